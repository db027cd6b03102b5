"""Samples of one target, with its neighbours free to make up for it.

A flat room and a deeper ball make nearly the same anomaly. So every kind of body that fits is
sampled, and the intervals of depth, place and mass are taken over all of them.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...base import Array
from ...bodies import Size
from ...samplers import Particles
from .search import Search
from .shapes import DEPTH, Shape, chi_square
from .significance import freedom_beside

UNLIKELY = 0.03  # a kind with less than this share of the samples is left out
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


def sample_target(
    search: Search, index: int, rng: np.random.Generator, on_step: Callable[[float], None]
) -> Samples:
    shape, covariance = search.shapes[index], search.covariance
    slopes = [covariance.whiten(rows) for rows in search.slopes]
    others = freedom_beside(index, search.curves, slopes)

    def whiten(curves: Array) -> Array:
        whitened = covariance.whiten(curves)
        return np.asarray(whitened - whitened @ others @ others.T)

    g = search.remainder + shape.curve
    rivals = [shape if own.kind == shape.kind else own for own in search.each_kind(shape, g)]
    costs = np.array([chi_square([rival], g, covariance) for rival in rivals])
    shares = np.exp((costs.min() - costs) / 2)
    # A line has two endless kinds and one compact, and either class is as likely as the other.
    shares[[rival.body.takes_strike for rival in rivals]] /= 2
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
    return Samples(points, shape.values(points), pooled, converged)


def _has(measures: dict[str, Size], name: str, unit: str) -> bool:
    return name in measures and measures[name].unit == unit


def _measures(shape: Shape, values: dict[str, Any]) -> dict[str, Size]:
    sizes = shape.body.sizes(values, shape.contrast).items()
    shared = {n: size for n, size in sizes if n.startswith("depth_to_") or n == "excess_mass"}
    return shared | {name: Size(values[name], shape.unit) for name in values.keys() & {"x0", "y0"}}


def _sample(
    shape: Shape,
    g: Array,
    whiten: Callable[[Array], Array],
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
    kept, interpolation = _interpolation(shape, trials, whiten)
    # χ² is |left − change·interpolation|², of which only the part in these few directions varies.
    directions, triangle = np.linalg.qr(interpolation.T)
    left = whiten(g - shape.curve) @ directions + triangle @ shape.curve[kept]
    at = shape.coverage.at.take(kept)

    def over_linearised(normal: Array) -> Array:
        points, free = points_at(normal), centre + normal @ root
        misfit, prior = shape.curves(points, at) @ triangle.T - left, shape.penalties(points)
        squares = np.vecdot(misfit, misfit) + np.vecdot(prior, prior) - np.vecdot(normal, normal)
        # A prior of 1/depth² keeps a faint target from spreading to where places are vaguer.
        logs = -squares / 2 - points[:, DEPTH]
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


def _interpolation(
    shape: Shape, points: Array, whiten: Callable[[Array], Array]
) -> tuple[Any, Array]:
    """A few stations, and the whitened change of the whole anomaly for a unit change at each.

    This is an interpolative decomposition, which makes a sample's cost the same on any survey.
    """
    from scipy.linalg import qr, solve_triangular

    changes = shape.curves(points) - shape.curve
    noise = np.linalg.norm(shape.curve) / np.linalg.norm(whiten(shape.curve))
    triangle, order = qr(changes, mode="r", pivoting=True, overwrite_a=True, check_finite=False)
    sizes = np.abs(triangle.diagonal()[:MOST_STATIONS])
    count = max(int(np.sum(sizes > max(TOLERANCE * noise / 10, 1e-9 * sizes[0]))), 1)
    weights = np.empty((count, order.size))
    weights[:, order] = solve_triangular(triangle[:count, :count], triangle[:count])
    return order[:count], whiten(weights)
