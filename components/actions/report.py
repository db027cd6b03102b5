"""The report's sheet, and the writing of it. assets/report.js keeps what is typed in the site."""

from collections.abc import Mapping, Sequence
from contextlib import suppress

from dash import dcc, html
from dash.development.base_component import Component

from core.base import InputError, Record
from core.inversion import Picture, Place
from core.project import MapView, Run
from core.reading import interpret
from core.reduction import Fieldwork, reduce
from core.site import MAX_REPORT_LINE, MAX_REPORT_TEXT, Dataset
from core.stations import Map

from ..controls import button, field_id, labelled, sheet
from ..exports.report import Surroundings, html_report
from ..state import Changes, Work, action
from ..tables import file_name
from ..uploads import require_worker
from .site import files_of, located, table_of

MOST_RUNS = 20
# Drawing more stations than this, over all the runs, would keep quick requests waiting.
QUICK_STATIONS = 5000
LINES = {
    "title": "Title",
    "client": "Prepared for",
    "author": "Prepared by",
    "reference": "Reference",
    "date": "Date",
}
TEXTS = {"introduction": "Your introduction", "conclusions": "Your conclusions"}


class _Drawn(Record):
    image: Picture
    place: Place


@action
def report_sheet(work: Work, runs: Sequence[tuple[str, str]], chosen: Sequence[str]) -> Changes:
    """`runs` has the id and the name of each run on this site."""
    if not runs:
        raise InputError("There is no result to report yet; press Run first.")
    text = work.site.report
    lines: list[Component] = [
        labelled(
            label,
            dcc.Input(
                getattr(text, name),
                id=field_id(f"report.{name}", "text"),
                maxLength=MAX_REPORT_LINE,
                placeholder="today" if name == "date" else "",
            ),
        )
        for name, label in LINES.items()
    ]
    texts: list[Component] = [
        labelled(
            label,
            dcc.Textarea(
                getattr(text, name),
                id=field_id(f"report.{name}", "text"),
                maxLength=MAX_REPORT_TEXT,
                rows=4,
            ),
        )
        for name, label in TEXTS.items()
    ]
    options = [{"value": id_, "label": name} for id_, name in runs]
    ticks = dcc.Checklist(options, list(chosen), id=field_id("report.runs", "runs"), inline=True)
    save = button("Save the report", "save_report", props={"className": "primary"})
    hint = html.Small("It is one HTML file. For a PDF, open it and print it.")
    parts = sheet(
        "Report",
        html.Div(lines, className="choices"),
        html.Div(texts, className="report-texts"),
        html.Fieldset([html.Legend("Runs to include"), ticks], className="report-runs"),
        html.Div([save, hint], className="row"),
    )
    return {"sheet": parts}


@action
def write_report(
    work: Work,
    runs: Sequence[object],
    backdrops: Mapping[str, Sequence[object]] | None = None,
    map_views: Mapping[str, object] | None = None,
) -> Changes:
    """The pictures under each line, and how each map is shown, are by the subset's id."""
    if not 1 <= len(runs) <= MOST_RUNS:
        raise InputError(f"Tick between 1 and {MOST_RUNS} runs to include in the report.")
    chosen = [located(work.site, Run.from_dict(run)) for run in runs]
    if sum(len(run.result.profile) for run in chosen) > QUICK_STATIONS:
        require_worker()
    pictures = {
        subset: [(it.place, it.image) for it in map(_Drawn.from_dict, drawn)]
        for subset, drawn in (backdrops or {}).items()
    }
    datasets = {run.dataset.id: run.dataset for run in chosen if run.dataset}
    in_plan = {id_: found for id_, it in datasets.items() if (found := _in_plan(it))}
    views = {subset: MapView.from_dict(view) for subset, view in (map_views or {}).items()}
    around = Surroundings(work.site, pictures, in_plan, views)
    text = html_report(*chosen, around=around)
    name = file_name(work.site.report.title or chosen[0].result.profile.name, "report.html")
    return {"download": {"name": name, "text": text}}


def _in_plan(dataset: Dataset) -> Map | None:
    """A profile keeps only distances, but its files may give each station's place."""
    if isinstance(dataset.stations, Map):
        return None
    # A project of an earlier release has no copy of its files.
    with suppress(InputError):
        if fieldwork := dataset.origin.fieldwork:
            return _surveyed(fieldwork)
        if source := dataset.source:
            table = table_of(files_of(source), source.token, source.options)
            return interpret(table, source.options).in_plan
    return None


def _surveyed(fieldwork: Fieldwork) -> Map | None:
    reduction = reduce(fieldwork.survey, fieldwork.settings)
    stations = [it for it in reduction.stations if it.free_air is not None]
    blank = [0.0] * len(stations)
    east, north = [it.easting for it in stations], [it.northing for it in stations]
    if None not in (*east, *north):
        return Map(east, north, blank, "m", crs=reduction.crs)  # type: ignore[arg-type]
    east, north = [it.longitude for it in stations], [it.latitude for it in stations]
    return None if None in (*east, *north) else Map.from_degrees(east, north, blank)  # type: ignore[arg-type]
