"""The covariance of all that is not a target: noise, the smooth regional and uneven overburden.

The weights, the regional and its prior are those of `Background`. Its overburden has a fixed
reach in proportion to the survey, which suits one body that fills the map. Targets are small, and
compete with undulations of any width, so here the series runs down to a few station spacings, and
its reach and roughness are estimated too: by restricted likelihood, for a Matérn spectrum.

With the weighted series B and its variances Λ, the covariance is σ²(I + BᵀΛB). It is never
formed. B has a column for each station, and a few more rows on a larger survey.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import NamedTuple, Self

import numpy as np

from ...base import Array
from .. import smooth
from ..background import Background
from .coverage import Coverage, nodes_of

# The shortest half-wave of overburden, in station spacings. Anything finer counts as noise.
FINEST = 2.0
# The series has at most so many terms, and one more for each so many stations.
FEWEST_TERMS, STATIONS_A_TERM = 280, 16
# Cosines are level at their ends, so these lie this share of the survey's span outside it.
MARGIN = 0.1
# A plane has no prior, which a standard deviation of this many times the noise stands for.
FREE = 1e4
# A term whose variance adds less than this share to the noise's is left out of the sums.
NEGLIGIBLE = 0.01


class Spectrum(NamedTuple):
    """Natural logarithms. Sizes are RMS over the noise, and the reach is in station spacings."""

    regional: float
    stiffness: float
    overburden: float
    reach: float
    smoothness: float  # Matérn's ν: 0.5 is rugged, and a large one rolling


# A weak prior, which settles what the data leave open; and the limits.
USUAL, USUAL_SPREAD = Spectrum(1.5, 0, 0, 1.5, 1.5), Spectrum(3, 0.5, 2.5, 1, 1.5)
LEAST, MOST = Spectrum(-3, -0.7, -3, -0.3, -0.7), Spectrum(9, 0.7, 7, 5, 4)
# The estimate sets out from the likeliest of these sizes and reaches of the overburden.
STARTS = list(product((-1.0, 1.0, 3.0), (0.7, 1.5, 2.3)))


class Series:
    """The regional's terms and then the overburden's cosines, longest first, as weighted rows."""

    def __init__(self, background: Background, coverage: Coverage) -> None:
        self.background, self.coverage = background, coverage
        sides = coverage.high - coverage.low + 2 * MARGIN * background.span
        counts = (sides / (FINEST * coverage.spacing)).astype(int) + 1
        waves = nodes_of([np.arange(count) for count in counts])[1:]
        squared = np.sum((np.pi * waves * coverage.spacing / sides) ** 2, axis=1)
        order = np.argsort(squared, kind="stable")
        order = order[squared[order] <= (np.pi / FINEST) ** 2]
        order = order[: FEWEST_TERMS + len(coverage.places) // STATIONS_A_TERM]
        self._squared, waves = squared[order], waves[order]
        # A wave along one axis has half the share of the spectrum that the others have.
        self._shares = 0.5 ** np.sum(waves == 0, axis=1)
        self.rows = np.empty((background.terms + len(waves), len(coverage.places)))
        self.rows[: background.terms] = background.basis(background.at).T
        phases = np.pi * (coverage.places - coverage.low + MARGIN * background.span) / sides
        for row, wave in zip(self.rows[background.terms :], waves, strict=True):
            row[:] = np.prod(np.cos(phases * wave) * np.where(wave, np.sqrt(2), 1), axis=1)
        self.rows *= background.weight
        self.gram = self.rows @ self.rows.T

    def variances(self, spectrum: Spectrum) -> Array:
        """Of each term, over that of the noise."""
        regional, stiffness, overburden, reach, nu = np.exp(spectrum)
        background, dimensions = self.background, self.coverage.dimensions
        curved = smooth.regional_spectra(dimensions, stiffness * background.stiffness)[1]
        power = self._shares * (1 + self._squared * reach**2 / (2 * nu)) ** -(nu + dimensions / 2)
        plane = np.full(background.free_terms, FREE**2)
        rough = overburden**2 * power / (power.sum() or 1)
        return np.asarray(np.concatenate([plane, regional**2 * curved, rough]) + 1e-200)

    def deviations(self, spectrum: Spectrum) -> Array:
        """Their square roots, as far as the last term that counts."""
        variances = self.variances(spectrum)
        last = np.flatnonzero(variances * len(self.coverage.places) > NEGLIGIBLE)[-1]
        return np.sqrt(variances[: max(last + 1, self.background.terms)])

    def estimate(
        self, remainder: Array, slopes: Array, floor: float, last: Spectrum | None
    ) -> "Covariance":
        """From what the targets leave, allowing for what their `slopes` have absorbed.

        The noise is never taken below `floor`. The search sets out from the `last` estimate.
        """
        from scipy.optimize import minimize

        likelihood = _Likelihood(self, remainder, slopes, floor)
        starts = [(last or USUAL)._replace(overburden=size, reach=reach) for size, reach in STARTS]
        start = last or min(starts, key=lambda spectrum: likelihood.solve(spectrum)[0])
        found = minimize(
            likelihood.cost,
            np.array(start),
            jac=True,
            method="L-BFGS-B",
            bounds=list(zip(LEAST, MOST, strict=True)),
            options={"gtol": 0.1, "ftol": 1e-7, "maxfun": 40},
        )
        spectrum = Spectrum(*map(float, found.x))
        cost, noise, *_ = likelihood.solve(spectrum)
        return Covariance(self, spectrum, noise, cost)


class _Likelihood:
    def __init__(self, series: Series, remainder: Array, slopes: Array, floor: float) -> None:
        background, weight = series.background, series.background.weight
        free = smooth.span_of(np.vstack([series.rows[: background.free_terms], slopes * weight]).T)
        left = remainder * weight
        left -= free @ (free.T @ left)
        absorbed = series.rows @ free
        self._gram = series.gram - absorbed @ absorbed.T
        self._right, self._power = series.rows @ left, float(left @ left)
        self._series, self._floor, self._first = series, floor, background.free_terms
        self._freedom = max(left.size - free.shape[1], 1)

    def solve(self, spectrum: Spectrum) -> tuple[float, float, Array, Array]:
        """Minus the log-probability, the noise, a Cholesky factor, and the terms over their σ."""
        from scipy.linalg import cho_solve, cholesky

        scale = self._series.deviations(spectrum)[self._first :]
        used = slice(self._first, self._first + scale.size)
        normal = self._gram[used, used] * scale * scale[:, None]
        normal[np.diag_indices(scale.size)] += 1 + 1e-13 * normal.diagonal().max()
        factor = cholesky(normal, lower=True, overwrite_a=True, check_finite=False)
        right = self._right[used] * scale
        terms = cho_solve((factor, True), right, check_finite=False)
        squares = max(self._power - float(right @ terms), 0.0)
        noise = max(float(np.sqrt(squares / self._freedom)), self._floor)
        cost = self._freedom * np.log(noise) + squares / (2 * noise**2)
        prior = np.sum((np.subtract(spectrum, USUAL) / USUAL_SPREAD) ** 2) / 2
        return float(cost + np.log(factor.diagonal()).sum() + prior), noise, factor, terms / noise

    def cost(self, point: Array) -> tuple[float, Array]:
        """With its gradient."""
        from scipy.linalg.lapack import dtrtri

        cost, _, factor, terms = self.solve(Spectrum(*point))
        inverse = dtrtri(factor, lower=1, overwrite_c=1)[0]
        by_log_variance = (1 - np.einsum("ij,ij->j", inverse, inverse) - terms**2) / 2
        nudged = [point, *(point + 1e-5 * np.eye(point.size))]
        logs = np.log([self._series.variances(Spectrum(*own)) for own in nudged])
        slopes = (logs[1:] - logs[0])[:, self._first : self._first + terms.size] / 1e-5
        return cost, slopes @ by_log_variance + (point - USUAL) / np.square(USUAL_SPREAD)


@dataclass(frozen=True, eq=False)
class Covariance:
    """The last axis of a curve runs over the stations, and curves are in mGal."""

    series: Series
    spectrum: Spectrum
    noise: float  # one standard deviation in mGal, at a station of average weight
    cost: float = 0.0  # minus the log-probability of the remainder that it was estimated from

    @property
    def undulation(self) -> float:
        """The RMS of the overburden, in mGal."""
        return float(self.noise * np.exp(self.spectrum.overburden))

    def with_noise(self, noise: float) -> Self:
        """With the same background under other white noise."""
        shift, own = np.log(self.noise / noise), self.spectrum
        sizes = own._replace(regional=own.regional + shift, overburden=own.overburden + shift)
        return replace(self, spectrum=sizes, noise=noise)

    def whiten(self, curves: Array) -> Array:
        """Rows whose sum of squares is χ²: what the background leaves, and then its own terms."""
        weighted = curves * self._weight
        terms = self._terms(weighted)
        weighted -= (terms * self._scale) @ self._rows
        return np.concatenate([weighted, terms], axis=-1)

    def squares(self, curves: Array) -> Array:
        """χ² of each curve, in half the time of `whiten` but with fewer digits."""
        weighted = curves * self._weight
        whole, taken = np.vecdot(weighted, weighted), weighted @ self._rows.T @ self._root.T
        return np.asarray(np.maximum(whole - np.vecdot(taken, taken), 1e-12 * whole))

    def precision(self, curves: Array) -> Array:
        """The inverse of the covariance times each curve."""
        return self.whiten(curves)[..., : self._weight.size] * self._weight

    def white_part(self, remainder: Array) -> Array:
        """What is left once the regional and the overburden are taken off, in mGal."""
        return self.precision(remainder) / self._weight**2

    def simulate(self, count: int, rng: np.random.Generator) -> Array:
        """Surveys with no target, and no plane."""
        first = self.series.background.free_terms
        terms = rng.standard_normal((count, self._scale.size - first)) * self._scale[first:]
        white = rng.standard_normal((count, self._weight.size))
        return np.asarray((terms @ self._rows[first:] + white) / self._weight)

    def regional(self, remainders: Array, rng: np.random.Generator | None = None) -> Array:
        """The coefficients that `Background` has for each remainder; with `rng`, a draw of them."""
        terms = self._terms(remainders * self._weight) * self._scale
        if rng:
            terms += rng.standard_normal(terms.shape) @ self._root
        return np.asarray(self.noise * terms[..., : self.series.background.terms])

    def sum_above_background(self, shares: Array) -> tuple[Array, float]:
        """For Σ shares·(g − background), with the background from the stations that have no share.

        Returns the factor for each station's g, and the standard deviation of the sum.
        """
        inner, scaled = shares != 0, shares / self._weight
        rows, size = self._rows[:, inner], self._scale.size
        outer = self.series.gram[:size, :size] - rows @ rows.T
        normal = outer * self._scale * self._scale[:, None] + np.eye(size)
        right = self._rows @ scaled * self._scale
        terms = np.linalg.solve(normal, right)
        factors = np.where(inner, shares, -(terms * self._scale) @ self._rows * self._weight)
        return factors, float(np.sqrt(scaled @ scaled + abs(right @ terms)))

    def _terms(self, weighted: Array) -> Array:
        return np.asarray(weighted @ self._rows.T @ self._root.T @ self._root / self._scale)

    @cached_property
    def _weight(self) -> Array:
        return self.series.background.weight / self.noise

    @cached_property
    def _scale(self) -> Array:
        return self.series.deviations(self.spectrum)

    @property
    def _rows(self) -> Array:
        return self.series.rows[: self._scale.size]

    @cached_property
    def _root(self) -> Array:
        """R, where RᵀR is the posterior covariance of the terms: (BBᵀ + Λ⁻¹)⁻¹."""
        from scipy.linalg import cholesky, solve_triangular

        size, scale = self._scale.size, self._scale
        normal = self.series.gram[:size, :size] * scale * scale[:, None]
        normal[np.diag_indices(size)] += 1 + 1e-13 * normal.diagonal()
        return np.asarray(
            solve_triangular(cholesky(normal, lower=True), np.diag(scale), lower=True)
        )
