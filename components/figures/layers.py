"""What any kind of model draws on a profile: outlines, wells, the backdrop and the truth."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from core.base import Array
from core.inversion import FitSettings, Model, Place, Solution, scales_of
from core.progress import Progress
from core.project import Origin
from core.stations import Map, Profile, Stations, Well

from .plan import NAME_ON_MAP, PLAN, solid
from .profile import SECTION, UNRANGED, fitted, is_rock
from .style import GREEN, GREY, INK, ORANGE, Figure, Trace, line, plain, points, tint

MET, STOPPED = "diamond", "triangle-down-open"
# Among more wells than this, those with no name are taken for seismic picks.
MOST_HOLES = 8
# Each picture's place, and its address.
Backdrops = Sequence[tuple[Place, str]]


def edge(outline: ArrayLike, colour: str, dash: str = "solid", **more: Any) -> Trace:
    x, depth = np.asarray(outline).T
    return line(x, depth, colour, 2, dash, **SECTION, **more)


def filled(outline: ArrayLike, colour: str, **more: Any) -> Trace:
    x, depth = np.asarray(outline).T
    if x.size == 2:
        return line(x, depth, colour, 5, **SECTION, **more)
    return edge(outline, colour, fill="toself", fillcolor=tint(colour, 0.35), **more)


def caption(outline: ArrayLike, text: str, colour: str, profile: Profile) -> Trace:
    """A name under a body, running towards the middle of the section."""
    x, depth = np.asarray(outline).T
    middle = np.clip(x, profile.x[0], profile.x[-1]).mean()
    side = ("right", "center", "left")[min(int(3 * (middle - profile.x[0]) / profile.span), 2)]
    words: Trace = {"text": [text], "textposition": f"bottom {side}", "textfont": {"color": colour}}
    return line([middle], [depth.max()], colour, mode="text", **words, **UNRANGED)


def wells_layer(stations: Stations, wells: Sequence[Well]) -> list[Trace]:
    """A hole is a line down from the ground, and a pick with no name only a mark."""
    if isinstance(stations, Map):
        return _wells_in_plan(wells, stations.unit)
    # One trace with gaps, since each costs time at every move of a drag.
    rows: list[tuple[float | None, float | None, str, str]] = []
    for well in wells:
        height = stations.height
        ground = 0.0 if height is None else -float(np.interp(well.x, stations.x, height))
        symbols = ["square", *(STOPPED if well.minimum else MET for _ in well.depths)]
        texts = [plain(well.label(stations.x_unit)), *_findings(well, stations.x_unit)]
        marks = list(zip([0, *well.depths.values()], symbols, texts, strict=True))
        first = int(not well.name and len(wells) > MOST_HOLES)
        rows += [(well.x, ground + depth, symbol, text) for depth, symbol, text in marks[first:]]
        rows.append((None, None, MET, ""))
    if len(rows) == len(wells):
        return []
    x, depths, shapes, words = map(list, zip(*rows[:-1], strict=True))
    style: Trace = {"mode": "lines+markers", "marker": {"symbol": shapes, "size": 9}, **SECTION}
    return [line(x, depths, INK, name="Well", hovertext=words, hoverinfo="text", **style)]


def _findings(well: Well, unit: str) -> list[str]:
    rock = f" of {plain(well.surface)}" * bool(well.surface)
    words = {
        "top": f"Met the top{rock}",
        "base": f"Met the base{rock}",
        "clear_to": "Barren down to",
    }
    return [f"{words[found]}: {depth:g} {unit}" for found, depth in well.depths.items()]


def _wells_in_plan(wells: Sequence[Well], unit: str) -> list[Trace]:
    placed = [well for well in wells if well.y is not None]
    look = {
        "size": 8,
        "color": "white",
        "symbol": "circle-dot",
        "line": {"color": INK, "width": 1.5},
    }
    words: Trace = {
        "text": [plain(well.name) for well in placed],
        "textposition": "top right",
        "textfont": NAME_ON_MAP,
        "hovertext": ["<br>".join([plain(it.label(unit)), *_findings(it, unit)]) for it in placed],
    }
    x, y = [well.x for well in placed], [well.y or 0 for well in placed]
    trace = points(x, y, look, name="Wells", meta="backdrop", **words, **PLAN)
    return [trace | {"mode": "markers+text", "hoverinfo": "text"}] if placed else []


def backdrop_layer(backdrops: Backdrops) -> list[Trace]:
    """A line of one point draws nothing, but makes the section deep enough for the picture."""
    return [
        line(
            [place.left],
            [place.top + 0.85 * (place.bottom - place.top)],
            GREY,
            hoverinfo="skip",
            **SECTION,
        )
        for place, _ in backdrops
    ]


def with_pictures(figure: Figure, backdrops: Backdrops) -> Figure:
    images = [
        {
            "source": source,
            "xref": "x",
            "yref": SECTION["yaxis"],
            "x": place.left,
            "y": place.top * figure["layout"]["meta"]["down"],
            "sizex": place.right - place.left,
            "sizey": place.bottom - place.top,
            "sizing": "stretch",
            "layer": "below",
            "opacity": place.opacity / 100,
        }
        for place, source in backdrops
    ]
    if not images:
        return figure
    # Plotly lays a picture under every trace or over them all, so it shows through the rocks.
    data = [trace | {"opacity": 0.35} if is_rock(trace) else trace for trace in figure["data"]]
    return {"data": data, "layout": figure["layout"] | {"images": images}}


def truth_layer(stations: Stations, origin: Origin, contrast: float | None) -> list[Trace]:
    """`contrast` gives a size to a body that has only an amplitude."""
    outlines: list[ArrayLike] = [origin.floor] if origin.floor else []
    plans: list[Array] = []
    if isinstance(stations, Map) and origin.bodies:
        bodies = [true.settings().replace(density_contrast=contrast) for true in origin.bodies]
        model = Model(stations, FitSettings(bodies=tuple(bodies)))
        known = Solution(model, [dict(true.values) for true in origin.bodies])
        outlines, plans = [*known.outlines], known.plans
    # A map's true bodies are placed by easting, which is no distance along a cut.
    elif not origin.excerpt:
        for true in origin.bodies:
            is_usable = contrast and contrast * true.values.get("amplitude", 0) > 0
            body, scales = true.settings().build(stations.x_unit), scales_of(stations)
            outlines.append(body.outline(true.values, contrast if is_usable else None, scales))
    edges = [
        edge(outline, GREEN, "dot", **({} if index else {"name": "Truth"}))
        for index, outline in enumerate(outlines)
    ]
    return [*map(solid, edges, plans)] if plans else edges


def best_so_far(profile: Profile, progress: Progress) -> list[Trace]:
    if progress.calculated is None:
        return []
    curves = fitted(profile, progress.calculated, ORANGE, "Best so far")
    return [*curves, *(edge(outline, ORANGE) for outline in progress.outlines)]
