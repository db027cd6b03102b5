"""The main figure, when the data are a map."""

from core.inversion import Model, Solution, starting_values
from core.project import Run

from ...figures.maps import layers
from ...figures.maps.figure import map_figure
from ...figures.style import GREY, Figure, Trace, colour_of
from ...state import Work


def map_view(work: Work, model: Model | None) -> Figure:
    """Without a `model` the settings have a fault, and only the run on show is drawn."""
    stations, scene, run = work.map, work.state, work.run
    drawn = layers.search_layer(model) if model else []
    if ghost := scene.get("ghost"):
        drawn += layers.overlay_layer(Run.from_dict(ghost).result, "Previous fit", GREY, stations)
    for index, other in enumerate(map(Run.from_dict, scene.get("overlays", []))):
        drawn += layers.overlay_layer(other.result, other.name, colour_of(index + 1), stations)
    if run:
        drawn += layers.result_layer(run.result, run.origin)
    if model and len(model.parts) > 1 and model.settings.bodies[-1].start:
        drawn += [] if work.fitted_values() else _new_body(model)
    excluded = model.settings.excluded if model else ()
    # Drawing needs room, so it is done on one large map.
    shown = layers.modelled(run.result) if run and scene.get("tool") != "cut" else None
    figure = map_figure(stations, excluded, drawn, shown, scene.get("exaggeration"))
    # With any other tool the pointer draws; see assets/maps.js.
    figure["layout"]["dragmode"] = "zoom" if scene.get("tool") == "zoom" else False
    return figure


def _new_body(model: Model) -> list[Trace]:
    return layers.start_layer(Solution(model, starting_values(model)))
