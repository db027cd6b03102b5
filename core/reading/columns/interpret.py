"""A `Table` and the user's choices to a profile or a map: the quick half of reading."""

from dataclasses import dataclass, replace

import numpy as np

from ...base import Array, InputError
from ...stations.profile import Profile
from ...units import METRES_PER, LengthUnit
from ..grids.sampling import grid_spacing, sample_grid
from ..options import ReadOptions, quoted
from ..sections import StationMap, cut_corridor, distances_along_line
from ..table import Column, Table
from .choice import choose_columns
from .cleaning import Measurements, merge_repeats, usable_values
from .lookup import QUANTITIES
from .names import DEGREES, METRES, MILLIGALS, stated_units
from .units import LengthScale, anomaly_cautions, assumed_scale, gravity_scale, length_scale
from .values import are_degrees

# In degrees, about 5 km: a smaller survey in longitude and latitude is given in m.
_SMALL_SURVEY = 0.05


@dataclass(frozen=True)
class Reading:
    """`options` give the same numbers again, with each column as its number counted from 1.

    Scattered stations and grids have a `map`, and a `profile` only once a section is given.
    """

    options: ReadOptions
    profile: Profile | None
    map: StationMap | None
    notes: list[str]


def interpret(table: Table, options: ReadOptions | None = None) -> Reading:
    return _Interpreter(table, options or ReadOptions()).reading()


class _Interpreter:
    def __init__(self, table: Table, options: ReadOptions) -> None:
        self.table = table
        self.options = options
        chosen, notes = choose_columns(table, options)
        self.notes = table.notes + notes
        self.values = usable_values(table, chosen, self.notes)
        self.columns = {option: table.data[chosen[option]] for option in self.values}
        self.stated_length, self.stated_gravity = stated_units(table.preamble)
        # What was settled, option by option.
        self.settled: dict[str, object] = {
            **{option: "none" for option in ("height", "error") if getattr(options, option)},
            **dict.fromkeys(("x", "easting", "northing")),
            **{option: str(chosen[option] + 1) for option in QUANTITIES if option in self.values},
            "line": table.line,
            "sheet": table.sheet,
        }

    def reading(self) -> Reading:
        measured = self._gravity()
        if "x" in self.values:
            if self.options.section:
                raise InputError("The file is a profile, not a map, so --section does not apply.")
            scale = self._length_scale(["x"], measured.g)
            x = self.values["x"] * scale.factor
            return self._finish(x, self._with_heights(measured, scale.unit), scale, None)
        stations, scale = self._map(measured.g)
        return self._from_map(stations, self._with_heights(measured, scale.unit), scale)

    def _from_map(
        self, stations: StationMap, measured: Measurements, scale: LengthScale
    ) -> Reading:
        section = self.options.section
        if self.table.is_grid:
            stations = replace(stations, spacing=grid_spacing(stations))
        elif section is None and (x := distances_along_line(stations, self.notes)) is not None:
            return self._finish(x, measured, scale, None)
        if section is None:
            return Reading(self.options.replace(**self.settled), None, stations, self.notes)
        width = self.settled["width"] = self.options.width or stations.default_width
        if self.table.is_grid:
            x, measured = sample_grid(stations, section, width, self.notes)
        else:
            x, measured = cut_corridor(stations, measured, section, width, self.notes)
        return self._finish(x, measured, scale, stations)

    def _gravity(self) -> Measurements:
        column = self.columns["g"]
        error_unit = self.columns["error"].meaning.unit if "error" in self.columns else None
        stated = error_unit if error_unit in MILLIGALS else self.stated_gravity
        factor, self.settled["g_unit"] = gravity_scale(
            column, self.options.g_unit, stated, self.notes
        )
        g = self.values["g"] * factor
        self.notes += anomaly_cautions(column, g)
        if "error" not in self.values:
            return Measurements(g)
        # A correction of the anomaly's unit applies to errors labelled with the same one.
        if error_unit in MILLIGALS and error_unit != column.meaning.unit:
            factor = MILLIGALS[error_unit]
        return Measurements(g, error=self.values["error"] * factor)

    def _length_scale(self, options: list[str], g: Array) -> LengthScale:
        columns = [self.columns[option] for option in options]
        labelled = [column for column in columns if column.meaning.unit in METRES]
        if len({column.meaning.unit for column in labelled}) > 1 and not self.options.x_unit:
            raise InputError("The easting and northing have different units; give one --x-unit.")
        scale = length_scale(
            (labelled or columns)[0], self.options.x_unit, self.stated_length, "x_unit", self.notes
        ) or assumed_scale([self.values[option] for option in options], g, self.notes)
        self.settled["x_unit"] = scale.option
        return scale

    def _map(self, g: Array) -> tuple[StationMap, LengthScale]:
        east, north = self.values["easting"], self.values["northing"]
        if np.ptp(east) == 0 and np.ptp(north) == 0:
            raise InputError("All the stations are at one position.")
        units = {self.columns[option].meaning.unit for option in ("easting", "northing")}
        is_silent = units == {None} and not (self.options.x_unit or self.stated_length)
        if units == {DEGREES} or (is_silent and are_degrees(east, north)):
            return self._geographic_map(east, north, g, is_assumed=is_silent)
        if DEGREES in units and not is_silent:
            raise InputError(
                "Only one of the two coordinates is in degrees; choose a matching pair with "
                "--easting and --northing."
            )
        scale = self._length_scale(["easting", "northing"], g)
        return StationMap(east * scale.factor, north * scale.factor, g, False, scale.unit), scale

    def _geographic_map(
        self, east: Array, north: Array, g: Array, is_assumed: bool
    ) -> tuple[StationMap, LengthScale]:
        _check_angles(self.columns["easting"], east, 360, "--easting")
        _check_angles(self.columns["northing"], north, 90, "--northing")
        is_small = max(np.ptp(east), np.ptp(north)) < _SMALL_SURVEY
        unit = self.options.x_unit or ("m" if is_small else "km")
        if is_assumed:
            self.notes.append(
                "The coordinates have no stated unit and were taken for longitude and latitude. "
                "If they are lengths, set the distance unit."
            )
        else:
            self.settled["x_unit"] = unit
        self.notes.append(f"Distances are in {unit}, measured on the WGS84 ellipsoid.")
        return StationMap(east, north, g, True, unit), LengthScale(unit, is_assumed=is_assumed)

    def _with_heights(self, measured: Measurements, unit: LengthUnit) -> Measurements:
        if "height" not in self.values:
            return measured
        column, given = self.columns["height"], self.options.height_unit
        scale = length_scale(column, given, None, "height_unit", self.notes)
        if scale is None:
            scale = LengthScale("ft" if unit == "ft" else "m")
            self.notes.append(f"The height unit is not stated; {scale.unit} was assumed.")
        if scale.unit != unit:
            self.notes.append(f"Converted the heights from {scale.unit} to {unit}.")
        self.settled["height_unit"] = scale.option
        factor = scale.factor * METRES_PER[scale.unit] / METRES_PER[unit]
        return replace(measured, height=self.values["height"] * factor)

    def _finish(
        self, x: Array, measured: Measurements, scale: LengthScale, stations: StationMap | None
    ) -> Reading:
        x, measured = merge_repeats(x, measured, self.notes)
        options = self.options.replace(**self.settled)
        profile = Profile(
            x,
            measured.g,
            scale.unit,
            height=measured.height,
            error=measured.error,
            name=self.table.name,
            source=_source(self.table.name, options, scale.unit),
            notes=self.notes,
            x_unit_assumed=scale.is_assumed,
        )
        return Reading(options, profile, stations, self.notes)


def _check_angles(column: Column, values: Array, largest: float, flag: str) -> None:
    if np.abs(values).max() > largest:
        raise InputError(
            f"{quoted(column.name)} reaches {np.abs(values).max():g}, which cannot be decimal "
            f"degrees; choose another column with {flag}."
        )


def _source(name: str, options: ReadOptions, unit: LengthUnit) -> str:
    parts = [name]
    if options.sheet:
        parts.append(f"sheet {options.sheet}")
    if options.line:
        parts.append(f"line {options.line}")
    if options.section:
        ends = "({:.9g}, {:.9g}) to ({:.9g}, {:.9g})".format(*options.section)
        parts.append(f"section {ends}, {options.width:g} {unit} wide")
    return ", ".join(parts)
