"""Samples of the posterior, from which every interval comes.

emcee walks the geometry alone, with the linear parameters solved at each step. They are then
drawn from their Gaussian for each sample. This removes the curved ridge between amplitude and
depth, along which walkers mix slowly. The prior is flat over the search cube.
"""

from dataclasses import dataclass, replace

import numpy as np

from ...base import Array
from ...progress import Progress, Watcher
from ..fitting.model import weights
from ..fitting.objective import Columns, Objective
from ..fitting.residuals import assess_noise
from ..fitting.solution import Solution
from ..fitting.space import Space
from ..noise import Noise

SAMPLES = 2000
STATIONS = 400
STEPS_A_ROUND = 350
MOST_ROUNDS = 5
# Gelman and Rubin's ratio of the spread over all walkers to the spread within each.
CONVERGED_RATIO = 1.1


@dataclass(frozen=True)
class Posterior:
    noise: Noise
    values: Columns
    coefficients: Array  # of the regional: (samples, terms)
    converged: bool


def sample_posterior(best: Solution, watcher: Watcher) -> Posterior:
    """Sample around a polished solution."""
    model, noise = best.model, assess_noise(best)
    rng = np.random.default_rng([model.settings.seed, 1])
    objective = _likelihood(best)
    sigma = noise.level * noise.widening * np.sqrt(objective.g.size / len(model.stations))
    points, converged = np.zeros((SAMPLES, 0)), True
    if objective.space.size:
        centre = objective.space.encode(best.values)[0]
        points, converged = _walk(objective, centre, sigma, rng, watcher)
    values = objective.values(points)
    if objective.space.solved:
        _scatter_strengths(objective, values, sigma, rng)
    return Posterior(noise, values, _draw_regional(objective, values, sigma, rng), converged)


def _likelihood(best: Solution) -> Objective:
    model = best.model
    objective = Objective.of(Space(model, tuned=True), "rmse")
    if model.settings.misfit != "rmse" or len(model.stations) > STATIONS:
        # The fitted curve stands in for the data, so that the posterior stays centred on it
        # when stations are dropped, or when outliers would pull a sum of squares elsewhere.
        objective = replace(objective, g=objective.g - best.residuals)
    return replace(objective, weight=weights(model.stations)).thinned(STATIONS)


def _walk(
    objective: Objective, centre: Array, sigma: float, rng: np.random.Generator, watcher: Watcher
) -> tuple[Array, bool]:
    import emcee

    def log_probability(points: Array) -> Array:
        misfit = objective.cost(points) / sigma
        inside = (np.abs(points) <= 1).all(axis=1)
        return np.where(inside, -0.5 * objective.g.size * misfit**2, -np.inf)

    if not np.isfinite(objective.cost(centre)):
        return np.tile(centre, (SAMPLES, 1)), False
    walkers = max(32, 6 * centre.size)
    start = _first_walkers(objective, centre, sigma, walkers, rng)
    moves = [(emcee.moves.DEMove(), 0.7), (emcee.moves.StretchMove(), 0.3)]
    sampler = emcee.EnsembleSampler(
        walkers, centre.size, log_probability, moves=moves, vectorize=True
    )
    seeded = np.random.RandomState(rng.integers(2**32)).get_state()
    state = emcee.State(start, random_state=seeded)
    for round_ in range(MOST_ROUNDS):
        steps = sampler.sample(state, iterations=STEPS_A_ROUND, skip_initial_state_check=True)
        for _ in steps:
            if watcher.due():
                watcher.show(Progress("Sampling the intervals", 1 - 0.5**round_))
        state = sampler.get_last_sample()
        chain = sampler.get_chain(discard=sampler.iteration // 4)
        if converged := spread_ratio(chain) < CONVERGED_RATIO:
            break
    flat = chain.reshape(-1, centre.size)
    return flat[rng.choice(len(flat), SAMPLES, replace=False)], converged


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


def _scatter_strengths(
    objective: Objective, values: Columns, sigma: float, rng: np.random.Generator
) -> None:
    solved = objective.space.solved
    with np.errstate(all="ignore"):
        shapes = np.nan_to_num(objective.shapes(values, SAMPLES))
    scale = np.linalg.norm(shapes, axis=2) + 1e-300
    shapes /= scale[:, :, None]
    normal = shapes @ shapes.transpose(0, 2, 1) + 1e-12 * np.eye(len(solved))
    root = np.linalg.inv(np.linalg.cholesky(normal)).transpose(0, 2, 1)
    mean = np.hstack([values[index][name] for index, name in solved])
    low, high = objective.strength_bounds
    drawn, outside = mean.copy(), np.ones(SAMPLES, dtype=bool)
    for _ in range(20):
        trial = mean + sigma * np.vecdot(root, rng.standard_normal(mean.shape)[:, None]) / scale
        inside = outside & ((trial >= low) & (trial <= high)).all(axis=1)
        drawn[inside] = trial[inside]
        if not (outside := outside & ~inside).any():
            break
    for column, (index, name) in enumerate(solved):
        values[index][name] = drawn[:, column, None]


def _draw_regional(
    objective: Objective, values: Columns, sigma: float, rng: np.random.Generator
) -> Array:
    model = objective.space.model
    if not model.regional_terms:
        return np.zeros((SAMPLES, 0))
    remainder = objective.g + sigma / objective.weight * rng.standard_normal(
        (SAMPLES, objective.g.size)
    )
    for part, own in zip(model.parts, values, strict=True):
        remainder -= part.body.anomaly(objective.at, own)
    basis = model.regional_basis(objective.at) * objective.weight[:, None]
    return (remainder * objective.weight) @ np.linalg.pinv(basis).T
