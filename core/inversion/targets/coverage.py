"""The ground that a survey covers: how closely, where it ends, and each station's share of it."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...base import Array
from ...bodies import Sites
from ...stations import Stations
from ..background import sites
from ..bodies.ground import Ground

# A triangle of stations is a gap in the survey if a side is this many times the usual longest one.
GAP = 4.0
# However the stations cluster, their spacing counts as at least this share of an even spread's.
CLOSEST = 0.3
# The deepest centre that is looked for, as a share of a line's length or of a map's mean side.
# The anomaly of anything deeper fills the survey, and cannot be told from the regional.
DEEPEST = 0.3


class Coverage:
    """A *place* is a row of easting and northing, or of distance alone."""

    def __init__(self, stations: Stations) -> None:
        from scipy.spatial import KDTree

        self.at = sites(stations)
        self.places = np.column_stack([self.at.x] if self.at.y is None else [self.at.x, self.at.y])
        self.dimensions = self.places.shape[1]
        self.low, self.high = self.places.min(axis=0), self.places.max(axis=0)
        self.heights = np.zeros(len(stations)) + self.at.height
        self._ground = Ground(stations)
        self.tree = KDTree(self.places)
        self.side = float(np.prod(self.high - self.low) ** (1 / self.dimensions))
        # On a grid, the neighbours on every side are one spacing away.
        distinct = np.unique(self.places, axis=0)
        neighbour = min(2 * self.dimensions + 1, len(distinct))
        apart = float(np.median(KDTree(distinct).query(distinct, [neighbour])[0]))
        self.spacing = max(apart, CLOSEST * self.side / len(distinct) ** (1 / self.dimensions))
        self.deepest = max(DEEPEST * self.side, 2 * self.spacing)

    def ground(self, places: Array) -> Array:
        """Its depth from height zero."""
        return self._ground.depth_at(*places.T)

    def axes(self, step: float) -> list[Array]:
        """Of a grid over the stations, with nodes no farther apart than `step`."""
        counts = np.ceil((self.high - self.low) / step - 1e-6).astype(int) + 1
        return [np.linspace(*ends) for ends in zip(self.low, self.high, counts, strict=True)]

    def point_masses(self, places: Array, depth: Array | float, at: Sites | None = None) -> Array:
        """z/r³ at each station, for each place: a sphere's anomaly with an amplitude of 1."""
        at, depth = at or self.at, np.reshape(depth, (-1, 1))
        down = self.ground(places)[:, None] + depth + at.height
        values = dict(zip(("x0", "y0"), places.T[:, :, None], strict=False))
        squared = at.squared_distance(values)
        squared += down * down + (0.01 * depth) ** 2
        squared *= np.sqrt(squared)
        return np.asarray(np.divide(down, squared, out=squared))

    def inset(self, places: Array) -> Array:
        """How far each place lies inside the survey's rim; negative outside it, or in a gap."""
        if self.dimensions == 1:
            return np.asarray(np.minimum(places - self.low, self.high - places)[:, 0])
        from scipy.spatial import ConvexHull

        places, slack = places - self.low, 1e-9 * self.side
        rim = ConvexHull(self.places - self.low).equations
        inside = slack - (places @ rim[:, :2].T + rim[:, 2]).max(axis=1)
        triangles, surveyed = self._triangles
        # Rounding may put a place on the rim outside every triangle.
        found = triangles.find_simplex(places, tol=1e-9)
        beside = self.tree.query(places + self.low)[0] <= self.spacing
        return np.where(surveyed[found] | beside, inside, -self.spacing)

    @cached_property
    def areas(self) -> Array:
        """The area, or on a line the length, that each station stands for."""
        if self.dimensions == 1:
            x = self.at.x
            return np.diff(np.concatenate([x[:1], (x[1:] + x[:-1]) / 2, x[-1:]]))
        triangles, surveyed = self._triangles
        corners = triangles.simplices[surveyed]
        sides = self.places[corners[:, 1:]] - self.places[corners[:, :1]]
        thirds = np.repeat(np.abs(np.linalg.det(sides)) / 6, 3)
        return np.asarray(np.bincount(corners.ravel(), thirds, len(self.places)), dtype=np.float64)

    @cached_property
    def _triangles(self) -> tuple[Any, NDArray[np.bool_]]:
        from scipy.spatial import Delaunay

        triangles = Delaunay(self.places - self.low)
        corners = self.places[triangles.simplices]
        longest = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2).max(axis=1)
        return triangles, longest <= GAP * np.median(longest)


def nodes_of(axes: list[Array]) -> Array:
    """The places of a grid, a row of eastings at a time."""
    return np.column_stack([axis.ravel() for axis in np.meshgrid(*axes)])
