"""The card that keeps the whole map beside a part of it, and typing in place of drawing."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from dash import dcc, html
from dash.development.base_component import Component

from core.kinds import KINDS
from core.site import Site
from core.stations import Excerpt, Map, default_width

from ..controls import button, card, graph, labelled, number_box, sheet
from ..figures.layers import wells_layer
from ..figures.maps import excerpt_figure, lines_layer
from ..figures.style import placeholder

CORRIDOR = "Stations within it are moved onto the line."


def typing_button() -> html.Button:
    hint = "Type the ends of a line, or the corners of an area."
    return button("Type…", "type_on_map", hint, {"className": "type-on-map"})


def layout() -> html.Section:
    back = button("Whole map", "whole_map", "Fit all the stations.", {"id": "whole-map"})
    return card(
        "map-card",
        "The whole map",
        html.Div([back, typing_button(), html.Small(id="map-hint")], className="row"),
        graph("map"),
        dcc.Store(id="excerpt"),
        hidden=True,
    )


def draw(fields: dict[str, Any]) -> dict[str, Any]:
    if not fields:
        return {"graph-map.figure": placeholder(""), "map-hint.children": ""}
    site = Site.from_dict(fields["site"])
    dataset, subset = site.find(fields["subset"])
    whole, excerpt = dataset.map, subset.excerpt
    assert excerpt
    wells = [
        well for kind in KINDS.values() for well in site.wells_for(kind, dataset.id, whole).used
    ]
    others = lines_layer(whole, (it for it in dataset.subsets if it is not subset))
    others += wells_layer(whole, list({(well.x, well.y): well for well in wells}.values()))
    hint = "Drag around another area."
    if excerpt.section:
        hint = f"Drag an end, or a new line. Corridor {excerpt.width:g} {whole.unit}."
    figure = excerpt_figure(whole, dataset.excluded, excerpt, others)
    return {"graph-map.figure": figure, "map-hint.children": hint}


def coordinates_sheet(
    whole: Map, excerpt: Excerpt | None, lassos: Mapping[str, str]
) -> list[Component]:
    """`lassos` has the labels of the tools that can take a rectangle on the map on show."""
    axes = ("longitude", "latitude") if whole.geographic else ("easting", "northing")
    names = [f"{end} {axis}" for end in ("From", "To") for axis in axes]
    east, north = whole.as_given
    corners = (excerpt and excerpt.section) or (east.min(), north.min(), east.max(), north.max())
    boxes = [
        labelled(name, number_box(f"section-{index}", float(np.round(value, 7)), ""))
        for index, (name, value) in enumerate(zip(names, corners, strict=True))
    ]
    width = number_box("section-width", (excerpt and excerpt.width) or default_width(whole))
    boxes.append(labelled(f"Corridor width ({whole.unit})", width, CORRIDOR))
    uses = [
        button("Cut the profile", "use_typed", props={"id": "cut"}, tool="cut"),
        button("Keep this rectangle", "use_typed", tool="area"),
    ]
    uses += [button(label, "use_typed", tool=name) for name, label in lassos.items()]
    return sheet(
        "A line or a rectangle on the map",
        html.Div(boxes, className="choices"),
        html.Div(uses, className="row uses"),
    )
