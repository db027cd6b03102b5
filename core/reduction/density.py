"""The density of the topography, from how the free-air anomaly follows it (Parasnis, 1952)."""

from collections.abc import Sequence

import numpy as np

from ..base import Array
from ..inversion.quantity import Quantity
from .anomalies import column, plane_positions
from .results import Station

# The correlation of every pair is weighted, so a large survey is sampled.
_MOST_STATIONS = 400
_LEAST_FREEDOM = 3
# Of the anomaly that is left: its correlation lengths, as shares of the survey's extent, and the
# shares of its variance that are plain noise.
_LENGTHS = (0.02, 0.05, 0.12, 0.3, 0.8)
_NOISE_SHARES = (0.95, 0.7, 0.4, 0.2, 0.1, 0.03, 0.01, 1e-3, 1e-4)


def rock_effect(stations: Sequence[Station], density: float) -> Array:
    """What the Bouguer and terrain corrections take from the free-air anomaly, for each kg/m³."""
    return (column(stations, "free_air") - column(stations, "bouguer")) / density


def parasnis(stations: Sequence[Station], density: float) -> Quantity | None:
    """The slope of the free-air anomaly against `rock_effect`, beside a linear regional.

    What lies below leaves an anomaly that is smooth, and a plain regression would take it for
    hundreds of independent errors. So the regression is generalised: it is made for a range of
    correlations (Matérn 3/2 plus noise), each weighted by its restricted likelihood.
    """
    from scipy.special import stdtrit

    usable = [station for station in stations if station.bouguer is not None]
    points = plane_positions(usable)
    placed = np.flatnonzero(np.isfinite(points).all(axis=1))
    chosen = placed[:: 1 + placed.size // _MOST_STATIONS]
    usable, points = [usable[index] for index in chosen], points[chosen]
    if len(usable) < 2 + _LEAST_FREEDOM:
        return None
    trend = _trend(points)
    rock, anomaly = rock_effect(usable, density), column(usable, "free_air")
    relief = rock - trend @ np.linalg.lstsq(trend, rock)[0]
    freedom = len(usable) - trend.shape[1] - 1
    # Less than a centimetre of relief, once an even slope is allowed for.
    if freedom < _LEAST_FREEDOM or relief.std() < 4e-7:
        return None
    columns = np.column_stack([trend, relief / relief.std(), anomaly - anomaly.mean()])
    slopes, variances, evidence = _regressions(points, columns, freedom).T
    weights = np.exp(evidence - evidence.max())
    weights /= weights.sum()
    slope = weights @ slopes
    spread = np.sqrt(weights @ (variances + (slopes - slope) ** 2)) * stdtrit(freedom, 0.975)
    value, half = slope / relief.std(), spread / relief.std()
    return Quantity(value=value, unit="kg/m³", low=value - half, high=value + half)


def _trend(points: Array) -> Array:
    """A level, and a slope along each direction in which the stations spread."""
    directions, extents, _ = np.linalg.svd(points - points.mean(axis=0), full_matrices=False)
    return np.column_stack([np.ones(len(points)), directions[:, extents > 0.02 * extents.max()]])


def _regressions(points: Array, columns: Array, freedom: int) -> Array:
    """The last column on the others, for each correlation: last slope, variance, log evidence."""
    apart = np.linalg.norm(points[:, None] - points, axis=2)
    found = []
    for length in _LENGTHS:
        scaled = np.sqrt(3) * apart / (length * apart.max() or 1)
        variances, axes = np.linalg.eigh((1 + scaled) * np.exp(-scaled))
        turned = axes.T @ columns
        for share in _NOISE_SHARES:
            spread = np.sqrt(share + (1 - share) * variances)
            factor = np.linalg.qr(turned / spread[:, None]).R
            *design, misfit = np.maximum(np.abs(np.diag(factor)), 1e-12)
            evidence = -np.log(spread).sum() - np.log(design).sum() - freedom * np.log(misfit)
            found.append(
                (factor[-2, -1] / factor[-2, -2], (misfit / design[-1]) ** 2 / freedom, evidence)
            )
    return np.array(found)
