"""The row above a map: the choice of layer, and a menu of its filter, colours and section.

assets/map-view.js puts `state` into the controls, and sends what is typed to actions/map_view.py.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from dash import dcc, html
from dash.development.base_component import Component

from core.project import ColourScale
from core.stations import Map

from ..controls import aria, button, dropdown, field_id, number_box, tick_box, unseen_label
from ..figures.map_layer import FILTERS, MapLayer, continuation_height
from ..state import Work

# The layers that every map has a place for, and what one says while it has no values.
USUAL = {
    "observed": "",
    "regional": "Choose a regional under Model.",
    "residual": "Choose a regional under Model.",
    "calculated": "It is shown with the model of a run.",
    "misfit": "It is shown with the model of a run.",
}
PALETTES = {"": "Usual", "viridis": "Viridis", "rainbow": "Rainbow", "grey": "Grey"}


def layout() -> html.Div:
    more = dropdown(field_id("map.more", "choice"), None, {}, placeholder="More")
    names = [
        html.Span(id="map-menu-name", className="long"),
        html.Span("Display", className="short"),
    ]
    filters = {"": "No filter", **FILTERS}
    groups = [
        _group("filter", "Filter", _choices("filter", filters, "filters"), _boxes("height")),
        _group(
            "colours",
            "Colours",
            _boxes("low", "high", "interval"),
            _choices("palette", PALETTES, "segments"),
            html.Div(
                [
                    tick_box(field_id("map.contours", "switch"), "Contours", True),
                    tick_box(field_id("map.stations", "switch"), "Stations", True),
                    button("Reset", "reset_colours", "Back to the automatic colour scale."),
                ],
                className="row",
            ),
        ),
        _group(
            "section",
            "Section",
            tick_box(field_id("map.with_section", "switch"), "Show it under the map", True),
            _boxes("east", "north", "azimuth"),
            html.Div(
                [
                    html.Small("Or drag the line to move it, and an end to turn it."),
                    button("Reset", "reset_section", "Back to where the result puts it."),
                ],
                id="map-section-hint",
                className="row",
            ),
        ),
    ]
    return html.Div(
        [
            _choices("layer", {}, "segments"),
            html.Div(unseen_label("Another layer", more), id="map-more", hidden=True),
            html.Details([html.Summary(names), html.Div(groups)], id="display", className="menu"),
        ],
        id="map-controls",
        className="row map-only",
        role="group",
        **aria(label="What the map shows"),
    )


def _group(name: str, title: str, *children: Component) -> html.Fieldset:
    return html.Fieldset([html.Legend(title), *children], id=f"map-{name}")


def _choices(name: str, options: Mapping[str, str], class_name: str) -> dcc.RadioItems:
    listed: list[Any] = [{"label": label, "value": value} for value, label in options.items()]
    return dcc.RadioItems(listed, "", id=field_id(f"map.{name}", "choice"), className=class_name)


def _boxes(*names: str) -> html.Div:
    def box(name: str) -> html.Label:
        label = html.Span(id=f"map-{name}-label")
        return html.Label([label, number_box(field_id(f"map.{name}", "number"), None, "")])

    return html.Div([*map(box, names)], id=f"map-{names[0]}-boxes", className="row")


def state(
    work: Work, layers: Mapping[str, MapLayer], first: str, name: str, drawn: Mapping[str, Any]
) -> dict[str, Any]:
    """For the layer `name`. `drawn` is what the figure says of its own colours and section."""
    stations, view, colours = work.map, work.map_view, drawn["colours"]
    own, unit = view.scales.get(colours["key"], ColourScale()), colours["unit"]
    usual = [
        {"value": key, "label": key.capitalize()}
        | ({} if key in layers else {"disabled": True, "title": missing})
        for key, missing in USUAL.items()
    ]
    more = [{"value": key, "label": it.title} for key, it in layers.items() if key not in USUAL]
    boxes = {
        "height": (
            f"Upward by ({stations.unit})",
            view.height,
            continuation_height(stations, view),
        ),
        "low": (f"From ({unit})", own.low, colours["automatic"][0]),
        "high": ("To", own.high, colours["automatic"][1]),
        "interval": ("Interval", own.interval, colours["interval"]),
    } | _section_boxes(stations, drawn.get("section"))
    choices = {"layer": {"options": usual, "value": name}}
    choices["more"] = {"options": more, "value": None if name in USUAL else name}  # type: ignore[dict-item]
    choices |= {"filter": {"value": view.filter or ""}, "palette": {"value": own.palette or ""}}
    props: list[tuple[Any, dict[str, Any]]] = [
        *((field_id(f"map.{key}", "choice"), it) for key, it in choices.items()),
        (field_id("map.contours", "switch"), {"value": ["on"] * view.contours}),
        (field_id("map.stations", "switch"), {"value": ["on"] * view.stations}),
        (field_id("map.with_section", "switch"), {"value": ["on"] * view.with_section}),
        ("map-menu-name", {"children": "Filter, colours" + ", section" * drawn["hasSection"]}),
        ("map-more", {"hidden": not more}),
        ("map-filter", {"hidden": not layers[name].takes_filters}),
        ("map-height-boxes", {"hidden": view.filter is None}),
        ("map-section", {"hidden": not drawn["hasSection"]}),
        *(
            (f"map-{it}", {"hidden": not view.with_section})
            for it in ("east-boxes", "section-hint")
        ),
    ]
    for key, (label, value, automatic) in boxes.items():
        box = {"value": "" if value is None else f"{value:.12g}"}
        box["placeholder"] = "" if automatic is None else f"{float(f'{automatic:.4g}'):g}"
        props += [
            (f"map-{key}-label", {"children": label}),
            (field_id(f"map.{key}", "number"), box),
        ]
    return {"first": first, "scale": {"key": colours["key"], "unit": unit}, "props": props}


def _section_boxes(stations: Map, section: list[float] | None) -> dict[str, tuple[str, Any, Any]]:
    if section is None:
        return {}
    names = ("Longitude", "Latitude") if stations.geographic else ("Easting", "Northing")
    east, north = rounded_place(stations, *section[:2])
    return {
        "east": (names[0], east, None),
        "north": (names[1], north, None),
        "azimuth": ("Azimuth (°)", round(section[2], 3) % 360, None),
    }


def rounded_place(stations: Map, x: float, y: float) -> list[float]:
    """In the map's own coordinates, without digits far finer than a pixel."""
    extent = max(own.max() - own.min() for own in stations.as_given)
    if extent > 180 and stations.geographic:  # Its longitudes start again within it.
        extent = float(np.ptp(stations.as_given[1])) or 1
    digits = 4 - math.floor(math.log10(extent))
    return [round(float(own), digits) for own in stations.own_coordinates(x, y)]
