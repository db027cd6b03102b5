"""Sheets: panels that open above the plots, and leave the rest of the page usable."""

from typing import Any

from dash import dcc, html
from dash.development.base_component import Component

from core.units import METRES_PER

from .controls import button, choice, labelled, number

NOISES = {
    "none": "None",
    "uniform": "Uniform × g",
    "normal": "Normal × range",
    "absolute": "Normal, mGal",
}


def sheet(title: str, *children: Component) -> list[Component]:
    close = button("Close", "close_sheet", "Esc", {"id": "close-sheet"})
    enlarge = button("Enlarge", "enlarge", "To the window, or back.", card="sheet")
    return [
        html.Div([html.H2(title, className="grow"), enlarge, close], className="row"),
        *children,
    ]


def paste_sheet() -> list[Component]:
    cells = dcc.Textarea(id="pasted", rows=6, spellCheck=False)
    return sheet(
        "Paste cells",
        labelled(
            "Cells copied from a spreadsheet",
            cells,
            "Distance and anomaly, with or without a header.",
        ),
        button("Read", "read_pasted", props={"id": "read-pasted", "className": "primary"}),
    )


def builder_sheet(recipe: dict[str, Any]) -> list[Component]:
    units = {unit: unit for unit in METRES_PER}
    fields = [
        number("builder.start", "First station", recipe["start"], "Its distance.", ""),
        number("builder.length", "Length", recipe["length"], "Of the profile.", ""),
        number("builder.spacing", "Spacing", recipe["spacing"], "Between stations.", ""),
        choice("builder.x_unit", "Unit", recipe["x_unit"], units, "Of all lengths."),
        choice("builder.noise", "Noise", recipe["noise"], NOISES, "The papers' three models."),
        number("builder.level", "Level", recipe["level"], "0.05 is 5%.", "0"),
        number("builder.seed", "Seed", recipe["seed"], "Repeats the noise.", "0"),
    ]
    return sheet(
        "Build a synthetic profile",
        html.P(
            "It is computed from the bodies under Model: add bodies there, "
            "and type or drag their values."
        ),
        html.Div(fields, className="choices"),
        button("Build", "build_profile", props={"id": "build", "className": "primary"}),
    )
