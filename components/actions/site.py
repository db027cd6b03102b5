"""Actions on the site: which of its stations are on show, its lines and areas, and exclusions.

Whatever changes the site returns through `showing`, which works out the stations on show and gives
the settings their exclusions and wells.

Points on a map arrive in the coordinates that it is drawn in, unless they were `typed`: those are
in the ones that it came in, which may be degrees.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from core.base import Array, InputError
from core.bodies import Sites
from core.inversion import check_station_count, thinned_stretches
from core.kinds import KINDS, ModelSettings, Settings
from core.packing import compact
from core.project import Run
from core.reading import (
    PARSING_OPTIONS,
    JoinedTable,
    ReadOptions,
    interpret,
    load_table,
    require_profile,
)
from core.site import Dataset, FileSource, Site, Subset, with_system
from core.stations import Excerpt, Map, Outcrops, Profile, Stations, inside
from data.field import FIELD_EXAMPLES, fetch

from ..cache import recall, remember
from ..kinds import model_view, model_views
from ..model_view import ModelView
from ..panels.maps import coordinates_sheet
from ..state import Changes, Work, action, toggled
from ..uploads import Files, kept

Points = list[tuple[float, float]]
# For the changes of an action that puts other stations on show.
NO_RUN: Changes = {"current": None, "sheet": None}


def showing(site: Site, subset_id: str, settings: Settings) -> Changes:
    dataset, subset = site.find(subset_id)
    stations, excluded = dataset.taken(subset), dataset.in_subset(subset, dataset.excluded)
    if joined := _with_companions(dataset, subset):
        excluded = np.flatnonzero(np.isin(joined.x, stations.x[excluded])).tolist()
        stations = joined
    # A map that is too large to fit can still be looked at, and cut down.
    if isinstance(stations, Map):
        settings = _for_a_map(settings)
    else:
        check_station_count(stations)
    settings = settings.excluding(excluded)
    for kind in KINDS.values():
        near = site.wells_for(kind, subset_id, stations)
        own, stations = settings.of(kind).replace(wells=near.used), near.warning_on(stations)
        own = own.replace(outcrops=site.outcrops_on(stations)) if kind.uses_outcrops else own
        settings = settings.replace(**{kind.field: own})
    return {
        "site": compact(site.replace(is_own=site.holds_own_work)),
        "subset": subset_id,
        "profile": stations.to_dict(packed=True),
        "origin": dataset.origin.replace(excerpt=subset.excerpt).to_dict(),
        "settings": settings.to_dict(),
    }


def _with_companions(dataset: Dataset, subset: Subset) -> Profile | None:
    """Heights or a regional that were given along a line can join only a section of the map."""
    source, line = dataset.source, subset.excerpt
    if source and source.companions and line and line.section:
        options = source.options.replace(section=line.section, width=line.width)
        with suppress(InputError):
            return require_profile(
                interpret(table_of(files_of(source), source.token, options), options)
            )
    return None


def located(site: Site, run: Run) -> Run:
    """A map may have been given its coordinate system since the run."""
    stations = site.in_its_system(run.result.profile, run.dataset)
    is_same = stations is run.result.profile
    return run if is_same else run.replace(result=run.result.replace(profile=stations))


def table_of(files: Files, token: str, options: ReadOptions) -> JoinedTable:
    key = f"table:{token}:{options.model_dump_json(include=PARSING_OPTIONS)}"
    table: JoinedTable | None = recall(key)
    if table is None:
        remember(key, table := load_table(files, options))
    return table


def files_of(source: FileSource) -> Files:
    try:
        return kept(source.token)
    except InputError:
        # A project of an earlier release holds no files.
        if source.example in FIELD_EXAMPLES:
            return [fetch(source.example)]
        raise


def new_site(dataset: Dataset, settings: Settings, excerpt: Excerpt | None = None) -> Changes:
    """It takes the place of the open one. The exclusions and wells of `settings` become its own."""
    dataset, subset = dataset.with_excerpt(excerpt) if excerpt else (dataset, dataset.subsets[0])
    return showing(Site.of(dataset).adopting(subset.id, settings), subset.id, settings) | NO_RUN


def added(work: Work, dataset: Dataset, settings: Settings) -> Changes:
    """One more dataset for the open site."""
    dataset = dataset.replace(stations=work.site.in_its_system(dataset.stations))
    site = leaving(work).with_dataset(dataset).with_units_of(work.stations)
    return showing(site, dataset.id, settings) | NO_RUN


def read_again(
    work: Work, stations: Stations, settings: Settings, names: Sequence[str] = (), **fields: Any
) -> Changes:
    """The dataset on show has these stations and `fields` now, and keeps all else."""
    old, (whole, *others) = work.dataset, work.dataset.subsets
    dataset = old.reread(work.site.in_its_system(stations), names).replace(**fields)
    if whole.name == old.stations.name[:200]:
        dataset = dataset.replace(subsets=[whole.replace(name=stations.name[:200]), *others])
    site = work.site.with_dataset(dataset)
    try:
        if marked := old.in_dataset(work.subset, settings.active.background_stations):
            # The marks of background follow their stations as exclusions do.
            moved = old.replace(excluded=marked, absent=()).reread(dataset.stations, names).excluded
            marked = dataset.in_subset(work.subset, moved)
            settings = settings.for_all_kinds(background_stations=marked)
        return showing(site, work.subset.id, settings) | {"current": None}
    except InputError:
        # The line or the area no longer holds stations.
        return showing(site, dataset.id, settings_for_new_data(work)) | {"current": None}


def leaving(work: Work) -> Site:
    """The site, in which the subset on show remembers its settings."""
    return work.site.with_subset(work.subset.replace(settings=work.settings.excluding(())))


def settings_for_own_data(work: Work) -> Settings:
    """For a file or a survey that the user has just brought, and nobody has separated."""
    settings = settings_for_new_data(work)
    for mode, view in model_views().items():
        own = settings.of(KINDS[mode]).replace(regional=view.first_regional)
        settings = settings.replace(**{KINDS[mode].field: own})
    return settings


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


def _for_a_map(settings: Settings) -> Settings:
    suited = [mode for mode, view in model_views().items() if "map" in view.on]
    mode = settings.mode if settings.mode in suited else suited[0]
    return settings.using(model_view(Work({"settings": settings.replace(mode=mode)})).for_a_map())


@action
def show_subset(work: Work, subset: str) -> Changes:
    name = work.site.find(subset)[1].name
    return _switched(work, leaving(work), subset) | {"note": f"{name} is on show. Press Run."}


@action
def reopen_site(work: Work) -> Changes:
    """The page sends an earlier site in place of the open one."""
    whole = work.site.datasets[0].subsets[0]
    settings = whole.settings or settings_for_new_data(work)
    return showing(work.site, whole.id, settings) | NO_RUN | {"note": f"{whole.name} is back."}


@action
def whole_map(work: Work) -> Changes:
    note = "The whole map is back. Press Run."
    return _switched(work, leaving(work), work.dataset.id) | {"note": note}


def _switched(work: Work, site: Site, subset_id: str) -> Changes:
    dataset, subset = site.find(subset_id)
    # The ground is the same, so even an example keeps its contrast.
    settings = subset.settings or settings_for_new_data(Work(work.state | {"origin": {}}))
    if subset.settings is None and dataset.id == work.dataset.id:
        settings = _with_background(work, settings, subset)
    if subset.settings is None:
        settings = with_outcrops_along(settings, site.outcrops, dataset, subset)
    return showing(site, subset_id, settings) | NO_RUN


def with_outcrops_along(
    settings: Settings, outcrops: Sequence[Outcrops], dataset: Dataset, subset: Subset
) -> Settings:
    """A line is marked as on basement where it meets these. The user can then edit the marks."""
    if not (outcrops and (line := subset.excerpt) and line.section):
        return settings
    whole, reach = dataset.map, dataset.taken(subset).x
    usable = [it for it in outcrops if it.used and (whole.crs or not it.degrees)]
    found = [stretch for it in usable for stretch in it.along(whole, line, reach)]
    for kind in (it for it in KINDS.values() if it.uses_outcrops):
        own = settings.of(kind)
        marks = thinned_stretches([*getattr(own, "on_basement", ()), *found])
        settings = settings.replace(**{kind.field: own.replace(on_basement=marks)})
    return settings


def _with_background(work: Work, settings: Settings, subset: Subset) -> Settings:
    """What was said of the map's background holds for a new line or area of it."""
    dataset, now = work.dataset, work.settings.active
    marked = dataset.in_dataset(work.subset, now.background_stations)
    of_map = now
    if work.subset.excerpt and (remembered := dataset.subsets[0].settings):
        of_map = remembered.active
        marked += of_map.background_stations
    regional: Stations | None = of_map.own_regional
    if not isinstance(regional, Map):
        regional = None
    elif subset.excerpt and subset.excerpt.section:
        whole = dataset.map
        values = of_map.known(whole)[0](Sites(whole.x, 0.0, whole.y))
        cut = subset.excerpt.taken_from(whole.less(whole.g - values), dataset.excluded)
        cut.name, regional = regional.name, cut
    marks = dataset.in_subset(subset, marked)
    return settings.for_all_kinds(background_stations=marks, own_regional=regional)


@action
def rename_subset(work: Work, name: str) -> Changes:
    if name.strip() in ("", work.subset.name):
        return {}
    site = work.site.with_subset(work.subset.replace(name=name.strip()))
    return {"site": compact(site), "settings": work.state["settings"], "note": "Renamed."}


@action
def remove_subset(work: Work) -> Changes:
    dataset, subset = work.dataset, work.subset
    if subset.excerpt is None and len(work.site.datasets) == 1:
        raise InputError("These are the site's only stations; open others to replace them.")
    site = work.site.without(subset.id)
    note = f"{subset.name} is removed. Undo brings it back."
    return _switched(work, site, (site.dataset(dataset.id) or site.datasets[0]).id) | {"note": note}


@action
def cut_profile(
    work: Work, points: Points, width: float | None, typed: bool = False, moved: bool = False
) -> Changes:
    """`moved` says that an end of the line on show was dragged."""
    section = own_points(work.dataset.map, points, typed).ravel().tolist()
    excerpt, line = Excerpt.from_dict({"section": section, "width": width}), work.subset
    is_widened = line.excerpt is not None and line.excerpt.section == excerpt.section
    # What was placed by distance would be wrong on a line that has moved, so that line stays.
    is_bare = not (line.backdrops or any(well.subset == line.id for well in work.site.wells))
    note = "Profile cut. Drag its ends on the map, or press Run."
    if not (is_widened or (moved and is_bare)):
        return _take(work, excerpt) | {"note": note}
    line = line.replace(excerpt=excerpt.settled(work.dataset.map), settings=None)
    if is_widened:
        # Its distances are the same, so its ranges and outlines still hold.
        line = line.replace(settings=_with_background(work, work.settings, line))
    else:
        note += " The ranges are automatic again."
    return _switched(work, work.site.with_subset(line), line.id) | {"note": note}


@action
def keep_area(work: Work, points: Points, typed: bool = False) -> Changes:
    excerpt = Excerpt.from_dict({"area": own_points(work.dataset.map, points, typed).tolist()})
    return _take(work, excerpt) | {"note": "Area kept. Press Run."}


def _take(work: Work, excerpt: Excerpt) -> Changes:
    site = leaving(work)
    dataset, subset = site.find(work.subset.id)[0].with_excerpt(excerpt)
    return _switched(work, site.with_dataset(dataset), subset.id)


def own_points(stations: Map, points: Points, typed: bool) -> Array:
    x, y = np.transpose(points)
    if typed:
        return np.column_stack([x, y])
    # The digits beyond a pixel would only fill the boxes and the notes.
    own = stations.own_coordinates(x, y).T
    extent = max(np.ptp(values) for values in stations.as_given)
    return own.round(4 - int(np.floor(np.log10(extent))))


@action
def type_coordinates(work: Work) -> Changes:
    lassos = {"exclude": "Exclude this rectangle"}
    for name, tool in model_view(work).tools.items():
        lassos |= {name: f"{tool.label}: this rectangle"} if tool.lasso else {}
    sheet = coordinates_sheet(work.dataset.map, work.subset.excerpt, lassos if work.on_map else {})
    return {"sheet": sheet}


@action
def give_system(work: Work, crs: str | None = None) -> Changes:
    """It needs no file, so it serves a project of any release."""
    dataset, code = work.dataset, (crs or "").strip() or None
    code = f"EPSG:{code}" if code and code.isdecimal() else code
    if code == dataset.map.crs:
        return {}
    stations = with_system(dataset.map, code)
    if code:
        stations.to_degrees(stations.x[:1], stations.y[:1])
    stations.doubts = [doubt for doubt in stations.doubts if doubt.parameter != "crs"]
    if source := dataset.source:
        source = source.replace(options=source.options.replace(crs=code))
    site = work.site.with_dataset(dataset.replace(stations=stations, source=source))
    note = f"The coordinate system is {code or 'unknown'}."
    return showing(site, work.subset.id, work.settings) | {"note": note, "sheet": None}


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
def exclude(work: Work, **where: Any) -> Changes:
    return toggle_excluded(work, work.picked(**where))


@action
def exclude_and_rerun(work: Work, station: int, task: str) -> Changes:
    """For a warning about one station of the run on show."""
    if work.shown().result.profile != work.stations:
        raise InputError("That run was made on other stations; press Run first.")
    picked = np.arange(len(work.stations)) == station
    picked[list(work.settings.active.excluded)] = False
    return toggle_excluded(work, picked) | {"run": True, "task": task}


def toggle_excluded(work: Work, picked: NDArray[np.bool_]) -> Changes:
    before = np.isin(np.arange(len(work.stations)), work.settings.active.excluded)
    after = toggled(before, picked)
    if np.unique(work.stations.x[~after]).size < 2:
        raise InputError("That would exclude nearly every station; choose fewer.")
    dataset = work.dataset
    members = dataset.in_dataset(work.subset, np.flatnonzero(before != after).tolist())
    change = np.union1d if after.sum() > before.sum() else np.setdiff1d
    excluded = change(dataset.excluded, members).astype(int).tolist()
    return _with_exclusions(work, dataset.replace(excluded=excluded))


@action
def include_all(work: Work) -> Changes:
    """All that are on show. The rest of the map keeps its exclusions."""
    dataset = work.dataset
    if work.subset.excerpt is None:
        return _with_exclusions(work, dataset.reset("excluded", "absent"))
    excluded = np.setdiff1d(dataset.excluded, dataset.members(work.subset)[1]).astype(int)
    return _with_exclusions(work, dataset.replace(excluded=excluded.tolist()))


def _with_exclusions(work: Work, dataset: Dataset) -> Changes:
    if dataset.is_waiting:
        raise InputError("The survey has no anomalies yet, and these stations are not its own.")
    changes = showing(work.site.with_dataset(dataset), work.subset.id, work.settings)
    count = len(changes["settings"][work.settings.kind.field]["excluded"])
    return changes | {"note": f"Stations excluded: {count}."}
