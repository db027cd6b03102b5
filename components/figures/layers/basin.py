"""A basin's floor and wells."""

import numpy as np

from core.inversion.basin import BasinResult, BasinSettings
from core.stations.profile import Profile

from ..profile import SECTION, fitted
from ..style import BLUE, INK, ORANGE, Trace, band, line


def basin_layer(result: BasinResult) -> list[Trace]:
    alike = {"name": "Floors that fit alike", **SECTION}
    return [
        *fitted(result.profile, result.calculated, BLUE),
        band(result.x, result.ground, result.depth, ORANGE, **SECTION),
        band(result.x, result.envelope_low, result.envelope_high, BLUE, **alike),
        line(result.x, result.depth, BLUE, 2.5, name="Floor", **SECTION),
    ]


def wells_layer(profile: Profile, settings: BasinSettings) -> list[Trace]:
    traces = []
    for index, well in enumerate(settings.wells):
        top = 0.0 if profile.height is None else -np.interp(well.x, profile.x, profile.height)
        tip = {"symbol": ["square", "triangle-down-open" if well.minimum else "diamond"], "size": 9}
        style = {"mode": "lines+markers", "marker": tip, **SECTION}
        style |= {"name": "Well"} if index == 0 else {}
        traces.append(line([well.x, well.x], [top, top + well.depth], INK, **style))
    return traces
