"""What a workbook's XML tells before it is parsed: each sheet's size, and unsaved formulas."""

import io
import re
import zipfile
from collections import defaultdict
from dataclasses import dataclass, field
from html import unescape
from pathlib import PurePosixPath

from ..base import InputError
from ..limits import MAX_CELLS, MAX_UNPACKED_BYTES, MEGABYTE, SPARE_ROWS, check_table_size

_CELL = rb'<(?:\w+:)?c [^<>]*?\br="([A-Z]{1,3})(\d{1,9})"[^<>]*(?<!/)>'
_FILLED_CELL = re.compile(_CELL)
_FORMULA_CELL = re.compile(
    _CELL + rb"\s*<(?:\w+:)?f\b(?:[^<>]*/>|[^<]*</(?:\w+:)?f>)\s*(?:<(?:\w+:)?v>([^<]*))?"
)
_OPEN_DOCUMENT_TAG = re.compile(rb"<table:(table|table-row|(?:covered-)?table-cell)([ /][^<>]*)?>")


@dataclass(frozen=True)
class Preview:
    rows: int = 0
    columns: int = 0
    # For each column whose formulas were never calculated, their rows. Both count from 1.
    uncalculated: dict[int, list[int]] = field(default_factory=dict)


def preview_sheets(content: bytes) -> dict[str, Preview]:
    """Excel's sheets by name. Whatever the parser cannot be kept from opening is checked here."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        size = sum(member.file_size for member in archive.infolist())
        if size > MAX_UNPACKED_BYTES:
            raise InputError(
                f"The workbook unpacks to {size / MEGABYTE:,.0f} MB, over the limit of "
                f"{MAX_UNPACKED_BYTES // MEGABYTE} MB; save the sheet that you need as text."
            )
        names, previews = _sheet_names(archive), {}
        for member in archive.infolist():
            xml = _unpacked(archive, member)
            if member.filename == "content.xml":
                _check_open_document(xml)
                continue
            preview = _excel_preview(xml)
            name = names.pop(PurePosixPath(member.filename).name, None)
            if name is None or name in previews:
                check_table_size(preview.rows, preview.columns, spare_rows=SPARE_ROWS)
            else:
                previews[name] = preview
    return previews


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


def _excel_preview(xml: bytes) -> Preview:
    rows, letters = 0, set()
    for cell in _FILLED_CELL.finditer(xml):
        letters.add(cell[1])
        rows = max(rows, int(cell[2]))
    has_formulas = re.search(rb"<(?:\w+:)?f[ >]", xml) is not None
    columns = max(map(_column_number, letters), default=0)
    return Preview(rows, columns, _uncalculated(xml) if has_formulas else {})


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
