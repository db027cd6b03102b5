"""A thin vertical cylinder with a top and a bottom."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..base import Array
from ..units import G_MGAL
from .body import (
    AMPLITUDE,
    BOTTOM,
    POSITION,
    TOP,
    Batch,
    Body,
    Point,
    Range,
    Sites,
    Size,
    Survey,
    Values,
)
from .rod import rod_fault, rod_outline, rod_radius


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

    def amplitude_limit(self, survey: Survey, ranges: Mapping[str, Range]) -> float:
        return 20 * survey.peak * max(ranges["top"][1] - survey.summit, survey.spacing)

    def amplitude_unit(self, ideal: bool) -> str:
        return f"mGal·{self.unit}"

    def sizes(self, values: Batch, contrast: float | None) -> dict[str, Size]:
        length = (values["bottom"] - values["top"]) * self.metres
        sizes = {"excess_mass": Size(values["amplitude"] * self.metres / G_MGAL * length, "kg")}
        if contrast:
            sizes["radius"] = Size(rod_radius(self, values, contrast), self.unit)
            sizes |= self.depths(values["top"], values["bottom"])
        return sizes

    def size_fault(self, values: Values, contrast: float | None, ground: float) -> str | None:
        return rod_fault(self, values, contrast, values["top"] - ground)

    def outline(self, values: Values, contrast: float | None, survey: Survey) -> Array:
        return rod_outline(self, values, contrast, values["top"], values["bottom"])

    def handles(self, values: Values) -> list[Point]:
        return [(values["x0"], values["top"]), (values["x0"], values["bottom"])]

    def drag(self, values: Values, handle: int, x: float, depth: float) -> dict[str, float]:
        return {"x0": x, ("top", "bottom")[handle]: depth}
