"""Actions on a map: leaving stations out, and taking an area or a profile from it.

Points arrive in the coordinates that the map is drawn in, unless they were `typed`: those are in
the ones that it came in, which may be degrees.
"""

from typing import Any

import numpy as np

from core.base import Array, InputError
from core.stations import Excerpt, Map, inside

from ..panels.maps.card import coordinates_sheet
from ..state import Work
from .editing import toggle_excluded
from .fresh import new_stations, settings_for_new_data
from .registry import Changes, action

Points = list[tuple[float, float]]
Fields = dict[str, Any]


def _take(work: Work, whole: Map, excerpt: Excerpt | None, note: str) -> Changes:
    # The ground is the same, so even an example keeps its contrast.
    settings = settings_for_new_data(Work(work.state | {"origin": {}}))
    changes = new_stations(whole, work.origin, settings, excerpt)
    if excerpt and whole is not work.stations:
        del changes["map"]  # The page sent it, and need not get it back.
    if work.settings.active.excluded:
        note += " No station is excluded any longer."
    return changes | {"note": note, "sheet": None}


def _whole(work: Work, whole: Fields | None) -> Map:
    return Map.from_dict(whole) if whole else work.map


def _own(stations: Map, points: Points, typed: bool) -> Array:
    x, y = np.transpose(points)
    if typed:
        return np.column_stack([x, y])
    # The digits beyond a pixel would only fill the boxes and the notes.
    own = stations.own_coordinates(x, y).T
    extent = max(np.ptp(values) for values in stations.as_given)
    return own.round(4 - int(np.floor(np.log10(extent))))


@action
def cut_profile(
    work: Work, points: Points, whole: Fields | None, width: float | None, typed: bool = False
) -> Changes:
    stations = _whole(work, whole)
    section = _own(stations, points, typed).ravel().tolist()
    excerpt = Excerpt.from_dict({"section": section, "width": width})
    return _take(work, stations, excerpt, "Profile cut. Drag its ends on the map, or press Run.")


@action
def keep_area(work: Work, points: Points, whole: Fields | None, typed: bool = False) -> Changes:
    stations = _whole(work, whole)
    excerpt = Excerpt.from_dict({"area": _own(stations, points, typed).tolist()})
    return _take(work, stations, excerpt, "Area kept. Press Run.")


@action
def whole_map(work: Work, whole: Fields | None) -> Changes:
    return _take(work, _whole(work, whole), None, "The whole map is back. Press Run.")


@action
def exclude_area(work: Work, points: Points, typed: bool = False) -> Changes:
    """The stations within a lasso, or the one nearest to a click."""
    stations = work.map
    if len(points) == 1:
        apart = np.hypot(stations.x - points[0][0], stations.y - points[0][1])
        if apart.min() > stations.span / 20:
            raise InputError("No station is there; click on one, or drag around several.")
        return toggle_excluded(work, apart == apart.min())
    east, north = stations.as_given if typed else (stations.x, stations.y)
    held = inside(east, north, points)
    if not held.any():
        raise InputError("No station lies within that outline.")
    return toggle_excluded(work, held) | {"sheet": None}


@action
def type_coordinates(work: Work, whole: Fields | None) -> Changes:
    is_map = work.on_map
    return {"sheet": coordinates_sheet(_whole(work, whole), work.origin.excerpt, is_map)}
