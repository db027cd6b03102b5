"""The section under a line on a map: its ground, the wells beside it, and the bodies it cuts."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from core.base import Array
from core.stations import Map, Profile, SectionLine, Well

from .layers import wells_layer
from .style import Trace

# A well is drawn if it lies within this share of the map's width from the line.
WELL_REACH = 1 / 30


def ground_along(stations: Map, line: SectionLine) -> Profile:
    """The surface, from the heights of the stations near the line."""
    distance, x, y = line.points(80)
    height = None
    if stations.height is not None:
        near = np.argsort(np.abs(line.aside(stations.x, stations.y)))[:4000]
        apart = np.hypot(stations.x[near] - x[:, None], stations.y[near] - y[:, None])
        weights = (apart + stations.span / 1000) ** -4
        height = weights @ stations.height[near] / weights.sum(axis=1)
    return Profile(distance, np.zeros(x.size), stations.unit, height=height)


def wells_beside(
    ground: Profile, line: SectionLine, wells: Sequence[Well], span: float
) -> list[Trace]:
    near = [
        well.replace(x=float(line.along(well.x, well.y)), y=None)
        for well in wells
        if well.y is not None and abs(line.aside(well.x, well.y)) <= WELL_REACH * span
    ]
    return [trace | {"showlegend": False} for trace in wells_layer(ground, near)]


def under(line: SectionLine, trace: Trace) -> Trace:
    """A trace of the section. A `solid` that the line misses is its faint shadow on the section."""
    trace = dict(trace)
    if "solid" not in trace:
        # JSON has no NaN.
        return trace | {n: [v if v == v else None for v in trace[n]] for n in "xy" if n in trace}
    plan, samples = trace.pop("solid")
    outline = np.column_stack([trace["x"], trace["y"]])
    offset = -float(line.aside(*_centre(plan)))
    shapes = [cut(outline, plan, line, offset)]
    if not shapes[0].size and not samples:
        shapes = [_shadow(outline, plan, line)]
        trace |= {"fill": "none", "opacity": 0.55, "line": trace["line"] | {"dash": "dot"}}
        trace |= {"hoverinfo": "text", "hovertext": "Beside the section"}
    elif samples and shapes[0].size:
        # Each is cut where the best one is, or the doubt in position would pass for doubt in size.
        shapes = [cut(one, its_plan, line, offset) for one, its_plan in samples]
    rows = [row for shape in shapes for row in (*shape.tolist(), [None, None])][:-1]
    return trace | {"x": [row[0] for row in rows], "y": [row[1] for row in rows]}


def cut(outline: ArrayLike, plan: ArrayLike, line: SectionLine, offset: float) -> Array:
    """Rows of (distance, depth) around a body, `offset` to the right of its centre. Maybe none.

    At each depth the body is its convex plan, shrunk as its west–east outline is there. That is
    exact for spheres, upright cylinders and blocks.
    """
    share, depth = _shares(outline)
    centre = _centre(plan)
    x, y = np.transpose(plan)
    along, aside = line.along(x, y) - line.along(*centre), line.aside(x, y) - line.aside(*centre)
    if not share.any():  # A rod of unknown width.
        return _shadow(outline, plan, line)[: depth.size * (abs(offset) <= aside.max())]
    size = np.maximum(np.abs(share), 1e-6)[:, None]
    with np.errstate(divide="ignore", invalid="ignore"):
        part = (offset / size - aside[:-1]) / np.diff(aside)
        met = np.where(np.abs(part - 0.5) <= 0.5 + 1e-9, along[:-1] + part * np.diff(along), np.nan)
    ends = np.where(share > 0, np.fmax.reduce(met, axis=1), np.fmin.reduce(met, axis=1))
    ring = np.column_stack([line.along(*centre) + size[:, 0] * ends, depth])[np.isfinite(ends)]
    return np.vstack([ring, ring[:1]])


def _shadow(outline: ArrayLike, plan: ArrayLike, line: SectionLine) -> Array:
    share, depth = _shares(outline)
    along = line.along(*np.transpose(plan))
    return np.column_stack([(along.min() + along.max() + share * np.ptp(along)) / 2, depth])


def _shares(outline: ArrayLike) -> tuple[Array, Array]:
    """Of each point: where it lies across the body, from −1 to 1, and its depth."""
    x, depth = np.transpose(outline)
    return (2 * x - x.min() - x.max()) / (np.ptp(x) or 1), depth


def _centre(plan: ArrayLike) -> Array:
    return np.asarray((np.min(plan, axis=0) + np.max(plan, axis=0)) / 2)
