"""The line on a map under which a section is drawn."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ..base import Array
from .map import Map


@dataclass(frozen=True)
class SectionLine:
    """Its ends are in the map's `x` and `y`, and distances count from `start`.

    `pivot` is the place that it was drawn through, and turns about.
    """

    start: tuple[float, float]
    end: tuple[float, float]
    pivot: tuple[float, float] | None = None

    @classmethod
    def through(cls, stations: Map, x: float, y: float, azimuth: float = 90) -> Self:
        """Across the rectangle that holds the stations, heading `azimuth` degrees from north.

        A line that misses the rectangle, or only clips it, is as long as its shadow.
        """
        point, angle = np.array([x, y]), np.radians(azimuth)
        heading = np.array([np.sin(angle), np.cos(angle)]).round(15)
        sides = np.array([[own.min(), own.max()] for own in (stations.x, stations.y)])
        sides = sides - point[:, None]
        crossings = np.sort(sides[heading != 0] / heading[heading != 0, None])
        first, last = crossings[:, 0].max(), crossings[:, 1].min()
        if last - first < stations.span / 20:
            first, last = np.sort(sides * heading[:, None]).sum(axis=0)
        if last - first < stations.span / 20:
            first, last = first - stations.span / 2, last + stations.span / 2
        (x1, y1), (x2, y2) = (point + np.outer([first, last], heading)).tolist()
        return cls((x1, y1), (x2, y2), (float(x), float(y)))

    @property
    def length(self) -> float:
        return float(np.hypot(*np.subtract(self.end, self.start)))

    @property
    def azimuth(self) -> float:
        """From its start to its end, in degrees clockwise from north."""
        return float(np.degrees(np.arctan2(*self._heading)) % 360)

    def points(self, count: int) -> tuple[Array, Array, Array]:
        """Evenly spaced from end to end: their distances, eastings and northings."""
        x, y = np.linspace(self.start, self.end, count).T
        return np.linspace(0, self.length, count), x, y

    def along(self, x: ArrayLike, y: ArrayLike) -> Array:
        """The distance along it of the foot of each place."""
        return self._towards(x, y, *self._heading)

    def aside(self, x: ArrayLike, y: ArrayLike) -> Array:
        """How far each place lies to its right."""
        return self._towards(x, y, self._heading[1], -self._heading[0])

    @property
    def _heading(self) -> Array:
        return np.asarray(np.subtract(self.end, self.start) / self.length)

    def _towards(self, x: ArrayLike, y: ArrayLike, east: float, north: float) -> Array:
        return np.asarray(
            np.subtract(x, self.start[0]) * east + np.subtract(y, self.start[1]) * north
        )
