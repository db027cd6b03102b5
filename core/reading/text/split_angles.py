"""Latitudes and longitudes whose degrees, minutes, seconds or letters have columns of their own."""

import re
from collections import Counter

from ..columns.names import meaning_of
from ..rows import Rows, number_count, spread
from .angles import HEMISPHERES, joined, parse_angle
from .cells import Row, is_missing, shown

_DEGREES = re.compile(r"[-+]?[0-3]?\d{1,2}[°º˚]?")
_WHOLE_MINUTES = re.compile(r"[0-5]?\d['′´]?")
_BELOW_SIXTY = re.compile(r"(?:[0-5]?\d(?:[.,]\d*)?|[.,]\d+|60(?:[.,]0*)?)['′´\"″]*")
_NAMED_PART = re.compile(r"(?i).*(?:min|sec|se[gk]|мин|сек|['′\"″]).*|(?:l[ao]\w*[ _]?)?[ms]")
_LETTER = re.compile("[NSEW]")
_MONTH, _DAY = re.compile("0?[1-9]|1[0-2]"), re.compile("0?[1-9]|[12][0-9]|3[01]")
_ROWS_ABOVE = 60


def join_split_angles(rows: Rows) -> None:
    """Put each such angle into one cell, in the headers too."""
    sample = [rows.cells[index] for index in spread(len(rows.cells), 60)]
    widths = Counter(len(row) for row in sample if len(row) > 4 and number_count(row) > 1)
    if not widths:
        return
    width = widths.most_common(1)[0][0]
    data = [row for row in sample if len(row) == width and not _is_text(row)]
    columns = [
        [shown(cell) for cell in cells if not is_missing(cell)] for cells in zip(*data, strict=True)
    ]
    above = [row for row in rows.cells[:_ROWS_ABOVE] if len(row) == width and _is_text(row)]
    names = [" ".join(map(shown, cells)).strip() for cells in zip(*above[-3:], strict=True)]
    groups = _groups(columns, names or [""] * width)
    if len(groups) == 2:
        rows.cells = [_merged(row, groups) if len(row) == width else row for row in rows.cells]
        rows.notes.append("Joined the columns that hold the parts of latitude and longitude.")


def _is_text(row: Row) -> bool:
    return number_count(row) < 2


def _groups(columns: list[list[str]], names: list[str]) -> list[range]:
    """The runs of columns that are one angle each, if their names, marks or values prove it."""
    groups: list[range] = []
    start = 0
    while start < len(columns):
        size = _size(columns[start : start + 5], names[start : start + 5])
        if size > 1:
            groups.append(range(start, start + size))
        start += size
    is_proven = all(_is_marked(columns[it.start : it.stop], names[it.start]) for it in groups)
    return groups if is_proven or _are_two_bare_angles(groups, columns, names) else []


def _size(columns: list[list[str]], names: list[str]) -> int:
    """How many of these columns, from the first, could be one angle."""

    def holds(index: int, form: re.Pattern[str]) -> bool:
        cells = columns[index] if index < len(columns) else []
        return bool(cells) and all(map(form.fullmatch, cells))

    def is_letter(index: int) -> bool:
        return holds(index, _LETTER)

    first = int(is_letter(0))
    if holds(first, _DEGREES) and len(set(columns[first])) <= max(3, len(columns[first]) / 4):
        if holds(first + 1, _WHOLE_MINUTES) and holds(first + 2, _BELOW_SIXTY):
            is_seconds = not names[first + 2] or _NAMED_PART.fullmatch(names[first + 2])
            end = first + (3 if is_seconds else 2)
        else:
            end = first + 1 + holds(first + 1, _BELOW_SIXTY)
    elif columns[first : first + 1] and all(parse_angle(it, True) for it in columns[first]):
        end = first + 1
    else:
        return 1
    if end - first > 1 and names[first + 1] and not _NAMED_PART.fullmatch(names[first + 1]):
        end = first + 1
    return end + (not first and is_letter(end))


def _is_marked(columns: list[list[str]], name: str) -> bool:
    cells = [column[0] for column in columns if column]
    is_named = meaning_of(name).role in HEMISPHERES.values()
    has_letter = not HEMISPHERES.keys().isdisjoint(cells)
    # "100 N" is a peg of a local grid.
    is_fine = len(cells) > 2 or any(re.search(r"[.,]\d\d", it) for each in columns for it in each)
    return is_named or (has_letter and is_fine) or re.search("[°º˚]", "".join(cells)) is not None


def _are_two_bare_angles(groups: list[range], columns: list[list[str]], names: list[str]) -> bool:
    if [len(group) for group in groups] != [3, 3] or groups[0].stop != groups[1].start:
        return False
    months, days = ({*columns[index]} for index in groups[0][1:])
    is_date = all(map(_MONTH.fullmatch, months)) and all(map(_DAY.fullmatch, days))
    return not is_date and not names[groups[0].start]


def _merged(row: Row, groups: list[range]) -> Row:
    cells = list(row)
    for group in reversed(groups):
        parts = [shown(cell) for cell in row[group.start : group.stop]]
        has_digits = all(re.match(r"[-+.,]?\d|[NSEW]?$", part) for part in parts)
        cells[group.start : group.stop] = [joined(parts) if has_digits else parts[0]]
    return tuple(cells)
