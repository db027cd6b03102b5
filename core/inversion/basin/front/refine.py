"""Bounded Gauss-Newton on RMSE² + weight·penalty."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ....base import Array
from ..problem import Problem

# Called with the floor before each step.
Report = Callable[[Problem, Array], None]

MOST_STEPS = 25
TOLERANCE = 1e-4


@dataclass(frozen=True)
class Fit:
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

    def __init__(
        self,
        problem: Problem,
        report: Report,
        rounding: Array | None = None,
        tolerance: float = TOLERANCE,
    ) -> None:
        self.problem, self.report, self.rounding = problem, report, rounding
        self.tolerance = tolerance
        self.differences = problem.differences("curvature" if rounding is None else "slope")
        self.regionals = np.linalg.qr(problem.weight[:, None] * problem.loose_basis)[0]

    def fit(self, depth: Array) -> Fit:
        calculated, jacobian = self.problem.forward.linearised(depth)
        residual = self.problem.weight * (calculated - self.problem.observed)
        jacobian *= self.problem.weight[:, None]
        if self.problem.loose:
            # The regional is linear, so the best one for any floor is a projection away.
            residual -= self.regionals @ (residual @ self.regionals)
            jacobian -= self.regionals @ (self.regionals.T @ jacobian)
        rmse = float(np.linalg.norm(residual))
        return Fit(depth, rmse, residual @ jacobian, jacobian.T @ jacobian)

    def penalty(self, depth: Array) -> Array:
        differences = depth @ self.differences.T
        if self.rounding is None:
            return np.asarray(np.sum(differences**2, axis=-1))
        return np.asarray(2 * np.sum(np.hypot(differences, self.rounding) - self.rounding, axis=-1))

    def cost(self, fit: Fit, weight: float) -> float:
        return fit.rmse**2 + weight * float(self.penalty(fit.depth))

    def stiffness(self, depth: Array) -> Array:
        """The matrix of a quadratic that touches the penalty at `depth` and lies above it."""
        if self.rounding is None:
            return self._bending
        size = np.hypot(np.diff(depth), self.rounding)
        return np.asarray(self.differences.T @ (self.differences / size[:, None]))

    def freedom(self, fit: Fit, weight: float) -> float:
        """How many parameters the fit in effect spends: the trace of its influence matrix."""
        lower, upper = self.problem.bounds
        free = (lower < fit.depth) & (fit.depth < upper)
        block = np.ix_(free, free)
        total = _definite(fit.hessian + weight * self.stiffness(fit.depth))
        spent = np.trace(np.linalg.solve(total[block], fit.hessian[block]))
        return float(spent) + self.problem.loose

    def first_weight(self, fit: Fit) -> float:
        """A weight that leaves the floor almost flat, or almost straight."""
        wave = np.cos(np.linspace(0, 2 * np.pi, fit.depth.size))
        flat = np.zeros_like(wave)
        return 30 * float(wave @ fit.hessian @ wave / (wave @ self.stiffness(flat) @ wave))

    def minimise(self, fit: Fit, weight: float) -> Fit:
        for _ in range(MOST_STEPS):
            self.report(self.problem, fit.depth)
            cost = self.cost(fit, weight)
            fit = self._step(fit, weight)
            if cost - self.cost(fit, weight) <= self.tolerance * cost:
                break
        return fit

    def sweep(self, depth: Array, ratio: float, count: int) -> Iterator[tuple[float, Fit]]:
        """Falling weights, each with its floor."""
        fit = self.fit(depth)
        first = self.first_weight(fit)
        for index in range(count):
            weight = first / ratio**index
            fit = self.minimise(fit, weight)
            yield weight, fit

    @cached_property
    def _bending(self) -> Array:
        return self.differences.T @ self.differences

    def _step(self, fit: Fit, weight: float) -> Fit:
        lower, upper = self.problem.bounds
        stiffness = weight * self.stiffness(fit.depth)
        step = bounded_step(
            _definite(fit.hessian + stiffness),
            fit.gradient + stiffness @ fit.depth,
            lower - fit.depth,
            upper - fit.depth,
        )
        cost = self.cost(fit, weight)
        for length in 0.4 ** np.arange(6):
            trial = self.fit(np.clip(fit.depth + length * step, lower, upper))
            if self.cost(trial, weight) < cost:
                return trial
        return fit


def bounded_step(hessian: Array, gradient: Array, lower: Array, upper: Array) -> Array:
    """Minimise ½sᵀHs + gᵀs within bounds that enclose zero, by exchanging active sets.

    Unlike SciPy's bounded solvers it starts from the bounds now touched, which seldom change
    between steps, so one or two solves are usually enough.
    """
    low, high = (lower >= 0) & (gradient > 0), (upper <= 0) & (gradient < 0)
    for exchange in range(30):
        free = ~(low | high | (lower == upper))
        step = np.where(low, lower, np.where(high, upper, 0.0))
        step[free] = np.linalg.solve(hessian[free][:, free], -(gradient + hessian @ step)[free])
        push = gradient + hessian @ step
        # Exchanges can cycle; no longer releasing bounds ends that.
        keep = exchange >= 15
        now_low = (step < lower) | (low & (keep | (push > 0)))
        now_high = (step > upper) | (high & (keep | (push < 0)))
        if np.array_equal(low, now_low) and np.array_equal(high, now_high):
            break
        low, high = now_low, now_high
    return np.clip(step, lower, upper)


def _definite(matrix: Array) -> Array:
    return np.asarray(matrix + 1e-15 * matrix.diagonal().max() * np.eye(len(matrix)))
