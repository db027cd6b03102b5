"""Map fits against harmonica and SciPy, ten times their own size, and the first release."""

import numpy as np

from core import Map, fit
from core.bodies import Block
from core.bodies.body import Sites
from tests.solids import anomaly

from .fitting import evolve
from .released import TODAY, cost_in, released
from .timing import Row, peak_megabytes, ratio_row, side_by_side, spelled

SPHERE = {"amplitude": 4e4, "depth": 120.0, "x0": 430.0, "y0": 560.0}
RANGES = {"amplitude": (1e3, 1e6), "depth": (10, 500), "x0": (0, 1000), "y0": (0, 1000)}


def scattered(count, noise=0.0):
    rng = np.random.default_rng(0)
    x, y = rng.uniform(0, 1000, (2, count))
    return Map(x, y, anomaly("sphere", x, y, **SPHERE) + rng.normal(0, noise, count), "m")


def against_harmonica():
    from harmonica import prism_gravity

    stations, body = scattered(100_000), Block("m").on_map()
    values = {"density": 500.0, "top": 50.0, "bottom": 250.0, "width": 200.0, "length": 400.0}
    values |= {"azimuth": 0.0, "x0": 500.0, "y0": 500.0}
    places = stations.x, stations.y, np.zeros(len(stations))

    def ours():
        return body.anomaly(Sites(stations.x, 0.0, stations.y), values)

    def theirs():
        return prism_gravity(places, [400, 600, 300, 700, -250, -50], 500, "g_z", parallel=False)

    np.testing.assert_allclose(ours(), theirs(), rtol=1e-8)
    times = side_by_side(ours, theirs, 9)
    return ratio_row("A block at 100,000 stations", "harmonica, on one thread", 1, *times)


def against_scipy():
    stations, seeds, truth = scattered(2000), range(5), np.array(list(SPHERE.values()))

    def accurate(values):
        return np.abs(np.array(values) / truth - 1).max() < 1e-6

    def rmse(amplitude, depth, x0, y0):
        squared = (stations.x - x0) ** 2 + (stations.y - y0) ** 2 + depth**2
        return np.sqrt(np.mean((stations.g - amplitude * depth / squared**1.5) ** 2, axis=-1))

    def ours():
        for seed in seeds:
            found = fit(stations, ranges=RANGES, uncertainty=False, seed=seed).bodies[0].values()
            assert accurate([found[name] for name in SPHERE])

    def theirs():
        for seed in seeds:
            evolve(rmse, RANGES, accurate, seed)

    against = "SciPy's vectorised differential evolution, stopped at the same 1e-6"
    times = np.divide(side_by_side(ours, theirs, 3), len(seeds))
    return ratio_row("A sphere on 2,000 stations, without intervals", against, 5, *times)


def scaling(count):
    small, large = (scattered(size, noise=0.05) for size in (count, 10 * count))
    works = [lambda s=stations: fit(s, regional="linear") for stations in (small, large)]
    quick, slow = side_by_side(*works, 3)
    light, heavy = map(peak_megabytes, works)
    return Row(
        f"A sphere and a plane on {10 * count:,} stations, with intervals",
        f"{count:,} stations",
        "at most ten times the time and memory",
        f"{slow / quick:.1f} times the time ({spelled(slow)}), "
        f"{heavy / light:.1f} times the memory ({heavy:.0f} MB)",
        slow <= 10 * quick and heavy <= 10 * light,
    )


def profiles_against_release():
    setup = (
        "import numpy as np; from core import fit; from tests.cases import *\n"
        "rng = np.random.default_rng(0)\n"
        "cases = [(k, random_case(k, rng, noise=0.01)[0]) for k in SIMPLE_BODIES * 4]"
    )
    work = "[fit(profile, [kind], uncertainty=False) for kind, profile in cases]"
    laps = [[cost_in(tree, setup, work, 5)[0] for tree in (TODAY, released())] for _ in range(2)]
    # Two runs of one program differ by a few percent.
    return ratio_row("Twenty profile fits", "Version 1.0.0", 0.97, *np.min(laps, axis=0))


def measure():
    scaled = [scaling(count) for count in (2500, 25_000)]
    return [against_harmonica(), against_scipy(), *scaled, profiles_against_release()]
