"""A body fit from end to end: check, search, polish, assess."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ...base import Array, Caution, InputError
from ...bodies import FiniteCylinder, FreeForm, Polygon
from ...bodies.dipping import Side
from ...bodies.polygon import MAX_SEARCHED_VERTICES
from ...limits import MAX_FITTED_STATIONS, MAX_PROFILE_STATIONS
from ...optimisers import SWARMS
from ...progress import UNWATCHED, Progress, Watcher
from ...stations.map import Map, Stations
from ...stations.profile import Profile
from ...version import VERSION
from ..cylinder import estimate_lssd, estimate_network
from ..hand.placing import by_hand, check_placed
from ..regional import Regional
from ..sampling.posterior import sample_posterior
from ..sampling.samples import Posterior
from . import cautions, describe
from .model import Model, sites
from .objective import Objective
from .polish import polish
from .results import FitResult, SearchRecord
from .search import budget_for, check_work, search
from .settings import FitSettings, Method, Misfit, describe_bodies
from .solution import Solution, solution_at
from .space import Space
from .summary import summary

# Stations that spread less than this across their line, for their spread along it, are no map.
NARROWEST_MAP = 0.01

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


def check_station_count(profile: Stations) -> None:
    if isinstance(profile, Map) and len(profile) > MAX_FITTED_STATIONS:
        raise InputError(
            f"The map has {len(profile):,} stations, past the limit of {MAX_FITTED_STATIONS:,} "
            "for a fit; crop it to the anomaly: choose an area on the map, or in Python keep "
            "some stations with map.take(mask)."
        )
    if isinstance(profile, Profile) and len(profile) > MAX_PROFILE_STATIONS:
        raise InputError(
            f"The profile has {len(profile):,} stations, past the limit of "
            f"{MAX_PROFILE_STATIONS:,}; thin it or cut it to the anomaly."
        )


def check_fit(profile: Stations, settings: FitSettings) -> Space:
    """Raise for anything that can be refused before the work starts."""
    check_station_count(profile)
    model = Model(profile, settings)
    if settings.method == "hand":
        check_placed(model)
        return Space(model, tuned=True)
    _check_outlines(model)
    if isinstance(model.stations, Map):
        _check_map(model.stations, settings)
    distinct = _distinct_places(model)
    if distinct < model.unknowns:
        raise InputError(
            f"There are fewer stations ({distinct}) than parameters ({model.unknowns}); "
            "fix some parameters or add stations."
        )
    if model.relief <= 1e-12 * model.survey.peak:
        raise InputError(
            f"The {profile.noun} is flat: every station reads {model.stations.g[0]:g} mGal, so "
            "there is no anomaly to fit. Check the anomaly column."
        )
    space = Space(model, tuned=settings.refine)
    if settings.method in SWARMS:
        check_work(model, budget_for(space))
    elif [body.kind for body in settings.bodies] != [FiniteCylinder.kind]:
        raise InputError(
            f"The {settings.method} method is for one finite cylinder; choose that body, or "
            "another method."
        )
    elif settings.method == "mnn" and model.regional_terms:
        raise InputError("The network needs a residual anomaly; remove the regional first.")
    return space


def _distinct_places(model: Model) -> int:
    """Stations at one place follow each other."""
    at = sites(model.stations)
    moved = np.diff(at.x) != 0 if at.y is None else (np.diff(at.x) != 0) | (np.diff(at.y) != 0)
    return 1 + int(np.count_nonzero(moved))


def _check_map(stations: Map, settings: FitSettings) -> None:
    if settings.method not in SWARMS:
        raise InputError(
            f"The {settings.method} method needs a line of stations; cut a profile from the map, "
            "or use IGWO, GWO or PSO."
        )
    if settings.wells:
        raise InputError("Wells need a line of stations; cut a profile through them from the map.")
    narrow, wide = np.linalg.eigvalsh(np.cov(stations.x, stations.y))
    if narrow < NARROWEST_MAP**2 * wide:
        raise InputError(
            "The stations lie on one line, which cannot place a body to one side of it; fit them "
            "as a profile."
        )


def _check_outlines(model: Model) -> None:
    for well in model.settings.wells:
        if not well.depths:
            raise InputError(
                f"The well at {well.x:g} needs a depth: where it met the top or the base, or how "
                "far down it met nothing."
            )
    for part in model.parts:
        if isinstance(part.body, FreeForm) and part.settings.contrast is None:
            raise InputError(
                "Any shape needs a density contrast, or a range of one sign for it: gravity gives "
                "the body's mass, and only the contrast turns that into a size."
            )
        free = sum(not part.is_fixed(p.name) for p in part.body.parameters if not p.linear)
        if isinstance(part.body, Polygon) and free > 2 * MAX_SEARCHED_VERTICES:
            raise InputError(
                f"A search can move at most {MAX_SEARCHED_VERTICES} vertices, and this polygon has "
                f"{part.settings.vertices}. Choose fewer vertices, which keeps its shape."
            )


def check_search(profile: Stations, settings: FitSettings) -> Space:
    space = check_fit(profile, settings)
    if space.size == 0:
        raise InputError("Every parameter of the shape is fixed, so there is no search; free one.")
    return space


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
