"""What any kind of model draws on a profile: outlines, wells, the backdrop and the truth."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from core.inversion import FitSettings, Model, Place, Solution, scales_of
from core.progress import Progress
from core.project import Origin
from core.stations import Map, Profile, Stations, Well

from .profile import SECTION, UNRANGED, fitted
from .style import GREEN, GREY, INK, ORANGE, Figure, Trace, line, tint

MET, STOPPED = "diamond", "triangle-down-open"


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


def wells_layer(profile: Stations, wells: Sequence[Well], top: str = "top") -> list[Trace]:
    """`top` is the word for what a well met first."""
    if not isinstance(profile, Profile):
        return []
    words = {"top": f"Met the {top}", "base": "Met the base", "clear_to": "Met nothing"}
    traces = []
    for index, well in enumerate(wells):
        ground = 0.0 if profile.height is None else -np.interp(well.x, profile.x, profile.height)
        symbols = ["square", *(STOPPED if well.minimum else MET for _ in well.depths)]
        found = [f"{words[it]}: {depth:g} {profile.x_unit}" for it, depth in well.depths.items()]
        style = {"mode": "lines+markers", "marker": {"symbol": symbols, "size": 9}, **SECTION}
        style |= {"hovertext": [f"Well {index + 1}", *found], "hoverinfo": "text"}
        style |= {"name": "Well"} if index == 0 else {}
        depths = ground + np.array([0, *well.depths.values()])
        traces.append(line([well.x] * len(symbols), depths, INK, **style))
    return traces


def backdrop_layer(place: Place) -> list[Trace]:
    """A line of one point draws nothing, but makes the section deep enough for the picture."""
    deep_enough = place.top + 0.85 * (place.bottom - place.top)
    return [line([place.left], [deep_enough], GREY, hoverinfo="skip", **SECTION)]


def with_picture(figure: Figure, place: Place, source: str) -> Figure:
    image = {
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
    return figure | {"layout": figure["layout"] | {"images": [image]}}


def truth_layer(stations: Stations, origin: Origin, contrast: float | None) -> list[Trace]:
    """`contrast` gives a size to a body that has only an amplitude."""
    outlines: list[ArrayLike] = [origin.floor] if origin.floor else []
    if isinstance(stations, Map) and origin.bodies:
        bodies = [true.settings().replace(density_contrast=contrast) for true in origin.bodies]
        model = Model(stations, FitSettings(bodies=tuple(bodies)))
        outlines += Solution(model, [dict(true.values) for true in origin.bodies]).outlines
    # A map's true bodies are placed by easting, which is no distance along a cut.
    elif not origin.excerpt:
        for true in origin.bodies:
            is_usable = contrast and contrast * true.values.get("amplitude", 0) > 0
            body, scales = true.settings().build(stations.x_unit), scales_of(stations)
            outlines.append(body.outline(true.values, contrast if is_usable else None, scales))
    return [
        edge(outline, GREEN, "dot", **({} if index else {"name": "Truth"}))
        for index, outline in enumerate(outlines)
    ]


def best_so_far(profile: Profile, progress: Progress) -> list[Trace]:
    if progress.calculated is None:
        return []
    curves = fitted(profile, progress.calculated, ORANGE, "Best so far")
    return [*curves, *(edge(outline, ORANGE) for outline in progress.outlines)]
