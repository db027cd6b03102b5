"""A basin's answer."""

from collections.abc import Iterator

import numpy as np

from core.inversion import BasinResult, Quantity, interval, number
from core.project import Origin

from .rounding import Row, answer_table, in_words
from .table import Table


def headline(result: BasinResult) -> str:
    depth = _greatest_depth(result)
    words = f"Basin floor, deepest {in_words(depth, 'down')}"
    if (
        depth.low is not None
        and depth.high is not None
        and not depth.low <= depth.value <= depth.high
    ):
        return f"{words}; the chosen floor is outside that interval"
    return words


def short_table(result: BasinResult, origin: Origin) -> Table:
    true_depth = max((depth for _, depth in origin.floor), default=None)
    entries: list[Row] = [("Greatest depth", _greatest_depth(result), true_depth)]
    if result.fitted_density and not result.fitted_density.fixed:
        entries.append(("Fitted contrast", result.fitted_density, None))
    terms = result.regional.parameters if result.regional else {}
    entries += [(f"Regional {name}", term, None) for name, term in terms.items()]
    entries.append(
        ("Misfit (RMSE)", Quantity(value=float(f"{result.rmse:.2g}"), unit="mGal"), None)
    )
    return answer_table(entries)


def _greatest_depth(result: BasinResult) -> Quantity:
    deepest = np.subtract(result.depth, result.ground).max()
    bare = Quantity(value=float(f"{deepest:.3g}"), unit=result.profile.x_unit)
    return result.greatest_depth or bare


def quantities(result: BasinResult) -> dict[str, Quantity]:
    unit, thickness = result.profile.x_unit, np.subtract(result.depth, result.ground)
    roughness = result.front[result.chosen].roughness
    named = {
        "greatest depth": _greatest_depth(result).replace(value=thickness.max()),
        "at distance": Quantity(value=result.x[thickness.argmax()], unit=unit),
        "RMSE": Quantity(value=result.rmse, unit="mGal"),
        "noise": Quantity(value=float(f"{result.noise:.2g}"), unit="mGal"),
        f"roughness ({result.settings.roughness})": Quantity(value=roughness, unit=unit),
    }
    if result.fitted_density:
        named["contrast"] = result.fitted_density
    terms = result.regional.parameters if result.regional else {}
    return named | {f"regional {name}": term for name, term in terms.items()}


def full_table(result: BasinResult, origin: Origin) -> Table:
    rows = [
        [name, number(q.value, 7 if name == "at distance" else 4), interval(q), "", q.unit]
        for name, q in quantities(result).items()
    ]
    if origin.floor:
        x, depth = np.array(origin.floor).T
        error = np.sqrt(np.mean((result.depth - np.interp(result.x, x, depth)) ** 2))
        rows[0][3] = number(depth.max())
        rows.append(["RMS depth error", number(error, 3), "", "", result.profile.x_unit])
    return Table(["Quantity", "Value", "95%", "Truth", "Unit"], rows).without_empty_columns()


def remarks(result: BasinResult) -> Iterator[str]:
    yield result.rule
