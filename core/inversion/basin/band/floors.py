"""Floors and regionals drawn from the posterior, at a given contrast."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ....base import Array
from ...noise import autocorrelation, redundancy
from ..front.choice import noise_of
from ..front.refine import Report
from ..front.survey import Survey
from ..problem import AUTOMATIC_NODES, Problem, known_sites, place_nodes
from .gibbs import Chains, Linear
from .prior import Prior, prior_of

# The anomaly is linearised about the mean of the draws so far. For each time: how many sweeps
# settle the chains, and after how many more the floors are drawn.
ROUNDS = ((2, 1), (1, 1), (1, 1), (1, 8))
DRAWS = 8
# How closely a known depth holds the floor, as a share of the greatest depth.
TIE = 0.004
NODES = 65
# An RMSE of this many times the noise shows that the draws have gone astray.
ASTRAY = 2.5
# Where the floor is drawn beyond an open end, in lengths of the profile, if the fill there is
# thicker than this share of the greatest.
BEYOND, RUNS_ON = np.array([0.015, 0.04, 0.08, 0.14, 0.22, 0.35]), 0.1


@dataclass(frozen=True)
class Floors:
    """At the nodes `x`, with one row a draw."""

    x: Array
    thickness: Array
    regional: Array  # coefficients, to add to the problem's own
    noise: Array  # the part of the thickness that the noise in the data makes


class Ties(NamedTuple):
    """For each node: the depth that it is held to, or NaN, and with what standard deviation."""

    depth: Array
    slack: Array


def draw_floors(
    problem: Problem, smooth: Survey, random: np.random.Generator, report: Report
) -> Floors:
    noise, first = _noise(problem, smooth), smooth.depth - problem.surface
    problem, first = _on_own_nodes(problem, first)
    size, (lower, upper) = problem.nodes.size, problem.bounds
    depth = np.clip(problem.surface + first, lower, upper)
    first = np.maximum(first, 0.01 * first.max() or 1e-6 * problem.depth_range[1])
    prior = prior_of(problem.nodes, problem.surface, first, problem.stations.span)
    prior = _with_regional(prior, problem.loose, float(np.abs(problem.observed).max()))
    weight = problem.weight * np.sqrt(len(problem.stations)) / noise
    chains, bias = Chains(prior, random), np.zeros(len(problem.stations))
    ties = Ties(np.where(lower == upper, lower, np.nan), np.full(size, TIE * first.max()))
    for settling, sweeps in ROUNDS:
        report(problem, depth)
        model = Linear(prior, *_equations(problem, depth, bias, weight, ties))
        draws = []
        for sweep in range(settling + sweeps):
            chains.sweep(model)
            if sweep >= settling:
                draws.append(chains.draw(model, DRAWS))
        drawn, by_noise = np.concatenate(draws, axis=1)
        floors = np.clip(drawn[:, :size], lower, upper)
        ties = _held_by_bounds(ties, drawn[:, :size], lower, upper)
        depth, bias = _recentred(problem, depth, bias, floors[:: len(floors) // 32], noise)
    x = problem.stations.x
    under = np.flatnonzero((x[0] <= problem.nodes) & (problem.nodes <= x[-1]))
    thickness = (floors - problem.surface)[:, under]
    return Floors(problem.nodes[under], thickness, drawn[:, size:], by_noise[:, under])


def _noise(problem: Problem, smooth: Survey) -> float:
    """The stated noise, unless the residuals show more; and more again if they are correlated."""
    left = problem.loose_fit(problem.forward.anomaly(smooth.depth))[1]
    alike = redundancy(autocorrelation(left), left.size, smooth.freedom)
    level = max(noise_of(problem, smooth).level, smooth.most_noise * np.sqrt(alike))
    return float(np.hypot(level, problem.model_error))


def _on_own_nodes(problem: Problem, thickness: Array) -> tuple[Problem, Array]:
    """With nodes that are fine enough for a fault, and some beyond an end that runs on."""
    nodes, stations = problem.nodes, problem.stations
    if nodes.size > AUTOMATIC_NODES:
        nodes = place_nodes(stations, AUTOMATIC_NODES, known_sites(stations, problem.settings))
    index, pieces = np.arange(nodes.size), max(round(NODES / nodes.size), 1)
    nodes = np.interp(np.arange(pieces * index[-1] + 1) / pieces, index, nodes)
    left, right = (problem.ends == "open") & (thickness[[0, -1]] > RUNS_ON * thickness.max())
    beyond = stations.span * BEYOND
    nodes = np.concatenate([nodes[0] - beyond[::-1], nodes, nodes[-1] + beyond])
    nodes = nodes[0 if left else beyond.size : None if right else -beyond.size]
    return replace(problem, nodes=nodes), np.interp(nodes, problem.nodes, thickness)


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
) -> tuple[Array, Array]:
    """Toward the mean floor, and the mean anomaly's excess over that floor's.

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
            return moved
    return depth, bias


def _with_regional(prior: Prior, terms: int, peak: float) -> Prior:
    """With the regional's coefficients as further unknowns, all but free."""
    broad, bending, relief, breaks = (
        np.pad(part, ((0, terms), (0, 0))) for part in (*prior.parts, prior.breaks)
    )
    regional = 3 * peak * np.eye(len(broad))[:, prior.mean.size :]
    parts = (np.hstack([broad, regional]), bending, relief)
    return replace(prior, mean=np.pad(prior.mean, (0, terms)), parts=parts, breaks=breaks)
