"""Grids that other programs wrote, against the results that come with them."""

from pathlib import Path

import numpy as np
import pytest
from scipy.io import netcdf_file

from core import InputError, read_map
from core.reading.grid_formats import parse_grid

GRIDS = Path(__file__).parents[4] / "shared" / "grids"
pytestmark = pytest.mark.skipif(not GRIDS.is_dir(), reason="the grids are not at ../shared/grids")


def grid(path):
    return parse_grid((GRIDS / path).read_bytes(), 10**6)


def test_eleven_forms_of_one_grid():
    truth = np.loadtxt(GRIDS / "synthetic/truth.xyz")
    truth = truth[np.isfinite(truth[:, 2])]
    forms = [path for path in (GRIDS / "synthetic").iterdir() if path.suffix != ".xyz"]
    assert (len(forms), len(truth)) == (11, 41 * 31 - 1)
    for path in forms:
        stations = read_map(path)
        nodes = np.column_stack([stations.x, stations.y, stations.g])
        np.testing.assert_allclose(nodes, truth, rtol=0, atol=1e-6, err_msg=path.name)
        assert stations.crs == ("EPSG:32611" if path.suffix == ".tif" else None)


@pytest.mark.parametrize(
    ("variant", "tolerance"),
    [("byte", 0.11), ("short", 4e-4)]
    + [(name, 1e-8) for name in ("long", "float", "double", "compress", "order", "rotate")],
)
def test_geosoft_s_variants(variant, tolerance):
    with netcdf_file(GRIDS / "geosoft/om_expected.nc", mmap=False) as file:
        expected = file.variables["__xarray_dataarray_variable__"].data
        axes = [file.variables[name].data for name in ("easting", "northing")]
    read = grid(f"geosoft/om_{variant}.grd")
    np.testing.assert_allclose(read.values, expected, rtol=0, atol=tolerance)
    assert [read.east.tolist(), read.north.tolist()] == [axis.tolist() for axis in axes]
    assert read.rotation == (-30 if variant == "rotate" else 0)


def test_the_short_geosoft_grid_is_refused():
    with pytest.raises(InputError, match="cut short"):
        grid("geosoft/incomplete_grid.grd")


@pytest.mark.parametrize(
    ("name", "shape", "blanks", "least", "most"),
    [
        ("elevation_surfer.GRD", (126, 199), 4875, 88.06, 339.35),
        ("test.grd", (134, 191), 0, 93, 367),
    ],
)
def test_elevation_grids(name, shape, blanks, least, most):
    values = grid(f"geosoft-and-surfer7/{name}").values
    assert (values.shape, np.isnan(values).sum()) == (shape, blanks)
    assert (np.nanmin(values), np.nanmax(values)) == pytest.approx((least, most), abs=0.005)


@pytest.mark.parametrize("name", ["sample1.binary.grd", "sample1.surfer7.grd"])
def test_surfer_s_binary_grids_match_its_text(name):
    binary, text = grid(f"surfer/{name}"), grid("surfer/sample-1-surfer6.grd")
    np.testing.assert_array_equal(
        [*binary.nodes(), binary.values.ravel()], [*text.nodes(), text.values.ravel()]
    )
