"""The cylinders that the network learns from, and the scaling of its inputs and outputs."""

import numpy as np

from ...base import Array, InputError
from ...bodies import unit_anomaly
from .features import PEAK, WIDTHS
from .limits import Interval, Limits
from .locate import Bell

# In half-widths of the anomaly. They hold every cylinder with bottom / top up to about 25.
DEFAULT_DEPTHS = {"top": (0.5, 1.5), "bottom": (1.2, 20.0)}
LEAST_RATIO = 1.1  # of bottom to top; a shorter cylinder cannot be told from a sphere
# How far a training curve may differ from the measured one: in the logarithm of its peak, and in
# the share of the peak that is left at the measured half-width.
PEAK_TOLERANCE, WIDTH_TOLERANCE = 0.4, 0.1
DRAWS_PER_MODEL = 50


def draw_models(bell: Bell, limits: Limits, count: int, random: np.random.Generator) -> Array:
    """Rows of amplitude, top and bottom within the limits, as like the anomaly as they allow."""
    top, bottom = _draw_depths(bell, limits, count * DRAWS_PER_MODEL, random)
    if top.size < count:
        raise InputError(
            f"The limits leave almost no cylinder whose bottom is {LEAST_RATIO} times as deep as "
            "its top; make the bottom deeper or the top shallower."
        )
    unit_peak = unit_anomaly(np.zeros(1), top, bottom)
    matching = abs(bell.peak) / unit_peak
    allowed = _amplitude_sizes(bell, limits)
    least, most = (np.clip(matching * np.exp(side * PEAK_TOLERANCE), *allowed) for side in (-1, 1))
    size = _log_uniform(least, most, top.size, random)
    left_at_half_width = unit_anomaly(np.array(bell.half_width), top, bottom) / unit_peak
    unlikeness = np.maximum(
        np.abs(left_at_half_width - 0.5) / WIDTH_TOLERANCE,
        np.abs(np.log(size / matching)) / PEAK_TOLERANCE,
    )
    # All within the tolerances tie, so the likest are preferred only where too few are.
    chosen = np.argsort(np.maximum(unlikeness, 1), kind="stable")[:count]
    return random.permutation(np.column_stack([np.sign(bell.peak) * size, top, bottom])[chosen])


class Scaling:
    """Between physical values and the numbers near 1 that the network sees.

    The depth to the bottom shows only as a slight change in the ratios of the widths. Whitening
    the logarithms of the features makes that change as large as any other.
    """

    def __init__(self, features: Array, models: Array) -> None:
        logs = np.log(np.abs(features))
        self.mean_input = logs.mean(axis=0)
        _, spreads, axes = np.linalg.svd(logs - self.mean_input, full_matrices=False)
        # The three values are multiples of the peak, so three axes hold nothing but rounding.
        self.whitening = axes.T / np.maximum(spreads / np.sqrt(len(logs)), 1e-6)
        self.mean_target = _encoded(features, models).mean(axis=0)

    def inputs(self, features: Array) -> Array:
        return np.asarray((np.log(np.abs(features)) - self.mean_input) @ self.whitening)

    def targets(self, features: Array, models: Array) -> Array:
        return np.asarray(_encoded(features, models) - self.mean_target)

    def models(self, features: Array, outputs: Array) -> Array:
        log_peak, log_depth, shape = (outputs + self.mean_target).T
        peak = np.exp(log_peak) * features[:, PEAK]
        depth = np.exp(log_depth) * features[:, WIDTHS[1]]
        slenderness = np.sqrt(np.clip(shape, _slenderness(1, LEAST_RATIO) ** 2, 0.9999))
        top, bottom = depth / (1 + slenderness), depth / (1 - slenderness)
        return np.column_stack([peak / unit_anomaly(np.zeros(1), top, bottom), top, bottom])


def _encoded(features: Array, models: Array) -> Array:
    """The cylinder's peak, harmonic mean depth and squared slenderness, free of units.

    They vary smoothly with the features. The amplitude does not: it grows without limit as a
    cylinder shortens.
    """
    amplitude, top, bottom = models.T
    peak = amplitude * unit_anomaly(np.zeros(1), top, bottom) / features[:, PEAK]
    depth = 2 * top * bottom / (top + bottom) / features[:, WIDTHS[1]]
    return np.column_stack([np.log(peak), np.log(depth), _slenderness(top, bottom) ** 2])


def _slenderness(top: Array | float, bottom: Array | float) -> Array:
    """0 for a point mass, 1 for a cylinder without a bottom."""
    return np.asarray((bottom - top) / (bottom + top))


def _draw_depths(
    bell: Bell, limits: Limits, count: int, random: np.random.Generator
) -> tuple[Array, Array]:
    tops, bottoms = (_depth_range(name, bell, limits) for name in ("top", "bottom"))
    # A default range gives way to the one that the user set.
    if "top" not in limits:
        tops = min(tops[0], bottoms[1] / 2), tops[1]
    if "bottom" not in limits:
        bottoms = bottoms[0], max(bottoms[1], 2 * tops[0])
    top = _log_uniform(*tops, count, random)
    # Spread the examples evenly over the anomaly's shapes, or noisy answers lean to the commonest.
    # The shape changes with 1 / bottom, and ever less as the cylinder shortens toward a sphere.
    bottom = 1 / random.uniform(1 / bottoms[1], 1 / bottoms[0], count)
    slenderness = _slenderness(top, bottom)
    kept = (bottom >= LEAST_RATIO * top) & (slenderness >= slenderness.max() * random.random(count))
    return top[kept], bottom[kept]


def _depth_range(name: str, bell: Bell, limits: Limits) -> Interval:
    shallowest, deepest = (share * bell.half_width for share in DEFAULT_DEPTHS[name])
    low, high = limits.get(name, (shallowest, deepest))
    # A range may start at the ground, far above any cylinder of this width.
    return max(low, min(shallowest, high) / 2), high


def _amplitude_sizes(bell: Bell, limits: Limits) -> Interval:
    low, high = sorted(np.sign(bell.peak) * np.array(limits.get("amplitude", (-np.inf, np.inf))))
    if high <= 0:
        sign = "positive" if bell.peak > 0 else "negative"
        raise InputError(
            f"The anomaly is {sign}, but the limits allow no {sign} amplitude; change them."
        )
    return max(low, 0.0), high


def _log_uniform(
    low: Array | float, high: Array | float, count: int, random: np.random.Generator
) -> Array:
    return np.asarray(low * (high / low) ** random.random(count))
