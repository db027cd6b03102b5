"""Actions that change which bodies there are, or that need the physics to change a setting."""

from typing import Any

import numpy as np

from core.base import InputError
from core.bodies import FiniteCylinder, FreeForm
from core.inversion import (
    BodySettings,
    FitResult,
    FitSettings,
    Model,
    main_anomaly,
    placing,
    split_label,
    starting_values,
    with_vertices,
)
from core.kinds import Screen
from core.optimisers import SWARMS

from ..state import Changes, Work, action
from .layers import palette_places

USUAL_CONTRASTS = (100, 800)


def model_of(work: Work) -> Model:
    return Model(work.stations, work.settings.fit)


def fitted_values(work: Work) -> list[dict[str, float]] | None:
    """The values of the fit on show, if it has the bodies that the settings have."""
    result = work.run.result if work.run else None
    if not isinstance(result, FitResult):
        return None
    names = [(part.body.kind, set(part.ranges)) for part in model_of(work).parts]
    same = names == [(body.kind, set(body.parameters)) for body in result.bodies]
    return [body.values() for body in result.bodies] if same else None


def with_fit(work: Work, fit: FitSettings, screen: Screen | None = None) -> Changes:
    notes = []
    if fit.method not in SWARMS and [body.kind for body in fit.bodies] != [FiniteCylinder.kind]:
        fit = fit.replace(method="igwo")
        notes.append("The method is now IGWO, since the other is for one finite cylinder.")
    bodies = [_with_a_contrast(work, fit, body) for body in fit.bodies]
    screen = (screen or work.settings.screen).for_bodies(bodies)
    settings = work.settings.using(fit.replace(bodies=bodies)).replace(screen=screen)
    if tuple(bodies) != fit.bodies:
        notes.append(
            "Any shape needs a contrast, so it has a wide range. Narrow it to what you know."
        )
    return {"settings": settings.to_dict()} | ({"note": " ".join(notes)} if notes else {})


def _with_a_contrast(work: Work, fit: FitSettings, body: BodySettings) -> BodySettings:
    """Any shape cannot run without one, so it gets that of ordinary rocks, in plain view."""
    if body.kind != FreeForm.kind or body.contrast or "density" in body.ranges:
        return body
    model = Model(work.profile, fit, checked=False)
    feature = main_anomaly(model)
    ends = sorted(np.copysign(USUAL_CONTRASTS, feature[np.abs(feature).argmax()]).tolist())
    return body.replace(ranges={**body.ranges, "density": ends})


def _with_body(work: Work, index: int, body: BodySettings) -> Changes:
    bodies = list(work.settings.fit.bodies)
    bodies[index] = body
    return with_fit(work, work.settings.fit.replace(bodies=bodies))


@action
def reshape(work: Work, body: int, kind: str | None = None, vertices: int | None = None) -> Changes:
    """Another kind of body, with automatic ranges; or the same shape with other vertices."""
    old = work.settings.fit.bodies[body]
    if vertices is None:
        new = _successor(old, kind=kind)
        new = _in_place_of(old, new) if work.settings.fit.targets else new
        return _said_of_ranges(old, new) | _with_body(work, body, new)
    fit = work.settings.fit
    shown = placing.with_start(fit, fitted) if (fitted := fitted_values(work)) else fit
    return with_fit(work, with_vertices(Model(work.profile, shown), body, vertices))


def _in_place_of(old: BodySettings, new: BodySettings) -> BodySettings:
    """A target of another kind keeps to the same anomaly, if that kind has a position."""
    names = {parameter.name for parameter in new.build("m").parameters}
    kept = ("x0", "y0") if "x0" in names else ()
    ranges, start = ({n: own[n] for n in kept if n in own} for own in (old.ranges, old.start))
    return new.replace(ranges=new.ranges | ranges, start=start)


def _successor(old: BodySettings, **fields: Any) -> BodySettings:
    """A body that keeps the contrast, strike, side and name of the one it replaces."""
    fields = {"name": old.name, "strike": old.strike, **fields}
    new = BodySettings.from_dict({"side": old.side, **fields})
    return with_contrast_of(old, new)


def with_contrast_of(old: BodySettings, new: BodySettings) -> BodySettings:
    """The contrast as it was last given: as a range too, if the new body can take one."""
    if "density" in old.ranges and new.build("m").sized:
        low, high = old.ranges["density"]
        # A range of both signs takes its sign from the contrast that was given before it.
        sign = None if low * high > 0 else old.density_contrast
        return new.replace(ranges={**new.ranges, "density": (low, high)}, density_contrast=sign)
    return new.replace(density_contrast=old.contrast)


def _said_of_ranges(old: BodySettings, new: BodySettings) -> Changes:
    if not (old.ranges.keys() | old.fixed.keys()) - new.ranges.keys() - {"density"}:
        return {}
    return {"note": "The new body's ranges come from the data. Undo brings back yours."}


@action
def add_body(work: Work) -> Changes:
    fit = work.settings.fit
    if len(fit.bodies) >= fit.most_bodies:
        raise InputError(f"A model holds at most {fit.most_bodies} bodies.")
    placed = placing.with_start(fit, fitted_values(work) or starting_values(model_of(work)))
    new = BodySettings(density_contrast=fit.bodies[0].contrast if fit.targets else None)
    grown = placed.replace(bodies=[*placed.bodies, new])
    # Only the new body has no values, so it starts where the residual is largest.
    return with_fit(work, placing.with_start(grown, starting_values(Model(work.stations, grown))))


@action
def remove_body(work: Work, body: int) -> Changes:
    """The others keep their colours."""
    fit, screen = work.settings.fit, work.settings.screen
    places, bodies = palette_places(fit, screen), list(fit.bodies)
    looks = [screen.of_body(index).replace(colour=place) for index, place in enumerate(places)]
    del bodies[body], looks[body]
    return with_fit(work, fit.replace(bodies=bodies), Screen(bodies=dict(enumerate(looks))))


@action
def reset_ranges(work: Work, body: int, name: str | None = None) -> Changes:
    """Ranges from the data, for one parameter or for all. What was searched is still searched.

    The data give no contrast, so that is kept unless it is named. So are fixed and drawn values.
    """
    model = Model(work.stations, work.settings.fit, checked=False)
    part = model.parts[body]
    ranges, old = dict(part.settings.ranges), part.settings
    for parameter in part.body.parameters:
        is_meant = parameter.name == name if name else parameter.role != "density"
        if not is_meant or ranges.pop(parameter.name, None) is None:
            continue
        if parameter.role == "density":
            old = old.reset("density_contrast")
        elif parameter.held_at is not None:
            ranges[parameter.name] = part.body.automatic_range(parameter, model.scales, {})
    note = "The ranges come from the data again. The contrast and any fixed values are kept."
    return ({} if name else {"note": note}) | _with_body(work, body, old.replace(ranges=ranges))


@action
def use_body(work: Work, kind: str, side: str | None = None) -> Changes:
    """It takes the place of the first body, or of all the targets."""
    fit = work.settings.fit
    old, *others = fit.bodies
    body = _successor(old, kind=kind, side=side or "right")
    bodies = [body] if fit.targets else [body, *others]
    changes = with_fit(work, fit.replace(bodies=bodies, targets=False))
    return _said_of_ranges(old, body) | changes | {"run": True}


@action
def widen(work: Work, parameter: str, low: float, high: float) -> Changes:
    fit = work.settings.fit
    index, name = split_label(parameter, len(fit.bodies))
    body = fit.bodies[index]
    fixed = {other: value for other, value in body.fixed.items() if other != name}
    wider = body.replace(ranges={**body.ranges, name: (low, high)}, fixed=fixed)
    return _with_body(work, index, wider) | {"run": True}
