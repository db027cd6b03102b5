"""Regional and residual without a model, in Python and on the command line."""

import csv
import io
import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cli
from core import InputError, Map, Profile, read_map, read_profile, separate
from tests import backgrounds, geology
from tests.gmt import sampled_by_gmt
from tests.solids import anomaly

X = np.linspace(0, 1000, 101)
BODY = -1 / (1 + ((X - 400) / 40) ** 2)
UNDER = 10 + 2 * (X / 1000) ** 3 - X / 1000
NOISE = 0.01 * np.random.default_rng(0).standard_normal(X.size)
LINE = Profile(X, BODY + UNDER + NOISE, "m")


def voids(east, north):
    """Two anomalies on a curved background, and that background."""
    x, y = east - east.min(), north - north.min()
    under = 0.3 / (1 + ((x - 110) ** 2 + (y - 20) ** 2) / 70**2) ** 1.5
    g = anomaly("sphere", x, y, amplitude=-2, depth=6, x0=30, y0=25)
    return g + anomaly("sphere", x, y, amplitude=-1.2, depth=5, x0=70, y0=45) + under, under


def grid(origin=(0.0, 0.0)):
    east, north = np.meshgrid(origin[0] + 2.5 * np.arange(41), origin[1] + 2.5 * np.arange(29))
    return east.ravel(), north.ravel()


@pytest.mark.parametrize("name", backgrounds.WITH_NONE)
def test_the_regional_passes_under_irregular_bodies_and_its_band_holds_the_truth(name):
    errors, held = [], []
    for seed in range(10):
        clean = geology.case(seed, noise=0.01).profile
        profile, under = backgrounds.added(clean, name, seed)
        parts = separate(profile)
        errors.append(np.abs(parts.regional - under).max() / np.abs(clean.g).max())
        held.append((parts.regional_low <= under) & (under <= parts.regional_high))
        assert np.add(parts.regional, parts.residual) == pytest.approx(profile.g)
    assert np.median(errors) < (0.3 if "overburden" in name else 0.15)
    assert np.mean(held) > 0.75


def test_on_a_map_it_passes_under_several_anomalies():
    east, north = grid()
    g, under = voids(east, north)
    parts = separate(Map(east, north, g + np.random.default_rng(0).normal(0, 0.002, g.size), "m"))
    assert parts.regional == pytest.approx(under, abs=0.01)


def test_a_background_alone_leaves_only_noise_and_says_so():
    parts = separate(Profile(X, UNDER + NOISE, "m"))
    assert parts.residual == pytest.approx(NOISE, abs=0.012)
    assert parts.summary.startswith("No local anomaly")


def test_a_polynomial_is_not_pulled_into_the_anomaly():
    plane = 3 - X / 400
    parts = separate(Profile(X, BODY + plane + NOISE, "m"), "linear")
    assert parts.regional == pytest.approx(plane, abs=0.03)
    assert np.diff(parts.regional, 2) == pytest.approx(0, abs=1e-9)


def test_a_stiffer_regional_leaves_a_broad_anomaly_in_the_residual():
    broad = Profile(X, 1 / (1 + ((X - 500) / 260) ** 2) + NOISE, "m")
    loose, stiff = (max(separate(broad, stiffness=own).residual) for own in (0.25, 4))
    assert loose < 0.2 < 0.7 < stiff


def test_the_regional_passes_through_marked_stations():
    marks = np.flatnonzero(np.abs(X - 400) > 110)
    free, held = separate(LINE), separate(LINE, background_stations=marks)
    assert abs(np.mean(np.take(held.residual, marks))) < 0.003
    assert np.std(np.take(held.residual, marks)) < np.std(np.take(free.residual, marks))
    assert min(held.residual) < -0.75


def test_excluded_stations_have_no_say_but_get_a_residual():
    spiked = Profile(X, LINE.g + 50 * (X == 900), "m")
    parts = separate(spiked, excluded=[90])
    assert parts.regional == pytest.approx(UNDER, abs=0.08)
    assert parts.residual[90] == pytest.approx(50, abs=0.1)


def test_the_user_s_regional_is_taken_off_a_map():
    east, north = np.random.default_rng(0).uniform(5, 65, (2, 50))
    nodes = grid()
    own = Map(*nodes, 2 * nodes[0] - nodes[1], "m")
    parts = separate(Map(east, north, 2 * east - north + 1, "m"), "none", own_regional=own)
    assert parts.residual == pytest.approx(np.ones(50))
    with pytest.raises(InputError, match="short of a station"):
        separate(Map(east + 500, north, east, "m"), own_regional=own)


def test_weardale_s_low_goes_to_the_residual_unless_the_regional_is_loosened(field):
    profile = read_profile(field / "weardale" / "bott_bouguer.xg", x_unit="km")
    parts = {
        stiffness: separate(profile, stiffness=stiffness) for stiffness in (0.25, 0.5, 1, 2, 4)
    }
    assert all(min(parts[stiffness].residual) < -25 for stiffness in (1, 2, 4))
    assert all(max(parts[stiffness].residual) < 6 for stiffness in (0.5, 1, 2, 4))
    assert np.ptp(parts[4].regional) < np.ptp(parts[1].regional) < np.ptp(parts[0.25].regional)


@settings(max_examples=25, deadline=None)
@given(st.integers(0, 10**6), st.integers(2, 40), st.booleans(), st.sampled_from([0, 1e-9, 1, 1e5]))
def test_any_stations_are_separated_or_refused(seed, count, on_map, size):
    rng = np.random.default_rng(seed)
    x, y = rng.integers(0, 30, (2, count)) + np.arange(count) // (count - 1) * 40
    g, marks = size * rng.standard_normal(count), rng.integers(0, count, rng.integers(3))
    stations = Map(x, y, g) if on_map else Profile(x, g)
    try:
        parts = separate(stations, background_stations=marks)
    except InputError:
        assert count <= 6
        return
    assert np.all(np.less_equal(parts.regional_low, parts.regional))
    assert np.all(np.less_equal(parts.regional, parts.regional_high))


def written(path, header, *columns):
    np.savetxt(path, np.column_stack(columns), delimiter=",", header=header, comments="")
    return str(path)


def test_the_command_prints_and_writes_the_same_numbers(tmp_path, capsys):
    path = written(tmp_path / "line.csv", "distance_m,anomaly_mGal", X, LINE.g)
    flags = ["--stiffness", "2", "--background", "0:100", "--background", "1000:800"]
    expected = separate(LINE, stiffness=2, background_stations=[*range(11), *range(80, 101)])
    cli.run(["separate", path, *flags])
    printed = capsys.readouterr().out
    cli.run(["separate", path, *flags, "--json", "--csv", str(tmp_path / "out.csv")])
    assert json.loads(capsys.readouterr().out)["residual"] == pytest.approx(expected.residual)
    assert (tmp_path / "out.csv").read_text("utf-8") == printed
    column = [float(row["regional (mGal)"]) for row in csv.DictReader(io.StringIO(printed))]
    assert column == pytest.approx(expected.regional)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--grid", "out.tif"], "needs a map"),
        (["--background", "2000:3000"], "holds no station"),
        (["--background", "1:2:3:4"], "FROM:TO"),
    ],
)
def test_the_command_refuses_what_it_cannot_do(tmp_path, capsys, monkeypatch, flags, words):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(SystemExit):
        cli.run(["separate", written("line.csv", "distance_m,anomaly_mGal", X, LINE.g), *flags])
    assert words in capsys.readouterr().err


def test_gmt_and_gravfit_find_the_residual_grid_where_the_stations_are(tmp_path):
    east, north = grid((500_000.0, 4_200_000.0))
    g = voids(east, north)[0]
    path = written(tmp_path / "map.csv", "easting_m,northing_m,anomaly_mGal", east, north, g)
    cli.run(["separate", path, "--crs", "EPSG:32630", "--grid", str(tmp_path / "out.tif")])
    residual = separate(Map(east, north, g, "m")).residual
    assert sampled_by_gmt(tmp_path / "out.tif", east, north) == pytest.approx(residual, abs=1e-6)
    again = read_map(tmp_path / "out.tif")
    assert (again.crs, again.unit, again.doubts) == ("EPSG:32630", "m", [])
    assert np.array([again.x, again.y, again.g]) == pytest.approx(
        np.array([east, north, residual]), abs=1e-6
    )
