"""The main figure for a profile: anomaly, misfit and cross-section on one distance axis.

It is drawn from layers, which are lists of traces. Those on the section give depths below height
zero, and are turned into elevations where the stations have heights.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from core.base import Array
from core.bodies import Body, Sites, Values
from core.inversion import scales_of
from core.stations import Profile

from .style import GREY, INK, Figure, Trace, axis, figure, legend, line, plain, points

Anomaly = Callable[[Sites], Array]
# A curve has about this many points along the profile, however few the stations.
CURVE_POINTS = 150
# The panel under the anomaly: the misfit of a model or, before there is one, the residual.
LOWER: dict[str, Any] = {"yaxis": "y2"}
SECTION: dict[str, Any] = {"yaxis": "y3", "legend": "legend2"}
# A trace that the section's depth range need not take in.
UNRANGED: dict[str, Any] = {**SECTION, "meta": "backdrop", "hoverinfo": "skip"}
# The fill of a rock unit. It lies under all else, and has a legend of its own under the figure.
ROCK: dict[str, Any] = {**UNRANGED, "legend": "legend3"}
# That legend's rows: their height in pixels, the most on show, and the letters in a third of one.
ROCK_ROW, ROCK_ROWS, ROCK_LETTERS = 19, 4, 15
# The section reaches this many times as deep as the deepest thing on it.
VIEW_DEPTH = 1.25
# For the sum of several things that each have a colour. It is unlike theirs, and the stations'.
CALCULATED = "#b2182b"
# More markers than this cannot be told apart, and slow the page.
MOST_MARKERS = 1500
SECTION_SHARE = 0.52


def profile_figure(
    profile: Profile,
    excluded: Sequence[int],
    layers: Sequence[Trace],
    exaggeration: float | None = None,
) -> Figure:
    unit, margin = profile.x_unit, profile.span / 50
    down = downward(profile)
    # A trace on the lower panel keeps it drawn before there is a fit.
    zero = line(profile.x[[0, -1]], [0, 0], GREY, 0.5, hoverinfo="skip", **LOWER)
    over = [zero, *observed(profile, excluded), *_with_excluded(profile, excluded, layers)]
    traces, depth = section_panel(profile, over, exaggeration)
    extent = [profile.x[0] - margin, profile.x[-1] + margin]
    lower = "Residual" if any(trace.get("meta") == "Residual" for trace in layers) else "Misfit"
    drawn = figure(
        traces,
        xaxis=axis(f"Distance ({unit})", anchor="y3", range=extent),
        yaxis=axis("Anomaly (mGal)", domain=[0.7, 1], nticks=6),
        yaxis2=axis(
            domain=[0.57, 0.66],
            # With fewer, zero may be the only one, and the panel has no scale.
            nticks=5,
            tickfont={"size": 9},
            zeroline=True,
            zerolinecolor=GREY,
            minexponent=4,
        ),
        yaxis3=depth,
        annotations=[
            label(f"{lower} (mGal)", x=0, y=0.66, xanchor="left", yanchor="bottom"),
            source_label(profile.source),
        ],
        margin={"l": 60, "r": 28, "t": 26, "b": 40},
        meta={"down": down},
        legend2=legend(y=SECTION_SHARE + 0.05, yanchor="top"),
        uirevision=f"{extent} {unit} {down} {len(profile)} {exaggeration} {profile.g.sum()}",
    )
    # Fitting the margins to the labels makes Plotly draw everything twice.
    for name in ("xaxis", "yaxis", "yaxis2", "yaxis3"):
        drawn["layout"][name]["automargin"] = False
    if names := [trace["name"] for trace in layers if is_rock(trace) and trace["showlegend"]]:
        columns = 3 if max(map(len, names)) <= ROCK_LETTERS else 2
        height = ROCK_ROW * min(-(-len(names) // columns), ROCK_ROWS) + 10
        grid = {"entrywidth": 1 / columns, "entrywidthmode": "fraction", "maxheight": height}
        still = {"itemclick": False, "itemdoubleclick": False}
        drawn["layout"]["legend3"] = legend(
            yref="container", y=0, yanchor="bottom", **grid, **still
        )
        drawn["layout"]["margin"]["b"] += height - 6
    return drawn


def is_rock(trace: Trace) -> bool:
    return bool(trace.get("legend") == ROCK["legend"])


def _with_excluded(
    profile: Profile, excluded: Sequence[int], layers: Sequence[Trace]
) -> list[Trace]:
    """Excluded stations leave the misfit's curve, and are marked apart from it.

    One that lies beyond all the others is an arrow at the panel's edge, so it sets no scale.
    """
    left_out = np.isin(np.arange(len(profile)), excluded)
    crosses, drawn = [], []
    for trace in layers:
        if trace.get("meta") == "Misfit" and len(trace["y"]) == left_out.size and left_out.any():
            x, misfit = np.array([trace["x"], trace["y"]])
            reach, own = 1.2 * np.abs(misfit[~left_out]).max(initial=0), misfit[left_out]
            symbols = np.select([own > reach, own < -reach], ["triangle-up", "triangle-down"], "x")
            words = [f"Excluded: misfit {value:.4g} mGal" for value in own]
            hover: Trace = {"hovertext": words, "hoverinfo": "text", "meta": "Excluded misfit"}
            look = {"color": GREY, "size": 7, "symbol": symbols.tolist()}
            crosses.append(points(x[left_out], own.clip(-reach, reach), look, **hover, **LOWER))
            trace = trace | {"x": x[~left_out].tolist(), "y": misfit[~left_out].tolist()}
        drawn.append(trace)
    return [*crosses, *drawn]


def section_panel(
    profile: Profile, layers: Sequence[Trace], exaggeration: float | None
) -> tuple[list[Trace], dict[str, Any]]:
    """The ground and the layers, the right way up, and the section's vertical axis."""
    down = downward(profile)
    depth = axis(
        f"{'Depth' if down > 0 else 'Elevation'} ({profile.x_unit})",
        domain=[0, SECTION_SHARE],
        range=[down * end for end in _depth_range(profile, layers)],
        nticks=7,
    )
    if exaggeration:
        depth |= {"scaleanchor": "x", "scaleratio": exaggeration, "constraintoward": "top"}
    stacked = sorted([_ground(profile), *layers], key=is_rock, reverse=True)
    return [_upright(trace, down) for trace in stacked], depth


def downward(profile: Profile) -> int:
    """What a depth is multiplied by on the section's axis, which with heights is elevation."""
    return 1 if profile.height is None else -1


def _upright(trace: Trace, down: int) -> Trace:
    if down > 0 or trace.get("yaxis") != SECTION["yaxis"]:
        return trace
    return trace | {"y": [depth and -depth for depth in trace["y"]]}


def state_exaggeration(drawn: Figure, width: int, height: int) -> Figure:
    """For a figure of a fixed size. On the page, assets/figures.js measures it."""
    layout, margin = drawn["layout"], drawn["layout"]["margin"]
    across = (width - margin["l"] - margin["r"]) / np.ptp(layout["xaxis"]["range"])
    tall = (height - margin["t"] - margin["b"]) * np.ptp(layout["yaxis3"]["domain"])
    factor = float(f"{tall / np.ptp(layout['yaxis3']['range']) / across:.2g}")
    note = label(f"Vertical × {factor:g}", x=1, y=0, xanchor="right", yanchor="top", yshift=-22)
    return drawn | {"layout": layout | {"annotations": [*layout["annotations"], note]}}


def fitted(
    profile: Profile,
    calculated: ArrayLike,
    colour: str,
    name: str = "Calculated",
    anomaly: Anomaly | None = None,
) -> list[Trace]:
    """A calculated curve and its misfit."""
    misfit = shown_misfit(profile.g, calculated)
    mode = "lines+markers" if len(profile) <= 300 else "lines"
    return [
        curve(profile, calculated, anomaly, colour, 2.5, name=name),
        line(profile.x, misfit, colour, 1, mode=mode, marker={"size": 3}, meta="Misfit", **LOWER),
    ]


def shown_misfit(g: Array, calculated: ArrayLike) -> Array:
    """Rounding is all that an exact fit leaves, and it would fill a panel as if it were signal."""
    misfit: Array = g - np.asarray(calculated)
    return misfit.round(7 - int(np.log10(np.ptp(g) or 1)))


def source_label(source: str) -> dict[str, Any]:
    """It travels with an exported figure, so a computed curve stays marked as one."""
    short = source if len(source) <= 80 else source[:80].rpartition(". ")[0] or source[:79] + "…"
    return label(plain(short), x=1, y=0, xanchor="right", yanchor="bottom")


def label(text: str, **place: Any) -> dict[str, Any]:
    font = {"size": 10, "color": GREY}
    return {
        "text": text,
        "xref": "paper",
        "yref": "paper",
        "showarrow": False,
        "font": font,
    } | place


def observed(profile: Profile, excluded: Sequence[int]) -> list[Trace]:
    left_out = np.isin(np.arange(len(profile)), excluded)
    kept = np.flatnonzero(~left_out)
    size = 6 if kept.size <= 150 else 4
    drawn = points(profile.x[kept], profile.g[kept], {"color": INK, "size": size}, name="Observed")
    if kept.size > MOST_MARKERS:
        drawn = line(profile.x[kept], profile.g[kept], INK, 1, name="Observed")
    elif profile.error is not None:
        bars = {"array": profile.error[kept].tolist(), "thickness": 1, "width": 0, "color": GREY}
        drawn["error_y"] = bars
    if not left_out.any():
        return [drawn]
    cross = {"color": GREY, "size": 8, "symbol": "x-thin-open"}
    return [drawn, points(profile.x[left_out], profile.g[left_out], cross, name="Excluded")]


def _ground(profile: Profile) -> Trace:
    x, depth = profile.x[[0, -1]], np.zeros(2)
    if profile.height is not None:
        x, depth = profile.x, -profile.height
    return line(x, depth, "#8a6d3b", 2, **UNRANGED)


def _depth_range(profile: Profile, layers: Sequence[Trace]) -> list[float]:
    scales = scales_of(profile)
    depths = [
        depth
        for trace in layers
        if trace.get("yaxis") == "y3" and trace.get("meta") != "backdrop"
        for depth in trace["y"]
        if depth is not None
    ]
    deepest = max(depths, default=scales.ground + scales.span / 4)
    extent = max(max(deepest, scales.ground) - scales.summit, scales.spacing / 10)
    return [scales.summit + VIEW_DEPTH * extent, scales.summit - 0.08 * extent]


def anomaly_of(bodies: Sequence[tuple[Body, Values]]) -> Anomaly:
    def anomaly(at: Sites) -> Array:
        with np.errstate(all="ignore"):
            total = sum((body.anomaly(at, values) for body, values in bodies), np.zeros(at.x.size))
        # A thin body that reaches the ground is infinite there.
        return np.nan_to_num(total, posinf=0, neginf=0)

    return anomaly


def curve(
    profile: Profile, values: ArrayLike, anomaly: Anomaly | None, *look: Any, **more: Any
) -> Trace:
    """A line through values at the stations. With no anomaly to follow, it is a spline."""
    drawn = line(*filled_in(profile, values, anomaly), *look, **more)
    if anomaly is None and len(profile) < CURVE_POINTS:
        drawn["line"]["shape"] = "spline"
    return drawn


def filled_in(profile: Profile, values: ArrayLike, anomaly: Anomaly | None) -> tuple[Array, Array]:
    """Distances and values, with points added in the gaps.

    What the values hold besides `anomaly`, such as a regional, varies slowly and is interpolated.
    """
    x, between = profile.x, _gaps(profile)
    if anomaly is None or not between.size:
        return x, np.asarray(values)
    rest = np.asarray(values) - anomaly(_on_the_ground(profile, x))
    inside = anomaly(_on_the_ground(profile, between)) + np.interp(between, x, rest)
    places = np.searchsorted(x, between)
    return np.insert(x, places, between), np.insert(np.asarray(values, float), places, inside)


def _gaps(profile: Profile) -> Array:
    even = np.linspace(profile.x[0], profile.x[-1], CURVE_POINTS)[1:-1]
    after = np.searchsorted(profile.x, even).clip(1, len(profile) - 1)
    room = np.minimum(even - profile.x[after - 1], profile.x[after] - even)
    return np.asarray(even[room > profile.span / CURVE_POINTS / 2], dtype=np.float64)


def _on_the_ground(profile: Profile, x: Array) -> Sites:
    return Sites(x, 0.0 if profile.height is None else np.interp(x, profile.x, profile.height))
