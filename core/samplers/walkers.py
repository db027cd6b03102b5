"""An ensemble of walkers that explores a posterior around its best fit.

Each half of the ensemble moves along lines drawn from the other half: by differential evolution
(ter Braak, 2006), or by the stretch move of Goodman and Weare (2010). These are emcee's moves;
importing emcee, which brings scipy.stats with it, takes longer than a whole fit.
"""

from collections.abc import Callable, Sequence

import numpy as np

from ..base import Array

SAMPLES = 2000
STEPS_A_ROUND = 350
MOST_ROUNDS = 5
STRETCH_SHARE = 0.3
CONVERGED_R_HAT = 1.1  # Gelman and Rubin's usual limit


def walk(
    chi_square: Callable[[Array], Array],
    centre: Array,
    jacobian: Array,
    rng: np.random.Generator,
    on_step: Callable[[float], None] = lambda fraction: None,
) -> tuple[Array, bool]:
    """Samples under a flat prior over the cube [−1, 1], and whether they have converged.

    `chi_square` takes points shaped (walkers, axes). `jacobian`, shaped (axes, residuals), holds
    the slopes of the residuals at the best fit `centre`, in standard deviations.
    """

    def log_probability(points: Array) -> Array:
        return np.where((np.abs(points) <= 1).all(axis=1), -0.5 * chi_square(points), -np.inf)

    if not centre.size or not np.isfinite(chi_square(centre)):
        return np.tile(centre, (SAMPLES, 1)), not centre.size
    points = _first_walkers(chi_square, centre, jacobian, rng)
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
            on_step(1 - 0.5**round_)
        chain = np.array(visited[len(visited) // 4 :])
        # Each walker counts as two, early and late, so that a drift shows too.
        half = len(chain) // 2
        halved = np.hstack([chain[:half], chain[-half:]]).swapaxes(0, 1)
        if converged := r_hat(list(halved)) < CONVERGED_R_HAT:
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
    chi_square: Callable[[Array], Array], centre: Array, jacobian: Array, rng: np.random.Generator
) -> Array:
    """Draws from the linearised posterior, pulled in until they are likely under the true one."""
    count = max(32, 6 * centre.size)
    precision, directions = np.linalg.eigh(jacobian @ jacobian.T)
    offsets = rng.standard_normal((count, centre.size)) / np.sqrt(np.abs(precision) + 4)
    offsets = offsets @ directions.T
    limit = chi_square(centre) + 3 * centre.size + 10
    for _ in range(40):
        points: Array = centre + offsets
        points = np.where(np.abs(points) > 1, 2 * np.sign(points) - points, points)
        unlikely = ~(chi_square(points) <= limit)
        if not unlikely.any():
            break
        offsets[unlikely] *= -0.6
    # A best fit at the edge of what is possible can have impossible neighbours however near.
    points[unlikely] = centre
    return points


def r_hat(chains: Sequence[Array], floor: Array | float = 0.0) -> float:
    """Gelman and Rubin's R̂, the largest over the parameters of chains shaped (steps, parameters).

    It compares the spread over all chains with that within each, to which `floor` is added.
    """
    within = np.mean([chain.var(axis=0) for chain in chains], axis=0) + floor
    if not within.all():
        return np.inf  # The chains have not moved at all.
    between = np.var([chain.mean(axis=0) for chain in chains], axis=0, ddof=1)
    return float(np.sqrt(1 + between / within).max())
