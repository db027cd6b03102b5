"""Stations with two coordinates: distances along their own line, or along a chosen section."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..base import Array, InputError
from ..units import METRES_PER, LengthUnit
from .columns.cleaning import Measurements
from .options import Section

# Breadth over length. Below the first, stations are a line; below the second, they are a line
# unless they zigzag, as parallel lines do.
_STRAIGHT, _CROOKED = 0.005, 0.15
# Projection leaves rounding noise, which must not part stations at one distance.
_DECIMALS = 8


@dataclass(frozen=True)
class StationMap:
    """`east` and `north` are degrees if `geographic`, else in `unit`. `g` is in mGal."""

    east: Array
    north: Array
    g: Array
    geographic: bool
    unit: LengthUnit
    # Between the nodes of a grid; None for scattered stations.
    spacing: float | None = None

    @cached_property
    def default_width(self) -> float:
        """One cell of a grid, or twice the mean spacing of scattered stations."""
        if self.spacing:
            return float(f"{self.spacing:.2g}")
        length, breadth = np.ptp(self.principal_axes, axis=1)
        spacing = max(np.sqrt(length * breadth / self.g.size), length / self.g.size)
        return float(f"{2 * spacing:.2g}")

    @property
    def extent(self) -> str:
        names = ("longitude", "latitude") if self.geographic else ("easting", "northing")
        return ", ".join(
            f"{name} {values.min():.8g} to {values.max():.8g}"
            for name, values in zip(names, (self.east, self.north), strict=True)
        )

    @cached_property
    def principal_axes(self) -> Array:
        """Each station's distance along, and across, the straight line that fits them best."""
        points = self.offsets(self.east[0], self.north[0], self.east, self.north)
        points -= points.mean(axis=1, keepdims=True)
        axes: Array = np.linalg.eigh(points @ points.T).eigenvectors.T[::-1] @ points
        return axes

    def offsets(self, east0: float, north0: float, east: Array, north: Array) -> Array:
        """Offsets from an origin, in `unit`. On the globe, distances from it are true."""
        if not self.geographic:
            return np.array([east - east0, north - north0])
        from pyproj import Geod

        origin = np.full(east.size, east0), np.full(east.size, north0)
        azimuth, _, metres = Geod(ellps="WGS84").inv(*origin, east, north)
        bearing = np.radians(azimuth)
        offsets: Array = np.array([np.sin(bearing), np.cos(bearing)]) * metres
        return offsets / METRES_PER[self.unit]


def distances_along_line(stations: StationMap, notes: list[str]) -> Array | None:
    """Distances from the end nearer the first station, or None if the stations are scattered."""
    along, across = stations.principal_axes
    length, breadth = np.ptp(along), np.ptp(across)
    zigzag = np.abs(np.diff(across[np.argsort(along)])).sum()
    if breadth > _CROOKED * length or (breadth > _STRAIGHT * length and zigzag > length / 2):
        return None
    if along[0] - along.min() > along.max() - along[0]:
        along = -along
    start = np.argmin(along)
    notes.append(
        "The stations lie along one line. Distances run along it from "
        f"({stations.east[start]:.9g}, {stations.north[start]:.9g}); the farthest station is "
        f"{np.abs(across).max().round(6):.3g} {stations.unit} to its side."
    )
    return np.asarray(np.round(along - along.min(), _DECIMALS))


def cut_corridor(
    stations: StationMap, measured: Measurements, section: Section, width: float, notes: list[str]
) -> tuple[Array, Measurements]:
    """The stations within `width` / 2 of the section, at their distances from its start."""
    direction, length = heading(stations, section)
    east, north = stations.offsets(*section[:2], stations.east, stations.north)
    along = np.round(east * direction[0] + north * direction[1], _DECIMALS)
    across = np.round(north * direction[0] - east * direction[1], _DECIMALS)
    inside = (along >= 0) & (along <= round(length, _DECIMALS)) & (np.abs(across) <= width / 2)
    if np.unique(along[inside]).size < 2:
        raise InputError(
            f"The corridor, {width:g} {stations.unit} wide, holds fewer than two stations; move "
            f"--section or increase --width. The map covers {stations.extent}."
        )
    notes.append(
        f"Projected {inside.sum():,} of {inside.size:,} stations onto the section, from a "
        f"corridor {width:g} {stations.unit} wide."
    )
    return along[inside], measured.take(inside)


def heading(stations: StationMap, section: Section) -> tuple[Array, float]:
    """The section's direction, as a unit vector, and its length."""
    if max(map(abs, section)) > 1e12 or (stations.geographic and max(map(abs, section[1::2])) > 90):
        raise InputError(f"--section is not in the map's coordinates: {stations.extent}.")
    end = stations.offsets(*section[:2], np.full(2, section[2]), np.full(2, section[3]))[:, 0]
    length = float(np.hypot(*end))
    if length == 0:
        raise InputError("The section starts and ends at one point; give --section two points.")
    return end / length, length
