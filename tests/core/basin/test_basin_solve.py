import inspect
import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from core.base import InputError
from core.bodies.kernels import polygon_anomaly
from core.inversion.basin import (
    BasinResult,
    BasinSettings,
    choose_floor,
    fit_basin,
    solve_basin,
)
from core.inversion.basin.front import knee
from core.stations import Well
from core.stations.profile import Profile
from data.papers import FLOORS
from tests.watching import Recorder

SHORT = {"population": 20, "archive": 10, "iterations": 5}


def codes(result):
    return [caution.code for caution in result.warnings]


def test_the_front_trades_misfit_for_roughness(solved):
    rmse, roughness = np.transpose([(point.rmse, point.roughness) for point in solved.front])
    assert 15 <= rmse.size <= 60
    assert np.all(np.diff(rmse) > 0) and np.all(np.diff(roughness) < 0)
    assert roughness[solved.chosen] == pytest.approx(np.abs(np.diff(solved.depth)).mean())
    assert 0 < solved.chosen < rmse.size - 1


def test_every_floor_reproduces_its_stated_misfit(solved):
    x, nodes = solved.profile.x * 1000, np.array([0, *solved.x, 60]) * 1000
    for index in range(len(solved.front)):
        result = choose_floor(solved, index)
        anomaly = -600 * polygon_anomaly(x, 0.0, nodes, np.pad(result.depth, 1) * 1000)
        assert solved.ends == "closed"
        np.testing.assert_allclose(result.calculated, anomaly, atol=1e-8)
        assert result.rmse == pytest.approx(np.sqrt(np.mean((anomaly - solved.profile.g) ** 2)))
        assert np.all(
            np.diff([result.envelope_low, result.depth, result.envelope_high], axis=0) >= 0
        )


def test_choosing_by_hand_says_so_and_renews_the_cautions(solved):
    flattest = choose_floor(solved, len(solved.front) - 1)
    assert "by hand" in flattest.rule and flattest.summary != solved.summary
    assert "correlated-residuals" in codes(flattest)
    assert choose_floor(flattest, solved.chosen).replace(rule=solved.rule) == solved
    with pytest.raises(InputError, match="front has floors"):
        choose_floor(solved, -1)


def test_the_same_seed_gives_the_same_numbers(noisy, solved):
    assert noisy.solve() == solved
    assert noisy.solve(refine=False).front != noisy.solve(refine=False, seed=1).front


def test_a_result_survives_json(solved):
    assert BasinResult.from_dict(json.loads(json.dumps(solved.to_dict()))) == solved


@pytest.mark.parametrize(
    "damage",
    [{"depth": [1.0]}, {"calculated": []}, {"chosen": 999}, {"x": [0.0] * 41}, {"settings": {}}],
)
def test_a_damaged_result_is_refused(solved, damage):
    with pytest.raises(InputError):
        BasinResult.from_dict({**solved.to_dict(), **damage})


def test_the_noise_is_estimated_given_or_taken_from_the_errors(noisy, solved):
    assert "estimated" in solved.rule
    assert solved.noise == pytest.approx(0.01 * np.abs(noisy.profile.g).max(), rel=0.3)
    stated = noisy.solve(noise=4)
    assert "as given" in stated.rule
    assert stated.rmse <= 4 < stated.front[stated.chosen + 1].rmse
    profile = Profile(noisy.profile.x, noisy.profile.g, "km", error=np.full(41, 4.0))
    from_errors = fit_basin(profile, density=-600, **SHORT)
    assert "station errors" in from_errors.rule
    np.testing.assert_allclose(from_errors.depth, stated.depth, atol=1e-3)


def test_the_knee_is_used_when_nothing_fits_the_noise(noisy):
    result = noisy.solve(noise=0.001)
    assert "knee" in result.rule
    assert noisy.error(result) < 0.06
    assert knee(np.array([[0.9, 9], [1.0, 2], [1.6, 1.8], [30, 0]])) == 1
    assert knee(np.array([[31, 9], [34, 2], [48, 0]])) == 1


def test_wells_pin_the_floor_or_hold_it_down(noisy):
    result = noisy.solve(
        wells=[(20.3, 5.5), Well(x=50.2, depth=3, minimum=True), Well(x=30, depth=1, minimum=True)]
    )
    for point in result.front:
        assert np.interp(20.3, result.x, point.depth) == pytest.approx(5.5)
        assert np.interp(50.2, result.x, point.depth) >= 3
    assert np.interp(30, result.x, result.depth) > 6


def test_the_base_level_and_bad_stations_leave_the_floor_alone(noisy):
    g = noisy.profile.g + 25
    g[[7, 20]] += 90
    profile = Profile(noisy.profile.x, g, "km")
    result = fit_basin(profile, density=-600, base_level=25, excluded=[7, 20], **SHORT)
    assert noisy.error(result) < 0.05
    np.testing.assert_allclose(result.calculated, noisy.profile.g + 25, atol=5)


def test_a_station_with_a_large_error_counts_for_little(noisy):
    g, error = noisy.profile.g.copy(), np.full(41, 1.3)
    g[12], error[12] = g[12] + 40, 100
    result = fit_basin(Profile(noisy.profile.x, g, "km", error=error), density=-600, **SHORT)
    assert noisy.error(result) < 0.05


@pytest.mark.parametrize("nodes", [None, 30])
def test_depths_under_hills_are_below_height_zero(nodes):
    x = np.linspace(0, 12_000, 61)
    height = 500 + 120 * np.sin(x / 1500)
    floor = -height + 900 * FLOORS["one-trough"](x / 12_000)
    g = -400 * polygon_anomaly(x, height, np.r_[x, x[::-1]], np.r_[-height, floor[::-1]])
    result = fit_basin(Profile(x, g, "m", height=height), density=-400, nodes=nodes, **SHORT)
    np.testing.assert_allclose(result.ground, np.interp(result.x, x, -height))
    np.testing.assert_allclose(result.depth, np.interp(result.x, x, floor), atol=15)


def test_a_tight_depth_range_is_reported(noisy):
    result = noisy.solve(depth_range=(0, 6))
    assert max(result.depth) == 6
    assert result.warnings[0].code == "at-bound"
    assert result.warnings[0].suggested_range == (0, 12)


def test_progress_moves_through_every_stage_and_changes_nothing(noisy, solved):
    recorder = Recorder()
    assert solve_basin(noisy.profile, solved.settings, recorder) == solved
    assert {progress.stage for progress in recorder.seen} >= {"Searching", "Refining"}
    fractions = [progress.fraction for progress in recorder.seen]
    assert fractions == sorted(fractions) and fractions[0] >= 0 and fractions[-1] <= 1
    for progress in recorder.seen:
        assert progress.front is not None or progress.fraction == 0
        assert progress.outlines[0].shape[1] == 2
        assert progress.calculated.shape == (41,)


def test_fit_basin_offers_every_setting_with_its_default():
    keywords = inspect.signature(fit_basin).parameters
    for name, field in BasinSettings.model_fields.items():
        assert name == "density" or keywords[name].default == field.default


@pytest.mark.long
@settings(max_examples=20)
@given(
    st.lists(
        st.tuples(st.integers(0, 30), st.integers(-9, 2), st.integers(0, 3)),
        min_size=6,
        max_size=14,
    ),
    st.sampled_from([0.01, 100.0, 1e5]),
    st.fixed_dictionaries(
        {
            "roughness": st.sampled_from(["slope", "curvature"]),
            "density_law": st.sampled_from(["constant", "exponential", "hyperbolic"]),
            "nodes": st.sampled_from([None, 4]),
            "refine": st.booleans(),
        }
    ),
)
def test_any_small_profile_gives_a_result_or_a_clear_error(rows, scale, choices):
    x, g, height = np.transpose(rows)
    try:
        profile = Profile(scale * x, g, "m", height=scale * height / 10)
        result = fit_basin(profile, density=-500, **choices, **SHORT)
    except InputError:
        return
    assert np.all(np.subtract(result.depth, result.ground) >= 0)


def test_the_contrast_has_two_names_but_one_value(noisy, solved):
    assert fit_basin(noisy.profile, density_contrast=-600, **SHORT) == solved
    with pytest.raises(InputError, match="give only one"):
        fit_basin(noisy.profile, density=-600, density_contrast=-500)
    with pytest.raises(InputError, match="needs the density contrast"):
        fit_basin(noisy.profile)


def test_a_blunder_over_deep_fill_is_named(noisy):
    g = noisy.profile.g + 25 * (np.arange(41) == 18)
    result = fit_basin(Profile(noisy.profile.x, g, "km"), density=-600, **SHORT)
    assert codes(result) == ["outlier"] and "at 27 km" in result.warnings[0].message
