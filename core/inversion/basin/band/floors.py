"""Floors and regionals drawn from the posterior, at a given contrast."""

from dataclasses import dataclass, replace

import numpy as np

from ....base import Array
from ...noise import autocorrelation, redundancy
from ..front.choice import noise_of
from ..front.refine import Report
from ..front.survey import Survey
from ..problem import AUTOMATIC_NODES, Problem, known_sites, place_nodes
from .gibbs import Chains
from .prior import Prior, prior_of
from .rounds import Ties, Walk

# How closely a known depth holds the floor, as a share of the greatest depth.
TIE = 0.004
NODES = 65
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
    converged: bool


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
    known = Ties(np.where(lower == upper, lower, np.nan), np.full(size, TIE * first.max()))
    walk = Walk(problem, Chains(prior, random), depth, noise, known)
    (drawn, by_noise), converged = walk.sample(report)
    x = problem.stations.x
    under = np.flatnonzero((x[0] <= problem.nodes) & (problem.nodes <= x[-1]))
    thickness = (np.clip(drawn[:, :size], lower, upper) - problem.surface)[:, under]
    return Floors(problem.nodes[under], thickness, drawn[:, size:], by_noise[:, under], converged)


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


def _with_regional(prior: Prior, terms: int, peak: float) -> Prior:
    """With the regional's coefficients as further unknowns, all but free."""
    broad, bending, relief, breaks = (
        np.pad(part, ((0, terms), (0, 0))) for part in (*prior.parts, prior.breaks)
    )
    regional = 3 * peak * np.eye(len(broad))[:, prior.mean.size :]
    parts = (np.hstack([broad, regional]), bending, relief)
    return replace(prior, mean=np.pad(prior.mean, (0, terms)), parts=parts, breaks=breaks)
