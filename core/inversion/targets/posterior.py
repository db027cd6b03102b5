"""Samples of one target, with its neighbours free to make up for it.

A flat room and a deeper ball make nearly the same anomaly. So every kind of body that fits is
sampled, and the intervals of depth, place and mass are taken over all of them.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...base import Array
from ...bodies import Block, Sites, Size
from ...samplers import Particles
from .covariance import Covariance
from .search import Search
from .shapes import DEPTH, Shape, chi_square
from .significance import freedom_beside

Whiten = Callable[[Array], Array]

UNLIKELY = 0.03  # a kind with less than this share of the samples is left out
# The prior of ln(depth) falls as this power of the depth. A faint anomaly would otherwise be put
# deep, only because a deep body has more places to be.
DEPTH_PRIOR = 0.5
SQUARE_ODDS = 2.0  # rooms and shafts are two of the usual shapes, where each other kind is one
# The shape's anomaly is worked out at no more than so many stations, and interpolated to the others
# to this share of the noise. The stations are chosen on so many trial shapes.
MOST_STATIONS, TOLERANCE, TRIAL_SHAPES = 70, 0.02, 140
# The particles set out from the linearised posterior, made this much wider, and make so many moves
# once they have reached the true one.
FIRST_SPREAD, PARTICLES, MOVES, SAMPLES = 1.3, 400, 18, 1600


@dataclass(frozen=True)
class Samples:
    points: Array  # of the shape's own kind
    values: dict[str, Any]  # the same, as columns of the body's parameters
    pooled: dict[str, Array]  # its place and sizes over every kind that has them
    converged: bool
    may_be_endless: bool  # on a line: a compact body and an endless one both fit


def sample_target(
    search: Search, index: int, rng: np.random.Generator, on_step: Callable[[float], None]
) -> Samples:
    shape, covariance = search.shapes[index], search.covariance
    whiten = whitening_for(index, covariance, search.curves, search.slopes)
    g = search.remainder + shape.curve
    rivals = [shape if own.kind == shape.kind else own for own in search.each_kind(shape, g)]
    # Few blocks that are free to stretch are as compact as a room or a shaft, which are common.
    rivals.append(search.fitted(replace(shape, kind=Block.kind, is_square=True), g))
    costs = np.array([chi_square([rival], g, covariance) for rival in rivals])
    shares = np.exp((costs.min() - costs) / 2)
    shares[-1] *= SQUARE_ODDS
    drawn, converged = {}, True
    for rival, share in zip(rivals, shares / shares.sum(), strict=True):
        if rival is shape or share > UNLIKELY:
            points, settled = _sample(rival, g, whiten, rng, on_step)
            drawn[rival] = (
                points,
                _measures(rival, rival.values(points)),
                max(round(share * SAMPLES), 2),
            )
            converged &= settled or rival is not shape
    points, measures, _ = drawn[shape]
    pooled = {}
    for name, own in measures.items():
        alike = [m[name].value[:count] for _, m, count in drawn.values() if _has(m, name, own.unit)]
        pooled[name] = np.concatenate(alike if len(alike) > 1 else [own.value]).ravel()
    endless = {rival.body.takes_strike for rival in drawn}
    return Samples(points, shape.values(points), pooled, converged, len(endless) > 1)


def whitening_for(
    index: int, covariance: Covariance, curves: Sequence[Array], slopes: Sequence[Array]
) -> Whiten:
    """It also takes out all that this body's neighbours could make up for."""
    others = freedom_beside(index, curves, [covariance.whiten(rows) for rows in slopes])

    def whiten(curves: Array) -> Array:
        whitened = covariance.whiten(curves)
        return np.asarray(whitened - whitened @ others @ others.T)

    return whiten


def _has(measures: dict[str, Size], name: str, unit: str) -> bool:
    return name in measures and measures[name].unit == unit


def _measures(shape: Shape, values: dict[str, Any]) -> dict[str, Size]:
    sizes = shape.body.sizes(values, shape.contrast).items()
    shared = {n: size for n, size in sizes if n.startswith("depth_to_") or n == "excess_mass"}
    return shared | {name: Size(values[name], shape.unit) for name in values.keys() & {"x0", "y0"}}


def _sample(
    shape: Shape,
    g: Array,
    whiten: Whiten,
    rng: np.random.Generator,
    on_step: Callable[[float], None],
) -> tuple[Array, bool]:
    """Points of one kind, and whether they have converged."""
    centre, (low, high) = shape.point[shape.free], np.array(shape.limits)[:, shape.free]
    curves, penalties = shape.slopes
    slopes = np.hstack([whiten(curves), penalties])
    precision, axes = np.linalg.eigh(slopes @ slopes.T)
    root = (axes * FIRST_SPREAD / np.sqrt(np.abs(precision) + 1)).T

    def points_at(normal: Array) -> Array:
        return shape.points((centre + normal @ root).clip(low, high))

    trials = points_at(2 * rng.standard_normal((TRIAL_SHAPES, centre.size)))
    data = quick_chi_square(shape.curves, trials, shape.curve, g, shape.coverage.at, whiten)

    def over_linearised(normal: Array) -> Array:
        points, free = points_at(normal), centre + normal @ root
        prior = shape.penalties(points)
        logs = (np.vecdot(normal, normal) - data(points) - np.vecdot(prior, prior)) / 2
        logs -= DEPTH_PRIOR * points[:, DEPTH]
        return np.where(((low <= free) & (free <= high)).all(axis=1), logs, -np.inf)[:, None]

    first = rng.standard_normal((PARTICLES, centre.size))
    first[0] = 0
    particles, visited = Particles(over_linearised, first, rng), []
    for _ in particles.anneal(np.ones(1)):
        on_step(0.3)
    for move in range(MOVES):
        particles.move()
        visited.append(particles.points.copy())
        on_step(0.5 + move / MOVES / 2)
    kept_clouds = np.vstack(visited[:: -(MOVES // 6)][: SAMPLES // PARTICLES])
    return points_at(rng.permutation(kept_clouds)), particles.tempered


def quick_chi_square(
    curves_of: Callable[[Array, Sites], Array],
    trials: Array,
    best: Array,
    g: Array,
    at: Sites,
    whiten: Whiten,
) -> Callable[[Array], Array]:
    """χ² but for a constant, at points like the `trials`, whose curves lie around the `best`.

    A few stations give the change in the whole anomaly. This is an interpolative decomposition,
    which makes a sample's cost the same on any survey.
    """
    from scipy.linalg import qr, solve_triangular

    changes = curves_of(trials, at) - best
    noise = np.linalg.norm(best) / (np.linalg.norm(whiten(best)) + 1e-300)
    triangle, order = qr(changes, mode="r", pivoting=True, overwrite_a=True, check_finite=False)
    sizes = np.abs(triangle.diagonal()[:MOST_STATIONS])
    count = max(int(np.sum(sizes > max(TOLERANCE * noise / 10, 1e-9 * sizes[0]))), 1)
    weights = np.empty((count, order.size))
    weights[:, order] = solve_triangular(triangle[:count, :count], triangle[:count])
    # χ² is |left − change·weights|², of which only the part in these few directions varies.
    directions, triangle = np.linalg.qr(whiten(weights).T)
    left, few = (
        whiten(g - best) @ directions + triangle @ best[order[:count]],
        at.take(order[:count].astype(np.intp)),
    )

    def chi_square(points: Array) -> Array:
        misfit = curves_of(points, few) @ triangle.T - left
        return np.asarray(np.vecdot(misfit, misfit))

    return chi_square
