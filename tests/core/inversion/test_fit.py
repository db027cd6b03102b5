import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import settings as property_settings
from hypothesis import strategies as st
from scipy.optimize import least_squares

from core import InputError, Profile, fit
from core.bodies import BODIES
from core.bodies.body import Sites
from core.bodies.polygon import crosses_itself
from core.inversion.bodies.model import Model
from core.inversion.bodies.results import FitResult
from core.inversion.bodies.settings import FitSettings
from core.inversion.bodies.start import starting_values
from core.inversion.fit import solve_fit
from tests.calibration import composite_errors, recovered
from tests.cases import COMPOSITES, SIMPLE_BODIES, closed_form, random_case, worst_error
from tests.watching import Recorder

X = np.linspace(0, 100, 101)
TRUTH = {"amplitude": 900.0, "depth": 12.0, "x0": 43.0}
CLEAN = closed_form("sphere", X, **TRUTH)
NOISY = CLEAN + np.random.default_rng(0).normal(0, 0.1, X.size)


def quick(g=CLEAN, bodies=("sphere",), x=X, height=None, error=None, **settings):
    profile = Profile(x, g, "km", height=height, error=error)
    return fit(profile, bodies, uncertainty=False, **settings)


@pytest.mark.parametrize("method", ["igwo", "gwo", "pso"])
@pytest.mark.parametrize("kind", SIMPLE_BODIES)
def test_clean_random_cases_come_back_with_no_ranges(kind, method):
    assert recovered(kind, method, 50, seed=1) >= 0.98


@pytest.mark.long
@pytest.mark.parametrize("name", COMPOSITES)
def test_composite_cases_come_back_with_no_ranges(name):
    assert np.sum(composite_errors(name, range(20)) < 1e-3) >= 19


def test_the_weighted_minimum_is_the_one_that_scipy_finds():
    error = np.linspace(0.02, 0.5, X.size)
    g = CLEAN + 3 - 0.02 * X + error * np.random.default_rng(1).normal(size=X.size)

    def residuals(p):
        return (g - closed_form("sphere", X, p[0], p[2], p[1]) - p[3] - p[4] * (X - 50)) / error

    expected = least_squares(residuals, [*TRUTH.values(), 2, 0], xtol=1e-14, ftol=1e-14).x
    found = quick(g, error=error, regional="linear").quantities()
    names = [*TRUTH, "regional.level", "regional.slope"]
    assert [found[name].value for name in names] == pytest.approx(expected, rel=1e-5)


def test_a_free_shape_factor_names_the_nearest_shape_and_gives_no_radius():
    g = 300 * 12 / ((X - 43) ** 2 + 144) ** 1.1
    body = quick(g, ranges={"q": (0, 2.5)}, density_contrast=300).bodies[0]
    assert body.values() == pytest.approx({"amplitude": 300, "depth": 12, "x0": 43, "q": 1.1})
    assert (body.nearest_shape, body.sizes) == ("horizontal-cylinder", {})


@pytest.mark.parametrize("kind", ["fault", "polygon"])
def test_a_density_contrast_fixes_the_density_of_a_body_that_has_one(kind):
    assert quick(bodies=[kind], density_contrast=150, runs=2).bodies[0].values()["density"] == 150


def test_heights_add_to_the_depth_also_for_a_body_above_height_zero():
    height = 20 + np.sin(X / 9)
    g = closed_form("sphere", X, 900, 43, -8 + height)
    result = fit(Profile(X, g, "km", height=height))
    assert result.bodies[0].values()["depth"] == pytest.approx(-8)
    assert result.bodies[0].sizes["below_ground"].value == pytest.approx(height[43] - 8)
    assert "centre 11.002 km below the ground" in result.summary


@pytest.mark.parametrize("misfit", ["l1", "santos"])
def test_absolute_misfits_ignore_outliers_in_every_parameter(misfit):
    g = CLEAN + 2 + 5 * np.isin(X, [40, 44, 70])
    result = quick(g, misfit=misfit, regional="constant")
    assert worst_error(result.bodies[0], TRUTH) < 1e-3
    difference = np.abs(g - result.calculated)
    santos = 2 * difference.sum() / (difference.sum() + np.abs(g + result.calculated).sum())
    assert result.misfit == pytest.approx(difference.mean() if misfit == "l1" else santos)


def test_excluded_stations_are_drawn_but_not_fitted():
    result = quick(CLEAN + 9 * (X == 44), excluded=[44])
    assert result.rmse < 1e-8
    assert result.calculated == pytest.approx(CLEAN)


def test_as_published_is_the_swarm_alone_and_runs_keep_their_own_endpoints():
    published, tuned = quick(NOISY, refine=False, runs=7), quick(NOISY)
    assert published.rmse == published.search.rmse > tuned.rmse
    assert published.rmse == pytest.approx(tuned.rmse, rel=0.01)
    assert tuned.search.rmse > tuned.rmse
    assert len(set(published.search.endpoints["depth"])) == 7
    assert min(published.search.endpoint_misfits) == pytest.approx(published.misfit)


@pytest.mark.parametrize("refine", [True, False])
def test_every_run_respects_ranges_fixed_values_and_top_above_bottom(refine):
    g = closed_form("finite-cylinder", X, 50, 43, top=5, bottom=20)
    ranges = {"top": (1, 30), "bottom": (2, 25), "amplitude": (-80, 30)}
    settings = {"ranges": ranges, "fixed": {"x0": 40}, "runs": 60, "iterations": 2}
    result = quick(g, ["finite-cylinder"], refine=refine, **settings)
    ends = {name: np.array(values) for name, values in result.search.endpoints.items()}
    assert (ends["top"] < ends["bottom"]).all()
    assert all(low <= ends[n].min() <= ends[n].max() <= high for n, (low, high) in ranges.items())
    assert result.bodies[0].values()["x0"] == 40


@pytest.mark.parametrize("fixed", [{"depth": 12, "x0": 43}, TRUTH, {"amplitude": 900}])
@pytest.mark.parametrize("refine", [True, False])
def test_any_parameters_can_be_fixed(fixed, refine):
    result = fit(Profile(X, NOISY, "km"), fixed=fixed, refine=refine, regional="constant")
    assert worst_error(result.bodies[0], TRUTH) < 0.03


PARAMETRIC = [kind for kind in BODIES if kind != "free-form"]


@pytest.mark.long
@property_settings(max_examples=20)
@given(data=st.data(), kind=st.sampled_from(PARAMETRIC), refine=st.booleans(), hilly=st.booleans())
def test_any_mix_of_free_and_fixed_gives_a_curve_that_matches_its_values(data, kind, refine, hilly):
    profile = Profile(X[::5], NOISY[::5], "km", height=np.sin(X[::5]) if hilly else None)
    start = starting_values(Model(profile, FitSettings.from_dict({"bodies": [{"kind": kind}]})))[0]
    free = data.draw(st.sets(st.sampled_from(list(start)), max_size=2))
    held = {name: value for name, value in start.items() if name not in free}
    ranges = {"q": (0.3, 2)} if "q" in free else {}
    result = fit(profile, [kind], fixed=held, ranges=ranges, refine=refine, iterations=5)
    values = result.bodies[0].values()
    assert values.items() >= held.items()
    curve = BODIES[kind]("km").anomaly(Sites(profile.x, profile.height if hilly else 0.0), values)
    assert result.calculated == pytest.approx(curve)


def test_a_long_profile_is_polished_on_all_of_its_stations():
    x = np.linspace(0, 100, 20_000)
    g = closed_form("sphere", x, 2.0, 71.3, 0.2) + np.random.default_rng(0).normal(0, 1, x.size)
    expected = least_squares(lambda p: g - closed_form("sphere", x, *p), [2, 71.3, 0.2]).x
    values = quick(g, x=x).bodies[0].values()
    assert [values[name] for name in ("amplitude", "x0", "depth")] == pytest.approx(expected, 1e-4)


def test_a_seed_repeats_the_result_watched_or_not_and_json_loses_nothing():
    profile, _ = random_case("sphere", np.random.default_rng(0), noise=0.02)
    result, watcher = fit(profile, seed=5), Recorder()
    assert solve_fit(profile, FitSettings(seed=5), watcher) == result != fit(profile, seed=6)
    assert FitResult.from_dict(json.loads(json.dumps(result.to_dict()))) == result
    (early,) = [progress.result for progress in watcher.seen if progress.result]
    assert (early.rmse, early.uncertainty) == (result.rmse, None)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"g": np.full(101, 3.0)}, "flat"),
        ({"x": X[:2], "g": CLEAN[:2]}, r"fewer stations \(2\) than parameters \(3\)"),
        ({"ranges": {"depth": (30, 10)}}, "Depth range 30–10 km is reversed"),
        ({"ranges": {"depth": (-5, 10)}}, "above the ground"),
        ({"ranges": {"depth": (1, np.nan)}}, "cannot be nan"),
        ({"ranges": {"radius": (1, 2)}}, "no parameter 'radius'"),
        ({"ranges": {"x0": (1, 2)}, "fixed": {"x0": 1}}, "both fixed"),
        ({"bodies": ["fault"], "ranges": {"top": (9, 12), "bottom": (1, 5)}}, "wholly below"),
        ({"bodies": ["fault"], "ranges": {"dip": (10, 200)}}, "within 0 to 180"),
        ({"bodies": ["fault"], "fixed": {"density": -0.15}}, "g/cm³"),
        ({"bodies": ["cube"]}, "no body called 'cube'"),
        ({"bodies": ["sphere"] * 2, "fixed": {"x0": 1}}, "say whose x0"),
        ({"fixed": {"2.x0": 1}}, "names no body"),
        ({"fixed": {"depth": 0, "x0": 43}}, "touch a station"),
        ({"method": "lssd"}, "one finite cylinder"),
        ({"excluded": [500]}, "not among"),
    ],
)
def test_bad_input_names_its_cause(settings, cause):
    with pytest.raises(InputError, match=cause):
        quick(**settings)


@pytest.fixture
def weardale(field):
    return Profile(*np.loadtxt(field / "weardale" / "bott_residual_bouguer.xg").T, "km")


def test_weardale_is_no_sphere(weardale):
    result = fit(weardale, density_contrast=-150)
    assert result.bodies[0].values()["depth"] == pytest.approx(18.562, abs=1e-3)
    assert result.bodies[0].sizes["depth_to_top"].value == pytest.approx(3.7, abs=0.05)
    assert "correlated-residuals" in {warning.code for warning in result.warnings}


@pytest.mark.parametrize("vertices", [None, 7])
def test_weardale_is_fitted_by_a_simple_polygon_below_ground(weardale, vertices):
    settings = {"fixed": {"density": -150}, "regional": "linear", "vertices": vertices}
    result = fit(weardale, ["polygon"], uncertainty=vertices is None, **settings)
    assert result.rmse <= 0.75
    cloud = result.uncertainty.outlines if result.uncertainty else []
    x, depth = np.array([result.bodies[0].outline, *cloud])[:, :-1].transpose(2, 0, 1)
    assert not crosses_itself(x, depth).any()
    assert depth.min() >= 0


def test_godavari_gives_the_reference_fault(field):
    x, g = np.loadtxt(field / "godavari-fault" / "grav_data_godaveri.txt", delimiter=",").T
    result = quick(g, ["fault"], x, regional="constant")
    values = result.bodies[0].values()
    assert (round(values["x0"], 2), round(values["dip"]), values["top"]) == (4.92, 68, 0)
    assert round(result.rmse, 2) == 0.18
