"""Where the bodies start: as placed by hand, or guessed from the largest unexplained feature."""

from dataclasses import replace

import numpy as np

from ...base import Array, InputError
from ...bodies import Fault, Polygon, Sites
from ..background import sites
from ..separation import SeparationSettings, solve_separation
from .model import Model, Part, Solution, scales_of


def starting_values(model: Model) -> list[dict[str, float]]:
    """Each body's values as set by hand; the rest start where the residual is largest."""
    stations = model.stations
    remainder = stations.g
    found: dict[int, dict[str, float]] = {}
    placed_first = sorted(range(len(model.parts)), key=lambda i: not model.parts[i].settings.start)
    for index in placed_first:
        part = model.parts[index]
        found[index] = guess_body(model, part, remainder, part.settings.start)
        with np.errstate(all="ignore"):
            curve = part.body.anomaly(sites(stations), found[index])
        remainder = remainder - np.nan_to_num(curve, posinf=0, neginf=0)
    return [found[index] for index in range(len(model.parts))]


def guess_body(
    model: Model, part: Part, remainder: Array, given: dict[str, float]
) -> dict[str, float]:
    """Values within the part's ranges for the largest feature of `remainder`."""
    stations, body = model.stations, part.body
    feature, contrast = feature_of(model, remainder), part.settings.contrast
    closed = not isinstance(body, Fault)
    peak = int((feature * contrast if contrast and closed else np.abs(feature)).argmax())
    excess = feature * np.sign(feature[peak]) - abs(feature[peak]) / 2
    at = sites(stations)
    if at.y is None:
        half_width, north = _half_width(at.x, peak, excess), {}
    else:
        half_width = _half_width_in_plan(at.x, at.y, peak, excess) or model.scales.span / 2
        north = {"y0": float(at.y[peak])}
    guess = body.guess(float(at.x[peak]), half_width, model.scales.ground) | north
    if contrast and isinstance(body, Polygon):
        guess = _as_thick_as_needed(body, guess, at, feature[peak] / contrast)
    values = {name: _within(part, name, value) for name, value in guess.items()}
    values |= {name: value for name, value in given.items() if not part.is_fixed(name)}
    if "top" in values and values["top"] >= values["bottom"] and not given:
        values["top"], values["bottom"] = part.ranges["top"][0], part.ranges["bottom"][1]
    linear = body.parameters[0].name
    if linear not in values:
        with np.errstate(all="ignore"):
            shape = body.shape(at, values)
            strength = feature[peak] / shape[np.abs(shape).argmax()]
        values[linear] = _within(part, linear, float(np.nan_to_num(strength)))
    return {name: values[name] for name in part.ranges}


def feature_of(model: Model, remainder: Array) -> Array:
    """The part of `remainder` that stands out from the regional, at the fitted stations."""
    background = model.background
    feature = remainder - background.solved_curve(background.solve(remainder), background.at)
    if background.terms and not model.on_map:
        # A fitted trend runs through a broad anomaly, and leaves the ends standing out instead.
        tenth = max(feature.size // 10, 1)
        feature -= (np.median(feature[:tenth]) + np.median(feature[-tenth:])) / 2
    return np.asarray(feature)


def main_anomaly(model: Model) -> Array:
    """What stands out at the fitted stations, for telling its sign.

    The smooth regional of a first guess runs through a broad anomaly, so it is separated properly.
    """
    if not model.background.is_smooth:
        return feature_of(model, model.stations.g)
    given = {name: getattr(model.settings, name) for name in SeparationSettings.model_fields}
    separation = solve_separation(model.profile, SeparationSettings(**given))
    return np.array(separation.residual)[model.fitted]


def _as_thick_as_needed(
    body: Polygon, values: dict[str, float], at: Sites, peak: float
) -> dict[str, float]:
    """Stretched down from its top, until it makes this `peak` for each unit of contrast."""
    top = float(body.corners(values)[1].min())
    for _ in range(3):
        factor = float(np.clip(peak / body.shape(at, values).max(), 0.2, 1.5))
        values = values | {f"z{n}": top + factor * (values[f"z{n}"] - top) for n in body.numbers}
    return values


def _half_width(x: Array, peak: int, excess: Array) -> float:
    """The distance from the peak to where the `excess` over half its height runs out."""
    low = np.flatnonzero(excess < 0)
    sides = [(i, i + 1) for i in low[low < peak][-1:]] + [(i, i - 1) for i in low[low > peak][:1]]
    crossings = [np.interp(0, excess[list(side)], x[list(side)]) for side in sides]
    span = float(x[-1] - x[0])
    half_width = float(np.abs(crossings - x[peak]).mean()) if sides else span / 2
    return max(half_width, span / x.size / 2)


def _half_width_in_plan(x: Array, y: Array, peak: int, excess: Array) -> float:
    """To the third nearest station under half the height, since noise can put one or two there."""
    squared = ((x - x[peak]) ** 2 + (y - y[peak]) ** 2)[excess < 0]
    return float(np.sqrt(np.partition(squared, 2)[2])) if squared.size > 2 else 0.0


def _within(part: Part, name: str, value: float) -> float:
    low, high = part.ranges[name]
    return min(max(value, low), high)


def by_hand(model: Model) -> Solution:
    """The model as it stands, with no search. Raises `InputError` if a body is impossible."""
    values = starting_values(model)
    for part, own in zip(model.parts, values, strict=True):
        if fault := placement_fault(model, part, own):
            raise InputError(fault)
    return Solution(model, values)


def check_placed(model: Model) -> None:
    """A first guess must not pass for a model made by hand."""
    missing = [
        model.settings.label(index, name)
        for index, part in enumerate(model.parts)
        for name in part.ranges
        if name not in part.settings.start and not part.is_fixed(name)
    ]
    if missing:
        raise InputError(f"A model made by hand needs every value; give {', '.join(missing[:9])}.")


def placement_fault(model: Model, part: Part, values: dict[str, float]) -> str | None:
    if "top" in values and values["top"] >= values["bottom"]:
        return "The top must lie above the bottom."
    if (possible := part.body.possible(values)) is not None and not possible:
        return "The polygon crosses itself; move a vertex."
    scales = model.scales
    if isinstance(part.body, Polygon):
        # Only a search has to keep it under the lowest station. The margin is for rounding.
        scales = replace(scales, ground=scales_of(model.profile).summit - 1e-6 * scales.span)
    for parameter in part.body.parameters:
        lowest, highest = part.body.limits(parameter, scales)
        if parameter.role == "depth" and values[parameter.name] < lowest:
            step = "move it down" if part.has_heights else "depth is positive down"
            return f"{parameter.label} lies above the ground; {step}."
        if parameter.role == "length" and values[parameter.name] <= 0:
            return f"{parameter.label} must be above zero."
        if not lowest <= values[parameter.name] <= highest:
            return f"{parameter.label} must lie between {lowest:g} and {highest:g}."
    return None
