"""The sheet that previews a file, lets each column and unit be changed, and cuts a map."""

from dash import html
from dash.development.base_component import Component

from core.reading.read import Ambiguous, Reading, ReadOptions, Table
from core.stations.map import Map
from core.stations.sections import default_width

from ..figures.methods import map_figure
from ..takeaway import tables
from .controls import button, graph, labelled, number_box, table
from .reader_choices import choices, questions
from .sheets import sheet

PREVIEW_ROWS = 3


def reader_sheet(
    name: str,
    given: ReadOptions,
    data: Table | None,
    reading: Reading | None,
    question: Ambiguous | None,
) -> list[Component]:
    parts = questions(question, reading)
    if reading and reading.map:
        parts.append(_map(reading.map, reading.options))
    if data:
        parts += choices(data, given, reading, question)
        rows = tables.Table(
            [c or f"Column {n}" for n, c in enumerate(data.columns, 1)], data.preview[:PREVIEW_ROWS]
        )
        parts.append(html.Div(table(rows), className="preview", tabIndex=0))
    if reading:
        notes = reading.profile.notes if reading.profile else reading.notes
        parts.append(html.Ul([html.Li(note) for note in notes], className="notes"))
    return sheet(f"Reading {name}", *parts)


def _map(stations: Map, options: ReadOptions) -> html.Div:
    east, north = ("longitude", "latitude") if stations.geographic else ("easting", "northing")
    names = [f"{end} {axis}" for end in ("Start", "End") for axis in (east, north)]
    boxes = [
        labelled(name, number_box(f"section-{index}", value, ""))
        for index, (name, value) in enumerate(
            zip(names, options.section or [None] * 4, strict=True)
        )
    ]
    width = number_box("section-width", options.width or default_width(stations))
    controls = [
        html.P("Drag across the map to draw the line, or type its ends."),
        html.Div(boxes, className="pair"),
        labelled(
            f"Corridor width ({stations.unit})",
            width,
            "Stations within it are moved onto the line.",
        ),
        button("Cut the profile", "cut", props={"id": "cut"}),
    ]
    return html.Div(
        [graph("map", map_figure(stations, options.section)), html.Div(controls)], className="map"
    )
