"""The columns that the user names or numbers."""

from ...base import InputError
from ..options import Ambiguous, ColumnKey, ReadOptions, flag, listed, quoted
from ..table import Table
from .names import plain_words

QUANTITIES = {
    "x": "distance",
    "easting": "easting",
    "northing": "northing",
    "g": "anomaly",
    "height": "height",
    "error": "error",
    "regional_column": "regional",
}


def given_columns(table: Table, options: ReadOptions) -> dict[str, int | None]:
    """The index of each column that the options choose; None where one is switched off."""
    keys = {option: getattr(options, option) for option in QUANTITIES}
    if options.x is not None:
        unused = ("x",) if options.section else ("easting", "northing")
        keys.update(dict.fromkeys(unused))
    chosen: dict[str, int | None] = {}
    for option, key in keys.items():
        if is_off(key) and option not in ("x", "g"):
            chosen[option] = None
        if key is None or is_off(key):
            continue
        found = matches(table, key)
        if not found:
            raise InputError(
                f"There is no column {quoted(key)}; {flag(option)} takes a number from 1 to "
                f"{len(table.data)} or one of {listed(table.columns)}."
            )
        if len(found) > 1:
            numbers = [str(index + 1) for index in found]
            raise Ambiguous(f"Several columns are called {quoted(key)}.", option, numbers)
        for other, index in chosen.items():
            if index == found[0]:
                raise InputError(
                    f"{quoted(table.columns[found[0]])} cannot be both the {QUANTITIES[other]} and "
                    f"the {QUANTITIES[option]}; change {flag(other)} or {flag(option)}."
                )
        chosen[option] = found[0]
    return chosen


def matches(table: Table, key: ColumnKey) -> list[int]:
    """The columns that a number, a whole name or the first words of a name pick out."""
    text = str(key).strip()
    names = table.columns
    if numbered := [index for index in range(len(names)) if text == str(index + 1)]:
        return numbered
    exact = [index for index, name in enumerate(names) if name.casefold() == text.casefold()]
    start = f"{plain_words(text)} "
    return exact or [i for i, name in enumerate(names) if f"{plain_words(name)} ".startswith(start)]


def key_of(table: Table, index: int) -> str:
    """What to give an option to choose this column."""
    name = table.data[index].name
    return name if matches(table, name) == [index] else str(index + 1)


def is_off(key: ColumnKey | None) -> bool:
    return str(key).strip().casefold() == "none" and key is not None
