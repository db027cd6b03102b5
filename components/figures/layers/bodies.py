"""Fitted bodies, and the ranges that they are searched in."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from core.inversion import FitResult, Model, NetworkDetails, Solution
from core.stations import along_a_line

from ..curves import anomaly_of, curve, filled_in
from ..naming import body_colour, body_name
from ..profile import BACKDROP, SECTION, fitted
from ..style import BLUE, GREY, INK, PURPLE, VERMILION, Trace, band, line, plain, tint
from .presence import presence_layer
from .shapes import caption, edge, filled

FEW_OUTLINES = 6


def fit_layer(result: FitResult) -> list[Trace]:
    profile = along_a_line(result.profile, "A curve")
    traces, several = [], len(result.bodies) > 1
    shapes = [
        (settings.build(profile.x_unit), body.drawn_values())
        for settings, body in zip(result.settings.bodies, result.bodies, strict=True)
    ]
    colours = [body_colour(result.settings, index) for index in range(len(shapes))]
    total, colour = anomaly_of(shapes), INK if several else colours[0]
    if spread := result.uncertainty:
        x, low = filled_in(profile, spread.band_low, total)
        high = filled_in(profile, spread.band_high, total)[1]
        shaded = [body.presence for body in result.bodies]
        # Over the shading, a few outlines show what the shapes are like; more would hide it.
        outlines = spread.outlines[: FEW_OUTLINES * len(shaded) if any(shaded) else None]
        for presence, shade in zip(shaded, colours, strict=True):
            traces += presence_layer(presence, shade) if presence else []
        faint = 0.45 if any(shaded) else 0.18
        traces += [band(x, low, high, colour, name="95% band"), *cloud(outlines, colours, faint)]
    label = "By hand" if result.settings.method == "hand" else "Calculated"
    traces += fitted(profile, result.calculated, colour, label, total)
    for index, body in enumerate(result.bodies):
        name = plain(body_name(result.settings, index))
        drawn = edge(body.outline, INK, "dot") if body.presence else None
        traces.append(drawn or filled(body.outline, colours[index]))
        if several:
            traces.append(caption(body.outline, name, colours[index], profile))
        if several or result.regional:
            own = anomaly_of([shapes[index]])
            look = (colours[index], 1.5, "dot")
            # Several are told apart by their colours, which the section names.
            listed: Trace = {"name": name, "showlegend": False} if several else {"name": "Body"}
            traces.append(curve(profile, body.curve, own, *look, **listed))
    if result.regional:
        look = (GREY, 1.5, "dashdot")
        traces.append(curve(profile, result.regional.curve, None, *look, name="Regional"))
    if isinstance(result.details, NetworkDetails):
        traces.append(_features(result.details))
    return traces


def search_boxes(model: Model, automatic: bool = True) -> list[Trace]:
    boxes: list[Trace] = []
    for index, part in enumerate(model.parts):
        roles = {parameter.name: parameter.role for parameter in part.body.parameters}
        along = [name for name, role in roles.items() if role == "position" and name != "y0"]
        xs = [end for name in along for end in part.ranges[name]]
        zs = [end for name, role in roles.items() if role == "depth" for end in part.ranges[name]]
        left, right, top, bottom = min(xs), max(xs), min(zs), max(zs)
        # An automatic range reaches far below any likely body, and would shrink it to a dot.
        chosen = all(name in part.settings.ranges for name in roles if roles[name] == "depth")
        if not (chosen or automatic):
            continue
        style = {**(SECTION if chosen else BACKDROP), "hoverinfo": "skip", "fill": "toself"}
        style |= {"name": "Search range"} if not boxes else {}
        corners = [left, right, right, left, left], [top, top, bottom, bottom, top]
        colour = body_colour(model.settings, index) if len(model.parts) > 1 else GREY
        boxes.append(
            line(
                *corners,
                tint(colour, 0.6),
                1,
                "dash",
                fillcolor=tint(colour, 0.04 / len(model.parts)),
                **style,
            )
        )
    return boxes


def start_layer(solution: Solution) -> list[Trace]:
    """Where the newest body starts."""
    return [edge(solution.outlines[-1], VERMILION, "dot", name="New body")]


def cloud(
    outlines: Sequence[Sequence[tuple[float, float]]], colours: list[str], opacity: float = 0.18
) -> list[Trace]:
    """`outlines` runs through the bodies for each sample in turn."""
    if not outlines:
        return []
    clouds = []
    for index, colour in enumerate(colours):
        own = [p for shape in outlines[index :: len(colours)] for p in (*shape, (None, None))]
        x, depth = zip(*own, strict=True)
        clouds.append(line(x, depth, tint(colour, opacity), 1, **BACKDROP))
    # A line of one point draws nothing, but makes the section deep enough for most of the cloud.
    most = np.quantile([max(depth for _, depth in shape) for shape in outlines], 0.8)
    reach = line(x[:1], [most], BLUE, hoverinfo="skip", **SECTION)
    return [*clouds, reach]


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
