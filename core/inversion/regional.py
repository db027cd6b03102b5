"""The regional: a polynomial under the anomaly."""

from typing import Literal

import numpy as np

from ..base import Array, Record
from ..packing import Column
from .quantity import Quantity

Regional = Literal["none", "constant", "linear", "quadratic"]


REGIONAL_TERMS: dict[Regional, int] = {"none": 0, "constant": 1, "linear": 2, "quadratic": 3}


# Each term's name, and its powers of the distances east and north; in order of degree.
PROFILE_POWERS = {"level": (0, 0), "slope": (1, 0), "curvature": (2, 0)}
MAP_POWERS = {
    "level": (0, 0),
    "slope_east": (1, 0),
    "slope_north": (0, 1),
    "curvature_east": (2, 0),
    "twist": (1, 1),
    "curvature_north": (0, 2),
}


class FittedRegional(Record):
    """level + slope·u + curvature·u², where u is the distance from `centre`.

    On a map the terms are those of `MAP_POWERS`, about (`centre`, `centre_north`).
    """

    centre: float
    centre_north: float | None = None
    parameters: dict[str, Quantity]
    curve: Column


def regional_powers(regional: Regional, on_map: bool) -> dict[str, tuple[int, int]]:
    terms = MAP_POWERS if on_map else PROFILE_POWERS
    return {name: both for name, both in terms.items() if sum(both) < REGIONAL_TERMS[regional]}


def regional_basis(x: Array, start: float, span: float, terms: int) -> Array:
    """Columns 1, s, s², with s running from −1 to 1 along the profile."""
    return np.vander(2 * (x - start) / span - 1, terms, increasing=True)
