"""A body of unknown outline. Its result is a posterior; see inversion/free_form."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from ..base import Array
from .body import BOTTOM, DENSITY, POSITION, TOP, Batch, Parameter, Point, Range, Scales, Values
from .polygon import SectionBody, vertex_columns

VERTICES = 16
# Until an outline is drawn, a box with its corners cut stands for the body.
BOX_X = np.array([-0.35, 0.35, 0.5, 0.5, 0.35, -0.35, -0.5, -0.5])
BOX_Z = np.array([0, 0, 0.15, 0.85, 1, 1, 0.85, 0.15])


class FreeForm(SectionBody):
    """The parameters are the outline's extents. A sample also holds its vertices, x1, z1, ..."""

    kind = "free-form"
    title = "Any shape"
    any_outline = True
    parameters = (
        replace(DENSITY, known=True),
        replace(TOP, help="Depth to its highest point."),
        replace(BOTTOM, label="Base", help="Depth to its lowest point."),
        replace(POSITION, help="Where its middle lies along the profile."),
        Parameter("width", "Width", "length", "From end to end along the profile."),
    )

    @property
    def noun(self) -> str:
        return "body of any shape"

    def corners(self, values: Batch) -> tuple[Array, Array]:
        if "x1" in values:
            return vertex_columns(values, VERTICES)
        top, bottom = values["top"], values["bottom"]
        x, z = np.broadcast_arrays(
            values["x0"] + values["width"] * BOX_X, top + (bottom - top) * BOX_Z
        )
        return x, z

    def cover(self, values: Values, ground_at: Callable[[float], float]) -> float:
        return min(float(z - ground_at(x)) for x, z in zip(*self.corners(values), strict=True))

    def guess(self, x: float, half_width: float, ground: float) -> dict[str, float]:
        top, bottom = ground + 0.2 * half_width, ground + half_width
        return {"top": top, "bottom": bottom, "x0": x, "width": 1.5 * half_width}

    def automatic_range(
        self, parameter: Parameter, scales: Scales, ranges: Mapping[str, Range]
    ) -> Range:
        low, high = super().automatic_range(parameter, scales, ranges)
        # It may crop out, and may lie inside a hill.
        return (scales.summit, high) if parameter.name == "top" else (low, high)

    def handles(self, values: Values) -> list[Point]:
        x, top, bottom = values["x0"], values["top"], values["bottom"]
        return [(x, top), (x, bottom), (x + values["width"] / 2, (top + bottom) / 2)]

    def drag(self, values: Values, handle: int, x: float, depth: float) -> dict[str, float]:
        if handle == 2:
            return {"width": 2 * math.fabs(x - values["x0"])}
        return {"x0": x, ("top", "bottom")[handle]: depth}
