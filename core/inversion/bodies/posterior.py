"""The posterior of a fit: its noise, and samples of its parameters.

The samplers move the geometry alone, with the linear parameters solved at each step. Those are
then drawn from their Gaussian for each sample. That removes the curved ridge between amplitude
and depth, along which any sampler mixes slowly.
"""

from dataclasses import dataclass, replace

import numpy as np

from ...base import Array
from ...progress import Progress, Watcher
from ...samplers import walk
from ..noise import (
    EXACT_FIT,
    OUTLINE_ERROR,
    PATCHES,
    Noise,
    autocorrelation,
    equivalent_variance,
    redundancy,
    robust_sigma,
)
from ..thinning import run_starts, thin
from .model import Solution
from .objective import POOLED_STATIONS, Columns, Objective, Space

FEWEST_BURIED = 40  # samples below the ground that can still give a 95% interval


@dataclass(frozen=True)
class Posterior:
    """Samples of every parameter, with a row for each sample."""

    noise: Noise
    values: Columns
    coefficients: Array  # of the regional: (samples, terms)
    converged: bool
    # Where outlines were drawn: the one to show, since the best fit may misrepresent them.
    typical: Solution | None = None


def sample_around(best: Solution, watcher: Watcher) -> Posterior:
    """Sample with an ensemble of walkers that starts at a refined best fit."""
    model, noise = best.model, assess_noise(best)
    rng = np.random.default_rng([model.settings.seed, 1])
    smooth = model.background.is_smooth
    objective = Objective.around(best) if smooth else Objective.of(Space(model, tuned=True))
    if not smooth and (model.settings.misfit != "rmse" or len(model.stations) > POOLED_STATIONS):
        # The fitted curve stands in for the data, so that the posterior stays centred on it
        # when stations are dropped, or when outliers would pull a sum of squares elsewhere.
        objective = replace(objective, g=objective.g - best.residuals).thinned(POOLED_STATIONS)
    count, centre = objective.g.size, objective.space.encode(best.values)[0]
    sigma = noise.level * noise.widening * np.sqrt(count / len(model.stations))

    def chi_square(points: Array) -> Array:
        return np.asarray(count * (objective.cost(points) / sigma) ** 2)

    def show(fraction: float) -> None:
        if watcher.due():
            watcher.show(Progress("Sampling the intervals", fraction))

    points, converged = walk(chi_square, centre, objective.jacobian(centre, sigma), rng, show)
    values = objective.values(points)
    coefficients = draw_linear(objective, values, len(points), sigma, rng)
    return Posterior(noise, values, coefficients, converged)


def below_ground(best: Solution, posterior: Posterior) -> Posterior:
    """Without the samples that their radius or thickness takes above the ground."""
    model, count = best.model, len(posterior.coefficients)
    buried = np.ones(count, dtype=bool)
    for part, own in zip(model.parts, posterior.values, strict=True):
        buried &= model.protrusion(part, own, sized=True) <= 1e-9 * model.scales.span
    # With none left the best fit is above the ground too, and its warning says so.
    if buried.all() or buried.sum() < FEWEST_BURIED:
        return posterior
    rows = np.resize(np.flatnonzero(buried), count)
    values = [{n: v[rows] if np.ndim(v) else v for n, v in own.items()} for own in posterior.values]
    return replace(posterior, values=values, coefficients=posterior.coefficients[rows])


def draw_linear(
    objective: Objective, values: Columns, count: int, sigma: float, rng: np.random.Generator
) -> Array:
    """Draw the solved parameters in `values` in place, and return the regional's coefficients."""
    if objective.space.solved:
        _draw_amplitudes(objective, values, count, sigma, rng)
    background = objective.background
    if not background.terms:
        return np.zeros((count, 0))
    return background.draw(objective.remainders(values, count), sigma, rng)


def _draw_amplitudes(
    objective: Objective, values: Columns, count: int, sigma: float, rng: np.random.Generator
) -> None:
    solved = objective.space.solved
    with np.errstate(all="ignore"):
        shapes = np.nan_to_num(objective.shapes(values, count))
    scale = np.linalg.norm(shapes, axis=2) + 1e-300
    shapes /= scale[:, :, None]
    normal = shapes @ shapes.transpose(0, 2, 1) + 1e-12 * np.eye(len(solved))
    root = np.linalg.inv(np.linalg.cholesky(normal)).transpose(0, 2, 1)
    mean = np.hstack([values[index][name] for index, name in solved])
    low, high = objective.amplitude_bounds
    drawn, outside = mean.copy(), np.ones(count, dtype=bool)
    for _ in range(20):
        trial = mean + sigma * np.vecdot(root, rng.standard_normal(mean.shape)[:, None]) / scale
        inside = outside & ((trial >= low) & (trial <= high)).all(axis=1)
        drawn[inside] = trial[inside]
        if not (outside := outside & ~inside).any():
            break
    for column, (index, name) in enumerate(solved):
        values[index][name] = drawn[:, column, None]


def assess_noise(solution: Solution) -> Noise:
    """The noise as stated or as the residuals show it, and how far it widens the intervals."""
    from scipy.special import stdtrit

    model, residuals = solution.model, solution.weighted_residuals
    count, unknowns = residuals.size, model.unknowns
    rho, smooth = solution.correlation, model.background.is_smooth
    if smooth:
        # The background accounts for most of the correlation, and the rest is judged as usual.
        pooled = Objective.around(solution)
        residuals = pooled.background.whiten(pooled.remainders(solution.values, 1)[0])
        residuals *= np.sqrt(count / residuals.size)  # to the noise of one station
        count, unknowns = residuals.size, unknowns - len(model.background.powers)
        unknowns += model.background.free_terms
        rho = 0.0 if model.on_map else autocorrelation(residuals)
    inflation, freedom = 1.0, max(count - unknowns, 1.0)
    spare = freedom
    if solution.rmse > 1e-9 * model.relief and model.on_map and not smooth:
        inflation = max(_map_variance(solution) * spare / float(residuals @ residuals), 1.0)
    elif solution.rmse > 1e-9 * model.relief:
        inflation = redundancy(rho, count, unknowns)
        freedom = max(count / inflation - unknowns, 1.0)
        spare = freedom * inflation
    scatter = float(np.sqrt(residuals @ residuals / spare))
    if model.settings.misfit != "rmse" and not smooth:
        # A least-absolute fit ignores outliers, at the price of √(π/2) in precision.
        scatter = (robust_sigma(residuals) or scatter) * float(np.sqrt(np.pi / 2 * count))
        scatter /= float(np.sqrt(spare))
    stated = model.background.stated_noise
    # Stated errors stand unless the residuals are clearly larger than they allow.
    if stated and scatter < stated.level * (1 + 2 / np.sqrt(2 * freedom)):
        widening = float(np.sqrt(inflation)) if scatter > stated.level / 2 else 1.0
        return replace(stated, autocorrelation=rho, widening=widening)
    # Student's t allows for a level that is itself estimated.
    widening = float(np.sqrt(inflation) * stdtrit(freedom, 0.975) / 1.96)
    return Noise(max(scatter, 1e-9 * model.relief), autocorrelation=rho, widening=widening)


def noise_floor(pooled: Objective, solution: Solution) -> float:
    """At pooled stations: the stated noise, or the error of the model itself if it is more."""
    model, stated = solution.model, pooled.background.stated_noise
    level = stated.level * np.sqrt(pooled.g.size / len(model.stations)) if stated else 0.0
    share = OUTLINE_ERROR if model.outlined else EXACT_FIT
    return float(max(level, share * np.ptp(solution.anomaly), 1e-9 * model.relief))


def _map_variance(solution: Solution) -> float:
    """Of the white noise that would move the bodies as far as the map's own; 0 if that is white."""
    model, objective = solution.model, Objective.of(Space(solution.model, tuned=False))
    at, weight = model.background.at, model.background.weight
    point = objective.space.encode(solution.values)[0]
    at_stations = objective.jacobian(point)[:, : weight.size]
    slopes = np.vstack([at_stations, model.background.basis(at).T * weight])
    starts = run_starts(thin(sum(solution.curves, np.zeros(1))[model.fitted], PATCHES))
    places, residuals = np.array([at.x, at.y]), solution.weighted_residuals
    return equivalent_variance(places, weight, residuals, slopes, starts, point.size) or 0.0
