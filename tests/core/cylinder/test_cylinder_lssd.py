import numpy as np
import pytest

from core.base import InputError
from core.inversion.cylinder import LssdDetails, estimate_lssd

X = np.arange(-50.0, 51)
TRUTH = {"amplitude": -20, "top": 10, "bottom": 30, "x0": 0}
PUBLISHED = {"windows": [2, 3, 4, 5], "bottoms": list(range(20, 41, 2))}


def lssd(profile, ranges=None, fixed=None, **settings):
    return estimate_lssd(profile, ranges=ranges or {}, fixed=fixed or {}, **settings)


def codes(estimate):
    return [warning.code for warning in estimate.warnings]


@pytest.fixture
def paper(cylinder):
    return cylinder(X, **TRUTH)


@pytest.mark.parametrize("settings", [{}, PUBLISHED])
@pytest.mark.parametrize("slope", [0, 0.01, 5])
def test_the_published_case_is_recovered_under_any_linear_regional(cylinder, settings, slope):
    estimate = lssd(cylinder(X, **TRUTH, plus=slope * (X + 300)), **settings)
    assert estimate.values == pytest.approx(TRUTH, abs=1e-3)
    assert estimate.warnings == []


@pytest.mark.parametrize("seed", range(24))
def test_clean_cylinders_of_any_size_and_place(cylinder, random_case, seed):
    x, truth = random_case(seed)
    regional = (seed % 5) ** 3 * truth["amplitude"] / truth["top"] * (x - x[0]) / np.ptp(x)
    values = lssd(cylinder(x, **truth, plus=regional)).values
    assert values == pytest.approx(truth, rel=1e-3)
    assert values["x0"] == pytest.approx(truth["x0"], abs=1e-3 * truth["top"])


def test_the_answer_is_the_row_of_least_deviation(paper):
    estimate = lssd(paper, windows=[2, 3, 4, 5], bottoms=[20, 25, 32, 40])
    details = estimate.details
    assert details.deviations == pytest.approx(np.std(details.tops, axis=1, ddof=1))
    assert details.best == np.argmin(details.deviations)
    assert estimate.values["bottom"] == 32
    assert estimate.values["top"] == pytest.approx(np.mean(details.tops[details.best]))


def test_the_residual_is_the_moving_average_of_the_data(paper):
    residual = lssd(paper, **PUBLISHED).details.residuals[0]
    assert residual.x == X[2:-2].tolist()
    assert residual.value == pytest.approx(paper.g[2:-2] - (paper.g[4:] + paper.g[:-4]) / 2)


def test_details_stay_small_and_survive_saving(cylinder):
    details = lssd(cylinder(np.linspace(-50, 50, 2000), **TRUTH)).details
    assert max(len(residual.x) for residual in details.residuals) <= 400
    assert len(details.bottoms) <= 25
    assert LssdDetails.from_dict(details.to_dict()) == details


@pytest.mark.parametrize(
    "change",
    [{"best": 11}, {"deviations": [0]}, {"windows": [1]}, {"residuals": [{"x": [0], "value": []}]}],
)
def test_details_whose_lengths_disagree_are_refused(paper, change):
    with pytest.raises(InputError):
        lssd(paper, **PUBLISHED).details.replace(**change)


def test_repeated_stations_do_no_harm(cylinder):
    assert lssd(cylinder(np.repeat(X, 2), **TRUTH)).values == pytest.approx(TRUTH, abs=1e-3)


@pytest.mark.parametrize(
    "settings",
    [{"bottoms": [20, 22, 24]}, {"ranges": {"bottom": (35, 60)}}, {"ranges": {"top": (10.2, 11)}}],
)
def test_a_minimum_at_the_edge_is_flagged(paper, settings):
    estimate = lssd(paper, **settings)
    assert codes(estimate) == ["at-bound"]
    for name, (low, high) in settings.get("ranges", {}).items():
        assert low <= estimate.values[name] <= high


def test_noise_with_short_windows_is_usually_flagged(cylinder):
    noises = 1 + 0.05 * (np.random.default_rng(0).random((20, X.size)) - 0.5)
    estimates = [lssd(cylinder(X, **TRUTH, times=noise), **PUBLISHED) for noise in noises]
    assert sum(bool(estimate.warnings) for estimate in estimates) >= 15


def test_a_shallow_minimum_is_flagged(cylinder):
    noises = np.random.default_rng(0).normal(0, 0.03, (10, X.size))
    estimates = [lssd(cylinder(X, **TRUTH, plus=noise)) for noise in noises]
    assert any("shallow-minimum" in codes(estimate) for estimate in estimates)


@pytest.mark.parametrize(
    "settings",
    [
        {"fixed": {"bottom": 30, "x0": 0}},
        {"ranges": {"top": (9.99, 10.01)}},
        {"ranges": {"amplitude": (-21, -19), "bottom": (0, 1000), "x0": (-500, 500)}},
        {"bottoms": [2, 5, 10, 20, 30, 40]},
    ],
)
def test_limits_that_hold_the_truth_keep_it(paper, settings):
    estimate = lssd(paper, **settings)
    assert estimate.values == pytest.approx(TRUTH, abs=1e-3)
    assert estimate.warnings == []


def test_depths_are_below_height_zero(cylinder):
    estimate = lssd(cylinder(X, **TRUTH, height=np.full(X.size, 4)), bottoms=[20, 26, 30])
    assert estimate.values == pytest.approx({**TRUTH, "top": 6, "bottom": 26}, abs=1e-3)
    assert estimate.details.bottoms == [20, 26, 30]
    assert estimate.warnings == []


def test_relief_is_flagged(cylinder):
    assert codes(lssd(cylinder(X, **TRUTH, height=0.05 * X))) == ["relief"]


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"windows": [2, 200]}, "too long"),
        ({"windows": [3, 3]}, "at least two"),
        ({"windows": range(1, 30)}, "too many"),
        ({"windows": [-1, 3]}, "not positive"),
        ({"windows": [0.2, 0.5]}, "station spacing"),
        ({"windows": [2, np.nan]}, "finite"),
        ({"bottoms": []}, "at least two"),
        ({"bottoms": range(20, 200)}, "too many"),
        ({"bottoms": [-5, 30]}, "not below the ground"),
        ({"bottoms": [2, 3]}, "deeper bottoms"),
        ({"bottoms": [20, 30], "ranges": {"bottom": (40, 50)}}, "No trial bottom lies"),
        ({"fixed": {"top": 10}}, "cannot hold the top"),
        ({"fixed": {"amplitude": -20}}, "cannot hold the amplitude"),
        ({"fixed": {"x0": 80}}, "outside the profile"),
        ({"fixed": {"depth": 1}}, "no parameter 'depth'"),
        ({"ranges": {"top": (20, 25)}}, "widen the range"),
        ({"ranges": {"top": (25, 20)}}, "reversed"),
        ({"ranges": {"top": (40, 50), "bottom": (20, 30)}}, "below the bottom"),
    ],
)
def test_bad_settings_name_their_cause(paper, settings, cause):
    with pytest.raises(InputError, match=cause):
        lssd(paper, **settings)


@pytest.mark.parametrize(
    ("x", "amplitude", "cause"),
    [(X[::20], -20, "at least 9 stations"), (X, 0, "no anomaly"), (X[50:], -20, "on one side")],
)
def test_unusable_profiles_name_their_cause(cylinder, x, amplitude, cause):
    with pytest.raises(InputError, match=cause):
        lssd(cylinder(x, amplitude, 10, 30, plus=3 + 0.1 * x))
