"""Fitting whole maps."""

import json

import numpy as np
import pytest
from scipy.optimize import least_squares

import cli
from core import InputError, Map, Profile, compare, fit, read_map
from core.inversion.bodies.model import Model
from core.inversion.bodies.settings import FitSettings
from core.inversion.bodies.start import starting_values
from core.inversion.thinning import winding_order
from core.project import Project, open_project, rerun
from tests import solid_calibration as calibration
from tests.solids import ON_MAPS, anomaly

RNG = np.random.default_rng(0)
EAST, NORTH = RNG.uniform(0, 1000, (2, 300))
NOISE = RNG.normal(size=300)
SPHERE = {"amplitude": 1e4, "depth": 100.0, "x0": 430.0, "y0": 560.0}
CLEAN = anomaly("sphere", EAST, NORTH, **SPHERE)


def mapped(g=CLEAN, **more):
    return Map(EAST, NORTH, g, "m", **more)


def codes(result):
    return {warning.code for warning in result.warnings}


def test_the_winding_order_steps_from_each_node_to_a_neighbour():
    x, y = (axis.ravel() for axis in np.meshgrid(np.arange(32.0), np.arange(32.0)))
    order = winding_order(x, y)
    assert set(np.hypot(np.diff(x[order]), np.diff(y[order]))) == {1}


@pytest.mark.parametrize("kind", ON_MAPS)
def test_clean_maps_come_back_with_no_ranges(kind):
    assert all(calibration.recovered_on_maps([kind], 5, seed=1))


def test_two_bodies_of_opposite_sign_on_a_plane_come_back():
    assert all(calibration.recovered_on_maps(["sphere", "finite-cylinder"], 4, seed=1))


@pytest.mark.parametrize("correlated", [False, True])
def test_intervals_hold_the_truth(correlated):
    assert np.mean(list(calibration.coverage_on_maps("sphere", 8, correlated, seed=1))) >= 0.85


def test_heights_errors_exclusions_and_a_quadratic_agree_with_scipy():
    height, error = 20 + 15 * np.sin(EAST / 200), 0.01 + NORTH / 5e4
    u, v = EAST - (EAST.min() + EAST.max()) / 2, NORTH - (NORTH.min() + NORTH.max()) / 2
    terms = np.array([u**0, u, v, u * u, u * v, v * v])

    def model(p):
        return (
            anomaly("sphere", EAST, NORTH, p[2], p[3], amplitude=p[0], depth=p[1] + height)
            + p[4:] @ terms
        )

    start = np.array([*SPHERE.values(), 2, 1e-3, -2e-3, 1e-6, 2e-6, -1e-6])
    g = model(start) + error * NOISE + 9 * (np.arange(300) == 7)
    best = least_squares(
        lambda p: np.delete((g - model(p)) / error, 7), start, x_scale=np.abs(start)
    ).x
    stations = mapped(g, height=height, error=error)
    result = fit(stations, regional="quadratic", excluded=[7], uncertainty=False)
    found = [result.bodies[0].values()[name] for name in SPHERE]
    found += [term.value for term in result.regional.parameters.values()]
    assert found == pytest.approx(best, rel=1e-4)
    assert result.calculated == pytest.approx(model(best), abs=1e-5)
    assert np.add(result.bodies[0].curve, result.regional.curve) == pytest.approx(result.calculated)
    cover = best[1] + 20 + 15 * np.sin(best[2] / 200)
    assert result.bodies[0].sizes["below_ground"].value == pytest.approx(cover, abs=1)


def test_an_azimuth_s_interval_may_pass_north():
    block = {"density": -900, "top": 30, "bottom": 130, "width": 100, "length": 350, "azimuth": 0.2}
    g = anomaly("block", EAST, NORTH, 500, 500, **block) + 0.02 * NOISE
    result = fit(mapped(g), ["block"], density_contrast=-900)
    azimuth, width, length = (
        result.bodies[0].parameters[n] for n in ("azimuth", "width", "length")
    )
    assert 0 <= azimuth.value < 180
    assert azimuth.high - azimuth.low < 10
    assert abs((azimuth.value + 90) % 180 - 90) < 3
    assert width.high < length.low
    assert result.warnings == []


def test_degrees_come_back_in_both_forms_and_the_result_is_stored_whole():
    longitude, latitude = -70.5 + EAST / 9e4, -36 + NORTH / 1.1e5
    stations = Map.from_degrees(longitude, latitude, CLEAN + 0.01 * NOISE)
    result = fit(stations)
    found = result.bodies[0].sizes
    truth = {"longitude": -70.5 + 430 / 9e4, "latitude": -36 + 560 / 1.1e5}
    assert {name: found[name].value for name in truth} == pytest.approx(truth, abs=3e-5)
    assert len(result.uncertainty.plans) == len(result.uncertainty.outlines) == 40
    project = open_project(Project.of(result).to_json().encode())
    assert project.latest().result == result == rerun(project)


def test_residuals_that_are_alike_across_the_map_warn_and_widen():
    white = fit(mapped(CLEAN + 0.03 * NOISE))
    wavy = fit(mapped(CLEAN + 0.01 * NOISE + 0.06 * np.sin(EAST / 90) * np.cos(NORTH / 70)))
    assert (codes(white), codes(wavy)) == (set(), {"correlated-residuals"})
    assert white.uncertainty.widening < 1.05 < 2 < wavy.uncertainty.widening


def test_an_outlier_is_placed_by_both_coordinates():
    result = fit(mapped(CLEAN + 0.01 * NOISE + (np.arange(300) == 7)), uncertainty=False)
    assert f"at {EAST[7]:.7g}, {NORTH[7]:.7g} m" in result.warnings[0].message


def test_a_new_body_starts_at_the_largest_residual():
    g = CLEAN + anomaly("sphere", EAST, NORTH, EAST[3], NORTH[3], amplitude=-2000, depth=70)
    settings = FitSettings.from_dict({"bodies": [{"start": SPHERE}, {}]})
    new = starting_values(Model(mapped(g), settings))[1]
    assert (new["x0"], new["y0"], np.sign(new["amplitude"])) == (EAST[3], NORTH[3], -1)


def test_a_small_anomaly_in_a_dense_grid_is_polished_on_every_node():
    x, y = (axis.ravel() for axis in np.meshgrid(np.arange(512.0), np.arange(512.0)))

    def model(p):
        return anomaly("sphere", x, y, p[2], p[3], amplitude=p[0], depth=p[1])

    g = model([25, 5, 401.3, 97.6]) + np.random.default_rng(0).normal(0, 0.05, x.size)
    expected = least_squares(lambda p: g - model(p), [25, 5, 401.3, 97.6]).x
    found = fit(Map(x, y, g, "m"), uncertainty=False).bodies[0].values()
    assert [found[name] for name in SPHERE] == pytest.approx(expected, rel=1e-5)


def test_compare_ranks_the_bodies_that_a_map_can_have():
    g = anomaly(
        "thick-cylinder", EAST, NORTH, 480, 520, density=400, top=20, bottom=120, radius=200
    )
    result = compare(mapped(g + 0.005 * NOISE), density_contrast=400)
    assert result.ranking[0].kind == "thick-cylinder"
    assert {entry.kind for entry in [*result.ranking, *result.set_aside]} == set(ON_MAPS)


@pytest.mark.parametrize(
    ("stations", "settings", "cause"),
    [
        (mapped(), {"bodies": ["fault"]}, "Fault needs a line"),
        (mapped(), {"bodies": ["free-form"], "density_contrast": 200}, "needs a line"),
        (mapped(), {"bodies": ["finite-cylinder"], "method": "lssd"}, "needs a line"),
        (mapped(), {"bodies": ["block"], "fixed": {"dip": 60}}, "on a map has no parameter 'dip'"),
        (Profile(EAST, CLEAN), {"fixed": {"y0": 3}}, "on a profile has no parameter 'y0'"),
        (Map(EAST, 2 * EAST, CLEAN), {}, "lie on one line"),
        (Map(*RNG.random((3, 300_001))), {}, "limit of 300,000 for a fit; crop it"),
    ],
)
def test_what_a_map_cannot_do_is_named(stations, settings, cause):
    with pytest.raises(InputError, match=cause):
        fit(stations, **settings)


def from_the_command_line(capsys, *words):
    cli.run([*map(str, words), "--json"])
    return json.loads(capsys.readouterr().out)


def test_the_command_line_fits_a_whole_map(capsys, tmp_path):
    path, header = tmp_path / "map.csv", "easting (m),northing (m),anomaly (mGal)"
    np.savetxt(
        path, np.column_stack([EAST, NORTH, CLEAN]), delimiter=",", header=header, comments=""
    )
    found = from_the_command_line(capsys, "fit", path, "--no-uncertainty")["bodies"][0]
    assert {name: found["parameters"][name]["value"] for name in SPHERE} == pytest.approx(SPHERE)
    ranked = from_the_command_line(capsys, "compare", path, "--kinds", "vertical-cylinder,sphere")
    assert [entry["kind"] for entry in ranked["ranking"]] == ["sphere", "vertical-cylinder"]


def test_laguna_del_maule_gives_the_reference(capsys, field):
    path = field / "laguna-del-maule" / "LdM_grav_obs.grv"
    result = from_the_command_line(capsys, "fit", path, "--regional", "constant")
    found = result["bodies"][0]["parameters"] | result["bodies"][0]["sizes"]
    place = [found[name]["value"] for name in ("x0", "y0", "depth")]
    assert place == pytest.approx([362_935, 6_007_188, 1174], abs=1)
    assert found["excess_mass"]["value"] == pytest.approx(-3.8e13, abs=0.05e13)
    assert round(result["rmse"], 1) == 3.0


@pytest.mark.parametrize(
    ("path", "options"),
    [
        ("nirano/Volcan-1.xlsx", {"x_unit": "m", "g_unit": "uGal"}),
        ("clear-lake/groundGrav_Combined_zEllipsoid_Full.csv", {"g": "ISO"}),
    ],
)
def test_real_maps_that_no_sphere_explains_say_so(field, path, options):
    result = fit(read_map(field / path, **options), regional="linear")
    assert "correlated-residuals" in codes(result)
    assert result.uncertainty.widening > 1.5
