"""Heights and a regional from other files and columns."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pyproj import CRS, Transformer
from scipy.io import netcdf_file

from core import InputError, read_map, read_profile
from core.reading import Ambiguous, read_file
from tests.hill import HEIGHT, G, X, assert_hill, doubts, reading, written

GRAVITY = written("x (m),g", "{x},{g}")
EAST, NORTH = np.random.default_rng(0).uniform(
    [[500_100], [4_000_100]], [[501_900], [4_001_900]], (2, 40)
)


def table(header, *columns):
    return "\n".join([header, *(",".join(map(str, row)) for row in np.transpose(columns))])


def ground(east, north):
    return 900 + 0.1 * (east - 500_000) - 0.05 * (north - 4_000_000)


def esri(field, west, south, step, count=21):
    east, north = np.meshgrid(west + step * np.arange(count), south + step * np.arange(count))
    rows = [" ".join(map(str, row)) for row in field(east, north)[::-1]]
    header = f"ncols {count}\nnrows {count}\nxllcenter {west}\nyllcenter {south}\ncellsize {step}"
    return "\n".join([header, *rows])


@pytest.mark.parametrize(
    "heights",
    [
        table("Distance (m),Elevation (m)", X, HEIGHT),
        table("Distance (km),Elevation (ft)", X[::-1] / 1000, HEIGHT[::-1] / 0.3048),
        table("", X, HEIGHT),
        table("x,z", np.arange(-500, 7000, 50), np.interp(np.arange(-500, 7000, 50), X, HEIGHT)),
        "\n".join(map(str, HEIGHT)),
    ],
)
def test_a_topographic_profile_joins_in_either_order(heights):
    for files in (GRAVITY, heights), (heights, GRAVITY):
        found = reading(*files).profile
        assert_hill(found)
        assert doubts(found) == []


def test_an_unlabelled_profile_in_another_unit_is_matched_with_a_warning():
    found = reading(GRAVITY, table("", X / 1000, HEIGHT)).profile
    assert_hill(found)
    assert doubts(found) == [("unit", "heights_from")]


def test_distances_anomalies_and_heights_in_a_file_each():
    files = ["\n".join(map(str, column)) for column in (HEIGHT, G, X)]
    assert_hill(reading(*files).profile)


def test_a_profile_along_stations_that_have_coordinates():
    stations = written("E,N,Bouguer", "{e},{north},{g}")
    assert_hill(reading(stations, table("Distance (m),Height", X, HEIGHT)).profile)
    assert_hill(reading(stations, written("E,N,Height", "{e},{north},{h}")).profile)


def test_a_file_that_does_not_cover_the_stations_is_refused():
    with pytest.raises(InputError, match="no value at 9 stations of 25: it covers 0 to 3500"):
        reading(GRAVITY, table("x (m),Elevation", X[:15], HEIGHT[:15]))
    with pytest.raises(InputError, match="is a map, and the stations have only distances"):
        reading(GRAVITY, esri(ground, 500_000, 4_000_000, 100))


def test_a_second_file_that_could_be_anything_is_a_question():
    files = written("x (m),g", "{x},{g}"), table("", X, 2 + X / 1000)
    with pytest.raises(Ambiguous, match="holds the heights"):
        reading(*files)
    with pytest.raises(Ambiguous, match="holds the regional"):
        reading(*files, heights_from="none")
    assert_allclose(reading(*files, regional_from="second.txt").profile.g, G - 2 - X / 1000)


def test_a_regional_column_is_subtracted_in_its_own_unit_and_only_once():
    text = table("x (m),Bouguer (mGal),Regional (uGal),Residual", X, G + X / 1000, X, G + 5)
    assert_allclose(reading(text, regional_column="Regional").profile.g, G)


@pytest.mark.parametrize("source", ["grid", "points"])
def test_a_map_takes_heights_and_a_regional_from_other_maps(tmp_path, source):
    def regional(east, north):
        return (east - 500_000) / 500 + (north - 4_000_000) / 900

    nodes = np.reshape(np.meshgrid(*np.linspace([5e5, 4e6], [502_000, 4_002_000], 9).T), (2, -1))
    local = np.sin(EAST / 300)
    (tmp_path / "map").write_text(table("E,N,Bouguer", EAST, NORTH, local + regional(EAST, NORTH)))
    for name, field in ("a", ground), ("b", regional):
        as_grid = esri(field, 500_000, 4_000_000, 100)
        (tmp_path / name).write_text(
            as_grid if source == "grid" else table("", *nodes, field(*nodes))
        )
    found = read_map(tmp_path / "map", heights_from=tmp_path / "a", regional_from=tmp_path / "b")
    assert_allclose([found.height, found.g], [ground(EAST, NORTH), local], atol=1e-6)


def test_stations_in_degrees_find_their_heights_in_a_projected_grid(grid_in_utm):
    longitude, latitude = Transformer.from_crs(32633, 4326, always_xy=True).transform(EAST, NORTH)
    stations = table("Lon,Lat,Bouguer", longitude, latitude, np.sin(EAST / 300))
    found = reading(stations, grid_in_utm).map
    assert_allclose(found.height * {"m": 1, "km": 1000}[found.unit], ground(EAST, NORTH), atol=0.01)
    with pytest.raises(InputError, match="one is in degrees and the other"):
        reading(stations, esri(ground, 500_000, 4_000_000, 100))


@pytest.fixture
def grid_in_utm(tmp_path):

    axes = {"x": 500_000 + 100.0 * np.arange(21), "y": 4_000_000 + 100.0 * np.arange(21)}
    with netcdf_file(tmp_path / "dem.nc", "w") as file:
        for name, values in axes.items():
            file.createDimension(name, values.size)
            file.createVariable(name, "d", (name,))[:] = values
        file.createVariable("crs", "i", ()).spatial_ref = CRS(32633).to_wkt("WKT1_GDAL")
        heights = file.createVariable("z", "d", ("y", "x"))
        heights[:], heights.grid_mapping = ground(*np.meshgrid(*axes.values())), "crs"
    return (tmp_path / "dem.nc").read_bytes()


def test_weardales_files_join(field):
    names = ["bott_bouguer.xg", "Weardale_topography.xz", "bott_regional_bouguer.xg"]
    bouguer, topography, regional = (field / "weardale" / name for name in names)
    residual = read_profile(field / "weardale" / "bott_residual_bouguer.xg", topography)
    joined = read_file([regional, topography, bouguer]).profile
    assert joined == read_profile(bouguer, heights_from=topography, regional_from=regional)
    assert_allclose([joined.g, joined.height], [residual.g, residual.height], atol=0.002)
    x, height = np.loadtxt(topography.read_text().splitlines()).T
    assert_allclose(np.interp(x, joined.x, joined.height), height / 1000)


def test_files_are_limited_together():
    with pytest.raises(InputError, match="120 MB together, over the limit of 100 MB"):
        reading(*[bytes(40_000_000)] * 3)


def test_an_error_names_its_file_however_short_the_name():
    with pytest.raises(InputError, match=r'^In "a": '):
        reading(GRAVITY, "no numbers at all", names=("p.csv", "a"))
