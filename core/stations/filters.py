"""Filters of a gridded anomaly, by Fourier transform. They take the stations to be level."""

from typing import Literal

import numpy as np

from ..base import Array
from .gridding import Raster, bridged

Filter = Literal["upward", "vertical", "horizontal", "tilt"]
# The share of the longer side that is added beyond each edge, before the transform wraps around.
MARGIN = 0.3


def filtered(anomaly: Raster, name: Filter, height: float = 0.0) -> Raster:
    """The anomaly continued upward by `height`, or there a derivative or its tilt in degrees.

    Derivatives are for each unit of the axes. The vertical one is taken downward, so that it and
    the tilt are positive over a dense body. The horizontal gradient is the steepest slope.

    A transform takes the map to repeat, so its edges are treated: the plane through the rim is
    set aside, and what is left runs on smoothly, across blanks and out to zero in a margin.
    """
    from scipy import fft

    known, (across, up) = np.isfinite(anomaly.rows), anomaly.steps
    plane, slope = _rim_plane(anomaly)
    padded, inner = _padded(anomaly.holding(anomaly.rows - plane))
    eastward = 2 * np.pi * fft.rfftfreq(padded.shape[1], across)
    northward = 2 * np.pi * fft.fftfreq(padded.shape[0], up)[:, None]
    wavenumber = np.hypot(eastward, northward)
    spectrum = fft.rfft2(padded) * np.exp(-height * wavenumber)

    def times(response: np.ndarray | float) -> Array:
        return np.where(known, fft.irfft2(spectrum * response, padded.shape)[inner], np.nan)

    if name == "upward":
        return anomaly.holding(times(1) + plane)
    if name == "vertical":
        return anomaly.holding(times(wavenumber))
    steepest = np.hypot(times(1j * eastward) + slope[0], times(1j * northward) + slope[1])
    if name == "horizontal":
        return anomaly.holding(steepest)
    return anomaly.holding(np.degrees(np.arctan2(times(wavenumber), steepest)))


def _rim_plane(anomaly: Raster) -> tuple[Array, Array]:
    """At every node, and its slopes to the east and north. Anomalies inside do not pull on it."""
    from scipy.ndimage import binary_erosion, binary_fill_holes

    known = np.isfinite(anomaly.rows)
    rim = known & ~binary_erosion(binary_fill_holes(known))
    x, y = np.meshgrid(anomaly.east - anomaly.east.mean(), anomaly.north - anomaly.north.mean())
    terms = np.column_stack([x[rim], y[rim], np.ones(rim.sum())])
    east, north, level = np.linalg.lstsq(terms, anomaly.rows[rim])[0]
    return east * x + north * y + level, np.array([east, north])


def _padded(anomaly: Raster) -> tuple[Array, tuple[slice, slice]]:
    """The rows within their margin, and where they lie in it."""
    from scipy.fft import next_fast_len

    shape, margin = anomaly.rows.shape, MARGIN * max(np.ptp(anomaly.east), np.ptp(anomaly.north))
    south, west = (
        min(int(margin / step), max(shape)) + 2 for step in (anomaly.steps[1], anomaly.steps[0])
    )
    rows = np.zeros((next_fast_len(shape[0] + 2 * south), next_fast_len(shape[1] + 2 * west)))
    inner = slice(south, south + shape[0]), slice(west, west + shape[1])
    rows[1:-1, 1:-1] = np.nan
    rows[inner] = anomaly.rows
    return bridged(rows), inner
