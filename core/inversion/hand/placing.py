"""Placing bodies by their handles, and searching from the result."""

import math

from ...base import InputError
from ...bodies import Parameter, Point, Polygon, Range
from ..bodies.model import Model, Part
from ..bodies.settings import FitSettings
from ..bodies.start import by_hand, placement_fault, starting_values


def hand_settings(model: Model) -> FitSettings:
    """Settings whose result is the model as it stands, with no value left to a guess."""
    return with_start(model.settings, starting_values(model)).replace(method="hand")


def dragged(model: Model, body: int, handle: int, shift: Point) -> FitSettings:
    """The settings after one handle has moved this far along and down."""
    values, part = starting_values(model), model.parts[body]
    x, depth = part.body.handles(values[body])[handle]
    x += shift[0]
    depth = max(depth + shift[1], _shallowest(model, part, x))
    return _changed(model, body, part.body.drag(values[body], handle, x, depth))


def moved(model: Model, body: int, shift: Point) -> FitSettings:
    """The whole body moves, and keeps its shape: it stops at the ground, or at a fixed value."""
    values, part = starting_values(model)[body], model.parts[body]
    roles = {parameter.name: parameter.role for parameter in part.body.parameters}
    held = {role for name, role in roles.items() if part.is_fixed(name)}
    along = 0 if "position" in held else shift[0]
    rises = [_shallowest(model, part, x + along) - z for x, z in part.body.handles(values)]
    steps = {"position": along, "depth": 0 if "depth" in held else max(shift[1], *rises)}
    change = {name: values[name] + steps[role] for name, role in roles.items() if role in steps}
    return _changed(model, body, change)


def _shallowest(model: Model, part: Part, x: float) -> float:
    """A polygon may crop out, on a hill too. A thin body would be infinite under a station."""
    if isinstance(part.body, Polygon):
        return model.ground_at(x)
    return model.scales.ground + model.scales.spacing / 100


def _changed(model: Model, body: int, change: dict[str, float]) -> FitSettings:
    values, part = starting_values(model), model.parts[body]
    values[body] |= {
        name: float(f"{value:.9g}") for name, value in change.items() if not part.is_fixed(name)
    }
    if fault := placement_fault(model, part, values[body]):
        raise InputError(fault)
    return with_start(model.settings, values)


def readable(model: Model, values: list[dict[str, float]]) -> list[dict[str, float]]:
    """The values without the last digits of a fit, which would fill the number boxes."""
    decimals = 8 - math.floor(math.log10(model.scales.span))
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


def enclosing(model: Model) -> FitSettings:
    """The settings for a search that also sets out from the model made by hand.

    A range that misses the model is stretched. None is narrowed, since the intervals would then
    shrink with it, and say more about the guess than about the data.
    """
    bodies = []
    for part, values in zip(model.parts, by_hand(model).values, strict=True):
        ranges = dict(part.settings.ranges)
        for name, (low, high) in part.ranges.items():
            if not part.is_fixed(name) and not low <= values[name] <= high:
                first, last = _around(model, part, part.parameter(name), values)
                ranges[name] = min(low, first), max(high, last)
        bodies.append(part.settings.replace(start=values, ranges=ranges))
    return model.settings.replace(bodies=bodies)


def _around(model: Model, part: Part, parameter: Parameter, values: dict[str, float]) -> Range:
    scales = model.scales
    lowest, highest = part.body.limits(parameter, scales)
    value = max(values[parameter.name], lowest)
    reach = {
        "depth": max((value - scales.ground) / 2, scales.spacing / 2),
        "position": max(part.body.locate(values)[1] - scales.ground, scales.span / 20),
        "length": 0.9 * value,
        "angle": 30.0,
        "azimuth": 90.0,
        "exponent": 0.5,
        # A dragged body keeps its amplitude, which may be several times off at its new depth.
    }.get(parameter.role, 9 * abs(value) or part.ranges[parameter.name][1])
    digits = 2 - math.floor(math.log10(abs(reach)))
    low, high = round(value - abs(reach), digits), round(value + abs(reach), digits)
    return max(low, lowest), min(high, highest)
