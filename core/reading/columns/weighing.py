"""Every sensible way to read a table, each with its weight.

To the evidence of single columns (`evidence.py`) and of coordinates (`pairs.py`) this adds whether
heights and errors suit the anomaly, and whether the columns come in the customary order.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from itertools import product

import numpy as np

from ..options import ReadOptions
from ..table import Column, Table
from . import evidence
from .evidence import NEVER
from .names import MILLIGALS
from .pairs import as_pair
from .values import Look, are_degrees, correlation, roughness

Position = tuple[int, ...]
# Only so many of the columns that suit a quantity best are combined with the others.
_SHORTLIST = 12


@dataclass(frozen=True)
class Layout:
    """`position` is a distance, or an easting and a northing."""

    weight: float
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


class Scales:
    """Weighs the layouts of one table. `given` holds the user's choices, None for "none"."""

    def __init__(
        self, table: Table, options: ReadOptions, given: dict[str, int | None], as_map: bool
    ) -> None:
        self.data, self.options, self.given, self.as_map = table.data, options, given, as_map
        self.free = [
            index
            for index, column in enumerate(table.data)
            if index not in given.values() and _is_usable(column)
        ]
        has_model = any(it.meaning.role == "model" and not it.look.is_absolute for it in self.data)
        self.shuns_residual = (
            has_model or given.get("regional_column") is not None or "regional" in table.parts
        )
        self._roughness = cache(self._measure_roughness)

    def layouts(self) -> list[Layout]:
        """The heaviest first; of equal ones, that which uses the earlier columns."""
        nothing: dict[int | None, float] = {None: 0.0}
        anomalies = self.anomalies()
        heights = self.candidates("height", evidence.as_height, 4)
        errors = self.candidates("error", evidence.as_error, 4)
        heights |= {} if "height" in self.given else nothing
        errors |= {} if "error" in self.given else nothing
        found = []
        for (position, base), g, height, error in product(
            self.positions(), anomalies, heights, errors
        ):
            used = [index for index in (*position, height, g, error) if index is not None]
            if len(set(used)) == len(used):
                weight = base + anomalies[g] + heights[height] + errors[error]
                weight += self._height_suits(height, g, position) + self._error_suits(
                    error, g, position
                )
                weight += self._anomaly_suits(g, position) + self._is_customary(used, len(position))
                found.append(Layout(weight, position, g, height, error))
        return sorted((it for it in found if it.weight > NEVER), key=lambda it: -it.weight)

    def candidates(
        self, option: str, weigh: Callable[[Column], float], most: int
    ) -> dict[int | None, float]:
        if option in self.given:
            return {self.given[option]: 0.0}
        weights = {index: weigh(self.data[index]) for index in self.free}
        best = sorted(weights, key=lambda index: -weights[index])[:most]
        return {index: weights[index] for index in best if weights[index] > NEVER}

    def anomalies(self) -> dict[int, float]:
        found = self.candidates("g", self._as_anomaly, _SHORTLIST)
        return {index: weight for index, weight in found.items() if index is not None}

    def _as_anomaly(self, column: Column) -> float:
        if column.meaning.role == "y" and column.look.decimals > 2:
            beside = (it.look for it in self.data if it.meaning.role == "x")
            if any(x.decimals > 2 and are_degrees(x, column.look) for x in beside):
                return NEVER
        # A residual has had its regional taken off, and beside a calculated curve it is the misfit.
        is_shunned = self.shuns_residual and column.meaning.stage == "residual"
        return evidence.as_anomaly(column) - 25 * is_shunned

    def positions(self) -> list[tuple[Position, float]]:
        pairs = [] if "x" in self.given else sorted(self._pairs(), key=lambda it: -it[1])
        if any(self.given.get(option) is not None for option in ("easting", "northing")):
            return pairs[:_SHORTLIST]
        wants_pair = self.as_map or self.options.coordinates == "degrees"
        lines = [
            ((index,), weight - 30 * wants_pair - 12 * self._strays(index, pairs))
            for index, weight in self.candidates("x", evidence.as_distance, 6).items()
            if index is not None
        ]
        return [*lines, *pairs[:_SHORTLIST]]

    def _pairs(self) -> Iterator[tuple[Position, float]]:
        easts = self.candidates("easting", evidence.as_easting, _SHORTLIST)
        norths = self.candidates("northing", evidence.as_northing, _SHORTLIST)
        for east, north in product(easts, norths):
            if east is not None and north is not None and east != north:
                is_given = {"easting", "northing"} <= self.given.keys()
                suits = 0 if is_given else as_pair(self.data, east, north, self.options)
                yield (east, north), easts[east] + norths[north] + suits

    def _strays(self, distance: int, pairs: list[tuple[Position, float]]) -> bool:
        """Whether a distance, such as that to the last station, does not follow the coordinates."""
        look = self.data[distance].look
        if "x" in self.given or not pairs or distance in pairs[0][0] or look.is_ordered:
            return False
        pair = [self.data[index] for index in pairs[0][0]]
        is_named = all(column.meaning.role for column in pair)
        return is_named and max(abs(correlation(look, column.look)) for column in pair) < 0.9

    def _anomaly_suits(self, g: int, position: Position) -> float:
        if self._is_vouched_for(g) or len(self.free) <= len(position) + 1:
            return 0.0
        return -1.9 * (self._roughness(g, position) > 0.8)

    def _height_suits(self, height: int | None, g: int, position: Position) -> float:
        if height is None or self._is_vouched_for(height):
            return 0.0
        weight = -1.5 * (self._roughness(height, position) > 0.8)
        ground, first = self.data[height].look, self.data[position[0]].look
        if ground.span == 0 and len(position) == 1:
            return NEVER
        # No ground rises evenly by a third of the line's length.
        weight -= 2 * (ground.span > first.span / 3 and abs(correlation(ground, first)) > 0.999)
        weight += "g" in self.given and height == max(position) + 1
        if not self.data[g].look.is_absolute:
            anomaly = self.data[g].look
            finer = anomaly.decimals - ground.decimals
            weight += 1 if finer > 0 else -0.5 if finer < 0 else 0
            # In numbers the relief is the larger, unless the anomaly is in µGal.
            weight += ground.span > 8 * anomaly.span
            weight -= 2 * (0 < 1.5 * ground.span < anomaly.span < evidence.HIGH_ANOMALY)
        return weight

    def _error_suits(self, error: int | None, g: int, position: Position) -> float:
        if error is None or "error" in self.given:
            return 0.0
        errors, anomaly = self.data[error], self.data[g]
        if errors.meaning.role:
            units = [MILLIGALS.get(it.meaning.unit or "", 0) for it in (errors, anomaly)]
            ratio = units[0] / units[1] if all(units) else 1
            return NEVER if errors.look.middle * ratio > anomaly.look.span > 0 else 0.0
        if len(position) == 1 or error != g + 1 or errors.look.middle > 0.2 * anomaly.look.span:
            return NEVER
        if errors.look.is_stepped:
            return 3.5
        is_a_share = correlation(errors.look, Look(np.abs(anomaly.look.sample))) > 0.98
        return 2.6 if is_a_share or errors.look.high < 5 * errors.look.low else -1

    def _is_customary(self, used: list[int], coordinates: int) -> float:
        """Programs write a number, the position, the height, the anomaly and its error, in turn."""
        if any(self.data[index].meaning.role for index in used):
            return 0.0
        numbered = [i for i in self.free if i < min(used) and self.data[i].look.is_counter]
        rest = sorted({*self.free, *used}.difference(numbered))
        if [*sorted(used[:coordinates]), *used[coordinates:]] != rest:
            return float(min(used[:coordinates]) == rest[0])
        if len(rest) > 2:
            return 4.5 if coordinates == 2 else 2
        # Of just two columns, the second is the distance only if it alone looks like one.
        first, second = (self.data[index].look for index in (rest[0], rest[-1]))
        return 3 if numbered or (second.is_ordered and not first.is_even) else 12

    def _is_vouched_for(self, index: int) -> bool:
        return index in self.given.values() or self.data[index].meaning.role is not None

    def _measure_roughness(self, index: int, position: Position) -> float:
        return roughness(self.data[index].look, tuple(self.data[it].look for it in position))


def _is_usable(column: Column) -> bool:
    # A word in a column that is named for the job is a slip to report, not a reason to pass it by.
    is_named = column.meaning.role in ("distance", "anomaly") and column.word_count > 0
    return column.is_numeric or is_named or column.has_no_results
