"""What a user can set for a section, and what comes of it as drawn or with fitted densities."""

from collections.abc import Sequence
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from ...base import InputError, Record
from ...geology import Geology
from ...geology.units import PlainGeology
from ...stations import Profile, Stations, Well
from ...stations.wells import MAX_WELLS
from ...version import VERSION
from ..background import FittedRegional, Known
from ..basin.settings import BasinRegional, BasinSettings
from ..cautions import Warnings
from ..quantity import Quantity

Task = Literal["drawn", "densities", "horizon"]
# Settings of a basin that a horizon takes from the units.
FROM_THE_UNITS = ("density", "density_law", "decay", "deep_density", "strike", "ends", "outcrops")


class SectionSettings(BasinSettings):
    """The section, and what is fitted in it. The settings of a basin's search serve a horizon."""

    geology: PlainGeology = Geology()
    task: Task = "drawn"
    horizon: str = Field(default="", max_length=60)  # the unit whose top is freed
    # Each has the top or the base of the unit that its `surface` names.
    wells: tuple[Well, ...] = Field(default=(), max_length=MAX_WELLS)
    # A section's level is a convention, so the stations seldom share it.
    regional: BasinRegional = "constant"

    @model_validator(mode="after")
    def _without_a_fill(self) -> Self:
        for name in FROM_THE_UNITS:
            if getattr(self, name) != BasinSettings.model_fields[name].default:
                raise InputError(f"A section takes no {name.replace('_', ' ')}; its units have it.")
        return self

    def known(self, stations: Stations) -> tuple[Known, ...]:
        """Here the units are the model, and no part of the background."""
        return BasinSettings(own_regional=self.own_regional).known(stations)


class SectionResult(Record):
    """`geology` has the fitted densities. `densities` has them too, one for each of its units."""

    kind: Literal["section"] = "section"
    version: str = VERSION
    profile: Profile
    settings: SectionSettings
    geology: PlainGeology
    densities: list[Quantity]
    # The names of units that the data cannot tell apart, group by group.
    inseparable: list[list[str]] = Field(default_factory=list)
    calculated: list[float]  # at every station of `profile`, regional included
    regional: FittedRegional | None = None
    rmse: float = Field(ge=0)
    noise: float | None = None  # that the intervals allow for, in mGal
    summary: str
    warnings: Warnings
    notes: list[str] = Field(default_factory=list)

    @model_validator(mode="after")
    def _check_agreement(self) -> Self:
        curves: list[Sequence[Any]] = [self.calculated]
        curves += [self.regional.curve] if self.regional else []
        if any(len(curve) != len(self.profile) for curve in curves):
            raise InputError("The section's calculated anomaly does not match its stations.")
        if len(self.densities) != len(self.geology.units):
            raise InputError("The section does not have a density for each of its units.")
        self.profile.without(self.settings.excluded)
        return self

    def density(self, name: str) -> Quantity:
        """That of the unit with this name."""
        return self.densities[self.geology.index(name)]
