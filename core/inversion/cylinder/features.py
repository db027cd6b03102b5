"""The network's seven inputs: the peak, and the width and value at 80, 60 and 40% of it."""

import numpy as np

from ...base import Array, InputError
from ...bodies import unit_anomaly
from ...stations.profile import Profile
from .locate import FEWEST_STATIONS, Bell

FRACTIONS = (0.8, 0.6, 0.4)
# The columns of a row of features.
PEAK, WIDTHS, VALUES = 0, [1, 3, 5], [2, 4, 6]

# In half-widths: how far from the centre stations count, and the depths of the smoothing masses.
REACH = 6.0
SOURCE_DEPTHS = np.array([0.9, 1.5, 2.8, 6.0])


class Smoother:
    """Fits four point masses under the centre to the stations, and reads their curve.

    The fit is linear and weighted by the noise. Its four *components* are orthonormal, so each
    carries noise of unit variance, however many stations there are.
    """

    def __init__(self, profile: Profile, bell: Bell, noise: Array) -> None:
        self.near = stations_near(profile, bell)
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
        return read_features(self.grid, components @ self.to_curve)


def read_features(offsets: Array, curves: Array) -> Array:
    """A row of features for each curve, given from the centre out. NaN marks a missing width."""
    features = np.empty((len(curves), 7))
    features[:, PEAK] = curves[:, 0]
    features[:, VALUES] = curves[:, [0]] * FRACTIONS
    shapes = curves / curves[:, [0]]
    for column, fraction in zip(WIDTHS, FRACTIONS, strict=True):
        features[:, column] = 2 * _first_crossing(offsets, shapes, fraction)
    return features


def stations_near(profile: Profile, bell: Bell) -> slice:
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
