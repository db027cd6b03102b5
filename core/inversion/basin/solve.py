"""Depth to basement: appraise the data, search with SPEA2, refine the front and pick a floor."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from ...base import Array
from ...optimisers.spea2 import front_indices, thin
from ...progress import UNWATCHED, Watcher
from ...stations.profile import Profile
from ...stations.wells import WellLike
from ..cautions import not_converged
from .anchors import first_regional
from .band.appraise import Appraisal, appraise
from .band.intervals import band, fitted_density, fitted_regional
from .cautions import base_level, well_conflict
from .checks import DEEPEST_METRES, check_basin, peak_anomaly
from .describe import describe, settled
from .front.choice import Noise, noise_of, pick
from .front.refine import Refiner
from .front.search import search
from .front.survey import STATIONS, Survey, slope_rounding, survey_ends
from .front.trace import trace
from .notes import notes_on
from .problem import (
    SEARCH_NODES,
    SEARCH_STATIONS,
    Problem,
    fill_under,
    ground_line,
    known_sites,
    node_count,
    place_nodes,
)
from .reporter import Reporter
from .result import BasinResult, FrontPoint
from .settings import BasinRegional, BasinSettings, DensityLaw, Roughness

# How many of the search's floors are offered to refinement as starting points.
SEEDS = 12


def solve_basin(
    profile: Profile, settings: BasinSettings, watcher: Watcher = UNWATCHED
) -> BasinResult:
    check_basin(profile, settings)
    report = Reporter(watcher, profile)
    stated = _pose(profile.without(settings.excluded), settings)
    appraisal = appraise(stated, _slab(stated), report)
    density = fitted_density(stated, appraisal)
    regional = fitted_regional(stated, appraisal, profile)
    problem, smooth = _surveyed(settled(stated, density, regional), appraisal, report)
    noise = noise_of(problem, smooth)
    floors = _search(problem, smooth, report)
    if settings.refine:
        floors = _refine(problem, smooth, floors, noise.allowed, report)
    conflicts = appraisal.lesson.conflicts
    cautions = [base_level(problem, smooth.depth), *(well_conflict(problem, c) for c in conflicts)]
    advice = "Add a well, mark stations on basement, or set a base level in place of the regional."
    cautions += not_converged(appraisal.converged, advice)
    fields = {
        "profile": profile,
        "fitted_density": density,
        "regional": regional,
        "anchor": regional and appraisal.anchors.kind,
        "conflicts": conflicts,
        "warnings": list(filter(None, cautions)),
    }
    return _result(problem, floors, noise, appraisal, fields)


def _result(
    problem: Problem, floors: Array, noise: Noise, appraisal: Appraisal, fields: dict[str, Any]
) -> BasinResult:
    rmse = [problem.rmse(problem.forward.anomaly(floor)) for floor in floors]
    objectives = np.column_stack([rmse, problem.roughness(floors)])
    order = front_indices(objectives)
    front = [
        FrontPoint(rmse=misfit, roughness=roughness, depth=floor.tolist())
        for (misfit, roughness), floor in zip(objectives[order], floors[order], strict=True)
    ]
    index, rule = pick(objectives[order], noise)
    depth = floors[order[index]]
    fields = fields | band(problem, appraisal, depth) | {"front": front, "noise": noise.level}
    return BasinResult(
        settings=problem.settings,
        ends=problem.ends,
        depth_range=problem.depth_range,
        x=problem.nodes.tolist(),
        ground=problem.surface.tolist(),
        rule=rule,
        notes=notes_on(problem, appraisal, depth),
        **fields | describe(problem, fields, index),
    )


def _pose(stations: Profile, settings: BasinSettings) -> Problem:
    """With the stated contrast, a first regional and, unless one is set, a generous depth range."""
    fill, count = fill_under(stations, settings), node_count(stations, settings)
    nodes = place_nodes(stations, count, known_sites(stations, settings))
    regional = first_regional(stations, settings, fill)
    problem = Problem(
        stations, settings, nodes, ground_line(stations), fill, "open", (0, 0), regional
    )
    drilled = max((well.depth for well in settings.wells), default=0.0)
    generous = (0.0, max(8 * _slab(problem), 2 * drilled))
    return replace(problem, depth_range=settings.depth_range or generous)


def _slab(problem: Problem) -> float:
    """The thickness of the slab that gives the anomaly's peak."""
    peak = peak_anomaly(problem.observed, problem.fill)
    return problem.fill.slab_thickness(peak, DEEPEST_METRES / problem.fill.metres)


def _surveyed(problem: Problem, appraisal: Appraisal, report: Reporter) -> tuple[Problem, Survey]:
    """Settle the ends and the depth range, where they are automatic."""
    settings, slab = problem.settings, _slab(problem)
    if settings.wells or settings.regional != "none" or len(problem.stations) > STATIONS:
        problem, smooth = survey_ends(problem, slab, report)
    else:
        # The appraisal has already surveyed this very problem.
        problem, smooth = appraisal.surveyed
    deepest = 1.5 * max(float(np.max(smooth.depth - problem.surface)), slab)
    depth_range = settings.depth_range or (0.0, min(deepest, problem.depth_range[1]))
    return replace(problem, depth_range=depth_range), smooth


def _search(problem: Problem, smooth: Survey, report: Reporter) -> Array:
    """The front that SPEA2 finds on a thinned copy, as depths at the problem's own nodes."""
    settings = problem.settings
    coarse = problem.thinned(SEARCH_STATIONS)
    if settings.refine and problem.nodes.size > SEARCH_NODES:
        sites = known_sites(problem.stations, settings)
        coarse = replace(coarse, nodes=place_nodes(problem.stations, SEARCH_NODES, sites))
    near = np.interp(coarse.nodes, problem.nodes, smooth.depth)
    share = 0.5 if settings.refine else 1.0
    for iteration, archive in enumerate(search(coarse, near), start=1):
        report.advance("Searching", share * iteration / settings.iterations, archive.objectives)
        report(coarse, archive.positions[np.argmin(archive.objectives[:, 0])])
    order = front_indices(archive.objectives)
    if settings.refine:
        order = order[thin(archive.objectives[order], SEEDS)]
    floors = [np.interp(problem.nodes, coarse.nodes, floor) for floor in archive.positions[order]]
    return np.asarray(np.clip(floors, *problem.bounds))


def _refine(
    problem: Problem, smooth: Survey, seeds: Array, allowed: float, report: Reporter
) -> Array:
    report.stage = "Refining"
    by_slope = problem.settings.roughness == "slope"
    rounding = slope_rounding(problem, smooth, report) if by_slope else None
    floors, objectives = [], []
    for fit in trace(Refiner(problem, report, rounding), seeds, allowed):
        floors.append(fit.depth)
        objectives.append([fit.rmse, problem.roughness(fit.depth)])
        # How many floors there will be is not known ahead; it is usually 25 to 40.
        report.advance("Refining", 1 - 0.5 * 0.93 ** len(floors), np.array(objectives))
    return np.array(floors)


def fit_basin(
    profile: Profile,
    *,
    density: float,
    density_error: float = 0.0,
    density_law: DensityLaw = "constant",
    decay: float = 0.5,
    deep_density: float = 0.0,
    strike: float | tuple[float, float] | None = None,
    roughness: Roughness = "slope",
    nodes: int | None = None,
    depth_range: tuple[float, float] | None = None,
    ends: Literal["auto", "closed", "open"] = "auto",
    wells: Sequence[WellLike] = (),
    base_level: float = 0.0,
    regional: BasinRegional = "none",
    on_basement: Sequence[float | tuple[float, float]] = (),
    noise: float | None = None,
    population: int = 200,
    archive: int = 100,
    iterations: int = 200,
    delta: float = 0.05,
    beta: float = 0.05,
    refine: bool = True,
    seed: int = 0,
    excluded: Sequence[int] = (),
) -> BasinResult:
    """Find the floor of a basin whose fill differs from the basement by `density` kg/m³.

    The keywords are the fields of `BasinSettings`.
    """
    given = locals()
    settings = BasinSettings.from_dict({name: given[name] for name in BasinSettings.model_fields})
    return solve_basin(profile, settings)
