"""The pull of the fill that an endless basin has beyond the ends of a finite one.

Beyond an end at a distance y from the line, a thread at (x, z) from the station pulls with
G·ρ·K, where K = z/(R·(R + y)) and R² = x² + z² + y². Its integral over x is

    Φ = atan2(x·z·(R − y), z²·R + x²·y),

so the whole is G ∮ ρ(z)·Φ dz around the section. Unlike the anomaly itself this is smooth on the
scale of y, so Gauss's rule serves for any density law.
"""

from functools import cached_property

import numpy as np

from ....base import Array
from ....bodies.kernels import blocks
from .density import Fill

WALL_PIECES = 8
MOST_POINTS = 16


class Beyond:
    """`ground` holds rows of (x, depth). The section runs on, level, for `reach` at each side."""

    def __init__(
        self,
        x: Array,
        height: Array,
        nodes: Array,
        ground: Array,
        fill: Fill,
        reach: float,
        strike: tuple[float, float],
    ) -> None:
        self.x, self.height, self.nodes, self.ground, self.fill = x, height, nodes, ground, fill
        self.sides = np.array([nodes[0] - reach, nodes[-1] + reach])
        # Equal ends are computed once, and count twice.
        self.distances, self.counts = np.unique(np.abs(strike), return_counts=True)
        needed = 2 + 2 * np.diff(nodes).max() / self.distances[0]
        points, weights = np.polynomial.legendre.leggauss(min(round(needed), MOST_POINTS))
        self.points, self.weights = (points + 1) / 2, weights / 2

    def anomaly(self, depth: Array) -> Array:
        share = np.linspace(0, 1, WALL_PIECES + 1)
        left, right = (self.ground[end, 1] * (1 - share) + depth[end] * share for end in (0, -1))
        path_x = np.pad(self.nodes, share.size, constant_values=self.sides)
        return self._top - self._along(path_x, np.concatenate([left, depth, right[::-1]]))

    def derivatives(self, depth: Array) -> Array:
        """By the depths of the nodes, shaped (stations, nodes)."""
        x, z = self._sampled(self.nodes), self._sampled(depth)
        weight = self.fill.contrast(z) * np.outer(np.diff(self.nodes), self.weights)
        total = np.zeros((depth.size, self.x.size))
        for _, part in blocks(1, x.nbytes, self.x.size):
            slivers = weight[..., None] * self._pull(*self._seen(x, z, part))
            total[:-1, part] += (1 - self.points) @ slivers
            total[1:, part] += self.points @ slivers
        for end, sign in ((0, -1), (-1, 1)):
            run = np.array([self.sides[end], self.nodes[end]])
            far, near = self._swept(*self._seen(run, depth[[end, end]], slice(None)))
            total[end] += sign * self.fill.contrast(depth[end]) * (far - near)
        return self.fill.two_g / 2 * total.T

    @cached_property
    def _top(self) -> Array:
        return self._along(*self.ground.T)

    def _along(self, path_x: Array, path_z: Array) -> Array:
        x, z = self._sampled(path_x).ravel(), self._sampled(path_z).ravel()
        weight = self.fill.contrast(z) * np.outer(np.diff(path_z), self.weights).ravel()
        total = np.empty(self.x.size)
        for _, part in blocks(1, x.nbytes, self.x.size):
            total[part] = weight @ self._swept(*self._seen(x, z, part))
        return self.fill.two_g / 2 * total

    def _sampled(self, path: Array) -> Array:
        return path[:-1, None] + np.outer(np.diff(path), self.points)

    def _seen(self, x: Array, z: Array, stations: slice) -> tuple[Array, Array]:
        return x[..., None] - self.x[stations], z[..., None] + self.height[stations]

    def _pull(self, x: Array, z: Array) -> Array:
        total = np.zeros_like(x)
        for y, count in zip(self.distances, self.counts, strict=True):
            distance = np.sqrt(x**2 + z**2 + y**2)
            total += count * z / (distance * (distance + y))
        return total

    def _swept(self, x: Array, z: Array) -> Array:
        total = np.zeros_like(x)
        for y, count in zip(self.distances, self.counts, strict=True):
            distance = np.sqrt(x**2 + z**2 + y**2)
            total += count * np.arctan2(x * z * (distance - y), z**2 * distance + x**2 * y)
        return total
