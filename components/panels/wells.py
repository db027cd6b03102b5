"""The wells of a model of bodies."""

from dash import html
from dash.development.base_component import Component

from core.inversion import Model
from core.stations import Well

from .controls import aria, button, number, pair


def wells_form(model: Model) -> list[Component]:
    unit = model.profile.x_unit
    return [_well(index, well, unit) for index, well in enumerate(model.settings.wells)]


def add_well_button() -> html.Button:
    hint = "Any shape and a polygon are held to it. It is drawn for every body."
    return button("+ Add a well", "add_well", hint, {"id": "add-well"})


def well_card(index: int, *controls: Component) -> html.Div:
    name = f"Well {index + 1}"
    label = aria(label=f"Remove {name}")
    remove = button("✕", "remove_well", "Remove this well.", label, well=index)
    heading = html.Div([html.B(name), remove], className="row")
    return html.Div([heading, *controls], className="body-card")


def _well(index: int, well: Well, unit: str) -> html.Div:
    def depth(name: str, label: str, hint: str) -> html.Div:
        return number(
            f"fit.wells.{index}.{name}", f"{label} ({unit})", getattr(well, name), hint, ""
        )

    return well_card(
        index,
        pair(
            depth("x", "Distance", "Along the profile."),
            depth("top", "Top", "Depth below the ground."),
        ),
        pair(
            depth("base", "Base", "If it went through."),
            depth("clear_to", "Clear to", "If it met no body."),
        ),
    )
