"""Modelling by hand: dragging a body, and searching around the result."""

import math

from ...base import InputError
from ...bodies.body import Parameter, Range
from .guess import starting_values
from .model import Model, Part
from .settings import FitSettings
from .solution import Solution


def by_hand(model: Model) -> Solution:
    values = starting_values(model)
    for part, own in zip(model.parts, values, strict=True):
        if fault := _fault(model, part, own):
            raise InputError(fault)
    return Solution(model, values)


def dragged(model: Model, body: int, handle: int, x: float, depth: float) -> FitSettings | None:
    """The settings after a handle has moved, or None if the shape would be impossible."""
    values, part = starting_values(model), model.parts[body]
    below_ground = max(depth, model.survey.ground + model.survey.spacing / 100)
    change = part.body.drag(values[body], handle, x, below_ground)
    values[body] |= {
        name: float(f"{value:.9g}") for name, value in change.items() if not part.is_fixed(name)
    }
    return None if _fault(model, part, values[body]) else with_start(model.settings, values)


def readable(model: Model, values: list[dict[str, float]]) -> list[dict[str, float]]:
    """Without the last digits of a fit, which would fill the number boxes."""
    decimals = 8 - math.floor(math.log10(model.survey.span))
    lengths = [
        {p.name for p in part.body.parameters if p.role in ("depth", "position")}
        for part in model.parts
    ]
    return [
        {n: round(v, decimals) + 0.0 if n in names else float(f"{v:.8g}") for n, v in own.items()}
        for names, own in zip(lengths, values, strict=True)
    ]


def with_start(settings: FitSettings, values: list[dict[str, float]]) -> FitSettings:
    bodies = [body.replace(start=own) for body, own in zip(settings.bodies, values, strict=True)]
    return settings.replace(bodies=bodies)


def centred(model: Model) -> FitSettings:
    """The settings with each free parameter's range centred on the model made by hand."""
    bodies = []
    for part, values in zip(model.parts, by_hand(model).values, strict=True):
        ranges = {
            parameter.name: _around(model, part, parameter, values)
            for parameter in part.body.parameters
            if not part.is_fixed(parameter.name)
        }
        bodies.append(part.settings.replace(start=values, ranges=ranges))
    return model.settings.replace(bodies=bodies)


def _around(model: Model, part: Part, parameter: Parameter, values: dict[str, float]) -> Range:
    survey, value = model.survey, values[parameter.name]
    reach = {
        "depth": max((value - survey.ground) / 2, survey.spacing / 2),
        "position": max(part.body.locate(values)[1] - survey.ground, survey.span / 20),
        "angle": 30.0,
        "exponent": 0.5,
        # A dragged body keeps its amplitude, which may be several times off at its new depth.
    }.get(parameter.role, 9 * abs(value) or part.ranges[parameter.name][1])
    lowest, highest = part.body.limits(parameter, survey)
    digits = 2 - math.floor(math.log10(abs(reach)))
    low, high = round(value - abs(reach), digits), round(value + abs(reach), digits)
    return max(low, lowest), min(high, highest)


def _fault(model: Model, part: Part, values: dict[str, float]) -> str | None:
    if "top" in values and values["top"] >= values["bottom"]:
        return "The top must lie above the bottom."
    if (possible := part.body.possible(values)) is not None and not possible:
        return "The polygon crosses itself; move a vertex."
    for parameter in part.body.parameters:
        lowest, highest = part.body.limits(parameter, model.survey)
        if not lowest <= values[parameter.name] <= highest:
            return f"{parameter.label} must lie between {lowest:g} and {highest:g}."
    return None
