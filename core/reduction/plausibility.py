"""Checks of a reduced survey against the Earth. Each names the stations that it doubts.

They catch what no repeat can: a slip in a table, a wrong unit, a column taken for another.
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations, islice

import numpy as np

from ..base import Array
from ..reading.plausibility import check_anomaly, check_heights
from ..reading.tables.options import listed, quoted
from .anomalies import ABSOLUTE, column, plane_positions
from .matching import on_line
from .results import Remarks, Station
from .standard import EARTH_RADIUS, FREE_AIR_GRADIENT, normal_gravity
from .survey import StationEntry, Survey, SurveyFile, name_key

# mGal. Free-air anomalies on land lie within these: the least in rifts and beside trenches, the
# greatest on the summits of ocean islands.
_FREE_AIR_RANGE = (-350.0, 750.0)
# Metres. Gravity with no height may have been read anywhere from the Dead Sea to the Andes.
_HEIGHT_RANGE = (-430.0, 6500.0)
# Metres by which two sources may differ: a handheld GPS's error, and a tenth of a mGal of height.
_SAME_POSITION, _SAME_HEIGHT = 30.0, 0.5
# A meter's GPS often logs before it has a good fix.
_SAME_AS_GPS = 300.0
# A station is astray beyond both: this distance, and so many times the radius of the rest.
_STRAY_METRES, _STRAY_RADII = 20_000.0, 50.0
# Of the different rows that one station has.
_MOST_COMPARED = 8


def check_against_the_earth(survey: Survey, stations: list[Station], remarks: Remarks) -> None:
    """Heights, gravity for the latitude, the anomaly beside its neighbours, and positions."""
    _check_gravity(stations, remarks)
    _check_positions(survey, remarks)
    _check_gps(survey, stations, remarks)
    _check_strays(stations, remarks)
    for name, check in (("height", check_heights), ("bouguer", check_anomaly)):
        known = [station for station in stations if getattr(station, name) is not None]
        points = plane_positions(known) if known else np.empty((0, 1))
        x, y = np.pad(points, ((0, 0), (0, 1))).T[:2]
        names = [f"station {quoted(station.name)}" for station in known]
        for caution in check(column(known, name), names.__getitem__, x, y):
            remarks.warn(caution.code, caution.message)


def _check_gravity(stations: Sequence[Station], remarks: Remarks) -> None:
    gravity, latitude, height = (column(stations, it) for it in ("gravity", "latitude", "height"))
    if not np.nanmax(gravity) > ABSOLUTE:
        return
    above_normal = gravity - normal_gravity(latitude)
    lowest, highest = (np.where(np.isnan(height), end, height) for end in _HEIGHT_RANGE)
    excess = np.maximum(
        _FREE_AIR_RANGE[0] - (above_normal + FREE_AIR_GRADIENT * highest),
        above_normal + FREE_AIR_GRADIENT * lowest - _FREE_AIR_RANGE[1],
    )
    if not (wrong := np.flatnonzero(excess > 0)).size:
        return
    worst = stations[int(np.nanargmax(excess))]
    names = listed([stations[index].name for index in wrong.tolist()])
    at = "" if worst.height is None else f" and a height of {worst.height:,.0f} m"
    remarks.warn(
        "implausible",
        f"The gravity of {names} cannot be the Earth's there: "
        f"{quoted(worst.name)} has {worst.gravity:,.1f} mGal at latitude {worst.latitude:.2f}°"
        f"{at}. Check the base's value, the heights' unit, and which column is the latitude.",
    )


def _check_positions(survey: Survey, remarks: Remarks) -> None:
    """Only one of a station's positions is used, so the others must agree with it."""
    rows: dict[str, dict[StationEntry, SurveyFile]] = defaultdict(dict)
    for file in (it for it in survey.files if it.has_names):
        for entry in (it for it in file.entries if any(it.place)):
            rows[name_key(on_line(entry.line, entry.name))].setdefault(entry, file)
    conflicts = []
    for places in rows.values():
        for (one, file), (other, second) in combinations(islice(places.items(), _MOST_COMPARED), 2):
            # Within a table, each row is a station of its own, or has been warned of.
            if (second is not file or file.logs) and (how := _disagreement(one, other)):
                files = listed(list(dict.fromkeys([file.name, second.name])))
                conflicts.append(f"{quoted(one.name)} by {how} ({files})")
                break
    if conflicts:
        remarks.warn(
            "positions",
            f"The files disagree on where stations are: {_first_few(conflicts)}. The station "
            "table's row was used, or else the first. Correct it, or give each place its own name.",
        )


def _disagreement(one: StationEntry, other: StationEntry) -> str:
    north, east, *lengths, up = np.abs(np.array(one.place, float) - np.array(other.place, float))
    apart = np.nanmax([0, _metres_apart(north, east, one.latitude), *lengths])
    if apart > _SAME_POSITION:
        return f"{apart:,.0f} m"
    return f"{up:,.1f} m in height" if up > _SAME_HEIGHT else ""


def _check_gps(survey: Survey, stations: Sequence[Station], remarks: Remarks) -> None:
    logged = defaultdict(list)
    for row in (row for log in survey.logs for row in log.readings if row.gps_latitude):
        logged[row.station].append((row.gps_latitude, row.gps_longitude))
    conflicts = []
    for station in (it for it in stations if it.name in logged and it.latitude is not None):
        own = np.array([station.latitude, station.longitude], float)
        north, east = (np.array(logged[station.name], float) - own).T
        if (apart := _metres_apart(north, east, station.latitude).min()) > _SAME_AS_GPS:
            conflicts.append(f"{quoted(station.name)} by {apart:,.0f} m")
    if conflicts:
        remarks.warn(
            "positions",
            f"The station table and the meter's GPS disagree: {_first_few(conflicts)}. The table "
            "was used; check its names, and that its longitudes have their sign.",
        )


def _check_strays(stations: Sequence[Station], remarks: Remarks) -> None:
    """A lost sign or a slipped digit puts one station far from all the rest. A base may be."""
    points = plane_positions(stations)
    if len(placed := np.flatnonzero(np.isfinite(points).all(axis=1)).tolist()) < 5:
        return
    apart = np.linalg.norm(points - np.nanmedian(points, axis=0), axis=1)
    limit = max(_STRAY_METRES, _STRAY_RADII * np.quantile(apart[placed], 0.8, method="lower"))
    if strays := [it for it in placed if apart[it] > limit and not stations[it].is_base]:
        remarks.warn(
            "positions",
            f"The rest of the survey lies up to {apart[strays].max() / 1000:,.0f} km from "
            f"{listed([stations[it].name for it in strays])}. Look for a lost sign or a slipped "
            "digit in the position.",
        )


def _metres_apart(north: Array, east: Array, latitude: float | None) -> Array:
    """From differences in degrees."""
    sideways = ((east + 180) % 360 - 180) * np.cos(np.radians(latitude or 0))
    return np.asarray(np.radians(np.hypot(north, sideways)) * EARTH_RADIUS)


def _first_few(conflicts: list[str]) -> str:
    return "; ".join(conflicts[:4]) + f"; and {len(conflicts) - 4:,} more" * (len(conflicts) > 4)
