"""The chosen floor as text for other programs."""

from itertools import pairwise

import numpy as np

from ...base import Array
from ...bodies import strike_ends
from ...bodies.gmt import Segment, model_text
from .describe import problem_of
from .physics.density import Fill
from .problem import Problem
from .result import BasinResult

LAYERS = 120
# How far an open end is drawn, in lengths of the profile.
OPEN_REACH = 10_000


def floor_csv(result: BasinResult) -> str:
    """One row a node. Depths are below height 0, and the thickness is below the ground."""
    columns = {
        "x": result.x,
        "depth": result.depth,
        "ground_depth": result.ground,
        "thickness": np.subtract(result.depth, result.ground),
        "envelope_low": result.envelope_low,
        "envelope_high": result.envelope_high,
    }
    if result.depth_low and result.depth_high:
        columns |= {"depth_low": result.depth_low, "depth_high": result.depth_high}
    header = ",".join(f"{name} ({result.profile.x_unit})" for name in columns)
    rows = np.column_stack(list(columns.values()))
    return "\n".join([header, *(",".join(f"{value:.12g}" for value in row) for row in rows), ""])


def talwani2d_model(result: BasinResult, file_name: str = "basin.txt") -> str:
    """A model for GMT's talwani2d, to be saved under this name. A fading fill is cut in layers."""
    problem, settings = problem_of(result), result.settings
    outline, metres = _outline(problem, np.array(result.depth)), problem.fill.metres
    segments = [
        Segment(contrast, _clipped(outline, top, bottom) * metres)
        for top, bottom, contrast in _layers(problem.fill, outline[:, 1].min(), outline[:, 1].max())
    ]
    level, slope = problem.background(np.zeros(1))[0], problem.regional.deriv()(0) / metres
    comments = [
        f"Basin from gravfit {result.version}.",
        f"Add the base level and regional to the anomaly: {level:.12g} + {slope:.12g} * x mGal.",
    ]
    ends = strike_ends(settings.strike)
    strike = ends and (ends[0] * metres, ends[1] * metres)
    return model_text(segments, result.profile, file_name, strike, comments)


def _outline(problem: Problem, depth: Array) -> Array:
    """Along the ground and back along the floor, as rows of (x, depth)."""
    ground, floor = problem.ground, np.column_stack([problem.nodes, depth])
    if problem.ends == "open":
        reach = np.array([OPEN_REACH * problem.stations.span, 0])
        ground, floor = (np.vstack([s[0] - reach, s, s[-1] + reach]) for s in (ground, floor))
    return np.vstack([ground, floor[::-1]])


def _layers(fill: Fill, top: float, bottom: float) -> list[tuple[float, float, float]]:
    """Top, bottom and mean contrast of layers that thicken downward, as the fading slows."""
    if bottom <= top:
        return []
    share = np.linspace(0, 1, LAYERS + 1 if fill.fades else 2) ** 1.5
    return [
        (upper, lower, float((fill.mass(lower) - fill.mass(upper)) / (lower - upper)))
        for upper, lower in pairwise(top + (bottom - top) * share)
    ]


def _clipped(outline: Array, top: float, bottom: float) -> Array:
    """The part between two depths. Separate troughs stay joined by edges that enclose nothing."""
    for level, side in ((top, 1), (bottom, -1)):
        kept = []
        for start, end in zip(outline, np.roll(outline, -1, axis=0), strict=True):
            here, there = side * (start[1] - level), side * (end[1] - level)
            if here >= 0:
                kept.append(start)
            if here * there < 0:
                kept.append([start[0] + (end[0] - start[0]) * here / (here - there), level])
        outline = np.array(kept)
    return outline
