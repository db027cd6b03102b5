"""The tabs' figures for a fit: convergence, histograms, trade-offs and LSSD."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from core.inversion import (
    Convergence,
    FitResult,
    LssdDetails,
    Misfit,
    NetworkDetails,
    Uncertainty,
    rank_correlation,
    titles_of,
)
from core.stations import Stations

from ..figures.histograms import histogram_grid, overlaid_histograms
from ..figures.style import (
    BLUE,
    INK,
    RING,
    VERMILION,
    Figure,
    axis,
    band,
    colour_of,
    figure,
    line,
    log_axis,
    panels,
    plain,
    points,
    tint,
)
from . import readable

MISFIT_TITLES: dict[Misfit, str] = {
    "rmse": "RMSE (mGal)",
    "l1": "L1 misfit (mGal)",
    "santos": "Santos misfit",
}


def misfit_title(misfit: Misfit, profile: Stations) -> str:
    weighted = profile.error is not None and misfit != "santos"
    return ("weighted " if weighted else "") + MISFIT_TITLES[misfit]


def convergence_figure(curve: Convergence, misfit: str) -> Figure:
    traces = [line(curve.iteration, curve.best, BLUE, 2.5, name="Best run")]
    if curve.worst != curve.best:
        traces.append(band(curve.iteration, curve.best, curve.worst, BLUE, name="All runs"))
        traces.append(line(curve.iteration, curve.median, BLUE, 1, "dot", name="Median"))
    return figure(traces, xaxis=axis("Iteration"), yaxis=log_axis(misfit, traces))


def loss_figure(loss: ArrayLike, iterations: int) -> Figure:
    steps = np.linspace(1, iterations, np.size(loss))
    trace = line(steps, loss, BLUE, 2.5, name="Training loss")
    return figure([trace], xaxis=axis("Iteration"), yaxis=log_axis("Loss", [trace]))


def fit_figures(result: FitResult) -> dict[str, Figure]:
    figures: dict[str, Figure] = {}
    if search := result.search:
        misfit = misfit_title(result.settings.misfit, result.profile)
        figures["convergence"] = convergence_figure(search.convergence, misfit)
        if search.runs > 1:
            columns = _with_units(result, search.endpoints) | {misfit: search.endpoint_misfits}
            figures["histograms"] = histogram_grid(columns, "Runs")
    if (spread := result.uncertainty) and spread.samples:
        figures["posterior"] = posterior_figure(result, spread)
        figures["correlation"] = correlation_figure(result, spread)
    if isinstance(result.details, LssdDetails):
        figures["lssd"] = lssd_figure(
            result.details, result.profile.x_unit, readable.ground_over(result.bodies[0])
        )
    if isinstance(result.details, NetworkDetails):
        figures["convergence"] = loss_figure(result.details.loss, result.details.iterations)
    return figures


def posterior_figure(result: FitResult, spread: Uncertainty, with_runs: bool = False) -> Figure:
    samples = _with_units(result, spread.samples)
    if with_runs and result.search:
        return overlaid_histograms(samples, _with_units(result, result.search.endpoints))
    return histogram_grid(samples, "Samples")


def _with_units(result: FitResult, columns: Mapping[str, Sequence[float]]) -> dict[str, ArrayLike]:
    shown = readable.columns(result, columns)
    return {title: shown[it] for it, title in readable.axis_titles(result).items() if it in shown}


def correlation_figure(result: FitResult, spread: Uncertainty) -> Figure:
    titles, samples = titles_of(result), readable.columns(result, spread.samples)
    names = [plain(titles[label]) for label in samples]
    matrix = {
        "type": "heatmap",
        "x": names,
        "y": names,
        "z": rank_correlation(np.array(list(samples.values()))).round(2).tolist(),
        "zmin": -1,
        "zmax": 1,
        "colorscale": [[0, "#e8915a"], [0.5, "#ffffff"], [1, "#5aa7d6"]],
        "texttemplate": "%{z:.2f}" if len(names) <= 9 else "",
        "textfont": {"color": INK},
        "colorbar": {"title": {"text": "Rank correlation", "side": "right"}, "thickness": 12},
        "hoverinfo": "x+y+z",
    }
    rows = axis(type="category", autorange="reversed", dtick=1)
    room = {"rows": max(len(names) // 4, 2)}
    return figure([matrix], xaxis=axis(type="category"), yaxis=rows, meta=room)


def scatter_pair(spread: Uncertainty, wanted: Sequence[str | None]) -> list[str]:
    """The pair that was asked for, or else the one that trades off most."""
    names = list(spread.samples)
    if wanted and all(name in names for name in wanted):
        return [str(name) for name in wanted]
    strength = np.abs(np.triu(rank_correlation(np.array(list(spread.samples.values()))), 1))
    return [names[index] for index in np.unravel_index(strength.argmax(), strength.shape)]


def scatter_figure(
    result: FitResult, spread: Uncertainty, pair: Sequence[str], with_runs: bool
) -> Figure:
    (across, up), known = pair, readable.quantities(result)
    samples, titles = readable.columns(result, spread.samples), readable.axis_titles(result)
    cloud = {"color": tint(BLUE, 0.35), "size": 5}
    traces = [points(samples[across], samples[up], cloud, name="Posterior")]
    ends = readable.columns(result, result.search.endpoints) if with_runs and result.search else {}
    if across in ends and up in ends:
        cross = {"color": VERMILION, "size": 9, "symbol": "x"}
        traces.append(points(ends[across], ends[up], cross, name="Runs"))
    if across in known and up in known:
        star = {"color": INK, "size": 12, "symbol": "star"}
        traces.append(points([known[across].value], [known[up].value], star, name="Result"))
    x_axis, y_axis = (axis(titles[name], nticks=5) for name in pair)
    return figure(traces, xaxis=x_axis, yaxis=y_axis)


def lssd_figure(details: LssdDetails, unit: str, ground: float) -> Figure:
    bottoms = np.subtract(details.bottoms, ground)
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
    traces.append(line(bottoms, details.deviations, INK, 1, mode="lines+markers") | right)
    traces.append(points(bottoms[best], details.deviations[best], RING) | right)
    return figure(traces, **layout)
