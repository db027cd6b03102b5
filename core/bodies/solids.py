"""Bodies with a level top and bottom, and a width of their own: blocks and the thick cylinder."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ..base import Array
from ..units import G_MGAL
from .body import (
    BOTTOM,
    BOX_LOWER,
    BOX_SIDES,
    DENSITY,
    EASTING,
    NORTHING,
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
    in_blocks,
    points,
    upright_outline,
)
from .dipping import DIP, dip_between, dip_run, dipping_corners
from .kernels import TINY, disc_potential, rectangle_potential
from .polygon import SectionBody

WIDTH = Parameter("width", "Width", "length", "Measured level, along the profile.")
MIDDLE = replace(POSITION, help="Where the middle of its top lies along the profile.")

RADIUS = Parameter("radius", "Radius", "length", "Half of its width.")


class Block(SectionBody):
    """A parallelogram in section, with a level top and bottom."""

    kind = "block"
    title = "Block"
    parameters = (DENSITY, TOP, BOTTOM, WIDTH, DIP, MIDDLE)

    def corners(self, values: Batch) -> tuple[Array, Array]:
        return dipping_corners(values, -values["width"] / 2, values["width"] / 2)

    def guess(self, x: float, half_width: float, ground: float) -> dict[str, float]:
        top, bottom = ground + 0.4 * half_width, ground + 1.2 * half_width
        return {"top": top, "bottom": bottom, "width": half_width, "dip": 90.0, "x0": x}

    def handles(self, values: Values) -> list[Point]:
        x, top = values["x0"], values["top"]
        lower = x + float(dip_run(values)), values["bottom"]
        return [(x, top), lower, (x + values["width"] / 2, top)]

    def drag(self, values: Values, handle: int, x: float, depth: float) -> dict[str, float]:
        ends = self.handles(values)[:2]
        if handle == 2:
            upper = values["x0"], depth
            return dip_between(upper, ends[1]) | {"width": 2 * abs(x - values["x0"])}
        ends[handle] = x, depth
        return dip_between(*ends)

    def on_map(self) -> Body:
        return UprightBlock(self.unit)


class UprightBlock(Body):
    """A rectangular prism with vertical sides, turned about its middle."""

    kind = Block.kind
    title = Block.title
    parameters = (
        DENSITY,
        TOP,
        BOTTOM,
        replace(WIDTH, help="Its shorter side."),
        Parameter("length", "Length", "length", "Its longer side."),
        Parameter("azimuth", "Azimuth", "azimuth", "Of its longer side, clockwise from north."),
        EASTING,
        NORTHING,
    )

    def shape(self, at: Sites, values: Batch) -> Array:
        return in_blocks(self._shape, at, values)

    def _shape(self, at: Sites, values: Batch) -> Array:
        across, along = _from_middle(at, values)
        width, length = values["width"] / 2, values["length"] / 2
        sides = (across - width, across + width), (along - length, along + length)
        top, bottom = (
            rectangle_potential(*sides, np.abs(values[face] + at.height))
            for face in ("top", "bottom")
        )
        return G_MGAL * self.metres * (top - bottom)

    def canonical(self, values: Batch, ranges: Mapping[str, Range]) -> dict[str, Any]:
        """The longer side is the length, and azimuths start where their range does."""

        def allows(name: str, value: Any) -> Any:
            return (ranges[name][0] <= value) & (value <= ranges[name][1])

        def wrapped(azimuth: Any) -> Any:
            return (azimuth - ranges["azimuth"][0]) % 180 + ranges["azimuth"][0]

        width, length, turned = values["width"], values["length"], wrapped(values["azimuth"] + 90)
        swap = (width > length) & allows("width", length) & allows("length", width)
        swap = swap & allows("azimuth", turned)
        other = {"width": length, "length": width, "azimuth": turned}
        own = {**values, "azimuth": wrapped(values["azimuth"])}
        return own | {n: np.where(swap, other[n], own[n]) for n in other if np.ndim(own[n])}

    def guess(self, x: float, half_width: float, ground: float) -> dict[str, float]:
        top, bottom = ground + 0.4 * half_width, ground + 1.4 * half_width
        sides = {"width": half_width, "length": 2 * half_width, "azimuth": 45.0}
        return {"top": top, "bottom": bottom, **sides, "x0": x}

    def sizes(self, values: Batch, contrast: float | None) -> dict[str, Size]:
        return self.upright_sizes(values, values["width"] * values["length"])

    def outline(self, values: Batch, contrast: float | None, scales: Scales) -> Array:
        sine, cosine = np.abs(_direction(values)) + TINY
        half = np.minimum(values["width"] / cosine, values["length"] / sine) / 2
        return upright_outline(values["x0"], half, values["top"], values["bottom"])

    def plan(self, values: Batch, contrast: float | None, scales: Scales) -> Array:
        sine, cosine = _direction(values)
        across, along = BOX_SIDES * values["width"] / 2, (BOX_LOWER - 0.5) * values["length"]
        east, north = across * cosine + along * sine, along * cosine - across * sine
        return points(values["x0"] + east, values["y0"] + north)

    def roof(self, at: Sites, values: Batch, outline: Array) -> Array:
        across, along = _from_middle(at, values)
        inside = (across <= values["width"] / 2) & (along <= values["length"] / 2)
        return np.where(inside, values["top"], np.inf)


def _from_middle(at: Sites, values: Batch) -> tuple[Array, Array]:
    """Across the block and along it. By symmetry, every site is taken to lie in one quadrant."""
    east, north = at.x - values["x0"], at.y - values["y0"]
    sine, cosine = _direction(values)
    return np.abs(east * cosine - north * sine), np.abs(east * sine + north * cosine)


def _direction(values: Batch) -> tuple[Any, Any]:
    azimuth = values["azimuth"] * (math.pi / 180)
    return np.sin(azimuth), np.cos(azimuth)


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

    def outline(self, values: Batch, contrast: float | None, scales: Scales) -> Array:
        return upright_outline(values["x0"], values["radius"], values["top"], values["bottom"])

    def handles(self, values: Values) -> list[Point]:
        x, top, bottom = values["x0"], values["top"], values["bottom"]
        return [(x, top), (x + values["radius"], bottom)]

    def drag(self, values: Values, handle: int, x: float, depth: float) -> dict[str, float]:
        if handle == 0:
            return {"x0": x, "top": depth}
        return {"radius": abs(x - values["x0"]), "bottom": depth}
