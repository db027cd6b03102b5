"""Outlines on the cross-section, as rows of (distance, depth)."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..profile import SECTION
from ..style import Trace, line, tint


def edge(outline: ArrayLike, colour: str, dash: str = "solid", **more: Any) -> Trace:
    x, depth = np.asarray(outline).T
    return line(x, depth, colour, 2, dash, **SECTION, **more)


def filled(outline: ArrayLike, colour: str, **more: Any) -> Trace:
    x, depth = np.asarray(outline).T
    if x.size == 2:
        return line(x, depth, colour, 5, **SECTION, **more)
    return edge(outline, colour, fill="toself", fillcolor=tint(colour, 0.35), **more)
