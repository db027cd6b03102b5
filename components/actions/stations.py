"""Actions on the stations: new ones, a part of a map, exclusions, wells and the backdrop.

Points on a map arrive in the coordinates that it is drawn in, unless they were `typed`: those are
in the ones that it came in, which may be degrees.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from core.base import Array, InputError
from core.inversion import Place, check_station_count, scales_of
from core.kinds import ModelSettings, Settings
from core.project import Origin
from core.stations import Excerpt, Map, Stations, inside

from ..kind import ModelView
from ..kinds import model_view, model_views
from ..panels.maps import coordinates_sheet
from ..panels.stage import hand_view
from ..state import Changes, Work, action, toggled

Points = list[tuple[float, float]]
Fields = dict[str, Any]


def settings_for_new_data(work: Work) -> Settings:
    """The same kind of model, with automatic ranges. An example's own search is left behind."""
    after_example = bool(work.origin.example)
    return _with_each_kind(work, lambda view: view.for_new_stations(after_example)).reset("screen")


def settings_for_same_places(work: Work, changed: set[str]) -> Settings:
    return _with_each_kind(work, lambda view: view.for_new_columns(changed))


def _with_each_kind(work: Work, make: Callable[[ModelView], ModelSettings]) -> Settings:
    settings = work.settings
    for view in model_views().values():
        settings = settings.using(make(view(work)))
    return settings.replace(mode=work.settings.mode)


def new_stations(
    stations: Stations, origin: Origin, settings: Settings, excerpt: Excerpt | None = None
) -> Changes:
    """Make these stations the page's data, or an excerpt if they are a map."""
    whole, taken = None, None
    if excerpt and isinstance(stations, Map):
        whole, taken = stations, excerpt.settled(stations)
        stations = taken.taken_from(whole)
    # A map that is too large to fit can still be looked at, and cut down.
    if isinstance(stations, Map):
        settings = _for_a_map(settings)
    else:
        check_station_count(stations)
    return {
        "profile": stations.to_dict(packed=True),
        "map": whole and whole.to_dict(packed=True),
        "origin": origin.replace(excerpt=taken).to_dict(),
        "settings": settings.to_dict(),
        "current": None,
    }


def _for_a_map(settings: Settings) -> Settings:
    suited = [mode for mode, view in model_views().items() if "map" in view.on]
    mode = settings.mode if settings.mode in suited else suited[0]
    return settings.using(model_view(Work({"settings": settings.replace(mode=mode)})).for_a_map())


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
    changes = toggle_excluded(work, picked_on_map(work.map, points, typed))
    return changes | ({"sheet": None} if len(points) > 1 else {})


def picked_on_map(stations: Map, points: Points, typed: bool = False) -> NDArray[np.bool_]:
    """The stations within a lasso, or the one nearest to a click."""
    if len(points) == 1:
        apart = np.hypot(stations.x - points[0][0], stations.y - points[0][1])
        if apart.min() > stations.span / 20:
            raise InputError("No station is there; click on one, or drag around several.")
        return np.asarray(apart == apart.min())
    east, north = stations.as_given if typed else (stations.x, stations.y)
    held = inside(east, north, points)
    if not held.any():
        raise InputError("No station lies within that outline.")
    return held


@action
def type_coordinates(work: Work, whole: Fields | None) -> Changes:
    is_map = work.on_map
    return {"sheet": coordinates_sheet(_whole(work, whole), work.origin.excerpt, is_map)}


@action
def exclude(work: Work, **where: Any) -> Changes:
    return toggle_excluded(work, work.picked(**where))


def toggle_excluded(work: Work, picked: NDArray[np.bool_]) -> Changes:
    before = np.isin(np.arange(len(work.stations)), work.settings.active.excluded)
    excluded = toggled(before, picked)
    if np.unique(work.stations.x[~excluded]).size < 2:
        raise InputError("That would exclude nearly every station; choose fewer.")
    return _with_excluded(work, np.flatnonzero(excluded).tolist())


@action
def include_all(work: Work) -> Changes:
    return _with_excluded(work, [])


def _with_excluded(work: Work, excluded: list[int]) -> Changes:
    settings = work.settings.excluding(excluded)
    return {"settings": settings.to_dict(), "note": f"Stations excluded: {len(excluded)}."}


@action
def add_well(work: Work) -> Changes:
    well = {"x": float(f"{np.median(work.profile.x):.7g}"), **model_view(work).new_well}
    return _with_wells(work, [*work.settings.active.wells, well])


@action
def remove_well(work: Work, well: int) -> Changes:
    wells = work.settings.active.wells
    return _with_wells(work, [*wells[:well], *wells[well + 1 :]])


def _with_wells(work: Work, wells: list[object]) -> Changes:
    return {"settings": work.settings.using(work.settings.active.replace(wells=wells)).to_dict()}


@action
def first_place(work: Work, aspect: float) -> Changes:
    """A new backdrop spans the profile from the ground down, as deep as its shape makes it."""
    scales = scales_of(work.profile)
    bottom = scales.summit + float(f"{min(aspect, 1) * scales.span:.2g}")
    place = Place(left=scales.start, right=scales.end, top=scales.summit, bottom=bottom)
    return {"place": place.to_dict()}


@action
def check_place(work: Work, place: dict[str, Any]) -> Changes:
    return {"place": Place.from_dict(place).to_dict()}


@action
def try_edit(work: Work, edit: dict[str, Any]) -> Changes:
    """How an edit by hand would look. An impossible shape on the way to another is no error."""
    try:
        settings = work.settings.using(model_view(work).edited(edit))
        figure, headline = hand_view(Work(work.state | {"settings": settings}))
    except InputError:
        return {}
    return {"tried": {"figure": figure, "headline": headline}}
