"""Checks of stations against the Earth: heights, and the size and the gradient of an anomaly.

A value that fails is a typing error, a code for a missing value, or in another unit than was
thought. Each warning names the station, and nothing is changed. Lengths here are in metres.
"""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from ..base import Array, Caution

# The shore of the Dead Sea, and the top of Everest.
LOWEST_LAND, HIGHEST_LAND = -440.0, 8850.0
# In mGal/m. A slab of 3,000 kg/m³ adds 0.126 mGal for each metre of its thickness, and no
# geology keeps up a steeper change than that along the ground.
STEEPEST_GRADIENT = 0.15
# In mGal: more than the range of Bouguer anomalies across a mountain belt, and less than any
# gravimeter resolves.
WIDEST_ANOMALY, NARROWEST_ANOMALY = 1000.0, 1e-3
# Rise over run, 56°: a cliff is steeper, but not a twentieth of a whole survey.
_STEEPEST_GROUND = 1.5
_BINS = 20
# So many stations give each bin its mean, and take little of the time of reading a dense map.
_SAMPLE = 20_000
# A spike is sought among so many of the highest and of the lowest values, against so many
# neighbours for each axis. It stands out from them by this many times their own range.
_EXTREMES, _NEIGHBOURS, _PROMINENCE = 3, 4, 5.0
# The least spike that is worth a warning, in m and in mGal.
_LEAST_HEIGHT_SPIKE, _LEAST_ANOMALY_SPIKE = 30.0, 2.0

# From a station's index to words for the middle of a sentence, such as 'station "B4"'.
Namer = Callable[[int], str]


def check_heights(
    heights: Array,
    name_of: Namer,
    x: Array | None = None,
    y: Array | None = None,
    *,
    on_land: bool = True,
) -> list[Caution]:
    """Heights that no land has, that no ground joins to their neighbours', or that are too steep.

    NaN is a station with no height. Stations that are not `on_land` may lie below the sea.
    """
    known, heights, axes = _known(heights, x, y)
    if not heights.size:
        return []
    excess = np.maximum(heights - HIGHEST_LAND, on_land * (LOWEST_LAND - heights))
    if excess[at := int(excess.argmax())] > 0:
        count = int(np.sum(excess > 0))
        others = f", and {count - 1:,} more like it" if count > 1 else ""
        cause = (
            f"no land lies below {LOWEST_LAND:.0f} m. They may be depths of water, or codes"
            if heights[at] < 0
            else f"no land lies above {HIGHEST_LAND:,.0f} m. The unit may be wrong"
        )
        message = (
            f"The height of {name_of(known[at])} is {heights[at]:,.0f} m{others}, but {cause}."
        )
    elif spike := _spike(heights, axes, _LEAST_HEIGHT_SPIKE, _STEEPEST_GROUND):
        at, around = spike
        message = (
            f"The height of {name_of(known[at])} is {heights[at]:,.6g} m, among others of about "
            f"{around:,.0f} m."
        )
    elif axes and (slope := steepest_gradient(heights, *axes))[0] > _STEEPEST_GROUND:
        message = (
            f"Near {name_of(known[slope[1]])} the ground rises {slope[0]:.3g} m for each metre "
            "along it. The unit of the heights or of the positions may be wrong."
        )
    else:
        return []
    advice = "Wrong heights change the depth; check them."
    return [Caution(code="implausible", message=f"{message} {advice}", parameter="height")]


def check_anomaly(
    g: Array, name_of: Namer, x: Array | None = None, y: Array | None = None
) -> list[Caution]:
    """An anomaly in mGal that has a spike, or is larger, smaller or steeper than geology causes.

    NaN is a station with no anomaly.
    """
    known, g, axes = _known(g, x, y)
    if g.size < 2:
        return []
    span, suspect = float(np.ptp(g)), "It may be in µGal, or a value may be wrong"
    if span <= WIDEST_ANOMALY and (
        spike := _spike(g, axes, _LEAST_ANOMALY_SPIKE, STEEPEST_GRADIENT)
    ):
        at, around = spike
        message = (
            f"The anomaly at {name_of(known[at])} is {g[at]:,.4g} mGal, among others of about "
            f"{around:,.4g} mGal. Check that value; if it is wrong, correct or exclude it."
        )
        return [Caution(code="implausible", message=message, parameter="g")]
    gradient, steepest = steepest_gradient(g, *axes) if axes else (0.0, 0)
    extreme = name_of(known[int(g.argmax() if g.max() + g.min() > 2 * g.mean() else g.argmin())])
    if span > WIDEST_ANOMALY:
        cause = f"spans {span:,.0f} mGal, more than geology causes, with its extreme at {extreme}"
    elif gradient > STEEPEST_GRADIENT:
        cause = (
            f"changes by {gradient:.2g} mGal per metre near {name_of(known[steepest])}, faster "
            "than any rock can make it"
        )
        suspect = "It may be in µGal, the distances in km, or a value may be wrong"
    elif 0 < span < NARROWEST_ANOMALY:
        cause = f"spans {span:.2g} mGal, less than a meter resolves, with its extreme at {extreme}"
        suspect = "It may be in m/s² or in Gal"
    else:
        return []
    message = (
        f"As it was read, the anomaly {cause}. {suspect}; sizes, and depths from a density "
        "contrast, depend on it. Check the anomaly's unit."
    )
    return [Caution(code="unit", message=message, parameter="g_unit")]


def _known(values: Array, *axes: Array | None) -> tuple[Sequence[int], Array, list[Array]]:
    """The stations that have a value and a position: their indices, values and coordinates."""
    given = [axis for axis in axes if axis is not None]
    is_known = np.logical_and.reduce([np.isfinite(it) for it in (values, *given)])
    if is_known.all():
        return range(values.size), values, given
    return np.flatnonzero(is_known).tolist(), values[is_known], [it[is_known] for it in given]


def _sample(size: int) -> NDArray[np.int64]:
    """At random, since every nth node of a grid may lie on a few of its lines."""
    return (
        np.arange(size)
        if size <= _SAMPLE
        else np.random.default_rng(0).integers(size, size=_SAMPLE)
    )


def steepest_gradient(values: Array, *axes: Array) -> tuple[float, int]:
    """The steepest change along any of the axes, and a station there.

    It is measured between the means of bins, so that noise at close stations does not count.
    """
    rows = _sample(values.size)
    values, axes = values[rows], tuple(axis[rows] for axis in axes)
    steepest, extents = (0.0, 0), [float(np.ptp(axis)) for axis in axes]
    for axis, extent in zip(axes, extents, strict=True):
        if extent < 1e-12:
            continue
        bins = np.round((axis - axis.min()) * (_BINS / extent)).astype(np.intp)
        counts = np.bincount(bins)
        filled = np.flatnonzero(counts)
        rise, *runs = (
            np.diff(np.bincount(bins, it)[filled] / counts[filled]) for it in (values, *axes)
        )
        slopes = np.abs(rise) / np.maximum(np.linalg.norm(runs, axis=0), max(extents) / _BINS)
        station = int(rows[np.argmax(bins == filled[slopes.argmax() + 1])])
        steepest = max(steepest, (float(slopes.max()), station))
    return steepest


def _spike(
    values: Array, axes: list[Array], least: float, steepest: float
) -> tuple[int, float] | None:
    """A station that stands alone far above or below its neighbours, and their level.

    It must also be out of their reach at the `steepest` gradient, be far outside the range of all
    the other stations, or be a zero that stands for a missing value.
    """
    if values.size <= _NEIGHBOURS:
        return None
    others = values if values.all() else values[values != 0]
    has_zeros = _NEIGHBOURS < others.size < values.size
    if has_zeros and np.abs(others).min() > max(least, np.ptp(others) / 2):
        return int(np.argmax(values == 0)), float(np.median(others))
    count = min(_EXTREMES, values.size // 5)
    # The extremes of a dense map are among the few values beyond those of a part of it.
    part = np.sort(values[:: 1 + values.size // _SAMPLE])
    low = np.partition(values[values <= part[count]], count)[count]
    high = np.partition(values[values >= part[-1 - count]], -1 - count)[-1 - count]
    if max(low - values.min(), values.max() - high) <= least:
        return None
    outside = np.maximum(low - values, values - high)
    suspects = np.flatnonzero(outside > least)
    for at in suspects[np.argsort(-outside[suspects])]:
        squares = sum(((axis - axis[at]) ** 2 for axis in axes), np.zeros(values.size))
        # Other stations with the same slip are no evidence for it.
        squares[np.abs(values - values[at]) <= outside[at] / _PROMINENCE] = np.inf
        wanted = min(_NEIGHBOURS * max(len(axes), 1), int(np.isfinite(squares).sum()))
        if wanted < _NEIGHBOURS:
            continue
        near = np.argpartition(squares, wanted - 1)[:wanted]
        level = float(np.median(values[near]))
        jump = abs(values[at] - level)
        is_too_steep = bool(axes) and jump > steepest * np.sqrt(squares[near].min())
        is_wild = outside[at] > _PROMINENCE * (high - low) or values[at] == 0
        if jump > max(least, _PROMINENCE * np.ptp(values[near])) and (is_too_steep or is_wild):
            return int(at), level
    return None
