"""What the two vertical cylinders share: both treat the cylinder as a thin rod."""

from typing import Any

import numpy as np

from ..base import Array
from ..units import G_MGAL
from .body import Batch, Body, Values


def rod_radius(body: Body, values: Batch, contrast: float) -> Any:
    """R from A = πGΔρR², in the profile's unit."""
    return np.sqrt(np.abs(values["amplitude"] / (np.pi * G_MGAL * contrast * body.metres)))


def rod_outline(
    body: Body, values: Values, contrast: float | None, top: float, bottom: float
) -> Array:
    x = values["x0"]
    if not contrast:
        return np.array([[x, top], [x, bottom]])
    return upright_outline(x, rod_radius(body, values, contrast), top, bottom)


def upright_outline(x: float, half_width: float, top: float, bottom: float) -> Array:
    left, right = x - half_width, x + half_width
    return np.array([[left, top], [right, top], [right, bottom], [left, bottom], [left, top]])


def rod_fault(body: Body, values: Values, contrast: float | None, cover: float) -> str | None:
    if not contrast or (radius := rod_radius(body, values, contrast)) < 0.7 * cover:
        return None
    return (
        f"its radius, {body.spell(radius)}, is not small beside the {body.spell(cover)} "
        "to its top, and the formula is for a thin rod"
    )
