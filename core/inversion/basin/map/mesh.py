"""The nodes at which a floor under a map has its thickness. It is bilinear between them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.ndimage import gaussian_filter

from ....base import Array

# Fill may run on beyond the stations, and the margin's nodes lie so many cells out to hold it.
MARGIN = np.array([1, 2, 3.5, 6.5, 12.5, 24.5, 48.5])
# The steps, in rows and columns, along which a floor's slope and curvature are measured.
DIRECTIONS = ((0, 1), (1, 0), (1, 1), (1, -1))


@dataclass(frozen=True, eq=False)
class Mesh:
    """Square cells over the stations, and a margin of growing ones around them.

    Values at the nodes are flat arrays. These run along the shorter side first, which keeps
    neighbours close together and so the prior's matrix narrow.
    """

    easting: Array  # the axes without the margin
    northing: Array

    @classmethod
    def over(cls, x: Array, y: Array, cell: float) -> Self:
        axes = []
        for own in (x, y):
            cells = max(int(np.ceil(np.ptp(own) / cell - 1e-6)), 1)
            axes.append((own.min() + own.max()) / 2 + cell * (np.arange(cells + 1) - cells / 2))
        return cls(*axes)

    @property
    def cell(self) -> float:
        return float(self.easting[1] - self.easting[0])

    @cached_property
    def axes(self) -> list[Array]:
        """East and north, with the margin."""
        out = self.cell * MARGIN
        inner = self.easting, self.northing
        return [np.concatenate([own[0] - out[::-1], own, own[-1] + out]) for own in inner]

    @cached_property
    def index(self) -> NDArray[np.intp]:
        """Each node's place in a flat array, with a row for each northing."""
        columns, rows = (axis.size for axis in self.axes)
        order = np.arange(rows * columns)
        return order.reshape(rows, columns) if columns <= rows else order.reshape(columns, rows).T

    @property
    def size(self) -> int:
        return self.index.size

    @property
    def inner(self) -> NDArray[np.intp]:
        """`index` without the margin."""
        return self.index[MARGIN.size : -MARGIN.size, MARGIN.size : -MARGIN.size]

    @property
    def bandwidth(self) -> int:
        """How far apart, in a flat array, two nodes of one second difference can be."""
        return 2 * min(axis.size for axis in self.axes) + 2

    def flat(self, rows: Array) -> Array:
        values = np.empty(self.size)
        values[self.index] = rows
        return values

    @cached_property
    def nodes(self) -> Array:
        """Two rows, of eastings and northings."""
        return np.array([self.flat(own) for own in np.meshgrid(*self.axes)])

    @cached_property
    def areas(self) -> Array:
        east, north = (np.gradient(axis) for axis in self.axes)
        return self.flat(np.outer(north, east))

    def interpolation(self, x: Array, y: Array) -> sparse.csr_array:
        """The matrix by which values at the nodes give those at these places."""
        (column, right), (row, up) = map(_cells, (x, y), self.axes)
        corners = [self.index[row + north, column + east] for north in (0, 1) for east in (0, 1)]
        shares = [north * east for north in (1 - up, up) for east in (1 - right, right)]
        entries = np.column_stack(shares).ravel(), np.column_stack(corners).ravel()
        return sparse.csr_array((*entries, 4 * np.arange(x.size + 1)), shape=(x.size, self.size))

    def blurred(self, values: Array, cells: float) -> Array:
        return self.flat(gaussian_filter(values[self.index], cells, mode="nearest"))

    def steepness(self, values: Array) -> Array:
        """The size of the change over one cell."""
        return self.flat(np.hypot(*np.gradient(values[self.index])))

    def extended(self, values: Array) -> Array:
        """With the values at the map's edge carried out through the margin."""
        return self.flat(np.pad(values[self.inner], MARGIN.size, "edge"))

    @cached_property
    def outward(self) -> Array:
        """1 for each first difference that leads straight out through the margin, and else 0."""
        east, north = np.meshgrid(*(np.arange(axis.size) for axis in self.axes))
        beyond = [(own < MARGIN.size) | (own >= own.max() - MARGIN.size) for own in (east, north)]
        return np.concatenate([*map(self.flat, beyond), np.zeros(2 * self.size)])

    @cached_property
    def differences(self) -> list[sparse.csr_array]:
        """First and second differences: for each of `DIRECTIONS`, a row for each node.

        A row that would reach past the edge is empty. The margin's wide cells count as one cell
        each, so a floor changes ever more slowly there, and a valley runs on.
        """
        return [self._differences(1), self._differences(2)]

    def _differences(self, order: int) -> sparse.csr_array:
        stencil = {1: {0: -1.0, 1: 1.0}, 2: {-1: 1.0, 0: -2.0, 1: 1.0}}[order]
        padded, blocks = np.pad(self.index, 1, constant_values=-1), []
        for step in DIRECTIONS:
            shifted = [np.roll(padded, np.multiply(step, -k), (0, 1))[1:-1, 1:-1] for k in stencil]
            whole = np.min(shifted, axis=0) >= 0
            entries = np.repeat(list(stencil.values()), whole.sum()) / np.hypot(*step) ** order
            rows = np.tile(self.index[whole], len(stencil))
            columns = np.concatenate([own[whole] for own in shifted])
            blocks.append(sparse.csr_array((entries, (rows, columns)), shape=(self.size,) * 2))
        return sparse.csr_array(sparse.vstack(blocks))


def _cells(places: Array, axis: Array) -> tuple[NDArray[np.intp], Array]:
    """The node before each place, and the share of the way to the next."""
    along = np.interp(places, axis, np.arange(axis.size))
    before = np.minimum(along.astype(np.intp), axis.size - 2)
    return before, along - before
