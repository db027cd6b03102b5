"""Between longitude and latitude on WGS84, and a map's projected coordinates."""

from contextlib import suppress
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ..base import Array, InputError
from ..units import METRES_PER, LengthUnit

if TYPE_CHECKING:
    from pyproj import Transformer

# Degrees to four decimals are this good, and so are the usual shifts between datums.
AGREEMENT_METRES = 10
# Older datums move UTM coordinates by up to several hundred metres.
DATUM_METRES = 1000
# Each takes some milliseconds to set up.
MOST_SYSTEMS_TRIED = 40


def local_system(longitude: Array, latitude: Array) -> str:
    """A projection about the stations' centre, true to 1 part in 16,000 within 100 km of it."""
    # The mean direction is right across the date line too.
    east = np.degrees(np.angle(np.exp(1j * np.radians(longitude)).mean()))
    north = (latitude.min() + latitude.max()) / 2
    # The stereographic is quicker, but cannot reach the far side of the globe.
    is_global = np.abs((longitude - east + 180) % 360 - 180).max() > 90
    name = "aeqd" if is_global else "stere"
    return f"+proj={name} +lat_0={north:.4f} +lon_0={east:.4f} +datum=WGS84 +units=m"


def system_of(
    easting: Array, northing: Array, longitude: Array, latitude: Array, unit: LengthUnit = "m"
) -> str | None:
    """The projected system that puts stations with both kinds of position at their degrees.

    It is a UTM zone on WGS84; or that zone shifted, as on an older datum; or else a registered
    system of the area. None if no such system agrees with the two kinds of position.
    """
    table = np.array([easting, northing, longitude, latitude], dtype=np.float64)
    table = table[:, np.isfinite(table).all(axis=0) & (np.abs(table[3]) <= 90)]
    if table.shape[1] < 2:
        return None
    table = table[:, :: table.shape[1] // 200 + 1]
    given, (east, north) = table[:2] * METRES_PER[unit], table[2:]
    middle = float((np.median(east) + 180) % 360 - 180), float(np.median(north))

    def offsets(crs: str) -> Array:
        return np.asarray(given - project(crs, "m", east, north))

    def scatter(apart: Array) -> float:
        return float(np.median(np.hypot(*apart)))

    # A survey near the edge of a zone is often mapped in the next one.
    zones = [(int((middle[0] + 180) // 6) + step) % 60 + 1 for step in (0, -1, 1)]
    codes = [f"EPSG:{32600 + 100 * (middle[1] < 0) + zone}" for zone in zones]
    if agreeing := [code for code in codes if scatter(offsets(code)) < AGREEMENT_METRES]:
        return agreeing[0]
    for zone, code in zip(zones, codes, strict=True):
        shift = np.median(apart := offsets(code), axis=1)
        if np.hypot(*shift) < DATUM_METRES and scatter(apart - shift[:, None]) < AGREEMENT_METRES:
            x, y = shift[0] + 500_000, shift[1] + 10_000_000 * (middle[1] < 0)
            origin = f"+lon_0={6 * zone - 183} +x_0={x:.1f} +y_0={y:.1f}"
            return f"+proj=tmerc {origin} +k=0.9996 +datum=WGS84 +units=m"
    for code in _systems_around(*middle):
        with suppress(InputError), np.errstate(invalid="ignore"):
            if scatter(offsets(code)) < AGREEMENT_METRES:
                return code
    return None


def _systems_around(longitude: float, latitude: float) -> list[str]:
    """The registered projections of a place, the most local first."""
    from pyproj.aoi import AreaOfInterest
    from pyproj.database import query_crs_info
    from pyproj.enums import PJType

    place = AreaOfInterest(longitude, latitude, longitude, latitude)
    found = query_crs_info("EPSG", PJType.PROJECTED_CRS, place, contains=True)
    areas = {it.code: area for it in found if (area := it.area_of_use) and "UTM" not in it.name}
    codes = sorted(areas, key=lambda code: areas[code].north - areas[code].south)
    return [f"EPSG:{code}" for code in codes[:MOST_SYSTEMS_TRIED]]


def check_projected(crs: str) -> None:
    _transformer(crs)


def epsg_code(crs: str) -> tuple[int | None, float]:
    """The system's EPSG code, if it has one, and the metres in its own unit."""
    transformer, metres = _transformer(crs)
    return transformer.source_crs.to_epsg() if transformer.source_crs else None, metres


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
