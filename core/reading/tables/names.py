"""What a column's header says: the quantity, and its unit.

Each pattern matches whole words of `plain_words`, and the first in a table that matches wins.
Open endings allow for inflection, and for the ten letters that a shapefile keeps of a name.
"""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from ...units import METRES_PER, MGAL_PER

DEGREES = "degrees"
# Not a length or an acceleration, so that the column is neither a position nor an anomaly.
FOREIGN = "foreign"
DENSITY = "density"

_PER_SECOND_SQUARED = r" ?s(?:ec)? 2"
UNITS = {
    FOREIGN: r"[mu] ?gals? (?:per )?k?m|eotvos|n ?t|ohm ?m?|h ?pa|mbar|arc ?sec\w*",
    "uGal": rf"(?:u|mu|mi[ck]ro) ?gals?|мк ?гал|微伽|(?:10|1 e) 0?8 m{_PER_SECOND_SQUARED}"
    r"|(?<=\w )u ?ga?$",
    "mGal": rf"(?:m|mill?i) ?gals?|мгл|м ?гал|毫伽|(?:10|1 e) 0?5 m{_PER_SECOND_SQUARED}"
    r"|(?<=\w )m ?ga?$",
    "gu": rf"g ?u|gravity units?|(?:u ?|(?:10|1 e) 0?6 )m{_PER_SECOND_SQUARED}",
    "nm/s²": rf"nm{_PER_SECOND_SQUARED}",
    "Gal": rf"gals?|cm{_PER_SECOND_SQUARED}",
    "m/s²": rf"m{_PER_SECOND_SQUARED}",
    DENSITY: r"(?:kg|t|mg) m 3|gr? c[mc](?: 3)?",
    "km": r"kms?|kilomet(?:er|re|ro)s?|км|千米|公里",
    "ft": r"ft|feet|foot|ft ?us",
    "nmi": r"nmi|nautical miles?",
    "mi": r"mi|miles?",
    "yd": r"yds?|yards?",
    "cm": r"cm|centimet(?:er|re)s?",
    "mm": r"(?<!dmm )(?<!dd )mm|millimet(?:er|re)s?",
    "m": r"m|met(?:er|re|ro)s?(?! reading)|metri|ma?m?sl|msnm|mslm|mahd|maod|м|米",
    DEGREES: r"deg|degrees?|grad|degres|grados|graus|gradi|град\w*",
}

ANOMALY_WORD = r"\w*anom\w*|аномал\w*|\w*[异異]常\w*|ανωμαλ\w*|\w*이상|(?<=boug )an|(?<=air )an"
BOUGUER = r"\w*boug\w*|buge\w*|boguer|s?bg?a|буге|布格\w*|ブーゲー\w*"
# From the most to the least reduced, which is the order of preference.
GRAVITIES = {
    "residual": r"res|resid\w*|restfeld|rest ?anom\w*|local|lokal\w*|rezid\w*|resztk\w*"
    r"|остаточн\w*|локальн\w*|剩余\w*",
    "isostatic": r"iso|isost\w*",
    "complete": r"s?cbg?a|complet[ae]|(?:tc|terrain corr\w*) (?:boug\w*|ba)",
    "bouguer": BOUGUER,
    "anomaly": rf"{ANOMALY_WORD}|dg|δ ?g|delta g",
    "free-air": r"faa?|free ?air\w*|freiluft\w*|faye|фая|aire? libre|ar livre|aria libera"
    r"|свободн\w*|自由空气\w*",
    "gravity": r"g|gz|gobs|(?:micro|obs|abs)?grav\w*|\w*schwere\w*|pesanteur|zwaartekracht"
    r"|тяжести|\w*重力\w*",
    "observed": r"obs|observed|og|absolute|measured|value",
    "reading": r"readings?|rdg|dial|counter|raw|ablesung|messwert|lectura|leitura|lettura|lecture"
    r"|отсчет|读数",
}

ROLES = {
    "error": r"err|error\w*|erreur|erro|errore|\w*fehler|sigma|σ|sd|std|stdev|stddev|stderr"
    r"|^(?:g )?se$|deviation|unc|uncert\w*|incert\w*|unsicher\w*|ecart type|desv\w*|accuracy"
    r"|precision|bład|hata|погрешность|ошибка|误差|誤差",
    "model": r"calc\w*|computed|model\w*|pred\w*|fit|fitted|theo\w*|teoric\w*",
    "regional": r"regional\w*|reg|trend|региональн\w*|区域\w*",
    "time": r"time\w*|\w*zeit|heure|hora|ora|utc|hours?|hhmm\w*|время|时间",
    "date": r"date|datum$|fecha|year|jahr|ano|anno|annee|day|month|дата|год|日期|年",
    "other": r"instrument\w*|inst|depth|tiefe|prof[ou]nd\w*|глубина|深度|thick\w*|spacing|geoid\w*"
    r"|undulation|temp\w*|tilt\w*|mag|magn\w*|tmi|pressure|quality|flag|code|zone|page|sheet"
    r"|azimuth|bearing|gradient|slab|plate|effect|^(?:tide|drift|terrain|density|dichte)$",
    "correction": r"corr|cor|corre[ck]\w*(?:ions?|ao)|correzion\w*|\w*korr\w*|поправка"
    r"|\w*改正|\w+corr|t?tc|fac|bc|normal\w*|rho|^dens\w*",
    "distance": r"dist|distan\w+|offset|chainage|along|entfernung|abstand|strecke|profilmeter"
    r"|distanz|afstand|avstand|odleg\w+|vzdalenost|mesafe|uzakl\w+|jarak|progressiva|abscis\w+"
    r"|etaisyys|tavolsag|расстояние|відстань|απόσταση|距[离離]\w*|거리",
    "longitude": r"d?long?|lng|longit\w*|lon(?:dd|deg|wgs|nad)\w*|la?e?nge|lengte\w*|długosc"
    r"|boylam|bujur|долгота|[经経]度|경도",
    "latitude": r"d?lat|latit\w*|lat(?:dd|deg|wgs|nad)\w*|breite|breedte\w*|szerokosc|enlem|lintang"
    r"|широта|[纬緯]度|위도",
    "easting": r"(?:utm)?east(?:in\w*)?|rechts(?:wert)?|rw|ost(?:wert)?|l?este|est|восток|东坐标"
    r"|utm ?[ex]|[ex] ?utm|^(?:coord\w* |mga |grid )?e(?: coord\w*)?$",
    "northing": r"(?:utm)?north(?:in\w*)?|hoch(?:wert)?|hw|nord(?:wert)?|norte|север|北坐标"
    r"|utm ?[ny](?! \w)|[ny] ?utm|^(?:coord\w* |mga |grid )?n(?: coord\w*)?$",
    "height": r"\w*height|hgt|ht|\w*elev\w*|elv|alt|altit\w*|altura|topo\w*|\w*hohe|hoehe|hoogte"
    r"|hojd|høyde|cota|cote|quota|rl|dem|dtm|srtm|ortho\w*|wysokosc|vyska|korkeus|magassag"
    r"|yukseklik|kot|rakım|ketinggian|tinggi|высот\w*|отметка|рельеф|висота|υψόμετρο|高程|海拔"
    r"|標高|고도|^h(?: ?(?:o|e|n|s|ort\w*|ell?\w*|gps|msl|asl|\d))?$|^(?:[am]sl|ahd|hae)$",
    "anomaly": "|".join(GRAVITIES.values()),
    "x": r"x|xs|xcoord\w*|xpos|xobs|pos|position|posicion",
    "y": r"y|ycoord\w*|ypos",
    "z": r"z|zs|zcoord\w*",
    "line": r"^(?:line|profile?|traverse|transect|linie|ligne|linea|perfil|профиль)(?: id| no"
    r"| name| number| nr)?$",
    "station": r"stations?|stn|sta|stat|st|id|no|nr|num|numer\w*|nummer|number|index|point|pt"
    r"|punkt\w*|punto|ponto|fid|objectid|estacion|estacao|stazione|istasyon|name|site|sample"
    r"|unnamed|пикет|пк|пункт|номер|点号|测点",
}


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
