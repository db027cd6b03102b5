"""What can be refused before a fit of bodies starts."""

import numpy as np

from ...base import InputError
from ...bodies import MAX_SEARCHED_VERTICES, FiniteCylinder, Polygon
from ...limits import MAX_FITTED_STATIONS, MAX_PROFILE_STATIONS
from ...optimisers import SWARMS
from ...stations import Map, Profile, Stations
from ...stations.wells import check_well_places
from ..background import sites
from .model import Model
from .objective import Space
from .search import budget_for, check_work
from .settings import FitSettings
from .start import check_placed

# Stations that spread less than this across their line, for their spread along it, are no map.
NARROWEST_MAP = 0.01
CYLINDER_METHODS = {"lssd": "LSSD", "mnn": "The network"}


def check_station_count(profile: Stations) -> None:
    """Raise `InputError` if there are more stations than a fit can take."""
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


def check_bodies(profile: Stations, settings: FitSettings) -> Space:
    """Raise `InputError` for what can be refused at once; otherwise give the space to search."""
    check_station_count(profile)
    check_well_places(settings.wells, profile)
    model = Model(profile, settings)
    if settings.method == "hand":
        check_placed(model)
        return Space(model, tuned=True)
    _check_outlines(model)
    _check_signs(model)
    if isinstance(model.stations, Map):
        _check_map(model.stations, settings)
    distinct = _distinct_places(model)
    if distinct < model.unknowns:
        raise InputError(
            f"There are fewer stations ({distinct}) than parameters ({model.unknowns}); "
            "fix some parameters or add stations."
        )
    if model.relief <= 1e-12 * model.scales.peak:
        raise InputError(
            f"The {profile.noun} is flat: every station reads {model.stations.g[0]:g} mGal, so "
            "there is no anomaly to fit. Check the anomaly column."
        )
    space = Space(model, tuned=settings.refine)
    if settings.method in SWARMS:
        check_work(model, budget_for(space))
    elif [body.kind for body in settings.bodies] != [FiniteCylinder.kind]:
        raise InputError(
            f"{CYLINDER_METHODS[settings.method]} is for one finite cylinder; choose that body, or "
            "another method."
        )
    elif settings.method == "mnn" and model.background.terms:
        raise InputError(
            "The network needs a residual anomaly; remove the regional first, or bring your own, "
            "and set the regional to none."
        )
    return space


def _check_signs(model: Model) -> None:
    for index, part in enumerate(model.parts):
        name, (lowest, highest) = part.body.parameters[0].name, part.sign_limits
        if part.ranges[name][0] < lowest or part.ranges[name][1] > highest:
            sign = "positive" if lowest == 0 else "negative"
            raise InputError(
                f"A density contrast of {part.settings.contrast:g} kg/m³ makes a {sign} anomaly, "
                f"but {model.in_words(index, name)} may not be {sign}; change one of them."
            )


def _distinct_places(model: Model) -> int:
    """Stations at one place follow each other."""
    at = sites(model.stations)
    moved = np.diff(at.x) != 0 if at.y is None else (np.diff(at.x) != 0) | (np.diff(at.y) != 0)
    return 1 + int(np.count_nonzero(moved))


def _check_map(stations: Map, settings: FitSettings) -> None:
    if settings.method not in SWARMS:
        raise InputError(
            f"{CYLINDER_METHODS[settings.method]} needs a line of stations; cut a profile from the "
            "map, or use IGWO, GWO or PSO."
        )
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
                f"{well.label()} needs a depth: where it met the top or the base, or how far down "
                "it met nothing."
            )
    for part in model.parts:
        free = sum(not part.is_fixed(p.name) for p in part.body.parameters if not p.linear)
        if isinstance(part.body, Polygon) and free > 2 * MAX_SEARCHED_VERTICES:
            raise InputError(
                f"A search can move at most {MAX_SEARCHED_VERTICES} vertices, and this polygon has "
                f"{part.settings.vertices}. Choose fewer vertices, which keeps its shape."
            )
