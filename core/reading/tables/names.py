"""What a column's header says: the quantity, and its unit.

Each pattern matches whole words of `plain_words`, and the first in a table that matches wins.
Open endings allow for inflection, and for the ten letters that a shapefile keeps of a name.
"""

import math
import re
from collections.abc import Collection
from dataclasses import dataclass
from functools import lru_cache

from .units import (
    DEGREES,
    DENSITY,
    FOREIGN,
    GRADIENT,
    UNCLEAR,
    degrees_in,
    metres_in,
    mgal_in,
    plain_words,
    unaccented,
    unit_among,
    unit_named,
)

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
    "gradient": r"gradient|[gt] ?(?:[xyz]{2}|uv)",
    "other": r"instrument\w*|inst|depth|tiefe|prof[ou]nd\w*|глубина|深度|thick\w*|spacing|geoid\w*"
    r"|undulation|temp\w*|tilt\w*|mag|magn\w*|tmi|pressure|quality|flag|code|zone|page|sheet"
    r"|azimuth|bearing|slab|plate|effect|misfit"
    r"|^(?:tide|drift|terrain|density|dichte)$",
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
    r"|標高|고도|^h(?: ?(?:o|e|n|s|ort\w*|ell?\w*|gps|msl|asl|\d))?$"
    r"|^(?:[am]sl|ahd|hae|ngvd|navd|cgvd|odn|aod|nap|nh?n|egm)(?: \d+)?$",
    "anomaly": "|".join(GRAVITIES.values()),
    "x": r"x|xs|xcoord\w*|xpos|xobs|pos|position|posicion",
    "y": r"y|ycoord\w*|ypos",
    "z": r"z|zs|zcoord\w*",
    "line": r"^(?:line|profile?|traverse|transect|linie|ligne|linea|perfil|профиль)(?: id| no"
    r"| name| number| nr)?$",
    "station": r"stations?|stn|sta|stat|st|id|no|nr|num|numer\w*|nummer|number|index|point|pt"
    r"|punkt\w*|punto|ponto|fid|objectid|estacion|estacao|stazione|istasyon|name|site|sample"
    r"|unnamed|well|borehole|(?:drill ?)?hole|bhid|пикет|пк|пункт|номер|点号|测点",
}


# Roles that only a survey's tables or a table of wells have. Where one is wanted, its words come
# before those of `ROLES`.
SPECIFIC_ROLES = {
    "instrument_height": r"(?:instr?\w*|\w*meter|sensor|tripod) (?:height|hgt|ht|h)|^(?:hi|ih)"
    r"|height of (?:the )?(?:instr\w*|\w*meter)|instrumentenhohe|geratehohe",
    "meter": r"^(?:(?:gravi|gravity )?meter|instrument|serial)"
    r"(?: id| no| number| name| serial| s n)?$",
    "terrain": r"^(?!.*\b(?:boug\w*|anom\w*|ba|height|elev\w*)\b).*\b(?:t?tc|terrain"
    r"|terr corr\w*|topo\w* corr\w*|gelandekorr\w*)",
    "tide": r"^(?!.*\b(?:corrected|reading)\b).*\b(?:tide|tidal|tidecorr|etc|gezeit\w*|mare[ae])",
    "gradient": r"gradient|vgg?|dg dz",
    "known": r"known|base (?:value|grav\w*|g)|^base m gal$",
    "time": r"(?:date)?time\w*|clock|minutes?|mins?|^t(?: h| s)?$",
    "clear_to": r"barren|clear|dry to|(?:total|final) depth|td|eoh|min\w* depth",
    "minimum": r"^(?:is )?minimum$",
    "top": r"^(?!.*\b(?:elev\w*|height)\b).*\b(?:top|roof)",
    "base": r"^(?!.*\b(?:elev\w*|height)\b).*\b(?:base|bottom)",
    "depth": r"depth|tiefe|teufe|prof[ou]nd\w*|глубина|深度"
    r"|^(?!.*\b(?:elev\w*|height|level|[am]sl|a?od|rl)\b).*\b(?:basement|bed ?rock|rock ?head)",
    "surface": r"^(?:surface|horizon|formation|rock|lithology|unit|layer)(?: name)?$",
}

_COORDINATES = ("distance", "easting", "northing", "x", "y")
_ANGLES = ("longitude", "latitude")


def _whole_words(patterns: dict[str, str]) -> dict[str, re.Pattern[str]]:
    return {key: re.compile(rf"\b(?:{unaccented(form)})\b") for key, form in patterns.items()}


_SPECIFIC_PATTERNS = _whole_words(SPECIFIC_ROLES)
_ROLE_PATTERNS = _whole_words(ROLES)
_GRAVITY_PATTERNS = _whole_words(GRAVITIES)
_PLAINLY_AN_ANOMALY = re.compile(
    rf"\b(?:{unaccented(ANOMALY_WORD)}|corr grav\w*|(?:tc|corr(?!\w*ions?\b)\w*) boug\w*"
    rf"|(?:{unaccented(BOUGUER)}) (?:rho|tc))\b"
)
_GARBLED = re.compile(r"(?:[?\ufffd]|(?![µμΜ])[^\x00-\x7f])gal", re.IGNORECASE)
_BRACKETED = re.compile(r"[(\[{]((?:[^()\[\]{}]|\([^()]*\)){1,50})[)\]}]")
_POWER_OF_TEN = r"(?:10+|0?[.,]0*1|10 ?(?:\^|\*\*)? ?[-−⁻]?\d|1e[-+]?\d+)"
# "mGal*100" may be the unit, or what the values were multiplied by.
_MULTIPLIED = re.compile(
    rf"(?i)(?:(?<=[^a-z])x|[×*]) ?{_POWER_OF_TEN}(?![\d.])|[(\[]{_POWER_OF_TEN}[)\]]"
)
# What is left of "(m/s² E-5)" or "(mGal·10⁻²)" without the unit.
_LOOSE_FACTOR = re.compile(r"(?:1 )?e \d\d?|10+(?: \d\d?| ths?(?: of)?)?")
# A fraction before a unit needs no brackets: "BA_0.01mGal", "g / 10^-5 m s-2".
_FRACTION_AND_UNIT = re.compile(
    r"(?i)(?<![\d.,])(?:0?[.,]0*1|10 ?(?:\^|\*\*)? ?[-−⁻][\d⁰¹²³⁴-⁹]+|1e-\d+|1/10+|[a-z]+ths)"
    r"[^\d].{0,20}$"
)
# A word in brackets looks like a unit if it is short, a plural, or an old measure. Any other says
# which quantity is meant, as in "Anomaly (noisy)", and leaves the unit to be guessed.
_UNIT_LIKE = re.compile(
    r"\w{2,4}|\w+[^su]s|furlong|chain|cubit|league|perch|sazhen|\w*(?:gal|met[er]+)"
)
_QUALIFIER = re.compile(
    r"raw|true|new|old|mean|avg|up|down|utm|d?gps|gnss|rtk|a?m?sl|bg[ls]|wgs|grid|abs|rel|dd|dms|dec"
    r"|orig|net|from|to|data|best|last|used|only|full|near|far|top|base|land|sea|map|axis|real|rock"
    # A dial's own units, which the reduction converts.
    r"|div\w*|[cd]u|counts|units?|turns|skt"
)
# A header that ends in such a word describes its subject: "gravity meter" is not gravity.
_ATTRIBUTE = re.compile(
    r"\b(?:type|source|method|units?|operator|survey|remarks?|comments?|notes?|status|gravimeter"
    r"|(?<=gravity )(?:meter|datum|base))$|^(?:units?|method|source|type) (?:of|for)\b"
)
_IDENTIFIER = re.compile(r"\b(?:stations?|stn|sta|site|point|id|no|number|name)$")
# A standard deviation beside one of these is not that of the anomaly.
_NOT_GRAVITY = re.compile(r"\b(?:location|position|horiz\w*|vertical|gps|gnss|coord\w*)\b")
_DOWN = re.compile(r"\b(?:down|downwards?|depth|tiefe|prof[ou]nd\w*|глубина|深度)\b")
_NEGATIVE_DOWN = re.compile(
    r"\b(?:(?:neg\w*|not) (?:\w+ )?(?:down|depth)|(?:down|depth)\w* (?:is |are )?neg\w*$)"
)
_ANOTHER_SURFACE = re.compile(
    r"\b(?:antenna|tripod|pole|water|groundwater|bed ?rock|rock ?head|basement|moho|horizon"
    r"|sea ?(?:bed|floor)|bed|roof|floor)\b"
)
_STATION_DEPTH = re.compile(
    r"(?:z|stations?|stn|sensor|meter|gravimeter|instrument|obs\w*|receiver) depth(?: below .*)?"
    r"|depth of (?:the )?(?:station|sensor|meter)|depth z"
)


@dataclass(frozen=True)
class Meaning:
    role: str | None = None
    # A symbol of `units.py`.
    unit: str | None = None
    # Of an anomaly: how far it is reduced, as a key of `GRAVITIES`.
    stage: str = "gravity"
    # Whether a vertical position counts downward.
    is_down: bool = False

    @property
    def is_position(self) -> bool:
        return self.role in (*_COORDINATES, *_ANGLES)

    @property
    def metres(self) -> float | None:
        return metres_in(self.unit)

    @property
    def mgal(self) -> float | None:
        return mgal_in(self.unit)


@lru_cache(maxsize=4096)
def meaning_of(header: str) -> Meaning:
    unit, words = split_unit(header)
    if len(header) == 10 and header.endswith(("_m", "_M")) and _role(words, None) == "anomaly":
        unit = None  # A shapefile has cut "mGal" short.
    # What follows such a word says how the quantity was found, not what it is.
    words = re.split(
        r"(?<=\w) (?:(?:comp|calc)\w+ )?(?:with|using|above|relative|reduction) ", words
    )[0]
    if degrees_in(header) and (angle := _role(words, None)) in _ANGLES:
        return Meaning(angle, DEGREES)
    role = {FOREIGN: "other", GRADIENT: "gradient"}.get(unit or "") or _role(words, unit)
    if role == "error" and re.search(r"%|\b(?:percent|pct|variance)\b", header.casefold()):
        role = "other"
    if unit == DENSITY:
        role, unit = role or "other", None
    if unit is None and ("°" in header or role in _ANGLES):
        unit = DEGREES
    if unit == UNCLEAR and role in _ANGLES:
        unit = DEGREES
    if role == "anomaly":
        return Meaning(role, unit, _stage(words))
    if metres_in(unit) and role in ("station", "line"):
        return Meaning("x", unit)
    return Meaning(role, unit, is_down=counts_down(words))


def counts_down(words: str) -> bool:
    """Whether these words say that the values grow downward, as "negative down" does not."""
    return bool(_DOWN.search(words)) and not _NEGATIVE_DOWN.search(words)


def specific_role(header: str, wanted: Collection[str]) -> str | None:
    """The first of the `wanted` among `SPECIFIC_ROLES` that a header names."""
    words = plain_words(header)
    named = (role for role, pattern in _SPECIFIC_PATTERNS.items() if pattern.search(words))
    return next((role for role in named if role in wanted), None)


def is_of_another_surface(header: str) -> bool:
    """Whether a height may not be the station's, as "Bedrock elevation" is not."""
    return _ANOTHER_SURFACE.search(plain_words(header)) is not None


def split_unit(header: str) -> tuple[str | None, str]:
    """The unit in a header, and its other words."""
    header = header[:500]
    brackets = list(_BRACKETED.finditer(header))
    fraction = _FRACTION_AND_UNIT.search(header)
    places = [(it[1], it.span()) for it in reversed(brackets)]
    for text, (start, end) in [*places, *([(fraction[0], fraction.span())] if fraction else [])]:
        # "(30 m)" is a cell's size and "(2.67 mGal)" a value, but "(10 m)" is a unit.
        if (unit := unit_named(text)) and _has_decimal_factor(text) and not _GARBLED.search(text):
            rest = f"{header[:start]} {header[end:]}"
            if not (metres_in(unit) and mgal_in(unit_among(plain_words(rest))[0])):
                return UNCLEAR if _MULTIPLIED.search(rest) else unit, plain_words(rest)
    words = plain_words(_MULTIPLIED.sub(" ", header))
    unit, start, end = unit_among(words)
    rest = " ".join(f"{words[:start]} {words[end:]}".split())
    # A shapefile's ten letters may end within "mGal".
    cut = None if mgal_in(unit) else re.search(r"(?<=\w) ([mu]) ?ga?$", words)
    if cut and _role(words[: cut.start()], None) not in (*_COORDINATES, "z", "height"):
        unit, rest = f"{cut[1]}Gal", words[: cut.start()]
    if _GARBLED.search(header) or _MULTIPLIED.search(header):
        return UNCLEAR, rest
    if any(_has_loose_factor(it[1]) for it in brackets):
        return UNCLEAR, plain_words(_BRACKETED.sub(" ", header))
    is_tenfold = re.search(r"(?<!utm )(?<!zone )\b10+ $", words[:start])
    if metres_in(unit) and (is_tenfold or any(metres_in(it[1]) for it in brackets)):
        return None, rest  # In "East_10m" and "DEM (30 m)" only the user can tell.
    if mgal_in(unit) and is_tenfold:
        return UNCLEAR, rest
    if unit is None and any(_is_unknown_unit(it[1]) for it in brackets):
        return UNCLEAR, plain_words(_BRACKETED.sub(" ", header))
    return unit, rest


def _has_loose_factor(bracketed: str) -> bool:
    """Whether a unit of gravity has a number beside it that may be its factor, or may not."""
    unit, start, end = unit_among(words := plain_words(bracketed))
    rest = f"{words[:start]} {words[end:]}".strip()
    return bool(mgal_in(unit) and (_LOOSE_FACTOR.fullmatch(rest) or re.fullmatch("[25]0*", rest)))


def _has_decimal_factor(text: str) -> bool:
    number = re.match(r"\s*(\d*[.,]?\d+)(?![\d^*/eE⁻-])", text)
    size = float(number[1].replace(",", ".")) if number else 1.0
    return size > 0 and math.log10(size) % 1 == 0


def _is_unknown_unit(bracketed: str) -> bool:
    word = re.fullmatch(rf"(?:{_POWER_OF_TEN} ?)?([a-zµ]+)(?:/\w+)?", bracketed.strip())
    if word is None or not _UNIT_LIKE.fullmatch(word[1]):
        return False
    return not (_QUALIFIER.fullmatch(word[1]) or _role(word[1], None))


def _role(words: str, unit: str | None) -> str | None:
    roles = [role for role, pattern in _ROLE_PATTERNS.items() if pattern.search(words)]
    is_length = metres_in(unit) is not None
    if _STATION_DEPTH.fullmatch(words) and not mgal_in(unit):
        return "height"
    if not is_length and _PLAINLY_AN_ANOMALY.search(words):
        # The other words say how it was corrected.
        roles = [role for role in roles if role not in ("correction", "height", *_ANGLES)]
    if mgal_in(unit):
        others = ("error", "model", "regional", "gradient", "other", "correction")
        return next((role for role in roles if role in others), "anomaly")
    if is_length:
        roles = [role for role in roles if role not in ("anomaly", *_ANGLES)]
    if roles[:1] in (["anomaly"], ["height"]) and _ATTRIBUTE.search(words):
        return "other"
    if roles[:1] == ["anomaly"] and _IDENTIFIER.search(words) and " at " not in words:
        return "station"
    if "height" in roles and re.search(r"\b(?:normal\w*|model\w*|geoid|datum)\b", words):
        return "other" if words.startswith("geoid") or "error" in roles else "height"
    is_of_a_position = {"height", "z", "x", "y", *_ANGLES} & {*roles} or _NOT_GRAVITY.search(words)
    if "error" in roles and (is_length or is_of_a_position):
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
