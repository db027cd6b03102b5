"""The Model and Search panels for rock units: a list in their order, with one unit opened."""

from typing import Any, get_args

from dash import dcc, html
from dash.development.base_component import Component

from core.bodies import strike_text
from core.geology import MAX_UNITS, PALETTE, RockUnit
from core.inversion import BasinRegional, SectionSettings
from core.stations import Profile

from ..basin.form import ROUGHNESS
from ..controls import (
    REDRAWS,
    aria,
    button,
    choice,
    field_id,
    folded,
    labelled,
    number,
    number_box,
    numbers_of,
    pair,
    swatch,
    switch,
    unseen_label,
)
from ..figures.profile import downward
from ..figures.rocks import density_text
from ..regional import regional_field
from .editing import shape_of, vertices_text, wells_on_top

SHAPES = {
    "ground": "Layer from the ground",
    "layer": "Layer under a horizon",
    "body": "Closed body",
}


def model_form(profile: Profile, section: SectionSettings, picked: int) -> list[Component]:
    geology = section.geology.in_unit(profile.x_unit)
    rows = [
        _card(profile, section, rock, index, colour)
        if index == picked
        else _row(rock, index, colour)
        for index, (rock, colour) in enumerate(zip(geology.units, geology.colours, strict=True))
    ]
    full = {"disabled": len(rows) >= MAX_UNITS}
    links = [
        button("+ Layer", "add_unit", "All that lies under a horizon.", full, shape="layer"),
        button("+ Body", "add_unit", "A closed outline, such as a pluton.", full, shape="body"),
        button("Import", "import_model", "A GMT talwani2d model. Drop GM-SYS files on Data."),
    ]
    words = "A unit replaces those above it in the list, where they overlap."
    if not rows:
        words = "Add layers from the top down, and then the bodies that cut them."
    hint = "That of the Bouguer reduction, and of rock that no unit claims."
    reference = geology.reference_density
    return [
        regional_field("section", section, get_args(BasinRegional)),
        html.Div(rows, id="units", role="group", **aria(label="Rock units")),
        html.Div(links, className="links"),
        html.Small(words),
        number("reference.density", "Reference (kg/m³)", reference, hint, "2670"),
    ]


def _row(rock: RockUnit, index: int, colour: str) -> html.Button:
    fitted = " (fitted)" if rock.density_range else ""
    parts = [
        swatch(colour),
        html.Span(rock.name, className="grow"),
        html.Small(f"{density_text(rock.density)}{fitted}"),
    ]
    return button(parts, "pick", "Open this unit.", {"className": "unit"}, body=index)


def _card(
    profile: Profile, section: SectionSettings, rock: RockUnit, index: int, colour: str
) -> html.Div:
    path, last = f"unit.{index}", len(section.geology.units) - 1

    def tool(sign: str, label: str, action: str, is_off: bool = False, **more: Any) -> html.Button:
        props = {"disabled": is_off, **aria(label=f"{label}: {rock.name}")}
        return button(sign, action, label, props, index=index, **more)

    name = dcc.Input(rock.name, id=field_id(f"{path}.name", "text"), debounce=True, maxLength=60)
    heading = [
        swatch(colour),
        unseen_label("Name of the unit", name, "grow"),
        tool("↑", "Earlier", "move_unit", index == 0, step=-1),
        tool("↓", "Later", "move_unit", index == last, step=1),
        tool("✕", "Remove", "remove_unit"),
    ]
    label, hint = "Density (kg/m³)", "The rock's own, not a contrast."
    if not section.geology.reference_density:
        label, hint = "Contrast (kg/m³)", "Give a reference to work in densities."
    fields: list[Component] = [
        number(f"{path}.density", label, rock.density, hint, ""),
        switch(f"{path}.fitted", "Fit its density", bool(rock.density_range), ""),
    ]
    if ends := rock.density_range:
        low = number(f"{path}.density_low", "From", ends[0], "The least that it could be.", "")
        high = number(f"{path}.density_high", "To", ends[1], "The most that it could be.", "")
        fields.append(pair(low, high))
    links = []
    if shape_of(rock) == "layer":
        hint = "Free this unit's top, and find it with its band. The other units stay."
        links.append(button("Fit this horizon", "fit_this_horizon", hint, index=index))
    if rock.is_layer and len({well.x for well in wells_on_top(section, index)}) > 1:
        hint = "Put its top through the wells and picks that name it."
        links.append(button("Through its picks", "through_picks", hint, index=index))
    more = _more(profile, rock, index, colour)
    parts = [html.Div(heading, className="row"), *fields, html.Div(links, className="row"), more]
    return html.Div(parts, className="body-card", id="picked-unit")


def _more(profile: Profile, rock: RockUnit, index: int, colour: str) -> html.Details:
    path, unit = f"unit.{index}", profile.x_unit
    hint = "Its length across the line, or its two ends, as -60:500."
    chips = [
        button(
            swatch(own),
            "change_unit",
            props=aria(label=f"Colour {place}", pressed=str(own == colour).lower()),
            index=index,
            name="colour",
            value=own,
        )
        for place, own in enumerate(PALETTE, start=1)
    ]
    code = dcc.Input(colour, id=field_id(f"{path}.colour", "text"), debounce=True, maxLength=7)
    parts: list[Component] = [
        choice(f"{path}.shape", "Shape", shape_of(rock), SHAPES, ""),
        pair(
            number(f"{path}.strike", f"Strike ({unit})", strike_text(rock.strike), hint, "endless"),
            labelled("Colour", code, "As #rrggbb, or one of these."),
        ),
        html.Div(chips, className="colours"),
    ]
    if rock.points:
        second = "depth" if downward(profile) > 0 else "elevation"
        text = dcc.Textarea(vertices_text(profile, rock), id="vertices", rows=5, spellCheck=False)
        parts += [
            labelled(f"Vertices ({unit})", text, f"Distance and {second}, a pair to a line."),
            button("Use these vertices", "use_vertices", index=index),
        ]
    return folded("Shape, strike and colour", *parts)


def search_form(section: SectionSettings, unit: str) -> list[Component]:
    """What Run does. A horizon is listed by its unit's place."""
    tasks = {"drawn": "The section as drawn", "densities": "The fitted densities"}
    chosen: str = section.task
    for index, rock in enumerate(section.geology.units):
        if shape_of(rock) == "layer":
            tasks[str(index)] = f"The top of {rock.name}"
            chosen = str(index) if (chosen, section.horizon) == ("horizon", rock.name) else chosen
    box = numbers_of(section, "section")
    tuning: list[Component] = [
        pair(
            box("noise", "Noise (mGal)", "One standard deviation.", "estimated"),
            box("seed", "Seed", "Repeats a run exactly.", "0"),
        )
    ]
    if section.task == "horizon":
        hint = "What is traded against the misfit."
        limits = [
            labelled(f"{label} ({unit})", typed, "Below the ground.")
            for end, label in enumerate(["Shallowest", "Deepest"])
            for value in [section.depth_range and section.depth_range[end]]
            for typed in [number_box(field_id(f"section.depth_range.{end}", "end"), value)]
        ]
        error, doubt = section.density_error or None, "Of the contrast across the horizon."
        tuning[:0] = [
            number("section.density_error", "Contrast uncertainty (kg/m³)", error, doubt, "exact"),
            pair(*limits),
            choice("section.roughness", "Roughness", section.roughness, ROUGHNESS, hint),
            pair(
                box("nodes", "Nodes", "Points along the horizon."),
                box("iterations", "Iterations", "Generations of SPEA2.", "200"),
            ),
        ]
    return [
        choice("task", "Run finds", chosen, tasks, "", **REDRAWS),
        folded("More settings", *tuning, is_open=bool(section.task == "horizon" and error)),
    ]
