"""Which column is which: the heaviest reading of the table, or a question if another is close."""

import numpy as np

from ...base import InputError
from ..findings import Findings
from ..options import Ambiguous, ReadOptions, quoted
from ..table import Table
from ..text.segments import ALL_LINES
from . import evidence
from .evidence import DECISIVE
from .lookup import QUANTITIES, given_columns, key_of
from .remarks import doubt_height, remark
from .values import are_degrees, correlation
from .weighing import Layout, Position, Scales


def choose_columns(
    table: Table, options: ReadOptions, findings: Findings, as_map: bool = False
) -> dict[str, int]:
    """The index of each option's column. `as_map` prefers two coordinates to a distance."""
    given = given_columns(table, options)
    as_map = as_map or bool(options.section) or table.line == ALL_LINES
    return _Judge(table, Scales(table, options, given, as_map), findings).choice()


class _Judge:
    def __init__(self, table: Table, scales: Scales, findings: Findings) -> None:
        self.table, self.data, self.scales, self.given = table, table.data, scales, scales.given
        self.layouts = scales.layouts()
        if not self.layouts:
            raise self._nothing_fits()
        self.best = self.layouts[0]
        self.findings = findings

    def choice(self) -> dict[str, int]:
        self._settle_anomaly()
        self._settle_position()
        self._settle_height()
        columns = self.best.columns
        if (regional := self.given.get("regional_column")) is not None:
            columns["regional_column"] = regional
        remark(self.table, columns, set(self.given), self.findings)
        return columns

    def _rivals(self, margin: float = DECISIVE) -> list[Layout]:
        return [it for it in self.layouts if it.weight > self.best.weight - margin]

    def _settle_position(self) -> None:
        best = self.best.position
        others = [it.position for it in self._rivals() if not self._is_same_place(it.position)]
        if not others:
            return
        close = [best, *others]
        if all(len(position) == 1 for position in close):
            raise self._ask("x", [position[0] for position in close])
        if all(len(position) == 2 for position in close):
            side = int(len({position[0] for position in close}) == 1)
            raise self._ask(("easting", "northing")[side], [position[side] for position in close])
        pairs = [position for position in close if len(position) == 2]
        raise Ambiguous(
            f"{self._name(pairs[0][0])} and {self._name(pairs[0][1])} may be map coordinates. "
            "Which column is the northing, if any?",
            "northing",
            [*self._keys([position[1] for position in pairs]), "none"],
        )

    def _is_same_place(self, other: Position) -> bool:
        """Whether another choice of position would put the stations where the best one does."""
        best = self.best.position
        if other == best or all(self.data[index].meaning.role for index in (*best, *other)):
            return True
        if len(best) != 2 or len(other) != 2:
            return False
        east, north = (self.data[index].look for index in best)
        is_line = abs(correlation(east, north)) > 0.99 or east.span == 0 or north.span == 0
        if other == best[::-1]:
            return is_line and not are_degrees(east, north)
        # A grid's coordinates beside longitude and latitude.
        return east.is_far and north.is_far and are_degrees(*(self.data[i].look for i in other))

    def _settle_anomaly(self) -> None:
        if "g" in self.given:
            return
        column = self.data[self.best.g]
        if column.has_no_results:
            others = [it.g for it in self.layouts if it.position == self.best.position]
            usable = [it for it in others if not self.data[it].has_no_results]
            cause = column.no_results_message
            if not usable:
                raise InputError(cause)
            raise Ambiguous(f"{cause} Or is another column the anomaly?", "g", self._keys(usable))
        rivals = {it.g for it in self._rivals()}
        if len(rivals) > 1 and not all(self.data[index].look.is_absolute for index in rivals):
            # The offer is wider than the doubt, so that the right column is surely in it.
            wider = self._rivals(3 * DECISIVE)
            beside = [it.g for it in wider if it.position == self.best.position]
            raise self._ask("g", [*rivals, *beside])

    def _settle_height(self) -> None:
        best = self.best
        if "height" in self.given or (best.height is not None and self._is_named(best.height)):
            return
        alike = [it for it in self.layouts if (it.position, it.g) == (best.position, best.g)]
        rivals = {it.height for it in alike if it.weight > best.weight - DECISIVE}
        if best.height is None:
            rivals |= {it.height for it in alike if self._may_be_height(it.height)}
        elif not self._is_surely_height(best.height):
            rivals.add(None)
        # Level ground changes no depth.
        possible = [it for it in rivals if it is not None and self.data[it].look.span > 0]
        if len(rivals) == 1 or not possible:
            return
        if best.height is not None and "g" not in self.given:
            question = "The file does not make clear which column is the height, if any."
            raise Ambiguous(question, "height", [*self._keys(possible), "none"])
        # A call that names its anomaly has always been answered, so this is only a warning.
        self.best = next(it for it in alike if it.height is None)
        doubt_height(self.table, min(possible), self.findings, is_used=False)

    def _is_surely_height(self, index: int) -> bool:
        """Values alone seldom prove it: that takes a unit of length, or the customary place."""
        column = self.data[index]
        if column.has_header:
            return column.meaning.unit is not None
        is_in_place = index == max(self.best.position) + 1 and self.best.g == index + 1
        return is_in_place or column.look.middle > evidence.LARGEST_ANOMALY

    def _may_be_height(self, index: int | None) -> bool:
        if index is None or self.data[index].has_header:
            return False
        return self.data[index].look.middle > 10 and evidence.as_height(self.data[index]) > -1

    def _nothing_fits(self) -> InputError:
        """No column suits one of the two things that are needed, so any may be named for it."""
        positions = sorted(self.scales.positions(), key=lambda it: -it[1])
        anomalies = list(self.scales.anomalies())[:1]
        is_shared = positions and not any(map(self._is_named, anomalies))
        if not anomalies or is_shared:
            option, taken = "g", set(positions[0][0] if positions else ())
        else:
            halves = {"easting": "northing", "northing": "easting"}
            option = next((halves[it] for it in halves if self.given.get(it) is not None), "x")
            taken = set(anomalies)
        left = [i for i in self.scales.free if i not in taken and self.data[i].is_numeric]
        left = [index for index in left if self.data[index].meaning.role != "station"]
        return self._ask(option, left) if left else _no_column_left(self.table, QUANTITIES[option])

    def _ask(self, option: str, indices: list[int]) -> Ambiguous:
        quantity = QUANTITIES[option]
        if option in ("easting", "northing") and not self.data[indices[0]].look.is_far:
            quantity += " or longitude" if option == "easting" else " or latitude"
        question = f"The file does not make clear which column is the {quantity}."
        return Ambiguous(question, option, self._keys(indices))

    def _keys(self, indices: list[int]) -> list[str]:
        return [key_of(self.table, int(index)) for index in np.unique(indices)]

    def _is_named(self, index: int) -> bool:
        return self.data[index].meaning.role is not None

    def _name(self, index: int) -> str:
        return quoted(self.data[index].name)


def _no_column_left(table: Table, quantity: str) -> InputError:
    message = f"No column of numbers is left for the {quantity}"
    for column in table.data:
        if column.first_word and not column.is_numeric:
            place, word = column.first_word
            return InputError(f"{message}; {place} has {quoted(word)}.")
    return InputError(f"{message}.")
