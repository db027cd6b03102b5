"""A survey from all its files, each known by what it holds."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from ...base import Caution, InputError
from ...limits import MAX_TERRAIN_NODES, check_file_size
from ..columns.lookup import is_off
from ..columns.names import plain_words
from ..grids.formats import FORMATS, read_grid
from ..grids.grid import Grid
from ..options import Ambiguous, ReadOptions, counted, listed, quoted
from ..table import Table
from ..text.decoding import decode_lines
from ..workbooks import is_workbook
from .exports import read_export, recognise_meter
from .fields import Fields, SurveyOptions
from .log import Log
from .sheets import dial_steps, read_sheet, read_sites
from .survey import Site, Survey, SurveyFile
from .tables import Sheet, load_sheet

__all__ = ["File", "SurveyOptions", "read_elevations", "read_survey"]

# A name and the content.
File = tuple[str, bytes]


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
    grids = [file for file in files if any(it.recognises(file[1]) for it in FORMATS)]
    if len(grids) > 1:
        raise InputError(f"{listed([name for name, _ in grids])} are all grids; give one.")
    read = [one for file in files if file not in grids for one in _read_all(file, options)]
    if stations:
        fields = Fields(_sheet(stations, options), options)
        read.append(_from_fields(fields, "stations", sites=_listed_sites(fields)))
    if dial_table:
        read.append(_dial_table(_sheet(dial_table, options).table))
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
    with _naming(name):
        if grid := read_grid(name, content, MAX_TERRAIN_NODES):
            return grid
        columns = [
            it for it in load_sheet(name, content, ReadOptions()).table.data if it.is_numeric
        ]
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


@contextmanager
def _naming(name: str) -> Iterator[None]:
    """With several files, an error must say which."""
    try:
        yield
    except InputError as error:
        if name not in error.args[0]:
            error.args = (f"In {quoted(name)}: {error.args[0]}", *error.args[1:])
        if isinstance(error, Ambiguous):
            error.question = error.args[0]
        raise


def _sheet(file: File, options: SurveyOptions) -> Sheet:
    how = options.model_dump(include={"sheet", "decimal", "encoding"})
    with _naming(file[0]):
        return load_sheet(*file, ReadOptions(**how))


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
    with _naming(name):
        lines = [] if is_workbook(content) else decode_lines(content, options.encoding)[0]
    if instrument := recognise_meter(lines):
        logs, warnings = read_export(name, lines, instrument)
        return SurveyFile(name=name, kind="readings", logs=tuple(logs), warnings=tuple(warnings))
    fields = Fields(_sheet(file, options), options)
    if "reading" in fields and "time" in fields:
        logs = read_sheet(fields)
        return _from_fields(fields, "readings", logs=logs, sites=dict.fromkeys(read_sites(fields)))
    if dial_steps(fields.table):
        return _dial_table(fields.table)
    if "gravity" in fields:
        return _from_fields(fields, "observed gravity", sites=read_sites(fields, observed=True))
    if "reading" in fields:
        raise InputError(f"{quoted(name)} has readings but no times; add a column of them.")
    if "station" in fields:
        return _from_fields(fields, "stations", sites=_listed_sites(fields))
    raise InputError(
        f"{quoted(name)} is not a meter's file, and its header names no station, time and "
        f"reading, nor observed gravity: {listed(fields.table.columns)}."
    )


def _from_fields(
    fields: Fields, kind: str, *, sites: Iterable[Site], logs: Iterable[Log] = ()
) -> SurveyFile:
    columns = fields.explain()
    return SurveyFile.from_dict(
        {
            "name": fields.table.name,
            "kind": kind,
            "logs": tuple(logs),
            "sites": tuple(sites),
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


def _listed_sites(fields: Fields) -> list[Site]:
    if "station" not in fields:
        raise InputError(
            f"The station table {quoted(fields.table.name)} needs a header that names its columns, "
            "such as: station, easting, northing, height."
        )
    sites = read_sites(fields)
    different: dict[tuple[str, str], Site] = {}
    twice = [it.name for it in sites if different.setdefault((it.line, it.name), it) != it]
    if twice:
        message = (
            f"{quoted(fields.table.name)} lists {listed(twice)} more than once, with different "
            "values, and the first was used. Remove the wrong rows, or add a column of lines."
        )
        fields.warnings.append(Caution(code="unmatched", message=message))
    return sites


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
