"""From a solution, and perhaps its posterior, to the records of a result."""

from typing import Any

import numpy as np

from ...base import Array
from ...bodies.body import Point
from ...bodies.ideal import nearest_ideal_shape
from ..quantity import Quantity
from ..regional import FittedRegional
from ..sampling.posterior import Posterior
from .model import sites
from .objective import Objective
from .results import Convergence, FittedBody, SearchRecord, Uncertainty
from .search import Search
from .solution import Solution
from .space import candidate

CURVE_POINTS = 300
KEPT_SAMPLES = 500
BAND_SAMPLES = 200
CLOUD_OUTLINES = 40


def fitted_body(best: Solution, index: int, posterior: Posterior | None) -> FittedBody:
    part, values = best.model.parts[index], best.values[index]
    samples = posterior.values[index] if posterior else {}
    parameters = {
        parameter.name: _quantity(
            values[parameter.name],
            part.unit(parameter),
            samples.get(parameter.name),
            searched=part.ranges[parameter.name],
            fixed=part.is_fixed(parameter.name),
        )
        for parameter in part.body.parameters
    }
    contrast = part.contrast(values)
    sizes = part.body.sizes(values, contrast) if part.ideal else {}
    spread = part.body.sizes(samples, contrast) if samples else {}
    derived = {
        name: _quantity(size.value, size.unit, spread[name].value if spread else None)
        for name, size in sizes.items()
    }
    if best.model.profile.height is not None:
        rows = range(KEPT_SAMPLES) if posterior else ()
        drawn = [_cover(best, index, candidate([samples], row)[0]) for row in rows]
        cover = _cover(best, index, values)
        derived["below_ground"] = _quantity(cover, part.body.unit, drawn or None)
    return FittedBody(
        kind=part.body.kind,
        parameters=parameters,
        sizes=derived,
        nearest_shape=None if part.ideal else nearest_ideal_shape(values["q"]),
        outline=_points(best.outlines[index]),
        curve=best.curves[index].tolist(),
    )


def _cover(best: Solution, index: int, values: dict[str, float]) -> float:
    x, depth = best.model.parts[index].body.locate(values)
    return depth - best.model.ground_at(x)


def fitted_regional(best: Solution, posterior: Posterior | None) -> FittedRegional | None:
    model, unit = best.model, best.model.profile.x_unit
    if not model.regional_terms:
        return None
    terms = [("level", "mGal"), ("slope", f"mGal/{unit}"), ("curvature", f"mGal/{unit}²")]
    parameters = {}
    for power, (name, term_unit) in enumerate(terms[: model.regional_terms]):
        scale = (model.survey.span / 2) ** power
        samples = posterior.coefficients[:, power] / scale if posterior else None
        parameters[name] = _quantity(best.coefficients[power] / scale, term_unit, samples)
    centre = model.survey.start + model.survey.span / 2
    return FittedRegional(centre=centre, parameters=parameters, curve=best.regional.tolist())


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
    regional = posterior.coefficients[:BAND_SAMPLES] @ model.regional_basis(sites(model.profile)).T
    curves = np.nan_to_num(sum(model.curves(few, model.profile), regional), posinf=0, neginf=0)
    band_low, band_high = np.quantile(curves, [0.025, 0.975], axis=0)
    return Uncertainty(
        noise=posterior.noise.level,
        noise_estimated=posterior.noise.estimated,
        autocorrelation=posterior.noise.autocorrelation,
        widening=posterior.noise.widening,
        converged=posterior.converged,
        samples={
            model.settings.label(index, name): own[name][:KEPT_SAMPLES, 0].tolist()
            for index, own in enumerate(posterior.values)
            for name in model.parts[index].ranges
            if np.ndim(own[name])
        },
        band_low=band_low.tolist(),
        band_high=band_high.tolist(),
        outlines=[
            _points(outline)
            for row in range(CLOUD_OUTLINES)
            for outline in Solution(model, candidate(few, row)).outlines
        ],
    )


def _quantity(value: float, unit: str, samples: Any, **more: Any) -> Quantity:
    if samples is None:
        return Quantity(value=value, unit=unit, **more)
    low, low68, high68, high = np.quantile(samples, [0.025, 0.16, 0.84, 0.975])
    # A best fit at the end of its range lies just outside the central part of the samples. One
    # that is further off, as an unpolished swarm's can be, must not pull the interval after it.
    reach = 0.1 * (high - low) + 1e-7 * abs(value)
    if low - reach <= value <= high + reach:
        low, high = min(low, value), max(high, value)
    return Quantity(value=value, unit=unit, low=low, low68=low68, high68=high68, high=high, **more)


def _points(outline: Array) -> list[Point]:
    return [(x, depth) for x, depth in outline.tolist()]


def _finite(misfits: Array) -> Array:
    """A run with no possible candidate yet is shown at the worst misfit of the others."""
    finite = np.isfinite(misfits)
    return np.where(finite, misfits, misfits[finite].max(initial=0))
