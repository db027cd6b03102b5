"""How the floor moves with the contrast, and so what wells say of the contrast.

A contrast is given as its `factor` on the stated one.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ....base import Array
from ....stations.wells import Well
from ..front.refine import Refiner, Report
from ..front.survey import Survey
from ..problem import Problem

Mask = NDArray[np.bool_]

FACTORS = 5 ** np.linspace(-1, 1, 1601)
STATED = FACTORS.size // 2
STEP = 1.16
# A contrast is too weak for the anomaly once the misfit has grown by this factor.
WORSE = 1.5
# Thicknesses change in proportion, but for this share of the greatest.
CUSHION = 0.02
# How well the floor at a well stands for the section's: shares of its depth and of the greatest.
WELL_ERROR = (0.01, 0.005)
# The rise in χ² that makes a well irreconcilable: chance gives it once in a hundred times.
CONFLICT = 6.6


@dataclass(frozen=True)
class Response:
    """The smooth floor, fitted again at a series of factors."""

    factors: Array
    nodes: Array
    growth: Array  # ln of the thickness over the reference one: (factors, nodes)
    regional: Array  # the change in its coefficients: (factors, terms)
    cushion: float

    def ratios(self, factors: Array, x: Array) -> Array:
        growth = np.array([np.interp(x, self.nodes, row) for row in self.growth])
        return np.asarray(np.exp(self._blend(factors) @ growth))

    def moved(self, thickness: Array, factors: Array, x: Array) -> Array:
        return (thickness + self.cushion) * self.ratios(factors, x) - self.cushion

    def regionals(self, factors: Array) -> Array:
        return self._blend(factors) @ self.regional

    def reaches(self, factors: Array) -> Mask:
        return np.asarray((self.factors[0] <= factors) & (factors <= self.factors[-1]))

    def _blend(self, factors: Array) -> Array:
        known, wanted = np.log(self.factors), np.log(factors)
        return np.transpose([np.interp(wanted, known, row) for row in np.eye(known.size)])


def respond(
    problem: Problem, smooth: Survey, factor: float, limits: tuple[float, float], report: Report
) -> Response:
    """From the problem's own `factor` out to both limits, or until no floor fits."""
    cushion = CUSHION * float(np.max(smooth.depth - problem.surface)) + 1e-9 * problem.stations.span
    rows = {factor: _row(problem, smooth.depth)}
    for ratio, limit in zip((1 / STEP, STEP), limits, strict=True):
        depth, change = smooth.depth, 1.0
        while (limit / (factor * change) - 1) * (ratio - 1) > 1e-9:
            change *= ratio
            other = replace(problem, fill=problem.fill.scaled(change))
            refiner = Refiner(other, report, tolerance=0.02)
            start = np.clip(problem.surface + (depth - problem.surface) / ratio, *problem.bounds)
            # This weight smooths a floor as much as before, for its size.
            fit = refiner.minimise(refiner.fit(start), smooth.weight * change**2)
            depth, rows[factor * change] = fit.depth, _row(other, fit.depth)
            past_stated = (factor * change - 1) * (ratio - 1) >= 0
            if past_stated and fit.rmse > WORSE * max(smooth.most_noise, problem.model_error):
                break
    factors = sorted(rows)
    depths, regionals = (np.array([rows[each][part] for each in factors]) for part in (0, 1))
    growth = np.log(
        (depths - problem.surface + cushion) / (smooth.depth - problem.surface + cushion)
    )
    return Response(np.array(factors), problem.nodes, growth, regionals - rows[factor][1], cushion)


def _row(problem: Problem, depth: Array) -> tuple[Array, Array]:
    return depth, problem.loose_fit(problem.forward.anomaly(depth))[0]


def stated_misfit(relative_error: float) -> Array:
    """χ² of each of `FACTORS` against the stated contrast."""
    if relative_error:
        return np.asarray(((FACTORS - 1) / max(relative_error, 1e-6)) ** 2)
    return np.where(np.arange(FACTORS.size) == STATED, 0.0, np.inf)


class Drilling:
    """Wells, beside the floors that gravity gives without them."""

    def __init__(self, wells: list[Well], x: Array, thickness: Array, response: Response) -> None:
        sites, depths, self.minimum = _columns(wells)
        drawn = np.array([np.interp(sites, x, floor) for floor in thickness])
        mean, self.possible = drawn.mean(axis=0), response.reaches(FACTORS)
        error = _well_error(sites, x, thickness.mean(axis=0))
        self.covariance = np.cov(drawn.T).reshape(len(wells), -1) + np.diag(error**2 + 1e-300)
        self.expected = response.moved(mean, FACTORS, sites)
        self.ratios = response.ratios(FACTORS, sites)
        # How much deeper each well is than the floor, in the scale of the reference floor.
        self.gaps = (depths - self.expected) / self.ratios

    def misfit(self, used: Mask) -> Array:
        """χ² of some of the wells, at each of `FACTORS`."""
        met, short = used & ~self.minimum, used & self.minimum
        gaps = self.gaps[:, met]
        total = np.sum(gaps @ np.linalg.inv(self.covariance[np.ix_(met, met)]) * gaps, axis=1)
        total += np.maximum(self.gaps[:, short], 0) ** 2 @ (1 / self.covariance.diagonal()[short])
        return np.where(self.possible, total, np.inf)

    def agreeing(self, stated: Array) -> Mask:
        """Which wells are left when those that cannot be reconciled go, the worst first."""
        used = np.ones(self.minimum.size, dtype=bool)
        while used.any():
            fewer = (used & ~np.eye(used.size, dtype=bool))[used]
            least = [np.min(stated + self.misfit(rest)) for rest in fewer]
            if np.min(stated + self.misfit(used)) - min(least) <= CONFLICT:
                break
            used = fewer[np.argmin(least)]
        return used

    def evidence(self, used: Mask) -> Array:
        """−2 ln likelihood, in which a deeper floor is also a less certain one."""
        spread = 2 * np.log(self.ratios[:, used & ~self.minimum]).sum(axis=1)
        return np.asarray(self.misfit(used) + spread)

    def fitting(self, well: int) -> float | None:
        """The factor nearest to 1 that puts the floor at this well's depth."""
        gap = np.where(self.possible, self.gaps[:, well], np.nan)
        crossings = FACTORS[:-1][gap[:-1] * gap[1:] <= 0]
        return float(crossings[np.argmin(np.abs(np.log(crossings)))]) if crossings.size else None


def _columns(wells: list[Well]) -> tuple[Array, Array, Mask]:
    sites, depths, minimum = np.transpose([(well.x, well.depth, well.minimum) for well in wells])
    return sites, depths, minimum > 0


def _well_error(sites: Array, x: Array, thickness: Array) -> Array:
    """Beside a fault the nodes cannot tell on which side a well is, so the throw counts too."""
    bends = np.abs(np.pad(np.diff(thickness, 2), 2))
    throw = np.max([bends[:-2], bends[1:-1], bends[2:]], axis=0)
    error = np.hypot(WELL_ERROR[0] * thickness, WELL_ERROR[1] * thickness.max())
    return np.asarray(np.interp(sites, x, np.hypot(error, throw / 2)))


def nearest_factor(
    wells: list[Well], problem: Problem, smooth: Survey, response: Response
) -> float:
    """Roughly the factor that suits most of the wells, or 1 if they do not care."""
    sites, depths, minimum = _columns(wells)
    thickness, factors = smooth.depth - problem.surface, FACTORS[response.reaches(FACTORS)]
    gaps = depths - response.moved(np.interp(sites, problem.nodes, thickness), factors, sites)
    missed = np.abs(np.where(minimum, np.maximum(gaps, 0), gaps)).sum(axis=1)
    return float(factors[np.argmin(missed + 0.05 * thickness.max() * np.abs(np.log(factors)))])


def quantiles(misfit: Array, shares: Array) -> Array:
    """Of the factor, given −2 ln of its probability at `FACTORS`."""
    # The factors are spaced in proportion, so each stands for a width that grows with it.
    weight = FACTORS * np.exp((misfit.min() - misfit) / 2)
    total = np.cumsum(weight) / weight.sum()
    return np.asarray(FACTORS[np.minimum(np.searchsorted(total, shares), FACTORS.size - 1)])
