"""Comparing candidates on two objectives, both minimised and shaped (candidates, 2)."""

import numpy as np
from numpy.typing import NDArray

from ..base import Array


def dominance(objectives: Array) -> NDArray[np.bool_]:
    """[i, j] is true when i is no worse than j on both objectives, and better on one."""
    first, second = np.ascontiguousarray(objectives.T)
    no_worse = (first[:, None] <= first) & (second[:, None] <= second)
    return np.asarray(no_worse & ~no_worse.T)


def front_indices(objectives: Array) -> NDArray[np.intp]:
    """The candidates that none dominates, without repeats, by rising first objective."""
    order = np.lexsort((objectives[:, 1], objectives[:, 0]))
    second = objectives[order, 1]
    improves = np.concatenate([[True], second[1:] < np.minimum.accumulate(second)[:-1]])
    return np.asarray(order[improves])


def hypervolume(objectives: Array, reference: Array) -> float:
    """The area that the candidates dominate, up to a reference point."""
    front = np.minimum(objectives[front_indices(objectives)], reference)
    return float(np.diff(front[:, 0], append=reference[0]) @ (reference[1] - front[:, 1]))


def thin(front: Array, size: int) -> NDArray[np.intp]:
    """Which `size` points of an ordered front to keep: both ends, and the rest well spread."""
    kept = np.arange(len(front))
    while kept.size > size:
        first, second = front[kept].T
        # The area that each inner point alone dominates.
        worth = (first[2:] - first[1:-1]) * (second[:-2] - second[1:-1])
        # Losing a point makes its neighbours worth more, so they wait for the next round.
        padded = np.concatenate([[np.inf], worth, [np.inf]])
        least = np.argsort(worth, kind="stable")[: kept.size - size]
        alone = (worth[least] < padded[least]) & (worth[least] <= padded[least + 2])
        kept = np.delete(kept, 1 + least[alone])
    return kept
