"""Figures of a race and of a replay."""

from typing import Any

import numpy as np

from core.classroom import Frame, Race, Replay
from core.inversion import rounded, thin
from core.stations import Map, Profile, along_a_line

from .layers.bodies import search_boxes
from .layers.shapes import filled
from .maps.figure import map_figure
from .maps.layers import search_layer
from .maps.plan import outlined
from .profile import BACKDROP, fitted, profile_figure
from .style import (
    GREY,
    INK,
    ORANGE,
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

# Each frame of a replay holds its curve, so a long profile is thinned.
REPLAY_STATIONS = 200
AGENT = {"color": INK, "size": 6}


def race_figure(race: Race, misfit: str) -> Figure:
    """The goal spans the whole budget from the start, so that the curves grow along it."""
    traces, whole = [], (race.budget.iterations + 1) * race.budget.agents
    for index, (method, curve) in enumerate(race.curves.items()):
        spent = (np.array(curve.iteration) + 1) * race.budget.agents
        name = f"{method.upper()} {race.success[method]:.0%}"
        traces.append(line(spent, curve.median, colour_of(index), 2.5, name=name))
        traces.append(band(spent, curve.best, curve.worst, colour_of(index), opacity=0.5))
    traces.append(line([race.budget.agents, whole], [race.goal] * 2, GREY, 1, "dash"))
    traces[-1] |= {
        "name": "Goal",
        "mode": "lines+text",
        "text": ["Goal", ""],
        "textposition": "top right",
    }
    title = f"Evaluations (median and range of {race.budget.runs} runs)"
    spent_axis = log_axis(title, [{"y": traces[-1]["x"]}])
    return figure(traces, xaxis=spent_axis, yaxis=log_axis(misfit, traces))


def replay_figure(replay: Replay, misfit: str) -> Figure:
    """The first frame. Its last traces are those that `replay_film` has for each frame."""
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
    x_axis, y_axis = (
        axis(titled(label, unit), range=[ticks[0], ticks[-1]])
        for label, unit, ticks in zip(replay.labels, replay.units, replay.axes, strict=True)
    )
    if replay.downward:
        y_axis["range"].reverse()
    return figure([surface, *_agents(replay.frames[0])], xaxis=x_axis, yaxis=y_axis)


def replay_film(replay: Replay) -> dict[str, Any]:
    """The main figure, and for each frame a headline and the last traces of both figures."""
    model = replay.frames[0].best.model
    if isinstance(model.profile, Map):
        return _map_film(replay, model.profile)
    kept = thin(model.stations.g, REPLAY_STATIONS)
    stations = along_a_line(model.stations, "A curve").take(kept)
    moving = [_on_the_section(frame, stations, kept) for frame in replay.frames]
    still = search_boxes(model)
    frames = [
        _shot(frame, profile_figure(stations, (), traces)["data"][-len(traces) :])
        for frame, traces in zip(replay.frames, moving, strict=True)
    ]
    main = profile_figure(model.profile, model.settings.excluded, [*still, *moving[-1]])
    # The axes stand still, and take in the best body of every frame.
    every = profile_figure(stations, (), [*still, *(t for traces in moving for t in traces)])
    low, high, spare = stations.g.min(), stations.g.max(), np.ptp(stations.g) / 4
    worst = float(np.abs(replay.frames[0].best.residuals).max())
    main["layout"]["yaxis"]["range"] = [low - spare, high + spare]
    main["layout"]["yaxis2"]["range"] = [-worst, worst]
    main["layout"]["yaxis3"] = every["layout"]["yaxis3"]
    return {"figure": main, "frames": frames}


def _map_film(replay: Replay, stations: Map) -> dict[str, Any]:
    """The best bodies move over the observed map."""
    model = replay.frames[0].best.model
    frames = [
        _shot(frame, [trace for plan in frame.best.plans for trace in outlined(plan, ORANGE)])
        for frame in replay.frames
    ]
    main = map_figure(stations, model.settings.excluded, [*search_layer(model), *frames[-1]["fit"]])
    return {"figure": main, "frames": frames}


def _shot(frame: Frame, moving: list[Trace]) -> dict[str, Any]:
    headline = f"Replay, iteration {frame.iteration}: RMSE {rounded(frame.best.rmse)} mGal"
    return {"headline": headline, "replay": _agents(frame), "fit": moving}


def _on_the_section(frame: Frame, stations: Profile, kept: np.ndarray) -> list[Trace]:
    calculated = stations.g - frame.best.residuals[kept]
    return [
        *fitted(stations, calculated, ORANGE, "Best so far"),
        *(filled(outline, ORANGE) for outline in frame.best.outlines),
        points(frame.places[:, 0], frame.places[:, 1], AGENT | {"symbol": "circle-open"})
        | {"name": "Agents", "showlegend": True, **BACKDROP},
    ]


def _agents(frame: Frame) -> list[Trace]:
    star = {"symbol": "star", "size": [18, 13, 10], "color": VERMILION, "opacity": 1}
    return [
        points(frame.agents[:, 0], frame.agents[:, 1], AGENT, name="Agents"),
        points(frame.leaders[:, 0], frame.leaders[:, 1], star, name="Leaders"),
    ]
