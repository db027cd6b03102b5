"""First guesses, the race, the replay and synthetic profiles."""

import numpy as np
import pytest

from core import InputError, Profile, fit
from core.classroom.searches import race, replay, verdict
from core.classroom.synthetic import Synthetic, add_noise
from core.inversion.bodies.model import Model
from core.inversion.bodies.settings import FitSettings
from core.inversion.bodies.start import starting_values
from core.progress import Watcher
from tests.cases import closed_form

X = np.linspace(0, 100, 101)
PROFILE = Profile(X, closed_form("sphere", X, 900, 43, 12), "km")


def model(*bodies, profile=PROFILE):
    return Model(profile, FitSettings.from_dict({"bodies": bodies}))


def test_a_new_body_starts_at_the_largest_residual():
    both = Profile(X, PROFILE.g + closed_form("sphere", X, -30, 80, 4), "km")
    placed = {"start": {"amplitude": 900, "depth": 12, "x0": 43}}
    new = starting_values(model(placed, {}, profile=both))[1]
    assert new == pytest.approx({"amplitude": -30, "depth": 4, "x0": 80, "q": 1.5}, rel=0.05)
    assert new["x0"] == 80


def test_the_race_is_fair_and_a_longer_one_succeeds_more():
    short = race(PROFILE, FitSettings(iterations=1, target_misfit=9))
    long = race(PROFILE, FitSettings(iterations=150))
    assert len({curve.best[0] for curve in long.curves.values()}) == 1
    assert {curve.iteration[-1] for curve in short.curves.values()} == {1}
    assert max(short.success.values()) < 0.2 < 0.8 < min(long.success.values())


def test_a_race_shows_all_three_as_it_runs_and_watching_changes_nothing():
    seen = []
    watcher = Watcher()
    watcher.due, watcher.show = lambda: True, lambda progress: seen.append(progress.race)
    ended = race(PROFILE, FitSettings(iterations=4), watcher)
    assert [[len(c.best) for c in so_far.curves.values()] for so_far in seen] == [
        [length] * 3 for length in range(1, 6)
    ]
    assert ended == race(PROFILE, FitSettings(iterations=4))


def arriving(*firsts):
    """30 runs of each optimiser, which reach a goal of 1 at these iterations or up to 4 later."""
    when = np.add.outer(firsts, np.arange(30) % 5)[:, None]
    return 1 + np.maximum(when - np.arange(20)[:, None], 0) / 10


@pytest.mark.parametrize(
    ("firsts", "sentence"),
    [
        (
            (17, 40, 2),
            "PSO wins: of 30 runs each, the goal was reached by PSO in 30 after 50 evaluations "
            "(median), IGWO in 18 after 190 and GWO in none.",
        ),
        ((2, 2, 9), "IGWO and GWO tie: "),
        ((0, 0, 0), "IGWO, GWO and PSO tie: "),
        ((50, 30, 40), "No run reached the goal in 200 evaluations; GWO came nearest."),
    ],
)
def test_the_verdict_names_a_winner_only_beyond_chance(firsts, sentence):
    assert verdict(["IGWO", "GWO", "PSO"], arriving(*firsts), 1, 10).startswith(sentence)


@pytest.mark.parametrize("axes", [("x0", "depth"), ("amplitude", "depth")])
def test_the_replay_is_the_fit_s_own_first_run_over_a_surface_lowest_at_the_truth(axes):
    recorded = replay(PROFILE, FitSettings(seed=3), axes)
    ends = fit(PROFILE, seed=3, uncertainty=False).search.endpoints
    assert recorded.frames[-1].leaders[0] == pytest.approx([ends[name][0] for name in axes])
    last = recorded.frames[-1]
    assert last.best.values[0]["depth"] == pytest.approx(ends["depth"][0])
    assert last.places[:, 1] == pytest.approx(last.agents[:, 1])
    row, _ = np.unravel_index(recorded.surface.argmin(), recorded.surface.shape)
    assert recorded.axes[1][row] == pytest.approx(12, rel=0.15)
    with pytest.raises(InputError, match="two different parameters"):
        replay(PROFILE, FitSettings(), ("x0", "q"))


def test_a_synthetic_profile_is_its_bodies():
    sphere = {"kind": "sphere", "values": {"amplitude": 900, "depth": 12, "x0": 43}}
    recipe = Synthetic.from_dict({"bodies": [sphere] * 2, "start": 0, "length": 100, "spacing": 1})
    assert recipe.profile().g == pytest.approx(2 * PROFILE.g)
    with pytest.raises(InputError, match="100,001 stations"):
        recipe.replace(spacing=0.001)


@pytest.mark.parametrize(
    ("name", "sigma"), [("uniform", 0.1 * 4 / 12**0.5), ("normal", 0.1 * 3), ("absolute", 0.1)]
)
def test_noise_models_have_the_papers_spread(name, sigma):
    g = np.append(np.full(20_000, 4.0), -2)
    assert add_noise(g, name, 0.1, np.random.default_rng(0))[:-1].std() == pytest.approx(
        sigma, 0.02
    )
