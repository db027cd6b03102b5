"""Find the block of data in a file's rows, between its titles and its footers."""

import re
from collections import Counter

from ...base import InputError
from ...limits import check_table_size
from ..options import counted, quoted
from ..rows import Rows, filled, number_count, spread
from .cells import Row, is_blank, is_missing, is_number, shown
from .header_rows import Header, find_header, roles_named

_SUMMARY = re.compile(
    r"(?i)(?:(?:grand |sub)?totals?|sum|summe|gesamt|mean|average|avg|mittel\w*|median|min|max"
    r"|minimum|maximum|std|stdev|count|rows|records|stations|points)\b\D*"
)
_RULE = re.compile(r"[-=_~*+:\s]*[-=_~]{2}[-=_~*+:\s]*")
_ROWS_SEARCHED = 60


def extract_data(rows: Rows, needed: int) -> tuple[list[str], str]:
    """Leave only the data in `rows`, all of one width.

    Returns a name for each column ("" if it has none) and the text above the data. A row of data
    has at least `needed` numbers.
    """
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
    _square(rows, width, numeric[-1], has_header=bool(names))
    return [*names, *[""] * width][:width], preamble


def _shape(rows: Rows, needed: int) -> tuple[list[int], int]:
    """The columns that mostly hold numbers, and the usual number of cells in a row."""
    sample = [_trimmed(rows.cells[index]) for index in spread(len(rows.cells))]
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
    """Whether a row at the edge of the data is a station with a gap or a slip in it."""
    cells = [row[index] for index in numeric if index < len(row)]
    if len(cells) < len(numeric) or any(_SUMMARY.fullmatch(shown(cell)) for cell in row):
        return False
    if _is_sentence(row, numeric):
        return False
    is_slip = re.fullmatch(r"[-+]?\d\S*", shown(cells[0])) or is_missing(cells[0])
    return is_number(cells[0]) or (bool(is_slip) and any(map(is_number, cells)))


def _first_row(rows: Rows, numeric: list[int], needed: int) -> int:
    data = (i for i, row in enumerate(rows.cells) if _is_data(row, numeric, needed))
    start = next(data, None)
    if start is None:
        raise InputError(_why_no_data(rows))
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
        if any(_SUMMARY.fullmatch(shown(cell)) for cell in row[: numeric[0] + 1]):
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


def _square(rows: Rows, width: int, last_numeric: int, has_header: bool) -> None:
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
