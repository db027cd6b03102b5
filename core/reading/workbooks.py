"""Excel and OpenDocument workbooks to rows of cells."""

import io
import re
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from ..base import InputError
from ..limits import MAX_UNPACKED_BYTES, MEGABYTE, SPARE_ROWS, check_table_size
from .options import Ambiguous, listed, quoted
from .rows import Rows, number_count, spread
from .text.cells import Cell, Row
from .text.decoding import plain_text

_ZIP = b"PK\x03\x04"
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^<>]*?\br="([A-Z]{1,3})(\d{1,9})"[^<>]*(?<!/)>')
_OPEN_DOCUMENT_TAG = re.compile(rb"<table:(table|table-row|(?:covered-)?table-cell)([ /][^<>]*)?>")


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _OLD_EXCEL))


def read_workbook(content: bytes, sheet: str | None, needed: int) -> tuple[Rows, list[str], str]:
    """One sheet's rows, the sheets with `needed` columns of numbers, and the sheet read."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    with _refusing_damage():
        if content.startswith(_ZIP):
            _check_archive(content)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = {}
        for entry in book.sheets_metadata:
            if entry.typ == SheetTypeEnum.WorkSheet:
                page = book.get_sheet_by_name(entry.name)
                check_table_size(page.height, page.width, spare_rows=SPARE_ROWS)
                sheets[entry.name] = _rows(page.to_python(), (page.start or (0, 0))[0] + 1)
    with_data = [name for name, rows in sheets.items() if _holds_data(rows, needed)]
    chosen = _choose(list(sheets), with_data, sheet)
    return sheets[chosen], with_data or [chosen], chosen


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


def _check_archive(content: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        size = sum(member.file_size for member in archive.infolist())
        if size > MAX_UNPACKED_BYTES:
            raise InputError(
                f"The workbook unpacks to {size / MEGABYTE:,.0f} MB, over the limit of "
                f"{MAX_UNPACKED_BYTES // MEGABYTE} MB; save the sheet that you need as text."
            )
        # The parser fills the whole rectangle, so one far-off cell could take all the memory.
        for member in archive.infolist():
            with archive.open(member) as packed:
                # A member larger than it claims to be fails its checksum here.
                xml = packed.read(member.file_size + 1)
            extent = _open_document_extent if member.filename == "content.xml" else _excel_extent
            check_table_size(*extent(xml), spare_rows=SPARE_ROWS)


def _excel_extent(xml: bytes) -> tuple[int, int]:
    rows, letters = 0, set()
    for cell in _FILLED_CELL.finditer(xml):
        letters.add(cell[1])
        rows = max(rows, int(cell[2]))
    numbers = (sum((code - 64) * 26**i for i, code in enumerate(name[::-1])) for name in letters)
    return rows, max(numbers, default=0)


def _open_document_extent(xml: bytes) -> tuple[int, int]:
    rows = columns = row = column = 0
    for tag in _OPEN_DOCUMENT_TAG.finditer(xml):
        attributes = tag[2] or b""
        repeated = re.search(rb'-repeated="(\d+)"', attributes)
        count = int(repeated[1]) if repeated else 1
        if tag[1] == b"table":
            row = 0
        elif tag[1] == b"table-row":
            row, column = row + count, 0
        else:
            column += count
            if b"value" in attributes:
                rows, columns = max(rows, row), max(columns, column)
    return rows, columns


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
