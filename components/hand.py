"""The editor on the section, which bodies and rock units share: its tools and its gestures."""

from collections.abc import Sequence
from typing import Literal

from dash import dcc, html
from dash.development.base_component import Component
from pydantic import Field

from core.base import Record
from core.bodies import Point
from core.inversion import BACKDROP_TYPES, MAX_BACKDROP_BYTES
from core.limits import MEGABYTE
from core.reading import MAX_MODEL_BYTES

from .controls import aria, button, field_id, number_box

# For assets/hand-*.js.
LIMITS = {
    "mostModelBytes": MAX_MODEL_BYTES,
    "mostBackdropBytes": MAX_BACKDROP_BYTES,
    "backdropTypes": BACKDROP_TYPES,
}
PICTURE = f"A PNG, JPEG or WebP picture of up to {MAX_BACKDROP_BYTES // MEGABYTE} MB."
EDGES = {"left": "Left", "right": "Right", "top": "Top", "bottom": "Bottom", "opacity": "Opacity %"}


def hand_tools(own: Sequence[Component]) -> html.Div:
    """One line, which holds the row for what the pointer is doing. `own` are the kinds' tools."""
    editing = [
        button("Draw", "draw", "Draw the picked body or horizon anew.", another=False),
        button("Draw another", "draw", "Draw one more body.", another=True),
        button("+ Vertex", "add_vertex", "After the picked one (+). Or drag a + on an edge."),
        button("− Vertex", "delete_vertex", "Delete the picked vertex (Delete)."),
        *own,
        button("Backdrop", "backdrop", f"A section to model over. {PICTURE}"),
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
        button("Replace", "choose_backdrop", PICTURE, another=False),
        button("Another", "choose_backdrop", f"One more for this line. {PICTURE}", another=True),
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


class Gesture(Record):
    """`index` is a handle, or for "insert" an edge; `shift` is along and down."""

    kind: Literal["drag", "move", "insert", "delete", "draw"]
    body: int = Field(ge=0)
    index: int = Field(0, ge=0)
    shift: Point = (0, 0)
    points: tuple[Point, ...] = ()
    # How far along and down a vertex jumps to meet another. The keyboard's steps never jump.
    reach: Point = (0, 0)
    # Whether vertices that lie on one another move as one.
    joined: bool = False
