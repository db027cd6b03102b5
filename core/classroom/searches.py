"""Watching the optimisers: a race among them on one problem, and a replay of one swarm."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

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
from ..inversion.quantity import listed
from ..optimisers import SWARMS, State, levenberg_marquardt, until_stopped
from ..optimisers.least_squares import DAMPING_FACTORS
from ..progress import UNWATCHED, Progress, Watcher
from ..stations import Stations

RACE_RUNS = 30
# A run succeeds within 5% of the least misfit, plus 0.5% of the misfit of no model at all.
SUCCESS_MARGIN, SUCCESS_FLOOR = 1.05, 0.005
SIGNIFICANCE = 0.05  # shared among all pairs of optimisers
# A descent has ended when a step gains less than this share, which is far inside that margin.
DESCENT_TOLERANCE = 1e-6

REPLAY_FRAMES = 60
SURFACE_POINTS = 60
# An agent is with the leader if it is within this share of every range. On the replay's figure,
# that is about as far as the eye takes for one cluster.
GATHERED = 0.1

Stop = Literal["target", "stagnation", "iterations"]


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


def check_race(profile: Stations, settings: FitSettings, baselines: bool = False) -> FitSettings:
    """The same problem for each optimiser, with no early stop, so that evaluations are equal."""
    runs = max(settings.runs or 0, RACE_RUNS)
    settings = settings.replace(method="igwo", runs=runs, target_misfit=None, stagnation=None)
    space = check_search(profile, settings)
    budget, entrants = budget_for(space), len(SWARMS) + baselines * len(BASELINES)
    check_work(space.model, Budget(entrants * runs, budget.agents, budget.iterations))
    return settings


def race(
    profile: Stations, settings: FitSettings, watcher: Watcher = UNWATCHED, baselines: bool = False
) -> Race:
    """The optimisers advance side by side, so that the race can be watched.

    With `baselines`, random search and local least squares run too, from the same first positions.
    """
    settings = check_race(profile, settings, baselines)
    objective = _objective(profile, settings)
    budget, searched = budget_for(objective.space), searched_stations(objective)
    least = _least_known(searched, watcher)
    entrants = {
        method.upper(): _swarm_misfits(_objective(profile, settings.replace(method=method)), budget)
        for method in SWARMS
    }
    if baselines:
        start = next(swarm(objective, budget)).state.positions
        entrants |= {name: own(searched, start, budget) for name, own in BASELINES.items()}
    names, history = list(entrants), np.empty((len(entrants), budget.iterations + 1, budget.runs))
    for iteration, misfits in enumerate(zip(*entrants.values(), strict=True)):
        history[:, iteration] = misfits
        if watcher.due():
            so_far = _race_so_far(names, budget, history[:, : iteration + 1], searched, least)
            stage = f"Racing: iteration {iteration} of {budget.iterations}"
            watcher.show(RaceProgress(stage, iteration / budget.iterations, race=so_far))
    ended = _race_so_far(names, budget, history, searched, least)
    return replace(ended, verdict=verdict(names, history, ended.goal, budget.agents))


def _swarm_misfits(objective: Objective, budget: Budget) -> Iterator[Array]:
    return (standing.best_cost for standing in swarm(objective, budget))


def random_search(objective: Objective, start: Array, budget: Budget) -> Iterator[Array]:
    """Each run's least misfit so far, when every iteration scatters the agents afresh."""
    # With the swarms' own stream, the first scatter would repeat the first positions.
    rng = np.random.default_rng([objective.space.model.settings.seed, 1])
    yield (least := objective.cost(start).min(axis=1))
    for _ in range(budget.iterations):
        agents = objective.space.scatter(budget.runs * budget.agents, rng).reshape(start.shape)
        yield (least := np.minimum(least, objective.cost(agents).min(axis=1)))


def local_least_squares(objective: Objective, start: Array, budget: Budget) -> Iterator[Array]:
    """Each run's least misfit so far, in one descent from the best of its first positions.

    A step is charged for its derivatives and its trials, and waits until the swarms have spent as
    much. A run that has reached a minimum stays there, since starting again is a global search.
    """
    misfits = objective.cost(start)
    yield (least := misfits.min(axis=1))
    first = start[np.arange(budget.runs), misfits.argmin(axis=1)]
    price = objective.space.size + len(DAMPING_FACTORS)
    most = budget.iterations * budget.agents // price
    descent, spent = levenberg_marquardt(objective.residuals, first, most, DESCENT_TOLERANCE), 1
    next(descent)
    for iteration in range(1, budget.iterations + 1):
        while spent + price <= iteration * budget.agents and (step := next(descent, None)):
            spent += price
            # The race's misfit follows from the step's residuals, so it is not charged again.
            least = np.minimum(least, objective.cost(step[0]))
        yield least


BASELINES = {"Random search": random_search, "Least squares": local_least_squares}


def _objective(profile: Stations, settings: FitSettings) -> Objective:
    return Objective.of(check_fit(profile, settings), settings.misfit)


def _least_known(searched: Objective, watcher: Watcher) -> float:
    """The misfit of a refined fit, on the stations that the swarms see."""
    model = searched.space.model
    tuned = model.settings.replace(refine=True, runs=None, agents=None, iterations=None)
    best = find_best(_objective(model.profile, tuned), _Silent(watcher))[0]
    return float(searched.cost(searched.space.encode(best.values))[0])


def _race_so_far(
    names: Sequence[str], budget: Budget, history: Array, searched: Objective, least: float
) -> Race:
    no_model = float(searched.measure(searched.g * searched.background.weight))
    goal = SUCCESS_MARGIN * min(least, float(history[:, -1].min())) + SUCCESS_FLOOR * no_model
    histories = dict(zip(names, history, strict=True))
    return Race(
        budget,
        goal,
        {method: convergence(own) for method, own in histories.items()},
        {method: float(np.mean(own[-1] <= goal)) for method, own in histories.items()},
    )


def verdict(names: Sequence[str], history: Array, goal: float, agents: int) -> str:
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
    words = [name if name.isupper() else name.lower() for name in names]
    first, chance = places[order[0]], SIGNIFICANCE / math.comb(len(names), 2)
    level = [words[i] for i in order if not mannwhitneyu(first, places[i]).pvalue < chance]
    tied = f"{listed(level)} tie" if level[1:] else ""
    if not arrived.any():
        nearest = tied or f"{level[0]} came nearest"
        return f"No run reached the goal in {steps * agents:,} evaluations; {nearest}."

    def score(index: int) -> str:
        if not arrived[index].any():
            return f"{words[index]} in none"
        spent = (np.median(when[index, arrived[index]]) + 1) * agents
        return f"{words[index]} in {arrived[index].sum()} after {spent:,.0f}"

    rest = sorted(order[1:], key=lambda index: -arrived[index].sum())
    scores, outcome = [*map(score, [order[0], *rest])], tied or f"{level[0]} wins"
    scores[0] += " evaluations (median)" * bool(arrived[order[0]].any())
    return (
        f"{outcome[0].upper()}{outcome[1:]}: of {runs} runs each, the goal was reached by "
        f"{listed(scores)}."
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
    """Frames of one swarm, over the misfit in the plane of two parameters.

    With station heights a depth is given as an elevation, as it is on the section.
    """

    labels: tuple[str, str]
    axes: tuple[Array, Array]
    surface: Array  # misfit: (second parameter, first parameter)
    frames: list[Frame]
    downward: bool  # whether the second parameter is a depth
    iterations: int  # the most that it was allowed
    stop: Stop
    gathered: int  # how many agents ended with the leader
    at_an_end: bool  # whether the leader ended at an end of a range


def check_replay(profile: Stations, settings: FitSettings, labels: tuple[str, str]) -> Space:
    """Raise `InputError` unless there is a swarm, and `labels` name two of its free parameters."""
    if settings.method not in SWARMS:
        raise InputError("Only IGWO, GWO and PSO have a swarm to replay; choose one of them.")
    space = check_search(profile, settings)
    free = [settings.label(index, name) for index, name in space.solved + space.axes]
    if labels[0] == labels[1] or not set(labels) <= set(free):
        raise InputError("Choose two different parameters to replay, of those that are not fixed.")
    return space


def replay(
    profile: Stations, settings: FitSettings, labels: tuple[str, str], watcher: Watcher = UNWATCHED
) -> Replay:
    """The first run of the search that these settings give, over a slice of the misfit."""
    space = check_replay(profile, settings, labels)
    objective, budget = Objective.of(space, settings.misfit), budget_for(space)
    pair = [split_label(label, len(settings.bodies)) for label in labels]
    shown = set(np.linspace(0, budget.iterations, REPLAY_FRAMES).round().astype(int).tolist())

    signs = [-1 if space.model.parts[i].reads_as_elevation(name) else 1 for i, name in pair]

    def project(points: Array) -> Array:
        values = objective.values(points)
        columns = np.hstack([values[index][name] for index, name in pair])
        return np.asarray(signs * np.nan_to_num(columns))

    def frame(iteration: int, state: State) -> Frame:
        agents, leaders = state.positions[0], state.leaders[0]
        best = objective.solution_at(leaders[0])
        return Frame(iteration, project(agents), project(leaders), best, _places(space, agents))

    # The other runs may go on after the first has met its own stopping rule.
    states = (
        State(*(runs[:1] for runs in standing.state)) for standing in swarm(objective, budget)
    )
    frames, first_run = [], until_stopped(states, settings.target_misfit, settings.stagnation)
    for iteration, standing in enumerate(first_run):
        if iteration in shown:
            frames.append(frame(iteration, standing.state))
        if watcher.due():
            watcher.show(Progress("Recording the search", iteration / budget.iterations))
    if frames[-1].iteration < iteration:
        frames.append(frame(iteration, standing.state))  # A stopping rule ended it early.
    end = objective.values(standing.best)
    axes, surface = _surface(space.model, pair, candidate(end, 0))
    up = space.model.parts[pair[1][0]].parameter(pair[1][1])
    # The cube is 2 wide.
    apart = np.abs(standing.state.positions[0] - standing.best).max(axis=1) / 2
    return Replay(
        labels,
        (signs[0] * axes[0], signs[1] * axes[1]),
        surface,
        frames,
        downward=up.role == "depth" and signs[1] > 0,
        iterations=budget.iterations,
        stop=_stop(settings, float(standing.best_cost[0]), iteration < budget.iterations),
        gathered=int(np.count_nonzero(apart <= GATHERED)),
        at_an_end=bool((np.abs(standing.best) >= 1).any()),
    )


def _stop(settings: FitSettings, misfit: float, is_early: bool) -> Stop:
    if misfit <= (settings.target_misfit or 0):
        return "target"
    return "stagnation" if is_early else "iterations"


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
