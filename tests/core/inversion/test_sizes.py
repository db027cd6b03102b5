"""Bodies with a size, Compare with a contrast, and what a result admits to."""

from pathlib import Path

import numpy as np
import pytest

from components.exports.files import call_of
from core import InputError, Map, Profile, compare, fit, read_profile
from core.project import Project, open_project, rerun
from data.catalogue import EXAMPLES, FIRST_EXAMPLE
from tests import solid_calibration as calibration
from tests import solids
from tests.cases import SIMPLE_BODIES, closed_form

AWKWARD = Path(__file__).parents[2] / "fixtures" / "awkward"
X = np.linspace(0, 1000, 61)
NOISE = np.random.default_rng(0).normal(size=X.size)
SPHERE = Profile(X, closed_form("sphere", X, 3600, 480, 60) + 0.01 * NOISE, "m")
WIDE = Profile(X, solids.dipping_block(X, 500, 30, 130, 240, 90, 500) + 0.01 * NOISE, "m")


def codes(result):
    return {warning.code: warning for warning in result.warnings}


def inside_their_intervals(result):
    return all(q.low <= q.value <= q.high for q in result.quantities().values() if not q.fixed)


@pytest.mark.parametrize("method", calibration.METHODS)
@pytest.mark.parametrize("kind", solids.SIZED)
def test_clean_solids_come_back_with_no_ranges(kind, method):
    assert all(calibration.recovered(kind, 6, method, seed=1))


def test_their_intervals_hold_the_truth():
    held = [found for kind in solids.SIZED for found in calibration.coverage(kind, 3, True, seed=1)]
    assert np.mean(held) >= 0.85


def test_with_a_contrast_compare_finds_the_top_of_real_outlines():
    assert np.median(np.abs(list(calibration.top_errors(range(1000, 1006))))) <= 0.15


@pytest.mark.long
def test_with_a_contrast_a_simple_body_still_comes_first():
    first = [won for kind in SIMPLE_BODIES for won in calibration.ranked_first(kind, 1, seed=1)]
    assert all(first)


def test_a_contrast_adds_solids_and_sets_aside_what_could_not_exist():
    result = compare(WIDE, density_contrast=500)
    assert result.ranking[0].kind == "block"
    assert result.ranking[0].body.sizes["depth_to_top"].value == pytest.approx(30, rel=0.05)
    aside = {entry.kind: entry.reason for entry in result.set_aside}
    assert "thin rod" in aside["finite-cylinder"]
    assert len({entry.kind for entry in result.ranking} | aside.keys()) == 8
    assert sum(entry.weight for entry in result.ranking) == pytest.approx(1)


def test_a_contrast_of_the_wrong_sign_is_named():
    warnings = codes(compare(SPHERE, density_contrast=-500, kinds=["sphere", "block"]))
    assert "opposite sign" in warnings["impossible-size"].message
    assert "impossible-size" in codes(compare(SPHERE, density_contrast=-500, kinds="sphere"))


def test_kinds_contrast_and_strike_are_stored_rerun_and_scripted():
    kinds = ["block", "sphere"]
    result = compare(WIDE, density_contrast=500, strike=(-900, 4000), kinds=kinds)
    assert "the strike is 4900" in result.set_aside[0].reason
    assert rerun(open_project(Project.of(result).to_json().encode())) == result
    assert eval(call_of(result), {"compare": compare, "profile": WIDE}) == result


@pytest.mark.parametrize("kinds", [["polygon"], ["cube"], []])
def test_kinds_that_cannot_be_ranked_are_refused(kinds):
    with pytest.raises(InputError, match="choose from sphere"):
        compare(WIDE, kinds=kinds)


def test_a_tie_spans_the_depths():
    result = compare(Profile(X, SPHERE.g + 0.15 * NOISE, "m"), kinds=SIMPLE_BODIES[:2])
    low, high = sorted(entry.body.values()["depth"] for entry in result.ranking)
    assert f"centre {low:.3g} to {high:.3g} m deep" in result.summary


def test_a_pattern_too_faint_to_measure_is_no_misfit():
    result = compare(EXAMPLES[FIRST_EXAMPLE].recipe.profile())
    assert (result.ranking[0].kind, result.warnings) == ("sphere", [])


@pytest.mark.parametrize(
    ("kind", "settings", "said", "unsaid"),
    [
        ("sphere", {}, "slant distance", "endless"),
        ("dipping-sheet", {}, "deepest that the top", "slant"),
        ("dipping-sheet", {"density_contrast": 900}, "endless", "deepest"),
        ("sphere", {"strike": 300}, "strike was not used", "endless"),
        ("block", {"strike": 300}, "", "endless"),
    ],
)
def test_what_a_profile_cannot_tell_is_stated(kind, settings, said, unsaid):
    notes = " ".join(fit(SPHERE, [kind], uncertainty=False, **settings).notes)
    assert said in notes
    assert unsaid not in notes


def test_an_interval_that_its_range_cuts_off_says_so():
    free = fit(SPHERE).bodies[0].parameters["depth"]
    narrow = fit(SPHERE, ranges={"depth": (20, (free.value + free.high68) / 2)})
    assert not free.cut_off
    assert narrow.bodies[0].parameters["depth"].cut_off
    assert "cut off by its range" in narrow.summary
    assert codes(narrow)["cut-off"].suggested_range[1] > free.high


def test_a_range_narrower_than_the_data_can_tell_is_unresolved():
    depth = fit(SPHERE, uncertainty=False).bodies[0].values()["depth"]
    assert "unresolved" in codes(fit(SPHERE, ranges={"depth": (depth - 0.05, depth + 0.05)}))


@pytest.mark.parametrize("regional", ["none", "constant", "linear", "quadratic"])
def test_no_warning_advises_a_step_already_taken(regional):
    g = SPHERE.g + closed_form("sphere", X, 900, 150, 30) + 3 * (X == 900)
    result = fit(Profile(X, g, "m"), regional=regional, misfit="l1", uncertainty=False)
    smooth = Profile(X, g - 3 * (X == 900), "m")
    said = [*result.warnings, *compare(smooth, regional=regional, kinds=["sphere"]).warnings]
    advice = " ".join(warning.message for warning in said)
    assert ("add a regional" in advice) == (regional == "none")
    assert "l1" not in codes(result)["outlier"].message


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"runs": 0}, "The number of runs cannot be 0: it must be at least 1."),
        ({"runs": 1.5}, "The number of runs cannot be 1.5: it must be a whole number."),
        ({"noise": "low"}, "The noise cannot be 'low': it must be a number."),
        ({"ranges": {"depth": (1,)}}, "The depth needs more values than (1,)."),
        (
            {"ranges": {"depth": (1, 2, 3)}},
            "The depth cannot be (1, 2, 3): it takes no more than 2.",
        ),
        ({"misfit": "l2"}, "The misfit cannot be 'l2': choose 'rmse', 'l1' or 'santos'."),
    ],
)
def test_bad_settings_are_refused_in_plain_words(settings, message):
    with pytest.raises(InputError) as refusal:
        fit(SPHERE, **settings)
    assert str(refusal.value) == message


@pytest.mark.parametrize("on_map", [False, True])
def test_a_shallow_body_under_high_ground_is_found_with_no_ranges(on_map):
    x, y = np.random.default_rng(0).uniform(0, 1000, (2, 400)) if on_map else (X, 500)
    height = 0.3 * x
    g = closed_form("sphere", np.hypot(x - 700, y - 500), -900, 0, height - 150)
    stations = Map(x, y, g, "m", height=height) if on_map else Profile(x, g, "m", height=height)
    result = fit(stations, uncertainty=False)
    assert result.bodies[0].values()["depth"] == pytest.approx(-150)
    assert result.warnings == []


def test_a_fault_that_the_data_leave_free_is_unresolved():
    result = fit(read_profile(AWKWARD / "fault-unresolved.csv"), ["fault"], side="left")
    assert "density" in codes(result)["unresolved"].message
    truth = {"density": -300, "top": 800, "bottom": 2800, "dip": 90}
    assert all(q.low <= truth.get(n, q.value) <= q.high for n, q in result.quantities().items())


def test_the_winner_s_warnings_are_shown_and_no_rock_is_denser_than_rock():
    profile = read_profile(AWKWARD / "compare-at-bound.csv")
    result = compare(profile, regional="constant")
    assert codes(result)["at-bound"].parameter == "density"
    settings = {"regional": "constant", "side": result.ranking[0].side, "uncertainty": False}
    assert codes(fit(profile, ["fault"], **settings))["at-bound"].suggested_range is None
    narrow = fit(profile, ["fault"], ranges={"density": (-2000, 2000)}, **settings)
    assert np.abs(codes(narrow)["at-bound"].suggested_range).max() == 3000


def test_a_wide_cylinder_is_no_rod():
    profile = read_profile(AWKWARD / "wide-cylinder.csv")
    assert inside_their_intervals(fit(profile, ["finite-cylinder"]))
    found = fit(profile, ["thick-cylinder"], uncertainty=False).bodies[0].values()
    truth = {"density": 400, "top": 0, "bottom": 6, "radius": 10, "x0": 0}
    assert found == pytest.approx(truth, rel=1e-3, abs=1e-3)


def test_compare_counts_depth_from_the_ground():
    result = compare(read_profile(AWKWARD / "compare-with-heights.csv"))
    assert "centre 1460 m below the ground" in result.summary
