"""The Pareto front of misfit against roughness: searched by SPEA2, refined, and chosen from."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from ...base import Array
from ...optimisers.spea2 import Archive, Evaluate, front_indices, spea2, thin
from ..quantity import rounded
from .density import interpolation
from .problem import Problem, place_nodes
from .smoothing import FloorFit, Refiner, SmoothFloor, slope_rounding

# Called with the stage, the share of the work that is done, and rows of (rmse, roughness).
Advance = Callable[[str, float, Array], None]

# Enough for a search that only gives refinement its starting points, and how many of those.
SEARCH_NODES, SEARCH_STATIONS, STARTS = 41, 120, 12
MOST_WEIGHTS = 52
WEIGHT_RATIO = {"slope": 2.0, "curvature": 3.0}
# How many weights are tried beyond the first that fits, and how many just before it.
OVERSHOOT, FINE_STEPS = 8, 5


def find_front(problem: Problem, smooth: SmoothFloor, advance: Advance) -> tuple[Array, Array]:
    """Its floors by rising misfit, and their rows of (rmse, roughness)."""
    floors = _searched(problem, smooth, advance)
    if problem.settings.refine:
        floors = _refined(problem, smooth, floors, advance)
    rmse = [problem.rmse(problem.forward.anomaly(floor)) for floor in floors]
    objectives = np.column_stack([rmse, problem.roughness(floors)])
    order = front_indices(objectives)
    return floors[order], objectives[order]


def default_floor(objectives: Array, smooth: SmoothFloor) -> tuple[int, str]:
    """Its index in the front, and the rule that gave it."""
    noise, allowed, noun = smooth.noise, _allowed_rmse(smooth), smooth.problem.wording.noun
    text = f"the noise of {rounded(noise.level, 2)} mGal ({noise.source})"
    fitting = np.flatnonzero(objectives[:, 0] <= allowed)
    if not fitting.size:
        return knee(objectives), f"The knee of the front, as no {noun} fits to {text}."
    limit = f"an RMSE of at most {rounded(allowed, 2)} mGal"
    return int(fitting[-1]), f"The smoothest {noun} that fits to {text}, with {limit}."


def knee(objectives: Array) -> int:
    """Where 1% less misfit starts to cost more than 1% more roughness, near the best fit."""
    rmse, roughness = objectives.T
    # A level floor has no roughness, so on a short front its product would always be the least.
    near = rmse <= min(2 * rmse.min(), (rmse.min() + rmse.max()) / 2)
    return int(np.argmin(np.where(near, rmse * roughness, np.inf)))


def _allowed_rmse(smooth: SmoothFloor) -> float:
    """The largest that counts as fitting to the noise."""
    level, count = smooth.noise.level, len(smooth.problem.stations)
    # A sample's scatter strays from the true level by chance. Where the two agree within that,
    # aiming at the level itself would smooth away signal whenever the sample happens to be quiet.
    agrees = level <= smooth.estimated_noise * np.exp(3 / np.sqrt(2 * count))
    return min(level, smooth.scatter) if agrees else level


def search(problem: Problem, near: Array | None = None) -> Iterator[Archive]:
    settings = problem.settings
    budget = settings.model_dump(include={"population", "archive", "iterations", "delta", "beta"})
    random = np.random.default_rng(settings.seed)
    return spea2(evaluator(problem, near), *problem.bounds, random, **budget)


def evaluator(problem: Problem, near: Array | None = None) -> Evaluate:
    """Floors → their RMSE and roughness, and the misfit over each node.

    What a finite strike takes from the anomaly is nearly linear in the depths, and is taken to be
    so about the floor `near`.
    """
    if beyond := problem.forward.beyond:
        near = np.mean(problem.bounds, axis=0) if near is None else near
        slopes = beyond.derivatives(near).T
        level = beyond.anomaly(near) - near @ slopes
    # Signed so that a positive misfit asks for a deeper floor.
    to_nodes = np.sign(problem.fill.surface) * interpolation(problem.stations.x, problem.nodes)

    def evaluate(depths: Array) -> tuple[Array, Array]:
        calculated = problem.forward.rough_anomalies(depths)
        if beyond:
            calculated -= level + depths @ slopes
        objectives = np.column_stack([problem.rmse(calculated), problem.roughness(depths)])
        return objectives, (problem.observed - calculated) @ to_nodes

    return evaluate


def _searched(problem: Problem, smooth: SmoothFloor, advance: Advance) -> Array:
    """The front that SPEA2 finds on a thinned copy, as depths at the problem's own nodes."""
    settings, coarse = problem.settings, problem.thinned(SEARCH_STATIONS)
    if settings.refine and problem.nodes.size > SEARCH_NODES:
        coarse = replace(coarse, nodes=place_nodes(problem.stations, SEARCH_NODES, settings))
    near = np.interp(coarse.nodes, problem.nodes, smooth.depth)
    share = 0.5 if settings.refine else 1.0
    for iteration, archive in enumerate(search(coarse, near), start=1):
        advance("Searching", share * iteration / settings.iterations, archive.objectives)
        coarse.show(coarse, archive.positions[np.argmin(archive.objectives[:, 0])])
    order = front_indices(archive.objectives)
    if settings.refine:
        order = order[thin(archive.objectives[order], STARTS)]
    floors = [np.interp(problem.nodes, coarse.nodes, floor) for floor in archive.positions[order]]
    advance("Refining", share, archive.objectives)
    return np.asarray(np.clip(floors, *problem.bounds))


def _refined(problem: Problem, smooth: SmoothFloor, starts: Array, advance: Advance) -> Array:
    rounding = slope_rounding(problem, smooth) if problem.settings.roughness == "slope" else None
    if problem.rival_starts:
        starts = np.vstack([starts, np.clip(smooth.depth, *problem.bounds)])
    floors, objectives = [], []
    for fit in _trace(Refiner(problem, rounding), starts, _allowed_rmse(smooth)):
        floors.append(fit.depth)
        objectives.append([fit.rmse, problem.roughness(fit.depth)])
        # How many floors there will be is not known ahead; it is usually 25 to 40.
        advance("Refining", 1 - 0.5 * 0.93 ** len(floors), np.array(objectives))
    return np.array(floors)


def _trace(refiner: Refiner, starts: Array, allowed: float) -> Iterator[FloorFit]:
    """Refined floors, from almost flat to well beyond an RMSE of `allowed`.

    Each sets out from the one before, or from one of `starts` if that is better under its weight.
    """
    problem = refiner.problem
    start_rmse = np.array([problem.rmse(problem.forward.anomaly(start)) for start in starts])
    start_penalty = refiner.penalty(starts)
    fit = refiner.fit(starts[np.argmin(start_penalty)])
    ratio = WEIGHT_RATIO[problem.settings.roughness]
    weights = refiner.first_weight(fit) / ratio ** np.arange(MOST_WEIGHTS)
    too_smooth, beyond = (weights[0], fit), 0
    for weight in weights:
        start_cost = start_rmse**2 + weight * start_penalty
        if start_cost.min() < refiner.cost(fit, weight):
            fit = refiner.fit(starts[np.argmin(start_cost)])
        before, fit = fit, refiner.minimise(fit, weight)
        yield fit
        if fit.rmse > allowed:
            too_smooth = weight, fit
        stalled = fit.rmse > 0.999 * before.rmse and weight < 1e-6 * weights[0]
        beyond += fit.rmse <= allowed or stalled
        if beyond > OVERSHOOT:
            break
    if fit.rmse <= allowed:
        weight, fit = too_smooth
        for step in range(1, FINE_STEPS):
            fit = refiner.minimise(fit, weight / ratio ** (step / FINE_STEPS))
            yield fit
