import json

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pyproj import Geod

from core import InputError, Map, Profile, read_map
from core.base import Caution, Record
from core.stations.map import Stations


class Holder(Record):
    profile: Stations


def square(**more):
    return Map([0, 10, 0, 10], [5, 5, 0, 0], [1, 2, 3, 4], unit="m", **more)


def test_a_map_keeps_its_order_and_leaves_stations_out():
    fewer = square(height=[4, 3, 2, 1], error=[1, 1, 2, 2]).without([1])
    assert_allclose([fewer.easting, fewer.northing, fewer.g], [[0, 0, 10], [5, 0, 0], [1, 3, 4]])
    assert_allclose([fewer.height, fewer.error], [[4, 2, 1], [1, 2, 2]])


@pytest.mark.parametrize(
    "stations",
    [
        square(crs="EPSG:32719", doubts=[Caution(code="unit", message="Check it.")]),
        Map.from_degrees([20, 20.1, 20], [45, 45, 45.1], [1, 2, 3], "km"),
        Profile([2, 1], [1, 2], "km"),
    ],
)
def test_a_record_stores_either_kind(stations):
    stored = json.dumps(Holder(profile=stations).to_dict())
    again = Holder.from_dict(json.loads(stored)).profile
    assert again == stations and again != square()


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Map([0, 1], [0], [1, 2]), "2 eastings but 1 northing"),
        (lambda: Map([1, 1], [2, 2], [1, 2]), "one position"),
        (lambda: Map([0, 1], [0, np.nan], [1, 2]), "northing of station 2"),
        (lambda: square(crs="EPSG:4326"), "not a projection"),
        (lambda: square(crs="my grid"), "unknown"),
        (lambda: square().to_degrees(0, 0), "not known"),
        (lambda: square().without([4]), "not among the map's 4"),
        (lambda: Map.from_degrees([0, 1], [0, 91], [1, 2]), "latitudes within"),
    ],
)
def test_bad_input_names_its_cause(make, message):
    with pytest.raises(InputError, match=message):
        make()


@pytest.mark.parametrize(("west", "south"), [(-70.6, -36.2), (179.8, 10), (250, 78)])
def test_projected_distances_are_true_and_positions_come_back(west, south):
    east, north = np.random.default_rng(0).uniform(0, 0.5, (2, 50))
    longitude, latitude = west + east, south + north
    stations = Map.from_degrees(longitude, latitude, east, "km")
    true = Geod(ellps="WGS84").inv(longitude[1:], latitude[1:], longitude[:-1], latitude[:-1])[2]
    assert_allclose(np.hypot(np.diff(stations.x), np.diff(stations.y)), true / 1000, rtol=2e-5)
    assert_allclose(stations.to_degrees(stations.x, stations.y), [longitude, latitude], atol=1e-8)


def test_a_stated_system_gives_degrees_in_any_unit():
    # Zone 19 is centred on 69° W, and its southern half counts 10,000 km at the equator.
    stations = Map([500, 501], [10_000, 9_999], [1, 2], "km", crs="EPSG:32719")
    assert_allclose(stations.to_degrees(500, 10_000), [-69, 0], atol=1e-9)


def test_read_map_keeps_heights_and_errors_and_refuses_a_line(tmp_path):
    path = tmp_path / "survey.csv"
    rows = ["0,0,5,1.5,0.1", "100,0,6,2.5,0.1", "0,100,7,3.5,0.2", "100,100,8,4.5,0.2"]
    path.write_text("\n".join(["easting_m,northing_m,height_m,bouguer_mgal,error_mgal", *rows]))
    stations = read_map(path)
    assert_allclose([stations.height, stations.g], [[5, 6, 7, 8], [1.5, 2.5, 3.5, 4.5]])
    assert_allclose(stations.error, [0.1, 0.1, 0.2, 0.2])
    path.write_text("distance_m,bouguer_mgal\n0,1\n10,2\n20,1\n")
    with pytest.raises(InputError, match="read it as a profile"):
        read_map(path)


@pytest.mark.parametrize("name", ["unit", "x_unit"])
def test_profiles_and_maps_take_the_unit_by_either_name(name):
    given, g = {name: "km"}, [0.1, 0.2]
    made = [
        Profile([0, 1], g, **given),
        Map([0, 1], [0, 1], g, **given),
        Map.from_degrees([10, 10], [45, 45.1], g, **given),
    ]
    assert [(each.unit, each.x_unit, each.x_unit_assumed) for each in made] == [
        ("km", "km", False)
    ] * 3
    assert made[2].span == pytest.approx(11.11, abs=0.01)


def test_two_different_units_are_refused():
    with pytest.raises(InputError, match="unit is 'm' but x_unit is 'km'"):
        Profile([0, 1], [0.1, 0.2], "km", unit="m")
    with pytest.raises(InputError, match="unit is 'm' but x_unit is 'km'"):
        Map([0, 1], [0, 1], [0.1, 0.2], "m", x_unit="km")
