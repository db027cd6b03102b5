"""Tracing the front by gradients, from the floors that the search found."""

from collections.abc import Iterator

import numpy as np

from ....base import Array
from .refine import Fit, Refiner

MOST_WEIGHTS = 52
WEIGHT_RATIO = {"slope": 2.0, "curvature": 3.0}
# How many weights are tried beyond the first that fits, and how many just before it.
OVERSHOOT = 8
FINE_STEPS = 5


def trace(refiner: Refiner, seeds: Array, allowed: float) -> Iterator[Fit]:
    """Refined floors, from almost flat to well beyond an RMSE of `allowed`.

    Each starts from the one before, or from a seed if that is better under its weight.
    """
    problem = refiner.problem
    seed_rmse = np.array([problem.rmse(problem.forward.anomaly(seed)) for seed in seeds])
    seed_penalty = refiner.penalty(seeds)
    fit = refiner.fit(seeds[np.argmin(seed_penalty)])
    ratio = WEIGHT_RATIO[problem.settings.roughness]
    weights = refiner.first_weight(fit) / ratio ** np.arange(MOST_WEIGHTS)
    too_smooth, beyond = (weights[0], fit), 0
    for weight in weights:
        seed_cost = seed_rmse**2 + weight * seed_penalty
        if seed_cost.min() < refiner.cost(fit, weight):
            fit = refiner.fit(seeds[np.argmin(seed_cost)])
        before, fit = fit, refiner.minimise(fit, weight)
        yield fit
        if fit.rmse > allowed:
            too_smooth = weight, fit
        stalled = fit.rmse > 0.999 * before.rmse and weight < 1e-6 * weights[0]
        beyond += fit.rmse <= allowed or stalled
        if beyond > OVERSHOOT:
            break
    if fit.rmse <= allowed:
        weight, fit = too_smooth
        for step in range(1, FINE_STEPS):
            fit = refiner.minimise(fit, weight / ratio ** (step / FINE_STEPS))
            yield fit
