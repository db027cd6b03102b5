"""What binds a fit: a contrast's sign, the ground and the ranges; and what rivals it."""

import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from core import InputError, Profile, fit, read_profile
from core.inversion import FitResult
from core.inversion.bodies.ground import Ground
from core.kinds import solve
from data.catalogue import EXAMPLES, FIRST_EXAMPLE
from tests import constraints, geology
from tests.cases import SIMPLE_BODIES, closed_form
from tests.constraints import PAIR, arrangement, height_in_the_air, under_hills

X = np.linspace(0, 1000, 61)
NOISE = np.random.default_rng(0).standard_normal(X.size)
# A large high, and a small low at 750.
HIGH = closed_form("sphere", X, 2000, 300, 60)
BOTH = Profile(X, HIGH + closed_form("sphere", X, -500, 750, 50) + 0.003 * NOISE, "m")
SWAPPED = read_profile(Path(__file__).parents[2] / "fixtures/awkward/bodies-change-places.csv")


def codes(result):
    return [warning.code for warning in result.warnings]


def places(found):
    return [body.parameters["x0"].value for body in found.bodies]


@pytest.mark.parametrize(
    ("kind", "more"),
    [
        *((kind, {}) for kind in SIMPLE_BODIES),
        ("block", {"ranges": {"density": (-900, 900)}}),
        ("sphere", {"ranges": {"amplitude": (-3000, 3000), "q": (1, 2)}}),
        ("sphere", {"method": "pso", "misfit": "l1"}),
        ("sphere", {"method": "gwo", "refine": False}),
    ],
)
def test_a_light_body_takes_the_low_and_not_the_larger_high(kind, more):
    result = fit(BOTH, [kind], density_contrast=-2000, **more)
    name, strength = next(iter(result.bodies[0].parameters.items()))
    assert strength.value < 0 and max(result.uncertainty.samples[name]) <= 0
    assert places(result) == pytest.approx([750], abs=40)


def test_a_contrast_that_no_anomaly_has_the_sign_of_is_named_first_and_blames_no_range():
    result = fit(Profile(X, HIGH, "m"), density_contrast=-400)
    assert result.bodies[0].parameters["amplitude"].value <= 0
    assert "opposite sign" in result.warnings[0].message and "at-bound" not in codes(result)


def test_a_range_over_the_lesser_anomaly_is_no_wrong_sign():
    result = fit(BOTH, density_contrast=-2000, ranges={"x0": (600, 900)}, uncertainty=False)
    assert "impossible-size" not in codes(result)


@pytest.mark.parametrize("held", [{"fixed": {"amplitude": 5}}, {"ranges": {"amplitude": (0, 5)}}])
def test_an_amplitude_that_contradicts_the_contrast_is_refused(held):
    with pytest.raises(InputError, match="negative anomaly, but the amplitude may not be negative"):
        fit(BOTH, density_contrast=-400, **held)


@pytest.mark.parametrize("method", ["lssd", "mnn"])
def test_the_direct_methods_refuse_an_anomaly_of_the_other_sign(method):
    rod = Profile(X, closed_form("finite-cylinder", X, 30, 500, top=50, bottom=150), "m")
    with pytest.raises(InputError, match="opposite sign to a contrast of -400"):
        fit(rod, ["finite-cylinder"], method=method, density_contrast=-400)


def test_their_contrasts_keep_two_bodies_from_changing_places():
    bodies = [{"kind": k, "density_contrast": c} for k, c in zip(PAIR, (600, -500), strict=True)]
    result = fit(SWAPPED, bodies, regional="linear")
    assert places(result) == pytest.approx([600, 1400], abs=25)
    for body, depth in zip(result.bodies, (120, 180), strict=True):
        assert body.sizes["below_ground"].low < depth < body.sizes["below_ground"].high
    assert not result.warnings and not result.alternatives


def test_without_contrasts_the_other_arrangement_is_named_and_kept():
    result = fit(SWAPPED, PAIR, regional="linear")
    (other,) = result.alternatives
    assert codes(result)[0] == "multiple-solutions" and "contrast" in result.warnings[0].message
    assert places(other) == pytest.approx(places(result)[::-1], abs=25)
    assert np.sqrt(np.mean((SWAPPED.g - other.calculated) ** 2)) == pytest.approx(other.rmse)
    assert other.rmse == pytest.approx(result.rmse, rel=0.03)
    stored = json.loads(json.dumps(result.to_dict()))
    assert FitResult.from_dict(stored) == result
    stored["alternatives"][0]["calculated"].pop()
    with pytest.raises(InputError, match="one value for each station"):
        FitResult.from_dict(stored)


@pytest.mark.parametrize("seed", range(4))
def test_the_right_arrangement_is_found_or_else_offered(seed):
    assert arrangement(seed, with_contrasts=True) == (True, True, False)
    assert arrangement(seed, with_contrasts=False)[1]
    assert arrangement(seed, with_contrasts=False, noise=0.001) == (True, True, False)


def test_like_bodies_that_change_places_are_one_solution_and_unlike_ones_are_two():
    twins = Profile(X, HIGH + closed_form("sphere", X, 900, 750, 50) + 0.003 * NOISE, "m")
    for second, rivals in ((2000, 0), (2500, 1)):
        bodies = [{"density_contrast": 2000}, {"density_contrast": second}]
        assert len(fit(twins, bodies, uncertainty=False).alternatives) == rivals


@pytest.mark.parametrize("excluding", [(6.3, 10), (1, 3), (0.2, 0.6)])
def test_a_range_that_excludes_the_answer_comes_first_and_its_suggestion_holds_it(excluding):
    example = EXAMPLES[FIRST_EXAMPLE]
    (body,) = example.settings.fit.bodies
    body = body.replace(ranges=body.ranges | {"depth": excluding})
    limited = example.settings.using(example.settings.fit.replace(bodies=[body]))
    result = solve(example.load()[0], limited)
    first = result.warnings[0]
    assert (first.code, first.parameter) == ("at-bound", "depth") and "4.54 km" in first.message
    assert first.suggested_range[0] < 4.54 < first.suggested_range[1]
    assert "depth" not in [warning.parameter for warning in result.warnings[1:]]


def test_any_shape_names_first_the_range_that_its_samples_press_against():
    g = geology.anomaly([[400, 40], [600, 40], [600, 140], [400, 140]], 400, X)
    profile = Profile(X, g + 0.02 * NOISE, "m")
    first = fit(profile, ["free-form"], density_contrast=400, ranges={"top": (70, 120)}).warnings[0]
    assert first.parameter == "top" and first.suggested_range[0] < 40


def test_the_network_suggests_a_wider_range_too():
    rod = Profile(X, closed_form("finite-cylinder", X, 30, 500, top=50, bottom=150), "m")
    first = fit(rod, ["finite-cylinder"], method="mnn", ranges={"top": (25, 42)}).warnings[0]
    assert first.parameter == "top" and first.suggested_range[1] > 50


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.integers(0, 10**6))
def test_the_height_of_a_path_above_the_ground_matches_a_walk_along_it(seed):
    rng = np.random.default_rng(seed)
    line = Profile(rng.uniform(0, 100, 12), np.zeros(12), "m", height=rng.uniform(0, 30, 12))
    x, z = rng.uniform(-20, 120, (3, 4)), rng.uniform(-30, 15, (3, 4))
    steps = np.linspace(0, 3, 30_001)
    for row, found in enumerate(Ground(line).under_a_line(x, z)):
        along, down = (np.interp(steps, range(4), v[row]) for v in (x, z))
        walked = max(np.max(-np.interp(along, line.x, line.height) - down), 0)
        assert walked - 1e-9 <= found <= walked + 0.5


@pytest.mark.long
@pytest.mark.parametrize(
    "kind",
    [*SIMPLE_BODIES, "fault", "block", "thick-cylinder", "polygon", "free-form"],
)
def test_no_body_and_no_sample_stands_above_the_ground(kind):
    # A contrast that is too weak asks for a larger body than there is room for.
    result = fit(under_hills(0), [kind], density_contrast=300, regional="constant")
    assert height_in_the_air(result) < 1e-3


@pytest.mark.parametrize("refine", [True, False])
def test_a_range_that_reaches_the_summit_does_not_lift_a_fault_out_of_a_valley(refine):
    height = 100 + 50 * np.cos(X / 160)
    g = geology.anomaly([[200, -62], [1e6, -62], [1e6, 20], [200, 20]], 400, X, height + 1e-3)
    profile = Profile(X, g + 0.01 * NOISE, "m", height=height)
    result = fit(profile, ["fault"], ranges={"top": (-149, 0), "x0": (100, 300)}, refine=refine)
    assert height_in_the_air(result) < 1e-3
    if refine:
        assert result.bodies[0].parameters["top"].value == pytest.approx(-height.min(), abs=0.1)
        assert any("held down by the ground" in warning.message for warning in result.warnings)


@pytest.mark.long
def test_a_body_beside_another_of_any_shape_may_lie_inside_a_hill():
    height = 60 * np.exp(-(((X - 800) / 90) ** 2))
    g = geology.anomaly([[200, 40], [400, 40], [400, 120], [200, 120]], 400, X, height)
    g += closed_form("sphere", X, -500, 800, height - 30) + 0.005 * NOISE
    bodies = [{"kind": "free-form", "density_contrast": 400}, {"density_contrast": -2000}]
    result = fit(Profile(X, g, "m", height=height), bodies)
    assert result.bodies[1].parameters["depth"].value == pytest.approx(-30, abs=2)
    assert height_in_the_air(result) < 1e-3


@pytest.mark.parametrize(
    "kind",
    [
        "sphere",
        *(
            pytest.param(kind, marks=pytest.mark.long)
            for kind in ("finite-cylinder", "block", "thick-cylinder")
        ),
    ],
)
def test_no_body_on_a_map_stands_above_the_ground(kind):
    stations = constraints.under_a_hill_on_a_map(0)
    result = fit(stations, [kind], density_contrast=500)
    spread, body = result.uncertainty, result.bodies[0]
    for section, plan in zip(
        map(np.array, [body.outline, *spread.outlines]),
        map(np.array, [body.plan, *spread.plans]),
        strict=True,
    ):
        # A sphere is widest at its centre, and the others are as wide at their tops.
        top, rim = section[:, 1].min(), section[0, 1]
        # Between stations 15 m apart, the hill is known to about 2 m.
        assert -top < constraints.hill(*plan[:-1].mean(axis=0)) + 2
        assert np.all(-rim < constraints.hill(*plan.T) + 2)
    assert -top > 100


def test_a_sphere_too_large_for_its_depth_is_held_below_level_ground_and_says_so():
    result = fit(Profile(X, HIGH + 0.003 * NOISE, "m"), density_contrast=200)
    top = result.bodies[0].sizes["depth_to_top"]
    assert -1e-6 < top.low <= top.value < 0.1
    assert "held below the ground" in result.warnings[0].message


def test_a_fixed_top_above_the_ground_is_refused_and_one_placed_by_hand_is_named():
    profile = under_hills(0)
    values = {"density": 500, "top": -240, "bottom": -100, "dip": 90, "x0": 500}
    with pytest.raises(InputError, match=r"the fault stands 9\d.* m above the ground"):
        fit(profile, ["fault"], fixed={"top": -240, "x0": 500})
    by_hand = fit(profile, ["fault"], fixed=values, method="hand")
    assert "above the ground" in by_hand.warnings[0].message
