"""All that a survey's files hold, before any correction."""

from pathlib import PurePath
from typing import Literal, NamedTuple, Self

from pydantic import Field, model_validator

from ...base import Caution, InputError, Record
from ...limits import MAX_READINGS
from ...units import LengthUnit
from .log import Log


class Site(NamedTuple):
    """What a table says of a station. It is stored as a list, so a new field goes last."""

    name: str
    line: str = ""
    latitude: float | None = None
    longitude: float | None = None
    # Lengths are in metres.
    easting: float | None = None
    northing: float | None = None
    distance: float | None = None
    height: float | None = None
    # These are in mGal.
    terrain: float | None = None
    gravity: float | None = None  # observed: already free of tide and drift
    error: float | None = None
    known: float | None = None  # the station is a base
    gradient: float | None = None  # the fall of gravity for each metre above the mark
    instrument_height: float | None = None  # metres, for a meter that does not log it


class DialStep(NamedTuple):
    """A row of a LaCoste & Romberg meter's calibration table."""

    counter: float
    milligals: float
    factor: float


class Terrain(Record):
    """Terrain corrections from an elevation grid, which is itself too large to keep."""

    grid: str
    # mGal for each kg/m³, by the station's position and height.
    corrections: dict[str, float]
    notes: tuple[str, ...] = ()
    warnings: tuple[Caution, ...] = ()


class SurveyFile(Record):
    """What one file gave."""

    name: str
    kind: Literal["readings", "observed gravity", "stations", "dial table"]
    logs: tuple[Log, ...] = ()
    sites: tuple[Site, ...] = ()
    dial_table: tuple[DialStep, ...] = ()
    unit: LengthUnit = "m"  # in which it gave its positions
    north_is_known: bool = False  # whether `northing` points north, which a bare "y" need not
    headers: tuple[str, ...] = ()
    columns: dict[str, str] = Field(default_factory=dict)  # the header that served for each role
    notes: tuple[str, ...] = ()
    warnings: tuple[Caution, ...] = ()


class Survey(Record):
    files: tuple[SurveyFile, ...]
    terrain: Terrain | None = None
    credit: str = ""  # goes before the files' names, wherever the source is stated

    @model_validator(mode="after")
    def _has_gravity(self) -> Self:
        if not self.measured:
            raise InputError(
                "The files hold neither readings nor observed gravity. A sheet needs a header that "
                "names its station, time and reading; an anomaly is fitted as it is."
            )
        if self.size > MAX_READINGS:
            raise InputError(
                f"The survey has {self.size:,} readings, over the limit of {MAX_READINGS:,}; "
                "reduce it in parts that share a base."
            )
        return self

    @property
    def measured(self) -> list[SurveyFile]:
        """The files of readings, or else those of observed gravity."""
        return self._of("readings") or self._of("observed gravity")

    @property
    def name(self) -> str:
        first, *others = self.measured
        return PurePath(first.name).stem + f" and {len(others)} more" * bool(others)

    @property
    def size(self) -> int:
        """Its readings, or its stations of observed gravity."""
        return sum(len(log.readings) for log in self.logs) or len(self.sites)

    @property
    def logs(self) -> list[Log]:
        return [log for file in self.files for log in file.logs]

    @property
    def sites(self) -> list[Site]:
        """As the files of gravity give them."""
        return [site for file in self.measured for site in file.sites]

    @property
    def station_table(self) -> list[Site]:
        """It overrules `sites`. Beside readings, a table of observed gravity serves as one."""
        tables = self._of("stations") + (self._of("observed gravity") if self.logs else [])
        return [site for file in tables for site in file.sites]

    @property
    def dial_table(self) -> tuple[DialStep, ...]:
        return next((file.dial_table for file in self._of("dial table")), ())

    @property
    def unit(self) -> LengthUnit:
        return next((file.unit for file in self.files[::-1] if file.unit != "m"), "m")

    def _of(self, kind: str) -> list[SurveyFile]:
        return [file for file in self.files if file.kind == kind]
