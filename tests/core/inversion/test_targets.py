"""Targets and detection limits, on sites that gravfit's own bodies did not make."""

from functools import cache
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from core import InputError, Map, Profile, detection_limit, find_targets, fit, read_map
from core.inversion import FitResult, FitSettings, Model, solve_fit, solve_targets
from core.inversion.targets.blunders import blunders_in
from core.inversion.targets.scan import Readings
from core.project import Project, open_project, rerun
from tests import void_sites as sites
from tests.void_sites import CONTRAST, NOISE, matched, sphere, surveyed
from tests.watching import Recorder

FOLDER = Path(__file__).parents[2] / "fixtures" / "sites"
BUILDING_SITE = [(22, 40, 6, 3), (51, 17.5, 5, 1), (60, 45, 4, 1.6)]  # the second is an adit
SMALL = np.array([40.0, 30.0])


def holds(quantity, truth):
    return quantity.low <= truth <= quantity.high


def codes(result):
    return [warning.code for warning in result.warnings]


def small_site(*voids, seed=0):
    rng = np.random.default_rng(seed)
    x, y = sites.stations(rng, sides=SMALL)
    return surveyed(voids, x, y, 3 + 0.001 * x, rng)


def with_g(stations, g, **more):
    return Map(stations.x, stations.y, g, "m", **more)


@cache
def building_site():
    watcher, settings = Recorder(), FitSettings(bodies=[{"density_contrast": CONTRAST}])
    return solve_targets(read_map(FOLDER / "voids.csv"), settings, watcher), watcher.seen


@pytest.mark.long
def test_two_voids_and_an_adit_are_three_targets():
    result, _ = building_site()
    bodies, false = matched(result.bodies, [sphere(*own) for own in BUILDING_SITE])
    large, adit, small = (body.parameters | body.sizes for body in bodies)
    assert [body.kind for body in bodies] == ["sphere", "block", "sphere"] and not false
    for found, (x, y, depth, radius) in ((large, (22, 40, 6, 3)), (small, (60, 45, 4, 1.6))):
        assert np.hypot(found["x0"].value - x, found["y0"].value - y) < depth / 2
        assert holds(found["depth_to_centre"], depth)
        assert holds(found["depth_to_top"], depth - radius)
        assert holds(found["volume"], 4 / 3 * np.pi * radius**3)
    assert holds(adit["azimuth"], 60) and holds(adit["length"], 30) and holds(adit["top"], 4)
    assert large["significance"].value > small["significance"].value > result.targets.threshold
    assert result.warnings == []


@pytest.mark.long
@pytest.mark.parametrize("method", ["igwo", "pso"])
def test_a_refit_converges_and_holds_the_same_voids(method):
    found, _ = building_site()
    result = solve_fit(found.profile, found.settings.replace(method=method))
    assert result.uncertainty.converged and "not-converged" not in codes(result)
    bodies, _ = matched(result.bodies, [sphere(*own) for own in BUILDING_SITE])
    for body, (_, _, depth, _) in zip(bodies, BUILDING_SITE, strict=True):
        assert holds(body.sizes["depth_to_centre"], depth)
    for before, after in zip(found.bodies, result.bodies, strict=True):
        clarity = before.sizes["significance"].value
        assert after.sizes["significance"].value == pytest.approx(clarity, rel=0.1)


@pytest.mark.long
@pytest.mark.parametrize(
    ("on_map", "kind"),
    [(on_map, kind) for on_map in (True, False) for kind in ("vertical-cylinder", "thick-cylinder")]
    + [(False, kind) for kind in ("block", "dipping-sheet", "finite-cylinder")],
)
def test_a_target_of_any_kind_has_intervals_within_its_ranges(on_map, kind):
    stations = small_site(sphere(17, 15, 4, 2.8))
    line = stations.take(stations.y == 15)
    x = np.linspace(0, 40, 41)
    stations = stations if on_map else Profile(x, np.interp(x, line.x, line.g), "m")
    result = fit(stations, kind, regional="smooth", density_contrast=CONTRAST, targets=True)
    free = [own for own in result.bodies[0].parameters.values() if not own.fixed]
    for own in free:
        slack = 1e-6 * np.ptp(own.searched)
        assert own.searched[0] - slack <= own.low < own.high <= own.searched[1] + slack
    assert free and result.bodies[0].sizes["significance"].value > 3


@pytest.mark.long
def test_targets_are_shown_as_they_are_found():
    _, seen = building_site()
    counts = [len(progress.plans) for progress in seen if progress.stage.startswith("Looking")]
    assert counts[0] < 3 and counts[-1] == 3 and len(set(counts)) > 1
    assert seen[-1].stage == "Sampling the intervals of target 3 of 3"


def test_an_ore_body_has_its_mass_and_its_tonnage():
    report = find_targets(read_map(FOLDER / "ore.csv"), 1400, host_density=2750).targets
    assert holds(report.modelled_mass, 7.15e9) and holds(report.gauss_mass, 7.15e9)
    assert report.gauss_mass.high < 1.25 * report.gauss_mass.low
    assert holds(report.tonnage, 7.15e6 * (2750 + 1400) / 1400)
    reaches = [it.high / it.value for it in (report.gauss_mass, report.modelled_mass)]
    assert reaches[0] >= reaches[1] - 1e-9
    assert 0.3 < report.gauss_share < 0.9


def test_gauss_is_not_misled_by_the_size_of_the_model():
    """A sphere that is held at half its mass, on flat ground with little noise."""
    void, (x, y) = sphere(40, 30, 4, 3), sites.stations(None)
    stations = Map(x, y, void.anomaly(x, y) + np.random.default_rng(0).normal(0, 1e-3, x.size), "m")
    mass = CONTRAST * void.volume
    held = {"amplitude": sites.G * mass / 2, "depth": 4, "x0": 40, "y0": 30}
    report = fit(stations, fixed=held, density_contrast=CONTRAST, targets=True).targets
    assert report.modelled_mass.value == pytest.approx(mass / 2)
    assert report.gauss_mass.value == pytest.approx(mass, rel=0.1)


@pytest.mark.parametrize("g", ["noise", "flat", "dense"])
def test_nothing_is_a_result_too(g):
    stations, void = small_site(), sphere(20, 15, 4, 2.5)
    anomaly = {"noise": stations.g, "flat": 0 * stations.g + 7}
    anomaly["dense"] = stations.g - void.anomaly(stations.x, stations.y)
    result = find_targets(with_g(stations, anomaly[g]), CONTRAST)
    assert result.bodies == [] and result.summary.startswith("No target stands out")
    assert codes(result) == ["no-targets", *["opposite-sign"] * (g == "dense")]
    assert result.calculated == result.regional.curve
    assert FitResult.from_dict(result.to_dict()) == result


def test_clean_data_give_the_void_and_nothing_else():
    stations, void = small_site(), sphere(17, 14, 4, 2)
    result = find_targets(with_g(stations, void.anomaly(stations.x, stations.y)), CONTRAST)
    (body,) = result.bodies
    assert body.sizes["radius"].value == pytest.approx(2, rel=0.01)
    assert body.values()["depth"] == pytest.approx(4, rel=0.01) and result.warnings == []


def test_a_blunder_is_named_and_can_be_excluded():
    stations = small_site()
    spiked = with_g(stations, stations.g - 0.06 * (np.arange(len(stations)) == 110))
    assert {"one-station", "outlier"} & {*codes(find_targets(spiked, CONTRAST, uncertainty=False))}
    assert codes(find_targets(spiked, CONTRAST, excluded=[110])) == ["no-targets"]


@pytest.mark.parametrize("slip", [-1, 0.3, 900])
def test_a_mistyped_reading_neither_is_a_target_nor_hides_one(slip):
    stations = small_site(sphere(27, 14, 4, 2.2))
    spiked = with_g(stations, stations.g + slip * (np.arange(len(stations)) == 122))
    result = find_targets(spiked, CONTRAST, uncertainty=False)
    without = find_targets(spiked, CONTRAST, excluded=[122], uncertainty=False)
    assert result.bodies == without.bodies and result.settings.excluded == ()
    assert result.bodies[0].values()["x0"] == pytest.approx(27, abs=1)
    assert codes(result) == ["blunder"] and "at 7.5, 17.5 m" in result.warnings[0].message
    assert codes(without) == []


@given(st.floats(0.5, 20), st.floats(0, 2.5), st.booleans())
def test_a_void_that_touches_the_ground_is_no_blunder(radius, aside, on_line):
    stations = small_site(sphere(20 + aside, 15, radius, radius))
    line = stations.take(stations.y == 15)
    stations = Profile(line.x, line.g, "m") if on_line else stations
    assert blunders_in(Model(stations, FitSettings()), CONTRAST) == {}


def test_a_body_below_the_reach_of_the_survey_is_doubted():
    result = find_targets(small_site(sphere(20, 15, 18, 10)), CONTRAST, uncertainty=False)
    assert "too-deep" in codes(result)


@pytest.mark.long
def test_a_row_with_a_wrong_tie_is_doubted_and_an_adit_along_one_is_not():
    stations = small_site()
    axis = np.column_stack([np.linspace(5, 35, 60), np.full(60, 15), np.full(60, 3.5)])
    adit = sites.Void("adit", axis, 150, 2.2).anomaly(stations.x, stations.y)
    for g, is_doubted in ((-0.03 * (stations.y == 15), True), (adit, False)):
        result = find_targets(with_g(stations, stations.g + g), CONTRAST, uncertainty=False)
        assert result.bodies and ("one-row" in codes(result)) == is_doubted


def test_depths_count_from_a_sloping_ground():
    rng = np.random.default_rng(0)
    x, y = sites.stations(rng, sides=SMALL)
    height = 200 + 0.2 * x
    g = sphere(25, 15, 5 - 205, 3).anomaly(x, y, height) + rng.normal(0, 0.002, x.size)
    (body,) = find_targets(Map(x, y, g, "m", height=height), CONTRAST).bodies
    assert holds(body.sizes["depth_to_centre"], -200)
    assert holds(body.sizes["below_ground"], 5 if body.kind == "sphere" else 2)


def test_the_unit_and_the_origin_change_nothing():
    stations = small_site(sphere(17, 14, 4, 2.2))
    moved = Map(stations.x / 1000 + 600, stations.y / 1000 + 7000, stations.g + 980_000, "km")
    (here,), (there,) = (
        find_targets(s, CONTRAST, uncertainty=False).bodies for s in (stations, moved)
    )
    for name in ("volume", "excess_mass", "significance"):
        assert there.sizes[name].value == pytest.approx(here.sizes[name].value, rel=0.02)


def test_a_line_says_that_it_cannot_tell_a_shaft_and_allows_for_one():
    rng, x = np.random.default_rng(0), np.linspace(0, 120, 121)
    well = np.column_stack([np.full(50, 60), np.zeros(50), np.linspace(2.5, 7.5, 50)])
    g = sites.Void("shaft", well, 60, 2.5).anomaly(x, 0) + rng.normal(0, NOISE, x.size)
    result = find_targets(Profile(x, g, "m"), CONTRAST)
    assert holds(result.bodies[0].sizes["depth_to_centre"], 5) and "one-line" in codes(result)


def test_a_top_that_is_shallower_than_the_stations_can_measure_is_named():
    for cover, is_named in ((0.4, True), (2, False)):
        result = find_targets(small_site(sphere(17, 14, 3 + cover, 3)), CONTRAST, uncertainty=False)
        assert ("coarse-spacing" in codes(result)) == is_named and len(result.bodies) == 1


def test_hollows_in_the_background_are_not_confident_targets():
    """Lines are quick to search, and hummocks are the background that looks most like bodies."""
    for seed in range(300, 350, 5):
        result = find_targets(sites.random_line(seed, 0)[0], CONTRAST, uncertainty=False)
        assert {"no-targets", "broad-target"} & {*codes(result)}


def test_a_body_that_fills_a_quiet_survey_is_a_target():
    stations = small_site(sphere(20, 15, 10, 7))
    (body,) = find_targets(stations, CONTRAST, uncertainty=False).bodies
    assert body.sizes["depth_to_centre"].value == pytest.approx(10, rel=0.15)


def test_nirano_is_doubted_and_laguna_del_maule_is_found(field):
    nirano = read_map(field / "nirano" / "Volcan-1.xlsx", x_unit="m", g_unit="uGal")
    assert {"coarse-spacing", "no-targets"} & {
        *codes(find_targets(nirano, -1000, uncertainty=False))
    }
    laguna = read_map(field / "laguna-del-maule" / "LdM_grav_obs.grv")
    found = find_targets(laguna, -600, uncertainty=False).bodies[0].values()
    # The core of a published mesh inversion.
    assert np.hypot(found["x0"] - 363_247, found["y0"] - 6_006_701) < 1500


def test_a_line_has_targets_too():
    x, rng = np.linspace(0, 120, 121), np.random.default_rng(0)
    tunnel = 2 * np.pi * sites.G * CONTRAST * 2**2 * 5 / ((x - 85) ** 2 + 5**2)
    g = sphere(30, 0, 4, 2.6).anomaly(x, 0) + tunnel + 0.02 * np.sin(x / 40)
    result = find_targets(Profile(x, g + rng.normal(0, 0.002, x.size), "m"), CONTRAST)
    found = sorted(result.bodies, key=lambda body: body.values()["x0"])
    assert [round(body.values()["x0"]) for body in found] == [30, 85]
    assert all(map(holds, [body.sizes["depth_to_centre"] for body in found], (4, 5)))
    assert len(result.uncertainty.band_low) == x.size


@pytest.mark.long
def test_twelve_targets_are_found_and_can_be_refitted():
    rng = np.random.default_rng(0)
    x, y = sites.stations(rng)
    voids = [sphere(e, n, rng.uniform(3.5, 5), 2.4) for e in (11, 30, 50, 69) for n in (10, 30, 50)]
    stations = surveyed(voids, x, y, sites.background("hummocks", x, y, rng), rng)
    result = find_targets(stations, CONTRAST, uncertainty=False)
    again = solve_fit(stations, result.settings.replace(method="pso"))
    for each in (result, again):
        found, false = matched(each.bodies, voids)
        assert all(found) and not false
    assert not again.targets.searched and again.search is not None


def test_a_saved_search_runs_again():
    result = find_targets(small_site(sphere(17, 14, 4, 2.2)), CONTRAST, host_density=2100, seed=3)
    assert rerun(open_project(Project.of(result).to_json().encode())) == result


def test_whitening_is_that_of_the_covariance_written_out():
    rng = np.random.default_rng(0)
    x, y = sites.stations(rng, True, SMALL)
    error = rng.uniform(0.002, 0.006, x.size)
    g = sites.background("rolling", x, y, rng) + rng.normal(0, error)
    readings = Readings(Model(Map(x, y, g, "m", error=error), FitSettings(regional="smooth")))
    covariance, series = readings.covariance([], []), readings.series
    scale = series.deviations(covariance.spectrum)
    terms = series.rows[: scale.size] * scale[:, None]
    curve = sphere(20, 15, 4, 2).anomaly(x, y)
    weighted = curve * series.background.weight / covariance.noise
    expected = weighted @ np.linalg.solve(np.eye(x.size) + terms.T @ terms, weighted)
    assert np.sum(covariance.whiten(curve) ** 2) == pytest.approx(expected, rel=1e-3)
    assert covariance.squares(curve) == pytest.approx(expected, rel=1e-3)


@pytest.mark.long
def test_sixty_invented_sites_give_under_one_false_target_in_ten():
    """A rate needs many sites: the first of these has two hollows that pass for voids."""
    score = sites.scored(map(sites.random_site, range(60)), uncertainty=False)
    assert score.found >= 0.9 and score.false < 6


@pytest.mark.long
def test_a_few_invented_sites():
    """benchmarks/accuracy/targets.py measures this on many more."""
    score = sites.scored(map(sites.random_site, range(6)))
    assert score.found >= 0.8
    assert np.median(score.depth_errors) < 0.2
    assert np.mean(np.concatenate(list(score.held.values()))) >= 0.85
    empty = sites.scored(sites.random_site(seed, 0) for seed in range(100, 105))
    assert empty.false <= 1


@pytest.mark.long
def test_a_void_at_the_limit_is_found_and_a_third_of_it_seldom():
    on_lines = [sites.found_at_the_limit(s, uneven=s % 2, on_line=True) for s in range(500, 530)]
    on_maps = [sites.found_at_the_limit(s, uneven=s % 2) for s in range(500, 504)]
    whole, third = np.mean([own for own in on_lines + on_maps if own], axis=0)
    assert whole >= 0.85 and third < 0.5


def planned(**changes):
    plan = {"area": (40, 30), "spacing": 2.5, "noise": NOISE, "depths": [2, 4, 8]} | changes
    return detection_limit(density_contrast=CONTRAST, **plan)


def test_the_limit_follows_the_physics():
    limit = planned()
    assert limit.radius == sorted(limit.radius)
    assert limit.mass == pytest.approx(CONTRAST * 4 / 3 * np.pi * np.array(limit.radius) ** 3)
    assert planned(noise=2 * NOISE).mass == pytest.approx(2 * np.array(limit.mass))
    assert planned(spacing=1.25).radius[1] < limit.radius[1] < planned(undulation=0.02).radius[1]
    in_km = planned(area=(0.04, 0.03), spacing=0.0025, depths=[0.002, 0.004, 0.008], unit="km")
    assert in_km.mass == pytest.approx(limit.mass, rel=0.02)
    assert planned(area=40, spacing=1).northing is None


def test_in_white_noise_the_limit_is_that_of_the_matched_filter():
    """Σ(z/r³)² over a fine grid is π/(2z²) for each cell's area."""
    limit = planned(area=(60, 60), spacing=1.5, depths=[2.5])
    radius = limit.maps[0].radius[len(limit.northing) // 2][len(limit.easting) // 2]
    amplitude = -sites.G * CONTRAST * 4 / 3 * np.pi * radius**3
    significance = amplitude * np.sqrt(np.pi / 2) / (2.5 * 1.5) / NOISE
    # It needs 6.0, and the regional takes a little of the anomaly.
    assert 6 < significance < 7


def test_the_limit_is_worst_between_stations_and_at_the_edge_and_blank_outside():
    shallow, _, deep = (np.array(own.radius, dtype=float) for own in planned().maps)
    assert shallow[12, 16] < 0.93 * shallow[13, 17]
    assert deep[12, 16] < 0.9 * deep[0, 0]
    stations = small_site()
    wedge = stations.take(stations.y <= 0.75 * stations.x)
    radius = detection_limit(wedge, CONTRAST, depths=[4]).maps[0].radius
    assert radius[-1][0] is None and radius[2][-3] > 0
    askew = Map(stations.x + 0.002 * stations.y, stations.y, 0 * stations.g, "m")
    assert all(map(all, detection_limit(askew, CONTRAST, depths=[4], noise=NOISE).maps[0].radius))


def test_readings_show_the_uneven_ground_but_their_targets_do_not_count():
    quiet, rng = small_site(), np.random.default_rng(0)
    uneven = with_g(quiet, quiet.g + 3 * sites.background("rugged", quiet.x, quiet.y, rng))
    cases = with_g(quiet, 0 * quiet.g), quiet, small_site(sphere(17, 14, 4, 3)), uneven
    bare, read, with_void, rough = (
        detection_limit(own, CONTRAST, depths=[4], noise=NOISE).radius[0] for own in cases
    )
    assert [read, with_void] == pytest.approx([bare, bare], rel=0.1) and rough > 1.2 * bare


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"density_contrast": None}, "need a contrast"),
        ({"density_contrast": -2.0}, "looks like g/cm³"),
        ({"host_density": 2.7}, "looks like g/cm³"),
        ({"host_density": 1500}, "lighter than nothing"),
        ({"noise": -1}, "noise cannot be"),
        ({"excluded": range(210)}, "20 places or more"),
    ],
)
def test_bad_arguments_are_named(arguments, words):
    with pytest.raises(InputError, match=words):
        find_targets(small_site(), **{"density_contrast": CONTRAST} | arguments)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"noise": None}, "give the --noise"),
        ({"spacing": None}, "needs the --spacing"),
        ({"area": None}, "either stations"),
        ({"area": None, "stations": small_site()}, "give its --area too"),
        ({"spacing": 50}, "greater than a side"),
        ({"spacing": 0.001}, "Plan a part"),
        ({"depths": [0]}, "depths cannot be"),
    ],
)
def test_bad_plans_are_named(changes, words):
    with pytest.raises(InputError, match=words):
        planned(**changes)


def test_too_many_stations_or_bodies_are_refused():
    x, y = np.mgrid[:150, :150].reshape(2, -1)
    with pytest.raises(InputError, match=r"22,500 stations, past the limit of 20,000.*Crop it"):
        find_targets(Map(x, y, x * y, "m"), CONTRAST)
    with pytest.raises(InputError, match="no more than 6"):
        fit(small_site(), ["sphere"] * 7)
