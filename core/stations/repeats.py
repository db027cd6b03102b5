"""Readings in order of distance, with those at one distance averaged."""

from dataclasses import dataclass, replace

import numpy as np

from ..base import Array


@dataclass(frozen=True)
class Measurements:
    """What each station holds besides its position."""

    g: Array
    height: Array | None = None
    error: Array | None = None


def merge_repeats(x: Array, measured: Measurements, notes: list[str]) -> tuple[Array, Measurements]:
    """Sort by distance, and average the readings that share one."""
    distances, groups, counts = np.unique(x, return_inverse=True, return_counts=True)
    if np.any(np.diff(x) < 0):
        notes.append("Sorted the stations by distance.")

    def mean(values: Array) -> Array:
        return np.bincount(groups, values) / counts

    merged = Measurements(mean(measured.g))
    if measured.height is not None:
        merged = replace(merged, height=mean(measured.height))
    if measured.error is not None:
        merged = replace(merged, error=np.sqrt(mean(measured.error**2) / counts))
    if distances.size < x.size:
        scatter = np.abs(measured.g - merged.g[groups]).max()
        repeated = int(np.sum(counts > 1))
        notes.append(
            f"Merged {counts[counts > 1].sum():,} readings at "
            f"{repeated:,} repeated distance{'s' * (repeated > 1)} into their means, "
            f"from which they differ by up to {scatter:.3g} mGal."
        )
    return distances, merged
