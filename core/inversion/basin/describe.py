"""From a front and a choice on it to a result: the fit, the envelope and the cautions."""

from typing import Any

import numpy as np

from ...base import Array, Caution, InputError
from ...stations.profile import Profile
from .front.survey import finest_noise
from .problem import Problem, fill_under, ground_line
from .result import BasinResult, FrontPoint

# Residuals below this share of the anomaly are too small for their pattern to matter.
NEGLIGIBLE = 0.002


def choose_floor(result: BasinResult, index: int) -> BasinResult:
    """A copy of the result with another floor of its front chosen, counted from 0."""
    if not 0 <= index < len(result.front):
        raise InputError(f"The front has floors 0 to {len(result.front) - 1}, not {index}.")
    if index == result.chosen:
        return result
    chosen = describe(problem_of(result), result.profile, result.front, index, result.noise)
    rule = f"Chosen by hand: floor {index + 1} of {len(result.front)} on the front."
    return result.model_copy(update={**chosen, "rule": rule})


def problem_of(result: BasinResult) -> Problem:
    stations = result.profile.without(result.settings.excluded)
    fill = fill_under(stations, result.settings)
    nodes, ground = np.array(result.x), ground_line(stations)
    return Problem(stations, result.settings, nodes, ground, fill, result.ends, result.depth_range)


def describe(
    problem: Problem, profile: Profile, front: list[FrontPoint], index: int, noise: float
) -> dict[str, Any]:
    """The fields of a result that depend on which floor is chosen."""
    point, settings = front[index], problem.settings
    depth = np.array(point.depth)
    calculated = problem.forward_at(profile).anomaly(depth) + settings.base_level
    residual = np.delete(profile.g - calculated, list(settings.excluded))
    # An RMSE over n stations is itself uncertain by 1/√(2n).
    tolerance = max(point.rmse, noise) * max(0.05, 1 / np.sqrt(2 * residual.size))
    alike = np.array([each.depth for each in front if abs(each.rmse - point.rmse) <= tolerance])
    cautions = [
        _at_bound(problem, depth),
        _correlated(problem, residual),
        _overfitted(problem, point.rmse, noise),
    ]
    return {
        "chosen": index,
        "depth": point.depth,
        "rmse": point.rmse,
        "calculated": calculated.tolist(),
        "envelope_low": alike.min(axis=0).tolist(),
        "envelope_high": alike.max(axis=0).tolist(),
        "summary": _summary(problem, depth, point.rmse),
        "warnings": [caution for caution in cautions if caution is not None],
    }


def rounded(value: float, digits: int = 3) -> str:
    """Significant digits without an exponent: 2,480 or 0.0031."""
    return f"{float(f'{value:.{digits}g}'):,.12f}".rstrip("0").rstrip(".")


def _summary(problem: Problem, depth: Array, rmse: float) -> str:
    thickness, unit = depth - problem.surface, problem.stations.x_unit
    node = int(np.argmax(thickness))
    place = round(problem.nodes[node], 2 - int(np.floor(np.log10(problem.stations.span))))
    return (
        f"Basin, floor up to {rounded(thickness[node])} {unit} below the ground "
        f"at x = {rounded(place, 12)} {unit}, with an RMSE of {rounded(rmse, 2)} mGal."
    )


def _at_bound(problem: Problem, depth: Array) -> Caution | None:
    (shallowest, deepest), unit = problem.depth_range, problem.stations.x_unit
    lower, upper = problem.bounds
    thickness = (depth - problem.surface)[lower < upper]
    margin = 1e-3 * (deepest - shallowest)
    too_deep = bool(np.any(thickness >= deepest - margin))
    # Basement at the surface is geology, not a limit that was set too tightly.
    too_shallow = shallowest > 0 and bool(np.any(thickness <= shallowest + margin))
    if not (too_deep or too_shallow):
        return None
    return Caution(
        code="at-bound",
        message=f"The floor touches the limit of its depth range, "
        f"{rounded(deepest if too_deep else shallowest)} {unit}. "
        "Widen the range, or check the density contrast and the base level.",
        parameter="depth",
        suggested_range=(0 if too_shallow else shallowest, 2 * deepest if too_deep else deepest),
    )


def _correlated(problem: Problem, residual: Array) -> Caution | None:
    if np.sqrt(np.mean(residual**2)) < NEGLIGIBLE * np.abs(problem.observed).max():
        return None
    weighted = problem.weight * residual
    correlation = weighted[1:] @ weighted[:-1] / (weighted @ weighted)
    if correlation < max(0.3, 3 / np.sqrt(residual.size)):
        return None
    return Caution(
        code="correlated-residuals",
        message=f"Neighbouring residuals are alike (correlation {correlation:.2f}), so this floor "
        "leaves part of the anomaly unexplained. Check the base level, the contrast and the ends, "
        "or choose a rougher floor.",
    )


def _overfitted(problem: Problem, rmse: float, noise: float) -> Caution | None:
    if rmse >= 0.5 * noise or noise <= finest_noise(problem):
        return None
    return Caution(
        code="fits-noise",
        message=f"The RMSE is far below the noise of {rounded(noise, 2)} mGal, so some of this "
        "floor's relief may be noise. Choose a smoother floor.",
    )
