"""The figures of a map: the main one, and the whole map beside a line or an area taken from it.

With a model, the main figure has the observed, calculated and misfit maps over a section.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from core.base import Array
from core.site import Subset
from core.stations import Excerpt, Map, Profile, corridor

from .plan import PLAN, Raster, colours, dots, marks, outlined, plan_axes
from .profile import downward, section_panel, shown_misfit, source_label
from .style import GREY, INK, VERMILION, Figure, Trace, axis, figure, line, plain, points, with_home

CROSS = {"color": GREY, "size": 6, "symbol": "x-thin-open"}
ACROSS = ([0, 0.32], [0.34, 0.66], [0.68, 1])
MAPS, SECTION_TOP = [0.6, 0.93], 0.48
CHOSEN = {"size": 5, "color": "white", "line": {"color": VERMILION, "width": 1.5}}
GRIP = {"size": 16, "color": "white", "line": {"color": VERMILION, "width": 2}}


@dataclass(frozen=True)
class Modelled:
    """A model's anomaly at every station, and the northing of the section through it."""

    calculated: ArrayLike
    northing: float


def map_figure(
    stations: Map,
    excluded: Sequence[int],
    layers: Sequence[Trace],
    model: Modelled | None = None,
    exaggeration: float | None = None,
) -> Figure:
    """Until there is a model, the observed map has the whole figure."""
    left_out = np.asarray(excluded, dtype=np.intp)
    kept = np.delete(np.arange(len(stations)), left_out)
    plan = [trace for trace in layers if trace.get("yaxis") == PLAN["yaxis"]]
    crosses = [trace | PLAN for trace in marks(stations, left_out, CROSS, "Excluded")]
    if model is None:
        drawn = _observed_alone(stations, stations.take(kept), [*crosses, *plan])
    else:
        section = [trace for trace in layers if trace.get("yaxis") != PLAN["yaxis"]]
        calculated = np.asarray(model.calculated)[kept]
        drawn = _three_maps(stations, stations.take(kept), calculated, [*crosses, *plan])
        _add_section(drawn, stations, model.northing, section, exaggeration)
    layout = drawn["layout"]
    layout["annotations"] = [source_label(stations.source)]
    layout["uirevision"] = f"{len(stations)} {stations.g.sum()} {model is None} {exaggeration}"
    return with_home(drawn)


def _observed_alone(stations: Map, kept: Map, plan: list[Trace]) -> Figure:
    style = colours("Anomaly (mGal)", [kept.g.min(), kept.g.max()], len=0.6)
    traces = [Raster(kept.x, kept.y).heatmap(kept.g) | style, *dots(kept, kept.g)]
    east, north = plan_axes(stations, plan, PLAN["xaxis"])
    return figure(
        [*(trace | PLAN for trace in traces), *plan],
        xaxis4=east | {"anchor": "y4"},
        yaxis4=north | {"anchor": "x4"},
        margin={"l": 78, "r": 70, "t": 26, "b": 40},
    )


def _three_maps(stations: Map, kept: Map, calculated: Array, plan: list[Trace]) -> Figure:
    misfit = shown_misfit(kept.g, calculated)
    both = [min(kept.g.min(), calculated.min()), max(kept.g.max(), calculated.max())]
    raster = Raster(kept.x, kept.y)
    # One bad station must not bleach the pattern in all the others.
    reach = np.nanquantile(np.abs(raster.image(misfit)), 0.995) or np.ptp(kept.g) * 1e-6
    panels = [
        ("Observed", kept.g, both),
        ("Calculated", calculated, both),
        ("Misfit", misfit, [-reach, reach]),
    ]
    # An automatic range lies outside the stations, and would make these maps smaller still.
    plan = [trace for trace in plan if trace.get("meta") != "automatic"]
    held = [trace for trace in plan if trace.get("meta") != "backdrop"]
    east, north = plan_axes(stations, held, PLAN["xaxis"])
    drawn = figure([], margin={"l": 78, "r": 28, "t": 20, "b": 40})
    for index, ((title, values, limits), across) in enumerate(zip(panels, ACROSS, strict=True)):
        x, y = f"x{index + 4}", f"y{index + 4}"
        bar = {"orientation": "h", "x": sum(across) / 2, "y": MAPS[1], "len": 0.27}
        style = colours(f"{title} (mGal)", limits, title == "Misfit", yanchor="bottom", **bar)
        own = [raster.heatmap(values) | style, *dots(kept, values)]
        own += [trace | {"showlegend": trace["showlegend"] and not index} for trace in plan]
        drawn["data"] += [trace | {"xaxis": x, "yaxis": y} for trace in own]
        sideways = east | {
            "anchor": y,
            "domain": across,
            "title": None,
            "nticks": 3,
            "tickangle": 0,
        }
        upward = north | {"anchor": x, "domain": MAPS}
        if index:
            sideways |= {"matches": "x4", "showticklabels": False}
            upward |= {"matches": "y4", "scaleanchor": None, "title": None, "showticklabels": False}
        drawn["layout"] |= {f"xaxis{index + 4}": sideways, f"yaxis{index + 4}": upward}
    return drawn


def _add_section(
    drawn: Figure, stations: Map, northing: float, layers: list[Trace], exaggeration: float | None
) -> None:
    ground = ground_line(stations, northing)
    traces, depth = section_panel(ground, layers, exaggeration)
    ends = ground.x[[0, -1]]
    where = line(ends, [northing, northing], "white", 1, "dot", hoverinfo="skip", **PLAN)
    # The maps and the section share one legend, which lies between them.
    drawn["data"] += [where, *(trace | {"legend": "legend"} for trace in traces)]
    layout, margin = drawn["layout"], ground.span / 50
    title = f"Easting ({stations.unit}), on a west–east section"
    extent = [ends[0] - margin, ends[1] + margin]
    layout["xaxis"] = axis(title, anchor="y3", range=extent, tickformat=",~f", automargin=False)
    layout["yaxis3"] = depth | {"domain": [0, SECTION_TOP], "anchor": "x", "automargin": False}
    layout["legend"] |= {"y": SECTION_TOP}
    layout["meta"] = {"down": downward(ground)}


def ground_line(stations: Map, northing: float) -> Profile:
    """The surface from west to east at a northing, from the heights of the stations near it."""
    x = np.linspace(stations.x.min(), stations.x.min() + (np.ptp(stations.x) or stations.span), 80)
    height = None
    if stations.height is not None:
        near = np.argsort(np.abs(stations.y - northing))[:4000]
        apart = np.hypot(stations.x[near] - x[:, None], stations.y[near] - northing)
        weights = (apart + stations.span / 1000) ** -4
        height = weights @ stations.height[near] / weights.sum(axis=1)
    return Profile(x, np.zeros(x.size), stations.unit, height=height)


def lines_layer(whole: Map, subsets: Iterable[Subset]) -> list[Trace]:
    """Each named line, with its name at its start."""
    traces = []
    for subset in subsets:
        if section := subset.excerpt and subset.excerpt.section:
            x, y = whole.projected(section[::2], section[1::2])
            words: Trace = {"text": [plain(subset.name[:30]), ""], "textposition": "top right"}
            words |= {"textfont": {"color": "white", "size": 11, "shadow": f"0 0 3px {INK}"}}
            look: Trace = {"mode": "lines+text", "hoverinfo": "skip", "meta": "backdrop"}
            traces.append(line(x, y, "white", 1.5, **words, **look, **PLAN))
    return traces


def excerpt_figure(whole: Map, excerpt: Excerpt, others: list[Trace]) -> Figure:
    """`others` are the rest of the site: its wells and its other lines."""
    if excerpt.area:
        ring = whole.projected(*np.transpose([*excerpt.area, excerpt.area[0]])).T
        over = outlined(ring, VERMILION, name="Area")
    else:
        over = _section(whole, excerpt)
    style = colours("mGal", [whole.g.min(), whole.g.max()], len=0.9)
    traces = [
        Raster(whole.x, whole.y).heatmap(whole.g) | style,
        *dots(whole, whole.g),
        *others,
        *over,
    ]
    east, north = plan_axes(whole, over, PLAN["xaxis"])
    return figure(
        [trace | PLAN for trace in traces],
        xaxis4=east | {"anchor": "y4", "title": None, "nticks": 4},
        yaxis4=north | {"anchor": "x4", "title": None, "nticks": 5},
        margin={"l": 56, "r": 50, "t": 4, "b": 18},
        showlegend=False,
        # The pointer draws; see assets/maps.js.
        dragmode=False,
        uirevision=excerpt.of,
    )


def _section(whole: Map, excerpt: Excerpt) -> list[Trace]:
    assert excerpt.section and excerpt.width
    ends = whole.projected(excerpt.section[::2], excerpt.section[1::2]).T
    along = ends[1] - ends[0]
    aside = np.array([-along[1], along[0]]) * excerpt.width / 2 / np.hypot(*along)
    x, y = np.transpose([*(ends + aside), *(ends - aside)[::-1], ends[0] + aside])
    shading: Trace = {"fill": "toself", "fillcolor": "rgba(255,255,255,0.25)", "hoverinfo": "skip"}
    traces = [line(x, y, VERMILION, 1, "dot", name="Corridor", **shading)]
    if not whole.spacing:
        chosen = np.flatnonzero(corridor(whole, excerpt.section, excerpt.width)[1])
        traces += marks(whole, chosen, CHOSEN, "Chosen")
    # The profile's distances run from the end that is marked 0.
    grips = points(ends[:, 0], ends[:, 1], GRIP, meta="ends", hoverinfo="skip", text=["0", ""])
    return [*traces, *outlined(ends, VERMILION, name="Line"), grips | {"mode": "markers+text"}]
