"""From rows of cells to a table: the block of data between a file's titles and its footers."""

import re
from collections import Counter
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ...base import InputError
from ...limits import check_table_size
from .cells import (
    HEMISPHERES,
    Row,
    Rows,
    cell_text,
    decimal_marks,
    filled,
    is_blank,
    is_missing,
    is_number,
    joined_angle,
    number_count,
    parse_angle,
    read_column,
    sample_indices,
)
from .header import Header, find_header, has_comment_header, roles_named
from .names import meaning_of
from .options import DecimalMark, counted, quoted
from .table import PREVIEW_ROWS, Table
from .units import plain_words, unit_named

_SUMMARY = re.compile(
    r"(?i)(?:(?:grand |sub)?totals?|sum|summe|gesamt|mean|average|avg|mittel\w*|median|min|max"
    r"|minimum|maximum|std|stdev|count|rows|records|stations|points)\b\D*"
)
_RULE = re.compile(r"[-=_~*+:\s]*[-=_~]{2}[-=_~*+:\s]*")
_ROWS_SEARCHED = 60
# More rows of numbers than this above a header are stations, and the header is a repeat.
_SETTINGS_ROWS = 5
_DEGREES = re.compile(r"[-+]?[0-3]?\d{1,2}[°º˚]?")
_WHOLE_MINUTES = re.compile(r"[0-5]?\d['′´]?")
_BELOW_SIXTY = re.compile(r"(?:[0-5]?\d(?:[.,]\d*)?|[.,]\d+|60(?:[.,]0*)?)['′´\"″]*")
_NAMED_PART = re.compile(r"(?i).*(?:min|sec|se[gk]|мин|сек|['′\"″]).*|(?:l[ao]\w*[ _]?)?[ms]")
_LETTER = re.compile("[NSEW]")
_MONTH, _DAY = re.compile("0?[1-9]|1[0-2]"), re.compile("0?[1-9]|[12][0-9]|3[01]")


def extract_data(rows: Rows, needed: int) -> tuple[list[str], str]:
    """Leave only the data in `rows`, all of one width.

    Returns a name for each column ("" if it has none) and the text above the data. A row of data
    has at least `needed` numbers.
    """
    _bracket_units(rows)
    numeric, width = _shape(rows, needed)
    start = _first_row(rows, numeric, needed)
    end = _last_row(rows, numeric, needed, start) + 1
    header = find_header(rows, start, numeric, width)
    if header and not header.is_comment:
        start = _after_header(rows, header, start, numeric)
    names = rows.names or (header.names if header else [])
    preamble = _note_surroundings(rows, start, end, header.places if header else [])
    _keep_data(rows, start, end, header)
    if names and rows.delimiter == "," and len(names) <= numeric[-1]:
        width = len(names)
    width = max(width, len(_trimmed(tuple(names))))
    check_table_size(len(rows.cells), width)
    _pad_rows(rows, width, numeric[-1], has_header=bool(names))
    return [*names, *[""] * width][:width], preamble


def table_of(
    name: str, rows: Rows, headers: list[str], preamble: str, decimal: DecimalMark | None
) -> Table:
    """Parse rows that hold only data, with a cell for each header."""
    cells = [[row[index] for row in rows.cells] for index in range(len(headers))]
    marks = [decimal] * len(cells) if decimal else decimal_marks(cells, rows)
    columns = [read_column(it, at, cells[at], marks[at], rows) for at, it in enumerate(headers)]
    for at, (column, after) in enumerate(pairwise(columns)):
        # In "300.682 m" the unit has a column of its own.
        is_bare = not after.has_header or plain_words(after.name) in ("unit", "units")
        if is_bare and column.is_numeric and not column.meaning.unit and after.unit_in_cells:
            columns[at] = replace(column, meaning=replace(column.meaning, unit=after.unit_in_cells))
    preview = [[cell_text(cell) for cell in row] for row in rows.cells[:PREVIEW_ROWS]]
    return Table(
        name,
        columns,
        preview,
        np.array(rows.places, np.int64),
        rows.notes,
        preamble,
        doubts=rows.doubts,
        place=rows.place,
    )


def _bracket_units(rows: Rows) -> None:
    """Keep a row of units with factors, such as "10 m" and "0.01 mGal", from passing for data."""

    def is_units(row: Row) -> bool:
        return all(map(unit_named, filled(row)))

    for index, row in enumerate(rows.cells[1:10], 1):
        if is_units(row) and number_count(row) and not is_units(rows.cells[-1]):
            rows.cells[index] = tuple(
                f"[{cell_text(it)}]" if not is_blank(it) else it for it in row
            )
        if number_count(row) > 1:
            return


def _shape(rows: Rows, needed: int) -> tuple[list[int], int]:
    """The columns that mostly hold numbers, and the usual number of cells in a row."""
    sample = [_trimmed(rows.cells[index]) for index in sample_indices(len(rows.cells))]
    check_table_size(1, max(map(len, sample), default=0))
    sample = [row for row in sample if number_count(row) >= needed]
    # A long preamble has numbers in it too, but more words.
    dense = [row for row in sample if 2 * number_count(row) > len(filled(row))]
    sample = dense if len(dense) > max(2, len(sample) / 4) else sample
    votes = Counter(index for row in sample for index, cell in enumerate(row) if is_number(cell))
    numeric = sorted(index for index, count in votes.items() if count >= len(sample) / 2)
    if len(numeric) < needed:
        raise InputError(_why_no_data(rows))
    if len(rows.cells) <= 3 and len(sample) == len(rows.cells) and len(numeric) > 6:
        raise InputError("The stations seem to run across the file; put each on its own row.")
    widths = Counter(map(len, sample))
    if rows.delimiter in (" ", ","):
        return numeric, max(widths.most_common(1)[0][0], numeric[-1] + 1)
    return numeric, max(widths)


def _why_no_data(rows: Rows) -> str:
    if not rows.cells:
        return "The file holds no rows of data."
    if sum(len(filled(row)) == number_count(row) == 1 for row in rows.cells[:200]) > 1:
        return (
            "The file has only one column of numbers; open the distances and the anomalies "
            "together, as two columns or as two files."
        )
    index = min(1, len(rows.cells) - 1)
    return (
        "The file has no rows with two numbers, a distance and an anomaly; "
        f"{rows.where(index)} reads {_quote(rows.cells[index])}."
    )


def _is_data(row: Row, numeric: list[int], needed: int) -> bool:
    cells = [row[index] for index in numeric if index < len(row)]
    if needed == 1:
        return bool(cells) and (is_number(cells[0]) or is_missing(cells[0]))
    return sum(map(is_number, cells)) >= needed and not _is_sentence(row, numeric)


def _is_sentence(row: Row, numeric: list[int]) -> bool:
    """Whether words outnumber the numbers, as in "25 stations were read in 1998"."""
    cells = [cell for index, cell in enumerate(row) if index in numeric or index > numeric[-1]]
    numbers = sum(is_number(row[index]) for index in numeric if index < len(row))
    words = sum(not is_number(cell) and not is_missing(cell) for cell in cells)
    in_place = sum(index < len(row) and is_missing(row[index]) for index in numeric) + numbers
    return in_place < len(numeric) and words >= max(2, numbers)


def _is_damaged_data(row: Row, numeric: list[int]) -> bool:
    """Whether a row at the edge of the data is a station with a gap or a typing error in it."""
    cells = [row[index] for index in numeric if index < len(row)]
    if len(cells) < len(numeric) or any(_SUMMARY.fullmatch(cell_text(cell)) for cell in row):
        return False
    if _is_sentence(row, numeric):
        return False
    is_mistyped = re.fullmatch(r"[-+]?\d\S*", cell_text(cells[0])) or is_missing(cells[0])
    return is_number(cells[0]) or (bool(is_mistyped) and any(map(is_number, cells)))


def _first_row(rows: Rows, numeric: list[int], needed: int) -> int:
    data = (i for i, row in enumerate(rows.cells) if _is_data(row, numeric, needed))
    start = next(data, None)
    if start is None:
        raise InputError(_why_no_data(rows))
    # Rows of settings may stand above a header that is a comment.
    if not any(len(roles_named(row)) > 1 for row in rows.cells[:start]):
        for index in range(start + 1, min(start + _SETTINGS_ROWS + 1, len(rows.cells) // 2)):
            if has_comment_header(rows, index) and not has_comment_header(rows, start):
                return index
    # Numbers above the header, such as a base station's position, are not stations.
    if not any(len(roles_named(row)) > 1 for row in rows.cells[:start][-1:]):
        stop = min(start + _ROWS_SEARCHED, len(rows.cells) - 2)
        header = next((i for i in range(start, stop) if len(roles_named(rows.cells[i])) > 1), start)
        above = [row for row in rows.cells[start:header] if _is_data(row, numeric, needed)]
        if 0 < len(above) <= 10 and sum(number_count(row) == len(filled(row)) for row in above) < 3:
            start = next((index for index in data if index > header), start)
    while start > 0 and _is_damaged_data(rows.cells[start - 1], numeric):
        start -= 1
    return start


def _last_row(rows: Rows, numeric: list[int], needed: int, start: int) -> int:
    for index in range(len(rows.cells) - 1, start, -1):
        row = rows.cells[index]
        if any(_SUMMARY.fullmatch(cell_text(cell)) for cell in row[: numeric[0] + 1]):
            continue
        if _is_data(row, numeric, needed) or _is_damaged_data(row, numeric):
            return index
    return start


def _after_header(rows: Rows, header: Header, start: int, numeric: list[int]) -> int:
    """A row with a number in it, between the header and the first sound row, is data too."""
    while rows.places[start - 1] > header.places[-1] and number_count(rows.cells[start - 1]):
        row = rows.cells[start - 1]
        is_remark = len(row) < len(numeric) and number_count(row) < len(filled(row))
        if is_remark or _is_sentence(row, numeric):
            break
        start -= 1
    return start


def _note_surroundings(rows: Rows, start: int, end: int, header_places: list[int]) -> str:
    titles = [index for index in range(start) if rows.places[index] not in header_places]
    for side, skipped in (("above", titles), ("below", range(end, len(rows.cells)))):
        if skipped:
            rows.notes.append(
                f"Skipped {counted(len(skipped), rows.place)} {side} the data, from "
                f"{rows.where(skipped[0])}: {_quote(rows.cells[skipped[0]])}."
            )
    comments = {place: text for place, text in rows.comments.items() if place not in header_places}
    if comments:
        rows.notes.append(f"Skipped {counted(len(comments), 'comment line')}.")
    above = [text for place, text in comments.items() if place < rows.places[start]]
    above += [" ".join(filled(rows.cells[index])) for index in titles[:_ROWS_SEARCHED]]
    return "\n".join(above)[:10_000]


def _keep_data(rows: Rows, start: int, end: int, header: Header | None) -> None:
    """Drop what lies around the data, and the rules and repeated headers inside them."""
    places = header.places if header else []
    repeats = {rows.cells[index] for index in range(start) if rows.places[index] in places}
    kept = [
        index
        for index, row in enumerate(rows.cells[start:end], start)
        if row not in repeats and (rows.delimiter or not _is_rule(row))
    ]
    if skipped := end - start - len(kept):
        rows.notes.append(f"Skipped {counted(skipped, 'repeated header or rule')} in the data.")
    rows.keep(kept)


def _is_rule(row: Row) -> bool:
    return all(isinstance(cell, str) and (not cell or _RULE.fullmatch(cell)) for cell in row)


def _pad_rows(rows: Rows, width: int, last_numeric: int, has_header: bool) -> None:
    """Pad or trim every row to `width`, unless its numbers could land in the wrong columns."""
    # Between spaces, or commas that may be thousands separators, a gap could be anywhere.
    gaps_show = rows.delimiter not in (" ", "  ") and (has_header or rows.delimiter != ",")
    for index, row in enumerate(rows.cells):
        if len(row) == width:
            continue
        if len(row) < width and not any(is_number(cell) or is_missing(cell) for cell in row):
            raise InputError(
                f"{rows.where(index).capitalize()} has {_quote(row)} where numbers belong; "
                "correct it, or start it with # to make it a comment."
            )
        extra = filled(row[width:])
        if (extra and is_number(extra[0])) or (1 < len(row) <= last_numeric and not gaps_show):
            raise InputError(
                f"{rows.where(index).capitalize()} has {len(row)} values where {width} were "
                f"expected: {_quote(row)}. Mark a gap with NaN, part columns that touch, and "
                "remove thousands separators."
            )
        rows.cells[index] = (*row, *[""] * (width - len(row)))[:width]


def _trimmed(row: Row) -> Row:
    end = len(row)
    while end and is_blank(row[end - 1]):
        end -= 1
    return row[:end]


def _quote(row: Row) -> str:
    return quoted(" ".join(filled(row)))


def join_split_angles(rows: Rows) -> None:
    """Join latitudes and longitudes whose degrees, minutes or seconds have columns of their own."""
    if rows.names:
        return
    sample = [rows.cells[index] for index in sample_indices(len(rows.cells), 60)]
    widths = Counter(len(row) for row in sample if len(row) > 4 and number_count(row) > 1)
    if not widths:
        return
    width = widths.most_common(1)[0][0]
    data = [row for row in sample if len(row) == width and not _is_text(row)]
    columns = [
        [cell_text(cell) for cell in cells if not is_missing(cell)]
        for cells in zip(*data, strict=True)
    ]
    above = [row for row in rows.cells[:_ROWS_SEARCHED] if len(row) == width and _is_text(row)]
    names = [" ".join(map(cell_text, cells)).strip() for cells in zip(*above[-3:], strict=True)]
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
        parts = [cell_text(cell) for cell in row[group.start : group.stop]]
        has_digits = all(re.match(r"[-+.,]?\d|[NSEW]?$", part) for part in parts)
        cells[group.start : group.stop] = [joined_angle(parts) if has_digits else parts[0]]
    return tuple(cells)
