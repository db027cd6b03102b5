"""Values at a map's stations, put on a regular grid."""

import numpy as np

from ..base import Array, InputError
from .map import Map

MOST_NODES = 1_000_000
# A node is blank if no station lies within this many typical distances between stations.
REACH = 3.0


def gridded(stations: Map, values: Array) -> tuple[Array, Array, Array]:
    """Rising axes in the map's own coordinates, and a row of values for each northing.

    Stations that are the nodes of a grid keep their values. Scattered ones are interpolated
    linearly, at about half their spacing. Nodes with no station near are NaN.
    """
    east, north = stations.as_given
    axes = _lattice(east), _lattice(north)
    if axes[0] is not None and axes[1] is not None and axes[0].size * axes[1].size <= 4 * east.size:
        columns, rows = (
            np.rint(np.interp(own, axis, np.arange(axis.size))).astype(int)
            for own, axis in ((east, axes[0]), (north, axes[1]))
        )
        grid = np.full((axes[1].size, axes[0].size), np.nan)
        grid[rows, columns] = values
        return axes[0], axes[1], grid
    return _interpolated(stations, values)


def _lattice(coordinates: Array) -> Array | None:
    """The evenly spaced axis that holds all of these, if there is one."""
    distinct = np.unique(coordinates)
    steps = np.diff(distinct)
    steps = steps[steps > 1e-6 * np.ptp(distinct)]
    if not steps.size:
        return None
    count = round(np.ptp(distinct) / np.median(steps))
    places = (distinct - distinct[0]) / np.ptp(distinct) * count
    is_even = np.abs(places - places.round()).max() < 0.01
    return np.linspace(distinct[0], distinct[-1], count + 1) if is_even else None


def _interpolated(stations: Map, values: Array) -> tuple[Array, Array, Array]:
    from scipy.interpolate import LinearNDInterpolator
    from scipy.spatial import KDTree, QhullError

    origin = np.array([stations.x.min(), stations.y.min()])
    points, sides = (
        np.column_stack([stations.x, stations.y]) - origin,
        np.ptp([stations.x, stations.y], axis=1),
    )
    try:
        between = LinearNDInterpolator(points, values)
    except QhullError:
        raise InputError("The stations lie on one line, so they make no grid.") from None
    spacing = float(np.sqrt(sides.prod() / len(points)))
    step = max(spacing / 2, float(np.sqrt(sides.prod() / MOST_NODES)))
    east, north = (
        np.linspace(own.min(), own.max(), int(np.ceil(side / step)) + 1)
        for own, side in zip(stations.as_given, sides, strict=True)
    )
    nodes = stations.projected(*(axis.ravel() for axis in np.meshgrid(east, north))).T - origin
    near = KDTree(points).query(nodes)[0] <= REACH * spacing
    return east, north, np.where(near, between(nodes), np.nan).reshape(north.size, east.size)
