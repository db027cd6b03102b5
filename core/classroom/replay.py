"""A replay of one swarm, over a slice of the misfit."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..base import Array, InputError
from ..inversion.bodies.model import Model, Solution
from ..inversion.bodies.objective import Objective, Space, candidate
from ..inversion.bodies.search import (
    SEARCH_STATIONS,
    budget_for,
    swarm,
)
from ..inversion.bodies.settings import FitSettings, split_label
from ..inversion.fit import check_search
from ..optimisers import SWARMS
from ..optimisers.swarms import State
from ..progress import UNWATCHED, Progress, Watcher
from ..stations.map import Stations

REPLAY_FRAMES = 60
SURFACE_POINTS = 60


@dataclass(frozen=True)
class Frame:
    iteration: int
    agents: Array  # rows of the two parameters
    leaders: Array
    best: Solution
    places: Array  # where each agent puts each body: rows of (x, depth)


@dataclass(frozen=True)
class Replay:
    labels: tuple[str, str]
    units: tuple[str, str]
    axes: tuple[Array, Array]
    surface: Array  # misfit: (second parameter, first parameter)
    frames: list[Frame]
    downward: bool  # whether the second parameter is a depth


def check_replay(profile: Stations, settings: FitSettings, labels: tuple[str, str]) -> Space:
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
