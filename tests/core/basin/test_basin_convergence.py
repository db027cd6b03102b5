"""The same information gives the same answer, or a warning that it may not."""

import numpy as np
import pytest

from core import Profile, fit_basin
from core.inversion.basin import choose_floor, sampler
from core.stations import Well
from tests.basins import SHORT


def walled():
    """A low that ends in a steep flank at the last stations, which leaves the regional open."""
    corners = [0, 0.3, 1.5, 3, 4.5, 5.6, 6.2, 6.6, 6.75, 6.9, 7]
    x = np.r_[np.linspace(0, 6.6, 60), corners[-3:]]
    g = np.interp(x, corners, [1, 0, -0.4, -5, -8, -9.5, -9, -7, -5.2, -1.8, 0])
    return Profile(x, g + np.random.default_rng(0).normal(0, 0.1, x.size), "km")


def idle(x, depth):
    return {"wells": [Well(x=x, depth=depth, minimum=True)]}


def unconverged(result):
    return any(warning.code == "not-converged" for warning in result.warnings)


def assert_agree(profile, changes):
    results = [
        fit_basin(profile, density=-400, regional="linear", **SHORT, **change)
        for change in [{}, *changes]
    ]
    assert not any(map(unconverged, results))
    greatest = [result.greatest_depth for result in results]
    value, low, high = np.transpose([(each.value, each.low, each.high) for each in greatest])
    assert low.max() < value.min() and value.max() < high.min()
    assert max(np.ptp(value), np.ptp(low)) < 0.1 * np.min(high - low)
    assert np.ptp([result.regional.parameters["level"].value for result in results]) < 0.5


@pytest.mark.long
def test_hartousov_is_unmoved_by_idle_wells_the_seed_and_the_nodes(field):
    x, g = np.loadtxt(field / "hartousov" / "hartousov.txt").T
    assert_agree(Profile(x, g, "m"), [idle(3000, 10), idle(1000, 1), {"seed": 1}, {"nodes": 100}])


@pytest.mark.long
def test_a_wall_beside_an_anchor_is_unmoved_by_idle_wells_and_the_seed():
    assert_agree(walled(), [idle(3, 0.01), idle(1, 0.001), {"seed": 1}, {"seed": 2}])


@pytest.mark.parametrize(
    "hobbled",
    [{"DROPPED": 0, "POOLED": 3, "DAMPING": 1}, {"WORST_FIT": 0}],
    ids=["swings", "misfits"],
)
def test_a_sampler_that_cannot_settle_says_so_whichever_floor_is_chosen(hobbled, monkeypatch):
    for name, value in hobbled.items():
        monkeypatch.setattr(sampler, name, value)
    result = fit_basin(walled(), density=-400, regional="linear", **SHORT)
    assert unconverged(result) and unconverged(choose_floor(result, 0))
