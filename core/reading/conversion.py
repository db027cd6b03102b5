"""The units and the coordinate system of the chosen columns.

Each is as the user says, else as the file says, else assumed from the values.
"""

from dataclasses import dataclass

import numpy as np

from ..base import Array, InputError, Option
from ..stations import projection
from ..stations.map import Map
from ..units import METRES_PER, MGAL_PER, LengthUnit
from .tables.names import DEGREES, METRES, MILLIGALS, UNCLEAR, stated_units
from .tables.options import Ambiguous, Answers, Findings, ReadOptions, quoted
from .tables.table import Column, ColumnStats, Table, are_degrees, correlation, fit_the_globe

# In mGal/m. A slab of 3,000 kg/m³ adds 0.126 mGal for each metre of its thickness, and no
# geology keeps up a steeper change than that along the ground.
STEEPEST_GRADIENT = 0.15
# In mGal: more than the range of Bouguer anomalies across a mountain belt.
WIDEST_ANOMALY = 1000.0
_GRADIENT_BINS = 20
_BOTH_UNITS: Answers = {
    "mGal over km": {"x_unit": "km", "g_unit": "mGal"},
    "µGal over m": {"x_unit": "m", "g_unit": "uGal"},
}
_EITHER: Answers = {
    "Longitude and latitude": {"coordinates": "degrees"},
    "Lengths": {"coordinates": "lengths"},
}
# Rounded degrees are out by less than this, and an older datum by more.
_AGREE_METRES = 15.0
_MOST_STRETCH = 0.01


@dataclass(frozen=True)
class LengthScale:
    """Multiplying a column by `factor` gives lengths in `unit`."""

    unit: LengthUnit
    factor: float = 1.0
    is_assumed: bool = False

    @property
    def option(self) -> LengthUnit | None:
        """The option that repeats this reading; a converted unit has none."""
        return self.unit if self.factor == 1 else None


class Units:
    """The units of one reading. `settled` gains the options that would repeat it."""

    def __init__(self, table: Table, options: ReadOptions, findings: Findings) -> None:
        self.stated, self.options, self.findings = stated_units(table.preamble), options, findings
        self.table = table
        self.settled: dict[str, object] = {}
        self._anomaly_label: str | None = None
        self._anomaly_unit: str | None = None

    def anomaly(self, column: Column, error: Column | None) -> float:
        """The mGal in one of the column's units."""
        beside = error.meaning.unit if error else None
        stated = beside if beside in MILLIGALS else self.stated.gravity
        unit = self._anomaly_unit = self._unit(column, "g_unit", stated, MILLIGALS)
        self._anomaly_label = column.meaning.unit
        if unit is None:
            self.findings.notes.append("The anomaly's unit is not stated; mGal was assumed.")
        elif unit != "mGal":
            self.findings.notes.append(f"Converted the anomaly from {unit_symbol(unit)} to mGal.")
        self.settled["g_unit"] = next((it for it in MGAL_PER if it == (unit or "mGal")), None)
        return MILLIGALS[unit or "mGal"]

    def like_anomaly(self, column: Column) -> float:
        """For errors or a regional, which follow the anomaly unless labelled otherwise."""
        own = column.meaning.unit
        is_own = own in MILLIGALS and own != self._anomaly_label
        return MILLIGALS[(own if is_own else self._anomaly_unit) or "mGal"]

    def length(self, columns: list[Column], coordinates: list[Array], g: Array) -> LengthScale:
        labelled = [column for column in columns if column.meaning.unit in METRES]
        if len({column.meaning.unit for column in labelled}) > 1 and not self.options.x_unit:
            raise InputError(
                "The easting and northing have different units; give one ", Option("x_unit"), "."
            )
        stated = self.stated.position if self.stated.position in METRES else None
        scale = self._scale((labelled or columns)[0], "x_unit", stated)
        if scale is None or self._anomaly_unit is None:
            gradient = max(_steepest_gradient(values, g) for values in coordinates)
            scale = scale or self._assumed_length(columns, gradient)
            gradient /= scale.factor * METRES_PER[scale.unit]
        else:
            gradient = 0.0
        self._doubt_anomaly(float(np.ptp(g)), gradient)
        self.settled["x_unit"] = scale.option
        return scale

    def heights(self, column: Column, values: Array, unit: LengthUnit) -> Array:
        """In the unit of the distances."""
        scale = self._scale(
            column, "height_unit", self.stated.height or self._unit_from_slab(column)
        )
        if scale is None:
            scale = LengthScale("ft" if unit == "ft" else "m")
            self.findings.notes.append(f"The height unit is not stated; {scale.unit} was assumed.")
            if unit == "km" and np.abs(values).max() < 9 and np.ptp(values) > 0:
                message = (
                    f"The heights in {quoted(column.name)} were taken to be in m, which makes the "
                    "ground nearly level, but could be in km. State the height unit."
                )
                self.findings.doubt("unit", "height_unit", message, _each("height_unit", "m", "km"))
        if scale.unit != unit:
            self.findings.notes.append(f"Converted the heights from {scale.unit} to {unit}.")
        self.settled["height_unit"] = scale.option
        return values * (scale.factor * METRES_PER[scale.unit] / METRES_PER[unit])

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
        rise = (
            slab.sorted.std() / height.stats.sorted.std() * MILLIGALS[self._anomaly_unit or "mGal"]
        )
        return next((unit for unit in ("m", "ft") if 0.08 < rise / METRES[unit] < 0.13), None)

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
        if unit == "km" and self._anomaly_unit is None:
            message = (
                "The file states no units. It was read as mGal over km, but could as well be µGal "
                "over m, and every depth would then be 1,000 times smaller. State the units."
            )
            self.findings.doubt("unit", "x_unit", message, _BOTH_UNITS)
        elif not (len(columns) == 2 and _is_metric_grid(columns[0])):
            other = "ft" if is_large else "km" if unit == "m" else "m"
            message = (
                f"The distance unit is not stated, and {unit} was assumed. If it is {other}, so is "
                "every depth. State the distance unit."
            )
            self.findings.doubt("unit", "x_unit", message, _each("x_unit", *METRES_PER))
        return LengthScale(unit, is_assumed=True)

    def _doubt_anomaly(self, span: float, gradient: float) -> None:
        if gradient > STEEPEST_GRADIENT and self._anomaly_unit is None:
            cause = f"changes by {gradient:.2g} mGal per metre, faster than any rock can make it"
        elif span > WIDEST_ANOMALY:
            cause = f"spans {span:,.0f} mGal, more than geology causes"
        else:
            return
        message = (
            f"As it was read, the anomaly {cause}. It may be in µGal, or a value may be wrong; "
            "sizes, and depths from a density contrast, depend on it. State the anomaly's unit."
        )
        self.findings.doubt("unit", "g_unit", message, _each("g_unit", *MGAL_PER))

    def _scale(self, column: Column, option: str, stated: str | None) -> LengthScale | None:
        """None where neither the user nor the file gives a unit."""
        unit = self._unit(column, option, stated, METRES)
        if unit is None:
            return None
        for known in METRES_PER:
            if known == unit:
                return LengthScale(known)
        target: LengthUnit = "km" if METRES[unit] > 1000 else "m"
        self.findings.notes.append(f"Converted {quoted(column.name)} from {unit} to {target}.")
        return LengthScale(target, METRES[unit] / METRES[target])

    def _unit(
        self, column: Column, option: str, stated: str | None, known: dict[str, float]
    ) -> str | None:
        own, name, notes = column.meaning.unit, quoted(column.name), self.findings.notes
        given: str | None = getattr(self.options, option)
        if own == DEGREES and self.options.coordinates == "lengths":
            own = None
        if given:
            if own and own != given:
                notes.append(f"{name} was read in {given}, as asked, and not in its header's unit.")
            return given
        if own in (UNCLEAR, DEGREES):
            choices = list(MGAL_PER) if option == "g_unit" else list(METRES_PER)
            raise Ambiguous(
                f"The unit of {name} is not one that can be used here.", option, choices
            )
        if own in known:
            return own
        if stated:
            notes.append(f"Took the unit of {name}, {stated}, from elsewhere in the file.")
        return stated


def unit_symbol(unit: str) -> str:
    return unit.replace("uGal", "µGal")


def _each(option: str, *units: str) -> Answers:
    return {unit_symbol(unit): {option: unit} for unit in units}


def _is_metric_grid(easting: Column) -> bool:
    """UTM and most national grids have eastings of six digits, and grids in feet have seven."""
    return 1e5 < easting.stats.median < 1e6


def _steepest_gradient(x: Array, g: Array) -> float:
    """Measured between the means of bins, so that noise at close stations does not count."""
    if np.ptp(x) < 1e-12:
        return 0.0
    bins = np.round((x - x.min()) / np.ptp(x) * _GRADIENT_BINS).astype(np.intp)
    counts = np.bincount(bins)
    mean_x, mean_g = (np.bincount(bins, it)[counts > 0] / counts[counts > 0] for it in (x, g))
    steps = np.maximum(np.diff(mean_x), np.ptp(x) / _GRADIENT_BINS)
    return float(np.max(np.abs(np.diff(mean_g)) / steps))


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
        findings.doubt("coordinates", "coordinates", message, _EITHER)
        return False
    # No survey is under a metre across.
    if any(unit in METRES and extent * METRES[unit] >= 1 for unit in units if unit):
        return False
    message = (
        f"{names} were taken for longitude and latitude by their values alone. If they are "
        "lengths, every depth is wrong. State whether the coordinates are degrees or lengths."
    )
    findings.doubt("coordinates", "coordinates", message, _EITHER)
    return True


def doubt_lengths(east: Column, north: Column, unit: str, findings: Findings) -> None:
    """For coordinates that were taken for lengths with nothing to say so."""
    if fit_the_globe(east.stats, north.stats):
        extent = max(east.stats.span, north.stats.span)
        findings.doubt(
            "coordinates",
            "coordinates",
            f"{_names(east, north)} were taken for lengths, {extent:.3g} {unit} across, but could "
            f"be degrees of longitude and latitude, up to {extent * 111.2:,.0f} km across. State "
            "whether the coordinates are degrees or lengths.",
            _EITHER,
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


def utm_zone(table: Table, east: Column, north: Column, metres: float) -> str | None:
    """The zone in which two columns agree with the longitudes and latitudes beside them.

    `metres` is the columns' unit.
    """
    by_role = {column.meaning.role: column for column in table.data}
    if not {"longitude", "latitude"} <= by_role.keys():
        return None
    rows = np.array([it.values for it in (by_role["longitude"], by_role["latitude"], east, north)])
    rows = rows[:, np.isfinite(rows).all(axis=0) & (np.abs(rows[1]) < 85)][:, :200]
    if not rows.size:
        return None
    own = int((rows[0, 0] + 180) // 6)
    # A survey keeps one zone where it runs over the edge.
    for zone in (own, own - 1, own + 1):
        crs = f"EPSG:{(32601 if rows[1, 0] >= 0 else 32701) + zone % 60}"
        apart = np.array(projection.project(crs, "m", rows[0], rows[1])) - rows[2:] * metres
        if np.median(np.abs(apart).max(axis=0)) < _AGREE_METRES:
            return crs
    return None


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
