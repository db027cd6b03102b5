"""The controls that all panels are made of.

A setting's control carries its path in the settings' JSON, and a button the name of its action.
The page's scripts do the rest, so a new setting needs no callback.
"""

import json
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from dash import dcc, html
from dash.development.base_component import Component

from core.base import Record

from .figures.style import CONFIG, Figure, placeholder
from .tables import Table

Options = Mapping[Any, str]

# For a control whose value decides which other controls there are.
REDRAWS: dict[str, Any] = {"className": "redraws"}
ROW_REMS = 12.5


def field_id(path: str, kind: str) -> dict[str, str]:
    return {"field": path, "kind": kind}


def labelled(label: str, control: Component, hint: str = "") -> html.Div:
    """In the sidebar, outside a fold, its hint shows only while it is in use."""
    children = [html.Label([html.Span(label, className="label"), control], title=hint)]
    return html.Div([*children, html.Small(hint)] if hint else children, className="field labelled")


def unseen_label(label: str, control: Component, class_name: str = "") -> html.Label:
    return html.Label([html.Span(label, className="unseen"), control], className=class_name)


def number_box(id_: Any, value: object, placeholder: str = "automatic") -> dcc.Input:
    """A text box, because a number box drops a decimal comma and can miss being emptied."""
    text = "" if value is None else _typed(value)
    return dcc.Input(id=id_, value=text, placeholder=placeholder, debounce=True, spellCheck=False)


def _typed(value: object) -> str:
    """Every digit is kept, but a row of zeros is hard to count: −8300000000 is -8.3e9."""
    text = str(value).removesuffix(".0")
    if isinstance(value, float) and abs(value) >= 1e7 and text.endswith("00000"):
        return np.format_float_scientific(value, trim="-", exp_digits=1).replace("+", "")
    return text


def number(path: str, label: str, value: object, hint: str, empty: str = "automatic") -> html.Div:
    return labelled(label, number_box(field_id(path, "number"), value, empty), hint)


def numbers_of(settings: Record, prefix: str) -> Callable[..., html.Div]:
    """`number`, for the fields of one record by their names."""
    return lambda name, label, *words: number(
        f"{prefix}.{name}", label, getattr(settings, name), *words
    )


def numbers(path: str, label: str, values: Sequence[float] | None, hint: str) -> html.Div:
    text = ", ".join(f"{value:g}" for value in values or ())
    box = dcc.Input(id=field_id(path, "list"), value=text, debounce=True, placeholder="automatic")
    return labelled(label, box, hint)


def dropdown(
    id_: Any, value: Any, options: Options, disabled: Sequence[str] = (), **more: Any
) -> dcc.Dropdown:
    listed: list[Any] = [
        {"label": label, "value": key, "disabled": key in disabled}
        for key, label in options.items()
    ]
    style: dict[str, Any] = {"clearable": False, "searchable": False, "maxHeight": 300} | more
    return dcc.Dropdown(id=id_, value=value, options=listed, **style)


def choice(path: str, label: str, value: Any, options: Options, hint: str, **more: Any) -> html.Div:
    return labelled(label, dropdown(field_id(path, "choice"), value, options, **more), hint)


def step_slider(id_: Any) -> dcc.Slider:
    """It counts from 0. The page's scripts set how far."""
    return dcc.Slider(0, 1, 1, None, 0, id=id_, updatemode="drag", allow_direct_input=False)


def tick_box(id_: Any, label: str, ticked: bool) -> dcc.Checklist:
    return dcc.Checklist({"on": label}, ["on"] if ticked else [], id=id_, className="tick")


def switch(path: str, label: str, value: bool, hint: str, inverted: bool = False) -> html.Div:
    box = tick_box(field_id(path, "unless" if inverted else "switch"), label, value != inverted)
    return html.Div([box, html.Small(hint)], className="field")


def button(
    label: Any,
    action: str,
    hint: str = "",
    props: Mapping[str, Any] | None = None,
    **arguments: Any,
) -> html.Button:
    data: dict[str, Any] = {"data-action": action, "data-arguments": json.dumps(arguments)}
    return html.Button(label, title=hint or None, **data, **(props or {}))


def folded(summary: str, *children: Component, is_open: bool = False) -> html.Details:
    """`is_open` is for a fold that holds a value which the user should not overlook."""
    return html.Details([html.Summary(summary), *children], open=is_open)


def card(id_: str, label: str, *children: Component, **props: Any) -> html.Section:
    """A panel that can be enlarged to the window."""
    hint = "Enlarge to the window, or go back (Esc)."
    enlarge = button(
        "", "enlarge", hint, {"className": "enlarge", **aria(label=f"Enlarge: {label}")}, card=id_
    )
    return html.Section(
        [enlarge, *children], id=id_, className="card", **aria(label=label), **props
    )


def pair(*children: Component) -> html.Div:
    return html.Div(list(children), className="pair")


def graph(name: str, figure: Figure | None = None) -> dcc.Graph:
    config: Any = CONFIG
    return dcc.Graph(
        id=f"graph-{name}", figure=figure or placeholder(""), config=config, responsive=True
    )


def table(data: Table, actions: Sequence[Component] = ()) -> html.Table:
    """`actions` adds a last cell to each row."""
    header = [html.Th(cell) for cell in data.header]
    rows = [_cells(row, len(header), data.colours.get(i)) for i, row in enumerate(data.rows)]
    if actions:
        header.append(html.Th(html.Span("Action", className="unseen")))
        rows = [[*row, html.Td(action)] for row, action in zip(rows, actions, strict=True)]
    return html.Table([html.Thead(html.Tr(header)), html.Tbody([html.Tr(row) for row in rows])])


def _cells(row: list[str], columns: int, colour: str | None) -> list[Component]:
    first: Any = [swatch(colour), row[0]] if colour else row[0]
    if len(row) == 1 < columns:
        return [html.Th(first, colSpan=columns, scope="rowgroup")]
    return [html.Td(cell) for cell in (first, *row[1:])]


def swatch(colour: str) -> html.Span:
    return html.Span(className="swatch", style={"background": colour})


def aria(**attributes: str) -> dict[str, Any]:
    return {f"aria-{name}": value for name, value in attributes.items()}


def sheet(title: str, *children: Component) -> list[Component]:
    """A panel that opens above the plots, and leaves the rest of the page usable."""
    close = button("Close", "close_sheet", "Esc", {"id": "close-sheet"})
    enlarge = button("Enlarge", "enlarge", "To the window, or back.", card="sheet")
    return [
        html.Div([html.H2(title, className="grow"), enlarge, close], className="row"),
        *children,
    ]


def rows_style(figure: Figure) -> dict[str, Any]:
    """Room for a figure with several rows of panels."""
    rows = figure["layout"].get("meta", {}).get("rows", 1)
    return {"minHeight": f"calc({ROW_REMS * rows}rem * var(--grown, 1))"} if rows > 1 else {}


def only_for(mode: str) -> dict[str, Any]:
    """Properties that hide an element while another kind of model is in use."""
    return {"data-kind": mode}
