"""A survey's own tables, in which names and times matter as much as numbers.

A row such as "BASE, 09:05, 2555.08" holds one number, and a reader of profiles would take it for
a title or a footer. Here every row under the header that holds a number is kept, with its text.
"""

import re
from collections import Counter

from ..base import InputError
from .tables.cells import (
    Row,
    Rows,
    cell_text,
    filled,
    is_number,
    sample_indices,
)
from .tables.formats import text_rows
from .tables.header import find_header, roles_named
from .tables.layout import join_split_angles, table_of
from .tables.options import ReadOptions, counted, quoted
from .tables.table import Table
from .tables.text import decode_lines
from .tables.workbooks import is_workbook, read_workbook

_ROWS_SEARCHED = 60
# Under a sheet. A profile's list is longer, but "Max" or "Count's Gate" may be a station.
_TOTAL = re.compile(r"(?i)(?:(?:grand )?totals?|sum|summe|mean|average|mittelwert):?")


def load_sheet(name: str, content: bytes, options: ReadOptions) -> Table:
    """A table whose columns all keep their `cells`, for `Roles` to choose from."""
    if is_workbook(content):
        rows = read_workbook(content, options.sheet, needed=1)[0]
    else:
        rows = text_rows(name, decode_lines(content, options.encoding)[0], is_sheet=True)
    rows.is_sheet = True
    join_split_angles(rows)
    names, preamble = (
        (rows.names, "\n".join(rows.comments.values())) if rows.names else _keep_data(rows)
    )
    return table_of(name, rows, names, preamble, options.decimal)


def _holds_data(row: Row) -> bool:
    """A mistyped reading beside its time counts, so that it is refused and not passed over."""
    return any(map(is_number, row)) or sum(cell_text(cell)[:1].isdigit() for cell in row) > 1


def _keep_data(rows: Rows) -> tuple[list[str], str]:
    """Leave the rows of data, all of one width. Returns the headers, and the text above them."""
    numbered = [index for index, row in enumerate(rows.cells) if _holds_data(row)]
    named = (i for i, row in enumerate(rows.cells[:_ROWS_SEARCHED]) if len(roles_named(row)) > 1)
    header_row = next(named, -1)
    if not (numbered := [index for index in numbered if index > header_row]):
        raise InputError("The file holds no rows of numbers.")
    while len(numbered) > 1 and _TOTAL.fullmatch(filled(rows.cells[numbered[-1]])[0]):
        numbered.pop()
    sample = [rows.cells[numbered[index]] for index in sample_indices(len(numbered))]
    width = Counter(map(len, sample)).most_common(1)[0][0]
    if header_row < 0:
        numbered = numbered[
            next(i for i, at in enumerate(numbered) if len(rows.cells[at]) == width) :
        ]
    votes = Counter(index for row in sample for index, cell in enumerate(row) if is_number(cell))
    numeric = sorted(index for index, count in votes.items() if 2 * count >= max(votes.values()))
    header = find_header(rows, numbered[0], numeric, width)
    names = (
        header.names if header else list(map(cell_text, rows.cells[header_row])) * (header_row >= 0)
    )
    width = max(width, len(names))
    above = [
        *rows.comments.values(),
        *(" ".join(filled(row)) for row in rows.cells[: max(header_row, 0)]),
    ]
    if wordy := sorted(set(range(numbered[0], len(rows.cells))) - set(numbered)):
        rows.notes.append(
            f"Skipped {counted(len(wordy), rows.place)} of words, from {rows.where(wordy[0])}."
        )
    among = [it for it in (*rows.comments, *rows.markers) if it > rows.places[numbered[0]]]
    if among:
        rows.notes.append(f"Skipped {counted(len(among), 'comment')}, from line {min(among)}.")
    rows.keep(numbered)
    for index, row in enumerate(rows.cells):
        # Between spaces a gap could be anywhere, and an extra number is a sign of a stray comma.
        is_short = rows.delimiter in (" ", "  ") and len(row) <= numeric[-1]
        if is_short or any(map(is_number, row[width : width + 1])):
            raise InputError(
                f"{rows.where(index).capitalize()} has {len(row)} values where {width} were "
                f"expected: {quoted(' '.join(filled(row)))}. Mark a gap with NaN."
            )
        rows.cells[index] = (*row, *[""] * width)[:width]
    return [*names, *[""] * width][:width], "\n".join(above)[:10_000]
