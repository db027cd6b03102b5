"""The separation of an anomaly: observed, the regional with its band, and the residual."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from core.base import Array
from core.inversion import FittedRegional
from core.stations import Map, Profile, Stations

from .maps import CROSS
from .plan import PLAN, Raster, colours, dots, marks, plan_axes
from .profile import LOWER, observed, shown_misfit, source_label
from .style import GREY, INK, PURPLE, VERMILION, Figure, Trace, axis, band, figure, line, points

MARKED = {"color": VERMILION, "size": 11, "symbol": "circle-open"}
# The four maps, from the top left.
ACROSS, UP = ([0, 0.41], [0.54, 0.95]), ([0.52, 1], [0, 0.48])


@dataclass(frozen=True)
class RegionalCurve:
    """A regional at every station, in mGal, and the edges of its 95% band if it has one."""

    values: Array
    band: tuple[Array, Array] | None

    @classmethod
    def of(cls, values: ArrayLike, low: ArrayLike | None, high: ArrayLike | None) -> Self:
        has_band = low is not None and high is not None and not np.array_equal(low, high)
        return cls(np.asarray(values), (np.asarray(low), np.asarray(high)) if has_band else None)

    @classmethod
    def fitted(cls, regional: FittedRegional | None, level: float = 0) -> Self | None:
        """`level` is a constant that the fit took off first."""
        if regional is None:
            return None
        curve, low, high = regional.curve, regional.low, regional.high
        return cls.of(np.add(curve, level), *(end and np.add(end, level) for end in (low, high)))


def regional_layer(profile: Stations, regional: RegionalCurve | None) -> list[Trace]:
    """On the anomaly's panel of a profile."""
    if regional is None or isinstance(profile, Map):
        return []
    group: Trace = {"legendgroup": "regional"}
    drawn = [line(profile.x, regional.values, PURPLE, 2, "dashdot", name="Regional", **group)]
    if regional.band:
        drawn.insert(0, band(profile.x, *regional.band, PURPLE, meta="regional band", **group))
    return drawn


def residual_layer(
    profile: Profile, regional: RegionalCurve, excluded: Sequence[int]
) -> list[Trace]:
    """On the lower panel, with the doubt that the regional leaves in it."""
    x, g = profile.x, profile.g
    kept = np.delete(np.arange(len(profile)), list(excluded))
    residual = shown_misfit(g, regional.values)
    style: Trace = {"mode": "lines+markers" if kept.size <= 300 else "lines", "marker": {"size": 4}}
    drawn = [line(x[kept], residual[kept], INK, 1, meta="Residual", **style, **LOWER)]
    if regional.band:
        low, high = (g - edge for edge in regional.band)
        drawn.insert(0, band(x[kept], low[kept], high[kept], PURPLE, **LOWER))
    return drawn


def marked_layer(stations: Stations, marked: Sequence[int]) -> list[Trace]:
    """Rings round the stations that are marked as background."""
    chosen = np.asarray(marked, dtype=np.intp)
    chosen = chosen[(chosen >= 0) & (chosen < len(stations))]
    if isinstance(stations, Map):
        return [t | PLAN for t in marks(stations, chosen, MARKED | {"size": 7}, "Background")]
    ring = MARKED | ({"size": 7} if len(stations) > 150 else {})
    drawn = points(stations.x[chosen], stations.g[chosen], ring, name="Background")
    return [drawn] if chosen.size else []


def separation_figure(
    stations: Stations, regional: RegionalCurve, excluded: Sequence[int], marked: Sequence[int]
) -> Figure:
    if isinstance(stations, Map):
        return _on_map(stations, regional, excluded, marked)
    margin = stations.span / 50
    extent = [stations.x[0] - margin, stations.x[-1] + margin]
    traces = [
        *observed(stations, excluded),
        *regional_layer(stations, regional),
        *marked_layer(stations, marked),
        *residual_layer(stations, regional, excluded),
    ]
    return figure(
        traces,
        xaxis=axis(f"Distance ({stations.x_unit})", anchor="y2", range=extent),
        yaxis=axis("Anomaly (mGal)", domain=[0.46, 1]),
        yaxis2=axis("Residual (mGal)", domain=[0, 0.41], zeroline=True, zerolinecolor=GREY),
        annotations=[source_label(stations.source)],
        margin={"l": 60, "r": 28, "t": 26, "b": 40},
        uirevision=f"separation {extent} {stations.g.sum()}",
    )


def _on_map(
    stations: Map, regional: RegionalCurve, excluded: Sequence[int], marked: Sequence[int]
) -> Figure:
    left_out = np.asarray(excluded, dtype=np.intp)
    used = np.delete(np.arange(len(stations)), left_out)
    kept, values = stations.take(used), regional.values[used]
    raster, residual = Raster(kept.x, kept.y), shown_misfit(kept.g, values)
    both = [min(kept.g.min(), values.min()), max(kept.g.max(), values.max())]
    reach = np.abs(residual).max() or 1
    panels = [("Observed", kept.g, both), ("Regional", values, both)]
    panels.append(("Residual", residual, [-reach, reach]))
    if regional.band:
        half = (regional.band[1] - regional.band[0])[used] / 2
        panels.append(("95% band of the regional, ±", half, [0, half.max()]))
    over = [*marks(stations, left_out, CROSS, "Excluded"), *marked_layer(stations, marked)]
    east, north = plan_axes(stations, [], PLAN["xaxis"])
    traces, axes = [], dict[str, Any]()
    for index, (title, shown, limits) in enumerate(panels):
        x, y, across, up = f"x{index + 4}", f"y{index + 4}", ACROSS[index % 2], UP[index // 2]
        bar = {"x": across[1] + 0.005, "y": sum(up) / 2, "len": 0.44, "xanchor": "left"}
        style = colours(f"{title} (mGal)", limits, title == "Residual", **bar)
        style |= {"colorscale": [[0, "white"], [1, PURPLE]]} if index == 3 else {}
        own = [raster.heatmap(shown) | style | {"uid": f"separation{index}"}, *dots(kept, shown)]
        own += [trace | {"showlegend": not index} for trace in over]
        traces += [trace | {"xaxis": x, "yaxis": y} for trace in own]
        sideways = east | {"anchor": y, "domain": across, "nticks": 3, "tickangle": 0}
        upward = north | {"anchor": x, "domain": up, "nticks": 5}
        if index:
            sideways |= {"matches": "x4"}
            upward |= {"matches": "y4", "scaleanchor": None}
        bare = {"title": None, "showticklabels": False}
        axes[f"xaxis{index + 4}"] = sideways | (bare if index + 2 < len(panels) else {})
        axes[f"yaxis{index + 4}"] = upward | (bare if index % 2 else {})
    return figure(
        traces,
        margin={"l": 78, "r": 40, "t": 26, "b": 40},
        uirevision=f"separation {len(stations)} {stations.g.sum()}",
        **axes,
    )
