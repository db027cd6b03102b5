"""Between longitude and latitude on WGS84, and a map's projected coordinates."""

from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ..base import Array, InputError
from ..units import METRES_PER, LengthUnit

if TYPE_CHECKING:
    from pyproj import Transformer


def local_system(longitude: Array, latitude: Array) -> str:
    """A projection about the stations' centre, true to 1 part in 16,000 within 100 km of it."""
    # The mean direction is right across the date line too.
    east = np.degrees(np.angle(np.exp(1j * np.radians(longitude)).mean()))
    north = (latitude.min() + latitude.max()) / 2
    # The stereographic is quicker, but cannot reach the far side of the globe.
    is_global = np.abs((longitude - east + 180) % 360 - 180).max() > 90
    name = "aeqd" if is_global else "stere"
    return f"+proj={name} +lat_0={north:.4f} +lon_0={east:.4f} +datum=WGS84 +units=m"


def check_projected(crs: str) -> None:
    _transformer(crs)


def project(
    crs: str, unit: LengthUnit, longitude: ArrayLike, latitude: ArrayLike
) -> tuple[Array, Array]:
    transformer, metres = _transformer(crs)
    points = np.array(transformer.transform(longitude, latitude, direction="INVERSE"))
    east, north = points * (metres / METRES_PER[unit])
    return east, north


def unproject(
    crs: str, unit: LengthUnit, easting: ArrayLike, northing: ArrayLike
) -> tuple[Array, Array]:
    transformer, metres = _transformer(crs)
    points = np.array([easting, northing], dtype=np.float64) * (METRES_PER[unit] / metres)
    longitude, latitude = np.array(transformer.transform(*points))
    if not np.isfinite([longitude, latitude]).all():
        raise InputError("The positions lie outside their coordinate system; check it.")
    return longitude, latitude


@lru_cache(maxsize=16)
def _transformer(crs: str) -> tuple["Transformer", float]:
    """From the system to degrees, and the metres in its own unit."""
    from pyproj import CRS, Transformer
    from pyproj.exceptions import ProjError

    try:
        system = CRS.from_user_input(crs)
        transformer = Transformer.from_crs(system, "EPSG:4326", always_xy=True)
    except (ProjError, ValueError):
        raise InputError(
            f"The coordinate system {crs[:40]!r} is unknown; give a code such as EPSG:32719."
        ) from None
    if not system.is_projected:
        raise InputError(
            f"The coordinate system {crs[:40]!r} is not a projection, so it has no eastings and "
            "northings; give a code such as EPSG:32719."
        )
    metres = system.axis_info[0].unit_conversion_factor
    # A US survey foot is a foot to any depth, but not to a northing of two million.
    is_foot = abs(metres / METRES_PER["ft"] - 1) < 1e-4
    return transformer, METRES_PER["ft"] if is_foot else metres
