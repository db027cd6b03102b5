import numpy as np
import pytest

from core.stations.profile import Profile


@pytest.fixture(scope="session")
def cylinder():
    """Makes a profile over a cylinder, from the formula and not from the code under test."""

    def make(x, amplitude, top, bottom, x0=0.0, *, plus=0.0, times=1.0, **columns):
        g = amplitude * (1 / np.hypot(x - x0, top) - 1 / np.hypot(x - x0, bottom))
        return Profile(x, g * times + plus, "m", **columns)

    return make


@pytest.fixture(scope="session")
def random_case():
    """Makes stations and a cylinder: any size and sign, off centre, evenly sampled or not."""

    def make(seed):
        random = np.random.default_rng(seed)
        top = 10 ** random.uniform(0, 4.5)
        ratio = (1.5, 10, random.uniform(1.5, 10), random.uniform(1.5, 4))[seed % 4]
        span = top * random.uniform(6, 40)
        count = random.choice([41, 101, 301])
        even = np.linspace(0, span, count)
        jittered = even + random.uniform(-0.45, 0.45, count) * span / count
        x = (even, jittered, np.sort(random.uniform(0, span, count)))[seed % 3]
        origin = random.choice([0, 600_000])
        return x + origin, {
            "amplitude": random.choice([-1, 1]) * top * 10 ** random.uniform(-1, 1.5),
            "top": top,
            "bottom": top * ratio,
            "x0": origin + span * random.uniform(0.2, 0.8),
        }

    return make
