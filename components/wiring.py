"""Every callback. They only connect.

The scripts in assets/ own the state and write it to stores. The server draws from those stores
and runs jobs; its answers go back to the scripts through other stores.
"""

from typing import Any

from dash import MATCH, ClientsideFunction, Dash, Input, Output, State

from .jobs.work import run_job
from .kinds import model_views
from .panels import maps, results, sidebar, stage

# For the first moments of a run; assets/network.js slows the polling of a longer one.
POLL_MILLISECONDS = 15


def connect(app: Dash) -> None:
    _drawing(app)
    _running(app)
    _listening(app)


def _children(*ids: str) -> list[Output]:
    return [Output(id_, "children") for id_ in ids]


def _drawing(app: Dash) -> None:
    scene = [Output("graph-fit", "figure"), *_children("headline"), Output("stale", "hidden")]
    drawings: dict[str, tuple[Any, list[Output]]] = {
        "scene": (stage.draw, [*scene, Output("verdict", "data")]),
        "form": (sidebar.forms, _children(*sidebar.form_ids())),
        "listing": (results.history, _children("history", "differences")),
    }
    for store, (draw, outputs) in drawings.items():
        app.callback(*outputs, Input(store, "data"), prevent_initial_call=True)(draw)
    # These give their values by "id.property".
    fills: dict[str, Any] = {"shown": results.draw, "excerpt": maps.draw}
    for view in model_views().values():
        fills |= view.drawings
    for store, fill in fills.items():
        targets = (name.split(".") for name in fill({}))
        named = {f"{id_}.{prop}": Output(id_, prop) for id_, prop in targets}
        app.callback(output=named, inputs=[Input(store, "data")], prevent_initial_call=True)(fill)


def _running(app: Dash) -> None:
    app.callback(
        Output("outcome", "data"),
        Input("request", "data"),
        progress=Output("news", "data"),
        background=True,
        interval=POLL_MILLISECONDS,
        prevent_initial_call=True,
    )(run_job)


def _listening(app: Dash) -> None:
    def listen(name: str, *dependencies: Any, at_start: bool = False) -> None:
        function = ClientsideFunction("gravfit", name)
        app.clientside_callback(function, *dependencies, prevent_initial_call=not at_start)

    listen("start", Input("constants", "data"), at_start=True)
    for store in ("verdict", "news", "outcome"):
        listen(store, Input(store, "data"))
    listen("upload", Input("upload", "contents"), State("upload", "filename"))
    listen("project", Input("open-project", "contents"))
    listen("selection", Input("graph-fit", "selectedData"))
    listen("click", Input("graph-fit", "clickData"))
    listen("front", Input("graph-pareto", "clickData"))
    listen("frame", Input("replay-frame", "value"))
    listen("pair", Input("scatter-across", "value"), Input("scatter-up", "value"))

    # An output on the control itself keeps these from firing when a form is drawn.
    for name, id_, props in (
        ("density", "reduction-slider", ("drag_value", "value")),
        ("readings", "graph-drift", ("clickData", "selectedData")),
    ):
        listen(name, Output(id_, "className"), *(Input(id_, prop) for prop in props))
    for name, box in (("surveyFiles", "reduction-upload"), ("regionalFile", "regional-upload")):
        listen(name, Output(box, "className"), Input(box, "contents"), State(box, "filename"))
    field = {"field": MATCH, "kind": MATCH}
    listen("field", Output(field, "persistence"), Input(field, "value"))

    def part(role: str) -> dict[str, Any]:
        return {"body": MATCH, "name": MATCH, "role": role}

    listen(
        "parameter",
        Output(part("row"), "className"),
        *(Input(part(role), "value") for role in ("slider", "low", "high", "value", "fix")),
        State(part("slider"), "min"),
        State(part("slider"), "max"),
        State(part("slider"), "step"),
    )
