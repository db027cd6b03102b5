"""Two parameters against each other: the posterior's samples, and where the runs ended."""

from collections.abc import Sequence

import numpy as np

from core.inversion import FitResult, Uncertainty, rank_correlation

from .style import BLUE, INK, VERMILION, Figure, axis, figure, points, tint, titled


def scattered(spread: Uncertainty, wanted: Sequence[str | None]) -> list[str]:
    """The pair that was asked for, or else the one that trades off most."""
    names = list(spread.samples)
    if wanted and all(name in names for name in wanted):
        return [str(name) for name in wanted]
    strength = np.abs(np.triu(rank_correlation(np.array(list(spread.samples.values()))), 1))
    return [names[index] for index in np.unravel_index(strength.argmax(), strength.shape)]


def scatter_figure(
    result: FitResult, spread: Uncertainty, pair: Sequence[str], with_runs: bool
) -> Figure:
    (across, up), known = pair, result.quantities()
    cloud = {"color": tint(BLUE, 0.35), "size": 5}
    traces = [points(spread.samples[across], spread.samples[up], cloud, name="Posterior")]
    ends = result.search.endpoints if with_runs and result.search else {}
    if across in ends and up in ends:
        cross = {"color": VERMILION, "size": 9, "symbol": "x"}
        traces.append(points(ends[across], ends[up], cross, name="Runs"))
    if across in known and up in known:
        star = {"color": INK, "size": 12, "symbol": "star"}
        traces.append(points([known[across].value], [known[up].value], star, name="Result"))
    x_axis, y_axis = (
        axis(titled(name.replace("_", " "), known[name].unit if name in known else ""), nticks=5)
        for name in pair
    )
    return figure(traces, xaxis=x_axis, yaxis=y_axis)
