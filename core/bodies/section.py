"""What the bodies that are a polygon in section share: their anomaly, strike and sizes."""

from abc import abstractmethod
from typing import Any

import numpy as np

from ..base import Array
from .body import Batch, Body, Sites, Size, Survey, Values
from .strike import finite_polygon_anomaly
from .talwani import polygon_anomaly


class SectionBody(Body):
    """It runs across the profile for its strike, or without end."""

    takes_strike = True
    # A sampler lowers it: unlike the polish, it takes no differences.
    precision: type[np.floating[Any]] = np.float64

    @abstractmethod
    def corners(self, values: Batch) -> tuple[Array, Array]:
        """Distances and depths, each shaped (vertices,) or (candidates, vertices)."""

    def shape(self, at: Sites, values: Batch) -> Array:
        # The integral has the dimension of a length, so it can be scaled to metres afterwards.
        x, z = self.corners(values)
        if self.ends is None:
            return self.metres * polygon_anomaly(at.x, at.height, x, z, self.precision)
        return self.metres * finite_polygon_anomaly(
            at.x, at.height, x, z, self.ends, self.precision
        )

    def sizes(self, values: Batch, contrast: float | None) -> dict[str, Size]:
        x, z = self.corners(values)
        keep: dict[str, Any] = {"axis": -1, "keepdims": x.ndim > 1}
        across, down = x - x[..., :1], z - z[..., :1]
        cross = across * np.roll(down, -1, -1) - down * np.roll(across, -1, -1)
        twice_area = np.sum(cross, **keep)
        moment = np.sum(cross * (z + np.roll(z, -1, -1) + z[..., :1]), **keep) / 3
        centre = np.where(twice_area, moment / np.where(twice_area, twice_area, 1), z.mean(**keep))
        area = np.abs(twice_area) / 2
        mass = values["density"] * area * self.metres**2
        return {
            "depth_to_top": Size(z.min(**keep), self.unit),
            "depth_to_centre": Size(centre[()], self.unit),
            "depth_to_base": Size(z.max(**keep), self.unit),
            "area": Size(area, f"{self.unit}²"),
            "excess_mass": self.mass_along_strike(mass),
        }

    def outline(self, values: Values, contrast: float | None, survey: Survey) -> Array:
        points = np.column_stack(self.corners(values))
        return np.vstack([points, points[:1]])


def vertex_columns(values: Batch, count: int) -> tuple[Array, Array]:
    """The values x1, x2, ... side by side, and z1, z2, ... likewise."""
    columns = [np.atleast_1d(values[f"{axis}{n + 1}"]) for axis in "xz" for n in range(count)]
    x, z = np.split(np.concatenate(np.broadcast_arrays(*columns), axis=-1), 2, axis=-1)
    return x, z
