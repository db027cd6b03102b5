"""Modelling bodies by hand: each edit on the section, and GMT models."""

import re
from typing import Any

import numpy as np
from dash import html
from dash.development.base_component import Component

from core.base import InputError
from core.bodies import FreeForm, Point
from core.inversion import (
    FitResult,
    FitSettings,
    Model,
    ModelFile,
    by_hand,
    likely_axes,
    number,
    placing,
    polygons,
    starting_values,
    talwani2d,
)
from core.kinds import Screen
from core.stations import Profile

from ..controls import button, dropdown, labelled, sheet
from ..hand import Gesture
from ..state import Changes, Work, action
from .editing import fitted_values, model_of, with_fit

# By what follows GMT's -M.
UNITS = {"m": "Metres", "hz": "Kilometres", "h": "x in km, z in m", "z": "x in m, z in km"}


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


@action
def import_polygons(work: Work, text: str, units: str = "", vertical: str = "") -> Changes:
    """They take the place of the model's bodies."""
    model = talwani2d.read_model(text)
    axes = talwani2d.Axes("h" in units, "z" in units, vertical == "up") if units else model.axes
    if axes is None:
        return {"sheet": axes_sheet(model, work.profile), "note": "Say what its units are."}
    bodies = talwani2d.bodies_of(model, axes, work.profile)
    fit = work.settings.fit.replace(bodies=bodies)
    by_hand(Model(work.profile, fit))
    counts = ", ".join(
        f"{len(outline)}" + f" simplified to {body.vertices}" * (body.vertices < len(outline))
        for body, outline in zip(bodies, model.outlines, strict=True)
    )
    note = f"Imported polygons, with vertices: {counts}. Undo brings back the earlier model."
    return with_fit(work, fit, Screen()) | {"tool": "hand", "sheet": None, "note": note}


def axes_sheet(model: ModelFile, profile: Profile) -> list[Component]:
    likely, points = likely_axes(model, profile), np.vstack(model.outlines)
    x, z = (f"{number(min(values))} to {number(max(values))}" for values in points.T)
    units = dropdown("model-units", "hz" if likely.x_in_km else "m", UNITS)
    directions = {"down": "Down (depth)", "up": "Up (elevation)"}
    vertical = dropdown("model-vertical", "up" if likely.z_up else "down", directions)
    return sheet(
        "Which units is this model in?",
        html.P(
            f"A talwani2d file does not say. Its x runs from {x}, and its z from {z}. The "
            f"profile runs from {number(profile.x[0])} to {number(profile.x[-1])} {profile.x_unit}."
        ),
        html.Div([labelled("Lengths", units), labelled("z points", vertical)], className="choices"),
        button("Import polygons", "confirm_polygons", props={"className": "primary"}),
    )
