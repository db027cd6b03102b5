"""Two views of the optimisers themselves: a race between them, and a replay of one."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..base import Array, InputError
from ..optimisers import SWARMS
from ..profiles.profile import Profile
from ..progress import UNWATCHED, Progress, Watcher
from .describe import convergence
from .fit import check_fit, find_best
from .model import Model
from .objective import Objective
from .results import Convergence
from .search import (
    SEARCH_STATIONS,
    Budget,
    budget_for,
    check_work,
    search,
    searched_stations,
    swarm,
)
from .settings import FitSettings, split_label
from .space import Space, candidate

RACE_RUNS = 30
# A run succeeds within 5% of the least misfit, plus 0.5% of the misfit of no model at all.
SUCCESS_MARGIN, SUCCESS_FLOOR = 1.05, 0.005
REPLAY_FRAMES = 60
SURFACE_POINTS = 60


@dataclass(frozen=True)
class Race:
    budget: Budget
    goal: float
    curves: dict[str, Convergence]
    success: dict[str, float]


@dataclass(frozen=True)
class Frame:
    iteration: int
    agents: Array  # rows of the two parameters
    leaders: Array


@dataclass(frozen=True)
class Replay:
    labels: tuple[str, str]
    units: tuple[str, str]
    axes: tuple[Array, Array]
    surface: Array  # misfit: (second parameter, first parameter)
    frames: list[Frame]
    downward: bool  # whether the second parameter is a depth


def check_race(profile: Profile, settings: FitSettings) -> FitSettings:
    """The same problem for each optimiser, with no early stop, so that evaluations are equal."""
    runs = max(settings.runs or 0, RACE_RUNS)
    settings = settings.replace(method="igwo", runs=runs, target_misfit=None, stagnation=None)
    space = _searchable(profile, settings)
    budget = budget_for(space)
    check_work(space.model, Budget(len(SWARMS) * runs, budget.agents, budget.iterations))
    return settings


def race(profile: Profile, settings: FitSettings, watcher: Watcher = UNWATCHED) -> Race:
    settings = check_race(profile, settings)
    histories = {}
    for method in SWARMS:
        space = check_fit(profile, settings.replace(method=method))
        objective = Objective.of(space, settings.misfit)
        histories[method] = search(objective, _Lap(watcher, method)).history
    # The goal is set on the stations that the swarms saw, which a long profile thins.
    tuned = settings.replace(refine=True, runs=None, agents=None, iterations=None)
    best = find_best(Objective.of(check_fit(profile, tuned), settings.misfit), UNWATCHED)[0]
    seen = searched_stations(objective)
    least = min(
        float(seen.cost(space.encode(best.values))[0]), *(h.min() for h in histories.values())
    )
    goal = SUCCESS_MARGIN * least + SUCCESS_FLOOR * float(seen.measure(seen.g * seen.weight))
    return Race(
        budget_for(space),
        goal,
        {method: convergence(history) for method, history in histories.items()},
        {method: float(np.mean(history[-1] <= goal)) for method, history in histories.items()},
    )


class _Lap(Watcher):
    """Passes on how far one optimiser has come, as a share of the whole race."""

    def __init__(self, watcher: Watcher, method: str) -> None:
        self.watcher, self.method = watcher, method

    def due(self) -> bool:
        return self.watcher.due()

    def show(self, progress: Progress) -> None:
        fraction = (list(SWARMS).index(self.method) + progress.fraction) / len(SWARMS)
        self.watcher.show(Progress(f"Racing {self.method.upper()}", fraction))


def check_replay(profile: Profile, settings: FitSettings, labels: tuple[str, str]) -> Space:
    if settings.method not in SWARMS:
        raise InputError("Only IGWO, GWO and PSO have a swarm to replay; choose one of them.")
    space = _searchable(profile, settings)
    free = [settings.label(index, name) for index, name in space.solved + space.axes]
    if labels[0] == labels[1] or not set(labels) <= set(free):
        raise InputError(f"Choose two different parameters to replay, from {', '.join(free)}.")
    return space


def replay(
    profile: Profile, settings: FitSettings, labels: tuple[str, str], watcher: Watcher = UNWATCHED
) -> Replay:
    """The first run of the search that these settings give, over a slice of the misfit."""
    space = check_replay(profile, settings, labels)
    objective, budget = Objective.of(space, settings.misfit), budget_for(space)
    pair = [split_label(label, len(settings.bodies)) for label in labels]
    shown = set(np.linspace(0, budget.iterations, REPLAY_FRAMES).round().astype(int).tolist())

    def project(points: Array) -> Array:
        values = objective.values(points)
        return np.asarray(np.nan_to_num(np.hstack([values[index][name] for index, name in pair])))

    frames = []
    for iteration, standing in enumerate(swarm(objective, budget)):
        if iteration in shown:
            state = standing.state
            frames.append(Frame(iteration, project(state.positions[0]), project(state.leaders[0])))
        if watcher.due():
            watcher.show(Progress("Recording the search", iteration / budget.iterations))
    end = objective.values(standing.best[standing.best_cost.argmin()][None])
    axes, surface = _surface(space.model, pair, candidate(end, 0))
    parts = [space.model.parts[index] for index, _ in pair]
    across, up = (part.parameter(name) for part, (_, name) in zip(parts, pair, strict=True))
    units = parts[0].unit(across), parts[1].unit(up)
    return Replay(labels, units, axes, surface, frames, up.role == "depth")


def _searchable(profile: Profile, settings: FitSettings) -> Space:
    space = check_fit(profile, settings)
    if space.size == 0:
        raise InputError("Every parameter of the shape is fixed, so there is no search; free one.")
    return space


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
