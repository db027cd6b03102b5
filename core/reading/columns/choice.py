"""Which column is which: as the user says, else from the headers, else from the values."""

import numpy as np

from ...base import InputError
from ..options import Ambiguous, ReadOptions, listed, quoted
from ..table import Table
from ..text.segments import ALL_LINES
from .lookup import QUANTITIES, given_columns, is_off, matches
from .names import MILLIGALS
from .units import is_absolute
from .values import are_degrees, are_projected, is_counter, is_even, is_ordered

_PAIRS = (("easting", "northing"), ("x", "y"), ("x", "northing"), ("easting", "y"))


def choose_columns(table: Table, options: ReadOptions) -> tuple[dict[str, int], list[str]]:
    """The index of the column for each option that has one, and notes on what was assumed."""
    chooser = _Chooser(table, options)
    chooser.by_headers()
    chooser.by_values()
    chooser.extras()
    return chooser.chosen, chooser.notes + chooser.summary()


class _Chooser:
    def __init__(self, table: Table, options: ReadOptions) -> None:
        self.table = table
        self.options = options
        self.chosen = given_columns(table, options)
        self.given = set(self.chosen)
        self.notes: list[str] = []

    @property
    def has_position(self) -> bool:
        return "x" in self.chosen or {"easting", "northing"} <= self.chosen.keys()

    def free(self, *roles: str | None) -> list[int]:
        """The columns not yet taken that have one of these roles, the best first."""
        found = [
            index
            for index, column in enumerate(self.table.data)
            if column.meaning.role in roles
            and index not in self.chosen.values()
            and (column.is_numeric or (column.meaning.role in ("distance", "anomaly")))
            and (column.numbers.size or column.word_count)
        ]
        return sorted(found, key=lambda index: self.table.data[index].meaning.rank)

    def by_headers(self) -> None:
        if "g" not in self.chosen:
            self._named_anomaly()
        wants_map = bool(self.options.section or {"easting", "northing"} & self.chosen.keys())
        wants_map = wants_map or self.table.line == ALL_LINES
        distances = self.free("distance")
        is_named = distances and self.table.data[distances[0]].meaning.rank == 0
        if is_named and not (self.has_position or wants_map):
            self.chosen["x"] = distances[0]
        if not self.has_position:
            self._named_coordinates()
        if not self.has_position and (lone := self.free("x") or distances or self.free("easting")):
            self.chosen["x"] = lone[0]

    def by_values(self) -> None:
        unknown = self.free(None)
        if not self.has_position:
            unknown = self._without_counter(unknown)
            self._guess_position(unknown)
        if "g" not in self.chosen:
            self._guess_anomaly([index for index in unknown if index not in self.chosen.values()])

    def extras(self) -> None:
        for option, roles in (("height", ("height", "z")), ("error", ("error",))):
            if getattr(self.options, option) is None and (found := self.free(*roles)):
                self.chosen.setdefault(option, found[0])
            if is_off(getattr(self.options, option)):
                self.chosen.pop(option, None)

    def summary(self) -> list[str]:
        notes = []
        found = [
            f"{quantity} from {self._name(self.chosen[option])}"
            for option, quantity in QUANTITIES.items()
            if option in self.chosen and option not in self.given
        ]
        roles = [column.meaning.role for column in self.table.data]
        if found and roles != ["distance", "anomaly"] and roles != ["x", "anomaly"]:
            notes.append(f"Took {', '.join(found)}.")
        if "x" in self.chosen:
            column = self.table.data[self.chosen["x"]]
            if column.meaning.role == "station" or (
                column.meaning.role is None and is_counter(column.numbers)
            ):
                notes.append(
                    f"{quoted(column.name)} looks like station numbers but was used as the "
                    "distance. Unless it is one, depths will come out in station spacings."
                )
        return notes

    def _named_anomaly(self) -> None:
        data = self.table.data
        found = self.free("anomaly")
        found = [index for index in found if not is_absolute(data[index].numbers)] or found
        if self.free("model"):
            # Beside a calculated column, "residual" is the misfit of that model.
            found = [index for index in found if data[index].meaning.rank > 0] or found
        best = [index for index in found if data[index].meaning.rank == data[found[0]].meaning.rank]
        if len(best) > 1:
            raise self._ask("g", best)
        if best:
            self.chosen["g"] = best[0]
            if others := [data[index].name for index in self.free("anomaly")]:
                self.notes.append(f"Other gravity columns, not used: {listed(others)}.")

    def _named_coordinates(self) -> None:
        for east_role, north_role in (*_PAIRS, ("longitude", "latitude")):
            east = [self.chosen["easting"]] if "easting" in self.chosen else self.free(east_role)
            north = (
                [self.chosen["northing"]] if "northing" in self.chosen else self.free(north_role)
            )
            # With nothing else to be the anomaly, "y" is the y of a graph.
            if north_role == "y" and "g" not in self.chosen and not self.free(None, "z"):
                continue
            if east and north:
                self.chosen.update(easting=east[0], northing=north[0])
                return
        for option, other in (("easting", "northing"), ("northing", "easting")):
            if other in self.chosen:
                raise self._ask(option, self._numeric())

    def _without_counter(self, unknown: list[int]) -> list[int]:
        if len(unknown) + ("g" in self.chosen) < 3:
            return unknown
        first, *rest = (self.table.data[index].numbers for index in unknown)
        if is_counter(first) and (is_ordered(rest[0]) or (rest[1:] and are_projected(*rest[:2]))):
            self.notes.append(f"{self._name(unknown[0])} was taken for station numbers.")
            return unknown[1:]
        return unknown

    def _guess_position(self, unknown: list[int]) -> None:
        values = [self.table.data[index].numbers for index in unknown]
        spare = len(unknown) - ("g" not in self.chosen)
        if spare >= 2 and self._is_map(unknown):
            self.chosen.update(easting=unknown[0], northing=unknown[1])
        elif len(unknown) == 2 and spare == 1 and not is_ordered(values[0]):
            if is_ordered(values[1]) and not is_even(values[1]):
                raise self._ask("x", unknown)
            self.chosen["x"] = unknown[is_even(values[1])]
        elif spare >= 1:
            ordered = [i for i, numbers in zip(unknown, values, strict=True) if is_ordered(numbers)]
            if spare > 1 and not ordered:
                raise self._ask("x", unknown)
            self.chosen["x"] = (ordered if "g" in self.chosen and ordered else unknown)[0]
        elif last_resort := self.free("northing", "y") or self.free("station", "line"):
            self.chosen["x"] = last_resort[0]
        else:
            raise self._ask("x", self._numeric())

    def _is_map(self, unknown: list[int]) -> bool:
        east, north = (self.table.data[index].numbers for index in unknown[:2])
        if self.options.section or are_projected(east, north) or are_degrees(east, north):
            return not is_absolute(north) or is_absolute(east) or not is_ordered(east)
        return not is_ordered(east) and not is_ordered(north)

    def _guess_anomaly(self, unknown: list[int]) -> None:
        data = self.table.data
        has_errors = len(unknown) == 3 and np.all(data[unknown[2]].numbers > 0)
        if "easting" in self.chosen and (len(unknown) == 2 or has_errors) and self._is_unnamed():
            # The order of UBC-GIF and most gravity programs: x, y, height, anomaly, error.
            for option, index in zip(("height", "g", "error"), unknown, strict=False):
                self.chosen.setdefault(option, index)
            return
        varying = [index for index in unknown if np.unique(data[index].numbers).size > 1]
        found = varying or unknown or self.free("y") or self.free("z") or self.free("model")
        left = [index for index in self._numeric() if data[index].meaning.role != "station"]
        found = found or [index for index in left if data[index].meaning.unit in MILLIGALS]
        if len(found) != 1:
            raise self._ask("g", found or left)
        self.chosen["g"] = found[0]

    def _is_unnamed(self) -> bool:
        return all(column.name.startswith("Column ") for column in self.table.data)

    def _numeric(self) -> list[int]:
        return [
            index
            for index, column in enumerate(self.table.data)
            if column.is_numeric and index not in self.chosen.values()
        ]

    def _ask(self, option: str, indices: list[int]) -> InputError:
        quantity = QUANTITIES[option]
        if not indices:
            return InputError(_no_column_left(self.table, quantity))
        names = self.table.columns
        choices = [
            names[index] if matches(self.table, names[index]) == [index] else str(index + 1)
            for index in indices
        ]
        question = f"The file does not make clear which column is the {quantity}."
        return Ambiguous(question, option, choices)

    def _name(self, index: int) -> str:
        return quoted(self.table.data[index].name)


def _no_column_left(table: Table, quantity: str) -> str:
    for column in table.data:
        if column.first_word and not column.is_numeric:
            place, word = column.first_word
            return f"No column of numbers is left for the {quantity}; {place} has {quoted(word)}."
    return f"No column of numbers is left for the {quantity}."
