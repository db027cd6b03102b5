"""Reading a survey's files: meters' exports, typed sheets, station tables and dial tables.

Each file is recognised by what it holds, so they can be given together and in any order.
"""

import re
from collections.abc import Iterable, Sequence
from typing import get_args

import numpy as np

from ..base import Array, Caution, InputError
from ..limits import MAX_TERRAIN_NODES, check_file_size
from ..reading.grid_formats import is_grid, read_grid
from ..reading.grids import Grid
from ..reading.meters import Log, MeterReading, read_export, recognise_meter
from ..reading.sheets import load_sheet
from ..reading.tables.columns import is_off
from ..reading.tables.options import Ambiguous, ReadOptions, counted, listed, naming_file, quoted
from ..reading.tables.roles import Roles
from ..reading.tables.table import Column, Table
from ..reading.tables.text import decode_lines
from ..reading.tables.units import plain_words
from ..reading.tables.workbooks import is_workbook
from .survey import DialStep, Role, StationEntry, Survey, SurveyFile, SurveyOptions
from .times import read_times

# A name and the content.
File = tuple[str, bytes]

_LENGTHS: tuple[Role, ...] = ("easting", "northing", "distance", "height")
_POSITIONS: tuple[tuple[Role, ...], ...] = (
    ("distance",),
    ("easting", "northing"),
    ("longitude", "latitude"),
)
# In mGal/m. A listed gradient is taken in whichever unit puts it nearest to this.
_USUAL_GRADIENT = 0.3086
# mGal/m, µGal/cm, µGal/m and Eötvös.
_GRADIENT_UNITS = np.array([1.0, 0.1, 1e-3, 1e-4])


def read_survey(
    files: Sequence[File],
    options: SurveyOptions,
    stations: File | None = None,
    dial_table: File | None = None,
    onto: Survey | None = None,
) -> tuple[Survey, File | None]:
    """The survey, and any elevation grid that was among its files, not yet read.

    `onto` is a survey to add them to, in which a file takes the place of one of the same name.
    """
    for name, content in filter(None, (*files, stations, dial_table)):
        check_file_size(quoted(name), len(content))
    grids = [file for file in files if is_grid(file[1])]
    if len(grids) > 1:
        raise InputError(f"{listed([name for name, _ in grids])} are all grids; give one.")
    read = [one for file in files if file not in grids for one in _read_all(file, options)]
    if stations:
        fields = _roles(stations, options)
        read.append(_from_fields(fields, "stations", entries=_station_table_entries(fields)))
    if dial_table:
        read.append(_dial_table(_sheet(dial_table, options)))
    _check_columns(read, options)
    earlier = onto.files if onto else ()
    again = {file.name: file for file in read if file.name in {old.name for old in earlier}}
    whole = [again.get(old.name, old) for old in earlier] + [
        it for it in read if it.name not in again
    ]
    if sum(file.kind == "dial table" for file in whole) > 1:
        raise InputError("There are two dial tables; reduce each meter's sheets with its own.")
    survey = Survey.from_dict(dict(onto or ()) | {"files": _without_copies(whole)})
    return survey, grids[0] if grids else None


def read_elevations(name: str, content: bytes) -> Grid:
    """A grid in any format, or a table of x, y and height at every node."""
    with naming_file(name):
        if grid := read_grid(name, content, MAX_TERRAIN_NODES):
            return grid
        columns = [it for it in load_sheet(name, content, ReadOptions()).data if it.is_numeric]
    if len(columns) == 3:
        if columns[0].meaning.role in ("latitude", "northing", "y"):
            columns[:2] = columns[1::-1]
        (east, column), (north, row) = (
            np.unique(it.values, return_inverse=True) for it in columns[:2]
        )
        if min(east.size, north.size) > 1 and east.size * north.size <= 2 * row.size:
            heights = np.full((north.size, east.size), np.nan)
            heights[row, column] = columns[2].values
            grid = Grid(
                east, north, heights, columns[0].meaning.unit, columns[2].meaning.unit or ""
            )
            if all(np.ptp(np.diff(axis)) < 0.05 * np.diff(axis).min() for axis in (east, north)):
                return grid
    raise InputError(f"{quoted(name)} is not an elevation grid; grid its heights first.")


def _sheet(file: File, options: SurveyOptions) -> Table:
    how = options.model_dump(include={"sheet", "decimal", "encoding"})
    with naming_file(file[0]):
        return load_sheet(*file, ReadOptions(**how))


def _roles(file: File, options: SurveyOptions) -> Roles:
    units = options.model_dump(include={"x_unit", "height_unit", "g_unit"})
    given = {str(role): key for role, key in options.columns.items()}
    roles = Roles(_sheet(file, options), get_args(Role), given, **units)
    if "reading" in roles and "time" not in roles and "time" not in roles.given:
        # The dates may have their times beside them.
        roles.assign("time", roles.candidates("date"))
        roles.assign("date", [])
    # A table of observed gravity has no times, and on a sheet any gravity is a reading.
    if "time" in roles and "reading" not in roles:
        relative = [it for it in roles.candidates("gravity") if not it.stats.whole_gravity_factor]
        roles.assign("reading", relative[:1])
    return roles


def _read_all(file: File, options: SurveyOptions) -> list[SurveyFile]:
    """A workbook may hold a sheet for each day, and the station table too."""
    try:
        return [_read(file, options)]
    except Ambiguous as question:
        if question.option != "sheet":
            raise
        sheets = question.choices
    return [_read((f"{file[0]}, {it}", file[1]), options.replace(sheet=it)) for it in sheets]


def _read(file: File, options: SurveyOptions) -> SurveyFile:
    name, content = file
    with naming_file(name):
        lines = [] if is_workbook(content) else decode_lines(content, options.encoding)[0]
    if instrument := recognise_meter(lines):
        logs, warnings = read_export(name, lines, instrument)
        return SurveyFile(name=name, kind="readings", logs=tuple(logs), warnings=tuple(warnings))
    fields = _roles(file, options)
    if "reading" in fields and "time" in fields:
        logs = read_sheet(fields)
        return _from_fields(
            fields, "readings", logs=logs, entries=dict.fromkeys(read_entries(fields))
        )
    if dial_steps(fields.table):
        return _dial_table(fields.table)
    if "gravity" in fields:
        return _from_fields(fields, "observed gravity", entries=read_entries(fields, observed=True))
    if "reading" in fields:
        raise InputError(f"{quoted(name)} has readings but no times; add a column of them.")
    if "station" in fields:
        return _from_fields(fields, "stations", entries=_station_table_entries(fields))
    raise InputError(
        f"{quoted(name)} is not a meter's file, and its header names no station, time and "
        f"reading, nor observed gravity: {listed(fields.table.columns)}."
    )


def _from_fields(
    fields: Roles, kind: str, *, entries: Iterable[StationEntry], logs: Iterable[Log] = ()
) -> SurveyFile:
    columns = fields.explain()
    return SurveyFile.from_dict(
        {
            "name": fields.table.name,
            "kind": kind,
            "logs": tuple(logs),
            "entries": tuple(entries),
            "unit": fields.position_unit,
            "north_is_known": any(
                it.meaning.role == "northing" for it in fields.candidates("northing")
            ),
            "headers": fields.table.columns,
            "columns": columns,
            "notes": tuple(dict.fromkeys(fields.notes)),
            "warnings": fields.warnings,
        }
    )


def _dial_table(table: Table) -> SurveyFile:
    if not (steps := dial_steps(table)):
        raise InputError(
            f"{quoted(table.name)} is not a dial table, which has a rising counter reading, its "
            "value in mGal, and the factor for that interval."
        )
    return SurveyFile(name=table.name, kind="dial table", dial_table=tuple(steps))


def _check_columns(files: list[SurveyFile], options: SurveyOptions) -> None:
    for role, key in options.columns.items():
        used = [f"{plain_words(file.columns[role])} " for file in files if role in file.columns]
        start = "" if str(key).isdigit() else f"{plain_words(str(key))} "
        if not is_off(key) and not any(header.startswith(start) for header in used):
            headers = list(dict.fromkeys(name for file in files for name in file.headers))
            raise InputError(
                f"No table has a column {quoted(key)} for the {role}: {listed(headers)}."
            )


def _station_table_entries(fields: Roles) -> list[StationEntry]:
    if "station" not in fields:
        raise InputError(
            f"The station table {quoted(fields.table.name)} needs a header that names its columns, "
            "such as: station, easting, northing, height."
        )
    entries = read_entries(fields)
    different: dict[tuple[str, str], StationEntry] = {}
    twice = [it.name for it in entries if different.setdefault((it.line, it.name), it) != it]
    if twice:
        message = (
            f"{quoted(fields.table.name)} lists {listed(twice)} more than once, with different "
            "values, and the first was used. Remove the wrong rows, or add a column of lines."
        )
        fields.warnings.append(Caution(code="unmatched", message=message))
    return entries


def _without_copies(files: list[SurveyFile]) -> list[SurveyFile]:
    """A meter dumps its whole memory, so that each day's file may hold the earlier days too."""
    seen: set[tuple[str, str, float, float]] = set()
    kept = []
    for file in files:
        logs, copies = [], 0
        for log in file.logs:
            keys = [(log.meter, row.station, row.time, row.value) for row in log.readings]
            fresh = tuple(
                row for row, key in zip(log.readings, keys, strict=True) if key not in seen
            )
            # Without dates, two days can share a reading by chance.
            fresh = log.readings if fresh and not log.dated else fresh
            seen.update(keys)
            copies += len(log.readings) - len(fresh)
            logs += [log.model_copy(update={"readings": fresh})] * bool(fresh)
        note = f"Skipped {counted(copies, 'reading')} of {quoted(file.name)}, given twice."
        changes = {"logs": tuple(logs), "notes": (*file.notes, note)} if copies else {}
        kept.append(file.model_copy(update=changes))
    return kept


def read_sheet(fields: Roles) -> list[Log]:
    """A log for each meter of a sheet that has stations, times and readings."""
    columns = _reading_columns(fields)
    factor = fields.gravity_factor("reading")
    values = np.column_stack([fields.checked(column) for column in columns]) * (factor or 1.0)
    rows = np.flatnonzero(np.isfinite(values).any(axis=1))
    if blank := np.setdiff1d(np.arange(len(fields)), rows).tolist():
        message = (
            f"{fields.place(blank[0])} has no reading; {counted(len(blank), 'such row')} skipped."
        )
        fields.warnings.append(Caution(code="unread-lines", message=message))
    stations, lines = station_names(fields), _filled_down(fields.texts("line"), len(fields))
    meters = _filled_down(fields.texts("meter"), len(fields))
    dates, clocks = _filled_down(fields.texts("date"), len(fields)), fields.texts("time") or []
    tide, above = fields.milligals("tide"), np.nan_to_num(fields.metres("instrument_height"))
    # Under a Scintrex's own headers, the tide is already in the reading.
    applied = bool(re.fullmatch(r"GRAV\.|CorrGrav", columns[0].name))
    logs = []
    for meter in dict.fromkeys(meters[row] for row in rows):
        own = [int(row) for row in rows if meters[row] == meter]
        times = read_times(
            fields.use("time").name,
            [clocks[row] for row in own],
            [dates[row] for row in own] if any(dates) else None,
            [stations[row] for row in own],
            [fields.place(row) for row in own],
        )
        fields.notes += times.notes
        fields.warnings += times.warnings
        readings = [
            MeterReading(
                stations[row], time, value, lines[row], _known(tide[row]), applied, above[row]
            )
            for row, time in zip(own, times.seconds, strict=True)
            for value in values[row][np.isfinite(values[row])]
        ]
        logs.append(
            Log.from_dict(
                {
                    "file": fields.table.name,
                    "instrument": "sheet",
                    "meter": f"Meter {meter}" if meter else "The meter",
                    "readings": readings,
                    "dated": times.dated,
                    "in_milligals": applied or factor is not None,
                    "utc_offset": times.utc_offset,
                }
            )
        )
    return logs


def _reading_columns(fields: Roles) -> list[Column]:
    """The first, and any that repeat it, as "reading 1" and "reading 2" do."""
    first, *others = fields.candidates("reading")

    def stem(column: Column) -> str:
        return re.sub(r"\d+|\b[abc]\b", "", plain_words(column.name)).strip()

    columns = [first, *(other for other in others if stem(other) == stem(first))]
    fields.use("reading", columns)
    return columns


def station_names(fields: Roles) -> list[str]:
    """A blank name is that of the row above. With no names, a station is known by its position."""
    if "station" in fields:
        names = _filled_down(fields.texts("station"), len(fields))
        if not names[0]:
            raise InputError(f"{fields.place(0)} names no station; give it one.")
        return [re.sub(r"(?<=\d)\.0+$", "", name) for name in names]
    axes = next((roles for roles in _POSITIONS if all(role in fields for role in roles)), ())
    if "reading" not in fields:
        return [str(row + 1) for row in range(len(fields))]
    if not axes:
        raise InputError(
            f"{quoted(fields.table.name)} has no column that names the stations; add one."
        )
    return [
        " ".join(cells) for cells in zip(*(fields.texts(role) or [] for role in axes), strict=True)
    ]


def read_entries(fields: Roles, *, observed: bool = False) -> list[StationEntry]:
    """What each row says of its station. `observed` takes its gravity too."""
    names, lines = station_names(fields), _filled_down(fields.texts("line"), len(fields))
    degrees = zip(fields.numbers("latitude"), fields.numbers("longitude"), strict=True)
    columns = {str(role): fields.metres(role) for role in _LENGTHS}
    columns |= {"terrain": fields.milligals("terrain"), "gradient": _gradients(fields)}
    if observed:
        columns |= {
            "gravity": fields.milligals("gravity"),
            "error": np.abs(fields.milligals("error")),
        }
    else:
        columns["known"] = fields.milligals("known")
    if not observed and "reading" not in fields:
        columns["instrument_height"] = fields.metres("instrument_height")
    entries = []
    for row, (latitude, longitude) in enumerate(degrees):
        if abs(latitude) > 90 or abs(longitude) > 360:
            raise InputError(
                f"{fields.place(row)} has a latitude of {latitude:g} and a longitude of "
                f"{longitude:g}, which are not on the globe; give them in degrees."
            )
        given = {role: _known(values[row]) for role, values in columns.items()}
        entries.append(
            StationEntry(names[row], lines[row], _known(latitude), _known(longitude), **given)
        )
    if observed and (lacking := [entry.name for entry in entries if entry.gravity is None]):
        fields.notes.append(
            f"Left out {counted(len(lacking), 'row')} with no gravity: {listed(lacking)}."
        )
    return entries


def _gradients(fields: Roles) -> Array:
    sizes = np.abs(fields.numbers("gradient"))
    if not (sizes > 0).any():
        return np.full(sizes.size, np.nan)
    ratios = np.median(sizes[sizes > 0]) * _GRADIENT_UNITS / _USUAL_GRADIENT
    return np.asarray(sizes * _GRADIENT_UNITS[np.argmin(np.abs(np.log(ratios)))])


def dial_steps(table: Table) -> list[DialStep] | None:
    """The rows of a dial table, known by its values: a counter, its mGal, and perhaps a factor."""
    numeric = [column.values for column in table.data if column.is_numeric]
    if len(numeric) not in (2, 3) or len(numeric) < len(table.data) or table.places.size < 2:
        return None
    counter, milligals, *rest = numeric
    whole = np.isfinite(counter + milligals)
    counter, milligals = counter[whole], milligals[whole]
    if counter.size < 2 or np.any(np.diff(counter) <= 0) or np.any(counter % 10):
        return None
    slopes = np.diff(milligals) / np.diff(counter)
    if not (slopes.min() > 0 and slopes.max() < 1.2 * slopes.min()):
        return None
    factors = np.append(slopes, slopes[-1])
    if rest:
        given = np.where(np.isnan(rest[0][whole]), factors, rest[0][whole])
        # A slip in typing the table would move every reading in its interval.
        wrong = np.flatnonzero(np.abs(given - factors)[:-1] * np.diff(counter) > 0.05)
        if wrong.size > counter.size / 2:
            return None
        if wrong.size:
            raise InputError(
                f"In the dial table {quoted(table.name)}, the factor at {counter[wrong[0]]:g} does "
                "not lead to the next row's value; check both rows against the maker's table."
            )
        factors = given
    return [DialStep(*row) for row in zip(counter, milligals, factors, strict=True)]


def _filled_down(texts: list[str] | None, count: int) -> list[str]:
    filled = [""]
    for text in texts or [""] * count:
        filled.append(text or filled[-1])
    return filled[1:]


def _known(value: float) -> float | None:
    return None if np.isnan(value) else float(value)
