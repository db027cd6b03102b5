"""Reasons to doubt a basin's floor."""

import numpy as np

from ...base import Array, Caution
from ..cautions import correlated_residuals, outliers
from ..noise import autocorrelation
from ..quantity import number, rounded
from .anchors import at_ends, far_offset
from .front.survey import finest_noise
from .problem import Problem
from .result import Conflict

# These are about one floor. All others hold whichever is chosen.
OF_A_FLOOR = ("at-bound", "correlated-residuals", "outlier", "fits-noise")


def base_level(problem: Problem, depth: Array) -> Caution | None:
    """`depth` is a smooth floor, which tells an offset from the tail of the basin's own anomaly."""
    settings, fill = problem.settings, problem.fill
    if settings.regional != "none" or settings.base_level:
        return None
    measured, sign = at_ends(problem.observed), np.sign(fill.surface)
    offsets = at_ends(problem.observed - problem.forward.anomaly(depth))
    if settings.ends != "open":
        offsets += sign * fill.slab((depth - problem.surface)[[0, -1]])
    limit = far_offset(problem.stations, float(np.abs(problem.observed).max()))
    if not np.any((np.abs(offsets) > limit) & (np.abs(measured) > limit)):
        return None
    sloping = np.ptp(measured) > far_offset(problem.stations, float(np.ptp(problem.observed)))
    regional = "linear" if sloping else "constant"
    ends = f"The anomaly is {rounded(measured[0])} and {rounded(measured[1])} mGal at the two ends"
    if sign * offsets[np.argmax(np.abs(offsets))] > 0:
        advice = (
            "and that has been taken for fill. If the ends are on basement the floor is too deep: "
            f"solve for a {regional} regional. If the fill does run on, set the ends to open."
        )
    else:
        advice = (
            f"which no fill can make, so the floor is too shallow. Solve for a {regional} regional."
        )
    return Caution(
        code="base-level", message=f"{ends}, {advice}", suggested_settings={"regional": regional}
    )


def well_conflict(problem: Problem, conflict: Conflict) -> Caution:
    well, unit, settings = conflict.well, problem.stations.x_unit, problem.settings
    found = "is still in fill at" if well.minimum else "met basement at"
    message = (
        f"The well at {number(well.x, 9)} {unit} {found} {number(well.depth, 6)} {unit}, "
        f"but gravity alone gives {rounded(max(conflict.expected, 0))} {unit} there. "
        "The floor has been forced through it. "
    )
    if conflict.density is None:
        advice = "No contrast would fit it; check the well's place and depth, and the regional."
        return Caution(code="well-conflict", message=message + advice)
    density = float(f"{conflict.density:.3g}")
    allow = "a larger error" if settings.density_error else "an error"
    changes: dict[str, float | str] = {"density": density}
    if problem.fill.fades and problem.fill.deep:
        changes["deep_density"] = float(f"{density * problem.fill.deep / problem.fill.surface:.3g}")
    return Caution(
        code="well-conflict",
        message=f"{message}A contrast of {number(density)} kg/m³ would fit it. Use that, give the "
        f"contrast {allow}, or check the well and the regional.",
        suggested_settings=changes,
    )


def at_bound(problem: Problem, depth: Array) -> Caution | None:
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
        f"{number(deepest if too_deep else shallowest, 3)} {unit}. "
        "Widen the range, or check the density contrast and the base level.",
        parameter="depth",
        suggested_range=(0 if too_shallow else shallowest, 2 * deepest if too_deep else deepest),
    )


def about_the_misfit(problem: Problem, misfit: Array) -> list[Caution]:
    if np.sqrt(np.mean(misfit**2)) < problem.model_error:
        return []
    advice = "Check the base level, the contrast and the ends, or choose a rougher floor."
    correlation = autocorrelation(problem.weight * misfit)
    return [
        *correlated_residuals(problem.stations, correlation, advice),
        *outliers(problem.stations, misfit, problem.weight),
    ]


def overfitted(problem: Problem, rmse: float, noise: float) -> Caution | None:
    if rmse >= 0.5 * noise or noise <= finest_noise(problem):
        return None
    return Caution(
        code="fits-noise",
        message=f"The RMSE is far below the noise of {rounded(noise, 2)} mGal, so some of this "
        "floor's relief may be noise. Choose a smoother floor.",
    )
