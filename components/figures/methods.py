"""Figures that belong to one method: the Pareto front and LSSD."""

import numpy as np

from core.base import Array
from core.inversion import BasinResult, LssdDetails
from core.project import Origin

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
