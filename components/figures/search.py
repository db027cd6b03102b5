"""Figures of the search itself: convergence, the race and the replay."""

import numpy as np
from numpy.typing import ArrayLike

from core.classroom.race import Race
from core.classroom.replay import Frame, Replay
from core.inversion.fitting.results import Convergence
from core.inversion.fitting.settings import Misfit
from core.stations.map import Stations

from .style import (
    BLUE,
    GREY,
    INK,
    VERMILION,
    Figure,
    Trace,
    axis,
    band,
    colour_of,
    figure,
    line,
    log_axis,
    points,
    titled,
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


def race_figure(race: Race, misfit: str) -> Figure:
    traces = []
    for index, (method, curve) in enumerate(race.curves.items()):
        spent = (np.array(curve.iteration) + 1) * race.budget.agents
        name = f"{method.upper()}: {race.success[method]:.0%} succeed"
        traces.append(line(spent, curve.median, colour_of(index), 2.5, name=name))
        traces.append(band(spent, curve.best, curve.worst, colour_of(index), opacity=0.5))
    traces.append(line([0, spent[-1]], [race.goal] * 2, GREY, 1, "dash", name="Goal"))
    title = f"Evaluations (median and range of {race.budget.runs} runs)"
    return figure(traces, xaxis=axis(title), yaxis=log_axis(misfit, traces))


def replay_figure(replay: Replay, misfit: str) -> Figure:
    known = np.isfinite(replay.surface)
    height = np.log10(np.where(known, replay.surface, 1) + 1e-12).round(3)
    surface = {
        "type": "contour",
        "x": replay.axes[0].tolist(),
        "y": replay.axes[1].tolist(),
        "z": np.where(known, height, None).tolist(),  # type: ignore[call-overload]
        "colorscale": [[0, "#4f9bcb"], [1, "#ffffff"]],
        "line": {"width": 0.3, "color": GREY},
        "colorbar": {"title": {"text": f"log₁₀ {misfit}", "side": "right"}, "thickness": 10},
        "hoverinfo": "x+y+z",
    }
    jump = {"mode": "immediate", "frame": {"duration": 0, "redraw": False}}
    jump |= {"transition": {"duration": 0}}
    play = jump | {"frame": {"duration": 200, "redraw": False}, "fromcurrent": True}
    names = [str(frame.iteration) for frame in replay.frames]
    steps = [{"label": name, "method": "animate", "args": [[name], jump]} for name in names]
    buttons = [
        {"label": "Play", "method": "animate", "args": [None, play]},
        {"label": "Pause", "method": "animate", "args": [[None], jump]},
    ]
    under = {"y": 0, "yanchor": "top", "xanchor": "left"}
    x_axis, y_axis = (
        axis(titled(label, unit), range=[ticks[0], ticks[-1]])
        for label, unit, ticks in zip(replay.labels, replay.units, replay.axes, strict=True)
    )
    if replay.downward:
        y_axis["range"].reverse()
    drawn = figure(
        [surface, *_agents(replay.frames[0])],
        xaxis=x_axis,
        yaxis=y_axis,
        sliders=[
            {"steps": steps, "x": 0, "len": 1, "pad": {"t": 66}, **under}
            | {"currentvalue": {"prefix": "Iteration ", "xanchor": "right"}}
        ],
        updatemenus=[
            {"type": "buttons", "direction": "right", "buttons": buttons, "x": 0, **under}
            | {"pad": {"t": 50}, "font": {"size": 11}}
        ],
    )
    drawn["frames"] = [
        {"name": name, "traces": [1, 2], "data": _agents(frame)}
        for name, frame in zip(names, replay.frames, strict=True)
    ]
    return drawn


def _agents(frame: Frame) -> list[Trace]:
    star = {"symbol": "star", "size": [18, 13, 10], "color": VERMILION, "opacity": 1}
    return [
        points(frame.agents[:, 0], frame.agents[:, 1], {"color": INK, "size": 6}, name="Agents"),
        points(frame.leaders[:, 0], frame.leaders[:, 1], star, name="Leaders"),
    ]
