"""The basin's speed and memory, beside pymoo and NumPy."""

import time
from collections.abc import Callable
from cProfile import Profile as Profiler
from dataclasses import replace
from pstats import Stats

import numpy as np
from threadpoolctl import threadpool_limits

from core.base import Array
from core.bodies.kernels import polygon_anomaly
from core.inversion import BasinRegional
from core.inversion.basin import BasinSettings, basin_anomaly, fit_basin
from core.inversion.basin.front import evaluator, search
from core.inversion.basin.problem import Problem
from core.optimisers.spea2 import hypervolume
from core.stations.profile import Profile
from data.papers import FLOORS

from .timing import Row, peak_megabytes, seconds

SETTINGS = BasinSettings(density=-600)
LENGTH, DEPTH = 80.0, 8.0  # km
SEEDS = range(3)


def measure() -> list[Row]:
    with threadpool_limits(1):
        return [
            _against_pymoo(),
            _band(),
            _talwani(),
            _default_run(),
            _smooth_regional(),
            *_growth(),
        ]


def _profile(stations: int, noise: float = 0.0) -> Profile:
    x, position = np.linspace(0, LENGTH, stations), np.linspace(0, 1, 401)
    g = basin_anomaly(x, LENGTH * position, DEPTH * FLOORS["one-trough"](position), "km", SETTINGS)
    return Profile(x, g + np.random.default_rng(0).normal(0, noise * np.ptp(g), stations), "km")


def _against_pymoo() -> Row:
    profile = _profile(61)
    times, volumes = [], []
    for seed in SEEDS:
        settings = SETTINGS.replace(seed=seed, nodes=41, depth_range=(0, 10))
        problem = replace(Problem.of(profile, settings), ends="closed")
        (our_time, ours), (their_time, theirs) = _timed(_ours, problem), _timed(_pymoo, problem)
        reference = 1.1 * np.vstack([ours, theirs]).max(axis=0)
        times.append([our_time, their_time])
        volumes.append([hypervolume(front / reference, np.ones(2)) for front in (ours, theirs)])
    our_time, their_time = np.median(times, axis=0)
    our_volume, their_volume = np.median(volumes, axis=0)
    return Row(
        "SPEA2 at the paper's budget, 61 stations and 41 nodes",
        "pymoo, same forward function, 200 × 200",
        "5 times faster, at least its hypervolume",
        f"{their_time / our_time:.1f} times ({our_time:.2f} s against {their_time:.2f} s); "
        f"hypervolume {our_volume:.2f} against {their_volume:.2f}",
        bool(their_time >= 5 * our_time and our_volume >= their_volume),
    )


def _timed(method: Callable[[Problem], Array], problem: Problem) -> tuple[float, Array]:
    start = time.perf_counter()
    front = method(problem)
    return time.perf_counter() - start, front


def _ours(problem: Problem) -> Array:
    for archive in search(problem):
        front = archive.objectives
    return front


def _pymoo(problem: Problem) -> Array:
    from pymoo.algorithms.moo.spea2 import SPEA2
    from pymoo.core.problem import Problem as PymooProblem
    from pymoo.optimize import minimize

    evaluate, (lower, upper), settings = evaluator(problem), problem.bounds, problem.settings

    class Basin(PymooProblem):
        def _evaluate(self, depths: Array, out: dict[str, Array], *_: object, **__: object) -> None:
            out["F"] = evaluate(depths)[0]

    basin = Basin(n_var=lower.size, n_obj=2, xl=lower, xu=upper)
    method = SPEA2(pop_size=settings.population)
    return minimize(basin, method, ("n_gen", settings.iterations), seed=settings.seed).F


def _band() -> Row:
    """The band's time is that of the posterior, less the smooth floor that the fit itself needs."""
    profile, shares = _profile(100, noise=0.01), []
    sloping = Profile(profile.x, profile.g - 20 + 0.1 * profile.x, "km")
    doubts = {"density_error": 60, "regional": "linear"}
    for stations, more in (
        (profile, {}),
        (sloping, doubts),
        (sloping, doubts | {"wells": [(0.42 * LENGTH, DEPTH)]}),
    ):
        timer = Profiler(time.process_time)
        timer.runcall(fit_basin, stations, density=-600, **more)
        spent = {
            name: each.cumtime
            for name, each in Stats(timer).get_stats_profile().func_profiles.items()
        }
        band = spent["sample_posterior"] + spent["band"]
        band -= 0 if more else spent["smooth_floor"]
        shares.append(band / (spent["fit_basin"] - band))
    return Row(
        "The band on 100 stations: alone; with a regional and a contrast error; with a well too",
        "the rest of the fit",
        "at most the fit's own time",
        "adds " + "; ".join(f"{share:.0%}" for share in shares),
        max(shares) <= 1,
    )


def _talwani() -> Row:
    random = np.random.default_rng(0)
    x, vertex_x = np.linspace(0, 8e4, 100), np.linspace(0, 8e4, 43)
    vertex_z = random.uniform(0, 8e3, (200, vertex_x.size))
    # One polygon's worth, which stays in cache: the least that these two functions can cost.
    across = vertex_x[:, None] - x
    down, out = np.abs(across) + 1, np.empty_like(across)

    def functions() -> None:
        for _ in vertex_z:
            np.log(down, out=out)
            np.arctan2(across, down, out=out)

    nanoseconds = 1e9 / (vertex_z.size * x.size)
    # Taken in turns, so that a busy moment slows both.
    pairs = [
        (seconds(lambda: polygon_anomaly(x, 0.0, vertex_x, vertex_z)), seconds(functions))
        for _ in range(9)
    ]
    ours, least = nanoseconds * np.median(pairs, axis=0)
    return Row(
        "Talwani, a station and vertex (200 polygons of 43 vertices, 100 stations)",
        "one NumPy log plus one arctan2",
        "within 3 times their cost",
        f"{ours / least:.1f} times ({ours:.1f} ns against {least:.1f} ns)",
        bool(ours <= 3 * least),
    )


def _cost(stations: int, nodes: int | None = None) -> tuple[float, float]:
    """Seconds and peak megabytes of a run on a noisy basin."""
    profile = _profile(stations, noise=0.01)

    def run() -> None:
        fit_basin(profile, density=-600, nodes=nodes)

    return seconds(run, repeats=1), peak_megabytes(run)


def _default_run() -> Row:
    duration, memory = _cost(100)
    return Row(
        "default basin, 100 stations",
        "itself",
        "about 3 s, under 300 MB",
        f"{duration:.1f} s, {memory:.0f} MB allocated",
        duration <= 3.3 and memory < 300,
    )


def _smooth_regional() -> Row:
    def cost(stations: int, regional: BasinRegional) -> tuple[float, float]:
        profile = _profile(stations, noise=0.01)
        profile = profile.less(20 * (profile.x / LENGTH) ** 3)

        def run() -> None:
            fit_basin(profile, density=-600, nodes=61, regional=regional)

        return seconds(run, repeats=3), peak_megabytes(run)

    slower = cost(100, "smooth")[0] / cost(100, "linear")[0]
    growth = np.divide(cost(4000, "smooth"), cost(400, "smooth"))
    return Row(
        "basin with a smooth regional, 100 stations; then 400 to 4,000",
        "a linear regional; itself",
        "at most 2 times; time and memory at most 10 times",
        f"{slower:.1f} times; time {growth[0]:.1f} times, memory {growth[1]:.1f} times",
        bool(slower <= 2 and growth.max() <= 10),
    )


def _growth() -> list[Row]:
    base = _cost(400, 30)
    # Each step of refinement is linear in the stations, and at most quadratic in the nodes.
    cases = [("400 to 4,000 stations", 4000, 30, 10), ("30 to 300 nodes", 400, 300, 100)]
    rows = []
    for name, stations, nodes, limit in cases:
        duration, memory = _cost(stations, nodes)
        rows.append(
            Row(
                f"basin, {name}",
                "itself",
                f"time and memory at most {limit} times",
                f"time {duration / base[0]:.1f} times ({duration:.1f} s), "
                f"memory {memory / base[1]:.1f} times ({memory:.0f} MB)",
                duration <= limit * base[0] and memory <= limit * base[1],
            )
        )
    return rows
