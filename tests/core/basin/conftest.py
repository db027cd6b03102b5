from dataclasses import dataclass

import numpy as np
import pytest

from core.inversion.basin import BasinSettings, basin_anomaly, fit_basin
from core.stations.profile import Profile
from data.papers import FLOORS


@dataclass
class Basin:
    """A synthetic basin, drawn far more finely than it is solved."""

    profile: Profile
    settings: dict
    floor_x: np.ndarray
    floor_depth: np.ndarray

    def solve(self, **changes):
        """With a short search, which matters little once the front is refined."""
        short = {"population": 20, "archive": 10, "iterations": 5}
        return fit_basin(self.profile, **{**short, **self.settings, **changes})

    def error(self, result):
        """The RMS depth error as a share of the greatest depth."""
        truth = np.interp(result.x, self.floor_x, self.floor_depth)
        return np.sqrt(np.mean((result.depth - truth) ** 2)) / self.floor_depth.max()


def synthetic(
    shape="one-trough",
    *,
    length=60.0,
    depth=8.0,
    unit="km",
    stations=61,
    start=0.0,
    rim=0.0,
    uneven=False,
    noise=0.0,
    seed=0,
    ends="closed",
    **settings,
):
    random = np.random.default_rng(seed)
    settings = {"density": -600, **settings}
    position, fine = np.linspace(0, 1, stations), np.linspace(0, 1, 401)
    position[1:-1] += uneven * random.uniform(-0.45, 0.45, stations - 2) / stations
    x, floor_x = start + length * position, start + length * fine
    floor_depth = depth * (rim + (1 - rim) * FLOORS[shape](fine))
    g = basin_anomaly(x, floor_x, floor_depth, unit, BasinSettings(ends=ends, **settings))
    g += random.normal(0, noise * np.abs(g).max(), stations)
    return Basin(Profile(x, g, unit), settings, floor_x, floor_depth)


@pytest.fixture(scope="session")
def make_basin():
    return synthetic


@pytest.fixture(scope="session")
def noisy():
    return synthetic(stations=41, noise=0.01)


@pytest.fixture(scope="session")
def solved(noisy):
    return noisy.solve()
