"""The report for a client: what was measured and done, what was found, and what that rests on."""

import datetime
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from core.base import Array
from core.inversion import BackgroundSettings
from core.project import MapView, Run
from core.reading import counted, guess_list
from core.reduction import Fieldwork, reduce
from core.site import ReportText, Site
from core.stations import Map, Stations
from core.version import VERSION

from ..figures.layers import Backdrops
from ..figures.location import location_figure, part_name
from ..figures.style import Figure
from ..kinds import view_of
from ..reduction.figures import corrections_figure, drift_figure
from ..reduction.tables import choices_text, day_table, guess_table, parasnis_text
from ..result_view import ResultView
from ..tables import Table, positions
from ..wording import doubt_on_page
from .document import Document
from .files import call_of

# Two maps go on one page.
MAIN_HEIGHT, MAP_HEIGHT = 560, 420
MAP_CAPTIONS = {
    "observed": "The observed anomaly",
    "regional": "The regional",
    "residual": "The residual: the anomaly less the regional",
    "calculated": "The model's anomaly",
    "misfit": "The misfit: observed less calculated",
}
MOST_DRIFT_PLOTS, MOST_EXCLUDED_ROWS = 8, 40
REGIONALS = {
    "constant": "A constant level",
    "linear": "An even slope",
    "quadratic": "A gently curved (quadratic) trend",
    "smooth": "A smooth field, such as deep or distant rocks make,",
}
LIMITS = (
    "Gravity alone has no single answer: different shapes and densities can give the same "
    "readings. Each result is the best of its kind of model. Drilling is the test of it.",
    "A range in brackets, or a shaded band, is a 95% interval. It allows for the noise in the "
    "readings, and holds only so far as the model's assumptions do.",
    "Depths are below the ground, unless they are called elevations.",
    "Nothing is known beyond the stations, or of anything too small or too deep to stand out "
    "from the noise.",
)


@dataclass(frozen=True)
class Surroundings:
    """What a report can show of the site, beyond what its runs hold."""

    site: Site | None = None
    # By the subset's id.
    backdrops: Mapping[str, Backdrops] = field(default_factory=dict)
    # By the dataset's id: the places of a profile's stations, where its files gave them.
    in_plan: Mapping[str, Map] = field(default_factory=dict)
    # How the page shows each map, by the subset's id.
    map_views: Mapping[str, MapView] = field(default_factory=dict)


def html_report(*runs: Run, around: Surroundings | None = None) -> str:
    """One file, on one run or several of any kinds."""
    around = around or Surroundings()
    text = around.site.report if around.site else ReportText()
    runs = tuple(_with_its_place(run, around.site) for run in runs)
    document = _title_block(text, runs)
    views = [view_of(run) for run in runs]
    _summary(document, text, runs, views)
    _location(document, runs, around)
    document.section("The data")
    for alike in _grouped(runs, lambda run: (run.result.profile, run.result.settings.excluded)):
        _data(document, alike, is_named=len(alike) < len(runs))
    for alike in _grouped(runs, lambda run: run.origin.fieldwork):
        if (fieldwork := alike[0].origin.fieldwork) and fieldwork.is_fitted:
            _reduction(document, fieldwork)
    for run, view in zip(runs, views, strict=True):
        # The user's section and colours, on the whole map as it was fitted.
        shown = around.map_views.get(run.subset, MapView())
        shown = shown.reset("window", "filter", "with_section")
        _result(document, run.name, view, around.backdrops.get(run.subset, ()), shown)
    if text.conclusions.strip():
        document.section("Conclusions")
        document.own_text(text.conclusions)
    document.section("Assumptions and limits")
    document.items(LIMITS)
    for run, view in zip(runs, views, strict=True):
        document.items([*view.limits(), *view.assumed()], run.name)
    for run, view in zip(runs, views, strict=True):
        _appendix(document, run, view)
    if papers := [paper for view in views for paper in view.papers()]:
        document.section("Papers to cite")
        document.items(papers)
    return document.html()


def _with_its_place(run: Run, site: Site | None) -> Run:
    """Named so that a reader can find its line or area on the location map."""
    part = part_name(run, site)
    if part is None or part in run.name:
        return run
    return run.model_copy(update={"name": f"{run.name} ({part})"})


def _grouped(runs: Sequence[Run], key: Callable[[Run], object]) -> list[list[Run]]:
    """Stations have no hash, so the keys are compared."""
    keys = [key(run) for run in runs]
    firsts = [keys.index(own) for own in keys]
    return [
        [run for run, first in zip(runs, firsts, strict=True) if first == index]
        for index in dict.fromkeys(firsts)
    ]


def _title_block(text: ReportText, runs: Sequence[Run]) -> Document:
    facts = {
        "Prepared for": text.client.strip(),
        "Prepared by": text.author.strip(),
        "Reference": text.reference.strip(),
        "Date": text.date.strip() or datetime.date.today().isoformat(),
        "Software": f"gravfit {VERSION}",
    }
    untitled = f"Gravity interpretation: {runs[0].result.profile.name}"
    return Document(text.title.strip() or untitled, facts)


def _summary(
    document: Document, text: ReportText, runs: Sequence[Run], views: Sequence[ResultView[Any]]
) -> None:
    document.section("Summary")
    document.own_text(text.introduction)
    rows = [
        [run.name, view.headline(), f"{count}, see below" if count else ""]
        for run, view in zip(runs, views, strict=True)
        for count in [len(view.warnings())]
    ]
    document.table(Table(["Result", "Finding", "Warnings"], rows).without_empty_columns())
    # Here too, so that a computed curve is not taken for a survey by one who reads no further.
    sources = dict.fromkeys(run.result.profile.source for run in runs if run.result.profile.source)
    document.paragraphs(*(f"Source of the data: {source}" for source in sources))


def _location(document: Document, runs: Sequence[Run], around: Surroundings) -> None:
    document.section("Location")
    for alike in _grouped(runs, lambda run: (run.dataset and run.dataset.id) or run.result.profile):
        dataset, own = alike[0].dataset, alike[0].result.profile
        whole: Stations = dataset.stations if dataset else own
        if around.site:
            whole = around.site.in_its_system(whole, dataset)
        mapped = around.in_plan.get(dataset.id, whole) if dataset else whole
        if not isinstance(mapped, Map):
            document.paragraphs(
                f"The stations of {whole.name} are known only by their distance along the line, "
                "so there is no map of them."
            )
            continue
        caption = f"The stations of {whole.name}. {_system(mapped)}"
        document.figure(location_figure(mapped, alike, around.site), caption, MAP_HEIGHT)


def _system(stations: Map) -> str:
    if stations.crs is None:
        return "Their coordinate system is not stated."
    east, north = stations.to_degrees(stations.x.mean(), stations.y.mean())
    centre = f"The centre is at latitude {float(north):.5f}°, longitude {float(east):.5f}° (WGS84)."
    if stations.geographic:
        return f"{centre} Eastings and northings count from there."
    is_code = stations.crs.upper().startswith("EPSG")
    return f"Eastings and northings are in {stations.crs}. {centre}" if is_code else centre


def _data(document: Document, runs: Sequence[Run], is_named: bool) -> None:
    stations, excluded = runs[0].result.profile, sorted(set(runs[0].result.settings.excluded))
    if is_named:
        document.heading(f"{stations.name}, for {' and '.join(run.name for run in runs)}")
    unit, g = stations.unit, stations.without(excluded).g
    said = [
        f"{len(stations):,} stations over {stations.size} {unit}.",
        f"The anomaly runs from {_range_text(g)} mGal.",
        "The stations have no heights, so the ground is taken as level.",
    ]
    if (height := stations.height) is not None:
        said[-1] = f"The ground is {_range_text(height)} {unit} high."
    document.paragraphs(" ".join(said))
    document.items(stations.notes)
    guessed = f"{guess_list(stations.guesses, None)} That was not confirmed."
    document.paragraphs(
        guessed if stations.guesses else "",
        f"Excluded, and not fitted: {counted(len(excluded), 'station')}."
        if excluded
        else "No station was excluded.",
    )
    if excluded:
        document.table(_excluded_table(runs[0], excluded))


def _range_text(values: Array) -> str:
    """Both ends to the same place, which gives their difference three digits."""
    spread = np.ptp(values) or abs(values[0]) or 1
    places = int(np.clip(2 - np.floor(np.log10(spread)), 0, 6))
    return f"{values.min():z,.{places}f} to {values.max():z,.{places}f}".replace("-", "−")


def _excluded_table(run: Run, excluded: list[int]) -> Table:
    stations, shown = run.result.profile, excluded[:MOST_EXCLUDED_ROWS]
    columns = {
        name.capitalize(): [f"{value:.9g}" for value in values[shown]]
        for name, values in positions(stations).items()
    }
    columns["Anomaly (mGal)"] = [f"{value:.5g}" for value in stations.g[shown]]
    dataset = run.dataset
    if dataset and dataset.origin.fieldwork and len(dataset.names) == len(stations):
        columns = {"Station": np.array(dataset.names)[shown].tolist()} | columns
    rows = [list(row) for row in zip(*columns.values(), strict=True)]
    if more := len(excluded) - len(shown):
        rows.append([f"and {more:,} more"])
    return Table(list(columns), rows)


def _reduction(document: Document, fieldwork: Fieldwork) -> None:
    """What the stations' notes leave to say of the survey."""
    reduction = reduce(fieldwork.survey, fieldwork.settings)
    said = [reduction.summary, *choices_text(reduction), parasnis_text(reduction)]
    document.items(said, "Reduction")
    if (guesses := guess_table(fieldwork.survey)).rows:
        document.paragraphs("These were guessed in the field files, and not confirmed.")
        document.table(guesses)
    if reduction.days:
        document.table(day_table(reduction))
    for day in reduction.days[:MOST_DRIFT_PLOTS]:
        document.figure(drift_figure(reduction, day), f"Drift: {day.name}", 240)
    corrections = corrections_figure(reduction, columns=3)
    document.figure(corrections, "Each correction", 60 + 130 * _rows_of(corrections))


def _result(
    document: Document, name: str, view: ResultView[Any], backdrops: Backdrops, shown: MapView
) -> None:
    document.section(f"Result: {name}")
    document.answer(view.headline())
    document.items(map(doubt_on_page, view.warnings()), are_warnings=True)
    document.table(view.wide_table() or view.short_table())
    document.paragraphs(*view.findings())
    for key, table in view.side_tables().items():
        document.heading(view.headings[key])
        document.table(table)
    caption = f"{name}. The readings, and what was fitted to them"
    layers = view.map_layers()
    main = (
        view.map_figure(view.first_layer, shown, with_section=True)
        if layers
        else view.main_figure(backdrops)
    )
    if layers:
        caption = _map_caption(name, view.first_layer, layers[view.first_layer].title, main)
    document.figure(main, caption, MAIN_HEIGHT + 220 * ("section" in main["layout"]["meta"]))

    def maps(names: Iterable[str]) -> None:
        for it in names:
            if it in layers and it != view.first_layer:
                caption = MAP_CAPTIONS.get(it, layers[it].title)
                document.figure(view.map_figure(it, shown), caption, MAP_HEIGHT)

    maps([*(it for it in layers if it not in MAP_CAPTIONS), "observed", "misfit"])
    _figures(document, view, diagnostics=False)
    for other in view.alternatives():
        document.heading(f"Also fits: {other.headline()}")
        document.table(other.short_table())
        document.figure(other.main_figure(backdrops), "Another model that fits", MAIN_HEIGHT)
    document.heading("The regional")
    document.paragraphs(_regional_text(view.result.settings))
    maps(["regional", "residual"])
    if separation := not layers and view.separation_figure():
        caption = "The regional, and the residual: the anomaly less the regional"
        document.figure(separation, caption, MAP_HEIGHT)


def _map_caption(run_name: str, layer: str, title: str, figure: Figure) -> str:
    said = [f"{run_name}. {MAP_CAPTIONS.get(layer, title)}."]
    if any(trace.get("meta") == "stations" for trace in figure["data"]):
        said.append("Dots are stations; the colours between them are interpolated.")
    if "section" in figure["layout"]["meta"]:
        said.append("Below it is a section through the model, from A to B.")
    return " ".join(said)


def _regional_text(used: BackgroundSettings) -> str:
    said = ["The regional is the part of the anomaly that does not come from what is modelled."]
    if own := used.own_regional:
        said.append(f"That in {own.name} was taken off, and treated as exact.")
    if used.regional != "none":
        said.append(f"{REGIONALS[used.regional]} was estimated for it from the same stations.")
    elif not own:
        said.append("None was taken off. If there is one, the depths and sizes will be wrong.")
    if marked := len(used.background_stations):
        said.append(f"It was held to {counted(marked, 'station')} marked as background.")
    return " ".join(said)


def _appendix(document: Document, run: Run, view: ResultView[Any]) -> None:
    document.section(f"Appendix: how {run.name} was computed")
    document.paragraphs(run.result.summary, *view.remarks())
    document.table(view.full_table())
    _figures(document, view, diagnostics=True)
    if working := view.method_table():
        document.table(working)
    document.heading("Settings")
    document.table(Table(["Setting", "Value"], [list(it) for it in view.settings_text().items()]))
    document.heading(f"To reproduce, with gravfit {run.result.version}")
    document.code(call_of(run.result))


def _figures(document: Document, view: ResultView[Any], diagnostics: bool) -> None:
    for name, figure in view.figures().items():
        if (name in view.diagnostics) == diagnostics:
            is_map = not diagnostics and any(trace["type"] == "heatmap" for trace in figure["data"])
            height = max(MAP_HEIGHT if is_map else 280, 170 * _rows_of(figure))
            document.figure(figure, view.headings[name], height)


def _rows_of(figure: Figure) -> int:
    return int(figure["layout"].get("meta", {}).get("rows", 1))
