"""How often fits of solids, Compare and map fits are right, for tests and validation."""

import numpy as np

from core import compare, fit
from tests import geology
from tests.cases import random_case
from tests.solids import G, covered, random_map, random_profile, worst_error

METHODS = ["igwo", "gwo", "pso"]


def _streams(count, seed):
    return ((number, np.random.default_rng([seed, number])) for number in range(count))


def recovered(kind, count, method="igwo", seed=0):
    """Whether each clean profile came back within 1e-4, with no ranges and no contrast."""
    for number, rng in _streams(count, seed):
        profile, truth = random_profile(kind, rng)
        result = fit(profile, [kind], method=method, uncertainty=False, seed=number)
        yield worst_error(result.bodies[0], truth) < 1e-4


def coverage(kind, count, known, seed=0):
    """Whether each parameter's interval held the truth, with the contrast `known` or free."""
    for number, rng in _streams(count, seed):
        profile, truth = random_profile(kind, rng, noise=0.02)
        contrast = truth["density"] if known else None
        yield from covered(
            fit(profile, [kind], density_contrast=contrast, seed=number).bodies[0], truth
        )


def top_errors(seeds, known=True):
    """The error in the top of Compare's winner over real outlines, as a share of the true depth.

    With no contrast a round winner has no top, and its centre stands in.
    """
    for seed in seeds:
        case = geology.case(seed)
        result = compare(case.profile, density_contrast=case.contrast if known else None, seed=seed)
        found = result.ranking[0].body.parameters | result.ranking[0].body.sizes
        top = found.get("depth_to_top") or found.get("top") or found["depth"]
        yield top.value / case.truth["depth_to_top"] - 1


def credible_contrast(kind, truth, rng):
    """One at which a simple body is round under the ground, or thin."""
    depth, amplitude = truth.get("depth") or truth["top"], truth["amplitude"]
    size = depth * rng.uniform(0.15, 0.5)
    volume = {"sphere": 4 / 3 * np.pi * size**3, "horizontal-cylinder": 2 * np.pi * size**2}
    volume["dipping-sheet"] = 2 * size
    return np.clip(amplitude / (G * volume.get(kind, np.pi * size**2)), -20_000, 20_000)


def ranked_first(kind, count, seed=0):
    """Whether Compare, given a contrast, put a simple body first, at 1% noise."""
    for number, rng in _streams(count, seed):
        profile, truth = random_case(kind, rng, noise=0.01)
        contrast = credible_contrast(kind, truth, rng)
        yield compare(profile, density_contrast=contrast, seed=number).ranking[0].kind == kind


def recovered_on_maps(kinds, count, seed=0):
    """Whether each clean map came back within 1e-4; two bodies lie on a plane."""
    for number, rng in _streams(count, seed):
        stations, truths = random_map(kinds, rng, plane=len(kinds) > 1)
        regional = "linear" if len(kinds) > 1 else "none"
        bodies = fit(stations, kinds, regional=regional, uncertainty=False, seed=number).bodies
        orders = (bodies, bodies[::-1]) if len(set(kinds)) == 1 else (bodies,)
        yield min(max(map(worst_error, order, truths)) for order in orders) < 1e-4


def coverage_on_maps(kind, count, correlated, seed=0):
    for number, rng in _streams(count, seed):
        field = ("exponential", "gaussian")[number % 2] if correlated else None
        stations, (truth,) = random_map([kind], rng, noise=0.02, field=field)
        yield from covered(fit(stations, [kind], seed=number).bodies[0], truth)
