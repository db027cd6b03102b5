"""First fits that tell how noisy the data are, which ends they favour and if they show faults."""

from dataclasses import dataclass, replace

import numpy as np

from ....base import Array
from ..problem import Problem
from ..settings import Ends
from .refine import Fit, Refiner, Report

# Enough to tell which ends are likelier.
STATIONS = 400
# Straight edges between nodes describe no basin better than this share of its anomaly.
PRECISION = 3e-5
# A rise in χ² that is too small to prefer one floor over another.
SLACK = 2.0
# Slopes below which the penalty is rounded, in units of the basin's depth over its length.
SHARP, GENTLE = 0.3, 20.0
# Two signs of faults, each from where it starts to count to where it is certain: by how much a
# stepped floor's information criterion beats a smooth one's, and the smooth one's sharpest bend
# as a share of its depth.
ADVANTAGE = (-2.0, 18.0)
BEND = (0.15, 0.4)


@dataclass(frozen=True)
class Survey:
    """The smooth floor of greatest restricted likelihood.

    That takes the noise and the floor's second differences to be Gaussian, and the anomaly to be
    linear near the fit.
    """

    depth: Array
    score: float  # −2 ln likelihood, but for a constant
    noise: float
    scatter: float  # the RMSE that this noise leaves, as a fit absorbs part of it
    criterion: float  # the best Bayesian information criterion among smooth floors
    weight: float  # on the curvature
    most_noise: float  # the largest that is about as likely
    freedom: float  # how many parameters it spends


def survey(problem: Problem, thickness: float, report: Report) -> Survey:
    """`thickness` is a guess at the fill's, from which to start."""
    refiner = Refiner(problem, report)
    start = np.clip(problem.surface + thickness / 2, *problem.bounds)
    floors, weights, rows = [], [], []
    for weight, fit in refiner.sweep(start, ratio=4.0, count=36):
        floors.append(fit.depth)
        weights.append(weight)
        rows.append((_score(refiner, fit, weight), fit.rmse, refiner.freedom(fit, weight)))
        score, rmse, freedom = np.transpose(rows)
        best = int(np.argmin(score))
        if len(rows) - best > 3 and score[-1] > score[best] + 15:
            break
    left = np.maximum(1 - freedom / len(problem.stations), 0.1)
    noises = np.maximum(rmse / np.sqrt(left), finest_noise(problem))
    noise, most_noise = float(noises[best]), float(noises[score <= score[best] + SLACK].max())
    scatter = noise * min(1.0, float(np.sqrt(left[best] + SLACK / len(problem.stations))))
    criterion = _criterion(problem, rmse, freedom, noise)
    return Survey(
        floors[best],
        float(score[best]),
        noise,
        scatter,
        criterion,
        weights[best],
        most_noise,
        freedom[best],
    )


def survey_ends(problem: Problem, thickness: float, report: Report) -> tuple[Problem, Survey]:
    """The problem with the likelier ends, where they are automatic, and its survey."""
    sample, ends = problem.thinned(STATIONS), problem.settings.ends
    choices: list[Ends] = ["open", "closed"] if ends == "auto" else [ends]
    if problem.loose and np.all((problem.bounds[1] == problem.surface)[[0, -1]]):
        # No fill reaches either end, so the two are one model and only chance could choose.
        choices = ["closed"]
    surveys = {ends: survey(replace(sample, ends=ends), thickness, report) for ends in choices}
    problem = replace(problem, ends=min(surveys, key=lambda ends: surveys[ends].score))
    if len(problem.stations) > STATIONS:
        return problem, survey(problem, thickness, report)
    return problem, surveys[problem.ends]


def slope_rounding(problem: Problem, smooth: Survey, report: Report) -> Array:
    """The `rounding` for a `Refiner`: little if the data show faults, and more if not.

    A penalty on |Δ| keeps faults sharp, but it also flattens the bottom of a smooth trough.
    """
    relief = max(np.max(smooth.depth - problem.surface), 0.01 * problem.depth_range[1])
    unit = relief * np.diff(problem.nodes) / np.ptp(problem.nodes)
    refiner = Refiner(problem, report, SHARP * unit)
    criteria = []
    for weight, fit in refiner.sweep(smooth.depth, ratio=3.0, count=30):
        criteria.append(_criterion(problem, fit.rmse, refiner.freedom(fit, weight), smooth.noise))
        if fit.rmse < smooth.scatter or criteria[-1] > min(criteria) + 15:
            break
    bend = np.abs(problem.differences("curvature") @ smooth.depth).max() / relief
    faulted = max(
        np.interp(smooth.criterion - min(criteria), ADVANTAGE, [0, 1]),
        np.interp(bend, BEND, [0, 1]),
    )
    return np.asarray(unit * SHARP**faulted * GENTLE ** (1 - faulted))


def finest_noise(problem: Problem) -> float:
    return PRECISION * float(np.abs(problem.observed).max())


def _score(refiner: Refiner, fit: Fit, weight: float) -> float:
    problem = refiner.problem
    curvature = fit.hessian + weight * refiner.stiffness(fit.depth)
    if problem.loose:
        # Only the anchors tell a level in the anomaly from a layer of fill.
        free = np.less(*problem.bounds)
        curvature = curvature[np.ix_(free, free)]
    return float(
        (len(problem.stations) - 2) * np.log(refiner.cost(fit, weight) + finest_noise(problem) ** 2)
        + np.linalg.slogdet(curvature).logabsdet
        - (len(curvature) - 2 + problem.loose) * np.log(weight)
    )


def _criterion(
    problem: Problem, rmse: Array | float, freedom: Array | float, noise: float
) -> float:
    """The Bayesian information criterion of a fit, or the least among several."""
    stations = len(problem.stations)
    return float(np.min(stations * (rmse / noise) ** 2 + np.log(stations) * freedom))
