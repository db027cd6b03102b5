"""A free-form body: the section shaded by how likely each point is to lie inside it."""

import numpy as np

from core.inversion import Presence

from ..profile import BACKDROP, SECTION
from ..style import Trace, line, tint

# The section is made deep enough for the points that are at least this likely.
FAINTEST = 0.05


def presence_layer(presence: Presence, colour: str) -> list[Trace]:
    shading = {
        "type": "heatmap",
        "x": presence.x,
        "y": presence.depth,
        "z": presence.probability,
        "zmin": 0,
        "zmax": 1,
        "zsmooth": "best",
        "colorscale": [[0, tint(colour, 0)], [1, tint(colour, 0.85)]],
        "showscale": False,
        **BACKDROP,
        "hoverinfo": "z",
        "hovertemplate": "%{z:.0%} likely to lie inside<extra></extra>",
    }
    likely = np.flatnonzero(np.max(presence.probability, axis=1) >= FAINTEST)
    reach = [presence.depth[likely[-1] if likely.size else -1]]
    # A line of one point draws nothing. It sets the section's depth, and gives the legend its key.
    key = line(presence.x[:1], reach, tint(colour, 0.55), 9, name="Likely inside", **SECTION)
    return [shading, key | {"hoverinfo": "skip"}]
