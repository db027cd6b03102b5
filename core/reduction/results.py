"""What a reduction gives. Gravity is in mGal and lengths are in metres."""

from dataclasses import dataclass, field
from typing import Literal

from ..base import Caution, Record
from ..inversion.quantity import Quantity
from ..units import LengthUnit
from ..version import VERSION
from .survey import ReductionSettings


class Station(Record):
    """Each correction is signed so that it is added, and is None where it was not made.

    gravity  = reading + tide + instrument_height + scale + drift + tie
    free_air = gravity + latitude_correction + free_air_correction + atmosphere
    bouguer  = free_air + bouguer_correction + terrain
    """

    name: str
    gravity: float | None = None  # None if the station is not tied
    error: float | None = None  # one standard deviation
    free_air: float | None = None
    bouguer: float | None = None
    anomaly_error: float | None = None  # with the height's error
    visits: int = 0
    is_base: bool = False

    latitude: float | None = None
    longitude: float | None = None
    easting: float | None = None
    northing: float | None = None
    distance: float | None = None
    height: float | None = None

    # Means over the station's visits.
    reading: float | None = None
    tide: float | None = None
    instrument_height: float | None = None
    scale: float | None = None
    drift: float | None = None  # with any tares
    tie: float | None = None  # from the meter's own zero to the base's value

    latitude_correction: float | None = None
    free_air_correction: float | None = None
    atmosphere: float | None = None
    bouguer_correction: float | None = None
    terrain: float | None = None


class Visit(Record):
    """Readings taken one after another at a station. Their median counts as one observation."""

    station: str
    readings: tuple[int, ...]  # counted from 1, with those that were excluded
    times: tuple[float, ...]  # hours on the meter's clock, from the day's first midnight
    # Each reading less its station's gravity and the meter's zero: what the drift has to explain.
    departures: tuple[float, ...]
    drift: float  # the fitted line, with any tares, at the middle of the visit
    residual: float | None  # None if every reading is excluded
    is_repeat: bool  # whether the station is known from elsewhere too, so that it tests the drift


class Day(Record):
    """One meter's day."""

    name: str
    meter: str
    drift: Quantity | None  # mGal/h; None if no repeat measures it
    visits: tuple[Visit, ...]


class Meter(Record):
    """A gravimeter, as its repeats show it."""

    name: str
    repeatability: float  # one standard deviation of a visit
    scale: Quantity | None = None  # by which its readings were multiplied, if that was solved


class Suspect(Record):
    """A warning's readings: those to exclude, or the first after a tare."""

    kind: Literal["reading", "tare"]
    readings: tuple[int, ...]
    message: str


class Reduction(Record):
    """A reduced survey: its stations' anomalies, its meters and days, and what was doubtful."""

    kind: Literal["reduction"] = "reduction"
    version: str = VERSION
    name: str
    source: str = ""
    summary: str
    settings: ReductionSettings
    stations: tuple[Station, ...]
    # Whether the anomalies are measured from normal gravity, and not from the first station.
    absolute: bool
    excluded: tuple[Station, ...] = ()  # those whose every reading is excluded: names and places
    unit: LengthUnit = "m"  # of the profile or map that it becomes
    crs: str | None = None  # of the eastings and northings: as given, or as their degrees show
    parasnis_density: Quantity | None = None
    meters: tuple[Meter, ...] = ()
    days: tuple[Day, ...] = ()
    suspects: tuple[Suspect, ...] = ()
    notes: tuple[str, ...] = ()
    warnings: tuple[Caution, ...] = ()


@dataclass
class Remarks:
    """What the steps of a reduction have to say, each thing once."""

    notes: list[str] = field(default_factory=list)
    warnings: list[Caution] = field(default_factory=list)
    suspects: list[Suspect] = field(default_factory=list)

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def warn(self, code: str, message: str) -> None:
        if (caution := Caution(code=code, message=message)) not in self.warnings:
            self.warnings.append(caution)

    def suspect(self, kind: Literal["reading", "tare"], readings: list[int], message: str) -> None:
        if readings and any(
            (it.kind, list(it.readings)) == (kind, readings) for it in self.suspects
        ):
            return
        self.warn("tare" if kind == "tare" else "bad-reading", message)
        self.suspects.append(Suspect(kind=kind, readings=tuple(readings), message=message))

    def extend(self, other: "Remarks") -> None:
        self.notes += other.notes
        self.warnings += other.warnings
        self.suspects += other.suspects
