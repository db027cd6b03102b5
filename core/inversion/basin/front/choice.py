"""The rule that picks the default floor from the front."""

from dataclasses import dataclass

import numpy as np

from ....base import Array
from ...noise import stated_noise
from ...quantity import rounded
from ..problem import Problem
from .survey import Survey


@dataclass(frozen=True)
class Noise:
    level: float  # one standard deviation, in mGal
    source: str
    allowed: float  # the largest RMSE that counts as fitting to it


def noise_of(problem: Problem, smooth: Survey) -> Noise:
    """The noise as set, or else from the station errors, or else as estimated."""
    if not (stated := stated_noise(problem.settings.noise, problem.stations.error)):
        return Noise(smooth.noise, "estimated from the data", smooth.scatter)
    level, source = stated.level, stated.source
    # A sample's scatter strays from the true level by chance. Where the two agree within that,
    # aiming at the level itself would smooth away signal whenever the sample happens to be quiet.
    agrees = level <= smooth.noise * np.exp(3 / np.sqrt(2 * len(problem.stations)))
    return Noise(level, source, min(level, smooth.scatter) if agrees else level)


def pick(objectives: Array, noise: Noise) -> tuple[int, str]:
    """The default among rows of (rmse, roughness) by rising rmse, and the rule that gave it."""
    text = f"the noise of {rounded(noise.level, 2)} mGal ({noise.source})"
    fitting = np.flatnonzero(objectives[:, 0] <= noise.allowed)
    if not fitting.size:
        return knee(objectives), f"The knee of the front, as no floor fits to {text}."
    limit = f"an RMSE of at most {rounded(noise.allowed, 2)} mGal"
    return int(fitting[-1]), f"The smoothest floor that fits to {text}, with {limit}."


def knee(objectives: Array) -> int:
    """Where 1% less misfit starts to cost more than 1% more roughness, near the best fit."""
    rmse, roughness = objectives.T
    # A level floor has no roughness, so on a short front its product would always be the least.
    near = rmse <= min(2 * rmse.min(), (rmse.min() + rmse.max()) / 2)
    return int(np.argmin(np.where(near, rmse * roughness, np.inf)))
