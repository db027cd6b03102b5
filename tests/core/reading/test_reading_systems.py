import numpy as np
import pytest
from pyproj import Transformer

from core import InputError, read_map

EAST, NORTH = np.random.default_rng(0).uniform(0, 0.2, (2, 40))


def survey(folder, crs, west, south, with_degrees=True):
    degrees = west + EAST, south + NORTH
    columns = [*Transformer.from_crs(4326, crs, always_xy=True).transform(*degrees), EAST + NORTH]
    header = "easting_m,northing_m,bouguer_mgal" + ",longitude,latitude" * with_degrees
    table = np.transpose([*columns, *degrees[: 2 * with_degrees]])
    np.savetxt(folder / "survey.csv", table, "%.5f", ",", header=header, comments="")
    return folder / "survey.csv"


@pytest.mark.parametrize(
    ("crs", "west", "south", "found"),
    [
        ("EPSG:32719", -70.6, -36.2, "EPSG:32719"),
        ("EPSG:32632", 12.1, 47, "EPSG:32632"),  # past the zone's edge
        ("EPSG:27700", -2.2, 54.7, "EPSG:27700"),
    ],
)
def test_a_zone_is_taken_only_where_the_degrees_bear_it_out(tmp_path, crs, west, south, found):
    stations = read_map(survey(tmp_path, crs, west, south), easting=1, northing=2)
    assert (stations.crs, stations.doubts) == (found, [])


def test_degrees_that_contradict_the_grid_give_no_system(tmp_path):
    table = np.loadtxt(survey(tmp_path, "EPSG:32719", -70.6, -36.2), delimiter=",", skiprows=1)
    header = (tmp_path / "survey.csv").read_text().partition("\n")[0]
    table[:, 0] += 5000
    np.savetxt(tmp_path / "survey.csv", table, "%.5f", ",", header=header, comments="")
    assert read_map(tmp_path / "survey.csv", easting=1, northing=2).crs is None


def test_a_given_system_is_used_and_checked(tmp_path):
    path = survey(tmp_path, "EPSG:27700", -2.2, 54.7, with_degrees=False)
    stations = read_map(path, crs="EPSG:27700")
    assert stations.to_degrees(stations.x, stations.y)[1] == pytest.approx(54.7 + NORTH, abs=1e-6)
    with pytest.raises(InputError, match="is unknown"):
        read_map(path, crs="British")


def test_a_system_that_stretches_lengths_is_doubted(tmp_path):
    path = survey(tmp_path, "EPSG:3857", 7, 44.9, with_degrees=False)
    (doubt,) = read_map(path, crs="EPSG:3857").doubts
    assert "+42%" in doubt.message or "+41%" in doubt.message


def test_clear_lake_is_in_zone_10(field):
    path = field / "clear-lake" / "groundGrav_Combined_zEllipsoid_Full.csv"
    assert read_map(path, g="ISO").crs == "EPSG:32610"
