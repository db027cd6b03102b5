"""The right column: the warnings, the result's tables, the tabs and the history."""

from collections.abc import Sequence
from typing import Any

from dash import dcc, html
from dash.development.base_component import Component

from core.base import Caution
from core.project import Run

from ..controls import (
    aria,
    button,
    card,
    field_id,
    folded,
    graph,
    rows_style,
    sheet,
    table,
    tick_box,
    unseen_label,
)
from ..figures.layers import edge
from ..figures.style import GREY, placeholder
from ..kinds import controls_at, model_views, view_of
from ..result_view import Button, ResultView
from ..state import Changes, Work, action
from ..tables import Table
from ..wording import CONTROLS, doubt_on_page
from . import maps

# The tabs that any kind may open, and what their graphs say while they are empty.
TABS = {"convergence": "Convergence", "histograms": "Histograms", "history": "History"}
GRAPHS = {
    "convergence": "A search draws its misfit here as it goes.",
    "histograms": "Set Runs to 2 or more, under More settings.",
}
NO_CONVERGENCE = (
    "Only the search that Run starts draws its misfit here. Targets, Compare and a model by hand "
    "have no such curve."
)


def tabs() -> dict[str, str]:
    return TABS | {
        name: title for view in model_views().values() for name, title in view.tabs.items()
    }


def layout() -> html.Div:
    shared: dict[str, list[Component]] = {
        name: [graph(name, placeholder(text))] for name, text in GRAPHS.items()
    }
    shared["history"] = [html.Div(id="history"), html.Div(id="differences")]
    panes = [
        html.Div(
            [*controls_at(name), *shared.get(name, [])],
            id=f"pane-{name}",
            className="pane",
            hidden=name != "convergence",
        )
        for name in tabs()
    ]
    chooser = dcc.RadioItems(id=field_id("page.tab", "choice"), className="tabs")
    warnings = html.Div(id="warnings", tabIndex=0, role="group", **aria(label="Warnings"))
    answer = card("answer", "Result", warnings, html.Div(id="result-table"))
    # The map comes first, so that it stays under the pointer when the answer grows or goes.
    return html.Div([maps.layout(), answer, card("views", "Views", chooser, *panes)], id="beside")


def draw(fields: dict[str, Any] | None) -> dict[str, Any]:
    """What describes the run on show, by "id.property"."""
    view = view_of(Run.from_dict(fields)) if fields else None
    waiting = html.P("Depth, size and mass will appear here, each with its interval.")
    figures, working = (view.figures(), view.method_table()) if view else ({}, None)
    drawn: dict[str, Any] = {
        "result-table.children": _tables(view) if view else waiting,
        "warnings.children": _warnings(view) if view else [],
        "method-table.children": [table(working)] if working else [],
    }
    texts = GRAPHS | (
        {"convergence": NO_CONVERGENCE} if view else {"histograms": "They appear after a run."}
    )
    for kind in model_views().values():
        texts |= kind.graphs
        for name, text in kind.side_tables.items():
            parts: list[Component] = [html.P(text)]
            if view and (own := view.side_tables().get(name)):
                parts = [html.Small(view.headings[name]), table(own)]
            drawn[f"table-{name}.children"] = parts
    for name, text in texts.items():
        figure = figures.get(name) or placeholder(text)
        drawn |= {f"graph-{name}.figure": figure, f"graph-{name}.style": rows_style(figure)}
    return drawn


def _tables(view: ResultView[Any]) -> list[Component]:
    details = folded(
        "Details",
        html.Div(table(_narrow(view.full_table())), id="parameters", tabIndex=0),
        html.Div([html.P(remark) for remark in view.remarks()], id="remarks"),
    )
    assumed: list[Component] = [html.P(html.Small(note)) for note in view.assumed()]
    # They make way for the warnings, which matter more.
    if len(assumed) > (0 if view.warnings() else 2):
        assumed = [folded(f"Assumptions and notes ({len(assumed)})", *assumed)]
    notes = html.Div(assumed, id="assumed")
    short = table(view.short_table(), [*map(_button, view.row_buttons())])
    buttons = html.Div([*map(_button, view.buttons())], className="row")
    findings = html.Div([buttons, *map(html.P, view.findings())], id="findings")
    return [html.Div(short, id="short-table"), findings, notes, details]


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


def _warnings(view: ResultView[Any]) -> list[Component]:
    """They scroll in their box, so the count says how many there are to read.

    However many doubts the data have, the fit's first warning is second at the latest.
    """
    doubts = [warning for warning in view.warnings() if warning in view.result.profile.doubts]
    own = [warning for warning in view.warnings() if warning not in doubts]
    shown: list[Component] = [_warning(it, view) for it in (*doubts[:1], *own, *doubts[1:])]
    count = html.P(f"{len(shown)} warnings", className="count")
    return [count, *shown] if len(shown) > 1 else shown


def _warning(warning: Caution, view: ResultView[Any]) -> html.Div:
    if warning not in view.result.profile.doubts:
        parts: list[Component] = [html.Span(warning.message), *map(_button, view.remedies(warning))]
    else:
        parts = [html.Span(doubt_on_page(warning))]
        if warning.parameter in CONTROLS:
            parts.append(button("Columns and units", "preview", "Change how the file is read."))
    code: dict[str, Any] = {"data-code": warning.code}
    return html.Div(parts, className="warning", **code)


def _button(described: Button) -> html.Button:
    return button(described.label, described.action, described.hint, **described.arguments)


@action
def show_alternatives(work: Work) -> Changes:
    """Each other model that fits as well, over the outline of the one on show."""
    view = view_of(work.shown())
    first, *others = (edge(outline, GREY, "dash") for outline in view.outlines())
    shown = [first | {"name": "The fit on show", "showlegend": True}, *others]
    parts: list[Component] = [html.P("Each is a best fit, with no intervals.")]
    for index, other in enumerate(view.alternatives()):
        figure = graph(f"alternative-{index}", other.main_figure((), *shown))
        beside = html.Div([figure, table(other.short_table())], className="alternative")
        parts += [html.H3(other.headline()), beside]
    return {"sheet": sheet("Also fits these stations", *parts)}


def history(listing: dict[str, Any]) -> tuple[Any, Any]:
    """The list of runs, newest first, and the differences between those that are overlaid."""
    rows: list[Component] = [_history_row(**entry) for entry in reversed(listing["runs"])]
    overlaid = [Run.from_dict(fields) for fields in listing["overlays"]]
    compared = table(differences(overlaid)) if len(overlaid) > 1 else None
    hint = html.Small("Overlay two or more runs to see a table of their differences.")
    sites = [_site_row(*entry) for entry in reversed(listing["sites"])]
    listed = [*(rows or [html.P("Every run is kept here.")]), *sites]
    return listed, compared or (hint if rows else None)


def _site_row(id_: str, name: str) -> html.Div:
    controls: list[Component] = [
        html.Span(f"Earlier site, with no run: {name}", className="grow"),
        button("Reopen", "reopen_site", "Bring back its files, lines and wells.", id=id_),
        button("Forget", "forget_site", "Undo brings it back.", id=id_),
    ]
    return html.Div(controls, className="row earlier")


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


def differences(runs: Sequence[Run]) -> Table:
    """The settings and results in which some runs differ."""
    columns = [view.settings_text() | view.outcomes() for view in map(view_of, runs)]
    names = dict.fromkeys(name for column in columns for name in column)
    rows = [[name, *(column.get(name, "–") for column in columns)] for name in names]
    return Table(
        ["What differs", *(run.name for run in runs)], [r for r in rows if len(set(r[1:])) > 1]
    )
