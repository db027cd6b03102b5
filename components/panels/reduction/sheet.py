"""A line under Data, and the sheet on which a survey is checked."""

from typing import Any

from dash import dcc, html
from dash.development.base_component import Component

from core.reduction import Fieldwork, Reduction, ReductionSettings, Suspect

from ...figures.reduction import corrections_figure, drift_figure, nettleton_figure
from ...figures.style import placeholder
from ...takeaway.reduction import choices_text, day_table, parasnis_text, station_table
from ..controls import (
    button,
    dropdown,
    field_id,
    folded,
    graph,
    number_box,
    table,
    unseen_label,
)
from ..sheets import sheet
from .forms import choices_form, files_form

# What to set on each of the sheet's components, by id.
View = dict[str, dict[str, Any]]

SLIDER_RANGE = (1000, 3500)
_MOST_ROWS = 300


def step(state: dict[str, Any]) -> list[Component]:
    """Nothing, unless the data came from a survey."""
    fieldwork = state["origin"].get("fieldwork")
    if not fieldwork:
        return []
    hint = "Check the drift, choose the density, and see each correction."
    density = f"At {fieldwork['settings']['density']:g} kg/m³"
    status = density if fieldwork["is_fitted"] else "No anomalies yet"
    opener = button("Reduction…", "show_reduction", hint, {"id": "show-reduction"})
    return [html.Div([html.Span(status, className="grow"), opener], className="row")]


def reduction_sheet(fieldwork: Fieldwork, reduction: Reduction) -> list[Component]:
    now = view(fieldwork, reduction, 0)

    def part(name: str, kind: Any = html.Div, **props: Any) -> Any:
        return kind(id=f"reduction-{name}", **now[f"reduction-{name}"], **props)

    def plot(name: str) -> dcc.Graph:
        return graph(name, now[f"graph-{name}"]["figure"])

    drift = [
        html.Div([html.H3("Drift", className="grow"), part("days")], className="row"),
        plot("drift"),
        part("excluded"),
    ]
    slider = part("slider", dcc.Slider, step=10, marks=None, allow_direct_input=False)
    box = number_box(field_id("reduction.density", "number"), reduction.settings.density, "2670")
    density = [
        html.Div(
            [
                html.H3("Density"),
                unseen_label("Density", slider, "grow"),
                unseen_label("Density in kg/m³", box),
                "kg/m³",
            ],
            className="row density",
        ),
        plot("nettleton"),
        part("parasnis"),
    ]
    adding = button(
        "Add files…", "choose_files", "A station table, dial table, grid or more readings."
    )
    tools = [
        part("summary", html.P, className="grow"),
        dcc.Upload(adding, id="reduction-upload", multiple=True),
        button("Save CSV", "export_reduction", "Every correction in its own column."),
    ]
    return sheet(
        f"Reducing {reduction.name}",
        html.Div(tools, className="row"),
        part("warnings"),
        html.Div([part("drift", children=drift), html.Div(density)], className="reduction-plots"),
        html.H3("Each correction"),
        html.Div(plot("corrections"), id="reduction-steps", **now["reduction-steps"]),
        folded("Bases, clock and other choices", part("form")),
        folded("Files and columns", part("files")),
        folded("Stations, days and what was done", part("details")),
    )


def view(fieldwork: Fieldwork, reduction: Reduction, day: int) -> View:
    """All that changes with the survey or its settings."""
    days, density = reduction.days, reduction.settings.density
    day = min(day, len(days) - 1)
    corrections = corrections_figure(reduction)
    rows = corrections["layout"].get("meta", {}).get("rows", 1)
    names = dict(enumerate(it.name for it in days))
    days_menu = unseen_label("Day", dropdown(field_id("reduction.day", "choice"), day, names))
    ends = {"min": min(SLIDER_RANGE[0], density), "max": max(SLIDER_RANGE[1], density)}
    return {
        "reduction-summary": {"children": reduction.summary},
        "reduction-warnings": {"children": _warnings(reduction)},
        "reduction-drift": {"hidden": not days},
        "reduction-days": {"children": days_menu if len(days) > 1 else []},
        "reduction-excluded": {"children": _exclusions(reduction.settings)},
        "graph-drift": {"figure": drift_figure(reduction, days[day]) if days else placeholder("")},
        "reduction-slider": {"value": density, **ends},
        "graph-nettleton": {"figure": nettleton_figure(reduction)},
        "reduction-parasnis": {"children": _parasnis(reduction)},
        "reduction-steps": {"style": {"height": f"{4 + 9 * rows}rem"}},
        "graph-corrections": {"figure": corrections},
        "reduction-form": {"children": choices_form(fieldwork.survey, reduction)},
        "reduction-files": {"children": files_form(fieldwork)},
        "reduction-details": {"children": _details(reduction)},
    }


def _warnings(reduction: Reduction) -> list[Component]:
    cures = {suspect.message: _cure(suspect) for suspect in reduction.suspects if suspect.readings}
    return [
        html.Div([html.Span(it.message), cures.get(it.message)], className="warning")
        for it in reduction.warnings
    ]


def _cure(suspect: Suspect) -> html.Button:
    if suspect.kind == "reading":
        return button("Exclude", "mend_readings", exclude=suspect.readings, tares=[])
    *between, after = suspect.readings
    return button("Allow for the tare", "mend_readings", exclude=between, tares=[after])


def _parasnis(reduction: Reduction) -> list[Any]:
    said: list[Any] = [html.Small(f"{parasnis_text(reduction)} ")]
    if (estimate := reduction.parasnis_density) and SLIDER_RANGE[0] <= estimate.value <= 5000:
        said.append(
            button("Use it", "change_reduction", name="density", value=round(estimate.value, -1))
        )
    return said


def _exclusions(settings: ReductionSettings) -> list[Component]:
    hint = html.Small("Click or box readings to exclude them, or take them back. ")
    undo = button("Take all back", "restore_readings", "Undo every exclusion and tare.")
    return [hint, undo] if settings.exclude or settings.tares else [hint]


def _details(reduction: Reduction) -> list[Component]:
    said = [html.Li(line) for line in (*choices_text(reduction), *reduction.notes)]
    parts: list[Component] = [html.Ul(said, className="notes")]
    if reduction.days:
        parts.append(table(day_table(reduction)))
    stations = station_table(reduction)
    if len(stations.rows) > _MOST_ROWS:
        stations.rows[_MOST_ROWS:] = [["The CSV file has the rest."]]
    return [*parts, table(stations)]
