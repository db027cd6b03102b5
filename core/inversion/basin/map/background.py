"""The background under a basin on a map, as terms at the patches and a prior on those terms."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ....base import Array
from ....bodies import Sites
from ... import smooth
from ...background import Background
from .problem import MapProblem

# A smooth background's parts are regionals from sources at three depths, and two kinds of uneven
# overburden. These are the first, the least and the greatest size of each, as shares of the basin's
# anomaly. With more overburden than this, real surveys were put down to overburden alone.
PART_SIZES = np.array(
    [
        [0.02, 0.1, 0.3, 0.003, 0.003],
        [0.005, 0.03, 0.1, 1e-4, 1e-4],
        [1, 3, 10, 0.03, 0.03],
    ]
)
# The terms with no prior are given this standard deviation, in the same measure.
FREE_SIZE = 10.0


@dataclass(frozen=True)
class Coefficients:
    """Of the background's terms: their mean, and a root of their covariance."""

    mean: Array
    root: Array


@dataclass(frozen=True)
class BackgroundTerms:
    """The regional's terms come first, as `Background` has them, and then the overburden's."""

    columns: Array  # a row for each patch
    parts: Array  # for each part of a smooth background, the terms' covariance at a size of 1
    free: Array  # the variances of the terms with no prior
    first: Array  # the coefficients about which those are solved
    sizes: Array  # `PART_SIZES`, as variances in mGal²

    @classmethod
    def of(cls, problem: MapProblem) -> Self:
        background, pooling = problem.background, problem.pooling
        columns = pooling @ background.basis(background.at)
        parts = np.zeros((0, background.terms, background.terms))
        if background.is_smooth:
            uneven = pooling @ smooth.overburden_basis(background.coordinates(background.at))
            columns = np.hstack([columns, uneven])
            curved = [np.pad(own, (0, uneven.shape[1])) for own in _regional_parts(background)]
            spectra = np.pad(smooth.overburden_spectra(2), ((0, 0), (background.terms, 0)))
            parts = np.array([*curved, *map(np.diag, spectra)])
        is_free = np.arange(columns.shape[1]) < background.free_terms
        first = np.linalg.lstsq(columns * is_free, pooling @ problem.less_known.g)[0]
        free = (problem.size * np.where(is_free, FREE_SIZE, 1e-6)) ** 2
        return cls(columns, parts, free, first, (problem.size * PART_SIZES[:, : len(parts)]) ** 2)

    def prior(self, variances: Array) -> Coefficients:
        """`variances` are those of the parts."""
        covariance = np.tensordot(variances, self.parts, 1) + np.diag(self.free)
        return Coefficients(self.first, np.linalg.cholesky(covariance).astype(float))


def _regional_parts(background: Background) -> list[Array]:
    """The terms' covariances in the field of masses that are scattered on a level, for each level.

    Such a regional is as uncertain in the map's corners as in its middle. With independent terms
    it would be freest in the corners, and take the ends of a valley that leaves by them.
    """
    across = (1 + np.polynomial.chebyshev.chebpts1(smooth.DEGREE[2] + 3)) / 2
    east, north = np.reshape(np.meshgrid(across, across), (2, -1))
    west, south = background.start
    at = Sites(west + background.span * east, 0.0, south + background.span * north)
    to_terms = np.linalg.pinv(background.basis(at))
    squared = (east[:, None] - east) ** 2 + (north[:, None] - north) ** 2
    return [
        to_terms @ (1 + squared / (2 * depth) ** 2) ** -1.5 @ to_terms.T
        for depth in background.stiffness * smooth.SOURCE_DEPTHS
    ]
