"""A map whose stations are the nodes of a grid: its spacing, and values between the nodes."""

import numpy as np
from numpy.typing import NDArray

from ..base import Array, InputError
from ..limits import MAX_MAP_STATIONS
from .map import Map
from .offsets import offsets


def grid_spacing(nodes: Map) -> float:
    """The shorter side of a grid cell, in the map's length unit."""
    steps = _steps(nodes)
    east, north = (float(values.mean()) for values in nodes.as_given)
    corners = np.array([east + steps[0], east]), np.array([north, north - steps[1]])
    return float(np.nanmin(np.hypot(*offsets(nodes, (east, north), *corners))))


def interpolate(nodes: Map, values: Array, east: Array, north: Array) -> Array:
    """Values at points in the grid's own coordinates; NaN outside it or beside a blank."""
    shape = [
        np.ptp(axis) / step + 1 for axis, step in zip(nodes.as_given, _steps(nodes), strict=True)
    ]
    if shape[0] * shape[1] > 1.01 * MAX_MAP_STATIONS:
        raise InputError("The map has a spacing, but its stations are not the nodes of a grid.")
    (columns, column), (rows, row) = map(_lattice, nodes.as_given)
    grid = np.full((rows.size, columns.size), np.nan)
    grid[row, column] = values
    return bilinear((columns, rows), grid, east, north)


def bilinear(axes: tuple[Array, Array], values: Array, east: Array, north: Array) -> Array:
    """Between `values[north, east]` on ascending axes: NaN outside them, or beside a blank."""
    (column, right), (row, up) = _cells(east, axes[0]), _cells(north, axes[1])
    total = np.zeros(np.shape(east))
    for rows, row_weight in ((row, 1 - up), (row + 1, up)):
        for columns, column_weight in ((column, 1 - right), (column + 1, right)):
            weight = row_weight * column_weight
            # A point on a node is not spoilt by the blank next to it.
            total += np.where(weight < 1e-9, 0.0, weight * values[rows, columns])
    return total


def _cells(points: Array, axis: Array) -> tuple[NDArray[np.intp], Array]:
    """The node before each point, and the share of the way to the next: NaN off the axis."""
    before = np.clip(np.searchsorted(axis, points) - 1, 0, axis.size - 2)
    share = (points - axis[before]) / (axis[before + 1] - axis[before])
    # Rounding must not push a point off the edge.
    return before, np.where(np.abs(share - 0.5) < 0.5 + 1e-6, np.clip(share, 0, 1), np.nan)


def _steps(nodes: Map) -> list[float]:
    steps = [np.diff(np.unique(values)) for values in nodes.as_given]
    if not all(step.size for step in steps):
        raise InputError("The grid is blank but for a single row or column.")
    return [float(step.min()) for step in steps]


def _lattice(values: Array) -> tuple[Array, NDArray[np.intp]]:
    """A grid's axis, with its wholly blank rows put back, and each node's index on it."""
    indices = np.round((values - values.min()) / np.diff(np.unique(values)).min()).astype(np.intp)
    return np.linspace(values.min(), values.max(), indices.max() + 1), indices
