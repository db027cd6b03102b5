"""Columns of fixed width, in which a long number may touch its neighbour or a field be blank."""

import re
from collections import Counter
from itertools import pairwise

from ...base import InputError
from ..options import quoted
from ..rows import spread

_SAMPLE, _LONGEST_LINE = 400, 1000
_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[EeDd][-+]?\d+)?|\*+")
_TOUCHING_SIGN = re.compile(r"(\.\d+(?:[EeDd][-+]\d+)?)-(?=\d*\.\d|\d+(?:\s|$))")
_TWO_NUMBERS = re.compile(r"(?<![\w.])(?!\d{1,4}\.\d\d?\.\d{1,4}\b)\d+\.\d{2,}\.\d")


def separated(texts: list[str], places: list[int]) -> list[str]:
    """The lines with a space between columns that touch, and NaN in blank fields."""
    sample = [texts[index].rstrip() for index in spread(len(texts), _SAMPLE)]
    sample = [text for text in sample if _is_numbers(text) and "\t" not in text]
    sample = [text for text in sample if len(text) <= _LONGEST_LINE]
    if not sample:
        return texts
    length = Counter(map(len, sample)).most_common(1)[0][0]
    block = [text for text in sample if len(text) == length]
    is_ragged = len({len(text.split()) for text in block}) > 1
    is_joined = any(_TWO_NUMBERS.search(text) for text in block)
    has_signs = re.search(r"-(?<=\d-)[\d.]", "\n".join(texts)) is not None
    if not (is_ragged or is_joined or has_signs):
        return texts
    titles = [text.rstrip() for text in texts[:60] if not _is_numbers(text)]
    if len(block) >= max(3, 0.8 * len(sample)) and (edges := _edges(block, titles)):
        texts = [_spaced(text.rstrip(), edges) or text for text in texts]
    elif has_signs:
        texts = [_TOUCHING_SIGN.sub(r"\1 -", text) for text in texts]
    _refuse_inseparable(texts, places, titles)
    return texts


def _is_numbers(text: str) -> bool:
    return len(re.findall(r"\d", text[:200])) > len(re.findall(r"[^\W\d]", text[:200]))


def _edges(block: list[str], titles: list[str]) -> list[int] | None:
    """Where the fields end. None unless some touch or are blank, and every line then reads well."""
    length = len(block[0])
    is_empty = [all(text[at] == " " for text in block) for at in range(length)]
    gutters = [at for at in range(1, length) if is_empty[at] and not is_empty[at - 1]]
    headers = [title for title in titles if len(title) == length]
    headed = {word.end() for header in headers for word in re.finditer(r"\S+", header)}
    edges = [0]
    for start, end in pairwise([0, *gutters, length]):
        inner = _inner_edges([text[start:end] for text in block], {at - start for at in headed})
        edges += [*(start + at for at in inner), end]
    fields = [[text[start:end].strip() for text in block] for start, end in pairwise(edges)]
    for before, field in pairwise([[], *fields]):
        # A blank after a word may be the short one among names of two words.
        follows_words = "" in field and not all(not it or _NUMBER.fullmatch(it) for it in before)
        if follows_words or any(" " in cell for cell in field):
            return None
    return edges if any(len(text.split()) != len(fields) for text in block) else None


def _inner_edges(cells: list[str], headed: set[int]) -> list[int]:
    """Numbers are set to the right, so an end that shows on one line is an end on all.

    Where none shows between two decimal points, the end of a name in the header serves.
    """
    shown = {end.end() for cell in cells for end in re.finditer(r"[\d.](?=[ -])", cell)}
    edges = [0]
    for at in sorted(shown | headed):
        left, right = [cell[edges[-1] : at] for cell in cells], [cell[at:] for cell in cells]
        is_end = all(_NUMBER.fullmatch(it.lstrip()) for it in left) and all(map(str.strip, right))
        is_decimal = all("." in it for it in (*left, *right))
        if at not in shown:
            is_end = is_end and all(re.match(r"\d+\.", it) for it in right)
        # Between whole numbers a dash is a sign only if some line has a space in its place.
        if at > 0 and is_end and (is_decimal or any(it[0] == " " for it in right)):
            edges.append(at)
    return edges[1:]


def _spaced(text: str, edges: list[int]) -> str | None:
    """None for a line that is not laid out in these fields."""
    fields = [text[start:end].strip() for start, end in pairwise(edges)]
    if len(text) != edges[-1] or any(" " in field for field in fields):
        return None
    if _is_numbers(text):
        return " ".join(field or "NaN" for field in fields)
    return " ".join(fields) if all(fields) and len(text.split()) < len(fields) else None


def _refuse_inseparable(texts: list[str], places: list[int], titles: list[str]) -> None:
    sample = [index for index in spread(len(texts)) if _is_numbers(texts[index])]
    joined = [index for index in sample if _TWO_NUMBERS.search(texts[index])]
    if len(joined) > len(sample) / 2:
        text = texts[joined[0]]
        # With a name of its own, such a column is a code and not two numbers.
        if all(len(title.split()) != len(text.split()) for title in titles):
            raise InputError(
                f"Line {places[joined[0]]} has numbers that touch, and no line shows where they "
                f"part: {quoted(text)}. Put a space between the columns."
            )
