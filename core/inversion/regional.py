"""The regional: a polynomial under the anomaly."""

from typing import Literal

import numpy as np

from ..base import Array, Record
from .quantity import Quantity

Regional = Literal["none", "constant", "linear", "quadratic"]


REGIONAL_TERMS: dict[Regional, int] = {"none": 0, "constant": 1, "linear": 2, "quadratic": 3}


class FittedRegional(Record):
    """level + slope·u + curvature·u², where u is the distance from `centre`."""

    centre: float
    parameters: dict[str, Quantity]
    curve: list[float]


def regional_basis(x: Array, start: float, span: float, terms: int) -> Array:
    """Columns 1, s, s², with s running from −1 to 1 along the profile."""
    return np.vander(2 * (x - start) / span - 1, terms, increasing=True)
