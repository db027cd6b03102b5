"""From a front and a choice on it to a result: the fit, the envelope and the cautions."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.polynomial import Polynomial

from ...base import Array, InputError
from ..background import FittedRegional
from ..quantity import Quantity, interval, justified_digits, measured, number, rounded
from .cautions import OF_A_FLOOR, about_the_misfit, at_bound, overfitted
from .problem import Problem, fill_under, ground_line
from .result import BasinResult


def choose_floor(result: BasinResult, index: int) -> BasinResult:
    """A copy of the result with another floor of its front chosen, counted from 0."""
    if not 0 <= index < len(result.front):
        raise InputError(f"The front has floors 0 to {len(result.front) - 1}, not {index}.")
    if index == result.chosen:
        return result
    rule = f"Chosen by hand: floor {index + 1} of {len(result.front)} on the front."
    return result.model_copy(
        update={**describe(problem_of(result), dict(result), index), "rule": rule}
    )


def problem_of(result: BasinResult) -> Problem:
    stations = result.profile.without(result.settings.excluded)
    fill = fill_under(stations, result.settings)
    nodes, ground = np.array(result.x), ground_line(stations)
    stated = Problem(
        stations, result.settings, nodes, ground, fill, result.ends, result.depth_range
    )
    return settled(stated, result.fitted_density, result.regional)


def settled(problem: Problem, density: Quantity | None, regional: FittedRegional | None) -> Problem:
    """The problem with its contrast and regional as they were fitted."""
    if density:
        problem = replace(problem, fill=problem.fill.scaled(density.value / problem.fill.surface))
    if regional:
        terms = [term.value for term in regional.parameters.values()]
        domain = regional.centre + np.array([-1, 1])
        problem = replace(problem, regional=Polynomial(terms, domain))
    return problem


def describe(problem: Problem, fields: dict[str, Any], index: int) -> dict[str, Any]:
    """The fields of a result that depend on which floor is chosen, given the others."""
    front, profile, noise = fields["front"], fields["profile"], fields["noise"]
    point, depth = front[index], np.array(front[index].depth)
    calculated = problem.calculated(profile, depth)
    residual = np.delete(profile.g - calculated, list(problem.settings.excluded))
    # An RMSE over n stations is itself uncertain by 1/√(2n).
    tolerance = max(point.rmse, noise) * max(0.05, 1 / np.sqrt(2 * residual.size))
    alike = np.array([each.depth for each in front if abs(each.rmse - point.rmse) <= tolerance])
    cautions = [
        *(caution for caution in fields["warnings"] if caution.code not in OF_A_FLOOR),
        at_bound(problem, depth),
        *about_the_misfit(problem, residual),
        overfitted(problem, point.rmse, noise),
    ]
    value, before = float(np.max(depth - problem.surface)), fields["greatest_depth"]
    greatest = (before or Quantity(value=0, unit=profile.x_unit)).replace(value=value)
    return {
        "chosen": index,
        "depth": point.depth,
        "rmse": point.rmse,
        "calculated": calculated.tolist(),
        "envelope_low": alike.min(axis=0).tolist(),
        "envelope_high": alike.max(axis=0).tolist(),
        "greatest_depth": before and greatest,
        "summary": _summary(problem, depth, greatest, point.rmse),
        "warnings": [caution for caution in cautions if caution is not None],
    }


def _summary(problem: Problem, depth: Array, greatest: Quantity, rmse: float) -> str:
    unit, deepest = greatest.unit, problem.nodes[np.argmax(depth - problem.surface)]
    place = round(deepest, 2 - int(np.floor(np.log10(problem.stations.span))))
    spread = ""
    if greatest.low is not None and greatest.high is not None:
        inside = greatest.low <= greatest.value <= greatest.high
        spread = f" (95%: {interval(greatest)}{'' if inside else ', which this floor is outside'})"
    return (
        f"Basin, floor up to {measured(greatest, digits=justified_digits(greatest))} {unit} below "
        f"the ground{spread} at x = {number(place, 12)} {unit}. RMSE {rounded(rmse, 2)} mGal."
    )
