"""What is refused under a map, before any work starts."""

import numpy as np

from ....base import InputError
from ....stations import Map, inside
from ....stations.wells import check_well_places
from ..checks import check_reach, check_well_depth, checked_fill, sign_fault
from ..settings import BasinSettings
from .problem import MapProblem

FEWEST_STATIONS, MOST_STATIONS, MOST_CELLS = 20, 50_000, 14_400
# The stations' spread across their best line, as a share of that along it.
NARROWEST = 0.01
# The share of the map's length that the middle nine tenths of the stations must cover.
LEAST_FILLED = 0.15


def check_basin_map(profile: Map, settings: BasinSettings) -> MapProblem:
    """Raise `InputError` if this basin cannot be solved, or not within the limits on work."""
    if len(profile) > MOST_STATIONS:
        step = int(np.ceil(np.sqrt(len(profile) / MOST_STATIONS)))
        thin = f"keep one row and column in {step}" if profile.spacing else "thin its stations"
        raise InputError(
            f"{len(profile):,} stations pass the limit of {MOST_STATIONS:,} for a basin under a "
            f"map; crop the map to the basin and the bare rock around it, or {thin}."
        )
    fill = checked_fill(profile, settings)
    _check_spread(profile.without(settings.excluded))
    problem = MapProblem(profile, settings)
    _check_cells(problem)
    check_well_places(settings.wells, problem.stations, margin=0)
    for well in settings.wells:
        check_well_depth(well, settings, fill, profile.unit)
    _check_outcrops(problem)
    if problem.size <= 1e-12 * np.abs(profile.g).max():
        raise InputError("The anomaly is zero at every station, so there is no basin to find.")
    # Under a regional, the basin's own anomaly is not known yet.
    if not problem.background.terms:
        if fault := sign_fault(problem):
            raise InputError(f"{fault}; change its sign, or set a base level or a regional.")
        check_reach(problem)
    return problem


def _check_spread(stations: Map) -> None:
    places = np.unique(stations.x + 1j * stations.y)
    if places.size < FEWEST_STATIONS:
        raise InputError(
            f"A basin under a map needs at least {FEWEST_STATIONS} stations at different places."
        )
    across, along = np.linalg.eigvalsh(np.cov(places.real, places.imag))
    if across < NARROWEST**2 * along:
        raise InputError("The stations lie along one line, so fit them as a profile.")


def _check_cells(problem: MapProblem) -> None:
    cells, nodes = (
        (problem.mesh.easting.size - 1) * (problem.mesh.northing.size - 1),
        problem.settings.nodes,
    )
    places = [problem.stations.x, problem.stations.y]
    most_within = np.ptp(np.quantile(places, [0.05, 0.95], axis=1), axis=0).max()
    if most_within < LEAST_FILLED * problem.stations.span:
        raise InputError(
            "A few stations lie far from the rest, which would then share a few cells; crop the "
            "map, or exclude those stations."
        )
    if nodes and cells > MOST_CELLS:
        most = int((nodes - 1) * np.sqrt(MOST_CELLS / cells))
        raise InputError(
            f"{nodes} nodes along the map make {cells:,} cells, over the limit of {MOST_CELLS:,}; "
            f"use at most {most} nodes, and crop the map if the cells must be finer."
        )


def _check_outcrops(problem: MapProblem) -> None:
    settings, stations = problem.settings, problem.stations
    if settings.outcrops and not problem.has_outcrops:
        raise InputError(
            f"Every outcrop is off the map, which covers {stations.extent}; check their "
            "coordinates and unit."
        )
    if problem.has_outcrops and problem.depth_range[0]:
        raise InputError("With outcrops or stations on basement, the depth range must start at 0.")
    drilled = [well for well in settings.wells if well.depth]
    x, y = np.reshape([(well.x, well.y or 0) for well in drilled], (-1, 2)).T
    on_rock = np.zeros(len(drilled), dtype=bool)
    for outline in settings.outcrops:
        on_rock |= (
            inside(x, y, outline)
            if len(outline) > 2
            else (x == outline[0][0]) & (y == outline[0][1])
        )
    if on_rock.any():
        raise InputError(
            f"{drilled[int(on_rock.argmax())].label(stations.unit)} went through fill, but stands "
            "on an outcrop; correct one of them."
        )
    marked = settings.marked(problem.profile, settings.excluded)
    if marked.size == len(stations) or problem.in_outcrop[problem.shown].all():
        raise InputError("Every station is marked as on basement, which leaves no basin to find.")
