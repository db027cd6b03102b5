"""Files to a `Table`: the costly half of reading, which no choice of column or unit affects."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import PurePath

import numpy as np

from ..base import InputError
from ..limits import check_file_size
from .columns.names import METRES, MILLIGALS, Meaning, meaning_of
from .columns.values import is_even, is_ordered
from .grids.nodes import grid_table
from .options import ReadOptions, quoted
from .rows import Rows
from .table import PREVIEW_ROWS, Column, Table
from .text.cells import decimal_marks, read_column, shown
from .text.decoding import decode_lines
from .text.delimited import split_lines
from .text.layout import extract_data
from .text.segments import choose_line, remove_counts
from .workbooks import is_workbook, read_workbook


def load_table(files: Sequence[tuple[str, bytes]], options: ReadOptions | None = None) -> Table:
    """Parse one file, or two of one column each. A file is its name and its content.

    Of the options, only `line`, `sheet`, `decimal` and `encoding` are used.
    """
    options = options or ReadOptions()
    if len(files) not in (1, 2):
        raise InputError("Open one file, or two that hold the distances and the anomalies.")
    for name, content in files:
        check_file_size(quoted(name), len(content))
    if len(files) == 1:
        return _load(*files[0], options, needed=2)
    return _pair(*(_load_single_column(name, content, options) for name, content in files))


def _load(name: str, content: bytes, options: ReadOptions, needed: int) -> Table:
    if is_workbook(content):
        rows, sheets, sheet = read_workbook(content, options.sheet, needed)
        rows.notes.append(f"Read sheet {quoted(sheet)}.")
        return replace(_tabulate(name, rows, options, needed), sheets=sheets, sheet=sheet)
    if grid := grid_table(name, content, options.sheet):
        return grid
    lines, notes = decode_lines(content, options.encoding)
    rows = split_lines(lines, single_column=needed == 1)
    rows.notes += notes
    remove_counts(rows, name)
    return _tabulate(name, rows, options, needed)


def _tabulate(name: str, rows: Rows, options: ReadOptions, needed: int) -> Table:
    names, preamble = extract_data(rows, needed)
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
    preview = [[shown(cell) for cell in row] for row in rows.cells[:PREVIEW_ROWS]]
    places = np.array(rows.places, dtype=np.int64)
    return Table(name, columns, preview, places, rows.notes, preamble, lines=lines, line=line)


def _load_single_column(name: str, content: bytes, options: ReadOptions) -> Table:
    try:
        table = _load(name, content, options, needed=1)
    except InputError as error:
        error.args = (f"In {quoted(name)}: {error.args[0]}", *error.args[1:])
        raise
    numeric = [index for index, column in enumerate(table.data) if column.is_numeric]
    if len(numeric) != 1:
        raise InputError(
            f"{quoted(name)} has {len(numeric)} columns of numbers. Open one file at a time, "
            "or two that have one column each."
        )
    column = table.data[numeric[0]]
    meaning = column.meaning if column.meaning.role else meaning_of(PurePath(name).stem)
    meaning = replace(meaning, unit=column.meaning.unit or meaning.unit)
    return replace(
        table,
        data=[replace(column, name=name, meaning=meaning)],
        preview=[[row[numeric[0]]] for row in table.preview],
    )


def _pair(first: Table, second: Table) -> Table:
    if first.places.size != second.places.size:
        raise InputError(
            f"{quoted(first.name)} has {first.places.size:,} values but {quoted(second.name)} has "
            f"{second.places.size:,}; they need one each for every station."
        )
    x, g = sorted((first, second), key=lambda table: _like_distance(table.data[0]), reverse=True)
    columns = [
        replace(x.data[0], meaning=Meaning("distance", x.data[0].meaning.unit)),
        replace(g.data[0], meaning=Meaning("anomaly", g.data[0].meaning.unit)),
    ]
    notes = [f"Took {quoted(x.name)} for the distances and {quoted(g.name)} for the anomalies."]
    notes += [f"In {quoted(table.name)}: {note}" for table in (x, g) for note in table.notes]
    preview = [left + right for left, right in zip(x.preview, g.preview, strict=True)]
    preamble = f"{x.preamble}\n{g.preamble}"
    return Table(f"{x.name} + {g.name}", columns, preview, g.places, notes, preamble)


def _like_distance(column: Column) -> tuple[int, bool, int, bool]:
    """Evidence from the firmest to the weakest: unit, order, name, spacing."""
    meaning = column.meaning
    return (
        (meaning.unit in METRES) - (meaning.unit in MILLIGALS),
        is_ordered(column.numbers),
        meaning.is_position - (meaning.role == "anomaly"),
        is_even(column.numbers),
    )
