"""The chosen floor as text for other programs."""

from itertools import pairwise

import numpy as np

from ...base import Array
from .describe import problem_of
from .physics.density import Fill
from .problem import Problem
from .result import BasinResult

LAYERS = 60
# How far an open end is drawn, in lengths of the profile.
OPEN_REACH = 1000
# talwani2d reads a contrast smaller than this as g/cm³.
GMT_SMALLEST_CONTRAST = 10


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
    header = ",".join(f"{name} ({result.profile.x_unit})" for name in columns)
    rows = np.column_stack(list(columns.values()))
    return "\n".join([header, *(",".join(f"{value:.12g}" for value in row) for row in rows), ""])


def talwani2d_model(result: BasinResult) -> str:
    """A model for GMT's talwani2d, in metres with depth down. A fading fill is cut in layers."""
    problem = problem_of(result)
    outline = _outline(problem, np.array(result.depth))
    lines = [
        f"# Basin from gravfit {result.version}: x and depth in m, depth positive down.",
        f"# Contrasts are in kg/m3, or in g/cm3 when smaller than {GMT_SMALLEST_CONTRAST}.",
        f"# Add the base level of {result.settings.base_level:g} mGal to the anomaly.",
    ]
    for top, bottom, contrast in _layers(problem.fill, outline[:, 1].min(), outline[:, 1].max()):
        layer = _clipped(outline, top, bottom) * problem.fill.metres
        lines.append(
            f"> {contrast / 1000 if abs(contrast) < GMT_SMALLEST_CONTRAST else contrast:.9g}"
        )
        lines += [f"{x:.13g} {depth:.13g}" for x, depth in layer]
    return "\n".join([*lines, ""])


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
    return outline[np.any(outline != np.roll(outline, 1, axis=0), axis=1)]
