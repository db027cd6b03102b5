"""An ensemble of walkers that explores the posterior around a best fit.

Each half of the ensemble moves along lines drawn from the other half: by differential evolution
(ter Braak, 2006), or by the stretch move of Goodman and Weare (2010). These are emcee's moves;
importing emcee, which brings scipy.stats with it, takes longer than a whole fit.
"""

import numpy as np

from ...base import Array
from ...progress import Progress, Watcher
from ..fitting.objective import Objective

SAMPLES = 2000
STEPS_A_ROUND = 350
MOST_ROUNDS = 5
STRETCH_SHARE = 0.3
# Gelman and Rubin's ratio of the spread over all walkers to the spread within each.
CONVERGED_RATIO = 1.1


def walk(
    objective: Objective, centre: Array, sigma: float, rng: np.random.Generator, watcher: Watcher
) -> tuple[Array, bool]:
    """Samples under a flat prior over the search cube, and whether they have converged."""

    def log_probability(points: Array) -> Array:
        misfit = objective.cost(points) / sigma
        inside = (np.abs(points) <= 1).all(axis=1)
        return np.where(inside, -0.5 * objective.g.size * misfit**2, -np.inf)

    if not centre.size or not np.isfinite(objective.cost(centre)):
        return np.tile(centre, (SAMPLES, 1)), not centre.size
    points = _first_walkers(objective, centre, sigma, max(32, 6 * centre.size), rng)
    halves, logs = np.split(points, 2), np.split(log_probability(points), 2)
    visited = []
    for round_ in range(MOST_ROUNDS):
        for _ in range(STEPS_A_ROUND):
            for own, others, log in zip(halves, halves[::-1], logs, strict=True):
                trial, odds = _propose(own, others, rng)
                found = log_probability(trial)
                accepted = found + odds + rng.exponential(size=len(own)) > log
                own[accepted], log[accepted] = trial[accepted], found[accepted]
            visited.append(points.copy())
            if watcher.due():
                watcher.show(Progress("Sampling the intervals", 1 - 0.5**round_))
        chain = np.array(visited[len(visited) // 4 :])
        if converged := spread_ratio(chain) < CONVERGED_RATIO:
            break
    flat = chain.reshape(-1, centre.size)
    return flat[rng.choice(len(flat), SAMPLES, replace=False)], converged


def _propose(own: Array, others: Array, rng: np.random.Generator) -> tuple[Array, Array | float]:
    """Trial points, and the log-odds that undo the proposal's own preference."""
    count, size = own.shape
    first, second, share = rng.random((3, count))
    partner = (first * count).astype(int)
    if rng.random() < STRETCH_SHARE:
        stretch = (share + 1) ** 2 / 2
        trial = others[partner] + stretch[:, None] * (own - others[partner])
        return trial, (size - 1) * np.log(stretch)
    other = (partner + 1 + (second * (count - 1)).astype(int)) % count
    stride = 2.38 / np.sqrt(2 * size) * (0.6 + 0.5 * share[:, None])
    return own + stride * (others[partner] - others[other]), 0.0


def _first_walkers(
    objective: Objective, centre: Array, sigma: float, count: int, rng: np.random.Generator
) -> Array:
    """Draws from the linearised posterior, pulled in until they are likely under the true one."""
    step = np.where(centre > 0, -1e-6, 1e-6)
    residuals = objective.residuals(np.vstack([centre, centre + np.diag(step)]))
    jacobian = np.nan_to_num(residuals[1:] - residuals[0]) / (step[:, None] * sigma)
    precision, directions = np.linalg.eigh(jacobian @ jacobian.T)
    offsets = rng.standard_normal((count, centre.size)) / np.sqrt(np.abs(precision) + 4)
    offsets = offsets @ directions.T
    limit = residuals[0] @ residuals[0] + (3 * centre.size + 10) * sigma**2
    for _ in range(40):
        points: Array = centre + offsets
        points = np.where(np.abs(points) > 1, 2 * np.sign(points) - points, points)
        unlikely = ~(objective.g.size * objective.cost(points) ** 2 <= limit)
        if not unlikely.any():
            break
        offsets[unlikely] *= -0.6
    # A polygon on the brink of crossing itself can have impossible neighbours however near.
    points[unlikely] = centre
    return points


def spread_ratio(chain: Array) -> float:
    """The largest R̂ over the parameters of a chain shaped (steps, walkers, parameters)."""
    half = len(chain) // 2
    halves = np.concatenate([chain[:half], chain[-half:]], axis=1)
    within = halves.var(axis=0).mean(axis=0)
    if not within.all():
        return np.inf  # The walkers have not moved at all.
    return float(np.sqrt(1 + halves.mean(axis=0).var(axis=0) / within).max())
