"""A race between the optimisers on one problem."""

from dataclasses import dataclass

import numpy as np

from ..inversion.fitting.describe import convergence
from ..inversion.fitting.fit import check_fit, check_search, find_best
from ..inversion.fitting.objective import Objective
from ..inversion.fitting.results import Convergence
from ..inversion.fitting.search import (
    Budget,
    budget_for,
    check_work,
    search,
    searched_stations,
)
from ..inversion.fitting.settings import FitSettings
from ..optimisers import SWARMS
from ..progress import UNWATCHED, Progress, Watcher
from ..stations.profile import Profile

RACE_RUNS = 30
# A run succeeds within 5% of the least misfit, plus 0.5% of the misfit of no model at all.
SUCCESS_MARGIN, SUCCESS_FLOOR = 1.05, 0.005


@dataclass(frozen=True)
class Race:
    budget: Budget
    goal: float
    curves: dict[str, Convergence]
    success: dict[str, float]


def check_race(profile: Profile, settings: FitSettings) -> FitSettings:
    """The same problem for each optimiser, with no early stop, so that evaluations are equal."""
    runs = max(settings.runs or 0, RACE_RUNS)
    settings = settings.replace(method="igwo", runs=runs, target_misfit=None, stagnation=None)
    space = check_search(profile, settings)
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
