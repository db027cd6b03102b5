"""Depth to basement under a map.

`fit` runs `solver` for the floor, `wells` to tie it, and `band` for its doubt. Those import much of
SciPy, so only the result is offered here.
"""

from .result import BasinMapResult, WellPrediction, in_plain_unit, plain_unit

__all__ = ["BasinMapResult", "WellPrediction", "in_plain_unit", "plain_unit"]
