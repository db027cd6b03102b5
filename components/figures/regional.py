"""The separation of an anomaly: observed, the regional with its band, and the residual."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from core.base import Array
from core.geology import Geology
from core.inversion import FittedRegional
from core.stations import Map, Profile, Stations

from .map_layer import MapLayer, anomaly_layers
from .maps import map_figure
from .plan import marks
from .profile import LOWER, observed, shown_misfit, source_label
from .style import GREY, INK, PURPLE, VERMILION, Figure, Trace, axis, band, figure, line, points

MARKED = {"color": VERMILION, "size": 11, "symbol": "circle-open"}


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

    def map_layers(self, stations: Map) -> dict[str, MapLayer]:
        return anomaly_layers(stations, regional=lambda: self.values)

    def band_layers(self) -> dict[str, MapLayer]:
        """Half the width of its band, if it has one."""
        if self.band is None:
            return {}
        half = (self.band[1] - self.band[0]) / 2
        return {"regional-band": MapLayer("Regional, 95% ±", half, colours="amount")}


def regional_layer(
    profile: Stations, regional: RegionalCurve | None, known: Geology | None = None
) -> list[Trace]:
    """On the anomaly's panel of a profile. It includes the anomaly of any `known` rock units."""
    if regional is None or isinstance(profile, Map):
        return []
    name = "Regional and rock units" if known else "Regional"
    group: Trace = {"legendgroup": "regional"}
    drawn = [line(profile.x, regional.values, PURPLE, 2, "dashdot", name=name, **group)]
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
        return marks(stations, chosen, MARKED | {"size": 7}, "Background")
    ring = MARKED | ({"size": 7} if len(stations) > 150 else {})
    drawn = points(stations.x[chosen], stations.g[chosen], ring, name="Background")
    return [drawn] if chosen.size else []


def separation_figure(
    stations: Stations, regional: RegionalCurve, excluded: Sequence[int], marked: Sequence[int]
) -> Figure:
    """On a map, it is the residual alone."""
    if isinstance(stations, Map):
        residual = regional.map_layers(stations)["residual"]
        return map_figure(stations, excluded, marked_layer(stations, marked), residual)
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
