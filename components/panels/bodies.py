"""The Model and Search panels for bodies, drawn from what each body declares."""

from dash import dcc, html
from dash.development.base_component import Component

from core.bodies import (
    BODIES,
    MAP_BODIES,
    MAX_SEARCHED_VERTICES,
    Fault,
    FiniteCylinder,
    FreeForm,
    Polygon,
    strike_text,
)
from core.inversion import MAX_BODIES, REGIONAL_TERMS, FitSettings, Model, Part, starting_values
from core.optimisers import SWARMS

from ..figures.naming import body_colour
from .controls import (
    aria,
    button,
    choice,
    dropdown,
    field_id,
    folded,
    labelled,
    number,
    numbers,
    pair,
    swatch,
    switch,
    unseen_label,
)
from .parameters import parameter_row
from .wells import add_well_button, wells_form

METHODS = {
    "igwo": "IGWO, improved grey wolf",
    "gwo": "GWO, grey wolf",
    "pso": "PSO, particle swarm",
    "lssd": "LSSD (finite cylinder)",
    "mnn": "Neural network (finite cylinder)",
}
MISFITS = {"rmse": "RMSE", "l1": "L1 (resists outliers)", "santos": "Santos (normalised)"}


def model_form(model: Model) -> list[Component]:
    values = starting_values(model)
    cards = [_card(model, index, values[index]) for index in range(len(model.parts))]
    regionals = {name: name.capitalize() for name in REGIONAL_TERMS}
    full = {"id": "add-body", "disabled": len(cards) == MAX_BODIES}
    add_body = button("+ Add a body", "add_body", "It starts where the residual is largest.", full)
    return [
        *cards,
        *wells_form(model),
        add_body if model.on_map else pair(add_body, add_well_button()),
        choice(
            "fit.regional",
            "Regional",
            model.settings.regional,
            regionals,
            "A background trend, fitted with the bodies.",
        ),
    ]


def _card(model: Model, index: int, values: dict[str, float]) -> html.Div:
    part, path = model.parts[index], f"fit.bodies.{index}"
    kinds = {kind: body.title for kind, body in (MAP_BODIES if model.on_map else BODIES).items()}
    kind = dropdown(field_id(f"{path}.kind", "reshape"), part.body.kind, kinds)
    heading: list[Component] = [
        unseen_label(f"Body {index + 1}", kind, "grow"),
        button("Auto", "reset_ranges", "Go back to ranges from the data.", body=index),
    ]
    if len(model.parts) > 1:
        colour = swatch(body_colour(model.settings, index))
        heading.insert(0, html.B([colour, index + 1], className="badge"))
        heading.append(
            button(
                "✕",
                "remove_body",
                "Remove this body.",
                aria(label=f"Remove body {index + 1}"),
                body=index,
            )
        )
    # A traced outline is edited on the section; hundreds of sliders would only slow the page.
    traced = isinstance(part.body, Polygon) and part.settings.vertices > MAX_SEARCHED_VERTICES
    listed = part.body.parameters[:1] if traced else part.body.parameters
    rows: list[Component] = [parameter_row(model, index, p, values[p.name]) for p in listed]
    if isinstance(part.body, Polygon):
        each = [] if traced else [folded("Each vertex", *rows[1:])]
        rows = [rows[0], _vertices_box(path, part.settings.vertices), *each]
    elif isinstance(part.body, FreeForm):
        rows = [*rows[:-1], folded("Width", rows[-1])]
    elif isinstance(part.body, Fault):
        sides = {"right": "To the right", "left": "To the left"}
        rows.append(
            choice(
                f"{path}.side",
                "Slab",
                part.settings.side,
                sides,
                "Which side of the face it lies on.",
            )
        )
    rows += _size_boxes(model, part, path)
    rows.append(_name_box(path, part.settings.name, part.body.title))
    return html.Div([html.Div(heading, className="row"), *rows], className="body-card")


def _vertices_box(path: str, present: int) -> html.Div:
    counts = {count: str(count) for count in (*range(3, MAX_SEARCHED_VERTICES + 1), present)}
    hint = "The shape is kept. More fit better, and mean less."
    if present > MAX_SEARCHED_VERTICES:
        hint = f"A search needs {MAX_SEARCHED_VERTICES} or fewer. The shape is kept."
    box = dropdown(field_id(f"{path}.vertices", "reshape"), present, counts)
    return labelled("Vertices", box, hint)


def _size_boxes(model: Model, part: Part, path: str) -> list[Component]:
    """A round body has no strike, but Compare takes the first body's."""
    boxes: list[Component] = []
    if not part.body.sized:
        hint = "Optional; gives a size, here and in Compare."
        contrast = part.settings.density_contrast
        label = "Density contrast (kg/m³)"
        boxes.append(number(f"{path}.density_contrast", label, contrast, hint, "unknown"))
    if not model.on_map:
        hint = "Its length across the line, or its two ends, as -60:500."
        hint = hint if part.body.takes_strike else "For Compare: 300, or ends, -60:500."
        label, strike = f"Strike ({part.body.unit})", strike_text(part.settings.strike)
        boxes.append(number(f"{path}.strike", label, strike, hint, "endless"))
    return boxes


def _name_box(path: str, name: str, default: str) -> html.Label:
    id_ = field_id(f"{path}.name", "title")
    box = dcc.Input(id=id_, value=name, placeholder=default, debounce=True, maxLength=24)
    return html.Label([html.Span("Name", className="label"), box], className="row field")


def search_form(model: Model) -> list[Component]:
    fit = model.settings
    one_cylinder = [body.kind for body in fit.bodies] == [FiniteCylinder.kind]
    unsuited = [] if one_cylinder else [method for method in METHODS if method not in SWARMS]
    method = choice(
        "fit.method",
        "Method",
        fit.method,
        {name: title for name, title in METHODS.items() if name in SWARMS or not model.on_map},
        "How the ranges are searched.",
        disabled=unsuited,
    )
    noise = number("fit.noise", "Noise (mGal)", fit.noise, "One standard deviation.", "estimated")
    seed = number("fit.seed", "Seed", fit.seed, "Repeats a run exactly.", "0")
    if fit.method == "mnn":
        return [method, pair(noise, seed)]
    if fit.method == "lssd":
        unit = model.profile.x_unit
        return [
            method,
            numbers(
                "fit.windows", f"Windows ({unit})", fit.windows, "Lengths, with commas between."
            ),
            numbers(
                "fit.bottoms",
                f"Trial bottoms ({unit})",
                fit.bottoms,
                "Depths, with commas between.",
            ),
        ]
    if any(body.kind == "free-form" for body in model.settings.bodies):
        # The swarm only finds where the sampling sets out, and the sampling always follows.
        return [folded("More settings", method, *_swarm_settings(fit)[1:], pair(noise, seed))]
    published = switch(
        "fit.refine",
        "As published",
        fit.refine,
        "The paper's method, with no refinement.",
        inverted=True,
    )
    return [method, published, folded("More settings", *_swarm_settings(fit), pair(noise, seed))]


def _swarm_settings(fit: FitSettings) -> list[Component]:
    return [
        switch(
            "fit.uncertainty", "Intervals", fit.uncertainty, "Sample the posterior after the fit."
        ),
        choice("fit.misfit", "Misfit", fit.misfit, MISFITS, "What the search minimises."),
        pair(
            number("fit.runs", "Runs", fit.runs, "Independent packs."),
            number("fit.agents", "Agents", fit.agents, "Wolves or particles in each."),
        ),
        number("fit.iterations", "Iterations", fit.iterations, "The most that each run makes."),
        pair(
            number(
                "fit.target_misfit",
                "Target misfit",
                fit.target_misfit,
                "Stop on reaching it.",
                "none",
            ),
            number(
                "fit.stagnation",
                "Stagnation",
                fit.stagnation,
                "Idle iterations to stop at.",
                "none",
            ),
        ),
    ]


def replay_axes(model: Model) -> list[Component]:
    """Depth against position to begin with, as on the cross-section."""
    roles = {
        model.settings.label(index, parameter.name): parameter.role
        for index, part in enumerate(model.parts)
        for parameter in part.body.parameters
        if not part.is_fixed(parameter.name)
    }
    order = sorted(roles, key=lambda label: roles[label] != "position")[:1]
    order += sorted(roles.keys() - order, key=lambda label: (roles[label] != "depth", label))
    options = {label: label for label in roles}
    return [
        unseen_label(f"{axis} axis", dropdown(f"replay-{axis.lower()}", label, options), "grow")
        for axis, label in zip(("Across", "Up"), [*order, None, None], strict=False)
    ]
