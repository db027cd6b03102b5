"""Excel and OpenDocument workbooks to rows of cells.

The parser lays out a sheet's whole rectangle and reads an unsaved formula as zero, so the XML is
scanned first for each sheet's size and for such formulas.
"""

import io
import math
import re
import zipfile
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from html import unescape
from pathlib import PurePosixPath
from typing import TYPE_CHECKING

from ...base import InputError
from ...limits import MAX_CELLS, MAX_UNPACKED_BYTES, MEGABYTE, SPARE_ROWS, check_table_size
from .cells import Cell, Row, Rows, number_count, sample_indices
from .options import Ambiguous, index_of, listed
from .text import plain_text

if TYPE_CHECKING:
    from python_calamine import CalamineWorkbook

_ZIP = b"PK\x03\x04"
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_CELL = rb'<(?:\w+:)?c [^<>]*?\br="([A-Z]{1,3})(\d{1,9})"[^<>]*(?<!/)>'
_FILLED_CELL = re.compile(_CELL)
_FORMULA_CELL = re.compile(
    _CELL + rb"\s*<(?:\w+:)?f\b(?:[^<>]*/>|[^<]*</(?:\w+:)?f>)\s*(?:<(?:\w+:)?v>([^<]*))?"
)
_OPEN_DOCUMENT_TAG = re.compile(rb"<table:(table|table-row|(?:covered-)?table-cell)([ /][^<>]*)?>")


@dataclass(frozen=True)
class _SheetOutline:
    rows: int = 0
    columns: int = 0
    # For each column whose formulas were never calculated, their rows. Both count from 1.
    uncalculated: dict[int, list[int]] = field(default_factory=dict)


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _OLD_EXCEL))


def read_workbook(content: bytes, sheet: str | None, needed: int) -> tuple[Rows, list[str], str]:
    """One sheet's rows, the sheets with `needed` columns of numbers, and the sheet read."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    with _refusing_damage():
        outlines = _sheet_outlines(content) if content.startswith(_ZIP) else {}
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = [it.name for it in book.sheets_metadata if it.typ == SheetTypeEnum.WorkSheet]
        sheets, refusals = {}, {}
        for name in names:
            try:
                sheets[name] = _read_sheet(book, name, outlines.get(name, _SheetOutline()))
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


def _read_sheet(book: "CalamineWorkbook", name: str, outline: _SheetOutline) -> Rows:
    # The parser fills the whole rectangle, so one far-off cell could take all the memory.
    check_table_size(outline.rows, outline.columns, spare_rows=SPARE_ROWS)
    page = book.get_sheet_by_name(name)
    check_table_size(page.height, page.width, spare_rows=SPARE_ROWS)
    top, left = page.start or (0, 0)
    values: list[list[object]] = [*page.to_python()]  # type: ignore[list-item]
    for column, places in outline.uncalculated.items():
        for place in places:
            if top < place <= top + len(values) and left < column <= left + page.width:
                values[place - 1 - top][column - 1 - left] = math.nan
    rows = _rows(values, top + 1)
    rows.uncalculated = {column - 1 - left for column in outline.uncalculated}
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
    return sum(number_count(rows.cells[i]) >= needed for i in sample_indices(len(rows.cells))) >= 2


def _choose(names: list[str], with_data: list[str], wanted: str | None) -> str:
    if wanted is not None:
        return names[index_of(wanted, names, "sheet", "sheet")]
    if len(with_data) > 1:
        raise Ambiguous(f"The workbook has {len(with_data)} sheets of data.", "sheet", with_data)
    if not with_data and len(names) != 1:
        raise InputError("No sheet of the workbook holds columns of numbers.")
    return (with_data or names)[0]


def _sheet_outlines(content: bytes) -> dict[str, _SheetOutline]:
    """Excel's sheets by name. Whatever the parser cannot be kept from opening is checked here."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        size = sum(member.file_size for member in archive.infolist())
        if size > MAX_UNPACKED_BYTES:
            raise InputError(
                f"The workbook unpacks to {size / MEGABYTE:,.0f} MB, over the limit of "
                f"{MAX_UNPACKED_BYTES // MEGABYTE} MB; save the sheet that you need as text."
            )
        names, outlines = _sheet_names(archive), {}
        for member in archive.infolist():
            xml = _unpacked(archive, member)
            if member.filename == "content.xml":
                _check_open_document(xml)
                continue
            outline = _excel_outline(xml)
            name = names.pop(PurePosixPath(member.filename).name, None)
            if name is None or name in outlines:
                check_table_size(outline.rows, outline.columns, spare_rows=SPARE_ROWS)
            else:
                outlines[name] = outline
    return outlines


def _unpacked(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    with archive.open(member) as packed:
        # A member larger than it claims to be fails its checksum here.
        return packed.read(member.file_size + 1)


def _sheet_names(archive: zipfile.ZipFile) -> dict[str, str]:
    """The name of the sheet in each file of the archive."""

    def tags(path: str, tag: str) -> list[dict[str, str]]:
        if path not in archive.namelist():
            return []
        xml = _unpacked(archive, archive.getinfo(path)).decode(errors="replace")
        found = re.findall(rf"<(?:\w+:)?{tag} ([^<>]*)>", xml)
        return [dict(re.findall(r'\b(\w+)="([^"]*)"', attributes)) for attributes in found]

    links = tags("xl/_rels/workbook.xml.rels", "Relationship")
    files = {link.get("Id"): PurePosixPath(link.get("Target", "")).name for link in links}
    sheets = [it for it in tags("xl/workbook.xml", "sheet") if it.get("id") in files]
    names = {files[sheet["id"]]: unescape(sheet.get("name", "")) for sheet in sheets}
    # If two sheets share a file, one of them would go unchecked.
    return names if len(names) == len(sheets) else {}


def _excel_outline(xml: bytes) -> _SheetOutline:
    rows, letters = 0, set()
    for cell in _FILLED_CELL.finditer(xml):
        letters.add(cell[1])
        rows = max(rows, int(cell[2]))
    has_formulas = re.search(rb"<(?:\w+:)?f[ >]", xml) is not None
    columns = max(map(_column_number, letters), default=0)
    return _SheetOutline(rows, columns, _uncalculated(xml) if has_formulas else {})


def _uncalculated(xml: bytes) -> dict[int, list[int]]:
    """Programs that write formulas without computing them save no result, or a zero."""
    rows, calculated = defaultdict(list), set()
    for cell in _FORMULA_CELL.finditer(xml):
        rows[cell[1]].append(int(cell[2]))
        if cell[3] not in (None, b"", b"0", b"0.0"):
            calculated.add(cell[1])
    # One or two may be totals under a column of numbers.
    found = [letters for letters in rows if letters not in calculated and len(rows[letters]) > 2]
    return {_column_number(letters): rows[letters] for letters in found}


def _column_number(letters: bytes) -> int:
    return sum((code - 64) * int(26**place) for place, code in enumerate(letters[::-1]))


def _check_open_document(xml: bytes) -> None:
    """The parser lays out all its sheets at once, so their areas count together."""
    areas, row, column, width = [0], 0, 0, 0
    for tag in _OPEN_DOCUMENT_TAG.finditer(xml):
        attributes = tag[2] or b""
        repeated = re.search(rb'-repeated="(\d+)"', attributes)
        count = int(repeated[1]) if repeated else 1
        if tag[1] == b"table":
            areas.append(0)
            row = width = 0
        elif tag[1] == b"table-row":
            row, column = row + count, 0
        else:
            column += count
            if b"value" in attributes:
                width = max(width, column)
                areas[-1] = row * width
    if sum(areas) > MAX_CELLS:
        raise InputError(
            f"The workbook spans {sum(areas):,} cells, over the limit of {MAX_CELLS:,}; cut out "
            "the part that you need."
        )
