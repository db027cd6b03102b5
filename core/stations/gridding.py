"""Values at a map's stations, put on a regular grid that is blank where no station is near."""

from dataclasses import dataclass
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..base import Array
from .map import Map

# A minimum-curvature surface has this many nodes for each station, within limits that keep its
# solution to a tenth of a second or so.
NODES_PER_STATION, FEWEST_NODES, MOST_NODES = 9, 110**2, 150**2
# The weight of curvature against misfit, in cells. It smooths nothing wider than about two cells,
# and keeps the surface from swinging between close stations that disagree.
STIFFNESS = 0.01
# A gap is an empty circle whose radius is this many times the median distance from a node to its
# nearest station. Two hundred stations strewn at random seldom leave one.
GAP_IN_MEDIANS = 3.75
# Where much of the map is empty the median is too large, so the radius is at most so many mean
# spacings, or this share of the map if that is more. The share joins eight or more parallel lines.
GAP_IN_SPACINGS, GAP_IN_SPANS = 2.5, 1 / 12
# Enough for a surface that only bridges blanks.
BRIDGING_NODES = 48**2


@dataclass(frozen=True, eq=False)
class Raster:
    """Evenly rising axes, and a row of values for each northing. Blanks are NaN."""

    east: Array
    north: Array
    rows: Array

    def __init__(self, east: ArrayLike, north: ArrayLike, rows: Any) -> None:
        for name, values in (("east", east), ("north", north), ("rows", rows)):
            object.__setattr__(self, name, np.asarray(values, dtype=np.float64))

    @property
    def steps(self) -> tuple[float, float]:
        """Between columns, and between rows."""
        return float(self.east[1] - self.east[0]), float(self.north[1] - self.north[0])

    def holding(self, rows: Array) -> Self:
        return type(self)(self.east, self.north, rows)

    def at(self, x: ArrayLike, y: ArrayLike, order: Literal[1, 3] = 1) -> Array:
        """Bilinear, or with `order` 3 a cubic spline. It is NaN where the nearest node is blank."""
        from scipy.ndimage import map_coordinates

        across, up = self.steps
        row, column = np.subtract(y, self.north[0]) / up, np.subtract(x, self.east[0]) / across
        places = np.array(np.broadcast_arrays(row, column))
        known = np.isfinite(self.rows)
        # A ring of nodes that continue the slope keeps a spline straight at the edges.
        rows = np.pad(_spread(self.rows), 4, "reflect", reflect_type="odd")
        flat = places.reshape(2, -1)
        values = map_coordinates(rows, flat + 4, order=order, mode="nearest")
        is_known = map_coordinates(known, flat, order=0, mode="grid-constant")
        return np.where(is_known, values, np.nan).reshape(places.shape[1:])

    def coarser(self, most: int) -> Self:
        """The means of blocks, with at most `most` a side. A block that is half blank is blank."""
        (high, tall), (wide, long) = (
            (size := -(-count // most), count // size) for count in self.rows.shape
        )
        if high == wide == 1:
            return self
        blocks = self.rows[: high * tall, : wide * long].reshape(tall, high, long, wide)
        counts = np.isfinite(blocks).sum(axis=(1, 3))
        means = np.nansum(blocks, axis=(1, 3)) / np.where(2 * counts > high * wide, counts, np.nan)
        east = self.east[: wide * long].reshape(long, wide).mean(axis=1)
        return type(self)(east, self.north[: high * tall].reshape(tall, high).mean(axis=1), means)

    def finer(self, least: int) -> Self:
        """With nodes put in between, until the longer side has about `least`."""
        step = max(np.ptp(self.east), np.ptp(self.north)) / least
        east, north = (
            np.linspace(own[0], own[-1], (own.size - 1) * max(round(gap / step), 1) + 1)
            for own, gap in zip((self.east, self.north), self.steps, strict=True)
        )
        if (north.size, east.size) == self.rows.shape or np.isnan(self.rows).all():
            return self
        rows = self.at(east, north[:, None], order=3)
        return type(self)(east, north, rows.clip(np.nanmin(self.rows), np.nanmax(self.rows)))


def raster_of(stations: Map, values: ArrayLike, most: int = 2000) -> Raster:
    """In the map's `x` and `y`, with at most `most` nodes a side.

    Stations that are the nodes of a grid keep their values, and its missing nodes stay blank.
    """
    values = np.asarray(values, dtype=np.float64)
    lattice = _on_lattice(*stations.as_given, values)
    if lattice is None:
        return _scattered(stations.x, stations.y, values, most).coarser(most)
    lattice = lattice.coarser(most)
    if not stations.geographic:
        return lattice
    east, north = (
        np.linspace(own.min(), own.max(), nodes.size)
        for own, nodes in ((stations.x, lattice.east), (stations.y, lattice.north))
    )
    degrees = stations.own_coordinates(*np.meshgrid(east, north))
    return Raster(east, north, lattice.at(degrees[0], degrees[1], order=3))


def in_own_coordinates(stations: Map, values: ArrayLike | Raster) -> Raster:
    """A value for each station, or a raster in `x` and `y`, on axes like those the map came in."""
    if not isinstance(values, Raster):
        if lattice := _on_lattice(*stations.as_given, np.asarray(values, dtype=np.float64)):
            return lattice
        values = raster_of(stations, values)
    if not stations.geographic:
        return values
    degrees = stations.own_coordinates(*np.meshgrid(values.east, values.north))
    if np.ptp(degrees[0]) > 180:  # It crosses the meridian where its longitudes start again.
        start = 0 if stations.as_given[0].min() < 0 else -180
        degrees[0] = (degrees[0] - start) % 360 + start
    east, north = (
        np.linspace(own.min(), own.max(), nodes.size)
        for own, nodes in zip(degrees, (values.east, values.north), strict=True)
    )
    x, y = stations.projected(*np.meshgrid(east, north))
    return Raster(east, north, values.at(x, y))


def bridged(rows: Array) -> Array:
    """With its blanks filled by a surface that continues the values and slopes around them."""
    known = np.isfinite(rows)
    if known.all():
        return rows
    column, row = np.meshgrid(*(np.arange(count, dtype=np.float64) for count in rows.shape[::-1]))
    return _surface(column, row, rows, BRIDGING_NODES)


def _surface(column: Array, row: Array, values: Array, nodes: int) -> Array:
    """A value for every cell, from the places and values that some cells hold.

    A minimum-curvature surface with so many `nodes` takes the trend, and the rest is spread.
    """
    known, shrink = np.isfinite(values), min(np.sqrt(nodes / values.size), 1)
    east, north = (np.arange(count) * shrink + 2 for count in values.shape[::-1])
    across, up = column[known] * shrink + 2, row[known] * shrink + 2
    rows = _least_curved(across, up, values[known], (int(north[-1]) + 4, int(east[-1]) + 4))
    trend, rest = Raster(np.arange(rows.shape[1]), np.arange(rows.shape[0]), rows), values.copy()
    rest[known] -= trend.at(across, up, order=3)
    return trend.at(east, north[:, None], order=3) + _spread(rest)


def _spread(rows: Array) -> Array:
    """With each blank near the mean of its neighbours, solved from coarse to fine."""
    known = np.isfinite(rows)
    if known.all() or not known.any():
        return np.nan_to_num(rows)
    even = np.pad(rows, [(0, count % 2) for count in rows.shape], constant_values=np.nan)
    blocks = even.reshape(even.shape[0] // 2, 2, -1, 2)
    counts = np.isfinite(blocks).sum(axis=(1, 3))
    coarse = _spread(np.nansum(blocks, axis=(1, 3)) / np.where(counts, counts, np.nan))
    guess = coarse.repeat(2, axis=0).repeat(2, axis=1)[: rows.shape[0], : rows.shape[1]]
    for _ in range(6):
        wide = np.pad(np.where(known, rows, guess), 1, "edge")
        guess = (wide[:-2, 1:-1] + wide[2:, 1:-1] + wide[1:-1, :-2] + wide[1:-1, 2:]) / 4
    return np.where(known, rows, guess)


def _on_lattice(x: Array, y: Array, values: Array) -> Raster | None:
    """If the stations are the nodes of one grid. A coarse one with infill is not."""
    east, north = _even_axis(x), _even_axis(y)
    if east is None or north is None or east.size * north.size > 20 * x.size:
        return None
    column, row = ((own - axis[0]) / (axis[1] - axis[0]) for own, axis in ((x, east), (y, north)))
    (rows,) = _cell_means(column, row, (north.size, east.size), values)
    held = np.pad(np.isfinite(rows), 1)
    has_neighbours = (held[:-2, 1:-1] | held[2:, 1:-1]) & (held[1:-1, :-2] | held[1:-1, 2:])
    return Raster(east, north, rows) if has_neighbours[held[1:-1, 1:-1]].mean() > 0.98 else None


def _even_axis(coordinates: Array) -> Array | None:
    """The evenly spaced axis that holds all of these, if there is one."""
    distinct = np.unique(coordinates)
    steps = np.diff(distinct)
    steps = steps[steps > 1e-6 * np.ptp(distinct)]
    if not steps.size:
        return None
    count = int(np.rint(steps / np.median(steps)).sum())
    places = (distinct - distinct[0]) / np.ptp(distinct) * count
    is_even = np.abs(places - places.round()).max() < 0.02
    return np.linspace(distinct[0], distinct[-1], count + 1) if is_even else None


def _cell_means(column: Array, row: Array, shape: tuple[int, int], *values: Array) -> list[Array]:
    cells = np.rint(row).astype(np.intp) * shape[1] + np.rint(column).astype(np.intp)
    counts = np.bincount(cells, minlength=shape[0] * shape[1])
    shares = 1 / np.where(counts, counts, np.nan)
    return [(np.bincount(cells, own, counts.size) * shares).reshape(shape) for own in values]


def _scattered(x: Array, y: Array, values: Array, most: int) -> Raster:
    area, span = np.ptp(x) * np.ptp(y), max(np.ptp(x), np.ptp(y))
    spacing = max(np.sqrt(area / x.size), span / x.size)
    nodes = max(np.clip(NODES_PER_STATION * x.size, FEWEST_NODES, MOST_NODES), x.size)
    step = max(np.sqrt(area / nodes), span / (most - 5))
    east, north = (own.min() + step * np.arange(-1, np.ptp(own) / step + 2) for own in (x, y))
    column, row, shape = (x - east[0]) / step, (y - north[0]) / step, (north.size, east.size)
    if x.size > MOST_NODES:
        across, up, means = _cell_means(column, row, shape, column, row, values)
        rows = _surface(across, up, means, MOST_NODES)
    else:
        rows = _least_curved(column, row, values, shape)
    return Raster(east, north, np.where(_covered(column, row, shape, spacing / step), rows, np.nan))


def _covered(
    column: Array, row: Array, shape: tuple[int, int], spacing: float
) -> NDArray[np.bool_]:
    """The nodes that lie among the stations, and not in the inner half of a gap. In cells."""
    from scipy.ndimage import distance_transform_edt
    from scipy.spatial import ConvexHull, QhullError

    empty = np.ones(shape, dtype=np.bool_)
    empty[np.rint(row).astype(np.intp), np.rint(column).astype(np.intp)] = False
    apart, within = np.asarray(distance_transform_edt(empty)), np.ones(shape, dtype=np.bool_)
    try:
        sides = ConvexHull(np.column_stack([column, row])).equations
    except QhullError:  # They lie on one line.
        return np.asarray(apart <= max(spacing, 1.5))
    for across, up, offset in sides:
        # The margin keeps all four nodes around each station.
        within &= across * np.arange(shape[1]) + up * np.arange(shape[0])[:, None] + offset < 1.42
    most = max(GAP_IN_SPACINGS * spacing, GAP_IN_SPANS * max(shape))
    radius = max(min(GAP_IN_MEDIANS * float(np.median(apart[within])), most), 4)
    centres = within & (apart > radius)
    if not centres.any():
        return within
    return np.asarray(within & (np.asarray(distance_transform_edt(~centres)) > radius / 2))


def _least_curved(column: Array, row: Array, values: Array, shape: tuple[int, int]) -> Array:
    """The minimum-curvature surface through values that lie at least a cell inside a grid."""
    from scipy import sparse
    from scipy.linalg import solveh_banded

    if shape[1] > shape[0]:  # The matrix's band is two rows wide.
        return _least_curved(row, column, values, shape[::-1]).T
    means = _cell_means(column, row, shape, column, row, values)
    cells = np.flatnonzero(np.isfinite(means[2]))
    column, row, values = (own.ravel()[cells] for own in means)

    def quadratic(off: Array) -> Array:
        return np.array([off * (off - 1) / 2, 1 - off**2, off * (off + 1) / 2])

    around = (np.arange(-1, 2)[:, None] * shape[1] + np.arange(-1, 2)).reshape(9, 1)
    north, east = np.divmod(cells, shape[1])
    weights = (quadratic(row - north)[:, None] * quadratic(column - east)).ravel()
    where = np.tile(np.arange(cells.size), 9), (cells + around).ravel()
    sampling = sparse.csr_array((weights, where), shape=(cells.size, shape[0] * shape[1]))

    def squared(order: int, count: int) -> Any:
        differences: Any = sparse.eye_array(count, format="csr")
        for _ in range(order):
            differences = differences[1:] - differences[:-1]
        return differences.T @ differences

    # The last two settle the tilt that stations on one line leave open.
    terms = {(2, 0): 1, (1, 1): 2, (0, 2): 1, (1, 0): 1e-7, (0, 1): 1e-7}
    normal: Any = sampling.T @ sampling
    for (up, across), weight in terms.items():
        normal += STIFFNESS * weight * sparse.kron(squared(up, shape[0]), squared(across, shape[1]))
    lower = sparse.tril(normal, format="coo")
    band = np.zeros((2 * shape[1] + 3, normal.shape[0]), order="F")
    band[lower.row - lower.col, lower.col] = lower.data
    level = values.mean()
    right = sampling.T @ (values - level)
    solved = solveh_banded(band, right, overwrite_ab=True, lower=True, check_finite=False)
    return np.asarray(solved.reshape(shape) + level, dtype=np.float64)
