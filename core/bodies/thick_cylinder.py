"""An upright cylinder of any radius: a dome, a pipe or a shaft."""

from typing import Any

import numpy as np

from ..base import Array
from ..units import G_MGAL
from .body import (
    BOTTOM,
    DENSITY,
    POSITION,
    TOP,
    Batch,
    Body,
    Parameter,
    Point,
    Sites,
    Size,
    Survey,
    Values,
    in_blocks,
)
from .rod import upright_outline

RADIUS = Parameter("radius", "Radius", "length", "Half of its width.")
# A station on the rim is moved this share of the radius, to where the integrals are finite.
NUDGE = 1e-13


class ThickCylinder(Body):
    """g = GΔρ·[V(top) − V(bottom)], where V is the potential of a disc; see `disc_potential`."""

    kind = "thick-cylinder"
    title = "Thick cylinder"
    parameters = (DENSITY, TOP, BOTTOM, RADIUS, POSITION)

    def shape(self, at: Sites, values: Batch) -> Array:
        return in_blocks(self._shape, at, values)

    def _shape(self, at: Sites, values: Batch) -> Array:
        distance = np.sqrt(at.squared_distance(values))
        top, bottom = (
            disc_potential(values["radius"], distance, np.abs(values[face] + at.height))
            for face in ("top", "bottom")
        )
        return G_MGAL * self.metres * (top - bottom)

    def guess(self, x: float, half_width: float, ground: float) -> dict[str, float]:
        top, bottom = ground + 0.4 * half_width, ground + 1.4 * half_width
        return {"top": top, "bottom": bottom, "radius": 0.7 * half_width, "x0": x}

    def sizes(self, values: Batch, contrast: float | None) -> dict[str, Size]:
        return self.upright_sizes(values, np.pi * values["radius"] ** 2)

    def outline(self, values: Values, contrast: float | None, survey: Survey) -> Array:
        return upright_outline(values["x0"], values["radius"], values["top"], values["bottom"])

    def handles(self, values: Values) -> list[Point]:
        x, top, bottom = values["x0"], values["top"], values["bottom"]
        return [(x, top), (x + values["radius"], bottom)]

    def drag(self, values: Values, handle: int, x: float, depth: float) -> dict[str, float]:
        if handle == 0:
            return {"x0": x, "top": depth}
        return {"radius": abs(x - values["x0"]), "bottom": depth}


def disc_potential(a: Any, r: Array, h: Any) -> Array:
    """∫ dA/distance over a disc of radius a, from r off its axis and h off its plane.

    V = 2√S·E + 2(a² − r²)/√S·K + 2h²c/√S·Π − 2πh·[r < a], with S = (a + r)² + h² and
    c = (a − r)/(a + r). The elliptic integrals have the complementary modulus
    √(((a − r)² + h²)/S), and Π the characteristic 1 − c².
    """
    inner, outer, squared = a - r, a + r, h * h
    inner = np.where(inner == 0, NUDGE * a, inner)
    root = np.sqrt(outer * outer + squared)
    modulus, c = np.sqrt(inner * inner + squared) / root, inner / outer
    plain = 2 * a * outer + squared, 2 * a * inner + squared
    first_two, third = _elliptic(modulus, plain, c)
    potential: Array = 2 * (first_two + squared * third) / root - 2 * np.pi * h * (inner > 0)
    return potential


def _elliptic(modulus: Array, plain: tuple[Any, Any], c: Array) -> tuple[Array, Array]:
    """Two cases of ∫ (a·cos² + b·sin²) / [(cos² + p²·sin²)·√(cos² + modulus²·sin²)] to 90°.

    The first has the `plain` a and b, with p = 1; the second has a = b = p = c. Bulirsch's
    arithmetic-geometric means take all stations in each step, and so are many times faster than
    SciPy's Carlson integrals.
    """
    (plain_a, plain_b), a, b, p = plain, c, np.sign(c), np.abs(c)
    mean: Any = 1.0
    for _ in range(_steps(float(np.fmin.reduce(modulus, axis=None)))):
        product = modulus * mean
        ratio = product / p
        plain_a, plain_b = plain_a + plain_b / mean, 2 * (plain_b + plain_a * modulus)
        a, b, p = a + b / p, 2 * (b + a * ratio), p + ratio
        mean, modulus = mean + modulus, 2 * np.sqrt(product)
    scale = np.pi / 2 / mean
    return scale * (plain_b + plain_a * mean) / (2 * mean), scale * (b + a * mean) / (mean + p)


def _steps(least_modulus: float) -> int:
    """How many steps the slowest station takes to reach full precision."""
    steps, ratio = 1, max(least_modulus, NUDGE / 2)
    while ratio < 1 - 1e-7:
        steps, ratio = steps + 1, 2 * ratio**0.5 / (1 + ratio)
    return steps
