"""A layer of the map, from its values to its colours and labelled contours."""

import base64
import hashlib
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from core.base import Array
from core.project import ColourScale, MapView, Window
from core.stations import Map, Raster, filtered, raster_of
from core.units import METRES_PER

from .plan import HALO, PLAN, round_step
from .profile import shown_misfit
from .style import INK, Trace, line, plain

Colours = Literal["anomaly", "signed", "amount", "relief"]
# From low to high. The first four are after ColorBrewer's, and are told apart by the colour-blind.
PALETTES = {
    "anomaly": "#3c5aa6 #5b93c6 #9ccbe2 #dcf0f0 #fff3b0 #fdc374 #f4814d #d23a2b",
    "signed": "#2b6cb0 #5aa2cd #b0d5e8 #f4f1e8 #f9bea0 #df7860 #b92a35",
    "amount": "#ffffd4 #d3eeb3 #8ad2ba #47b7c3 #2a8bbd #3558a8",
    "relief": "#3f8f7f #8cc9b5 #e2edcf #f0dfa8 #cfa256 #9a6220",
    "viridis": "Viridis",
    "rainbow": "#4040c8 #3e9bfe #20e0c0 #78fb5c #e1dd37 #fb8022 #d0300a #e878d8",
    "grey": "#484848 #f2f2f2",
}
FILTERS = {
    "upward": "Upward continuation",
    "vertical": "Vertical derivative",
    "horizontal": "Horizontal gradient",
    "tilt": "Tilt",
}
EOTVOS_PER_MGAL_METRE = 1e4
# Nodes along the longer side of what is drawn: about two pixels each at most, and four at least.
MOST_CELLS, FEWEST_CELLS = 256, 128
MOST_LEVELS, MOST_LABELS = 60, 16
# In widths of the window: the shortest contour that is drawn and that is labelled, the least gap
# between labels, and the length of all contours at which they begin to hide the colours.
SHORTEST, SHORTEST_LABELLED, LABEL_GAP, MOST_INK = 0.04, 0.14, 0.1, 30
# A label's letter, in widths of a window of 400 px.
LETTER = 0.016
REMEMBERED_RASTERS = 8


@dataclass(frozen=True)
class MapLayer:
    """What the map can be coloured by. Its values may be a function, if they take time to find.

    Layers with the colours of an "anomaly" share the observed one's scale, so that they can be
    compared. A "signed" one is centred on zero, and an "amount" runs from pale to dark.
    """

    title: str
    values: ArrayLike | Raster | Callable[[], ArrayLike | Raster]  # at each station, or a grid
    unit: str = "mGal"
    colours: Colours = "anomaly"

    def found(self) -> Array | Raster:
        values = self.values() if callable(self.values) else self.values
        return values if isinstance(values, Raster) else np.asarray(values, dtype=np.float64)

    @property
    def takes_filters(self) -> bool:
        return self.unit == "mGal" and self.colours in ("anomaly", "signed")


def anomaly_layers(
    stations: Map, calculated: ArrayLike | None = None, regional: Callable[[], Array] | None = None
) -> dict[str, MapLayer]:
    """Observed, and those of regional, residual, calculated and misfit that there are."""
    g, layers = stations.g, {"observed": MapLayer("Observed", stations.g)}
    if regional:
        residual = MapLayer("Residual", lambda: shown_misfit(g, regional()), colours="signed")
        layers |= {"regional": MapLayer("Regional", regional), "residual": residual}
    if calculated is not None:
        misfit = MapLayer("Misfit", lambda: shown_misfit(g, calculated), colours="signed")
        layers |= {"calculated": MapLayer("Calculated", calculated), "misfit": misfit}
    return layers


def chosen_name(layers: Mapping[str, MapLayer], view: MapView, first: str = "observed") -> str:
    """The layer that the user chose in place of `first`, as long as it is offered."""
    return next(
        name for name in (view.layers.get(first, first), first, "observed") if name in layers
    )


def continuation_height(stations: Map, view: MapView) -> float:
    """Unless it is set: none for a derivative, or enough to quieten what one station reads."""
    if view.height or view.filter != "upward":
        return view.height or 0
    spacing = np.sqrt(np.ptp(stations.x) * np.ptp(stations.y) / len(stations))
    return round_step(max(spacing, stations.span / 100))


def after_filter(
    stations: Map, kept: ArrayLike, layer: MapLayer, view: MapView, most: int = 2000
) -> MapLayer:
    """The layer with its values found, at the `kept` stations alone if it has no grid."""
    values, name = layer.found(), view.filter if layer.takes_filters else None
    if not isinstance(values, Raster):
        values = values[np.asarray(kept)]
    if name is None:
        return MapLayer(layer.title, values, layer.unit, layer.colours)
    height = continuation_height(stations, view)
    raster = filtered(_raster(stations.take(np.asarray(kept)), values, most), name, height)
    parts = [layer.title, *[FILTERS[name].lower()] * (name != "upward")]
    title = ", ".join(parts + [f"{height:g} {stations.unit} up"] * bool(height))
    if name == "upward":
        return MapLayer(title, raster, layer.unit, layer.colours)
    if name == "tilt":
        return MapLayer(title, raster, "°", "signed")
    eotvos = raster.holding(raster.rows * EOTVOS_PER_MGAL_METRE / METRES_PER[stations.unit])
    return MapLayer(title, eotvos, "E", "signed" if name == "vertical" else "amount")


_rasters: dict[bytes, Raster] = {}


def _raster(stations: Map, values: Array | Raster, most: int) -> Raster:
    """The last few are remembered, since most redrawings leave the layer as it was."""
    if isinstance(values, Raster):
        return values.coarser(most)
    digest = hashlib.sha256(f"{most} {stations.unit}".encode())
    for column in (*stations.as_given, stations.x[:2], values):
        digest.update(column.tobytes())
    raster = _rasters.pop(digest.digest(), None) or raster_of(stations, values, most)
    _rasters[digest.digest()] = raster
    for old in list(_rasters)[:-REMEMBERED_RASTERS]:
        _rasters.pop(old, None)
    return raster


class Colouring:
    """A layer as it is seen through a window: gridded, filtered, and in a unit that suits it."""

    def __init__(
        self, stations: Map, kept: ArrayLike, layer: MapLayer, view: MapView, window: Window
    ) -> None:
        self.window, self.width = window, max(window[1] - window[0], window[3] - window[2])
        # A dense map shows more of its detail as it is zoomed.
        most = MOST_CELLS * 2 ** int(np.clip(np.log2(stations.span / self.width) + 0.5, 0, 3))
        used, shown = (
            stations.take(np.asarray(kept)),
            after_filter(stations, kept, layer, view, most),
        )
        values = shown.found()
        whole = _raster(used, values, most)
        is_filtered = shown.title != layer.title
        is_shared = shown.colours == "anomaly" and shown.unit == "mGal" and not is_filtered
        # The name under which the user's own scale for it is kept.
        self.key = "Anomaly" if is_shared else shown.title
        own = view.scales.get(self.key, ColourScale())
        low, high = _limits(used.g if is_shared else whole.rows, shown.colours == "signed")
        if shown.unit == "°":
            low, high = -90, 90
        is_small = own.unit == "µGal" if own.has_numbers else max(abs(low), abs(high)) < 1
        factor = 1000 if shown.unit == "mGal" and is_small else 1
        self.title, self.unit = shown.title, "µGal" if factor > 1 else shown.unit
        self.automatic = factor * low, factor * high
        self.limits = _with_own(self.automatic, own)
        self.palette, self._is_signed = own.palette or shown.colours, shown.colours == "signed"
        self.at_stations = None if isinstance(values, Raster) else factor * values
        seen = _cropped(whole, window)
        self._raster = seen.holding(factor * seen.rows).finer(FEWEST_CELLS)
        self.interval = own.interval or self._automatic_interval()

    def _automatic_interval(self) -> float:
        """About ten contours, or fewer where noise would tangle them."""
        raster, (across, up) = self._raster, self._raster.steps
        # The length of all contours is the slope, summed over the area, over their interval.
        slopes = np.hypot(*np.gradient(raster.rows, up, across))
        width = max(np.ptp(raster.east), np.ptp(raster.north))
        tangled = np.nansum(slopes) * across * up / (MOST_INK * width)
        return round_step(max(np.ptp(self.limits) / 11, tangled))

    def heatmap(self, **bar: Any) -> Trace:
        raster, colours = self._raster, PALETTES[self.palette].split()
        across, up = raster.steps
        digits = f",.{max(-math.floor(math.log10(across)), 0)}f"
        place, unit = f"%{{x:{digits}}} E, %{{y:{digits}}} N", plain(self.unit)
        name = f"{plain(self.title)} ({unit})" if unit else plain(self.title)
        style = {"thickness": 10, "outlinewidth": 0, "tickfont": {"size": 10}, "xpad": 4, "ypad": 0}
        style |= {"title": {"text": name, "side": "right", "font": {"size": 12}}, "x": 1}
        stops = [[index / max(len(colours) - 1, 1), own] for index, own in enumerate(colours)]
        return {
            "type": "heatmap",
            "name": name,
            "meta": "layer",
            "z": _typed(raster.rows, "f4"),
            "x0": float(raster.east[0]),
            "y0": float(raster.north[0]),
            "dx": across,
            "dy": up,
            "zsmooth": "fast",
            "zmin": self.limits[0],
            "zmax": self.limits[1],
            "colorscale": stops if len(stops) > 1 else colours[0],
            "colorbar": {**style, "tickformat": ",~r", **bar},
            "hoverongaps": False,
            "hovertemplate": f"%{{z:.5~g}} {unit}<br>{place}<extra></extra>",
            **PLAN,
        }

    def contours(self, taken: Array) -> tuple[list[Trace], list[Trace]]:
        """Their lines, and their labels, which keep clear of the places that are `taken`."""
        paths = list(self._paths())
        if not paths:
            return [], []
        labels = self._labels(paths, taken)
        broken = (self._broken(path, level, labels) for level, path in paths)
        x, y = np.concatenate([np.vstack([path, [np.nan] * 2]) for path in broken]).T
        lines = line([], [], "rgba(28,39,51,0.6)", 0.7, hoverinfo="skip", meta="contours", **PLAN)
        return [lines | {"x": _typed(x, "f8"), "y": _typed(y, "f8")}], labels

    def _broken(self, path: Array, level: float, labels: list[Trace]) -> Array:
        """With a gap for each of its labels, or a minus sign would pass for part of the line."""
        text = _level_text(level)
        reach = (len(text) + 1.5) / 2 * LETTER * self.width
        for label in (it for it in labels if it["text"] == text):
            is_under = np.hypot(*(path - [label["x"], label["y"]]).T) < reach
            path = np.where(is_under[:, None], np.nan, path)
        return path

    def _paths(self) -> Iterator[tuple[float, Array]]:
        from contourpy import contour_generator

        raster = self._raster
        known = raster.rows[np.isfinite(raster.rows)]
        if not known.size or self.interval > np.ptp(known):
            return
        # An interval that was set for other values must not make a million levels.
        self.interval *= max(math.ceil(np.ptp(known) / self.interval / MOST_LEVELS), 1)
        first, last = known.min() / self.interval, known.max() / self.interval
        generator = contour_generator(raster.east, raster.north, raster.rows, line_type="Separate")
        for step in range(math.floor(first) + 1, math.ceil(last)):
            # Around zero, a residual's contour follows only its noise. The tilt's marks an edge.
            if step or not self._is_signed or self.unit == "°":
                level = float(f"{step * self.interval:.12g}")
                paths = (np.asarray(p) for p in generator.lines(level) if len(p) > 6)
                yield from ((level, p) for p in paths if _length(p) > SHORTEST * self.width)

    def _labels(self, paths: list[tuple[float, Array]], taken: Array) -> list[Trace]:
        """The longest contour of each level goes first, and is labelled where it is straight."""
        west, east, south, north = self.window
        paths = [it for it in paths if _length(it[1]) > SHORTEST_LABELLED * self.width]
        paths.sort(key=lambda it: -_length(it[1]))
        firsts = {level: index for index, (level, _) in reversed(list(enumerate(paths)))}
        order = sorted(range(len(paths)), key=lambda index: firsts[paths[index][0]] != index)
        labels: list[Trace] = []
        placed, busy = np.array([np.inf + 0j]), np.append(taken @ [1, 1j], np.inf)
        for level, path in (paths[index] for index in order[: 4 * MOST_LABELS]):
            along = np.append(0, np.cumsum(np.hypot(*np.diff(path, axis=0).T)))
            reach = self.width / 40
            middles = np.linspace(reach, along[-1] - reach, 40)
            before, at, after = (
                np.interp(middles + shift, along, path @ [1, 1j]) for shift in (-reach, 0, reach)
            )
            rim = np.min([at.real - west, east - at.real, at.imag - south, north - at.imag], axis=0)
            gap = np.abs(at[:, None] - placed).min(axis=1) / (LABEL_GAP * self.width)
            clear = np.minimum(rim, np.abs(at[:, None] - busy).min(axis=1)) / reach
            merit = np.abs(after - before) / reach + np.minimum(clear, 6) / 20
            merit[(gap < 1) | (clear < 1.5) | (rim < 2 * reach)] = 0
            if merit.any() and len(labels) < MOST_LABELS:
                best = merit.argmax()
                placed = np.append(placed, at[best])
                labels.append(_label(level, at[best], after[best] - before[best]))
        return labels


def _level_text(level: float) -> str:
    return f"{level:,.10g}".replace("-", "−")


def _label(level: float, at: complex, heading: complex) -> Trace:
    return {
        "text": _level_text(level),
        "name": "contour",
        "xref": "x4",
        "yref": "y4",
        "x": float(at.real),
        "y": float(at.imag),
        "textangle": round(90 - (float(np.angle(heading, deg=True)) + 90) % 180),
        "showarrow": False,
        "font": {"size": 10, "color": INK, "shadow": HALO},
    }


def _length(path: Array) -> float:
    return float(np.hypot(*np.diff(path, axis=0).T).sum())


def _limits(values: Array, is_signed: bool) -> tuple[float, float]:
    known = values[np.isfinite(values)]
    low, high = np.quantile(known, [0.005, 0.995]) if known.size else (0, 0)
    # One bad station must not bleach the pattern in all the others.
    spare = (high - low) / 3 or np.inf
    low, high = max(known.min(initial=low), low - spare), min(known.max(initial=high), high + spare)
    if is_signed:
        low, high = -max(-low, high), max(-low, high)
    flat = 0 if high - low > 1e-9 * abs(high) else abs(high) / 100 or 0.001
    return float(low - flat), float(high + flat)


def _with_own(automatic: tuple[float, float], own: ColourScale) -> tuple[float, float]:
    """An end that is not set stays automatic, unless the other has passed it."""
    low = automatic[0] if own.low is None else own.low
    high = automatic[1] if own.high is None else own.high
    if low < high:
        return low, high
    span = max(automatic[1] - automatic[0], abs(low) / 100, abs(high) / 100)
    return (high - span, high) if own.low is None else (low, low + span)


def _cropped(raster: Raster, window: Window) -> Raster:
    """With half a window to spare on each side, for the frame may have another shape."""

    def within(nodes: Array, low: float, high: float) -> slice:
        first, last = np.searchsorted(nodes, [1.5 * low - high / 2, 1.5 * high - low / 2])
        return slice(max(first - 3, 0), last + 3)

    columns, rows = within(raster.east, *window[:2]), within(raster.north, *window[2:])
    return Raster(raster.east[columns], raster.north[rows], raster.rows[rows, columns])


def _typed(values: Array, dtype: str) -> dict[str, str]:
    """Plotly's form for an array, which is short and can hold NaN."""
    data = base64.b64encode(values.astype(f"<{dtype}").tobytes()).decode()
    return {"dtype": dtype, "shape": ",".join(map(str, values.shape)), "bdata": data}
