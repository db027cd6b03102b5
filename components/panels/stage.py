"""The middle of the page: the headline, the tools and the main figure."""

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from dash import dcc, html

from core.base import InputError
from core.inversion import Place
from core.kinds import KINDS, Result, kind_of
from core.project import Run
from core.site import Subset
from core.stations import Map, Profile, Stations
from core.units import METRES_PER

from ..controls import button, card, dropdown, field_id, graph, unseen_label
from ..figures.layers import backdrop_layer, edge, wells_layer, with_pictures
from ..figures.maps import Modelled, lines_layer, map_figure
from ..figures.plan import outlined
from ..figures.profile import curve, profile_figure
from ..figures.regional import marked_layer, regional_layer, residual_layer, separation_figure
from ..figures.style import GREY, Figure, Trace, colour_of, plain
from ..hand import hand_tools
from ..kind import ModelView, Tool
from ..kinds import controls_at, model_view, model_views, view_of
from ..regional import regional_tools, separate_first_button, separated
from ..state import Work
from ..wording import on_page
from .maps import typing_button

EXAGGERATIONS = {0: "Fit panel", 1: "True scale"}
EXAGGERATIONS |= {factor: f"× {factor:g}" for factor in (0.25, 0.5, 2, 5, 10)}  # type: ignore[misc]


def tools() -> dict[str, dict[str, Tool]]:
    """Those that each kind of model has."""
    first = {"zoom": Tool("Zoom"), "exclude": Tool("Exclude stations", picks="exclude")}
    last = {"area": Tool("Area", ("map",)), "cut": Tool("Cut a profile", ("map",))}
    last["regional"] = Tool("Regional", picks="mark_background")
    return {mode: {**first, **view.tools, **last} for mode, view in model_views().items()}


def layout() -> html.Section:
    hint = "The data or settings have changed since this run."
    heading = [
        html.H2(id="headline"),
        html.Span("Out of date", id="stale", hidden=True, title=hint),
    ]
    scale = dropdown(field_id("page.exaggeration", "choice"), 0, EXAGGERATIONS)
    hint = "Bring back the excluded stations."
    bar = [
        dcc.RadioItems(value="zoom", id=field_id("page.tool", "choice"), className="segments"),
        button("Include all", "include_all", hint, {"id": "include-all", "hidden": True}),
        typing_button(),
        html.Span(id="exaggeration", title="Vertical exaggeration"),
        unseen_label("Vertical exaggeration", scale, "scale"),
    ]
    return card(
        "stage",
        "Profile and cross-section",
        html.Div([*heading, separate_first_button()], className="row headline"),
        html.P(id="exercise", hidden=True),
        html.Div(bar, className="row tools"),
        hand_tools(controls_at("hand")),
        regional_tools(),
        graph("fit"),
    )


def draw(scene: dict[str, Any]) -> tuple[Any, Any, bool, dict[str, Any]]:
    """The figure, the headline, whether the result is up to date, and a verdict on the settings."""
    work, verdict = Work(scene), {"revision": scene["revision"], "valid": False}
    run, waiting = work.run, f"Press Run to fit this {work.stations.noun}."
    try:
        view, excluded = model_view(work), work.settings.active.excluded
        verdict |= {"valid": True, "excludes": bool(excluded)}
        verdict["tabs"] = [*view.open_tabs(), "history"]
        if scene["tool"] == "hand":
            figure, headline, problem = hand_view(work)
            return figure, headline, True, verdict | ({"problem": problem} if problem else {})
        is_current = not run or _is_current(view, run.result)
        if scene["tool"] == "regional":
            return *_separation_view(view, run if is_current else None), is_current, verdict
        drawn = view.layers() + _of_the_site(work) + _regional_before_a_fit(view)
    except InputError as error:
        verdict["problem"], waiting = on_page(error), "Correct the settings, then press Run."
        drawn, excluded, is_current = [], (), not run
    drawn += _earlier_runs(work)
    shown = run and view_of(run)
    if shown:
        drawn += [*shown.layers(), *shown.truth()]
    if work.on_map:
        # Drawing needs room, so it is done on one large map.
        is_modelled = shown and scene["tool"] != "cut"
        model = Modelled(shown.calculated(), shown.northing()) if shown and is_modelled else None
        figure = map_figure(work.map, excluded, drawn, model, scene.get("exaggeration"))
        # With any other tool the pointer draws; see assets/maps.js.
        figure["layout"]["dragmode"] = "zoom" if scene["tool"] == "zoom" else False
    else:
        figure = _on_profile(work, excluded, drawn)
    return figure, _unbroken(shown.headline()) if shown else waiting, is_current, verdict


def _of_the_site(work: Work) -> list[Trace]:
    """The wells that any kind of model would use, and on a map the lines."""
    wells = {
        (w.x, w.y, w.depth): w for kind in KINDS.values() for w in work.settings.of(kind).wells
    }
    drawn = wells_layer(work.stations, list(wells.values()))
    lines = map(Subset.from_dict, work.state.get("lines", []))
    return drawn + lines_layer(work.map, lines) if work.on_map else drawn


def _is_current(view: ModelView, result: Result) -> bool:
    is_its_kind = kind_of(result) is view.work.settings.kind
    return is_its_kind and result.profile == view.work.stations and view.is_current(result)


def _separation_view(view: ModelView, run: Run | None) -> tuple[Figure, Any]:
    """With the regional of a run that is up to date, or else that of the stations alone."""
    stations, settings = view.work.stations, view.separation()
    if regional := run and view_of(run).regional():
        said = "The regional that was fitted with the model."
    else:
        regional, said = separated(stations, settings)
    figure = separation_figure(stations, regional, settings.excluded, settings.background_stations)
    # On a map, assets/maps.js draws the lasso.
    figure["layout"]["dragmode"] = False if view.work.on_map else "select"
    figure["layout"]["selectionrevision"] = view.work.state.get("revision")
    return figure, html.Small(said)


def _regional_before_a_fit(view: ModelView) -> list[Trace]:
    work, settings = view.work, view.separation()
    drawn = marked_layer(work.stations, settings.background_stations)
    if work.run or work.on_map or (settings.regional == "none" and not settings.own_regional):
        return drawn
    # Run says what is wrong, if it is wrong for a fit too.
    with suppress(InputError):
        regional, _ = separated(work.profile, settings)
        drawn += regional_layer(work.profile, regional)
        drawn += residual_layer(work.profile, regional, settings.excluded)
    return drawn


def _unbroken(text: str) -> list[Any]:
    """A line never ends inside an interval, or between a number and its unit."""
    parts = re.split(r"(\([^()]{1,30}\)|[\d.,]+ (?:km|m|ft)\b)", text)
    return [html.Span(part) if index % 2 else part for index, part in enumerate(parts)]


def hand_view(work: Work) -> tuple[Figure, str, str | None]:
    """The figure, the headline, and what keeps the model from being computed."""
    model = model_view(work).by_hand()
    drawn = [*_of_the_site(work), *_earlier_runs(work), *model.layers]
    figure = _on_profile(work, work.settings.active.excluded, drawn)
    layout = figure["layout"]
    layout["meta"] |= {"bodies": model.grips, "hasRoom": model.has_room}
    # Plotly's labels would cover the handles.
    layout |= {"dragmode": False, "hovermode": False}
    # The section stays as the hand left it. Unless it was zoomed, it deepens for a deep body.
    view = work.state.get("view")
    if view and view.get("exaggeration") == work.state.get("exaggeration"):
        ends = [*view["y"], *([] if view.get("zoomed") else layout["yaxis3"]["range"])]
        layout["xaxis"]["range"] = view["x"]
        layout["yaxis3"]["range"] = [min(ends), max(ends)][:: -layout["meta"]["down"]]
    if model.problem:
        return figure, "No curve until the model is corrected.", on_page(model.problem)
    headline = view_of(model.result).headline() if model.result else "Nothing is drawn yet."
    return figure, headline, None


def _on_profile(work: Work, excluded: Sequence[int], drawn: list[Trace]) -> Figure:
    scene = work.state
    backdrops = [(Place.from_dict(it["place"]), it["source"]) for it in scene.get("backdrops", [])]
    drawn = [*backdrop_layer(backdrops), *drawn]
    figure = profile_figure(work.profile, excluded, drawn, scene.get("exaggeration"))
    figure["layout"]["dragmode"] = "zoom" if scene.get("tool", "zoom") == "zoom" else "select"
    figure["layout"]["selectionrevision"] = scene.get("revision")
    return with_pictures(figure, backdrops)


def _earlier_runs(work: Work) -> list[Trace]:
    drawn = []
    if ghost := work.state.get("ghost"):
        drawn += _overlay(Run.from_dict(ghost), "Previous fit", GREY, work.stations)
    for index, run in enumerate(map(Run.from_dict, work.state.get("overlays", []))):
        drawn += _overlay(run, run.name, colour_of(index + 1), work.stations)
    return drawn


def _overlay(run: Run, name: str, colour: str, on: Stations) -> list[Trace]:
    """Another run in outline, if its stations can be put in the coordinates that are on show."""
    view, own = view_of(run), run.result.profile
    label = plain(name[:30]) + ("" if own == on else " (other data)")
    scale = METRES_PER[own.x_unit] / METRES_PER[on.x_unit]
    edges = [edge(np.multiply(shape, scale), colour, "dash") for shape in view.outlines()]
    if isinstance(own, Profile) and isinstance(on, Profile):
        drawn = curve(own, view.calculated(), None, colour, 2, "dash", name=label)
        return [drawn | {"x": (own.x * scale).tolist()}, *edges]
    if not (isinstance(own, Map) and isinstance(on, Map) and (own.crs, scale) == (on.crs, 1)):
        return []
    for index, plan in enumerate(view.plans()):
        edges += outlined(plan, colour, "dash", **({} if index else {"name": label}))
    return edges
