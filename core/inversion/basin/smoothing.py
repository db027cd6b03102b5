"""Floors fitted under a penalty on roughness, by bounded Gauss-Newton on RMSE² + weight·penalty.

A first smooth floor tells how noisy the data are, which ends they favour and if they show faults.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ...base import Array
from ...optimisers import bounded_step
from ..noise import Noise
from .problem import Problem
from .settings import Ends

MOST_STEPS = 25
# Enough to tell which ends are likelier, and to draw the band.
MOST_STATIONS = 400
# Straight edges between nodes describe no basin better than this share of its anomaly.
PRECISION = 3e-5
# A rise in χ² that is too small to prefer one floor over another, and one that ends a sweep.
SLIGHT, DECISIVE = 2.0, 15.0
# Another start must cut the cost to this share to count as another minimum.
RIVAL_GAIN = 0.9
# Slopes below which the penalty is rounded, in units of the basin's depth over its length.
SHARP, GENTLE = 0.3, 20.0
# Two signs of faults, each from where it starts to count to where it is certain: by how much a
# stepped floor's information criterion beats a smooth one's, and the smooth one's sharpest bend
# as a share of its depth.
ADVANTAGE, BEND = (-2.0, 18.0), (0.15, 0.4)


@dataclass(frozen=True)
class FloorFit:
    """A floor, with the gradient and Gauss-Newton Hessian of its RMSE² (both halved)."""

    depth: Array
    rmse: float
    gradient: Array
    hessian: Array


class Refiner:
    """Penalises the floor's curvature or, given `rounding`, its slope.

    The slope's penalty grows as |Δ| for steps between nodes larger than `rounding` (one value
    for each step), and as Δ² for smaller ones.
    """

    def __init__(self, problem: Problem, rounding: Array | None = None) -> None:
        self.problem, self.rounding = problem, rounding
        self.differences = problem.differences("curvature" if rounding is None else "slope")
        self._bending = self.differences.T @ self.differences

    def fit(self, depth: Array) -> FloorFit:
        calculated, jacobian = self.problem.forward.linearised(depth)
        misfit = self.problem.whiten(calculated - self.problem.observed)
        slopes = self.problem.whiten(jacobian.T)
        return FloorFit(depth, float(np.linalg.norm(misfit)), slopes @ misfit, slopes @ slopes.T)

    def penalty(self, depth: Array) -> Array:
        differences = depth @ self.differences.T
        if self.rounding is None:
            return np.asarray(np.sum(differences**2, axis=-1))
        return np.asarray(2 * np.sum(np.hypot(differences, self.rounding) - self.rounding, axis=-1))

    def cost(self, fit: FloorFit, weight: float) -> float:
        return fit.rmse**2 + weight * float(self.penalty(fit.depth))

    def stiffness(self, depth: Array) -> Array:
        """The matrix of a quadratic that touches the penalty at `depth` and lies above it."""
        if self.rounding is None:
            return self._bending
        size = np.hypot(np.diff(depth), self.rounding)
        return np.asarray(self.differences.T @ (self.differences / size[:, None]))

    def freedom(self, fit: FloorFit, weight: float) -> float:
        """The effective number of parameters: the trace of the fit's influence matrix."""
        lower, upper = self.problem.bounds
        free = (lower < fit.depth) & (fit.depth < upper)
        block = np.ix_(free, free)
        total = _definite(fit.hessian + weight * self.stiffness(fit.depth))
        own = np.trace(np.linalg.solve(total[block], fit.hessian[block]))
        return float(own) + self.problem.unknown_background.terms

    def first_weight(self, fit: FloorFit) -> float:
        """A weight that leaves the floor almost flat, or almost straight."""
        wave = np.cos(np.linspace(0, 2 * np.pi, fit.depth.size))
        flat = np.zeros_like(wave)
        return 30 * float(wave @ fit.hessian @ wave / (wave @ self.stiffness(flat) @ wave))

    def minimise(self, fit: FloorFit, weight: float, tolerance: float = 1e-4) -> FloorFit:
        for _ in range(MOST_STEPS):
            self.problem.show(self.problem, fit.depth)
            cost = self.cost(fit, weight)
            fit = self._step(fit, weight)
            if cost - self.cost(fit, weight) <= tolerance * cost:
                break
        return fit

    def sweep(
        self, depth: Array, ratio: float, count: int, first: float | None = None
    ) -> Iterator[tuple[float, FloorFit]]:
        """Falling weights, each with its floor."""
        fit = self.fit(depth)
        first = first or self.first_weight(fit)
        for index in range(count):
            weight = first / ratio**index
            fit = self.minimise(fit, weight)
            yield weight, fit

    def _step(self, fit: FloorFit, weight: float) -> FloorFit:
        lower, upper = self.problem.bounds
        stiffness = weight * self.stiffness(fit.depth)
        hessian, gradient = _definite(fit.hessian + stiffness), fit.gradient + stiffness @ fit.depth
        step = bounded_step(hessian, gradient, lower - fit.depth, upper - fit.depth)
        cost = self.cost(fit, weight)
        for length in 0.4 ** np.arange(6):
            trial = self.fit(np.clip(fit.depth + length * step, lower, upper))
            if self.cost(trial, weight) < cost:
                return trial
        return fit


@dataclass(frozen=True)
class SmoothFloor:
    """The floor whose smoothing has the greatest restricted likelihood.

    That takes the noise and the floor's second differences to be Gaussian, and the anomaly to be
    linear near the fit.
    """

    problem: Problem
    depth: Array
    weight: float  # on the curvature
    deviance: float  # −2 ln likelihood, but for a constant
    freedom: float  # its effective number of parameters
    bic: float  # the best Bayesian information criterion among smooth floors
    estimated_noise: float
    most_noise: float  # the largest that is about as likely
    scatter: float  # the RMSE that the estimated noise leaves, as a fit absorbs part of it

    @property
    def thickness(self) -> Array:
        return self.depth - self.problem.surface

    @property
    def noise(self) -> Noise:
        return self.problem.background.stated_noise or Noise(self.estimated_noise)


def smooth_floor(problem: Problem) -> SmoothFloor:
    """Its problem has the likelier ends, where they are automatic."""
    sample, ends = problem.thinned(MOST_STATIONS), problem.settings.ends
    choices: list[Ends] = ["open", "closed"] if ends == "auto" else [ends]
    anchored = np.all((problem.bounds[1] == problem.surface)[[0, -1]])
    if problem.unknown_background.terms and anchored:
        # No fill reaches either end, so the two are one model and only chance could choose.
        choices = ["closed"]
    floors = (_likeliest(replace(sample, ends=ends)) for ends in choices)
    best = min(floors, key=lambda floor: floor.deviance)
    if len(problem.stations) > MOST_STATIONS:
        return _likeliest(replace(problem, ends=best.problem.ends))
    return best


def _likeliest(problem: Problem) -> SmoothFloor:
    best, refiner = _swept(problem, problem.start), Refiner(problem)
    for start in problem.rival_starts:
        rival = refiner.minimise(refiner.fit(start), best.weight, tolerance=0.01)
        cost = refiner.cost(refiner.fit(best.depth), best.weight)
        if refiner.cost(rival, best.weight) < RIVAL_GAIN * cost:
            best = _swept(problem, rival.depth, best.weight)
    return best


def _swept(problem: Problem, start: Array, first: float | None = None) -> SmoothFloor:
    refiner, count = Refiner(problem), len(problem.stations)
    floors, rows = [], []
    for weight, fit in refiner.sweep(start, ratio=4.0, count=36, first=first):
        floors.append((fit.depth, weight))
        rows.append((_deviance(refiner, fit, weight), fit.rmse, refiner.freedom(fit, weight)))
        deviance, rmse, freedom = np.transpose(rows)
        best = int(np.argmin(deviance))
        if len(rows) - best > 3 and deviance[-1] > deviance[best] + DECISIVE:
            break
    left = np.maximum(1 - freedom / count, 0.1)
    noises = np.maximum(rmse / np.sqrt(left), finest_noise(problem))
    noise = float(noises[best])
    return SmoothFloor(
        problem,
        *floors[best],
        deviance=deviance[best],
        freedom=freedom[best],
        bic=_bic(count, rmse / noise, freedom),
        estimated_noise=noise,
        most_noise=noises[deviance <= deviance[best] + SLIGHT].max(),
        scatter=noise * min(1.0, np.sqrt(left[best] + SLIGHT / count)),
    )


def slope_rounding(problem: Problem, smooth: SmoothFloor) -> Array:
    """The `rounding` for a `Refiner`: little if the data show faults, and more if not.

    A penalty on |Δ| keeps faults sharp, but it also flattens the bottom of a smooth trough.
    """
    relief = max(smooth.thickness.max(), 0.01 * problem.depth_range[1])
    unit = relief * np.diff(problem.nodes) / np.ptp(problem.nodes)
    refiner, count, criteria = Refiner(problem, SHARP * unit), len(problem.stations), []
    for weight, fit in refiner.sweep(smooth.depth, ratio=3.0, count=30):
        freedom = refiner.freedom(fit, weight)
        criteria.append(_bic(count, fit.rmse / smooth.estimated_noise, freedom))
        if fit.rmse < smooth.scatter or criteria[-1] > min(criteria) + DECISIVE:
            break
    bend = np.abs(problem.differences("curvature") @ smooth.depth).max() / relief
    faulted = max(
        np.interp(smooth.bic - min(criteria), ADVANTAGE, [0, 1]), np.interp(bend, BEND, [0, 1])
    )
    return np.asarray(unit * SHARP**faulted * GENTLE ** (1 - faulted))


def finest_noise(problem: Problem) -> float:
    return max(PRECISION * float(np.abs(problem.observed).max()), problem.fine_doubt)


def _deviance(refiner: Refiner, fit: FloorFit, weight: float) -> float:
    problem, terms = refiner.problem, refiner.problem.unknown_background.terms
    curvature = fit.hessian + weight * refiner.stiffness(fit.depth)
    if terms:
        # Only the anchors tell a level in the anomaly from a layer of fill.
        free = np.less(*problem.bounds)
        curvature = curvature[np.ix_(free, free)]
    return float(
        (len(problem.stations) - 2) * np.log(refiner.cost(fit, weight) + finest_noise(problem) ** 2)
        + np.linalg.slogdet(curvature).logabsdet
        - (len(curvature) - 2 + terms) * np.log(weight)
    )


def _bic(stations: int, rmse_over_noise: Array | float, freedom: Array | float) -> float:
    """The Bayesian information criterion of a fit, or the least among several."""
    return float(np.min(stations * rmse_over_noise**2 + np.log(stations) * freedom))


def _definite(matrix: Array) -> Array:
    return np.asarray(matrix + 1e-15 * matrix.diagonal().max() * np.eye(len(matrix)))
