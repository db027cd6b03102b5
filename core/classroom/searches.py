"""Watching the optimisers: a race among them on one problem, and a replay of one swarm."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..base import Array, InputError
from ..inversion.bodies.model import Model, Solution
from ..inversion.bodies.objective import Objective, Space, candidate
from ..inversion.bodies.results import Convergence
from ..inversion.bodies.search import (
    SEARCH_STATIONS,
    Budget,
    budget_for,
    check_work,
    convergence,
    find_best,
    searched_stations,
    swarm,
)
from ..inversion.bodies.settings import FitSettings, split_label
from ..inversion.fit import check_fit, check_search
from ..optimisers import SWARMS, State
from ..progress import UNWATCHED, Progress, Watcher
from ..stations import Stations

RACE_RUNS = 30
# A run succeeds within 5% of the least misfit, plus 0.5% of the misfit of no model at all.
SUCCESS_MARGIN, SUCCESS_FLOOR = 1.05, 0.005
# The usual 5%, shared among the three pairs of optimisers.
SIGNIFICANCE = 0.05 / 3

REPLAY_FRAMES = 60
SURFACE_POINTS = 60


@dataclass(frozen=True)
class Race:
    """By optimiser: the misfits so far, and the share of its runs that have reached the goal."""

    budget: Budget
    goal: float
    curves: dict[str, Convergence]
    success: dict[str, float]
    verdict: str = ""  # once it has ended


@dataclass(frozen=True, kw_only=True)
class RaceProgress(Progress):
    race: Race


def check_race(profile: Stations, settings: FitSettings) -> FitSettings:
    """The same problem for each optimiser, with no early stop, so that evaluations are equal."""
    runs = max(settings.runs or 0, RACE_RUNS)
    settings = settings.replace(method="igwo", runs=runs, target_misfit=None, stagnation=None)
    space = check_search(profile, settings)
    budget = budget_for(space)
    check_work(space.model, Budget(len(SWARMS) * runs, budget.agents, budget.iterations))
    return settings


def race(profile: Stations, settings: FitSettings, watcher: Watcher = UNWATCHED) -> Race:
    """The optimisers advance side by side, so that the race can be watched."""
    settings = check_race(profile, settings)
    objectives = {method: _objective(profile, settings.replace(method=method)) for method in SWARMS}
    budget = budget_for(objectives["igwo"].space)
    searched = searched_stations(objectives["igwo"])
    least = _least_known(searched, watcher)
    history = np.empty((len(SWARMS), budget.iterations + 1, budget.runs))
    swarms = [swarm(objective, budget) for objective in objectives.values()]
    for iteration, standings in enumerate(zip(*swarms, strict=True)):
        history[:, iteration] = [standing.best_cost for standing in standings]
        if watcher.due():
            so_far = _race_so_far(budget, history[:, : iteration + 1], searched, least)
            stage = f"Racing: iteration {iteration} of {budget.iterations}"
            watcher.show(RaceProgress(stage, iteration / budget.iterations, race=so_far))
    ended = _race_so_far(budget, history, searched, least)
    return replace(ended, verdict=verdict(history, ended.goal, budget.agents))


def _objective(profile: Stations, settings: FitSettings) -> Objective:
    return Objective.of(check_fit(profile, settings), settings.misfit)


def _least_known(searched: Objective, watcher: Watcher) -> float:
    """The misfit of a refined fit, on the stations that the swarms see."""
    model = searched.space.model
    tuned = model.settings.replace(refine=True, runs=None, agents=None, iterations=None)
    best = find_best(_objective(model.profile, tuned), _Silent(watcher))[0]
    return float(searched.cost(searched.space.encode(best.values))[0])


def _race_so_far(budget: Budget, history: Array, searched: Objective, least: float) -> Race:
    no_model = float(searched.measure(searched.g * searched.background.weight))
    goal = SUCCESS_MARGIN * min(least, float(history[:, -1].min())) + SUCCESS_FLOOR * no_model
    histories = dict(zip(SWARMS, history, strict=True))
    return Race(
        budget,
        goal,
        {method: convergence(own) for method, own in histories.items()},
        {method: float(np.mean(own[-1] <= goal)) for method, own in histories.items()},
    )


def verdict(history: Array, goal: float, agents: int) -> str:
    """One sentence, from misfits shaped (optimisers, iterations, runs).

    Runs are ranked by when they reached the goal, and the rest by how near they came. A lead
    that chance would explain is called a tie.
    """
    from scipy.stats import mannwhitneyu, rankdata

    steps, runs = history.shape[1:]
    arrived = history[:, -1] <= goal
    when = (history <= goal).argmax(axis=1)
    places = np.where(arrived, when, steps + rankdata(history[:, -1]).reshape(-1, runs))
    order = np.argsort(rankdata(places).reshape(-1, runs).mean(axis=1), kind="stable")
    names, first = [method.upper() for method in SWARMS], places[order[0]]
    level = [names[i] for i in order if not mannwhitneyu(first, places[i]).pvalue < SIGNIFICANCE]
    tied = f"{', '.join(level[:-1])} and {level[-1]} tie" if level[1:] else ""
    if not arrived.any():
        nearest = tied or f"{level[0]} came nearest"
        return f"No run reached the goal in {steps * agents:,} evaluations; {nearest}."

    def score(index: int) -> str:
        if not arrived[index].any():
            return f"{names[index]} in none"
        spent = (np.median(when[index, arrived[index]]) + 1) * agents
        return f"{names[index]} in {arrived[index].sum()} after {spent:,.0f}"

    best, second, third = map(score, order)
    return (
        f"{tied or level[0] + ' wins'}: of {runs} runs each, the goal was reached by {best}"
        f"{' evaluations (median)' * bool(arrived[order[0]].any())}, {second} and {third}."
    )


class _Silent(Watcher):
    """Lets the work that sets the goal be stopped, and shows none of it."""

    def __init__(self, watcher: Watcher) -> None:
        self.watcher = watcher

    def due(self) -> bool:
        self.watcher.due()
        return False


@dataclass(frozen=True)
class Frame:
    """A swarm at one iteration."""

    iteration: int
    agents: Array  # rows of the two parameters
    leaders: Array
    best: Solution
    places: Array  # where each agent puts each body: rows of (x, depth)


@dataclass(frozen=True)
class Replay:
    """Frames of one swarm, over the misfit in the plane of two parameters."""

    labels: tuple[str, str]
    units: tuple[str, str]
    axes: tuple[Array, Array]
    surface: Array  # misfit: (second parameter, first parameter)
    frames: list[Frame]
    downward: bool  # whether the second parameter is a depth


def check_replay(profile: Stations, settings: FitSettings, labels: tuple[str, str]) -> Space:
    """Raise `InputError` unless there is a swarm, and `labels` name two of its free parameters."""
    if settings.method not in SWARMS:
        raise InputError("Only IGWO, GWO and PSO have a swarm to replay; choose one of them.")
    space = check_search(profile, settings)
    free = [settings.label(index, name) for index, name in space.solved + space.axes]
    if labels[0] == labels[1] or not set(labels) <= set(free):
        raise InputError(f"Choose two different parameters to replay, from {', '.join(free)}.")
    return space


def replay(
    profile: Stations, settings: FitSettings, labels: tuple[str, str], watcher: Watcher = UNWATCHED
) -> Replay:
    """The first run of the search that these settings give, over a slice of the misfit."""
    space = check_replay(profile, settings, labels)
    objective, budget = Objective.of(space, settings.misfit), budget_for(space)
    pair = [split_label(label, len(settings.bodies)) for label in labels]
    shown = set(np.linspace(0, budget.iterations, REPLAY_FRAMES).round().astype(int).tolist())

    def project(points: Array) -> Array:
        values = objective.values(points)
        return np.asarray(np.nan_to_num(np.hstack([values[index][name] for index, name in pair])))

    def frame(iteration: int, state: State) -> Frame:
        agents, leaders = state.positions[0], state.leaders[0]
        best = objective.solution_at(leaders[0])
        return Frame(iteration, project(agents), project(leaders), best, _places(space, agents))

    frames = []
    for iteration, standing in enumerate(swarm(objective, budget)):
        if iteration in shown:
            frames.append(frame(iteration, standing.state))
        if watcher.due():
            watcher.show(Progress("Recording the search", iteration / budget.iterations))
    if frames[-1].iteration < iteration:
        frames.append(frame(iteration, standing.state))  # A stopping rule ended it early.
    end = objective.values(standing.best[standing.best_cost.argmin()][None])
    axes, surface = _surface(space.model, pair, candidate(end, 0))
    parts = [space.model.parts[index] for index, _ in pair]
    across, up = (part.parameter(name) for part, (_, name) in zip(parts, pair, strict=True))
    units = parts[0].unit(across), parts[1].unit(up)
    return Replay(labels, units, axes, surface, frames, up.role == "depth")


def _places(space: Space, agents: Array) -> Array:
    values = space.decode(agents)
    return np.array(
        [
            part.body.locate(own)
            for row in range(len(agents))
            for part, own in zip(space.model.parts, candidate(values, row), strict=True)
        ]
    )


def _surface(
    model: Model, pair: list[tuple[int, str]], end: list[dict[str, float]]
) -> tuple[tuple[Array, Array], Array]:
    """The other parameters stay at the search's end; a tuned search still solves for amplitudes."""
    linear = any(name == model.parts[index].body.parameters[0].name for index, name in pair)
    space = Space(model, tuned=model.settings.refine and not linear)
    first, second = (space.ticks(axis, SURFACE_POINTS) for axis in pair)
    values: list[dict[str, Any]] = [dict(own) for own in end]
    for (index, name), grid in zip(pair, np.meshgrid(first, second), strict=True):
        values[index][name] = grid.reshape(-1, 1)
    objective = Objective.of(space, model.settings.misfit).thinned(SEARCH_STATIONS)
    surface = objective.cost(space.encode(values))
    for own in values:
        if "top" in own:
            surface[np.broadcast_to(np.ravel(own["top"] >= own["bottom"]), surface.shape)] = np.inf
    return (first, second), surface.reshape(second.size, first.size)
