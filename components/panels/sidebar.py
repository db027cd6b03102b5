"""The left column: data, model, search, and the Run bar that stays in view."""

from typing import Any

from dash import dcc, html
from dash.development.base_component import Component
from dash.exceptions import PreventUpdate

from core.base import InputError
from core.inversion import Model

from ..state import Work
from . import basin, bodies
from .controls import aria, button, field_id, folded, tick_box

MODES = {"bodies": "Bodies", "basin": "Basin floor"}


def layout() -> html.Aside:
    drop = html.Button("Drop a file here, or choose one", className="drop")
    data = [
        dcc.Upload(drop, id="upload", multiple=True, className_active="dropping"),
        html.Div(id="data-summary"),
        html.Div(id="reduction"),
    ]
    panels = [
        _panel(1, "Data", data),
        _panel(2, "Model", [html.Div(id="model-form")]),
        _panel(3, "Search", [html.Div(id="search-form")]),
    ]
    return html.Aside([html.Div(panels, className="panels"), _run_bar()], **aria(label="Settings"))


def _panel(step: int, title: str, children: list[Component]) -> html.Section:
    return html.Section([html.H2([html.Span(step, className="step"), title]), *children])


def _run_bar() -> html.Div:
    buttons = [
        button(
            "Run",
            "run",
            "Fit the model (Ctrl+Enter).",
            {"id": "run", "className": "primary", "disabled": True},
        ),
        button("Cancel", "cancel", "Stop the run.", {"id": "cancel", "disabled": True}),
        button(
            "Compare",
            "compare",
            "Fit every kind of body and rank them.",
            {"id": "compare", "disabled": True},
        ),
    ]
    return html.Div(
        [
            html.Div("Loading…", id="status", role="status"),
            html.Progress(id="progress", value="0", max="1", **aria(label="Progress of the run")),
            html.Div(buttons, className="row"),
            tick_box(field_id("page.live", "switch"), "Rerun on change", False),
            button(
                "Search from here",
                "search_from_here",
                "Run a search that also sets out from this model.",
                {"id": "search-from-here"},
            ),
        ],
        className="run-bar",
    )


def forms(state: dict[str, Any]) -> tuple[Any, Any, Any, Any]:
    """The data summary, both forms and the replay's axes, drawn when their structure changes."""
    work = Work(state)
    try:
        settings, unit = work.settings, work.stations.x_unit
    except InputError:
        # The page is about to take that setting back, and will ask again.
        raise PreventUpdate from None
    mode = dcc.RadioItems(MODES, settings.mode, id=field_id("mode", "choice"), className="segments")
    if settings.mode == "basin":
        model, search = basin.model_form(settings.basin, unit), basin.search_form(settings.basin)
        axes = []
    else:
        # The form has to show a reversed range too, so that it can be put right.
        resolved = Model(work.stations, settings.fit, checked=False)
        model, search = bodies.model_form(resolved), bodies.search_form(resolved)
        axes = bodies.replay_axes(resolved)
    return _summary(work), model if work.on_map else [mode, *model], search, axes


def _summary(work: Work) -> list[Component]:
    profile = work.stations
    unit = profile.x_unit + (" (unit assumed)" if profile.x_unit_assumed else "")
    extras = {"heights": profile.height, "errors": profile.error}
    extent = f"{len(profile):,} stations over {profile.size} {unit}"
    extent += "".join(f", {name}" for name, column in extras.items() if column is not None)
    links = [button("Paste cells", "sheet", "Paste from a spreadsheet.", name="paste")]
    if work.state.get("rereadable"):
        links.append(button("Columns and units", "preview", "Change how the file is read."))
    credit = profile.source.removeprefix(profile.name).lstrip(".,: ")
    parts: list[Component] = [
        html.P([html.B(profile.name), html.Br(), extent, html.Small(credit)], id="source")
    ]
    if work.origin.lesson:
        parts.append(html.P(work.origin.lesson, className="lesson"))
    if profile.notes:
        notes = html.Ul([html.Li(note) for note in profile.notes])
        parts.append(folded(f"Assumed or changed in reading ({len(profile.notes)})", notes))
    return [html.Div(links, className="links"), *parts]
