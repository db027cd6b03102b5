"""What is drawn over the stations: results, search ranges, the truth and a model made by hand."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from core.bodies import BODIES
from core.inversion.basin import BasinResult, BasinSettings
from core.inversion.cylinder import NetworkDetails
from core.inversion.fitting.model import Model, survey_of
from core.inversion.fitting.results import Comparison, FitResult
from core.inversion.fitting.solution import Solution
from core.progress import Progress
from core.project import Origin, Result
from core.stations.profile import Profile
from core.units import METRES_PER

from .profile import BACKDROP, SECTION, fitted
from .style import (
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PURPLE,
    VERMILION,
    Trace,
    band,
    colour_of,
    line,
    plain,
    points,
    tint,
)


def result_layer(result: Result) -> list[Trace]:
    if isinstance(result, BasinResult):
        return _basin(result)
    return _comparison(result) if isinstance(result, Comparison) else _fit(result)


def overlay_layer(result: Result, name: str, colour: str, on: Profile) -> list[Trace]:
    """Another run, in outline, and in the length unit of the profile that is on show."""
    if isinstance(result, BasinResult):
        calculated, outlines = result.calculated, [list(zip(result.x, result.depth, strict=True))]
    elif isinstance(result, Comparison):
        calculated, outlines = result.ranking[0].calculated, [result.ranking[0].body.outline]
    else:
        calculated, outlines = result.calculated, [body.outline for body in result.bodies]
    scale = METRES_PER[result.profile.x_unit] / METRES_PER[on.x_unit]
    curve = line(result.profile.x * scale, calculated, colour, 2, "dash", name=plain(name[:30]))
    return [curve, *(_edge(np.multiply(shape, scale), colour, "dash") for shape in outlines)]


def live_layer(profile: Profile, progress: Progress) -> list[Trace]:
    if progress.calculated is None:
        return []
    curves = fitted(profile, progress.calculated, ORANGE, "Best so far")
    return [*curves, *(_edge(outline, ORANGE) for outline in progress.outlines)]


def hand_layer(solution: Solution) -> list[Trace]:
    model = solution.model
    handles = [
        (x, depth, [body, handle])
        for body, part in enumerate(model.parts)
        for handle, (x, depth) in enumerate(part.body.handles(solution.values[body]))
    ]
    x, depth, owners = zip(*handles, strict=True)
    grip = {"size": 13, "color": "white", "line": {"color": VERMILION, "width": 3}}
    return [
        *fitted(model.profile, solution.calculated, VERMILION, "By hand"),
        *(_body(outline, VERMILION) for outline in solution.outlines),
        points(x, depth, grip, customdata=list(owners), meta="handles", **SECTION),
    ]


def start_layer(solution: Solution) -> list[Trace]:
    """Where the newest body starts."""
    return [_edge(solution.outlines[-1], VERMILION, "dot", name="New body")]


def search_boxes(model: Model) -> list[Trace]:
    boxes = []
    for index, part in enumerate(model.parts):
        roles = {parameter.name: parameter.role for parameter in part.body.parameters}
        xs = [
            end for name, role in roles.items() if role == "position" for end in part.ranges[name]
        ]
        zs = [end for name, role in roles.items() if role == "depth" for end in part.ranges[name]]
        left, right, top, bottom = min(xs), max(xs), min(zs), max(zs)
        # An automatic range reaches far below any likely body, and would shrink it to a dot.
        chosen = all(name in part.settings.ranges for name in roles if roles[name] == "depth")
        style = {**(SECTION if chosen else BACKDROP), "hoverinfo": "skip", "fill": "toself"}
        style |= {"name": "Search range"} if index == 0 else {}
        corners = [left, right, right, left, left], [top, top, bottom, bottom, top]
        colour = colour_of(index) if len(model.parts) > 1 else GREY
        boxes.append(
            line(*corners, tint(colour, 0.6), 1, "dash", fillcolor=tint(colour, 0.04), **style)
        )
    return boxes


def wells_layer(profile: Profile, settings: BasinSettings) -> list[Trace]:
    traces = []
    for index, well in enumerate(settings.wells):
        top = 0.0 if profile.height is None else -np.interp(well.x, profile.x, profile.height)
        tip = {"symbol": ["square", "triangle-down-open" if well.minimum else "diamond"], "size": 9}
        style = {"mode": "lines+markers", "marker": tip, **SECTION}
        style |= {"name": "Well"} if index == 0 else {}
        traces.append(line([well.x, well.x], [top, top + well.depth], INK, **style))
    return traces


def truth_layer(profile: Profile, origin: Origin, contrast: float | None) -> list[Trace]:
    outlines: list[ArrayLike] = [origin.floor] if origin.floor else []
    for true in origin.bodies:
        body = true.settings().build(profile.x_unit)
        usable = contrast if contrast and contrast * true.values.get("amplitude", 0) > 0 else None
        outlines.append(body.outline(true.values, usable, survey_of(profile)))
    return [
        _edge(outline, GREEN, "dot", **({"name": "Truth"} if index == 0 else {}))
        for index, outline in enumerate(outlines)
    ]


def _edge(outline: ArrayLike, colour: str, dash: str = "solid", **more: Any) -> Trace:
    x, depth = np.asarray(outline).T
    return line(x, depth, colour, 2, dash, **SECTION, **more)


def _body(outline: ArrayLike, colour: str, **more: Any) -> Trace:
    x, depth = np.asarray(outline).T
    if x.size == 2:
        return line(x, depth, colour, 5, **SECTION, **more)
    return _edge(outline, colour, fill="toself", fillcolor=tint(colour, 0.35), **more)


def _cloud(outlines: Sequence[Sequence[tuple[float, float]]]) -> list[Trace]:
    if not outlines:
        return []
    x, depth = zip(*(point for shape in outlines for point in (*shape, (None, None))), strict=True)
    # A line of one point draws nothing, but makes the section deep enough for most of the cloud.
    most = np.quantile([max(depth for _, depth in shape) for shape in outlines], 0.8)
    reach = line(x[:1], [most], BLUE, hoverinfo="skip", **SECTION)
    return [line(x, depth, tint(BLUE, 0.18), 1, **BACKDROP), reach]


def _fit(result: FitResult) -> list[Trace]:
    x, traces = result.profile.x, []
    if spread := result.uncertainty:
        traces += [band(x, spread.band_low, spread.band_high, BLUE, name="95% band")]
        traces += _cloud(spread.outlines)
    several = len(result.bodies) > 1 or result.regional
    traces += fitted(result.profile, result.calculated, INK if len(result.bodies) > 1 else BLUE)
    for index, body in enumerate(result.bodies):
        traces.append(_body(body.outline, colour_of(index)))
        if several:
            name = f"{index + 1} {BODIES[body.kind].title}"
            traces.append(line(x, body.curve, colour_of(index), 1.5, "dot", name=name))
    if result.regional:
        traces.append(line(x, result.regional.curve, GREY, 1.5, "dashdot", name="Regional"))
    if isinstance(result.details, NetworkDetails):
        traces.append(_features(result.details))
    return traces


def _features(details: NetworkDetails) -> Trace:
    x: list[Any] = [details.peak.x]
    y: list[Any] = [details.peak.value]
    text = [""]
    for level in details.levels:
        x += [None, level.left, level.right]
        y += [None, level.value, level.value]
        text += ["", "", f"{level.fraction:.0%}"]
    labels: Trace = {"text": text, "textposition": "middle right", "marker": {"size": 8}}
    return line(x, y, PURPLE, mode="lines+markers+text", name="Features", **labels)


def _comparison(result: Comparison) -> list[Trace]:
    traces = []
    for index, entry in enumerate(result.ranking):
        colour, name = colour_of(index), BODIES[entry.kind].title
        if index == 0:
            drawn = [*fitted(result.profile, entry.calculated, colour, name)]
            drawn.append(_body(entry.body.outline, colour))
        else:
            drawn = [line(result.profile.x, entry.calculated, colour, 1.5, "dash", name=name)]
            drawn.append(_edge(entry.body.outline, colour, "dash"))
            # A body that fits badly may end at the far end of its range.
            drawn[-1] |= BACKDROP if entry.rmse > 2 * result.ranking[0].rmse else {}
        traces += [trace | {"legendgroup": entry.kind} for trace in drawn]
    return traces


def _basin(result: BasinResult) -> list[Trace]:
    alike = {"name": "Floors that fit alike", **SECTION}
    return [
        *fitted(result.profile, result.calculated, BLUE),
        band(result.x, result.ground, result.depth, ORANGE, **SECTION),
        band(result.x, result.envelope_low, result.envelope_high, BLUE, **alike),
        line(result.x, result.depth, BLUE, 2.5, name="Floor", **SECTION),
    ]
