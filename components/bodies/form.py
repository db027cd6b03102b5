"""The Model and Search panels for bodies, drawn from what each body declares."""

import math
from typing import Any

from dash import dcc, html
from dash.development.base_component import Component

from core.bodies import (
    BODIES,
    MAP_BODIES,
    MAX_SEARCHED_VERTICES,
    Fault,
    FiniteCylinder,
    FreeForm,
    Parameter,
    Polygon,
    Range,
    strike_text,
    tidy,
)
from core.inversion import REGIONAL_TERMS, FitSettings, Model, Part, starting_values
from core.kinds import Screen
from core.optimisers import SWARMS

from ..controls import (
    REDRAWS,
    aria,
    button,
    choice,
    dropdown,
    field_id,
    folded,
    labelled,
    number,
    number_box,
    numbers,
    numbers_of,
    pair,
    swatch,
    switch,
    tick_box,
    unseen_label,
)
from ..figures.style import titled
from ..regional import regional_field
from .layers import body_colours

METHODS = {
    "igwo": "IGWO, improved grey wolf",
    "gwo": "GWO, grey wolf",
    "pso": "PSO, particle swarm",
    "lssd": "LSSD (finite cylinder)",
    "mnn": "Neural network (cylinder)",
}
MISFITS = {"rmse": "RMSE", "l1": "L1 (resists outliers)", "santos": "Santos (normalised)"}
SLIDER_STEPS = 100


def model_form(model: Model, screen: Screen) -> list[Component]:
    values = starting_values(model)
    cards = [_card(model, screen, index, values[index]) for index in range(len(model.parts))]
    full = {"id": "add-body", "disabled": len(cards) >= model.settings.most_bodies}
    add_body = button("+ Add a body", "add_body", "It starts where the misfit is largest.", full)
    return [
        regional_field("fit", model.settings, REGIONAL_TERMS),
        *cards,
        html.Div(add_body, className="links add"),
        *(_target_fields(model.settings) if model.settings.targets else []),
    ]


def _target_fields(fit: FitSettings) -> list[Component]:
    hint = "Of the rock around the targets; gives a tonnage."
    host = number("fit.host_density", "Host density (kg/m³)", fit.host_density, hint, "unknown")
    hint = "With volumes, their whole mass and the detection limit."
    return [host, switch("fit.targets", "List as targets", True, hint)]


def _card(model: Model, screen: Screen, index: int, values: dict[str, float]) -> html.Div:
    part, path = model.parts[index], f"fit.bodies.{index}"
    kinds = {kind: body.title for kind, body in (MAP_BODIES if model.on_map else BODIES).items()}
    kind = dropdown(field_id(f"{path}.kind", "reshape"), part.body.kind, kinds)
    heading: list[Component] = [
        unseen_label(f"Body {index + 1}", kind, "grow"),
        button("Auto", "reset_ranges", "Take the ranges from the data.", body=index),
    ]
    if len(model.parts) > 1:
        colour = swatch(body_colours(model.settings, screen)[index])
        heading.insert(0, html.B([colour, index + 1], className="badge"))
        label = aria(label=f"Remove body {index + 1}")
        heading.append(button("✕", "remove_body", "Remove this body.", label, body=index))
    # A traced outline is edited on the section; hundreds of sliders would only slow the page.
    traced = isinstance(part.body, Polygon) and part.settings.vertices > MAX_SEARCHED_VERTICES
    listed = part.body.parameters[:1] if traced else part.body.parameters
    spare = screen.of_body(index).spare_ranges
    rows: list[Component] = [
        _parameter_row(model, index, p, values[p.name], spare.get(p.name)) for p in listed
    ]
    if isinstance(part.body, Polygon):
        each = [] if traced else [folded("Each vertex", *rows[1:])]
        rows = [rows[0], _vertices_box(path, part.settings.vertices), *each]
    elif isinstance(part.body, FreeForm):
        rows = [*rows[:-1], folded("Width", rows[-1])]
    elif isinstance(part.body, Fault):
        sides = {"right": "To the right", "left": "To the left"}
        hint = "Which side of the face it lies on."
        rows.append(choice(f"{path}.side", "Slab", part.settings.side, sides, hint))
    if not part.body.sized:
        hint = "Optional. It gives a size, here and in Compare."
        title, contrast = "Density contrast (kg/m³)", part.settings.density_contrast
        rows.insert(0, number(f"{path}.density_contrast", title, contrast, hint, "unknown"))
    rows.append(_strike_and_name(model, part, path))
    return html.Div([html.Div(heading, className="row"), *rows], className="body-card")


def _vertices_box(path: str, present: int) -> html.Div:
    counts = {count: str(count) for count in (*range(3, MAX_SEARCHED_VERTICES + 1), present)}
    hint = "The shape is kept. More fit better, and mean less."
    if present > MAX_SEARCHED_VERTICES:
        hint = f"A search needs {MAX_SEARCHED_VERTICES} or fewer. The shape is kept."
    box = dropdown(field_id(f"{path}.vertices", "reshape"), present, counts)
    return labelled("Vertices", box, hint)


def _strike_and_name(model: Model, part: Part, path: str) -> html.Details:
    """A round body has no strike, but Compare takes the first body's."""
    id_, own = field_id(f"{path}.name", "title"), part.settings
    box = dcc.Input(
        id=id_, value=own.name, placeholder=part.body.title, debounce=True, maxLength=24
    )
    name = labelled("Name", box)
    if model.on_map:
        return folded("Name", name)
    hint = "Its length across the line, or its two ends, as -60:500."
    hint = hint if part.body.takes_strike else "For Compare: 300, or ends, -60:500."
    label = f"Strike ({part.body.unit})"
    strike = number(f"{path}.strike", label, strike_text(own.strike), hint, "endless")
    return folded("Strike and name", strike, name, is_open=own.strike is not None)


def _parameter_row(
    model: Model, index: int, parameter: Parameter, value: float, spare: Range | None
) -> html.Div:
    """Its range, as boxes and a slider, or the value that it is fixed at."""

    def id_of(role: str) -> dict[str, Any]:
        return {"body": index, "name": parameter.name, "role": role}

    def box(role: str, word: str, number: float, class_name: str) -> html.Label:
        return unseen_label(f"{name} {word}", number_box(id_of(role), number, ""), class_name)

    part = model.parts[index]
    automatic = part.body.automatic_range(parameter, model.scales, part.ranges)
    fixed, chosen = part.is_fixed(parameter.name), part.ranges[parameter.name]
    if fixed:
        chosen = spare or automatic
    if not fixed and parameter.name not in part.settings.start:
        value = float(f"{value:.6g}")
    name, hint, down = parameter.label, parameter.help, 1
    if part.reads_as_elevation(parameter.name):
        name, hint, down = _elevation(name), hint.replace("Depth to", "Elevation of"), -1
        chosen, automatic, value = _upright(chosen), _upright(automatic), 0.0 - value
    ends, step = _track(chosen, automatic)
    manner: dict[str, Any] = {"allowCross": False, "allow_direct_input": False}
    slider = dcc.RangeSlider(*ends, step, None, list(chosen), id=id_of("slider"), **manner)
    title = html.Span(titled(name, part.unit(parameter)), className="label", title=hint)
    boxes = [
        box("low", "from", chosen[0], "ranged"),
        html.Div(slider, className="ranged track"),
        box("high", "to", chosen[1], "ranged"),
        box("value", "value", value, "valued"),
    ]
    sense: dict[str, Any] = {"data-down": down}
    return html.Div(
        [
            html.Div([title, tick_box(id_of("fix"), "Fix", fixed)], className="row"),
            html.Div(boxes, className="range"),
        ],
        id=id_of("row"),
        className="parameter fixed" if fixed else "parameter",
        role="group",
        **aria(label=f"{name} of body {index + 1}", description=hint),
        **sense,
    )


def _elevation(label: str) -> str:
    words = [word for word in label.split() if word.lower() != "depth"]
    return " ".join([*words, "elevation"]).capitalize()


def _upright(depths: Range) -> Range:
    return 0.0 - depths[1], 0.0 - depths[0]


def _track(chosen: Range, automatic: Range) -> tuple[Range, float]:
    """The slider's ends and step, which leave room on both sides of a narrow range."""
    first, last = sorted(chosen)
    low = min(first, max(automatic[0], 2 * first - last))
    high = max(last, min(automatic[1], 2 * last - first))
    step = 10.0 ** math.floor(math.log10((high - low) / SLIDER_STEPS))
    return (tidy(step * math.floor(low / step)), tidy(step * math.ceil(high / step))), step


def search_form(model: Model) -> list[Component]:
    fit, kinds = model.settings, [body.kind for body in model.settings.bodies]
    offered = {name: title for name, title in METHODS.items() if name in SWARMS or not model.on_map}
    unsuited = [] if kinds == [FiniteCylinder.kind] else [n for n in METHODS if n not in SWARMS]
    hint = "How the ranges are searched."
    method = choice("fit.method", "Method", fit.method, offered, hint, disabled=unsuited, **REDRAWS)
    box = numbers_of(fit, "fit")
    chance = pair(
        box("noise", "Noise (mGal)", "One standard deviation.", "estimated"),
        box("seed", "Seed", "Repeats a run exactly.", "0"),
    )
    if fit.method == "mnn":
        return [method, chance]
    if fit.method == "lssd":
        unit, commas = model.profile.x_unit, "with commas between."
        windows = numbers("fit.windows", f"Windows ({unit})", fit.windows, f"Lengths, {commas}")
        bottoms = numbers(
            "fit.bottoms", f"Trial bottoms ({unit})", fit.bottoms, f"Depths, {commas}"
        )
        return [method, windows, bottoms]
    tuning = [
        choice("fit.misfit", "Misfit", fit.misfit, MISFITS, "What the search minimises."),
        pair(
            box("runs", "Runs", "Independent packs."),
            box("agents", "Agents", "Wolves or particles in each."),
        ),
        box("iterations", "Iterations", "The most that each run makes."),
        pair(
            box("target_misfit", "Target misfit", "Stop on reaching it.", "none"),
            box("stagnation", "Stagnation", "Idle iterations to stop at.", "none"),
        ),
        chance,
    ]
    if FreeForm.kind in kinds:
        # Its sampling always follows the search, so there is nothing to switch off.
        return [method, folded("More settings", *tuning)]
    hint = "The paper's method, with no refinement."
    published = switch("fit.refine", "As published", fit.refine, hint, inverted=True)
    hint = "Sample the posterior after the fit."
    intervals = switch("fit.uncertainty", "Intervals", fit.uncertainty, hint)
    return [method, folded("More settings", published, intervals, *tuning)]
