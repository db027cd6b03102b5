"""A basin's floor, and the stations on its basement."""

import numpy as np

from core.inversion import BasinResult, BasinSettings
from core.stations import Profile

from ..profile import SECTION, fitted
from ..style import BLUE, GREY, ORANGE, VERMILION, Trace, band, line, points


def basin_layer(result: BasinResult) -> list[Trace]:
    # A run of the first release has only the envelope.
    low, high = result.depth_low or result.envelope_low, result.depth_high or result.envelope_high
    name = "95% band" if result.depth_low else "Floors that fit alike"
    traces = [
        *fitted(result.profile, result.calculated, BLUE),
        band(result.x, result.ground, result.depth, ORANGE, **SECTION),
        band(result.x, low, high, BLUE, name=name, **SECTION),
        line(result.x, result.depth, BLUE, 2.5, name="Floor", **SECTION),
    ]
    if result.regional:
        level = np.add(result.regional.curve, result.settings.base_level)
        traces.append(line(result.profile.x, level, GREY, 1.5, "dashdot", name="Regional"))
    return traces


def basement_layer(profile: Profile, settings: BasinSettings) -> list[Trace]:
    """Rings round the stations that are marked."""
    marked = settings.is_on_basement(profile.x)
    ring = {"color": VERMILION, "size": 11, "symbol": "circle-open"}
    return (
        [points(profile.x[marked], profile.g[marked], ring, name="On basement")]
        if marked.any()
        else []
    )
