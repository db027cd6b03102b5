"""Angles in bulk. Without AVX-512, as on most laptops, NumPy computes each arctan2 on its own.

Here an angle is twice the arctangent of a/(r + d), which lies within ±1. In single precision
that arctangent is a rational function, so that every step is one that NumPy vectorises.
"""

import numpy as np

from ..base import Array

# 2·atan(t) = t·(c + Σ residue/(t² + pole)) to 4e-7 for |t| ≤ 1: a minimax fit.
CONSTANT = 0.47477812985793927
FRACTIONS = (4.145818472572746, 4.4855542732522915), (0.7843034640643952, 1.3050910337227999)


def arctan2(across: Array, down: Array) -> Array:
    """As NumPy's, for two arrays of one shape and precision."""
    distance = np.sqrt(across * across + down * down + np.finfo(across.dtype).tiny)
    return angle_from_down(across.copy(), down.copy(), distance, upward=bool(down.min() < 0))


def angle_from_down(across: Array, down: Array, distance: Array, upward: bool) -> Array:
    """arctan2(across, down), given the hypotenuse, which must not be zero.

    All three arrays are overwritten. `upward` says that `down` may be negative.
    """
    if not upward:
        return _double_arctangent(across, down, distance)
    above, half_turn = down < 0, np.copysign(across.dtype.type(np.pi), across)
    angle = _double_arctangent(across, np.abs(down, out=down), distance)
    return np.subtract(half_turn, angle, out=angle, where=above)


def _double_arctangent(across: Array, down: Array, distance: Array) -> Array:
    distance += down
    across /= distance
    if across.dtype != np.float32:
        return np.multiply(np.arctan(across, out=across), 2, out=across)
    (first_residue, first_pole), (second_residue, second_pole) = FRACTIONS
    squared = np.square(across, out=down)
    factor = np.divide(first_residue, np.add(squared, first_pole, out=distance), out=distance)
    squared += second_pole
    factor += np.divide(second_residue, squared, out=squared)
    factor += CONSTANT
    across *= factor
    return across
