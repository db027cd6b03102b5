"""The tabs for teaching: the race, the replay, and the posterior beside the runs."""

from typing import Any

from dash import dcc, html
from dash.development.base_component import Component

from core.inversion import FitResult
from core.project import Run

from ...figures.histograms import posterior_figure, together_figure
from ...figures.scatter import scatter_figure, scattered
from ...figures.style import Figure, placeholder
from ..controls import aria, button, dropdown, field_id, graph, tick_box, unseen_label

ROW_REMS = 12.5


def race_pane() -> list[Component]:
    start = button("Start the race", "race", props={"id": "race"})
    terms = html.Small("IGWO, GWO and PSO on these settings, with equal evaluations.")
    verdict = html.P(id="race-verdict", role="status")
    return [html.Div([start, terms], className="row"), verdict, graph("race")]


def replay_pane() -> list[Component]:
    record = button("Record", "replay", props={"id": "replay"})
    frame = dcc.Slider(
        0, 1, 1, None, 0, id="replay-frame", updatemode="drag", allow_direct_input=False
    )
    player = [button("Play", "play", props={"id": "play"}), html.Div(frame, className="grow")]
    return [
        html.Div([html.Div(id="replay-axes", className="row grow"), record], className="row"),
        html.Div(
            player, id="player", className="row", hidden=True, role="group", **aria(label="Frame")
        ),
        graph("replay"),
    ]


def posterior_pane() -> list[Component]:
    together = tick_box(field_id("page.together", "switch"), "With the runs' histograms", False)
    axes = [
        unseen_label(f"{axis} axis", dropdown(f"scatter-{axis.lower()}", None, {}), "grow")
        for axis in ("Across", "Up")
    ]
    return [
        html.Div(together, id="together"),
        graph("posterior"),
        html.Div([html.Small("Scatter of"), *axes], className="row"),
        graph("scatter"),
        graph("correlation"),
        dcc.Store(id="spread"),
    ]


def rows_style(figure: Figure) -> dict[str, Any]:
    """Room for a figure with several rows of panels."""
    rows = figure["layout"].get("meta", {}).get("rows", 1)
    return {"minHeight": f"calc({ROW_REMS * rows}rem * var(--grown, 1))"} if rows > 1 else {}


def spread(view: dict[str, Any]) -> dict[str, Any]:
    """The Uncertainty tab, by "id.property". It is drawn only while it is open."""
    result = Run.from_dict(view["run"]).result if view.get("run") else None
    histograms = placeholder("The intervals arrive shortly after the best fit.")
    scatter, pair, names, has_runs = placeholder(""), ["", ""], [], False
    if isinstance(result, FitResult) and result.uncertainty and result.uncertainty.samples:
        has_runs = result.search is not None
        together = has_runs and bool(view.get("together"))
        draw = together_figure if together else posterior_figure
        histograms = draw(result, result.uncertainty)
        names = list(result.uncertainty.samples)
        pair = scattered(result.uncertainty, view.get("pair", ()))
        scatter = scatter_figure(result, result.uncertainty, pair, together)
    options = [{"label": name.replace("_", " "), "value": name} for name in names]
    drawn = {
        "together.hidden": not has_runs,
        "graph-posterior.figure": histograms,
        "graph-posterior.style": rows_style(histograms),
        "graph-scatter.figure": scatter,
    }
    for axis, name in zip(("across", "up"), pair, strict=True):
        drawn |= {f"scatter-{axis}.options": options, f"scatter-{axis}.value": name}
    return drawn
