"""From the swarms' endpoints down to the nearest minima, and on to the best of them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from ...base import Array
from ...optimisers.least_squares import levenberg_marquardt
from ...progress import Progress, Watcher
from .guess import guess_body, starting_values
from .objective import Objective
from .search import SEARCH_STATIONS
from .solution import Solution, solution_at
from .space import candidate

MOST_STARTS = 24
REARRANGEMENTS = 6
REWEIGHTINGS = 40


@dataclass(frozen=True)
class Polished:
    best: Solution
    minima: Array  # where the best runs' endpoints led: (runs, axes)


def polish(objective: Objective, endpoints: Array, watcher: Watcher) -> Polished:
    """Never returns a point with a higher misfit than the best endpoint."""
    space, coarse = objective.space, objective.thinned(SEARCH_STATIONS)
    starts = endpoints[np.argsort(coarse.cost(endpoints), kind="stable")[:MOST_STARTS]]
    guess = space.encode(starting_values(space.model))
    # A rough descent is enough to tell the minima apart.
    minima = _descend(coarse, np.vstack([starts, guess]), 1e-4, watcher)
    best = _lowest(coarse, minima)
    if len(space.model.parts) > 1:
        best = _rearrange(coarse, best, watcher)
    if objective.misfit == "rmse":
        polished = solution_at(objective, _descend(objective, best[None], 1e-12, watcher)[0])
    else:
        best = _lowest(objective, np.vstack([best, starts]))
        polished = _least_absolute(objective, best, watcher)
    unpolished = solution_at(objective, _lowest(objective, starts))
    better = min(
        polished,
        unpolished,
        key=lambda own: objective.with_wells(own.misfit(objective), own.values),
    )
    return Polished(better, minima[:-1])


def _descend(objective: Objective, starts: Array, tolerance: float, watcher: Watcher) -> Array:
    iterations = 30 * objective.space.size * (1 if len(starts) > 1 else 3)
    # Below this the data are fitted exactly, and no other start can do better.
    exact = (1e-11 * np.abs(objective.g).max()) ** 2 * objective.g.size
    for points, squares in levenberg_marquardt(objective.residuals, starts, iterations, tolerance):
        if squares.min() < exact:
            return points
        if watcher.due():
            watcher.show(Progress("Polishing", 1.0))
    return points


def _lowest(objective: Objective, points: Array) -> Array:
    lowest: Array = points[objective.cost(points).argmin()]
    return lowest


def _rearrange(objective: Objective, best: Array, watcher: Watcher) -> Array:
    """Leave the minima that several bodies fall into: the wrong body under a peak, or none."""
    for _ in range(REARRANGEMENTS):
        starts = np.vstack([objective.space.encode(trial) for trial in _moves(objective, best)])
        found = _lowest(objective, _descend(objective, starts, 1e-4, watcher))
        before, after = objective.cost(np.array([best, found]))
        if not after < 0.999 * before:
            break
        best = found
    return best


def _moves(objective: Objective, point: Array) -> Iterator[list[dict[str, float]]]:
    model = objective.space.model
    values = candidate(objective.values(point[None]), 0)
    curves = model.curves(values, model.stations)
    remainder = model.stations.g - sum(curves)
    for index, part in enumerate(model.parts):
        for unexplained in (remainder, remainder + curves[index]):
            moved = guess_body(model, part, unexplained, {})
            yield [moved if other == index else own for other, own in enumerate(values)]
    for first, second in combinations(range(len(values)), 2):
        swapped = list(values)
        swapped[first] = guess_body(model, model.parts[first], curves[second], {})
        swapped[second] = guess_body(model, model.parts[second], curves[first], {})
        yield swapped


def _least_absolute(objective: Objective, point: Array, watcher: Watcher) -> Solution:
    """Reweighted least squares, whose limit is the least sum of absolute residuals."""
    current = objective
    for _ in range(REWEIGHTINGS):
        current = _reweighted(objective, current, point)
        point = _descend(current, point[None], 1e-6, watcher)[0]
    return solution_at(current, point)


def _reweighted(objective: Objective, current: Objective, point: Array) -> Objective:
    size = np.abs(current.residuals(point[None])[0, : objective.g.size])
    size *= objective.weight / current.weight
    floor = 1e-4 * size.mean() + 1e-12 * np.abs(objective.g).max()
    return replace(objective, weight=objective.weight / np.sqrt(size + floor))
