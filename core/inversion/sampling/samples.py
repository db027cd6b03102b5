"""Samples of a posterior.

The samplers move the geometry alone, with the linear parameters solved at each step. Here those
are drawn from their Gaussian for each sample. That removes the curved ridge between amplitude
and depth, along which any sampler mixes slowly.
"""

from dataclasses import dataclass

import numpy as np

from ...base import Array
from ..fitting.objective import Columns, Objective
from ..fitting.solution import Solution
from ..noise import Noise


@dataclass(frozen=True)
class Posterior:
    noise: Noise
    values: Columns
    coefficients: Array  # of the regional: (samples, terms)
    converged: bool
    # Where outlines were drawn: the one to show, since the best fit may misrepresent them.
    typical: Solution | None = None


def draw_linear(
    objective: Objective, values: Columns, count: int, sigma: float, rng: np.random.Generator
) -> Array:
    """Scatter the solved parameters in `values`, and return the regional's coefficients."""
    if objective.space.solved:
        _scatter_strengths(objective, values, count, sigma, rng)
    return _draw_regional(objective, values, count, sigma, rng)


def _scatter_strengths(
    objective: Objective, values: Columns, count: int, sigma: float, rng: np.random.Generator
) -> None:
    solved = objective.space.solved
    with np.errstate(all="ignore"):
        shapes = np.nan_to_num(objective.shapes(values, count))
    scale = np.linalg.norm(shapes, axis=2) + 1e-300
    shapes /= scale[:, :, None]
    normal = shapes @ shapes.transpose(0, 2, 1) + 1e-12 * np.eye(len(solved))
    root = np.linalg.inv(np.linalg.cholesky(normal)).transpose(0, 2, 1)
    mean = np.hstack([values[index][name] for index, name in solved])
    low, high = objective.strength_bounds
    drawn, outside = mean.copy(), np.ones(count, dtype=bool)
    for _ in range(20):
        trial = mean + sigma * np.vecdot(root, rng.standard_normal(mean.shape)[:, None]) / scale
        inside = outside & ((trial >= low) & (trial <= high)).all(axis=1)
        drawn[inside] = trial[inside]
        if not (outside := outside & ~inside).any():
            break
    for column, (index, name) in enumerate(solved):
        values[index][name] = drawn[:, column, None]


def _draw_regional(
    objective: Objective, values: Columns, count: int, sigma: float, rng: np.random.Generator
) -> Array:
    model = objective.space.model
    if not model.regional_terms:
        return np.zeros((count, 0))
    remainder = objective.g + sigma / objective.weight * rng.standard_normal(
        (count, objective.g.size)
    )
    for part, own in zip(model.parts, values, strict=True):
        remainder -= part.body.anomaly(objective.at, own)
    basis = model.regional_basis(objective.at) * objective.weight[:, None]
    return (remainder * objective.weight) @ np.linalg.pinv(basis).T
