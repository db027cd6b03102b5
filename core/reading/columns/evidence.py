"""How well one column suits one quantity, by its name, its unit and its values.

Weights add up like the logarithms of odds, against leaving the column unused. A name weighs more
than values that merely suit, but values that contradict a name overrule it.
"""

from ..table import Column
from .names import DEGREES, METRES, MILLIGALS
from .values import Look
from .vocabulary import GRAVITIES

NEVER = float("-inf")
# A reading that weighs this much more than every other is taken without a question.
DECISIVE = 2.0
# In m or ft: from the shore of the Dead Sea to the highest roads.
LOWEST_GROUND, HIGHEST_GROUND = -450, 9000
# In mGal: anomalies are seldom higher than the first, and never beyond the second.
HIGH_ANOMALY, LARGEST_ANOMALY = 350, 700

_AS_DISTANCE = {
    "distance": 22,
    "x": 11,
    "easting": 7,
    "northing": 3,
    "y": 3,
    "station": -6,
    "line": -8,
}
_AS_EAST = {"easting": 11, "x": 9, "longitude": 7.5, "y": 2, "distance": 2}
_AS_NORTH = {"northing": 11, "y": 9, "latitude": 7.5, "x": 2}
# Each stage of reduction is decisively better than the one before it.
_AS_ANOMALY = {stage: 40 - 3 * place for place, stage in enumerate(GRAVITIES)}
_AS_LAST_RESORT = {"z": -4, "y": -12, "model": -5}


def as_distance(column: Column) -> float:
    role, unit, look = column.meaning.role, column.meaning.unit, column.look
    if unit in MILLIGALS or (role and role not in _AS_DISTANCE):
        return NEVER
    if role:
        return _AS_DISTANCE[role] + 0.5 * look.is_ordered - 12 * (look.span == 0)
    if look.span == 0 or (look.is_absolute and not look.is_even):
        return -8
    if look.is_counter:
        return 1 + 6 * (unit in METRES)
    from_zero = look.low <= 0.1 * look.span and look.high > 0
    return look.is_ordered * (4 + look.is_even + 1.5 * from_zero) + 3 * (unit in METRES)


def as_easting(column: Column) -> float:
    return _as_coordinate(column, _AS_EAST)


def as_northing(column: Column) -> float:
    return _as_coordinate(column, _AS_NORTH)


def _as_coordinate(column: Column, names: dict[str, float]) -> float:
    role, unit, look = column.meaning.role, column.meaning.unit, column.look
    if role:
        return names.get(role, NEVER) - (look.largest == 0)
    is_date = look.decimals == 0 and 19_000_101 <= look.low <= look.high <= 20_991_231
    return -6 * look.is_counter - 4 * look.is_absolute - 4 * is_date + (unit in (*METRES, DEGREES))


def as_anomaly(column: Column) -> float:
    meaning, look = column.meaning, column.look
    level = abs(look.middle) * MILLIGALS.get(meaning.unit or "", 1)
    if meaning.role == "anomaly":
        if look.is_absolute or 975_000 < level < 984_000:
            return 1.5
        is_level = look.span == 0 and look.sorted.size > 2 and not column.has_no_results
        is_reading = meaning.stage in ("gravity", "observed") and level > 2 * LARGEST_ANOMALY
        if is_level or is_reading or level > 1e6:
            return 0.5
        return _AS_ANOMALY[meaning.stage] - 2.5 * (level > 2 * LARGEST_ANOMALY)
    if meaning.role is None and meaning.unit is None:
        return _unnamed_anomaly(look)
    if meaning.role in _AS_LAST_RESORT and meaning.unit not in (*METRES, DEGREES):
        return NEVER if look.is_far and not look.is_absolute else _AS_LAST_RESORT[meaning.role]
    return -7 if meaning.unit in MILLIGALS and meaning.role != "error" else NEVER


def _unnamed_anomaly(look: Look) -> float:
    """Values can rule a column out, but cannot tell one kind of anomaly from another."""
    if look.is_absolute:
        return -2
    if look.is_far:
        return -9
    is_regular = look.is_stepped or (look.steps.size > 3 and (look.is_counter or look.is_even))
    return (
        -6 * is_regular - 3 * (look.span == 0) - 2.5 * (look.low > 0 and look.middle > HIGH_ANOMALY)
    )


def as_height(column: Column) -> float:
    role, unit, look = column.meaning.role, column.meaning.unit, column.look
    if role in ("height", "z"):
        is_possible = look.largest * METRES.get(unit or "", METRES["ft"]) < 11_000
        # Beside the ground's, a height of a metre or so is the instrument's.
        is_ground = look.largest * METRES.get(unit or "", 1) > 3
        return 9 + 0.5 * (role == "height") + is_ground if is_possible else NEVER
    if role or unit not in (None, *METRES) or look.is_counter:
        return NEVER
    metres = METRES.get(unit or "", 1)
    if look.low * metres < LOWEST_GROUND or look.high * metres > HIGHEST_GROUND:
        return NEVER
    middle = look.middle * metres
    is_year = look.is_stepped and look.decimals == 0 and 1900 < look.low <= look.high < 2100
    level = -3 if middle < 0 else -0.8
    if middle > 100 and (look.span > 15 or middle > HIGH_ANOMALY):
        level = 2 if middle > HIGH_ANOMALY else 0.8
    # An anomaly dies away to nothing, and ground seldom does.
    level -= 1.5 * (0 < look.high < 100 and look.low < 0.1 * look.high)
    label = (3.5 if middle > 30 else 1) if unit else -1 if column.has_header else 0
    return level + label - 2 * (look.is_even or look.span == 0) - 8 * is_year


def as_error(column: Column) -> float:
    role, look = column.meaning.role, column.look
    if role == "error":
        return NEVER if look.is_absolute else 9 + 0.5 * (column.meaning.unit in MILLIGALS)
    is_possible = 0 < look.low <= look.middle < 100 and not look.is_counter
    return -2.5 if is_possible and not column.has_header else NEVER
