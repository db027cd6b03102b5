"""A profile from a map: along the stations' own line, or along a chosen section."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..base import Array, InputError
from ..limits import MAX_PROFILE_STATIONS
from ..units import LengthUnit
from .lattice import interpolate
from .map import Map
from .offsets import offsets, positions
from .profile import Profile
from .repeats import Measurements, merge_repeats

# x1, y1, x2, y2, in the map's own coordinates: degrees if it came in degrees.
Section = tuple[float, float, float, float]

# Breadth over length. Below the first, stations are a line; below the second, they are a line
# unless they zigzag, as parallel lines do.
_STRAIGHT, _CROOKED = 0.005, 0.15
# Projection leaves rounding noise, which must not part stations at one distance.
_DECIMALS = 8
_MOST_PARALLELS = 51


def profile_of(
    x: Array, measured: Measurements, unit: LengthUnit, provenance: dict[str, Any], *notes: str
) -> Profile:
    """A profile with one station at each distance."""
    said = [*provenance["notes"], *notes]
    x, merged = merge_repeats(x, measured, said)
    fields: dict[str, Any] = vars(merged) | provenance | {"notes": said}
    return Profile(x, x_unit=unit, **fields)


def along_own_line(stations: Map) -> Profile | None:
    """Distances from the end nearer the first station, or None if the stations are scattered."""
    along, across = _principal_axes(stations)
    length, breadth = np.ptp(along), np.ptp(across)
    zigzag = np.abs(np.diff(across[np.argsort(along)])).sum()
    if breadth > _CROOKED * length or (breadth > _STRAIGHT * length and zigzag > length / 2):
        return None
    if along[0] - along.min() > along.max() - along[0]:
        along = -along
    east, north = (values[np.argmin(along)] for values in stations.as_given)
    note = (
        f"The stations lie along one line. Distances run along it from ({east:.9g}, {north:.9g}); "
        f"the farthest station is {np.abs(across).max().round(6):.3g} {stations.unit} to its side."
    )
    x = np.round(along - along.min(), _DECIMALS)
    return profile_of(x, _measurements(stations), stations.unit, stations.provenance(), note)


def default_width(stations: Map) -> float:
    """One cell of a grid, or twice the mean spacing of scattered stations."""
    if stations.spacing:
        return float(f"{stations.spacing:.2g}")
    length, breadth = np.ptp(_principal_axes(stations), axis=1)
    spacing = max(np.sqrt(length * breadth / len(stations)), length / len(stations))
    return float(f"{2 * spacing:.2g}")


def cut(stations: Map, section: Section, width: float) -> Profile:
    """The profile along a section, from a corridor of this full width."""
    sample = _interpolated if stations.spacing else _projected
    x, measured, note = sample(stations, section, width)
    ends = "({:.9g}, {:.9g}) to ({:.9g}, {:.9g})".format(*section)
    place = f"section {ends}, {width:g} {stations.unit} wide"
    source = f"{stations.source.rstrip('.')}, {place}" if stations.source else place
    return profile_of(x, measured, stations.unit, stations.provenance() | {"source": source}, note)


def corridor(stations: Map, section: Section, width: float) -> tuple[Array, NDArray[np.bool_]]:
    """Each station's distance along the section, and whether it is within `width` / 2 of it."""
    direction, length = _heading(stations, section)
    east, north = offsets(stations, section[:2], *stations.as_given)
    along = np.round(east * direction[0] + north * direction[1], _DECIMALS)
    across = np.round(north * direction[0] - east * direction[1], _DECIMALS)
    return along, (along >= 0) & (along <= round(length, _DECIMALS)) & (np.abs(across) <= width / 2)


def _projected(stations: Map, section: Section, width: float) -> tuple[Array, Measurements, str]:
    along, inside = corridor(stations, section, width)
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


def _interpolated(nodes: Map, section: Section, width: float) -> tuple[Array, Measurements, str]:
    """The grid along the section at its own spacing, and averaged across `width`."""
    direction, length = _heading(nodes, section)
    step = nodes.spacing or 0.0
    along = np.linspace(0, length, int(np.clip(round(length / step) + 1, 2, MAX_PROFILE_STATIONS)))
    each_side = int(min(width / 2 / step + 1e-9, _MOST_PARALLELS // 2))
    across = np.linspace(-width / 2, width / 2, 2 * each_side + 1) if each_side else np.zeros(1)
    east = along * direction[0] - across[:, None] * direction[1]
    north = along * direction[1] + across[:, None] * direction[0]
    points = positions(nodes, section[:2], east, north)
    values = interpolate(nodes, nodes.g, *points)
    inside = ~np.isnan(values[each_side])
    if inside.sum() < 2:
        raise InputError(f"The section misses the grid; move it. The grid covers {nodes.extent}.")
    line = [coordinate[each_side, inside] for coordinate in points]
    height = None if nodes.height is None else interpolate(nodes, nodes.height, *line)
    averaged = f", averaged over a width of {width:g} {nodes.unit}" if each_side else ""
    note = f"Interpolated the grid at {inside.sum():,} points along the section{averaged}."
    return along[inside], Measurements(np.nanmean(values[:, inside], axis=0), height), note


def _heading(stations: Map, section: Section) -> tuple[Array, float]:
    """The section's direction, as a unit vector, and its length."""
    if max(map(abs, section)) > 1e12 or (stations.geographic and max(map(abs, section[1::2])) > 90):
        raise InputError(f"The section is not in the map's coordinates: {stations.extent}.")
    end = offsets(stations, section[:2], np.full(2, section[2]), np.full(2, section[3]))[:, 0]
    length = float(np.hypot(*end))
    if length == 0:
        raise InputError("The section starts and ends at one point; give it two points.")
    return end / length, length


def _principal_axes(stations: Map) -> Array:
    """Each station's distance along, and across, the straight line that fits them best."""
    east, north = stations.as_given
    points = offsets(stations, (east[0], north[0]), east, north)
    points -= points.mean(axis=1, keepdims=True)
    axes: Array = np.linalg.eigh(points @ points.T).eigenvectors.T[::-1] @ points
    return axes


def _measurements(stations: Map) -> Measurements:
    return Measurements(stations.g, stations.height, stations.error)
