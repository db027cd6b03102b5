"""Rounds of sampling, each with the anomaly linearised about the mean of the draws before it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ....base import Array
from ..front.refine import Report
from ..problem import Problem
from .gibbs import Chains, Linear

# For each round: how many sweeps settle the chains, and after how many more the floors are drawn.
ROUNDS = ((2, 1), (1, 1), (1, 1), (1, 8))
DRAWS = 8
# Where those rounds disagree: how many more are dropped, how many are then pooled, and what share
# of the way to the new mean each moves.
DROPPED, POOLED, DAMPING = 4, 12, 0.25
# The R̂ under which the first rounds agree, and the pool's thirds. A few rounds can agree by
# chance, so their limit is the stricter.
SETTLED, CONVERGED = 1.04, 1.1
# An RMSE of this many times the noise shows that the draws have gone astray.
ASTRAY = 2.5


class Ties(NamedTuple):
    """For each node: the depth that it is held to, or NaN, and with what standard deviation."""

    depth: Array
    slack: Array


class Walk:
    """The chains, and the floor about which their model is linear."""

    def __init__(
        self, problem: Problem, chains: Chains, depth: Array, noise: float, known: Ties
    ) -> None:
        self.problem, self.chains, self.noise, self.known = problem, chains, noise, known
        self.depth, self.bias, self.ties = depth, np.zeros(len(problem.stations)), known
        self.astray: list[bool] = []  # for each round, whether its draws stopped fitting

    def sample(self, report: Report) -> tuple[Array, bool]:
        """Rows of unknowns stacked on the noise's part of them, and whether they have converged."""
        rounds = [self._round(*sweeps, 1.0, report) for sweeps in ROUNDS]
        # Rounds that have gone astray hardly move the model, and so agree without being right.
        if self._agree(rounds[1:], SETTLED) and not self.astray[-1]:
            return rounds[-1], True
        # A deep linear model can ask for a shallow floor and a shallow one for a deep floor, so
        # full steps swing for ever. Pooling keeps what is left of the swing in the band.
        rounds = []
        for _ in range(DROPPED + POOLED):
            rounds.append(self._round(0, 1, DAMPING, report))
            self._release(rounds[-1][0])
        pooled = np.concatenate(rounds[DROPPED:], axis=1)
        fitting = sum(self.astray[-POOLED:]) < POOLED / 2
        return pooled, self._agree(np.split(pooled, 3, axis=1), CONVERGED) and fitting

    def _round(self, settling: int, sweeps: int, step: float, report: Report) -> Array:
        problem, size = self.problem, self.depth.size
        report(problem, self.depth)
        weight = problem.weight * np.sqrt(len(problem.stations)) / self.noise
        equations = _equations(problem, self.depth, self.bias, weight, self.ties)
        model, draws = Linear(self.chains.prior, *equations), []
        for sweep in range(settling + sweeps):
            self.chains.sweep(model)
            if sweep >= settling:
                draws.append(self.chains.draw(model, DRAWS))
        drawn = np.concatenate(draws, axis=1)
        self.ties = _held_by_bounds(self.ties, drawn[0, :, :size], *problem.bounds)
        floors = np.clip(drawn[0, :: drawn.shape[1] // 32, :size], *problem.bounds)
        depth, bias, share = _recentred(problem, self.depth, self.bias, floors, self.noise)
        self.astray.append(share < 1)
        self.depth = (1 - step) * self.depth + step * depth
        self.bias = (1 - step) * self.bias + step * bias
        return drawn

    def _release(self, drawn: Array) -> None:
        """Free nodes that no longer press on a bound, or one stray round holds them for good."""
        mean = drawn[:, : self.depth.size].mean(axis=0)
        pressing = np.clip(mean, *self.problem.bounds) != mean
        self.ties = Ties(*np.where(pressing, self.ties, self.known))

    def _agree(self, groups: Sequence[Array], limit: float) -> bool:
        """On the greatest thickness and on the regional."""
        problem, size, figures = self.problem, self.depth.size, []
        for drawn, _ in groups:
            thickness = np.clip(drawn[:, :size], *problem.bounds) - problem.surface
            figures.append(np.column_stack([thickness.max(axis=1), drawn[:, size:]]))
        between = np.var([each.mean(axis=0) for each in figures], axis=0, ddof=1)
        within = np.mean([each.var(axis=0) for each in figures], axis=0)
        within[0] += self.known.slack[0] ** 2  # a floor held at a bound has no spread of its own
        return bool(np.all(within + between <= limit**2 * within))


def _equations(
    problem: Problem, depth: Array, bias: Array, weight: Array, ties: Ties
) -> tuple[Array, Array]:
    """The stations, linearised about a floor, and then the nodes that are tied to a depth."""
    calculated, jacobian = problem.forward.linearised(depth)
    design = weight[:, None] * np.hstack([jacobian, problem.loose_basis])
    data = weight * (problem.observed - calculated - bias + jacobian @ depth)
    tied = np.flatnonzero(~np.isnan(ties.depth))
    rows = np.eye(design.shape[1])[tied] / ties.slack[tied, None]
    return np.vstack([design, rows]), np.concatenate([data, (ties.depth / ties.slack)[tied]])


def _held_by_bounds(ties: Ties, floors: Array, lower: Array, upper: Array) -> Ties:
    """A bound that the mean floor passes holds it from here on.

    It does so loosely, as it is only one-sided: together the new ties leave about half the spread.
    """
    mean = floors.mean(axis=0)
    nearest = np.clip(mean, lower, upper)
    passed = (nearest != mean) & np.isnan(ties.depth)
    slack = np.maximum(floors.std(axis=0) * np.sqrt(passed.sum()) / 2, ties.slack)
    return Ties(np.where(passed, nearest, ties.depth), np.where(passed, slack, ties.slack))


def _recentred(
    problem: Problem, depth: Array, bias: Array, floors: Array, noise: float
) -> tuple[Array, Array, float]:
    """Toward the mean floor and the mean anomaly's excess over that floor's, and by what share.

    Where the data leave the floor very free, the draws pass beyond the reach of a linear model and
    stop fitting. The move is then cut short.
    """
    mean = floors.mean(axis=0)
    anomalies = problem.forward.rough_anomalies(np.vstack([floors, mean]))
    excess = anomalies[:-1].mean(axis=0) - anomalies[-1]
    for share in (1, 0.5, 0.25):
        moved = depth + share * (mean - depth), bias + share * (excess - bias)
        left = problem.loose_fit(problem.forward.anomaly(moved[0]) + moved[1])[1]
        if np.linalg.norm(left) < ASTRAY * noise:
            return *moved, share
    return depth, bias, 0.0
