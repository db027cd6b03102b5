"""Compare's ranking."""

from collections.abc import Iterator

from core.bodies import BODIES
from core.inversion import Comparison, comparable_depth, number, rounded
from core.project import Origin

from ...figures.naming import rank_colour
from .table import Table


def headline(result: Comparison) -> str:
    return _sentences(result)[0]


def remarks(result: Comparison) -> Iterator[str]:
    yield from (f"{sentence}." for sentence in _sentences(result)[1:])


def set_aside(result: Comparison) -> list[str]:
    return [f"{BODIES[entry.kind].title}, set aside: {entry.reason}." for entry in result.set_aside]


def _sentences(result: Comparison) -> list[str]:
    return result.summary.removesuffix(".").split(". ")


def short_table(result: Comparison, origin: Origin) -> Table:
    """The ranking, without its statistics."""
    full = full_table(result, origin)
    header, *rows = ([row[0], row[-1], row[1]] for row in (full.header, *full.rows))
    return Table(header, rows, {index: rank_colour(index) for index in range(len(rows))})


def full_table(result: Comparison, origin: Origin) -> Table:
    rows = []
    for entry in result.ranking:
        body, (word, depth) = BODIES[entry.kind], comparable_depth(entry.body)
        rows.append(
            [
                body.title + (f" ({entry.side})" if entry.side else ""),
                f"{entry.weight:.0%}",
                f"{entry.bic - result.ranking[0].bic:.1f}",
                rounded(entry.rmse),
                f"{word} {number(depth, 3)}",
            ]
        )
    return Table(
        ["Body", "Weight", "ΔBIC", "RMSE (mGal)", f"Depth ({result.profile.x_unit})"], rows
    )
