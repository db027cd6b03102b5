"""What is drawn over a map and on its section: results, search ranges and the truth."""

import numpy as np
from numpy.typing import ArrayLike

from core.base import Array
from core.bodies import BODIES
from core.inversion import (
    BasinResult,
    Comparison,
    FitResult,
    FitSettings,
    FittedBody,
    Model,
    Solution,
)
from core.progress import Progress
from core.project import Origin, Result
from core.stations import Map, Stations

from ..layers.bodies import cloud, search_boxes
from ..layers.shapes import edge, filled
from ..naming import COLOURED_RANKS, body_colour, body_name, rank_colour
from ..profile import BACKDROP
from ..style import GREEN, GREY, INK, ORANGE, VERMILION, Figure, Trace, plain
from .figure import Modelled, map_figure
from .plan import outlined


def modelled(result: Result) -> Modelled:
    """The section runs through the first body, or through Compare's winner."""
    calculated = (result.ranking[0] if isinstance(result, Comparison) else result).calculated
    return Modelled(calculated, _bodies(result)[0].parameters["y0"].value)


def result_layer(result: Result, origin: Origin) -> list[Trace]:
    assert not isinstance(result, BasinResult)
    found = _comparison(result) if isinstance(result, Comparison) else _fit(result)
    return found + _truth(result.profile, origin, result.settings.bodies[0].density_contrast)


def _fit(result: FitResult) -> list[Trace]:
    colours = [body_colour(result.settings, index) for index in range(len(result.bodies))]
    traces = cloud(result.uncertainty.outlines, colours) if result.uncertainty else []
    doubts = [position_doubt(result, index) for index in range(len(result.bodies))]
    for index, ring in enumerate(ring for ring in doubts if ring is not None):
        named = {} if index else {"name": "Position, 95%"}
        traces += [t | {"meta": "backdrop"} for t in outlined(ring, INK, "dot", **named)]
    for index, body in enumerate(result.bodies):
        colour, name = colours[index], body_name(result.settings, index)
        traces += outlined(body.plan or (), colour)
        traces.append(filled(body.outline, colour, name=plain(name)))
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


def overlay_layer(result: Result, name: str, colour: str, on: Map) -> list[Trace]:
    """Another run in outline, if it was on a map with the same coordinates."""
    own = result.profile
    if not isinstance(own, Map) or (own.unit, own.crs) != (on.unit, on.crs):
        return []
    traces, name = [], name[:30] + ("" if own == on else " (other data)")
    for index, body in enumerate(_bodies(result)):
        named = {} if index else {"name": plain(name)}
        traces += _both(body.plan or (), body.outline, colour, "dash", **named)
    return traces


def search_layer(model: Model) -> list[Trace]:
    """Each body's range of positions on the map, and of depths on the section."""
    traces = [trace | {"showlegend": False} for trace in search_boxes(model)]
    for index, part in enumerate(model.parts):
        (west, east), (south, north) = part.ranges["x0"], part.ranges["y0"]
        colour = body_colour(model.settings, index) if len(model.parts) > 1 else GREY
        ring = [(west, south), (east, south), (east, north), (west, north), (west, south)]
        named = {} if index else {"name": "Search range"}
        is_chosen = {"x0", "y0"} & {*part.settings.ranges, *part.settings.fixed}
        role = {"meta": "chosen" if is_chosen else "automatic"}
        traces += [trace | role for trace in outlined(ring, colour, "dash", **named)]
    return traces


def start_layer(solution: Solution) -> list[Trace]:
    """Where the newest body starts."""
    return _both(solution.plans[-1], solution.outlines[-1], VERMILION, "dot", name="New body")


def _truth(stations: Stations, origin: Origin, contrast: float | None) -> list[Trace]:
    if not origin.bodies:
        return []
    bodies = (true.settings().replace(density_contrast=contrast) for true in origin.bodies)
    settings = FitSettings(bodies=tuple(bodies))
    truth = Solution(Model(stations, settings), [dict(true.values) for true in origin.bodies])
    return [
        edge(outline, GREEN, "dot", **({} if index else {"name": "Truth"}))
        for index, outline in enumerate(truth.outlines)
    ]


def live_figure(stations: Map, settings: FitSettings, progress: Progress) -> Figure:
    assert progress.calculated is not None
    traces = search_layer(Model(stations, settings))
    for index, shapes in enumerate(zip(progress.plans, progress.outlines, strict=True)):
        traces += _both(*shapes, ORANGE, "solid", **({} if index else {"name": "Best so far"}))
    model = Modelled(progress.calculated, float(progress.plans[0][:, 1].mean()))
    return map_figure(stations, settings.excluded, traces, model)


def _bodies(result: Result) -> list[FittedBody]:
    if isinstance(result, Comparison):
        return [result.ranking[0].body]
    assert isinstance(result, FitResult)
    return result.bodies


def _both(plan: ArrayLike, outline: ArrayLike, colour: str, dash: str, **more: str) -> list[Trace]:
    return [*outlined(plan, colour, dash, **more), edge(outline, colour, dash)]


def _comparison(result: Comparison) -> list[Trace]:
    best = result.ranking[0]
    traces = outlined(best.body.plan or (), rank_colour(0))
    traces.append(filled(best.body.outline, rank_colour(0), name=BODIES[best.kind].title))
    for index, entry in enumerate(result.ranking[1:COLOURED_RANKS], start=1):
        drawn = edge(entry.body.outline, rank_colour(index), "dash", name=BODIES[entry.kind].title)
        # A body that fits badly may end at the far end of its range.
        traces.append(drawn | BACKDROP if entry.rmse > 2 * best.rmse else drawn)
    return traces
