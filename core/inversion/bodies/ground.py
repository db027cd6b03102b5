"""The ground's surface, as the stations' heights give it, and how far a body stands above it.

Like every depth, the ground's counts down from height zero.
"""

from functools import cached_property
from typing import Any

import numpy as np

from ...base import Array
from ...bodies import Batch, Body, Sites
from ...stations import Stations
from ..background import sites

# On a map, the ground at a place follows from this many stations around it.
NEAREST_STATIONS = 4
# On a denser line, an edge is tested against the lowest station in each of so many stretches.
MOST_STRETCHES = 500
# On a map a body is tested at the stations over it, and at these shares of the way to its rim.
RINGS, RIM_POINTS = (0.5, 0.999), 12
BLOCK_VALUES = 1_000_000  # bodies times stations, tested at once


class Ground:
    """Straight between the stations of a line, and weighted by inverse distance on a map."""

    def __init__(self, stations: Stations) -> None:
        self._at = sites(stations)
        self._depth = np.zeros(len(stations)) - self._at.height
        self.lowest = float(self._depth.max())
        self.level = self.lowest == self._depth.min()
        self._span = stations.span

    def depth_at(self, x: Any, y: Any = None) -> Array:
        """Beyond the ends of a line, the ground stays as high as the last station."""
        if self.level:
            return np.full(np.shape(x), self.lowest)
        if y is None:
            return np.asarray(np.interp(x, self._at.x, self._depth))
        places = np.stack(np.broadcast_arrays(x, y), axis=-1)
        distance, nearest = self._tree.query(places, min(NEAREST_STATIONS, self._depth.size))
        closeness = (distance + 1e-9 * self._span) ** -2
        return np.asarray(np.average(self._depth[nearest], axis=-1, weights=closeness))

    def under_a_line(self, x: Array, z: Array) -> Array:
        """How far each of the paths, shaped (paths, vertices), stands above the ground, or 0."""
        return np.asarray(np.hstack([self.depth_at(x) - z, self.over_valleys(x, z)]).max(axis=1))

    def over_valleys(self, x: Array, z: Array) -> Array:
        """How far each edge of the paths passes above a station between its ends, or 0."""
        x1, x2, z1, z2 = (ends.ravel() for v in (x, z) for ends in (v[:, :-1], v[:, 1:]))
        places, depths = self._low_points
        first = np.searchsorted(places, np.minimum(x1, x2), side="right")
        counts = np.maximum(np.searchsorted(places, np.maximum(x1, x2)) - first, 0)
        counts[~(np.minimum(z1, z2) < self.lowest)] = 0
        edge = np.repeat(np.arange(counts.size), counts)
        station = np.arange(edge.size) + (first + counts - np.cumsum(counts))[edge]
        share = (places[station] - x1[edge]) / (x2 - x1)[edge]
        above = np.zeros(counts.size)
        np.maximum.at(above, edge, depths[station] - z1[edge] - share * (z2 - z1)[edge])
        return above.reshape(len(x), -1)

    def under_a_map(self, body: Body, values: Batch, section: Array, plan: Array) -> Array:
        """How far each candidate stands above the ground, from its outlines and its values."""
        above = np.zeros(len(section))
        middle = plan[:, :-1].mean(axis=1, keepdims=True)
        near = self._near(plan, section[..., 1].min())
        if not near.x.size:
            return above
        rim = plan[:, : -1 : max(plan.shape[1] // RIM_POINTS, 1)] - middle
        rings = np.hstack([middle, *(middle + share * rim for share in RINGS)])
        step = max(BLOCK_VALUES // near.x.size, 1)
        for rows in (slice(row, row + step) for row in range(0, len(section), step)):
            own = {name: v[rows] if np.ndim(v) else v for name, v in values.items()}
            x, y = np.moveaxis(rings[rows], -1, 0)
            roof = body.roof(Sites(x, y=y), own, section[rows])
            # Finding the ground between stations is slow, so only where it could matter.
            gaps, shallow = np.zeros(roof.shape), roof < -np.min(near.height)
            gaps[shallow] = self.depth_at(x[shallow], y[shallow]) - roof[shallow]
            at_stations = -near.height - body.roof(near, own, section[rows])
            above[rows] = np.maximum(gaps.max(axis=1, initial=0), at_stations.max(axis=-1))
        return above

    def _near(self, plans: Array, depth: float) -> Sites:
        """The stations lower than `depth`, of those that give the ground over these plans."""
        low, high = plans.min(axis=(0, 1)), plans.max(axis=(0, 1))
        middle, count = (low + high) / 2, min(NEAREST_STATIONS, self._depth.size)
        reach = np.hypot(*(high - low)) + self._tree.query(middle, count)[0].max()
        near = np.array(self._tree.query_ball_point(middle, 1.001 * reach), dtype=np.intp)
        return self._at.take(near[self._depth[near] > depth])

    @cached_property
    def _low_points(self) -> tuple[Array, Array]:
        x, depth = self._at.x, self._depth
        if x.size > MOST_STRETCHES:
            stretches = np.array_split(np.arange(x.size), MOST_STRETCHES)
            kept = [stretch[depth[stretch].argmax()] for stretch in stretches]
            return x[kept], depth[kept]
        return x, depth

    @cached_property
    def _tree(self) -> Any:
        return tree_of(self._at)


def tree_of(at: Sites) -> Any:
    """For finding the nearest stations on a map."""
    from scipy.spatial import KDTree

    return KDTree(np.column_stack([at.x, np.asarray(at.y)]), balanced_tree=False)
