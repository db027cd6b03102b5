import io
import struct
import tracemalloc
import zlib
from contextlib import suppress

import h5py
import numpy as np
import pyproj
import pytest

from core import InputError
from core.reading import Ambiguous, load_table
from core.reading.grid_formats import parse_grid, read_grid
from tests.grids import EAST, GMT_FORMS, NORTH, VALUES, as_map, by_gmt, geosoft, geotiff, netcdf


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    made = {name: by_gmt(tmp_path_factory.mktemp("gmt"), *how) for name, how in GMT_FORMS.items()}
    return made | {
        "Geosoft": geosoft(),
        "Geosoft, by columns": geosoft(by_columns=True),
        "Geosoft, compressed": geosoft(compressed=True),
    }


FORMS = [*GMT_FORMS, "Geosoft", "Geosoft, by columns", "Geosoft, compressed"]


def assert_is_the_sample(grid):
    np.testing.assert_allclose(grid.east, EAST, rtol=0, atol=1e-6)
    np.testing.assert_allclose(grid.north, NORTH, rtol=0, atol=1e-6)
    np.testing.assert_array_equal(grid.values, VALUES)


def hdf5(shape=VALUES.shape, then=lambda dataset: None, **storage):
    with h5py.File(content := io.BytesIO(), "w") as file:
        z = file.create_dataset("z", shape, "f8", **storage)
        for index, name in enumerate("yx"):
            file[name] = np.arange(float(shape[index]))
            file[name].make_scale(name)
            z.dims[index].attach_scale(file[name])
        then(z)
    return content.getvalue()


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_nodes_whatever_its_name(samples, form, tmp_path):
    assert_is_the_sample(read_grid("a", samples[form]))
    stations = as_map(tmp_path, samples[form])
    assert (len(stations), stations.spacing) == (53, pytest.approx(40))


@pytest.mark.parametrize("form", ["nf", "cf"])
def test_gmt_s_degrees_are_known_as_degrees_even_near_zero(form, tmp_path):
    options = ["-R0/8/0/5", "-I1", "-fg"]
    content = by_gmt(tmp_path, form, options, np.arange(9), np.arange(6))
    assert as_map(tmp_path, content).geographic


def test_a_netcdf_grid_may_be_transposed_and_descend_and_state_its_units(tmp_path):
    axes = {"easting": (EAST, {"units": "m"}), "northing": (NORTH[::-1], {})}
    stated = {"units": "microGal", "grid_mapping": "crs", "missing_value": -9999.0}
    crs = (np.array(0, "i4"), {"crs_wkt": pyproj.CRS(32611).to_wkt().encode()})
    values = np.nan_to_num(VALUES[::-1].T, nan=-9999)
    content = netcdf(tmp_path, axes, {"g": (values, stated), "crs": crs})
    assert_is_the_sample(read_grid("a", content))
    stations = as_map(tmp_path, content)
    assert (stations.crs, stations.unit) == ("EPSG:32611", "m")
    assert stations.g.max() == pytest.approx(np.nanmax(VALUES) / 1000)


def test_several_grids_or_a_grid_of_heights_raise_a_question(tmp_path):
    axes = {"y": (NORTH, {}), "x": (EAST, {})}
    grids = {"bouguer": (VALUES, {}), "topography": (VALUES + 100, {"units": "m"})}
    content = netcdf(tmp_path, axes, grids)
    with pytest.raises(Ambiguous) as question:
        as_map(tmp_path, content)
    assert sorted(question.value.choices) == ["bouguer", "topography"]
    assert as_map(tmp_path, content, sheet="Bouguer").g.min() == -3
    with pytest.raises(InputError):
        as_map(tmp_path, content, sheet="topography")


def test_single_precision_coordinates_are_even_and_uneven_ones_are_kept(tmp_path):
    longitude = (170 + np.arange(9) / 3600).astype("f4")
    axes = {"lat": (np.arange(6.0), {}), "lon": (longitude, {})}
    assert read_grid("a", netcdf(tmp_path, axes, {"z": (VALUES, {})})).unit == "degrees"
    uneven = netcdf(
        tmp_path, {"y": (NORTH, {}), "x": (np.arange(9.0) ** 2, {})}, {"z": (VALUES, {})}
    )
    assert as_map(tmp_path, uneven, x_unit="m").x.max() == 64
    with pytest.raises(InputError, match="unevenly spaced"):
        read_grid("a", uneven)


def test_a_geotiff_s_blanks_scale_and_system_are_used():
    stored = np.nan_to_num(VALUES[::-1] * 4, nan=-32768).astype("i2")
    notes = '<GDALMetadata><Item name="SCALE" sample="0" role="scale">0.25</Item></GDALMetadata>'
    tags = [(42113, "s", 0, "-32768"), (42112, "s", 0, notes)]
    grid = read_grid("a", geotiff(stored, epsg=2227, tags=tags, compression="zstd", byteorder=">"))
    assert_is_the_sample(grid)
    assert (grid.crs, grid.unit) == ("EPSG:2227", "ft")
    assert read_grid("a", geotiff(epsg=4326, corner=(0, 6), cell=(1, 1))).unit == "degrees"


@pytest.mark.parametrize(("layout", "axis"), [("separate", 0), ("contig", -1)])
def test_a_band_is_chosen(layout, axis):
    bands = np.stack([VALUES[::-1] + 1, VALUES[::-1]], axis)
    assert_is_the_sample(parse_grid(geotiff(bands, planarconfig=layout), 100, "2"))


def test_web_mercator_s_metres_are_not_taken_for_true_ones(tmp_path):
    # At 60° north, they are half a metre long.
    corner = pyproj.Transformer.from_crs(4326, 3857, always_xy=True).transform(10, 60)
    stations = as_map(tmp_path, geotiff(epsg=3857, corner=corner), x_unit="m")
    assert np.ptp(stations.x) == pytest.approx(np.ptp(EAST) / 2, rel=0.01)


def test_a_rotated_grid_s_nodes_are_turned_anticlockwise():
    cos, sin = np.cos(np.pi / 6), np.sin(np.pi / 6)
    matrix = [50 * cos, -40 * sin, 0, 0, 50 * sin, 40 * cos, 0, 0, *[0] * 7, 1]
    for content in geosoft(rotation=30), geotiff(VALUES, placing=[(34264, "d", 16, matrix)]):
        east, north, g = (column.values for column in load_table([("a", content)]).data)
        assert (east[8] - east[0], north[8] - north[0]) == pytest.approx((400 * cos, 400 * sin))
        assert g[8] == VALUES[0, 8]


def test_values_between_nodes():
    grid = read_grid("a", geosoft())
    east = np.array([500_325, 500_400, 500_050, 500_075, 500_401])
    north = np.array([4_100_130, 4_100_200, 4_100_040, 4_100_040, 4_100_000])
    # The plane itself; a corner; a node beside the blank; towards the blank; outside.
    expected = [(6.5 + 9 * 3.25) / 4 - 3, VALUES[-1, -1], VALUES[1, 1], np.nan, np.nan]
    np.testing.assert_allclose(grid.at(east, north), expected)


def swollen_chunk(dataset):
    dataset.id.write_direct_chunk((0, 0), zlib.compress(bytes(30_000_000)))


def swollen_block():
    block = bytes(16) + zlib.compress(bytes(30_000_000))
    return geosoft(compressed=True)[:536] + struct.pack("<i", len(block)) + block


def endless_heap():
    before, mark, after = hdf5().partition(b"GCOL")
    return before + mark + after[:12] + bytes(16) + after[28:]


REFUSED = [
    (lambda: hdf5((20_000, 20_000), chunks=(100, 100)), "20,000 × 20,000 nodes, over the limit"),
    (lambda: geotiff(np.zeros((3000, 2000), "u1"), compression="zlib"), "2,000 × 3,000 nodes"),
    (lambda: geosoft(compressed=True, shape=(50_000, 50_000)), "over the limit"),
    (lambda: b"DSBB" + struct.pack("<2H6d", 30_000, 30_000, 0, 1, 0, 1, 0, 1), "over the limit"),
    (lambda: hdf5(chunks=(6, 9), compression="gzip", then=swollen_chunk), "damaged"),
    (swollen_block, "damaged"),
    (endless_heap, "damaged"),
    (lambda: hdf5(external=[("beside.bin", 0, 432)]), "in other files"),
    (lambda: geotiff(np.zeros((6, 9, 3), "u1"), photometric="rgb"), "picture in colours"),
    (lambda: geotiff(placing=[]), "does not say where it lies"),
    (lambda: geotiff(VALUES * np.nan), "Every node"),
]


def peak_megabytes(work):
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(("make", "cause"), REFUSED)
def test_what_cannot_be_read_is_refused_before_it_is_unpacked(make, cause):
    content = make()

    def refuse():
        with pytest.raises(InputError, match=cause):
            load_table([("a", content)])

    assert peak_megabytes(refuse) < 5


def damaged(content, rng):
    changed = bytearray(content)
    # Most damage that matters is to a header.
    for place in rng.integers(
        0, min(len(content), rng.choice([60, 600, 10**6])), rng.integers(1, 5)
    ):
        changed[place] = rng.choice([0, 127, 128, 255, rng.integers(256)])
    return bytes(changed)


@pytest.mark.parametrize("form", FORMS)
def test_damage_gives_a_grid_or_an_input_error_in_bounded_memory(samples, form):
    whole, rng = samples[form], np.random.default_rng(0)

    def fuzz():
        for length in rng.integers(0, len(whole), 20):
            # A file that is cut short never gives other values.
            with suppress(InputError):
                if grid := read_grid("a", whole[:length]):
                    assert_is_the_sample(grid)
        for _ in range(60):
            with suppress(InputError):
                load_table([("a", damaged(whole, rng))])

    assert peak_megabytes(fuzz) < 150
