"""Tell anomalies from what cannot be fitted: a meter's readings, observed gravity and gradients."""

import re
from collections.abc import Iterable

from ..base import InputError, Option
from .tables.names import meaning_of
from .tables.options import Findings, ReadOptions, Unreduced, counted, quoted
from .tables.scores import LARGEST_ANOMALY, anomaly_score
from .tables.table import Column, Table, correlation
from .tables.units import GRADIENT

_RAW_STAGES = ("gravity", "observed", "reading")
# In mGal/m. Unreduced gravity falls with height at the free-air rate, less the rock's attraction;
# a free-air anomaly rises with that attraction.
_UNREDUCED_SLOPES, _FREE_AIR_SLOPES = (-0.35, -0.15), (0.06, 0.14)


def refuse_field_sheet(table: Table) -> None:
    """Raise `Unreduced` for readings, before any question about positions that they may lack."""
    named = [it for it in table.data if it.meaning.role == "anomaly" and it.is_numeric]
    best = max(named, key=anomaly_score, default=None)
    if best and not best.is_whole_gravity:
        error, is_certain = _diagnosis(table, best, None)
        if error and is_certain:
            raise error


def refuse_field_header(lines: Iterable[str]) -> None:
    """Raise `Unreduced` for stations, times and readings, which make no table of numbers."""
    for line in lines:
        meanings = [meaning_of(name) for name in re.split(r"[,;\t|]| +(?![(\[])", line[:300])]
        stages = {it.stage for it in meanings if it.role == "anomaly"}
        roles = {it.role for it in meanings}
        if {"time", "station"} <= roles and stages and stages <= {*_RAW_STAGES}:
            raise Unreduced("The file holds a gravimeter's readings and their times.", "readings")


def refuse_gradients(table: Table, options: ReadOptions) -> None:
    """Gradients fall off faster with depth than gravity does, so no fit of them would be right."""
    meanings = [column.meaning for column in table.data if column.is_numeric]
    stated = [it.meaning for it in table.data if it.is_numeric and not it.is_guessed]
    # "Gravity" and "value" could be said of a gradient too.
    if options.g_unit or any(it.mgal or it.stage not in _RAW_STAGES for it in stated):
        return
    has_gravity = options.g or any(it.role == "anomaly" for it in meanings)
    is_named = any(it.role == "gradient" for it in meanings)
    if table.stated.gravity == GRADIENT or (is_named and not has_gravity):
        raise InputError(
            f"{quoted(table.name)} holds gravity gradients, and gravfit fits only gravity. "
            "Convert them to a gravity anomaly first; or, if they are one, give ",
            Option("g_unit"),
            ".",
        )


def check_reduced(
    table: Table, g: Column, height: Column | None, is_asked_for: bool, findings: Findings
) -> None:
    """Raise `Unreduced` if it is certain and the user did not choose the column; else doubt."""
    error, is_certain = _diagnosis(table, g, height)
    if error and is_certain and not is_asked_for:
        raise error
    if error:
        findings.doubt(
            "unreduced",
            "g",
            f"{error.cause} It was used as it is, and unreduced gravity gives a wrong depth. "
            "Reduce it to a Bouguer anomaly, or choose another column.",
        )
    elif g.meaning.stage == "free-air" and _follows(g, height, _FREE_AIR_SLOPES):
        findings.doubt(
            "unreduced",
            "g",
            f"{quoted(g.name)} is a free-air anomaly that follows the ground, so a fit would "
            "explain the hills and not what is under them. Use a Bouguer anomaly.",
        )


def _diagnosis(table: Table, g: Column, height: Column | None) -> tuple[Unreduced | None, bool]:
    """Why the column seems unreduced, and whether that is certain."""
    name, stats = quoted(g.name), g.stats
    if table.meter:
        return Unreduced(f"{name} holds the readings of a {table.meter} meter.", "meter"), True
    if g.is_whole_gravity:
        stations = counted(g.numbers.size, "station")
        cause = f"{name} holds the observed, absolute gravity of {stations}, and not an anomaly."
        return Unreduced(cause, "observed", table.index(g) + 1), True
    if g.meaning.stage not in _RAW_STAGES or table.is_grid:
        return None, False
    low = stats.low * (g.meaning.mgal or 1)
    signs = {
        "its name": g.meaning.stage == "reading",
        f"its level of {stats.median:,.0f}": low > LARGEST_ANOMALY and stats.span < stats.low / 2,
        "how it falls with height": _follows(g, height, _UNREDUCED_SLOPES),
    }
    seen = [sign for sign, is_seen in signs.items() if is_seen]
    if seen and any(column.meaning.role == "time" for column in table.data):
        seen.append("the times beside it")
    cause = f"{name} looks like a gravimeter's readings, by {' and '.join(seen)}."
    return Unreduced(cause, "readings") if seen else None, len(seen) > 1


def _follows(g: Column, height: Column | None, slopes: tuple[float, float]) -> bool:
    if height is None or height.stats.sorted.size < 8:
        return False
    closeness = correlation(g.stats, height.stats)
    if abs(closeness) < 0.95:
        return False
    rise = g.stats.sorted.std() * (g.meaning.mgal or 1)
    run = height.stats.sorted.std() * (height.meaning.metres or 1)
    return bool(slopes[0] < closeness * rise / run < slopes[1])
