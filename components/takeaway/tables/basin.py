"""A basin's answer."""

from collections.abc import Iterator

import numpy as np

from core.inversion.basin import BasinResult
from core.inversion.quantity import Quantity
from core.inversion.wording import number
from core.project import Origin

from .rounding import answer_table, in_words
from .table import Table


def headline(result: BasinResult) -> str:
    return f"Basin floor, at most {in_words(_greatest_depth(result), 'down')}"


def short_table(result: BasinResult, origin: Origin) -> Table:
    true_depth = max((depth for _, depth in origin.floor), default=None)
    return answer_table(
        [
            ("Greatest depth", _greatest_depth(result), true_depth),
            ("Misfit (RMSE)", Quantity(value=float(f"{result.rmse:.2g}"), unit="mGal"), None),
        ]
    )


def _greatest_depth(result: BasinResult) -> Quantity:
    deepest = np.subtract(result.depth, result.ground).max()
    return Quantity(value=float(f"{deepest:.3g}"), unit=result.profile.x_unit)


def full_table(result: BasinResult, origin: Origin) -> Table:
    unit, thickness = result.profile.x_unit, np.subtract(result.depth, result.ground)
    deepest = int(thickness.argmax())
    true_depth = number(max(depth for _, depth in origin.floor)) if origin.floor else ""
    rows = [
        ["greatest depth", number(thickness[deepest]), true_depth, unit],
        ["at distance", number(result.x[deepest], 7), "", unit],
        ["RMSE", number(result.rmse), "", "mGal"],
        ["noise", number(result.noise, 2), "", "mGal"],
        [
            f"roughness ({result.settings.roughness})",
            number(result.front[result.chosen].roughness),
            "",
            unit,
        ],
    ]
    if origin.floor:
        x, depth = np.array(origin.floor).T
        error = np.sqrt(np.mean((result.depth - np.interp(result.x, x, depth)) ** 2))
        rows.append(["RMS depth error", number(error, 3), "", unit])
    return Table(["Quantity", "Value", "Truth", "Unit"], rows).without_empty_columns()


def remarks(result: BasinResult) -> Iterator[str]:
    yield result.rule
