"""Divide a line of words among the columns, where no delimiter says how."""

import re
from itertools import pairwise

from ..columns.names import meaning_of, unit_named
from .cells import is_number, shown
from .delimited import split

Span = tuple[int, int]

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
_FIRM_CUT = 3
_LONGEST = 2000


def names_in(text: str, delimiter: str, width: int) -> list[str]:
    """One name for each column, or [] if the line cannot be divided so with confidence."""
    if len(text.split()) == width and all(map(unit_named, text.split())):
        return [word.strip(",;") for word in text.split()]
    text = _LABEL.sub("", text)
    for other in (delimiter, "\t", ",", ";", "  "):
        names = [shown(cell).strip(" ,") for cell in split(text, other)]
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
            names[index] = f"{names[index]} {part[0]}".strip()
    return names


def _grouped(text: str, width: int) -> list[str]:
    """Cut between the words where a new name most likely starts."""
    words = list(_WORD.finditer(text[:_LONGEST]))
    if not 1 < width <= len(words) <= 6 * width:
        return []
    gains = [_gain(before, after) for before, after in pairwise(words)]
    order = sorted(range(len(gains)), key=lambda index: -gains[index])
    cuts, joins = order[: width - 1], order[width - 1 :]
    if joins and not (
        gains[cuts[-1]] > max(gains[joins[0]], 0) and gains[joins[0]] < 2 * _FIRM_CUT
    ):
        return []
    starts = [0, *sorted(cut + 1 for cut in cuts), len(words)]
    names = [" ".join(word[0].strip() for word in words[a:b]) for a, b in pairwise(starts)]
    is_sentence = sum(bool(_SENTENCE_WORDS.fullmatch(word[0])) for word in words) > width / 2
    return [] if is_sentence else names


def _gain(before: re.Match[str], after: re.Match[str]) -> float:
    left, right = before[0], after[0]
    continues = unit_named(right) or is_number(right) or _PARTS_OF_ANGLES.fullmatch(right)
    if continues or _LINKS.fullmatch(right) or _LINKS.fullmatch(left):
        return -_FIRM_CUT
    is_apart = before.string[before.end() : after.start()] != " "
    first, second = meaning_of(left), meaning_of(right)
    is_closed = left[-1] in ")]" or unit_named(left) is not None
    gain = _FIRM_CUT * (is_apart + is_closed) + 0.5 * right[0].isupper()
    if second.role is None:
        return gain
    if first.role == second.role:
        return gain + (1.5 if re.search(r"(?i)anom", left) and right[0].isupper() else -1)
    # These often finish a name, as in "station height" or "Bouguer correction".
    is_ending = second.role in ("correction", "error") or first.role in ("station", None)
    return gain + (0.75 if is_ending else 2)
