"""Fitted bodies, and the ranges that they are searched in."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from core.bodies import BODIES
from core.inversion.cylinder import NetworkDetails
from core.inversion.fitting.model import Model
from core.inversion.fitting.results import FitResult
from core.inversion.fitting.solution import Solution

from ..profile import BACKDROP, SECTION, fitted
from ..style import BLUE, GREY, INK, PURPLE, VERMILION, Trace, band, colour_of, line, tint
from .shapes import edge, filled


def fit_layer(result: FitResult) -> list[Trace]:
    x, traces = result.profile.x, []
    if spread := result.uncertainty:
        traces += [band(x, spread.band_low, spread.band_high, BLUE, name="95% band")]
        traces += _cloud(spread.outlines)
    several = len(result.bodies) > 1 or result.regional
    traces += fitted(result.profile, result.calculated, INK if len(result.bodies) > 1 else BLUE)
    for index, body in enumerate(result.bodies):
        traces.append(filled(body.outline, colour_of(index)))
        if several:
            name = f"{index + 1} {BODIES[body.kind].title}"
            traces.append(line(x, body.curve, colour_of(index), 1.5, "dot", name=name))
    if result.regional:
        traces.append(line(x, result.regional.curve, GREY, 1.5, "dashdot", name="Regional"))
    if isinstance(result.details, NetworkDetails):
        traces.append(_features(result.details))
    return traces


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


def start_layer(solution: Solution) -> list[Trace]:
    """Where the newest body starts."""
    return [edge(solution.outlines[-1], VERMILION, "dot", name="New body")]


def _cloud(outlines: Sequence[Sequence[tuple[float, float]]]) -> list[Trace]:
    if not outlines:
        return []
    x, depth = zip(*(point for shape in outlines for point in (*shape, (None, None))), strict=True)
    # A line of one point draws nothing, but makes the section deep enough for most of the cloud.
    most = np.quantile([max(depth for _, depth in shape) for shape in outlines], 0.8)
    reach = line(x[:1], [most], BLUE, hoverinfo="skip", **SECTION)
    return [line(x, depth, tint(BLUE, 0.18), 1, **BACKDROP), reach]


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
