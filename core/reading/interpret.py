"""From a table and the user's options to a profile or a map: the quick half of reading."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import PurePath
from typing import Any, TypeVar

import numpy as np

from ..base import Array, InputError, Option
from ..stations import Map, Profile, sections
from ..stations.sections import Measurements
from ..units import METRES_PER, MGAL_PER, LengthUnit
from . import conversion, plausibility
from .conversion import LengthScale, Units
from .files import EXTRA_FILES, JoinedTable
from .joining import COLUMN_OPTIONS, sampled_field
from .tables.cells import cell_text
from .tables.columns import QUANTITIES, choose_columns, is_off, usable_values
from .tables.formats import is_matrix, matrix_nodes
from .tables.names import meaning_of
from .tables.options import Ambiguous, Answers, Findings, ReadOptions, Unreduced, quoted
from .tables.survey_lines import ALL_LINES
from .unreduced import check_reduced, refuse_field_sheet, refuse_gradients

# In degrees, about 5 km: a smaller survey in longitude and latitude is given in m.
_SMALL_SURVEY = 0.05

_Stations = TypeVar("_Stations", Profile, Map)


@dataclass(frozen=True)
class ReadResult:
    """The stations of a file, and how they were read.

    `options` give the same numbers again, with each column as its number counted from 1. They
    include the guesses, so to read with them confirms those.
    Scattered stations and grids have a `map`, and a `profile` only once a section is given.
    `answers` hold the options that would settle each doubt, by its message.
    """

    options: ReadOptions
    profile: Profile | None
    map: Map | None
    notes: list[str]
    answers: dict[str, Answers]
    # What the columns were chosen from.
    table: JoinedTable
    # With their two coordinates, if the profile is of stations that lie along their own line.
    in_plan: Map | None = None

    @property
    def labels(self) -> list[str]:
        """What tells a profile's stations apart in any reading of the file, if distance does not.

        Distances along their own line count from whichever station has a value, and the lines of
        one file may all have the same distances.
        """
        line = self.options.line
        if self.profile is None or not (self.in_plan or line):
            return []
        places: dict[float, str] = {}
        if self.in_plan and (along := sections.distances_along_own_line(self.in_plan)) is not None:
            rows = sorted(zip(along, *self.in_plan.as_given, strict=True))
            places = {x: f"{east:.12g}, {north:.12g}" for x, east, north in rows}
        return [f"{line or ''} at {places.get(x, x)}" for x in self.profile.x.tolist()]


def interpret(
    table: JoinedTable, options: ReadOptions | None = None, as_map: bool = False
) -> ReadResult:
    """Choose the columns and convert their units. `as_map` prefers coordinates to distances."""
    options = options or ReadOptions()
    # A matrix's columns are not quantities to choose from, unless the user chooses one.
    is_chosen = any(key is not None for key in (options.g, options.x, options.easting))
    if not table.is_matrix and (options.spacing or (not is_chosen and is_matrix(table))):
        table = matrix_nodes(table, options)
    return _Interpreter(table, options, as_map).reading()


@dataclass(frozen=True)
class Draft:
    """How far a file can be read, with the likely answer to each of its `questions`.

    It has a `result` or an `error`, and a `table` if the file could be parsed.
    """

    table: JoinedTable | None
    result: ReadResult | None
    questions: list[Ambiguous]
    error: InputError | None

    def settled(self) -> ReadResult:
        """The result, unless there is an error or a question; all questions are raised as one."""
        if self.questions:
            first, *later = self.questions
            raise Ambiguous(first.question, first.option, first.choices, first.likely, later)
        if self.result is None:
            raise self.error or InputError("The file could not be read.")
        return self.result


def draft(
    load: Callable[[ReadOptions], JoinedTable], options: ReadOptions, as_map: bool = False
) -> Draft:
    """Read on past each question, so that all can be asked together. A map takes every line."""
    table, questions = None, list[Ambiguous]()
    while True:
        try:
            table = table or load(options)
            result = interpret(table, options, as_map)
            return Draft(result.table, result, questions, None)
        except Ambiguous as question:
            answer = question.likely
            if as_map and question.option == "line" and ALL_LINES in question.choices:
                answer = ALL_LINES
            elif any(question.option == earlier.option for earlier in questions):
                return Draft(table, None, questions, question)
            else:
                questions.append(question)
            options = options.replace(**{question.option: answer})
        except InputError as error:
            # Unreduced data go to the reduction, which asks its own questions about the columns.
            if isinstance(error, Unreduced) and all(it.option in QUANTITIES for it in questions):
                questions = []
            return Draft(table, None, questions, error)


class _Interpreter:
    def __init__(self, table: JoinedTable, options: ReadOptions, as_map: bool) -> None:
        self.table, self.options = table, options
        self.findings = findings = Findings(list(table.notes), guesses=dict(table.guesses))
        for doubt in table.doubts:
            # An option that the user gives answers the doubt about it.
            if getattr(options, doubt.parameter or "", None) is None:
                findings.doubts.append(doubt)
        refuse_gradients(table, options)
        if options.g is None:
            refuse_field_sheet(table)
        chosen = choose_columns(table, _for_companions(table, options), findings, as_map=as_map)
        self.columns = {option: table.data[index] for option, index in chosen.items()}
        is_asked_for = options.g is not None
        check_reduced(table, self.columns["g"], self.columns.get("height"), is_asked_for, findings)
        if not (is_asked_for or self.columns["g"].meaning.role):
            _doubt_heights_as_anomaly(table, findings)
        self.values, self.rows = usable_values(table, chosen, findings)
        self.units = Units(table, options, findings)
        self.extra_fields = {
            role: sampled_field(file, role, getattr(options, COLUMN_OPTIONS[role]), findings)
            for role, file in table.companions.items()
        }
        # What was settled, option by option.
        self.settled: dict[str, object] = {
            **{option: "none" for option in ("height", "error") if getattr(options, option)},
            **dict.fromkeys(("x", "easting", "northing")),
            **{option: str(chosen[option] + 1) for option in QUANTITIES if option in self.values},
            "line": table.line,
            "sheet": table.sheet,
        }

    def reading(self) -> ReadResult:
        measured = self._gravity()
        if "x" not in self.values:
            stations = self._joined(self._map(measured))
            measured = Measurements(stations.g, stations.height)
            self._check(measured, stations.unit, [stations.x, stations.y])
            return self._from_map(stations)
        if self.options.section:
            raise InputError(
                "The file is a profile, not a map, so ", Option("section"), " does not apply."
            )
        if self.options.coordinates == "degrees":
            raise InputError(
                "Degrees need a longitude and a latitude, and the file has only a distance; "
                "choose ",
                Option("easting"),
                " and ",
                Option("northing"),
                ", or set ",
                Option("coordinates"),
                " to lengths.",
            )
        scale = self.units.length([self.columns["x"]], [self.values["x"]], measured.g)
        x, measured = self.values["x"] * scale.factor, self._with_heights(measured, scale)
        self._check(measured, scale.unit, [x])
        return self._reading(
            sections.profile_of(x, measured, scale.unit, self._provenance(scale)), None
        )

    def _from_map(self, stations: Map) -> ReadResult:
        section = self.options.section
        if self.table.is_grid:
            stations.spacing = sections.grid_spacing(stations)
        elif section is None and (line := sections.along_own_line(stations)) is not None:
            return replace(self._reading(line, None), in_plan=stations)
        if section is None:
            return self._reading(None, stations)
        width = self.settled["width"] = self.options.width or sections.default_width(stations)
        return self._reading(sections.cut(stations, section, width), stations)

    def _gravity(self) -> Measurements:
        positions = [self.columns[it] for it in ("x", "easting", "northing") if it in self.columns]
        factor = self.units.anomaly(self.columns["g"], self.columns.get("error"), positions)
        g = self.values["g"] * factor
        if "regional_column" in self.values:
            column = self.columns["regional_column"]
            g -= self.values["regional_column"] * self.units.like_anomaly(column)
            self.findings.notes.append(f"Subtracted the regional in {quoted(column.name)}.")
        if "error" not in self.values:
            return Measurements(g)
        column = self.columns["error"]
        error = self.values["error"] * self.units.like_anomaly(column)
        if sigmas := re.search(r"(?i)(?<![\d.])([23])[ _-]?(?:sigma|σ)", column.name):
            error = error / int(sigmas[1])
            note = f"Divided {quoted(column.name)} by {sigmas[1]}, to give one standard deviation."
            self.findings.notes.append(note)
        return Measurements(g, error=error)

    def _map(self, measured: Measurements) -> Map:
        columns = east, north = self.columns["easting"], self.columns["northing"]
        x, y = self.values["easting"], self.values["northing"]
        if conversion.in_degrees(
            east, north, self.options, self.units.stated.position, self.findings
        ):
            conversion.check_angles(east, 360, "easting")
            conversion.check_angles(north, 90, "northing")
            scale = self._geographic_scale(max(np.ptp(x), np.ptp(y)))
            return Map.from_degrees(x, y, **self._map_fields(measured, scale))
        scale = self.units.length(list(columns), [x, y], measured.g)
        if scale.is_assumed and self.options.coordinates is None:
            conversion.doubt_lengths(east, north, scale.unit, self.findings)
        # A file's own system says nothing of coordinates that the user has overruled.
        crs = self.table.crs if self.units.settled["x_unit"] == east.meaning.unit else None
        crs = self.options.crs or crs
        if crs is None and (crs := conversion.system_from_degrees(self.table, east, north, scale)):
            system = crs if crs.startswith("EPSG") else "UTM on another datum than WGS84"
            self.findings.notes.append(f"The positions are in {system}, going by their degrees.")
            self.findings.guesses.pop("x_unit", None)
        fields = self._map_fields(measured, scale)
        stations = Map(x * scale.factor, y * scale.factor, crs=crs, **fields)
        if crs:
            conversion.doubt_stretch(stations, self.findings)
        return stations

    def _map_fields(self, measured: Measurements, scale: LengthScale) -> dict[str, Any]:
        measured = self._with_heights(measured, scale)
        return {"unit": scale.unit, **vars(measured), **self._provenance(scale)}

    def _geographic_scale(self, extent: float) -> LengthScale:
        unit = LengthScale.of(self.options.x_unit or ("m" if extent < _SMALL_SURVEY else "km")).unit
        is_assumed = any(doubt.code == "coordinates" for doubt in self.findings.doubts)
        if not is_assumed:
            self.settled |= {"x_unit": unit, "coordinates": "degrees"}
        self.findings.notes.append(f"Distances are in {unit}, measured on the WGS84 ellipsoid.")
        return LengthScale(unit, is_assumed=is_assumed)

    def _with_heights(self, measured: Measurements, scale: LengthScale) -> Measurements:
        if "height" not in self.values:
            return measured
        heights = self.units.heights(self.columns["height"], self.values["height"], scale.unit)
        return replace(measured, height=heights)

    def _joined(self, stations: _Stations) -> _Stations:
        """With the values of other files: on a map those of maps, and on a profile the rest."""
        for role, field in list(self.extra_fields.items()):
            if isinstance(stations, Map) and field.is_along_a_line:
                continue
            notes = self.findings.notes
            known = len(notes)
            values = self.extra_fields.pop(role).at(stations, self.findings)
            if role == "height":
                notes.append(f"Took the heights from {quoted(field.name)}.")
                stations.height = self.units.heights(field.column, values, stations.x_unit)
                if isinstance(stations, Profile):
                    metres = METRES_PER[stations.x_unit]
                    self.findings.doubts += plausibility.check_heights(
                        stations.height * metres, _by_distance(stations), stations.x * metres
                    )
            else:
                notes.append(f"Subtracted the regional in {quoted(field.name)}.")
                stations.g = stations.g - values * self.units.like_anomaly(field.column)
                if not (field.column.meaning.unit or self.options.g_unit):
                    self._guess_regional_unit(field.name)
            stations.notes += notes[known:]
        return stations

    def _guess_regional_unit(self, name: str) -> None:
        self.findings.guesses["g_unit"] = self.units.settled["g_unit"]
        message = f"{quoted(name)} states no unit, and was taken to have the anomaly's."
        self.findings.doubt("unit", "g_unit", message)

    def _check(self, measured: Measurements, unit: LengthUnit, axes: list[Array]) -> None:
        """Against the Earth, while the stations are still in the order of the file's rows."""
        findings, metres = self.findings, METRES_PER[unit]
        axes = [axis * metres for axis in axes]
        if measured.height is not None:
            on_land = self.units.settled["height_direction"] == "up"
            heights = measured.height * metres
            findings.doubts += plausibility.check_heights(
                heights, self._station, *axes, on_land=on_land
            )
        for doubt in plausibility.check_anomaly(measured.g, self._station, *axes):
            units = conversion.each_unit("g_unit", *MGAL_PER) if doubt.code == "unit" else None
            findings.doubt(doubt.code, doubt.parameter or "g", doubt.message, units)

    def _station(self, index: int) -> str:
        """Its name, if it has one, and where it stands in the file."""
        table, row = self.table, self.rows[index]
        if table.is_grid or not table.place:
            east, north = (self.values[it][index] for it in ("easting", "northing"))
            return f"the node at ({east:.9g}, {north:.9g})"
        place = f"{table.place} {table.places[row]}"
        labels = [column for column in table.data if column.cells]
        names = [it for it in labels if it.meaning.role == "station"]
        names += [it for it in labels if not it.meaning.role and len(set(it.cells[:20])) > 1]
        if names and (name := cell_text(names[0].cells[row])):
            return f"station {quoted(name)} ({place})"
        return f"the station on {place}"

    def _provenance(self, scale: LengthScale) -> dict[str, Any]:
        within = {"sheet": self.table.sheet, "line": self.table.line}
        return {
            "name": self.table.name,
            "source": self.table.name + "".join(f", {k} {it}" for k, it in within.items() if it),
            "notes": self.findings.notes,
            "x_unit_assumed": scale.is_assumed,
        }

    def _reading(self, profile: Profile | None, stations: Map | None) -> ReadResult:
        shown = self._joined(profile) if profile else stations
        assert shown is not None
        for role, field in self.extra_fields.items():
            shown.notes.append(f"The {role} along {quoted(field.name)} is used only on a section.")
        warnings = self.findings.warnings()
        for each in (profile, stations):
            if each is not None:
                each.doubts = list(warnings)
        options = self.options.replace(**{**self.units.settled, **self.settled})
        return ReadResult(
            options, profile, stations, shown.notes, self.findings.answers, self.table
        )


def _by_distance(profile: Profile) -> plausibility.Namer:
    return lambda index: f"the station at {profile.x[index]:.9g} {profile.x_unit}"


def _for_companions(table: JoinedTable, options: ReadOptions) -> ReadOptions:
    """The options, without what another file now gives, and with what it added as a column."""
    column = options.regional_column
    if column and not is_off(column) and "regional" in table.parts:
        raise InputError(
            "Give the regional once: with ",
            Option("regional_column"),
            " or with ",
            Option("regional_from"),
            ".",
        )
    changes: dict[str, object] = {"height": "none"} if "height" in table.companions else {}
    for role, option in zip(EXTRA_FILES.values(), ("height", "regional_column"), strict=True):
        if role in table.parts and role not in table.companions:
            changes[option] = table.parts[role]
    return options.replace(**changes) if changes else options


def _doubt_heights_as_anomaly(table: JoinedTable, findings: Findings) -> None:
    if meaning_of(PurePath(table.name).stem).role == "height":
        findings.doubt(
            "columns",
            "g",
            f"By its name, {quoted(table.name)} holds heights, but it was read as gravity. To use "
            "it for the stations' heights, give it together with the gravity file.",
        )
