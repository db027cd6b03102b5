"""The units and the coordinate system of the chosen columns.

Each is as the user says, else as the file says, else guessed from the values and listed as a guess.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..base import Array, InputError, Option
from ..stations import system_of
from ..stations.map import Map
from ..units import METRES_PER, MGAL_PER_SI, LengthUnit
from .plausibility import NARROWEST_ANOMALY, STEEPEST_GRADIENT, steepest_gradient
from .tables.options import Answers, Findings, ReadOptions, quoted, unit_question
from .tables.scores import METRES_PER_DEGREE
from .tables.table import (
    Column,
    ColumnStats,
    Table,
    are_degrees,
    correlation,
    fit_the_globe,
    without_missing_codes,
)
from .tables.units import (
    DEGREES,
    FOREIGN,
    GRADIENT,
    UNCLEAR,
    metres_in,
    mgal_in,
    plain_words,
    unit_symbol,
)

_BOTH_UNITS: Answers = {
    "mGal over km": {"x_unit": "km", "g_unit": "mGal"},
    "µGal over m": {"x_unit": "m", "g_unit": "uGal"},
}
_EITHER: Answers = {
    "Longitude and latitude": {"coordinates": "degrees"},
    "Lengths": {"coordinates": "lengths"},
}
_MOST_STRETCH = 0.01
# In m/s²: 500 mGal, which few anomalies pass.
_LARGEST_IN_SI = 0.005


@dataclass(frozen=True)
class LengthScale:
    """Multiplying a column by `factor` gives lengths in `unit`."""

    unit: LengthUnit
    factor: float = 1.0
    is_assumed: bool = False

    @classmethod
    def of(cls, written: str) -> "LengthScale":
        """Stations are kept in m, km or ft, so any other unit is converted."""
        size = metres_in(written) or 1.0
        target: LengthUnit = "km" if size > 1000 else "m"
        same = next((cls(unit) for unit in METRES_PER if unit == written), None)
        return same or cls(target, size / METRES_PER[target])


class Units:
    """The units of one reading. `settled` gains the options that would repeat it."""

    def __init__(self, table: Table, options: ReadOptions, findings: Findings) -> None:
        self.table, self.stated, self.options = table, table.stated, options
        self.findings = findings
        self.settled: dict[str, str] = {}
        self._anomaly_label: str | None = None

    def anomaly(self, column: Column, error: Column | None, positions: list[Column]) -> float:
        """The mGal in one of the column's units."""
        beside = error.meaning.unit if error and not error.is_guessed else None
        stated = beside if mgal_in(beside) else self.stated.gravity
        self._anomaly_label = column.meaning.unit
        is_guess = "gravity" in self.stated.guessed and not mgal_in(beside)
        unit = self._unit(column, "g_unit", stated, mgal_in, is_guess)
        if unit is None or (column.is_guessed and "g_unit" in self.findings.guesses):
            unit = self.findings.guesses["g_unit"] = self._likely_anomaly_unit(column, positions)
            assumed = f"The anomaly's unit is not stated; {unit_symbol(unit)} was assumed."
            self.findings.notes.append(assumed)
        if unit != "mGal":
            self.findings.notes.append(f"Converted the anomaly from {unit_symbol(unit)} to mGal.")
        self.settled["g_unit"] = unit
        return mgal_in(unit) or 1.0

    def like_anomaly(self, column: Column) -> float:
        """For errors or a regional, which follow the anomaly unless labelled otherwise."""
        if column.meaning.unit in (UNCLEAR, FOREIGN, GRADIENT) and not self.options.g_unit:
            raise unit_question(column.name, "g_unit")
        own = column.meaning.mgal if column.meaning.unit != self._anomaly_label else None
        return own or mgal_in(self.settled["g_unit"]) or 1.0

    def length(self, columns: list[Column], coordinates: list[Array], g: Array) -> LengthScale:
        labelled = [it for it in columns if it.meaning.metres or it.meaning.unit == UNCLEAR]
        if len({column.meaning.unit for column in labelled}) > 1 and not self.options.x_unit:
            raise InputError(
                "The easting and northing have different units; give one ", Option("x_unit"), "."
            )
        stated = self.stated.position if metres_in(self.stated.position) else None
        column = (labelled or columns)[0]
        is_guess = "position" in self.stated.guessed
        if unit := self._unit(column, "x_unit", stated, metres_in, is_guess):
            return self._scale(column, "x_unit", unit)
        return self._assumed_length(columns, max(steepest_gradient(g, it)[0] for it in coordinates))

    def heights(self, column: Column, values: Array, unit: LengthUnit) -> Array:
        """In the unit of the distances, and positive up."""
        is_down = column.meaning.is_down or self.stated.is_down
        stated = self.stated.height or (self.stated.depth if is_down else None)
        is_guess = ("height" if self.stated.height else "depth") in self.stated.guessed
        written = self._unit(column, "height_unit", stated, metres_in, is_guess)
        scale = self._scale(
            column, "height_unit", written or self._assumed_height(column, values, unit)
        )
        if scale.unit != unit:
            self.findings.notes.append(f"Converted the heights from {scale.unit} to {unit}.")
        heights = values * (scale.factor * METRES_PER[scale.unit] / METRES_PER[unit])
        if not self._counts_down(column, values):
            return heights
        self.findings.notes.append(f"{quoted(column.name)} counts downward; its sign was changed.")
        return 0.0 - heights

    def _counts_down(self, column: Column, values: Array) -> bool:
        direction = self.options.height_direction
        if direction is None:
            is_plain_z = column.meaning.role in ("z", None) or column.is_guessed
            is_down = column.meaning.is_down or (is_plain_z and self.stated.is_down)
            direction = "down" if is_down else "up"
            # Modelling programs count z downward, which makes it negative on land.
            if is_plain_z and not is_down and values.mean() < 0:
                self.findings.guesses["height_direction"] = "up"
        self.settled["height_direction"] = direction
        return direction == "down"

    def _likely_anomaly_unit(self, column: Column, positions: list[Column]) -> str:
        """mGal, unless the values are too small for it, or a unit stands beside other gravity."""
        stats, name = column.stats, quoted(column.name)
        length = max(it.stats.span * (it.meaning.metres or 1) for it in positions)
        if all(it.meaning.unit == DEGREES for it in positions):
            length *= METRES_PER_DEGREE
        in_si = stats.span * MGAL_PER_SI
        is_tiny = 0 < stats.span < 2 * NARROWEST_ANOMALY and stats.largest < _LARGEST_IN_SI
        whole = [it for it in self.table.data if it.is_numeric and it.stats.is_absolute]
        if is_tiny and in_si < STEEPEST_GRADIENT * length / 3:
            unit = "m/s²"
            cause = f"In mGal, {name} would span {stats.span:.2g}, less than a meter resolves."
        elif whole and not whole[0].has_header and whole[0].meaning.mgal:
            unit = whole[0].meaning.unit or "mGal"
            cause = f"That unit is written beside {quoted(whole[0].name)}, the observed gravity."
        else:
            return "mGal"
        message = (
            f"{cause} Sizes, and depths from a density contrast, depend on the unit; state it."
        )
        self.findings.doubt("unit", "g_unit", message, each_unit("g_unit", unit, "mGal"))
        return unit

    def _assumed_height(self, column: Column, values: Array, unit: LengthUnit) -> str:
        shown = self._unit_from_slab(column)
        assumed = shown or ("ft" if unit == "ft" else "m")
        cause = ", as the free-air and Bouguer anomalies show" if shown else ""
        self.findings.notes.append(f"The height unit is not stated; {assumed} was assumed{cause}.")
        if values.any():
            self.findings.guesses["height_unit"] = assumed
        if not shown and unit == "km" and np.abs(values).max() < 9 and np.ptp(values) > 0:
            message = (
                f"The heights in {quoted(column.name)} were taken to be in m, which makes the "
                "ground nearly level, but could be in km. State the height unit."
            )
            self.findings.doubt("unit", "height_unit", message, each_unit("height_unit", "m", "km"))
        return assumed

    def _unit_from_slab(self, height: Column) -> str | None:
        """Between free-air and Bouguer anomalies lies a slab of rock as thick as the height."""
        named = {
            it.meaning.stage: it.stats for it in self.table.data if it.meaning.role == "anomaly"
        }
        bouguer = named.get("bouguer") or named.get("complete")
        if not (bouguer and "free-air" in named) or height.stats.sample.size != bouguer.sample.size:
            return None
        slab = ColumnStats(named["free-air"].sample - bouguer.sample)
        if slab.sorted.size < 8 or correlation(slab, height.stats) < 0.97:
            return None
        # In mGal, rock of 2,000 to 3,000 kg/m³ gives 0.084 to 0.126 a metre.
        mgal = mgal_in(self.settled["g_unit"]) or 1.0
        rise = mgal * slab.sorted.std() / height.stats.sorted.std()
        return next((unit for unit, size in METRES_PER.items() if 0.08 < rise / size < 0.13), None)

    def _assumed_length(self, columns: list[Column], gradient: float) -> LengthScale:
        """Metres, unless the anomaly would then change faster than any rock can make it."""
        is_large = any(column.stats.largest > 40_000 for column in columns)
        unit: LengthUnit = "m" if is_large or gradient <= STEEPEST_GRADIENT else "km"
        cause = f"The distance unit is not stated; {unit} was assumed"
        if unit == "km":
            cause += (
                f", because in m the anomaly would change by {gradient:.2g} mGal per metre, which "
                "no rock can cause"
            )
        self.findings.notes.append(f"{cause}.")
        is_metric_grid = len(columns) == 2 and _is_metric_grid(columns[0])
        # A header that names a UTM grid states the unit too.
        if not (is_metric_grid and re.search(r"\b(?:utm|mga)", plain_words(columns[0].name))):
            self.findings.guesses["x_unit"] = unit
        if unit == "km" and "g_unit" in self.findings.guesses:
            message = (
                "The file states no units. It was read as mGal over km, but could as well be µGal "
                "over m, and every depth would then be 1,000 times smaller. State the units."
            )
            self.findings.doubt("unit", "x_unit", message, _BOTH_UNITS)
        elif not is_metric_grid:
            other = "ft" if is_large else "km" if unit == "m" else "m"
            message = (
                f"If the distances are in {other}, so is every depth. State the distance unit."
            )
            self.findings.doubt("unit", "x_unit", message, each_unit("x_unit", *METRES_PER))
        self.settled["x_unit"] = unit
        return LengthScale(unit, is_assumed=True)

    def _scale(self, column: Column, option: str, written: str) -> LengthScale:
        self.settled[option], scale = written, LengthScale.of(written)
        if scale.unit != written:
            note = f"Converted {quoted(column.name)} from {written} to {scale.unit}."
            self.findings.notes.append(note)
        return scale

    def _unit(
        self,
        column: Column,
        option: str,
        stated: str | None,
        size_of: Callable[[str | None], float | None],
        is_guess: bool,
    ) -> str | None:
        """None where neither the user nor the file gives a unit. `is_guess` is of `stated`."""
        own, name, notes = column.meaning.unit, quoted(column.name), self.findings.notes
        given: str | None = getattr(self.options, option)
        if own == DEGREES and self.options.coordinates == "lengths":
            own = None
        if given:
            if own and own != given and not column.is_guessed:
                notes.append(f"{name} was read in {given}, as asked, and not in its header's unit.")
            return given
        unit = own or stated
        if unit and not size_of(unit):
            raise unit_question(column.name, option)
        if own and column.is_guessed:
            self.findings.guesses[option] = own
        elif stated and not own:
            notes.append(f"Took the unit of {name}, {stated}, from elsewhere in the file.")
            self.findings.guesses |= {option: stated} if is_guess else {}
        return unit


def each_unit(option: str, *units: str) -> Answers:
    return {unit_symbol(unit): {option: unit} for unit in units}


def _is_metric_grid(easting: Column) -> bool:
    """UTM and most national grids have eastings of six digits, and grids in feet have seven."""
    return 1e5 < easting.stats.median < 1e6


def in_degrees(
    east: Column, north: Column, options: ReadOptions, stated: str | None, findings: Findings
) -> bool:
    """As the user says, else as the file says unless its values contradict it, else by values."""
    units = {east.meaning.unit, north.meaning.unit}
    if units == {None}:
        units = {stated if stated != DEGREES or fit_the_globe(east.stats, north.stats) else None}
    if options.coordinates:
        return options.coordinates == "degrees"
    if units == {DEGREES} or (units == {DEGREES, None} and fit_the_globe(east.stats, north.stats)):
        return True
    if DEGREES in units:
        raise InputError(
            "Only one of the two coordinates is in degrees; choose a matching pair with ",
            Option("easting"),
            " and ",
            Option("northing"),
            ".",
        )
    if not are_degrees(east.stats, north.stats):
        return False
    names, extent = _names(east, north), max(east.stats.span, north.stats.span)
    if options.x_unit:
        message = (
            f"{names} look like longitude and latitude, but were read in {options.x_unit}, the "
            "distance unit that was given. State whether the coordinates are degrees or lengths."
        )
        _guess_coordinates("lengths", message, findings)
        return False
    # No survey is under a metre across.
    if any(
        bool(metres_in(unit)) and extent * (metres_in(unit) or 1.0) >= 1 for unit in units if unit
    ):
        return False
    message = (
        f"{names} were taken for longitude and latitude by their values alone. If they are "
        "lengths, every depth is wrong. State whether the coordinates are degrees or lengths."
    )
    _guess_coordinates("degrees", message, findings)
    return True


def _guess_coordinates(kind: str, message: str, findings: Findings) -> None:
    findings.guesses["coordinates"] = kind
    findings.doubt("coordinates", "coordinates", message, _EITHER)


def doubt_lengths(east: Column, north: Column, unit: str, findings: Findings) -> None:
    """For coordinates that were taken for lengths with nothing to say so."""
    if fit_the_globe(east.stats, north.stats):
        extent = max(east.stats.span, north.stats.span)
        _guess_coordinates(
            "lengths",
            f"{_names(east, north)} were taken for lengths, {extent:.3g} {unit} across, but could "
            f"be degrees of longitude and latitude, up to {extent * 111.2:,.0f} km across. State "
            "whether the coordinates are degrees or lengths.",
            findings,
        )


def check_angles(column: Column, largest: float, option: str) -> None:
    if column.stats.largest > largest:
        raise InputError(
            f"{quoted(column.name)} reaches {column.stats.largest:g}, which cannot be its value in "
            "decimal degrees; choose another column with ",
            Option(option),
            ", or set ",
            Option("coordinates"),
            " to lengths.",
        )


def _names(east: Column, north: Column) -> str:
    return f"{quoted(east.name)} and {quoted(north.name)}"


def system_from_degrees(
    table: Table, east: Column, north: Column, scale: LengthScale
) -> str | None:
    """The system in which two columns agree with the longitudes and latitudes beside them."""
    usable = (it for it in reversed(table.data) if it.is_numeric and it.stats.largest <= 360)
    angles = {column.meaning.role: column.values for column in usable}
    if not {"longitude", "latitude"} <= angles.keys():
        return None
    x, y = (without_missing_codes(column.values) * scale.factor for column in (east, north))
    return system_of(x, y, angles["longitude"], angles["latitude"], scale.unit)


def doubt_stretch(stations: Map, findings: Findings) -> None:
    """Web Mercator, for one, makes lengths 41% too long at 45° of latitude."""
    from pyproj import Geod

    x, y, step = stations.x.mean(), stations.y.mean(), 100 / METRES_PER[stations.unit]
    longitude, latitude = stations.to_degrees([x, x + step, x], [y, y, y + step])
    true = Geod(ellps="WGS84").inv(longitude[[0, 0]], latitude[[0, 0]], longitude[1:], latitude[1:])
    stretch = max(100 / true[2] - 1, key=abs)
    if abs(stretch) > _MOST_STRETCH:
        findings.doubt(
            "coordinates",
            "crs",
            f"The coordinate system changes lengths here by {stretch:+.0%}, and depths with them. "
            "Check the system and the unit, or convert the positions to UTM or to degrees.",
        )
