import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pyproj import Transformer

from core import read_map
from core.reading import geotiff_of
from core.stations import Map, Raster, SectionLine, filtered, raster_of
from tests.gmt import sampled_by_gdal, sampled_by_gmt
from tests.map_filters import FILTERS, SLOPE, errors, places


def nodes(raster):
    return np.meshgrid(raster.east, raster.north)


@pytest.mark.parametrize("slope", [(0, 0), SLOPE])
@pytest.mark.parametrize("name", FILTERS)
def test_a_filter_of_a_grid_is_within_2_percent_of_a_spheres_closed_form(name, slope):
    everywhere, near = errors(name, *places(1 / 3), slope)
    assert near.max() < 0.02
    # The tilt is a ratio, and far from the sphere both its parts vanish.
    assert name == "tilt" or everywhere.max() < 0.02


def test_a_derivative_can_be_taken_higher_up():
    assert errors("vertical", *places(1 / 3), height=0.4)[0].max() < 0.02


@pytest.mark.parametrize("name", FILTERS)
def test_a_filter_of_scattered_stations_is_typically_within_2_percent(name):
    near = errors(name, *places(1 / 5, seed=0))[1]
    assert np.sqrt(np.nanmean(near**2)) < 0.02


def test_blanks_stay_blank_in_a_filter_and_leave_no_ringing():
    x, y = places(1 / 4)
    kept = (np.hypot(x - 2, y - 7.5) > 1) & (x - y < 8)
    everywhere = errors("vertical", x[kept], y[kept], SLOPE)[0]
    assert np.array_equal(np.isfinite(everywhere).ravel(), kept)
    assert np.nanmax(everywhere) < 0.02


def test_a_filter_allows_for_oblong_cells():
    x, y = (axis.ravel() for axis in np.meshgrid(np.linspace(0, 12, 97), np.linspace(0, 10, 31)))
    assert errors("horizontal", x, y)[0].max() < 0.02


def test_a_plane_has_no_vertical_derivative_even_at_the_edges():
    east, north = np.arange(30.0), np.arange(20.0)
    plane = Raster(east, north, 100 + 3 * east + 4 * north[:, None])
    assert np.abs(filtered(plane, "vertical").rows).max() < 1e-9
    assert filtered(plane, "horizontal").rows == pytest.approx(5)


@pytest.mark.parametrize("count", [400, 40_000])
def test_scattered_stations_on_a_plane_give_that_plane_and_a_gap_stays_blank(count):
    x, y = np.random.default_rng(0).uniform(0, 1, (2, count))
    x = np.where(x > 0.5, x + 1, x)
    raster = raster_of(Map(x + 5e5, y + 6e6, x, "m"), 2 * x - y)
    east, north = nodes(raster) - np.array([5e5, 6e6])[:, None, None]
    assert np.nanmax(abs(raster.rows - (2 * east - north))) < 1e-3
    assert np.isnan(raster.rows[abs(east - 1) < 0.3]).all()
    assert np.isfinite(raster.rows[(abs(east - 0.25) < 0.2) & (abs(north - 0.5) < 0.4)]).all()


@pytest.mark.parametrize("seed", range(3))
def test_a_lake_is_blank_but_not_its_shore(seed):
    x, y = places(1 / 2)
    x, y = np.array([x, y]) + np.random.default_rng(seed).uniform(-0.2, 0.2, (2, x.size))
    x, y = (own[np.hypot(x - 6, y - 5) > 1] for own in (x, y))
    raster = raster_of(Map(x, y, x, "m"), x)
    east, north = nodes(raster)
    out = np.hypot(east - 6, north - 5)
    assert np.isnan(raster.rows[out < 0.5]).all()
    nearest = np.hypot(east[..., None] - x, north[..., None] - y).min(axis=-1)
    assert np.isfinite(raster.rows[((out > 1.5) | (nearest < 0.25)) & (out < 4.5)]).all()


def test_the_ground_between_close_read_lines_is_filled():
    x, y = (axis.ravel() for axis in np.meshgrid(np.arange(0.0, 801, 100), np.arange(0.0, 801, 2)))
    x = x + np.random.default_rng(0).uniform(-3, 3, x.size)
    east, north = np.meshgrid(*[np.arange(10.0, 791, 10)] * 2)
    assert raster_of(Map(x, y, x, "m"), x).at(east, north) == pytest.approx(east, abs=0.1)


def test_a_grid_keeps_its_values_and_its_missing_nodes():
    x, y = places(1)
    g, kept = np.sin(x) * y, np.hypot(x - 5, y - 5) > 1.2
    rows = raster_of(Map(x[kept], y[kept], g[kept], "m"), g[kept]).rows
    np.testing.assert_array_equal(rows.ravel(), np.where(kept, g, np.nan))


def test_a_coarse_grid_with_infill_is_not_riddled_with_blanks():
    x, y = places(0.5)
    kept = ((x % 1 == 0) & (y % 1 == 0)) | (np.hypot(x - 6, y - 5) < 2)
    raster = raster_of(Map(x[kept], y[kept], x[kept], "m"), x[kept])
    assert raster.at(x, y) == pytest.approx(x, abs=1e-3)


@pytest.mark.parametrize("north", [0, 0.7])
def test_stations_on_one_line_still_have_a_raster(north):
    x = np.arange(20.0)
    raster = raster_of(Map(x, north * x, x, "m"), x)
    assert raster.at(x, north * x) == pytest.approx(x, abs=0.02)


def test_a_coarser_raster_keeps_its_values_in_place():
    east, north = np.arange(103.0), np.arange(50.0)
    coarse = Raster(east, north, east + 10 * north[:, None]).coarser(20)
    assert max(coarse.rows.shape) <= 20
    assert coarse.rows == pytest.approx(coarse.east + 10 * coarse.north[:, None])


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.floats(1, 11), st.floats(1, 9), st.floats(0, 359.9))
def test_a_section_runs_through_its_place_from_edge_to_edge(x, y, azimuth):
    line = SectionLine.through(Map([0, 12, 3], [0, 4, 10], [0, 1, 2], "m"), x, y, azimuth)
    assert (line.azimuth - azimuth + 180) % 360 == pytest.approx(180)
    assert line.aside(x, y) == pytest.approx(0, abs=1e-9) and 0 < line.along(x, y) < line.length
    for east, north in (line.start, line.end):
        assert min(east, 12 - east, north, 10 - north) == pytest.approx(0, abs=1e-9)


SHIFTED = "+proj=tmerc +lon_0=9 +x_0=500080 +y_0=200 +k=0.9996 +datum=WGS84 +units=m"


@pytest.mark.parametrize("as_raster", [False, True])
@pytest.mark.parametrize("system", [None, "degrees", "EPSG:32632", "km", SHIFTED])
def test_gmt_and_gdal_find_a_layer_where_it_is_and_its_gap_blank(tmp_path, system, as_raster):
    crs = system if system == SHIFTED else "EPSG:32632"

    def placed(across, up):
        metres = np.array([6e5 + 1000 * across, 5.5e6 + 700 * up])
        return metres, Transformer.from_crs(crs, 4326, always_xy=True).transform(*metres)

    across, up = np.random.default_rng(0).uniform(0, 1, (2, 1200))
    across, up = (own[np.hypot(across - 0.5, up - 0.5) > 0.2] for own in (across, up))
    (metres, degrees), values = placed(across, up), across + 2 * up
    if system == "degrees":
        stations = Map.from_degrees(*degrees, values)
    elif system == "km":
        stations = Map(*metres / 1000, values, "km", crs=crs)
    else:
        stations = Map(*metres, values, "m", crs=system)
    path = tmp_path / "layer.tif"
    path.write_bytes(
        geotiff_of(stations, raster_of(stations, values) if as_raster else values, "°")
    )

    metres, degrees = placed(np.array([0.1, 0.8, 0.5]), np.array([0.3, 0.9, 0.5]))
    own, expected = degrees if system == "degrees" else metres, [0.7, 2.6, np.nan]
    # A tenth of a cell for GMT, which interpolates, and half of one for GDAL, which does not.
    assert sampled_by_gmt(path, *own) == pytest.approx(expected, abs=2e-3, nan_ok=True)
    found = sampled_by_gdal(path, *degrees, "-wgs84") if system else sampled_by_gdal(path, *own)
    assert found == pytest.approx(expected, abs=0.016, nan_ok=True)


def test_a_survey_across_the_180th_meridian_is_exported_in_one_piece(tmp_path):
    east, latitude = np.random.default_rng(0).uniform(-0.1, 0.1, (2, 300))
    stations = Map.from_degrees(east % 360 - 180, latitude - 17, east)
    (tmp_path / "fiji.tif").write_bytes(geotiff_of(stations, east))
    found = sampled_by_gmt(tmp_path / "fiji.tif", [179.95, 180.03], [-17, -17])
    assert found == pytest.approx([-0.05, 0.03], abs=1e-3)


def test_a_grid_in_degrees_is_exported_node_for_node_and_drawn_in_place(tmp_path):
    longitude, latitude = (
        a.ravel() for a in np.meshgrid(20 + np.arange(40) / 50, 60 + np.arange(30) / 90)
    )
    g = np.sin(5 * longitude) + latitude
    stations = Map.from_degrees(longitude, latitude, g)
    (tmp_path / "grid.tif").write_bytes(geotiff_of(stations, g))
    assert sampled_by_gdal(tmp_path / "grid.tif", longitude, latitude) == pytest.approx(g)
    assert read_map(tmp_path / "grid.tif").g == pytest.approx(g)
    raster = raster_of(stations, g)
    east, north = stations.to_degrees(*nodes(raster))
    assert np.nanmax(abs(raster.rows - np.sin(5 * east) - north)) < 1e-3
