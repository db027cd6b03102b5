"""Excel and OpenDocument workbooks to rows of cells."""

import io
import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING

from ..base import InputError
from ..limits import SPARE_ROWS, check_table_size
from .options import Ambiguous, listed, quoted
from .rows import Rows, number_count, spread
from .sheet_xml import Preview, preview_sheets
from .text.cells import Cell, Row
from .text.decoding import plain_text

if TYPE_CHECKING:
    from python_calamine import CalamineWorkbook

_ZIP = b"PK\x03\x04"
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _OLD_EXCEL))


def read_workbook(content: bytes, sheet: str | None, needed: int) -> tuple[Rows, list[str], str]:
    """One sheet's rows, the sheets with `needed` columns of numbers, and the sheet read."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    with _refusing_damage():
        previews = preview_sheets(content) if content.startswith(_ZIP) else {}
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = [it.name for it in book.sheets_metadata if it.typ == SheetTypeEnum.WorkSheet]
        sheets, refusals = {}, {}
        for name in names:
            try:
                sheets[name] = _read_sheet(book, name, previews.get(name, Preview()))
            except InputError as error:
                refusals[name] = error
    with_data = [name for name, rows in sheets.items() if _holds_data(rows, needed)]
    if refusals and sheet is None and not with_data:
        raise next(iter(refusals.values()))
    chosen = _choose(names, with_data, sheet)
    if chosen in refusals:
        raise refusals[chosen]
    if refusals:
        sheets[chosen].notes.append(f"Too large to read, and left out: {listed(list(refusals))}.")
    return sheets[chosen], with_data or [chosen], chosen


def _read_sheet(book: "CalamineWorkbook", name: str, preview: Preview) -> Rows:
    # The parser fills the whole rectangle, so one far-off cell could take all the memory.
    check_table_size(preview.rows, preview.columns, spare_rows=SPARE_ROWS)
    page = book.get_sheet_by_name(name)
    check_table_size(page.height, page.width, spare_rows=SPARE_ROWS)
    top, left = page.start or (0, 0)
    values: list[list[object]] = [*page.to_python()]  # type: ignore[list-item]
    for column, places in preview.uncalculated.items():
        for place in places:
            if top < place <= top + len(values) and left < column <= left + page.width:
                values[place - 1 - top][column - 1 - left] = math.nan
    rows = _rows(values, top + 1)
    rows.uncalculated = {column - 1 - left for column in preview.uncalculated}
    return rows


@contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # A panic in the Rust parser is not an Exception.
        raise InputError(
            "The file is not a workbook that can be opened: it is damaged, has a password or is "
            "another kind of archive. Save it again as .xlsx or as text."
        ) from None


def _rows(values: Sequence[Sequence[object]], first_row: int) -> Rows:
    rows = Rows([], [], place="row")
    for place, line in enumerate(values, first_row):
        row: Row = tuple(map(_cell, line))
        if any(cell != "" for cell in row):
            rows.cells.append(row)
            rows.places.append(place)
    return rows


def _cell(value: object) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return " ".join(plain_text(str(value)).split())


def _holds_data(rows: Rows, needed: int) -> bool:
    return sum(number_count(rows.cells[i]) >= needed for i in spread(len(rows.cells))) >= 2


def _choose(names: list[str], with_data: list[str], wanted: str | None) -> str:
    if wanted is not None:
        for name in names:
            if name.strip().casefold() == wanted.strip().casefold():
                return name
        for number, name in enumerate(names, 1):
            if wanted == str(number):
                return name
        raise InputError(f"There is no sheet {quoted(wanted)}; --sheet takes {listed(names)}.")
    if len(with_data) > 1:
        raise Ambiguous(f"The workbook has {len(with_data)} sheets of data.", "sheet", with_data)
    if not with_data and len(names) != 1:
        raise InputError("No sheet of the workbook holds columns of numbers.")
    return (with_data or names)[0]
