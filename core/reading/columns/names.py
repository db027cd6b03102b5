"""What a column's header says: the quantity, and its unit."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from ...units import METRES_PER, MGAL_PER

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
DEGREES = "degrees"
# Such as "0.01 mGal" or "?Gal": there is a unit, but using it could be wrong by a power of ten.
UNCLEAR = "unclear"

# All patterns match whole words of `plain_words`, and the first that matches wins.
_PER_SECOND_SQUARED = r" ?s(?:ec)? 2"
_UNITS = {
    "gradient": r"[mu] ?gals? (?:per )?k?m|eotvos|n ?t",
    "uGal": rf"(?:u|mu|mi[ck]ro) ?gals?|мк ?гал|微伽|(?:10|1 e) 0?8 m{_PER_SECOND_SQUARED}",
    "mGal": rf"(?:m|mill?i) ?gals?|мгл|м ?гал|毫伽|(?:10|1 e) 0?5 m{_PER_SECOND_SQUARED}",
    "gu": rf"g ?u|gravity units?|(?:u ?|(?:10|1 e) 0?6 )m{_PER_SECOND_SQUARED}",
    "nm/s²": rf"nm{_PER_SECOND_SQUARED}",
    "Gal": rf"gals?|cm{_PER_SECOND_SQUARED}",
    "m/s²": rf"m{_PER_SECOND_SQUARED}",
    "density": r"kg m 3|g c[mc](?: 3)?",
    "km": r"kms?|kilomet(?:er|re|ro)s?|км|千米|公里",
    "ft": r"ft|feet|foot|ft ?us",
    "nmi": r"nmi|nautical miles?",
    "mi": r"mi|miles?",
    "yd": r"yds?|yards?",
    "cm": r"cm|centimet(?:er|re)s?",
    "mm": r"mm|millimet(?:er|re)s?",
    "m": r"m|met(?:er|re|ro)s?|metri|masl|м|米",
    DEGREES: r"deg|degrees?|grad",
}
# From the most to the least reduced, which is the order of preference.
_ANOMALIES = (
    r"res|resid\w*|restfeld|local",
    r"iso|isostatic",
    r"cba|complete",
    r"bouguer\w*|boug|s?ba|буге|布格\w*",
    r"\w*anom\w*|аномал\w*|\w*[异異]常\w*|dg|δ ?g|delta g",
    r"faa?|free ?air|freiluft\w*",
    r"g|gz|gobs|(?:micro)?grav\w*|schwere\w*|pesanteur|重力\w*",
    r"obs|observed|og|absolute|reading|measured|value",
)
_ROLES = {
    "error": r"err|error\w*|erreur|erro|errore|\w*fehler|sigma|σ|sd|std|stdev|stddev|stderr"
    r"|^(?:g )?se$|deviation|unc|uncert\w*|accuracy|precision|погрешность|误差",
    "model": r"calc\w*|computed|model\w*|pred\w*|fit|fitted|theor\w*",
    "other": r"corr|corrections?|\w*korrektur|t?tc|time|date|datum|year|instrument|regional|normal"
    r"|depth|rho|temp\w*|^(?:tide|drift|terrain|density)$",
    "distance": r"dist|distan\w+|offset|chainage|along|entfernung|abstand|strecke|profilmeter"
    r"|afstand|odleg\w+|vzdalenost|mesafe|uzakl\w+|jarak|расстояние|距[离離]\w*",
    "longitude": r"lon|long|lng|longitud\w*|долгота|经度",
    "latitude": r"lat|latitud\w*|breite|широта|纬度",
    "easting": r"east|eastings?|rechtswert|ostwert|este|utm ?[ex]|[ex] ?utm|^e$",
    "northing": r"north|northings?|hochwert|nordwert|norte|utm ?[ny](?! \w)|[ny] ?utm|^n$",
    "height": r"height|elev\w*|alt|altitud\w*|altura|topo\w*|\w*hohe|hoehe|cota|quota|rl|^h$"
    r"|высота|高程|標高",
    "anomaly": "|".join(_ANOMALIES),
    "x": r"x|xs|xcoord|xpos|xobs|pos|position|posicion",
    "y": r"y|ycoord|ypos",
    "z": r"z",
    "line": r"^(?:line|profile?|traverse|transect|linie|ligne|linea|perfil)(?: id| no| name"
    r"| number| nr)?$",
    "station": r"stations?|stn|sta|stat|st|id|no|nr|num|number|index|point|pt|punkt\w*|punto|fid"
    r"|estacion|name|site|sample|unnamed|пикет|пк|点号",
}
_COORDINATES = ("distance", "easting", "northing", "x", "y")
_ANGLES = ("longitude", "latitude")


def _whole_words(patterns: dict[str, str]) -> dict[str, re.Pattern[str]]:
    return {key: re.compile(rf"\b(?:{pattern})\b") for key, pattern in patterns.items()}


_UNIT_PATTERNS = _whole_words(_UNITS)
_ROLE_PATTERNS = _whole_words(_ROLES)
_POWER = r"(?:10+|0[.,]0*1|10\^?[-−]?\d|1e-?\d)"
_SCALED = re.compile(rf"[(\[](?:[x×* ]*{_POWER} *[^\W\d]+|[^\W\d]+ *[x×*/] *{_POWER}) *[)\]]")
_GARBLED = re.compile(r"(?:[?\ufffd]|(?![µμΜ])[^\x00-\x7f])gal", re.IGNORECASE)


@dataclass(frozen=True)
class Meaning:
    role: str | None = None
    unit: str | None = None
    # Among columns of one role, the lowest is preferred.
    rank: int = 0

    @property
    def is_position(self) -> bool:
        return self.role in (*_COORDINATES, *_ANGLES)


def plain_words(text: str) -> str:
    """Lower-case words without accents or punctuation: "xUTM10_µGal" is "x utm 10 u gal"."""
    text = unicodedata.normalize("NFKD", text[:500].replace("Âµ", "µ").replace("±", " error "))
    text = "".join(char for char in text if not unicodedata.combining(char))
    text = re.sub("[μΜ]", "u", text)
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)
    return " ".join(re.findall(r"[^\W\d_]+|\d+", text.casefold()))


def unit_named(text: str) -> str | None:
    """The unit that `text` is, with nothing else in it."""
    words = plain_words(text).removeprefix("in ")
    return next((unit for unit, form in _UNIT_PATTERNS.items() if form.fullmatch(words)), None)


@lru_cache(maxsize=4096)
def meaning_of(header: str) -> Meaning:
    unit, words = _split_unit(plain_words(header))
    if unit == "density":
        unit = None
    role = "other" if unit == "gradient" else _role(words, unit)
    if unit is None and ("°" in header or role in _ANGLES):
        unit = DEGREES
    if _SCALED.search(header) or _GARBLED.search(header):
        unit = UNCLEAR
    if role == "anomaly":
        matches = (re.search(rf"\b(?:{form})\b", words) for form in _ANOMALIES)
        return Meaning(role, unit, next((i for i, hit in enumerate(matches) if hit), 6))
    if unit in METRES and role in (None, "station", "line"):
        return Meaning("distance", unit, rank=1)
    return Meaning(role, unit)


def stated_units(preamble: str) -> tuple[str | None, str | None]:
    """The distance and gravity units given in titles and comments, where each has only one."""
    phrases = [meaning_of(phrase) for phrase in re.split(r"[\n,;]|\band\b", preamble)[:200]]
    # A number marks a measurement ("offset 50 m from the road"), not a statement of units.
    statements = re.findall(
        r"(?i)\b(?:dist\w*|x|coord\w*|units?|lengths?)\b[^\d\n,;]{0,30}?\b(km|m|ft|feet|\w*met[er]+s)\b",
        preamble,
    )
    lengths = {unit_named(word) for word in statements} & METRES.keys()
    gravities = {phrase.unit for phrase in phrases} & MGAL_PER.keys()
    return (
        lengths.pop() if len(lengths) == 1 else None,
        gravities.pop() if len(gravities) == 1 else None,
    )


def _split_unit(words: str) -> tuple[str | None, str]:
    for unit, pattern in _UNIT_PATTERNS.items():
        if pattern.search(words):
            return unit, " ".join(pattern.sub("", words).split())
    return None, words


def _role(words: str, unit: str | None) -> str | None:
    roles = [role for role, pattern in _ROLE_PATTERNS.items() if pattern.search(words)]
    if "other" in roles and re.search(r"\bcorr (?:anom|grav)", words):
        roles.remove("other")  # Here it is short for "corrected".
    if unit in MILLIGALS:
        return next((role for role in roles if role in ("error", "model", "other")), "anomaly")
    if unit in METRES:
        roles = [role for role in roles if role not in ("anomaly", *_ANGLES)]
    if "error" in roles and (unit in METRES or {"height", "z", "x", "y"} & set(roles)):
        return "other"
    # In "x_obs" or "local x" the second word only qualifies the coordinate.
    if roles[:1] == ["anomaly"] and re.fullmatch(r"(local )?[xyz]( obs\w*| local| value)?", words):
        return roles[-1]
    return roles[0] if roles else None
