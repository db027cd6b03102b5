"""Warnings on ranges and intervals: a fit at a bound, or an interval too wide or cut off."""

from collections.abc import Iterator, Sequence

import numpy as np

from ...base import Array, Caution
from ...bodies import LARGEST_CONTRAST, Parameter, Range, Scales, round_up
from ..cautions import not_converged
from ..quantity import Quantity, capital, interval, listed, number
from .cautions import GROUND_TOLERANCE
from .model import Model, Part, Solution
from .objective import Space
from .posterior import Posterior
from .results import FitResult, FittedBody, titles_of
from .settings import split_label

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
# Samples press against an end of a range when the gap to their 68% interval is under this share of
# that interval. It is 0.24 for even samples, 0.17 for half a Gaussian and 0.1 for an exponential.
PRESSED = 0.18
TRADE_OFF_CORRELATION = 0.97
# A parameter is unresolved when its 95% interval covers more than this share of its range.
MOST_OF_A_RANGE = 0.5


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
                # The refinement can stall just short of where a solved value meets its bound.
                reach = min(reach, NEAR_BOUND * abs(value)) + 1e-9 * (high - low)
            if near and gap <= reach:
                yield _at_bound(model, index, parameter, upper)
            elif name == part.body.depth_name and _touches_ground(best, index):
                label = model.settings.label(index, name)
                subject = capital(model.in_words(index, name))
                message = f"{subject} is held down by the ground, which the body touches. {CHECK}"
                yield Caution(code="at-bound", message=message, parameter=label)


def _touches_ground(best: Solution, index: int) -> bool:
    model, part = best.model, best.model.parts[index]
    if part.size_held or not model.may_protrude(part):
        return False
    lift = GROUND_TOLERANCE * model.scales.span
    return bool(model.protrusion(part, best.values[index], False, lift)[0] > 0)


def is_given_range(model: Model, warning: Caution) -> bool:
    """Whether a warning is about a range that the user gave, and that could be wider."""
    if not (warning.parameter and warning.suggested_range):
        return False
    index, name = split_label(warning.parameter, len(model.parts))
    return name in model.parts[index].settings.ranges


def cause_first(warnings: Sequence[Caution], best: Solution, released: Solution) -> list[Caution]:
    """One range that excludes the answer drives other parameters to their bounds too.

    It is the one that the `released` fit has left. Its suggested range holds that fit.
    """
    model, causes, effects = best.model, [], []
    for warning in warnings:
        index, name = split_label(warning.parameter or "", len(model.parts))
        part, value = model.parts[index], released.values[index][name]
        low, high = part.ranges[name]
        if low <= value <= high or not is_given_range(model, warning):
            effects.append(warning)
            continue
        parameter, upper = part.parameter(name), value > high
        wider = _widened(part, parameter, upper, model.scales, past=value)
        message = (
            f"{capital(model.in_words(index, name))} stopped at the "
            f"{_end(part, parameter, upper)}, which excludes a "
            f"better fit near {_spelled_value(part, parameter, value, 3)}. "
            f"{_widen(part, parameter, wider)}."
        )
        causes.append(warning.replace(message=message, suggested_range=wider))
    return [*causes, *effects]


def with_wider_ranges(best: Solution, warnings: Sequence[Caution]) -> list[Caution]:
    """For LSSD and the network: a bound that the user set comes first, with a wider range."""
    part, first, rest = best.model.parts[0], [], []
    for warning in warnings:
        name = warning.parameter or ""
        if warning.code == "at-bound" and name in part.settings.ranges:
            upper = best.values[0][name] > np.mean(part.ranges[name])
            wider = _widened(part, part.parameter(name), bool(upper), best.model.scales)
            first.append(warning.replace(suggested_range=wider))
        else:
            rest.append(warning)
    return [*first, *rest]


def pressed_ranges(
    best: Solution, bodies: Sequence[FittedBody], said: Sequence[Caution]
) -> Iterator[Caution]:
    """The user's ranges that the samples pile up against, unless those are `said` already."""
    model = best.model
    for index, (part, body) in enumerate(zip(model.parts, bodies, strict=True)):
        for name in part.settings.ranges:
            found, label = body.parameters[name], model.settings.label(index, name)
            upper = cut_end(part, name, found, model.scales)
            if upper is None or found.low68 is None or found.high68 is None:
                continue
            gap = abs(part.ranges[name][upper] - (found.high68 if upper else found.low68))
            if gap <= PRESSED * (found.high68 - found.low68) and label not in _bounded(said):
                yield _cut_off(model, index, name, upper)


def _bounded(warnings: Sequence[Caution]) -> set[str | None]:
    return {warning.parameter for warning in warnings if warning.code in ("at-bound", "cut-off")}


def _at_bound(model: Model, index: int, parameter: Parameter, upper: bool) -> Caution:
    part, label = model.parts[index], model.settings.label(index, parameter.name)
    wider, end = _widened(part, parameter, upper, model.scales), _end(part, parameter, upper)
    subject = capital(model.in_words(index, parameter.name))
    if wider != part.ranges[parameter.name]:
        step = _widen(part, parameter, wider)
        message = f"{subject} stopped at the {end}, so the best value may lie beyond. {step}."
        return Caution(code="at-bound", message=message, parameter=label, suggested_range=wider)
    reason, step = LIMITS.get(parameter.role, LIMITS[""])
    message = f"{subject} has reached {reason} ({_end_value(part, parameter, upper)}). {step}"
    return Caution(code="at-bound", message=message, parameter=label)


def cut_end(part: Part, name: str, quantity: Quantity, scales: Scales) -> bool | None:
    """Whether it is the upper end of its range that cuts an interval off; None if neither does.

    An end that nature sets, such as the ground, cuts nothing off.
    """
    parameter, (lowest, highest) = part.parameter(name), part.ranges[name]
    low, low68, high68, high = quantity.low, quantity.low68, quantity.high68, quantity.high
    if low is None or low68 is None or high68 is None or high is None or part.wraps(name):
        return None
    if parameter.known or part.is_fixed(name):
        return None
    ends = [(True, highest - high, high - high68), (False, low - lowest, low68 - low)]
    for upper, room, step in ends:
        # Outlines are bent into their ranges, so many may lie exactly at an end.
        reached = room < ROOM_PAST_INTERVAL * step + 1e-9 * (high - low)
        if reached and not _is_natural(part, parameter, upper, scales):
            return upper
    return None


def _is_natural(part: Part, parameter: Parameter, upper: bool, scales: Scales) -> bool:
    if _widened(part, parameter, upper, scales) == part.ranges[parameter.name]:
        return True
    # Automatic ranges stop just short of level ground, of no width and of no dip.
    small = parameter.role == "length" or (
        parameter.role == "depth" and scales.ground == scales.summit
    )
    automatic = parameter.name not in part.settings.ranges
    return automatic and (parameter.role == "angle" or (small and not upper))


def _cut_off(model: Model, index: int, name: str, upper: bool) -> Caution:
    part, label = model.parts[index], model.settings.label(index, name)
    parameter = part.parameter(name)
    wider = _widened(part, parameter, upper, model.scales)
    return Caution(
        code="cut-off",
        message=f"The interval of {model.in_words(index, name)} is cut off by the "
        f"{_end(part, parameter, upper)}, so it is narrower than the data alone would make it. "
        f"{_widen(part, parameter, wider)}, unless you know that limit.",
        parameter=label,
        suggested_range=wider,
    )


def _end(part: Part, parameter: Parameter, upper: bool) -> str:
    side = "upper" if upper != part.reads_as_elevation(parameter.name) else "lower"
    return f"{side} end of its range ({_end_value(part, parameter, upper)})"


def _end_value(part: Part, parameter: Parameter, upper: bool) -> str:
    return _spelled_value(part, parameter, part.ranges[parameter.name][upper], 7)


def _spelled_value(part: Part, parameter: Parameter, value: float, digits: int) -> str:
    if part.reads_as_elevation(parameter.name):
        return f"elevation {number(-value, digits)} {part.unit(parameter)}"
    return f"{number(value, digits)} {part.unit(parameter)}".strip()


def _widen(part: Part, parameter: Parameter, wider: Range) -> str:
    low, high = wider
    ends = f"{number(low, 7)} to {number(high, 7)}"
    if part.reads_as_elevation(parameter.name):
        ends = f"elevations of {number(-high, 7)} to {number(-low, 7)} {part.unit(parameter)}"
    return f"Widen it to {ends} and run again"


def _widened(
    part: Part, parameter: Parameter, upper: bool, scales: Scales, past: float | None = None
) -> Range:
    """By its own width or more, and well `past` a value if one is given."""
    low, high = part.ranges[parameter.name]
    lowest, highest = part.body.limits(parameter, scales)
    if parameter.role == "density":
        lowest, highest = min(low, -LARGEST_CONTRAST), max(high, LARGEST_CONTRAST)
    if parameter.linear:
        lowest, highest = max(lowest, part.sign_limits[0]), min(highest, part.sign_limits[1])
    automatic = parameter.name not in part.settings.ranges
    if parameter.role == "amplitude" and automatic and "bottom" in part.ranges:
        return low, high
    step = high - low
    if parameter.role in ("depth", "length", "amplitude", "density"):
        step = max(step, abs(high if upper else low))
    if past is not None and (gap := abs(past - (high if upper else low))) > 0.9 * step:
        step = round_up(1.5 * gap)
    if upper:
        return low, float(f"{min(high + step, highest):.10g}")
    return float(f"{max(low - step, lowest):.10g}"), high


def about_the_posterior(
    best: Solution, posterior: Posterior, bodies: Sequence[FittedBody], said: Sequence[Caution]
) -> list[Caution]:
    """A parameter that the warnings `said` already place at its bound is not called cut off.

    Nor is it unresolved, if the range is the user's: more stations would not help.
    """
    given = {warning.parameter for warning in said if is_given_range(best.model, warning)}
    free = {name: ends for name, ends in _unresolved(best, bodies).items() if name not in given}
    at_bound = _bounded(said)
    cut = [
        _cut_off(best.model, index, name, upper)
        for index, (part, body) in enumerate(zip(best.model.parts, bodies, strict=True))
        for name, quantity in body.parameters.items()
        if (upper := cut_end(part, name, quantity, best.model.scales)) is not None
        and best.model.settings.label(index, name) not in at_bound | free.keys()
    ]
    advice = "Fix a parameter, narrow a range or use a simpler model."
    unconverged = not_converged(posterior.converged, advice)
    return [*unconverged, *_unresolved_warning(best, free), *cut, *_trade_off(best, posterior)]


def stopped_short(result: FitResult) -> Iterator[Caution]:
    """A refined fit lies inside its intervals; a swarm on its own may not."""
    titles = titles_of(result, in_a_sentence=True)
    outside = [
        titles[label]
        for label, quantity in result.quantities().items()
        if label in titles
        and quantity.low is not None
        and quantity.high is not None
        and not quantity.low <= quantity.value <= quantity.high
    ]
    if outside:
        outside = outside if len(outside) <= 3 else [*outside[:2], f"{len(outside) - 2} more"]
        yield Caution(
            code="stopped-short",
            message=f"The search stopped outside the 95% interval of {listed(outside)}, so the "
            "data allow a closer fit. Give it more iterations, or turn on least-squares "
            "refinement.",
        )


def _unresolved(best: Solution, bodies: Sequence[FittedBody]) -> dict[str, str]:
    """Each one and its interval in words, by its label."""
    space = Space(best.model, tuned=True)
    return {
        best.model.settings.label(index, name): (
            f"{best.model.in_words(index, name)} "
            f"({_spelled(best.model.parts[index], name, quantity)})"
        )
        for index, name in space.solved + space.axes
        if (quantity := bodies[index].parameters.get(name))
        and not best.model.parts[index].parameter(name).known
        and _share_of_range(space, (index, name), quantity) > MOST_OF_A_RANGE
    }


def _spelled(part: Part, name: str, quantity: Quantity) -> str:
    if part.reads_as_elevation(name) and quantity.low is not None and quantity.high is not None:
        upright = quantity.replace(value=-quantity.value, low=-quantity.high, high=-quantity.low)
        return f"elevation {interval(upright)} {quantity.unit}"
    return f"{interval(quantity)} {quantity.unit}".strip()


def _share_of_range(space: Space, axis: tuple[int, str], quantity: Quantity) -> float:
    """On a plain scale or on the search's own, whichever gives more."""
    if quantity.low is None or quantity.high is None or quantity.searched is None:
        return 0.0
    (lowest, highest), ends = quantity.searched, (quantity.low, quantity.high)
    if axis in space.solved and quantity.low * quantity.high > 0:
        # The anomaly gives the sign away, so only that side of the range is in question.
        lowest, highest = (
            (max(lowest, 0), highest) if quantity.low > 0 else (lowest, min(highest, 0))
        )
    warped = np.interp(ends, space.ticks(axis, 101), range(101)) / 100 if axis in space.axes else 0
    return float(max((ends[1] - ends[0]) / (highest - lowest), np.ptp(warped)))


def _unresolved_warning(best: Solution, free: dict[str, str]) -> Iterator[Caution]:
    if not free:
        return
    spelled = list(free.values())
    named = listed(spelled if len(spelled) <= 3 else [*spelled[:2], f"{len(spelled) - 2} more"])
    guessed = any(p.body.sized and p.settings.contrast is None for p in best.model.parts)
    step = "Give the density contrast" if guessed else "Fix what other evidence gives"
    one = len(free) == 1
    yield Caution(
        code="unresolved",
        message=f"The data leave {named} free over most of {'its range' if one else 'their ranges'}"
        f", so the best fit is one of many, and the ranges cut the intervals off. {step}, or "
        "measure more stations over the anomaly.",
        parameter=next(iter(free)),
    )


def _trade_off(best: Solution, posterior: Posterior) -> Iterator[Caution]:
    uncertain = {
        best.model.in_words(index, name): column[:, 0]
        for index, own in enumerate(posterior.values)
        for name, column in own.items()
        # A polygon's vertices and a free outline's always trade off, and the section shows how.
        if index not in best.model.outlined
        and np.ndim(column)
        and _is_uncertain(best, index, name, float(column.std()))
    }
    if len(uncertain) < 2:
        return
    correlation = np.triu(rank_correlation(np.array(list(uncertain.values()))), 1)
    row, column = np.unravel_index(np.abs(correlation).argmax(), correlation.shape)
    if abs(correlation[row, column]) > TRADE_OFF_CORRELATION:
        first, second = list(uncertain)[row], list(uncertain)[column]
        yield Caution(
            code="trade-off",
            message=f"{capital(first)} and {second} trade off (correlation "
            f"{correlation[row, column]:.2f}): a change in one is hidden by a change in the other. "
            "Fix one from other evidence.",
        )


def _is_uncertain(best: Solution, index: int, name: str, spread: float) -> bool:
    """A correlation matters only between parameters that are poorly known."""
    model, part = best.model, best.model.parts[index]
    role = part.parameter(name).role
    size = abs(best.values[index][name] - (model.scales.ground if role == "depth" else 0))
    return spread > 0.02 * (model.scales.span if role == "position" else size)


def rank_correlation(rows: Array) -> Array:
    """Spearman's, because parameters trade off along curves."""
    return np.atleast_2d(np.corrcoef(rows.argsort(axis=1).argsort(axis=1))).astype(np.float64)
