"""From a solution, and perhaps its posterior, to the records of a result."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from ...base import Array, Caution
from ...bodies import Batch, Point, Size, nearest_ideal_shape
from ...stations import Map
from ...version import VERSION
from ..background import sites
from ..cautions import NO_ANOMALY
from ..quantity import Quantity
from .bounds import cut_end
from .cautions import assumptions, nothing_found
from .model import Model, Solution
from .objective import Objective, candidate
from .posterior import Posterior
from .results import Alternative, FitResult, FittedBody, Uncertainty, summary

# How many samples a result stores, how many give the band of its curve, and how many are drawn.
KEPT_SAMPLES = 500
BAND_SAMPLES = 200
DRAWN_OUTLINES = 40


def fit_result(
    best: Solution,
    objective: Objective,
    warnings: list[Caution],
    posterior: Posterior | None = None,
    bodies: list[FittedBody] | None = None,
    **more: Any,
) -> FitResult:
    """`more` holds the result's optional fields."""
    model = best.model
    bodies = bodies or [fitted_body(best, index, posterior) for index in range(len(model.parts))]
    draws = posterior.coefficients if posterior else None
    quantity = partial(_quantity, refined=model.settings.refine)
    nothing = nothing_found(best)
    return FitResult(
        version=VERSION,
        profile=model.profile,
        settings=model.settings,
        bodies=bodies,
        regional=best.background.report(
            best.coefficients, draws, model.profile, quantity, model.background.known
        ),
        rmse=best.rmse,
        misfit=objective.misfit_of(best),
        calculated=best.calculated.tolist(),
        summary=NO_ANOMALY if nothing else summary(bodies, best.rmse),
        warnings=[*nothing, *warnings],
        notes=assumptions(model),
        **more,
    )


def alternative(rival: Solution) -> Alternative:
    bodies = [fitted_body(rival, index) for index in range(len(rival.values))]
    calculated, words = rival.calculated.tolist(), summary(bodies, rival.rmse)
    return Alternative(bodies=bodies, calculated=calculated, rmse=rival.rmse, summary=words)


def fitted_body(
    best: Solution, index: int, posterior: Posterior | None = None, median: bool = False
) -> FittedBody:
    """With `median`, the values are the posterior's medians and not those of `best`."""
    part, values = best.model.parts[index], best.values[index]
    samples = _samples(best, index, posterior) if posterior else {}
    quantity = partial(_quantity, refined=best.model.settings.refine, median=median)
    parameters = {
        parameter.name: quantity(
            values[parameter.name],
            part.unit(parameter),
            samples.get(parameter.name),
            searched=part.ranges[parameter.name],
            fixed=part.is_fixed(parameter.name),
        )
        for parameter in part.body.parameters
    }
    for name, found in parameters.items():
        if cut_end(part, name, found, best.model.scales) is not None:
            parameters[name] = found.replace(cut_off=True)
    spread = _sizes(best, index, samples) if samples else {}
    derived = {
        name: quantity(size.value, size.unit, spread[name].value if spread else None)
        for name, size in _sizes(best, index, values).items()
    }
    if "below_ground" in derived and (depth := parameters.get(part.body.depth_name)):
        derived["below_ground"] = derived["below_ground"].replace(cut_off=depth.cut_off)
    return FittedBody(
        kind=part.body.kind,
        parameters=parameters,
        sizes=derived,
        nearest_shape=None if part.ideal else nearest_ideal_shape(values["q"]),
        outline=_points(best.outlines[index]),
        plan=_points(best.plans[index]) if best.model.on_map else None,
        curve=best.curves[index].tolist(),
    )


def _samples(best: Solution, index: int, posterior: Posterior) -> dict[str, Any]:
    """Azimuths are counted within a quarter turn of the best, so an interval may pass north."""
    part, values = best.model.parts[index], best.values[index]
    return {
        name: (column - values[name] + 90) % 180 + values[name] - 90 if part.wraps(name) else column
        for name, column in posterior.values[index].items()
    }


def _sizes(best: Solution, index: int, values: Batch) -> dict[str, Size]:
    """The body's own sizes and those that need the stations, for the best fit or its samples."""
    model, part = best.model, best.model.parts[index]
    sizes = part.body.sizes(values, part.contrast(best.values[index])) if part.ideal else {}
    if model.profile.height is not None:
        rows = range(KEPT_SAMPLES if any(map(np.ndim, values.values())) else 1)
        covers = [model.cover(part, candidate([values], row)[0]) for row in rows]
        sizes["below_ground"] = Size(np.squeeze(covers)[()], part.body.unit)
    if isinstance(model.profile, Map) and model.profile.crs:
        degrees = model.profile.to_degrees(*np.broadcast_arrays(values["x0"], values["y0"]))
        for name, angle in zip(("longitude", "latitude"), degrees, strict=True):
            sizes[name] = Size(np.squeeze(angle)[()], "°")
    return sizes


def uncertainty_of(best: Solution, posterior: Posterior) -> Uncertainty:
    model = best.model
    few = [
        {
            name: value if np.ndim(value) == 0 else value[:BAND_SAMPLES]
            for name, value in own.items()
        }
        for own in posterior.values
    ]
    band_low, band_high = np.zeros((2, 0)) if model.on_map else _band(model, few, posterior)
    shown = [Solution(model, candidate(few, row)) for row in range(DRAWN_OUTLINES)]
    drawn = [_samples(best, index, posterior) for index in range(len(model.parts))]
    return Uncertainty(
        noise=posterior.noise.level,
        noise_estimated=posterior.noise.estimated,
        autocorrelation=posterior.noise.autocorrelation,
        widening=posterior.noise.widening,
        converged=posterior.converged,
        samples={
            model.settings.label(index, name): own[name][:KEPT_SAMPLES, 0].tolist()
            for index, own in enumerate(drawn)
            for name in model.parts[index].ranges
            if np.ndim(own[name])
        },
        band_low=band_low.tolist(),
        band_high=band_high.tolist(),
        outlines=[_points(outline) for sample in shown for outline in sample.outlines],
        plans=[_points(plan) for sample in shown for plan in sample.plans],
    )


def _band(model: Model, few: Sequence[Batch], posterior: Posterior) -> Array:
    regional = model.background.curve(posterior.coefficients[:BAND_SAMPLES], sites(model.profile))
    curves = np.nan_to_num(sum(model.curves(few, model.profile), regional), posinf=0, neginf=0)
    return np.quantile(curves, [0.025, 0.975], axis=0)


def _quantity(
    value: float, unit: str, samples: Any, refined: bool, median: bool = False, **more: Any
) -> Quantity:
    if samples is None:
        return Quantity(value=value, unit=unit, **more)
    low, low68, middle, high68, high = np.quantile(samples, [0.025, 0.16, 0.5, 0.84, 0.975])
    value = middle if median else value
    # The data allow their own best fit, even where it lies at the end of a range or of a ridge
    # and few samples go. An unrefined swarm's answer must not pull the interval far after it.
    reach = np.inf if refined else 0.1 * (high - low) + 1e-7 * abs(value)
    if low - reach <= value <= high + reach:
        low, high = min(low, value), max(high, value)
    return Quantity(value=value, unit=unit, low=low, low68=low68, high68=high68, high=high, **more)


def _points(outline: Array) -> list[Point]:
    return [(x, depth) for x, depth in outline.tolist()]
