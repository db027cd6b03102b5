"""Where each station is: from the tables, or else from what the meter logged."""

import numpy as np

from ...base import Array
from ...reading.meters.survey import Site, Survey
from ..anomalies import ABSOLUTE
from ..results import Remarks
from ..settings import ReductionSettings
from ..sites import Directory, merged, report_unmatched
from .readings import Indices, Readings

_ANGLES = ("latitude", "longitude")


def locate(
    survey: Survey,
    readings: Readings,
    names: list[str],
    station: Indices,
    by_line: set[str],
    directory: Directory,
    settings: ReductionSettings,
    remarks: Remarks,
) -> list[Site]:
    order = np.argsort(station, kind="stable")
    parts = np.split(order, np.flatnonzero(np.diff(station[order])) + 1)
    rows = [readings.rows[part[0]] for part in parts]
    # A number that only one line has needs no line in the table.
    numbers, counts = np.unique([row.station for row in rows], return_counts=True)
    reused = by_line & set(numbers[counts > 1])
    keys = [(row.line, row.station, row.station in reused) for row in rows]
    report_unmatched(survey, names, [directory.listed(*key) for key in keys], remarks)
    sites = [
        directory.find(*key)._replace(name=name) for key, name in zip(keys, names, strict=True)
    ]
    # A table's positions are the better, but an absolute anomaly cannot do without latitudes.
    known = [*settings.bases.values(), *(site.known or 0 for site in sites)]
    needs_latitudes = max(known) > ABSOLUTE and all(site.latitude is None for site in sites)
    if needs_latitudes or not any(_is_placed(site) for site in sites):
        logged = _logged_positions(readings, parts, remarks)
        sites = [merged([site, other]) for site, other in zip(sites, logged, strict=True)]
    heights = _medians(readings.column("elevation"), parts)
    if settings.meter_heights:
        remarks.note("Heights that no table gives are the meter's own, taken to be metres.")
        logged = [Site("", height=height) for height in heights]
        return [merged(pair) for pair in zip(sites, logged, strict=True)]
    if len(set(heights) - {None}) > 1 and all(site.height is None for site in sites):
        remarks.note(
            "The meter's own heights were not used: they may be from a plain GPS, or no heights "
            "at all, and each metre of error is 0.2 mGal. Choose them if they were surveyed."
        )
    return sites


def _is_placed(site: Site) -> bool:
    return any(value is not None for value in (site.latitude, site.easting, site.distance))


def _logged_positions(readings: Readings, parts: list[Indices], remarks: Remarks) -> list[Site]:
    """From the GPS, or as typed into the meter if they were typed anew at each station."""
    gps, typed = (
        list(zip(*(_medians(readings.column(kind + name), parts) for name in _ANGLES), strict=True))
        for kind in ("gps_", "")
    )
    nowhere = (None, None)
    if len(set(typed)) <= len(typed) / 2 or len(typed) == 1:
        typed = [nowhere] * len(typed)
    places = [own if any(own) else other for own, other in zip(gps, typed, strict=True)]
    if set(places) != {nowhere}:
        remarks.note("Latitudes and longitudes are those that the meter logged.")
    return [Site("", "", *place) for place in places]


def _medians(values: Array, parts: list[Indices]) -> list[float | None]:
    known = (values[part][np.isfinite(values[part])] for part in parts)
    return [float(np.median(part)) if part.size else None for part in known]
