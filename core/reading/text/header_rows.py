"""Find the column names among the titles, comments and unit rows above the data."""

import re
from dataclasses import dataclass

from ..columns.names import meaning_of, unit_named
from ..rows import Rows
from .cells import Row, is_number, shown
from .delimited import split

_LINES_SEARCHED = 60


@dataclass(frozen=True)
class Header:
    names: list[str]
    places: list[int]
    is_comment: bool = False


def roles_named(row: Row | list[str]) -> set[str]:
    """The quantities that a row names, if it could be a header at all."""
    if any(map(is_number, row)):
        return set()
    return {role for cell in row if (role := meaning_of(shown(cell)).role)} - {"line", "other"}


def find_header(rows: Rows, start: int, numeric: list[int], width: int) -> Header | None:
    """The header of the data that begin at row `start` and have numbers in columns `numeric`."""
    candidates = _candidates(rows, start, numeric, width)
    named = [header for header in candidates if not _is_unit_row(header.names)]
    if not named:
        return candidates[-1] if candidates else None
    # The nearest wins a tie, and any row of cells that names a quantity beats a comment.
    best = max(reversed(named), key=lambda it: min(len(roles_named(it.names)), 2 - it.is_comment))
    for header in candidates:
        is_next = header.places[0] == best.places[-1] + 1 and not header.is_comment
        if header.places[0] > best.places[-1] and (is_next or _is_unit_row(header.names)):
            best = _stacked(best, header)
    above = [header for header in named if header.places[0] == best.places[0] - 1]
    if above and not above[0].is_comment and _completes(above[0], best):
        return _stacked(above[0], best)
    return best


def _candidates(rows: Rows, start: int, numeric: list[int], width: int) -> list[Header]:
    above = range(max(0, start - _LINES_SEARCHED), start)
    found = []
    for index in above:
        names = [shown(cell) for cell in rows.cells[index]]
        if rows.delimiter in (" ", "  ") or (rows.delimiter and len(names) == 1 < width):
            names = _resplit(" ".join(names), rows.delimiter, width, names)
        if _fits(names, numeric, is_loose=rows.delimiter == " "):
            found.append(Header(names, [rows.places[index]]))
    comments = [place for place in rows.comments if place < rows.places[start]]
    for place in comments[-_LINES_SEARCHED:]:
        names = _resplit(rows.comments[place].lstrip("#/%!*"), rows.delimiter or " ", width, [])
        if _fits(names, numeric, is_loose=True) and (roles_named(names) or _is_unit_row(names)):
            found.append(Header(names, [place], is_comment=True))
    return sorted(found, key=lambda header: header.places[0])


def _resplit(text: str, delimiter: str, width: int, cells: list[str]) -> list[str]:
    """Split a header that need not be delimited as its data are, or give [] if nothing fits."""
    if len(text.split()) == width and all(map(unit_named, text.split())):
        return [word.strip(",;") for word in text.split()]
    text = re.sub(r"(?i)^\s*(?:columns?|fields?|variables)\s*[:=]", "", text)
    attempts = [cells] + [
        [shown(cell) for cell in split(text, other)] for other in (delimiter, "\t", ",", ";", "  ")
    ]
    words = re.findall(r"(?:[^\s(\[,]|\s*[(\[][^)\]]{0,40}[)\]])+", text)
    attempts = [*attempts, words, _glued(words, False), _glued(words, True)]
    if re.search(r"\S\s[(\[]", text):
        # "x (m)" is one name, even where two words would fit the columns.
        attempts = [names for names in attempts if not any(n[:1] in ("(", "[") for n in names[1:2])]
    for names in attempts:
        if len(names) == width:
            return [name.strip(" ,") for name in names]
    # R leaves the column of row names out of its header.
    if len(cells) == width - 1 > 1 and len(roles_named(cells)) > 1:
        return ["Row name", *cells]
    return cells if len(cells) > width and len(roles_named(cells[:width])) == width > 1 else []


def _glued(words: list[str], by_role: bool) -> list[str]:
    """Rejoin names of several words, such as "Distance km" or "Bouguer anomaly"."""
    names: list[str] = []
    for word in words:
        role = meaning_of(word).role
        same = by_role and bool(names) and role in (None, meaning_of(names[-1]).role)
        if names and (same or word == "in" or unit_named(word)):
            names[-1] += f" {word}"
        else:
            names.append(word)
    return names


def _fits(names: list[str], numeric: list[int], is_loose: bool) -> bool:
    over_numbers = [names[index] for index in numeric if index < len(names) and names[index]]
    if not over_numbers or any(map(is_number, over_numbers[:2])):
        return False
    if _is_unit_row(names) or len(numeric) == 1:
        return True
    # A title such as "Gravity profile" also splits into two words.
    if is_loose and roles_named(names) <= {"anomaly", "station"}:
        return meaning_of(names[0]).role != "anomaly"
    return len(over_numbers) > 1 or over_numbers[0] != names[0]


def _is_unit_row(names: list[str]) -> bool:
    words = [name for name in names if name.strip("-[]() ")]
    units = [word for word in words if unit_named(word)]
    return len(units) > len(words) / 2 or (bool(units) and len(roles_named(words)) < 2 < len(words))


def _completes(upper: Header, lower: Header) -> bool:
    """Whether two rows together name more than the lower one does alone."""
    both = _stacked(upper, lower)
    return len(roles_named(both.names)) > len(roles_named(lower.names)) < 2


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
