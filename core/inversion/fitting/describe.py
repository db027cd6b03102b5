"""From a solution, and perhaps its posterior, to the records of a result."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from ...base import Array
from ...bodies import FreeForm
from ...bodies.body import Batch, Point, Sites, Size
from ...bodies.ideal import nearest_ideal_shape
from ...stations.map import Map
from ..background import FittedRegional
from ..quantity import Quantity
from ..sampling.presence import Presence
from ..sampling.samples import Posterior
from .cautions.ranges import cut_end
from .model import Model, sites
from .objective import Objective
from .results import Convergence, FitResult, FittedBody, SearchRecord, Uncertainty
from .search import Search
from .solution import Solution
from .space import candidate

CURVE_POINTS = 300
KEPT_SAMPLES = 500
BAND_SAMPLES = 200
CLOUD_OUTLINES = 40


def fitted_body(best: Solution, index: int, posterior: Posterior | None) -> FittedBody:
    part, values = best.model.parts[index], best.values[index]
    samples = _samples(best, index, posterior) if posterior else {}
    free_form = isinstance(part.body, FreeForm) and bool(samples)
    quantity = partial(_quantity, polished=best.model.settings.refine, median=free_form)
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
        if cut_end(part, name, found, best.model.survey) is not None:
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
        outline_contrast=values["density"] if free_form else None,
        presence=Presence.of(*best.model.outlined[index].corners(samples)) if free_form else None,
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


def fitted_regional(best: Solution, posterior: Posterior | None) -> FittedRegional | None:
    model, survey, unit = best.model, best.model.survey, best.model.profile.x_unit
    if not model.regional_terms:
        return None
    parameters = {}
    for term, (name, powers) in enumerate(model.regional_powers.items()):
        scale = (survey.span / 2) ** sum(powers)
        parameters[name] = _quantity(
            best.coefficients[term] / scale,
            ("mGal", f"mGal/{unit}", f"mGal/{unit}²")[sum(powers)],
            posterior.coefficients[:, term] / scale if posterior else None,
            polished=model.settings.refine,
        )
    return FittedRegional(
        centre=(survey.start + survey.end) / 2,
        centre_north=sum(survey.northings) / 2 if survey.northings else None,
        parameters=parameters,
        curve=best.regional.tolist(),
    )


def calculated_at(result: FitResult, at: Sites) -> Array:
    """A result's anomaly, with its regional, away from the stations."""
    model = Model(result.profile, result.settings, checked=False)
    terms = result.regional.parameters if result.regional else {}
    coefficients = [
        terms[name].value * (model.survey.span / 2) ** sum(powers)
        for name, powers in model.regional_powers.items()
    ]
    with np.errstate(all="ignore"):
        pairs = zip(model.parts, result.bodies, strict=True)
        curves = [part.body.anomaly(at, body.drawn_values()) for part, body in pairs]
    total = sum(curves, model.regional_basis(at) @ np.array(coefficients))
    return np.nan_to_num(total, posinf=0, neginf=0)


def convergence(history: Array) -> Convergence:
    rows = np.unique(np.linspace(0, len(history) - 1, CURVE_POINTS).round().astype(int))
    ordered = np.sort(_finite(history[rows]), axis=1)
    runs = ordered.shape[1]
    return Convergence(
        iteration=rows.tolist(),
        best=ordered[:, 0].tolist(),
        median=((ordered[:, runs // 2] + ordered[:, (runs - 1) // 2]) / 2).tolist(),
        worst=ordered[:, -1].tolist(),
    )


def search_record(objective: Objective, search: Search, reached: Solution) -> SearchRecord:
    space, misfits = objective.space, objective.cost(search.endpoints)
    values = objective.values(search.endpoints[np.isfinite(misfits)])
    return SearchRecord(
        runs=search.budget.runs,
        agents=search.budget.agents,
        iterations=len(search.history) - 1,
        misfit=reached.misfit(objective),
        rmse=reached.rmse,
        convergence=convergence(search.history),
        endpoints={
            space.model.settings.label(index, name): values[index][name].ravel().tolist()
            for index, name in space.solved + space.axes
        },
        endpoint_misfits=misfits[np.isfinite(misfits)].tolist(),
    )


def uncertainty(best: Solution, posterior: Posterior) -> Uncertainty:
    model = best.model
    few = [
        {
            name: value if np.ndim(value) == 0 else value[:BAND_SAMPLES]
            for name, value in own.items()
        }
        for own in posterior.values
    ]
    band_low, band_high = np.zeros((2, 0)) if model.on_map else _band(model, few, posterior)
    cloud = [Solution(model, candidate(few, row)) for row in range(CLOUD_OUTLINES)]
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
        outlines=[_points(outline) for sample in cloud for outline in sample.outlines],
        plans=[_points(plan) for sample in cloud for plan in sample.plans],
    )


def _band(model: Model, few: Sequence[Batch], posterior: Posterior) -> Array:
    regional = posterior.coefficients[:BAND_SAMPLES] @ model.regional_basis(sites(model.profile)).T
    curves = np.nan_to_num(sum(model.curves(few, model.profile), regional), posinf=0, neginf=0)
    return np.quantile(curves, [0.025, 0.975], axis=0)


def _quantity(
    value: float, unit: str, samples: Any, polished: bool, median: bool = False, **more: Any
) -> Quantity:
    if samples is None:
        return Quantity(value=value, unit=unit, **more)
    low, low68, middle, high68, high = np.quantile(samples, [0.025, 0.16, 0.5, 0.84, 0.975])
    value = middle if median else value
    # The data allow their own best fit, even where it lies at the end of a range or of a ridge
    # and few samples go. An unpolished swarm's answer must not pull the interval far after it.
    reach = np.inf if polished else 0.1 * (high - low) + 1e-7 * abs(value)
    if low - reach <= value <= high + reach:
        low, high = min(low, value), max(high, value)
    return Quantity(value=value, unit=unit, low=low, low68=low68, high68=high68, high=high, **more)


def _points(outline: Array) -> list[Point]:
    return [(x, depth) for x, depth in outline.tolist()]


def _finite(misfits: Array) -> Array:
    """A run with no possible candidate yet is shown at the worst misfit of the others."""
    finite = np.isfinite(misfits)
    return np.where(finite, misfits, misfits[finite].max(initial=0))
