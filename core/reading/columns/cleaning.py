"""The chosen columns as clean arrays."""

import re

import numpy as np
from numpy.typing import NDArray

from ...base import Array, InputError
from ...stations.profile import LARGEST_VALUE
from ..findings import Findings
from ..options import counted, flag, quoted
from ..table import Table
from .values import without_missing_codes

_OPTIONAL = ("height", "error")


def usable_values(table: Table, chosen: dict[str, int], findings: Findings) -> dict[str, Array]:
    """Each chosen column, without the rows that lack a position or an anomaly."""
    values = {option: _numbers(table, option, index) for option, index in chosen.items()}
    gaps = np.any([np.isnan(it) for option, it in values.items() if option not in _OPTIONAL], 0)
    if gaps.size - gaps.sum() < 2:
        raise InputError("The file has fewer than two stations with a position and an anomaly.")
    if gaps.any():
        rows = counted(int(gaps.sum()), "blank node" if table.is_grid else "row")
        where = "" if table.is_grid else f" with a missing value ({_places(table, gaps)})"
        findings.notes.append(f"Skipped {rows}{where}.")
    for option in _OPTIONAL:
        if option in values:
            unusable = ~gaps & ~(values[option] > (0 if option == "error" else -np.inf))
            if unusable.any():
                del values[option]
                _report_unused(table, option, chosen[option], unusable, findings)
    return {option: column[~gaps] for option, column in values.items()}


def _report_unused(
    table: Table, option: str, index: int, rows: NDArray[np.bool_], findings: Findings
) -> None:
    column = table.data[index]
    cause = (
        f"The {option}s in {quoted(column.name)} were not used: there is no usable value on "
        f"{_places(table, rows)}."
    )
    findings.notes.append(cause)
    if column.has_no_results:
        findings.notes.append(column.no_results_message)
    if option == "height":
        message = f"{cause} On hilly ground that changes the depth; fill the gaps."
        findings.doubt("columns", "height", message, {"Do without heights": {"height": "none"}})


def _numbers(table: Table, option: str, index: int) -> Array:
    column = table.data[index]
    if column.has_no_results and option not in _OPTIONAL:
        raise InputError(column.no_results_message)
    if column.first_word:
        place, word = column.first_word
        remedy = f"leave the column out by setting {flag(option)} to none"
        if option not in _OPTIONAL:
            remedy = f"choose another column with {flag(option)}"
        if re.fullmatch(r"-?\d+\.\d+(?:-\d*|\d\d)\.\d+", word):
            remedy = "put a space between the columns that touch there"
        elif word.strip("+-0123456789.,") == "":
            remedy = "give the decimal mark with --decimal"
        raise InputError(
            f"{place.capitalize()} has {quoted(word)} in {quoted(column.name)}, where a number "
            f"belongs; correct it, or {remedy}."
        )
    values = without_missing_codes(column.values)
    if np.any(too_large := np.abs(values) >= LARGEST_VALUE):
        raise InputError(
            f"{quoted(column.name)} holds {values[too_large][0]:g} on "
            f"{_places(table, too_large)}, which is too large to be real; correct it."
        )
    return values


def _places(table: Table, rows: NDArray[np.bool_], most: int = 6) -> str:
    places = table.places[rows]
    noun = "node" if table.is_grid else "row" if table.sheet else "line"
    more = ", …" if places.size > most else ""
    return f"{noun}{'s' * (places.size > 1)} {', '.join(map(str, places[:most]))}{more}"
