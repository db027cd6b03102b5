"""What many outlines have in common: medians, a typical one, and where the body is likely to be."""

import numpy as np

from ...base import Array, Caution
from ...bodies import Body, FreeForm, Polygon, crosses_itself
from ..bodies.cautions import about_the_fit, seen_at_one_station
from ..bodies.describe import fitted_body
from ..bodies.model import Model, Solution
from ..bodies.objective import Columns, candidate
from ..bodies.posterior import Posterior
from ..bodies.results import FittedBody, Presence
from ..noise import Noise

# A misfit under this share of the anomaly is detail, which the intervals allow for.
SMALL_PATTERN = 0.03
COLUMNS, ROWS = 72, 48  # of the grid of probabilities
BEST_FITTING = 0.1  # the share of the samples from which a typical one is chosen


def has_free_form(model: Model) -> bool:
    return any(isinstance(part.body, FreeForm) for part in model.parts)


def fitted_bodies(typical: Solution, posterior: Posterior) -> list[FittedBody]:
    """Any shape has the medians for its values, and the typical sample for its outline."""

    def described(index: int, body: Body) -> FittedBody:
        if not isinstance(body, FreeForm):
            return fitted_body(typical, index, posterior)
        return fitted_body(typical, index, posterior, median=True).replace(
            outline_contrast=typical.values[index]["density"],
            presence=presence_of(*body.corners(posterior.values[index])),
        )

    return [described(index, part.body) for index, part in enumerate(typical.model.parts)]


def about_a_typical_sample(sample: Solution, noise: Noise, said: list[Caution]) -> list[Caution]:
    """`said` is about the best fit that the sample replaces."""
    # One body's rival outlines are all among the samples, and any one sample leaves some pattern.
    rivals = [c for c in said if c.code == "multiple-solutions" and len(sample.values) > 1]
    small = sample.rmse <= SMALL_PATTERN * sample.model.relief
    if small and has_free_form(sample.model):
        own = about_the_fit(sample, "That part is small, and the intervals are widened for it.")
    else:
        own = about_the_fit(sample)
    patterned = noise.widening > 1.05 or (noise.estimated and not small)
    own = [*seen_at_one_station(sample), *own]
    return [*(c for c in own if patterned or c.code != "correlated-residuals"), *rivals]


def measures(model: Model, values: Columns) -> Array:
    """The columns by which samples are compared: an outline's sizes, and else the parameters."""
    columns = []
    for index, own in enumerate(values):
        body = model.outlined.get(index)
        found = [size.value for size in body.sizes(own, None).values()] if body else own.values()
        columns += [column for column in found if np.ndim(column)]
    return np.hstack(columns)


def typical_sample(first: Solution, values: Columns, fits: Array) -> Solution:
    """Of the samples that fit best, the one nearest to the medians, unless `first` will do.

    The closest fit is a poor choice: it spends the freedom that the data leave on the noise, most
    often with a spike up to the ground.
    """
    model = first.model
    if not has_free_form(model) and _is_among(first, values):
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


def presence_of(x: Array, z: Array) -> Presence:
    """The share of the outlines, shaped (samples, vertices), that hold each cell's centre."""
    across, down = _centres(x, COLUMNS), _centres(z, ROWS)
    next_x, next_z = np.roll(x, -1, axis=1), np.roll(z, -1, axis=1)
    sample, edge, column = np.nonzero((x[..., None] <= across) != (next_x[..., None] <= across))
    x1, z1, x2, z2 = (ends[sample, edge] for ends in (x, z, next_x, next_z))
    row = np.searchsorted(down, z1 + (z2 - z1) * (across[column] - x1) / (x2 - x1))
    # On the way down a column, an edge that runs one way enters the body, and the other leaves.
    winding = np.sign(np.sum((x - next_x) * (z + next_z), axis=1))[sample]
    steps = np.bincount(row * COLUMNS + column, winding * np.sign(x2 - x1), (ROWS + 1) * COLUMNS)
    inside = steps.reshape(-1, COLUMNS)[:ROWS].cumsum(axis=0) / len(x)
    probability = inside.clip(0, 1).round(2).tolist()
    return Presence(x=across.tolist(), depth=down.tolist(), probability=probability)


def _centres(vertices: Array, count: int) -> Array:
    """Of cells that span all but the few farthest outlines."""
    first, last = np.quantile(vertices.min(axis=1), 0.005), np.quantile(vertices.max(axis=1), 0.99)
    return np.asarray(first + (last - first) * (np.arange(count) + 0.5) / count)
