"""Finding the best fit: several swarms over the ranges, then least squares from their ends."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ...base import Array, Caution, InputError
from ...optimisers import SWARMS, Standing, levenberg_marquardt, until_stopped
from ...progress import Progress, Watcher
from .bounds import at_bounds, cause_first, is_given_range
from .cautions import (
    about_the_fit,
    has_wrong_sign,
    height_above_ground,
    multiple_solutions,
    rival_solutions,
    seen_at_one_station,
)
from .model import Model, Solution
from .objective import Objective, Space, candidate
from .posterior import noise_floor
from .results import Convergence, SearchRecord
from .start import guess_body, starting_values

# A tuned search sees at most this many stations; the refinement then sees them all.
SEARCH_STATIONS = 256
# Anomaly values computed in one search: about a minute of one core for the simple bodies.
MAX_WORK = 2e10
MAX_AGENTS_IN_ALL = 50_000
MAX_HISTORY = 5_000_000
# They have many parameters, but few minima, which the refinement tells apart.
SOLIDS = ("block", "thick-cylinder")
MOST_STARTS = 24  # how many of the best endpoints are refined
# The most rounds of moving bodies about, and of reweighting for a least-absolute misfit.
REARRANGEMENTS = 6
REWEIGHTINGS = 40
# The most turns of estimating a smooth background, and the step in the cube that ends them.
ESTIMATES, SETTLED = 4, 2e-3
# In log-probability: a turn that loses this much is undone, and a second start that is this far
# behind is dropped. So is one whose anomaly differs by less than this share.
SETBACK, HOPELESS, SAME_ANOMALY = 3.0, 30.0, 0.2
RIVAL_LAG = 3.0  # in log-probability too: odds of 1 to 20
CURVE_POINTS = 300  # of a convergence curve


@dataclass(frozen=True)
class Budget:
    runs: int
    agents: int
    iterations: int


class BestFit(NamedTuple):
    solution: Solution
    warnings: list[Caution]
    record: SearchRecord | None  # None if every parameter was fixed or solved for
    rivals: list[Solution]


def find_best(objective: Objective, watcher: Watcher) -> BestFit:
    """Search and refine; and again nearer the surface, if the bodies press up under high ground."""
    first, model = _search_and_refine(objective, watcher), objective.space.model
    if not model.settings.refine or not (raised := model.raised_to_ground(first.solution.values)):
        return first
    again = _search_and_refine(Objective.of(Space(raised, tuned=True), objective.misfit), watcher)
    before, after = (objective.misfit_of(found.solution) for found in (first, again))
    return again if after <= 1.001 * before else first


def with_sizes_below_ground(found: BestFit, watcher: Watcher) -> BestFit:
    """Search again if a radius or a thickness, which the contrast gives, breaks the surface."""
    model = found.solution.model
    if held := model.holding_sizes(found.solution.values):
        # Fixed values may leave no way down. The first fit's warning then says that it is too big.
        with suppress(InputError):
            space = Space(held, tuned=model.settings.refine)
            return _search_and_refine(Objective.of(space, model.settings.misfit), watcher)
    return found


def _search_and_refine(objective: Objective, watcher: Watcher) -> BestFit:
    space, record, rivals = objective.space, None, []
    history, ends = _search(objective, watcher) if space.size else (None, np.zeros((1, 0)))
    costs = objective.cost(ends)
    if not np.isfinite(costs).any():
        raise InputError(
            "No possible body lies within these ranges: a polygon would cross itself, or a "
            "thin body would touch a station. Widen the ranges or free a parameter."
        )
    best = objective.solution_at(ends[costs.argmin()])
    if history is not None:
        record = _record(objective, history, ends, best)
        if space.model.settings.refine:
            best, ends = refine_ends(objective, ends, watcher)
    if space.model.settings.refine:
        best = with_background(best, watcher)
    if history is not None:
        best, *rivals = _by_probability(best, rival_solutions(best, objective, ends), watcher)
    _check_below_ground(best)
    # A body of the wrong sign ends anywhere, and no range is to blame.
    if any(has_wrong_sign(best, index) for index in range(len(best.values))):
        return BestFit(best, about_the_fit(best), record, [])
    bounds = list(at_bounds(best, space))
    if any(is_given_range(best.model, warning) for warning in bounds):
        bounds = cause_first(bounds, best, _beyond_ranges(best, watcher))
    bounds = [*seen_at_one_station(best), *bounds]
    warnings = [*bounds, *multiple_solutions(best, rivals), *about_the_fit(best)]
    return BestFit(best, warnings, record, rivals)


def _check_below_ground(best: Solution) -> None:
    for index, part in enumerate(best.model.parts):
        if above := height_above_ground(best, index, part.size_held):
            raise InputError(
                f"Within its ranges and fixed values, the {part.body.noun} stands "
                f"{part.body.spell(above)} above the ground; let it lie deeper, or move it."
            )


def _beyond_ranges(best: Solution, watcher: Watcher) -> Solution:
    """Where the fit goes from here when the user's ranges no longer hold it."""
    objective = Objective.of(Space(best.model.released(), tuned=True)).thinned(SEARCH_STATIONS)
    start = objective.space.encode(best.values)
    return objective.solution_at(_descend(objective, start, 1e-6, watcher)[0])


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


def _search(objective: Objective, watcher: Watcher) -> tuple[Array, Array]:
    """Each run's best misfits, shaped (iterations, runs), and its best point."""
    budget = budget_for(objective.space)
    history = np.empty((budget.iterations + 1, budget.runs))
    for iteration, standing in enumerate(swarm(objective, budget)):
        history[iteration] = standing.best_cost
        if watcher.due() and np.isfinite(standing.best_cost).any():
            best = objective.solution_at(standing.best[standing.best_cost.argmin()])
            stage = f"Searching: iteration {iteration} of {budget.iterations}"
            fraction = iteration / budget.iterations
            so_far = history[: iteration + 1]
            watcher.show(
                Progress(stage, fraction, so_far, best.calculated, best.outlines, plans=best.plans)
            )
    watcher.searched(history[: iteration + 1])
    return history[: iteration + 1], standing.best


def refine_ends(objective: Objective, endpoints: Array, watcher: Watcher) -> tuple[Solution, Array]:
    """Least squares from the runs' endpoints: the best solution, and the minima that they led to.

    Its misfit is never higher than that of the best endpoint.
    """
    space, coarse = objective.space, objective.thinned(SEARCH_STATIONS)
    starts = endpoints[np.argsort(coarse.cost(endpoints), kind="stable")[:MOST_STARTS]]
    guess = space.encode(starting_values(space.model))
    # A rough descent is enough to tell the minima apart.
    minima = _descend(coarse, np.vstack([starts, guess]), 1e-4, watcher)
    best, minima = _lowest(coarse, minima), minima[:-1]
    # Targets each keep to their own anomaly, and may be too many to try in each other's places.
    if len(space.model.parts) > 1 and not space.model.settings.targets:
        best, rearranged = _rearrange(coarse, best, watcher)
        minima = np.vstack([minima, rearranged])
    if objective.background.is_smooth:
        # `with_background` goes on from here, and clips the outliers of a robust fit.
        return objective.solution_at(best), minima
    if objective.misfit == "rmse":
        refined = objective.solution_at(_descend(objective, best[None], 1e-12, watcher)[0])
    else:
        best = _lowest(objective, np.vstack([best, starts]))
        refined = _least_absolute(objective, best, watcher)
    unrefined = objective.solution_at(_lowest(objective, starts))
    better = min(
        refined,
        unrefined,
        key=lambda own: objective.with_wells(objective.misfit_of(own), own.values),
    )
    return better, minima


def with_background(solution: Solution, watcher: Watcher) -> Solution:
    """Under a smooth regional: the bodies refined while the background is estimated.

    A search weighs broad features down, and may miss a body that fills most of the line. So this
    also starts from the fit over a plane, and keeps the more probable end.
    """
    model = solution.model
    if not model.background.is_smooth:
        return solution
    plane = replace(model.background, regional="linear", variances=np.zeros(0))
    flat = Objective.of(Space(model.under(plane), tuned=True)).thinned(SEARCH_STATIONS)
    starts = [
        flat.space.encode(own) for own in (solution.values, starting_values(flat.space.model))
    ]
    other = Solution(model, lowest_minimum(flat, np.vstack(starts), watcher).values)
    score = _scorer(solution, max(solution, other, key=_size))
    ends = [_estimated(solution, score, watcher)]
    if _differ(other, ends[0]) and score(other) > score(ends[0]) - HOPELESS:
        ends.append(_estimated(other, score, watcher))
    return max(ends, key=score)


def _by_probability(best: Solution, rivals: list[Solution], watcher: Watcher) -> list[Solution]:
    """The best and its rivals. Under a smooth regional each first gets a background of its own.

    Many bodies then come close in misfit, so only those that are nearly as probable stay.
    """
    if not (rivals and best.background.is_smooth and best.model.settings.refine):
        return [best, *rivals]
    score, kept = _scorer(best, best), [best]
    for rival in (own for own in rivals if score(own) > score(best) - HOPELESS):
        settled = _estimated(rival, score, watcher)
        if all(_differ(settled, other) for other in kept):
            kept.append(settled)
    kept.sort(key=score, reverse=True)
    return [own for own in kept if score(own) > score(kept[0]) - RIVAL_LAG]


def _scorer(near: Solution, largest: Solution) -> Callable[[Solution], float]:
    """The log-probability of any solution, at the stations that are pooled around `near`."""
    pooled = Objective.around(near)
    evidence = pooled.background.evidence(noise_floor(pooled, largest))
    return lambda solution: pooled.log_probability(evidence, solution.values)


def _differ(one: Solution, other: Solution) -> bool:
    changes = (np.ptp(own - theirs) for own, theirs in zip(one.curves, other.curves, strict=True))
    return bool(max(changes) > SAME_ANOMALY * _size(other))


def _size(solution: Solution) -> float:
    return float(np.ptp(solution.anomaly))


def _estimated(
    solution: Solution, score: Callable[[Solution], float], watcher: Watcher
) -> Solution:
    """Estimate the background and refine the bodies under it, by turns."""
    space = Space(solution.model, tuned=True)
    point, whole = space.encode(solution.values)[0], solution.model.background
    for _ in range(ESTIMATES):
        pooled = Objective.around(solution, space)
        background, remainder = pooled.background, pooled.remainders(solution.values, 1)
        evidence = background.evidence(noise_floor(pooled, solution), pooled.slopes(point))
        peaks = background.peaks(pooled.g, remainder)
        variances = evidence.variances(remainder * background.weight, peaks)
        model = solution.model.under(whole.estimated(variances, background))
        pooled = replace(pooled, background=replace(background, variances=variances))
        before, point = point, _descend(pooled, point[None], 1e-6, watcher)[0]
        moved = Solution(model, candidate(pooled.values(point[None]), 0))
        if score(moved) < score(solution) - SETBACK:
            return Solution(model, solution.values)
        solution = moved
        if np.abs(point - before).max(initial=0) < SETTLED:
            break
    return solution


def lowest_minimum(objective: Objective, starts: Array, watcher: Watcher) -> Solution:
    return objective.solution_at(_lowest(objective, _descend(objective, starts, 1e-4, watcher)))


def _descend(objective: Objective, starts: Array, tolerance: float, watcher: Watcher) -> Array:
    iterations = 30 * objective.space.size * (1 if len(starts) > 1 else 3)
    # Below this the data are fitted exactly, and no other start can do better.
    exact = (1e-11 * np.abs(objective.g).max()) ** 2 * objective.g.size
    for points, squares in levenberg_marquardt(objective.residuals, starts, iterations, tolerance):
        if squares.min() < exact:
            return points
        if watcher.due():
            watcher.show(Progress("Refining", 1.0))
    return points


def _lowest(objective: Objective, points: Array) -> Array:
    lowest: Array = points[objective.cost(points).argmin()]
    return lowest


def _rearrange(objective: Objective, best: Array, watcher: Watcher) -> tuple[Array, Array]:
    """Leave the minima that several bodies fall into: the wrong body under a peak, or none.

    It gives the best point, and all the minima that it met.
    """
    minima = best[None]
    for _ in range(REARRANGEMENTS):
        starts = np.vstack(
            [objective.space.encode(trial) for trial in _rearrangements(objective, best)]
        )
        minima = np.vstack([minima, _descend(objective, starts, 1e-4, watcher)])
        found = _lowest(objective, minima)
        before, after = objective.cost(np.array([best, found]))
        if not after < 0.999 * before:
            break
        best = found
    return best, minima


def _rearrangements(objective: Objective, point: Array) -> Iterator[list[dict[str, float]]]:
    model = objective.space.model
    values = candidate(objective.values(point[None]), 0)
    curves = model.curves(values, model.stations)
    remainder = model.stations.g - sum(curves)
    for index, part in enumerate(model.parts):
        for unexplained in (remainder, remainder + curves[index]):
            moved = guess_body(model, part, unexplained, {})
            yield [moved if other == index else own for other, own in enumerate(values)]
    for first, second in combinations(range(len(values)), 2):
        swapped = list(values)
        swapped[first] = guess_body(model, model.parts[first], curves[second], {})
        swapped[second] = guess_body(model, model.parts[second], curves[first], {})
        yield swapped


def _least_absolute(objective: Objective, point: Array, watcher: Watcher) -> Solution:
    """Reweighted least squares, whose limit is the least sum of absolute residuals."""
    current = objective
    for _ in range(REWEIGHTINGS):
        current = _reweighted(objective, current, point)
        point = _descend(current, point[None], 1e-6, watcher)[0]
    return current.solution_at(point)


def _reweighted(objective: Objective, current: Objective, point: Array) -> Objective:
    weight = objective.background.weight
    size = np.abs(current.residuals(point[None])[0, : objective.g.size])
    size *= weight / current.background.weight
    floor = 1e-4 * size.mean() + 1e-12 * np.abs(objective.g).max()
    reweighted = objective.background.weighted_by(weight / np.sqrt(size + floor))
    return replace(objective, background=reweighted, whole=reweighted)


def convergence(history: Array) -> Convergence:
    """The curves to draw for the best misfits of each run, shaped (iterations, runs)."""
    rows = np.unique(np.linspace(0, len(history) - 1, CURVE_POINTS).round().astype(int))
    misfits, finite = history[rows], np.isfinite(history[rows])
    # A run with no possible candidate yet is shown at the worst misfit of the others.
    ordered = np.sort(np.where(finite, misfits, misfits[finite].max(initial=0)), axis=1)
    runs = ordered.shape[1]
    return Convergence(
        iteration=rows.tolist(),
        best=ordered[:, 0].tolist(),
        median=((ordered[:, runs // 2] + ordered[:, (runs - 1) // 2]) / 2).tolist(),
        worst=ordered[:, -1].tolist(),
    )


def _record(objective: Objective, history: Array, ends: Array, reached: Solution) -> SearchRecord:
    space, misfits = objective.space, objective.cost(ends)
    values = objective.values(ends[np.isfinite(misfits)])
    budget = budget_for(space)
    return SearchRecord(
        runs=budget.runs,
        agents=budget.agents,
        iterations=len(history) - 1,
        misfit=objective.misfit_of(reached),
        rmse=reached.rmse,
        convergence=convergence(history),
        endpoints={
            space.model.settings.label(index, name): values[index][name].ravel().tolist()
            for index, name in space.solved + space.axes
        },
        endpoint_misfits=misfits[np.isfinite(misfits)].tolist(),
    )
