"""Depth to basement: survey the data, search with SPEA2, refine the front and pick a floor."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

import numpy as np

from ...base import Array
from ...optimisers.pareto import front_indices, thin
from ...progress import UNWATCHED, Watcher
from ...stations.profile import Profile
from .checks import DEEPEST_METRES, check_basin, peak_anomaly
from .describe import describe
from .front.choice import Noise, noise_of, pick
from .front.refine import Refiner
from .front.search import search
from .front.survey import Survey, slope_rounding, survey
from .front.trace import trace
from .problem import (
    SEARCH_NODES,
    SEARCH_STATIONS,
    Problem,
    fill_under,
    ground_line,
    node_count,
    place_nodes,
    thinned,
)
from .reporter import Reporter
from .result import BasinResult, FrontPoint
from .settings import BasinSettings, DensityLaw, Ends, Roughness, Well

SURVEY_STATIONS = 400
# How many of the search's floors are offered to refinement as starting points.
SEEDS = 12


def solve_basin(
    profile: Profile, settings: BasinSettings, watcher: Watcher = UNWATCHED
) -> BasinResult:
    check_basin(profile, settings)
    report = Reporter(watcher, profile)
    problem, smooth = _prepare(profile.without(settings.excluded), settings, report)
    noise = noise_of(problem, smooth)
    floors = _search(problem, report)
    if settings.refine:
        floors = _refine(problem, smooth, floors, noise.allowed, report)
    return _result(problem, profile, floors, noise)


def _result(problem: Problem, profile: Profile, floors: Array, noise: Noise) -> BasinResult:
    rmse = [problem.rmse(problem.forward.anomaly(floor)) for floor in floors]
    objectives = np.column_stack([rmse, problem.roughness(floors)])
    order = front_indices(objectives)
    front = [
        FrontPoint(rmse=misfit, roughness=roughness, depth=floor.tolist())
        for (misfit, roughness), floor in zip(objectives[order], floors[order], strict=True)
    ]
    index, rule = pick(objectives[order], noise)
    return BasinResult(
        profile=profile,
        settings=problem.settings,
        ends=problem.ends,
        depth_range=problem.depth_range,
        x=problem.nodes.tolist(),
        ground=problem.surface.tolist(),
        front=front,
        rule=rule,
        noise=noise.level,
        **describe(problem, profile, front, index, noise.level),
    )


def _prepare(
    stations: Profile, settings: BasinSettings, report: Reporter
) -> tuple[Problem, Survey]:
    """Settle the ends and the depth range, where they are automatic, by surveying the data."""
    fill = fill_under(stations, settings)
    slab = fill.slab_thickness(peak_anomaly(stations, settings, fill), DEEPEST_METRES / fill.metres)
    drilled = max((well.depth for well in settings.wells), default=0.0)
    generous = settings.depth_range or (0.0, max(8 * slab, 2 * drilled))
    nodes = place_nodes(stations, node_count(stations, settings), settings.wells)
    problem = Problem(stations, settings, nodes, ground_line(stations), fill, "open", generous)
    sample = replace(problem, stations=thinned(stations, SURVEY_STATIONS))
    choices: list[Ends] = ["open", "closed"] if settings.ends == "auto" else [settings.ends]
    surveys = {ends: survey(replace(sample, ends=ends), slab, report) for ends in choices}
    problem = replace(problem, ends=min(surveys, key=lambda ends: surveys[ends].score))
    smooth = surveys[problem.ends]
    if len(stations) > SURVEY_STATIONS:
        smooth = survey(problem, slab, report)
    deepest = 1.5 * max(float(np.max(smooth.depth - problem.surface)), slab)
    depth_range = settings.depth_range or (0.0, min(deepest, generous[1]))
    return replace(problem, depth_range=depth_range), smooth


def _search(problem: Problem, report: Reporter) -> Array:
    """The front that SPEA2 finds on a thinned copy, as depths at the problem's own nodes."""
    settings = problem.settings
    coarse = replace(problem, stations=thinned(problem.stations, SEARCH_STATIONS))
    if settings.refine and problem.nodes.size > SEARCH_NODES:
        coarse = replace(coarse, nodes=place_nodes(problem.stations, SEARCH_NODES, settings.wells))
    share = 0.5 if settings.refine else 1.0
    for iteration, archive in enumerate(search(coarse), start=1):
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
    density_law: DensityLaw = "constant",
    decay: float = 0.5,
    deep_density: float = 0.0,
    roughness: Roughness = "slope",
    nodes: int | None = None,
    depth_range: tuple[float, float] | None = None,
    ends: Literal["auto", "closed", "open"] = "auto",
    wells: Sequence[Well | tuple[float, float]] = (),
    base_level: float = 0.0,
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
