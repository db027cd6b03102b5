"""Reading a survey's files: meters' exports, typed sheets, station tables and dial tables.

Each file is recognised by what it holds, so they can be given together and in any order.
"""

import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from ..base import Caution, InputError, flag
from ..limits import MAX_READINGS, MAX_TERRAIN_NODES, check_file_size
from ..reading.grid_formats import is_grid, parse_grid, read_grid
from ..reading.grids import Grid
from ..reading.meters import read_export, recognise_meter
from ..reading.sheets import load_sheet
from ..reading.tables.columns import is_off
from ..reading.tables.formats import File, with_definitions
from ..reading.tables.names import meaning_of
from ..reading.tables.options import (
    Ambiguous,
    ReadOptions,
    counted,
    guess_list,
    listed,
    naming_file,
    quoted,
)
from ..reading.tables.table import Table
from ..reading.tables.text import decode_lines
from ..reading.tables.units import metres_in, plain_words
from ..reading.tables.workbooks import is_workbook
from .anomalies import ABSOLUTE
from .survey import DialStep, Survey, SurveyFile, SurveyOptions, check_readings
from .typed_tables import read_station_table, read_table

# Lines that a file may have beyond its readings, and the bytes that show what a table holds.
_SPARE_LINES, _SAMPLE_BYTES = 2000, 20_000
_NO_WORDS = re.compile(rb"[^A-Za-z]{5,200}")
# A correction changes a few rows. Another day or another table shares little but its bases.
SHARE_IN_A_COPY = 0.8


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
    files = with_definitions(files)
    grids = [file for file in files if is_grid(file[1]) or _is_table_of_heights(file)]
    if len(grids) > 1:
        raise InputError(f"{listed([name for name, _ in grids])} are all grids; give one.")
    read = [one for file in files if file not in grids for one in _read_all(file, options)]
    if stations:
        read.append(read_station_table(_table(stations, options), options))
    if dial_table:
        read.append(_dial_table(_table(dial_table, options)))
    _check_columns(read, options)
    earlier = onto.files if onto else ()
    again = {file.name: file for file in read if file.name in {old.name for old in earlier}}
    whole = [_as_confirmed(again.get(old.name, old), old) for old in earlier] + [
        it for it in read if it.name not in again
    ]
    if sum(file.kind == "dial table" for file in whole) > 1:
        raise InputError("There are two dial tables; reduce each meter's sheets with its own.")
    _check_joins(whole)
    survey = Survey.from_dict(dict(onto or ()) | {"files": _without_copies(whole)})
    return survey, grids[0] if grids else None


def is_later_copy(file: File, earlier: Sequence[SurveyFile]) -> bool:
    """Whether it holds most of their stations or readings, as a corrected or longer copy would.

    One that cannot be read alone counts as a copy, and is left for `read_survey` to judge.
    """

    def rows(files: Sequence[SurveyFile], by: str) -> set[object]:
        readings = (row for it in files for log in it.logs for row in log.readings)
        names = {entry.name for it in files for entry in it.entries}
        return {(row.station, getattr(row, by)) for row in readings} or {*names}

    try:
        new = _read_all(file, SurveyOptions())
    except InputError:
        return True
    # A correction changes the times or the values, and seldom both.
    pairs = ((rows(earlier, by), rows(new, by)) for by in ("time", "value"))
    return any(len(old & now) >= SHARE_IN_A_COPY * len(old) for old, now in pairs)


def file_role(name: str, content: bytes) -> str | None:
    """What a file would be to a survey, or None if it is no part of one, or cannot be read.

    It is "readings", "observed gravity", "stations", "known bases", "dial table", "elevation
    grid", or "grid" for one that does not say what it holds.
    """
    try:
        if is_grid(content):
            return _grid_role(content)
        if _is_table_of_heights((name, content)):
            return "elevation grid"
        file = _read_all((name, content), SurveyOptions())[0]
    except InputError:
        return None
    if file.kind in ("readings", "dial table"):
        return file.kind
    has_anomaly = any(
        meaning.role == "anomaly" and meaning.stage not in ("gravity", "observed")
        for meaning in map(meaning_of, file.headers)
    )
    if has_anomaly:
        return None
    if file.has_names and file.holds_only_gravity:
        return "known bases"
    is_whole = any((entry.gravity or 0) > ABSOLUTE for entry in file.entries)
    return file.kind if file.kind == "stations" or is_whole else None


def guess_warning(survey: Survey, with_flags: bool = True) -> Caution | None:
    """The one warning that lists what was guessed in any file, with the flags that state it."""
    files: dict[tuple[tuple[str, str], ...], list[str]] = {}
    for file in survey.files:
        if guessed := tuple((it.option, it.value) for it in file.guesses if not it.is_confirmed):
            files.setdefault(guessed, []).append(file.name)
    if not files:
        return None

    def settled_by(option: str) -> str:
        return (
            flag(option) if option in SurveyOptions.model_fields else f"{flag('column')} {option}=…"
        )

    lists = (
        f"In {listed(names, 3)}: {guess_list(dict(it), settled_by if with_flags else None)}"
        for it, names in files.items()
    )
    are_units = all(option.endswith("_unit") for guessed in files for option, _ in guessed)
    return Caution(code="unit" if are_units else "columns", message=" ".join(lists))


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


def _grid_role(content: bytes) -> str:
    with suppress(InputError):
        grid = parse_grid(content, MAX_TERRAIN_NODES)
        if grid and (metres_in(grid.value_unit) or meaning_of(grid.value_unit).metres):
            return "elevation grid"
    return "grid"


def _is_table_of_heights(file: File) -> bool:
    """Whether its first rows are nodes of a grid, under a header of two coordinates and height."""
    name, content = file
    lines = content[:_SAMPLE_BYTES].splitlines()[:-1]
    if not (lines and _NO_WORDS.fullmatch(lines[-1])):
        return False
    try:
        columns = load_sheet(name, b"\n".join(lines), ReadOptions()).data
    except InputError:
        return False
    if len(columns) != 3 or columns[2].meaning.role not in ("height", "z"):
        return False
    axes = columns[:2]
    return all(it.meaning.is_position for it in axes) and any(
        np.mean(np.diff(it.values) == 0) > 0.5 for it in axes if it.values.size > 3
    )


def _table(file: File, options: SurveyOptions) -> Table:
    how = options.model_dump(include={"sheet", "decimal", "encoding"})
    with naming_file(file[0]):
        return load_sheet(*file, ReadOptions(**how))


def _read(file: File, options: SurveyOptions) -> SurveyFile:
    name, content = file
    with naming_file(name):
        lines = [] if is_workbook(content) else decode_lines(content, options.encoding)[0]
    if len(lines) > MAX_READINGS + _SPARE_LINES:
        # Counting takes a hundredth of the time that parsing does.
        numbered = sum(bool(re.match(r"(?!/|Line)\D*\d", line)) for line in lines)
        check_readings(quoted(name), numbered * (numbered > MAX_READINGS + _SPARE_LINES))
    if instrument := recognise_meter(lines):
        export = read_export(name, lines, instrument)
        found = {"logs": export.logs, "notes": export.notes, "warnings": export.warnings}
        return SurveyFile.from_dict({"name": name, "kind": "readings", **found})
    table = _table(file, options)
    return _dial_table(table) if dial_steps(table) else read_table(table, options)


def _read_all(file: File, options: SurveyOptions) -> list[SurveyFile]:
    """A workbook may hold a sheet for each day, and the station table too."""
    try:
        return [_read(file, options)]
    except Ambiguous as question:
        if question.option != "sheet":
            raise
        sheets = question.choices
    return [_read((f"{file[0]}, {it}", file[1]), options.replace(sheet=it)) for it in sheets]


def _dial_table(table: Table) -> SurveyFile:
    if not (steps := dial_steps(table)):
        raise InputError(
            f"{quoted(table.name)} is not a dial table, which has a rising counter reading, its "
            "value in mGal, and the factor for that interval."
        )
    return SurveyFile(name=table.name, kind="dial table", dial_table=tuple(steps))


def _as_confirmed(file: SurveyFile, before: SurveyFile) -> SurveyFile:
    """A file that is read again keeps the user's word for each guess that is the same."""
    known = {(it.option, it.value, it.column) for it in before.guesses if it.is_confirmed}
    guesses = (
        it.replace(is_confirmed=(it.option, it.value, it.column) in known) for it in file.guesses
    )
    return file.model_copy(update={"guesses": tuple(guesses)})


def _check_joins(files: list[SurveyFile]) -> None:
    """Files are joined by their stations' names, and never by the order of their rows."""
    nameless = next((file for file in files if not file.has_names), None)
    other = next((file for file in files if file.kind in ("readings", "stations")), None)
    if nameless and other:
        raise InputError(
            f"{quoted(nameless.name)} has no column of station names, so its rows cannot be "
            f"joined to those of {quoted(other.name)}. Add the names, or leave it out."
        )


def _check_columns(files: list[SurveyFile], options: SurveyOptions) -> None:
    for role, key in options.columns.items():
        used = [f"{plain_words(file.columns[role])} " for file in files if role in file.columns]
        start = "" if str(key).isdigit() else f"{plain_words(str(key))} "
        if not is_off(key) and not any(header.startswith(start) for header in used):
            headers = list(dict.fromkeys(name for file in files for name in file.headers))
            raise InputError(
                f"No table has a column {quoted(key)} for the {role}: {listed(headers)}."
            )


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
        changes = {"logs": tuple(logs), "notes": (*file.notes, note), "has_copies": True}
        kept.append(file.model_copy(update=changes) if copies else file)
    return kept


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
