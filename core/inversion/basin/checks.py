"""What is refused before any work starts."""

from typing import Protocol

import numpy as np

from ...base import Array, InputError, Option
from ...bodies import strike_ends
from ...limits import MAX_PROFILE_STATIONS
from ...stations import Profile, Stations, Well, along_a_line
from ...stations.wells import check_well_places
from ..background import Background
from ..cautions import noise_alone
from .density import Fill, check_contrast
from .front import SEARCH_NODES, SEARCH_STATIONS
from .problem import Problem, despiked, node_count
from .settings import BasinSettings

FEWEST_STATIONS = 5
MOST_REFINED_NODES = 400
# How near the line a basin may end along strike, in lengths of the profile.
NEAREST_END = 0.005
# Station-node pairs: in one step of refinement, and over the whole search.
MOST_PAIRS, MOST_SEARCH_WORK = 2_100_000, 1e10


class Posed(Protocol):
    """What a problem under a line and one under a map both have."""

    @property
    def settings(self) -> BasinSettings: ...
    @property
    def fill(self) -> Fill: ...
    @property
    def background(self) -> Background: ...
    @property
    def less_known(self) -> Stations: ...
    @property
    def observed(self) -> Array: ...
    @property
    def peak(self) -> float: ...


def check_basin(profile: Stations, settings: BasinSettings) -> Problem:
    """Raise `InputError` if this basin cannot be solved, or not within the limits on work."""
    line = along_a_line(profile, "A basin")
    stations = line.without(settings.excluded)
    fill = checked_fill(line, settings)
    check_size(len(profile), stations, settings)
    check_wells(stations, settings, fill)
    _check_strike(stations, settings)
    problem = Problem.of(line, settings)
    check_marks(stations, problem.settings)
    if (problem.settings.on_basement or problem.anchors.ends) and problem.depth_range[0]:
        raise InputError(
            "With stations on basement, or a regional that the ends anchor, "
            "the depth range must start at 0."
        )
    if np.abs(problem.observed).max() <= 1e-12 * np.abs(stations.g).max():
        raise InputError("The anomaly is zero at every station, so there is no basin to find.")
    # Under a smooth regional, the basin's own anomaly is not known yet.
    if not problem.background.is_smooth:
        if fault := sign_fault(problem):
            other = "set a base level or a" if settings.regional == "none" else "use a smooth"
            raise InputError(f"{fault}; change its sign, or {other} regional.")
        check_reach(problem)
    return problem


def checked_fill(stations: Stations, settings: BasinSettings) -> Fill:
    fill = Fill.of(settings, stations.x_unit)
    check_contrast(fill, settings.density_error)
    if stations.x_unit_assumed:
        raise InputError(
            f"The depth depends on the distance unit, which this {stations.noun} does not "
            "state; choose m, km or ft (",
            Option("x_unit"),
            ").",
        )
    return fill


def check_size(total: int, stations: Profile, settings: BasinSettings) -> None:
    if np.unique(stations.x).size < FEWEST_STATIONS:
        raise InputError(f"A basin needs at least {FEWEST_STATIONS} stations at different places.")
    if total > MAX_PROFILE_STATIONS:
        raise InputError(
            f"{total:,} stations pass the limit of {MAX_PROFILE_STATIONS:,} for a basin; "
            "thin the profile."
        )
    nodes = node_count(stations, settings)
    most = min(MOST_PAIRS // total, MOST_REFINED_NODES)
    if nodes > most:
        raise InputError(
            f"{nodes} nodes under {total:,} stations pass the limit on work and memory; "
            f"use at most {most} nodes."
        )
    searched = min(nodes, SEARCH_NODES) if settings.refine else nodes
    pairs = searched * min(len(stations), SEARCH_STATIONS)
    # Ranking compares every candidate with every other, at about the cost of one pair each.
    work = settings.population * pairs + (settings.population + settings.archive) ** 2
    if work * settings.iterations > MOST_SEARCH_WORK:
        raise InputError(
            "The search passes the limit on work; use a smaller population, "
            f"or at most {int(MOST_SEARCH_WORK / work):,} iterations."
        )


def check_wells(stations: Profile, settings: BasinSettings, fill: Fill) -> None:
    check_well_places(settings.wells, stations, margin=0)
    for well in settings.wells:
        check_well_depth(well, settings, fill, stations.x_unit)
        name = well.label(stations.x_unit)
        beside = [o for o in settings.wells if abs(o.x - well.x) <= 1e-3 * stations.span / 4]
        if not well.minimum and any(other.depth > well.depth for other in beside):
            raise InputError(f"{name} meets basement above the bottom of another well there.")


def check_well_depth(well: Well, settings: BasinSettings, fill: Fill, unit: str) -> None:
    name, (shallowest, deepest) = well.label(unit), settings.depth_range or (0, np.inf)
    if well.depth > deepest or (well.depth < shallowest and not well.minimum):
        raise InputError(
            f"{name} is {well.depth:g} {unit} deep, outside the depth range of "
            f"{shallowest:g}–{deepest:g} {unit}; widen the range."
        )
    if well.depth > fill.deepest:
        raise InputError(f"{name} cannot be {well.depth:g} {unit} deep; check the unit.")


def check_marks(stations: Profile, settings: BasinSettings) -> None:
    unit, (first, last) = stations.x_unit, stations.x[[0, -1]]
    for start, stop in settings.on_basement:
        name = f"The stretch on basement from {start:.10g} to {stop:.10g} {unit}"
        if start > stop:
            raise InputError(f"{name} is reversed; put the smaller distance first.")
        if stop < first or start > last:
            raise InputError(
                f"{name} is off the profile, which runs from {first:.10g} to {last:.10g} {unit}."
            )
        if any(start <= well.x <= stop and well.depth for well in settings.wells):
            raise InputError(f"{name} has a well that went through fill; correct one of them.")
    if settings.is_on_basement(stations.x).all():
        raise InputError("Every station is marked as on basement, which leaves no basin to find.")


def _check_strike(stations: Profile, settings: BasinSettings) -> None:
    ends, least = strike_ends(settings.strike), NEAREST_END * stations.span
    if ends and min(-ends[0], ends[1]) < least:
        raise InputError(
            f"The basin must reach at least {least:.3g} {stations.x_unit} to each side of the "
            f"line, but its ends are at {ends[0]:g} and {ends[1]:g}; check the strike and its unit."
        )


def sign_fault(problem: Posed) -> str | None:
    """If the anomaly and the contrast have opposite signs. Noise has no sign."""
    density = problem.fill.surface
    anomaly = np.sign(density) * problem.observed
    signed = despiked(anomaly)
    opposite = signed.max() <= 0 or (anomaly.mean() < 0 and signed.max() < -signed.min())
    if not opposite or noise_alone(problem.less_known, problem.background) is not None:
        return None
    found = "positive" if density < 0 else "negative"
    return f"A density contrast of {density:g} kg/m³ cannot make this mainly {found} anomaly"


def check_reach(problem: Posed) -> None:
    settings, fill, peak = problem.settings, problem.fill, problem.peak
    unit = problem.less_known.x_unit
    ever = float(fill.slab(fill.deepest))
    if peak > ever:
        cause = f"{settings.density_law} density law" if fill.fades else "density contrast"
        raise InputError(
            f"The anomaly reaches {peak:.3g} mGal, but this {cause} can produce at most "
            f"{ever:.3g} mGal; use a larger contrast, a slower decay, a base level or a regional."
        )
    if settings.depth_range is None:
        return
    deepest = settings.depth_range[1]
    if peak > fill.slab(deepest):
        needed = fill.slab_thickness(peak)
        raise InputError(
            f"The anomaly reaches {peak:.3g} mGal, but a depth range that ends at {deepest:g} "
            f"{unit} can produce at most {fill.slab(deepest):.3g} mGal; "
            f"extend it well beyond {needed:.3g} {unit}, or use a larger contrast."
        )
