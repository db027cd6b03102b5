"""The bar across the top, with its menus."""

from itertools import groupby

from dash import dcc, html
from dash.development.base_component import Component

from data.catalogue import EXAMPLES
from data.field import FIELD_EXAMPLES

from .controls import button

FILES = {
    "report.html": ("Report (HTML)", ""),
    "curves.csv": ("Curves (CSV)", "line-only"),
    "residuals.csv": ("Residuals (CSV)", "map-only"),
    "bodies.geojson": ("Bodies (GeoJSON)", "map-only"),
    "parameters.csv": ("Parameters (CSV)", ""),
    "samples.csv": ("Posterior samples (CSV)", "bodies-only"),
    "polygons.txt": ("Polygons (GMT talwani2d)", "bodies-only line-only"),
    "floor.csv": ("Floor (CSV)", "basin-only"),
    "talwani2d.txt": ("Floor (GMT talwani2d)", "basin-only"),
    "reproduce.py": ("Python call that reproduces the run", ""),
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
    return [
        html.Div([html.B("Your own"), button("Build a synthetic profile…", "open_builder")]),
        *listed,
    ]


def _exports() -> list[Component]:
    pictures = [
        button(
            f"{title} ({kind.upper()})", "picture", "", {"className": shown}, what=what, format=kind
        )
        for title, (what, shown) in PICTURES.items()
        for kind in ("svg", "png")
    ]
    files = [
        button(title, "export", props={"className": class_name}, what=what)
        for what, (title, class_name) in FILES.items()
    ]
    return [files[0], *pictures, *files[1:], button("Link for a class", "make_link")]
