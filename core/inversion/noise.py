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


def robust_sigma(residuals: Array) -> float:
    return MAD_TO_SIGMA * float(np.median(np.abs(residuals - np.median(residuals))))


def typical_error(errors: Array) -> float:
    """The error of a station of average weight."""
    return float(np.mean(errors**-2.0) ** -0.5)
