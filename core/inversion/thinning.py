"""Choosing the stations that stand for a long profile or a dense map."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..base import Array
from ..stations import Map, Stations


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


def evenly(count: int, most: int) -> NDArray[np.intp]:
    """Indices of at most `most` of `count` stations, spread evenly from the first to the last."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(np.intp)


def winding_order(x: Array, y: Array) -> NDArray[np.intp]:
    """A map's stations along a Hilbert curve, so that any run of them is a compact patch.

    In this order a map is thinned, and searched for outliers, just as a profile is.
    """
    levels = min(x.size.bit_length() // 2 + 4, 15)
    scale = (2**levels - 1) / max(np.ptp(x), np.ptp(y))
    east, north = (((axis - axis.min()) * scale).astype(np.int32) for axis in (x, y))
    along = np.zeros(x.size, dtype=np.int32)
    for level in reversed(range(levels)):
        right, upper = (east >> level) & 1, (north >> level) & 1
        along = 4 * along + ((3 * right) ^ upper)
        # The curve is mirrored about a diagonal in each of the two lower quarters.
        lower = upper - 1
        change = lower & (east ^ north ^ -right)
        east, north = east ^ change, north ^ change
    return np.argsort(along, kind="stable")


def run_starts(kept: NDArray[np.intp]) -> NDArray[np.intp]:
    """Where the run of stations begins that each kept one stands for."""
    return np.concatenate([[0], (kept[:-1] + kept[1:] + 1) // 2])


def in_fitting_order(
    profile: Stations, excluded: Sequence[int]
) -> tuple[Stations, NDArray[np.intp]]:
    """The stations that are not excluded, each next to a neighbour, and their indices."""
    stations, places = profile.without(excluded), np.delete(np.arange(len(profile)), list(excluded))
    if not isinstance(stations, Map):
        return stations, places
    order = winding_order(stations.x, stations.y)
    return stations.take(order), places[order]
