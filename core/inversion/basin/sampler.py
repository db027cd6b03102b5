"""Floors and regionals drawn from their posterior, at a given contrast.

The sampling goes in rounds. Each takes the anomaly to be linear in the depths, about the mean of
the draws before it.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...base import Array
from ...samplers import r_hat
from ..noise import autocorrelation, redundancy
from .gibbs import Chains, LinearModel, prior_of
from .problem import AUTOMATIC_NODES, Problem, place_nodes
from .smoothing import SmoothFloor

# About so many nodes are fine enough for a fault.
NODES = 65
# Where the floor is drawn beyond an open end, in lengths of the profile, if the fill there is
# thicker than this share of the greatest.
BEYOND, RUNS_ON = np.array([0.015, 0.04, 0.08, 0.14, 0.22, 0.35]), 0.1
# How closely a known depth holds the floor, as a share of the greatest depth.
KNOWN_DEPTH_ERROR = 0.004
# How far the floor is unbroken to each side of a well that sets the regional: as a share of its
# depth, and at most of the profile. Gravity hardly sees anything narrower than that.
UNBROKEN, MOST_UNBROKEN = 0.5, 0.06
# For each round: how many sweeps settle the chains, and after how many more the floors are drawn.
ROUNDS = ((2, 1), (1, 1), (1, 1), (1, 8))
DRAWS = 8
# Where those rounds disagree: how many more are dropped, how many are then pooled, and what share
# of the way to the new mean each moves.
DROPPED, POOLED, DAMPING = 4, 12, 0.25
# The R̂ under which the first rounds agree, and the pool's thirds. A few rounds can agree by
# chance, so their limit is the stricter.
SETTLED, CONVERGED = 1.04, 1.1
# An RMSE of this many times the noise shows that the draws are beyond the linear model's reach.
WORST_FIT = 2.5


@dataclass(frozen=True)
class FloorSamples:
    """At the nodes `x`, with one row a draw."""

    x: Array
    thickness: Array
    regional: Array  # coefficients, to add to the problem's own
    noise: Array  # the part of the thickness that the noise in the data makes
    converged: bool


def sample_floors(smooth: SmoothFloor, random: np.random.Generator) -> FloorSamples:
    problem = replace(smooth.problem, nodes=_nodes(smooth))
    thickness = np.interp(problem.nodes, smooth.problem.nodes, smooth.thickness)
    rounds = _Rounds(problem, thickness, _noise(smooth), random)
    (drawn, by_noise), converged = rounds.sample()
    size, under = problem.nodes.size, np.flatnonzero(~rounds.beyond)
    thickness = (np.clip(drawn[:, :size], *problem.bounds) - problem.surface)[:, under]
    regional = drawn[:, size:]
    return FloorSamples(problem.nodes[under], thickness, regional, by_noise[:, under], converged)


def _noise(smooth: SmoothFloor) -> float:
    """The stated noise, unless the misfit shows more; and more again if that is correlated."""
    problem = smooth.problem
    misfit = problem.whiten(problem.observed - problem.forward.anomaly(smooth.depth))
    alike = redundancy(autocorrelation(misfit), misfit.size, smooth.freedom)
    level = max(smooth.noise.level, smooth.most_noise * np.sqrt(alike))
    return float(np.hypot(level, problem.noise_floor))


def _nodes(smooth: SmoothFloor) -> Array:
    """Fine enough for a fault, with some beyond an end that runs on."""
    problem, thickness = smooth.problem, smooth.thickness
    nodes = problem.nodes
    if nodes.size > AUTOMATIC_NODES:
        nodes = place_nodes(problem.stations, AUTOMATIC_NODES, problem.settings)
    index, pieces = np.arange(nodes.size), max(round(NODES / nodes.size), 1)
    nodes = np.interp(np.arange(pieces * index[-1] + 1) / pieces, index, nodes)
    left, right = (problem.ends == "open") & (thickness[[0, -1]] > RUNS_ON * thickness.max())
    beyond = problem.stations.span * BEYOND
    nodes = np.concatenate([nodes[0] - beyond[::-1], nodes, nodes[-1] + beyond])
    return nodes[0 if left else beyond.size : None if right else -beyond.size]


def _around_anchors(problem: Problem) -> Array:
    """Rows of (from, to) about the wells that set the regional, in which the floor is unbroken.

    A shallower floor is a smoother one, and so is favoured. Were faults allowed beside such a well,
    the whole floor would rise and meet it with a slot too narrow for gravity to see.
    """
    x, depth = np.reshape([(well.x, well.depth) for well in problem.anchors.wells], (-1, 2)).T
    reach = np.minimum(UNBROKEN * depth, MOST_UNBROKEN * problem.stations.span)
    return np.asarray(np.column_stack([x - reach, x + reach])[depth > 0])


class _Constraints(NamedTuple):
    """For each node: the depth that it is held to, or NaN, and with what standard deviation."""

    depth: Array
    error: Array


class _Rounds:
    """The chains, and the floor about which their model is linear.

    `bias` is by how much the draws' mean anomaly exceeds the anomaly of their mean.
    """

    def __init__(
        self, problem: Problem, thickness: Array, noise: float, random: np.random.Generator
    ) -> None:
        self.problem, self.noise, self.size = problem, noise, thickness.size
        x, (lower, upper) = problem.stations.x, problem.bounds
        self.beyond = (problem.nodes < x[0]) | (problem.nodes > x[-1])
        self.depth, self.bias = np.clip(problem.surface + thickness, lower, upper), np.zeros(x.size)
        scale = np.maximum(thickness, 0.01 * thickness.max() or 1e-6 * problem.depth_range[1])
        prior = prior_of(problem.nodes, problem.surface, scale, problem.stations.span)
        if problem.unknown_background.terms:
            prior = prior.unbroken(problem.nodes, _around_anchors(problem))
        # Wide enough to leave the regional all but free.
        regional = 3 * np.abs(problem.observed).max() * np.eye(problem.unknown_background.terms)
        self.chains = Chains(prior.with_regional(regional), random)
        error = np.full(self.size, KNOWN_DEPTH_ERROR * scale.max())
        self.known = self.held = _Constraints(np.where(lower == upper, lower, np.nan), error)
        self.fitted: list[bool] = []  # for each round, whether its draws fit the anomaly

    def sample(self) -> tuple[Array, bool]:
        """Rows of unknowns stacked on the noise's part of them, and whether they have converged."""
        rounds = [self._round(*sweeps, 1.0) for sweeps in ROUNDS]
        # Rounds that do not fit hardly move the model, and so agree without being right.
        if self._r_hat(rounds[1:]) <= SETTLED and self.fitted[-1]:
            return rounds[-1], True
        # A deep linear model can ask for a shallow floor and a shallow one for a deep floor, so
        # full steps swing for ever. Pooling keeps what is left of the swing in the band.
        rounds = []
        for _ in range(DROPPED + POOLED):
            rounds.append(self._round(0, 1, DAMPING))
            self._release(rounds[-1][0, :, : self.size])
        pooled = np.concatenate(rounds[DROPPED:], axis=1)
        fitting = sum(self.fitted[-POOLED:]) > POOLED / 2
        return pooled, fitting and self._r_hat(np.split(pooled, 3, axis=1)) <= CONVERGED

    def _round(self, settling: int, sweeps: int, step: float) -> Array:
        self.problem.show(self.problem, self.depth)
        calculated, jacobian = self.problem.forward.linearised(self.depth)
        model, draws = self._linear_model(calculated, jacobian), []
        for sweep in range(settling + sweeps):
            self.chains.sweep(model)
            if sweep >= settling:
                draws.append(self.chains.draw(model, DRAWS))
        drawn = np.concatenate(draws, axis=1)
        floors = drawn[0, :, : self.size]
        self._hold(floors)
        self._recentre(np.clip(floors[:: len(floors) // 32], *self.problem.bounds), jacobian, step)
        return drawn

    def _linear_model(self, calculated: Array, jacobian: Array) -> LinearModel:
        """A row for each station, and then for each node that is held to a depth."""
        background, held = self.problem.unknown_background, self.held
        weight = background.weight / self.noise
        design = weight[:, None] * np.hstack([jacobian, background.basis(background.at)])
        data = weight * (self.problem.observed - calculated - self.bias + jacobian @ self.depth)
        nodes = np.flatnonzero(~np.isnan(held.depth))
        design = np.vstack([design, np.eye(design.shape[1])[nodes] / held.error[nodes, None]])
        data = np.concatenate([data, (held.depth / held.error)[nodes]])
        return LinearModel(self.chains.prior, design, data)

    def _hold(self, floors: Array) -> None:
        """A bound that the mean floor passes holds it from here on.

        It does so loosely, as it is one-sided: together the new ones leave about half the spread.
        """
        mean = floors.mean(axis=0)
        nearest = np.clip(mean, *self.problem.bounds)
        passed = (nearest != mean) & np.isnan(self.held.depth)
        error = np.maximum(floors.std(axis=0) * np.sqrt(passed.sum()) / 2, self.held.error)
        self.held = _Constraints(*np.where(passed, [nearest, error], self.held))

    def _release(self, floors: Array) -> None:
        """Free nodes that no longer press on a bound, or one stray round holds them for good."""
        mean = floors.mean(axis=0)
        pressing = np.clip(mean, *self.problem.bounds) != mean
        self.held = _Constraints(*np.where(pressing, self.held, self.known))

    def _recentre(self, floors: Array, jacobian: Array, step: float) -> None:
        """Move toward the mean of these floors, but less far if they do not fit.

        The floor beyond an open end is too free for a linear model, and shifts the whole anomaly.
        Like the regional it is no part of the answer, so a misfit that it can explain is no fault.
        """
        problem, mean = self.problem, floors.mean(axis=0)
        anomalies = problem.forward.rough_anomalies(np.vstack([floors, mean]))
        to_depth = mean - self.depth
        to_bias = anomalies[:-1].mean(axis=0) - anomalies[-1] - self.bias
        outside = np.linalg.qr(problem.whiten(jacobian.T[self.beyond]).T)[0]

        def fits(share: float) -> bool:
            calculated = problem.forward.anomaly(self.depth + share * to_depth)
            misfit = problem.whiten(problem.observed - calculated - self.bias - share * to_bias)
            rmse = np.linalg.norm(misfit - outside @ (misfit @ outside))
            return bool(rmse < WORST_FIT * self.noise)

        share = next(filter(fits, (1, 0.5, 0.25)), 0)
        self.fitted.append(share == 1)
        self.depth = self.depth + step * share * to_depth
        self.bias = self.bias + step * share * to_bias

    def _r_hat(self, groups: Sequence[Array]) -> float:
        """Among groups of draws, for the greatest thickness and the regional."""
        problem, figures = self.problem, []
        for drawn, _ in groups:
            thickness = np.clip(drawn[:, : self.size], *problem.bounds) - problem.surface
            figures.append(np.column_stack([thickness.max(axis=1), drawn[:, self.size :]]))
        # A floor that is held at a bound has no spread of its own.
        floor = np.eye(figures[0].shape[1])[0] * self.known.error[0] ** 2
        return r_hat(figures, floor)
