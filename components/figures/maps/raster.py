"""Values at a map's stations as an image, whose size does not depend on how many there are."""

import base64
import math
from typing import Any

import numpy as np

from core.base import Array

# Up to this many stations are interpolated between; more are averaged into cells.
MOST_INTERPOLATED = 6000
INTERPOLATED_CELLS, AVERAGED_CELLS = 110, 180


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
