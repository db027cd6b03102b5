"""Which coordinate system a map's eastings and northings are in."""

import numpy as np

from ...stations import projection
from ...stations.map import Map
from ...units import METRES_PER
from ..findings import Findings
from ..table import Column, Table

# Rounded degrees are out by less than this, and an older datum by more.
_AGREE_METRES = 15.0
_MOST_STRETCH = 0.01


def utm_zone(table: Table, east: Column, north: Column, metres: float) -> str | None:
    """The zone in which two columns agree with the longitudes and latitudes beside them.

    `metres` is the columns' unit.
    """
    by_role = {column.meaning.role: column for column in table.data}
    if not {"longitude", "latitude"} <= by_role.keys():
        return None
    rows = np.array([it.values for it in (by_role["longitude"], by_role["latitude"], east, north)])
    rows = rows[:, np.isfinite(rows).all(axis=0) & (np.abs(rows[1]) < 85)][:, :200]
    if not rows.size:
        return None
    own = int((rows[0, 0] + 180) // 6)
    # A survey keeps one zone where it runs over the edge.
    for zone in (own, own - 1, own + 1):
        crs = f"EPSG:{(32601 if rows[1, 0] >= 0 else 32701) + zone % 60}"
        apart = np.array(projection.project(crs, "m", rows[0], rows[1])) - rows[2:] * metres
        if np.median(np.abs(apart).max(axis=0)) < _AGREE_METRES:
            return crs
    return None


def doubt_stretch(stations: Map, findings: Findings) -> None:
    """Web Mercator, for one, makes lengths 41% too long at 45° of latitude."""
    from pyproj import Geod

    x, y, step = stations.x.mean(), stations.y.mean(), 100 / METRES_PER[stations.unit]
    longitude, latitude = stations.to_degrees([x, x + step, x], [y, y, y + step])
    true = Geod(ellps="WGS84").inv(longitude[[0, 0]], latitude[[0, 0]], longitude[1:], latitude[1:])
    stretch = max(100 / true[2] - 1, key=abs)
    if abs(stretch) > _MOST_STRETCH:
        findings.doubt(
            "coordinates",
            "crs",
            f"The coordinate system changes lengths here by {stretch:+.0%}, and depths with them. "
            "Check the system and the unit, or convert the positions to UTM or to degrees.",
        )
