"""The middle of the page: the headline, the tools and the main figure."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from dash import dcc, html

from core.base import InputError
from core.inversion import Place
from core.kinds import KINDS, Result, kind_of
from core.project import Run
from core.site import Subset
from core.stations import Map, Profile, Stations, Well
from core.units import METRES_PER

from ..controls import button, card, dropdown, field_id, graph, unseen_label
from ..figures.layers import backdrop_layer, edge, wells_layer, with_pictures
from ..figures.map_layer import MapLayer, anomaly_layers, chosen_name
from ..figures.maps import lines_layer, map_figure
from ..figures.plan import outlined, solid
from ..figures.profile import curve, profile_figure
from ..figures.regional import (
    RegionalCurve,
    marked_layer,
    regional_layer,
    residual_layer,
    separation_figure,
)
from ..figures.style import GREY, Figure, Trace, colour_of, plain
from ..hand import hand_tools
from ..kinds import controls_at, model_view, model_views, view_of
from ..model_view import ModelView, Tool
from ..regional import regional_tools, separate_first_button, separated
from ..state import Work
from ..wording import on_page
from . import map_controls
from .maps import typing_button

EXAGGERATIONS = {0: "Fit panel", 1: "True scale"}
EXAGGERATIONS |= {factor: f"× {factor:g}" for factor in (0.25, 0.5, 2, 5, 10)}  # type: ignore[misc]


def tools() -> dict[str, dict[str, Tool]]:
    """Those that each kind of model has."""
    first = {
        "zoom": Tool("Zoom"),
        "exclude": Tool("Exclude stations", picks="exclude", lasso="exclude_area"),
    }
    last = {
        "area": Tool("Area", ("map",), lasso="keep_area"),
        "cut": Tool("Cut a profile", ("map",)),
    }
    last["regional"] = Tool("Regional", picks="mark_background", lasso="mark_background_area")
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
    demonstration = [
        html.P(id="caption", className="grow"),
        button("", "next_demonstration", props={"id": "next-demonstration"}),
        button("Back to my work", "back_to_work", props={"id": "back-to-work"}),
    ]
    return card(
        "stage",
        "Profile and cross-section",
        html.Div([*heading, separate_first_button()], className="row headline"),
        html.P(id="exercise", hidden=True),
        html.Div(demonstration, id="demonstration", className="row", hidden=True),
        html.Div(bar, className="row tools"),
        hand_tools(controls_at("hand")),
        regional_tools(),
        map_controls.layout(),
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
            return *_separation_view(view), is_current, verdict
        drawn = view.layers() + _of_the_site(work) + _regional_before_a_fit(view)
        # An earlier run's units would hide those that have been drawn since.
        is_other_kind = run and kind_of(run.result) is not work.settings.kind
        own = [] if run and is_current else view.rocks()
        drawn += own or (view_of(run).rocks() if run and (is_current or is_other_kind) else [])
    except InputError as error:
        verdict["problem"], waiting = on_page(error), "Correct the settings, then press Run."
        drawn, excluded, is_current = [], (), not run
    drawn += _earlier_runs(work)
    shown = run and view_of(run)
    if shown:
        drawn += [*shown.layers(), *shown.truth()]
    if work.on_map:
        figure = _on_map(work, excluded, drawn, run)
    else:
        figure = _on_profile(work, excluded, drawn)
    return figure, _unbroken(shown.headline()) if shown else waiting, is_current, verdict


def _wells(work: Work) -> list[Well]:
    """Those that any kind of model would use."""
    wells = (well for kind in KINDS.values() for well in work.settings.of(kind).wells)
    return list({(well.x, well.y, well.depth): well for well in wells}.values())


def _of_the_site(work: Work) -> list[Trace]:
    """Its wells, and on a map its lines."""
    drawn = wells_layer(work.stations, _wells(work))
    lines = map(Subset.from_dict, work.state.get("lines", []))
    return drawn + lines_layer(work.map, lines) if work.on_map else drawn


def _is_current(view: ModelView, result: Result) -> bool:
    is_its_kind = kind_of(result) is view.work.settings.kind
    return is_its_kind and result.profile == view.work.stations and view.is_current(result)


def _separation(view: ModelView) -> tuple[RegionalCurve, str]:
    """The regional of a run that is up to date, or else that of the stations alone."""
    run = view.work.run
    if regional := run and _is_current(view, run.result) and view_of(run).regional():
        return regional, "The regional that was fitted with the model."
    return separated(view.work.stations, view.separation())


def _separation_view(view: ModelView) -> tuple[Figure, Any]:
    work, settings, (regional, said) = view.work, view.separation(), _separation(view)
    if work.on_map:
        drawn = _of_the_site(work) + marked_layer(work.map, settings.background_stations)
        return _on_map(work, settings.excluded, drawn, None), html.Small(said)
    marked = settings.background_stations
    figure = separation_figure(work.stations, regional, settings.excluded, marked)
    figure["layout"] |= {"dragmode": "select", "selectionrevision": work.state.get("revision")}
    return figure, html.Small(said)


def map_layers(work: Work) -> tuple[dict[str, MapLayer], str]:
    """Those that the map offers now, and the name of the one that it leads with."""
    layers = anomaly_layers(work.map)
    # The stage says what is wrong with the settings.
    with suppress(InputError):
        view = model_view(work)
        if work.state.get("tool") == "regional":
            regional = _separation(view)[0]
            return regional.map_layers(work.map) | regional.band_layers(), "residual"
        own = view.separation()
        if own.regional != "none" or own.own_regional:
            layers = anomaly_layers(work.map, regional=lambda: separated(work.map, own)[0].values)
    if work.run is None:
        return layers, "observed"
    shown = view_of(work.run)
    return layers | shown.map_layers() | anomaly_layers(work.map), shown.first_layer


def _on_map(work: Work, excluded: Sequence[int], drawn: list[Trace], run: Run | None) -> Figure:
    (layers, first), view, wells = map_layers(work), work.map_view, []
    name = chosen_name(layers, view, first)
    try:
        wells = _wells(work)
        layer = replace(layers[name], values=layers[name].found())
    except InputError:  # Run says what is wrong, if it is wrong for a fit too.
        name, layer = "observed", layers["observed"]
    section = view_of(run).section_under(view) if run else None
    figure = map_figure(
        work.map,
        excluded,
        drawn,
        layer,
        section,
        view,
        wells=wells,
        exaggeration=work.state.get("exaggeration"),
    )
    layout = figure["layout"]
    # With any other tool the pointer draws; see assets/maps.js.
    layout["dragmode"] = "zoom" if work.state.get("tool") == "zoom" else False
    layout["meta"]["controls"] = map_controls.state(work, layers, first, name, layout["meta"])
    return figure


def _regional_before_a_fit(view: ModelView) -> list[Trace]:
    work, settings = view.work, view.separation()
    drawn = marked_layer(work.stations, work.settings.active.background_stations)
    if work.run or work.on_map or (settings.regional == "none" and not settings.own_regional):
        return drawn
    # Run says what is wrong, if it is wrong for a fit too.
    with suppress(InputError):
        regional, _ = separated(work.profile, settings)
        drawn += regional_layer(work.profile, regional, settings.geology)
        drawn += residual_layer(work.profile, regional, settings.excluded)
    return drawn


def _unbroken(text: str) -> list[Any]:
    """A line never ends inside an interval, or between a number and its unit."""
    parts = re.split(r"(\([^()]{1,30}\)|[\d.,]+ (?:km|m|ft)³?\b)", text)
    return [html.Span(part) if index % 2 else part for index, part in enumerate(parts)]


def hand_view(work: Work) -> tuple[Figure, str, str | None]:
    """The figure, the headline, and what keeps the model from being computed."""
    kind = model_view(work)
    model = kind.by_hand()
    drawn = [*_of_the_site(work), *kind.rocks(), *_earlier_runs(work), *model.layers]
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
    edges = [*map(solid, edges, view.plans())]
    for index, plan in enumerate(view.plans()):
        edges += outlined(plan, colour, "dash", **({} if index else {"name": label}))
    return edges
