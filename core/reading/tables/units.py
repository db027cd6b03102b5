"""Units as files write them: a factor, an SI prefix, a base unit and a divisor.

A unit is passed around as its symbol, such as "km", "uGal" or "0.01 mGal". General libraries of
units do not serve here: they read "mgal" as a volume, and know neither "MGAL" nor "m s-2".
"""

import math
import re
import unicodedata
from functools import lru_cache

from ...units import METRES_PER, MGAL_PER, MGAL_PER_SI

DEGREES = "degrees"
# Of gravity: Eötvös, or mGal/m.
GRADIENT = "gradient"
DENSITY = "density"
# Of some other quantity, so that the column is neither a position nor an anomaly.
FOREIGN = "foreign"
# There is a unit, but it is not understood, and using it could be wrong by a power of ten.
UNCLEAR = "unclear"

# Every pattern here matches the text that `plain_words` gives, in which "m/s²" is "m s 2".
_PREFIXES = {
    "k|kilo|к|кило|千": 1e3,
    "h|hecto": 1e2,
    "da|de[ck]a": 10,
    "d|de[cz]i|д": 0.1,
    "c|[cz]enti|с|厘": 1e-2,
    "m|mill?i|м|милли|毫": 1e-3,
    "u|mu|mi[ck]ro|мк|микро|微": 1e-6,
    "n|nano": 1e-9,
}
_METRE, _GAL = "m|met(?:er|re|ro)s?|metri|м|米", "gals?|galileos?|(?<=m)gl|га?л|伽"
# In metres: the lengths that take no prefix.
_OTHER_LENGTHS = {
    r"(?:us )?(?:survey )?(?:ft|feet|foot) us|ftus|us ?(?:survey )?(?:ft|feet|foot)"
    r"|survey (?:ft|feet|foot)": 1200 / 3937,
    r"(?:int\w* )?(?:ft|feet|foot)|pies|pieds|fuss": 0.3048,
    r"nmi|nautical miles?": 1852.0,
    r"mi|miles?": 1609.344,
    r"yds?|yards?": 0.9144,
    r"fathoms?": 1.8288,
    r"inch(?:es)?": 0.0254,
    r"kms|公里": 1000.0,
    r"m ?a? ?m? ?s ?l|m (?:above sea level|ahd|a?od)|mtrs?|m ?bg[ls]|msnm|mslm|mahd|maod": 1.0,
}
# In degrees. "Grad" is German for the degree.
_ANGLES = {
    r"rad|radians?": 180 / math.pi,
    r"gons?|grads|gradians?": 0.9,
    r"arc ?min\w*": 1 / 60,
    r"arc ?sec\w*": 1 / 3600,
}
_PER_SECOND_SQUARED = r" ?(?:per |p )?(?:s|secs?|seconds?|с) (?:2|s|squared|per second)"
_OTHER_KINDS = {
    GRADIENT: r"eo(?:e?tvo?e?s)?(?: units?)?|(?:1 )?s 2",
    FOREIGN: r"n ?t|nanoteslas?|ohm ?m?|h ?pa|mbar|arc ?sec\w*|m ?v",
    DENSITY: r"(?:kg|t|mg) m 3|gr? c[mc](?: 3)?",
    DEGREES: r"(?:decimal )?(?:deg|degrees?)|grad|degres|grados|graus|gradi|град\w*",
}
_ANY_PREFIX = "|".join(_PREFIXES)
# "dam" and "um" are words too, so among a header's words only these prefixes count on "m".
_LENGTH = rf"{'|'.join(_OTHER_LENGTHS)}|(?:[kdcm]|\w+[io]|[кдс千厘毫])?(?:{_METRE})"
_GRAVITY = (
    rf"(?:(?:{_ANY_PREFIX}) ?)?(?:{_GAL})|g ?u(?! gal| m s)|gravity units?"
    rf"|(?:(?:{_ANY_PREFIX}) ?)?(?:{_METRE}){_PER_SECOND_SQUARED}"
)
# Among other words, the first of these that occurs is the unit.
_AMONG_WORDS = [
    re.compile(rf"\b(?:{form})\b")
    for form in (
        rf"(?:{_GRAVITY}) (?:per )?[kc]?m|eotvos|{_OTHER_KINDS[FOREIGN]}",
        _GRAVITY,
        _OTHER_KINDS[DENSITY],
        # Not the minutes of "ddmm.mm", nor the instrument of "meter reading".
        rf"(?<!dmm )(?<!dd )(?!^meter |meters? reading|(?:gravi|alti)met)(?:{_LENGTH})",
        _OTHER_KINDS[DEGREES],
    )
]
_FACTOR_WORDS = {"tenth": 0.1, "hundredth": 0.01, "thousandth": 1e-3}
_FACTOR_WORDS |= {"ten": 10, "hundred": 100, "thousand": 1e3}
_FACTOR = re.compile(
    r"(?:10 ?(?:\^|\*\*|(?=-)) ?[({]?(?P<power>[-+]?\d\d?)[)}]?|1 ?/ ?(?P<divisor>10+)"
    r"|(?P<number>(?:\d{1,9}(?:[.,]\d{0,12})?|\.\d{1,12})(?:e[-+]?\d\d?)?)"
    rf"|(?P<word>{'|'.join(_FACTOR_WORDS)})s(?: of)?(?: an?\b)?)(?![\d.])[ *·_]*",
    re.IGNORECASE,
)
_SUPERSCRIPTS = re.compile("[⁻⁰¹²³⁴-⁹]+")
_LENGTH_SYMBOLS = {"dm": 0.1, "cm": 0.01, "mm": 1e-3, "yd": 0.9144, "mi": 1609.344, "nmi": 1852.0}
_GRAVITY_SYMBOLS = {"Gal": 1e3, "m/s²": MGAL_PER_SI, "nm/s²": 1e-4}
_SYMBOLS: dict[str, list[tuple[str, float]]] = {
    "m": [*METRES_PER.items(), *_LENGTH_SYMBOLS.items()],
    "mGal": [*MGAL_PER.items(), *_GRAVITY_SYMBOLS.items()],
}


def unaccented(text: str) -> str:
    text = unicodedata.normalize("NFKD", text)
    return "".join(char for char in text if not unicodedata.combining(char))


@lru_cache(maxsize=4096)
def plain_words(text: str) -> str:
    """Lower-case words without accents or punctuation: "xUTM10_µGal" is "x utm 10 u gal"."""
    text = unaccented(text[:500].replace("Âµ", "µ").replace("±", " error "))
    text = re.sub("[μΜ](?![α-ωΑ-Ω])", "u", text)
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{3})", " ", text)
    return " ".join(re.findall(r"[^\W\d_]+|\d+", text.casefold()))


def metres_in(unit: str | None) -> float | None:
    """The metres in one of a unit, or None if the text is not a unit of length.

    >>> metres_in("dm"), metres_in("10 km"), metres_in("mGal")
    (0.1, 10000.0, None)
    """
    return _size(unit, "m")


def mgal_in(unit: str | None) -> float | None:
    """The mGal in one of a unit, or None if the text is not a unit of acceleration.

    >>> mgal_in("m s-2"), mgal_in("0.1 um/s^2"), mgal_in("mGal/m")
    (100000.0, 0.01, None)
    """
    return _size(unit, "mGal")


def degrees_in(text: str) -> float | None:
    """The degrees in one of the unit of angle that a header names, unless that is the degree.

    >>> degrees_in("Longitude (gon)"), degrees_in("Longitude (°)")
    (0.9, None)
    """
    words = plain_words(text)
    return next((size for it, size in _ANGLES.items() if re.search(rf"\b(?:{it})\b", words)), None)


def unit_named(text: str) -> str | None:
    """The symbol of the unit that `text` is, with nothing else in it."""
    parsed = _parse(text) if len(text) < 60 else None
    if parsed is None:
        return None
    base, size = parsed
    if base not in _SYMBOLS:
        return base
    # The several feet differ by parts in a million.
    known = (symbol for symbol, it in _SYMBOLS[base] if math.isclose(it, size, rel_tol=1e-5))
    return next(known, f"{size:.10g} {base}")


def unit_among(words: str) -> tuple[str | None, int, int]:
    """The unit among a header's `plain_words`, and where it starts and ends."""
    for pattern in _AMONG_WORDS:
        for found in pattern.finditer(words):
            if unit := unit_named(found[0]):
                return unit, *found.span()
    return None, 0, 0


def unit_symbol(unit: str) -> str:
    """As a person reads it."""
    return unit.replace("uGal", "µGal")


def _size(unit: str | None, base: str) -> float | None:
    parsed = _parse(unit) if unit and len(unit) < 60 else None
    return parsed[1] if parsed and parsed[0] == base else None


@lru_cache(maxsize=4096)
def _parse(text: str) -> tuple[str, float] | None:
    """The base unit, "m" or "mGal", and how many of it; or another kind of unit, and 1."""
    text = _SUPERSCRIPTS.sub(lambda power: "^" + unicodedata.normalize("NFKC", power[0]), text)
    text = re.sub(r"(?i)^in ", "", text.replace("−", "-").strip(" ()[]{}"))
    factor = 1.0
    # "×100 mGal" may be the unit or what the values were multiplied by; "×10^-5 m/s²" is the unit.
    text = re.sub(r"^[x×*] ?(?=10 ?(?:\^|\*\*)? ?[({]?-|1[eE]-)", "", text)
    if found := _FACTOR.match(text):
        factor, text = _factor(found), text[found.end() :]
    if found := re.search(r"(?<=[^\W\d]) ?/ ?(10+)$", text):
        factor, text = factor / float(found[1]), text[: found.start()]
    if re.fullmatch(r"(?i)(?:° ?|deg(?:rees?)?[ _])(?:[nsew]|north|south|east|west)?", text):
        return DEGREES, 1.0
    parsed = _unit(plain_words(text))
    if parsed is None or factor <= 0:
        return None
    return parsed[0], float(f"{factor * parsed[1]:.15g}")


def _factor(found: re.Match[str]) -> float:
    if found["word"]:
        return _FACTOR_WORDS[found["word"].casefold()]
    if found["divisor"]:
        return 1 / float(found["divisor"])
    return float(found["number"].replace(",", ".") if found["number"] else f"1e{found['power']}")


def _unit(words: str) -> tuple[str, float] | None:
    if size := _acceleration(words):
        return "mGal", size
    # No survey is measured in less than millimetres, and "nm" may be nautical miles.
    if (size := _length(words)) and size >= 1e-3:
        return "m", size
    over_length = re.fullmatch(r"(.+?) (?:per )?(\w+)", words)
    if over_length and _acceleration(over_length[1]) and _length(over_length[2]):
        return GRADIENT, 1.0
    return next(((kind, 1.0) for kind, it in _OTHER_KINDS.items() if re.fullmatch(it, words)), None)


def _acceleration(words: str) -> float | None:
    if re.fullmatch(r"g ?u|gravity units?", words):
        return MGAL_PER["gu"]
    if gals := _prefixed(words, rf" ?(?:{_GAL})"):
        return 1e3 * gals
    si = re.fullmatch(rf"(.+?){_PER_SECOND_SQUARED}", words)
    metres = (_length(si[1].replace(" ", "")) if si else None) or _prefixed(words, " ?n kg")
    return metres and metres * MGAL_PER_SI


def _length(words: str) -> float | None:
    other = (size for form, size in _OTHER_LENGTHS.items() if re.fullmatch(form, words))
    return next(other, None) or _prefixed(words, _METRE)


def _prefixed(words: str, base: str) -> float | None:
    """How many of the base unit the words are, by their prefix."""
    if not (found := re.fullmatch(rf"({_ANY_PREFIX})?(?:{base})", words)):
        return None
    sizes = (size for form, size in _PREFIXES.items() if re.fullmatch(form, found[1] or ""))
    return next(sizes, 1.0)
