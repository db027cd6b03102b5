"""The regional: a polynomial under the anomaly."""

from typing import Literal

Regional = Literal["none", "constant", "linear", "quadratic"]


REGIONAL_TERMS: dict[Regional, int] = {"none": 0, "constant": 1, "linear": 2, "quadratic": 3}
