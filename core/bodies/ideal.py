"""Bodies whose mass is taken to lie at a point or on a line: a sphere and three cylinders.

One formula, g = A·z^m / (u² + z²)^q, covers all but the finite cylinder. Their size follows from
the amplitude A only when a density contrast is given.
"""

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from ..base import Array
from ..units import G_MGAL
from .body import (
    AMPLITUDE,
    BOTTOM,
    LARGEST_CONTRAST,
    POSITION,
    TOP,
    Batch,
    Body,
    Parameter,
    Point,
    Range,
    Scales,
    Sites,
    Size,
    Values,
    circle,
    in_place,
    points,
    radius_of,
    upright_outline,
)
from .kernels import between_ends

# Without a density contrast the radius is unknown, and the section shows this share of the depth.
NOMINAL_RADIUS = 0.12


def _parameters(depth_help: str, q: float) -> tuple[Parameter, ...]:
    shape_help = "1.5 sphere; 1 horizontal, 0.5 vertical cylinder."
    return (
        AMPLITUDE,
        Parameter("depth", "Depth", "depth", depth_help),
        POSITION,
        Parameter("q", "Shape factor q", "exponent", shape_help, held_at=q),
    )


class IdealShape(Body):
    depth_name = "depth"
    q: ClassVar[float]
    m: ClassVar[int]

    def shape(self, at: Sites, values: Batch) -> Array:
        return self.anomaly(at, {**values, "amplitude": 1.0})

    def anomaly(self, at: Sites, values: Batch) -> Array:
        """The hottest code of a search, so it works in place and in as few passes as it can."""
        depth, q = values["depth"] + at.height, values["q"]
        numerator = values["amplitude"] * depth if self.m else values["amplitude"]
        anomaly = in_place(np.add, at.squared_distance(values), depth * depth)
        if not isinstance(q, float) or q not in (0.5, 1.0, 1.5):
            # A logarithm and an exponential together cost less than one power.
            anomaly = in_place(np.multiply, np.log2(anomaly, out=anomaly), -q)
            return in_place(np.multiply, np.exp2(anomaly, out=anomaly), numerator)
        if q == 1.5:
            anomaly *= np.sqrt(anomaly)
        elif q == 0.5:
            np.sqrt(anomaly, out=anomaly)
        return np.asarray(np.divide(numerator, anomaly, out=anomaly if anomaly.ndim > 1 else None))

    def guess(self, x: float, half_width: float, ground: float) -> dict[str, float]:
        depth = half_width / (2 ** (1 / self.q) - 1) ** 0.5
        return {"depth": ground + depth, "x0": x, "q": self.q}

    def amplitude_limit(self, scales: Scales, ranges: Mapping[str, Range]) -> float:
        # The ranges are not yet checked, and nonsense in them must not overflow here.
        covers = np.clip(np.subtract(ranges["depth"], scales.summit), scales.spacing / 100, 1e14)
        powers = 2 * np.clip(ranges["q"], 0, 5) - self.m
        return 3 * scales.peak * float(np.max(covers[:, None] ** powers))

    def amplitude_unit(self, ideal: bool) -> str:
        if not ideal:
            return f"mGal·{self.unit}^" + ("(2q−1)" if self.m else "2q")
        return f"mGal·{self.unit}" + ("²" if 2 * self.q - self.m == 2 else "")

    def handles(self, values: Values) -> list[Point]:
        return [self.locate(values)]

    def drag(self, values: Values, handle: int, x: float, depth: float) -> dict[str, float]:
        return {"x0": x, "depth": depth}


class RoundShape(IdealShape):
    """A shape that is a circle in section."""

    depth_word = "centre"
    m = 1
    # A = coefficient · GΔρ · R^dimensions
    coefficient: ClassVar[float]
    dimensions: ClassVar[int]

    def radius(self, values: Batch, contrast: float) -> Any:
        volume = values["amplitude"] / (self.coefficient * G_MGAL * contrast * self.metres)
        return np.abs(volume) ** (1 / self.dimensions)

    def _extent(self, values: Batch, contrast: float | None) -> dict[str, Size]:
        if not contrast:
            return {}
        radius = self.radius(values, contrast)
        depths = self.depths(values["depth"] - radius, values["depth"] + radius)
        return {"radius": Size(radius, self.unit), **depths}

    def size_fault(self, values: Values, contrast: float | None, ground: float) -> str | None:
        radius = self.radius(values, contrast or LARGEST_CONTRAST)
        if radius <= values["depth"] - ground:
            return None
        at = f"at {contrast:g} kg/m³" if contrast else f"even at {LARGEST_CONTRAST:g} kg/m³"
        return f"{at} its radius is {self.spell(radius)}, so it would break the surface"

    def outline(self, values: Batch, contrast: float | None, scales: Scales) -> Array:
        nominal = NOMINAL_RADIUS * abs(values["depth"] - scales.ground)
        radius = self.radius(values, contrast) if contrast else nominal
        return circle(values["x0"], values["depth"], radius)

    def roof(self, at: Sites, values: Batch, outline: Array) -> Array:
        squared = radius_of(outline) ** 2 - at.squared_distance(values)
        return np.where(squared >= 0, values["depth"] - np.sqrt(np.abs(squared)), np.inf)


class Sphere(RoundShape):
    """g = A·z / (u² + z²)^1.5, with A = (4/3)πGΔρR³."""

    kind = "sphere"
    title = "Sphere"
    q = 1.5
    coefficient = 4 * np.pi / 3
    dimensions = 3
    parameters = _parameters("Depth to the centre.", q)

    def sizes(self, values: Batch, contrast: float | None) -> dict[str, Size]:
        mass = values["amplitude"] * self.metres**2 / G_MGAL
        return {"excess_mass": Size(mass, "kg"), **self._extent(values, contrast)}


class HorizontalCylinder(RoundShape):
    """g = A·z / (u² + z²), with A = 2πGΔρR²; the axis runs across the profile."""

    kind = "horizontal-cylinder"
    title = "Horizontal cylinder"
    q = 1.0
    coefficient = 2 * np.pi
    dimensions = 2
    parameters = _parameters("Depth to the axis.", q)
    takes_strike = True

    def anomaly(self, at: Sites, values: Batch) -> Array:
        """The part from the profile to y gives y/(2·distance to that end) of the whole."""
        endless = super().anomaly(at, values)
        if self.ends is None:
            return endless
        squared = at.squared_distance(values) + (values["depth"] + at.height) ** 2
        return endless * between_ends(self.ends, lambda y: y / 2 / np.sqrt(squared + y * y))

    def sizes(self, values: Batch, contrast: float | None) -> dict[str, Size]:
        mass = values["amplitude"] * self.metres / (2 * G_MGAL)
        return {"excess_mass": self.mass_along_strike(mass), **self._extent(values, contrast)}


class VerticalCylinder(IdealShape):
    """g = A / √(u² + z²), with A = πGΔρR²: a thin rod with no bottom."""

    kind = "vertical-cylinder"
    title = "Vertical cylinder"
    q = 0.5
    m = 0
    parameters = _parameters("Depth to the top.", q)

    def sizes(self, values: Batch, contrast: float | None) -> dict[str, Size]:
        sizes = {"excess_mass": Size(values["amplitude"] * self.metres / G_MGAL, "kg/m")}
        if contrast:
            sizes["radius"] = Size(_rod_radius(self, values, contrast), self.unit)
            sizes["depth_to_top"] = Size(values["depth"], self.unit)
        return sizes

    def size_fault(self, values: Values, contrast: float | None, ground: float) -> str | None:
        return _rod_fault(self, values, contrast, values["depth"] - ground)

    def outline(self, values: Batch, contrast: float | None, scales: Scales) -> Array:
        far_down = values["depth"] + np.maximum(values["depth"] - scales.ground, scales.span / 20)
        return _rod_outline(self, values, contrast, values["depth"], far_down)


def nearest_ideal_shape(q: float) -> str:
    shapes = (Sphere, HorizontalCylinder, VerticalCylinder)
    return min(shapes, key=lambda shape: abs(shape.q - q)).kind


def unit_anomaly(offset: Any, top: Any, bottom: Any) -> Array:
    """1/√(offset² + top²) − 1/√(offset² + bottom²), broadcast."""
    return _rod(offset * offset, top, bottom)


def _rod(squared: Any, top: Any, bottom: Any) -> Array:
    anomaly: Array = 1 / np.sqrt(squared + top * top) - 1 / np.sqrt(squared + bottom * bottom)
    return anomaly


class FiniteCylinder(Body):
    """g = A·[1/√(u² + top²) − 1/√(u² + bottom²)], with A = πGΔρR² (Eshaghzadeh et al., 2019)."""

    kind = "finite-cylinder"
    title = "Finite cylinder"
    parameters = (AMPLITUDE, TOP, BOTTOM, POSITION)

    def shape(self, at: Sites, values: Batch) -> Array:
        top, bottom = values["top"] + at.height, values["bottom"] + at.height
        return _rod(at.squared_distance(values), top, bottom)

    def guess(self, x: float, half_width: float, ground: float) -> dict[str, float]:
        return {"top": ground + 0.9 * half_width, "bottom": ground + 2.7 * half_width, "x0": x}

    def amplitude_limit(self, scales: Scales, ranges: Mapping[str, Range]) -> float:
        return 20 * scales.peak * max(ranges["top"][1] - scales.summit, scales.spacing)

    def amplitude_unit(self, ideal: bool) -> str:
        return f"mGal·{self.unit}"

    def sizes(self, values: Batch, contrast: float | None) -> dict[str, Size]:
        length = (values["bottom"] - values["top"]) * self.metres
        sizes = {"excess_mass": Size(values["amplitude"] * self.metres / G_MGAL * length, "kg")}
        if contrast:
            sizes["radius"] = Size(_rod_radius(self, values, contrast), self.unit)
            sizes |= self.depths(values["top"], values["bottom"])
        return sizes

    def size_fault(self, values: Values, contrast: float | None, ground: float) -> str | None:
        return _rod_fault(self, values, contrast, values["top"] - ground)

    def outline(self, values: Batch, contrast: float | None, scales: Scales) -> Array:
        return _rod_outline(self, values, contrast, values["top"], values["bottom"])


def _rod_radius(body: Body, values: Batch, contrast: float) -> Any:
    """R from A = πGΔρR², in the profile's unit."""
    return np.sqrt(np.abs(values["amplitude"] / (np.pi * G_MGAL * contrast * body.metres)))


def _rod_outline(body: Body, values: Batch, contrast: float | None, top: Any, bottom: Any) -> Array:
    x = values["x0"]
    if not contrast:
        return points(x, np.where([0, 1], bottom, top))
    return upright_outline(x, _rod_radius(body, values, contrast), top, bottom)


def _rod_fault(body: Body, values: Values, contrast: float | None, cover: float) -> str | None:
    if not contrast or (radius := _rod_radius(body, values, contrast)) < 0.7 * cover:
        return None
    return (
        f"its radius, {body.spell(radius)}, is not small beside the {body.spell(cover)} "
        "to its top, and the formula is for a thin rod"
    )
