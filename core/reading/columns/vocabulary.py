"""The words that name units and quantities in headers.

Each pattern matches whole words of `names.plain_words`, and the first in a table that matches wins.
Open endings allow for inflection, and for the ten letters that a shapefile keeps of a name.
"""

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
