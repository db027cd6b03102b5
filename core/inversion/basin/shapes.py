"""Floors for synthetic basins: relative depth (0 to 1) against relative position (0 to 1)."""

from collections.abc import Callable

import numpy as np

from ...base import Array


def one_trough(position: Array) -> Array:
    return _trough(position, 0.05, 0.42, 0.95)


def two_trough(position: Array) -> Array:
    # The first trough ends where the second is deepest, and the second is the deeper.
    return 0.65 * _trough(position, 0.03, 0.27, 0.68) + _trough(position, 0.36, 0.68, 0.97)


def faulted(position: Array) -> Array:
    """A graben with a terrace on each side, between steep faults."""
    corners = [0.12, 0.13, 0.32, 0.33, 0.62, 0.63, 0.84, 0.85]
    return np.asarray(np.interp(position, corners, [0, 0.4, 0.4, 1, 1, 0.55, 0.55, 0]))


def _trough(position: Array, start: float, deepest: float, end: float) -> Array:
    return np.asarray(np.sin(np.interp(position, [start, deepest, end], [0, np.pi / 2, 0])) ** 2)


FLOORS: dict[str, Callable[[Array], Array]] = {
    "one-trough": one_trough,
    "two-trough": two_trough,
    "faulted": faulted,
}
