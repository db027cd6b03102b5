"""Student's t, without SciPy: importing scipy.special takes longer than a whole fit."""

import math
from functools import cache

import numpy as np

_quadrature = cache(lambda: np.polynomial.legendre.leggauss(48))


def student_95(freedom: float) -> float:
    """The half-width, in standard errors, of a 95% interval. `freedom` is at least 1.

    With t = √ν·tan θ, the density of θ is proportional to cos^(ν−1) θ. Its integral is concave,
    so Newton's method climbs to the root from zero without overshooting.
    """
    nodes, weights = _quadrature()
    peak = math.exp(math.lgamma((freedom + 1) / 2) - math.lgamma(freedom / 2)) / math.sqrt(math.pi)
    angle = 0.0
    for _ in range(10):
        held = peak * angle * float(weights @ np.cos(angle * (nodes + 1) / 2) ** (freedom - 1))
        angle += (0.95 - held) / (2 * peak * math.cos(angle) ** (freedom - 1))
    return math.sqrt(freedom) * math.tan(angle)
