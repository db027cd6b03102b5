"""How far a body stands out, and how far it must.

Its *score* is the root of what it lowers χ² by, under the background that it leaves. That flatters
a broad body, since taking the deepest hollow out of a background makes the rest look calm. Its
*significance* is what remains once the background may be estimated afresh without it.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ...base import Array
from .. import smooth
from .covariance import Covariance
from .coverage import Coverage

# A target's squared significance must reach 2·ln(stations) and this much more, since more stations
# give chance more places. Chance reached 2·ln(stations) + 7 on 70 invented empty maps, at
# a depth where the broad gain below adds 4.
BASE_GAIN = 3.5
# A body no deeper than the stations' spacing can be shaped to the noise of two or three readings,
# which reached 5 standard deviations on invented empty sites. It must gain this much more, and the
# excess fades out by one and a half spacings.
SHALLOW_GAIN = 9.0
# A survey with room for few undulations as broad as a body says little of their shapes, and one may
# look just like it. Such hollows reached 28 on 170 invented empty maps and lines, whatever their
# depth. So a body must gain this much more where so few fit, and less in proportion where more do.
BROAD_GAIN, FEW_UNDULATIONS = 18.0, 25.0
# Where no more than so many fit, a body is broad. The formula below is then checked, by really
# estimating the background afresh without it. The two differ by up to a third for true bodies, so
# the check asks for this share of the gain.
BROAD, CHECKED_SHARE = 30.0, 0.7
# The degrees of freedom ν in significance² = ν·ln(1 + score²/ν), by the number of coordinates:
# the first number, and the second for each time that the body's breadth fits along the survey's
# side. They were fitted to the likelihood ratios of 200 bodies and hollows on those sites.
FREEDOM = {1: (8.0, 0.9), 2: (0.0, 10.0)}
# Two anomalies overlap if they correlate this much, as spheres do that lie six depths apart.
OVERLAP = 0.03


def is_broad(coverage: Coverage, breadth: float) -> bool:
    room = (coverage.side / breadth) ** coverage.dimensions
    return bool(room < BROAD and breadth > 2 * coverage.spacing)


def least_significance(coverage: Coverage, breadths: ArrayLike) -> Array:
    """That makes a target. A sphere's breadth is its depth."""
    crowding = FEW_UNDULATIONS * np.divide(breadths, coverage.side) ** coverage.dimensions
    gain = 2 * np.log(len(coverage.places)) + BASE_GAIN + BROAD_GAIN * np.minimum(crowding, 1)
    return np.asarray(np.sqrt(gain))


def significance_of(coverage: Coverage, scores: Array, breadths: ArrayLike) -> Array:
    """As Student's t is turned into a normal deviate."""
    freedom = _freedom(coverage, breadths)
    return np.asarray(np.sqrt(freedom * np.log1p(scores**2 / freedom)))


def threshold_at(coverage: Coverage, breadths: ArrayLike) -> Array:
    """The score that has the least significance."""
    freedom, gain = _freedom(coverage, breadths), least_significance(coverage, breadths) ** 2
    return np.asarray(np.sqrt(freedom * np.expm1(gain / freedom)))


def threshold_to_keep(coverage: Coverage, breadths: ArrayLike) -> Array:
    """As `threshold_at`, for a body whose depth is settled. A trial may yet move deeper."""
    shallow = np.clip(3 - 2 * np.divide(breadths, coverage.spacing), 0, 1)
    return np.asarray(np.sqrt(threshold_at(coverage, breadths) ** 2 + SHALLOW_GAIN * shallow))


def scatter_at(coverage: Coverage, breadth: float) -> float:
    """Of a score near its threshold. As for Student's t, an uncertain background adds to it."""
    return float(
        np.sqrt(1 + threshold_at(coverage, breadth) ** 2 / _freedom(coverage, breadth) / 2)
    )


def _freedom(coverage: Coverage, breadths: ArrayLike) -> Array:
    least, each = FREEDOM[coverage.dimensions]
    along = coverage.side / np.clip(breadths, 1e-9 * coverage.side, coverage.deepest)
    return np.asarray(np.minimum(least + each * along, len(coverage.places)))


def scores_of(
    covariance: Covariance, remainder: Array, curves: Sequence[Array], slopes: Sequence[Array]
) -> Array:
    """The root of what each body lowers χ² by, when its neighbours may make up for it."""
    count, gains = len(curves), []
    # In one batch, since on a large survey the time goes in reading the series.
    rows = covariance.whiten(np.vstack([remainder, *curves, *slopes]))
    left, whitened = rows[0], np.split(rows, 1 + count + np.cumsum([0, *map(len, slopes)]))[1:-1]
    for index, curve in enumerate(rows[1 : 1 + count]):
        others = freedom_beside(index, curves, whitened)
        curve -= others @ (others.T @ curve)
        gains.append(curve @ (curve + 2 * left))
    return np.sqrt(np.maximum(gains, 0))


def freedom_beside(index: int, curves: Sequence[Array], slopes: Sequence[Array]) -> Array:
    """Orthonormal columns that span the `slopes` of the bodies whose curves overlap this one's."""
    own = curves[index] / (np.linalg.norm(curves[index]) + 1e-300)
    near = [
        rows
        for other, (curve, rows) in enumerate(zip(curves, slopes, strict=True))
        if other != index and abs(curve @ own) > OVERLAP * np.linalg.norm(curve)
    ]
    return smooth.span_of(np.vstack([slopes[index][:0], *near]).T)
