"""Between a map's own coordinates and offsets from a point, measured on the globe if need be."""

import numpy as np

from ..base import Array
from ..units import METRES_PER
from .map import Map

Place = tuple[float, float]


def offsets(stations: Map, origin: Place, east: Array, north: Array) -> Array:
    """Eastward and northward offsets, in the map's unit."""
    if not stations.geographic:
        return np.array([east - origin[0], north - origin[1]])
    from pyproj import Geod

    start = np.full(east.size, origin[0]), np.full(east.size, origin[1])
    azimuth, _, metres = Geod(ellps="WGS84").inv(*start, east, north)
    bearing = np.radians(azimuth)
    moved: Array = np.array([np.sin(bearing), np.cos(bearing)]) * metres
    return moved / METRES_PER[stations.unit]


def positions(stations: Map, origin: Place, east: Array, north: Array) -> tuple[Array, Array]:
    """The inverse of `offsets`."""
    if stations.longitude is None:
        return origin[0] + east, origin[1] + north
    from pyproj import Geod

    start = np.full(east.shape, origin[0]), np.full(east.shape, origin[1])
    metres = np.hypot(east, north) * METRES_PER[stations.unit]
    azimuth = np.degrees(np.arctan2(east, north))
    longitude, latitude, _ = Geod(ellps="WGS84").fwd(*start, azimuth, metres)
    # A map may count longitude from 0 to 360.
    west = (stations.longitude.min() + stations.longitude.max()) / 2 - 180
    return (longitude - west) % 360 + west, latitude
