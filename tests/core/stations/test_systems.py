"""Finding the coordinate system of a sheet that has both eastings and degrees."""

import numpy as np
import pytest
from pyproj import Geod, Transformer

from core import Map
from core.stations import system_of


@pytest.mark.parametrize(
    ("code", "degrees", "place", "expected"),
    [
        (32719, 4326, (-70.5, -36.1), "EPSG:32719"),
        (32632, 4326, (12.1, 45.0), "EPSG:32632"),  # in the next zone
        (26710, 4267, (-122.8, 38.9), "+proj=tmerc"),  # both on NAD27
        (27700, 4326, (-2.1, 54.8), "EPSG:27700"),
    ],
)
def test_the_system_that_is_found_puts_the_stations_at_their_degrees(
    code, degrees, place, expected
):
    longitude, latitude = np.random.default_rng(0).uniform(-0.1, 0.1, (2, 50)) + np.c_[list(place)]
    x, y = Transformer.from_crs(degrees, code, always_xy=True).transform(longitude, latitude)
    crs = system_of(x / 1000, y / 1000, longitude.round(5), latitude.round(5), "km")
    assert crs.startswith(expected)
    found = Map(x, y, 0 * x, "m", crs=crs).to_degrees(x, y)
    assert Geod(ellps="WGS84").inv(longitude, latitude, *found)[2].max() < 3


def test_a_local_grid_has_no_system():
    x, y = np.random.default_rng(0).uniform(0, 500, (2, 20))
    assert system_of(x, y, 10 + x / 78_000, 45 + y / 111_000) is None
