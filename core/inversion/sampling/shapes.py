"""The prior on outlines: what a body may look like before any station is read.

A shape is made from standard normal numbers, and is then stretched to have a given area, centre
and second moments. Gravity fixes those five well and the rest hardly at all, so with them as
coordinates the posterior is a round cloud and not a thin, curved ridge.

Most features are exactly absent in a fair share of shapes. Were every outline rough, its highest
point would always lie above the roof, and tops would come out too shallow.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...base import Array
from ...bodies.free_form import VERTICES

Ring = tuple[Array, Array]  # x and depth, each shaped (shapes, vertices)

ORDERS = np.arange(3, 7)


class Rocks:
    """Boxes, lenses, wedges and keels, tilted or level, smooth or lobed."""

    size = 8 + 2 * ORDERS.size

    def __init__(self) -> None:
        angle = 2 * np.pi * np.arange(VERTICES) / VERTICES
        self._across, self._down = np.cos(angle), np.sin(angle)
        along = np.abs([self._across, self._down])
        # How far a square's outline and a diamond's lie from the circle's.
        self._square, self._diamond = 1 / along.max(axis=0) - 1, 1 - 1 / along.sum(axis=0)
        waves = np.outer(ORDERS, angle)
        self._waves = np.vstack([np.cos(waves), np.sin(waves)]) * np.tile(3 / ORDERS, 2)[:, None]

    def ring(self, normal: Array) -> Ring:
        boxy, roof, floor, taper, wedge, hinge, tilt, rough = normal[:, :8].T[:, :, None]
        corners = 0.5 + 0.7 * boxy + 0.5 * np.where(self._down < 0, roof, floor)
        corners = np.clip(corners, -1, 1)
        radius = 1 + corners * np.where(corners > 0, self._square, self._diamond)
        radius *= np.exp(0.07 * np.maximum(rough + 0.2, 0) * (normal[:, 8:] @ self._waves))
        x, z = radius * self._across, radius * self._down
        x *= np.maximum(1 + np.clip(0.7 * _often_zero(taper, 0.4), -1, 1) * z, 0.02)
        # A wedge thins toward its roof, its floor or somewhere between.
        level = np.clip(1.5 * hinge - 0.3, -1, 1)
        thinning = np.maximum(1 + np.clip(0.8 * _often_zero(wedge, 0.6), -1, 1) * x, 0.02)
        return x, level + (z - level) * thinning + 0.5 * _often_zero(tilt, 0.9) * x


@dataclass(frozen=True)
class Polygons:
    """A regular polygon with a level roof, turned and distorted."""

    vertices: int

    @property
    def size(self) -> int:
        return 2 + 2 * self.vertices

    def ring(self, normal: Array) -> Ring:
        turn, rough = normal[:, :2].T[:, :, None]
        aside, outward = np.split(normal[:, 2:], 2, axis=1)
        distortion = np.maximum(0.8 + 0.6 * rough, 0)
        # No vertex passes its neighbour, so the outline never crosses itself.
        steps = 0.7 * _often_zero(turn, 0.5) + 0.5 * np.tanh(0.6 * distortion * aside)
        angle = self._regular + 2 * np.pi / self.vertices * steps
        radius = np.exp(0.25 * distortion * outward)
        return radius * np.cos(angle), radius * np.sin(angle)

    @cached_property
    def _regular(self) -> Array:
        return 2 * np.pi * (np.arange(self.vertices) + 0.5) / self.vertices - np.pi / 2


def with_moments(ring: Ring, flatness: Array, lean: Array) -> Ring:
    """The shapes with unit area and their centre at the origin; level edges stay level.

    Their variances along x and depth differ by sinh(flatness)/6, and their covariance is lean/12.
    """
    x, z = ring
    next_x, next_z = np.roll(x, -1, axis=1), np.roll(z, -1, axis=1)
    sum_x, sum_z, fan = x + next_x, z + next_z, x * next_z - next_x * z
    area = fan.sum(axis=1, keepdims=True) / 2

    def mean(values: Array) -> Array:
        return np.asarray(np.vecdot(fan, values)[:, None] / area)

    centre_x, centre_z = mean(sum_x) / 6, mean(sum_z) / 6
    xx = mean(sum_x * sum_x - x * next_x) / 12 - centre_x**2
    zz = mean(sum_z * sum_z - z * next_z) / 12 - centre_z**2
    xz = mean(sum_x * sum_z + x * z + next_x * next_z) / 24 - centre_x * centre_z
    difference, covariance = np.sinh(flatness) / 6, lean / 12
    product = (xx * zz - xz**2) / area**2 + covariance**2
    wanted_zz = np.sqrt(difference**2 / 4 + product) - difference / 2
    stretch = np.sqrt(wanted_zz / zz)
    x, z = x - centre_x, z - centre_z
    return (x - xz / zz * z) / (stretch * area) + covariance / wanted_zz * stretch * z, stretch * z


def _often_zero(normal: Array, threshold: float) -> Array:
    return np.asarray(normal - np.clip(normal, -threshold, threshold))
