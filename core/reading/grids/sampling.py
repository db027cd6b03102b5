"""A profile interpolated from a grid."""

import numpy as np
from numpy.typing import NDArray

from ...base import Array, InputError
from ...limits import MAX_PROFILE_STATIONS
from ...units import METRES_PER
from ..columns.cleaning import Measurements
from ..options import Section
from ..sections import StationMap, heading

_MOST_PARALLELS = 51


def sample_grid(
    nodes: StationMap, section: Section, width: float, notes: list[str]
) -> tuple[Array, Measurements]:
    """The grid interpolated along the section at its own spacing, and averaged across `width`."""
    direction, length = heading(nodes, section)
    step = grid_spacing(nodes)
    along = np.linspace(0, length, int(np.clip(round(length / step) + 1, 2, MAX_PROFILE_STATIONS)))
    each_side = int(min(width / 2 / step + 1e-9, _MOST_PARALLELS // 2))
    across = np.linspace(-width / 2, width / 2, 2 * each_side + 1) if each_side else np.zeros(1)
    east = along * direction[0] - across[:, None] * direction[1]
    north = along * direction[1] + across[:, None] * direction[0]
    values = _interpolate(nodes, *_positions(nodes, section, east, north))
    inside = ~np.isnan(values[each_side])
    if inside.sum() < 2:
        raise InputError(f"The section misses the grid; move --section. It covers {nodes.extent}.")
    averaged = f", averaged over a width of {width:g} {nodes.unit}" if each_side else ""
    notes.append(f"Interpolated the grid at {inside.sum():,} points along the section{averaged}.")
    return along[inside], Measurements(np.nanmean(values[:, inside], axis=0))


def grid_spacing(nodes: StationMap) -> float:
    """The shorter side of a grid cell, in the map's length unit."""
    steps = [np.diff(np.unique(values)) for values in (nodes.east, nodes.north)]
    if not all(step.size for step in steps):
        raise InputError("The grid is blank but for a single row or column.")
    east, north = float(nodes.east.mean()), float(nodes.north.mean())
    corners = np.array([east + steps[0].min(), east]), np.array([north, north - steps[1].min()])
    return float(np.nanmin(np.hypot(*nodes.offsets(east, north, *corners))))


def _positions(
    nodes: StationMap, section: Section, east: Array, north: Array
) -> tuple[Array, Array]:
    """The map coordinates of offsets from the section's start."""
    if not nodes.geographic:
        return section[0] + east, section[1] + north
    from pyproj import Geod

    origin = np.full(east.shape, section[0]), np.full(east.shape, section[1])
    metres = np.hypot(east, north) * METRES_PER[nodes.unit]
    azimuth = np.degrees(np.arctan2(east, north))
    longitude, latitude, _ = Geod(ellps="WGS84").fwd(*origin, azimuth, metres)
    # A grid may count longitude from 0 to 360.
    west = nodes.east.min() - 1e-6
    return (longitude - west) % 360 + west, latitude


def _interpolate(nodes: StationMap, east: Array, north: Array) -> Array:
    from scipy.interpolate import RegularGridInterpolator

    (columns, column), (rows, row) = (_lattice(values) for values in (nodes.east, nodes.north))
    # The second layer marks the nodes that have a value: a NaN would spoil its neighbours too.
    grid = np.zeros((columns.size, rows.size, 2))
    grid[column, row] = np.column_stack([nodes.g, np.ones(nodes.g.size)])
    points = np.stack([_snapped(east, columns), _snapped(north, rows)], axis=-1)
    layers = RegularGridInterpolator((columns, rows), grid, bounds_error=False)(points)
    return np.where(layers[..., 1] > 1 - 1e-9, layers[..., 0], np.nan)


def _lattice(values: Array) -> tuple[Array, NDArray[np.intp]]:
    """A grid's axis, with its wholly blank rows put back, and each node's index on it."""
    indices = np.round((values - values.min()) / np.diff(np.unique(values)).min()).astype(np.intp)
    return np.linspace(values.min(), values.max(), indices.max() + 1), indices


def _snapped(values: Array, axis: Array) -> Array:
    """Keep points on the grid's edge from falling off it through rounding."""
    clipped = np.clip(values, axis[0], axis[-1])
    return np.where(np.abs(clipped - values) < 1e-6 * (axis[1] - axis[0]), clipped, values)
