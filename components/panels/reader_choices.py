"""The reader's questions, and its controls for each column and unit."""

from dash import dcc, html
from dash.development.base_component import Component

from core.reading import Ambiguous, JoinedTable, ReadOptions, ReadResult, unit_symbol
from core.units import METRES_PER, MGAL_PER

from ..controls import button, dropdown, field_id, folded, labelled
from ..wording import CONTROLS

Values = dict[str, str]

NONE = {"none": "None"}
LENGTHS: Values = {unit: unit for unit in METRES_PER}
ENCODINGS = {
    "utf-8": "Unicode (UTF-8)",
    "cp1252": "Western (Windows)",
    "cp850": "Western (DOS)",
    "mac_roman": "Western (Mac)",
    "cp1250": "Central European",
    "cp1251": "Cyrillic (Windows)",
    "cp866": "Cyrillic (DOS)",
    "koi8_r": "Cyrillic (KOI8)",
    "cp1253": "Greek",
    "cp1254": "Turkish",
    "gbk": "Chinese, simplified",
    "big5": "Chinese, traditional",
    "cp932": "Japanese",
    "cp949": "Korean",
}


def questions(question: Ambiguous | None, reading: ReadResult | None) -> list[Component]:
    """What must be answered before the file can be read, or else what had to be assumed."""
    asked: list[Component] = []
    if question:
        answers = dropdown(
            field_id(f"reader.{question.option}", "choice"),
            None,
            {answer: answer for answer in question.choices},
            placeholder="Choose…",
            searchable=len(question.choices) > 12,
        )
        asked.append(html.Div(labelled(question.question, answers), className="question"))
    for message, settling in reading.answers.items() if reading else ():
        buttons = [button(label, "answer", changes=changes) for label, changes in settling.items()]
        asked.append(html.Div([html.Span(message), *buttons], className="warning"))
    return [html.Div(asked, id="question")] if asked else []


def choices(
    data: JoinedTable, given: ReadOptions, reading: ReadResult | None, question: Ambiguous | None
) -> list[Component]:
    found = (reading.options if reading else given).to_dict()
    found |= {"line": data.line, "sheet": data.sheet}
    found |= {"heights_from": data.parts.get("height"), "regional_from": data.parts.get("regional")}
    hints = dict.fromkeys(CONTROLS, "not used" if reading else "automatic")
    hints |= dict.fromkeys(("coordinates", "decimal", "encoding", "x_unit"), "automatic")
    hints |= dict.fromkeys(("regional_column", "heights_from", "regional_from"), "not used")
    for option in _assumed(reading):
        # Left empty, so that choosing the same unit confirms it.
        hints[option], found[option] = f"{unit_symbol(found[option])} (assumed)", None

    def controls(offered: dict[str, Values], *more: Component) -> html.Div:
        fields = [
            labelled(
                CONTROLS[option],
                dropdown(
                    field_id(f"reader.{option}", "choice"),
                    _numbered(found[option], values),
                    values,
                    placeholder=hints[option],
                    searchable=len(values) > 15,
                ),
            )
            for option, values in offered.items()
            if values and not (question and question.option == option)
        ]
        return html.Div([*fields, *more], className="choices")

    adders = [
        button("Add a file of heights", "add_file", "A profile or a grid.", part="heights_from"),
        button("Add a file of the regional", "add_file", "It is subtracted.", part="regional_from"),
    ]
    more = [controls(_rare(data)), html.Div(adders, className="links")]
    return [
        controls(_usual(data, found), *_system(given, reading)),
        folded("Heights, regional and text", *more),
    ]


def _system(given: ReadOptions, reading: ReadResult | None) -> list[Component]:
    """A code that was refused stays on show, to be corrected."""
    stations = reading.map if reading else None
    if not (given.crs or (stations and not stations.geographic)):
        return []
    hint = "such as EPSG:32719" if not (stations and stations.crs) else stations.crs[:24]
    box = dcc.Input(
        id=field_id("reader.crs", "choice"), value=given.crs or "", placeholder=hint, debounce=True
    )
    return [labelled(CONTROLS["crs"], box)]


def _assumed(reading: ReadResult | None) -> set[str]:
    stations = reading and (reading.profile or reading.map)
    if not reading or not stations:
        return set()
    options = {doubt.parameter for doubt in stations.doubts} | {
        stations.x_unit_assumed and "x_unit"
    }
    return {
        it
        for it in ("x_unit", "g_unit", "height_unit")
        if it in options and getattr(reading.options, it)
    }


def _numbered(chosen: object, values: Values) -> object:
    """A question is answered with a name, where a control goes by number."""
    return next((key for key, label in values.items() if label == chosen), chosen)


def _usual(data: JoinedTable, found: dict[str, object]) -> dict[str, Values]:
    columns = _columns(data)
    is_wide = len(columns) > 2
    has_heights = found["height"] not in (None, "none") or found["heights_from"]
    files = {str(number): name for number, name in enumerate(data.files, start=1)}
    return {
        "sheet": _if_several(data.sheets),
        "line": _if_several(data.lines),
        "x": columns,
        "easting": columns if is_wide else {},
        "northing": columns if is_wide else {},
        "g": columns,
        "height": columns | NONE if is_wide and not found["heights_from"] else {},
        "error": columns | NONE if is_wide else {},
        "coordinates": (
            {"degrees": "Degrees", "lengths": "Lengths"} if is_wide and not found["x"] else {}
        ),
        "x_unit": LENGTHS,
        "g_unit": {unit: unit_symbol(unit) for unit in MGAL_PER},
        "height_unit": LENGTHS if has_heights else {},
        "heights_from": files | NONE if data.parts else {},
        "regional_from": files | NONE if data.parts else {},
    }


def _rare(data: JoinedTable) -> dict[str, Values]:
    is_text = not (data.sheet or data.is_grid)
    return {
        "regional_column": _columns(data) | NONE if len(data.data) > 2 and not data.is_grid else {},
        "decimal": {} if data.is_grid else {".": "Point", ",": "Comma"},
        "encoding": ENCODINGS if is_text else {},
    }


def _columns(data: JoinedTable) -> Values:
    return {str(number): name for number, name in enumerate(data.columns, start=1)}


def _if_several(names: list[str]) -> Values:
    return {name: name for name in names} if len(names) > 1 else {}
