"""A `Table` and the user's choices to a profile or a map: the quick half of reading."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...base import Array, InputError
from ...stations.lattice import grid_spacing
from ...stations.map import Map
from ...stations.profile import Profile
from ...stations.repeats import Measurements
from ...stations.sections import along_own_line, cut, default_width, profile_of
from ...units import METRES_PER, LengthUnit
from ..options import ReadOptions, quoted
from ..table import Column, Table
from .choice import choose_columns
from .cleaning import usable_values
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
    map: Map | None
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
            measured = self._with_heights(measured, scale.unit)
            return self._reading(profile_of(x, measured, scale.unit, self._provenance(scale)), None)
        return self._from_map(self._map(measured))

    def _from_map(self, stations: Map) -> Reading:
        section = self.options.section
        if self.table.is_grid:
            stations.spacing = grid_spacing(stations)
        elif section is None and (line := along_own_line(stations)) is not None:
            return self._reading(line, None)
        if section is None:
            return self._reading(None, stations)
        width = self.settled["width"] = self.options.width or default_width(stations)
        return self._reading(cut(stations, section, width), stations)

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

    def _map(self, measured: Measurements) -> Map:
        east, north = self.values["easting"], self.values["northing"]
        if np.ptp(east) == 0 and np.ptp(north) == 0:
            raise InputError("All the stations are at one position.")
        units = {self.columns[option].meaning.unit for option in ("easting", "northing")}
        is_silent = units == {None} and not (self.options.x_unit or self.stated_length)
        if units == {DEGREES} or (is_silent and are_degrees(east, north)):
            scale = self._geographic_scale(east, north, is_assumed=is_silent)
            return Map.from_degrees(east, north, **self._map_fields(measured, scale))
        if DEGREES in units and not is_silent:
            raise InputError(
                "Only one of the two coordinates is in degrees; choose a matching pair with "
                "--easting and --northing."
            )
        scale = self._length_scale(["easting", "northing"], measured.g)
        return Map(east * scale.factor, north * scale.factor, **self._map_fields(measured, scale))

    def _map_fields(self, measured: Measurements, scale: LengthScale) -> dict[str, Any]:
        measured = self._with_heights(measured, scale.unit)
        return {"unit": scale.unit, **vars(measured), **self._provenance(scale)}

    def _geographic_scale(self, east: Array, north: Array, is_assumed: bool) -> LengthScale:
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
        return LengthScale(unit, is_assumed=is_assumed)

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

    def _provenance(self, scale: LengthScale) -> dict[str, Any]:
        return {
            "name": self.table.name,
            "source": _source(self.table),
            "notes": self.notes,
            "x_unit_assumed": scale.is_assumed,
        }

    def _reading(self, profile: Profile | None, stations: Map | None) -> Reading:
        shown = profile or stations
        assert shown is not None
        return Reading(self.options.replace(**self.settled), profile, stations, shown.notes)


def _check_angles(column: Column, values: Array, largest: float, flag: str) -> None:
    if np.abs(values).max() > largest:
        raise InputError(
            f"{quoted(column.name)} reaches {np.abs(values).max():g}, which cannot be decimal "
            f"degrees; choose another column with {flag}."
        )


def _source(table: Table) -> str:
    parts = [table.name]
    if table.sheet:
        parts.append(f"sheet {table.sheet}")
    if table.line:
        parts.append(f"line {table.line}")
    return ", ".join(parts)
