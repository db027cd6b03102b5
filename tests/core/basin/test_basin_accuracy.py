from dataclasses import replace

import numpy as np
import pytest

from core.inversion.basin import PRESETS, BasinSettings, fit_basin
from core.inversion.basin.front import evaluator
from core.inversion.basin.problem import Problem
from core.optimisers.spea2 import hypervolume, spea2
from core.stations.profile import Profile

SURVEYS = {
    "paper": {},
    "far along in metres": {
        "unit": "m",
        "length": 9000,
        "depth": 700,
        "start": 600_000,
        "uneven": True,
        "seed": 1,
    },
    "dense fill in feet": {
        "unit": "ft",
        "length": 800,
        "depth": 60,
        "density": 250,
        "stations": 41,
        "seed": 2,
    },
    "walls": {"rim": 0.25, "length": 80, "seed": 3},
    "runs on": {"rim": 0.25, "length": 80, "ends": "open", "stations": 81, "seed": 4},
    "fading": {
        "depth": 2,
        "length": 24,
        "density_law": "exponential",
        "deep_density": -150,
        "seed": 5,
    },
}


@pytest.mark.long
@pytest.mark.parametrize("survey", SURVEYS)
@pytest.mark.parametrize("shape", ["one-trough", "two-trough"])
@pytest.mark.parametrize(
    ("noise", "roughness", "limit"),
    [(0, "slope", 0.02), (0, "curvature", 0.02), (0.01, "slope", 0.05), (0.01, "curvature", 0.025)],
)
def test_the_default_floor_is_close_to_the_truth(
    make_basin, survey, shape, noise, roughness, limit
):
    basin = make_basin(shape, noise=noise, **SURVEYS[survey])
    result = basin.solve(roughness=roughness)
    assert basin.error(result) < limit
    # Fill at the ends cannot be told from a level under the anomaly.
    expected = ["base-level"] if "rim" in SURVEYS[survey] else []
    assert [warning.code for warning in result.warnings] == expected
    if "rim" in SURVEYS[survey]:
        assert result.ends == SURVEYS[survey].get("ends", "closed")


@pytest.mark.parametrize(("noise", "seed"), [(0, 0), (0.01, 0), (0.01, 1), (0.01, 2)])
def test_slope_keeps_the_steps_of_a_faulted_basin(make_basin, noise, seed):
    basin = make_basin("faulted", depth=3, length=50, stations=81, noise=noise, seed=seed)
    sharp, smooth = basin.solve(), basin.solve(roughness="curvature")
    assert basin.error(sharp) < min(0.05, basin.error(smooth))
    # The largest fault throws 1.8 km, and should take no more than three steps to do so.
    depth = np.array(sharp.depth)
    near = np.abs(np.array(sharp.x[:-3]) - 15.5) < 2
    assert (depth[3:] - depth[:-3])[near].max() > 0.7 * 1.8


@pytest.mark.parametrize(("shape", "rim"), [("one-trough", 0.25), ("two-trough", 0)])
def test_as_published_beats_the_papers_misfit(make_basin, shape, rim):
    basin = make_basin(shape, rim=rim, length=80)
    result = fit_basin(basin.profile, **PRESETS["synthetic"], depth_range=(0, 10), refine=False)
    assert result.rmse < 0.1
    assert basin.error(result) < 0.05


@pytest.mark.long
def test_the_local_and_guided_mutations_each_help(make_basin):
    profile = make_basin(stations=31, rim=0.25, length=80).profile
    settings = BasinSettings(density=-600, depth_range=(0, 10))
    problem = replace(Problem.of(profile, settings), ends="closed")

    def outcome(**mutations):
        """The mean over ten seeds of the best RMSE and of the front's hypervolume."""
        rows = []
        for seed in range(10):
            random = np.random.default_rng(seed)
            budget = {"population": 100, "archive": 50, **mutations}
            *_, archive = spea2(evaluator(problem), *problem.bounds, random, **budget)
            reference = np.array([np.abs(profile.g).max(), 1.0])
            rows.append(
                [archive.objectives[:, 0].min(), hypervolume(archive.objectives, reference)]
            )
        return np.mean(rows, axis=0)

    neither_rmse, neither_volume = outcome(local=False, guided=False)
    local_rmse, local_volume = outcome(guided=False)
    both_rmse, both_volume = outcome()
    assert neither_volume < local_volume < both_volume
    assert 20 * both_rmse < local_rmse < neither_rmse


def test_a_long_profile_is_fitted_at_every_station(make_basin):
    basin = make_basin(stations=2000, noise=0.01)
    result = basin.solve(nodes=31, roughness="curvature")
    assert basin.error(result) < 0.01
    assert result.noise == pytest.approx(0.01 * np.abs(basin.profile.g).max(), rel=0.06)


def test_san_jacinto_is_close_to_the_published_floor(field):
    x, g, published = (
        np.loadtxt(field / "san-jacinto" / f"{name}_Chai1988_2a.dat")
        for name in ("x_obs", "gravity_anomaly", "depth")
    )
    law = {"density_law": "exponential", "decay": 0.522, "deep_density": -80}
    result = fit_basin(Profile(x, g, "m"), density=-500, **law)
    assert result.rmse < 0.5
    difference = np.interp(x, result.x, result.depth) - published
    assert np.abs(difference).mean() < 0.08 * published.max()


def test_hartousov_deepens_toward_a_steep_edge(field):
    x, g = np.loadtxt(field / "hartousov" / "hartousov.txt").T
    result = fit_basin(Profile(x, g, "m"), density=-600, base_level=1.2, iterations=20)
    assert result.rmse < 0.15
    # The slab that makes the 10.6 mGal low is 420 m thick.
    assert 420 < max(result.depth) < 800
    assert 5500 < result.x[np.argmax(result.depth)] < 7000
    assert max(result.depth[0], result.depth[-1]) < 50
