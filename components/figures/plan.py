"""What every view of a map is made of: its axes, its colours, its stations and its raster."""

import base64
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from core.base import Array
from core.stations import Map

from .style import INK, Trace, axis, line, points

# A trace in plan view. The main figure repeats it on each of its maps.
PLAN: dict[str, Any] = {"xaxis": "x4", "yaxis": "y4"}
# More dots than this would hide the colours, and slow the page.
MOST_DOTS = 600
# Up to this many stations are interpolated between; more are averaged into cells.
MOST_INTERPOLATED = 6000
INTERPOLATED_CELLS, AVERAGED_CELLS = 110, 180


def plan_axes(stations: Map, held: Sequence[Trace], x_name: str) -> tuple[Trace, Trace]:
    """Easting and northing at one scale, taking in the stations and the `held` traces."""
    axes = []
    for name, title, values in (("x", "Easting", stations.x), ("y", "Northing", stations.y)):
        ends = [values.min(), values.max(), *(v for t in held for v in t[name] if v is not None)]
        margin = stations.span / 40
        # A body at the far end of its range must not shrink the map to a dot.
        low, high = np.clip(
            [min(ends), max(ends)], values.min() - 12 * margin, values.max() + 12 * margin
        )
        style = {"tickformat": ",~f", "tickfont": {"size": 10}, "automargin": False, "ticks": ""}
        axes.append(
            axis(f"{title} ({stations.unit})", range=[low - margin, high + margin], **style)
        )
    return axes[0], axes[1] | {"scaleanchor": x_name, "scaleratio": 1}


def colours(title: str, limits: Sequence[float], diverging: bool = False, **bar: Any) -> Trace:
    """What colours a heatmap, with its bar."""
    style = {"thickness": 8, "outlinewidth": 0, "tickfont": {"size": 10}, "xpad": 2, "ypad": 0}
    style |= {"tickangle": 0, "nticks": 4 if diverging else 5}
    heading = {"text": title, "side": "top" if bar.get("orientation") else "right"}
    return {
        "colorscale": "RdBu" if diverging else "Viridis",
        "zmin": float(limits[0]),
        "zmax": float(limits[1]),
        "colorbar": {"title": heading | {"font": {"size": 12}}, **style, **bar},
        "name": title,
        # Plotly would otherwise reuse the parts of one bar for another, and mix the two.
        "uid": title.split()[0],
    }


def dots(stations: Map, values: Array) -> list[Trace]:
    """Each station, whose own value shows on hovering. A dense map has only its colours."""
    if len(stations) > MOST_DOTS:
        return []
    own = "%{customdata[1]:.5f}°, %{customdata[2]:.5f}°"
    place = own if stations.geographic else "%{x:,.8~r} E, %{y:,.8~r} N"
    hover: Trace = {
        "customdata": np.column_stack([values, *stations.as_given]).tolist(),
        "hovertemplate": f"%{{customdata[0]:.4~g}} mGal<br>{place}<extra></extra>",
        "meta": "stations",
    }
    return [points(stations.x, stations.y, {"size": 2.5, "color": INK, "opacity": 0.6}, **hover)]


def marks(stations: Map, chosen: NDArray[np.intp], marker: Trace, name: str) -> list[Trace]:
    if chosen.size > MOST_DOTS:
        # A random choice, because every nth node of a grid would fall in stripes.
        chosen = np.random.default_rng(0).choice(chosen, MOST_DOTS, replace=False)
    trace = points(stations.x[chosen], stations.y[chosen], marker, name=name, hoverinfo="skip")
    return [trace] if chosen.size else []


def outlined(ring: ArrayLike, colour: str, dash: str = "solid", **more: Any) -> list[Trace]:
    """A line in plan, on a white one that lifts it off the map's colours."""
    x, y = np.asarray(ring).T
    style: Trace = {"hoverinfo": "skip", **PLAN}
    return [line(x, y, "white", 4, **style), line(x, y, colour, 2, dash, **style, **more)]


class Raster:
    """Square cells over some stations, blank where no station is near."""

    def __init__(self, x: Array, y: Array) -> None:
        span = max(np.ptp(x), np.ptp(y))
        spacing = max(np.sqrt(np.ptp(x) * np.ptp(y) / x.size), span / x.size)
        is_dense = x.size > MOST_INTERPOLATED
        # A cell narrower than the gap between a grid's rows would leave blank stripes.
        step = max(span / AVERAGED_CELLS, 1.5 * spacing) if is_dense else span / INTERPOLATED_CELLS
        self.step = float(step)
        column, row = (np.round((axis - axis.min()) / step).astype(np.intp) for axis in (x, y))
        self.east = x.min() + step * np.arange(column.max() + 1)
        self.north = y.min() + step * np.arange(row.max() + 1)
        self._cells = row * self.east.size + column
        self._between = None if is_dense else self._triangles(x, y, spacing)

    def image(self, values: Array) -> Array:
        """Shaped (north, east), with NaN for blanks."""
        size = self.east.size * self.north.size
        with np.errstate(invalid="ignore"):
            cells = np.bincount(self._cells, values, size) / np.bincount(self._cells, None, size)
        if self._between:
            corners, weights = self._between
            smooth = np.vecdot(values[corners], weights)
            cells = np.where(np.isnan(smooth), cells, smooth)
        return cells.reshape(self.north.size, self.east.size)

    def heatmap(self, values: Array) -> dict[str, Any]:
        image = self.image(values).astype("<f4")
        typed = {"dtype": "f4", "shape": "{},{}".format(*image.shape)}
        digits = f",.{max(-math.floor(math.log10(self.step)), 0)}f"
        place = f"%{{x:{digits}}} E, %{{y:{digits}}} N"
        return {
            "type": "heatmap",
            "z": typed | {"bdata": base64.b64encode(image.tobytes()).decode()},
            "x0": float(self.east[0]),
            "y0": float(self.north[0]),
            "dx": self.step,
            "dy": self.step,
            "hoverongaps": False,
            "hovertemplate": f"%{{z:.4~g}} mGal<br>{place}<extra></extra>",
        }

    def _triangles(self, x: Array, y: Array, spacing: float) -> tuple[Any, Array] | None:
        """For each cell, the three stations around it and their weights."""
        from scipy.spatial import Delaunay, QhullError

        stations = np.column_stack([x - self.east[0], y - self.north[0]])
        cells = np.meshgrid(self.east - self.east[0], self.north - self.north[0])
        centres = np.column_stack([axis.ravel() for axis in cells])
        try:
            mesh = Delaunay(stations)
        except QhullError:  # They lie on one line.
            return None
        found = mesh.find_simplex(centres)
        corners, transform = mesh.simplices[found], mesh.transform[found]
        two = np.vecdot(transform[:, :2], (centres - transform[:, 2])[:, None])
        weights = np.column_stack([two, 1 - two.sum(axis=1)])
        nearest = np.linalg.norm(stations[corners] - centres[:, None], axis=-1).min(axis=1)
        weights[(found < 0) | (nearest > 2.5 * spacing)] = np.nan
        return corners, weights
