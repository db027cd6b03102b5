"""What Any shape costs, and how that grows with the stations."""

import numpy as np

from core import Profile, fit
from tests.solids import anomaly

from .timing import growth_row

STATIONS = 100
BLOCK = {"density": 400.0, "top": 40.0, "bottom": 160.0, "width": 180.0, "dip": 70.0, "x0": 480.0}


def fitting(count):
    x = np.linspace(0, 1000, count)
    g = anomaly("block", x, None, **BLOCK)
    profile = Profile(x, g + np.random.default_rng(0).normal(0, 0.02 * g.max(), count), "m")
    return lambda: fit(profile, ["free-form"], density_contrast=BLOCK["density"])


def measure():
    work = f"Any shape on {10 * STATIONS:,} stations"
    return [growth_row(work, f"{STATIONS} stations", fitting(STATIONS), fitting(10 * STATIONS))]
