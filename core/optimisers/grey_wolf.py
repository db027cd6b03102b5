"""The grey wolf optimiser, and the improved form of Ahmadi et al. (2025)."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from ..base import Array
from .swarm import Cost, State, clip_to_cube

LEADERS = 3


def gwo(cost: Cost, start: Array, iterations: int, rng: np.random.Generator) -> Iterator[State]:
    """a falls linearly from 2, and a wolf moves to the mean of its three proposals."""
    reach = 2 - 2 * np.arange(iterations) / iterations
    equal = np.full((len(start), LEADERS), 1 / LEADERS)
    return _hunt(cost, start, reach, lambda _: equal, rng)


def igwo(cost: Cost, start: Array, iterations: int, rng: np.random.Generator) -> Iterator[State]:
    """a stays large for longer, and the better leaders' proposals count for more."""
    reach = 2 * (1 - np.linspace(0, 1, iterations) ** 1.5)
    return _hunt(cost, start, reach, inverse_cost_weights, rng)


def inverse_cost_weights(costs: Array) -> Array:
    """Weights in proportion to 1/cost that sum to 1, also at zero or infinite cost."""
    weights = 1 / np.minimum(costs + 1e-150, 1e150)
    weights /= weights.sum(axis=1, keepdims=True)
    return weights


def _hunt(
    cost: Cost,
    wolves: Array,
    reach: Array,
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
    for big_a, big_c in _coefficients(reach, targets.shape, rng):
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
    reach: Array, shape: tuple[int, ...], rng: np.random.Generator
) -> Iterator[Array]:
    """A = a(2r₁ − 1) and C = 2r₂ for each iteration, drawn for several at once in a small pack."""
    together = max(20_000 // math.prod(shape), 1)
    for first in range(0, reach.size, together):
        a = reach[first : first + together]
        drawn = rng.random((a.size, 2, *shape))
        drawn *= 2
        drawn[:, 0] -= 1
        drawn[:, 0] *= a.reshape(-1, *(1 for _ in shape))
        yield from drawn
