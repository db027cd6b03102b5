"""Swarm searches: the grey wolf optimiser (GWO), the improved one of Ahmadi et al. (2025) (IGWO),
and particle swarm optimisation (PSO) as Elhussein & Anderson (2022) use it.

A swarm searches the cube [−1, 1]. Positions are shaped (runs, agents, parameters), so that
independent runs advance as one array.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..base import Array

# From positions to their costs, shaped (runs, agents). An impossible position costs infinity.
Cost = Callable[[Array], Array]

LEADERS = 3  # the alpha, beta and delta wolves
# PSO's c₁ = c₂, and its weight w at the first and last iteration.
ACCELERATION = 2.0
FIRST_INERTIA, LAST_INERTIA = 0.9, 0.4
# A fifth of the range. With c₁ + c₂ = 4 the swarm diverges unless its speed is capped.
TOP_SPEED = 0.4


class State(NamedTuple):
    """Every run's swarm after one iteration."""

    positions: Array
    leaders: Array  # the best positions so far, best first: (runs, leaders, parameters)
    best_cost: Array  # (runs,)


# Given the cost, first positions, iterations and a generator, yields the first state and then
# one for each iteration.
Swarm = Callable[[Cost, Array, int, np.random.Generator], Iterator[State]]


@dataclass(frozen=True)
class Standing:
    """Each run's best so far. A run that has met a stopping rule no longer changes."""

    state: State
    best: Array
    best_cost: Array


def until_stopped(
    states: Iterator[State], target: float | None, patience: int | None
) -> Iterator[Standing]:
    """Stop each run at the target cost, or after `patience` iterations without a gain."""
    state = next(states)
    best, best_cost = state.leaders[:, 0], state.best_cost
    idle = np.zeros(best_cost.size, dtype=int)
    yield Standing(state, best, best_cost)
    if target is None and patience is None:
        yield from (Standing(state, state.leaders[:, 0], state.best_cost) for state in states)
        return
    while (running := (best_cost > (target or 0)) & (idle < (patience or np.inf))).any():
        if (following := next(states, None)) is None:
            return
        gained = running & (following.best_cost < best_cost * (1 - 1e-6))
        idle = np.where(gained, 0, idle + 1)
        best = np.where(running[:, None], following.leaders[:, 0], best)
        best_cost = np.where(running, following.best_cost, best_cost)
        yield Standing(following, best, best_cost)


def clip_to_cube(positions: Array) -> Array:
    """In place, and at a third of `np.clip`'s cost for the small arrays of a single run."""
    np.minimum(positions, 1.0, out=positions)
    np.maximum(positions, -1.0, out=positions)
    return positions


def gwo(cost: Cost, start: Array, iterations: int, rng: np.random.Generator) -> Iterator[State]:
    """a falls linearly from 2, and a wolf moves to the mean of its three proposals."""
    decay = 2 - 2 * np.arange(iterations) / iterations
    equal = np.full((len(start), LEADERS), 1 / LEADERS)
    return _hunt(cost, start, decay, lambda _: equal, rng)


def igwo(cost: Cost, start: Array, iterations: int, rng: np.random.Generator) -> Iterator[State]:
    """a stays large for longer, and the better leaders' proposals count for more."""
    decay = 2 * (1 - np.linspace(0, 1, iterations) ** 1.5)
    return _hunt(cost, start, decay, inverse_cost_weights, rng)


def inverse_cost_weights(costs: Array) -> Array:
    """Weights in proportion to 1/cost that sum to 1, also at zero or infinite cost."""
    weights = 1 / np.minimum(costs + 1e-150, 1e150)
    weights /= weights.sum(axis=1, keepdims=True)
    return weights


def _hunt(
    cost: Cost,
    wolves: Array,
    decay: Array,
    weigh: Callable[[Array], Array],
    rng: np.random.Generator,
) -> Iterator[State]:
    runs, agents, _ = wolves.shape
    run = np.arange(runs)[:, None]

    def elect(positions: Array, costs: Array) -> tuple[Array, Array, Array, Array]:
        """The best three, their costs, their weights, and a copy of them for each wolf."""
        order = costs.argsort(axis=1, kind="stable")[:, :LEADERS]
        best, best_costs = positions[run, order], costs[run, order]
        return best, best_costs, weigh(best_costs)[:, None], best[:, :, None].repeat(agents, axis=2)

    leaders, leader_costs, weights, targets = elect(wolves, cost(wolves))
    yield State(wolves, leaders, leader_costs[:, 0])
    for big_a, big_c in _coefficients(decay, targets.shape, rng):
        # X_L = L − A·|C·L − X|, and the wolf goes to the weighted mean of the three.
        step = big_c * targets
        step -= wolves[:, None]
        np.abs(step, out=step)
        step *= big_a
        proposals = np.subtract(targets, step, out=step).reshape(runs, LEADERS, -1)
        wolves = clip_to_cube((weights @ proposals).reshape(wolves.shape))
        costs = cost(wolves)
        if np.count_nonzero(costs < leader_costs[:, -1:]):
            leaders, leader_costs, weights, targets = elect(
                np.concatenate([leaders, wolves], axis=1),
                np.concatenate([leader_costs, costs], axis=1),
            )
        yield State(wolves, leaders, leader_costs[:, 0])


def _coefficients(
    decay: Array, shape: tuple[int, ...], rng: np.random.Generator
) -> Iterator[Array]:
    """A = a(2r₁ − 1) and C = 2r₂ for each iteration, drawn for several at once in a small pack."""
    together = max(20_000 // math.prod(shape), 1)
    for first in range(0, decay.size, together):
        a = decay[first : first + together]
        drawn = rng.random((a.size, 2, *shape))
        drawn *= 2
        drawn[:, 0] -= 1
        drawn[:, 0] *= a.reshape(-1, *(1 for _ in shape))
        yield from drawn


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
