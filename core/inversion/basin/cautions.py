"""Reasons to doubt a basin's floor, and notes on what it assumes. None depends on its geometry."""

import numpy as np

from ...base import Array, Caution
from ..quantity import number, rounded
from .density import Conflict, ContrastPosterior, Fill
from .settings import BasinSettings, Cause

# These are about one floor of the front. All others hold whichever is chosen.
OF_ONE_FLOOR = ("at-bound", "correlated-residuals", "outlier", "fits-noise")
MISFIT_ADVICE = "Check the base level, the contrast and the ends, or choose a rougher floor."
SAMPLER_ADVICE = "Add a well, mark stations on basement, or set a base level and no regional."
REMEDIES: dict[Cause, str] = {
    "noise": "more stations over the deepest part",
    "smoothing": "{well} or a seismic line",
    "regional": "more stations on basement",
    "contrast": "a density log or {well}",
}


def well_conflict(
    conflict: Conflict, settings: BasinSettings, fill: Fill, unit: str, is_outvoted: bool = False
) -> Caution:
    """It `is_outvoted` if the other wells rule out the contrast that would fit it."""
    well = conflict.well
    found = "is still in fill at" if well.minimum else "met basement at"
    message = (
        f"{well.label(unit)} {found} {number(well.depth, 6)} {unit}, but gravity alone gives "
        f"{rounded(max(conflict.expected, 0))} {unit} there. The floor has been forced through it. "
    )
    if conflict.density is None:
        advice = "No contrast would fit it; check the well's place and depth, and the regional."
        return Caution(code="well-conflict", message=message + advice)
    if is_outvoted:
        advice = "The other wells agree with gravity, so check this one's place and depth."
        return Caution(code="well-conflict", message=message + advice)
    density = float(f"{conflict.density:.3g}")
    allow = "a larger uncertainty" if settings.density_error else "an uncertainty"
    changes: dict[str, float | str] = {"density": density}
    if fill.fades and fill.deep:
        changes["deep_density"] = float(f"{density * fill.deep / fill.surface:.3g}")
    return Caution(
        code="well-conflict",
        message=f"{message}A contrast of {number(density)} kg/m³ would fit it. Use that, give the "
        f"contrast {allow}, or check the well and the regional.",
        suggested_settings=changes,
    )


def at_bound(
    thickness: Array, depth_range: tuple[float, float], unit: str, noun: str = "floor"
) -> list[Caution]:
    """`thickness` is at the nodes that no well or outcrop holds."""
    shallowest, deepest = depth_range
    margin = 1e-3 * (deepest - shallowest)
    too_deep = bool(np.any(thickness >= deepest - margin))
    # Basement at the surface is geology, not a limit that was set too tightly.
    too_shallow = shallowest > 0 and bool(np.any(thickness <= shallowest + margin))
    if not (too_deep or too_shallow):
        return []
    message = (
        f"The {noun} touches the limit of its depth range, "
        f"{number(deepest if too_deep else shallowest, 3)} {unit}. "
        "Widen the range, or check the density contrast and the base level."
    )
    wider = (0 if too_shallow else shallowest, 2 * deepest if too_deep else deepest)
    return [Caution(code="at-bound", message=message, parameter="depth", suggested_range=wider)]


def fits_noise(rmse: float, noise: float, noun: str = "floor") -> list[Caution]:
    message = (
        f"The RMSE is far below the noise of {rounded(noise, 2)} mGal, so some of this {noun}'s "
        f"relief may be noise. Choose a smoother {noun}."
    )
    return [Caution(code="fits-noise", message=message)] if rmse < 0.5 * noise else []


def greatest_doubt(error_budget: dict[Cause, float], settings: BasinSettings) -> list[str]:
    (cause, share), *_ = error_budget.items()
    remedy = REMEDIES[cause].format(well="another well" if settings.wells else "a well")
    source = "shapes too small for gravity to show" if cause == "smoothing" else f"the {cause}"
    note = f"The depth's doubt is mostly from {source} ({share:.0%}); {remedy} would narrow it."
    return [note] if share else []


def about_the_contrast(contrast: ContrastPosterior, settings: BasinSettings) -> list[str]:
    if not settings.density_error:
        return ["The contrast is taken to be exact, as it has no stated uncertainty."]
    stated = settings.density or 0
    note = (
        f"The wells moved the contrast from {number(stated)} to "
        f"{number(stated * contrast.factor, 3)} kg/m³, for the whole floor."
    )
    return [] if contrast.factor == 1 else [note]


def band_cut_off(thicknesses: Array, limit: float, unit: str) -> list[str]:
    """`thicknesses` has a row for each sampled floor."""
    note = (
        f"The band is cut off at {number(limit, 3)} {unit} by the depth range; the data allow a "
        "deeper floor."
    )
    return [note] if np.mean(thicknesses.max(axis=1) >= limit) >= 0.025 else []
