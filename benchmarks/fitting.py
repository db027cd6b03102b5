"""Body fits against SciPy, mealpy and pyswarms, and against ten times their own size."""

import contextlib
import logging
import tempfile
from dataclasses import replace

import numpy as np
from scipy.optimize import differential_evolution

from core import Profile, fit
from core.inversion.bodies.objective import Objective
from core.inversion.bodies.settings import FitSettings
from core.inversion.fit import check_fit
from tests.cases import SIMPLE_BODIES, closed_form, random_case

from .timing import Row, peak_megabytes, ratio_row, seconds, side_by_side, under_row

X = np.linspace(-100, 100, 201)
TRUTH = np.array([300.0, 20.0, 7.0, 1.5])
RANGES = {"amplitude": (50, 1000), "depth": (5, 50), "x0": (-30, 30), "q": (0.2, 2.5)}
LOW, HIGH = np.array(list(RANGES.values()), dtype=float).T
G = closed_form("sphere", X, TRUTH[0], TRUTH[2], TRUTH[1])
PROFILE = Profile(X, G, "km")
PUBLISHED = {
    "ranges": RANGES,
    "refine": False,
    "uncertainty": False,
    "agents": 50,
    "iterations": 300,
}
ACCURACY = 1e-6


def rmse(amplitude, depth, x0, q):
    """The misfit as a user of the peers would write it, for numbers or for columns of them."""
    calculated = amplitude * depth / ((X - x0) ** 2 + depth**2) ** q
    return np.sqrt(np.mean((G - calculated) ** 2, axis=-1))


def accurate(values):
    return np.abs(np.array(values) / TRUTH - 1).max() < ACCURACY


def evolve(misfit, ranges, good_enough, seed):
    """SciPy's, stopped the moment that it is accurate, which a real user could not do."""
    found = differential_evolution(
        lambda p: misfit(*p[:, :, None]),
        list(ranges.values()),
        vectorized=True,
        updating="deferred",
        tol=0,
        polish=False,
        callback=lambda intermediate_result: good_enough(intermediate_result.x),
        rng=seed,
    )
    assert good_enough(found.x)


def against_scipy():
    seeds = range(5)

    def ours():
        for seed in seeds:
            result = fit(PROFILE, ranges=RANGES, uncertainty=False, seed=seed)
            assert accurate(list(result.bodies[0].values().values()))

    def theirs():
        for seed in seeds:
            evolve(rmse, RANGES, accurate, seed)

    work = "Default fit without intervals, 201 stations, q free"
    against = "SciPy's vectorised differential evolution, stopped at the same 1e-6"
    return ratio_row(work, against, 5, *np.divide(side_by_side(ours, theirs, 5), len(seeds)))


def against_mealpy():
    from mealpy import GWO, FloatVar

    problem = {"obj_func": lambda p: rmse(*p), "bounds": FloatVar(LOW, HIGH), "minmax": "min"}
    times = side_by_side(
        lambda: fit(PROFILE, method="gwo", **PUBLISHED),
        lambda: GWO.OriginalGWO(300, 50).solve(problem | {"log_to": None}, seed=0),
        15,
    )
    row = ratio_row("As-published GWO, 50 × 300", "mealpy", 30, *times)
    return replace(row, measured=f"{row.measured}; {misfit_share():.0%} of ours is the misfit")


def misfit_share():
    """The part of a run that no optimiser could save: evaluating its 50 × 301 candidates."""
    settings = FitSettings.from_dict({"bodies": [{"ranges": RANGES}], "refine": False})
    objective = Objective.of(check_fit(PROFILE, settings), "rmse")
    pack = np.random.default_rng(0).uniform(-1, 1, (1, 50, 4))
    part, whole = side_by_side(
        lambda: [objective.cost(pack) for _ in range(301)],
        lambda: fit(PROFILE, method="gwo", **PUBLISHED),
        15,
    )
    return part / whole


def against_pyswarms():
    # pyswarms writes a log file wherever it is used.
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        from pyswarms.single import GlobalBestPSO

        logging.disable(logging.INFO)

        def theirs():
            for _ in range(100):
                swarm = GlobalBestPSO(50, 4, {"c1": 2, "c2": 2, "w": 0.65}, (LOW, HIGH))
                swarm.optimize(lambda p: rmse(*p.T[:, :, None]), 301, verbose=False)

        times = side_by_side(lambda: fit(PROFILE, method="pso", runs=100, **PUBLISHED), theirs, 3)
    return ratio_row(
        "100 as-published PSO runs", "pyswarms, vectorised, same evaluations", 3, *times
    )


def slowest_body(uncertainty):
    rng = np.random.default_rng(0)
    cases = {kind: random_case(kind, rng, noise=0.01, stations=200)[0] for kind in SIMPLE_BODIES}
    return max(
        seconds(lambda kind=kind: fit(cases[kind], [kind], uncertainty=uncertainty), 3)
        for kind in cases
    )


def growth(work, small, large):
    time = seconds(large, 3) / seconds(small, 3)
    before, after = peak_megabytes(small), peak_megabytes(large)
    measured = f"time × {time:.1f}; memory × {after / before:.1f} ({after:.0f} MB)"
    return Row(work, "itself", "about linear or less", measured, max(time, after / before) < 12)


def measure():
    def stations(count):
        profile = random_case("sphere", np.random.default_rng(0), noise=0.01, stations=count)[0]
        return lambda: fit(profile)

    def runs(count):
        return lambda: fit(PROFILE, runs=count, **PUBLISHED)

    slowest = "200 stations, the slowest of the five simple bodies"
    return [
        against_scipy(),
        against_mealpy(),
        against_pyswarms(),
        under_row(f"Default fit without intervals, {slowest}", 0.1, slowest_body(False)),
        under_row(f"Default fit with intervals, {slowest}", 2, slowest_body(True)),
        growth(
            "Default fit with intervals, 2,000 to 20,000 stations", stations(2000), stations(20_000)
        ),
        growth("As-published IGWO, 10 to 100 runs", runs(10), runs(100)),
    ]
