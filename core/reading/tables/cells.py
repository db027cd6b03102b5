"""Rows of cells, and the numbers in them: decimal marks, signs, missing values and angles."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial

import numpy as np

from ...base import Array, Caution
from .names import meaning_of
from .options import Ambiguous, DecimalMark, quoted
from .table import Column
from .units import DEGREES, degrees_in, unit_named

# A workbook's own numbers stay floats, so that no decimal mark applies to them.
Cell = str | float
Row = tuple[Cell, ...]

_MISSING = re.compile(
    r"|[*?._-]+|[+-]?nan|n[./]?[ad]\.?|<na>|null|none|nil|missing|no ?data|dummy|\\n"
    r"|#(?:n/a|nv|div/0!|value!|num!|ref!|name\?|null!|#+)",
    re.IGNORECASE,
)
_PLAIN = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?")
_FORMATTED = re.compile(
    r"(?P<open>\()?(?P<sign>[+-]?) ?(?P<digits>[.,]?\d(?:[\d.,' ]{0,60}\d)?\.?)"
    r"(?:[eEdD](?P<exponent>[+-]?\d{1,3}))?(?P<minus>-?)"
    r"(?(open)\))(?: ?(?P<unit>°|[^\W\d_]\S{0,11}))?"
)
_GROUPED = {
    ".": re.compile(r"[1-9]\d{0,2}(?:([,' ])\d{3}(?:\1\d{3})*|(?:,\d\d)+,\d{3})(?:\.\d*)?"),
    ",": re.compile(r"[1-9]\d{0,2}([.' ])\d{3}(?:\1\d{3})*(?:,\d*)?"),
}
_MARKS: tuple[DecimalMark, ...] = (".", ",")
_EVIDENCE_CELLS = 200
_PART = r"\d{1,2}(?:[.,]\d+)?"
_ANGLE = re.compile(
    r"(?P<before>[NSEW]?) ?(?P<sign>[-+]?) ?(?P<degrees>\d{1,3}(?:[.,]\d+)?) ?(?P<mark>[°º˚d: ]?) *"
    rf"(?:(?<=[°º˚d: ])(?P<minutes>{_PART}) ?(?P<tick>['′´m:]?) *"
    rf"(?:(?<=['′´m: ])(?P<seconds>{_PART}) ?(?:\"+|″|''|′′|´´|s)?)?)? ?(?P<after>[NSEW]?)"
)
_PACKED = re.compile(r"(?i)\bd{2,3}(\.?)mm(ss|\.m)?")
_WEST_OR_SOUTH = re.compile(
    r"(?:°|deg[a-z]*|[(\[])[ _]?[WS]\b(?!/)"
    # O is west where longitude has its Latin name, and east after the German Länge.
    r"|(?i:longitud[a-z]*)[ _(\[°]+O\b"
    r"|(?i:(?<![a-z])(?:west|south|oeste|ouest|ovest|sud|sur|sul)"
    r"(?![a-z]|[ _](?!deg|pos|is pos|dd)[a-z]))"
)
# "South negative" and "+east/-west" describe the usual signs.
_USUAL_SIGNS = re.compile(
    r"(?i)neg|minus|east|north|(?<![a-z])[-−] ?[ws]|\b(?:w|s|west|south) ?[-−=<](?! ?[+a-z])"
)
HEMISPHERES = {"N": "latitude", "S": "latitude", "E": "longitude", "W": "longitude"}


@dataclass
class Rows:
    """Rows of cells, as text files and workbooks both give them."""

    cells: list[Row]
    # The line of the file, or row of the sheet, that each row came from.
    places: list[int]
    place: str = "line"
    # None for a workbook, " " for any run of white space and "\n" for a single column.
    delimiter: str | None = None
    comments: dict[int, str] = field(default_factory=dict)
    # Where each survey line starts, and its name.
    markers: dict[int, str] = field(default_factory=dict)
    # Column names that the format itself fixes.
    names: list[str] | None = None
    names_are_guessed: bool = False
    # Whether names and times matter as much as numbers, so that a row may hold only one.
    is_sheet: bool = False
    doubts: list[Caution] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    # The lines of a text file, as they were written.
    lines: list[str] = field(default_factory=list)
    # The columns of a sheet whose formulas have no saved results.
    uncalculated: set[int] = field(default_factory=set)

    def text(self, place: int) -> str:
        return self.lines[place - 1] if self.lines else ""

    def keep(self, indices: list[int]) -> None:
        self.cells = [self.cells[index] for index in indices]
        self.places = [self.places[index] for index in indices]

    def where(self, index: int) -> str:
        return f"{self.place} {self.places[index]}"


def is_missing(cell: Cell) -> bool:
    return isinstance(cell, str) and _MISSING.fullmatch(cell.strip()) is not None


def is_number(cell: Cell) -> bool:
    """Whether the cell is a number with either decimal mark, or an angle."""
    return not isinstance(cell, str) or (len(cell) < 200 and _is_written_number(cell))


# Finding the layout asks about the same few cells many times.
@lru_cache(maxsize=4096)
def _is_written_number(cell: str) -> bool:
    return any(_parse(cell, mark) for mark in _MARKS) or parse_angle(cell) is not None


def is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and not cell.strip()


def cell_text(cell: Cell) -> str:
    if isinstance(cell, str):
        return cell.strip()
    return "" if math.isnan(cell) else f"{cell:.15g}"


def decimal_marks(columns: list[list[Cell]], rows: Rows) -> list[DecimalMark]:
    """Each column's decimal mark, from its own cells or else from the other columns'."""
    samples = [_marked_cells(cells) for cells in columns]
    proven = [_proven_mark(sample) for sample in samples]
    elsewhere = {mark for mark in proven if mark}
    marks: list[DecimalMark] = []
    for cells, sample, own in zip(columns, samples, proven, strict=True):
        mark = own or (next(iter(elsewhere)) if len(elsewhere) == 1 else None)
        doubtful = next((cell for cell in sample if _reads_both_ways(cell)), None)
        if doubtful and not own:
            where = f"{quoted(doubtful)} on {rows.where(cells.index(doubtful))}"
            if mark is None and ("," in doubtful or elsewhere or _is_grouped(cells, sample)):
                question = f"The mark in {where} may be a decimal mark or a thousands separator."
                raise Ambiguous(f"{question} Which is the decimal mark?", "decimal", _MARKS)
            if mark and mark not in doubtful:
                rows.notes.append(f"The mark in {where} was read as a thousands separator.")
        marks.append(mark or ".")
    if "," in marks:
        rows.notes.append("Commas were read as decimal marks.")
    return marks


def read_column(header: str, at: int, cells: list[Cell], mark: DecimalMark, rows: Rows) -> Column:
    """The numbers of the column at this index, with any unit or hemisphere that its cells give."""
    name, meaning = " ".join(header.split()) or f"Column {at + 1}", meaning_of(header)
    is_label = meaning.role == "station" or (bool(cells) and not is_number(cells[0]))
    column = partial(
        Column,
        name,
        has_header=bool(header),
        has_no_results=at in rows.uncalculated,
        cells=cells if is_label or rows.is_sheet else (),
        is_guessed=rows.names_are_guessed,
    )
    is_angle = meaning.role in HEMISPHERES.values()
    if (plain := _plain_numbers(cells, mark)) is not None:
        return column(meaning, _unpacked_angles(plain, name) if is_angle else plain)
    values = np.full(len(cells), np.nan)
    words = []
    unit, role = None, meaning.role
    for index, cell in enumerate(cells):
        if not isinstance(cell, str):
            values[index] = cell
        elif (parsed := _parse(cell, mark)) and parsed[1] in (None, unit or parsed[1]):
            values[index], unit = parsed[0], unit or parsed[1]
        elif angle := parse_angle(cell, is_expected=is_angle):
            values[index], unit = angle[0], DEGREES
            if meaning.role in (None, "x", "y", "easting", "northing"):
                role = HEMISPHERES.get(angle[1], role)
        elif not is_missing(cell):
            words.append(index)
    first = (rows.where(words[0]), cell_text(cells[words[0]])) if words else None
    meaning = replace(meaning, role=role, unit=unit or meaning.unit)
    return column(
        meaning, _unpacked_angles(values, name) if is_angle else values, len(words), first
    )


def _plain_numbers(cells: list[Cell], mark: DecimalMark) -> Array | None:
    """The quick way, for a column with nothing unusual in it."""
    text = "\n".join([cell for cell in cells if isinstance(cell, str)])
    # Python would also accept "1_0" and "inf".
    if re.search("[_iI.]" if mark == "," else "[_iI]", text):
        return None
    for written, plain in ((mark, "."), ("D", "e"), ("d", "e")):
        if written != plain and written in text:
            cells = [it.replace(written, plain) if isinstance(it, str) else it for it in cells]
    try:
        return np.fromiter(map(float, cells), np.float64, len(cells))
    except ValueError:
        return None


def _parse(cell: str, mark: DecimalMark) -> tuple[float, str | None] | None:
    """The cell's value and the unit written after it, or None if it is not a number."""
    cell = cell.strip()
    if len(cell) > 80 or cell[:1].isalpha():
        return None
    if mark == "." and _PLAIN.fullmatch(cell):
        return float(cell), None
    match = _FORMATTED.fullmatch(cell.removeprefix("'"))
    if not match or sum(map(bool, match.group("open", "sign", "minus"))) > 1:
        return None
    unit = match["unit"] and unit_named(match["unit"].replace("°", "deg"))
    digits = match["digits"]
    if _GROUPED[mark].fullmatch(digits):
        digits = re.sub(rf"[^\d{mark}]", "", digits)
    if (match["unit"] and not unit) or not re.fullmatch(rf"\d*[{mark}]?\d*", digits):
        return None
    value = float(f"{digits.replace(',', '.')}e{match['exponent'] or 0}")
    negative = match["open"] or match["minus"] or match["sign"] == "-"
    return math.copysign(value, -1 if negative else 1), unit


def _marked_cells(cells: list[Cell]) -> list[str]:
    marked = [cell for cell in cells if isinstance(cell, str) and ("." in cell or "," in cell)]
    return marked[:: 1 + len(marked) // _EVIDENCE_CELLS]


def _proven_mark(sample: list[str]) -> DecimalMark | None:
    """The mark with which more of the cells are numbers."""
    points, commas = (sum(_parse(cell, mark) is not None for cell in sample) for mark in _MARKS)
    if points == commas:
        return None
    return "." if points > commas else ","


def _reads_both_ways(cell: str) -> bool:
    return all(_parse(cell, mark) for mark in _MARKS)


def _is_grouped(cells: list[Cell], sample: list[str]) -> bool:
    """Whether a column runs like 800, 900, 1.000, 1.100, which no decimal format writes."""
    has_bare = any(isinstance(cell, str) and cell.strip(" -0").isdigit() for cell in cells)
    hundreds = any(isinstance(cell, str) and re.fullmatch(r"\s*-?\d{3}\s*", cell) for cell in cells)
    return hundreds or (has_bare and any(cell.strip().endswith("0") for cell in sample))


def parse_angle(cell: str, is_expected: bool = False) -> tuple[float, str] | None:
    """Decimal degrees and the hemisphere's letter, if any.

    Forms such as 12:30:00 or N31 could be a time or a name, and count only where `is_expected`.
    """
    match = _ANGLE.fullmatch(cell.strip()) if len(cell) < 40 else None
    if not match or (match["before"] and match["after"]):
        return None
    written = [part for part in match.group("degrees", "minutes", "seconds") if part]
    parts = [float(part.replace(",", ".")) for part in written]
    if parts[0] > 360 or max(parts[1:], default=0) > 60 or not all(map(str.isdigit, written[:-1])):
        return None
    if not (is_expected or _is_unmistakable(match, written)):
        return None
    letter = match["before"] or match["after"]
    size = sum(part / 60**place for place, part in enumerate(parts))
    return -size if match["sign"] == "-" or letter in ("S", "W") else size, letter


def _is_unmistakable(match: re.Match[str], written: list[str]) -> bool:
    has_letter = bool(match["before"] or match["after"])
    if match["mark"] in ("°", "º", "˚") or (match["mark"] == "d" and match["tick"]):
        return True
    if len(written) == 1:
        return has_letter and re.search(r"[.,]\d\d", written[0]) is not None
    if match["mark"] == ":":
        return has_letter or (len(written) == 3 and (bool(match["sign"]) or int(written[0]) > 24))
    return has_letter or len(written) == 3


def is_packed_angle(header: str) -> bool:
    return _PACKED.search(header) is not None


def _unpacked_angles(values: Array, header: str) -> Array:
    """Decimal degrees, where the header says that they count west or south, or are in another
    unit, or are written DDMMSS, DD.MMSS or DDMM.M."""
    if _WEST_OR_SOUTH.search(header) and not (_USUAL_SIGNS.search(header) or np.any(values < 0)):
        values = -values
    if size := degrees_in(header):
        return values * size
    if not (form := _PACKED.search(header)):
        return values
    has_seconds = (form[2] or "").casefold() == "ss"
    values = np.where(np.abs(values) < 1e12, values, np.nan)
    # Rounded, so that 31.24 does not become 31° 23' 99.999".
    digits = np.round(np.abs(values) * (1e4 if form[1] else 1 if has_seconds else 100), 6)
    degrees, rest = np.divmod(digits, 1e4)
    minutes = rest // 100 + rest % 100 / 60 if has_seconds else rest / 100
    return np.asarray(np.sign(values) * (degrees + minutes / 60))


def joined_angle(parts: Sequence[str]) -> str:
    """The parts of an angle as one cell, which is blank if any of them is."""
    if not all(parts):
        return ""
    numbers = [part.rstrip("°º˚'′´\"″") for part in parts if part not in HEMISPHERES]
    marked = "".join(number + mark for number, mark in zip(numbers, "°′″", strict=False))
    whole = parts[0] if len(numbers) == 1 and re.search("[°º˚:]", parts[0]) else marked
    return whole + "".join(part for part in parts if part in HEMISPHERES)


def filled(row: Row) -> list[str]:
    return [cell_text(cell) for cell in row if not is_blank(cell)]


def number_count(row: Row) -> int:
    return sum(map(is_number, row))


def sample_indices(count: int, size: int = 150) -> list[int]:
    """Indices of a sample from end to end, so that a long preamble cannot fill it."""
    return list(range(0, count, 1 + count // size))
