"""The left column: data, model, search, and the Run bar that stays in view."""

from typing import Any

from dash import dcc, html
from dash.development.base_component import Component
from dash.exceptions import PreventUpdate

from core.base import InputError
from core.units import METRES_PER

from ..controls import aria, button, choice, field_id, folded, labelled, number, sheet, tick_box
from ..kinds import controls_at, model_view, model_views
from ..reduction.sheet import step
from ..state import Work
from .site import site_form

NOISES = {
    "none": "None",
    "uniform": "Uniform × g",
    "normal": "Normal × range",
    "absolute": "Normal, mGal",
}


def layout() -> html.Aside:
    drop = html.Button("Drop a file here, or choose one", className="drop")
    hint = "A borehole or a pick. A table of wells can be dropped too."
    links = [
        button("Paste cells", "sheet", "Paste from a spreadsheet.", name="paste"),
        button("+ Add a well", "add_well", hint, {"id": "add-well"}),
    ]
    data = [
        html.Div(links, className="links"),
        dcc.Upload(drop, id="upload", multiple=True, className_active="dropping"),
        html.Div(id="data-summary"),
        html.Div(id="reduction"),
        html.Div(id="site"),
    ]
    panels = [
        html.Section([html.H2("Data"), *data]),
        html.Section([html.H2("Model"), html.Div(id="model-form")]),
        html.Section([html.H2("Search", className="unseen"), html.Div(id="search-form")]),
    ]
    return html.Aside([html.Div(panels, className="panels"), _run_bar()], **aria(label="Settings"))


def _run_bar() -> html.Div:
    run = {"id": "run", "className": "primary", "disabled": True}
    buttons = [
        button("Run", "run", "Fit the model (Ctrl+Enter).", run),
        button("Cancel", "cancel", "Stop the run.", {"id": "cancel", "disabled": True}),
        *controls_at("beside-run"),
    ]
    return html.Div(
        [
            html.Div("Loading…", id="status", role="status"),
            html.Progress(id="progress", value="0", max="1", **aria(label="Progress of the run")),
            html.Div(buttons, className="row"),
            tick_box(field_id("page.live", "switch"), "Rerun on change", False),
            *controls_at("under-run"),
        ],
        className="run-bar",
    )


def form_ids() -> list[str]:
    own = [id_ for view in model_views().values() for id_ in view.form_ids]
    return ["data-summary", "reduction", "site", "model-form", "search-form", *own]


def forms(state: dict[str, Any]) -> list[list[Component]]:
    """The children of each of `form_ids`, drawn when their structure changes."""
    work = Work(state)
    try:
        view, on = model_view(work), "map" if work.on_map else "line"
    except InputError:
        # The page is about to take that setting back, and will ask again.
        raise PreventUpdate from None
    drawn = view.forms() | {
        "data-summary": _summary(work),
        "reduction": step(state),
        "site": site_form(work),
    }
    modes = {mode: kind.title for mode, kind in model_views().items() if on in kind.on}
    if len(modes) > 1:
        id_ = field_id("mode", "choice")
        chooser = dcc.RadioItems(modes, work.settings.mode, id=id_, className="segments redraws")
        drawn["model-form"].insert(0, chooser)
    return [drawn.get(id_, []) for id_ in form_ids()]


def _summary(work: Work) -> list[Component]:
    profile = work.stations
    unit = profile.x_unit + (" (unit assumed)" if profile.x_unit_assumed else "")
    extras = {"heights": profile.height, "errors": profile.error}
    extent = f"{len(profile):,} stations over {profile.size} {unit}"
    extent += "".join(f", {name}" for name, column in extras.items() if column is not None)
    credit = profile.source.removeprefix(profile.name).lstrip(".,: ")
    about = [html.P(text) for text in (credit, work.origin.lesson) if text]
    source = [html.B(profile.name), folded(extent, *about) if about else html.P(extent)]
    parts: list[Component] = [html.Div(source, id="source")]
    if work.dataset.source:
        columns = button("Columns and units", "preview", "Change how the file is read.")
        parts.append(html.Div(columns, className="links"))
    if profile.notes:
        notes = html.Ul([html.Li(note) for note in profile.notes])
        parts.append(folded(f"Assumed or changed in reading ({len(profile.notes)})", notes))
    return parts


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
