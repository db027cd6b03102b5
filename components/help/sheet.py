"""The Help sheet."""

from dash import html
from dash.development.base_component import Component

from ..panels.sheets import sheet
from .exercises import exercises
from .sketches import sketches
from .terms import TERMS

CONVENTIONS = [
    "Depth is positive down, and a body denser than its host gives a positive anomaly.",
    "Lengths are in the profile's unit, anomalies in mGal, densities in kg/m³ (1 g/cm³ is 1000).",
    "Dip is measured from the +x direction: under 90° the body descends to the right.",
    "Depths are below the ground. With station heights, the section shows elevation.",
    "An interval holds for the body that you chose. Compare says whether another fits as well.",
]


def help_sheet() -> list[Component]:
    return sheet(
        "Help",
        html.P("Drop in a profile or pick an example, choose a body, and press Run (Ctrl+Enter)."),
        html.H3("Signs and units"),
        html.Ul([html.Li(line) for line in CONVENTIONS]),
        html.H3("The bodies"),
        sketches(),
        html.H3("Exercises"),
        exercises(),
        html.H3("Terms"),
        html.Div([_terms(subject, terms) for subject, terms in TERMS.items()], className="terms"),
    )


def _terms(subject: str, terms: dict[str, str]) -> html.Div:
    entries = [html.Div([html.Dt(term), html.Dd(meaning)]) for term, meaning in terms.items()]
    return html.Div([html.H4(subject), html.Dl(entries)])
