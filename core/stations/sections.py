"""Parts of a map: the profile along its stations' own line or a chosen section, and an area."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import Field, PositiveFloat, model_validator

from ..base import Array, InputError, Record
from ..limits import MAX_MAP_STATIONS, MAX_PROFILE_STATIONS
from ..packing import digest
from ..units import METRES_PER, LengthUnit
from .map import Map
from .profile import LARGEST_VALUE, Profile

MOST_CORNERS = 500
Coordinate = Annotated[float, Field(gt=-LARGEST_VALUE, lt=LARGEST_VALUE)]
Ring = Annotated[
    tuple[tuple[Coordinate, Coordinate], ...], Field(min_length=3, max_length=MOST_CORNERS)
]

# x1, y1, x2, y2, in the map's own coordinates: degrees if it came in degrees.
Section = tuple[float, float, float, float]
# Breadth over length. Below the first, stations are a line; below the second, they are a line
# unless they zigzag, as parallel lines do.
_STRAIGHT, _CROOKED = 0.005, 0.15
# Projection leaves rounding noise, which must not part stations at one distance.
_DECIMALS = 8
_MOST_PARALLELS = 51


class Excerpt(Record):
    """A `section` with its corridor's `width`, or else an `area`, in the map's own coordinates.

    `of` is a digest of the map that it was taken from.
    """

    section: Section | None = None
    width: PositiveFloat | None = None
    area: Ring | None = None
    of: str = Field("", max_length=32)

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if (self.section is None) == (self.area is None):
            raise InputError("A part of a map is either a section or an area.")
        return self

    def settled(self, whole: Map) -> Self:
        """A copy with the default width filled in, and this map's digest."""
        width = self.width or (default_width(whole) if self.section else None)
        return self.replace(width=width, of=digest(whole.x.tobytes() + whole.g.tobytes()))

    def taken_from(self, whole: Map, excluded: Sequence[int] = ()) -> Profile | Map:
        """The profile along the section, or the stations within the area. See `cut`."""
        if self.section:
            return cut(whole, self.section, self.width or default_width(whole), excluded)
        kept = inside(*whole.as_given, self.area or ())
        if kept.sum() < 3:
            raise InputError("That area holds fewer than three stations; draw a larger one.")
        part = whole.take(kept)
        part.notes = [*whole.notes, f"Kept an area with {len(part):,} of {len(whole):,} stations."]
        return part

    def members(self, whole: Map) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """Pairs of a station of the excerpt, and one of the map's that it is made from.

        A point that is interpolated in a grid counts as made from its nearest node.
        """
        width = self.width or default_width(whole)
        if self.section is None:
            made_from = np.flatnonzero(inside(*whole.as_given, self.area or ()))
        elif whole.spacing:
            _, points, middle = _sampled_points(whole, self.section, width)
            made_from = _nearest_nodes(whole, *(axis[middle] for axis in points))
        else:
            along, near = corridor(whole, self.section, width)
            return np.unique(along[near], return_inverse=True)[1], np.flatnonzero(near)
        return np.arange(made_from.size), made_from

    def place(self, whole: Map, distance: float) -> tuple[float, float]:
        """The point at a distance along the section, in the map's own coordinates."""
        assert self.section
        east, north = _heading(whole, self.section)[0][:, None] * distance
        east, north = _from_offsets(whole, self.section[:2], east, north)
        return float(east[0]), float(north[0])


def inside(x: ArrayLike, y: ArrayLike, ring: ArrayLike) -> NDArray[np.bool_]:
    """Which points a ring goes around. A lasso that overlaps itself still holds them."""
    east, north, corners = np.asarray(x), np.asarray(y), np.asarray(ring, dtype=np.float64)
    # In order of northing, the points level with an edge are one slice.
    order = np.argsort(north)
    east, north, turns = east[order], north[order], np.zeros(east.size, dtype=np.intp)
    for (x1, y1), (x2, y2) in zip(corners, np.roll(corners, -1, axis=0), strict=True):
        if y1 != y2:
            level = slice(*np.searchsorted(north, sorted((y1, y2))))
            is_west = east[level] < x1 + (north[level] - y1) * (x2 - x1) / (y2 - y1)
            turns[level] += is_west if y2 > y1 else -1 * is_west
    held = np.empty(east.size, dtype=np.bool_)
    held[order] = turns != 0
    return held


@dataclass(frozen=True)
class Measurements:
    """What each station holds besides its position."""

    g: Array
    height: Array | None = None
    error: Array | None = None


def profile_of(
    x: Array, measured: Measurements, unit: LengthUnit, provenance: dict[str, Any], *notes: str
) -> Profile:
    """A profile with one station at each distance."""
    said = [*provenance["notes"], *notes]
    x, merged = merge_repeats(x, measured, said)
    fields: dict[str, Any] = vars(merged) | provenance | {"notes": said}
    return Profile(x, x_unit=unit, **fields)


def distances_along_own_line(stations: Map) -> Array | None:
    """Distances from the end nearer the first station, or None if the stations are scattered."""
    along, across = _principal_axes(stations)
    length, breadth = np.ptp(along), np.ptp(across)
    zigzag = np.abs(np.diff(across[np.argsort(along)])).sum()
    if breadth > _CROOKED * length or (breadth > _STRAIGHT * length and zigzag > length / 2):
        return None
    if along[0] - along.min() > along.max() - along[0]:
        along = -along
    return np.asarray(np.round(along - along.min(), _DECIMALS))


def along_own_line(stations: Map) -> Profile | None:
    """The stations as a profile, or None if they are scattered."""
    if (x := distances_along_own_line(stations)) is None:
        return None
    across = _principal_axes(stations)[1]
    east, north = (values[np.argmin(x)] for values in stations.as_given)
    note = (
        f"The stations lie along one line. Distances run along it from ({east:.9g}, {north:.9g}); "
        f"the farthest station is {np.abs(across).max().round(6):.3g} {stations.unit} to its side."
    )
    return profile_of(x, _measurements(stations), stations.unit, stations.provenance(), note)


def default_width(stations: Map) -> float:
    """One cell of a grid, or twice the mean spacing of scattered stations."""
    if stations.spacing:
        return float(f"{stations.spacing:.2g}")
    length, breadth = np.ptp(_principal_axes(stations), axis=1)
    spacing = max(np.sqrt(length * breadth / len(stations)), length / len(stations))
    return float(f"{2 * spacing:.2g}")


def cut(stations: Map, section: Section, width: float, excluded: Sequence[int] = ()) -> Profile:
    """The profile along a section, from a corridor of this full width.

    An `excluded` station of the map enters no mean with others. Where there are no others it
    stays, so that it can be shown as excluded.
    """
    sample = _interpolated if stations.spacing else _projected
    x, measured, note = sample(
        stations, section, width, ~np.isin(np.arange(len(stations)), excluded)
    )
    ends = "({:.9g}, {:.9g}) to ({:.9g}, {:.9g})".format(*section)
    place = f"section {ends}, {width:g} {stations.unit} wide"
    source = f"{stations.source.rstrip('.')}, {place}" if stations.source else place
    return profile_of(x, measured, stations.unit, stations.provenance() | {"source": source}, note)


def corridor(stations: Map, section: Section, width: float) -> tuple[Array, NDArray[np.bool_]]:
    """Each station's distance along the section, and whether it is within `width` / 2 of it."""
    along, across = along_and_across(stations, section, *stations.as_given)
    length = round(_heading(stations, section)[1], _DECIMALS)
    return along, (along >= 0) & (along <= length) & (np.abs(across) <= width / 2)


def along_and_across(stations: Map, section: Section, east: Array, north: Array) -> Array:
    """Rows of distances along a section and to its left, of places in the map's own coordinates."""
    (cosine, sine), _ = _heading(stations, section)
    east, north = _offsets(stations, section[:2], east, north)
    return np.round([east * cosine + north * sine, north * cosine - east * sine], _DECIMALS)


def _projected(
    stations: Map, section: Section, width: float, used: NDArray[np.bool_]
) -> tuple[Array, Measurements, str]:
    along, inside = corridor(stations, section, width)
    inside &= used | ~np.isin(along, along[inside & used])
    if np.unique(along[inside]).size < 2:
        raise InputError(
            f"The corridor, {width:g} {stations.unit} wide, holds fewer than two stations; move "
            f"the section or increase its width. The map covers {stations.extent}."
        )
    note = (
        f"Projected {inside.sum():,} of {inside.size:,} stations onto the section, from a "
        f"corridor {width:g} {stations.unit} wide."
    )
    return along[inside], _measurements(stations.take(inside)), note


def _interpolated(
    nodes: Map, section: Section, width: float, used: NDArray[np.bool_]
) -> tuple[Array, Measurements, str]:
    """The grid along the section at its own spacing, and averaged across `width`."""
    along, points, middle = _sampled_points(nodes, section, width)
    line = [axis[middle] for axis in points]
    values = interpolate(nodes, nodes.g, *points)
    if not used.all():
        share = interpolate(nodes, used.astype(np.float64), *points)
        of_the_used = interpolate(nodes, nodes.g * used, *points) / np.where(share, share, np.nan)
        values = np.where(used[_nearest_nodes(nodes, *line)], of_the_used, values)
    height = None if nodes.height is None else interpolate(nodes, nodes.height, *line)
    averaged = f", averaged over a width of {width:g} {nodes.unit}" if middle else ""
    note = f"Interpolated the grid at {along.size:,} points along the section{averaged}."
    return along, Measurements(np.nanmean(values, axis=0), height), note


def _sampled_points(nodes: Map, section: Section, width: float) -> tuple[Array, list[Array], int]:
    """Distances within a grid, coordinates by (parallel, distance), and the middle parallel."""
    direction, length = _heading(nodes, section)
    step = nodes.spacing or 0.0
    along = np.linspace(0, length, int(np.clip(round(length / step) + 1, 2, MAX_PROFILE_STATIONS)))
    each_side = int(min(width / 2 / step + 1e-9, _MOST_PARALLELS // 2))
    across = np.linspace(-width / 2, width / 2, 2 * each_side + 1) if each_side else np.zeros(1)
    east = along * direction[0] - across[:, None] * direction[1]
    north = along * direction[1] + across[:, None] * direction[0]
    points = _from_offsets(nodes, section[:2], east, north)
    inside = ~np.isnan(interpolate(nodes, nodes.g, *(axis[each_side] for axis in points)))
    if inside.sum() < 2:
        raise InputError(f"The section misses the grid; move it. The grid covers {nodes.extent}.")
    return along[inside], [axis[:, inside] for axis in points], each_side


def _nearest_nodes(nodes: Map, east: Array, north: Array) -> NDArray[np.intp]:
    """For points at which the grid has a value."""
    (columns, column), (rows, row) = map(_lattice, nodes.as_given)
    index = np.zeros((rows.size, columns.size), dtype=np.intp)
    index[row, column] = np.arange(len(nodes))
    (left, right), (low, up) = _cells(east, columns), _cells(north, rows)
    return np.asarray(index[low + (up > 0.5), left + (right > 0.5)])


def _heading(stations: Map, section: Section) -> tuple[Array, float]:
    """The section's direction, as a unit vector, and its length."""
    if max(map(abs, section)) > 1e12 or (stations.geographic and max(map(abs, section[1::2])) > 90):
        raise InputError(f"The section is not in the map's coordinates: {stations.extent}.")
    end = _offsets(stations, section[:2], np.full(2, section[2]), np.full(2, section[3]))[:, 0]
    length = float(np.hypot(*end))
    if length == 0:
        raise InputError("The section starts and ends at one point; give it two points.")
    return end / length, length


def _principal_axes(stations: Map) -> Array:
    """Each station's distance along, and across, the straight line that fits them best."""
    east, north = stations.as_given
    points = _offsets(stations, (east[0], north[0]), east, north)
    points -= points.mean(axis=1, keepdims=True)
    axes: Array = np.linalg.eigh(points @ points.T).eigenvectors.T[::-1] @ points
    return axes


def _measurements(stations: Map) -> Measurements:
    return Measurements(stations.g, stations.height, stations.error)


def merge_repeats(x: Array, measured: Measurements, notes: list[str]) -> tuple[Array, Measurements]:
    """Sort by distance, and average the readings that share one."""
    distances, groups, counts = np.unique(x, return_inverse=True, return_counts=True)
    if np.any(np.diff(x) < 0):
        notes.append("Sorted the stations by distance.")

    def mean(values: Array) -> Array:
        return np.bincount(groups, values) / counts

    merged = Measurements(mean(measured.g))
    if measured.height is not None:
        merged = replace(merged, height=mean(measured.height))
    if measured.error is not None:
        merged = replace(merged, error=np.sqrt(mean(measured.error**2) / counts))
    if distances.size < x.size:
        scatter = np.abs(measured.g - merged.g[groups]).max()
        repeated = int(np.sum(counts > 1))
        notes.append(
            f"Merged {counts[counts > 1].sum():,} readings at "
            f"{repeated:,} repeated distance{'s' * (repeated > 1)} into their means, "
            f"from which they differ by up to {scatter:.3g} mGal."
        )
    return distances, merged


def grid_spacing(nodes: Map) -> float:
    """The shorter side of a grid cell, in the map's length unit."""
    steps = _steps(nodes)
    east, north = (float(values.mean()) for values in nodes.as_given)
    corners = np.array([east + steps[0], east]), np.array([north, north - steps[1]])
    return float(np.nanmin(np.hypot(*_offsets(nodes, (east, north), *corners))))


def interpolate(nodes: Map, values: Array, east: Array, north: Array) -> Array:
    """Values at points in the grid's own coordinates; NaN outside it or beside a blank."""
    shape = [
        np.ptp(axis) / step + 1 for axis, step in zip(nodes.as_given, _steps(nodes), strict=True)
    ]
    if shape[0] * shape[1] > 1.01 * MAX_MAP_STATIONS:
        raise InputError("The map has a spacing, but its stations are not the nodes of a grid.")
    (columns, column), (rows, row) = map(_lattice, nodes.as_given)
    grid = np.full((rows.size, columns.size), np.nan)
    grid[row, column] = values
    return bilinear((columns, rows), grid, east, north)


def bilinear(axes: tuple[Array, Array], values: Array, east: Array, north: Array) -> Array:
    """Between `values[north, east]` on ascending axes: NaN outside them, or beside a blank."""
    (column, right), (row, up) = _cells(east, axes[0]), _cells(north, axes[1])
    total = np.zeros(np.shape(east))
    for rows, row_weight in ((row, 1 - up), (row + 1, up)):
        for columns, column_weight in ((column, 1 - right), (column + 1, right)):
            weight = row_weight * column_weight
            # A point on a node is not spoilt by the blank next to it.
            total += np.where(weight < 1e-9, 0.0, weight * values[rows, columns])
    return total


def _cells(points: Array, axis: Array) -> tuple[NDArray[np.intp], Array]:
    """The node before each point, and the share of the way to the next: NaN off the axis."""
    before = np.clip(np.searchsorted(axis, points) - 1, 0, axis.size - 2)
    share = (points - axis[before]) / (axis[before + 1] - axis[before])
    # Rounding must not push a point off the edge.
    return before, np.where(np.abs(share - 0.5) < 0.5 + 1e-6, np.clip(share, 0, 1), np.nan)


def _steps(nodes: Map) -> list[float]:
    steps = [np.diff(np.unique(values)) for values in nodes.as_given]
    if not all(step.size for step in steps):
        raise InputError("The grid is blank but for a single row or column.")
    return [float(step.min()) for step in steps]


def _lattice(values: Array) -> tuple[Array, NDArray[np.intp]]:
    """A grid's axis, with its wholly blank rows put back, and each node's index on it."""
    indices = np.round((values - values.min()) / np.diff(np.unique(values)).min()).astype(np.intp)
    return np.linspace(values.min(), values.max(), indices.max() + 1), indices


def _offsets(stations: Map, origin: tuple[float, float], east: Array, north: Array) -> Array:
    """Eastward and northward offsets, in the map's unit."""
    if not stations.geographic:
        return np.array([east - origin[0], north - origin[1]])
    from pyproj import Geod

    start = np.full(east.size, origin[0]), np.full(east.size, origin[1])
    azimuth, _, metres = Geod(ellps="WGS84").inv(*start, east, north)
    bearing = np.radians(azimuth)
    moved: Array = np.array([np.sin(bearing), np.cos(bearing)]) * metres
    return moved / METRES_PER[stations.unit]


def _from_offsets(
    stations: Map, origin: tuple[float, float], east: Array, north: Array
) -> tuple[Array, Array]:
    """The inverse of `_offsets`."""
    if stations.longitude is None:
        return origin[0] + east, origin[1] + north
    from pyproj import Geod

    start = np.full(east.shape, origin[0]), np.full(east.shape, origin[1])
    metres = np.hypot(east, north) * METRES_PER[stations.unit]
    azimuth = np.degrees(np.arctan2(east, north))
    longitude, latitude, _ = Geod(ellps="WGS84").fwd(*start, azimuth, metres)
    # A map may count longitude from 0 to 360.
    west = (stations.longitude.min() + stations.longitude.max()) / 2 - 180
    return (longitude - west) % 360 + west, latitude
