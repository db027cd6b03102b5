"""The card of tabs: convergence, histograms, history and the like."""

from typing import Any

from dash import dcc, html
from dash.development.base_component import Component

from core.inversion import FitResult, LssdDetails
from core.project import Result, Run

from ..figures.style import placeholder
from ..figures.views import figures_of
from ..takeaway.tables.bodies import tops_table
from .controls import aria, button, card, field_id, graph, table
from .workbench import classroom
from .workbench.classroom import rows_style

TABS = {
    "convergence": "Convergence",
    "pareto": "Pareto front",
    "lssd": "Method",
    "histograms": "Histograms",
    "posterior": "Uncertainty",
    "race": "Race",
    "replay": "Replay",
    "history": "History",
}
# The graphs that a result fills, and what each says when it has nothing to show.
GRAPHS = {
    "convergence": "A search draws its misfit here as it goes.",
    "pareto": "A basin run draws its front here as it goes.",
    "lssd": "LSSD shows its residuals and trial bottoms here.",
    "histograms": "Set Runs to 2 or more, under More settings.",
    "correlation": "",
}


def layout() -> html.Section:
    floor = dcc.Slider(
        0,
        1,
        1,
        None,
        0,
        id=field_id("page.floor", "choice"),
        updatemode="drag",
        allow_direct_input=False,
    )
    panes: dict[str, list[Component]] = {
        "convergence": [graph("convergence", placeholder(GRAPHS["convergence"]))],
        "pareto": [
            graph("pareto"),
            html.Div(
                [html.Small("Smoother"), floor, html.Small("Closer fit")],
                className="row floor",
                role="group",
                **aria(label="Floor on the front"),
            ),
        ],
        "lssd": [graph("lssd"), html.Div(id="tops")],
        "histograms": [
            html.Small(
                [
                    "The optimiser's repeatability: where each run ended, before the polish. "
                    "It is not the uncertainty. ",
                    button("Set beside the posterior", "set_beside_posterior"),
                ],
                className="bodies-only",
            ),
            graph("histograms"),
        ],
        "posterior": classroom.posterior_pane(),
        "race": classroom.race_pane(),
        "replay": classroom.replay_pane(),
        "history": [html.Div(id="history"), html.Div(id="differences")],
    }
    tabs = dcc.RadioItems(id=field_id("page.tab", "choice"), className="tabs")
    views = [
        html.Div(panes[name], id=f"pane-{name}", className="pane", hidden=name != "convergence")
        for name in TABS
    ]
    return card("views", "Views", tabs, *views)


def draw(run: Run | None) -> dict[str, Any]:
    made = figures_of(run.result, run.origin) if run else {}
    texts = GRAPHS if run else GRAPHS | {"histograms": "They appear after a run."}
    drawn: dict[str, Any] = {"tops.children": _tops(run.result) if run else []}
    for name, text in texts.items():
        figure = made.get(name) or placeholder(text)
        drawn |= {f"graph-{name}.figure": figure, f"graph-{name}.style": rows_style(figure)}
    return drawn


def _tops(result: Result) -> list[Component]:
    if isinstance(result, FitResult) and isinstance(result.details, LssdDetails):
        return [table(tops_table(result.details, result.profile.x_unit))]
    return []
