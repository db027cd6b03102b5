"""What GWO, IGWO and PSO share: their state, and the rules that stop a run.

A swarm searches the cube [−1, 1]. Positions are shaped (runs, agents, parameters), so that
independent runs advance as one array.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..base import Array

# From positions to their costs, shaped (runs, agents). An impossible position costs infinity.
Cost = Callable[[Array], Array]


class State(NamedTuple):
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
