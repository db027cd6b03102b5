"""The tools that appear with Model by hand, and the question about an imported model."""

from collections.abc import Sequence

import numpy as np
from dash import dcc, html
from dash.development.base_component import Component

from core.inversion import (
    BACKDROP_TYPES,
    MAX_BACKDROP_BYTES,
    MAX_BODIES,
    MAX_MODEL_BYTES,
    ModelFile,
    likely_axes,
    number,
)
from core.limits import MEGABYTE
from core.stations import Profile

from ..controls import aria, button, dropdown, field_id, labelled, number_box
from ..sheets import sheet

# For assets/hand-*.js.
LIMITS = {
    "mostBodies": MAX_BODIES,
    "mostModelBytes": MAX_MODEL_BYTES,
    "mostBackdropBytes": MAX_BACKDROP_BYTES,
    "backdropTypes": BACKDROP_TYPES,
}
# By what follows GMT's -M.
UNITS = {"m": "Metres", "hz": "Kilometres", "h": "x in km, z in m", "z": "x in m, z in km"}
PICTURE = f"A PNG, JPEG or WebP picture of up to {MAX_BACKDROP_BYTES // MEGABYTE} MB."
EDGES = {"left": "Left", "right": "Right", "top": "Top", "bottom": "Bottom", "opacity": "Opacity %"}


def tools() -> html.Div:
    """One line, which holds the row for what the pointer is doing."""
    editing = [
        button("Draw", "draw", "Draw a polygon in place of the picked body.", another=False),
        button("Draw another", "draw", "Draw one more body.", another=True),
        button("+ Vertex", "add_vertex", "After the picked one (+). Or drag a + on an edge."),
        button("− Vertex", "delete_vertex", "Delete the picked vertex (Delete)."),
        button("Backdrop", "backdrop", f"A section to model over. {PICTURE}"),
        button("Import", "import_polygons", "Polygons from a GMT talwani2d model."),
        button("Keep", "keep", "Leave this model in the history, and go on with a copy."),
    ]
    drawing = [
        button("Finish", "finish_drawing", "Enter", {"className": "primary"}),
        button("Take back a vertex", "take_back_vertex", "Backspace"),
        button("Stop drawing", "stop_drawing", "Esc"),
    ]
    placing: list[Component] = [
        *(
            html.Label([label, number_box(field_id(f"backdrop.{name}", "number"), None, "")])
            for name, label in EDGES.items()
        ),
        button("Replace", "choose_backdrop", PICTURE),
        button("Remove", "remove_backdrop", "Undo brings it back."),
        button("Done", "leave_backdrop", props={"className": "primary"}),
    ]
    limits = dcc.Store(id="hand-limits", data=LIMITS)
    rows: dict[str, Sequence[Component]] = {
        "editing": editing,
        "drawing": drawing,
        "placing": placing,
    }
    return html.Div(
        [*(html.Div(row, className=f"row {name}") for name, row in rows.items()), limits],
        id="hand-tools",
        className="editing",
        role="group",
        **aria(label="Modelling by hand"),
    )


def axes_sheet(model: ModelFile, profile: Profile) -> list[Component]:
    likely, points = likely_axes(model, profile), np.vstack(model.outlines)
    x, z = (f"{number(min(values))} to {number(max(values))}" for values in points.T)
    units = dropdown("model-units", "hz" if likely.x_in_km else "m", UNITS)
    directions = {"down": "Down (depth)", "up": "Up (elevation)"}
    vertical = dropdown("model-vertical", "up" if likely.z_up else "down", directions)
    return sheet(
        "Which units is this model in?",
        html.P(
            f"A talwani2d file does not say. Its x runs from {x}, and its z from {z}. The "
            f"profile runs from {number(profile.x[0])} to {number(profile.x[-1])} {profile.x_unit}."
        ),
        html.Div([labelled("Lengths", units), labelled("z points", vertical)], className="choices"),
        button("Import polygons", "confirm_polygons", props={"className": "primary"}),
    )
