"""Map fits against harmonica and SciPy; fits and layers against ten times their own size."""

import numpy as np

from components.panels import stage
from core import Map, fit
from core.bodies import Block
from core.bodies.body import Sites
from core.project import Settings, stored_result
from tests.solids import anomaly

from .fitting import evolve
from .timing import growth_row, ratio_row, side_by_side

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
    work = f"A sphere and a plane on {10 * count:,} stations, with intervals"
    return growth_row(work, f"{count:,} stations", *works)


def switching_layers():
    def switcher(side):
        x, y = (axis.ravel() for axis in np.meshgrid(*[np.linspace(0, 1000, side)] * 2))
        noise = np.random.default_rng(0).normal(0, 0.05, x.size)
        stations = Map(x, y, anomaly("sphere", x, y, **SPHERE) + noise, "m")
        result = fit(stations, regional="linear", uncertainty=False)
        sent = {"profile": stations.to_dict(packed=True)}
        scene = sent | {
            "revision": 1,
            "tool": "zoom",
            "settings": Settings().after(result).to_dict(),
        }
        scene["run"] = {"id": "1", "name": "", "result": stored_result(result) | sent}
        return lambda: stage.draw(scene | {"map_view": {"layers": {"observed": "misfit"}}})

    work = "The server's work for another layer of a fitted grid, 250,000 nodes"
    return growth_row(work, "25,000 nodes", switcher(158), switcher(500))


def measure():
    scaled = [scaling(count) for count in (2500, 25_000)]
    return [against_harmonica(), against_scipy(), *scaled, switching_layers()]
