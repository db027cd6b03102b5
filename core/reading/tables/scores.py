"""Scores for the ways of assigning a table's columns to position, anomaly, height and error.

Scores add up like log-odds, against leaving a column unused. An assignment's score is the sum of
those of its columns (by name, unit and values), of its pair of coordinates, and of adjustments for
how well the columns suit each other and the customary order. A name counts for more than values
that merely suit, but values that contradict a name overrule it. The numbers were tuned on the
random tables of `benchmarks/`, whose error rates are in docs/validation.md.
"""

import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, partial
from itertools import product

import numpy as np

from ...units import METRES_PER, MGAL_PER
from .cells import is_packed_angle
from .names import GRAVITIES, is_of_another_surface
from .options import ReadOptions
from .table import Column, ColumnStats, Table, are_degrees, correlation, fit_the_globe, roughness
from .units import DEGREES, metres_in, mgal_in

NEVER = float("-inf")
# An assignment that scores this much more than every other is taken without a question.
DECISIVE = 2.0
# In m or ft: from the shore of the Dead Sea to the highest roads.
LOWEST_GROUND, HIGHEST_GROUND = -450, 9000
# In mGal: anomalies are seldom higher than the first, and never beyond the second.
HIGH_ANOMALY, LARGEST_ANOMALY = 350, 700

_DISTANCE_SCORES = {
    "distance": 22,
    "x": 11,
    "easting": 7,
    "northing": 3,
    "y": 3,
    "station": -6,
    "line": -8,
}
_EASTING_SCORES = {"easting": 11, "x": 9, "longitude": 7.5, "y": 2, "distance": 2}
_NORTHING_SCORES = {"northing": 11, "y": 9, "latitude": 7.5, "x": 2}
# Each stage of reduction is decisively better than the one before it.
_STAGE_SCORES = {stage: 40 - 3 * place for place, stage in enumerate(GRAVITIES)}
_FALLBACK_ANOMALY_SCORES = {"z": -4, "y": -12, "model": -5}
METRES_PER_DEGREE = 111_200
_UTM_EASTINGS = 160_000, 840_000
Position = tuple[int, ...]
# Only so many of the columns that suit a quantity best are combined with the others.
_SHORTLIST = 12


def label_score(column: Column) -> float:
    """Between columns of one role: a plain, stated unit is better than none, or than a code."""
    unit = column.meaning.unit
    if unit == DEGREES:
        return -1.0 * (column.stats.largest > 360) - 0.2 * is_packed_angle(column.name)
    return 0.0 if unit is None else 0.4 if unit in (*METRES_PER, *MGAL_PER) else -0.4


def distance_score(column: Column) -> float:
    role, unit, stats = column.meaning.role, column.meaning.unit, column.stats
    if mgal_in(unit) or (role and role not in _DISTANCE_SCORES):
        return NEVER
    if role:
        return (
            _DISTANCE_SCORES[role]
            + 0.5 * stats.is_ordered
            - 12 * (stats.span == 0)
            + min(label_score(column), 0)
        )
    if stats.span == 0 or (stats.is_absolute and not stats.is_even):
        return -8
    if stats.is_serial:
        return 1 + 6 * (bool(metres_in(unit)))
    from_zero = stats.low <= 0.1 * stats.span and stats.high > 0
    return stats.is_ordered * (4 + stats.is_even + 1.5 * from_zero) + 3 * (bool(metres_in(unit)))


def _coordinate_score(names: dict[str, float], column: Column) -> float:
    role, unit, stats = column.meaning.role, column.meaning.unit, column.stats
    if role:
        return names.get(role, NEVER) - (stats.largest == 0) + min(label_score(column), 0)
    is_date = stats.decimals == 0 and 19_000_101 <= stats.low <= stats.high <= 20_991_231
    return (
        -6 * stats.is_serial
        - 4 * stats.is_absolute
        - 4 * is_date
        + bool(column.meaning.metres or unit == DEGREES)
    )


def anomaly_score(column: Column, mgal: float = 1.0) -> float:
    """`mgal` is the size of the unit that the user gave."""
    meaning, stats = column.meaning, column.stats
    level = abs(stats.median) * (meaning.mgal or 1)
    if meaning.role == "anomaly":
        if stats.is_blank and not (column.has_no_results or column.word_count):
            return NEVER
        if column.is_whole_gravity:
            return 1.5
        is_level = stats.span == 0 and stats.sorted.size > 2 and not column.has_no_results
        is_reading = meaning.stage in ("gravity", "observed") and level > 2 * LARGEST_ANOMALY
        if is_level or is_reading or level > 1e6:
            return 0.5
        return _STAGE_SCORES[meaning.stage] - 2.5 * (level > 2 * LARGEST_ANOMALY)
    if meaning.role is None and meaning.unit is None:
        return _unnamed_anomaly_score(stats, mgal)
    if meaning.role in _FALLBACK_ANOMALY_SCORES and not (meaning.metres or meaning.unit == DEGREES):
        return (
            NEVER
            if stats.is_large and not stats.is_absolute
            else _FALLBACK_ANOMALY_SCORES[meaning.role]
        )
    return -7 if meaning.mgal and meaning.role != "error" else NEVER


def _unnamed_anomaly_score(stats: ColumnStats, mgal: float) -> float:
    """Values can rule a column out, but cannot tell one kind of anomaly from another."""
    if stats.is_absolute:
        return -2
    if stats.is_large and abs(stats.median) * mgal > LARGEST_ANOMALY:
        # Coordinates and counts keep one sign; an anomaly in µGal need not.
        return -1 if stats.low < 0 < stats.high else -9
    is_regular = stats.is_discrete or (stats.steps.size > 3 and (stats.is_serial or stats.is_even))
    return (
        -6 * is_regular
        - 3 * (stats.span == 0)
        - 2.5 * (stats.low > 0 and stats.median > HIGH_ANOMALY)
    )


def height_score(column: Column) -> float:
    role, unit, stats = column.meaning.role, column.meaning.unit, column.stats
    if role in ("height", "z"):
        is_possible = abs(stats.median) * (metres_in(unit) or METRES_PER["ft"]) < 11_000
        # Beside the ground's, a height of a metre or so is the instrument's.
        is_ground = stats.largest * (metres_in(unit) or 1) > 3
        is_another = is_of_another_surface(column.name)
        return (
            9 + 0.5 * (role == "height") + is_ground + min(label_score(column), 0) - is_another
            if is_possible
            else NEVER
        )
    if role or (unit and not metres_in(unit)) or stats.is_serial:
        return NEVER
    metres = metres_in(unit) or 1
    if stats.low * metres < LOWEST_GROUND or stats.high * metres > HIGHEST_GROUND:
        return NEVER
    middle = stats.median * metres
    is_year = stats.is_discrete and stats.decimals == 0 and 1900 < stats.low <= stats.high < 2100
    level = -3 if middle < 0 else -0.8
    if middle > 100 and (stats.span > 15 or middle > HIGH_ANOMALY):
        level = 2 if middle > HIGH_ANOMALY else 0.8
    # An anomaly dies away to nothing, and ground seldom does.
    level -= 1.5 * (0 < stats.high < 100 and stats.low < 0.1 * stats.high)
    label = (3.5 if middle > 30 else 1) if unit else -1 if column.has_header else 0
    return level + label - 2 * (stats.is_even or stats.span == 0) - 8 * is_year


def error_score(column: Column) -> float:
    role, stats = column.meaning.role, column.stats
    if role == "error":
        return NEVER if stats.is_absolute else 9 + 0.5 * (bool(column.meaning.mgal))
    is_possible = 0 < stats.low <= stats.median < 100 and not stats.is_serial
    return -2.5 if is_possible and not column.has_header else NEVER


def _pair_score(data: list[Column], east: int, north: int, options: ReadOptions) -> float:
    first, second = data[east], data[north]
    is_near, in_order = abs(east - north) == 1, east < north
    if first.stats.span == second.stats.span == 0:
        return -20
    if first.meaning.role and second.meaning.role:
        return _named_pair_score(first, second, is_near) - 8 * _distorts(first, second, data)
    x, y, said = first.stats, second.stats, options.coordinates
    if x.is_large and y.is_large:
        score = _projected_score(x, y, is_near, in_order) + 6 * _matches_degrees(x, y, data)
        # Whole numbers beside one that never changes are more often a survey's and its stations'.
        score -= 1.5 * (0 in (x.span, y.span) and x.decimals == y.decimals == 0)
    elif said != "lengths" and (are_degrees(x, y) or (said and fit_the_globe(x, y))):
        is_marked = first.meaning.unit == second.meaning.unit == DEGREES
        score = _geographic_score(x, y, is_near) + 6 * is_marked
        score += _axis_order_score(x, y, in_order, options) + 5 * _is_latitude_by_gravity(
            x, y, data
        )
    else:
        score = _local_score(x, y) - 2.5 * (not in_order)
    is_half_named = bool(first.meaning.role or second.meaning.role)
    return score + 2.5 * is_near - 5 * is_half_named


def _named_pair_score(east: Column, north: Column, is_near: bool) -> float:
    x, y = east.stats, north.stats
    if east.meaning.role == "y" and are_degrees(x, y) and x.largest > 90 and x.decimals >= 4:
        return 16  # Surveyors call the latitude x, and this y can only be a longitude.
    is_mixed = (east.meaning.unit == DEGREES) != (north.meaning.unit == DEGREES)
    return -14 * (is_mixed or (x.is_large != y.is_large and not is_near))


def _distorts(east: Column, north: Column, data: list[Column]) -> bool:
    """Whether a grid, such as a web map's, stretches the longitudes and latitudes beside it."""
    angles = {column.meaning.role: column for column in data if column.is_numeric}
    if east.meaning.unit == DEGREES or not {"longitude", "latitude"} <= angles.keys():
        return False
    longitude, latitude = angles["longitude"].stats, angles["latitude"].stats
    parallel = longitude.sorted.std() * np.cos(np.radians(latitude.median))
    true = np.hypot(parallel, latitude.sorted.std()) * METRES_PER_DEGREE
    if not fit_the_globe(longitude, latitude) or true == 0 or longitude.span > 180:
        return False
    shown = np.hypot(east.stats.sorted.std(), north.stats.sorted.std())
    sizes = [east.meaning.metres] if east.meaning.metres else [1, 1000]
    return all(abs(shown * size / true - 1) > 0.02 for size in sizes)


def _matches_degrees(x: ColumnStats, y: ColumnStats, data: list[Column]) -> bool:
    """Whether two other columns that could be degrees follow these two."""
    if len(data) < 6:
        return False
    angles = [it.stats for it in data if it.is_numeric and it.stats.largest <= 360]
    angles = [it for it in angles if it.decimals >= 4]
    east, north = ([it for it in angles if correlation(axis, it) > 0.98] for axis in (x, y))
    return any(are_degrees(a, b) for a in east for b in north if a is not b)


def _projected_score(x: ColumnStats, y: ColumnStats, is_near: bool, in_order: bool) -> float:
    west, east = _UTM_EASTINGS
    is_utm = west < x.median < east and 3e6 < y.median < 1e7
    could_be_turned = west < y.median < east < x.median
    return 9 + 5 * is_utm + in_order * (2.5 if is_near and not could_be_turned else 1)


def _geographic_score(x: ColumnStats, y: ColumnStats, is_near: bool) -> float:
    if all(it.decimals >= 4 or it.span == 0 for it in (x, y)):
        return 7
    is_alike = is_near and x.steps.size > 3 and abs(x.decimals - y.decimals) < 2
    return 3 if is_alike else -3


def _axis_order_score(
    x: ColumnStats, y: ColumnStats, in_order: bool, options: ReadOptions
) -> float:
    """Latitude comes first about as often as longitude does."""
    if options.section:
        offsets = np.abs(np.subtract([x.median, y.median], options.section[:2]))
        return 3 * bool(offsets.max() < 2 * max(x.span, y.span))
    # Programs write a grid row by row, with the longitude first.
    is_gridded = 0 < np.count_nonzero(y.steps) < y.steps.size / 3 < np.count_nonzero(x.steps)
    return in_order * (2.5 if options.x_unit or is_gridded else 1)


def _is_latitude_by_gravity(x: ColumnStats, y: ColumnStats, data: list[Column]) -> bool:
    """Whether a column of observed gravity suits y as the latitude, and is far from suiting x."""
    whole = next((it.stats for it in data if it.is_numeric and it.stats.is_absolute), None)
    if whole is None:
        return False
    normal = 978_033 * (1 + 0.0053 * np.sin(np.radians([x.median, y.median])) ** 2)
    at_x, at_y = whole.median * (whole.whole_gravity_factor or 1) - normal
    # In mGal. Mountains lower gravity by up to 1,500, and no anomaly raises it by more than 400.
    return bool(-1500 < at_y < 400 and not -2500 < at_x < 1400)


def _local_score(x: ColumnStats, y: ColumnStats) -> float:
    if x.is_large != y.is_large or x.span == 0 or y.span == 0:
        return -6
    if x.is_ordered and y.is_ordered and x.steps.size > 3:
        # A slanting line, or distances beside ground that only rises.
        return 2 + 1.5 * (abs(correlation(x, y)) > 0.999)
    if x.is_ordered or y.is_ordered or min(roughness(x, (y,)), roughness(y, (x,))) < 0.3:
        return -4
    return 1.5 if 0.2 < x.span / y.span < 5 else -2


@dataclass(frozen=True)
class Assignment:
    """`position` is a distance, or an easting and a northing."""

    score: float
    position: Position
    g: int
    height: int | None
    error: int | None

    @property
    def columns(self) -> dict[str, int]:
        names = ("x",) if len(self.position) == 1 else ("easting", "northing")
        found = {"g": self.g, "height": self.height, "error": self.error}
        position = dict(zip(names, self.position, strict=True))
        return position | {option: index for option, index in found.items() if index is not None}


class Scorer:
    """Scores the assignments of one table. `given` holds the user's choices, None for "none"."""

    def __init__(
        self, table: Table, options: ReadOptions, given: dict[str, int | None], as_map: bool
    ) -> None:
        self.data, self.options, self.given, self.as_map = table.data, options, given, as_map
        filled = {it.meaning.role for it in self.data if it.is_numeric}
        self.free = [
            index
            for index, column in enumerate(table.data)
            if index not in given.values() and _is_usable(column, filled)
        ]
        has_model = any(it.meaning.role == "model" and not it.stats.is_absolute for it in self.data)
        self.avoids_residual = (
            has_model or given.get("regional_column") is not None or "regional" in table.parts
        )
        self._roughness = cache(self._measure_roughness)

    def assignments(self) -> list[Assignment]:
        """The best first; of equal ones, that which uses the earlier columns."""
        nothing: dict[int | None, float] = {None: 0.0}
        anomalies = self.anomalies()
        heights = self.candidates("height", height_score, 4)
        errors = self.candidates("error", error_score, 4)
        heights |= {} if "height" in self.given else nothing
        errors |= {} if "error" in self.given else nothing
        found = []
        for (position, base), g, height, error in product(
            self.positions(), anomalies, heights, errors
        ):
            used = [index for index in (*position, height, g, error) if index is not None]
            if len(set(used)) == len(used):
                score = base + anomalies[g] + heights[height] + errors[error]
                score += self._height_adjustment(height, g, position) + self._error_adjustment(
                    error, g, position
                )
                score += self._anomaly_adjustment(g, position) + self._order_score(
                    used, len(position)
                )
                found.append(Assignment(score, position, g, height, error))
        return sorted((it for it in found if it.score > NEVER), key=lambda it: -it.score)

    def candidates(
        self, option: str, score_of: Callable[[Column], float], most: int
    ) -> dict[int | None, float]:
        if option in self.given:
            return {self.given[option]: 0.0}
        scores = {index: score_of(self.data[index]) for index in self.free}
        # Of a wide table's equals, those that vary and were written most precisely come first.
        ranks = {index: self._precision(index) for index in scores if len(scores) > most}
        best = sorted(scores, key=lambda index: (-scores[index], -ranks.get(index, 0)))[:most]
        best.sort(key=lambda index: (-scores[index], index))
        return {index: scores[index] for index in best if scores[index] > NEVER}

    def _precision(self, index: int) -> float:
        """About how many significant digits a column has, if it varies."""
        stats = self.data[index].stats
        return math.log10(stats.largest) + stats.decimals if stats.span else -math.inf

    def anomalies(self) -> dict[int, float]:
        found = self.candidates("g", self._anomaly_score, _SHORTLIST)
        return {index: score for index, score in found.items() if index is not None}

    def _anomaly_score(self, column: Column) -> float:
        if column.meaning.role == "y" and column.stats.decimals > 2:
            beside = (it.stats for it in self.data if it.meaning.role == "x")
            if any(x.decimals > 2 and are_degrees(x, column.stats) for x in beside):
                return NEVER
        # A residual has had its regional taken off, and beside a calculated curve it is the misfit.
        is_avoided = self.avoids_residual and column.meaning.stage == "residual"
        return anomaly_score(column, mgal_in(self.options.g_unit) or 1.0) - 25 * is_avoided

    def positions(self) -> list[tuple[Position, float]]:
        pairs = [] if "x" in self.given else sorted(self._pairs(), key=lambda it: -it[1])
        if any(self.given.get(option) is not None for option in ("easting", "northing")):
            return pairs[:_SHORTLIST]
        wants_pair = self.as_map or self.options.coordinates == "degrees"
        lines = [
            ((index,), score - 30 * wants_pair - 12 * self._is_unrelated(index, pairs))
            for index, score in self.candidates("x", distance_score, 6).items()
            if index is not None
        ]
        return [*lines, *pairs[:_SHORTLIST]]

    def _pairs(self) -> Iterator[tuple[Position, float]]:
        easts = self.candidates("easting", partial(_coordinate_score, _EASTING_SCORES), _SHORTLIST)
        norths = self.candidates(
            "northing", partial(_coordinate_score, _NORTHING_SCORES), _SHORTLIST
        )
        for east, north in product(easts, norths):
            if east is not None and north is not None and east != north:
                is_given = {"easting", "northing"} <= self.given.keys()
                suits = 0 if is_given else _pair_score(self.data, east, north, self.options)
                yield (east, north), easts[east] + norths[north] + suits

    def _is_unrelated(self, distance: int, pairs: list[tuple[Position, float]]) -> bool:
        """Whether a distance, such as that to the last station, does not follow the coordinates."""
        stats = self.data[distance].stats
        if "x" in self.given or not pairs or distance in pairs[0][0] or stats.is_ordered:
            return False
        pair = [self.data[index] for index in pairs[0][0]]
        is_named = all(column.meaning.role for column in pair)
        return is_named and max(abs(correlation(stats, column.stats)) for column in pair) < 0.9

    def _anomaly_adjustment(self, g: int, position: Position) -> float:
        if self._is_stated(g) or len(self.free) <= len(position) + 1:
            return 0.0
        return -1.9 * (self._roughness(g, position) > 0.8)

    def _height_adjustment(self, height: int | None, g: int, position: Position) -> float:
        if height is None or self._is_stated(height):
            return 0.0
        score = -1.5 * (self._roughness(height, position) > 0.8)
        ground, first = self.data[height].stats, self.data[position[0]].stats
        if ground.span == 0 and len(position) == 1:
            return NEVER
        # No ground rises evenly by a third of the line's length.
        score -= 2 * (ground.span > first.span / 3 and abs(correlation(ground, first)) > 0.999)
        score += "g" in self.given and height == max(position) + 1
        if not self.data[g].stats.is_absolute:
            anomaly = self.data[g].stats
            finer = anomaly.decimals - ground.decimals
            score += 1 if finer > 0 else -0.5 if finer < 0 else 0
            # In numbers the relief is the larger, unless the anomaly is in µGal.
            score += ground.span > 8 * anomaly.span
            score -= 2 * (0 < 1.5 * ground.span < anomaly.span < HIGH_ANOMALY)
        return score

    def _error_adjustment(self, error: int | None, g: int, position: Position) -> float:
        if error is None or "error" in self.given:
            return 0.0
        errors, anomaly = self.data[error], self.data[g]
        if errors.meaning.role:
            units = [(it.meaning.mgal or 0) for it in (errors, anomaly)]
            ratio = units[0] / units[1] if all(units) else 1
            return NEVER if errors.stats.median * ratio > anomaly.stats.span > 0 else 0.0
        if len(position) == 1 or error != g + 1 or errors.stats.median > 0.2 * anomaly.stats.span:
            return NEVER
        if errors.stats.is_discrete:
            return 3.5
        is_a_share = correlation(errors.stats, ColumnStats(np.abs(anomaly.stats.sample))) > 0.98
        return 2.6 if is_a_share or errors.stats.high < 5 * errors.stats.low else -1

    def _order_score(self, used: list[int], coordinates: int) -> float:
        """Programs write a number, the position, the height, the anomaly and its error, in turn."""
        if any(self.data[index].meaning.role for index in used):
            return 0.0
        numbered = [i for i in self.free if i < min(used) and self.data[i].stats.is_serial]
        rest = sorted({*self.free, *used}.difference(numbered))
        if [*sorted(used[:coordinates]), *used[coordinates:]] != rest:
            return float(min(used[:coordinates]) == rest[0])
        if len(rest) > 2:
            return 4.5 if coordinates == 2 else 2
        # Of just two columns, the second is the distance only if it alone looks like one.
        first, second = (self.data[index].stats for index in (rest[0], rest[-1]))
        return 3 if numbered or (second.is_ordered and not first.is_even) else 12

    def _is_stated(self, index: int) -> bool:
        return index in self.given.values() or self.data[index].meaning.role is not None

    def _measure_roughness(self, index: int, position: Position) -> float:
        return roughness(self.data[index].stats, tuple(self.data[it].stats for it in position))


def _is_usable(column: Column, filled: set[str | None]) -> bool:
    """`filled` are the roles that columns of numbers have."""
    if column.is_numeric or column.has_no_results:
        return True
    # Mistyped numbers under a telling name are an error to report, but plain words are a label.
    role, word = column.meaning.role, column.first_word[1] if column.first_word else ""
    is_mistyped = re.match(r"[-+(]?\d*[.,]\d", word) is not None
    return (
        role in ("distance", "anomaly")
        and bool(word)
        and (is_mistyped or (role not in filled and column.numbers.size > 0))
    )
