"""What the residuals say about the noise."""

import numpy as np

from ...base import Array
from ..noise import Noise, autocorrelation, redundancy, robust_sigma, typical_error
from .model import weights
from .solution import Solution

# Residuals under this share of the anomaly's range are rounding, whatever their pattern.
EXACT_FIT = 1e-4


def weighted_residuals(solution: Solution) -> Array:
    return solution.residuals * weights(solution.model.stations)


def is_exact(solution: Solution) -> bool:
    return solution.rmse < EXACT_FIT * solution.model.relief


def is_correlated(solution: Solution) -> bool:
    """White noise passes this test about 99 times in 100."""
    residuals = weighted_residuals(solution)
    threshold = np.clip(2.33 / np.sqrt(residuals.size), 0.15, 0.5)
    return not is_exact(solution) and bool(autocorrelation(residuals) > threshold)


def assess_noise(solution: Solution) -> Noise:
    model, residuals = solution.model, weighted_residuals(solution)
    count, unknowns = residuals.size, model.unknowns
    rho = autocorrelation(residuals)
    inflation = redundancy(rho, count, unknowns) if solution.rmse > 1e-9 * model.relief else 1.0
    freedom = max(count / inflation - unknowns, 1.0)
    scatter = float(np.sqrt(residuals @ residuals / (freedom * inflation)))
    if model.settings.misfit != "rmse":
        # A least-absolute fit ignores outliers, at the price of √(π/2) in precision.
        scatter = (robust_sigma(residuals) or scatter) * float(np.sqrt(np.pi / 2 * count))
        scatter /= float(np.sqrt(freedom * inflation))
    stated = _stated_noise(solution)
    # Stated errors stand unless the residuals are clearly larger than they allow.
    if stated is not None and scatter < stated * (1 + 2 / np.sqrt(2 * freedom)):
        return Noise(stated, False, rho, float(np.sqrt(inflation)) if scatter > stated / 2 else 1.0)
    from scipy.special import stdtrit

    # Student's t allows for a level that is itself estimated.
    widening = np.sqrt(inflation) * stdtrit(freedom, 0.975) / 1.96
    return Noise(max(scatter, 1e-9 * model.relief), True, rho, float(widening))


def _stated_noise(solution: Solution) -> float | None:
    error = solution.model.stations.error
    if solution.model.settings.noise is not None or error is None:
        return solution.model.settings.noise
    return typical_error(error)
