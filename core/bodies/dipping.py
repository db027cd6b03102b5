"""The two bodies that hang on one dipping line: a thin sheet, and the face of a faulted slab."""

import math
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from ..base import Array
from ..units import G_MGAL, LengthUnit
from .body import (
    AMPLITUDE,
    BOTTOM,
    BOX_LOWER,
    BOX_SIDES,
    DENSITY,
    POSITION,
    TOP,
    Batch,
    Body,
    Parameter,
    Point,
    Scales,
    Sites,
    Size,
    Strike,
    Values,
    points,
)
from .kernels import TINY, StrikeEnds, between_ends, finite_polygon_anomaly

Side = Literal["right", "left"]
DIP = Parameter("dip", "Dip", "angle", "From +x: under 90° it descends to the right.")
UPPER_EDGE = replace(POSITION, help="Where its upper edge lies along the profile.")


def _dip(values: Batch) -> Any:
    """In radians, kept off the horizontal, where the line would have no end."""
    return np.radians(np.clip(values["dip"], 1e-3, 180 - 1e-3))


def dip_run(values: Batch) -> Any:
    """How far along the profile the lower end lies from the upper."""
    return (values["bottom"] - values["top"]) / np.tan(_dip(values))


def dipping_corners(values: Batch, first: Any, last: Any) -> tuple[Array, Array]:
    """Of a parallelogram whose top runs from x0 + `first` to x0 + `last`."""
    lower, later = np.array([[0, 0, 1, 1], [0, 1, 1, 0]], dtype=bool)
    x = values["x0"] + np.where(later, last, first) + dip_run(values) * lower
    x, z = np.broadcast_arrays(x, np.where(lower, values["bottom"], values["top"]))
    return x, z


def dip_between(upper: Point, lower: Point) -> dict[str, float]:
    (x0, top), (lower_x, bottom) = upper, lower
    dip = math.degrees(math.atan2(bottom - top, lower_x - x0))
    return {"x0": x0, "top": top, "bottom": bottom, "dip": dip}


def _seen_from_station(x1: Array, z1: Any, x2: Array, z2: Any) -> tuple[Array, Array]:
    """ln(r₂/r₁) and θ₂ − θ₁ for the line's ends, given relative to each station."""
    log_ratio = (x2 * x2 + (z2 * z2 + TINY)) / (x1 * x1 + (z1 * z1 + TINY))
    np.log(log_ratio, out=log_ratio)
    log_ratio *= 0.5
    return log_ratio, np.arctan2(x1 * z2 - x2 * z1, x1 * x2 + z1 * z2)


class DippingBody(Body):
    takes_strike = True

    def guess(self, x: float, half_width: float, ground: float) -> dict[str, float]:
        top, bottom = ground + 0.5 * half_width, ground + 2 * half_width
        return {"top": top, "bottom": bottom, "dip": 90.0, "x0": x}

    def handles(self, values: Values) -> list[Point]:
        lower = (values["x0"] + float(dip_run(values)), values["bottom"])
        return [(values["x0"], values["top"]), lower]

    def drag(self, values: Values, handle: int, x: float, depth: float) -> dict[str, float]:
        ends = self.handles(values)
        ends[handle] = (x, depth)
        return dip_between(*ends)


class DippingSheet(DippingBody):
    """g = A·[sin β·ln(r₂/r₁) − cos β·(θ₂ − θ₁)], with A = 2GΔρt (Elhussein & Anderson, 2022).

    r and θ are the distance and direction from the station to the upper (1) and lower (2) edge.
    """

    kind = "dipping-sheet"
    title = "Dipping sheet"
    parameters = (AMPLITUDE, TOP, BOTTOM, DIP, UPPER_EDGE)

    def shape(self, at: Sites, values: Batch) -> Array:
        if self.ends:
            return between_ends(self.ends, lambda y: self._half(at, values, y))
        dip, upper_x = _dip(values), values["x0"] - at.x
        log_ratio, angle = _seen_from_station(
            upper_x,
            values["top"] + at.height,
            upper_x + dip_run(values),
            values["bottom"] + at.height,
        )
        log_ratio *= np.sin(dip)
        angle *= np.cos(dip)
        log_ratio -= angle
        return log_ratio

    def _half(self, at: Sites, values: Batch, y: float) -> Array:
        """Horizontal lines of mass from the profile to y, summed down the dip."""
        sine, cosine = np.sin(_dip(values)), np.cos(_dip(values))
        x, z = values["x0"] - at.x, values["top"] + at.height
        along, aside = x * cosine + z * sine, x * sine - z * cosine

        def integral(u: Array) -> Any:
            squared = u * u + aside * aside + TINY
            angle = np.sign(aside) * np.arctan2(u * y, np.abs(aside) * np.sqrt(squared + y * y))
            return sine * np.arcsinh(y / np.sqrt(squared)) + cosine * angle

        length = (values["bottom"] - values["top"]) / sine
        return np.asarray((integral(along) - integral(along + length)) / 2)

    def sizes(self, values: Batch, contrast: float | None) -> dict[str, Size]:
        length = (values["bottom"] - values["top"]) / np.sin(_dip(values))
        mass_per_area = values["amplitude"] / (2 * G_MGAL)
        sizes = {
            "length": Size(length, self.unit),
            "excess_mass": self.mass_along_strike(mass_per_area * length * self.metres),
        }
        if contrast:
            thickness = np.abs(mass_per_area / contrast) / self.metres
            rise = thickness / 2 * np.abs(np.cos(_dip(values)))
            sizes["thickness"] = Size(thickness, self.unit)
            sizes |= self.depths(values["top"] - rise, values["bottom"] + rise)
        return sizes

    def size_fault(self, values: Values, contrast: float | None, ground: float) -> str | None:
        sizes = self.sizes(values, contrast)
        if not contrast:
            return None
        thickness = sizes["thickness"].value
        if thickness < min(sizes["length"].value, 2 * (values["top"] - ground)):
            return None
        return (
            f"its thickness, {self.spell(thickness)}, is not small beside its length and "
            "depth, and the formula is for a thin sheet"
        )

    def outline(self, values: Batch, contrast: float | None, scales: Scales) -> Array:
        lower, side = np.array([0, 1]), np.zeros(2)
        if contrast:
            lower, side = BOX_LOWER, BOX_SIDES * self.sizes(values, contrast)["thickness"].value / 2
        x = values["x0"] + lower * dip_run(values) + side * np.sin(_dip(values))
        z = np.where(lower, values["bottom"], values["top"]) - side * np.cos(_dip(values))
        return points(x, z)


class Fault(DippingBody):
    """A slab that runs to infinity on one side of a dipping face.

    To the right, g = 2GΔρ·{z₂θ₂ − z₁θ₁ − p·[sin β·ln(r₂/r₁) − cos β·(θ₂ − θ₁)]}, where p is the
    distance from the station to the face's line. To the left it is the whole slab less that.
    """

    kind = "fault"
    title = "Fault"
    parameters = (DENSITY, TOP, BOTTOM, DIP, UPPER_EDGE)

    def __init__(
        self, unit: LengthUnit, side: Side = "right", strike: Strike | None = None
    ) -> None:
        super().__init__(unit, strike)
        self.side = side

    def shape(self, at: Sites, values: Batch) -> Array:
        if self.ends:
            return self.metres * self._finite(at, values, self.ends)
        sine, cosine = np.sin(_dip(values)), np.cos(_dip(values))
        x1, z1, z2 = values["x0"] - at.x, values["top"] + at.height, values["bottom"] + at.height
        x2 = x1 + dip_run(values)
        log_ratio, angle = _seen_from_station(x1, z1, x2, z2)
        integral = z2 * np.arctan2(z2, x2) - z1 * np.arctan2(z1, x1)
        integral -= (x1 * sine - z1 * cosine) * (sine * log_ratio - cosine * angle)
        if self.side == "left":
            integral = np.pi * (np.abs(z2) - np.abs(z1)) - integral
        anomaly: Array = 2 * G_MGAL * self.metres * integral
        return anomaly

    def _finite(self, at: Sites, values: Batch, ends: StrikeEnds) -> Array:
        """With a strike, the pull of the slab's far part fades as the square of its distance."""
        far = (1e5 if self.side == "right" else -1e5) * max(-ends[0], ends[1])
        return finite_polygon_anomaly(at.x, at.height, *dipping_corners(values, 0, far), ends)

    def sizes(self, values: Batch, contrast: float | None) -> dict[str, Size]:
        top, bottom = values["top"], values["bottom"]
        return {"thickness": Size(bottom - top, self.unit), **self.depths(top, bottom)}

    def outline(self, values: Batch, contrast: float | None, scales: Scales) -> Array:
        face = values["x0"] + BOX_LOWER * dip_run(values)
        if self.side == "right":
            far = np.maximum(face.max(axis=-1, keepdims=True), scales.end + scales.span)
        else:
            far = np.minimum(face.min(axis=-1, keepdims=True), scales.start - scales.span)
        x = np.where(BOX_SIDES > 0, far, face)
        return points(x, np.where(BOX_LOWER, values["bottom"], values["top"]))
