"""Choosing the stations that stand for a long profile."""

import numpy as np
from numpy.typing import NDArray

from ..base import Array


def thin(g: Array, most: int) -> NDArray[np.intp]:
    """Indices of at most `most` stations: half spread evenly, half where the anomaly changes."""
    if g.size <= most:
        return np.arange(g.size)
    # Block means hide the noise, which would otherwise count as change everywhere.
    block = max(g.size // (2 * most), 1)
    means = g[: g.size // block * block].reshape(-1, block).mean(axis=1)
    change = np.concatenate([[0], np.cumsum(np.abs(np.diff(means)))])
    progress = change / (change[-1] or 1) + np.linspace(0, 1, means.size)
    stops = np.linspace(0, progress[-1], most)
    chosen = np.interp(stops, progress, np.linspace(0, g.size - 1, means.size))
    return np.unique(chosen.round().astype(np.intp))
