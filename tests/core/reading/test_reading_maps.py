import numpy as np
import pytest
from numpy.testing import assert_allclose

from core import read_profile
from core.base import InputError
from core.reading import ReadOptions, interpret, load_table, read_file, require_profile

# The plane g = x / 100 + y / 10, on x from 0 to 300 and y from 0 to 200.
SURFER = "DSAA\n4 3\n0 300\n0 200\n0 23\n0 1 2 3\n10 11\n12 13\n\n20 21 22 23\n"
ESRI = (
    "ncols 4\nnrows 3\nxllcorner -50\nyllcorner -50\ncellsize 100\nNODATA_value -1\n"
    "20 21 22 23\n10 11 12 13\n0 1 2 3\n"
)
EQUATORIAL_DEGREE_KM = 6378.137 * np.pi / 180


def reading(text, **options):
    options = ReadOptions(**options)
    return interpret(load_table([("map.txt", text.encode())], options), options)


def tabulated(header, *columns):
    return header + "\n" + "".join(",".join(map(str, row)) + "\n" for row in np.transpose(columns))


def scattered(header="x_m,y_m,g", origin=0):
    east, north = np.random.default_rng(0).uniform(0, 1000, (2, 400))
    return east, north, tabulated(header, east + origin, north + origin, east / 100)


def test_a_line_of_longitudes_is_measured_on_the_ellipsoid_across_the_date_line():
    text = tabulated("Lat,Lon,Bouguer", [0, 0, 0], [179, 180, -178], [1, 2, 3])
    profile = reading(text).profile
    assert profile.x_unit == "km"
    assert_allclose(profile.x, np.array([0, 1, 3]) * EQUATORIAL_DEGREE_KM)
    assert profile.g.tolist() == [1, 2, 3]


def test_unlabelled_degrees_are_recognised_and_can_be_overruled():
    text = tabulated("x,y,g", [20, 20, 20], [45, 45.1, 45.3], [1, 2, 3])
    first = reading(text)
    assert_allclose(first.profile.x, [0, 11.113, 33.340], atol=2e-3)
    assert first.profile.x_unit_assumed
    assert_allclose(reading(text, **dict(first.options)).profile.x, first.profile.x)
    assert_allclose(reading(text, x_unit="km").profile.x, [0, 0.1, 0.3])


def test_a_crooked_traverse_is_a_line_but_close_parallel_lines_are_a_map():
    east = np.arange(0, 2001, 50)
    crooked = reading(tabulated("E,N,g", east, 40 * np.cos(east / 1000 * np.pi), east / 1000))
    assert_allclose(crooked.profile.x, east, atol=1e-6)
    parallel = reading(tabulated("E,N,g", [*east, *east], [0] * 41 + [80] * 41, np.ones(82)))
    assert parallel.profile is None and parallel.map.g.size == 82


@pytest.mark.parametrize("header", ["x,y,g", "x,y,z", "", "Easting,Northing,Foo"])
def test_scattered_stations_are_a_map_until_a_section_is_given(header):
    east, _, text = scattered(header)
    result = reading(text)
    assert result.profile is None
    assert_allclose(result.map.g, east / 100)
    with pytest.raises(InputError, match=r"400 stations \(easting .*--section.*--width"):
        require_profile(result)


def test_a_corridor_keeps_the_stations_within_half_its_width():
    east, north, text = scattered(origin=500_000)
    profile = reading(text, section=(500_900, 500_500, 500_100, 500_500), width=100).profile
    inside = np.sort(east[(abs(north - 500) <= 50) & (abs(east - 500) <= 400)])[::-1]
    assert_allclose([profile.x, profile.g], [900 - inside, inside / 100], atol=1e-6)
    assert "section (500900, 500500) to (500100, 500500), 100 m wide" in profile.source


@pytest.mark.parametrize(
    ("section", "message"),
    [((5, 5, 5, 5), "one point"), ((0, 9000, 1000, 9000), "fewer than two stations")],
)
def test_an_unusable_section(section, message):
    with pytest.raises(InputError, match=message):
        reading(scattered()[2], section=section)


def test_all_survey_lines_together_are_a_map():
    text = "/ X Y Grav\nLine 10\n0 0 1\n100 0 2\nLine 20\n0 100 3\n100 100 4\n"
    assert reading(text, line="20").profile.g.tolist() == [3, 4]
    assert reading(text, line="all").map.g.tolist() == [1, 2, 3, 4]


@pytest.mark.parametrize("grid", [SURFER, ESRI])
def test_a_grid_is_interpolated_along_the_section(grid):
    profile = reading(grid, section=(0, 20, 240, 200), x_unit="m").profile
    assert_allclose(profile.x, [0, 100, 200, 300])
    assert_allclose(profile.g, 0.8 * profile.x / 100 + (20 + 0.6 * profile.x) / 10)


def test_blank_nodes_are_left_out_and_a_width_averages():
    profile = reading(SURFER.replace("11", "1.70141e38"), section=(0, 100, 300, 100)).profile
    assert_allclose([profile.x, profile.g], [[0, 200, 300], [10, 12, 13]])
    ridge = SURFER.replace("10 11\n12 13", "40 41 42 43")
    assert_allclose(reading(ridge, section=(0, 100, 300, 100), width=200).profile.g[0], 20)


def test_a_geographic_grid():
    grid = "DSAA\n3 2\n200 202\n0.5 1.5\n0 2\n0 1 2\n0 1 2\n"
    profile = reading(grid, section=(200, 1, 202, 1)).profile
    assert_allclose(profile.g, [0, 1, 2], atol=1e-6)
    assert_allclose(profile.span, 2 * EQUATORIAL_DEGREE_KM * np.cos(np.radians(1)), rtol=1e-5)


def test_a_short_grid_is_refused():
    with pytest.raises(InputError, match="promises 4 × 3 values, but the file holds 11"):
        reading(SURFER.removesuffix(" 23\n"))


@pytest.mark.parametrize(
    ("paths", "stations", "unit"),
    [
        (["weardale/bott_residual_bouguer.xg"], 521, "km"),
        (["weardale/bott_bouguer.xg"], 521, "km"),
        (["godavari-fault/grav_data_godaveri.txt"], 14, "km"),
        (["hartousov/hartousov.txt"], 176, "m"),
        (
            ["san-jacinto/gravity_anomaly_Chai1988_2a.dat", "san-jacinto/x_obs_Chai1988_2a.dat"],
            101,
            "m",
        ),
    ],
)
def test_field_profiles(field, paths, stations, unit):
    profile = read_profile(*(field / path for path in paths))
    assert (len(profile), profile.x_unit) == (stations, unit)
    assert 0 <= profile.x[0] < 0.1


@pytest.mark.parametrize(
    ("path", "stations", "first"),
    [
        ("laguna-del-maule/LdM_grav_obs.grv", 191, (362472.4, 6008599.5, -11.5534)),
        (
            "clear-lake/groundGrav_Combined_zEllipsoid_Full.csv",
            2929,
            (504572.211, 4251355.026, -1.73),
        ),
        ("nirano/Volcan-1.xlsx", 61, (645081.539, 4930587.093, -657.23)),
    ],
)
def test_field_maps(field, path, stations, first):
    found = read_file([field / path]).map
    assert (found.g.size, found.unit) == (stations, "m")
    assert (found.easting[0], found.northing[0], found.g[0]) == first
