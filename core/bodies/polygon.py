"""Bodies that are a polygon in section: their anomaly and sizes, and the polygon itself."""

import math
from abc import abstractmethod
from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..base import Array
from ..units import LengthUnit
from .body import (
    DENSITY,
    Batch,
    Body,
    Parameter,
    Point,
    Range,
    Scales,
    Sites,
    Size,
    Strike,
    Values,
    points,
    tidy,
)
from .kernels import finite_polygon_anomaly, polygon_anomaly

DEFAULT_VERTICES = 4
# A polygon that is drawn or imported may have more vertices than a search can move.
MAX_VERTICES, MAX_SEARCHED_VERTICES = 200, 16


class SectionBody(Body):
    """It runs across the profile for its strike, or without end."""

    takes_strike = True
    # A sampler lowers it: unlike the refinement, it takes no differences.
    precision: type[np.floating[Any]] = np.float64

    @abstractmethod
    def corners(self, values: Batch) -> tuple[Array, Array]:
        """Distances and depths, each shaped (vertices,) or (candidates, vertices)."""

    def shape(self, at: Sites, values: Batch) -> Array:
        # The integral has the dimension of a length, so it can be scaled to metres afterwards.
        x, z = self.corners(values)
        if self.ends is None:
            return self.metres * polygon_anomaly(at.x, at.height, x, z, self.precision)
        return self.metres * finite_polygon_anomaly(
            at.x, at.height, x, z, self.ends, self.precision
        )

    def sizes(self, values: Batch, contrast: float | None) -> dict[str, Size]:
        x, z = self.corners(values)
        keep: dict[str, Any] = {"axis": -1, "keepdims": x.ndim > 1}
        across, down = x - x[..., :1], z - z[..., :1]
        cross = across * np.roll(down, -1, -1) - down * np.roll(across, -1, -1)
        twice_area = np.sum(cross, **keep)
        moment = np.sum(cross * (z + np.roll(z, -1, -1) + z[..., :1]), **keep) / 3
        centre = np.where(twice_area, moment / np.where(twice_area, twice_area, 1), z.mean(**keep))
        area = np.abs(twice_area) / 2
        mass = values["density"] * area * self.metres**2
        return {
            "depth_to_top": Size(z.min(**keep), self.unit),
            "depth_to_centre": Size(centre[()], self.unit),
            "depth_to_base": Size(z.max(**keep), self.unit),
            "area": Size(area, f"{self.unit}²"),
            "excess_mass": self.mass_along_strike(mass),
        }

    def outline(self, values: Batch, contrast: float | None, scales: Scales) -> Array:
        corners = points(*self.corners(values))
        return np.concatenate([corners, corners[..., :1, :]], axis=-2)


def vertex_columns(values: Batch, count: int) -> tuple[Array, Array]:
    """The values x1, x2, ... side by side, and z1, z2, ... likewise."""
    columns = [np.atleast_1d(values[f"{axis}{n + 1}"]) for axis in "xz" for n in range(count)]
    x, z = np.split(np.concatenate(np.broadcast_arrays(*columns), axis=-1), 2, axis=-1)
    return x, z


class Polygon(SectionBody):
    """Talwani's line integral around the vertices (x1, z1), (x2, z2), ..."""

    kind = "polygon"
    title = "Polygon"
    depth_name = "depth_to_top"
    any_outline = True

    def __init__(
        self, unit: LengthUnit, vertices: int = DEFAULT_VERTICES, strike: Strike | None = None
    ) -> None:
        super().__init__(unit, strike)
        self.numbers = range(1, vertices + 1)
        self.parameters = (DENSITY, *(p for n in self.numbers for p in _vertex_parameters(n)))

    def corners(self, values: Batch) -> tuple[Array, Array]:
        return vertex_columns(values, len(self.numbers))

    def possible(self, values: Batch) -> NDArray[np.bool_]:
        return ~crosses_itself(*self.corners(values))

    def arrange(self, values: Batch) -> Batch:
        """Points taken in order of their direction from the centre never cross."""
        x, z = self.corners(values)
        direction = np.arctan2(z - z.mean(-1, keepdims=True), x - x.mean(-1, keepdims=True))
        order = np.argsort(direction, axis=-1)
        x, z = np.take_along_axis(x, order, -1), np.take_along_axis(z, order, -1)
        return {
            **values,
            **{f"x{n}": x[..., n - 1 : n] for n in self.numbers},
            **{f"z{n}": z[..., n - 1 : n] for n in self.numbers},
        }

    def guess(self, x: float, half_width: float, ground: float) -> dict[str, float]:
        values = {}
        for n in self.numbers:
            angle = 2 * math.pi * (n - 0.5) / len(self.numbers) - math.pi
            values[f"x{n}"] = x + 0.8 * half_width * math.cos(angle)
            values[f"z{n}"] = ground + half_width * (0.5 + 0.35 * math.sin(angle))
        return values

    def limits(self, parameter: Parameter, scales: Scales) -> Range:
        # Only the lowest station bounds the ground above an edge as well as above its ends.
        if parameter.role == "depth":
            return scales.ground, math.inf
        return super().limits(parameter, scales)

    def automatic_range(
        self, parameter: Parameter, scales: Scales, ranges: Mapping[str, Range]
    ) -> Range:
        low, high = super().automatic_range(parameter, scales, ranges)
        if parameter.role == "depth":
            return scales.ground, tidy((scales.ground + high) / 2)
        return low, high

    def locate(self, values: Values) -> Point:
        x, z = self.corners(values)
        return float(x.min() + x.max()) / 2, float(z.min())

    def handles(self, values: Values) -> list[Point]:
        return [(values[f"x{n}"], values[f"z{n}"]) for n in self.numbers]

    def drag(self, values: Values, handle: int, x: float, depth: float) -> dict[str, float]:
        return {f"x{handle + 1}": x, f"z{handle + 1}": depth}


def crosses_itself(x: Array, z: Array) -> NDArray[np.bool_]:
    """Whether any two edges cross, for vertices along the last axis."""
    first, second = _separate_edges(x.shape[-1])
    start = x + 1j * z
    edge = np.roll(start, -1, axis=-1) - start

    def straddles(line: NDArray[np.intp], other: NDArray[np.intp]) -> Any:
        direction, gap = edge[..., line].conj(), start[..., other] - start[..., line]
        return (direction * gap).imag * (direction * (gap + edge[..., other])).imag < 0

    return np.asarray(np.any(straddles(first, second) & straddles(second, first), axis=-1))


@cache
def _separate_edges(count: int) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Every pair of edges with no vertex in common."""
    first, second = np.triu_indices(count, 2)
    apart = second - first < count - 1
    return first[apart], second[apart]


def _vertex_parameters(number: int) -> tuple[Parameter, Parameter]:
    return (
        Parameter(
            f"x{number}", f"Vertex {number} position", "position", "Distance along the profile."
        ),
        Parameter(f"z{number}", f"Vertex {number} depth", "depth", "Depth of this vertex."),
    )
