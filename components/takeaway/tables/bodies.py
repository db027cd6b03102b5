"""A fit of bodies in full: every parameter, and how the result was reached."""

import math
from collections.abc import Iterator
from itertools import product

import numpy as np

from core.inversion import (
    FitResult,
    LssdDetails,
    NetworkDetails,
    interval,
    measured,
    number,
    rounded,
)
from core.project import Origin

from ...figures.search import misfit_title
from .table import Table


def full_table(result: FitResult, origin: Origin) -> Table:
    truth = {
        result.settings.label(index, name): number(value, 7)
        for index, values in true_values(result, origin).items()
        for name, value in values.items()
    }
    held_out = result.details.held_out_error if isinstance(result.details, NetworkDetails) else {}
    rows = [
        [
            label.replace("_", " "),
            measured(quantity),
            truth.get(label, ""),
            "" if interval(quantity) in ("fixed", "exact") else interval(quantity, 68),
            interval(quantity),
            f"{held_out[label]:.2%}" if label in held_out else "",
            quantity.unit,
        ]
        for label, quantity in result.quantities().items()
    ]
    rows.append(["RMSE", number(result.rmse, 5), "", "", "", "", "mGal"])
    header = ["Parameter", "Value", "Truth", "68%", "95%", "Held-out error", "Unit"]
    return Table(header, rows).without_empty_columns()


def true_values(result: FitResult, origin: Origin) -> dict[int, dict[str, float]]:
    """Pairs each true body with one fitted body of its kind at most, the nearest pairs first."""
    if result.settings.method == "hand":
        return {}  # In view while the body is dragged, it would leave nothing to find.
    pairs = []
    for (index, body), true in product(enumerate(result.bodies), origin.bodies):
        if true.kind == body.kind and true.values.keys() <= body.parameters.keys():
            shape = true.settings().build("m")
            held = {p.name: p.held_at for p in shape.parameters if p.held_at}
            apart = math.dist(shape.locate(true.values), shape.locate(body.values()))
            pairs.append((apart, index, held | true.values))
    matched: dict[int, dict[str, float]] = {}
    for _, index, values in sorted(pairs, key=lambda pair: pair[0]):
        if index not in matched and values not in matched.values():
            matched[index] = values
    return matched


def tops_table(details: LssdDetails, unit: str) -> Table:
    header = [f"Bottom ({unit})", *(f"Top, window {window:.3g}" for window in details.windows)]
    rows = [
        [
            number(bottom) + (" (chosen)" if index == details.best else ""),
            *map(number, details.tops[index]),
            number(details.deviations[index], 2),
        ]
        for index, bottom in enumerate(details.bottoms)
    ]
    return Table([*header, "Deviation"], rows)


def remarks(result: FitResult) -> Iterator[str]:
    """How the result was reached."""
    if result.profile.height is not None:
        yield (
            "Among these parameters, depths count down from height zero, and are negative above "
            'it. Only "below ground", like the headline, counts from the ground.'
        )
    if result.settings.method == "hand":
        yield (
            "The bodies were placed by hand, and only a regional was fitted. There are no "
            "intervals: other models fit as well."
        )
    if search := result.search:
        name = misfit_title(result.settings.misfit, result.profile)
        budget = f"{search.runs} × {search.agents} agents, {search.iterations} iterations"
        after = "as published, with no polish"
        if result.settings.refine:
            after = f"the polish took it to {rounded(result.misfit, 4)}"
        yield (
            f"{result.settings.method.upper()} ({budget}) brought the {name} down to "
            f"{rounded(search.misfit, 4)}; {after}."
        )
    if (spread := result.uncertainty) and spread.noise < 1e-7 * np.ptp(result.profile.g):
        yield "The data hold no noise, so the intervals have no width."
    elif spread:
        how = "as given" if result.settings.noise else "from the station errors"
        how = "estimated from the residuals" if spread.noise_estimated else how
        wider = f", and are widened {spread.widening:.1f} times" if spread.widening > 1.15 else ""
        noise = f"noise of {number(spread.noise, 2)} mGal"
        yield f"The intervals assume this model and {noise}, {how}{wider}."
    round_bodies = [
        body for body in result.bodies if "q" in body.parameters and len(body.outline) > 5
    ]
    if any("radius" not in body.sizes for body in round_bodies):
        yield "The circle's size is nominal: a radius needs a fixed q and a contrast of its sign."
