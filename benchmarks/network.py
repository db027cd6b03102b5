"""How long the modular network takes to train, on one thread."""

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.timing import Row, seconds
from core.bodies import unit_anomaly
from core.inversion.cylinder import estimate_network
from core.stations.profile import Profile

TARGET_SECONDS = 5


def measure() -> list[Row]:
    return [_row(stations) for stations in (51, 20_000)]


def _row(stations: int) -> Row:
    x = np.linspace(-50, 50, stations)
    noise = 1 + 0.1 * (np.random.default_rng(0).random(stations) - 0.5)
    profile = Profile(x, -8 * unit_anomaly(x, 20, 50) * noise, "m")
    with threadpool_limits(1):
        taken = seconds(lambda: estimate_network(profile, ranges={}, fixed={}), repeats=3)
    return Row(
        work=f"Train the network, {stations:,} stations",
        against="",
        target=f"under {TARGET_SECONDS} s",
        measured=f"{taken:.1f} s",
        met=taken < TARGET_SECONDS,
    )
