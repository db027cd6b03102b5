"""Figures of the search itself: convergence, the race and the replay."""

import numpy as np
from numpy.typing import ArrayLike

from core.inversion import Convergence, Misfit
from core.stations import Stations

from .style import (
    BLUE,
    Figure,
    axis,
    band,
    figure,
    line,
    log_axis,
)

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
