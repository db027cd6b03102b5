"""From gravity at the stations to free-air and Bouguer anomalies."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..base import Array
from ..reading.tables.options import counted, listed, quoted
from . import standard
from .results import Remarks, Station
from .survey import ReductionSettings, StationEntry, Survey

# Gravity anywhere on the Earth's surface is more than this, in mGal.
ABSOLUTE = 970_000.0
_METRES_PER_DEGREE = np.radians(standard.EARTH_RADIUS)
# Metres. Local grids have smaller coordinates than this, and national grids larger.
_MAP_NORTHING = 100_000.0
_PLACE = ("latitude", "longitude", "easting", "northing", "distance", "height")
_SYSTEMS = (("distance",), ("easting", "northing"), ("longitude", "latitude"))
_DATUMS = {
    "unstated": "Heights were used as given. The 2005 standard counts them from the ellipsoid and "
    "older surveys from sea level; each metre between the two shifts the free-air anomaly by "
    "0.31 mGal.",
    "sea-level": "Heights are above sea level.",
    "ellipsoid": "Heights are above the ellipsoid.",
}


def column(rows: Sequence[StationEntry | Station], name: str) -> Array:
    """A field of every row, with NaN where it is missing."""
    return np.array([getattr(row, name) for row in rows], dtype=float)


def place_of(entry: StationEntry) -> dict[str, float | None]:
    return dict(zip(_PLACE, entry.place, strict=True))


def terrain_key(entry: StationEntry | Station) -> str:
    """A station's position and height, so that a moved station loses its terrain correction."""
    place = (
        (entry.longitude, entry.latitude)
        if entry.easting is None
        else (entry.easting, entry.northing)
    )
    return f"{place[0]} {place[1]} {entry.height}"


def with_anomalies(
    stations: list[Station],
    entries: list[StationEntry],
    survey: Survey,
    settings: ReductionSettings,
    remarks: Remarks,
) -> tuple[list[Station], bool]:
    """The stations with their positions and anomalies, and whether those are absolute."""
    gravity, height = column(stations, "gravity"), column(entries, "height")
    latitude, is_true = _latitudes(entries, survey, settings, remarks)
    absolute = is_true and bool(np.nanmin(gravity) > ABSOLUTE)
    corrections = _corrections(latitude, height, settings)
    terrain = _terrain(entries, survey, settings, remarks)
    usable = np.isfinite(gravity + sum(corrections.values()))
    level = 0.0
    if usable.any() and not absolute:
        first = int(np.argmax(usable))
        corrections = {name: values - values[first] for name, values in corrections.items()}
        level = gravity[first]
        remarks.note(
            f"The anomalies are relative to {quoted(stations[first].name)}; absolute ones need a "
            "base of known gravity and each station's latitude. Fit them with a regional."
        )
    _explain(stations, usable, np.isfinite(height), latitude, settings, remarks)
    rock = corrections["bouguer_correction"]
    free_air = gravity - level + sum(corrections.values()) - rock
    # The anomaly's change for a metre of height: the free-air gradient less the slab's.
    per_metre = standard.FREE_AIR_GRADIENT - settings.density * standard.slab(np.ones(1))[0]
    found = corrections | {
        "free_air": free_air,
        "bouguer": free_air + rock + (0 if terrain is None else terrain),
        "anomaly_error": np.hypot(column(stations, "error"), per_metre * settings.height_error),
    }
    found |= {} if terrain is None else {"terrain": terrain}
    found["anomaly_error"][found["anomaly_error"] == 0] = np.nan
    return [
        station.model_copy(
            update=place_of(entry) | {name: _value(values[index]) for name, values in found.items()}
        )
        for index, (station, entry) in enumerate(zip(stations, entries, strict=True))
    ], absolute


def _value(number: float) -> float | None:
    return float(number) + 0.0 if np.isfinite(number) else None


def _corrections(
    latitude: Array | None, height: Array, settings: ReductionSettings
) -> dict[str, Array]:
    normal = {} if latitude is None else {"latitude_correction": -standard.normal_gravity(latitude)}
    if settings.standard == "textbook" or latitude is None:
        # The cap and the atmosphere need true heights, which a local survey need not have.
        return normal | {
            "free_air_correction": standard.FREE_AIR_GRADIENT * height,
            "bouguer_correction": -settings.density * standard.slab(height),
        }
    return normal | {
        "free_air_correction": standard.free_air_correction(latitude, height),
        "atmosphere": standard.atmospheric_correction(height),
        "bouguer_correction": -settings.density * standard.spherical_cap(height),
    }


def _latitudes(
    entries: list[StationEntry], survey: Survey, settings: ReductionSettings, remarks: Remarks
) -> tuple[Array | None, bool]:
    """Each station's latitude if anything gives it, and whether that is its true one."""
    latitude, northing = column(entries, "latitude"), column(entries, "northing")
    if np.isfinite(latitude).any():
        return latitude, True
    # A bare "y" may point anywhere, unless it is as large as a map's northings are.
    if not any(file.north_is_known for file in survey.files):
        northing[np.abs(northing) < _MAP_NORTHING] = np.nan
    middle = settings.latitude
    if middle is None and np.isfinite(northing).any():
        typed = [row.latitude for log in survey.logs for row in log.readings if row.latitude]
        middle = float(np.median(typed)) if typed else None
    if middle is None:
        return None, False
    if np.isnan(northing).all():
        remarks.note(f"Every station was taken to be at latitude {middle:g}°.")
        return np.full(len(entries), middle), True
    remarks.note(f"Latitudes were found from the northings, with their middle at {middle:g}°.")
    from_northings = middle + (northing - np.nanmedian(northing)) / _METRES_PER_DEGREE
    # What was typed into a meter serves for a gradient, but may be many kilometres out.
    return from_northings, settings.latitude is not None


def _terrain(
    entries: list[StationEntry], survey: Survey, settings: ReductionSettings, remarks: Remarks
) -> Array | None:
    """At the chosen density, or None if no station has any."""
    if survey.terrain:
        per_density = np.array(
            [survey.terrain.corrections.get(terrain_key(s)) for s in entries], float
        )
        remarks.notes += survey.terrain.notes
        remarks.warnings += survey.terrain.warnings
        grid = quoted(survey.terrain.grid)
        remedy = f"give a grid that covers them, in place of {grid}"
        if survey.terrain.lacks(map(terrain_key, (it for it in entries if it.height is not None))):
            remedy = f"add {grid} again, since their positions or heights are new"
    else:
        per_density, remedy = (
            column(entries, "terrain") / settings.terrain_density,
            "fill the column",
        )
        if np.isnan(per_density).all():
            return None
        remarks.note(
            f"Terrain corrections are the table's, taken to be for {settings.terrain_density:g} "
            "kg/m³ and scaled to the density chosen."
        )
    lacking = np.isnan(per_density) & np.isfinite(column(entries, "height"))
    if names := [entry.name for entry, lacks in zip(entries, lacking, strict=True) if lacks]:
        remarks.warn(
            "no-terrain",
            f"There is no terrain correction, and so no Bouguer anomaly, for "
            f"{counted(len(names), 'station')}: {listed(names)}; {remedy}.",
        )
    return np.asarray(settings.density * per_density)


def _explain(
    stations: list[Station],
    usable: NDArray[np.bool_],
    has_height: NDArray[np.bool_],
    latitude: Array | None,
    settings: ReductionSettings,
    remarks: Remarks,
) -> None:
    if not has_height.any():
        remarks.warn(
            "no-height",
            "No station has a height, so there are no anomalies. Give a station table with each "
            "station's name, position and height.",
        )
        return
    pairs = zip(stations, usable, strict=True)
    if lacking := [one.name for one, has in pairs if not has and one.gravity is not None]:
        remarks.warn(
            "no-height",
            f"For want of a height{'' if latitude is None else ' or a position'} there is no "
            f"anomaly for {counted(len(lacking), 'station')}: {listed(lacking)}. Add them to the "
            "station table.",
        )
    if latitude is None:
        remarks.note(
            "With no latitudes, normal gravity was not removed. It changes by up to 0.8 mGal for "
            "each kilometre north, which a linear regional takes up."
        )
    if latitude is None or settings.standard == "textbook":
        normal = "" if latitude is None else "GRS80 normal gravity, "
        remarks.note(
            f"Reduced with {normal}0.3086 mGal/m and a slab of {settings.density:g} kg/m³."
        )
    else:
        remarks.note(
            "Reduced by the 2005 standard: GRS80 normal gravity, its second-order change with "
            f"height, the atmosphere, and a spherical cap of {settings.density:g} kg/m³."
        )
    if latitude is not None:
        remarks.note(_DATUMS[settings.height_datum])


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
    return np.asarray(offsets * [np.cos(np.radians(north)), 1] * standard.EARTH_RADIUS)
