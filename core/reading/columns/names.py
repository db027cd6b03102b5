"""What a column's header says: the quantity, and its unit."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from ...units import METRES_PER, MGAL_PER
from .vocabulary import ANOMALY_WORD, BOUGUER, DENSITY, FOREIGN, GRAVITIES, ROLES, UNITS
from .vocabulary import DEGREES as DEGREES

# A profile cannot be kept in the further units, so they are converted on reading.
METRES: dict[str, float] = {
    **dict(METRES_PER.items()),
    "mm": 1e-3,
    "cm": 1e-2,
    "yd": 0.9144,
    "mi": 1609.344,
    "nmi": 1852.0,
}
MILLIGALS: dict[str, float] = {**dict(MGAL_PER.items()), "Gal": 1e3, "m/s²": 1e5, "nm/s²": 1e-4}
# Such as "0.01 mGal" or "?Gal": there is a unit, but using it could be wrong by a power of ten.
UNCLEAR = "unclear"

_COORDINATES = ("distance", "easting", "northing", "x", "y")
_ANGLES = ("longitude", "latitude")


def _unaccented(text: str) -> str:
    text = unicodedata.normalize("NFKD", text)
    return "".join(char for char in text if not unicodedata.combining(char))


def _whole_words(patterns: dict[str, str]) -> dict[str, re.Pattern[str]]:
    return {key: re.compile(rf"\b(?:{_unaccented(form)})\b") for key, form in patterns.items()}


_UNIT_PATTERNS = _whole_words(UNITS)
_ROLE_PATTERNS = _whole_words(ROLES)
_GRAVITY_PATTERNS = _whole_words(GRAVITIES)
_PLAINLY_AN_ANOMALY = re.compile(
    rf"\b(?:{_unaccented(ANOMALY_WORD)}|corr grav\w*|(?:tc|corr\w*) boug\w*"
    rf"|(?:{_unaccented(BOUGUER)}) (?:rho|tc))\b"
)
_POWER = r"(?:10+|0[.,]0*1|10\^?[-−]?\d|1e-?\d)"
_SCALED = re.compile(rf"[(\[](?:[x×* ]*{_POWER} *[^\W\d]+|[^\W\d]+ *[x×*/] *{_POWER}) *[)\]]")
_GARBLED = re.compile(r"(?:[?\ufffd]|(?![µμΜ])[^\x00-\x7f])gal", re.IGNORECASE)


@dataclass(frozen=True)
class Meaning:
    role: str | None = None
    unit: str | None = None
    # Of an anomaly: how far it is reduced, as a key of `GRAVITIES`.
    stage: str = "gravity"

    @property
    def is_position(self) -> bool:
        return self.role in (*_COORDINATES, *_ANGLES)


def plain_words(text: str) -> str:
    """Lower-case words without accents or punctuation: "xUTM10_µGal" is "x utm 10 u gal"."""
    text = _unaccented(text[:500].replace("Âµ", "µ").replace("±", " error "))
    text = re.sub("[μΜ](?![α-ωΑ-Ω])", "u", text)
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{3})", " ", text)
    return " ".join(re.findall(r"[^\W\d_]+|\d+", text.casefold()))


def unit_named(text: str) -> str | None:
    """The unit that `text` is, with nothing else in it."""
    words = plain_words(text).removeprefix("in ")
    return next((unit for unit, form in _UNIT_PATTERNS.items() if form.fullmatch(words)), None)


@lru_cache(maxsize=4096)
def meaning_of(header: str) -> Meaning:
    unit, words = _split_unit(plain_words(header))
    if len(header) == 10 and header.endswith(("_m", "_M")) and _role(words, None) == "anomaly":
        unit = None  # A shapefile has cut "mGal" short.
    # What follows such a word says how the quantity was found, not what it is.
    words = re.split(
        r"(?<=\w) (?:(?:comp|calc)\w+ )?(?:with|using|above|relative|reduction) ", words
    )[0]
    role = "other" if unit == FOREIGN else _role(words, unit)
    if unit == DENSITY:
        role, unit = role or "other", None
    if unit is None and ("°" in header or role in _ANGLES):
        unit = DEGREES
    if _is_unclear(header):
        unit = UNCLEAR
    if role == "anomaly":
        return Meaning(role, unit, _stage(words))
    if unit in METRES and role in ("station", "line"):
        return Meaning("x", unit)
    return Meaning(role, unit)


@dataclass(frozen=True)
class StatedUnits:
    """The units that titles and comments give, where they give only one of a kind."""

    position: str | None
    gravity: str | None
    height: str | None


def stated_units(preamble: str) -> StatedUnits:
    phrases = re.split(r"[\n,;]|\band\b", preamble)[:200]
    gravities = {
        _split_unit(plain_words(phrase))[0] for phrase in phrases if not _is_unclear(phrase)
    }
    positions = _units_after(
        r"dist\w*|x|coord\w*|(?<!height )(?<!elevation )units?|lengths?|positions?", preamble
    )
    heights = _units_after(r"heights?|elev\w*|altitudes?", preamble) - {DEGREES}
    found = (positions, gravities & MGAL_PER.keys(), heights)
    return StatedUnits(*(next(iter(units)) if len(units) == 1 else None for units in found))


def _units_after(subjects: str, text: str) -> set[str | None]:
    # A number marks a measurement ("offset 50 m from the road"), not a statement of units.
    units = r"km|m|ft|feet|\w*met[er]+s|degrees"
    return set(
        map(unit_named, re.findall(rf"(?i)\b(?:{subjects})\b[^\d\n,;]{{0,30}}?\b({units})\b", text))
    ) - {None}


def _is_unclear(text: str) -> bool:
    return bool(_SCALED.search(text) or _GARBLED.search(text))


def _split_unit(words: str) -> tuple[str | None, str]:
    for unit, pattern in _UNIT_PATTERNS.items():
        if pattern.search(words):
            return unit, " ".join(pattern.sub("", words).split())
    return None, words


def _role(words: str, unit: str | None) -> str | None:
    roles = [role for role, pattern in _ROLE_PATTERNS.items() if pattern.search(words)]
    if unit not in METRES and _PLAINLY_AN_ANOMALY.search(words):
        # The other words say how it was corrected.
        roles = [role for role in roles if role not in ("correction", "height", *_ANGLES)]
    if unit in MILLIGALS:
        others = ("error", "model", "regional", "other", "correction")
        return next((role for role in roles if role in others), "anomaly")
    if unit in METRES:
        roles = [role for role in roles if role not in ("anomaly", *_ANGLES)]
    if "height" in roles and re.search(r"\b(?:normal\w*|model\w*|geoid|datum)\b", words):
        return "other" if words.startswith("geoid") or "error" in roles else "height"
    if "error" in roles and (unit in METRES or {"height", "z", "x", "y", *_ANGLES} & set(roles)):
        return "other"
    # In "x_obs", "local x" or "distance east" one word only qualifies the coordinate.
    if re.fullmatch(r"(local )?[xyz]( obs\w*| local| value)?|\w+ (east|north)", words):
        return roles[-1] if roles[:1] in (["anomaly"], ["distance"]) else next(iter(roles), None)
    return roles[0] if roles else None


def _stage(words: str) -> str:
    stages = [stage for stage, pattern in _GRAVITY_PATTERNS.items() if pattern.search(words)]
    # These two qualify the more general words beside them.
    if stages[:1] == ["anomaly"] and "free-air" in stages:
        return "free-air"
    if stages[:1] == ["gravity"] and "reading" in stages:
        return "reading"
    return stages[0] if stages else "gravity"
