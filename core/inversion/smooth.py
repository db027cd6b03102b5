"""The smooth regional's prior, and the evidence by which the data choose its size.

The regional is a plane plus a Legendre series. The field of sources that lie outside an ellipse
about the line, with its foci at the ends and a depth D under the middle, has coefficients that
fall off as ρⁿ with the degree n, where 1/ρ = 2D/L + √(1 + (2D/L)²) for a line of length L
(Bernstein's theorem). So each coefficient gets a Gaussian prior of that size. Uneven overburden
is a second, rough field. It counts as correlated noise, and is no part of the reported regional.

The sizes of both fields, and D, are unknown, and take every value on a grid. Coordinates here run
from −1 to 1 across the stations, and variances are multiples of that of the white noise.
"""

from functools import cache
from itertools import product

import numpy as np
from numpy.polynomial.legendre import legvander
from numpy.typing import NDArray

from ..base import Array

# By the number of coordinates: the series' highest degree, and the most half-waves of overburden.
# Finer detail than theirs is left to the noise.
DEGREE, HALF_WAVES = {1: 18, 2: 10}, {1: 48, 2: 11}
# The depths D, as shares of the length, at a stiffness of 1.
SOURCE_DEPTHS = np.array([0.2, 0.35, 0.6])
# The overburden is rugged at every scale, or else rolling. These are its correlation lengths, as
# shares of the length.
RUGGED_REACH, ROLLING_REACH = 0.06, 0.05
# The sizes that are tried, in standard deviations of the white noise.
REGIONAL_SIZES = np.geomspace(0.7, 5000, 9)
# More overburden than this would let the finest detail, where any model is wrong, decide the fit.
OVERBURDEN_SIZES = np.geomspace(0.7, 20, 5)
# The prior probability that either field is absent.
ABSENT = 0.25
# The size of the regional until it has been estimated: an anomaly is often 30 times its noise.
FIRST_SIZE = 30.0
# The model is meant to explain the main anomaly. But a broad one, on smooth data, is fitted as well
# by a rough background with a speck of a body in it. So once the overburden and the series from
# this degree on have an RMS of more than this share of the model's peak, each further factor of e
# costs so much in log-probability. A penalty of 4 still lost the granite at Weardale.
DETAIL_DEGREE, MOST_DETAIL, DETAIL_PENALTY = 5, 0.15, 8.0
# A model counts as having at least this share of the anomaly's peak, so that a small body may
# still lie on a large regional.
LEAST_PEAK = 0.1


@cache
def series_degrees(dimensions: int) -> NDArray[np.intp]:
    """For each term past the quadratic ones, its degree along each coordinate."""
    degrees = product(range(DEGREE[dimensions] + 1), repeat=dimensions)
    return np.array(sorted((own for own in degrees if 2 < sum(own) <= DEGREE[dimensions]), key=sum))


def series_basis(coordinates: list[Array]) -> Array:
    """Beyond the stations the series is held level, since polynomials would run away."""
    degrees, basis = series_degrees(len(coordinates)), np.ones(1)
    for axis, own in zip(coordinates, degrees.T, strict=True):
        basis = basis * legvander(np.clip(axis, -1, 1), own.max())[:, own]
    return basis


def series_curves(coefficients: Array, coordinates: list[Array]) -> Array:
    """`coefficients @ series_basis(coordinates).T`, several times sooner for a few on a map."""
    degrees = series_degrees(len(coordinates))
    if len(coordinates) == 1 or coefficients.size > 4 * len(degrees):
        return coefficients @ series_basis(coordinates).T
    east, north = (legvander(np.clip(axis, -1, 1), degrees.max()).T for axis in coordinates)
    table = np.zeros((*coefficients.shape[:-1], len(north), len(east)))
    table[..., degrees[:, 1], degrees[:, 0]] = coefficients
    return np.asarray(np.einsum("...ij,ij->...j", table @ east, north))


def overburden_basis(coordinates: list[Array]) -> Array:
    waves, basis = _half_waves(len(coordinates)), np.ones(1)
    for axis, own in zip(coordinates, waves.T, strict=True):
        cosines = np.cos(np.pi / 2 * np.outer(axis + 1, np.arange(own.max() + 1)))
        basis = basis * (cosines[:, own] * np.where(own, np.sqrt(2), 1))
    return basis


@cache
def _half_waves(dimensions: int) -> NDArray[np.intp]:
    most = HALF_WAVES[dimensions]
    waves = np.array(list(product(range(most + 1), repeat=dimensions)))[1:]
    return np.asarray(waves[np.sum(waves**2, axis=1) <= most**2])


def regional_spectra(dimensions: int, stiffness: float) -> Array:
    """For each of the source depths, the variances of the quadratic terms and then the series.

    They are those of a regional whose curvature has a mean square of 1.
    """
    degrees = _curved_degrees(dimensions)
    depth = 2 * stiffness * SOURCE_DEPTHS[:, None]
    return np.asarray(
        (depth + np.hypot(1, depth)) ** (4.0 - 2 * degrees) * _inverse_squares(dimensions)
    )


def _curved_degrees(dimensions: int) -> NDArray[np.intp]:
    return np.append(np.full(2 * dimensions - 1, 2), series_degrees(dimensions).sum(axis=1))


def _inverse_squares(dimensions: int) -> Array:
    """One over the variance, across the stations' frame, of each curved term."""
    quadratic = [45 / 4] if dimensions == 1 else [45 / 4, 9, 45 / 4]  # s², or s², s·t and t²
    return np.append(quadratic, np.prod(2 * series_degrees(dimensions) + 1, axis=1))


def overburden_spectra(dimensions: int) -> Array:
    """Those of an exponential and of a Gaussian correlation, each with a mean square of 1."""
    squared = np.sum((np.pi * _half_waves(dimensions)) ** 2, axis=1)
    rugged = (1 + squared * RUGGED_REACH**2) ** (-(dimensions + 1) / 2)
    spectra = np.array([rugged, np.exp(-squared * ROLLING_REACH**2 / 2)])
    return np.asarray(spectra / spectra.sum(axis=1, keepdims=True))


def _detail_squares(dimensions: int, stiffness: float) -> Array:
    """The mean square of each column that is narrow enough to pass for a body, and else 0.

    A stiffer regional counts more of its terms so, and counts each for more.
    """
    counted = _curved_degrees(dimensions) >= DETAIL_DEGREE - 2 * np.log2(stiffness)
    series = stiffness**4 * counted / _inverse_squares(dimensions)
    return np.append(series, np.ones(len(_half_waves(dimensions))))


def first_variances(dimensions: int, stiffness: float) -> Array:
    """A stiff regional and no overburden: what a search starts with, and a drawing keeps."""
    regional = FIRST_SIZE**2 * regional_spectra(dimensions, stiffness)[1]
    return np.concatenate([regional, 0 * overburden_spectra(dimensions)[0]])


@cache
def _grid(dimensions: int, stiffness: float) -> tuple[Array, Array]:
    """The variances at each point of the grid, and the log of its prior probability."""
    regionals, chances = _sized(regional_spectra(dimensions, stiffness), REGIONAL_SIZES)
    overburdens, others = _sized(overburden_spectra(dimensions), OVERBURDEN_SIZES)
    variances = [np.append(*both) for both in product(regionals, overburdens)]
    return np.array(variances), np.log(np.outer(chances, others)).ravel()


def _sized(spectra: Array, sizes: Array) -> tuple[list[Array], list[float]]:
    """None at all, and then each spectrum at each size; with their prior probabilities."""
    sized = [size**2 * own for size in sizes for own in spectra]
    return [0 * spectra[0], *sized], [ABSENT, *[(1 - ABSENT) / len(sized)] * len(sized)]


def span_of(columns: Array) -> Array:
    """Orthonormal columns that span these, less any that the others already give."""
    directions, sizes, _ = np.linalg.svd(
        columns / (np.linalg.norm(columns, axis=0) + 1e-300), full_matrices=False
    )
    return np.asarray(directions[:, sizes > 1e-7])


def principal_modes(columns: Array) -> tuple[Array, Array]:
    """The orthonormal modes of `columns` times standard normal numbers, and their variances."""
    variances, mixtures = np.linalg.eigh(columns.T @ columns)
    kept = variances > max(1e-12 * variances.max(initial=0), 1e-6)
    return columns @ (mixtures[:, kept] / np.sqrt(variances[kept])), variances[kept]


class Evidence:
    """The likelihood of weighted residuals, with background and noise level integrated out.

    `columns` are the weighted terms that have a prior, and `free` those that have none. All the
    covariances on the grid are taken to share their modes, which they very nearly do, so that a
    batch of residuals costs two matrix products. The noise is never taken below `floor`. With each
    row of residuals may come the `peaks` of the model that left it; see `Background.peaks`.
    """

    def __init__(
        self, columns: Array, free: Array, dimensions: int, stiffness: float, floor: float
    ) -> None:
        self._variances, self._prior = _grid(dimensions, stiffness)
        self._free, self._floor = span_of(free), floor
        self.freedom = max(len(columns) - self._free.shape[1], 1)
        columns = columns - self._free @ (self._free.T @ columns)
        first = first_variances(dimensions, stiffness)
        rough = np.append(np.zeros(np.count_nonzero(first)), overburden_spectra(dimensions)[0])
        self._modes = principal_modes(columns * np.sqrt(first + rough))[0]
        spread = 1 + self._variances @ (columns.T @ self._modes) ** 2
        self._precision = 1 / spread.T
        self._detail = np.log(self._variances @ _detail_squares(dimensions, stiffness) + 1e-300)
        self._offset = self._prior - 0.5 * np.log(spread).sum(axis=1)

    def log_likelihood(self, residuals: Array, peaks: Array | float = np.inf) -> Array:
        """Of each row of residuals, but for a constant."""
        logs = self._on_grid(residuals, peaks)
        most = logs.max(axis=-1)
        logs -= most[..., None]
        return np.asarray(most + np.log(np.exp(logs.astype(np.float32)).sum(axis=-1)))

    def variances(self, residuals: Array, peaks: Array | float = np.inf) -> Array:
        """The posterior mean of the columns' variances, over all rows of residuals.

        Least squares with the mean covariance is the best that one covariance can do, and the
        intervals that it gives allow for the sizes being uncertain.
        """
        logs = self._on_grid(np.atleast_2d(residuals), peaks)
        chances = np.exp(logs - logs.max(axis=1, keepdims=True))
        chances /= chances.sum(axis=1, keepdims=True)
        return np.asarray(chances.mean(axis=0) @ self._variances)

    def _on_grid(self, residuals: Array, peaks: Array | float) -> Array:
        residuals = residuals - residuals @ self._free @ self._free.T
        amplitudes = residuals @ self._modes
        residuals -= amplitudes @ self._modes.T
        ratio = amplitudes**2 @ self._precision
        ratio += np.vecdot(residuals, residuals)[..., None]
        ratio /= self.freedom * self._floor**2
        # The log of the noise's variance over the floor's. See `log_likelihood`.
        noise = np.log(np.maximum(ratio, 1))
        logs = np.minimum(ratio, 1, out=ratio)
        logs += noise
        logs *= -self.freedom / 2
        logs += self._offset
        noise += self._detail
        noise -= 2 * np.log(MOST_DETAIL * np.asarray(peaks)[..., None] / self._floor)
        logs -= DETAIL_PENALTY / 2 * np.maximum(noise, 0, out=noise)
        return logs


def log_likelihood(ratio: Array) -> Array:
    """For each station, of residuals whose mean square is `ratio` times the floor's.

    The noise's level is integrated out above the floor. Below it this is the usual Gaussian.
    """
    return np.asarray(-0.5 * (np.minimum(ratio, 1) + np.log(np.maximum(ratio, 1))))
