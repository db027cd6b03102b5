"""What the residuals say about the noise."""

import numpy as np

from ...base import Array
from ..noise import PATCHES, Noise, autocorrelation, equivalent_variance, redundancy, robust_sigma
from ..thinning import run_starts, thin
from .model import Model, weights
from .objective import Objective
from .solution import Solution
from .space import Space

# Residuals under this share of the anomaly's range are finer than a survey is reduced to,
# whatever their pattern.
EXACT_FIT = 1e-3


def weighted_residuals(solution: Solution) -> Array:
    return solution.residuals * weights(solution.model.stations)


def is_exact(solution: Solution) -> bool:
    return solution.rmse < EXACT_FIT * solution.model.relief


def neighbour_correlation(solution: Solution) -> float:
    """With the next station on a profile; with the nearest few on a map, which is Moran's I."""
    residuals = weighted_residuals(solution)
    if not solution.model.on_map:
        return autocorrelation(residuals)
    chosen, nearest = solution.model.neighbours
    own = residuals[chosen]
    return float(own @ residuals[nearest].mean(axis=1) / (own @ own + 1e-300))


def has_pattern(solution: Solution) -> bool:
    """White noise passes this test about 99 times in 100."""
    scatter = (0.75 if solution.model.on_map else 1) / np.sqrt(len(solution.model.stations))
    return bool(neighbour_correlation(solution) > np.clip(2.33 * scatter, 0.15, 0.5))


def is_correlated(solution: Solution) -> bool:
    """Whether the residuals hold a pattern that is large enough to matter."""
    return not is_exact(solution) and has_pattern(solution)


def assess_noise(solution: Solution) -> Noise:
    model, residuals = solution.model, weighted_residuals(solution)
    count, unknowns = residuals.size, model.unknowns
    rho = neighbour_correlation(solution)
    inflation, freedom = 1.0, max(count - unknowns, 1.0)
    spare = freedom
    if solution.rmse > 1e-9 * model.relief and model.on_map:
        inflation = max(_map_variance(solution) * spare / float(residuals @ residuals), 1.0)
    elif solution.rmse > 1e-9 * model.relief:
        inflation = redundancy(rho, count, unknowns)
        freedom = max(count / inflation - unknowns, 1.0)
        spare = freedom * inflation
    scatter = float(np.sqrt(residuals @ residuals / spare))
    if model.settings.misfit != "rmse":
        # A least-absolute fit ignores outliers, at the price of √(π/2) in precision.
        scatter = (robust_sigma(residuals) or scatter) * float(np.sqrt(np.pi / 2 * count))
        scatter /= float(np.sqrt(spare))
    stated = stated_noise(model)
    # Stated errors stand unless the residuals are clearly larger than they allow.
    if stated is not None and scatter < stated * (1 + 2 / np.sqrt(2 * freedom)):
        return Noise(
            stated, "as given", rho, float(np.sqrt(inflation)) if scatter > stated / 2 else 1.0
        )
    # Student's t allows for a level that is itself estimated.
    from scipy.special import stdtrit

    widening = np.sqrt(inflation) * stdtrit(freedom, 0.975) / 1.96
    return Noise(max(scatter, 1e-9 * model.relief), "estimated from the data", rho, float(widening))


def _map_variance(solution: Solution) -> float:
    """Of the white noise that would move the bodies as far as the map's own; 0 if that is white."""
    model = solution.model
    objective = Objective.of(Space(model, tuned=False), "rmse")
    at, weight, point = objective.at, objective.weight, objective.space.encode(solution.values)
    nudged = objective.residuals(np.vstack([point, point - np.diag(np.copysign(1e-6, point[0]))]))
    slopes = np.vstack([np.nan_to_num(nudged[1:] - nudged[0]), model.regional_basis(at).T * weight])
    starts = run_starts(thin(sum(solution.curves, np.zeros(1))[model.fitted], PATCHES))
    places, residuals = np.array([at.x, at.y]), weighted_residuals(solution)
    return equivalent_variance(places, weight, residuals, slopes, starts, point.size) or 0.0


def stated_noise(model: Model) -> float | None:
    error = model.stations.error
    if model.settings.noise is not None or error is None:
        return model.settings.noise
    return float(np.mean(error**-2.0) ** -0.5)
