"""The anomaly of fill between the ground and a floor on a mesh, at stations on that ground.

A column of fill from a to b below a station attracts it by GΔρ·[V(a) − V(b)], where V is the
integral of 1/distance over the column's level section. Far from the station each node is a vertical
line. Near it the fill is cut into sectors of rings about the station, as in Hammer's (1939) terrain
chart, each with the ground and the thickness at its middle. The one gives way smoothly to the
other, so the anomaly does not depend on where in its cell a station lies.
"""

from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ....base import Array
from ..density import Fill
from .mesh import Mesh

Single = NDArray[np.float32]

# The rings' edges in cells, and how many sectors each has.
RINGS, SECTORS = np.array([0, 0.25, 0.6, 1.0, 1.4, 1.8, 2.15, 2.5]), (1, 4, 6, 8, 8, 8, 4)
# Gauss points in depth, for a contrast that fades.
DEPTH_POINTS = 4
# Pairs of a station and a node that are worked on at once. So many stay in the processor's cache.
BLOCK_PAIRS = 50_000


def _far_share(squared: Single) -> Single:
    """The part of the fill that counts as lines, at these squared distances in cells."""
    reach = np.minimum(squared * np.float32(RINGS[-1] ** -2), 1)
    return np.asarray(reach * reach * (3 - 2 * reach))


def _sectors() -> Array:
    """Rows of each one's place east and north, its inner and outer radius, and its weight."""
    rings = []
    for ring, count in enumerate(SECTORS):
        inner, outer = RINGS[ring : ring + 2]
        across = np.linspace(inner, outer, 41, dtype=np.float32)[1::2]
        weight = 2 * np.pi / count * (1 - _far_share(across**2).mean())
        turn = 2 * np.pi * (np.arange(count) + ring / 2) / count
        radius = (inner + outer) / 2 if inner else 0
        places = radius * np.cos(turn), radius * np.sin(turn)
        rings.append(np.broadcast_arrays(*places, inner, outer, weight))
    return np.hstack(rings)


_EAST, _NORTH, _INNER, _OUTER, _WEIGHT = _sectors()


def _columns(fill: Fill, thickness: Array) -> list[tuple[float, Array]]:
    """Uniform columns from the ground that add up to the fill: shares of its depth, and contrasts.

    That is the integral over depth taken by parts. The contrast fades from the ground down.
    """
    at_floor = fill.contrast(thickness)
    if not fill.fades:
        return [(1.0, at_floor)]
    points, weights = np.polynomial.legendre.leggauss(DEPTH_POINTS)
    shares = (points + 1) / 2
    above, below = (fill.contrast(np.multiply.outer(shares + d, thickness)) for d in (-1e-4, 1e-4))
    drops = (above - below).T * weights / 4e-4
    return [(1.0, at_floor), *zip(shares.tolist(), drops.T, strict=True)]


class Forward:
    """`ground` is the elevation at the nodes, and `places` has rows of x, y and height.

    `pooling` takes the stations to the means of their patches. `tick` is called often.
    """

    def __init__(
        self,
        mesh: Mesh,
        ground: Array,
        places: Array,
        pooling: sparse.csr_array | None = None,
        tick: Callable[[], None] = lambda: None,
    ) -> None:
        self._cell, self._tick = mesh.cell, tick
        self.pooling = sparse.eye_array(len(places.T), format="csr") if pooling is None else pooling
        x, y = places[:2, :, None] + self._cell * np.array([_EAST, _NORTH])[:, None]
        self._to_sectors = mesh.interpolation(x.ravel(), y.ravel())
        # The first sector is under the station, which stands on it whatever the mesh has there.
        level = (self._to_sectors @ ground).reshape(x.shape) / self._cell
        self._tops = level[:, :1] - level
        # Lengths are in cells from the middle, so that single precision will do for the lines.
        middle = places.mean(axis=1, keepdims=True)
        self._places = (places - middle) / self._cell
        self._nodes = ((np.vstack([mesh.nodes, ground]) - middle) / self._cell).astype(np.float32)
        self._areas = (mesh.areas / self._cell**2).astype(np.float32)

    def anomaly(self, fill: Fill, thickness: Array) -> Array:
        """In mGal at every station."""
        return self._near(fill, thickness) + self._far(fill, thickness, self._places)

    def pooled(self, fill: Fill, thickness: Array) -> Array:
        """The means over the patches, but that the far fill is seen from each one's middle."""
        near = self.pooling @ self._near(fill, thickness)
        return np.asarray(near + self._far(fill, thickness, self._middles))

    def derivatives(self, fill: Fill, thickness: Array) -> Single:
        """Of `pooled`, by the thickness: a row for each patch and a column for each node."""
        slopes = np.empty((self.pooling.shape[0], thickness.size), dtype=np.float32)
        depth = (thickness / self._cell).astype(np.float32)
        contrast = (fill.two_g / 2 * fill.contrast(thickness) * self._areas).astype(np.float32)
        for block, squared, top in self._pairs(self._middles, self._nodes):
            weight = _far_share(squared) * contrast
            top += depth
            squared += top * top
            slopes[block] = weight * top / (squared * np.sqrt(squared))
        own = self._in_sectors(thickness)
        # Where there is no fill yet, the derivative is that of a first thin layer.
        floor = self._tops + np.maximum(own / self._cell, 1e-6)
        solid = floor / np.hypot(_INNER, floor) - floor / np.hypot(_OUTER, floor)
        each = (fill.two_g / 2 * fill.contrast(own) * _WEIGHT * solid).ravel()
        by_station = each, np.arange(each.size), _WEIGHT.size * np.arange(len(own) + 1)
        near = (self.pooling @ (sparse.csr_array(by_station) @ self._to_sectors)).tocoo()
        slopes[near.row, near.col] += near.data
        return slopes

    @cached_property
    def _middles(self) -> Array:
        return np.asarray(self.pooling @ self._places.T).T

    def _in_sectors(self, thickness: Array) -> Array:
        return np.reshape(self._to_sectors @ thickness, self._tops.shape)

    def _near(self, fill: Fill, thickness: Array) -> Array:
        def potential(depth: Array) -> Array:
            squared = depth * depth
            return np.asarray(np.sqrt(_OUTER**2 + squared) - np.sqrt(_INNER**2 + squared))

        own, at_top = self._in_sectors(thickness), potential(self._tops)
        total = np.zeros(own.shape)
        for share, contrast in _columns(fill, own):
            self._tick()
            total += contrast * (at_top - potential(self._tops + share / self._cell * own))
        return np.asarray(fill.two_g / 2 * self._cell * total @ _WEIGHT)

    def _far(self, fill: Fill, thickness: Array, places: Array) -> Array:
        filled, total = thickness > 0, np.zeros(places.shape[1])
        depth = (thickness[filled] / self._cell).astype(np.float32)
        columns = [
            (share * depth, (contrast * self._areas[filled]).astype(np.float32))
            for share, contrast in _columns(fill, thickness[filled])
        ]
        for block, squared, top in self._pairs(places, self._nodes[:, filled]):
            weight, at_top = _far_share(squared), 1 / np.sqrt(squared + top * top)
            for length, mass in columns:
                total[block] += (
                    weight * (at_top - 1 / np.sqrt(squared + (top + length) ** 2))
                ) @ mass
        return fill.two_g / 2 * self._cell * total

    def _pairs(self, places: Array, nodes: Single) -> Iterator[tuple[slice, Single, Single]]:
        """For blocks of places: the squared distance to each node, and its ground's depth."""
        x, y, height = places.astype(np.float32)[..., None]
        east, north, ground = np.ascontiguousarray(nodes)
        count = max(BLOCK_PAIRS // max(east.size, 1), 1)
        for start in range(0, len(x), count):
            self._tick()
            block = slice(start, start + count)
            # A station may stand on a node, whose line then has no weight.
            squared = (x[block] - east) ** 2 + (y[block] - north) ** 2 + np.float32(1e-6)
            yield block, squared, height[block] - ground
