"""What the intervals say: too wide, cut off, tied to each other, or not to be trusted."""

from collections.abc import Iterator, Sequence

import numpy as np

from ....base import Array, Caution
from ...quantity import Quantity, interval, listed
from ...sampling.samples import Posterior
from ..part import Part
from ..results import FitResult, FittedBody
from ..solution import Solution
from ..space import Space
from .ranges import cut_end, cut_off

TRADE_OFF_CORRELATION = 0.97
# A parameter is unresolved when its 95% interval covers more than this share of its range.
MOST_OF_A_RANGE = 0.5


def about_the_posterior(
    best: Solution, posterior: Posterior, bodies: Sequence[FittedBody], said: Sequence[Caution]
) -> list[Caution]:
    """A parameter that the warnings `said` already place at its bound is not called cut off."""
    free = _unresolved(best, bodies)
    at_bound = {warning.parameter for warning in said if warning.code == "at-bound"}
    cut = [
        cut_off(best.model, index, name, upper)
        for index, (part, body) in enumerate(zip(best.model.parts, bodies, strict=True))
        for name, quantity in body.parameters.items()
        if (upper := cut_end(part, name, quantity, best.model.survey)) is not None
        and best.model.settings.label(index, name) not in at_bound | free.keys()
    ]
    return [*_not_converged(posterior), *_left_free(best, free), *cut, *_trade_off(best, posterior)]


def stopped_short(result: FitResult) -> Iterator[Caution]:
    """A polished fit lies inside its intervals; a swarm on its own may not."""
    outside = [
        label.replace("_", " ")
        for label, quantity in result.quantities().items()
        if quantity.low is not None
        and quantity.high is not None
        and not quantity.low <= quantity.value <= quantity.high
    ]
    if outside:
        yield Caution(
            code="stopped-short",
            message=f"The search stopped outside the 95% interval of {listed(outside)}, so the "
            "data allow a closer fit. Give it more iterations, or let the polish finish it.",
        )


def _not_converged(posterior: Posterior) -> Iterator[Caution]:
    if not posterior.converged:
        yield Caution(
            code="not-converged",
            message="The sampler has not converged, so the intervals are rough and probably too "
            "narrow. Fix a parameter, narrow a range or use a simpler model.",
        )


def _unresolved(best: Solution, bodies: Sequence[FittedBody]) -> dict[str, str]:
    """Each one's interval in words, by its label."""
    space = Space(best.model, tuned=True)
    return {
        best.model.settings.label(index, name): _spelled(best.model.parts[index], name, quantity)
        for index, name in space.solved + space.axes
        if (quantity := bodies[index].parameters.get(name))
        and not best.model.parts[index].is_given(name)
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


def _left_free(best: Solution, free: dict[str, str]) -> Iterator[Caution]:
    if not free:
        return
    spelled = [f"{label} ({ends})" for label, ends in free.items()]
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
    loose = {
        best.model.settings.label(index, name): column[:, 0]
        for index, own in enumerate(posterior.values)
        for name, column in own.items()
        # A polygon's vertices and a free outline's always trade off, and the section shows how.
        if index not in best.model.outlined
        and np.ndim(column)
        and _is_loose(best, index, name, float(column.std()))
    }
    if len(loose) < 2:
        return
    correlation = np.triu(rank_correlation(np.array(list(loose.values()))), 1)
    row, column = np.unravel_index(np.abs(correlation).argmax(), correlation.shape)
    if abs(correlation[row, column]) > TRADE_OFF_CORRELATION:
        first, second = list(loose)[row], list(loose)[column]
        yield Caution(
            code="trade-off",
            message=f"{first} and {second} trade off (correlation {correlation[row, column]:.2f}):"
            " a change in one is hidden by a change in the other. Fix one from other evidence.",
        )


def _is_loose(best: Solution, index: int, name: str, spread: float) -> bool:
    """A correlation matters only between parameters that are poorly known."""
    model, part = best.model, best.model.parts[index]
    role = part.parameter(name).role
    size = abs(best.values[index][name] - (model.survey.ground if role == "depth" else 0))
    return spread > 0.02 * (model.survey.span if role == "position" else size)


def rank_correlation(rows: Array) -> Array:
    """Spearman's, because parameters trade off along curves."""
    return np.atleast_2d(np.corrcoef(rows.argsort(axis=1).argsort(axis=1))).astype(np.float64)
