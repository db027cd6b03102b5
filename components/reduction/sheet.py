"""The sheet on which a survey is checked and its choices are made, and its line under Data."""

from collections.abc import Mapping
from typing import Any

from dash import dcc, html
from dash.development.base_component import Component

from core.reading import quoted
from core.reduction import (
    TIME_FORMATS,
    Fieldwork,
    Reduction,
    ReductionSettings,
    Survey,
    SurveyFile,
    SurveyOptions,
    Suspect,
    guess_warning,
)

from ..controls import (
    Options,
    button,
    choice,
    dropdown,
    field_id,
    folded,
    graph,
    labelled,
    number,
    number_box,
    sheet,
    switch,
    table,
    unseen_label,
)
from ..figures.style import placeholder
from .figures import corrections_figure, drift_figure, nettleton_figure
from .tables import choices_text, day_table, guess_table, parasnis_text, station_table

# What to set on each of the sheet's components, by id.
View = dict[str, dict[str, Any]]
# By setting, the "text" that was typed for it and the "error" with which it was refused.
Refused = Mapping[str, Mapping[str, Any]]

# More would push the drift and the density out of the window.
WARNINGS_IN_VIEW = 3
SLIDER_RANGE = (1000, 3500)
_MOST_ROWS = 300
STANDARDS = {"2005": "2005 standard", "textbook": "Textbook slab"}
TIDES = {"auto": "Automatic", "longman": "Longman's", "meter": "The meter's", "none": "None"}
NUMBERINGS = {"auto": "Automatic", "by-line": "By line", "shared": "Same on all lines"}
DATUMS = {"unstated": "Not stated", "sea-level": "Sea level", "ellipsoid": "Ellipsoid"}
ROLES = {
    "station": "Station",
    "date": "Date",
    "time": "Time",
    "reading": "Reading",
    "gravity": "Observed gravity",
    "distance": "Distance",
    "easting": "Easting",
    "northing": "Northing",
    "longitude": "Longitude",
    "latitude": "Latitude",
    "height": "Height",
    "terrain": "Terrain",
    "known": "Known gravity",
}
_LENGTHS = {unit: unit for unit in ("m", "km", "ft", "dm", "cm", "mm")}
_GRAVITIES = {"mGal": "mGal", "uGal": "µGal", "gu": "g.u.", "0.01 mGal": "0.01 mGal"}
_DATE_ORDERS = {"day-first": "The day first", "month-first": "The month first"}
_UNSUITED = {
    "readings": (),
    "stations": ("date", "time", "reading", "gravity"),
    "observed gravity": ("date", "time"),
}


def step(state: dict[str, Any]) -> list[Component]:
    """Nothing, unless the data came from a survey."""
    fieldwork = state.get("origin", {}).get("fieldwork")
    if not fieldwork:
        return []
    hint = "Check the drift, choose the density, and see each correction."
    density = f"At {fieldwork['settings']['density']:g} kg/m³"
    status = density if fieldwork["is_fitted"] else "No anomalies yet"
    opener = button("Reduction…", "show_reduction", hint, {"id": "show-reduction"})
    return [html.Div([html.Span(status, className="grow"), opener], className="row")]


def reduction_sheet(fieldwork: Fieldwork, reduction: Reduction) -> list[Component]:
    now = view(fieldwork, reduction, 0, {})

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
        part("confirm"),
        part("warnings"),
        html.Div([part("drift", children=drift), html.Div(density)], className="reduction-plots"),
        html.H3("Each correction"),
        html.Div(plot("corrections"), id="reduction-steps", **now["reduction-steps"]),
        part("refused"),
        folded("Bases, clock and other choices", part("form")),
        folded("Files and columns", part("files")),
        folded("Stations, days and what was done", part("details")),
    )


def view(fieldwork: Fieldwork, reduction: Reduction, day: int, refused: Refused) -> View:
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
        "reduction-warnings": {"children": _warnings(fieldwork.survey, reduction)},
        "reduction-confirm": {"children": _guesses(fieldwork.survey)},
        "reduction-refused": {"children": [_refusal(**it) for it in refused.values()]},
        "reduction-drift": {"hidden": not days},
        "reduction-days": {"children": days_menu if len(days) > 1 else []},
        "reduction-excluded": {"children": _exclusions(reduction.settings)},
        "graph-drift": {"figure": drift_figure(reduction, days[day]) if days else placeholder("")},
        "reduction-slider": {"value": density, **ends},
        "graph-nettleton": {"figure": nettleton_figure(reduction)},
        "reduction-parasnis": {"children": _parasnis(reduction)},
        "reduction-steps": {"style": {"height": f"{4 + 9 * rows}rem"}},
        "graph-corrections": {"figure": corrections},
        "reduction-form": {"children": choices_form(fieldwork.survey, reduction, refused)},
        "reduction-files": {"children": files_form(fieldwork)},
        "reduction-details": {"children": _details(reduction)},
    }


def _warnings(survey: Survey, reduction: Reduction) -> list[Component]:
    remedies = {it.message: _remedy(it) for it in reduction.suspects if it.readings}
    guessed = guess_warning(survey, with_flags=False)
    every: list[Component] = [
        html.Div([html.Span(it.message), remedies.get(it.message)], className="warning")
        for it in reduction.warnings
        if it != guessed
    ]
    first, rest = every[:WARNINGS_IN_VIEW], every[WARNINGS_IN_VIEW:]
    return [*first, folded(f"More warnings ({len(rest)})", *rest)] if rest else first


def _guesses(survey: Survey) -> html.Div | None:
    """Every guess of every file, to be confirmed in one step."""
    if not (guesses := guess_table(survey)).rows:
        return None
    advice = (
        "The files do not state these, so they were guessed. Change any under Files and columns."
    )
    confirm = button("Confirm", "confirm_survey_guesses", "They are right as they are.")
    return html.Div(
        [html.Span(advice), confirm, table(guesses)],
        id="reduction-guesses",
        className="warning",
    )


def _refusal(text: str, error: str, **_: object) -> html.Div:
    return html.Div(f"Not in use: {quoted(text)}. {error}", className="warning")


def _remedy(suspect: Suspect) -> html.Button:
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


def choices_form(survey: Survey, reduction: Reduction, refused: Refused) -> list[Component]:
    settings = reduction.settings

    def shown(name: str, value: object) -> Any:
        return refused[name]["text"] if name in refused else value

    def typed(name: str, label: str, hint: str, empty: str = "automatic") -> html.Div:
        return number(f"reduction.{name}", label, shown(name, getattr(settings, name)), hint, empty)

    def chosen(name: str, label: str, options: dict[str, str], hint: str) -> html.Div:
        return choice(f"reduction.{name}", label, getattr(settings, name), options, hint)

    fields = [
        _bases(shown("bases", "; ".join(f"{k}={it:.12g}" for k, it in settings.bases.items()))),
        chosen("standard", "Formulas", STANDARDS, "The textbook's has 0.3086 mGal/m."),
        chosen("height_datum", "Heights above", DATUMS, "Stated in the report."),
        typed("height_error", "Height error (m)", "Goes into the errors.", "0"),
        typed("latitude", "Survey latitude", "If no table gives it."),
        typed("longitude", "Survey longitude", "East is positive."),
    ]
    if any(entry.easting is not None for file in survey.files for entry in file.entries):
        box = dcc.Input(
            shown("crs", settings.crs), id=field_id("reduction.crs", "choice"), debounce=True
        )
        fields.append(labelled("Coordinate system", box, "Such as EPSG:32734."))
    if any(entry.terrain is not None for file in survey.files for entry in file.entries):
        fields.append(typed("terrain_density", "Terrain column's density", "In kg/m³.", "2670"))
    if survey.logs:
        fields += [
            chosen("tide", "Tide", TIDES, "It is never applied twice."),
            typed("utc_offset", "Clock's offset from UTC", "Hours; east is positive."),
            chosen("numbering", "Station numbers", NUMBERINGS, "Whether each line has its own."),
            switch(
                "reduction.solve_scale",
                "Solve scale",
                settings.solve_scale,
                "From bases or other meters.",
            ),
            switch(
                "reduction.meter_heights",
                "Meter's heights",
                settings.meter_heights,
                "Only if they were surveyed.",
            ),
        ]
    if not all(log.in_milligals for log in survey.logs):
        fields.append(typed("scale", "Scale factor", "mGal for each dial unit.", "1"))
    return [html.Div(fields, className="choices")]


def _bases(text: str) -> html.Div:
    id_ = field_id("reduction.bases", "choice")
    box = dcc.Input(text, id=id_, debounce=True, placeholder="B1=979656.12", spellCheck=False)
    return labelled("Known bases (mGal)", box, "Put ; between several.")


def files_form(fieldwork: Fieldwork) -> list[Component]:
    survey = fieldwork.survey
    parts: list[Component] = []
    for index, file in enumerate(survey.files):
        parts.append(_file_row(file.name, survey.role_of(file)))
        if file.headers and (upload := fieldwork.upload_of(file.name)):
            parts.append(html.Div(_menus(index, file, upload.options), className="choices"))
    return parts + ([_file_row(survey.terrain.grid, "elevation grid")] if survey.terrain else [])


def _menus(index: int, file: SurveyFile, given: SurveyOptions) -> list[Component]:
    def menu(option: str, label: str, value: str | None, options: Options) -> Component:
        id_ = field_id(f"reduction.file.{index}.{option}", "choice")
        return labelled(label, dropdown(id_, value, options, placeholder="as its header says"))

    # Terrain zones that were added have one entry for their sum.
    headers = {name: name for name in (*file.headers, *file.columns.values())} | {"none": "None"}
    used = file.columns.keys()
    others = {
        "x_unit": ("Distance unit", _LENGTHS, True),
        "height_unit": ("Height unit", _LENGTHS, True),
        "g_unit": ("Gravity unit", _GRAVITIES, used & {"reading", "gravity", "known"}),
        "terrain_unit": ("Terrain unit", _GRAVITIES, "terrain" in used),
        "instrument_height_unit": ("Instrument height unit", _LENGTHS, "instrument_height" in used),
        "time_format": ("Times are", TIME_FORMATS, "time" in used),
        "date_order": ("Dates have", _DATE_ORDERS, "time" in used),
    }
    return [
        *(
            menu(role, label, file.columns.get(role, "none"), headers)
            for role, label in ROLES.items()
            if role not in _UNSUITED.get(file.kind, ROLES) or {role} & used
        ),
        *(
            menu(option, label, getattr(given, option), choices)
            for option, (label, choices, applies) in others.items()
            if applies
        ),
    ]


def _file_row(name: str, kind: str) -> html.Div:
    remove = button("Remove", "remove_from_survey", name=name)
    return html.Div(
        [html.Span([html.B(name), f": {kind}"], className="grow"), remove], className="row"
    )
