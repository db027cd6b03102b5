"""The noise of any fit: its level, the floor under that, and how correlated it is."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from ..base import Array

Source = Literal["as given", "from the station errors", "estimated from the data"]

MAD_TO_SIGMA = 1.4826
# The floor under the noise, as a share of the anomaly. A survey is reduced no more finely than
# the first. No basin floor matches real rock more closely than the second, nor any outline of a
# few vertices than the third.
EXACT_FIT, FLOOR_ERROR, OUTLINE_ERROR = 0.001, 0.002, 0.003

# A map's residuals are pooled into so many patches, and tried against fields of so many reaches.
PATCHES, REACHES = 160, 5
# The field's variance over that of the white noise, in a patch of average weight.
STRENGTHS = np.geomspace(0.02, 2000, 16)
# The gain in log-likelihood under which the noise counts as white.
EVIDENCE = 2.0


@dataclass(frozen=True)
class Noise:
    level: float  # one standard deviation in mGal, for a station of average weight
    source: Source = "estimated from the data"
    autocorrelation: float = 0.0  # of the residuals, between neighbours
    widening: float = 1.0  # the factor by which that widens the intervals

    @property
    def estimated(self) -> bool:
        return self.source == "estimated from the data"


def stated_noise(given: float | None, errors: Array | None) -> Noise | None:
    """The level that the user gave, or else the error of a station of average weight."""
    if given is not None:
        return Noise(given, "as given")
    if errors is None:
        return None
    return Noise(float(np.mean(errors**-2.0) ** -0.5), "from the station errors")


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


def equivalent_variance(
    places: Array,
    weight: Array,
    residuals: Array,
    slopes: Array,
    starts: NDArray[np.intp],
    own: int,
) -> float | None:
    """The white variance that would move the worst-hit parameter as far as a map's noise does.

    None if the noise is white. The residuals, pooled into patches, are taken to be white noise
    plus a random field. Its strength and reach are weighed by restricted likelihood, which allows
    for the part of the field that the fit has absorbed: the very part that moves the parameters.

    `places` is shaped (2, stations), and a patch runs from each of `starts` to the next. The
    `residuals` and their `slopes`, shaped (parameters, stations), are already weighted. Only
    the first `own` parameters count.
    """
    root = np.sqrt(np.add.reduceat(weight**2, starts))
    pooled = np.add.reduceat(np.vstack([residuals, slopes]) * weight, starts, axis=1) / root
    design = (pooled[1:] / (np.linalg.norm(pooled[1:], axis=1, keepdims=True) + 1e-300)).T
    if len(starts) < len(slopes) + 5 or not own:
        return None
    unfitted = np.linalg.qr(design, mode="complete")[0][:, len(slopes) :]
    response = np.linalg.pinv(design, rcond=1e-6)[:own]
    left = unfitted.T @ pooled[0]
    scores, variances = [], []
    for field in _fields(places, weight, starts):
        field *= np.outer(root, root) / np.mean(root**2)
        powers, modes = np.linalg.eigh(unfitted.T @ field @ unfitted)
        spread = 1 + STRENGTHS[:, None] * np.maximum(powers, 0)
        white = np.mean((modes.T @ left) ** 2 / spread, axis=1)
        gain = np.max(
            np.vecdot(response @ field, response) / (np.vecdot(response, response) + 1e-300)
        )
        scores.append(-0.5 * (np.log(spread).sum(axis=1) + left.size * np.log(white)))
        variances.append(white * (1 + STRENGTHS * gain))
    if np.max(scores) < EVIDENCE - 0.5 * left.size * np.log(np.mean(left**2)):
        return None
    return float(np.average(variances, weights=np.exp(scores - np.max(scores))))


def _fields(places: Array, weight: Array, starts: NDArray[np.intp]) -> list[Array]:
    """Correlations between the patches' means, for reaches from the spacing to the map's size."""
    places = places - places.mean(axis=1, keepdims=True)
    places /= np.ptp(places, axis=1).max()
    total = np.add.reduceat(weight**2, starts)
    middle = np.add.reduceat(places * weight**2, starts, axis=1) / total
    mean_square = np.add.reduceat(places**2 * weight**2, starts, axis=1) / total
    size = np.maximum(mean_square - middle**2, 0).mean(axis=0)
    apart = np.sum((middle[:, :, None] - middle[:, None]) ** 2, axis=0)

    def gaussian(reach: float) -> Array:
        """Exact for patches that are Gaussian blurs."""
        blurred = reach**2 + size[:, None] + size
        return np.asarray(reach**2 / blurred * np.exp(-0.5 * apart / blurred))

    # Geology is rough at every scale, so each field has a finer part too.
    reaches = np.geomspace(0.5 / np.sqrt(len(starts)), 0.3, REACHES)
    return [gaussian(reach) + 0.4 * gaussian(reach / 3) for reach in reaches]
