"""Figures that belong to one method: the Pareto front, LSSD, and cutting a profile from a map."""

import numpy as np

from core.base import Array
from core.inversion.basin import BasinResult
from core.inversion.cylinder import LssdDetails
from core.project import Origin
from core.reading.options import Section
from core.stations.map import Map

from .histograms import histogram_grid
from .style import (
    BLUE,
    INK,
    VERMILION,
    Figure,
    Trace,
    axis,
    colour_of,
    figure,
    line,
    log_axis,
    panels,
    points,
)

RING = {"size": 16, "symbol": "circle-open", "color": VERMILION, "line": {"width": 3}}
MOST_MAP_POINTS = 6000


def front_figure(front: Array, unit: str, chosen: int | None = None) -> Figure:
    """`front` has rows of (rmse, roughness)."""
    rmse, roughness = front.T
    dots: Trace = {"mode": "lines+markers", "marker": {"size": 8}, "name": "Floors"}
    traces = [line(roughness, rmse, BLUE, 1, **dots)]
    if chosen is not None:
        traces.append(points(roughness[[chosen]], rmse[[chosen]], RING, name="Shown"))
        traces[-1]["hoverinfo"] = "skip"
    return figure(traces, xaxis=axis(f"Roughness ({unit})"), yaxis=log_axis("RMSE (mGal)", traces))


def pareto_figure(result: BasinResult) -> Figure:
    front = np.array([[point.rmse, point.roughness] for point in result.front])
    return front_figure(front, result.profile.x_unit, result.chosen)


def basin_histograms(result: BasinResult, origin: Origin) -> Figure:
    residuals = np.delete(result.profile.g - result.calculated, list(result.settings.excluded))
    columns = {"Residual (mGal)": residuals}
    if origin.floor:
        x, depth = np.array(origin.floor).T
        errors = result.depth - np.interp(result.x, x, depth)
        columns[f"Depth error ({result.profile.x_unit})"] = errors
    return histogram_grid(columns, "Count")


def lssd_figure(details: LssdDetails, unit: str) -> Figure:
    layout, (left, right) = panels(
        [
            (axis(f"Distance ({unit})"), axis("Residual (mGal)")),
            (axis(f"Trial bottom ({unit})"), axis(f"Deviation ({unit})")),
        ],
        columns=1,
    )
    traces = [
        line(residual.x, residual.value, colour_of(index), 1.5, name=f"window {window:.3g}") | left
        for index, (window, residual) in enumerate(
            zip(details.windows, details.residuals, strict=True)
        )
    ]
    best = slice(details.best, details.best + 1)
    traces.append(line(details.bottoms, details.deviations, INK, 1, mode="lines+markers") | right)
    traces.append(points(details.bottoms[best], details.deviations[best], RING) | right)
    return figure(traces, **layout)


def map_figure(stations: Map, section: Section | None) -> Figure:
    shown = np.arange(stations.g.size)
    if shown.size > MOST_MAP_POINTS:
        # A random choice, because every nth node of a grid would fall in stripes.
        shown = np.random.default_rng(0).choice(shown, MOST_MAP_POINTS, replace=False)
    colours = {
        "color": stations.g[shown].tolist(),
        "colorscale": "Viridis",
        "size": 10 if shown.size < 500 else 6,
        "colorbar": {"title": {"text": "Anomaly (mGal)", "side": "right"}, "thickness": 12},
    }
    x, y = stations.as_given
    traces = [points(x[shown], y[shown], colours)]
    if section:
        ends: Trace = {
            "mode": "lines+markers+text",
            "text": ["start", "end"],
            "textposition": "top right",
        }
        traces.append(line(section[::2], section[1::2], VERMILION, 3, **ends))
    east, north, stretch = f"Easting ({stations.unit})", f"Northing ({stations.unit})", 1.0
    if stations.geographic:
        east, north = "Longitude (°)", "Latitude (°)"
        stretch = 1 / max(float(np.cos(np.radians(stations.as_given[1].mean()))), 0.05)
    return figure(
        traces,
        xaxis=axis(east, tickformat="~f"),
        yaxis=axis(north, tickformat="~f", scaleanchor="x", scaleratio=stretch),
        dragmode="drawline",
        newshape={"line": {"color": VERMILION, "width": 3}},
        margin={"l": 56, "r": 16, "t": 10, "b": 40},
    )
