"""How often gravfit is right on simple bodies: briefly in tests, at length in validation."""

import numpy as np

from core import compare, fit
from tests.cases import SIMPLE_BODIES, composite_case, covered, random_case, worst_error


def _cases(count, seed, kinds=SIMPLE_BODIES, **noise):
    rng = np.random.default_rng(seed)
    for number in range(count):
        kind = kinds[number % len(kinds)]
        yield number, kind, *random_case(kind, rng, **noise)


def recovered(kind, method, count, seed=0):
    """The share of clean cases that come back within 1e-4, with no ranges given."""
    fits = (
        (fit(profile, [kind], method=method, uncertainty=False, seed=number), truth)
        for number, _, profile, truth in _cases(count, seed, [kind])
    )
    return np.mean([worst_error(result.bodies[0], truth) < 1e-4 for result, truth in fits])


def coverage(count, autocorrelation, seed=0):
    """For each kind of body, whether each parameter's 95% interval held the truth."""
    held = {kind: [] for kind in SIMPLE_BODIES}
    for number, kind, profile, truth in _cases(
        count, seed, noise=0.02, autocorrelation=autocorrelation
    ):
        held[kind] += covered(fit(profile, [kind], seed=number).bodies[0], truth)
    return held


def false_alarms(count, code, seed=0):
    """The share of well-fitted cases with white noise that raise a warning."""
    results = (
        fit(profile, [kind], uncertainty=False, seed=number)
        for number, kind, profile, _ in _cases(count, seed, noise=0.02)
    )
    return np.mean([code in {warning.code for warning in result.warnings} for result in results])


def ranked_first(count, seed=0):
    """For each kind of body, whether Compare put it first, at 1% noise."""
    first = {kind: [] for kind in SIMPLE_BODIES}
    for number, kind, profile, _ in _cases(count, seed, noise=0.01):
        first[kind].append(compare(profile, seed=number).ranking[0].kind == kind)
    return first


def composite_errors(name, seeds):
    """For each seed, the worst relative error of any parameter, with automatic ranges."""
    profile, bodies, regional = composite_case(name)
    kinds, truths = zip(*bodies, strict=True)
    results = (fit(profile, kinds, regional=regional, uncertainty=False, seed=s) for s in seeds)
    return np.array([max(map(worst_error, result.bodies, truths)) for result in results])
