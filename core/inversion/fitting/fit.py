"""A body fit from end to end: check, search, polish, assess."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ...base import Array, Caution, InputError
from ...bodies.dipping import Side
from ...optimisers import SWARMS
from ...progress import UNWATCHED, Progress, Watcher
from ...stations.map import Stations
from ...stations.profile import Profile
from ...version import VERSION
from ..background import Regional
from ..cylinder import estimate_lssd, estimate_network
from ..hand.placing import by_hand
from ..sampling.posterior import sample_posterior
from ..sampling.samples import Posterior
from . import cautions, describe
from .checks import check_fit
from .objective import Objective
from .polish import polish
from .results import FitResult, SearchRecord
from .search import search
from .settings import FitSettings, Method, Misfit, describe_bodies
from .solution import Solution, solution_at
from .space import Space
from .summary import summary

Found = tuple[Solution, list[Caution], SearchRecord | None]


def fit(
    profile: Stations,
    bodies: Sequence[str | Mapping[str, Any]] = ("sphere",),
    *,
    ranges: Mapping[str, Sequence[float]] | None = None,
    fixed: Mapping[str, float] | None = None,
    regional: Regional = "none",
    method: Method = "igwo",
    misfit: Misfit = "rmse",
    runs: int | None = None,
    agents: int | None = None,
    iterations: int | None = None,
    target_misfit: float | None = None,
    stagnation: int | None = None,
    refine: bool = True,
    uncertainty: bool = True,
    noise: float | None = None,
    seed: int = 0,
    excluded: Sequence[int] = (),
    density_contrast: float | None = None,
    side: Side | None = None,
    vertices: int | None = None,
    strike: float | Sequence[float] | None = None,
    wells: Sequence[Mapping[str, float]] = (),
    windows: Sequence[float] | None = None,
    bottoms: Sequence[float] | None = None,
) -> FitResult:
    """Fit bodies and a regional to a profile or a map. docs/api.md explains each argument."""
    described = describe_bodies(
        bodies,
        ranges or {},
        fixed or {},
        density_contrast=density_contrast,
        side=side,
        vertices=vertices,
        strike=strike,
    )
    settings = {
        "bodies": described,
        "regional": regional,
        "method": method,
        "misfit": misfit,
        "runs": runs,
        "agents": agents,
        "iterations": iterations,
        "target_misfit": target_misfit,
        "stagnation": stagnation,
        "refine": refine,
        "uncertainty": uncertainty,
        "noise": noise,
        "seed": seed,
        "excluded": excluded,
        "wells": wells,
        "windows": windows,
        "bottoms": bottoms,
    }
    return solve_fit(profile, FitSettings.from_dict(settings))


def solve_fit(profile: Stations, settings: FitSettings, watcher: Watcher = UNWATCHED) -> FitResult:
    objective = Objective.of(check_fit(profile, settings), settings.misfit)
    if settings.method == "hand":
        return _hand_result(objective)
    if settings.method not in SWARMS:
        return _cylinder_method(objective, watcher)
    best, warnings, record = find_best(objective, watcher)
    # For a free-form body that fit is only where the sampling sets out.
    if not best.model.has_free_form:
        result = _result(best, objective, warnings, None, search=record)
        if not settings.uncertainty:
            return result
        watcher.show(Progress("Sampling the intervals", 0.0, result=result))
    centre = best
    if not settings.refine:
        # The intervals describe the data, not the place where an unpolished swarm stopped.
        tuned = Objective.of(Space(best.model, tuned=True), settings.misfit)
        centre = polish(tuned, tuned.space.encode(best.values), watcher).best
    posterior = sample_posterior(centre, watcher)
    if posterior.typical and (settings.refine or best.model.has_free_form):
        best = centre = posterior.typical
        warnings = cautions.about_a_typical_sample(best, posterior.noise, warnings)
    spread = describe.uncertainty(centre, posterior)
    result = _result(best, objective, warnings, posterior, search=record, uncertainty=spread)
    more = cautions.about_the_posterior(centre, posterior, result.bodies, warnings)
    return result.replace(warnings=[*result.warnings, *cautions.stopped_short(result), *more])


def find_best(objective: Objective, watcher: Watcher) -> Found:
    first = _search_and_polish(objective, watcher)
    model = objective.space.model
    if not model.settings.refine or (lifted := model.lifted(first[0].values)) is None:
        return first
    again = _search_and_polish(Objective.of(Space(lifted, tuned=True), objective.misfit), watcher)
    return again if again[0].misfit(objective) <= 1.001 * first[0].misfit(objective) else first


def _search_and_polish(objective: Objective, watcher: Watcher) -> Found:
    space, record = objective.space, None
    if space.size == 0:
        _require_possible(objective.cost(np.zeros((1, 0))))
        best, rivals = solution_at(objective, np.zeros(0)), []
    else:
        found = search(objective, watcher)
        ends, costs = found.endpoints, objective.cost(found.endpoints)
        _require_possible(costs)
        best = solution_at(objective, ends[costs.argmin()])
        record = describe.search_record(objective, found, best)
        if space.model.settings.refine:
            polished = polish(objective, ends, watcher)
            best, ends = polished.best, polished.minima
        rivals = list(cautions.rival_solutions(best, objective, ends))
    return best, [*cautions.at_bounds(best, space), *cautions.about_the_fit(best), *rivals], record


def _require_possible(costs: Array) -> None:
    if not np.isfinite(costs).any():
        raise InputError(
            "No possible body lies within these ranges: a polygon would cross itself, or a "
            "thin body would touch a station. Widen the ranges or free a parameter."
        )


def _hand_result(objective: Objective) -> FitResult:
    placed = by_hand(objective.space.model)
    result = _result(placed, objective, cautions.about_the_fit(placed), None)
    return result.replace(summary=f"By hand: {result.summary[0].lower()}{result.summary[1:]}")


def _cylinder_method(objective: Objective, watcher: Watcher) -> FitResult:
    model = objective.space.model
    settings, body = model.settings, model.settings.bodies[0]
    assert isinstance(model.stations, Profile)
    given: dict[str, Any] = {"ranges": body.ranges, "fixed": body.fixed}
    if settings.method == "lssd":
        estimate = estimate_lssd(
            model.stations, windows=settings.windows, bottoms=settings.bottoms, **given
        )
    else:
        estimate = estimate_network(
            model.stations, noise=settings.noise, seed=settings.seed, watcher=watcher, **given
        )
    best = Solution(model, [estimate.values])
    warnings = [*estimate.warnings, *cautions.about_the_fit(best)]
    return _result(best, objective, warnings, None, details=estimate.details)


def _result(
    best: Solution,
    objective: Objective,
    warnings: list[Caution],
    posterior: Posterior | None,
    **more: Any,
) -> FitResult:
    model = best.model
    bodies = [describe.fitted_body(best, index, posterior) for index in range(len(model.parts))]
    return FitResult(
        version=VERSION,
        profile=model.profile,
        settings=model.settings,
        bodies=bodies,
        regional=describe.fitted_regional(best, posterior),
        rmse=best.rmse,
        misfit=best.misfit(objective),
        calculated=best.calculated.tolist(),
        summary=summary(bodies, best.rmse),
        warnings=warnings,
        notes=cautions.assumptions(model),
        **more,
    )
