"""The whole map, with the profile or the area that was taken from it."""

import numpy as np

from core.stations import Excerpt, Map, corridor

from ..style import VERMILION, Figure, Trace, figure, line, points
from .plan import PLAN, colours, dots, marks, outlined, plan_axes
from .raster import Raster

CHOSEN = {"size": 5, "color": "white", "line": {"color": VERMILION, "width": 1.5}}
GRIP = {"size": 16, "color": "white", "line": {"color": VERMILION, "width": 2}}


def excerpt_figure(whole: Map, excerpt: Excerpt) -> Figure:
    if excerpt.area:
        ring = whole.projected(*np.transpose([*excerpt.area, excerpt.area[0]])).T
        over = outlined(ring, VERMILION, name="Area")
    else:
        over = _section(whole, excerpt)
    style = colours("mGal", [whole.g.min(), whole.g.max()], len=0.9)
    traces = [Raster(whole.x, whole.y).heatmap(whole.g) | style, *dots(whole, whole.g), *over]
    east, north = plan_axes(whole, over, PLAN["xaxis"])
    return figure(
        [trace | PLAN for trace in traces],
        xaxis4=east | {"anchor": "y4", "title": None, "nticks": 4},
        yaxis4=north | {"anchor": "x4", "title": None, "nticks": 5},
        margin={"l": 56, "r": 50, "t": 4, "b": 18},
        showlegend=False,
        # The pointer draws; see assets/maps.js.
        dragmode=False,
        uirevision=excerpt.of,
    )


def _section(whole: Map, excerpt: Excerpt) -> list[Trace]:
    assert excerpt.section and excerpt.width
    ends = whole.projected(excerpt.section[::2], excerpt.section[1::2]).T
    along = ends[1] - ends[0]
    aside = np.array([-along[1], along[0]]) * excerpt.width / 2 / np.hypot(*along)
    x, y = np.transpose([*(ends + aside), *(ends - aside)[::-1], ends[0] + aside])
    shading: Trace = {"fill": "toself", "fillcolor": "rgba(255,255,255,0.25)", "hoverinfo": "skip"}
    traces = [line(x, y, VERMILION, 1, "dot", name="Corridor", **shading)]
    if not whole.spacing:
        chosen = np.flatnonzero(corridor(whole, excerpt.section, excerpt.width)[1])
        traces += marks(whole, chosen, CHOSEN, "Chosen")
    # The profile's distances run from the end that is marked 0.
    grips = points(ends[:, 0], ends[:, 1], GRIP, meta="ends", hoverinfo="skip", text=["0", ""])
    return [*traces, *outlined(ends, VERMILION, name="Line"), grips | {"mode": "markers+text"}]
