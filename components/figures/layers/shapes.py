"""Outlines on the cross-section, as rows of (distance, depth)."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from core.stations import Profile

from ..profile import BACKDROP, SECTION
from ..style import Trace, line, tint


def edge(outline: ArrayLike, colour: str, dash: str = "solid", **more: Any) -> Trace:
    x, depth = np.asarray(outline).T
    return line(x, depth, colour, 2, dash, **SECTION, **more)


def filled(outline: ArrayLike, colour: str, **more: Any) -> Trace:
    x, depth = np.asarray(outline).T
    if x.size == 2:
        return line(x, depth, colour, 5, **SECTION, **more)
    return edge(outline, colour, fill="toself", fillcolor=tint(colour, 0.35), **more)


def caption(outline: ArrayLike, text: str, colour: str, profile: Profile) -> Trace:
    """A name under a body, running towards the middle of the section."""
    x, depth = np.asarray(outline).T
    middle = np.clip(x, profile.x[0], profile.x[-1]).mean()
    side = ("right", "center", "left")[min(int(3 * (middle - profile.x[0]) / profile.span), 2)]
    words: Trace = {"text": [text], "textposition": f"bottom {side}", "textfont": {"color": colour}}
    return line([middle], [depth.max()], colour, mode="text", **words, **BACKDROP)
