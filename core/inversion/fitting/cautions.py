"""Reasons to doubt a fit, each in plain words with a next step."""

from collections.abc import Iterator

import numpy as np

from ...base import Array, Caution
from ...bodies.body import Parameter, Range
from ..noise import autocorrelation, robust_sigma
from ..sampling.posterior import Posterior
from ..wording import number
from .model import Part
from .objective import Objective
from .residuals import is_correlated, is_exact, weighted_residuals
from .solution import Solution
from .space import Space, candidate

# As a share of the half-width of the search cube.
NEAR_BOUND = 2e-3
TRADE_OFF_CORRELATION = 0.97
OUTLIER_SIGMAS = 4.5


def about_the_fit(best: Solution) -> list[Caution]:
    return [*_pattern(best), *_sizes(best), *_short_profile(best), *_outliers(best)]


def at_bounds(best: Solution, space: Space) -> Iterator[Caution]:
    model = best.model
    position = dict(zip(space.axes, space.encode(best.values)[0], strict=True))
    for index, part in enumerate(model.parts):
        for parameter in part.body.parameters:
            name, value = parameter.name, best.values[index][parameter.name]
            low, high = part.ranges[name]
            if low == high:
                continue
            upper = value > (low + high) / 2
            gap = abs(value - (high if upper else low))
            # On a logarithmic axis, a small share of the range can still be far from its end.
            near = abs(position.get((index, name), 1)) > 1 - NEAR_BOUND
            tolerance = 1e-2 if (index, name) in position else 1e-9
            if near and gap <= tolerance * (high - low):
                yield _at_bound(best, index, parameter, upper)


def _at_bound(best: Solution, index: int, parameter: Parameter, upper: bool) -> Caution:
    model, part = best.model, best.model.parts[index]
    label, ends = model.settings.label(index, parameter.name), part.ranges[parameter.name]
    end = f"{number(ends[upper], 7)} {part.unit(parameter)}".strip()
    wider = _widened(part, parameter, upper, part.body.limits(parameter, model.survey))
    if wider == ends:
        reason = "the ground" if parameter.role == "depth" else "the limit of what is possible"
        message = f"{label} has reached {reason} ({end}). Check that against the geology, or try "
        return Caution(code="at-bound", message=message + "another body.", parameter=label)
    return Caution(
        code="at-bound",
        message=f"{label} stopped at the {'upper' if upper else 'lower'} end of its range ({end}), "
        f"so the best value may lie beyond. Widen it to {number(wider[0], 7)} to "
        f"{number(wider[1], 7)} and run again.",
        parameter=label,
        suggested_range=wider,
    )


def _widened(part: Part, parameter: Parameter, upper: bool, limits: Range) -> Range:
    low, high = part.ranges[parameter.name]
    step = high - low
    if parameter.role in ("depth", "amplitude", "density"):
        step = max(step, abs(high if upper else low))
    if upper:
        return low, float(f"{min(high + step, limits[1]):.10g}")
    return float(f"{max(low - step, limits[0]):.10g}"), high


def _pattern(best: Solution) -> Iterator[Caution]:
    if is_correlated(best):
        rho = autocorrelation(weighted_residuals(best))
        step = "Add a regional or a body, or compare other bodies"
        if not best.model.settings.refine:
            step = "Let the polish finish the search, or try another model"
        yield Caution(
            code="correlated-residuals",
            message=f"The residuals follow a pattern (neighbours correlate at {rho:.2f}), so the "
            f"model leaves part of the anomaly unexplained and its depth may be far off. {step}.",
        )


def _subject(best: Solution, index: int) -> str:
    title = best.model.parts[index].body.title.lower()
    return f"the {title}" if len(best.values) == 1 else f"body {index + 1} ({title})"


def _sizes(best: Solution) -> Iterator[Caution]:
    for index, (part, values) in enumerate(zip(best.model.parts, best.values, strict=True)):
        given, contrast = part.settings.density_contrast, part.contrast(values)
        if not part.ideal:
            continue
        ground = best.model.ground_at(part.body.locate(values)[0])
        fault = part.body.size_fault(values, contrast, ground)
        if given and not contrast and "amplitude" in values:
            fault = f"its anomaly has the opposite sign to a contrast of {given:g} kg/m³"
        if fault:
            yield Caution(
                code="impossible-size",
                message=f"The size of {_subject(best, index)} is not credible: {fault}. "
                "Check the density contrast and the units, or try a polygon.",
            )


def _short_profile(best: Solution) -> Iterator[Caution]:
    survey, unit = best.model.survey, best.model.profile.x_unit
    for index, (part, values) in enumerate(zip(best.model.parts, best.values, strict=True)):
        x, depth = part.body.locate(values)
        cover = depth - best.model.ground_at(x)
        if 3 * cover > survey.span or cover > 2 * min(x - survey.start, survey.end - x):
            yield Caution(
                code="short-profile",
                message=f"The profile is too short for {_subject(best, index)}, "
                f"{number(cover, 3)} {unit} below the ground: it misses the anomaly's flanks, "
                "which fix the depth. Extend it to at least twice that depth on either side.",
            )


def _outliers(best: Solution) -> Iterator[Caution]:
    residuals, stations = weighted_residuals(best), best.model.stations
    if is_exact(best) or residuals.size < 12:
        return
    # Against its neighbours, so that a smooth misfit neither hides a spike nor passes for one.
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(residuals, 3, "reflect"), 7)
    spike = np.abs(residuals - np.sort(windows, axis=1)[:, 3])
    sigma = max(robust_sigma(residuals), float(np.quantile(np.abs(residuals), 0.9)) / 1.645)
    worst = int(spike.argmax())
    count = int(np.sum(np.minimum(spike, np.abs(residuals)) > OUTLIER_SIGMAS * sigma))
    if count:
        others = f" ({count - 1} more stand out too)" if count > 1 else ""
        yield Caution(
            code="outlier",
            message=f"The station at {number(stations.x[worst], 7)} {stations.x_unit} lies "
            f"{number(abs(best.residuals[worst]), 3)} mGal off the fit{others}. Check the "
            "reading, exclude it, or use the l1 misfit.",
        )


def rival_solutions(best: Solution, objective: Objective, points: Array) -> Iterator[Caution]:
    """Runs that fit nearly as well as the best, with a body somewhere else."""
    model, costs = best.model, objective.cost(points)
    close = points[costs <= 1.25 * best.misfit(objective) + 1e-12]
    if len(close) == 0:
        return

    def places(values: list[dict[str, float]]) -> Array:
        # Sorted, because two bodies that have changed places are the same solution.
        located = (part.body.locate(own) for part, own in zip(model.parts, values, strict=True))
        return np.array(sorted(located))

    reference, values = places(best.values), objective.space.decode(close)
    allowed = np.maximum(0.3 * (reference[:, 1:] - model.survey.ground), model.survey.span / 30)
    rivals = sum(
        bool(np.any(np.abs(places(candidate(values, row)) - reference) > allowed))
        for row in range(len(close))
    )
    if rivals:
        yield Caution(
            code="multiple-solutions",
            message=f"{rivals} of the runs ended in a different solution that fits nearly as well. "
            "Narrow the ranges to what the geology allows, or change the number of bodies.",
        )


def stopped_short(best: Solution, posterior: Posterior) -> Iterator[Caution]:
    outside = [
        best.model.settings.label(index, name)
        for index, own in enumerate(posterior.values)
        for name, column in own.items()
        if np.ndim(column) and not 0.025 <= np.mean(column < best.values[index][name]) <= 0.975
    ]
    if outside:
        yield Caution(
            code="stopped-short",
            message=f"The search stopped outside the 95% interval of {', '.join(outside)}, so the "
            "data allow a closer fit. Give it more iterations, or let the polish finish it.",
        )


def about_the_posterior(best: Solution, posterior: Posterior) -> Iterator[Caution]:
    if not posterior.converged:
        yield Caution(
            code="not-converged",
            message="The sampler has not converged, so the intervals are rough and probably too "
            "narrow. Fix a parameter, narrow a range or use a simpler model.",
        )
    loose = {
        best.model.settings.label(index, name): column[:, 0]
        for index, own in enumerate(posterior.values)
        for name, column in own.items()
        if np.ndim(column) and _is_loose(best, index, name, float(column.std()))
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
