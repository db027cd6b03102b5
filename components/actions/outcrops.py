"""Actions on the site's outcrops. Those of one file, or all that were drawn, go by one index."""

import numpy as np

from core.base import InputError
from core.kinds import KINDS
from core.reading import holds_outcrops, read_outcrops
from core.stations import Map, Outcrops, inside

from ..kinds import model_views
from ..state import Changes, Work, action
from ..uploads import Files
from .site import Points, own_points, showing, with_outcrops_along
from .wells import add_wells

# A click within this share of the map's span takes away a point that was drawn.
CLICK_REACH = 0.015


def add_wells_and_outcrops(work: Work, files: Files, with_stations: bool = False) -> Changes:
    """Outcrops that come `with_stations` also choose the kind of model that uses them.

    The note then says only that, and follows the one about the stations.
    """
    outcrops = [file for file in files if holds_outcrops(*file)]
    wells = [file for file in files if file not in outcrops]
    changes: Changes = add_wells(work, wells) if wells else {"note": ""}
    settings, chosen = Work(work.state | changes).settings, ""
    if outcrops and with_stations and not settings.kind.uses_outcrops:
        mode = next(kind.mode for kind in KINDS.values() if kind.uses_outcrops)
        changes["settings"] = settings.replace(mode=mode).to_dict()
        chosen = f" For the outcrops, the model is now {model_views()[mode].title}."
    if outcrops:
        added = _add_outcrops(Work(work.state | changes), outcrops)
        changes |= added | {"note": f"{changes['note']} {added['note']}".strip()}
    return changes | ({"note": chosen} if with_stations else {})


def _add_outcrops(work: Work, files: Files) -> Changes:
    """A file that comes again replaces its earlier copy."""
    whole = work.dataset.stations
    if not isinstance(whole, Map):
        raise InputError(
            f"{files[0][0]} holds outcrops, which need a map. Drop them with the map's stations; "
            "on a line, use Mark basement."
        )
    found = [read_outcrops(content, name=name) for name, content in files]
    # Those in degrees wait for the map's coordinate system, and their card says so.
    for outcrops in (it for it in found if whole.crs or not it.degrees):
        outcrops.required_on(whole)
    kept = [it for it in work.site.outcrops if it.name not in {new.name for new in found}]
    settings = with_outcrops_along(work.settings, found, work.dataset, work.subset)
    changes = showing(work.site.replace(outcrops=[*kept, *found]), work.subset.id, settings)
    return changes | {"note": f"Added outcrops: {'; '.join(it.counted for it in found)}."}


@action
def draw_outcrop(work: Work, points: Points, typed: bool = False) -> Changes:
    """A lasso adds an outline. A click adds a point, or takes away what was drawn there."""
    stations, all_sets = work.map, list(work.site.outcrops)
    blank = Outcrops(shapes=(), degrees=stations.geographic)
    at = next((i for i, it in enumerate(all_sets) if it.replace(shapes=()) == blank), len(all_sets))
    drawn = [*all_sets, blank][at]
    (x, y), reach = points[0], CLICK_REACH * stations.span
    hit = [
        len(points) == 1
        and (inside([x], [y], it)[0] if len(it) > 1 else np.hypot(*(it[0] - (x, y))) <= reach)
        for it in drawn.placed(stations)
    ]
    shapes = [shape for shape, is_hit in zip(drawn.shapes, hit, strict=True) if not is_hit]
    note = "Outcrop removed. Undo brings it back."
    if not any(hit):
        new = blank.replace(shapes=[own_points(stations, points, typed).tolist()])
        if not new.on(stations):
            raise InputError("That is off the map; draw the outcrop among the stations.")
        shapes, note = [*shapes, *new.shapes], "Outcrop added. Click on it to take it away."
    all_sets[at : at + 1] = [drawn.replace(shapes=shapes)] if shapes else []
    return _with_outcrops(work, all_sets) | {"note": note} | ({"sheet": None} if typed else {})


@action
def use_outcrops(work: Work, index: int, used: bool) -> Changes:
    all_sets = _having(work, index)
    if all_sets[index].used == used:
        return {}
    all_sets[index] = all_sets[index].replace(used=used)
    return _with_outcrops(work, all_sets) | {"note": "Ready. Press Run."}


@action
def remove_outcrops(work: Work, index: int) -> Changes:
    kept = [it for at, it in enumerate(_having(work, index)) if at != index]
    return _with_outcrops(work, kept) | {"note": "Removed. Undo brings it back."}


def _having(work: Work, index: int) -> list[Outcrops]:
    if not 0 <= index < len(work.site.outcrops):
        raise InputError("Those outcrops are no longer part of the site.")
    return list(work.site.outcrops)


def _with_outcrops(work: Work, outcrops: list[Outcrops]) -> Changes:
    return showing(work.site.replace(outcrops=outcrops), work.subset.id, work.settings)
