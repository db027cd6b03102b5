"""Particle swarm optimisation, as Elhussein & Anderson (2022) use it."""

from collections.abc import Iterator

import numpy as np

from ..base import Array
from .swarm import Cost, State, clip_to_cube

ACCELERATION = 2.0
FIRST_INERTIA, LAST_INERTIA = 0.9, 0.4
# A fifth of the range. With c₁ + c₂ = 4 the swarm diverges unless its speed is capped.
TOP_SPEED = 0.4


def pso(cost: Cost, start: Array, iterations: int, rng: np.random.Generator) -> Iterator[State]:
    """v ← w·v + c₁r₁(own best − x) + c₂r₂(swarm best − x), then x ← x + v."""
    positions, velocity = start, np.zeros_like(start)
    own_best, own_cost = start.copy(), cost(start)
    run = np.arange(len(start))

    def state() -> State:
        best = own_cost.argmin(axis=1)
        return State(positions, own_best[run, best][:, None], own_cost[run, best])

    yield (current := state())
    for inertia in np.linspace(FIRST_INERTIA, LAST_INERTIA, iterations).tolist():
        pull, swarm_pull = rng.random((2, *start.shape))
        pull *= own_best - positions
        swarm_pull *= current.leaders - positions
        pull += swarm_pull
        velocity = inertia * velocity + ACCELERATION * pull
        np.clip(velocity, -TOP_SPEED, TOP_SPEED, out=velocity)
        positions = clip_to_cube(positions + velocity)
        # A particle that kept its outward speed would stay pressed against the wall.
        velocity[np.abs(positions) == 1] *= -0.5
        costs = cost(positions)
        np.copyto(own_best, positions, where=(costs < own_cost)[..., None])
        own_cost = np.minimum(own_cost, costs)
        yield (current := state())
