"""The anomaly of a basin, and its derivatives by the depths of the floor.

With a contrast ρ(z), Talwani's integral becomes g = 2G ∮ M dθ, where M is the integral of ρ from
the station's depth to z. Write an edge, seen from the station, as ζ(t) = ζ₁ + t·d in the complex
plane x + iz. Then dθ = Im(d/ζ)·dt, and the moments Bₖ = ∫₀¹ tᵏ·d/ζ dt follow from

    B₀ = ln(r₂/r₁) + iΔθ,    Bₖ = 1/k − (ζ₁/d)·Bₖ₋₁.

M is a straight line in t for a constant contrast, and is taken as a cubic for a fading one.

A basin of finite strike is the endless one less the fill beyond each of its ends.
"""

from functools import cached_property
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...base import Array, InputError
from ...bodies import strike_ends
from ...bodies.kernels import arctan2, blocks, edge_weights, sum_edges
from ...units import LengthUnit
from .density import Fill
from .settings import BasinSettings, Ends

Complex = NDArray[np.complex128]

# How far an open end runs on, in lengths of the basin.
FAR = 1e9
# A wall is cut in pieces, each short enough for its contrast to be nearly even.
WALL_PIECES, STRIKE_WALL_PIECES = 6, 8
MOST_POINTS = 16  # of Gauss's rule, along an edge
# Where a polynomial of each degree is made to match along an edge.
SAMPLES = {0: [0.5], 1: [0.0, 1.0], 2: [0.11, 0.5, 0.89], 3: [0.0, 0.27, 0.73, 1.0]}
FITS = {
    degree: np.linalg.inv(np.vander(samples, increasing=True)).T
    for degree, samples in SAMPLES.items()
}


class Excess(Protocol):
    """By how much an endless basin of one fill pulls more than the real one."""

    def anomaly(self, depth: Array) -> Array: ...

    def derivatives(self, depth: Array) -> Array: ...


class Forward:
    """A basin whose floor alone is unknown. `ground` holds rows of (x, depth)."""

    def __init__(
        self,
        x: Array,
        height: Array,
        nodes: Array,
        ground: Array,
        fill: Fill,
        ends: Ends,
        strike: tuple[float, float] | None = None,
    ) -> None:
        origin, length = (nodes[0] + nodes[-1]) / 2, nodes[-1] - nodes[0]
        self.x, self.height, self.fill, self.ends = x - origin, height, fill, ends
        self.reach = FAR * length if ends == "open" else 0.0
        self.margin = WALL_PIECES if fill.fades and ends == "closed" else 1
        self.path_x = self._extended(nodes - origin, self.margin)
        self.ground_x = self._extended(ground[:, 0] - origin, 1)
        self.ground_z = np.pad(ground[:, 1], 1, mode="edge")
        self.length = length
        self.degree = 3 if fill.fades else 1
        # At a station that touches the floor, the derivative is the one from below.
        self.clearance = 1e-10 * length
        self.beyond: Excess | None = None
        if strike:
            self.beyond = BeyondStrike(x, height, nodes, ground, fill, self.reach, strike)

    def anomaly(self, depth: Array) -> Array:
        """The anomaly of one floor, in mGal."""
        endless = self._top - self._integral(self.path_x, self._path_z(depth))
        return endless - self.beyond.anomaly(depth) if self.beyond else endless

    def linearised(self, depth: Array) -> tuple[Array, Array]:
        """The anomaly, and its derivatives shaped (stations, nodes)."""
        path_z = self._path_z(depth + self.clearance)
        derivative = np.zeros((path_z.size, self.x.size))
        anomaly = self._top - self._integral(self.path_x, path_z, derivative)
        at_nodes = derivative[self.margin : -self.margin]
        # The level run beyond an open end moves with the last node.
        at_nodes[[0, -1]] += derivative[[0, -1]]
        if self.beyond:
            return anomaly - self.beyond.anomaly(depth), at_nodes.T - self.beyond.derivatives(depth)
        return anomaly, at_nodes.T

    def rough_anomalies(self, depths: Array) -> Array:
        """Many floors of an endless basin, in single precision and with one contrast an edge."""
        fill, path_z = self.fill, self._path_z(depths)
        mass = fill.mass(path_z) if fill.fades else None
        # Lengths near 1 keep the logarithms, and so their rounding errors, small.
        path_z = ((path_z - fill.level) / self.length).astype(np.float32)
        path_x = np.broadcast_to((self.path_x / self.length).astype(np.float32), path_z.shape)
        weights = edge_weights(path_x, path_z)
        if mass is None:
            total = fill.surface * sum_edges(self._stations[:3], path_x, path_z, *weights)
        else:
            weights = _fading_weights(*weights, path_z, mass / self.length)
            total = sum_edges(self._stations, path_x, path_z, *weights)
        return np.asarray(self._top - fill.two_g * self.length * total)

    @cached_property
    def _stations(self) -> Array:
        """Rows of 1, x, height and mass at the station's depth, scaled as the floors are."""
        rows = [self.x, self.height + self.fill.level, self.fill.mass(-self.height)]
        return np.vstack([np.ones_like(self.x), np.array(rows) / self.length]).astype(np.float32)

    @cached_property
    def _top(self) -> Array:
        return self._integral(self.ground_x, self.ground_z)

    def _extended(self, x: Array, margin: int) -> Array:
        return np.pad(x, margin, constant_values=(x[0] - self.reach, x[-1] + self.reach))

    def _path_z(self, depth: Array) -> Array:
        """The floor, with a level run beyond each end or a wall up to the ground."""
        left, right = depth[..., :1], depth[..., -1:]
        if self.ends == "closed":
            share = np.arange(self.margin) / self.margin
            left = self.ground_z[0] + share * (left - self.ground_z[0])
            right = self.ground_z[-1] + share[::-1] * (right - self.ground_z[-1])
        return np.concatenate([left, depth, right], axis=-1)

    def _integral(self, path_x: Array, path_z: Array, derivative: Array | None = None) -> Array:
        """2G ∫ M dθ along a path, adding to `derivative` the effect of lowering each vertex."""
        step = np.diff(path_x) + 1j * np.diff(path_z)
        inverse = np.divide(1, step, out=np.zeros_like(step), where=step != 0)
        mass = self.fill.mass(_along_edges(path_z, self.degree))
        # Taking the first sample out keeps the higher terms of a level edge exactly zero.
        terms = (mass - mass[:, :1]) @ FITS[self.degree]
        terms[:, 0] = mass[:, 0]
        if derivative is not None:
            contrast = self.fill.contrast(_along_edges(path_z, self.degree - 1))
            lowering = -self.fill.two_g * contrast @ FITS[self.degree - 1]
            lowering = lowering * (step.real * inverse)[:, None]
        total = np.empty(self.x.size)
        for _, part in blocks(1, step.nbytes, self.x.size):
            across, down = path_x[:, None] - self.x[part], path_z[:, None] + self.height[part]
            moments = edge_moments(across, down, inverse, self.degree)
            total[part] = sum(terms[:, k] @ moment.imag for k, moment in enumerate(moments))
            total[part] -= self.fill.mass(-self.height[part]) * moments[0].imag.sum(axis=0)
            if derivative is not None:
                add_derivatives(derivative[:, part], lowering, moments)
        return self.fill.two_g * total


class BeyondStrike:
    """The pull of the fill that an endless basin has beyond the ends of a finite one.

    Beyond an end at a distance y from the line, a thread at (x, z) from the station pulls with
    G·ρ·K, where K = z/(R·(R + y)) and R² = x² + z² + y². Its integral over x is

        Φ = atan2(x·z·(R − y), z²·R + x²·y),

    so the whole is G ∮ ρ(z)·Φ dz around the section. Unlike the anomaly itself this is smooth on
    the scale of y, so Gauss's rule serves for any density law. The section runs on, level, for
    `reach` at each side.
    """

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
        share = np.linspace(0, 1, STRIKE_WALL_PIECES + 1)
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
            total += count * swept_beyond(x, z, y)
        return total


def swept_beyond(x: Array, z: Array, y: float) -> Array:
    """The Φ of `BeyondStrike`."""
    distance = np.sqrt(x**2 + z**2 + y**2)
    return np.asarray(np.arctan2(x * z * (distance - y), z**2 * distance + x**2 * y))


def basin_anomaly(
    x: ArrayLike,
    floor_x: ArrayLike,
    floor_depth: ArrayLike,
    x_unit: LengthUnit,
    settings: BasinSettings,
) -> Array:
    """The anomaly in mGal, base level included, of a basin under flat ground at height 0.

    The floor ends in walls unless `settings.ends` is "open".
    """
    x, floor_x, floor_depth = (np.asarray(v, dtype=float) for v in (x, floor_x, floor_depth))
    if floor_x.ndim != 1 or floor_x.shape != floor_depth.shape or floor_x.size < 2:
        raise InputError("A floor needs two or more points, each with a distance and a depth.")
    if floor_x[0] > floor_x[-1]:
        floor_x, floor_depth = floor_x[::-1], floor_depth[::-1]
    fill = Fill.of(settings, x_unit)
    ground = np.array([[floor_x[0], 0.0], [floor_x[-1], 0.0]])
    ends: Ends = "open" if settings.ends == "open" else "closed"
    if ends == "closed":
        floor_x, floor_depth = np.pad(floor_x, 1, mode="edge"), np.pad(floor_depth, 1)
    floor_x, floor_depth = _subdivided(floor_x, floor_depth, fill.decay)
    forward = Forward(
        x, np.zeros_like(x), floor_x, ground, fill, ends, strike_ends(settings.strike)
    )
    return forward.anomaly(floor_depth) + settings.base_level


def _subdivided(x: Array, depth: Array, decay: float) -> tuple[Array, Array]:
    """The same floor in edges short enough for a cubic to follow the density law."""
    pieces = np.clip(np.ceil(np.abs(np.diff(depth)) * decay / 0.03), 1, 100)
    corners = np.concatenate([[0], np.cumsum(pieces)])
    points = np.arange(corners[-1] + 1)
    return np.interp(points, corners, x), np.interp(points, corners, depth)


def _fading_weights(
    log_weight: Array, angle_weight: Array, path_z: Array, mass: Array
) -> tuple[Array, Array]:
    """Weights for ∫ M dθ with M straight along each edge, and a fourth term in M(station)."""
    rise = np.diff(path_z)
    # Any mean will do on a level edge, where it cancels.
    mean = np.divide(np.diff(mass), rise, out=np.zeros(rise.shape), where=np.abs(rise) > 1e-6)
    # M = mean·(depth below the station) + intercept − mean·height − M(station)
    intercept = mass[:, :-1] - mean * path_z[:, :-1]
    by_log, by_angle = np.zeros((2, 4, *rise.shape), dtype=np.float32)
    by_log[:3], by_angle[:3] = mean * log_weight, mean * angle_weight
    by_angle[0] -= intercept
    by_angle[2] += mean
    by_angle[3] = 1
    return by_log, by_angle


def _along_edges(path_z: Array, degree: int) -> Array:
    return path_z[:-1, None] + np.outer(np.diff(path_z), SAMPLES[degree])


def edge_moments(across: Array, down: Array, inverse_step: Complex, degree: int) -> list[Complex]:
    position = across + 1j * down
    start = position[:-1] * inverse_step[:, None]
    log_distance = 0.5 * np.log(across**2 + down**2 + np.finfo(float).tiny)
    turn = position[1:] * position[:-1].conj()
    moments = [np.diff(log_distance, axis=0) + 1j * arctan2(turn.imag, turn.real)]
    for power in range(1, degree + 1):
        moments.append(1 / power - start * moments[-1])
    return moments


def add_derivatives(derivative: Array, lowering: Complex, moments: list[Complex]) -> None:
    """Lowering a vertex adds a sliver of fill under its two edges, weighted 1 − t and t."""
    powers = range(lowering.shape[1])
    whole = np.sum([(lowering[:, k, None] * moments[k]).imag for k in powers], axis=0)
    end = np.sum([(lowering[:, k, None] * moments[k + 1]).imag for k in powers], axis=0)
    derivative[:-1] += whole - end
    derivative[1:] += end
