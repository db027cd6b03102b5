"""Each demonstration shows what its caption says."""

import shutil

import numpy as np
import pytest

from components.actions import perform
from components.bodies.ambiguity import verdict
from components.bodies.classroom import replay_ending
from components.state import Work
from core.classroom import many_bodies, race, replay
from core.folders import cache_folder
from core.inversion import choose_floor
from core.kinds import check, solve
from data.demonstrations import DEMONSTRATIONS


def act(name, state=None, **arguments):
    changes = perform({"name": name, "state": state or {}, "arguments": arguments})
    assert "error" not in changes, changes
    return changes


def started(key):
    return Work(act("demonstrate", act("example", key="mobrun"), key=key))


def solved(key):
    work = started(key)
    return solve(work.stations, work.settings)


@pytest.mark.parametrize("key", [k for k, it in DEMONSTRATIONS.items() if it.example != "weardale"])
def test_a_demonstration_is_ready_to_run_and_is_not_taken_for_the_user_s_own_site(key):
    work = started(key)
    check(work.stations, work.settings)
    assert work.origin.demonstration.then in DEMONSTRATIONS
    assert not work.site.is_own
    assert Work(act("add_well", work.state)).site.is_own


def test_one_demonstration_after_another_leads_back_to_the_first_work():
    own = act("example", key="mobrun")
    second = act("demonstrate", act("demonstrate", own, key="race", run="7"), key="swarm", run="8")
    left = {"site": own["site"]["id"], "subset": own["subset"], "run": "7"}
    assert second["origin"]["demonstration"]["left"] == left


def test_the_pack_of_the_replay_gathers_on_the_truth():
    work = started("swarm")
    ending = replay_ending(replay(work.stations, work.settings.fit, ("x0", "depth")))
    assert float(ending.split("centre ")[1].split()[0]) == pytest.approx(20, rel=0.05)
    assert "50 of its 50 agents" in ending
    assert ending.endswith("at iteration 120 because that was the last one allowed.")


def test_the_runs_agree_more_closely_than_the_posterior():
    result = solved("repeatable")
    for name, samples in result.uncertainty.samples.items():
        assert np.std(result.search.endpoints[name]) < np.std(samples) / 10


def test_a_thicker_cylinder_has_a_deeper_top():
    samples = solved("trade-off").uncertainty.samples
    assert np.corrcoef(np.abs(samples["amplitude"]), samples["top"])[0, 1] > 0.9


@pytest.mark.long
def test_the_contrast_and_then_the_well_narrow_the_many_bodies():
    work = started("many-bodies")
    found = many_bodies(work.profile, work.settings.fit)
    assert len({body.found.model.parts[0].body.kind for body in found.bodies}) >= 3
    assert 6 == len(found.bodies) > len(found.left(True, False)) > len(found.left(True, True)) > 0
    assert verdict(found, False, False).startswith("6 bodies fit equally well")


@pytest.mark.long
def test_least_squares_wins_in_one_valley_and_a_swarm_in_many():
    def raced(key):
        work = started(key)
        return race(work.stations, work.settings.fit, baselines=True)

    assert raced("one-valley").verdict.startswith("Least squares wins")
    success = raced("many-valleys").success
    assert success["Least squares"] < min(0.2, success["PSO"])


@pytest.mark.long
def test_the_closest_floor_is_further_from_the_truth_than_the_chosen_one():
    result, floor = solved("closest"), np.transpose(started("closest").origin.floor)

    def error(own):
        return np.sqrt(np.mean((np.interp(own.x, *floor) - own.depth) ** 2))

    assert error(choose_floor(result, 0)) > 1.5 * error(result)


@pytest.mark.long
def test_a_polygon_comes_near_the_borehole_that_a_sphere_misses(field):
    shutil.copy(field / "weardale" / "bott_residual_bouguer.xg", cache_folder("field"))
    sphere, polygon = solved("converged"), solved("converged-polygon")
    assert sphere.bodies[0].parameters["depth"].value > 10
    assert polygon.bodies[0].sizes["depth_to_top"].value == pytest.approx(0.39, abs=0.5)
    assert polygon.rmse < sphere.rmse / 2
