"""The noise at each station, on which the network is trained."""

import numpy as np

from ...base import Array, InputError
from ...stations.profile import LARGEST_VALUE, Profile
from .features import stations_near
from .locate import Bell

# As a share of the peak. It keeps the weights of a clean profile finite.
LEAST_NOISE = 1e-6
# How much of the variance at the peak is the same everywhere; the rest grows with the anomaly.
CONSTANT_SHARES = (1.0, 0.1, 0.01, 0.001)
# Twice the gain in log-likelihood needed to give up constant noise: the 5% point of chi-square.
EVIDENCE = 3.84


def station_noise(profile: Profile, bell: Bell, noise: float | None) -> Array:
    """Standard deviations in mGal: the user's, else the station errors, else an estimate."""
    if noise is not None:
        if not 0 <= noise < LARGEST_VALUE:
            raise InputError(f"The noise cannot be {noise:g} mGal; give zero or a positive number.")
        deviations = np.full(len(profile), float(noise))
    elif profile.error is not None:
        deviations = profile.error
    else:
        deviations = _estimated(bell, stations_near(profile, bell))
    return np.asarray(np.maximum(deviations, LEAST_NOISE * abs(bell.peak)))


def _estimated(bell: Bell, near: slice) -> Array:
    """The likeliest mixture of constant noise and noise in proportion to the anomaly."""
    squares = bell.scatter[near] ** 2 + (LEAST_NOISE * bell.peak) ** 2
    shares = np.array(CONSTANT_SHARES)[:, None]
    patterns = shares + (1 - shares) * (bell.curve / bell.peak) ** 2
    # Locating the anomaly used up four degrees of freedom.
    levels = np.sum(squares / patterns[:, near], axis=1, keepdims=True) / (squares.size - 4)
    variances = levels * patterns
    costs = np.log(variances[:, near]).sum(axis=1) + EVIDENCE * (shares[:, 0] < 1)
    return np.asarray(np.sqrt(variances[costs.argmin()]))
