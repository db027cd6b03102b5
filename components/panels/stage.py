"""The headline, the tools and the main figure."""

import re
from typing import Any

from dash import dcc, html

from core.base import InputError
from core.inversion import Model, Place, Solution, hand_settings, solve_fit, starting_values
from core.project import Run

from ..figures.layers.backdrop import backdrop_layer, with_picture
from ..figures.layers.basin import basement_layer
from ..figures.layers.bodies import search_boxes, start_layer
from ..figures.layers.hand import grips, handles_layer
from ..figures.layers.results import overlay_layer, result_layer, truth_layer
from ..figures.layers.wells import wells_layer
from ..figures.profile import profile_figure
from ..figures.style import GREY, Figure, Trace, colour_of
from ..state import Work
from ..takeaway.tables import headline
from ..wording import on_page
from .controls import button, card, dropdown, field_id, graph, unseen_label
from .maps.card import typing_button
from .maps.stage import map_view
from .workbench import hand

TOOLS = {
    "zoom": "Zoom",
    "exclude": "Exclude stations",
    "basement": "Mark basement",
    "hand": "Model by hand",
}
TOOLS |= {"area": "Area", "cut": "Cut a profile"}
EXAGGERATIONS = {0: "Fit panel", 1: "True scale"}
EXAGGERATIONS |= {factor: f"× {factor:g}" for factor in (0.25, 0.5, 2, 5, 10)}  # type: ignore[misc]


def layout() -> html.Section:
    heading = [
        html.H2(id="headline"),
        html.Span(
            "Out of date",
            id="stale",
            hidden=True,
            title="The data or settings have changed since this run.",
        ),
    ]
    scale = dropdown(field_id("page.exaggeration", "choice"), 0, EXAGGERATIONS)
    tools = [
        dcc.RadioItems(TOOLS, "zoom", id=field_id("page.tool", "choice"), className="segments"),
        button(
            "Include all",
            "include_all",
            "Bring back the excluded stations.",
            {"id": "include-all", "hidden": True},
        ),
        typing_button(),
        html.Span(id="exaggeration", title="Vertical exaggeration"),
        unseen_label("Vertical exaggeration", scale, "scale"),
    ]
    return card(
        "stage",
        "Profile and cross-section",
        html.Div(heading, className="row headline"),
        html.P(id="exercise", hidden=True),
        html.Div(tools, className="row tools"),
        hand.tools(),
        graph("fit"),
    )


def draw(scene: dict[str, Any]) -> tuple[Any, Any, bool, dict[str, Any]]:
    """The figure, the headline, whether the result is up to date, and a verdict on the settings."""
    work, verdict = Work(scene), {"revision": scene["revision"], "valid": False}
    try:
        settings = work.settings
        verdict["valid"] = True
        model = work.model if settings.mode == "bodies" else None
        if model and scene["tool"] == "hand":
            return *hand_view(work, model), True, verdict
    except InputError as error:
        verdict["problem"] = on_page(error)
        return _despite_a_problem(work, verdict)
    run = work.run
    if work.on_map:
        figure = map_view(work, model)
    else:
        drawn = [*_context(work, model), *_earlier_runs(work), *_result(work, model)]
        figure = _figure(work, drawn)
    title = (
        _unbroken(headline(run.result)) if run else f"Press Run to fit this {work.stations.noun}."
    )
    return figure, title, not run or work.is_current(run.result), verdict


def _unbroken(text: str) -> list[Any]:
    """A line never ends inside an interval, or between a number and its unit."""
    parts = re.split(r"(\([^()]{1,30}\)|[\d.,]+ (?:km|m|ft)\b)", text)
    return [html.Span(part) if index % 2 else part for index, part in enumerate(parts)]


def _despite_a_problem(
    work: Work, verdict: dict[str, Any]
) -> tuple[Any, Any, bool, dict[str, Any]]:
    run = work.run
    title = _unbroken(headline(run.result)) if run else "Correct the settings, then press Run."
    if work.on_map:
        return map_view(work, None), title, not run, verdict
    drawn = result_layer(run.result) if run else []
    return profile_figure(work.profile, (), drawn), title, not run, verdict


def hand_view(work: Work, model: Model) -> tuple[Figure, str]:
    result = solve_fit(work.profile, hand_settings(model))
    # The edge of an automatic range would pass for a horizon.
    context = [*search_boxes(model, automatic=False), *wells_layer(work.profile, model.settings)]
    drawn = [*context, *_earlier_runs(work), *result_layer(result)]
    figure = _figure(work, [*drawn, *handles_layer(result)])
    layout = figure["layout"]
    layout["meta"]["bodies"] = grips(result)
    # Plotly's labels would cover the handles.
    layout |= {"dragmode": False, "hovermode": False}
    # The section stays as the hand left it. Unless it was zoomed, it deepens for a deep body.
    view = work.state.get("view")
    if view and view.get("exaggeration") == work.state.get("exaggeration"):
        ends = [*view["y"], *([] if view.get("zoomed") else layout["yaxis3"]["range"])]
        layout["xaxis"]["range"] = view["x"]
        layout["yaxis3"]["range"] = [min(ends), max(ends)][:: -layout["meta"]["down"]]
    return figure, headline(result)


def _figure(work: Work, drawn: list[Trace]) -> Figure:
    excluded, scene = work.settings.active.excluded, work.state
    backdrop = scene.get("backdrop")
    if place := backdrop and Place.from_dict(backdrop["place"]):
        drawn = [*backdrop_layer(place), *drawn]
    figure = profile_figure(work.profile, excluded, drawn, scene.get("exaggeration"))
    figure["layout"]["dragmode"] = (
        "select" if scene.get("tool") in ("exclude", "basement") else "zoom"
    )
    figure["layout"]["selectionrevision"] = scene.get("revision")
    return with_picture(figure, place, scene["backdrop"]["source"]) if place else figure


def _context(work: Work, model: Model | None) -> list[Trace]:
    if model is None:
        basin = work.settings.basin
        return [*wells_layer(work.profile, basin), *basement_layer(work.profile, basin)]
    return [*search_boxes(model), *wells_layer(work.profile, model.settings)]


def _earlier_runs(work: Work) -> list[Trace]:
    drawn = []
    if ghost := work.state.get("ghost"):
        drawn += overlay_layer(Run.from_dict(ghost).result, "Previous fit", GREY, work.profile)
    for index, run in enumerate(map(Run.from_dict, work.state.get("overlays", []))):
        drawn += overlay_layer(run.result, run.name, colour_of(index + 1), work.profile)
    return drawn


def _result(work: Work, model: Model | None) -> list[Trace]:
    drawn = []
    if run := work.run:
        contrast = model.settings.bodies[0].density_contrast if model else None
        drawn = result_layer(run.result) + truth_layer(work.profile, run.origin, contrast)
    if model and len(model.parts) > 1 and not work.fitted_values():
        drawn += start_layer(Solution(model, starting_values(model)))
    return drawn
