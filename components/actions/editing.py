"""Actions that change the model's structure, or that need the physics to change a setting."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from core.base import InputError
from core.bodies import FiniteCylinder, FreeForm
from core.inversion import (
    MAX_BODIES,
    PRESETS,
    BasinResult,
    BodySettings,
    FitSettings,
    Model,
    choose_floor,
    feature_of,
    placing,
    split_label,
    starting_values,
    with_vertices,
)
from core.optimisers import SWARMS

from ..figures.naming import palette_places
from ..state import Work
from .registry import Changes, action

USUAL_CONTRASTS = (100, 800)


def with_fit(work: Work, fit: FitSettings) -> Changes:
    if fit.method not in SWARMS and [body.kind for body in fit.bodies] != [FiniteCylinder.kind]:
        fit = fit.replace(method="igwo")
    bodies = [_with_a_contrast(work, fit, body) for body in fit.bodies]
    settings = work.settings.replace(mode="bodies", fit=fit.replace(bodies=bodies))
    guessed = tuple(bodies) != fit.bodies
    note = "Any shape needs a contrast, so it has a wide range. Narrow it to what you know."
    return {"settings": settings.to_dict()} | ({"note": note} if guessed else {})


def _with_a_contrast(work: Work, fit: FitSettings, body: BodySettings) -> BodySettings:
    """Any shape cannot run without one, so it gets that of ordinary rocks, in plain view."""
    if body.kind != FreeForm.kind or body.contrast or "density" in body.ranges:
        return body
    model = Model(work.profile, fit, checked=False)
    feature = feature_of(model, model.stations.g)
    ends = sorted(np.copysign(USUAL_CONTRASTS, feature[np.abs(feature).argmax()]).tolist())
    return body.replace(ranges={**body.ranges, "density": ends})


def _with_basin(work: Work, **changes: Any) -> Changes:
    return {
        "settings": work.settings.replace(basin=work.settings.basin.replace(**changes)).to_dict()
    }


def _with_body(work: Work, index: int, body: BodySettings) -> Changes:
    bodies = list(work.settings.fit.bodies)
    bodies[index] = body
    return with_fit(work, work.settings.fit.replace(bodies=bodies))


@action
def reshape(work: Work, body: int, kind: str | None = None, vertices: int | None = None) -> Changes:
    """Another kind of body, with automatic ranges; or the same shape with other vertices."""
    old = work.settings.fit.bodies[body]
    if vertices is None:
        return _with_body(work, body, _successor(old, kind=kind))
    fit = work.settings.fit
    shown = placing.with_start(fit, fitted) if (fitted := work.fitted_values()) else fit
    return with_fit(work, with_vertices(Model(work.profile, shown), body, vertices))


def _successor(old: BodySettings, **fields: Any) -> BodySettings:
    """A body that keeps the contrast, strike, side, name and colour of the one it replaces."""
    fields = {"name": old.name, "colour": old.colour, "strike": old.strike, **fields}
    if fields["kind"] == FreeForm.kind and "density" in old.ranges:
        fields["ranges"] = {"density": old.ranges["density"]}
    return BodySettings.from_dict({"density_contrast": old.contrast, "side": old.side, **fields})


@action
def add_body(work: Work) -> Changes:
    fit = work.settings.fit
    if len(fit.bodies) == MAX_BODIES:
        raise InputError(f"A model holds at most {MAX_BODIES} bodies.")
    placed = placing.with_start(fit, work.fitted_values() or starting_values(work.model))
    grown = placed.replace(bodies=[*placed.bodies, BodySettings()])
    # Only the new body has no values, so it starts where the residual is largest.
    return with_fit(work, placing.with_start(grown, starting_values(Model(work.stations, grown))))


@action
def remove_body(work: Work, body: int) -> Changes:
    fit = work.settings.fit
    coloured = [
        own.replace(colour=place)
        for own, place in zip(fit.bodies, palette_places(fit), strict=True)
    ]
    return with_fit(work, fit.replace(bodies=coloured[:body] + coloured[body + 1 :]))


@action
def reset_ranges(work: Work, body: int) -> Changes:
    return _with_body(
        work,
        body,
        work.settings.fit.bodies[body].replace(ranges={}, fixed={}, start={}, spare_ranges={}),
    )


@action
def use_body(work: Work, kind: str, side: str | None = None) -> Changes:
    body = _successor(work.settings.fit.bodies[0], kind=kind, side=side or "right")
    return with_fit(work, work.settings.fit.replace(bodies=[body])) | {"run": True}


@action
def add_regional(work: Work) -> Changes:
    changes = with_fit(work, work.settings.fit.replace(regional="linear"))
    if work.run and work.run.result.kind == "compare":
        return changes | {"note": "The regional is now linear. Press Compare."}
    return changes | {"run": True}


@action
def widen(work: Work, parameter: str, low: float, high: float) -> Changes:
    fit = work.settings.fit
    index, name = split_label(parameter, len(fit.bodies))
    body = fit.bodies[index]
    fixed = {other: value for other, value in body.fixed.items() if other != name}
    wider = body.replace(ranges={**body.ranges, name: (low, high)}, fixed=fixed)
    return _with_body(work, index, wider) | {"run": True}


@action
def exclude(work: Work, x: tuple[float, float], g: tuple[float, float]) -> Changes:
    """The stations in a box on the anomaly."""
    return toggle_excluded(work, _in_box(work, x, g))


def _in_box(work: Work, x: tuple[float, float], g: tuple[float, float]) -> ArrayLike:
    stations = np.column_stack([work.profile.x, work.profile.g])
    inside = ((min(x), min(g)) <= stations) & (stations <= (max(x), max(g)))
    return np.asarray(inside.all(axis=1))


@action
def exclude_at(work: Work, distances: list[float]) -> Changes:
    return toggle_excluded(work, np.isin(work.profile.x, distances))


def toggle_excluded(work: Work, picked: ArrayLike) -> Changes:
    """Leave these stations out, or bring them back if they all are out already."""
    chosen, before = set(np.flatnonzero(picked).tolist()), set(work.settings.active.excluded)
    excluded = sorted(before - chosen if chosen <= before else before | chosen)
    if np.unique(np.delete(work.stations.x, excluded)).size < 2:
        raise InputError("That would exclude nearly every station; choose fewer.")
    return _with_excluded(work, excluded)


@action
def include_all(work: Work) -> Changes:
    return _with_excluded(work, [])


def _with_excluded(work: Work, excluded: list[int]) -> Changes:
    old = work.settings
    new = old.replace(
        fit=old.fit.replace(excluded=excluded), basin=old.basin.replace(excluded=excluded)
    )
    return {"settings": new.to_dict(), "note": f"Stations excluded: {len(excluded)}."}


@action
def add_well(work: Work) -> Changes:
    well: dict[str, object] = {"x": float(f"{np.median(work.profile.x):.7g}")}
    if work.settings.mode == "basin":
        # Until it is filled in, a minimum depth of zero constrains nothing.
        well |= {"depth": 0, "minimum": True}
    return _with_wells(work, [*work.settings.active.wells, well])


@action
def remove_well(work: Work, well: int) -> Changes:
    wells = work.settings.active.wells
    return _with_wells(work, [*wells[:well], *wells[well + 1 :]])


def _with_wells(work: Work, wells: list[object]) -> Changes:
    part = "basin" if work.settings.mode == "basin" else "fit"
    changed = {part: work.settings.active.replace(wells=wells)}
    return {"settings": work.settings.replace(**changed).to_dict()}


@action
def preset(work: Work, name: str) -> Changes:
    return _with_basin(work, **PRESETS[name])


@action
def pick_floor(work: Work, index: int) -> Changes:
    run = work.shown()
    if not isinstance(run.result, BasinResult):
        raise InputError("Only a basin has a front to choose from.")
    return {"floor": {"id": run.id, "result": choose_floor(run.result, index).to_dict()}}


@action
def widen_basin(work: Work, parameter: str, low: float, high: float) -> Changes:
    return _with_basin(work, depth_range=(low, high)) | {"run": True}


@action
def amend_basin(work: Work, changes: dict[str, Any]) -> Changes:
    """Take a warning's advice."""
    return _with_basin(work, **changes) | {"run": True}


@action
def mark_basement(work: Work, x: tuple[float, float], g: tuple[float, float]) -> Changes:
    return _toggle_basement(work, _in_box(work, x, g))


@action
def mark_basement_at(work: Work, distances: list[float]) -> Changes:
    return _toggle_basement(work, np.isin(work.profile.x, distances))


def _toggle_basement(work: Work, picked: ArrayLike) -> Changes:
    """Mark these stations, or unmark them if they all are marked already."""
    x, chosen = work.profile.x, np.asarray(picked, dtype=bool)
    before = work.settings.basin.is_on_basement(x)
    marked = before & ~chosen if before[chosen].all() else before | chosen
    runs = np.flatnonzero(np.diff(marked, prepend=False, append=False)).reshape(-1, 2)
    # Rounded outward, by less than the way to the next station, so that they read well.
    digits = 1 - int(np.floor(np.log10(np.diff(np.unique(x)).min())))
    ends = np.column_stack([x[runs[:, 0]], x[runs[:, 1] - 1]])
    rounded = ends.round(digits)
    rounded += np.array([-1, 1]) * 10.0**-digits * ((rounded - ends) * [-1, 1] < 0)
    stretches = rounded.round(digits).tolist()
    note = f"Stations on basement: {marked.sum()}."
    return _with_basin(work, on_basement=stretches) | {"note": note}
