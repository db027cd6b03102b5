"""Measures of noise, for any fit."""

from dataclasses import dataclass

import numpy as np

from ..base import Array

MAD_TO_SIGMA = 1.4826


@dataclass(frozen=True)
class Noise:
    level: float  # mGal, for a station of average weight
    estimated: bool
    autocorrelation: float
    widening: float


def autocorrelation(residuals: Array) -> float:
    """Between each station and the next."""
    power = float(residuals @ residuals)
    return float(residuals[1:] @ residuals[:-1]) / power if power else 0.0


def redundancy(rho: float, count: int, unknowns: float) -> float:
    """How many stations count as one, when a fit's residuals have the autocorrelation `rho`."""
    if rho <= 1.3 / np.sqrt(count):
        return 1.0
    # A fit absorbs the slowest part of the noise, so its residuals understate ρ.
    corrected = min(rho + (1 + rho) * (unknowns + 2 * rho) / count, 0.999)
    # They count as n·(1 − ρ)/(1 + ρ), but never as fewer than unknowns + 3.
    return max(min((1 + corrected) / (1 - corrected), count / (unknowns + 3)), 1.0)


def robust_sigma(residuals: Array) -> float:
    return MAD_TO_SIGMA * float(np.median(np.abs(residuals - np.median(residuals))))


def typical_error(errors: Array) -> float:
    """The error of a station of average weight."""
    return float(np.mean(errors**-2.0) ** -0.5)
