"""The column names, found among the titles, comments and unit rows above the data.

Where no delimiter divides a header, its words are shared among the columns by their meaning or by
the column that they stand over.
"""

import re
from dataclasses import dataclass
from itertools import pairwise, zip_longest

from .cells import Row, Rows, cell_text, is_number
from .names import meaning_of
from .text import split
from .units import unit_named

# Where a column starts and ends on a line.
Span = tuple[int, int]

_LINES_SEARCHED = 60
_MINOR_ROLES = {None, "line", "other", "gradient", "correction", "regional", "time", "date"}
_LEGEND = re.compile(
    r"(?i)(?:^|[,;:])[\s#/%!*]*(?:(?:col\w*|field|spalte)\.? ?)?[#(]?(\d{1,3})"
    r"(?:\s*[:.)=,-]+\s*|\s+)([^\W\d].*?)(?=[,;]\s*(?:col\w* ?)?\(?\d{1,3}\s*[:.)=]\D|$)"
)
_WORD = re.compile(r"(?:[^\s(\[,]|\s*[(\[][^)\]]{0,40}[)\]])+")
_PHRASE = re.compile(r"(?:[(\[][^)\]]{0,60}[)\]]|\S)+(?: (?:[(\[][^)\]]{0,60}[)\]]|\S)+)*")
_LABEL = re.compile(r"(?i)^\s*(?:columns?|fields?|variables|format|spalten)(?: are)?\s*[:=]")
_LINKS = re.compile(r"(?i)in|of|along|above|from|at|de[l]?|du|des|der|di|da|do|en|la")
_SENTENCE_WORDS = re.compile(
    r"(?i)the|to|of|and|is|are|was|were|for|from|with|by|on|this|these|all|der|die|das|und|von|mit"
    r"|le|les|des|et|sont|los|las|del|con|por|и|по|на"
)
_TITLE_WORDS = re.compile(r"(?i)survey|data|project|area|results?|table|file|report|map|notes?")
_PARTS_OF_ANGLES = re.compile(r"(?i)min\w*|sec\w*")
_CLEAR_BOUNDARY = 3
_LONGEST = 2000


@dataclass(frozen=True)
class Header:
    names: list[str]
    places: list[int]
    is_comment: bool = False


def roles_named(row: Row | list[str]) -> set[str | None]:
    """The quantities that a row names, if it could be a header at all."""
    if any(map(is_number, row)):
        return set()
    return {meaning_of(cell_text(cell)).role for cell in row} - _MINOR_ROLES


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
        pairs = zip(line.names, best.names, strict=False)
        is_over_units = len(roles_named(line.names)) > 1 and any(
            a and unit_named(b) for a, b in pairs
        )
        if is_above and not is_title and (is_over_units or _adds(line, best, best)):
            best = _stacked(line, best)
    return best


def has_comment_header(rows: Rows, index: int) -> bool:
    """Whether a comment between a row and the one before it names that row's columns."""
    first = rows.places[index - 1] + 1 if index else 1
    texts = (
        rows.comments.get(place) for place in range(first, rows.places[index])[-_LINES_SEARCHED:]
    )
    width, delimiter = len(rows.cells[index]), rows.delimiter or " "
    divided = (_divided([], text.lstrip("#/%!*"), delimiter, width) for text in texts if text)
    return any(len(roles_named(names)) > 1 for names in divided)


def _lines_above(rows: Rows, start: int, width: int) -> list[Header]:
    """Each line above the data, divided among the columns where that is possible."""
    columns = _spans(rows, start, width)
    found = []
    for index in range(max(0, start - _LINES_SEARCHED), start):
        names, place = [cell_text(cell) for cell in rows.cells[index]], rows.places[index]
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
    names = [
        f"{top} ({bottom})"
        if top and unit_named(bottom) and bottom[0] not in "(["
        else f"{bottom} {top}"
        if top[:1] == "("
        else f"{top} {bottom}".strip()
        for top, bottom in zip_longest(
            _spanned(upper.names, lower.names), lower.names, fillvalue=""
        )
    ]
    return Header(names, upper.places + lower.places, upper.is_comment)


def _spanned(tops: list[str], bottoms: list[str]) -> list[str]:
    """The upper names, with each carried over the blanks after it, as a merged cell spans them.

    A lower name that is a quantity by itself takes only the unit, and only one that suits it.
    """
    spanned, span = [], ""
    for top, bottom in zip_longest(tops, bottoms, fillvalue=""):
        span = (top or span) if bottom else ""
        above, below = meaning_of(span), meaning_of(bottom)
        is_length = below.is_position or below.role in ("height", "z")
        if top or not span:
            spanned.append(top)
        elif (
            below.role == "error"
            or above.role == "correction"
            or (below.role is None and not unit_named(bottom))
        ):
            spanned.append(span)
        elif not below.unit and (
            above.metres if is_length else below.role == "anomaly" and above.mgal
        ):
            spanned.append(f"({above.unit})")
        else:
            spanned.append("")
    return spanned


def names_in(text: str, delimiter: str, width: int) -> list[str]:
    """One name for each column, or [] if the line cannot be divided so with confidence."""
    if len(text.split()) == width and all(map(unit_named, text.split())):
        return [word.strip(",;") for word in text.split()]
    text = _LABEL.sub("", text)
    for other in (delimiter, "\t", ",", ";", "  "):
        names = [cell_text(cell).strip(" ,") for cell in split(text, other)]
        # "x (m)" is one name, even where two words would fit the columns.
        is_torn = re.search(r"\S\s[(\[]", text) and any(n[:1] in ("(", "[") for n in names[1:])
        if len(names) == width and not (
            is_torn and other in (" ", "  ") and names[0][:1] not in "(["
        ):
            return names
    return _grouped(text, width)


def is_prose(names: list[str]) -> bool:
    """Whether the words of a sentence or a title just happen to be as many as the columns."""
    words = [name.strip(".,:;") for name in names]
    named = sum(meaning_of(name).role is not None for name in names)
    is_title = named < 2 and any(map(_TITLE_WORDS.fullmatch, words))
    return is_title or "in" in words or any(map(_SENTENCE_WORDS.fullmatch, words))


def names_above(text: str, columns: list[Span]) -> list[str]:
    """The phrases of a line that names only some columns, each over the one that it is nearest."""
    phrases = list(_PHRASE.finditer(text[:_LONGEST]))
    if not columns or not phrases or (len(phrases) == 1 and phrases[0].start() < columns[0][1]):
        return []
    names = [""] * len(columns)
    for phrase in phrases:
        is_units = all(map(unit_named, phrase[0].split()))
        for part in re.finditer(r"\S+" if is_units else r".+", phrase[0]):
            start, end = (phrase.start() + at for at in part.span())
            shared = [min(end, right) - max(start, left) for left, right in columns]
            if sum(overlap > 1 for overlap in shared) > 2:
                return []
            index = shared.index(max(shared))
            if not is_units and meaning_of(part[0]).unit and index and not names[index - 1]:
                # It may span two columns, and then belongs to the first.
                index -= shared[index - 1] > 1
            names[index] = f"{names[index]} {part[0]}".strip()
    return names


def _grouped(text: str, width: int) -> list[str]:
    """Cut between the words where a new name most likely starts."""
    words = list(_WORD.finditer(text[:_LONGEST]))
    if not 1 < width <= len(words) <= 6 * width:
        return []
    scores = [_boundary_score(before, after) for before, after in pairwise(words)]
    order = sorted(range(len(scores)), key=lambda index: -scores[index])
    cuts, joins = order[: width - 1], order[width - 1 :]
    if joins and not (
        scores[cuts[-1]] > max(scores[joins[0]], 0) and scores[joins[0]] < 2 * _CLEAR_BOUNDARY
    ):
        return []
    starts = [0, *sorted(cut + 1 for cut in cuts), len(words)]
    names = [" ".join(word[0].strip() for word in words[a:b]) for a, b in pairwise(starts)]
    is_sentence = sum(bool(_SENTENCE_WORDS.fullmatch(word[0])) for word in words) > width / 2
    return [] if is_sentence else names


def _boundary_score(before: re.Match[str], after: re.Match[str]) -> float:
    left, right = before[0], after[0]
    continues = unit_named(right) or is_number(right) or _PARTS_OF_ANGLES.fullmatch(right)
    if continues or _LINKS.fullmatch(right) or _LINKS.fullmatch(left):
        return -_CLEAR_BOUNDARY
    is_apart = before.string[before.end() : after.start()] != " "
    first, second = meaning_of(left), meaning_of(right)
    is_closed = left[-1] in ")]" or unit_named(left) is not None
    score = _CLEAR_BOUNDARY * (is_apart + is_closed) + 0.5 * right[0].isupper()
    if second.role is None:
        return score
    if first.role == second.role:
        return score + (1.5 if re.search(r"(?i)anom", left) and right[0].isupper() else -1)
    # These often finish a name, as in "station height" or "Bouguer correction".
    is_ending = second.role in ("correction", "error") or first.role in ("station", None)
    return score + (0.75 if is_ending else 2)
