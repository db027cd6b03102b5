import numpy as np
import pytest

from core.base import InputError
from core.inversion.cylinder import NetworkDetails, estimate_network, experts
from tests.watching import Recorder

X = np.arange(-50.0, 51, 2)
TRUTH = {"amplitude": -8, "top": 20, "bottom": 50}
PUBLISHED = {"amplitude": (-9, -5), "top": (15, 30), "bottom": (48, 68)}


def mnn(profile, ranges=None, fixed=None, **settings):
    return estimate_network(profile, ranges=ranges or {}, fixed=fixed or {}, **settings)


def errors(estimate, truth=TRUTH):
    return np.array([abs(estimate.values[name] / truth[name] - 1) for name in TRUTH])


def codes(estimate):
    return [warning.code for warning in estimate.warnings]


@pytest.fixture
def paper(cylinder):
    return cylinder(X, **TRUTH)


@pytest.fixture
def brief_training(monkeypatch):
    """For tests that do not need the last digit."""
    monkeypatch.setattr(experts, "ITERATIONS", 40)


@pytest.mark.parametrize("ranges", [{}, PUBLISHED])
def test_the_published_clean_case(paper, ranges):
    estimate = mnn(paper, ranges)
    assert errors(estimate).max() < 0.01
    assert max(estimate.details.held_out_error.values()) < 0.01
    assert estimate.warnings == []


@pytest.mark.parametrize(
    "seed", [0, 1, *(pytest.param(s, marks=pytest.mark.long) for s in range(2, 8))]
)
def test_clean_cylinders_of_any_size_and_place(cylinder, random_case, seed):
    x, truth = random_case(seed)
    estimate = mnn(cylinder(x, **truth))
    assert errors(estimate, truth).max() < 0.03
    assert estimate.values["x0"] == pytest.approx(truth["x0"], abs=1e-3 * truth["top"])


@pytest.mark.usefixtures("brief_training")
@pytest.mark.parametrize(("ranges", "trials"), [({}, 60), (PUBLISHED, 15)])
@pytest.mark.long
def test_the_published_noisy_case(cylinder, ranges, trials):
    noises = 1 + 0.1 * (np.random.default_rng(0).random((trials, X.size)) - 0.5)
    found = [errors(mnn(cylinder(X, **TRUTH, times=noise), ranges)) for noise in noises]
    assert np.median(found, axis=0).max() < 0.1


def test_the_features_lie_on_the_anomaly(cylinder, paper):
    details = mnn(paper).details
    assert details.peak.value == pytest.approx(-0.24, rel=0.005)
    assert [level.fraction for level in details.levels] == [0.8, 0.6, 0.4]
    for level in details.levels:
        assert level.value == pytest.approx(level.fraction * details.peak.value)
        on_curve = cylinder(np.array([level.left, level.right]), **TRUTH).g
        assert on_curve == pytest.approx(level.value, rel=0.005)


def test_details_stay_small_and_survive_saving(paper):
    details = mnn(paper).details
    assert len(details.loss) <= 300
    assert NetworkDetails.from_dict(details.to_dict()) == details
    for change in ({"levels": []}, {"loss": []}, {"held_out_error": {"top": 0.1}}):
        with pytest.raises(InputError):
            details.replace(**change)


@pytest.mark.usefixtures("brief_training")
class TestBrieflyTrained:
    def test_a_seed_repeats_its_run_and_nothing_is_written(self, paper, monkeypatch, tmp_path):
        monkeypatch.setenv("GRAVFIT_CACHE_DIR", str(tmp_path))
        first = mnn(paper)
        assert mnn(paper, seed=1) != first
        assert mnn(paper) == first
        assert not any(tmp_path.iterdir())

    def test_the_loss_is_shown_as_it_falls(self, paper):
        watcher = Recorder()
        mnn(paper, watcher=watcher)
        assert [progress.history.shape for progress in watcher.seen[:2]] == [(1, 1), (2, 1)]
        assert watcher.seen[-1].fraction == 1
        assert np.all(np.diff(watcher.seen[-1].history[:, 0]) <= 0)

    @pytest.mark.parametrize("names", [["top"], ["bottom"], ["amplitude"], list(TRUTH)])
    def test_fixed_values_are_kept(self, paper, names):
        fixed = {"x0": 0, **{name: TRUTH[name] for name in names}}
        estimate = mnn(paper, fixed=fixed)
        assert {name: estimate.values[name] for name in fixed} == fixed
        assert errors(estimate).max() < 0.03
        assert estimate.warnings == []

    def test_very_wide_ranges_do_no_harm(self, paper):
        ranges = {"amplitude": (-100, 100), "top": (0, 200), "bottom": (0, 1000)}
        assert errors(mnn(paper, ranges)).max() < 0.03

    def test_ranges_that_miss_the_body_are_kept_and_flagged(self, paper):
        estimate = mnn(paper, {"bottom": (70, 100)})
        assert 70 <= estimate.values["bottom"] <= 100
        assert "outside-training" in codes(estimate)

    def test_noise_is_given_or_taken_from_errors_or_estimated(self, cylinder):
        x = np.linspace(-80, 80, 801)
        noise = np.random.default_rng(0).normal(0, 0.004, x.size)
        with_errors = cylinder(x, **TRUTH, plus=noise, error=np.full(x.size, 0.005))
        assert mnn(with_errors, noise=0.006).details.noise == pytest.approx(0.006)
        assert mnn(with_errors).details.noise == pytest.approx(0.005)
        assert mnn(cylinder(x, **TRUTH, plus=noise)).details.noise == pytest.approx(0.004, rel=0.1)

    def test_heavy_noise_is_flagged(self, paper):
        assert "poorly-resolved" in codes(mnn(paper, noise=0.03))

    def test_one_flank_is_enough_but_flagged(self, cylinder):
        estimate = mnn(cylinder(X, **TRUTH, x0=35))
        assert errors(estimate).max() < 0.05
        assert codes(estimate) == ["one-flank"]

    def test_depths_are_below_height_zero(self, cylinder):
        estimate = mnn(cylinder(X, **TRUTH, height=np.full(X.size, 5)), {"top": (10, 18)})
        assert errors(estimate, {"amplitude": -8, "top": 15, "bottom": 45}).max() < 0.03
        low, high = estimate.details.training_ranges["top"]
        assert 10 <= low < high <= 18


@pytest.mark.parametrize(("x", "regional"), [(X / 3, 0), (X, -1), (X, 30)])
def test_a_profile_that_never_falls_to_40_percent_is_refused(cylinder, x, regional):
    with pytest.raises(InputError, match="never falls to 40%"):
        mnn(cylinder(x, **TRUTH, plus=regional))


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"noise": -1}, "noise cannot be"),
        ({"noise": np.nan}, "noise cannot be"),
        ({"noise": 50}, "noise hides"),
        ({"seed": -1}, "seed cannot be"),
        ({"ranges": {"amplitude": (5, 9)}}, "no negative amplitude"),
        ({"ranges": {"top": (-9, -5)}}, "above the ground"),
        ({"fixed": {"top": 20, "bottom": 20.5}}, "times as deep"),
    ],
)
def test_bad_settings_name_their_cause(paper, settings, cause):
    with pytest.raises(InputError, match=cause):
        mnn(paper, **settings)
