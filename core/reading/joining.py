"""Heights or a regional from a second file, looked up at the stations."""

from dataclasses import dataclass, replace

import numpy as np

from ..base import Array, InputError, Option
from ..stations.map import Map
from ..stations.profile import Profile
from ..units import METRES_PER
from .files import OpenedFile, open_file
from .grids import Grid
from .tables.columns import choose_columns, key_of, matches, usable_values
from .tables.names import Meaning, meaning_of
from .tables.options import (
    Ambiguous,
    ColumnKey,
    Findings,
    ReadOptions,
    counted,
    guess_list,
    listed,
    quoted,
)
from .tables.table import Column, ColumnStats, Table, are_degrees, fit_the_globe
from .tables.units import DEGREES, metres_in, mgal_in, unit_named, unit_symbol

# The option that chooses the column of each kind of file.
COLUMN_OPTIONS = {"height": "heights_from_column", "regional": "regional_from_column"}


@dataclass(frozen=True)
class SampledField:
    """Values along a line or over a map. `points` has a row for each coordinate."""

    name: str
    points: Array
    unit: str | None
    # Its name and unit; a table's values too.
    column: Column
    grid: Grid | None = None

    @property
    def is_along_a_line(self) -> bool:
        return len(self.points) == 1

    def at(self, stations: Profile | Map, findings: Findings) -> Array:
        wanted = self._station_positions(stations, findings)
        if self.grid:
            values = self.grid.at(wanted[0], wanted[1])
        else:
            values = _interpolated(self.points, self.column.values, wanted)
        if missed := int(np.isnan(values).sum()):
            raise InputError(
                f"{quoted(self.name)} has no value at {counted(missed, 'station')} of "
                f"{values.size:,}: it covers {_extent(self.points)}, and they lie at "
                f"{_extent(wanted)}. Give a file that covers them all, in the same coordinates."
            )
        return values

    def _station_positions(self, stations: Profile | Map, findings: Findings) -> Array:
        if isinstance(stations, Profile):
            if not self.is_along_a_line:
                raise InputError(
                    f"{quoted(self.name)} is a map, and the stations have only distances to find "
                    "them on it. Give them coordinates, or give a profile along the same line."
                )
            return self._scaled(stations.x[None], stations, findings)
        crs = self.grid.crs if self.grid else None
        if (
            self.unit is None
            and stations.geographic
            and fit_the_globe(*map(ColumnStats, self.points))
        ):
            return np.array(stations.as_given)
        if self.grid and self.grid.doubt:
            message = f"In {quoted(self.name)}: {self.grid.doubt}"
            findings.doubt("coordinates", "heights_from", message)
        if stations.crs and (self.unit == DEGREES or crs):
            is_given = stations.geographic
            degrees = stations.as_given if is_given else stations.to_degrees(stations.x, stations.y)
            return self.grid.position_of(*degrees) if self.grid else np.array(degrees)
        if self.unit == DEGREES or stations.geographic:
            raise InputError(
                f"Of the stations and {quoted(self.name)}, one is in degrees and the other in a "
                "grid that it does not name. Give both in the same coordinates."
            )
        return self._scaled(np.array([stations.x, stations.y]), stations, findings)

    def _scaled(self, points: Array, stations: Profile | Map, findings: Findings) -> Array:
        if size := metres_in(self.unit):
            return points * METRES_PER[stations.x_unit] / size
        # Of the stations' own unit and those a thousand times it, the one that fits most closely.
        low, high = self.points.min(axis=1), self.points.max(axis=1)
        middle, length = points.mean(axis=1), np.ptp(points, axis=1).max()
        factors = [
            it for it in (1, 1e3, 1e-3) if np.all((low <= middle * it) & (middle * it <= high))
        ]
        factor = min(
            factors, key=lambda it: abs(np.log((high - low).max() / length / it)), default=1
        )
        if factor != 1:
            findings.doubt(
                "unit",
                "heights_from",
                f"{quoted(self.name)} states no unit; to match the stations, its positions were "
                f"taken to be in units of {1 / factor:g} {stations.x_unit}. State it in a header.",
            )
        return points * factor


def read_regional(
    name: str, content: bytes, stations: Profile | Map, unit: str | None = None
) -> tuple[Array, list[str]]:
    """A file's regional at the stations in mGal, and what was assumed in reading it.

    `unit` is that of the stations' own file. It holds unless this file states another.
    """
    findings = Findings()
    field = sampled_field(open_file(name, content), "regional", None, findings)
    values = field.at(stations, findings)
    notes = [doubt.message for doubt in findings.doubts]
    notes += [guess_list(findings.guesses, None)] if findings.guesses else []
    if (mgal := field.column.meaning.mgal) is None:
        mgal = mgal_in(unit) or 1.0
        notes.append(f"No unit of gravity is stated; {unit_symbol(unit or 'mGal')} was assumed.")
    return values * mgal, notes


def sampled_field(
    companion: OpenedFile, role: str, key: ColumnKey | None, findings: Findings
) -> SampledField:
    """`role` is that of the column wanted, "height" or "regional", and `key` the user's choice."""
    name, source = companion
    if isinstance(source, Table):
        try:
            return _table_field(source, role, key, findings)
        except Ambiguous:
            raise InputError(
                f"{quoted(name)} does not make clear which columns hold the position and the "
                f"{role}; name them in a header."
            ) from None
    if not source.is_regular:
        raise InputError(f"{quoted(name)} is rotated or unevenly spaced; resample it first.")
    corners = np.array([source.east[[0, -1]], source.north[[0, -1]]])
    meaning = Meaning(role, unit_named(source.value_unit) or meaning_of(source.value_unit).unit)
    return SampledField(name, corners, source.unit, Column(name, meaning, np.empty(0)), source)


def _table_field(
    table: Table, role: str, key: ColumnKey | None, findings: Findings
) -> SampledField:
    option = COLUMN_OPTIONS[role]
    roles = ("height", "z") if role == "height" else (role,)
    named = [i for i, it in enumerate(table.data) if it.meaning.role in roles and it.is_numeric]
    numeric = [index for index, column in enumerate(table.data) if column.is_numeric]
    last = numeric[-1:] if len(numeric) <= 3 and not table.data[numeric[-1]].meaning.role else []
    given = matches(table, key)[:1] if key is not None else []
    if key is not None and not given:
        raise InputError(
            f"{quoted(table.name)} has no column {quoted(key)}; ",
            Option(option),
            f" takes {listed(table.columns)}.",
        )
    options = ReadOptions(
        g=next((index + 1 for index in given + named + last), None), height="none"
    )
    chosen = choose_columns(table, options.replace(error="none"), Findings())
    column = table.data[chosen["g"]]
    if not given and (not column.meaning.role or len(named) > 1):
        findings.guesses[option] = key_of(table, chosen["g"])
    values = usable_values(table, chosen, Findings())[0]
    axes = [option for option in ("x", "easting", "northing") if option in chosen]
    columns = [table.data[chosen[option]] for option in axes]
    unit = columns[0].meaning.unit or table.stated.position
    if unit is None and len(axes) == 2 and are_degrees(columns[0].stats, columns[1].stats):
        unit = DEGREES
    meaning, kind = column.meaning, "height" if role == "height" else "gravity"
    stated = getattr(table.stated, kind)
    if not meaning.unit and kind in table.stated.guessed:
        stated = None
    column = Column(table.name, replace(meaning, unit=meaning.unit or stated), values["g"])
    return SampledField(table.name, np.array([values[option] for option in axes]), unit, column)


def _interpolated(points: Array, values: Array, wanted: Array) -> Array:
    """Linear between the points, level for one step beyond them, and NaN farther off."""
    centre = points.mean(axis=1, keepdims=True)
    axes = np.linalg.eigh((points - centre) @ (points - centre).T).eigenvectors.T[::-1]
    known, wanted = axes @ (points - centre), axes @ (wanted - centre)
    length = np.ptp(known[0])
    if len(known) == 2 and np.ptp(known[1]) > 0.02 * length:
        return _triangulated(known.T, values, wanted.T)
    order = np.argsort(known[0])
    reach = length / (order.size - 1) * (1 + 1e-9)
    is_near = (wanted[0] >= known[0].min() - reach) & (wanted[0] <= known[0].max() + reach)
    is_near &= np.all(np.abs(wanted[1:]) <= max(reach, 0.02 * length), axis=0)
    return np.where(is_near, np.interp(wanted[0], known[0, order], values[order]), np.nan)


def _triangulated(known: Array, values: Array, wanted: Array) -> Array:
    from scipy.interpolate import LinearNDInterpolator
    from scipy.spatial import KDTree

    # Only the points around the stations are triangulated, as there may be a million.
    gaps, nearest = map(np.asarray, KDTree(known).query(wanted, k=min(12, len(known))))
    around = np.unique(nearest)
    found = LinearNDInterpolator(known[around], values[around])(wanted)
    spacing = np.sqrt(np.prod(np.ptp(known, axis=0)) / len(known))
    beside = np.where(gaps[:, 0] <= spacing, values[nearest[:, 0]], np.nan)
    return np.where(np.isnan(found), beside, found)


def _extent(points: Array) -> str:
    return " by ".join(f"{axis.min():.8g} to {axis.max():.8g}" for axis in points)
