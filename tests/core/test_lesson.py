"""What the race's baselines spend, how a replay ends, bodies that share a curve, and homework."""

import numpy as np
import pytest

from core import InputError, Profile
from core.bodies import BODIES
from core.classroom import (
    HOMEWORK_BODIES,
    Homework,
    class_list,
    many_bodies,
    race,
    replay,
    usual_ranges,
)
from core.classroom.searches import BASELINES
from core.inversion import FitSettings, check_fit
from core.inversion.bodies.objective import Objective
from core.inversion.bodies.search import Budget
from core.stations import inside
from tests.cases import closed_form

G = 6.6743e-6  # in mGal, for metres and kg/m³
X = np.linspace(0, 100, 101)
PROFILE = Profile(X, closed_form("sphere", X, 900, 43, 12), "km")


class Counting:
    """Stands in for an objective, and counts the models that each of its functions computes."""

    def __init__(self, objective):
        self.objective, self.space = objective, objective.space
        self.spent = {"cost": 0, "residuals": 0}

    def __getattr__(self, name):
        def counted(points):
            self.spent[name] += points.size // points.shape[-1]
            return getattr(self.objective, name)(points)

        return counted


@pytest.mark.parametrize("agents", [4, 25])
@pytest.mark.parametrize(
    ("name", "by"), [("Random search", "cost"), ("Least squares", "residuals")]
)
def test_a_baseline_never_spends_more_than_a_swarm_has(name, by, agents):
    space = check_fit(PROFILE, FitSettings(bodies=[{"kind": "dipping-sheet"}]))
    counting, budget = Counting(Objective.of(space)), Budget(5, agents, 12)
    start = space.scatter(5 * agents, np.random.default_rng(0)).reshape(5, agents, -1)
    history = []
    for iteration, least in enumerate(BASELINES[name](counting, start, budget)):
        assert counting.spent[by] <= 5 * agents * (iteration + (by == "cost"))
        history.append(least)
    assert len(history) == 13
    assert (np.diff(history, axis=0) <= 0).all()
    assert np.median(history[-1]) < np.median(history[0])


def test_the_baselines_start_with_the_swarms_and_change_none_of_them():
    alone, among = (race(PROFILE, FitSettings(), baselines=it) for it in (False, True))
    assert list(among.curves) == ["IGWO", "GWO", "PSO", "Random search", "Least squares"]
    assert len({curve.median[0] for curve in among.curves.values()}) == 1
    assert all(among.curves[name] == curve for name, curve in alone.curves.items())
    # One sphere has one valley, in which a descent is at its best.
    assert among.verdict.startswith("Least squares wins")
    assert among.success["Random search"] < 0.3


@pytest.mark.parametrize(
    ("rule", "stop"),
    [({}, "iterations"), ({"target_misfit": 0.1}, "target"), ({"stagnation": 3}, "stagnation")],
)
def test_a_replay_ends_when_its_own_run_does_and_knows_why(rule, stop):
    recorded = replay(PROFILE, FitSettings(iterations=50, **rule), ("x0", "depth"))
    misfits = [frame.best.rmse for frame in recorded.frames]
    assert recorded.stop == stop
    assert (recorded.frames[-1].iteration == 50) == (stop == "iterations")
    if stop == "target":
        assert misfits[-1] <= 0.1 < misfits[-2]
    if stop == "stagnation":
        assert misfits[-4:] == pytest.approx([misfits[-1]] * 4)


def test_a_replay_tells_a_pack_that_ends_against_a_range():
    def ended(**ranges):
        settings = FitSettings(bodies=[{"ranges": ranges}], iterations=50)
        return replay(PROFILE, settings, ("x0", "depth"))

    assert ended(depth=(1, 5)).at_an_end
    assert not ended().at_an_end
    assert ended().gathered == 10


def test_under_a_hill_a_replay_gives_elevations():
    hill = Profile(X, PROFILE.g, "km", height=np.full(X.size, 30.0))
    recorded = replay(hill, FitSettings(), ("x0", "depth"))
    assert recorded.frames[-1].leaders[0, 1] == pytest.approx(30 - 12, abs=1)
    row, _ = np.unravel_index(recorded.surface.argmin(), recorded.surface.shape)
    assert (recorded.axes[1][row], recorded.downward) == (pytest.approx(18, abs=2), False)


def cylinder(seed=0, height=None):
    """A horizontal cylinder of 60 m radius and 400 kg/m³, whose axis is 150 m down at 520 m."""
    x = np.linspace(0, 1000, 41)
    g = 2 * np.pi * G * 400 * 60**2 * 150 / ((x - 520) ** 2 + 150**2)
    g += np.random.default_rng(seed).normal(0, 0.012, x.size)
    return Profile(x, g, "m", height=height)


def summed(outline, contrast, x):
    """The anomaly of an endless body, as a sum of line masses."""
    across, down = np.linspace(outline.min(axis=0), outline.max(axis=0), 400).T
    cells = np.stack(np.meshgrid(across, down), axis=-1).reshape(-1, 2)
    u, z = cells[inside(*cells.T, outline.tolist())].T
    area = (across[1] - across[0]) * (down[1] - down[0])
    return 2 * G * contrast * area * (z / ((x[:, None] - u) ** 2 + z**2)).sum(axis=1)


@pytest.mark.long
@pytest.mark.parametrize(("seed", "height"), [(0, None), (1, np.full(41, 300.0))])
def test_unlike_bodies_share_a_curve_and_knowledge_rules_them_out(seed, height):
    profile = cylinder(seed, height)
    known = {"bodies": [{"density_contrast": 400}], "wells": [{"x": 520, "top": 90}]}
    found = many_bodies(profile, FitSettings.from_dict(known))
    tops = [body.top for body in found.bodies]
    assert len(tops) == 6
    assert 0 <= 1.25 * min(tops) < max(tops) < 150
    for body in found.bodies:
        assert body.found.rmse < 1.3 * 0.012
        if body.found.model.parts[0].body.takes_strike:
            outline = body.found.outlines[0] + [0, 0 if height is None else 300]
            assert np.std(summed(outline, body.contrast, profile.x) - profile.g) < 1.5 * 0.012
    assert {body.contrast for body in found.left(True, False)} == {400}
    assert 1 <= len(found.left(True, True)) <= len(found.left(True, False)) < 6
    assert len(found.left(False, True)) < 6 == len(found.left(False, False))


@pytest.mark.long
def test_a_computed_curve_with_no_contrast_given_has_unlike_bodies_too():
    found = many_bodies(Profile(X[::4], -PROFILE.g[::4], "km"), FitSettings())
    assert len({body.found.model.parts[0].body.kind for body in found.bodies}) > 1
    assert found.is_noise_free
    assert all(body.contrast < 0 for body in found.bodies)
    assert found.left(True, True) == found.bodies


@pytest.mark.long
def test_no_bodies_are_shown_for_a_curve_that_none_makes():
    two = Profile(X[::3], (PROFILE.g - closed_form("sphere", X, 300, 80, 8))[::3], "km")
    with pytest.raises(InputError, match="No single body fits"):
        many_bodies(two, FitSettings())


def homework(kind="sphere", noise=2, **ranges):
    usual = usual_ranges(BODIES[kind]("m"), 0, 1000)
    return Homework.from_dict({"kind": kind, "ranges": usual | ranges, "noise": noise})


@pytest.mark.parametrize("kind", HOMEWORK_BODIES)
def test_each_truth_lies_in_its_ranges_and_has_the_size_that_was_drawn(kind):
    work, rng = homework(kind, density=(-900, -300)), np.random.default_rng(0)
    made = [work.assignment(rng) for _ in range(5)]
    assert len({str(one.values) for one in made}) == 5
    for one in made:
        assert all(low <= one.values[name] <= high for name, (low, high) in work.ranges.items())
        assert one.profile.g.mean() < 0
        for name in one.values.keys() & one.sizes.keys():
            assert one.sizes[name].value == pytest.approx(one.values[name])


def test_a_student_s_stations_are_newton_s_for_the_truth_with_the_noise_asked_for():
    rng = np.random.default_rng(0)
    for noise in (0, 5):
        one = homework(noise=noise).assignment(rng)
        mass = 4 / 3 * np.pi * one.values["radius"] ** 3 * one.values["density"]
        depth = one.values["depth"]
        g = G * mass * depth / ((one.profile.x - one.values["x0"]) ** 2 + depth**2) ** 1.5
        assert np.std(one.profile.g - g) / g.max() == pytest.approx(noise / 100, rel=0.3, abs=1e-4)


@pytest.mark.parametrize(
    ("kind", "ranges", "words"),
    [
        ("sphere", {"depth": (90, 40)}, "Depth range 90 to 40 is reversed"),
        ("sphere", {"depth": (-5, 40)}, "Depth must be above zero"),
        ("sphere", {"density": (-100, 100)}, "one sign"),
        ("sphere", {"x0": (900, 1100)}, "on the line"),
        ("sphere", {"radius": (200, 300)}, "break the surface"),
        ("block", {"top": (300, 400)}, "top is not above its bottom"),
        ("sphere", {"radius": (9, 9), "depth": (50, 50), "x0": (5, 5)}, "the same body"),
    ],
)
def test_ranges_that_give_no_homework_are_refused_with_the_cause(kind, ranges, words):
    with pytest.raises(InputError, match=words):
        homework(kind, **ranges).assignment(np.random.default_rng(0))


def test_a_class_list_skips_blanks_and_numbers_repeats():
    text = "Ana\r\n\n \u200b \n ana \nAna (2)\nLi,\tWei\nZoe\u0308\nZoë\x00\nAna"
    names, repeated = class_list(text)
    assert names == ["Ana", "ana (3)", "Ana (2)", "Li, Wei", "Zoë", "Zoë (2)", "Ana (4)"]
    assert repeated == ["ana (3)", "Zoë (2)", "Ana (4)"]
    for text, words in (("\n ", "no names"), ("a\n" * 501, "501 names"), ("a" * 101, "each line")):
        with pytest.raises(InputError, match=words):
            class_list(text)
