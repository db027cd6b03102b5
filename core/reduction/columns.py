"""Which column of a field sheet or a station table is which, and its values in mGal and metres."""

import re
from functools import cached_property
from typing import get_args

import numpy as np

from ..base import Array, Caution, InputError
from ..reading.sheets import Sheet
from ..reading.tables.columns import is_off, matches
from ..reading.tables.names import DEGREES, METRES, MILLIGALS, plain_words, stated_units
from ..reading.tables.options import listed, quoted
from ..reading.tables.table import Column, Table, are_degrees, without_missing_codes
from ..units import METRES_PER, LengthUnit
from .survey import Role, SurveyOptions

_TEXT_ROLES = ("station", "line", "meter", "date", "time")
# Words that only a survey's tables use. The first that matches wins, before the usual meanings.
_WORDS: dict[Role, str] = {
    "instrument_height": r"(?:instr?\w*|\w*meter|sensor|tripod) (?:height|hgt|ht|h)|^(?:hi|ih)"
    r"|height of (?:the )?(?:instr\w*|\w*meter)|instrumentenhohe|geratehohe",
    "meter": r"^(?:(?:gravi)?meter|instrument|serial)(?: id| no| number| name| serial| s n)?$",
    "terrain": r"^(?!.*\b(?:boug\w*|anom\w*|ba|height|elev\w*)\b).*\b(?:t?tc|terrain"
    r"|terr corr\w*|topo\w* corr\w*|gelandekorr\w*)",
    "tide": r"^(?!.*\b(?:corrected|reading)\b).*\b(?:tide|tidal|tidecorr|etc|gezeit\w*|mare[ae])",
    "gradient": r"gradient|vgg?|dg dz",
    "known": r"known|base (?:value|grav\w*|g)|^base m gal$",
    "time": r"(?:date)?time\w*|clock|minutes?|mins?|^t(?: h| s)?$",
}
# Gravity that is not yet an anomaly, from the least to the most doubtful.
_UNREDUCED = ("reading", "gravity", "observed")
# mGal in each unit that whole gravity is written in.
_WHOLE_GRAVITY = (1.0, 0.1, 1e-3, 1e-4, 1e3, 1e5)


class Fields:
    """A table's columns by role. Asking for one marks it as used."""

    def __init__(self, sheet: Sheet, options: SurveyOptions) -> None:
        self.sheet, self.table, self.options = sheet, sheet.table, options
        self.notes = list(sheet.table.notes)
        self.warnings: list[Caution] = []
        self._used: dict[str, list[Column]] = {}
        self._stated = stated_units(self.table.preamble)
        self._candidates = _candidates(self.table, options)

    def __contains__(self, role: Role) -> bool:
        return bool(self._candidates[role])

    def __len__(self) -> int:
        return self.table.places.size

    def place(self, row: int) -> str:
        return f"Row {self.table.places[row]} of {quoted(self.table.name)}"

    def candidates(self, role: Role) -> list[Column]:
        return self._candidates[role]

    def use(self, role: Role, columns: list[Column] | None = None) -> Column:
        self._used[role] = columns or self._candidates[role][:1]
        return self._used[role][0]

    def texts(self, role: Role) -> list[str] | None:
        if role not in self:
            return None
        column = self.use(role)
        return self.sheet.texts(next(i for i, it in enumerate(self.table.data) if it is column))

    def numbers(self, role: Role, factor: float = 1.0) -> Array:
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

    def milligals(self, role: Role) -> Array:
        return self.numbers(role, self.gravity_factor(role) or 1.0)

    def gravity_factor(self, role: Role) -> float | None:
        """The mGal in one of a column's units, or None if nothing says."""
        if role not in self:
            return None
        column = self._candidates[role][0]
        if whole := whole_gravity_factor(column):
            return whole
        given = self.options.g_unit if role in ("reading", "gravity", "error") else None
        factor = MILLIGALS.get(given or column.meaning.unit or "")
        if factor is None and role == "error":
            return self.gravity_factor("gravity")
        return factor or MILLIGALS.get(self._stated.gravity or "")

    def metres(self, role: Role) -> Array:
        if role not in self:
            return self.numbers(role)
        column = self._candidates[role][0]
        given, stated = {
            "height": (self.options.height_unit, self._stated.height),
            "instrument_height": (None, None),
        }.get(role, (self.options.x_unit, self._stated.position))
        unit = next((it for it in (given, column.meaning.unit, stated) if it in METRES), None)
        if unit is None and role == "height" and self.position_unit == "ft":
            unit = "ft"
        if unit is None:
            self.notes.append(f"{quoted(column.name)} states no unit, and was read as metres.")
        return self.numbers(role, METRES[unit or "m"])

    @cached_property
    def position_unit(self) -> LengthUnit:
        own = [it.meaning.unit for it in self._candidates["distance"] + self._candidates["easting"]]
        said = (self.options.x_unit, *own, self._stated.position)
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
        if "height" in self._used and len(heights := self._candidates["height"]) > 1:
            message = (
                f"{name} has several columns of heights, and {quoted(heights[0].name)} was used "
                f"rather than {quoted(heights[1].name)}; choose the height column to confirm it."
            )
            self.warnings.append(Caution(code="columns", message=message))
        return {role: columns[0].name for role, columns in self._used.items()}


def whole_gravity_factor(column: Column) -> float | None:
    """The mGal in one of a column's units, if it holds the Earth's whole gravity."""
    middle = np.median(column.numbers) if column.is_numeric else 0.0
    return next((size for size in _WHOLE_GRAVITY if 975_000 < middle * size < 984_000), None)


def _candidates(table: Table, options: SurveyOptions) -> dict[Role, list[Column]]:
    chosen = {
        role: [] if is_off(key) else [table.data[index] for index in matches(table, key)[:1]]
        for role, key in options.columns.items()
        if is_off(key) or matches(table, key)
    }
    taken = {id(column) for columns in chosen.values() for column in columns}
    free = [column for column in table.data if id(column) not in taken]
    found: dict[str, list[Column]] = {role: [] for role in (*get_args(Role), "x", "y", "z")}
    for column in free:
        role = _role(column)
        if role in found and (role in _TEXT_ROLES or column.is_numeric):
            found[role].append(column)
    _settle_axes(found)
    if found["reading"] and not found["time"]:
        # The dates may have their times beside them.
        found["time"], found["date"] = found["date"], []
    # A table of observed gravity has no times, and on a sheet any gravity is a reading.
    found["gravity"].sort(key=lambda it: not whole_gravity_factor(it))
    if chosen.get("time", found["time"]) and not found["reading"]:
        found["reading"] = [it for it in found["gravity"] if not whole_gravity_factor(it)][:1]
    words = [it for it in free if not it.is_numeric and _role(it) is None and it.word_count]
    found["station"] = found["station"] or words[:1]
    return {role: chosen.get(role, found[role]) for role in get_args(Role)}


def _role(column: Column) -> str | None:
    words, meaning = plain_words(column.name), column.meaning
    if meaning.role == "error":
        return "error"
    for role, pattern in _WORDS.items():
        if re.search(rf"\b(?:{pattern})\b", words):
            return role
    if meaning.role == "anomaly" and meaning.stage in _UNREDUCED:
        return "reading" if meaning.stage == "reading" else "gravity"
    if meaning.role is None and whole_gravity_factor(column):
        return "gravity"
    return meaning.role


def _settle_axes(found: dict[str, list[Column]]) -> None:
    """Give x, y and z their meanings."""
    x, y = found["x"][:1], found["y"][:1]
    if x and y and not found["latitude"] and _are_angles(x[0], y[0]):
        found["longitude"], found["latitude"] = x, y
    elif x and y and not found["easting"]:
        found["easting"], found["northing"] = x, y
    elif not y and len(along := x or found["easting"] + found["northing"]) == 1:
        found["distance"] = found["distance"] or along
    found["height"] = found["height"] or found["z"]


def _are_angles(x: Column, y: Column) -> bool:
    if x.meaning.unit or y.meaning.unit:
        return x.meaning.unit == DEGREES
    return are_degrees(x.stats, y.stats)
