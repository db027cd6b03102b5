"""What the network learns from: random cylinders, the noise at the stations, and the scaling of
its inputs and outputs.

Its seven inputs, or features, are the peak, and the width and value at 80, 60 and 40% of it.
"""

import numpy as np

from ...base import Array, InputError
from ...bodies import Range, unit_anomaly
from ...stations import LARGEST_VALUE, Profile
from .locate import FEWEST_STATIONS, Bell, Limits

FRACTIONS = (0.8, 0.6, 0.4)
# The columns of a row of features.
PEAK, WIDTHS, VALUES = 0, [1, 3, 5], [2, 4, 6]

# In half-widths: how far from the centre stations count, and the depths of the smoothing masses.
REACH = 6.0
SOURCE_DEPTHS = np.array([0.9, 1.5, 2.8, 6.0])

# As a share of the peak. It keeps the weights of a clean profile finite.
LEAST_NOISE = 1e-6
# How much of the variance at the peak is the same everywhere; the rest grows with the anomaly.
CONSTANT_SHARES = (1.0, 0.1, 0.01, 0.001)
# Twice the gain in log-likelihood needed to give up constant noise: the 5% point of chi-square.
EVIDENCE = 3.84
# In half-widths of the anomaly. They hold every cylinder with bottom / top up to about 25.
DEFAULT_DEPTHS = {"top": (0.5, 1.5), "bottom": (1.2, 20.0)}
LEAST_RATIO = 1.1  # of bottom to top; a shorter cylinder cannot be told from a sphere
# How far a training curve may differ from the measured one: in the logarithm of its peak, and in
# the share of the peak that is left at the measured half-width.
PEAK_TOLERANCE, WIDTH_TOLERANCE = 0.4, 0.1
DRAWS_PER_MODEL = 50


class Smoother:
    """Fits four point masses under the centre to the stations, and reads their curve.

    The fit is linear and weighted by the noise. Its four *components* are orthonormal, so each
    carries noise of unit variance, however many stations there are.
    """

    def __init__(self, profile: Profile, bell: Bell, noise: Array) -> None:
        self.near = _stations_near(profile, bell)
        self.offsets = profile.x[self.near] - bell.centre
        self.grid = np.linspace(0, 3 * bell.half_width, 400)
        weights = 1 / noise[self.near, None]
        sources = _point_masses(self.offsets / bell.half_width) * weights
        left, strengths, right = np.linalg.svd(sources, full_matrices=False)
        if strengths[-1] < 1e-9 * strengths[0]:
            raise InputError("Too few stations lie on the anomaly to measure it; fit with IGWO.")
        self.to_components = left * weights
        self.to_curve = (_point_masses(self.grid / bell.half_width) @ right.T / strengths).T

    def observed(self, g: Array) -> Array:
        """The features of one measured profile."""
        return np.asarray(self._features(g[None, self.near] @ self.to_components)[0])

    def simulated(self, models: Array, random: np.random.Generator) -> Array:
        """The features of noisy profiles over rows of amplitude, top and bottom."""
        # Small batches stay in the processor's cache on long profiles.
        batches = np.array_split(models, 1 + len(models) * self.offsets.size // 50_000)
        unit = np.vstack(
            [
                unit_anomaly(self.offsets, batch[:, [1]], batch[:, [2]]) @ self.to_components
                for batch in batches
            ]
        )
        return self._features(models[:, [0]] * unit + random.standard_normal(unit.shape))

    def _features(self, components: Array) -> Array:
        return _read_features(self.grid, components @ self.to_curve)


def _read_features(offsets: Array, curves: Array) -> Array:
    """A row of features for each curve, given from the centre out. NaN marks a missing width."""
    features = np.empty((len(curves), 7))
    features[:, PEAK] = curves[:, 0]
    features[:, VALUES] = curves[:, [0]] * FRACTIONS
    shapes = curves / curves[:, [0]]
    for column, fraction in zip(WIDTHS, FRACTIONS, strict=True):
        features[:, column] = 2 * _first_crossing(offsets, shapes, fraction)
    return features


def _stations_near(profile: Profile, bell: Bell) -> slice:
    distances = np.sort(np.abs(np.unique(profile.x) - bell.centre))
    reach = max(REACH * bell.half_width, distances[FEWEST_STATIONS - 1])
    near = np.flatnonzero(np.abs(profile.x - bell.centre) <= reach)
    return slice(near[0], near[-1] + 1)


def _first_crossing(offsets: Array, shapes: Array, fraction: float) -> Array:
    after = np.argmax(shapes < fraction, axis=1)
    rows = np.arange(len(shapes))
    above, below = shapes[rows, after - 1], shapes[rows, after]
    share = (above - fraction) / np.where(after > 0, above - below, np.nan)
    return np.asarray(offsets[after - 1] + share * (offsets[after] - offsets[after - 1]))


def _point_masses(offsets: Array) -> Array:
    return np.asarray((1 + (offsets[:, None] / SOURCE_DEPTHS) ** 2) ** -1.5)


def station_noise(profile: Profile, bell: Bell, noise: float | None) -> Array:
    """Standard deviations in mGal: the user's, else the station errors, else an estimate."""
    if noise is not None:
        if not 0 <= noise < LARGEST_VALUE:
            raise InputError(f"The noise cannot be {noise:g} mGal; give zero or a positive number.")
        deviations = np.full(len(profile), float(noise))
    elif profile.error is not None:
        deviations = profile.error
    else:
        deviations = _estimated_noise(bell, _stations_near(profile, bell))
    return np.asarray(np.maximum(deviations, LEAST_NOISE * abs(bell.peak)))


def _estimated_noise(bell: Bell, near: slice) -> Array:
    """The likeliest mixture of constant noise and noise in proportion to the anomaly."""
    squares = bell.scatter[near] ** 2 + (LEAST_NOISE * bell.peak) ** 2
    shares = np.array(CONSTANT_SHARES)[:, None]
    patterns = shares + (1 - shares) * (bell.curve / bell.peak) ** 2
    # Locating the anomaly used up four degrees of freedom.
    levels = np.sum(squares / patterns[:, near], axis=1, keepdims=True) / (squares.size - 4)
    variances = levels * patterns
    costs = np.log(variances[:, near]).sum(axis=1) + EVIDENCE * (shares[:, 0] < 1)
    return np.asarray(np.sqrt(variances[costs.argmin()]))


def draw_models(bell: Bell, limits: Limits, count: int, random: np.random.Generator) -> Array:
    """Rows of amplitude, top and bottom within the limits, as near the anomaly as they allow."""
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
    difference = np.maximum(
        np.abs(left_at_half_width - 0.5) / WIDTH_TOLERANCE,
        np.abs(np.log(size / matching)) / PEAK_TOLERANCE,
    )
    # All within the tolerances tie, so the nearest are preferred only where too few are.
    chosen = np.argsort(np.maximum(difference, 1), kind="stable")[:count]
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


def _depth_range(name: str, bell: Bell, limits: Limits) -> Range:
    shallowest, deepest = (share * bell.half_width for share in DEFAULT_DEPTHS[name])
    low, high = limits.get(name, (shallowest, deepest))
    # A range may start at the ground, far above any cylinder of this width.
    return max(low, min(shallowest, high) / 2), high


def _amplitude_sizes(bell: Bell, limits: Limits) -> Range:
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
