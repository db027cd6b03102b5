"""Which column is which: the heaviest reading of the table, or a question if another is close."""

import numpy as np

from ...base import InputError
from ..findings import Findings
from ..options import Ambiguous, ReadOptions, listed, quoted
from ..table import Table
from ..text.segments import ALL_LINES
from . import evidence
from .evidence import DECISIVE
from .lookup import QUANTITIES, given_columns, key_of
from .values import are_degrees, correlation
from .weighing import Layout, Position, Scales


def choose_columns(
    table: Table,
    options: ReadOptions,
    findings: Findings,
    *,
    as_map: bool = False,
    anomaly: bool = True,
) -> dict[str, int]:
    """The index of the column for each option that has one.

    `as_map` prefers two coordinates to a distance; without `anomaly`, none is looked for.
    """
    given = given_columns(table, options) | ({} if anomaly else {"g": None})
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
        self._doubt_guesses()
        columns = self.best.columns
        if (regional := self.given.get("regional_column")) is not None:
            columns["regional_column"] = regional
        self.findings.notes += self._notes(columns)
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
        if self.best.g is None or "g" in self.given:
            return
        column = self.data[self.best.g]
        if column.has_no_results:
            others = [it.g for it in self.layouts if it.position == self.best.position]
            usable = [it for it in others if it is not None and not self.data[it].has_no_results]
            cause = column.no_results_message
            if not usable:
                raise InputError(cause)
            raise Ambiguous(f"{cause} Or is another column the anomaly?", "g", self._keys(usable))
        rivals = {it.g for it in self._rivals() if it.g is not None}
        if len(rivals) > 1 and not all(self.data[index].look.is_absolute for index in rivals):
            # The offer is wider than the doubt, so that the right column is surely in it.
            beside = [
                it.g for it in self._rivals(3 * DECISIVE) if it.position == self.best.position
            ]
            raise self._ask("g", [index for index in (*rivals, *beside) if index is not None])

    def _settle_height(self) -> None:
        best = self.best
        if "height" in self.given or (best.height is not None and self._is_named(best.height)):
            return
        alike = [it for it in self.layouts if (it.position, it.g) == (best.position, best.g)]
        rivals = {it.height for it in alike if it.weight > best.weight - DECISIVE}
        if best.height is not None and not self._is_surely_height(best):
            rivals.add(None)
        if best.height is None:
            rivals |= {
                it.height
                for it in alike
                if it.height is not None and self._may_be_height(it.height)
            }
        # Level ground changes no depth.
        possible = [it for it in rivals if it is not None and self.data[it].look.span > 0]
        if len(rivals) == 1 or not possible:
            return
        if best.height is not None and "g" not in self.given:
            question = "The file does not make clear which column is the height, if any."
            raise Ambiguous(question, "height", [*self._keys(possible), "none"])
        self.best = next(it for it in alike if it.height is None)
        self._doubt_height(
            min(possible),
            f"{self._name(min(possible))} may hold the stations' heights, and was not used; on "
            "hilly ground that changes the depth. Choose the height column, or none.",
        )

    def _is_surely_height(self, layout: Layout) -> bool:
        """Values alone do not prove it: that takes a unit of length, or the customary place."""
        assert layout.height is not None
        column = self.data[layout.height]
        if column.has_header:
            return column.meaning.unit is not None
        is_in_place = layout.height == max(layout.position) + 1
        return (
            is_in_place and layout.g == layout.height + 1
        ) or column.look.middle > evidence.LARGEST_ANOMALY

    def _may_be_height(self, index: int) -> bool:
        column = self.data[index]
        return not column.has_header and column.look.middle > 10 and evidence.as_height(column) > -1

    def _doubt_guesses(self) -> None:
        best = self.best
        if len(best.position) == 1 and "x" not in self.given:
            column = self.data[best.position[0]]
            if column.meaning.role in ("station", "line"):
                self.findings.doubt(
                    "columns",
                    "x",
                    f"{quoted(column.name)} looks like station numbers but was used as the "
                    "distance, so depths come out in station spacings. Choose the distance "
                    "column, or add one.",
                )
        if best.height is not None and "height" not in self.given:
            column = self.data[best.height]
            is_high = column.look.low > evidence.HIGH_ANOMALY and not column.has_header
            if column.meaning.role is None and column.look.span > 0 and not is_high:
                self._doubt_height(
                    best.height,
                    f"{quoted(column.name)} was taken for the stations' heights by its values "
                    "alone. Choose the height column to confirm it, or none.",
                )

    def _notes(self, columns: dict[str, int]) -> list[str]:
        found = [
            f"{quantity} from {self._name(columns[option])}"
            for option, quantity in QUANTITIES.items()
            if option in columns and option not in self.given
        ]
        roles = [column.meaning.role for column in self.data]
        is_plain = roles in (["distance", "anomaly"], ["x", "anomaly"]) or self.table.is_grid
        notes = [f"Took {', '.join(found)}."] if found and not is_plain else []
        unused = [self.data[index] for index in self.scales.free if index not in columns.values()]
        if names := [column.name for column in unused if column.is_numeric]:
            notes.append(f"Columns of numbers that were not used: {listed(names, len(names))}.")
        notes += [column.no_results_message for column in unused if column.has_no_results]
        if "x" in columns and not self._is_named(columns["x"]):
            column = self.data[columns["x"]]
            if column.look.is_counter and column.meaning.unit is None:
                notes.append(
                    f"{quoted(column.name)} looks like station numbers but was used as the "
                    "distance. Unless it is one, depths will come out in station spacings."
                )
        return notes

    def _nothing_fits(self) -> InputError:
        """No column suits one of the two things that are needed, so any may be named for it."""
        positions = sorted(self.scales.positions(), key=lambda it: -it[1])
        anomalies = self.scales.candidates("g", evidence.as_anomaly, 1)
        is_shared = positions and not any(self._is_named(it) for it in anomalies if it is not None)
        if not anomalies or is_shared:
            option, taken = "g", set(positions[0][0] if positions else ())
        else:
            halves = {"easting": "northing", "northing": "easting"}
            option = next((halves[it] for it in halves if self.given.get(it) is not None), "x")
            taken = {index for index in anomalies if index is not None}
        left = [i for i in self.scales.free if i not in taken and self.data[i].is_numeric]
        left = [index for index in left if self.data[index].meaning.role != "station"]
        return self._ask(option, left) if left else _no_column_left(self.table, QUANTITIES[option])

    def _ask(self, option: str, indices: list[int]) -> Ambiguous:
        quantity = QUANTITIES[option]
        if option in ("easting", "northing") and not self.data[indices[0]].look.is_far:
            quantity += " or longitude" if option == "easting" else " or latitude"
        question = f"The file does not make clear which column is the {quantity}."
        return Ambiguous(question, option, self._keys(indices))

    def _doubt_height(self, index: int, message: str) -> None:
        answers = {
            "It holds the heights": {"height": key_of(self.table, index)},
            "It does not": {"height": "none"},
        }
        self.findings.doubt("columns", "height", message, answers)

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
