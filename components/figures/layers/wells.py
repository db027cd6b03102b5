"""Wells on the cross-section, for bodies and for a basin."""

import numpy as np

from core.inversion import BasinSettings, FitSettings
from core.stations import Profile

from ..profile import SECTION
from ..style import INK, Trace, line

MET, STOPPED = "diamond", "triangle-down-open"
# For each thing that a well can find: its mark, and its words on hover.
MARKS = {
    "top": (MET, "Met the top"),
    "base": (MET, "Met the base"),
    "clear_to": (STOPPED, "Met nothing"),
    "basement": (MET, "Met the basement"),
}


def wells_layer(profile: Profile, settings: FitSettings | BasinSettings) -> list[Trace]:
    traces = []
    for index, (x, depths) in enumerate(_findings(settings)):
        top = 0.0 if profile.height is None else -np.interp(x, profile.x, profile.height)
        symbols = ["square", *(MARKS[found][0] for found in depths)]
        words = [
            f"{MARKS[found][1]}: {depth:g} {profile.x_unit}" for found, depth in depths.items()
        ]
        style = {"mode": "lines+markers", "marker": {"symbol": symbols, "size": 9}, **SECTION}
        style |= {"hovertext": [f"Well {index + 1}", *words], "hoverinfo": "text"}
        style |= {"name": "Well"} if index == 0 else {}
        traces.append(line([x] * len(symbols), top + np.array([0, *depths.values()]), INK, **style))
    return traces


def _findings(settings: FitSettings | BasinSettings) -> list[tuple[float, dict[str, float]]]:
    if isinstance(settings, FitSettings):
        return [(well.x, {str(k): d for k, d in well.depths.items()}) for well in settings.wells]
    return [(w.x, {"clear_to" if w.minimum else "basement": w.depth}) for w in settings.wells]
