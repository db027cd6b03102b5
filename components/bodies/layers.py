"""Bodies on the main figure, in section and on a map: fitted, searched for, or on their way."""

from collections.abc import Sequence
from itertools import count
from typing import Any

import numpy as np

from core.base import Array
from core.bodies import BODIES, Polygon
from core.inversion import (
    FitResult,
    FitSettings,
    Model,
    NetworkDetails,
    Presence,
    Solution,
    starting_values,
)
from core.kinds import Screen
from core.progress import Progress
from core.project import MapView
from core.stations import Map, SectionLine, along_a_line

from ..figures.layers import best_so_far, caption, edge, filled
from ..figures.map_layer import anomaly_layers, chosen_name
from ..figures.maps import map_figure, section_line
from ..figures.plan import outlined, solid
from ..figures.profile import (
    CALCULATED,
    SECTION,
    UNRANGED,
    anomaly_of,
    curve,
    filled_in,
    fitted,
    profile_figure,
)
from ..figures.regional import RegionalCurve, regional_layer
from ..figures.rocks import rocks_layer
from ..figures.style import (
    BLUE,
    GREY,
    INK,
    ORANGE,
    PURPLE,
    VERMILION,
    Figure,
    Trace,
    band,
    colour_of,
    line,
    plain,
    points,
    tint,
)

FEW_OUTLINES = 6
# The section is made deep enough for the points that are at least this likely.
FAINTEST = 0.05
# With more handles than this, they are drawn small.
CROWDED = 24


def body_title(settings: FitSettings, index: int) -> str:
    body = settings.bodies[index]
    return body.name or BODIES[body.kind].title


def body_name(settings: FitSettings, index: int) -> str:
    """Among several it has its number, by which warnings and parameters refer to it."""
    title = body_title(settings, index)
    return f"{index + 1} {title}" if len(settings.bodies) > 1 else title


def palette_places(settings: FitSettings, screen: Screen) -> list[int]:
    """A body that has no colour of its own takes the first that is free."""
    kept = [screen.of_body(index).colour for index in range(len(settings.bodies))]
    free = (place for place in count() if place not in kept)
    return [next(free) if place is None else place for place in kept]


def body_colours(settings: FitSettings, screen: Screen) -> list[str]:
    return [colour_of(place) for place in palette_places(settings, screen)]


def fit_layer(result: FitResult, colours: list[str]) -> list[Trace]:
    profile = along_a_line(result.profile, "A curve")
    traces, several = [], len(result.bodies) > 1
    shapes = [
        (settings.build(profile.x_unit), body.drawn_values())
        for settings, body in zip(result.settings.bodies, result.bodies, strict=True)
    ]
    total, colour = anomaly_of(shapes), CALCULATED if several else colours[0]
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
    # Under a large level, a body's own curve would flatten all else, so it rides on the regional.
    is_zero_in_view = np.abs(profile.g).min() <= np.ptp(profile.g)
    background = result.calculated - np.sum([body.curve for body in result.bodies], axis=0)
    base = 0.0 if is_zero_in_view else background
    for index, body in enumerate(result.bodies):
        name = plain(body_name(result.settings, index))
        drawn = edge(body.outline, INK, "dot") if body.presence else None
        traces.append(drawn or filled(body.outline, colours[index]))
        if several:
            traces.append(caption(body.outline, name, colours[index], profile))
        if several or (result.regional and is_zero_in_view):
            own = anomaly_of([shapes[index]])
            look = (colours[index], 1.5, "dot")
            # Several are told apart by their colours, which the section names.
            listed: Trace = {"name": name, "showlegend": False} if several else {"name": "Body"}
            traces.append(curve(profile, np.add(body.curve, base), own, *look, **listed))
    traces += regional_layer(
        profile, RegionalCurve.fitted(result.regional), result.settings.geology
    )
    if isinstance(result.details, NetworkDetails):
        traces.append(_features(result.details))
    return traces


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
        clouds.append(line(x, depth, tint(colour, opacity), 1, **UNRANGED))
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


def presence_layer(presence: Presence, colour: str) -> list[Trace]:
    shading = {
        "type": "heatmap",
        "x": presence.x,
        "y": presence.depth,
        "z": presence.probability,
        "zmin": 0,
        "zmax": 1,
        "zsmooth": "best",
        "colorscale": [[0, tint(colour, 0)], [1, tint(colour, 0.85)]],
        "showscale": False,
        **UNRANGED,
        "hoverinfo": "z",
        "hovertemplate": "%{z:.0%} likely to lie inside<extra></extra>",
    }
    likely = np.flatnonzero(np.max(presence.probability, axis=1) >= FAINTEST)
    reach = [presence.depth[likely[-1] if likely.size else -1]]
    # A line of one point draws nothing. It sets the section's depth, and gives the legend its key.
    key = line(presence.x[:1], reach, tint(colour, 0.55), 9, name="Likely inside", **SECTION)
    return [shading, key | {"hoverinfo": "skip"}]


def fit_layer_on_map(result: FitResult, colours: list[str]) -> list[Trace]:
    traces, spread, many = [], result.uncertainty, len(result.bodies)
    doubts = [position_doubt(result, index) for index in range(len(result.bodies))]
    for index, ring in enumerate(ring for ring in doubts if ring is not None):
        named = {} if index else {"name": "Position, 95%"}
        traces += [t | {"meta": "backdrop"} for t in outlined(ring, INK, "dot", **named)]
    for index, body in enumerate(result.bodies):
        colour, name = colours[index], body_name(result.settings, index)
        plan = body.plan or ()
        if spread and spread.plans:
            samples = list(zip(spread.outlines, spread.plans, strict=True))[index::many]
            x, depth = np.transpose(body.outline)
            faint = line(x, depth, tint(colour, 0.18), 1, **UNRANGED)
            traces.append(solid(faint, plan, samples))
        drawn = filled(body.outline, colour, name=plain(name))
        if many > 1:  # Their names would run over the section.
            number = {"text": [f"\N{NO-BREAK SPACE}{index + 1}"], "textposition": "middle right"}
            drawn |= number | {"mode": "lines+text", "showlegend": False}
        traces += [*outlined(plan, colour), solid(drawn, plan)]
    return traces


def position_doubt(result: FitResult, index: int) -> Array | None:
    """A ring around the central 95% of a body's sampled positions."""
    from scipy.spatial import ConvexHull, QhullError

    samples = result.uncertainty.samples if result.uncertainty else {}
    labels = [result.settings.label(index, name) for name in ("x0", "y0")]
    if not all(label in samples for label in labels):
        return None
    places = np.column_stack([samples[label] for label in labels])
    offsets = places - np.median(places, axis=0)
    remoteness = np.vecdot(offsets @ np.linalg.pinv(np.cov(offsets.T)), offsets)
    central = remoteness <= np.quantile(remoteness, 0.95)
    try:
        corners = ConvexHull(offsets[central]).vertices
    except QhullError:  # Clean data leave no doubt.
        return None
    ring: Array = places[central][[*corners, corners[0]]]
    return ring


def search_boxes(model: Model, colours: list[str], automatic: bool = True) -> list[Trace]:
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
        style = {**(SECTION if chosen else UNRANGED), "hoverinfo": "skip", "fill": "toself"}
        style |= {"name": "Search range"} if not boxes else {}
        corners = [left, right, right, left, left], [top, top, bottom, bottom, top]
        colour = colours[index] if len(model.parts) > 1 else GREY
        style |= {"fillcolor": tint(colour, 0.04 / len(model.parts))}
        boxes.append(line(*corners, tint(colour, 0.6), 1, "dash", **style))
    return boxes


def search_layer(model: Model, colours: list[str]) -> list[Trace]:
    """Each body's range of positions and depths or, on a map, of positions if they were set."""
    if not model.on_map:
        return search_boxes(model, colours)
    traces: list[Trace] = []
    for index, part in enumerate(model.parts):
        # An automatic range lies outside the stations, and would only shrink the map.
        if {"x0", "y0"} & {*part.settings.ranges, *part.settings.fixed}:
            (west, east), (south, north) = part.ranges["x0"], part.ranges["y0"]
            colour = colours[index] if len(model.parts) > 1 else GREY
            ring = [(west, south), (east, south), (east, north), (west, north), (west, south)]
            traces += outlined(ring, colour, "dash", **({} if traces else {"name": "Search range"}))
    return traces


def start_layer(model: Model) -> list[Trace]:
    """Where the newest body starts."""
    start = Solution(model, starting_values(model))
    drawn = edge(start.outlines[-1], VERMILION, "dot", name="New body")
    if not model.on_map:
        return [drawn]
    return [*outlined(start.plans[-1], VERMILION, "dot"), solid(drawn, start.plans[-1])]


def live_figure(model: Model, colours: list[str], progress: Progress, view: MapView) -> Figure:
    assert progress.calculated is not None
    stations, excluded = model.profile, model.settings.excluded
    traces = search_layer(model, colours)
    if not isinstance(stations, Map):
        for presence in progress.presence:
            traces += presence_layer(presence, ORANGE) if isinstance(presence, Presence) else []
        traces += rocks_layer(stations, model.settings.geology, faint=True)
        return profile_figure(stations, excluded, [*traces, *best_so_far(stations, progress)])
    for index, (plan, outline) in enumerate(zip(progress.plans, progress.outlines, strict=True)):
        named = {} if index else {"name": "Best so far"}
        traces += [*outlined(plan, ORANGE, **named), solid(edge(outline, ORANGE), plan)]
    usual = SectionLine.through(stations, *progress.plans[0][:-1].mean(axis=0))
    layers = anomaly_layers(stations, progress.calculated)
    layer, where = layers[chosen_name(layers, view)], section_line(stations, view, usual)
    return map_figure(stations, excluded, traces, layer, (where, []), view)


def grips(result: FitResult) -> list[dict[str, Any]]:
    """What assets/hand-tools.js can take hold of, for each body."""
    return [
        {
            "handles": settings.build(result.profile.x_unit).handles(body.values()),
            "outline": body.outline,
            "polygon": body.kind == Polygon.kind,
        }
        for settings, body in zip(result.settings.bodies, result.bodies, strict=True)
    ]


def handles_layer(result: FitResult, colours: list[str]) -> list[Trace]:
    x, depth, rims = zip(
        *(
            (*handle, colours[index])
            for index, body in enumerate(grips(result))
            for handle in body["handles"]
        ),
        strict=True,
    )
    size, width = (7, 1.5) if len(x) > CROWDED else (12, 2.5)
    look = {"size": size, "color": "white", "line": {"color": list(rims), "width": width}}
    return [points(x, depth, look, meta="handles", **SECTION)]
