"""The columns of a field sheet, a station table or a table of wells, by their roles.

Such tables have more roles than a profile, and may lack any of them. Their headers are understood,
and their unnamed columns scored, as every table's are (`names.py` and `scores.py`).
"""

from collections.abc import Iterable, Mapping
from functools import cached_property

import numpy as np

from ...base import Array, Caution, InputError
from ...units import METRES_PER, LengthUnit
from .cells import cell_text
from .columns import is_off, key_of, matches
from .names import is_of_another_surface, specific_role
from .options import Ambiguous, ColumnKey, ReadOptions, listed, quoted, unit_question
from .scores import DECISIVE, NEVER, Scorer, height_score, label_score
from .table import Column, Table, are_degrees, fit_the_globe, without_missing_codes
from .units import DEGREES, FOREIGN, GRADIENT, UNCLEAR, metres_in, mgal_in

_TEXT_ROLES = ("station", "line", "meter", "date", "time", "surface", "minimum")
_POSITIONS = ("distance", "easting", "northing", "longitude", "latitude", "x", "y")
# The option that states each role's unit. Any other role's is its name and "_unit".
_UNIT_OPTIONS = {
    **dict.fromkeys(("distance", "easting", "northing"), "x_unit"),
    **dict.fromkeys(("height", "depth", "top", "base", "clear_to"), "height_unit"),
    **dict.fromkeys(("reading", "gravity", "known", "error", "anomaly"), "g_unit"),
}


class Roles:
    """A table's columns by role. Asking for one marks it as used.

    `wanted` are the roles to look for, and `given` the user's choice for any of them: a header, a
    number counted from 1, or "none". `guesses` gains each role and unit that was used although
    nothing stated it, as the role or the unit's option and the value that would confirm it.
    """

    def __init__(
        self,
        table: Table,
        wanted: Iterable[str],
        given: Mapping[str, ColumnKey] | None = None,
        **units: str | None,
    ) -> None:
        self.table = table
        self.notes = list(table.notes)
        self.warnings: list[Caution] = list(table.doubts)
        self.guesses: dict[str, str] = {}
        self._units = units
        self._used: dict[str, list[Column]] = {}
        self._guessed_roles: set[str] = set()
        self.given = {
            role: [] if is_off(key) else [table.data[index] for index in matches(table, key)[:1]]
            for role, key in (given or {}).items()
            if is_off(key) or matches(table, key)
        }
        wanted = tuple(wanted)
        found = self._find(wanted)
        self._candidates = {role: self.given.get(role, found.get(role, [])) for role in wanted}

    def __contains__(self, role: str) -> bool:
        return bool(self._candidates.get(role))

    def __len__(self) -> int:
        return self.table.places.size

    def place(self, row: int) -> str:
        return f"Row {self.table.places[row]} of {quoted(self.table.name)}"

    def candidates(self, role: str) -> list[Column]:
        """The columns that could have this role, the best first."""
        return self._candidates[role]

    def assign(self, role: str, columns: list[Column], is_guess: bool = False) -> None:
        """Give a role to other columns than those that were found, unless the user chose it."""
        if role not in self.given:
            self._candidates[role] = columns
            self._guessed_roles = self._guessed_roles - {role} | ({role} if is_guess else set())

    def use(self, role: str, columns: list[Column] | None = None) -> Column:
        self._used[role] = columns or self._candidates[role][:1]
        column = self._used[role][0]
        if role in self._guessed_roles and role not in self.given:
            self.guesses[role] = key_of(self.table, self.table.index(column))
        return column

    def texts(self, role: str) -> list[str] | None:
        return [cell_text(it) for it in self.use(role).cells] if role in self else None

    def numbers(self, role: str, factor: float = 1.0) -> Array:
        """NaN where a cell is empty, and throughout if there is no such column."""
        return self.checked(self.use(role)) * factor if role in self else np.full(len(self), np.nan)

    def checked(self, column: Column) -> Array:
        if column.first_word:
            place, word = column.first_word
            raise InputError(
                f"In {quoted(self.table.name)}, {place} has {quoted(word)} under "
                f"{quoted(column.name)}, where a number belongs; correct it or leave it empty."
            )
        values = without_missing_codes(column.values)
        return np.where(np.abs(values) < 1e11, values, np.nan)

    def milligals(self, role: str) -> Array:
        factor = self.gravity_factor(role)
        if factor is None and role in self and role in ("terrain", "anomaly", "gravity", "known"):
            self.guesses[_UNIT_OPTIONS.get(role, f"{role}_unit")] = "mGal"
        return self.numbers(role, factor or 1.0)

    def gravity_factor(self, role: str, column: Column | None = None) -> float | None:
        """The mGal in one unit of a role's column, or of another for it; None if nothing says."""
        if role not in self:
            return None
        column = column or self._candidates[role][0]
        if whole := column.stats.whole_gravity_factor:
            return whole
        factor = mgal_in(self._unit(role, column, "mGal"))
        if factor is None and role == "error":
            return self.gravity_factor("gravity")
        if factor is None and "gravity" in self.table.stated.guessed:
            self.guesses[_UNIT_OPTIONS.get(role, f"{role}_unit")] = str(self.table.stated.gravity)
        return factor or mgal_in(self.table.stated.gravity)

    def metres(self, role: str, assumed: str | None = None) -> Array:
        """A role's lengths, with heights positive up. `assumed` is the unit if none is stated."""
        if role not in self:
            return self.numbers(role)
        column, option = self._candidates[role][0], _UNIT_OPTIONS.get(role, f"{role}_unit")
        name = {"x_unit": "position", "height_unit": "height"}.get(option, "")
        stated = getattr(self.table.stated, name, None)
        factor = metres_in(self._unit(role, column, "m"))
        if factor is None and (factor := metres_in(stated)) and name in self.table.stated.guessed:
            self.guesses[option] = str(stated)
        if factor is None:
            is_feet = option == "height_unit" and self.position_unit == "ft"
            unit = self.guesses[option] = assumed or ("ft" if is_feet else "m")
            named = "metres" if unit == "m" else unit
            self.notes.append(f"{quoted(column.name)} states no unit, and was read as {named}.")
            factor = metres_in(unit) or 1.0
        return self.numbers(
            role, -factor if role == "height" and column.meaning.is_down else factor
        )

    @cached_property
    def position_unit(self) -> LengthUnit:
        columns = [it for role in ("distance", "easting") for it in self._candidates.get(role, ())]
        said = (
            self._units.get("x_unit"),
            *(it.meaning.unit for it in columns),
            self.table.stated.position,
        )
        return next((unit for word in said for unit in METRES_PER if unit == word), "m")

    def explain(self) -> dict[str, str]:
        """The header that served for each role. A note also names the columns that are left."""
        name = quoted(self.table.name)
        taken = (
            f"{role.replace('_', ' ')} from {listed([column.name for column in columns])}"
            for role, columns in self._used.items()
        )
        used = {id(column) for columns in self._used.values() for column in columns}
        left = [it.name for it in self.table.data if it.is_numeric and id(it) not in used]
        unused = f" Not used: {listed(left, 30)}." if left else ""
        self.notes.insert(0, f"In {name}, took {', '.join(taken)}.{unused}")
        if "height" in self._used and (other := self._other_heights()):
            first = self._used["height"][0]
            message = (
                f"{name} has several columns of heights, and {quoted(first.name)} was used rather "
                f"than {quoted(other.name)}; choose the height column to confirm it."
            )
            self.warnings.append(Caution(code="columns", message=message))
        return {role: columns[0].name for role, columns in self._used.items()}

    def _other_heights(self) -> Column | None:
        """A second column of heights, unless it holds the same heights in another unit."""
        first, *others = self._candidates["height"]

        def metres(column: Column) -> Array:
            return column.stats.sample * (column.meaning.metres or 1)

        # Half a foot allows for rounding.
        return next(
            (it for it in others if np.any(np.abs(metres(it) - metres(first)) > 0.16)), None
        )

    def _unit(self, role: str, column: Column, example: str) -> str | None:
        """As the user says, else as the header does. One that is not understood is a question."""
        option = _UNIT_OPTIONS.get(role)
        unit = self._units.get(option or f"{role}_unit") or column.meaning.unit
        if unit not in (UNCLEAR, FOREIGN, GRADIENT):
            return unit
        error: InputError | Ambiguous = InputError(
            f"The unit of {quoted(column.name)} is not understood; write it in the header as "
            f"({example}), with any factor before it."
        )
        error = unit_question(column.name, option) if option else error
        error.prefix(f"In {quoted(self.table.name)}: ")
        raise error

    def _find(self, wanted: tuple[str, ...]) -> dict[str, list[Column]]:
        taken = {id(column) for columns in self.given.values() for column in columns}
        free = [(_role(it, wanted), it) for it in self.table.data if id(it) not in taken]
        found: dict[str, list[Column]] = {
            role: [] for role in (*wanted, *_POSITIONS, "z", "height")
        }
        for role, column in free:
            if role in found and (role in _TEXT_ROLES or column.is_numeric):
                found[role].append(column)
        for role, columns in found.items():
            if role not in _TEXT_ROLES and role != "reading":
                columns.sort(key=height_score if role == "height" else label_score, reverse=True)
        # Beside the Earth's whole gravity, any other column called gravity is a leftover.
        found.get("gravity", []).sort(key=lambda it: not it.stats.whole_gravity_factor)
        self._settle_axes(found)
        if found["height"] and is_of_another_surface(found["height"][0].name):
            self._guessed_roles.add("height")
        if not any(column.has_header for column in self.table.data):
            self._guess_by_values(found, [column for role, column in free if role is None])
        words = [it for role, it in free if role is None and it.word_count and not it.is_numeric]
        if words and not found.get("station"):
            found["station"] = words[:1]
            self._guessed_roles |= {"station"} if len(words) > 1 else set()
        return found

    def _settle_axes(self, found: dict[str, list[Column]]) -> None:
        """Give x, y and z their meanings."""
        x, y = found["x"][:1], found["y"][:1]
        units = {it.meaning.unit for it in x + y} - {None}
        if (
            x
            and y
            and not found["latitude"]
            and (units == {DEGREES} or (not units and are_degrees(x[0].stats, y[0].stats)))
        ):
            found["longitude"], found["latitude"] = x, y
            self._guessed_roles |= set() if units else {"longitude", "latitude"}
        elif x and y and not found["easting"]:
            found["easting"], found["northing"] = x, y
        elif not y and len(along := x or found["easting"] + found["northing"]) == 1:
            found["distance"] = found["distance"] or along
        found["height"] = found["height"] or found["z"]

    def _guess_by_values(self, found: dict[str, list[Column]], unnamed: list[Column]) -> None:
        """The position and the height of a table with no header, where its values show them."""
        data, free = self.table.data, {self.table.index(column) for column in unnamed}
        taken: dict[str, int | None] = {str(at): at for at in range(len(data)) if at not in free}
        if not any(found[role] or role in self.given for role in _POSITIONS):
            positions = Scorer(self.table, ReadOptions(), taken, as_map=False).positions()
            position, score = max(positions, key=lambda it: it[1], default=((), NEVER))
            if score > DECISIVE:
                stats = [data[index].stats for index in position]
                is_degrees = len(stats) == 2 and fit_the_globe(*stats) and are_degrees(*stats)
                pair = ("longitude", "latitude") if is_degrees else ("easting", "northing")
                roles = pair if len(position) == 2 else ("distance",)
                found |= {role: [data[at]] for role, at in zip(roles, position, strict=True)}
                self._guessed_roles |= set(roles)
                free = {at for at in free if at > max(position)}
                heights = [data[at] for at in sorted(free) if data[at].is_numeric]
                best = max(heights, key=height_score, default=None)
                if best and height_score(best) > -DECISIVE:
                    found["height"] = [best]
                    self._guessed_roles.add("height")


def _role(column: Column, wanted: tuple[str, ...]) -> str | None:
    meaning = column.meaning
    if meaning.role != "error" and (specific := specific_role(column.name, wanted)):
        return specific
    if meaning.role == "anomaly" and meaning.stage in ("reading", "gravity", "observed"):
        return "reading" if meaning.stage == "reading" else "gravity"
    if meaning.role is None and column.is_numeric and column.stats.whole_gravity_factor:
        return "gravity"
    return meaning.role
