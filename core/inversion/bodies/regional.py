"""Warnings about the background of a fit: the wrong regional, or one that hides the bodies."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ...base import Caution
from ...bodies import Batch
from ...progress import Watcher
from ..background import FittedRegional
from ..cautions import ONLY_REGIONAL, depends_on_regional, too_short
from ..quantity import number
from .model import Model, Solution
from .objective import MARKED_SHARE, Objective, Space
from .posterior import noise_floor
from .results import FittedBody
from .search import SEARCH_STATIONS, lowest_minimum, with_background
from .start import starting_values

# Where Compare has no interval, a depth that moves by this share has moved outside it.
COMPARED_DEPTH = 0.1
# An anomaly that is over this share of its peak at nine stations in ten has not died out.
UNFINISHED = 1 / 3
EFFECTS = ("correlated-residuals", "none-fits", "multiple-solutions", "outlier")
NEARBY = 3  # stations on each side, whose misfits give the noise at one


def under_smooth_regional(best: Solution, watcher: Watcher) -> Solution:
    """The bodies refined again, from where they are and from a fresh guess."""
    model = best.model.under(best.model.background.smoothed())
    objective = Objective.of(Space(model, tuned=True)).thinned(SEARCH_STATIONS)
    starts = [objective.space.encode(own) for own in (best.values, starting_values(model))]
    return with_background(lowest_minimum(objective, np.vstack(starts), watcher), watcher)


def by_least_squares(best: Solution, watcher: Watcher) -> Solution:
    """Least squares gains on a robust fit under any regional, so like is set against like."""
    if best.model.settings.misfit == "rmse":
        return best
    objective = Objective.of(Space(best.model, tuned=True)).thinned(SEARCH_STATIONS)
    return lowest_minimum(objective, objective.space.encode(best.values), watcher)


def fits_better(other: Solution, best: Solution) -> bool:
    """Whether a fit under the smooth regional gains more than its freedom would by chance.

    Without this test, noise alone would often move a depth outside a narrow interval.
    """
    pooled = Objective.around(other)
    smooth, own = pooled.background, best.model.background
    own = replace(own, at=smooth.at, weight=smooth.weight)
    before, after = (
        background.whiten(pooled.remainders(solution.values, 1)[0]) ** 2
        for background, solution in ((own, best), (smooth, other))
    )
    # Noise that grows with the anomaly would pass for a background, so noisy parts count for less.
    around = np.lib.stride_tricks.sliding_window_view(np.pad(after, NEARBY, "edge"), 2 * NEARBY + 1)
    variance = np.maximum(around.mean(axis=1), max(after.mean(), noise_floor(pooled, best) ** 2))
    gain = np.sum((before - after) / variance)
    extra = max(smooth.effective_terms - own.terms, 1)
    # Close to the point that χ² with that many degrees of freedom passes once in 200 times.
    return bool(gain > extra + 2.6 * np.sqrt(2 * extra) + 3.5)


def depths_of(model: Model, values: Sequence[Batch]) -> list[dict[str, float]]:
    """Each body's depths by name, as the medians of samples or from one set of values."""
    found = []
    for index, (part, own) in enumerate(zip(model.parts, values, strict=True)):
        depths = {p.name: own[p.name] for p in part.body.parameters if p.role == "depth"}
        if index in model.outlined:
            sizes = part.body.sizes(own, None).items()
            depths = {name: size.value for name, size in sizes if name.startswith("depth_to_")}
        found.append({name: float(np.median(depth)) for name, depth in depths.items()})
    return found


def moved_by_regional(
    model: Model, bodies: Sequence[FittedBody], depths: Sequence[Mapping[str, float]]
) -> list[Caution]:
    """For the depth that the smooth regional moves farthest outside its interval, if any."""
    moves = []
    for index, (body, smooth) in enumerate(zip(bodies, depths, strict=True)):
        for name, depth in smooth.items():
            own = (body.parameters | body.sizes)[name]
            margin = COMPARED_DEPTH * abs(own.value - model.scales.ground)
            low = own.value - margin if own.low is None else own.low
            high = own.value + margin if own.high is None else own.high
            if (
                not own.fixed
                and (past := max(low - depth, depth - high)) > 1e-6 * model.scales.span
            ):
                moves.append((past / (high - low + 1e-300), index, name, depth - own.value, own))
    if not moves:
        return []
    _, index, name, shift, own = max(moves, key=lambda move: move[0])
    kind, regional = model.parts[index].body, model.settings.regional
    word = kind.depth_word if name == "depth" else name.removeprefix("depth_to_")
    whose = f"the {word}" if len(bodies) == 1 else f"the {word} of body {index + 1}"
    effect = f"{whose} is {number(abs(shift), 2)} {own.unit} "
    effect += "deeper" if shift > 0 else "shallower"
    effect += "" if own.low is None else ", which is outside its interval"
    return [depends_on_regional(regional, effect)]


def about_the_background(best: Solution, regional: FittedRegional | None) -> list[Caution]:
    """Whether the bodies can be told from a smooth regional, and agree with the marks."""
    model, warnings = best.model, []
    anomaly = np.abs(best.anomaly[model.fitted])
    if model.background.is_smooth and anomaly.max() > 0:
        doubt = np.inf if np.quantile(anomaly, 0.1) > UNFINISHED * anomaly.max() else 0.0
        if regional and regional.low and regional.high:
            peak = model.fitted[anomaly.argmax()]
            doubt = max(doubt, (regional.high[peak] - regional.low[peak]) / anomaly.max())
        warnings += too_short(model.profile, doubt)
    if model.marked.x.size:
        # The limit is firm, so a body that it holds back ends just at it.
        objective = Objective.of(Space(model, tuned=True))
        if objective.share_at_marks(best.values).max() > 0.95 * MARKED_SHARE:
            message = (
                "The anomaly reaches stations that are marked as background, and the marks hold "
                "the body back. Clear those nearest to it, unless you are sure of them."
            )
            warnings.append(Caution(code="background-conflict", message=message))
    return warnings


def only_regional(model: Model, bodies: Sequence[FittedBody]) -> list[Caution]:
    """Under a smooth regional: whether the intervals allow every body to have no mass at all."""
    for part, body in zip(model.parts, bodies, strict=True):
        strength = body.parameters[part.body.parameters[0].name]
        if strength.low is None or strength.high is None or strength.low * strength.high >= 0:
            return []
    message = (
        "The data do not even say whether the body is dense or light, so the regional alone may "
        "explain the stations. Measure more widely or more precisely, or bring your own regional."
    )
    return [Caution(code=ONLY_REGIONAL, message=message)]


def joined(warnings: Sequence[Caution], background: Sequence[Caution]) -> list[Caution]:
    """The background is a cause, so its warnings go before those about the misfit.

    Each takes the place of any with the same code.
    """
    codes = {warning.code for warning in background}
    others = [warning for warning in warnings if warning.code not in codes]
    effects = (index for index, warning in enumerate(others) if warning.code in EFFECTS)
    first = next(effects, len(others))
    return [*others[:first], *background, *others[first:]]
