"""The choices that a reduction leaves to its user."""

from typing import Literal, Self

from pydantic import Field, PositiveInt, model_validator

from ..base import InputError, Record

Standard = Literal["2005", "textbook"]
TideSource = Literal["auto", "longman", "meter", "none"]
Numbering = Literal["auto", "by-line", "shared"]
HeightDatum = Literal["unstated", "sea-level", "ellipsoid"]

CRUSTAL_DENSITY = 2670.0
# From ice and peat to ore.
LEAST_DENSITY, GREATEST_DENSITY = 500.0, 6000.0


class ReductionSettings(Record):
    """Readings are counted from 1, through the files in order."""

    density: float = CRUSTAL_DENSITY
    standard: Standard = "2005"
    bases: dict[str, float] = Field(default_factory=dict)
    exclude: tuple[PositiveInt, ...] = ()
    tares: tuple[PositiveInt, ...] = ()  # the first reading after each jump
    scale: float | None = Field(None, gt=0, le=1000)  # mGal for each unit on a typed sheet
    solve_scale: bool = True
    numbering: Numbering = "auto"
    tide: TideSource = "auto"
    utc_offset: float | None = Field(None, ge=-24, le=24)  # hours that the clock is ahead
    # Of the survey, for the tide and normal gravity, where no table gives them.
    latitude: float | None = Field(None, ge=-90, le=90)
    longitude: float | None = Field(None, ge=-360, le=360)
    crs: str | None = Field(None, max_length=2000)  # of the eastings and northings
    meter_heights: bool = False
    height_datum: HeightDatum = "unstated"
    height_error: float = Field(0.0, ge=0, le=1000)  # metres, one standard deviation
    terrain_density: float = CRUSTAL_DENSITY  # at which a column of corrections was computed

    @model_validator(mode="after")
    def _possible(self) -> Self:
        for density in (self.density, self.terrain_density):
            if not LEAST_DENSITY <= density <= GREATEST_DENSITY:
                raise InputError(
                    f"A density of {density:g} kg/m³ is no rock's; give one from "
                    f"{LEAST_DENSITY:g} to {GREATEST_DENSITY:g}, such as 2670."
                )
        for name, value in self.bases.items():
            if abs(value) > 1e6:
                raise InputError(f"Base {name} cannot be {value:.10g} mGal; give it in mGal.")
        return self
