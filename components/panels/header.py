"""The bar across the top, with its menus."""

from itertools import groupby
from typing import Any

from dash import dcc, html
from dash.development.base_component import Component

from data.catalogue import EXAMPLES
from data.demonstrations import DEMONSTRATIONS
from data.field import FIELD_EXAMPLES

from ..controls import button, only_for
from ..exports.files import curves_csv, parameters_csv, python_script
from ..kinds import model_views
from ..model_view import ANYWHERE, Export

# By the end of the file's name.
EXPORTS = {
    "curves.csv": Export("Curves (CSV)", lambda run, _: curves_csv(run.result), ("line",)),
    "residuals.csv": Export("Residuals (CSV)", lambda run, _: curves_csv(run.result), ("map",)),
    "parameters.csv": Export("Parameters (CSV)", lambda run, _: parameters_csv(run.result)),
    "reproduce.py": Export(
        "Python call that reproduces the run", lambda run, _: python_script(run.result)
    ),
}
PICTURES = {
    "Profile figure": ("profile", "line-only"),
    "Map figure": ("profile", "map-only"),
    "Figures in the open tab": ("tab", ""),
}


def layout() -> html.Header:
    return html.Header(
        [
            html.H1("gravfit"),
            _menu("Examples", _examples()),
            dcc.Upload(
                html.Button("Open", title="Open a saved project, or data."),
                id="open-project",
                multiple=True,
            ),
            button("Save", "save", "Data, settings and every run, in one file.", {"id": "save"}),
            _menu("Export", _exports()),
            _menu("Teach", _teaching()),
            html.Span(className="grow"),
            button("Present", "present", "Hide the forms and enlarge the type.", {"id": "present"}),
            button("Undo", "undo", "Ctrl+Z", {"id": "undo", "disabled": True}),
            button("Redo", "redo", "Ctrl+Shift+Z", {"id": "redo", "disabled": True}),
            button("Help", "sheet", props={"id": "help"}, name="help"),
        ]
    )


def _menu(title: str, items: list[Component]) -> html.Details:
    return html.Details([html.Summary(title), html.Div(items)], id=title.lower(), className="menu")


def _examples() -> list[Component]:
    groups = {
        "Field data, downloaded on first use": {k: e.title for k, e in FIELD_EXAMPLES.items()}
    }
    for name, members in groupby(EXAMPLES.values(), key=lambda example: example.group):
        groups[name] = {example.key: example.title for example in members}
    listed = [
        html.Div(
            [html.B(name), *(button(title, "example", key=key) for key, title in titles.items())]
        )
        for name, titles in groups.items()
    ]
    own = [
        button("Build a synthetic profile…", "open_builder"),
        button("Plan a survey for voids…", "plan_survey"),
    ]
    return [
        html.Div([html.B("Your own"), *own]),
        *listed,
    ]


def _teaching() -> list[Component]:
    later = {shown.then for shown in DEMONSTRATIONS.values()}
    first = {key: shown for key, shown in DEMONSTRATIONS.items() if key not in later}
    return [
        html.B("Demonstrations"),
        *(button(shown.title, "demonstrate", key=key) for key, shown in first.items()),
        html.B("Your own"),
        button("Many bodies for these stations", "many_bodies"),
        button("Homework…", "homework"),
    ]


def _exports() -> list[Component]:
    pictures = [
        button(
            f"{title} ({kind.upper()})", "picture", "", {"className": shown}, what=what, format=kind
        )
        for title, (what, shown) in PICTURES.items()
        for kind in ("svg", "png")
    ]
    files = [_export_button(what, export) for what, export in EXPORTS.items()]
    for mode, view in model_views().items():
        files += [_export_button(*entry, **only_for(mode)) for entry in view.exports.items()]
    report = button("Report…", "report")
    grid = button("Map layer (GeoTIFF)", "export_layer", props={"className": "map-only"})
    return [report, *pictures, grid, *files, button("Link for a class", "make_link")]


def _export_button(what: str, export: Export, **props: Any) -> html.Button:
    shown = "" if export.on == ANYWHERE else f"{export.on[0]}-only"
    return button(export.title, "export", props=props | {"className": shown}, what=what)
