"""The global search: several swarms over the model's ranges."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...base import Array, InputError
from ...optimisers import SWARMS
from ...optimisers.swarms import Standing, until_stopped
from ...progress import Progress, Watcher
from .model import Model
from .objective import Objective
from .solution import solution_at
from .space import Space

# A tuned search sees at most this many stations; the polish then sees them all.
SEARCH_STATIONS = 256
# Anomaly values computed in one search: about a minute of one core for the simple bodies.
MAX_WORK = 2e10
MAX_AGENTS_IN_ALL = 50_000
MAX_HISTORY = 5_000_000
# They have many parameters, but few minima, which the polish tells apart.
SOLIDS = ("block", "thick-cylinder")


@dataclass(frozen=True)
class Budget:
    runs: int
    agents: int
    iterations: int


@dataclass(frozen=True)
class Search:
    budget: Budget
    history: Array  # each run's best misfit: (iterations, runs)
    endpoints: Array  # each run's best point: (runs, axes)


def budget_for(space: Space) -> Budget:
    """The settings' budget, with what they leave open chosen to suit the model."""
    settings = space.model.settings
    if not settings.refine:
        usual = Budget(1, 50, 300)
    elif len(settings.bodies) == 1 and (space.size <= 4 or settings.bodies[0].kind in SOLIDS):
        usual = Budget(10, 10, 25)
    else:
        usual = Budget(16, 24, 60)
    return Budget(
        settings.runs or usual.runs,
        settings.agents or usual.agents,
        settings.iterations or usual.iterations,
    )


def check_work(model: Model, budget: Budget) -> None:
    """Refuse a search that would take minutes or gigabytes."""
    advice = "use fewer runs, agents or iterations."
    agents = budget.runs * budget.agents
    if agents > MAX_AGENTS_IN_ALL:
        raise InputError(
            f"Runs × agents is {agents:,}, past the memory limit of {MAX_AGENTS_IN_ALL:,}; {advice}"
        )
    if budget.runs * budget.iterations > MAX_HISTORY:
        raise InputError(f"Runs × iterations is past the memory limit of {MAX_HISTORY:,}; {advice}")
    stations = len(model.stations)
    if model.settings.refine:
        stations = min(stations, SEARCH_STATIONS)
    # A body's cost grows with its parameters: a polygon's with its vertices.
    effort = sum(max(len(part.ranges) / 4, 1) for part in model.parts)
    work = agents * budget.iterations * stations * effort
    if work > MAX_WORK:
        raise InputError(
            f"This search needs {work:.1e} anomaly values, past the work limit of "
            f"{MAX_WORK:.0e}; {advice}"
        )


def searched_stations(objective: Objective) -> Objective:
    refine = objective.space.model.settings.refine
    return objective.thinned(SEARCH_STATIONS) if refine else objective


def swarm(objective: Objective, budget: Budget) -> Iterator[Standing]:
    """The search, an iteration at a time. The same settings always give the same one."""
    settings = objective.space.model.settings
    objective = searched_stations(objective)
    rng = np.random.default_rng(settings.seed)
    start = objective.space.scatter(budget.runs * budget.agents, rng)
    start = start.reshape(budget.runs, budget.agents, -1)
    states = SWARMS[settings.method](objective.cost, start, budget.iterations, rng)
    return until_stopped(states, settings.target_misfit, settings.stagnation)


def search(objective: Objective, watcher: Watcher) -> Search:
    budget = budget_for(objective.space)
    history = np.empty((budget.iterations + 1, budget.runs))
    for iteration, standing in enumerate(swarm(objective, budget)):
        history[iteration] = standing.best_cost
        if watcher.due() and np.isfinite(standing.best_cost).any():
            best = solution_at(objective, standing.best[standing.best_cost.argmin()])
            stage = f"Searching: iteration {iteration} of {budget.iterations}"
            fraction = iteration / budget.iterations
            so_far = history[: iteration + 1]
            watcher.show(
                Progress(stage, fraction, so_far, best.calculated, best.outlines, plans=best.plans)
            )
    return Search(budget, history[: iteration + 1], standing.best)
