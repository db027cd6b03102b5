"""Actions of modelling by hand: edits on the section, its result, GMT models and the backdrop."""

from typing import Any, Literal

from pydantic import Field

from core.base import InputError, Record
from core.bodies import FreeForm, Point
from core.inversion import (
    FitResult,
    FitSettings,
    Model,
    Place,
    by_hand,
    placing,
    polygons,
    scales_of,
    solve_fit,
    starting_values,
    talwani2d,
)

from ..panels.stage import hand_view
from ..panels.workbench.hand import axes_sheet
from ..state import Work
from .editing import with_fit
from .registry import Changes, action


class Edit(Record):
    """One gesture. `index` is a handle, or for "insert" an edge; `shift` is along and down."""

    kind: Literal["drag", "move", "insert", "delete", "draw"]
    body: int = Field(ge=0)
    index: int = Field(0, ge=0)
    shift: Point = (0, 0)
    points: tuple[Point, ...] = ()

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


def _handles(model: Model, body: int) -> list[Point]:
    if body >= len(model.parts):
        return []
    return model.parts[body].body.handles(starting_values(model)[body])


@action
def take_in_hand(work: Work, truth: bool = False) -> Changes:
    """Start from the fit on show; for the builder, from the bodies that made the profile."""
    fit = work.settings.fit
    if truth and work.origin.synthetic:
        bodies = [
            body.settings().replace(fixed={}, start=body.values) for body in work.origin.bodies
        ]
        fit = fit.replace(bodies=bodies)
    elif work.shows_hand_model:
        return with_fit(work, fit) | {"tool": "hand"}
    elif fitted := work.fitted_values():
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


@action
def try_edit(work: Work, edit: dict[str, Any]) -> Changes:
    """How the edit would look. An impossible shape on the way to another is no error."""
    try:
        changed = Model(work.profile, Edit.from_dict(edit).applied(work.model))
        figure, headline = hand_view(work, changed)
    except InputError:
        return {}
    return {"tried": {"figure": figure, "headline": headline}}


@action
def make_edit(work: Work, edit: dict[str, Any]) -> Changes:
    fit = Edit.from_dict(edit).applied(work.model)
    if fit == work.settings.fit:
        return {"note": "That is fixed, or at the ground. Untick Fix under Model to move it."}
    return with_fit(work, fit) | {"note": "Changed by hand."}


@action
def hand_result(work: Work) -> Changes:
    try:
        if work.shows_hand_model and work.is_current(work.shown().result):
            return {}
        return {"hand": solve_fit(work.profile, placing.hand_settings(work.model)).to_dict()}
    except InputError as error:
        # The figure's own verdict says this already.
        return {"refused": str(error)}


@action
def search_from_here(work: Work) -> Changes:
    return with_fit(work, placing.enclosing(work.model)) | {"run": True}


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
    return with_fit(work, fit) | {"tool": "hand", "sheet": None, "note": note}


@action
def first_place(work: Work, aspect: float) -> Changes:
    """A new backdrop spans the profile from the ground down, as deep as its shape makes it."""
    survey = scales_of(work.profile)
    bottom = survey.summit + float(f"{min(aspect, 1) * survey.span:.2g}")
    place = Place(left=survey.start, right=survey.end, top=survey.summit, bottom=bottom)
    return {"place": place.to_dict()}


@action
def check_place(work: Work, place: dict[str, Any]) -> Changes:
    return {"place": Place.from_dict(place).to_dict()}
