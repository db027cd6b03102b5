"""The sheet that previews a file, lets each column and unit be changed, and cuts a map."""

from dash import html
from dash.development.base_component import Component

from core.reading.read import Ambiguous, Reading, ReadOptions, Table
from core.stations.map import Map
from core.stations.sections import default_width
from core.units import METRES_PER, MGAL_PER

from ..figures.methods import map_figure
from ..takeaway import tables
from .controls import button, dropdown, field_id, graph, labelled, number_box, table
from .sheets import sheet

PREVIEW_ROWS = 3
COLUMN_ROLES = {
    "x": "Distance",
    "easting": "Easting or longitude",
    "northing": "Northing or latitude",
    "g": "Anomaly",
    "height": "Height",
    "error": "Error",
}


def reader_sheet(
    name: str,
    given: ReadOptions,
    data: Table | None,
    reading: Reading | None,
    question: Ambiguous | None,
) -> list[Component]:
    parts: list[Component] = [_question(question, data)] if question else []
    if reading and reading.map:
        parts.append(_map(reading.map, reading.options))
    if data:
        parts.append(html.Div(_choices(data, given, reading, question), className="choices"))
        rows = tables.Table(
            [c or f"Column {n}" for n, c in enumerate(data.columns, 1)], data.preview[:PREVIEW_ROWS]
        )
        parts.append(html.Div(table(rows), className="preview", tabIndex=0))
    if reading:
        notes = reading.profile.notes if reading.profile else reading.notes
        parts.append(html.Ul([html.Li(note) for note in notes], className="notes"))
    return sheet(f"Reading {name}", *parts)


def _question(question: Ambiguous, data: Table | None) -> html.Div:
    answers = dropdown(
        field_id(f"reader.{question.option}", "choice"),
        None,
        {answer: answer for answer in question.choices},
        placeholder="Choose…",
        searchable=len(question.choices) > 12,
    )
    return html.Div(labelled(question.question, answers), className="question", id="question")


def _choices(
    data: Table, given: ReadOptions, reading: Reading | None, question: Ambiguous | None
) -> list[Component]:
    found = (reading.options if reading else given).to_dict() | {
        "line": data.line,
        "sheet": data.sheet,
    }
    columns = {str(number): name for number, name in enumerate(data.columns, start=1)}
    lengths: dict[str, str] = {unit: unit for unit in METRES_PER}
    offered = {
        "sheet": ("Sheet", {name: name for name in data.sheets} if len(data.sheets) > 1 else {}),
        "line": ("Line", {name: name for name in data.lines} if len(data.lines) > 1 else {}),
    }
    for role, label in COLUMN_ROLES.items():
        optional = role in ("height", "error")
        if role in ("x", "g") or len(columns) > 2:
            offered[role] = (label, columns | ({"none": "None"} if optional else {}))
    offered["x_unit"] = ("Distance unit", lengths)
    offered["g_unit"] = (
        "Anomaly unit",
        {unit: unit.replace("u", "µ", unit != "gu") for unit in MGAL_PER},
    )
    if found["height"] not in (None, "none"):
        offered["height_unit"] = ("Height unit", lengths)
    hints = dict.fromkeys(offered, "not used" if reading else "automatic")
    if reading and reading.profile and reading.profile.x_unit_assumed:
        # Left empty, so that choosing the same unit confirms it.
        hints["x_unit"], found["x_unit"] = f"{reading.profile.x_unit} (assumed)", None
    return [
        labelled(
            label,
            dropdown(
                field_id(f"reader.{option}", "choice"),
                found[option],
                values,
                placeholder=hints[option],
            ),
        )
        for option, (label, values) in offered.items()
        if values and not (question and question.option == option)
    ]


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
