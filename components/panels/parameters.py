"""One parameter of a body: its range, as boxes and a slider, or the value that it is fixed at."""

import math
from typing import Any

from dash import dcc, html

from core.bodies import Parameter, Range, tidy
from core.inversion import Model

from ..figures.style import titled
from .controls import aria, number_box, tick_box

SLIDER_STEPS = 100


def parameter_row(model: Model, index: int, parameter: Parameter, value: float) -> html.Div:
    def id_of(role: str) -> dict[str, Any]:
        return {"body": index, "name": parameter.name, "role": role}

    def box(role: str, word: str, number: float, class_name: str) -> html.Label:
        said = [html.Span(f"{name} ", className="unseen"), html.Small(word)]
        return html.Label([*said, number_box(id_of(role), number, "")], className=class_name)

    part = model.parts[index]
    automatic = part.body.automatic_range(parameter, model.scales, part.ranges)
    fixed, chosen = part.is_fixed(parameter.name), part.ranges[parameter.name]
    if fixed:
        chosen = part.settings.spare_ranges.get(parameter.name, automatic)
    if not fixed and parameter.name not in part.settings.start:
        value = float(f"{value:.6g}")
    name, hint, down = parameter.label, parameter.help, 1
    if part.reads_as_elevation(parameter.name):
        name, hint, down = _elevation(name), hint.replace("Depth to", "Elevation of"), -1
        chosen, automatic, value = _upright(chosen), _upright(automatic), 0.0 - value
    ends, step = _track(chosen, automatic)
    slider = dcc.RangeSlider(
        *ends,
        step,
        None,
        list(chosen),
        id=id_of("slider"),
        allowCross=False,
        allow_direct_input=False,
    )
    title = html.Span(titled(name, part.unit(parameter)), className="label", title=hint)
    boxes = [
        box("low", "from", chosen[0], "ranged"),
        box("high", "to", chosen[1], "ranged"),
        html.Div(slider, className="ranged track"),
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
