"""The regional on the page, for every kind of model: its controls, and the separation.

The Regional tool shows the separation and marks stations as background. Before there is a fit,
the regional comes from `separate`; once there is one, it is the regional that was fitted.
"""

import hashlib
from collections.abc import Collection

import numpy as np
from dash import html
from dash.development.base_component import Component

from core.inversion import BackgroundSettings, SeparationSettings, solve_separation
from core.stations import Stations

from .cache import recall, remember
from .controls import REDRAWS, aria, button, choice
from .figures.regional import RegionalCurve

REGIONALS = {
    "smooth": "Smooth",
    "none": "None",
    "constant": "Constant",
    "linear": "Linear",
    "quadratic": "Quadratic",
}
# A press of Stiffer or Looser changes the stiffness by this factor.
STEP = 2.0
SEPARATE = "See the regional and the residual, and adjust the separation."


def regional_field(path: str, own: BackgroundSettings, choices: Collection[str]) -> html.Div:
    """The choice of regional in a kind's form. `path` is that of the kind's settings."""
    options = {name: label for name, label in REGIONALS.items() if name in choices}
    if own.own_regional is not None:
        options = {name: f"Yours + {label.lower()}" for name, label in options.items()}
        options["none"] = "Yours"
    hint = "Fitted with the model."
    if own.regional == "none":
        hint = "For an isolated anomaly." if own.own_regional is None else "Taken off as it is."
    if own.regional == "smooth" and own.stiffness != 1:
        hint = f"At stiffness {own.stiffness:g}."
    chooser = choice(f"{path}.regional", "Regional", own.regional, options, hint, **REDRAWS)
    return html.Div([chooser, button("Separate", "show_regional", SEPARATE)], className="regional")


def separate_first_button() -> html.Button:
    """Beside the headline, while the user's own data have no result."""
    props = {"id": "separate-first", "hidden": True}
    return button("Separate the regional", "show_regional", SEPARATE, props)


def regional_tools() -> html.Div:
    """One line under the tools, while the Regional tool is in use."""
    stiffer = "The regional bends less, and leaves broader anomalies in the residual."
    looser = "The regional bends more, and takes broader anomalies from the residual."
    buttons: list[Component] = [
        button("Looser", "stiffen", looser, factor=1 / STEP),
        button("Stiffer", "stiffen", stiffer, factor=STEP),
        button("Unmark all", "unmark_background", "No station is marked as background."),
        button("Your own", "own_regional", "Take the regional from a column or a file."),
        button("Done", "leave_regional", "Back to the model.", {"className": "primary"}),
    ]
    hint = html.Small("Drag round stations to mark them as background.", className="grow")
    label = aria(label="Separating the regional")
    return html.Div([hint, *buttons], id="regional-tools", className="row", role="group", **label)


def separated(stations: Stations, settings: SeparationSettings) -> tuple[RegionalCurve, str]:
    """The regional that the stations alone give, and what to say of it."""
    # It takes a tenth of a second, and most edits leave it as it was.
    digest = hashlib.sha256(settings.model_dump_json().encode())
    for name in ("x", "y", "g", "height", "error"):
        digest.update(name.encode() + np.asarray(getattr(stations, name, 0), float).tobytes())
    key = f"separation:{stations.x_unit}:{digest.hexdigest()}"
    found: tuple[RegionalCurve, str] | None = recall(key)
    if found is None:
        parts = solve_separation(stations, settings)
        curve = RegionalCurve.of(parts.regional, parts.regional_low, parts.regional_high)
        # The reading's doubts are said elsewhere.
        own = [it.message for it in parts.warnings if it not in stations.doubts]
        found = curve, " ".join([parts.summary, *own])
        remember(key, found)
    return found
