"""What GeoTIFF and CF say of systems, blanks and units, on files that GDAL wrote where it can."""

from pathlib import Path

import numpy as np
import pyproj
import pytest

from core import InputError, fit, read_map, reduce_survey
from core.reading.grid_formats import parse_grid
from tests.grids import EAST, NORTH, VALUES, as_map, by_gdal, geotiff, netcdf

AWKWARD = Path(__file__).parents[2] / "fixtures" / "awkward"
AXES = {"y": (NORTH, {"units": "m"}), "x": (EAST, {"units": "m"})}


def sphere_in(name):
    stations = read_map(AWKWARD / name, g_unit="mGal")
    assert not stations.doubts
    return fit(stations, regional="constant", uncertainty=False, runs=2).bodies[0]


@pytest.mark.parametrize(
    ("name", "depth", "unit"),
    [("web-mercator-esri.tif", 300, "m"), ("lerc-blanks.tif", 301, "m"), ("moon.tif", 20, "km")],
)
def test_the_sphere_under_an_awkward_grid_has_its_depth(name, depth, unit):
    found = sphere_in(name).parameters["depth"]
    assert (found.value, found.unit) == (pytest.approx(depth, rel=0.01), unit)


def test_a_body_on_the_tokyo_datum_is_placed_on_wgs84():
    sizes = sphere_in("tokyo-datum.tif").sizes
    place = [sizes[name].value for name in ("longitude", "latitude")]
    assert place == pytest.approx([139.70677, 35.61325], abs=2e-5)


def test_absent_tiles_valid_ranges_and_unit_factors():
    assert len(read_map(AWKWARD / "sparse-tiles.tif")) == 441
    assert read_map(AWKWARD / "scaled-unit.nc").g.max() == pytest.approx(2)
    stations = read_map(AWKWARD / "valid-range.nc")
    assert (len(stations), stations.g.min()) == (112, pytest.approx(-39.88))


def doubts(folder, content, **options):
    return [it.message for it in as_map(folder, content, g_unit="uGal", **options).doubts]


def in_system(folder, system, source=None, options=""):
    (folder / "system.prj").write_text(pyproj.CRS(system).to_wkt("WKT1_GDAL"))
    return by_gdal(folder, source or geotiff(), f"-of GTiff -a_srs system.prj {options}")


@pytest.mark.parametrize(
    "system",
    [
        "+proj=merc +lat_ts=20 +lon_0=5 +x_0=1000 +datum=WGS84",
        "+proj=merc +k=0.9 +R=6371000",
        "+proj=lcc +lat_1=33 +lat_2=45 +lat_0=23 +lon_0=-96 +x_0=304800 +datum=NAD83 +units=ft",
        "+proj=lcc +lat_1=40 +lat_0=40 +k_0=0.999 +lon_0=3 +ellps=GRS80",
        "+proj=tmerc +lon_0=10.5 +k=0.9999 +x_0=500000 +ellps=intl +towgs84=-87,-98,-121",
        "+proj=stere +lat_0=-90 +lat_ts=-65 +lon_0=30 +datum=WGS84",
        "+proj=stere +lat_0=90 +k=0.97 +lon_0=30 +datum=WGS84",
        "+proj=aea +lat_1=20 +lat_2=50 +lat_0=10 +lon_0=20 +datum=WGS84",
        "+proj=laea +lat_0=5 +lon_0=20 +datum=WGS84",
        "+proj=eqc +lat_ts=10 +datum=WGS84",
        "+proj=moll +datum=WGS84",
    ],
)
def test_a_geotiff_with_no_epsg_code_lies_where_its_parameters_say(system, tmp_path):
    stations = as_map(tmp_path, in_system(tmp_path, system), g_unit="uGal")
    expected = pyproj.Transformer.from_crs(system, 4326, always_xy=True).transform(
        EAST[0], NORTH[0]
    )
    assert stations.to_degrees(stations.x[0], stations.y[0]) == pytest.approx(expected, abs=1e-6)
    assert not stations.doubts


def test_a_system_that_is_not_understood_is_a_doubt_until_one_is_given(tmp_path):
    unknown = (np.array(0, "i4"), {"grid_mapping_name": "home_made"})
    for content in (
        in_system(tmp_path, "+proj=robin +datum=WGS84"),
        geotiff(epsg=32767, keys={3076: 9001}),
        geotiff(epsg=32599, keys={3076: 9001}),
        netcdf(tmp_path, AXES, {"g": (VALUES, {"grid_mapping": "crs"}), "crs": unknown}),
    ):
        assert "not understood" in doubts(tmp_path, content)[0]
        assert not doubts(tmp_path, content, crs="EPSG:32611")
    content = in_system(tmp_path, "+proj=utm +zone=33 +ellps=bessel")
    assert "datum" in doubts(tmp_path, content)[0]


def test_a_projected_grid_of_mars_has_true_lengths(tmp_path):
    # At 60° north, a plate carrée's eastings are twice as long as the ground.
    source = geotiff(corner=(0, 3396190 * np.pi / 3))
    stations = as_map(tmp_path, in_system(tmp_path, "+proj=eqc +R=3396190", source))
    assert (np.ptp(stations.x), np.ptp(stations.y)) == pytest.approx((0.2, 0.2), rel=1e-3)
    assert (stations.unit, stations.crs) == ("km", None)


def test_a_modern_datum_stays_a_grid_with_its_own_degrees(tmp_path):
    stations = as_map(tmp_path, geotiff(epsg=4269, corner=(-100.05, 40.05), cell=(0.1, 0.1)))
    assert stations.spacing and stations.longitude[0] == pytest.approx(-100, abs=1e-9)


def test_axes_in_km_keep_their_projection(tmp_path):
    axes = {name: (values / 1000, {"units": "km"}) for name, (values, _) in AXES.items()}
    mapping = pyproj.CRS(32611).to_cf() | {"false_easting": 500.0}
    del mapping["crs_wkt"]
    grids = {"g": (VALUES, {"grid_mapping": "crs"}), "crs": (np.array(0, "i4"), mapping)}
    stations = as_map(tmp_path, netcdf(tmp_path, axes, grids))
    assert stations.to_degrees(500, 4100) == pytest.approx((-117, 37.04622), abs=1e-5)


@pytest.mark.parametrize(
    "options",
    [
        "-of GTiff -co COMPRESS=LERC -co BLOCKYSIZE=7",
        "-of GTiff -co COMPRESS=LERC_ZSTD -co TILED=YES -co BLOCKXSIZE=16 -co BLOCKYSIZE=32",
        "-of GTiff -co SPARSE_OK=YES -co BLOCKYSIZE=4",
        "-of COG -co SPARSE_OK=YES -co BLOCKSIZE=32 -a_nodata none -mask mask",
    ],
)
def test_blanks_survive_every_way_of_storing_them(options, tmp_path):
    values = np.arange(1, 3501, dtype="f4").reshape(50, 70)
    values[:36, :] = values[40:43, 50:] = np.nan
    content = by_gdal(tmp_path, geotiff(values, tags=[(42113, "s", 0, "nan")]), options)
    np.testing.assert_array_equal(parse_grid(content, 10_000).values[::-1], values)


def test_an_alpha_band_is_a_mask_and_no_layer():
    bands = np.stack([np.nan_to_num(VALUES), np.isfinite(VALUES) * 255], -1)[::-1]
    grid = parse_grid(geotiff(bands, extrasamples=["unassalpha"]), 100)
    np.testing.assert_array_equal(grid.values, VALUES)


@pytest.mark.parametrize(
    ("kind", "stated"),
    [
        ("f4", {"valid_min": np.float64(-3), "valid_max": np.float64(10.25)}),
        ("i2", {"valid_max": np.int16(41), "scale_factor": 0.25}),
        ("i2", {"valid_range": np.array([-3, 10.25], "f4"), "scale_factor": 0.25}),
    ],
)
def test_values_outside_the_valid_range_are_blank(kind, stated, tmp_path):
    stored = np.nan_to_num(VALUES / stated.get("scale_factor", 1), nan=999).astype(kind)
    grid = parse_grid(netcdf(tmp_path, AXES, {"g": (stored, stated)}), 100)
    np.testing.assert_array_equal(grid.values, VALUES)


@pytest.mark.parametrize(("unit", "size"), [("1e-5 m s-2", 1), ("0.01 mGal", 0.01), ("m/s2", 1e5)])
def test_a_unit_may_carry_a_factor(unit, size, tmp_path):
    content = netcdf(tmp_path, AXES, {"g": (VALUES / size, {"units": unit})})
    assert as_map(tmp_path, content).g.max() == pytest.approx(10.25)


def test_an_axis_may_be_in_a_unit_with_a_factor(tmp_path):
    axes = {name: (values / 100, {"units": "100 m"}) for name, (values, _) in AXES.items()}
    stations = as_map(tmp_path, netcdf(tmp_path, axes, {"g": (VALUES, {"units": "mGal"})}))
    assert np.ptp(stations.x) * {"m": 1, "km": 1000}[stations.unit] == pytest.approx(400)


def test_heights_are_looked_up_on_the_grids_own_datum(tmp_path):
    # The ground rises 1 m for each 0.001° east on the Tokyo datum, which lies 0.00323° east here.
    ground = np.tile(np.arange(40.0), (40, 1))
    (dem := tmp_path / "ground.tif").write_bytes(
        geotiff(ground, 4301, (139.6995, 35.64), (1e-3, 1e-3))
    )
    rows = "lon,lat,anomaly (mGal)\n139.71,35.62,1\n139.72,35.62,2\n139.71,35.63,1\n139.72,35.63,1"
    (table := tmp_path / "stations.csv").write_text(rows)
    stations = read_map(table, heights_from=dem, height_unit="m")
    assert stations.height[:2] == pytest.approx([13.23, 23.23], abs=0.02)


def terrain(grid):
    reduction = reduce_survey(AWKWARD / "dem-stations.csv", dem=grid)
    return [it.terrain for it in reduction.stations], {it.code for it in reduction.warnings}


def test_an_elevation_grid_is_read_in_its_vertical_unit(tmp_path):
    expected, _ = terrain(AWKWARD / "dem-in-metres.tif")
    assert (min(expected), max(expected)) == pytest.approx((0.02, 0.42), abs=0.005)
    feet = parse_grid((AWKWARD / "dem-in-feet.tif").read_bytes(), 10_000).values[::-1]

    def written(values=feet, unit=None, **more):
        item = f'<Item name="UNITTYPE" sample="0" role="unittype">{unit}</Item>'
        tags = [(42112, "s", 0, f"<GDALMetadata>{item}</GDALMetadata>")] if unit else []
        content = geotiff(values, 2229, (6_395_900, 1_904_100), (200, 200), tags=tags, **more)
        (tmp_path / "ground.tif").write_bytes(content)
        return tmp_path / "ground.tif"

    same = pytest.approx(expected, abs=1e-4)
    assert terrain(AWKWARD / "dem-in-feet.tif") == (same, set())
    assert terrain(written(unit="US survey foot")) == (same, set())
    assert terrain(written(feet * 3.048, "dm")) == (same, set())
    assert terrain(written(keys={4099: 9003})) == (same, set())
    # EPSG:6358 is depth below NAVD88, in feet.
    assert terrain(written(-feet, keys={4096: 6358})) == (same, set())
    assert terrain(written()) == (same, {"unit"})
    with pytest.raises(InputError, match="not a unit of height"):
        terrain(written(unit="mGal"))
