"""Results as text, for the page, the report and the terminal. Each kind has a module."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from core.project import Origin, Result

from . import basin, bodies, comparison, geology
from .table import Table

__all__ = ["Table", "assumed", "headline", "remarks", "result_table", "short_table"]


class _Wording(NamedTuple):
    headline: Callable[[Any], str]
    short_table: Callable[[Any, Origin], Table]
    full_table: Callable[[Any, Origin], Table]
    remarks: Callable[[Any], Iterable[str]]


_KINDS = {
    "fit": _Wording(geology.headline, geology.short_table, bodies.full_table, bodies.remarks),
    "compare": _Wording(
        comparison.headline, comparison.short_table, comparison.full_table, comparison.remarks
    ),
    "basin": _Wording(basin.headline, basin.short_table, basin.full_table, basin.remarks),
}


def headline(result: Result) -> str:
    """The answer in two lines of the page at most, which is about a hundred characters."""
    return _KINDS[result.kind].headline(result)


def short_table(result: Result, origin: Origin) -> Table:
    """What a geologist asks for, rounded to what its interval supports."""
    return _KINDS[result.kind].short_table(result, origin)


def result_table(result: Result, origin: Origin) -> Table:
    """Every parameter, with all its digits."""
    return _KINDS[result.kind].full_table(result, origin)


def assumed(result: Result) -> list[str]:
    """What a fit took for granted, and what Compare left out."""
    return [*result.notes, *(comparison.set_aside(result) if result.kind == "compare" else ())]


def remarks(result: Result) -> Iterable[str]:
    """How the result was reached, and what was assumed."""
    return [*_KINDS[result.kind].remarks(result), *assumed(result)]
