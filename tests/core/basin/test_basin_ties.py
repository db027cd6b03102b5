"""The regional, wells and the strike: what ties a floor to the ground truth."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from core import InputError, Profile, fit_basin, read_profile
from core.inversion.basin import BasinResult, choose_floor
from core.stations import Well
from tests.basins import SHORT, bowl, random_basin, running_on, troughs

LEVEL = Path(__file__).parents[2] / "fixtures" / "awkward" / "basin-with-base-level.csv"


def drawn(shape=bowl, **survey):
    defaults = {"stations": 41, "size": (60, 5), "density": -450}
    return random_basin(shape, np.random.default_rng(0), **defaults | survey)


def tilted(case, level, slope=0.0):
    x = case.profile.x
    case.profile = Profile(x, case.profile.g + level + slope * x, "km")
    return case


def found(result, code):
    return next((warning for warning in result.warnings if warning.code == code), None)


def test_a_level_of_150_mgal_is_noticed_and_solved():
    profile = read_profile(LEVEL)
    advice = found(fit_basin(profile, density=-400, **SHORT), "base-level").suggested_settings
    assert advice == {"regional": "constant"}
    result = fit_basin(profile, density=-400, **advice, **SHORT)
    greatest = result.greatest_depth
    assert greatest.value == pytest.approx(1, abs=0.03) and greatest.low < 1 < greatest.high < 1.2
    assert result.regional.parameters["level"].value == pytest.approx(-150, abs=0.15)
    assert result.warnings == [] and result.anchor == "ends"
    assert any("both ends are taken to be on basement" in note for note in result.notes)


@pytest.mark.parametrize(
    ("level", "slope", "regional"), [(-20, 0, "constant"), (15, 0, "constant"), (0, -0.4, "linear")]
)
def test_offset_ends_raise_base_level_whichever_floor_is_chosen(level, slope, regional):
    result = tilted(drawn(), level, slope).solve()
    assert found(result, "base-level").suggested_settings == {"regional": regional}
    assert found(choose_floor(result, 0), "base-level")


def test_base_level_is_quiet_once_the_user_has_accounted_for_the_ends():
    assert not found(tilted(drawn(), -20).solve(base_level=-20), "base-level")
    assert not found(drawn(running_on).solve(ends="open"), "base-level")


@pytest.mark.parametrize("anchor", ["ends", "basement", "wells"])
def test_a_linear_regional_is_solved_from_each_anchor(anchor):
    case = tilted(drawn(running_on if anchor == "wells" else bowl), -180, 0.3)
    held = {
        "basement": {"on_basement": "0:2; 58 to 60"},
        "wells": {"wells": [case.well(0.01), case.well(0.7)]},
    }
    result = case.solve(regional="linear", excluded=[0], **held.get(anchor, {}))
    assert result.anchor == anchor and case.error(result) < 0.04
    slope, level = (result.regional.parameters[name] for name in ("slope", "level"))
    assert slope.low < 0.3 < slope.high
    assert level.low < -180 + 0.3 * result.regional.centre < level.high
    stored = BasinResult.from_dict(result.to_dict())
    assert choose_floor(choose_floor(stored, 0), result.chosen).replace(rule=result.rule) == result


def test_a_constant_regional_leaves_the_deep_end_of_a_margin_free():
    case = tilted(drawn(running_on), -40)
    result = case.solve(regional="constant")
    assert case.error(result) < 0.05
    assert any("the end at 0 km is taken" in note for note in result.notes)


@pytest.mark.parametrize("regional", ["none", "constant"])
@pytest.mark.parametrize("stated", [-350, -550])
def test_a_well_corrects_the_contrast_for_the_whole_floor(stated, regional):
    case = drawn()
    result = case.solve(density=stated, density_error=100, wells=[case.well()], regional=regional)
    assert case.error(result) < (0.03 if regional == "none" else 0.04) and result.warnings == []
    assert -490 < result.fitted_density.low < -450 < result.fitted_density.high < -410
    assert case.scores(result)[0] > 0.9


@pytest.mark.parametrize(("stated", "error"), [(-350, 0), (-600, 20)])
def test_a_well_that_cannot_be_reconciled_names_its_contrast(stated, error):
    case = drawn()
    result = case.solve(density=stated, density_error=error, wells=[case.well()])
    warning = found(result, "well-conflict")
    named = warning.suggested_settings["density"]
    assert named == pytest.approx(-450, abs=15) and f"{named:g} kg/m³" in warning.message
    assert result.fitted_density.value == stated


def test_one_bad_well_among_good_ones_is_the_one_named():
    case = drawn()
    bad = Well(x=case.well(0.5)[0], depth=0.5 * case.well(0.5)[1])
    result = case.solve(
        density=-400, density_error=100, wells=[case.well(0.2), bad, case.well(0.8)]
    )
    assert [conflict.well for conflict in result.conflicts] == [bad]
    assert result.fitted_density.value == pytest.approx(-450, abs=20)


def test_a_well_that_stopped_in_fill_teaches_only_if_it_is_too_deep():
    case = drawn()
    x, depth = case.well()
    short, deep = (
        case.solve(density=-550, density_error=100, wells=[Well(x=x, depth=d, minimum=True)])
        for d in (0.4 * depth, depth)
    )
    assert short.fitted_density.value == -550
    assert -480 < deep.fitted_density.value < -430 and not deep.conflicts


def test_no_contrast_fits_a_deep_well_outside_the_basin():
    result = drawn().solve(wells=[(1.0, 3.0)])
    assert "No contrast would fit" in found(result, "well-conflict").message


@pytest.mark.parametrize(("strike", "fading"), [(20, False), ((-4, 16), True)])
def test_a_short_basin_is_found_given_its_strike(strike, fading):
    case = drawn(troughs if fading else bowl, strike=strike, fading=fading)
    assert case.error(case.solve(strike=strike)) < 0.03
    endless = case.solve()
    assert endless.greatest_depth.value < 0.93 * 5
    assert any("taken to be endless" in note for note in endless.notes)


def test_the_search_alone_allows_for_the_strike():
    case = drawn(strike=20, noise=0)
    result = case.solve(strike=20, refine=False, population=100, archive=50, iterations=150)
    assert result.rmse < 0.2 and case.error(result) < 0.05


@pytest.mark.long
@pytest.mark.filterwarnings("error")
@settings(max_examples=15)
@given(
    st.lists(st.tuples(st.integers(0, 30), st.integers(-9, 2)), min_size=6, max_size=14),
    st.lists(st.tuples(st.integers(0, 12), st.integers(0, 9), st.booleans()), max_size=2),
    st.fixed_dictionaries(
        {
            "regional": st.sampled_from(["none", "constant", "linear", "smooth"]),
            "density_error": st.sampled_from([0, 50, 500]),
            "strike": st.sampled_from([None, 3000]),
            "on_basement": st.sampled_from([(), [(0, 2000)]]),
        }
    ),
)
def test_any_ties_give_a_band_around_the_floor_or_a_clear_error(rows, drilled, choices):
    x, g = np.transpose(rows)
    try:
        profile = Profile(500 * x, g, "m")
        wells = [
            Well(x=profile.x[0] + place * profile.span / 12, depth=100 * depth, minimum=minimum)
            for place, depth, minimum in drilled
        ]
        result = fit_basin(profile, density=-500, wells=wells, **choices, **SHORT)
    except InputError:
        return
    layers = [result.ground, result.depth_low, result.depth, result.depth_high]
    assert np.all(np.diff(layers, axis=0) >= 0)
