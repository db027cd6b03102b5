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
    from scipy.interpolate import RegularGridInterpolator

    shape = [
        np.ptp(axis) / step + 1 for axis, step in zip(nodes.as_given, _steps(nodes), strict=True)
    ]
    if shape[0] * shape[1] > 1.01 * MAX_MAP_STATIONS:
        raise InputError("The map has a spacing, but its stations are not the nodes of a grid.")
    (columns, column), (rows, row) = map(_lattice, nodes.as_given)
    # The second layer marks the nodes that have a value: a NaN would spoil its neighbours too.
    grid = np.zeros((columns.size, rows.size, 2))
    grid[column, row] = np.column_stack([values, np.ones(values.size)])
    points = np.stack([_snapped(east, columns), _snapped(north, rows)], axis=-1)
    layers = RegularGridInterpolator((columns, rows), grid, bounds_error=False)(points)
    return np.where(layers[..., 1] > 1 - 1e-9, layers[..., 0], np.nan)


def _steps(nodes: Map) -> list[float]:
    steps = [np.diff(np.unique(values)) for values in nodes.as_given]
    if not all(step.size for step in steps):
        raise InputError("The grid is blank but for a single row or column.")
    return [float(step.min()) for step in steps]


def _lattice(values: Array) -> tuple[Array, NDArray[np.intp]]:
    """A grid's axis, with its wholly blank rows put back, and each node's index on it."""
    indices = np.round((values - values.min()) / np.diff(np.unique(values)).min()).astype(np.intp)
    return np.linspace(values.min(), values.max(), indices.max() + 1), indices


def _snapped(values: Array, axis: Array) -> Array:
    """Keep points on the grid's edge from falling off it through rounding."""
    clipped = np.clip(values, axis[0], axis[-1])
    return np.where(np.abs(clipped - values) < 1e-6 * (axis[1] - axis[0]), clipped, values)
