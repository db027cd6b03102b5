"""What a stated coordinate system means for lengths."""

import math
from typing import Any

import numpy as np

from ...base import Array, InputError
from ..columns.names import DEGREES, METRES
from .grid import Grid

# National grids are true to 0.1%. A depth is wrong by as much as the lengths are.
_TOLERATED_STRETCH = 0.01


def system_and_unit(statement: str | dict[str, Any]) -> tuple[str | None, str | None]:
    """A system as text, and its unit, from a code, WKT or the attributes of a CF grid mapping."""
    import pyproj

    try:
        crs = pyproj.CRS(statement) if isinstance(statement, str) else pyproj.CRS.from_cf(statement)
        crs = crs.to_2d()
    except (pyproj.exceptions.CRSError, KeyError):
        return None, None
    if not (crs.is_geographic or crs.is_projected):
        return None, None
    code = crs.to_authority(min_confidence=100)
    text, axis = ":".join(code) if code else crs.to_wkt(), crs.axis_info[0]
    if crs.is_projected:
        sizes = METRES.items()
        # The several feet differ by parts in a million.
        known = (u for u, m in sizes if math.isclose(m, axis.unit_conversion_factor, rel_tol=1e-4))
        unit = next(known, None)
    else:
        unit = DEGREES if math.isclose(axis.unit_conversion_factor, math.radians(1)) else None
    if unit is None:
        raise InputError(f"The grid's unit is the {axis.unit_name}; reproject it to metres.")
    return text, unit


def stretch(grid: Grid) -> float | None:
    """How much longer the projection makes the middle cell, where that would change a depth.

    Web Mercator's metres, for one, are 0.64 m long at 50° north.
    """
    if grid.crs is None or grid.unit not in METRES:
        return None
    from pyproj import Geod

    east, north = grid.east.mean(), grid.north.mean()
    steps = np.array([grid.east[1] - grid.east[0], grid.north[1] - grid.north[0]])
    longitude, latitude = in_degrees(
        grid.crs, east + np.array([0, steps[0], 0]), north + np.array([0, 0, steps[1]])
    )
    start = np.full(2, longitude[0]), np.full(2, latitude[0])
    true = Geod(ellps="WGS84").inv(*start, longitude[1:], latitude[1:])[2]
    if not np.all(true > 0):
        return None
    errors = steps * METRES[grid.unit] / true - 1
    worst = float(max(errors, key=abs))
    return worst if abs(worst) > _TOLERATED_STRETCH else None


def in_degrees(crs: str, east: Array, north: Array) -> tuple[Array, Array]:
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    try:
        return Transformer.from_crs(crs, "EPSG:4326", always_xy=True).transform(east, north)
    except ProjError:
        raise InputError("The grid's coordinate system is not one of the Earth's.") from None
