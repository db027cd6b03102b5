"""Beside the main figure: the result table with its warnings, and the tabs."""

from typing import Any

from dash import dcc, html
from dash.development.base_component import Component

from core.base import Caution
from core.inversion.basin import BasinResult
from core.inversion.cylinder import LssdDetails
from core.inversion.fitting.results import Comparison, FitResult
from core.project import Result, Run

from ..figures.style import Figure, placeholder
from ..figures.views import figures_of
from ..takeaway.tables import Table, differences, remarks, result_table, tops_table
from .controls import aria, button, field_id, folded, graph, table, tick_box, unseen_label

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
    "posterior": "The intervals arrive shortly after the best fit.",
    "correlation": "",
}
ROW_HEIGHT = 175


def layout() -> html.Div:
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
    race = button("Start the race", "race", props={"id": "race"})
    replay = button("Record", "replay", props={"id": "replay"})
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
                "The optimiser's repeatability: where each run ended, before the polish. "
                "It is not the uncertainty.",
                className="bodies-only",
            ),
            graph("histograms"),
        ],
        "posterior": [graph("posterior"), graph("correlation")],
        "race": [
            html.Div(
                [race, html.Small("IGWO, GWO and PSO on these settings, with equal evaluations.")],
                className="row",
            ),
            graph("race"),
        ],
        "replay": [
            html.Div([html.Div(id="replay-axes", className="row grow"), replay], className="row"),
            graph("replay"),
        ],
        "history": [html.Div(id="history"), html.Div(id="differences")],
    }
    tabs = dcc.RadioItems(id=field_id("page.tab", "choice"), className="tabs")
    views = [
        html.Div(panes[name], id=f"pane-{name}", className="pane", hidden=name != "convergence")
        for name in TABS
    ]
    answer = [
        html.Div(id="warnings"),
        html.Div(id="result-table", tabIndex=0),
        html.Div(id="remarks"),
    ]
    return html.Div(
        [
            html.Section(answer, id="answer", className="card answer", **aria(label="Result")),
            html.Section([tabs, *views], className="card views", **aria(label="Views")),
        ],
        className="beside",
    )


def answer(fields: dict[str, Any] | None) -> tuple[Any, ...]:
    """The table, warnings, remarks and LSSD's tops; then each graph's figure; then its style."""
    run = Run.from_dict(fields) if fields else None
    made = figures_of(run.result, run.origin) if run else {}
    texts = GRAPHS if run else GRAPHS | {"histograms": "They appear after a run."}
    figures = [made.get(name) or placeholder(text) for name, text in texts.items()]
    graphs = (*figures, *map(_style, figures))
    if run is None:
        return html.P("The parameters and their intervals will appear here."), [], [], [], *graphs
    result = run.result
    return (
        table(_narrow(result_table(result, run.origin)), _use_buttons(result)),
        _warnings(result),
        [html.P(remark) for remark in remarks(result)],
        _tops(result),
        *graphs,
    )


def _narrow(wide: Table) -> Table:
    """With the two intervals in one column, the 95% above the 68%."""
    if "68%" not in wide.header:
        return wide
    at = wide.header.index("68%")
    header, *rows = (
        [*row[:at], f"{row[at + 1]}\n{row[at]}".strip(), *row[at + 2 :]]
        for row in (wide.header, *wide.rows)
    )
    return Table([cell.replace("\n", " / ") for cell in header], rows)


def _style(figure: Figure) -> dict[str, int]:
    rows = figure["layout"].get("meta", {}).get("rows", 1)
    return {"height": ROW_HEIGHT * rows} if rows > 1 else {}


def _use_buttons(result: Result) -> list[Component]:
    ranking = result.ranking if isinstance(result, Comparison) else []
    return [
        button(
            "Use",
            "use_body",
            f"Fit a {entry.kind}, with intervals.",
            kind=entry.kind,
            side=entry.side,
        )
        for entry in ranking
    ]


def _warnings(result: Result) -> list[Component]:
    """Past the first two they are folded, to leave the table in view."""
    listed: list[Component] = [_warning(warning, result) for warning in result.warnings]
    if len(listed) <= 2:
        return listed
    return [*listed[:2], folded(f"More warnings ({len(listed) - 2})", *listed[2:])]


def _warning(warning: Caution, result: Result) -> html.Div:
    parts: list[Any] = [html.Span(warning.message)]
    if warning.suggested_range:
        low, high = warning.suggested_range
        action = "widen_basin" if isinstance(result, BasinResult) else "widen"
        parts.append(
            button("Widen and rerun", action, parameter=warning.parameter, low=low, high=high)
        )
    code: dict[str, Any] = {"data-code": warning.code}
    return html.Div(parts, className="warning", **code)


def _tops(result: Result) -> list[Component]:
    if isinstance(result, FitResult) and isinstance(result.details, LssdDetails):
        return [table(tops_table(result.details, result.profile.x_unit))]
    return []


def history(listing: dict[str, Any]) -> tuple[Any, Any]:
    """The list of runs, newest first, and the differences between those that are overlaid."""
    rows = [_history_row(**entry) for entry in reversed(listing["runs"])]
    overlaid = [Run.from_dict(fields) for fields in listing["overlays"]]
    compared = table(differences(overlaid)) if len(overlaid) > 1 else None
    hint = html.Small("Overlay two or more runs to see a table of their differences.")
    return rows or html.P("Every run is kept here."), compared or (hint if rows else None)


def _history_row(id: str, name: str, summary: str, overlaid: bool, current: bool) -> html.Div:
    name_box = dcc.Input(id=field_id(f"run.{id}", "name"), value=name, debounce=True, maxLength=200)
    controls = [
        unseen_label("Name of the run", name_box, "grow"),
        tick_box(field_id(f"run.{id}", "overlay"), "Overlay", overlaid),
        button("Restore", "restore", "Bring back its data, settings and result.", id=id),
        button("Delete", "forget", "Undo brings it back.", id=id),
    ]
    return html.Div(
        [html.Div(controls, className="row"), html.Small(summary)],
        className="run current" if current else "run",
    )
