"""The sheet that shows how a file was read, and in which its guesses are confirmed in one step."""

from typing import Any

import numpy as np
from dash import dcc, html
from dash.development.base_component import Component

from core.reading import (
    EXTRA_FILES,
    Ambiguous,
    Draft,
    JoinedTable,
    ReadOptions,
    ReadResult,
    unit_symbol,
)
from core.stations import Map, Stations

from .. import tables
from ..controls import aria, button, dropdown, field_id, folded, labelled, sheet, table
from ..figures.style import BLUE, GREY, Figure, axis, figure
from ..wording import CONTROLS, doubt_on_page

# What a control offers: each value, and its label.
Values = dict[str, str]

FIRST_VALUES = 3
PLOTTED_STATIONS = 2000
COLUMN_OPTIONS = ("x", "easting", "northing", "g", "height", "error", "regional_column")
NONE = {"none": "None"}
LENGTHS = {
    unit: unit for unit in ("m", "km", "ft", "dm", "cm", "mm", "10 m", "100 m", "yd", "mi", "nmi")
}
GRAVITIES = {
    it: unit_symbol(it) for it in ("mGal", "uGal", "gu", "0.01 mGal", "m/s²", "nm/s²", "Gal")
}
UNITS = {"x_unit": LENGTHS, "height_unit": LENGTHS, "g_unit": GRAVITIES}
ENCODINGS = {
    "utf-8": "Unicode (UTF-8)",
    "cp1252": "Western (Windows)",
    "cp850": "Western (DOS)",
    "mac_roman": "Western (Mac)",
    "cp1250": "Central European",
    "cp1251": "Cyrillic (Windows)",
    "cp866": "Cyrillic (DOS)",
    "koi8_r": "Cyrillic (KOI8)",
    "cp1253": "Greek",
    "cp1254": "Turkish",
    "gbk": "Chinese, simplified",
    "big5": "Chinese, traditional",
    "cp932": "Japanese",
    "cp949": "Korean",
}


def reader_sheet(name: str, given: ReadOptions, draft: Draft) -> list[Component]:
    """A file that states everything gets the same controls, with no step above them."""
    result = draft.result
    stations = (result.profile or result.map) if result else None
    guesses = stations.guesses if stations else {}
    parts = _step(draft, stations)
    if draft.table:
        shown: list[Component] = [_column_table(draft.table, result)]
        if stations and (guesses or draft.questions):
            config: Any = {"staticPlot": True}
            plot = dcc.Graph(
                id="graph-preview", figure=_plot(stations), config=config, responsive=True
            )
            shown.append(html.Div(plot, role="img", **aria(label="The stations as they were read")))
        parts += [
            *_controls(draft.table, given, draft, guesses),
            html.Div(shown, className="as-read"),
        ]
        parts.append(_rare_controls(draft.table, given, draft, guesses))
    if result:
        parts.append(html.Ul([html.Li(note) for note in result.notes], className="notes"))
    return sheet(f"Reading {name}", *parts)


def _step(draft: Draft, stations: Stations | None) -> list[Component]:
    """Every question and guess, with the one button that accepts them as they are shown."""
    asked = [_question(question) for question in draft.questions]
    parts: list[Component] = [html.Div(asked, className="questions")] if asked else []
    for doubt in stations.doubts if stations else ():
        answers = draft.result.answers.get(doubt.message, {}) if draft.result else {}
        # An answer that is one option has its control below.
        others = {
            label: changes
            for label, changes in answers.items()
            if len(changes) > 1 and not changes.items() <= (doubt.suggested_settings or {}).items()
        }
        buttons = [button(label, "answer", changes=changes) for label, changes in others.items()]
        parts.append(html.Div([html.Span(doubt_on_page(doubt)), *buttons], className="warning"))
    if stations and (stations.guesses or asked):
        changes = stations.guesses | {it.option: it.likely for it in draft.questions}
        # A unit that was not understood has no likely answer.
        is_open = any(question.option in UNITS for question in draft.questions)
        hint = "Choose the unit first." if is_open else "The columns and units are right as shown."
        look = {"id": "confirm", "className": "primary", "disabled": is_open}
        parts = [
            html.Div(parts, className="grow"),
            button("Confirm", "answer", hint, look, changes=changes, confirmed=True),
        ]
        return [html.Div(parts, id="question", className="confirmation")]
    return [html.Div(parts, id="question")] if parts else []


def _question(question: Ambiguous) -> html.Div:
    values = UNITS.get(question.option) or {answer: answer for answer in question.choices}
    answers = dropdown(
        field_id(f"reader.{question.option}", "choice"),
        None,
        values,
        placeholder="Choose…" if question.option in UNITS else f"{question.likely}?",
        searchable=len(values) > 12,
    )
    return labelled(question.question, answers)


def _column_table(data: JoinedTable, result: ReadResult | None) -> html.Div:
    """A row for each of the file's columns, with those that are used first."""
    options = result.options.to_dict() if result else {}
    roles = {options[it]: CONTROLS[it].split()[0] for it in COLUMN_OPTIONS if options.get(it)}
    rows = []
    for at, column in enumerate(data.data):
        first = "; ".join(row[at][:24] for row in data.preview[:FIRST_VALUES])
        extent = "{:.8g} to {:.8g}".format(*column.range) if column.range else ""
        rows.append([column.name, roles.get(str(at + 1), ""), first, extent])
    rows.sort(key=lambda row: not row[1])
    shown = table(tables.Table(["Column", "Used as", "First values", "Range"], rows))
    return html.Div(shown, className="preview", tabIndex=0)


def _plot(stations: Stations) -> Figure:
    every = slice(None, None, 1 + len(stations) // PLOTTED_STATIONS)
    x, g, unit = stations.x[every].tolist(), stations.g[every].tolist(), stations.unit
    layout: dict[str, Any] = {"showlegend": False, "margin": {"l": 44, "r": 8, "t": 6, "b": 34}}
    dots: dict[str, Any] = {"type": "scatter", "mode": "markers", "x": x}
    if isinstance(stations, Map):
        scale = {"title": {"text": "mGal"}, "thickness": 10}
        marker = {"size": 5, "color": g, "colorscale": "Viridis", "colorbar": scale}
        dots |= {"y": stations.y[every].tolist(), "marker": marker}
        east = axis(f"Easting ({unit})", nticks=3, tickangle=0)
        north = axis(f"Northing ({unit})", scaleanchor="x")
        return figure([dots], xaxis=east, yaxis=north, **layout)
    traces = [dots | {"y": g, "marker": {"size": 5, "color": BLUE}}]
    if stations.height is not None and np.ptp(stations.height) > 0:
        ground = {"mode": "lines", "y": stations.height[every].tolist(), "yaxis": "y2"}
        traces.append(dots | ground | {"line": {"color": GREY, "width": 1}})
        layout["yaxis2"] = axis(f"Height ({unit})", overlaying="y", side="right", showgrid=False)
    return figure(traces, xaxis=axis(f"Distance ({unit})"), yaxis=axis("Anomaly (mGal)"), **layout)


def _controls(
    data: JoinedTable, given: ReadOptions, draft: Draft, guesses: dict[str, float | str]
) -> list[Component]:
    found = draft.result.options if draft.result else given
    needs_spacing = draft.error is not None and "spacing" in draft.error.options
    columns = {} if data.is_matrix else _numbered(data.columns)
    wide = columns if len(columns) > 2 and not needs_spacing else {}
    has_heights = found.height not in (None, "none") or "height" in data.parts
    files = _numbered(data.files) | NONE if data.parts else {}
    offered = {
        "sheet": _if_several(data.sheets),
        "line": _if_several(data.lines),
        "x": {} if needs_spacing else columns,
        "easting": wide,
        "northing": wide,
        "g": columns,
        "height": wide | NONE if wide and "height" not in data.parts else {},
        "error": wide | NONE if wide else {},
        "coordinates": {"degrees": "Degrees", "lengths": "Lengths"}
        if (wide or data.is_matrix) and not found.x
        else {},
        "x_unit": LENGTHS,
        "g_unit": GRAVITIES,
        "height_unit": LENGTHS if has_heights else {},
        "height_direction": {"up": "Upward", "down": "Downward"} if has_heights else {},
        "first_row": {"north": "North edge", "south": "South edge"} if data.is_matrix else {},
        "heights_from": files,
        "regional_from": files,
    }
    for option, role in EXTRA_FILES.items():
        file, key = data.companions.get(role), f"{option}_column"
        if file and (key in guesses or getattr(given, key)):
            offered[key] = _numbered(getattr(file.source, "columns", []))
    fields = _dropdowns(offered, data, given, draft, guesses)
    if needs_spacing or given.spacing:
        typed = ", ".join(f"{it:.12g}" for it in np.ravel(given.spacing or ()))
        fields.insert(0, _box("spacing", "list", typed, "such as 50, or 50, 25"))
    stations = draft.result.map if draft.result else None
    # A code that was refused stays on show, to be corrected.
    if given.crs or (stations and not stations.geographic):
        hint = stations.crs[:24] if stations and stations.crs else "such as EPSG:32719"
        fields.append(_box("crs", "choice", given.crs or "", hint))
    return [html.Div(fields, className="choices")]


def _rare_controls(
    data: JoinedTable, given: ReadOptions, draft: Draft, guesses: dict[str, float | str]
) -> Component:
    is_wide = len(data.data) > 2 and not data.is_grid
    offered = {
        "regional_column": _numbered(data.columns) | NONE if is_wide else {},
        "decimal": {} if data.is_grid else {".": "Point", ",": "Comma"},
        "encoding": {} if data.sheet or data.is_grid else ENCODINGS,
    }
    adders = [
        button("Add a file of heights", "add_file", "A profile or a grid.", part="heights_from"),
        button("Add a file of the regional", "add_file", "It is subtracted.", part="regional_from"),
    ]
    fields = html.Div(_dropdowns(offered, data, given, draft, guesses), className="choices")
    return folded("Heights, regional and text", fields, html.Div(adders, className="links"))


def _dropdowns(
    offered: dict[str, Values],
    data: JoinedTable,
    given: ReadOptions,
    draft: Draft,
    guesses: dict[str, float | str],
) -> list[Component]:
    found = (draft.result.options if draft.result else given).to_dict()
    found |= {"line": data.line, "sheet": data.sheet}
    found |= {"heights_from": data.parts.get("height"), "regional_from": data.parts.get("regional")}
    asked = {question.option for question in draft.questions}
    fields: list[Component] = []
    for option, values in offered.items():
        if not values or option in asked:
            continue
        # A question is answered with a name, where a control goes by number.
        chosen = str(guesses.get(option) or found[option] or "")
        chosen = next((key for key, label in values.items() if label == chosen), chosen)
        values = values | ({chosen: chosen} if chosen and chosen not in values else {})
        is_optional = option in (*COLUMN_OPTIONS, "heights_from", "regional_from")
        hint = "not used" if is_optional and (draft.result or "regional" in option) else "automatic"
        if option in guesses:
            # Left empty, so that choosing the same value confirms it.
            hint, chosen = f"{values[chosen]}?", ""
        id_ = field_id(f"reader.{option}", "choice")
        control = dropdown(
            id_, chosen or None, values, placeholder=hint, searchable=len(values) > 15
        )
        field = labelled(CONTROLS[option], control)
        fields.append(html.Div(field, className="guessed") if option in guesses else field)
    return fields


def _box(option: str, kind: str, text: str, hint: str) -> html.Div:
    box = dcc.Input(
        id=field_id(f"reader.{option}", kind), value=text, placeholder=hint, debounce=True
    )
    return labelled(CONTROLS[option], box)


def _numbered(names: list[str]) -> Values:
    return {str(number): name for number, name in enumerate(names, start=1)}


def _if_several(names: list[str]) -> Values:
    return {name: name for name in names} if len(names) > 1 else {}
