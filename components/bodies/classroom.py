"""The tabs for teaching: the race, the replay, and the posterior beside the runs."""

from typing import Any

import numpy as np
from dash import dcc, html
from dash.development.base_component import Component

from core.classroom import Frame, Race, Replay
from core.inversion import FitResult, Model, Part, number, rounded, split_label, thin, titles_of
from core.kinds import Screen
from core.optimisers import SWARMS
from core.project import Run
from core.stations import Map, Profile, along_a_line

from ..controls import (
    aria,
    button,
    dropdown,
    field_id,
    graph,
    rows_style,
    step_slider,
    tick_box,
    unseen_label,
)
from ..figures.layers import filled
from ..figures.maps import map_figure
from ..figures.plan import outlined
from ..figures.profile import UNRANGED, fitted, profile_figure
from ..figures.style import (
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
    placeholder,
    points,
    titled,
)
from .charts import posterior_figure, scatter_figure, scatter_pair
from .layers import body_colours, search_layer

# Each frame of a replay holds its curve, so a long profile is thinned.
REPLAY_STATIONS = 200
AGENT = {"color": INK, "size": 7}
# Plotly makes a class of it, by which assets/present.css enlarges the agents.
GROWS: Trace = {"uid": "-agents"}


def race_pane() -> list[Component]:
    hint = "IGWO, GWO and PSO on these settings, with equal evaluations."
    start = button("Start the race", "race", hint, {"id": "race"})
    label = "With random search and least squares"
    baselines = tick_box(field_id("page.baselines", "switch"), label, False)
    verdict = html.P(id="race-verdict", role="status")
    return [html.Div([start, baselines], className="row"), verdict, graph("race")]


def replay_pane() -> list[Component]:
    record = button("Record", "replay", props={"id": "replay"})
    player = [
        button("Play", "play", props={"id": "play"}),
        html.Div(step_slider("replay-frame"), className="grow"),
        html.B(id="replay-counter"),
    ]
    return [
        html.Div([html.Div(id="replay-axes", className="row grow"), record], className="row"),
        html.Div(
            player, id="player", className="row", hidden=True, role="group", **aria(label="Frame")
        ),
        html.P(id="replay-verdict", role="status"),
        graph("replay"),
    ]


def replay_axes(model: Model) -> list[Component]:
    """Depth against position to begin with, as on the cross-section."""
    roles = {
        model.settings.label(index, parameter.name): parameter.role
        for index, part in enumerate(model.parts)
        for parameter in part.body.parameters
        if not part.is_fixed(parameter.name)
    }
    order = sorted(roles, key=lambda label: roles[label] != "position")[:1]
    order += sorted(roles.keys() - order, key=lambda label: (roles[label] != "depth", label))
    options = {label: _title(model, label)[0] for label in roles}
    return [
        unseen_label(f"{way} axis", dropdown(f"replay-{way.lower()}", label, options), "grow")
        for way, label in zip(("Across", "Up"), [*order, None, None], strict=False)
    ]


def _title(model: Model, label: str) -> tuple[str, str]:
    """What a replay calls a parameter, and its unit."""
    index, name = split_label(label, len(model.parts))
    part, parameter = model.parts[index], model.parts[index].parameter(name)
    title = parameter.label
    if part.reads_as_elevation(name):
        title = "Elevation" if name == "depth" else f"{title.removesuffix(' depth')} elevation"
    return f"Body {index + 1}: {title.lower()}" if model.parts[1:] else title, part.unit(parameter)


def posterior_pane() -> list[Component]:
    together = tick_box(field_id("page.together", "switch"), "With the runs' histograms", False)
    axes = [
        unseen_label(f"{way} axis", dropdown(f"scatter-{way.lower()}", None, {}), "grow")
        for way in ("Across", "Up")
    ]
    return [
        html.Div(together, id="together"),
        graph("posterior"),
        html.Div([html.Small("Scatter of"), *axes], className="row"),
        graph("scatter"),
        graph("correlation"),
        dcc.Store(id="spread"),
    ]


def draw_posterior(view: dict[str, Any]) -> dict[str, Any]:
    """The Uncertainty tab, by "id.property". It is drawn only while it is open."""
    result = Run.from_dict(view["run"]).result if view.get("run") else None
    histograms = placeholder("The intervals arrive shortly after the best fit.")
    scatter, pair, names, has_runs = placeholder(""), ["", ""], {}, False
    if isinstance(result, FitResult) and result.uncertainty and result.uncertainty.samples:
        has_runs = result.search is not None
        together = has_runs and bool(view.get("together"))
        histograms = posterior_figure(result, result.uncertainty, together)
        titles = titles_of(result)
        names = {name: titles[name] for name in result.uncertainty.samples if name in titles}
        pair = scatter_pair(result.uncertainty, view.get("pair", ()))
        scatter = scatter_figure(result, result.uncertainty, pair, together)
    options = [{"label": title, "value": name} for name, title in names.items()]
    drawn = {
        "together.hidden": not has_runs,
        "graph-posterior.figure": histograms,
        "graph-posterior.style": rows_style(histograms),
        "graph-scatter.figure": scatter,
    }
    for way, name in zip(("across", "up"), pair, strict=True):
        drawn |= {f"scatter-{way}.options": options, f"scatter-{way}.value": name}
    return drawn


def race_figure(race: Race, misfit: str) -> Figure:
    """The goal spans the whole budget from the start, so that the curves grow along it."""
    traces, whole = [], (race.budget.iterations + 1) * race.budget.agents
    for index, (entrant, curve) in enumerate(race.curves.items()):
        spent = (np.array(curve.iteration) + 1) * race.budget.agents
        name = f"{entrant} {race.success[entrant]:.0%}"
        traces.append(line(spent, curve.median, colour_of(index), 2.5, name=name))
        # More bands than the swarms' three would hide the curves, unless they were fainter.
        opacity = 0.5 if len(race.curves) <= len(SWARMS) else 0.25
        traces.append(band(spent, curve.best, curve.worst, colour_of(index), opacity=opacity))
    traces.append(line([race.budget.agents, whole], [race.goal] * 2, GREY, 1, "dash"))
    traces[-1] |= {
        "name": "Goal",
        "mode": "lines+text",
        "text": ["Goal", ""],
        "textposition": "top right",
    }
    title = f"Evaluations (median and range of {race.budget.runs} runs)"
    spent_axis = log_axis(title, [{"y": traces[-1]["x"]}]) | {"tickformat": ",d"}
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
    model = replay.frames[0].best.model
    x_axis, y_axis = (
        axis(titled(*_title(model, label)), range=[ticks.min(), ticks.max()])
        for label, ticks in zip(replay.labels, replay.axes, strict=True)
    )
    if replay.downward:
        y_axis["range"].reverse()
    return figure([surface, *_agents(replay.frames[0])], xaxis=x_axis, yaxis=y_axis)


def replay_film(replay: Replay, screen: Screen) -> dict[str, Any]:
    """The main figure, and for each frame a headline and the last traces of both figures."""
    model = replay.frames[0].best.model
    still = search_layer(model, body_colours(model.settings, screen))
    if isinstance(model.profile, Map):
        return _map_film(replay, model.profile, still)
    kept = thin(model.stations.g, REPLAY_STATIONS)
    stations = along_a_line(model.stations, "A curve").take(kept)
    moving = [_on_the_section(frame, stations, kept) for frame in replay.frames]
    frames = [
        _frame(replay, frame, profile_figure(stations, (), traces)["data"][-len(traces) :])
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
    return {"figure": main, "frames": frames, "ending": replay_ending(replay)}


def _map_film(replay: Replay, stations: Map, still: list[Trace]) -> dict[str, Any]:
    """The best bodies move over the observed map."""
    model = replay.frames[0].best.model
    frames = [
        _frame(replay, frame, [it for plan in frame.best.plans for it in outlined(plan, ORANGE)])
        for frame in replay.frames
    ]
    main = map_figure(stations, model.settings.excluded, [*still, *frames[-1]["fit"]])
    return {"figure": main, "frames": frames, "ending": replay_ending(replay)}


def _frame(replay: Replay, frame: Frame, moving: list[Trace]) -> dict[str, Any]:
    count = f"{frame.iteration} of {replay.iterations}"
    headline = f"Replay, iteration {count}: RMSE {rounded(frame.best.rmse)} mGal"
    words = {"headline": headline, "counter": f"Iteration {count}"}
    return words | {"replay": _agents(frame), "fit": moving}


def replay_ending(replay: Replay) -> str:
    """Where the pack ended, and why it stopped."""
    last = replay.frames[-1]
    model = last.best.model
    settings, unit = model.settings, model.profile.x_unit
    # A thousandth of the line is as fine as anyone can see on the figure.
    decimals = 2 - int(np.floor(np.log10(model.scales.span)))

    def place(part: Part, values: dict[str, float]) -> str:
        across = [part.body.locate(values)[0], *([values["y0"]] if model.on_map else [])]
        where = ", ".join(f"{round(it, decimals) + 0.0:.{max(decimals, 0)}f}" for it in across)
        depth = number(model.cover(part, values), 3)
        return f"{part.body.depth_word} {depth} {unit} down at {where} {unit}".replace("-", "−")

    places = " and ".join(map(place, model.parts, last.best.values))
    reason = {
        "target": f"its misfit had reached the target, {number(settings.target_misfit or 0)}",
        "stagnation": f"{settings.stagnation} iterations had brought no gain",
        "iterations": "that was the last one allowed",
    }[replay.stop]
    return (
        f"The {'swarm' if settings.method == 'pso' else 'pack'} ended with the {places}"
        f"{', against the end of a range' * replay.at_an_end}, and {replay.gathered} of its "
        f"{len(last.agents)} agents close to the best; it stopped at iteration {last.iteration} "
        f"because {reason}."
    )


def _on_the_section(frame: Frame, stations: Profile, kept: np.ndarray) -> list[Trace]:
    calculated = stations.g - frame.best.residuals[kept]
    return [
        *fitted(stations, calculated, ORANGE, "Best so far"),
        *(filled(outline, ORANGE) for outline in frame.best.outlines),
        points(frame.places[:, 0], frame.places[:, 1], AGENT | {"symbol": "circle-open"})
        | {"name": "Agents", "showlegend": True, **GROWS, **UNRANGED},
    ]


def _agents(frame: Frame) -> list[Trace]:
    star = {"symbol": "star", "size": [18, 13, 10], "color": VERMILION, "opacity": 1}
    return [
        points(frame.agents[:, 0], frame.agents[:, 1], AGENT, name="Agents", **GROWS),
        points(frame.leaders[:, 0], frame.leaders[:, 1], star, name="Leaders"),
    ]
