"""Reduced stations as a profile or a map, ready to fit."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..base import Array, InputError
from ..reading.options import counted, listed, quoted
from ..stations.map import Map
from ..stations.profile import Profile
from ..stations.repeats import Measurements
from ..stations.sections import along_own_line, profile_of
from ..units import METRES_PER
from .anomalies import column
from .results import Reduction, Station
from .standard import EARTH_RADIUS

_SYSTEMS = (("distance",), ("easting", "northing"), ("longitude", "latitude"))


def coordinates(stations: Sequence[Station]) -> tuple[tuple[str, ...], Array]:
    """The coordinates that the most stations have, and their values, with NaN for the rest."""
    tables = {names: np.column_stack([column(stations, n) for n in names]) for names in _SYSTEMS}
    counts = {names: np.isfinite(table).all(axis=1).sum() for names, table in tables.items()}
    names = max(counts, key=counts.__getitem__)
    # The distances of several lines overlap, and only two coordinates tell them apart.
    if names == _SYSTEMS[0] and len(set(tables[names][:, 0])) < 0.75 * counts[names]:
        names = next((pair for pair in _SYSTEMS[1:] if counts[pair] == counts[names]), names)
    return names, tables[names]


def plane_positions(stations: Sequence[Station]) -> Array:
    """In metres, near enough for a trend or a plot."""
    names, points = coordinates(stations)
    if names[0] != "longitude":
        return points
    east, north = points[np.isfinite(points).all(axis=1)][0]
    offsets = np.radians((points - [east, north] + 180) % 360 - 180)
    return np.asarray(offsets * [np.cos(np.radians(north)), 1] * EARTH_RADIUS)


def stations_to_fit(reduction: Reduction) -> Profile | Map:
    """The Bouguer anomaly, with heights and errors: a profile if the stations lie along a line."""
    stations = [station for station in reduction.stations if station.bouguer is not None]
    if len(stations) < 2:
        raise InputError(
            "There are no anomalies to fit yet. Give a station table with each station's name, "
            "position and height."
        )
    is_placed = np.isfinite(coordinates(stations)[1].sum(axis=1))
    if is_placed.sum() < 2:
        raise InputError("The stations have no positions; give them in a station table.")
    notes = list(reduction.notes)
    if lost := [one.name for one, placed in zip(stations, is_placed, strict=True) if not placed]:
        notes.append(f"Left out {counted(len(lost), 'station')} with no position: {listed(lost)}.")
    stations = [one for one, placed in zip(stations, is_placed, strict=True) if placed]
    whole = _laid_out(stations, reduction, notes)
    bases = [station for station in stations if station.is_base]
    if isinstance(whole, Map) and len(bases) == 1 and len(stations) > 4:
        # A base beside the line does not make the survey a map.
        notes.append(f"Left out the base {quoted(bases[0].name)}, which is off the line.")
        line = _laid_out([one for one in stations if not one.is_base], reduction, notes)
        return line if isinstance(line, Profile) else whole
    return whole


def _laid_out(stations: list[Station], reduction: Reduction, notes: list[str]) -> Profile | Map:
    unit, metres = reduction.unit, METRES_PER[reduction.unit]
    names, points = coordinates(stations)
    g, height, error = (column(stations, name) for name in ("bouguer", "height", "anomaly_error"))
    measured = Measurements(g, height / metres, None if np.isnan(error).any() else error)
    provenance: dict[str, Any] = {
        "name": reduction.name,
        "source": f"{reduction.source} Bouguer anomaly at {reduction.settings.density:g} kg/m³.",
        "notes": notes,
        "doubts": reduction.warnings,
    }
    if names[0] == "distance":
        return profile_of(points[:, 0] / metres, measured, unit, provenance)
    more = {"height": measured.height, "error": measured.error, **provenance}
    if names[0] == "easting":
        east, north = points.T / metres
        scattered = Map(east, north, g, unit, crs=reduction.settings.crs, **more)
    else:
        scattered = Map.from_degrees(points[:, 0], points[:, 1], g, unit, **more)
    return along_own_line(scattered) or scattered
