"""Best fits and intervals that meet the end of a range."""

from collections.abc import Iterator

from ....base import Caution
from ....bodies.body import LARGEST_CONTRAST, Parameter, Range, Scales
from ...quantity import Quantity, number
from ..model import Model
from ..part import Part
from ..solution import Solution
from ..space import Space

# As a share of the half-width of the search cube.
NEAR_BOUND = 2e-3
# The room left past a 95% interval, over the step from its 68% end. A Gaussian that is cut at two
# standard deviations leaves this much.
ROOM_PAST_INTERVAL = 0.45
# By a parameter's role: what it has reached when no wider range would help, and what to do.
CHECK = "Check that against the geology, or try another body."
LIMITS = {
    "depth": ("the ground", CHECK),
    "density": (
        "the most that rocks differ by",
        "The data do not settle it; give the density contrast, or try another body.",
    ),
    "amplitude": (
        "its limit",
        "The body has shrunk to no height, so it is the wrong kind; try one with a size.",
    ),
    "": ("the limit of what is possible", CHECK),
}


def at_bounds(best: Solution, space: Space) -> Iterator[Caution]:
    model = best.model
    position = dict(zip(space.axes, space.encode(best.values)[0], strict=True))
    for index, part in enumerate(model.parts):
        for parameter in part.body.parameters:
            name, value = parameter.name, best.values[index][parameter.name]
            low, high = part.ranges[name]
            if low == high or part.wraps(name):
                continue
            upper = value > (low + high) / 2
            gap = abs(value - (high if upper else low))
            # On a logarithmic axis, a small share of the range can still be far from its end.
            near = abs(position.get((index, name), 1)) > 1 - NEAR_BOUND
            reach = 1e-2 * (high - low)
            if (index, name) not in position:
                # The polish can stall just short of where a solved value meets its bound.
                reach = min(reach, NEAR_BOUND * abs(value)) + 1e-9 * (high - low)
            if near and gap <= reach:
                yield _at_bound(model, index, parameter, upper)


def _at_bound(model: Model, index: int, parameter: Parameter, upper: bool) -> Caution:
    part, label = model.parts[index], model.settings.label(index, parameter.name)
    wider, end = _widened(part, parameter, upper, model.survey), _end(part, parameter, upper)
    if wider != part.ranges[parameter.name]:
        step = _widen(part, parameter, wider)
        message = f"{label} stopped at the {end}, so the best value may lie beyond. {step}."
        return Caution(code="at-bound", message=message, parameter=label, suggested_range=wider)
    reason, step = LIMITS.get(parameter.role, LIMITS[""])
    message = f"{label} has reached {reason} ({_end_value(part, parameter, upper)}). {step}"
    return Caution(code="at-bound", message=message, parameter=label)


def cut_end(part: Part, name: str, quantity: Quantity, survey: Scales) -> bool | None:
    """Whether it is the upper end of its range that cuts an interval off; None if neither does.

    An end that nature sets, such as the ground, cuts nothing off.
    """
    parameter, (lowest, highest) = part.parameter(name), part.ranges[name]
    low, low68, high68, high = quantity.low, quantity.low68, quantity.high68, quantity.high
    if low is None or low68 is None or high68 is None or high is None or part.wraps(name):
        return None
    if part.is_given(name):
        return None
    ends = [(True, highest - high, high - high68), (False, low - lowest, low68 - low)]
    for upper, room, step in ends:
        if room < ROOM_PAST_INTERVAL * step and not _is_natural(part, parameter, upper, survey):
            return upper
    return None


def _is_natural(part: Part, parameter: Parameter, upper: bool, survey: Scales) -> bool:
    if _widened(part, parameter, upper, survey) == part.ranges[parameter.name]:
        return True
    # Automatic ranges stop just short of level ground, of no width and of no dip.
    small = parameter.role == "length" or (
        parameter.role == "depth" and survey.ground == survey.summit
    )
    automatic = parameter.name not in part.settings.ranges
    return automatic and (parameter.role == "angle" or (small and not upper))


def cut_off(model: Model, index: int, name: str, upper: bool) -> Caution:
    part, label = model.parts[index], model.settings.label(index, name)
    parameter = part.parameter(name)
    wider = _widened(part, parameter, upper, model.survey)
    return Caution(
        code="cut-off",
        message=f"The interval of {label} is cut off by the {_end(part, parameter, upper)}, so it "
        f"is narrower than the data alone would make it. {_widen(part, parameter, wider)}, unless "
        "you know that limit.",
        parameter=label,
        suggested_range=wider,
    )


def _end(part: Part, parameter: Parameter, upper: bool) -> str:
    side = "upper" if upper != part.reads_as_elevation(parameter.name) else "lower"
    return f"{side} end of its range ({_end_value(part, parameter, upper)})"


def _end_value(part: Part, parameter: Parameter, upper: bool) -> str:
    value, unit = part.ranges[parameter.name][upper], part.unit(parameter)
    if part.reads_as_elevation(parameter.name):
        return f"elevation {number(-value, 7)} {unit}"
    return f"{number(value, 7)} {unit}".strip()


def _widen(part: Part, parameter: Parameter, wider: Range) -> str:
    low, high = wider
    ends = f"{number(low, 7)} to {number(high, 7)}"
    if part.reads_as_elevation(parameter.name):
        ends = f"elevations of {number(-high, 7)} to {number(-low, 7)} {part.unit(parameter)}"
    return f"Widen it to {ends} and run again"


def _widened(part: Part, parameter: Parameter, upper: bool, survey: Scales) -> Range:
    low, high = part.ranges[parameter.name]
    lowest, highest = part.body.limits(parameter, survey)
    if parameter.role == "density":
        lowest, highest = min(low, -LARGEST_CONTRAST), max(high, LARGEST_CONTRAST)
    automatic = parameter.name not in part.settings.ranges
    if parameter.role == "amplitude" and automatic and "bottom" in part.ranges:
        return low, high
    step = high - low
    if parameter.role in ("depth", "length", "amplitude", "density"):
        step = max(step, abs(high if upper else low))
    if upper:
        return low, float(f"{min(high + step, highest):.10g}")
    return float(f"{max(low - step, lowest):.10g}"), high
