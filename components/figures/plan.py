"""What is drawn over any map: its axes, stations, outlines, scale bar and north arrow."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from core.base import Array
from core.project import Window
from core.stations import Map

from .style import GREY, INK, Trace, axis, line, points

# A trace in plan view.
PLAN: dict[str, Any] = {"xaxis": "x4", "yaxis": "y4"}
# More dots than this would hide the colours, and slow the page.
MOST_DOTS = 2500
MOST_MARKS = 600
HALO = ", ".join(["0 0 2px white"] * 4)
NAME_ON_MAP = {"color": INK, "size": 11, "weight": 600, "shadow": HALO}
PALE = "rgba(255,255,255,0.8)"


def extent_of(stations: Map, held: Sequence[Trace]) -> Window:
    """West, east, south and north of the stations and the `held` traces, with a margin."""
    sides = []
    for name, values in (("x", stations.x), ("y", stations.y)):
        ends = [values.min(), values.max(), *(v for t in held for v in t[name] if v is not None)]
        # A body at the far end of its range must not shrink the map to a dot.
        reach, margin = 0.3 * stations.span, stations.span / 60
        low, high = np.clip(
            [np.nanmin(ends), np.nanmax(ends)], values.min() - reach, values.max() + reach
        )
        sides += [float(low - margin), float(high + margin)]
    return sides[0], sides[1], sides[2], sides[3]


def plan_axes(unit: str, window: Window) -> dict[str, Trace]:
    """Easting and northing at one scale. Their ticks name them, which leaves the map more room."""
    style: Trace = {"tickformat": ",~f", "tickfont": {"size": 10}, "automargin": False, "nticks": 6}
    style |= {"showgrid": False, "showline": True, "mirror": True, "linecolor": GREY}
    style |= {
        "ticks": "inside",
        "ticklen": 4,
        "tickcolor": INK,
        "ticklabeloverflow": "hide past domain",
    }
    east = axis(range=window[:2], anchor="y4", side="top", ticksuffix=f" {unit} E", **style)
    north = axis(range=window[2:], anchor="x4", ticksuffix=f" {unit} N", **style)
    if max(map(abs, window)) >= 10_000:  # Such long labels would run into each other.
        is_wide = window[3] - window[2] < 0.75 * (window[1] - window[0])
        east["nticks"], north["nticks"] = 5, 3 if is_wide else 4
    return {
        "xaxis4": east | {"tickangle": 0},
        "yaxis4": north | {"tickangle": -90, "scaleanchor": "x4", "scaleratio": 1},
    }


def round_step(rough: float) -> float:
    """The nearest of 1, 2 and 5 times a power of ten."""
    power = 10.0 ** math.floor(math.log10(rough))
    factor = min((1, 2, 5, 10), key=lambda it: abs(math.log(it * power / rough)))
    return float(f"{factor * power:.1g}")


def scale_and_north(
    unit: str, window: Window, clear_of: Sequence[tuple[float, float]] = ()
) -> tuple[list[Trace], list[Trace]]:
    """Shapes and annotations, for the foot and the upper right of a window."""
    width = window[1] - window[0]
    length, start = round_step(width / 5), window[0] + 0.04 * width
    if any(x < start + 1.2 * length and y < window[2] + 0.1 * width for x, y in clear_of):
        start = window[1] - 0.04 * width - length
    foot = {"xref": "x4", "yref": "y4 domain"}
    bar: Trace = {"type": "rect", **foot, "ysizemode": "pixel", "yanchor": 0, "y0": 8, "y1": 13}
    bar["line"] = {"color": INK, "width": 1}
    halves = [
        bar | {"x0": start + half * length / 2, "x1": start + (half + 1) * length / 2}
        for half in (0, 1)
    ]
    said = f"{length / 1000:,g} km" if unit == "m" and length >= 1000 else f"{length:,g} {unit}"
    words = {"showarrow": False, "font": {"size": 11}, "bgcolor": PALE, "borderpad": 0}
    size = {"text": said, **foot, "x": start + length / 2, "y": 0, "yshift": 14, "name": "scale"}
    corner = {"xref": "x4 domain", "yref": "y4 domain", "x": 1, "y": 1, "name": "north"}
    north = {"text": "▲<br><b>N</b>", **corner, "xshift": -5, "yshift": -5, "borderpad": 1}
    return (
        [halves[0] | {"fillcolor": INK}, halves[1] | {"fillcolor": "white"}],
        [words | size | {"yanchor": "bottom"}, words | north],
    )


def dots(stations: Map, window: Window, values: Array | None, unit: str) -> list[Trace]:
    """Each station, whose own value shows on hovering. A dense map has them once zoomed in."""
    shown = np.arange(len(stations))
    if shown.size > MOST_DOTS:
        west, east, south, north = window
        x, y = stations.x, stations.y
        shown = shown[(west <= x) & (x <= east) & (south <= y) & (y <= north)]
    if shown.size > MOST_DOTS:
        return []
    hover: Trace = {"hoverinfo": "skip"}
    if values is not None:
        own = "%{customdata[1]:.5f}°, %{customdata[2]:.5f}°"
        place = own if stations.geographic else "%{x:,.8~r} E, %{y:,.8~r} N"
        hover = {
            "customdata": np.column_stack([values, *stations.as_given])[shown].tolist(),
            "hovertemplate": f"Station: %{{customdata[0]:.5~g}} {unit}<br>{place}<extra></extra>",
        }
    look = {"size": 3 if shown.size <= 500 else 2, "color": INK, "opacity": 0.65}
    return [points(stations.x[shown], stations.y[shown], look, meta="stations", **hover, **PLAN)]


def marks(stations: Map, chosen: NDArray[np.intp], marker: Trace, name: str) -> list[Trace]:
    if chosen.size > MOST_MARKS:
        # A random choice, because every nth node of a grid would fall in stripes.
        chosen = np.random.default_rng(0).choice(chosen, MOST_MARKS, replace=False)
    trace = points(stations.x[chosen], stations.y[chosen], marker, name=name, hoverinfo="skip")
    return [trace | PLAN] if chosen.size else []


def outlined(ring: ArrayLike, colour: str, dash: str = "solid", **more: Any) -> list[Trace]:
    """A line in plan, on a white one that lifts it off the map's colours."""
    x, y = np.asarray(ring).T
    style: Trace = {"hoverinfo": "skip", **PLAN}
    return [line(x, y, "white", 4, **style), line(x, y, colour, 2, dash, **style, **more)]


def name_side(ring: ArrayLike) -> str:
    """Where a name at the start of a line is not struck through by it."""
    (_, first), (_, second) = np.asarray(ring)[:2]
    return "bottom right" if second > first else "top right"


def solid(
    trace: Trace, plan: ArrayLike, samples: Sequence[tuple[ArrayLike, ArrayLike]] = ()
) -> Trace:
    """Marks a body's west–east outline, so that a map's section can cut the body along any line.

    With `samples`, each an outline and a plan, those are drawn in its place. See section.py.
    """
    return trace | {"solid": (plan, samples)}
