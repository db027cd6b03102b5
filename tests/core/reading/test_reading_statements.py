"""What a header or a title says counts as stated only if it is said plainly, of that quantity."""

import numpy as np
import pytest

from core import InputError, read_wells
from core.reading import Ambiguous
from core.reading.plausibility import check_anomaly
from core.reading.tables.titles import stated_units
from tests.grids import EAST, NORTH, VALUES, as_map, netcdf
from tests.hill import COLUMNS, HEIGHT, G, X, assert_hill, reading, written
from tests.surveys import reduced

UNITLESS = "distance,elevation,Bouguer", "{x},{h},{g}"


def table(header, *columns):
    return header + "\n" + "\n".join(",".join(map(str, row)) for row in zip(*columns, strict=True))


@pytest.mark.parametrize(
    "title",
    [
        "Scintrex CG-5, resolution 1 uGal",
        "errors in uGal",
        "Repeatability better than 10 microgal",
        "instrument height in cm",
        "depth to basement in km",
        "terrain corrections to a distance of several km",
        "coordinates accurate to cm",
        "Gravity to 0.01 mGal",
    ],
)
def test_a_title_about_something_else_states_no_unit(title):
    profile = reading(written(f"# {title}\n{UNITLESS[0]}", UNITLESS[1])).profile
    assert_hill(profile)
    assert profile.guesses == {"g_unit": "mGal", "x_unit": "m", "height_unit": "m"}


@pytest.mark.parametrize(
    ("title", "name", "unit", "is_stated"),
    [
        ("Microgravity survey of the old mill (microgal)", "gravity", "uGal", True),
        ("Bouguer anomaly in mGal for 2.67 g/cm3", "gravity", "mGal", True),
        ("units: 0.01 mGal", "gravity", "0.01 mGal", True),
        ("Anomaly in gu; errors in uGal", "gravity", "gu", True),
        ("Base value 979812340 uGal", "gravity", "uGal", False),
        ("Fehler in uGal", "gravity", "uGal", False),
        ("Distance and elevation in feet", "position", "ft", True),
        ("Distance along the line (km)", "position", "km", True),
        ("Heights in tenths of feet", "height", "0.03048 m", True),
        ("Heights vary by several feet", "height", "ft", False),
    ],
)
def test_a_title_states_a_unit_or_only_suggests_it(title, name, unit, is_stated):
    found = stated_units(title)
    assert (getattr(found, name), name not in found.guessed) == (unit, is_stated)


def test_a_suggested_unit_is_used_and_listed():
    text = table("# Base 979812340 uGal\nx (m),Bouguer", X, 1000 * G)
    assert_hill(profile := reading(text).profile, heights=False)
    assert profile.guesses == {"g_unit": "uGal"}
    assert not reading(text, **profile.guesses).profile.doubts


@pytest.mark.parametrize(
    "unit", ["(mGal·10⁻²)", "(E-5 m/s2)", "(100ths mGal)", "10uGal", "(5 µGal)", "(mGal 10)"]
)
def test_a_factor_that_is_not_understood_is_a_question(unit):
    with pytest.raises(Ambiguous, match="unit"):
        reading(written(f"x (m),Bouguer {unit}", "{x},{g}"))


@pytest.mark.parametrize(
    ("header", "row", "guesses"),
    [
        ("Bedrock elevation (m)", "{h}", {"height": "Bedrock elevation (m)"}),
        ("Bedrock elevation (m),Elevation (m)", "{tc},{h}", {}),
        ("Depth below sea level (m)", "{h}", {"height": "none"}),
        ("Elevation (0.5 m)", "{h}", {"height_unit": "m"}),
        ("SD", "{h}", {"error": "none"}),
    ],
)
def test_a_doubtful_column_is_a_guess(header, row, guesses):
    text = written(f"x (m),Bouguer (mGal),{header}", "{x},{g}," + row)
    assert reading(text).profile.guesses == guesses


def test_a_percentage_is_no_error_in_mgal():
    assert reading(written("x (m),g (mGal),Error (%)", "{x},{g},0.2")).profile.error is None


@pytest.mark.parametrize(
    "header", ["x (m),Elevation (m) negative down,g", "# z is up, not down\nx (m),z (m),g"]
)
def test_heights_count_upward_where_down_is_negative(header):
    assert_hill(reading(written(header, "{x},{h},{g}")).profile)


@pytest.mark.parametrize(
    ("header", "factor"),
    [
        ("Longitude (west negative),Latitude (south negative)", 1),
        ("lon (+east/-west),lat (+north/-south)", 1),
        ("Longitude South American 1969,Latitude South American 1969", 1),
        ("Longitude (positive west),Latitude (degrees south)", -1),
        ("Longitud (°O),Latitud (°S)", -1),
        ("Longitude ouest,Latitude sud", -1),
        ("Länge (°O),Breite (°N)", 1),
        ("Longitude (rad),Latitude (rad)", np.pi / 180),
        ("Longitude (gon),Latitude (gon)", 400 / 360),
    ],
)
def test_angles_have_the_sign_and_the_unit_of_their_header(header, factor):
    angles = np.array([-COLUMNS["lon"], np.roll(COLUMNS["lat"], 7)])
    stations = reading(table(f"{header},g (mGal)", *(angles * abs(factor)), G)).map
    assert np.array(stations.as_given) == pytest.approx(angles * np.sign(factor))


@pytest.mark.parametrize(
    ("header", "sigmas"), [("Error 2 sigma", 2), ("err 3σ", 3), ("1 sigma", 1)]
)
def test_errors_are_brought_to_one_standard_deviation(header, sigmas):
    errors = np.linspace(0.01, 0.02, X.size)
    text = table(f"x (m),g (mGal),{header} (mGal)", X, G, sigmas * errors)
    assert reading(text).profile.error == pytest.approx(errors)


def test_the_axes_of_a_grid_may_be_in_radians_and_an_unknown_unit_is_a_question(tmp_path):
    def grid(unit, scale):
        axes = {"lat": NORTH, "lon": EAST} if scale < 1 else {"y": NORTH, "x": EAST}
        axes = {name: ((it - it[0] + 500) * scale, {"units": unit}) for name, it in axes.items()}
        return as_map(tmp_path, netcdf(tmp_path, axes, {"z": (VALUES, {"units": "uGal"})}))

    assert np.min(grid("radians", 1e-6).as_given) == pytest.approx(np.degrees(5e-4))
    with pytest.raises(Ambiguous, match="unit"):
        grid("chains", 1)


def test_the_column_of_a_bare_file_of_heights_is_a_guess():
    files = written("x (m),g (mGal)", "{x},{g}"), written("", "{x} {h}")
    options = {"heights_from": "second.txt", "height_unit": "m"}
    guesses = reading(*files, **options).profile.guesses
    assert guesses == {"heights_from_column": "Column 2"}
    assert not reading(*files, **options, **guesses).profile.doubts
    turned = files[0], written("", "{h} {x}")
    assert_hill(reading(*turned, **options, heights_from_column=1).profile)
    with pytest.raises(InputError, match="no column"):
        reading(*files, **options, heights_from_column=3)


def test_the_column_and_the_unit_of_a_bare_regional_are_guesses():
    files = written("x (m),g (uGal)", "{x},{g}"), written("", "{x} {tc}")
    guesses = reading(*files, regional_from="second.txt").profile.guesses
    assert guesses == {"regional_from_column": "Column 2", "g_unit": "uGal"}
    assert not reading(*files, regional_from="second.txt", **guesses).profile.doubts


def test_a_matrixs_own_axes_are_not_read_as_nodes():
    axis, values = 50.0 * np.arange(9), np.outer(G[:9], G[8:17])
    text = table("", *np.c_[np.r_[0, axis], np.r_[[axis], values]].T)
    with pytest.raises(InputError, match="look like its coordinates"):
        reading(text, spacing=50)
    assert len(reading(table("", *values.T), spacing=50).map) == 81


def test_a_title_gives_wells_any_unit():
    (well,) = read_wells(b"# Distances in dm, depths in feet\nWell,Distance,Depth\nW1,1000,20\n")
    assert (well.x, well.x_unit, well.depth, well.depth_unit) == (100, "m", 20, "ft")


def test_a_survey_keeps_station_1_10_from_1_1_and_its_heights_from_its_tripods():
    names = ["Base", "1.1", "1.9", "1.10", "base"]
    times = [f"09:{10 * at:02}" for at in range(5)]
    sheet = table("station,time,reading (mGal)", names, times, [2500, 2501, 2502, 2503, 2500])
    listed = table("# instrument height in cm\nstation,x (m),height", names[:4], X[:4], HEIGHT[:4])
    stations = reduced({"sheet.csv": sheet, "stations.csv": listed}).stations
    assert [it.name for it in stations] == names[:4]
    assert [it.height for it in stations] == pytest.approx(HEIGHT[:4])


def test_a_dense_map_is_checked_at_every_node():
    x, y = (axis.ravel() for axis in np.meshgrid(*[np.arange(400.0) * 100] * 2))
    g = 40 / (1 + ((x - 20_000) ** 2 + (y - 20_000) ** 2) / 500**2) ** 1.5
    assert not check_anomaly(g, str, x, y)
    g[12_345] = 300
    assert "at 12345 is 300 mGal" in check_anomaly(g, str, x, y)[0].message
