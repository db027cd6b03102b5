"""The figures of a map: the main one, and the whole map beside a line or an area taken from it.

The main figure is one large map of one layer and, once there is a model, a section under it.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from core.base import Array
from core.project import MapView, Window
from core.site import Subset
from core.stations import Excerpt, Map, SectionLine, Well, corridor

from .map_layer import Colouring
from .map_layer import MapLayer as MapLayer
from .plan import (
    NAME_ON_MAP,
    PALE,
    PLAN,
    dots,
    extent_of,
    marks,
    name_side,
    outlined,
    plan_axes,
    scale_and_north,
)
from .profile import downward, section_panel, source_label
from .section import ground_along, under, wells_beside
from .style import INK, VERMILION, Figure, Trace, axis, figure, line, plain, points, with_home

CROSS = {"color": "#c2007a", "size": 10, "symbol": "x", "line": {"color": "white", "width": 1}}
CHOSEN = {"size": 5, "color": "white", "line": {"color": VERMILION, "width": 1.5}}
GRIP = {"size": 16, "color": "white", "line": {"color": VERMILION, "width": 2}}
# Shares of the figure's height: the least and the most for the map, and that of the legend
# between it and the section. The most gives a square survey 400 px in a window 720 px high.
MAP_SHARES, LEGEND_SHARE = (0.5, 0.81), 0.04
AS_IT_COMES = MapView()


def map_figure(
    stations: Map,
    excluded: Sequence[int],
    traces: Sequence[Trace],
    layer: MapLayer | None = None,
    section: tuple[SectionLine, Sequence[Trace]] | None = None,
    view: MapView = AS_IT_COMES,
    *,
    wells: Sequence[Well] = (),
    exaggeration: float | None = None,
) -> Figure:
    """The observed anomaly unless another `layer` is given, with `traces` in plan over it.

    `section` is a line and what lies under it. The `solid` ones among the traces join that, as
    do the `wells` near the line.
    """
    has_section, section = section is not None, section if view.with_section else None
    left_out = np.asarray(excluded, dtype=np.intp)
    kept = np.delete(np.arange(len(stations)), left_out)
    plan = [trace for trace in traces if trace.get("yaxis") == PLAN["yaxis"]]
    home = extent_of(stations, [trace for trace in plan if trace.get("meta") != "backdrop"])
    window = view.window if view.window and _overlap(view.window, home) else home
    colouring = Colouring(stations, kept, layer or MapLayer("Observed", stations.g), view, window)
    over = [*marks(stations, left_out, CROSS, "Excluded"), *plan]
    if section:
        over = [*_line_in_plan(section[0]), *over]
    contours, labels = (
        colouring.contours(_places(over, colouring.width)) if view.contours else ([], [])
    )
    if view.stations:
        contours += dots(stations.take(kept), window, colouring.at_stations, plain(colouring.unit))
    share = float(np.clip(0.9 * (home[3] - home[2]) / (home[1] - home[0]), *MAP_SHARES))
    foot = 1 - share if section else 0.0
    ends = (section[0].start, section[0].end) if section else ()
    shapes, furniture = scale_and_north(stations.unit, window, ends)
    source = source_label(stations.source) | {"bgcolor": PALE}
    drawn = figure(
        [colouring.heatmap(y=1, yanchor="top", len=0.98 - foot), *contours, *over],
        **plan_axes(stations.unit, window),
        shapes=shapes,
        annotations=[*[source] * bool(stations.source), *furniture, *labels],
        margin={"l": 52 if section else 20, "r": 64, "t": 16, "b": 34 if section else 26},
        uirevision=f"{len(stations)} {stations.g.sum()}",
    )
    layout = drawn["layout"]
    layout["yaxis4"]["domain"] = [foot, 1]
    layout["legend"] |= {
        "y": foot,
        "yanchor": "top",
        "font": {"size": 10},
        "bgcolor": "rgba(0,0,0,0)",
    }
    if section:
        solids = [trace for trace in traces if "solid" in trace]
        cut = [under(section[0], trace) for trace in (*section[1], *solids)]
        _add_section(drawn, stations, section[0], cut, wells, exaggeration)
    meta = with_home(drawn)["layout"]["meta"]
    meta["home"] |= {"xaxis4": home[:2], "yaxis4": home[2:]}
    meta["hasSection"] = has_section
    meta["colours"] = {n: getattr(colouring, n) for n in ("key", "unit", "automatic", "interval")}
    return drawn


def section_line(stations: Map, view: MapView, usual: SectionLine) -> SectionLine:
    """Where the user has put it, unless that is no longer on the map."""
    if view.section is None or not is_on_map(stations, *view.section[:2]):
        return usual
    x, y = stations.projected(*view.section[:2])
    return SectionLine.through(stations, x, y, view.section[2])


def is_on_map(stations: Map, east: float, north: float) -> bool:
    """Of a place in the map's own coordinates. It may be as far out as a body is drawn."""
    reach = 0.3 * max(np.ptp(own) for own in stations.as_given)
    sides = zip(stations.as_given, (east, north), strict=True)
    return all(own.min() - reach <= place <= own.max() + reach for own, place in sides)


def _overlap(one: Window, other: Window) -> bool:
    return all(one[i] <= other[i + 1] and other[i] <= one[i + 1] for i in (0, 2))


def _places(traces: Sequence[Trace], width: float) -> Array:
    """Those that the traces take up, with their names, which stand above them to the right."""
    rows = [row for trace in traces for row in zip(trace["x"], trace["y"], strict=True)]
    named = [row for it in traces if "text" in it for row in zip(it["x"], it["y"], strict=True)]
    places, names = (np.array(own, dtype=np.float64).reshape(-1, 2) for own in (rows, named))
    places = np.vstack([places, names + np.array([0.05, 0.03]) * width])
    return places[np.isfinite(places).all(axis=1)][:: len(rows) // 1000 + 1]


def _line_in_plan(where: SectionLine) -> list[Trace]:
    """assets/map-section.js lets the pointer move it, and turn it about its pivot."""
    x, y = np.transpose([where.start, where.end])
    style: Trace = {"hoverinfo": "skip", **PLAN}
    grip = GRIP | {"size": 17, "line": {"color": INK, "width": 1.5}}
    ends = points(x, y, grip, text=["A", "B"], textfont={"size": 11}, cliponaxis=False, **style)
    return [
        line(x, y, PALE, 3, **style),
        line(x, y, INK, 1.2, "dash", **style),
        ends | {"mode": "markers+text", "meta": "section"},
    ]


def _add_section(
    drawn: Figure,
    stations: Map,
    where: SectionLine,
    layers: list[Trace],
    wells: Sequence[Well],
    exaggeration: float | None,
) -> None:
    ground = ground_along(stations, where)
    layers = [*layers, *wells_beside(ground, where, wells, stations.span)]
    traces, depth = section_panel(ground, layers, exaggeration)
    # The map and the section share one legend, which lies between them. The map's traces stay last.
    drawn["data"][:0] = [trace | {"legend": "legend"} for trace in traces]
    layout, margin = drawn["layout"], where.length / 60
    small = {"automargin": False, "tickfont": {"size": 10}, "uirevision": f"{where} {exaggeration}"}
    title = f"Distance from A to B ({stations.unit}), towards {round(where.azimuth) % 360:03}°"
    extent = [-margin, where.length + margin]
    layout["xaxis"] = axis(title, anchor="y3", range=extent, tickformat=",~f") | small
    top = layout["yaxis4"]["domain"][0] - LEGEND_SHARE
    layout["yaxis3"] = depth | small | {"domain": [0, top], "anchor": "x", "nticks": 5}
    for name in ("xaxis", "yaxis3"):
        layout[name]["title"] |= {"font": {"size": 11}, "standoff": 2}
    pivot = where.pivot or np.mean([where.start, where.end], axis=0).tolist()
    layout["meta"] |= {"down": downward(ground), "section": [*pivot, where.azimuth]}


def lines_layer(whole: Map, subsets: Iterable[Subset]) -> list[Trace]:
    """Each named line, with its name at its start."""
    traces = []
    for subset in subsets:
        if section := subset.excerpt and subset.excerpt.section:
            x, y = whole.projected(section[::2], section[1::2])
            words: Trace = {"text": [plain(subset.name[:30]), ""], "textfont": NAME_ON_MAP}
            words |= {"textposition": name_side(np.column_stack([x, y]))}
            look: Trace = {"mode": "lines+text", "hoverinfo": "skip", "meta": "backdrop"}
            traces.append(line(x, y, INK, 1.8, **words, **look, **PLAN))
    return traces


def excerpt_figure(
    whole: Map, excluded: Sequence[int], excerpt: Excerpt, others: list[Trace]
) -> Figure:
    """`others` are the rest of the site: its wells and its other lines."""
    if excerpt.area:
        ring = whole.projected(*np.transpose([*excerpt.area, excerpt.area[0]])).T
        over = outlined(ring, VERMILION, name="Area")
    else:
        over = _section(whole, excerpt)
    window = extent_of(whole, over)
    left_out = np.asarray(excluded, dtype=np.intp)
    kept = np.delete(np.arange(len(whole)), left_out)
    colouring = Colouring(whole, kept, MapLayer("Observed", whole.g), AS_IT_COMES, window)
    stations = dots(whole.take(kept), window, colouring.at_stations, colouring.unit)
    over = [*over, *marks(whole, left_out, CROSS | {"size": 8}, "Excluded")]
    shapes, furniture = scale_and_north(whole.unit, window)
    return figure(
        [trace | PLAN for trace in (colouring.heatmap(), *stations, *others, *over)],
        **{
            name: own | {"nticks": own["nticks"] - 2}
            for name, own in plan_axes(whole.unit, window).items()
        },
        shapes=shapes,
        annotations=furniture,
        margin={"l": 20, "r": 62, "t": 16, "b": 4},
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
