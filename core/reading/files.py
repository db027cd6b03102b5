"""Files to a `Table`: the costly half of reading, which no choice of column or unit affects."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..base import InputError
from ..limits import MAX_FILE_BYTES, MAX_TERRAIN_NODES, MEGABYTE, check_file_size
from .columns.names import meaning_of
from .columns.unreduced import refuse_field_header, refuse_field_sheet
from .grid_formats import grid_table, is_grid, parse_grid
from .grids import Grid
from .meters import recognise_meter
from .options import Ambiguous, ReadOptions, Unreduced, quoted
from .rows import Rows, filled
from .several import PARTS, paired, share_out, with_column
from .table import PREVIEW_ROWS, Companion, Table
from .text.cells import decimal_marks, read_column, shown
from .text.decoding import decode_lines
from .text.delimited import split_lines
from .text.layout import extract_data
from .text.segments import choose_line, remove_counts
from .text.split_angles import join_split_angles
from .workbooks import is_workbook, read_workbook

MAX_JOINED_BYTES = 2 * MAX_FILE_BYTES
# The options that change the table. The others only choose from it.
PARSING_OPTIONS = {"line", "sheet", "decimal", "encoding", *PARTS}


def load_table(files: Sequence[tuple[str, bytes]], options: ReadOptions | None = None) -> Table:
    """Parse a file of stations, and any of heights or a regional. Each is a name and a content."""
    options = options or ReadOptions()
    for name, content in files:
        check_file_size(quoted(name), len(content))
    if len(files) == 1 and not (options.heights_from or options.regional_from):
        return _load(*files[0], options, needed=2)
    if (size := sum(len(content) for _, content in files)) > MAX_JOINED_BYTES:
        raise InputError(
            f"The files are {size / MEGABYTE:,.0f} MB together, over the limit of "
            f"{MAX_JOINED_BYTES // MEGABYTE} MB; cut out the parts that you need."
        )
    opened = _open_together(files, options)
    main, parts = share_out(opened, options)
    tables = [it for index in main if isinstance(it := opened[index].source, Table)]
    if len(tables) == 2:
        table = paired(*tables)
    else:
        is_whole = tables and not tables[0].is_lone
        table = tables[0] if is_whole else _load(*files[main[0]], options, needed=2)
    for option, index in parts.items():
        table = _with_part(table, PARTS[option], opened[index])
    return replace(table, files=[name for name, _ in files])


def _with_part(table: Table, role: str, file: Companion) -> Table:
    table = replace(table, parts=table.parts | {role: file.name})
    if isinstance(file.source, Table) and file.source.is_lone:
        return with_column(table, file.source, role, table.name)
    return replace(table, companions=table.companions | {role: file})


def _open_together(files: Sequence[tuple[str, bytes]], options: ReadOptions) -> list[Companion]:
    """Unreduced data in any file are told first, because the reduction can use all the others."""
    lone = [_as_one_column(name, content, options) for name, content in files]
    # "1,5" is one number beside another such file, and otherwise two if it can be.
    are_paired = sum(column is not None for column in lone) > 1
    opened, errors = [], []
    for (name, content), column in zip(files, lone, strict=True):
        try:
            source = column if column and are_paired else _open(name, content, options, column)
            opened.append(Companion(name, source))
        except Unreduced:
            raise
        except InputError as error:
            error.args = (f"In {quoted(name)}: {error.args[0]}", *error.args[1:])
            errors.append(error)
    if errors:
        raise errors[0]
    return opened


def _as_one_column(name: str, content: bytes, options: ReadOptions) -> Table | None:
    if is_grid(content):
        return None
    try:
        table = _load(name, content, options, needed=1)
    except InputError as error:
        if isinstance(error, Ambiguous) and error.option == "decimal":
            raise
        return None
    return table if table.is_lone else None


def _open(name: str, content: bytes, options: ReadOptions, lone: Table | None) -> Table | Grid:
    if grid := parse_grid(content, MAX_TERRAIN_NODES, options.sheet):
        return grid
    try:
        table = _load(name, content, options, needed=2)
    except (Ambiguous, Unreduced):
        raise
    except InputError:
        # It may lack the sheet or line that was meant for another file.
        table = lone or _load(name, content, options.replace(sheet=None, line=None), needed=2)
    if options.g is None:
        refuse_field_sheet(table)
    return table


def _load(name: str, content: bytes, options: ReadOptions, needed: int) -> Table:
    if is_workbook(content):
        rows, sheets, sheet = read_workbook(content, options.sheet, needed)
        rows.notes.append(f"Read sheet {quoted(sheet)}.")
        return replace(_tabulate(name, rows, options, needed), sheets=sheets, sheet=sheet)
    if grid := grid_table(name, content, options.sheet):
        return grid
    lines, notes = decode_lines(content, options.encoding)
    if (meter := recognise_meter(lines)) and options.g is None:
        raise Unreduced(f"{quoted(name)} holds the readings of a {meter} meter.", "meter")
    rows = split_lines(lines, single_column=needed == 1)
    rows.notes += notes
    remove_counts(rows, name)
    return replace(_tabulate(name, rows, options, needed), meter=meter)


def _tabulate(name: str, rows: Rows, options: ReadOptions, needed: int) -> Table:
    join_split_angles(rows)
    top = rows.cells[:30]
    try:
        names, preamble = extract_data(rows, needed)
    except InputError:
        refuse_field_header(",".join(filled(row)) for row in top)
        raise
    lines, line = choose_line(rows, names, options.line)
    cells = [[row[index] for row in rows.cells] for index in range(len(names))]
    if options.decimal:
        marks = [options.decimal] * len(cells)
    else:
        marks, notes = decimal_marks(cells, rows.places, rows.place)
        rows.notes += notes
    columns = [
        read_column(
            " ".join(header.split()) or f"Column {index + 1}",
            meaning_of(header),
            cells[index],
            marks[index],
            rows.places,
            rows.place,
        )
        for index, header in enumerate(names)
    ]
    columns = [
        replace(column, has_header=bool(names[index]), has_no_results=index in rows.uncalculated)
        for index, column in enumerate(columns)
    ]
    preview = [[shown(cell) for cell in row] for row in rows.cells[:PREVIEW_ROWS]]
    places = np.array(rows.places, dtype=np.int64)
    return Table(name, columns, preview, places, rows.notes, preamble, lines=lines, line=line)
