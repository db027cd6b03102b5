"""The forms of a reduction's choices, and of its files and their columns."""

from dash import dcc, html
from dash.development.base_component import Component

from core.reduction import (
    Fieldwork,
    Reduction,
    ReductionSettings,
    Survey,
    SurveyFile,
    SurveyOptions,
)
from core.units import METRES_PER

from ..controls import (
    Options,
    button,
    choice,
    dropdown,
    field_id,
    labelled,
    number,
    switch,
)

STANDARDS = {"2005": "2005 standard", "textbook": "Textbook slab"}
TIDES = {"auto": "Automatic", "longman": "Longman's", "meter": "The meter's", "none": "None"}
NUMBERINGS = {"auto": "Automatic", "by-line": "By line", "shared": "Same on all lines"}
DATUMS = {"unstated": "Not stated", "sea-level": "Sea level", "ellipsoid": "Ellipsoid"}
ROLES = {
    "station": "Station",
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
_UNSUITED = {
    "readings": ("gravity",),
    "stations": ("time", "reading", "gravity"),
    "observed gravity": ("time", "reading", "known"),
}


def choices_form(survey: Survey, reduction: Reduction) -> list[Component]:
    settings = reduction.settings

    def typed(name: str, label: str, hint: str, empty: str = "automatic") -> html.Div:
        return number(f"reduction.{name}", label, getattr(settings, name), hint, empty)

    def chosen(name: str, label: str, options: dict[str, str], hint: str) -> html.Div:
        return choice(f"reduction.{name}", label, getattr(settings, name), options, hint)

    fields = [
        _bases(settings),
        chosen("standard", "Formulas", STANDARDS, "The textbook's has 0.3086 mGal/m."),
        chosen("height_datum", "Heights above", DATUMS, "Stated in the report."),
        typed("height_error", "Height error (m)", "Goes into the errors.", "0"),
        typed("latitude", "Survey latitude", "If no table gives it."),
        typed("longitude", "Survey longitude", "East is positive."),
    ]
    if any(entry.easting is not None for file in survey.files for entry in file.entries):
        box = dcc.Input(settings.crs, id=field_id("reduction.crs", "choice"), debounce=True)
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


def _bases(settings: ReductionSettings) -> html.Div:
    text = "; ".join(f"{name}={value:.12g}" for name, value in settings.bases.items())
    id_ = field_id("reduction.bases", "choice")
    box = dcc.Input(text, id=id_, debounce=True, placeholder="B1=979656.12", spellCheck=False)
    return labelled("Known bases (mGal)", box, "Put ; between several.")


def files_form(fieldwork: Fieldwork) -> list[Component]:
    survey = fieldwork.survey
    parts: list[Component] = []
    for index, file in enumerate(survey.files):
        parts.append(_file_row(file.name, file.kind))
        if upload := fieldwork.upload_of(file.name):
            parts.append(html.Div(_menus(index, file, upload.options), className="choices"))
    return parts + ([_file_row(survey.terrain.grid, "elevation grid")] if survey.terrain else [])


def _menus(index: int, file: SurveyFile, given: SurveyOptions) -> list[Component]:
    def menu(option: str, label: str, value: str | None, options: Options) -> Component:
        id_ = field_id(f"reduction.file.{index}.{option}", "choice")
        return labelled(label, dropdown(id_, value, options, placeholder="as its header says"))

    headers = {name: name for name in file.headers} | {"none": "None"}
    units = {unit: unit for unit in METRES_PER}
    return [
        *(
            menu(role, label, file.columns.get(role, "none"), headers)
            for role, label in ROLES.items()
            if role not in _UNSUITED.get(file.kind, ROLES)
        ),
        menu("x_unit", "Distance unit", given.x_unit, units),
        menu("height_unit", "Height unit", given.height_unit, units),
    ]


def _file_row(name: str, kind: str) -> html.Div:
    remove = button("Remove", "remove_from_survey", name=name)
    return html.Div(
        [html.Span([html.B(name), f": {kind}"], className="grow"), remove], className="row"
    )
