"""Modelling bodies by hand: each edit on the section, and imported polygons."""

import re
from typing import Any

import numpy as np

from core.base import InputError
from core.bodies import FreeForm, Point, Polygon
from core.geology import Geology, RockUnit
from core.inversion import (
    MAX_BODIES,
    BodySettings,
    FitResult,
    FitSettings,
    Model,
    by_hand,
    placing,
    polygons,
    starting_values,
)
from core.kinds import Screen
from core.units import SMALLEST_CONTRAST

from ..hand import Gesture
from ..state import Changes, Work, action
from .editing import fitted_values, model_of, with_fit


class Edit(Gesture):
    def applied(self, model: Model) -> FitSettings:
        if self.kind != "draw" and self.index >= len(_handles(model, self.body)):
            raise InputError("That handle is no longer there; pick another.")
        match self.kind:
            case "drag":
                return placing.dragged(model, self.body, self.index, self.shift)
            case "move":
                return placing.moved(model, self.body, self.shift)
            case "insert":
                return polygons.inserted(model, self.body, self.index, self.shift)
            case "delete":
                return polygons.deleted(model, self.body, self.index)
            case "draw":
                return polygons.drawn(model, self.body, self.points)

    def renumbered(self, screen: Screen) -> Screen:
        """A spare range follows its vertex when another is inserted or deleted."""
        step, own = {"insert": 1, "delete": -1}.get(self.kind, 0), screen.of_body(self.body)
        spare = {}
        for name, ends in own.spare_ranges.items():
            vertex = int(name[1:]) if re.fullmatch(r"[xz][1-9]\d*", name) else 0
            if vertex > self.index + 1:
                spare[f"{name[0]}{vertex + step}"] = ends
            elif vertex <= self.index or self.kind != "delete":
                spare[name] = ends
        return screen.replace(bodies=screen.bodies | {self.body: own.replace(spare_ranges=spare)})


def _handles(model: Model, body: int) -> list[Point]:
    if body >= len(model.parts):
        return []
    return model.parts[body].body.handles(starting_values(model)[body])


def _shows_hand_model(work: Work) -> bool:
    result = work.run.result if work.run else None
    return isinstance(result, FitResult) and result.settings.method == "hand"


def taken_in_hand(work: Work, truth: bool) -> Changes:
    """Start from the fit on show; for the builder, from the bodies that made the profile."""
    fit = work.settings.fit
    if truth and work.origin.synthetic:
        bodies = [
            body.settings().replace(fixed={}, start=body.values) for body in work.origin.bodies
        ]
        fit = fit.replace(bodies=bodies)
    elif _shows_hand_model(work):
        return with_fit(work, fit) | {"tool": "hand"}
    elif fitted := fitted_values(work):
        fit = _outlined(work, placing.with_start(fit, fitted))
    model = Model(work.profile, fit)
    values = placing.readable(model, starting_values(model))
    return with_fit(work, placing.with_start(fit, values)) | {"tool": "hand"}


def _outlined(work: Work, fit: FitSettings) -> FitSettings:
    """Any shape has no vertices of its own, so a polygon takes over the outline on show."""
    result = work.shown().result
    for index, body in enumerate(result.bodies if isinstance(result, FitResult) else ()):
        if body.kind == FreeForm.kind:
            fit = polygons.drawn(Model(work.profile, fit), index, body.outline)
    return fit


def after_edit(work: Work, edit: dict[str, Any]) -> Changes:
    gesture = Edit.from_dict(edit)
    fit = gesture.applied(model_of(work))
    if fit == work.settings.fit:
        return {"note": "That is fixed, or at the ground. Untick Fix under Model to move it."}
    return with_fit(work, fit, gesture.renumbered(work.settings.screen)) | {
        "note": "Changed by hand."
    }


@action
def search_from_here(work: Work) -> Changes:
    return with_fit(work, placing.enclosing(model_of(work))) | {"run": True}


def as_polygons(work: Work, geology: Geology) -> Changes:
    """Imported units as the model's bodies, if as many polygons give the same anomaly."""
    units, profile = geology.units, work.profile
    if geology.reference_density or len(units) > MAX_BODIES or any(it.is_layer for it in units):
        return {}
    try:
        fit = work.settings.fit.replace(bodies=[*map(_polygon, units)])
        by_hand(Model(profile, fit))
    except InputError:
        return {}
    # Bodies add up where they overlap, and units do not.
    apart = sum(geology.replace(units=[rock]).anomaly(profile) for rock in units)
    if not np.allclose(apart, geology.anomaly(profile), rtol=1e-5, atol=1e-6):
        return {}
    counts = ", ".join(str(len(rock.points)) for rock in units)
    note = f"Imported polygons, with vertices: {counts}. Undo brings back the earlier model."
    return with_fit(work, fit, Screen()) | {"tool": "hand", "note": note}


def _polygon(rock: RockUnit) -> BodySettings:
    # A contrast this faint cannot be fixed, since it would be refused as g/cm³.
    held = "fixed" if abs(rock.density) >= SMALLEST_CONTRAST else "start"
    fields = {"kind": Polygon.kind, "strike": rock.strike, held: {"density": rock.density}}
    return polygons.with_outline(BodySettings.from_dict(fields), np.array(rock.points))
