"""What a reduction starts from: a gravity survey's files as they were read, and the user's choices.

Projects store these records, so a new field needs a default.
"""

import re
from collections import Counter
from collections.abc import Iterable
from pathlib import PurePath
from typing import Literal, NamedTuple, Self
from unicodedata import normalize

from pydantic import ConfigDict, Field, PositiveInt, model_validator

from ..base import Caution, InputError, Record
from ..limits import MAX_READINGS
from ..reading.meters import Log, plain_name
from ..reading.tables.options import DecimalMark, GravityName, LengthName
from ..units import LengthUnit

Role = Literal[
    "station", "line", "meter", "date", "time", "reading", "tide", "instrument_height",
    "latitude", "longitude", "easting", "northing", "distance", "height",
    "gravity", "error", "terrain", "known", "gradient",
]  # fmt: skip
TimeFormat = Literal["hhmm", "hh.mm", "hours", "minutes", "seconds", "days"]
DateOrder = Literal["day-first", "month-first"]
Standard = Literal["2005", "textbook"]
TideSource = Literal["auto", "longman", "meter", "none"]
Numbering = Literal["auto", "by-line", "shared"]
HeightDatum = Literal["unstated", "sea-level", "ellipsoid"]

CRUSTAL_DENSITY = 2670.0
# From ice and peat to ore.
LEAST_DENSITY, GREATEST_DENSITY = 500.0, 6000.0


class StationEntry(NamedTuple):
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

    @property
    def place(self) -> tuple[float | None, ...]:
        return (
            self.latitude,
            self.longitude,
            self.easting,
            self.northing,
            self.distance,
            self.height,
        )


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
    outside: tuple[str, ...] = ()  # the same keys, of stations that the grid does not cover
    notes: tuple[str, ...] = ()
    warnings: tuple[Caution, ...] = ()

    def lacks(self, keys: Iterable[str]) -> bool:
        """Whether any of these stations has come, or moved, since the grid was read."""
        return bool(set(keys) - {*self.corrections, *self.outside})


class Guess(Record):
    """A role or a unit that a file does not state, and that the user has not."""

    option: str  # a role, or a field of `SurveyOptions`
    value: str  # that would state it
    column: str
    values: str  # the column's first few, and its range
    is_confirmed: bool = False


class SurveyFile(Record):
    """What one file gave."""

    model_config = ConfigDict(validate_by_name=True, serialize_by_alias=True)

    name: str
    kind: Literal["readings", "observed gravity", "stations", "dial table"]
    logs: tuple[Log, ...] = ()
    entries: tuple[StationEntry, ...] = Field((), alias="sites")  # as projects store them
    dial_table: tuple[DialStep, ...] = ()
    unit: LengthUnit = "m"  # in which it gave its positions
    north_is_known: bool = False  # whether `northing` points north, which a bare "y" need not
    crs: str | None = None  # of its eastings and northings, going by the degrees beside them
    has_copies: bool = False  # of an earlier file's readings, which its logs leave out
    has_names: bool = True  # if not, its stations are called by their rows, and join nothing
    headers: tuple[str, ...] = ()
    columns: dict[str, str] = Field(default_factory=dict)  # the header that served for each role
    guesses: tuple[Guess, ...] = ()
    notes: tuple[str, ...] = ()
    warnings: tuple[Caution, ...] = ()

    @property
    def holds_only_gravity(self) -> bool:
        """Whether it gives stations a gravity, and neither a position nor a height."""
        is_placed = any(value is not None for entry in self.entries for value in entry.place)
        return not is_placed and any(
            it.gravity is not None or it.known is not None for it in self.entries
        )


class Survey(Record):
    """All that a gravity survey's files hold, before any correction."""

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
        check_readings("The survey", self.size)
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
        return sum(len(log.readings) for log in self.logs) or len(self.entries)

    @property
    def logs(self) -> list[Log]:
        return [log for file in self.files for log in file.logs]

    @property
    def entries(self) -> list[StationEntry]:
        """As the files of gravity give them."""
        return [entry for file in self.measured for entry in file.entries]

    @property
    def station_tables(self) -> list[SurveyFile]:
        """They overrule `entries`. Beside readings, a table of observed gravity serves as one."""
        return self._of("stations") + (self._of("observed gravity") if self.logs else [])

    @property
    def station_table(self) -> list[StationEntry]:
        return [entry for file in self.station_tables for entry in file.entries]

    def confirmed(self) -> Self:
        """With the user's word for every guess."""
        files = [
            file.replace(guesses=[guess.replace(is_confirmed=True) for guess in file.guesses])
            for file in self.files
        ]
        return self.replace(files=files)

    def role_of(self, file: SurveyFile) -> str:
        """Beside readings, gravity with no positions or heights is that of known bases."""
        if file.kind == "observed gravity" and not self.logs:
            return file.kind
        if file.kind in ("observed gravity", "stations"):
            return "known bases" if file.holds_only_gravity else "stations"
        return file.kind

    @property
    def dial_table(self) -> tuple[DialStep, ...]:
        return next((file.dial_table for file in self._of("dial table")), ())

    @property
    def crs(self) -> str | None:
        """The system that the files with eastings and northings show, if they all show one."""
        found = {it.crs for it in self.files if any(e.easting is not None for e in it.entries)}
        return found.pop() if len(found) == 1 else None

    @property
    def unit(self) -> LengthUnit:
        return next((file.unit for file in self.files[::-1] if file.unit != "m"), "m")

    def _of(self, kind: str) -> list[SurveyFile]:
        return [file for file in self.files if file.kind == kind]


class ReductionSettings(Record):
    """The user's choices; see `reduce_survey`. Readings are counted from 1, through the files."""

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


class SurveyOptions(Record):
    """How to read a survey's tables. Whatever is not given is found from them."""

    # A header, or a number counted from 1, for any table that has it; "none" switches a role off.
    columns: dict[Role, str | int] = Field(default_factory=dict)
    x_unit: LengthName | None = None
    height_unit: LengthName | None = None
    g_unit: GravityName | None = None
    terrain_unit: GravityName | None = None
    instrument_height_unit: LengthName | None = None
    time_format: TimeFormat | None = None  # of times that are plain numbers
    date_order: DateOrder | None = None
    sheet: str | None = None
    decimal: DecimalMark | None = None
    encoding: str | None = None


class Upload(Record):
    """How a file was read, and the token under which the server's cache holds its file."""

    token: str
    options: SurveyOptions = SurveyOptions()


class Fieldwork(Record):
    """What a project keeps of a survey: its files' contents, and the choices in reducing them."""

    survey: Survey
    settings: ReductionSettings = ReductionSettings()
    # False while the survey lacks what an anomaly needs, and the project's stations are not its.
    is_fitted: bool = True
    uploads: dict[str, Upload] = Field(default_factory=dict)

    def upload_of(self, name: str) -> Upload | None:
        """The sheets of a workbook are named after it."""
        return self.uploads.get(name) or self.uploads.get(name.rpartition(", ")[0])

    def with_survey(self, survey: Survey) -> "Fieldwork":
        """Exclusions and tares are numbers of readings, and follow them to their new numbers."""
        old, new = _identities(self.survey), _identities(survey)
        by_time = {it[0]: number for number, it in enumerate(new, 1)}
        by_row = {it[1]: number for number, it in enumerate(new, 1)}

        def renumbered(numbers: tuple[int, ...]) -> list[int]:
            found = (by_time.get(old[n - 1][0]) or by_row.get(old[n - 1][1]) for n in numbers)
            return sorted(filter(None, found))

        followed = {name: renumbered(getattr(self.settings, name)) for name in ("exclude", "tares")}
        return self.replace(survey=survey, settings=self.settings.replace(**followed))


def _identities(survey: Survey) -> list[tuple[object, object]]:
    """Each reading by its meter and time, and by its row for a file whose times are read anew."""
    found: list[tuple[object, object]] = []
    seen: Counter[object] = Counter()
    for file in survey.files:
        rows = [(log, row) for log in file.logs for row in log.readings]
        for index, (log, row) in enumerate(rows):
            # Two sheets may hold the same time, and a row of one several readings.
            source = (
                log.meter if log.dated and log.instrument != "sheet" else (log.meter, file.name)
            )
            seen[key := (source, row.time)] += 1
            found.append(((key, seen[key]), (file.name, len(rows), index, row.value)))
    return found


def name_key(name: str) -> str:
    """What two spellings of a name share: "P05", "p-5" and "P 5" are one; "1-1" and "11" not."""
    parts = re.findall(
        r"^-(?=\d)|\d+(?:\.\d+)?|[^\W\d_]+", normalize("NFKC", name).strip().casefold()
    )
    return " ".join(plain_name(re.sub(r"^0+(?=\d)", "", part)) for part in parts) or name


def check_readings(holder: str, count: int) -> None:
    if count > MAX_READINGS:
        raise InputError(
            f"{holder} has {count:,} readings, over the limit of {MAX_READINGS:,}; reduce it in "
            "parts that share a base."
        )
