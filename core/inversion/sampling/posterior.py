"""The posterior of a fit, by the sampler that suits its bodies."""

from dataclasses import replace

import numpy as np

from ...progress import Watcher
from ..fitting.model import weights
from ..fitting.objective import Objective
from ..fitting.residuals import assess_noise
from ..fitting.solution import Solution
from ..fitting.space import Space
from .samples import Posterior, draw_linear
from .shaped import sample_shapes
from .walkers import walk

STATIONS = 400


def sample_posterior(best: Solution, watcher: Watcher) -> Posterior:
    """Sample from a polished solution."""
    return sample_shapes(best, watcher) or _sample_around(best, watcher)


def _sample_around(best: Solution, watcher: Watcher) -> Posterior:
    model, noise = best.model, assess_noise(best)
    rng = np.random.default_rng([model.settings.seed, 1])
    objective = _likelihood(best)
    sigma = noise.level * noise.widening * np.sqrt(objective.g.size / len(model.stations))
    points, converged = walk(objective, objective.space.encode(best.values)[0], sigma, rng, watcher)
    values = objective.values(points)
    return Posterior(
        noise, values, draw_linear(objective, values, len(points), sigma, rng), converged
    )


def _likelihood(best: Solution) -> Objective:
    model = best.model
    objective = Objective.of(Space(model, tuned=True), "rmse")
    if model.settings.misfit != "rmse" or len(model.stations) > STATIONS:
        # The fitted curve stands in for the data, so that the posterior stays centred on it
        # when stations are dropped, or when outliers would pull a sum of squares elsewhere.
        objective = replace(objective, g=objective.g - best.residuals)
    return replace(objective, weight=weights(model.stations)).thinned(STATIONS)
