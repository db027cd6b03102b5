"""One sample that stands for many outlines.

The closest fit is a poor choice: it spends the freedom that the data leave on the noise, most
often with a spike up to the ground.
"""

import numpy as np

from ...base import Array
from ...bodies import Polygon
from ...bodies.polygon import crosses_itself
from ..fitting.model import Model
from ..fitting.objective import Columns
from ..fitting.solution import Solution
from ..fitting.space import candidate

BEST_FITTING = 0.1


def measures(model: Model, values: Columns) -> Array:
    """The columns by which samples are compared: an outline's sizes, and else the parameters."""
    columns = []
    for index, own in enumerate(values):
        body = model.outlined.get(index)
        found = [size.value for size in body.sizes(own, None).values()] if body else own.values()
        columns += [column for column in found if np.ndim(column)]
    return np.hstack(columns)


def typical_sample(first: Solution, values: Columns, fits: Array) -> Solution:
    """Of the samples that fit best, the one nearest to the medians, unless `first` will do."""
    model = first.model
    if not model.has_free_form and _is_among(first, values):
        return first
    columns = measures(model, values)
    distance = np.abs(columns - np.median(columns, axis=0)) / (columns.std(axis=0) + 1e-300)
    for index, body in model.outlined.items():
        # The pinched tip of a wedge can cross itself, which its anomaly hardly shows.
        distance[np.broadcast_to(crosses_itself(*body.corners(values[index])), len(fits))] = np.inf
    close = np.flatnonzero(fits >= np.quantile(fits, 1 - BEST_FITTING))
    return Solution(model, candidate(values, int(close[distance[close].max(axis=1).argmin()])))


def _is_among(first: Solution, values: Columns) -> bool:
    """Whether a fit's sizes and parameters all lie within the samples' 95% intervals."""
    for index, body in first.model.outlined.items():
        fitted, drawn = (
            own | {name: size.value for name, size in body.sizes(own, None).items()}
            for own in (first.values[index], values[index])
        )
        for name, value in fitted.items():
            low, high = np.quantile(drawn[name], [0.025, 0.975])
            if not low <= value <= high:
                return False
    return True


def numbered_like(first: Solution, values: Columns) -> Columns:
    """With each polygon's vertices counted from the corner, and the way round, that match best."""
    for index, body in first.model.outlined.items():
        if not isinstance(body, Polygon) or not np.ndim(values[index]["x1"]):
            continue
        wanted, drawn = (
            np.array(body.corners(own)) for own in (first.values[index], values[index])
        )
        steps = np.arange(len(body.numbers))
        orders = np.vstack(
            [(start + way * steps) % steps.size for start in steps for way in (1, -1)]
        )
        distance = np.sum((drawn[:, :, orders] - wanted[:, None, None]) ** 2, axis=(0, 3))
        ordered = np.take_along_axis(drawn, orders[distance.argmin(axis=1)][None], axis=2)
        for axis, rows in zip("xz", ordered, strict=True):
            values[index] |= {f"{axis}{n}": rows[:, n - 1 : n] for n in body.numbers}
    return values
