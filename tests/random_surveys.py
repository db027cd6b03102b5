"""Random surveys, written as people write them, each with the stations that it holds."""

from dataclasses import dataclass

import numpy as np

from core.reading import Ambiguous, ReadOptions, interpret, load_table

KINDS = ("station", "x", "east", "north", "lon", "lat", "height", "g", "error", "observed")
KINDS += ("free-air", "terrain", "year")
HEADERS = [
    "Station|Distance|Easting|Northing|Longitude|Latitude|Elevation|Bouguer anomaly|Error"
    "|Observed gravity|Free-air anomaly|Terrain correction|Year",
    "STN|DIST|UTM_E|UTM_N|LON|LAT|ELEV|CBA|SD|OBSGRAV|FAA|TC|YEAR",
    "id|x|X|Y|long|lat|z|residual|sigma|g_obs|free_air|terr_corr|year",
    "Punkt|Entfernung|Rechtswert|Hochwert|Länge|Breite|Höhe|Bouguer-Anomalie|Fehler|Schwere"
    "|Freiluftanomalie|Geländekorrektur|Jahr",
    "Estación|Distancia|Este|Norte|Longitud|Latitud|Cota|Anomalía de Bouguer|Error"
    "|Gravedad observada|Anomalía de aire libre|Corrección topográfica|Año",
    "Station|Distance|Est|Nord|Longitude|Latitude|Altitude|Anomalie de Bouguer|Incertitude"
    "|Pesanteur|Anomalie à l'air libre|Correction de relief|Année",
    "Estação|Distância|Leste|Norte|Longitude|Latitude|Altitude|Anomalia Bouguer|Erro|Gravidade"
    "|Anomalia ar livre|Correção de terreno|Ano",
    "Пикет|Расстояние|Восток|Север|Долгота|Широта|Высота|Аномалия Буге|Погрешность"
    "|Сила тяжести|Аномалия Фая|Поправка за рельеф|Год",
    "点号|距离|东坐标|北坐标|经度|纬度|高程|布格异常|误差|重力值|自由空气异常|地形改正|年",
]
UNITS = {"x": "m", "east": "m", "north": "m", "height": "m", "g": "mGal", "error": "mGal"}
UNITS |= dict.fromkeys(("observed", "free-air", "terrain"), "mGal")


@dataclass
class Survey:
    text: str
    has_header: bool
    # The number, from 1, of the column for each of the reader's options.
    columns: dict[str, str]
    is_degrees: bool
    g: np.ndarray
    # In metres, along a line; None for a map.
    length: float | None


def random_survey(random):
    has_header, is_map = random.random() < 0.6, random.random() < 0.3
    values, length = survey_values(random, is_map)
    position = [["east", "north"], ["lon", "lat"], ["x"]][random.integers(2 if is_map else 3)]
    chances = {"station": 0.5, "height": 0.7, "error": 0.3}
    chances |= dict.fromkeys(
        ("observed", "free-air", "terrain", "year"), 0.4 if has_header else 0.1
    )
    kinds = [it for it in KINDS if it in (*position, "g") or random.random() < chances.get(it, 0)]
    if random.random() < 0.6:
        kinds = [kinds[index] for index in random.permutation(len(kinds))]
    delimiter = [",", ";", "\t", "  "][random.integers(4)]
    rows = [[values[kind][row] for kind in kinds] for row in range(len(values["g"]))]
    if has_header:
        names = dict(zip(KINDS, HEADERS[random.integers(len(HEADERS))].split("|"), strict=True))
        form = ["{} ({})", "{} [{}]", "{}_{}", "{}"][random.integers(4)]
        rows.insert(
            0, [form.format(names[it], UNITS[it]) if it in UNITS else names[it] for it in kinds]
        )
    options = {
        "x": "x",
        "east": "easting",
        "lon": "easting",
        "north": "northing",
        "lat": "northing",
    }
    options |= {"g": "g", "height": "height"}
    return Survey(
        "\n".join(delimiter.join(row) for row in rows),
        has_header,
        {options[kind]: str(number) for number, kind in enumerate(kinds, 1) if kind in options},
        "lon" in kinds,
        np.array(values["g"], float),
        None if is_map else length,
    )


def survey_values(random, is_map):
    count, size = random.integers(15, 80), 10 ** random.uniform(3, 4.7)
    along = (
        np.sort(random.uniform(0, 1, count)) if random.random() < 0.5 else np.linspace(0, 1, count)
    )
    across = np.zeros(count)
    if is_map:
        along, across = random.uniform(0, 1, (2, count))
    offsets = size * (along + 1j * across) * np.exp(1j * random.uniform(0, 2 * np.pi))
    peak = random.choice([-1, 1]) * size * 10 ** random.uniform(-3.7, -2.9)
    bell = (1 + ((along - 0.5) ** 2 + (across - 0.5 * is_map) ** 2) / 0.15**2) ** -1.5
    g = peak * (bell + random.normal(0, 0.02, count)) + random.choice(
        [0, random.uniform(-200, 160)]
    )
    wave = np.sin(random.uniform(2, 8) * along + random.uniform(0, 6)) + np.cos(3 * across)
    height = 10 ** random.uniform(1.3, 3.4) * (1 + random.uniform(0.03, 0.3) * wave)
    longitude, latitude = random.uniform(-175, 175), random.uniform(-65, 65)
    first = random.choice([1, 101, 2001])
    numbers = {
        "station": (first + np.arange(count), 0),
        "x": (size * along, 1),
        "east": (random.uniform(2.5e5, 7.5e5) + offsets.real, 1),
        "north": (random.uniform(9e5, 9e6) + offsets.imag, 1),
        "lon": (longitude + offsets.real / 111_400 / np.cos(np.radians(latitude)), 6),
        "lat": (latitude + offsets.imag / 111_100, 6),
        "height": (height, random.integers(1, 3)),
        "g": (g, random.integers(2, 4)),
        "error": (np.maximum(0.002, abs(peak) * random.choice([0.02, 0.03], count)), 3),
        "observed": (random.uniform(978_500, 982_000) - 0.2 * height + g, 2),
        "free-air": (g + 0.1119 * height, 2),
        "terrain": (height / 500 * random.uniform(0.5, 1.5, count), 2),
        "year": (np.sort(random.integers(1975, 1978, count)), 0),
    }
    written = {
        kind: [f"{it:.{places}f}" for it in column] for kind, (column, places) in numbers.items()
    }
    return written, size * np.ptp(along)


def outcome(survey):
    """ "right", "asked" if the true answers to its questions then lead there, or what is wrong."""
    table, answers = load_table([("survey.txt", survey.text.encode())]), {}
    while True:
        try:
            reading = interpret(table, ReadOptions(**answers))
        except Ambiguous as question:
            if question.option in answers:
                return f"asked twice for the {question.option}"
            answers[question.option] = survey.columns.get(question.option, "none")
        else:
            return _fault(survey, reading, bool(answers)) or ("asked" if answers else "right")


def _fault(survey, reading, was_asked):
    stations = reading.profile or reading.map
    metres = {"m": 1, "km": 1000}[stations.x_unit]
    if reading.options.g != survey.columns["g"] or abs(
        stations.g.mean() - survey.g.mean()
    ) > 0.05 * np.ptp(survey.g):
        return "wrong anomaly"
    is_doubted = was_asked and any(doubt.parameter == "height" for doubt in stations.doubts)
    if reading.options.height not in (survey.columns.get("height"), "none") and not is_doubted:
        return "wrong heights"
    if survey.length is None:
        pair = [reading.options.easting, reading.options.northing]
        is_right = pair == [survey.columns["easting"], survey.columns["northing"]]
        return None if is_right and stations.geographic == survey.is_degrees else "wrong map"
    is_right = reading.profile and abs(stations.span * metres / survey.length - 1) < 0.01
    return None if is_right else "wrong distances"
