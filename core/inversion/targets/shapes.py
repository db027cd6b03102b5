"""A target while it is looked for: an ordinary body, in terms that suit a body of unknown shape.

The data fix a small body's place and mass well, and its shape hardly at all. So its parameters are
its place, the logarithms of its depth and size, and numbers for its shape that are 0 for a cube.
Those have a prior, which keeps a shape plain unless the data ask for more.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any, Self

import numpy as np

from ...base import Array
from ...bodies import Block, Body, HorizontalCylinder, RoundShape, Scales, Sites, Sphere, Values
from ...units import G_MGAL, LengthUnit
from ..bodies.settings import BodySettings
from .covariance import Covariance
from .coverage import Coverage

# The columns of a point. SIZE is the radius of a ball, or on a line of a circle, that is as large.
# FLATNESS is ln(width/thickness), and the last two are ln(length/width) times the cosine and the
# sine of twice the azimuth.
EAST, NORTH, DEPTH, SIZE, FLATNESS, LONG_NORTH, LONG_NORTHEAST = range(7)
# The columns that each kind has, by the number of coordinates.
FREE = {
    1: {
        Sphere.kind: [EAST, DEPTH, SIZE],
        HorizontalCylinder.kind: [EAST, DEPTH, SIZE],
        Block.kind: [EAST, DEPTH, SIZE, FLATNESS],
    },
    2: {Sphere.kind: [EAST, NORTH, DEPTH, SIZE], Block.kind: list(range(7))},
}
# The prior of the flatness is Gaussian: 19 in 20 bodies lie between a shaft six times as tall as
# it is wide and a room six times as wide as it is tall.
FLATNESS_SPREAD = 0.9
# That of the elongation is Cauchy's, so that an adit is unusual but not ruled out.
ELONGATION_SPREAD = 0.6
MOST_SHAPE = 4.5  # the limit of those logarithms
# Standing above the ground by this share of its depth costs a body 1 in χ².
PROTRUSION = 0.005
SHALLOWEST = 0.3  # the least depth of a centre, in station spacings


@dataclass(frozen=True, eq=False)
class Shape:
    """`ground` is the depth of the ground over it. Lengths in `point` are in station spacings."""

    kind: str
    contrast: float
    ground: float
    point: Array
    coverage: Coverage
    unit: LengthUnit
    # A block that is square in plan, as a room or a shaft is. Under a line it is then not endless.
    is_square: bool = False
    kinds_tried: bool = False

    @classmethod
    def sphere(
        cls,
        place: Array,
        depth: float,
        amplitude: float,
        contrast: float,
        coverage: Coverage,
        unit: LengthUnit,
    ) -> Self:
        """The contrast takes the amplitude's sign."""
        contrast, point = float(np.copysign(contrast, amplitude)), np.zeros(7)
        radius = Sphere(unit).radius({"amplitude": amplitude}, contrast)
        point[: place.size] = (place - coverage.low) / coverage.spacing
        point[[DEPTH, SIZE]] = np.log(np.array([depth, min(radius, depth)]) / coverage.spacing)
        return cls(Sphere.kind, contrast, float(coverage.ground(place)), point, coverage, unit)

    @property
    def body(self) -> Body:
        return _body(self.kind, self.unit, self.dimensions == 2)

    @property
    def dimensions(self) -> int:
        """Of its plan."""
        return 2 if self.is_square else self.coverage.dimensions

    @property
    def free(self) -> list[int]:
        kinds = FREE[self.coverage.dimensions]
        return [*kinds[Sphere.kind], FLATNESS] if self.is_square else kinds[self.kind]

    @property
    def place(self) -> Array:
        coverage = self.coverage
        return np.asarray(coverage.low + self.point[: coverage.dimensions] * coverage.spacing)

    @property
    def depth(self) -> float:
        """Of its centre, below the ground."""
        return float(np.exp(self.point[DEPTH]) * self.coverage.spacing)

    @property
    def cover(self) -> float:
        """The depth of its top below the ground."""
        return self.depth - float(self._thickness(self.point)) * self.coverage.spacing / 2

    @property
    def breadth(self) -> float:
        return breadth_of(self.depth, self.values())

    @property
    def reach(self) -> float:
        """From its centre to where its anomaly has fallen to about a third."""
        values = self.values()
        return self.depth + float(values.get("length", values.get("width", 0))) / 2

    @cached_property
    def curve(self) -> Array:
        return np.asarray(self.curves(self.point[None])[0])

    @property
    def limits(self) -> tuple[Array, Array]:
        """Of its point. A centre may lie a little outside the stations."""
        coverage = self.coverage
        sides = np.resize(coverage.high - coverage.low, 2) / coverage.spacing
        deepest, shape = np.log(coverage.deepest / coverage.spacing), np.full(3, MOST_SHAPE)
        low = [*(-1 - 0.02 * sides), np.log(SHALLOWEST), -8, *-shape]
        return np.array(low), np.array([*(1.02 * sides + 1), deepest + 0.3, deepest + 1, *shape])

    def outline(self, scales: Scales) -> Array:
        return self.body.outline(self.values(), self.contrast, scales)

    def plan(self, scales: Scales) -> Array:
        return self.body.plan(self.values(), self.contrast, scales)

    def moved(self, free: Array) -> Self:
        """With these values in its free columns."""
        return replace(self, point=self.points(free[None])[0])

    def regrounded(self) -> Self:
        """With its depth counted from the ground over the place that it has moved to."""
        ground, point = float(self.coverage.ground(self.place)), self.point.copy()
        if ground == self.ground:
            return self
        depth = max(self.depth + self.ground - ground, self.depth - self.cover)
        point[DEPTH] = np.log(depth / self.coverage.spacing)
        return replace(self, ground=ground, point=point)

    def points(self, free: Array) -> Array:
        points = np.tile(self.point, (len(free), 1))
        points[:, self.free] = free
        return points

    def values(self, points: Array | None = None) -> dict[str, Any]:
        """The body's own parameters: as columns for some points, or as numbers for its own."""
        columns = self.point if points is None else points.T[:, :, None]
        spacing, body = self.coverage.spacing, self.body
        named = zip(("x0", "y0"), self.coverage.low, columns, strict=False)
        values = {name: low + column * spacing for name, low, column in named}
        centre = self.ground + np.exp(columns[DEPTH]) * spacing
        if isinstance(body, RoundShape):
            volume = body.coefficient * (np.exp(columns[SIZE]) * spacing) ** body.dimensions
            amplitude = volume * G_MGAL * self.contrast * body.metres
            return values | {"amplitude": amplitude, "depth": centre, "q": body.q}
        half = self._thickness(columns) * spacing / 2
        values |= {"density": self.contrast, "top": centre - half, "bottom": centre + half}
        values["width"] = 2 * half * np.exp(columns[FLATNESS])
        if self.dimensions == 1:
            return values | {"dip": 90.0}
        values.setdefault("y0", 0.0)
        north, northeast = columns[LONG_NORTH], columns[LONG_NORTHEAST]
        length = values["width"] * np.exp(np.hypot(north, northeast))
        azimuth = np.degrees(np.arctan2(northeast, north)) / 2 % 180
        return values | {"length": length, "azimuth": azimuth}

    def curves(self, points: Array, at: Sites | None = None) -> Array:
        at = at or self.coverage.at
        at = Sites(at.x, at.height, 0 * at.x) if self.is_square and at.y is None else at
        with np.errstate(all="ignore"):
            curves = self.body.anomaly(at, self.values(points))
        return np.nan_to_num(curves, copy=False, posinf=0, neginf=0)

    def penalties(self, points: Array) -> Array:
        """For each point, a row whose sum of squares is −2 ln(prior)."""
        columns = points.T
        above = self._thickness(columns) / 2 / np.exp(columns[DEPTH]) - 1 + 4 * PROTRUSION
        rows = [np.maximum(above, 0) / PROTRUSION]
        if FLATNESS in self.free:
            rows.append(columns[FLATNESS] / FLATNESS_SPREAD)
        if LONG_NORTH in self.free:
            long = columns[LONG_NORTH:] / ELONGATION_SPREAD
            squared = np.sum(long**2, axis=0) + 1e-12
            rows += list(long * np.sqrt(3 * np.log1p(squared) / squared))
        return np.column_stack(rows)

    @cached_property
    def slopes(self) -> tuple[Array, Array]:
        """Of its curve and of its penalties: a row for each free column."""
        points = np.vstack([self.point, self.point + 1e-5 * np.eye(7)[self.free]])
        curves, penalties = self.curves(points), self.penalties(points)
        return (curves[1:] - curves[0]) / 1e-5, (penalties[1:] - penalties[0]) / 1e-5

    def _thickness(self, columns: Array) -> Any:
        radius, flatness = np.exp(columns[SIZE]), columns[FLATNESS]
        if self.kind != Block.kind:
            return 2 * radius
        if self.dimensions == 1:
            return radius * np.sqrt(np.pi * np.exp(-flatness))
        elongation = np.hypot(columns[LONG_NORTH], columns[LONG_NORTHEAST])
        return radius * np.cbrt(4 * np.pi / 3 * np.exp(-2 * flatness - elongation))


@cache
def _body(kind: str, unit: LengthUnit, on_map: bool) -> Body:
    return BodySettings(kind=kind).build(unit, on_map)


def breadth_of(depth: float, values: Values) -> float:
    """The depth of a sphere whose anomaly is about as wide as this body's, the narrow way."""
    return float(np.hypot(depth, values.get("width", 0) / 2.5))


def anomaly_of(shapes: Sequence[Shape]) -> Array | float:
    return sum((shape.curve for shape in shapes), 0.0)


def chi_square(shapes: Sequence[Shape], g: Array, covariance: Covariance) -> float:
    """With the shapes' priors."""
    residuals = _residuals(shapes, g, covariance)
    return float(residuals @ residuals)


def _residuals(shapes: Sequence[Shape], g: Array, covariance: Covariance) -> Array:
    penalties = [shape.penalties(shape.point[None])[0] for shape in shapes]
    return np.concatenate([covariance.whiten(anomaly_of(shapes) - g), *penalties])


def refined(shapes: Sequence[Shape], g: Array, covariance: Covariance) -> list[Shape]:
    """The shapes moved together to the nearest least χ², by Levenberg and Marquardt's method.

    The shared one differences the whole model for each parameter; here only one shape changes.
    """
    from scipy.linalg import block_diag

    shapes = list(shapes)
    if not shapes:
        return shapes
    low, high = np.hstack([np.array(shape.limits)[:, shape.free] for shape in shapes])
    point = np.concatenate([shape.point[shape.free] for shape in shapes]).clip(low, high)
    starts = np.cumsum([len(shape.free) for shape in shapes])[:-1]

    def placed(point: Array) -> tuple[list[Shape], Array]:
        moved = [own.moved(free) for own, free in zip(shapes, np.split(point, starts), strict=True)]
        return moved, _residuals(moved, g, covariance)

    (shapes, residuals), damping = placed(point), 1.0
    for _ in range(40):
        curves, penalties = zip(*(shape.slopes for shape in shapes), strict=True)
        slopes = np.hstack([covariance.whiten(np.vstack(curves)), block_diag(*penalties)])
        gradient = slopes @ residuals
        # A parameter that presses against its limit sits this step out.
        free = ~((point <= low) & (gradient > 0) | (point >= high) & (gradient < 0))
        normal = slopes @ slopes.T * np.outer(free, free)
        for _ in range(12):
            step = np.linalg.solve(normal + damping * np.eye(point.size), gradient * free)
            trial = (point - step / max(np.abs(step).max(), 1)).clip(low, high)
            moved, left = placed(trial)
            if (gain := residuals @ residuals - left @ left) > 0:
                break
            damping = 6 * damping + 1e-4 * normal.diagonal().min()
        else:
            break
        point, shapes, residuals, damping = trial, moved, left, damping / 4
        if gain < 0.02:
            break
    return [shape.regrounded() for shape in shapes]
