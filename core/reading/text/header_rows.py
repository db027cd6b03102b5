"""Find the column names among the titles, comments and unit rows above the data."""

import re
from dataclasses import dataclass

from ..columns.names import meaning_of, unit_named
from ..rows import Rows
from .cells import Row, is_number, shown
from .header_words import Span, is_prose, names_above, names_in

_LINES_SEARCHED = 60
_UNTELLING = {None, "line", "other", "correction", "regional", "time", "date"}
_LEGEND = re.compile(
    r"(?i)(?:^|[,;:])[\s#/%!*]*(?:(?:col\w*|field|spalte)\.? ?)?[#(]?(\d{1,3})"
    r"(?:\s*[:.)=,-]+\s*|\s+)([^\W\d].*?)(?=[,;]\s*(?:col\w* ?)?\(?\d{1,3}\s*[:.)=]\D|$)"
)


@dataclass(frozen=True)
class Header:
    names: list[str]
    places: list[int]
    is_comment: bool = False


def roles_named(row: Row | list[str]) -> set[str | None]:
    """The quantities that a row names, if it could be a header at all."""
    if any(map(is_number, row)):
        return set()
    return {meaning_of(shown(cell)).role for cell in row} - _UNTELLING


def find_header(rows: Rows, start: int, numeric: list[int], width: int) -> Header | None:
    """The header of the data that begin at row `start` and have numbers in columns `numeric`."""
    lines = _lines_above(rows, start, width)
    whole = [line for line in lines if _fits(line, numeric, rows, start)]
    named = [header for header in whole if not _is_unit_row(header.names)]
    if legend := _legend(rows, start, width):
        others = [it for it in named if it.places[0] not in legend.places]
        if not any(len(roles_named(it.names)) > 1 for it in others):
            return legend
    if not named:
        return whole[-1] if whole else None
    # The nearest wins a tie, and any row of cells that names a quantity beats a comment.
    best = max(reversed(named), key=lambda it: min(len(roles_named(it.names)), 2 - it.is_comment))
    for line in lines:
        is_next = line.places[0] == best.places[-1] + 1
        is_part = is_next and ((line in whole and not line.is_comment) or _adds(best, line, best))
        if line.places[0] > best.places[-1] and (is_part or _is_unit_row(line.names)):
            best = _stacked(best, line)
    for line in reversed(lines):
        is_above = line.places[0] == best.places[0] - 1 and line.is_comment == best.is_comment
        is_title = not any(line.names[1:]) or (line.is_comment and all(line.names))
        if len(roles_named(best.names)) > 1:
            is_title |= bool(rows.lines) and rows.text(line.places[0]).strip() == " ".join(
                line.names
            )
        if is_above and not is_title and _adds(line, best, best):
            best = _stacked(line, best)
    return best


def _lines_above(rows: Rows, start: int, width: int) -> list[Header]:
    """Each line above the data, divided among the columns where that is possible."""
    columns = _spans(rows, start, width)
    found = []
    for index in range(max(0, start - _LINES_SEARCHED), start):
        names, place = [shown(cell) for cell in rows.cells[index]], rows.places[index]
        if rows.delimiter in (" ", "  ") or (rows.delimiter and len(names) == 1 < width):
            text = names[0] if len(names) == 1 else rows.text(place)
            names = _divided(names, text, rows.delimiter, width)
            names = names or names_above(rows.text(place), columns)
        found.append(Header(names, [place]))
    comments = [place for place in rows.comments if place < rows.places[start]]
    for place in comments[-_LINES_SEARCHED:]:
        names = _divided([], rows.comments[place].lstrip("#/%!*"), rows.delimiter or " ", width)
        names = names or names_above(re.sub(r"^[#/%!*]", " ", rows.text(place)), columns)
        found.append(Header(names, [place], is_comment=True))
    return sorted((it for it in found if any(it.names)), key=lambda header: header.places[0])


def _divided(cells: list[str], text: str, delimiter: str, width: int) -> list[str]:
    names = names_in(text, delimiter, width) or names_in(" ".join(cells), delimiter, width)
    if names:
        return [] if is_prose(names) else names
    # R leaves the column of row names out of its header.
    if len(cells) == width - 1 > 1 and len(roles_named(cells)) > 1 and not text[:3].isspace():
        return ["Row name", *cells]
    is_longer = len(cells) > width and len(roles_named(cells[:width])) == width > 1
    return cells if is_longer else []


def _spans(rows: Rows, start: int, width: int) -> list[Span]:
    """Where each column stands in the first line of data, if spaces line them up."""
    text = rows.text(rows.places[start]) if rows.delimiter in (" ", "  ") else ""
    spans = [word.span() for word in re.finditer(r"\S+", text)]
    return spans if len(spans) == width and "  " in text else []


def _fits(header: Header, numeric: list[int], rows: Rows, start: int) -> bool:
    """Whether a line could be the header by itself."""
    names, roles = header.names, roles_named(header.names)
    over_numbers = [names[index] for index in numeric if index < len(names) and names[index]]
    if not over_numbers or any(map(is_number, over_numbers[:2])):
        return False
    if _is_unit_row(names):
        return True
    if header.is_comment and not roles:
        return False
    if len(numeric) == 1:
        return True
    # A title such as "Gravity profile" also splits into two words.
    if (header.is_comment or rows.delimiter == " ") and roles <= {"anomaly", "station"}:
        return meaning_of(names[0]).role != "anomaly" and len(over_numbers) == len(numeric)
    return len(over_numbers) > 1 or over_numbers[0] != names[0]


def _legend(rows: Rows, start: int, width: int) -> Header | None:
    """Names given in a numbered list, or one a line after their count, as GSLIB has them."""
    places = range(max(1, rows.places[start] - 2 * _LINES_SEARCHED), rows.places[start])
    texts = {place: rows.text(place).strip()[:1000] for place in places}
    entries = {
        int(entry[1]): (entry[2].strip(" .,;"), place)
        for place, text in texts.items()
        for entry in _LEGEND.finditer(text)
    }
    if len(places) > width and texts[places[-width - 1]] == str(width):
        entries = {number: (texts[place], place) for number, place in enumerate(places[-width:], 1)}
    listed = [entries.get(number, ("", 0)) for number in range(1, width + 1)]
    names = [name for name, _ in listed]
    if not all(names) or len(roles_named(names)) < 2:
        return None
    return Header(names, sorted({place for _, place in listed}), is_comment=True)


def _is_unit_row(names: list[str]) -> bool:
    words = [name for name in names if name.strip("-[]() ")]
    units = [word for word in words if unit_named(word)]
    return len(units) > len(words) / 2 or (bool(units) and len(roles_named(words)) < 2 < len(words))


def _adds(upper: Header, lower: Header, alone: Header) -> bool:
    """Whether two lines tell more columns apart, or give more units, than one does alone."""
    both, one = ([meaning_of(name) for name in it.names] for it in (_stacked(upper, lower), alone))
    keeps_roles = roles_named(alone.names) <= {meaning.role for meaning in both}
    told = [
        len({it for it in each if it.role}) + sum(bool(it.unit) for it in each)
        for each in (both, one)
    ]
    return keeps_roles and told[0] > told[1]


def _stacked(upper: Header, lower: Header) -> Header:
    width = max(len(upper.names), len(lower.names))
    tops, bottoms = ([*it.names, *[""] * (width - len(it.names))] for it in (upper, lower))
    names = [
        f"{top} ({bottom})"
        if top and unit_named(bottom) and bottom[0] not in "(["
        else f"{top} {bottom}".strip()
        for top, bottom in zip(tops, bottoms, strict=True)
    ]
    return Header(names, upper.places + lower.places, upper.is_comment)
