"""The smooth regional under a basin, and the warning that offers it."""

import numpy as np
import pytest

from core import InputError, Profile, fit_basin
from core.inversion import BasinResult, choose_floor, talwani2d_model
from tests.backgrounds import BACKGROUNDS
from tests.basins import (
    SHORT,
    bowl,
    edge_to_edge,
    random_basin,
    running_on,
    scores,
    under_backgrounds,
)


def curved(shape=bowl, bulge=0.6, **survey):
    """A basin whose regional bulges by this share of its peak, and that regional."""
    survey = {"stations": 61, "size": (60, 3), "density": -450} | survey
    case = random_basin(shape, np.random.default_rng(0), **survey)
    along, peak = case.profile.x / 30 - 1, np.abs(case.profile.g).max()
    regional = -80 + peak * (0.3 * along + bulge * along**2)
    case.profile = case.profile.less(-regional)
    return case, regional


def codes(result):
    return [warning.code for warning in result.warnings]


@pytest.mark.long
def test_the_band_holds_the_floor_under_backgrounds_as_large_as_the_anomaly():
    drawn = [case for name in BACKGROUNDS for case in under_backgrounds(name, 6, stations=41)]
    assert scores(drawn, regional="smooth")[:, 0].mean() >= 0.85


def test_allowing_for_a_background_that_is_not_there_costs_little():
    drawn = under_backgrounds("none", 3)
    results = [case.solve(regional="smooth") for case in drawn]
    assert np.median([case.error(found) for case, found in zip(drawn, results, strict=True)]) < 0.05


def test_a_linear_regional_that_misleads_offers_the_smooth_one_which_mends_it():
    case, regional = curved()
    linear = case.solve(regional="linear")
    (warning,) = (each for each in linear.warnings if each.code == "regional")
    assert case.scores(linear)[0] < 0.3 and "shallower" in warning.message
    smooth = case.solve(**warning.suggested_settings)
    assert case.scores(smooth)[0] > 0.9 and case.error(smooth) < case.error(linear) / 2
    assert np.mean((smooth.regional.low <= regional) & (regional <= smooth.regional.high)) > 0.9
    assert next(iter(smooth.error_budget)) == "regional" and "regional" not in codes(smooth)
    stored = BasinResult.from_dict(smooth.to_dict())
    again = choose_floor(choose_floor(stored, 0), smooth.chosen)
    np.testing.assert_allclose(again.calculated, smooth.calculated, atol=1e-9)


def test_a_right_linear_regional_raises_no_warning():
    assert codes(curved(bulge=0)[0].solve(regional="linear")) == []


def test_wells_and_marks_narrow_the_band():
    case, _ = curved()
    bare = np.flatnonzero(np.interp(case.profile.x, case.x, case.thickness) < 1e-9).tolist()
    alone, marked, drilled = (
        case.scores(case.solve(regional="smooth", **more))
        for more in ({}, {"background_stations": bare}, {"wells": [case.well()]})
    )
    assert min(marked[0], drilled[0]) > 0.9
    assert max(marked[1], drilled[1]) < 0.7 * alone[1]


def test_wells_correct_the_contrast_no_further_than_the_regional_allows():
    case, _ = curved()
    wells = [case.well(share) for share in (0.1, 0.5, 0.9)]
    result = case.solve(regional="smooth", density=-380, density_error=80, wells=wells)
    assert result.fitted_density.low < -450 < result.fitted_density.high
    assert not result.conflicts and case.error(result) < 0.08 and case.scores(result)[0] > 0.85


def test_fill_that_runs_on_is_kept_once_the_ends_are_open():
    case, _ = curved(running_on, bulge=0)
    result = case.solve(regional="smooth", ends="open")
    assert case.scores(result)[0] > 0.85
    assert any("the end at 0 km is taken to be on basement" in note for note in result.notes)
    assert any("set the ends to open" in note for note in case.solve(regional="smooth").notes)


def test_a_contrast_of_the_wrong_sign_is_named():
    result = curved(bulge=0)[0].solve(regional="smooth", density=450)
    assert any("contrast's sign" in warning.message for warning in result.warnings)


def test_the_user_s_own_regional_is_taken_off_and_reported():
    case, regional = curved()
    result = case.solve(own_regional=Profile(case.profile.x, regional, "km"))
    assert case.error(result) < 0.03 and codes(result) == [] and result.anchor is None
    np.testing.assert_allclose(result.regional.curve, regional)
    (line,) = (line for line in talwani2d_model(result).splitlines() if "at each station" in line)
    np.testing.assert_allclose(np.array(line.split(":")[1].split(), float), regional, rtol=1e-8)


def test_too_many_stretches_of_background_are_refused():
    with pytest.raises(InputError, match="60 separate stretches"):
        curved(stations=120)[0].solve(background_stations=list(range(0, 120, 2)))


@pytest.mark.parametrize("side", [1, -1])
def test_fill_that_runs_on_is_warned_of_and_the_advice_mends_the_floor(side):
    case, _ = curved(running_on, bulge=0)
    line = Profile(case.profile.x, case.profile.g[::side], "km")
    case.profile, case.depth, case.thickness = line, case.depth[::side], case.thickness[::side]
    first = case.solve(regional="smooth").warnings[0]
    assert first.code == "base-level" and f"end at {30 + 30 * side} km" in first.message
    mended = case.solve(regional="smooth", **first.suggested_settings)
    assert case.scores(mended)[0] > 0.85 and "base-level" not in codes(mended)


def test_a_line_that_ends_on_the_basin_s_flank_is_warned_of_unless_a_well_is_there():
    x = np.linspace(0, 20, 41)
    line = Profile(x, -12 * np.exp(-(((x - 16) / 5) ** 2)), "km")
    settings = SHORT | {"density": -400, "regional": "smooth", "noise": 0.1}
    assert "base-level" in codes(fit_basin(line, **settings))
    assert "base-level" not in codes(fit_basin(line, wells=[(19.5, 0.4)], **settings))


def test_a_closed_basin_on_a_slope_is_not_taken_to_run_on():
    assert "base-level" not in codes(curved(bulge=0)[0].solve(regional="smooth"))


def broad_low():
    """An infinite slab of this fill needs 0.72 km for it."""
    x = np.linspace(0, 20, 41)
    g = -12 * (1 - (x / 10 - 1) ** 2) + np.random.default_rng(0).normal(0, 0.2, x.size)
    return Profile(x, g, "km")


def test_a_low_as_broad_as_the_line_is_a_basin_whose_band_allows_for_a_regional():
    result = fit_basin(broad_low(), density=-400, regional="smooth", **SHORT)
    depth = result.greatest_depth
    assert 0.55 < depth.value < 0.95 and depth.low < 0.3 and depth.high > 0.9
    assert "short-profile" in codes(result) and "no-anomaly" not in codes(result)


def test_a_well_in_that_basin_agrees_with_it():
    result = fit_basin(broad_low(), density=-400, regional="smooth", wells=[(10, 0.78)], **SHORT)
    assert not {"well-conflict", "no-anomaly"} & set(codes(result))


def test_a_broad_curve_that_the_fill_cannot_make_is_no_basin():
    result = fit_basin(broad_low(), density=400, regional="smooth", **SHORT)
    assert "broad curve" in result.warnings[0].message


@pytest.mark.long
def test_basins_that_fill_their_line_are_not_given_to_the_regional():
    drawn = [case for name in ("level", "cubic") for case in edge_to_edge(name, 4, stations=41)]
    pairs = [(case, case.solve(regional="smooth")) for case in drawn]
    shares = [found.greatest_depth.value / case.thickness.max() for case, found in pairs]
    assert 0.8 < np.median(shares) < 1.25
    assert np.mean([case.scores(found)[0] for case, found in pairs]) > 0.9


@pytest.mark.long
@pytest.mark.parametrize("seed", range(3))
def test_hartousov_s_floor_does_not_swing_to_follow_the_regional_s_errors(field, seed):
    line = Profile(*np.loadtxt(field / "hartousov" / "hartousov.txt").T, "m")
    result = fit_basin(line, density=-400, regional="smooth", seed=seed, **SHORT)
    # The anomaly of about 10 mGal needs 600 m of this fill as an infinite slab.
    assert 500 < result.greatest_depth.value < 1500 < result.greatest_depth.high
    assert "short-profile" in codes(result)
