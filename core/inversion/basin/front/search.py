"""The basin as SPEA2 sees it."""

from collections.abc import Iterator

import numpy as np

from ....base import Array
from ....optimisers.spea2 import Archive, Evaluate, spea2
from ..problem import Problem


def search(problem: Problem, near: Array | None = None) -> Iterator[Archive]:
    settings = problem.settings
    return spea2(
        evaluator(problem, near),
        *problem.bounds,
        np.random.default_rng(settings.seed),
        population=settings.population,
        archive=settings.archive,
        iterations=settings.iterations,
        delta=settings.delta,
        beta=settings.beta,
    )


def evaluator(problem: Problem, near: Array | None = None) -> Evaluate:
    """Floors → their RMSE and roughness, and the residual over each node.

    What a finite strike takes from the anomaly is nearly linear in the depths, and is taken to be
    so about the floor `near`.
    """
    x, beyond = problem.stations.x, problem.forward.beyond
    if beyond:
        near = np.mean(problem.bounds, axis=0) if near is None else near
        slopes = beyond.derivatives(near).T
        level = beyond.anomaly(near) - near @ slopes
    # Signed so that a positive residual asks for a deeper floor.
    to_nodes = np.sign(problem.fill.surface) * np.array(
        [np.interp(problem.nodes, x, station) for station in np.eye(x.size)]
    )

    def evaluate(depths: Array) -> tuple[Array, Array]:
        calculated = problem.forward.rough_anomalies(depths)
        if beyond:
            calculated -= level + depths @ slopes
        objectives = np.column_stack([problem.rmse(calculated), problem.roughness(depths)])
        return objectives, (problem.observed - calculated) @ to_nodes

    return evaluate
