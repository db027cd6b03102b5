"""A race between the optimisers on one problem."""

from dataclasses import dataclass, replace

import numpy as np

from ..base import Array
from ..inversion.bodies.objective import Objective
from ..inversion.bodies.results import Convergence
from ..inversion.bodies.search import (
    Budget,
    budget_for,
    check_work,
    convergence,
    find_best,
    searched_stations,
    swarm,
)
from ..inversion.bodies.settings import FitSettings
from ..inversion.fit import check_fit, check_search
from ..optimisers import SWARMS
from ..progress import UNWATCHED, Progress, Watcher
from ..stations.map import Stations

RACE_RUNS = 30
# A run succeeds within 5% of the least misfit, plus 0.5% of the misfit of no model at all.
SUCCESS_MARGIN, SUCCESS_FLOOR = 1.05, 0.005
# The usual 5%, shared among the three pairs of optimisers.
CHANCE = 0.05 / 3


@dataclass(frozen=True)
class Race:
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
    seen = searched_stations(objectives["igwo"])
    least = _least_known(seen, watcher)
    history = np.empty((len(SWARMS), budget.iterations + 1, budget.runs))
    swarms = [swarm(objective, budget) for objective in objectives.values()]
    for iteration, standings in enumerate(zip(*swarms, strict=True)):
        history[:, iteration] = [standing.best_cost for standing in standings]
        if watcher.due():
            so_far = _standing(budget, history[:, : iteration + 1], seen, least)
            stage = f"Racing: iteration {iteration} of {budget.iterations}"
            watcher.show(RaceProgress(stage, iteration / budget.iterations, race=so_far))
    ended = _standing(budget, history, seen, least)
    return replace(ended, verdict=verdict(history, ended.goal, budget.agents))


def _objective(profile: Stations, settings: FitSettings) -> Objective:
    return Objective.of(check_fit(profile, settings), settings.misfit)


def _least_known(seen: Objective, watcher: Watcher) -> float:
    """The misfit of a polished fit, on the stations that the swarms see."""
    model = seen.space.model
    tuned = model.settings.replace(refine=True, runs=None, agents=None, iterations=None)
    best = find_best(_objective(model.profile, tuned), _Unseen(watcher))[0]
    return float(seen.cost(seen.space.encode(best.values))[0])


def _standing(budget: Budget, history: Array, seen: Objective, least: float) -> Race:
    no_model = float(seen.measure(seen.g * seen.background.weight))
    goal = SUCCESS_MARGIN * min(least, float(history[:, -1].min())) + SUCCESS_FLOOR * no_model
    lanes = dict(zip(SWARMS, history, strict=True))
    return Race(
        budget,
        goal,
        {method: convergence(lane) for method, lane in lanes.items()},
        {method: float(np.mean(lane[-1] <= goal)) for method, lane in lanes.items()},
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
    lateness = np.where(arrived, when, steps + rankdata(history[:, -1]).reshape(-1, runs))
    order = np.argsort(rankdata(lateness).reshape(-1, runs).mean(axis=1), kind="stable")
    names, first = [method.upper() for method in SWARMS], lateness[order[0]]
    level = [names[i] for i in order if not mannwhitneyu(first, lateness[i]).pvalue < CHANCE]
    tied = f"{', '.join(level[:-1])} and {level[-1]} tie" if level[1:] else ""
    if not arrived.any():
        nearest = tied or f"{level[0]} came nearest"
        return f"No run reached the goal in {steps * agents:,} evaluations; {nearest}."

    def score(lane: int) -> str:
        if not arrived[lane].any():
            return f"{names[lane]} in none"
        spent = (np.median(when[lane, arrived[lane]]) + 1) * agents
        return f"{names[lane]} in {arrived[lane].sum()} after {spent:,.0f}"

    best, second, third = map(score, order)
    return (
        f"{tied or level[0] + ' wins'}: of {runs} runs each, the goal was reached by {best}"
        f"{' evaluations (median)' * bool(arrived[order[0]].any())}, {second} and {third}."
    )


class _Unseen(Watcher):
    """Lets the work that sets the goal be stopped, and shows none of it."""

    def __init__(self, watcher: Watcher) -> None:
        self.watcher = watcher

    def due(self) -> bool:
        self.watcher.due()
        return False
