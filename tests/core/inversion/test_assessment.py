"""Intervals, warnings and the comparison of bodies."""

import re

import numpy as np
import pytest
from scipy.optimize import curve_fit

from core import InputError, Profile, compare, fit
from core.samplers import r_hat
from tests.calibration import coverage, false_alarms, ranked_first
from tests.cases import closed_form

X = np.linspace(0, 100, 101)
NOISE = np.random.default_rng(0).normal(size=X.size)
SPHERE = closed_form("sphere", X, 900, 43, 12)


def pooled(by_kind):
    return np.concatenate(list(by_kind.values())).mean()


@pytest.mark.long
def test_intervals_hold_the_truth_about_95_times_in_100():
    assert 0.90 <= pooled(coverage(60, 0.0, seed=1)) <= 0.99


@pytest.mark.long
def test_intervals_widen_for_correlated_noise():
    assert pooled(coverage(40, 0.7, seed=1)) >= 0.85


@pytest.mark.parametrize("stations", [101, 3000])
def test_in_a_nearly_linear_case_intervals_match_the_covariance(stations):
    x, error = np.linspace(0, 100, stations), np.linspace(0.02, 0.06, stations)

    def model(x, amplitude, depth, x0, level):
        return closed_form("sphere", x, amplitude, x0, depth) + level

    # Alternating errors have the stated size and cannot pass for correlated ones.
    g = model(x, 900, 12, 43, 1) + error * (-1) ** np.arange(stations)
    _, covariance = curve_fit(model, x, g, [900, 12, 43, 1], error, absolute_sigma=True)
    result = fit(Profile(x, g, "km", error=error), regional="constant", density_contrast=300)
    found = [result.quantities()[name] for name in ("amplitude", "depth", "x0", "regional.level")]
    sigma = np.sqrt(np.diag(covariance))
    assert [(q.high - q.low) / 3.92 for q in found] == pytest.approx(sigma, rel=0.15)
    assert [(q.high68 - q.low68) / 2 for q in found] == pytest.approx(sigma, rel=0.15)
    radius = result.bodies[0].sizes["radius"]
    assert (radius.high - radius.low) / radius.value == pytest.approx(
        3.92 * sigma[0] / 2700, rel=0.15
    )
    spread = result.uncertainty
    assert spread.converged and not spread.noise_estimated
    assert np.all(
        np.less(spread.band_low, result.calculated) & np.less(result.calculated, spread.band_high)
    )


def test_errors_that_the_residuals_contradict_give_way_to_an_estimate():
    spread = fit(Profile(X, SPHERE + 0.1 * NOISE, "km"), noise=0.001).uncertainty
    assert spread.noise_estimated
    assert spread.noise == pytest.approx(0.1, rel=0.2)


def test_an_unpolished_fit_does_not_pull_its_intervals_after_it():
    profile = Profile(X, SPHERE + 0.01 * NOISE, "km")
    rough, polished = fit(profile, refine=False, iterations=3), fit(profile)
    ours, theirs = (result.bodies[0].parameters["depth"] for result in (rough, polished))
    assert (ours.low, ours.high) == pytest.approx((theirs.low, theirs.high), abs=0.01)
    assert "stopped-short" in {warning.code for warning in rough.warnings}


def test_a_best_fit_at_its_bound_is_inside_its_interval():
    profile = Profile(X, SPHERE + 0.05 * NOISE, "km")
    depth = fit(profile, ranges={"depth": (2, 11.9)}).bodies[0].parameters["depth"]
    assert depth.low < depth.value <= depth.high


def test_walkers_that_stay_apart_have_not_converged():
    chain = np.random.default_rng(0).normal(size=(16, 400, 2))
    assert r_hat(chain) < 1.02
    chain[:8, :, 1] += 3
    assert r_hat(chain) > 1.5
    assert r_hat(np.zeros_like(chain)) > 1.5


def warnings(g, bodies=("sphere",), **settings):
    return {w.code: w for w in fit(Profile(X, g, "km"), bodies, **settings).warnings}


def test_a_good_fit_raises_no_warning():
    assert warnings(SPHERE + 0.05 * NOISE) == warnings(SPHERE) == {}
    assert false_alarms(150, "correlated-residuals", seed=1) < 0.05


@pytest.mark.parametrize(
    ("name", "narrow", "wider"),
    [("depth", (2, 8), (2, 16)), ("depth", (20, 30), (0, 30)), ("amplitude", (1, 500), (1, 1000))],
)
@pytest.mark.parametrize("refine", [True, False])
def test_a_parameter_at_its_bound_suggests_a_wider_range(name, narrow, wider, refine):
    warning = warnings(SPHERE, ranges={name: narrow}, refine=refine, uncertainty=False)["at-bound"]
    assert (warning.parameter, warning.suggested_range) == (name, wider)


def test_with_heights_messages_give_depths_as_the_elevations_that_the_form_shows():
    height = 800 + X / 10
    hill = Profile(X, closed_form("sphere", X, 900, 43, height - 790), x_unit="m", height=height)
    said = fit(hill, ranges={"depth": (-780, -760)}).warnings
    (stopped,) = (warning for warning in said if warning.code == "at-bound")
    assert "upper end of its range (elevation 780 m)" in stopped.message
    assert "Widen it to elevations of 760 to 810 m" in stopped.message
    assert stopped.suggested_range == (-810, -760)

    vague = fit(hill, ranges={"depth": (-792, -788)}, noise=50).warnings
    (free,) = (warning.message for warning in vague if warning.code == "unresolved")
    assert re.search(r"depth \(elevation 788\.\d+ to 791\.\d+ m\)", free)

    with pytest.raises(InputError, match=r"elevation 700–900 m.*below an elevation of 810 m"):
        fit(hill, ranges={"depth": (-900, -700)})


TWINS = closed_form("sphere", X, 100, 25, 4) + closed_form("sphere", X, 100, 75, 4)
STUBBY = closed_form("finite-cylinder", X, 300, 50, top=10, bottom=22)


@pytest.mark.parametrize(
    ("code", "g", "settings"),
    [
        ("correlated-residuals", SPHERE + 0.02 * X, {}),
        ("short-profile", closed_form("sphere", X, 9000, 50, 45), {}),
        ("multiple-solutions", TWINS, {}),
        ("trade-off", STUBBY + 0.3 * NOISE, {"bodies": ["finite-cylinder"]}),
        ("impossible-size", SPHERE, {"density_contrast": 10}),
        ("impossible-size", SPHERE, {"density_contrast": -300}),
        ("impossible-size", 1000 * SPHERE, {}),
        ("impossible-size", STUBBY, {"bodies": ["finite-cylinder"], "density_contrast": 100}),
        ("outlier", SPHERE + 0.05 * NOISE + (X == 70), {}),
        (
            "not-converged",
            SPHERE + 0.05 * NOISE,
            {"bodies": ["polygon"], "ranges": {"z1": (0, 40)}},
        ),
    ],
)
def test_each_warning_has_its_case(code, g, settings):
    assert code in warnings(g, **settings)


def test_two_like_bodies_that_change_places_are_one_solution():
    assert "multiple-solutions" not in warnings(TWINS + 0.02 * NOISE, ["sphere"] * 2)


@pytest.mark.long
def test_compare_puts_the_true_body_first():
    assert pooled(ranked_first(30, seed=1)) >= 0.9


def test_compare_prefers_the_simplest_exact_fit_and_weighs_by_bic():
    ranking = compare(Profile(X, SPHERE, "km")).ranking
    assert (len(ranking), ranking[0].kind) == (6, "sphere")
    noisy = compare(Profile(X, SPHERE + 0.05 * NOISE, "km")).ranking
    assert noisy[0].bic == pytest.approx(101 * np.log(noisy[0].rmse ** 2) + 3 * np.log(101))
    odds = np.exp(-0.5 * np.array([entry.bic - noisy[0].bic for entry in noisy]))
    assert [entry.weight for entry in noisy] == pytest.approx(odds / odds.sum())


def test_a_large_constant_level_changes_nothing():
    g = 0.01 * (SPHERE + 0.05 * NOISE)
    plain, raised = (Profile(X, g + level, "km") for level in (0, 980_000))
    rankings = [compare(profile, regional="constant").ranking for profile in (plain, raised)]
    assert rankings[1][0].bic == pytest.approx(rankings[0][0].bic, abs=0.01)
    assert fit(raised, regional="constant").uncertainty.noise == pytest.approx(5e-4, rel=0.2)


def test_compare_finds_a_fault_on_the_left():
    values = {"density": 200, "top": 2, "bottom": 6, "dip": 70, "x0": 40}
    step = fit(Profile(X, SPHERE, "km"), ["fault"], fixed=values, side="left", uncertainty=False)
    best = compare(Profile(X, step.calculated, "km")).ranking[0]
    assert (best.kind, best.side, best.body.values()) == ("fault", "left", pytest.approx(values))


@pytest.mark.parametrize(
    ("g", "code"), [(SPHERE + 0.8 * NOISE, "inseparable"), (TWINS, "none-fits")]
)
def test_compare_says_when_it_cannot_tell(g, code):
    assert [warning.code for warning in compare(Profile(X, g, "km")).warnings] == [code]
