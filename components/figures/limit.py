"""The detection limit: the smallest radius against depth, and over the survey at one depth."""

from collections.abc import Mapping

import numpy as np

from core.inversion import DetectionLimit, number
from core.stations import Map, Stations
from core.units import METRES_PER

from .style import BLUE, GREY, INK, VERMILION, Figure, axis, figure, line, points, tint

MOST_DOTS = 3000  # more stations than this would hide the map


def limit_curve(limit: DetectionLimit, found: Mapping[int, tuple[float, float]] = {}) -> Figure:
    """`found` has the depth of each target's centre, and its volume in m³, by its number."""
    depths, radii = np.array(sorted(zip(limit.depths, limit.radius, strict=True))).T
    balls = [
        np.cbrt(0.75 * volume / np.pi) / METRES_PER[limit.unit] for _, volume in found.values()
    ]
    deepest = 1.05 * max([depths[-1], *(depth for depth, _ in found.values())])
    widest = 1.15 * max([radii.max(), *balls])
    # Nothing is promised above the first depth or below the last, so all that is shaded too.
    across = [0, depths[0], *radii, widest, widest, 0]
    down = [0, depths[0], *depths, depths[-1], deepest, deepest]
    shading = {"fill": "toself", "fillcolor": tint(BLUE, 0.12), "hoverinfo": "skip"}
    traces = [
        line(across, down, BLUE, 0, name="Could be missed", showlegend=False, **shading),
        line(radii, depths, BLUE, 2.5, name="Found 95 times in 100", mode="lines+markers"),
        line([0, widest], [0, widest], GREY, 1, "dot", name="Reaches the ground", showlegend=False),
    ]
    if found:
        labels = {"text": [*map(str, found)], "textposition": "middle right"}
        dots = points(
            balls, [depth for depth, _ in found.values()], {"color": VERMILION, "size": 9}
        )
        traces.append(
            dots | labels | {"mode": "markers+text", "name": "Targets", "showlegend": True}
        )
    note = {"text": "could be missed", "showarrow": False, "font": {"color": BLUE}}
    note |= {"x": radii[-1] / 2, "y": depths[0] + 0.85 * np.ptp(depths)}
    ground = note | {"text": "reaches the ground", "font": {"color": GREY, "size": 11}}
    ground |= {"x": widest, "y": 0.7 * widest, "xanchor": "right", "yanchor": "bottom"}
    return figure(
        traces,
        xaxis=axis(f"Radius of a sphere ({limit.unit})", range=[0, widest]),
        yaxis=axis(f"Depth to its centre ({limit.unit})", range=[deepest, 0]),
        annotations=[note, ground],
    )


def limit_map(limit: DetectionLimit, stations: Stations | None = None) -> Figure:
    """The limit's first map, which along a line is a curve."""
    shown, unit = limit.maps[0], limit.unit
    title = f"Least radius ({unit})<br>{number(shown.depth, 3)} {unit} down"
    if limit.northing is None:
        curve = line(limit.easting, shown.radius[0], BLUE)  # type: ignore[arg-type]
        return figure(
            [curve], xaxis=axis(f"Distance ({unit})"), yaxis=axis(title, rangemode="tozero")
        )
    radii = [radius for row in shown.radius for radius in row if radius] or [0.0]
    heat = {
        "type": "heatmap",
        "x": limit.easting,
        "y": limit.northing,
        "z": shown.radius,
        # The corners are far worse than the rest, and would leave it all one colour.
        "zmin": min(radii),
        "zmax": float(np.quantile(radii, 0.99)),
        "colorscale": [[0, "#f7fbff"], [0.4, "#f6d58a"], [1, VERMILION]],
        "colorbar": {"title": {"text": title, "side": "right"}, "thickness": 12},
        "hovertemplate": f"%{{z:.3g}} {unit}<extra></extra>",
    }
    traces = [heat]
    if isinstance(stations, Map) and len(stations) <= MOST_DOTS:
        traces.append(points(stations.x, stations.y, {"color": INK, "size": 2}, hoverinfo="skip"))
    flat = {"constrain": "domain", "showgrid": False, "tickformat": "~f", "nticks": 5}
    return figure(
        traces,
        xaxis=axis(f"Easting ({unit})", **flat),
        yaxis=axis(f"Northing ({unit})", scaleanchor="x", **flat),
    )
