"""Going back to an earlier run."""

import numpy as np

from core.kinds import Settings, kind_of
from core.packing import digest
from core.project import Run
from core.reading import (
    counted,
)
from core.site import Dataset, Site, Subset, new_id
from core.stations import Map

from ..state import Changes, Work, action
from .site import leaving, settings_for_new_data, showing


@action
def restore(work: Work) -> Changes:
    """Bring back the stations and settings of the run that was sent. Nothing later is removed."""
    run = work.shown()
    then = run.dataset or Dataset.of(run.result.profile, run.origin)
    then = then.replace(subsets=[Subset(id=then.id, name=then.stations.name[:200])])
    site = leaving(work) if work.state.get("subset") else work.site
    site = site if site.id == run.site else Site(id=run.site or new_id(), datasets=(then,))
    dataset = _as_it_was(site, then, run)
    said = _taken_back(site.dataset(dataset.id), dataset)
    subset = dataset.subsets[0]
    if (
        run.dataset
        and run.origin.excerpt
        and isinstance(dataset.stations, Map)
        and run.subset != then.id
    ):
        dataset, subset = dataset.with_excerpt(run.origin.excerpt)
    # Only among the run's own stations do the exclusions go back to what they were.
    members = dataset.members(subset)[1]
    excluded = np.union1d(
        np.setdiff1d(dataset.excluded, members), np.intersect1d(then.excluded, members)
    )
    changed = np.setxor1d(excluded, dataset.excluded).size
    site = site.with_dataset(dataset.replace(excluded=excluded.astype(int).tolist()))
    before, kind = site, kind_of(run.result)
    site = site.using_wells(kind, subset.id, run.result.settings.wells)
    if kind.uses_outcrops:
        site = site.using_outcrops(run.result.profile, dict(run.result.settings)["outcrops"])
    settings = subset.settings if subset.id != work.state.get("subset") else None
    if settings is None:
        is_same = run.result.profile == work.stations
        settings = (
            work.settings if is_same else settings_for_new_data(Work(work.state | {"origin": {}}))
        )
    changes = showing(site, subset.id, settings)
    settings = Settings.from_dict(changes["settings"]).excluding(run.result.settings.excluded)
    said += [f"the exclusion of {counted(changed, 'station')}"] if changed else []
    said += ["which wells are used"] if site.wells != before.wells else []
    said += ["which outcrops are used"] if site.outcrops != before.outcrops else []
    note = f" That changed {' and '.join(said)}; Undo takes it back." if said else ""
    return changes | {
        "profile": run.result.profile.to_dict(packed=True),
        "settings": settings.after(run.result).replace(screen=run.screen).to_dict(),
        "current": run.id,
        "sheet": None,
        "note": f"Restored {run.name}.{note}",
    }


def _taken_back(now: Dataset | None, restored: Dataset) -> list[str]:
    if now and now.origin.fieldwork != restored.origin.fieldwork:
        return ["the reduction's choices and excluded readings"]
    is_reread = now and not np.array_equal(now.stations.g, restored.stations.g)
    return ["how the file is read"] if is_reread or (now and now.source != restored.source) else []


def _as_it_was(site: Site, then: Dataset, run: Run) -> Dataset:
    """If files have joined the dataset since the run, it stays as it is, beside a copy without."""
    if (now := site.dataset(then.id)) is None:
        return then
    if isinstance(placed := site.in_its_system(then.stations, then), Map):
        # The coordinate system is a fact about the site, and no choice of the run's.
        source = then.source
        if source and placed is not then.stations:
            source = source.replace(options=source.options.replace(crs=placed.crs))
        then = then.replace(stations=placed, source=source)
    if now.files - then.files:
        apart = Subset(id=digest(f"{then.id} {run.id}".encode()), name=f"As in {run.name}"[:200])
        return site.dataset(apart.id) or then.replace(id=apart.id, subsets=[apart])
    return now.reread(then.stations, then.names).replace(
        origin=then.origin, source=then.source or now.source
    )
