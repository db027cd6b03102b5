"""Random surveys with columns in any order and any units, with decoys, and how they are read.

Unlike in `random_surveys.py`, a file here need not say enough to be read. Whatever is read wrongly
must be listed as a guess, and correcting the guesses must give the survey.
"""

from dataclasses import dataclass

import numpy as np

from core import InputError
from core.reading import Ambiguous, ReadOptions, interpret, load_table
from core.reading.tables.units import metres_in, mgal_in
from core.units import METRES_PER
from tests.random_surveys import HEADERS, KINDS, survey_values

# The size of each unit, in m or mGal, by how a header writes it.
LENGTHS = {"m": 1, "metres": 1, "km": 1e3, "ft": 0.3048, "dm": 0.1, "cm": 0.01, "10 m": 10}
GRAVITIES = {"mGal": 1, "mgal": 1, "µGal": 1e-3, "gu": 0.1, "um/s2": 0.1, "m/s²": 1e5}
GRAVITIES |= {"0.01 mGal": 0.01, "nm s-2": 1e-4, "1e-5 m/s^2": 1}
OPTIONS = {"x": "x", "east": "easting", "lon": "easting", "north": "northing", "lat": "northing"}
OPTIONS |= {"g": "g", "height": "height", "error": "error"}
UNKNOWN_NAMES = ["C{}", "var{}", "Feld {}"]


@dataclass
class Survey:
    text: str
    # Whether every column has its usual name, and its unit.
    is_labelled: bool
    # The right value of each of the reader's options.
    truth: dict[str, str]
    # The size of the unit that each option of units should give.
    sizes: dict[str, float]
    g: np.ndarray
    height: np.ndarray | None
    # In metres.
    extent: float


def _decoys(random, count, height):
    return {
        "Survey number": [str(random.integers(195_000, 202_000))] * count,
        "Observation no": [
            str(it) for it in 6_712_100 + 20 * random.permutation(10 * count)[:count]
        ],
        "Gravity meter": [f"G{it}" for it in random.integers(100, 103, count)],
        "Instrument height (m)": [f"{it:.3f}" for it in random.uniform(0.15, 0.3, count)],
        "Magnetic anomaly (nT)": [f"{it:.1f}" for it in np.cumsum(random.normal(0, 9, count))],
        "Temperature": [f"{it:.1f}" for it in random.uniform(8, 25, count)],
        "Height error (m)": [f"{it:.2f}" for it in random.uniform(0.02, 0.2, count)],
        "Basement depth (m)": [f"{it:.0f}" for it in height * 0.4 + 20],
    }


def unlabelled_survey(random):
    is_map = random.random() < 0.4
    cells, _ = survey_values(random, is_map)
    values = {kind: np.array(column, float) for kind, column in cells.items()}
    position = [["east", "north"], ["lon", "lat"], ["x"]][random.integers(2 if is_map else 3)]
    kinds = [
        it
        for it in KINDS
        if it in (*position, "g") or (it not in OPTIONS and random.random() < 0.25)
    ]
    kinds += [it for it, chance in (("height", 0.7), ("error", 0.3)) if random.random() < chance]
    x_unit, height_unit = (str(it) for it in random.choice(list(LENGTHS), 2))
    g_unit, is_down = str(random.choice(list(GRAVITIES))), random.random() < 0.15
    units = dict.fromkeys(("x", "east", "north"), x_unit) | {"height": height_unit}
    units |= dict.fromkeys(("g", "error", "observed", "free-air", "terrain"), g_unit)
    for kind, unit in units.items():
        sign = -1 if kind == "height" and is_down else 1
        cells[kind] = [f"{it:.12g}" for it in sign * values[kind] / (LENGTHS | GRAVITIES)[unit]]
    names = dict(zip(KINDS, HEADERS[random.integers(len(HEADERS))].split("|"), strict=True))
    style = random.choice(["none", "names", "units", "unit row", "some"])
    if is_down:
        names["height"] = "z" if style == "names" else "z down"
    decoys = {
        k: it
        for k, it in _decoys(random, len(cells["g"]), values["height"]).items()
        if random.random() < 0.2
    }
    cells, names, kinds = cells | decoys, names | {it: it for it in decoys}, kinds + list(decoys)
    if random.random() < 0.7:
        kinds = [kinds[index] for index in random.permutation(len(kinds))]
    labelled = [f"{names[it]} ({units[it]})" if it in units else names[it] for it in kinds]
    header = {
        "none": [],
        "names": [[names[it] for it in kinds]],
        "units": [labelled],
        "unit row": [[names[it] for it in kinds], [units.get(it, "") for it in kinds]],
        "some": [
            [
                random.choice([full, names[it], random.choice(UNKNOWN_NAMES).format(at)])
                for at, (it, full) in enumerate(zip(kinds, labelled, strict=True))
            ]
        ],
    }[style]
    rows = [*header, *zip(*(cells[it] for it in kinds), strict=True)]
    delimiter = random.choice([",", ";", "\t"] if header else [",", "\t", " "])
    truth = {OPTIONS[it]: str(number) for number, it in enumerate(kinds, 1) if it in OPTIONS}
    truth |= {"x_unit": x_unit, "g_unit": g_unit, "height_unit": height_unit, "decimal": "."}
    truth |= {"height_direction": "down" if is_down else "up"}
    truth |= {"coordinates": "degrees" if "lon" in kinds else "lengths"}
    east, north = (values["x"], 0) if "x" in kinds else (values["east"], values["north"])
    return Survey(
        "\n".join(delimiter.join(row) for row in rows),
        style in ("units", "unit row"),
        truth,
        {
            "x_unit": LENGTHS[x_unit],
            "height_unit": LENGTHS[height_unit],
            "g_unit": GRAVITIES[g_unit],
        },
        values["g"],
        values["height"] if "height" in kinds else None,
        max(np.ptp(east), np.ptp(north)) if is_map else np.hypot(np.ptp(east), np.ptp(north)),
    )


def outcome(survey):
    """ "stated", "guessed", "asked" or "refused"; or else what was wrong in silence."""
    given, verdict = {}, "stated"
    for _ in range(12):
        options = ReadOptions(**given)
        try:
            result = interpret(load_table([("survey.txt", survey.text.encode())], options), options)
        except Ambiguous as question:
            # Asked for a distance where there is none, the user names the two coordinates.
            is_pair = question.option == "x" and "x" not in survey.truth
            asked = ("easting", "northing") if is_pair else (question.option,)
            given, verdict = given | {it: survey.truth.get(it, "none") for it in asked}, "asked"
            continue
        except InputError:
            return "refused"
        stations = result.profile or result.map
        guesses = stations.guesses
        verdict = "guessed" if guesses and verdict == "stated" else verdict
        wrong = _wrong_part(survey, result.options)
        if wrong is None:
            return verdict if _is_the_survey(survey, stations) else "silent: the numbers"
        if not wrong & guesses.keys():
            return f"silent: {min(wrong)}"
        if "x" in wrong:
            given = {k: it for k, it in given.items() if k not in wrong}
        given |= {option: survey.truth[option] for option in wrong if option in survey.truth}
        given |= dict.fromkeys(wrong & {"height", "error"} - survey.truth.keys(), "none")
    return "silent: never settled"


def _wrong_part(survey, used):
    """The options of the first part that was read wrongly, columns before their units."""
    # Errors under a name that means nothing may be left out: the stations are the same.
    errors = {"error"} if used.error or not survey.text[0].isalpha() else set()
    for part in {"g"}, {"x", "easting", "northing"}, {"height"}, errors:
        if any((getattr(used, it) or "none") != survey.truth.get(it, "none") for it in part):
            return part
    is_degrees = used.coordinates == "degrees" or used.x_unit is None
    if is_degrees != (survey.truth["coordinates"] == "degrees"):
        return {"coordinates"}
    for option, size in survey.sizes.items():
        unit = getattr(used, option)
        if (
            unit
            and not (is_degrees and option == "x_unit")
            and not np.isclose(metres_in(unit) or mgal_in(unit), size)
        ):
            return {option}
    if survey.height is not None and used.height_direction != survey.truth["height_direction"]:
        return {"height_direction"}
    return None


def _is_the_survey(survey, stations):
    """By figures that do not depend on the order of the stations or on the projection."""
    metres = METRES_PER[stations.unit]
    pairs = [(stations.g, survey.g)]
    if survey.height is not None:
        pairs.append((stations.height * metres, survey.height))
    # Stations that share a distance are averaged.
    is_alike = all(abs(np.median(a) - np.median(b)) <= 0.05 * np.ptp(b) for a, b in pairs)
    return is_alike and abs(stations.span * metres / survey.extent - 1) < 0.02
