"""Actions on the site's wells. A well is known by its index, and a table's by that of its first."""

from itertools import count
from typing import Any

import numpy as np

from core.base import InputError
from core.reading import counted, read_wells
from core.site import SiteWell
from core.stations import Map, Well

from ..panels.site import well_groups, wells_note
from ..state import Changes, Work, action
from ..uploads import Files
from .site import showing


def add_wells(work: Work, files: Files) -> Changes:
    """From tables. A well that comes again under the same file name replaces its earlier row.

    The others stay, since two tables may have one name, as all pasted cells do.
    """
    found = [well for name, content in files for well in read_wells(content, name=name)]
    if work.on_map and any(well.y is None for well in found):
        raise InputError("Those wells have only distances; put their line on show first.")
    entries = [_entry(work, well) for well in found]
    new = {*map(_identity, entries)}
    kept = [entry for entry in work.site.wells if _identity(entry) not in new]
    again = len(work.site.wells) - len(kept)
    instead = f", in place of {again} from an earlier copy" if again else ""
    note = f"Added {counted(len(found), 'well')} to the site{instead}. Data lists which are used."
    return _with_wells(work, [*kept, *entries]) | {"note": note}


def _identity(entry: SiteWell) -> tuple[object, ...]:
    well = entry.well
    return well.source, entry.subset, well.surface, well.name or (well.x, well.y)


def _entry(work: Work, well: Well) -> SiteWell:
    return SiteWell(well=well, subset=work.subset.id if well.y is None else None)


@action
def add_well(work: Work) -> Changes:
    """In the middle of the stations. Until it has a depth it constrains nothing."""
    stations, taken = work.stations, {entry.well.name for entry in work.site.wells}
    axes = stations.as_given if isinstance(stations, Map) else [stations.x]
    place = {name: float(f"{np.median(axis):.7g}") for name, axis in zip("xy", axes, strict=False)}
    name = next(f"W{n}" for n in count(1) if f"W{n}" not in taken)
    degrees = isinstance(stations, Map) and stations.geographic
    well = Well.from_dict({"name": name, "degrees": degrees, **place})
    return _with_wells(work, [*work.site.wells, _entry(work, well)])


@action
def change_well(
    work: Work, index: int, name: str, value: Any = None, table: bool = False
) -> Changes:
    """`name` is "used", a field of the well, or "found" for what its one depth is to."""
    wells = list(work.site.wells)
    for at in _chosen(work, index, table):
        well = wells[at].well
        if name == "found":
            well = well.reset(*well.depths).replace(**{value: well.depth})
        elif name != "used":
            well = well.reset(name) if value is None else well.replace(**{name: value})
        wells[at] = wells[at].replace(well=well, used=value if name == "used" else wells[at].used)
    if tuple(wells) == work.site.wells:
        return {}
    changes = _with_wells(work, wells) | {"note": "Ready. Press Run."}
    # Drawing the form again would take the next box away from whoever is typing in it.
    return changes | {"keep_form": not table, "wells_note": wells_note(Work(changes))}


@action
def remove_well(work: Work, index: int, table: bool = False) -> Changes:
    gone = set(_chosen(work, index, table))
    changes = _with_wells(work, [it for at, it in enumerate(work.site.wells) if at not in gone])
    return changes | {"note": "Removed. Undo brings it back."}


def _chosen(work: Work, index: int, table: bool) -> list[int]:
    if not 0 <= index < len(work.site.wells):
        raise InputError("That well is no longer part of the site.")
    return next(it for it in well_groups(work.site) if index in it) if table else [index]


def _with_wells(work: Work, wells: list[SiteWell]) -> Changes:
    site = work.site.replace(wells=wells).with_units_of(work.stations)
    return showing(site, work.subset.id, work.settings)
