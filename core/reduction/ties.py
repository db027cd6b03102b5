"""Readings to gravity at each station: tide, visits, one adjustment, and its checks."""

from dataclasses import dataclass

import numpy as np

from ..base import Array, InputError
from ..reading.tables.options import counted, listed, quoted
from .adjustment import AdjustedSurvey, adjust, connected_groups, with_measured_noise
from .anomalies import ABSOLUTE, column
from .checks import FaultSearch, check_adjustment, step_from
from .matching import StationLookup, find_base, locate, numbers_by_line, station_names
from .results import Day, Meter, Remarks, Station
from .standard import FREE_AIR_GRADIENT
from .survey import ReductionSettings, StationEntry, Survey
from .tide import choose_tides
from .visits import (
    Indices,
    Readings,
    Visits,
    check_size,
    gather_readings,
    group_visits,
    numbered,
    visits_of,
)

# No meter is steadier than this, in mGal, whatever its repeats say.
_LEAST_NOISE = 0.0005


@dataclass(frozen=True)
class TiedStations:
    stations: list[Station]
    excluded: list[StationEntry]  # those whose every reading is excluded
    entries: list[StationEntry]
    meters: list[Meter]
    days: list[Day]
    remarks: Remarks
    scatter: float  # RMS of the residuals
    tide_disputed: bool


def tie_stations(survey: Survey, settings: ReductionSettings) -> TiedStations:
    """Gravity at each station that was read, free of tide and drift."""
    # Values that have been tied to whole gravity have mostly lost their tide on the way.
    is_whole = settings.tide == "auto" and all(
        row.value > ABSOLUTE and row.tide is None for log in survey.logs for row in log.readings
    )
    ties = _tie(survey, settings.replace(tide="none") if is_whole else settings)
    if is_whole or (ties.tide_disputed and settings.tide == "auto"):
        # The repeats may tell, as they may where a meter's column and its header disagree.
        alternative = _tie(survey, settings.replace(tide="longman"))
        if alternative.scatter < 0.7 * ties.scatter - _LEAST_NOISE:
            return alternative
    return ties


def _tie(survey: Survey, settings: ReductionSettings) -> TiedStations:
    remarks, lookup = Remarks(), StationLookup(survey)
    readings = gather_readings(survey, settings, remarks)
    check_size(group_visits(readings, numbered([row.station for row in readings.rows])[1], ()))
    tides = choose_tides(readings, survey.logs, lookup, settings, remarks)
    values = readings.value - tides.removed + tides.added
    above_mark = readings.column("instrument_height")
    by_line = numbers_by_line(
        readings, values + FREE_AIR_GRADIENT * above_mark, lookup, settings, remarks
    )
    names, station = numbered(station_names(readings, by_line))
    entries = locate(survey, readings, names, station, by_line, lookup, settings, remarks)
    to_mark = _to_the_mark(above_mark, entries, station, remarks)
    values += to_mark

    occupations = group_visits(readings, station, settings.tares)
    visits = visits_of(occupations, readings, station)
    medians, steps = visits.medians(values), _tare_steps(visits, settings.tares)
    groups = connected_groups(visits, len(names))
    bases = _bases(entries, visits, medians, groups, settings, remarks)
    is_tied = np.isin(groups, groups[np.isfinite(bases)])

    # Faults are sought without the bases, so that a wrong base is not blamed on a reading.
    free = adjust(visits, medians, np.full_like(bases, np.nan), steps, settings.solve_scale)
    search = FaultSearch(readings, visits, names, remarks)
    search.slipped_readings(medians)
    search.stray_readings(values)
    search.repeats(free, steps, tides)

    fitted = adjust(visits, medians, bases, steps, settings.solve_scale)
    floor = _noise_floor(readings, visits, values)
    fitted, noise, freedom = with_measured_noise(fitted, visits, floor)

    adjusted = AdjustedSurvey(readings, visits, names, values, fitted, is_tied, bases)
    check_adjustment(adjusted, free, noise, freedom, settings.tares, remarks)
    read = np.unique(visits.station)
    stations = adjusted.stations(tides.added, to_mark)
    return TiedStations(
        [stations[index] for index in read],
        [entries[index] for index in np.setdiff1d(range(len(names)), read)],
        [entries[index] for index in read],
        adjusted.meters(noise),
        adjusted.days(occupations, station),
        remarks,
        float(np.sqrt(np.mean(free.solution.residuals**2))),
        tides.disputed,
    )


def _to_the_mark(
    above: Array, entries: list[StationEntry], station: Indices, remarks: Remarks
) -> Array:
    """What to add for the meter's height above its station's mark."""
    listed = np.array([entry.instrument_height or 0.0 for entry in entries])
    above = np.where(above, above, listed[station])
    if np.abs(above).max() > 3:
        raise InputError(
            f"An instrument height of {np.abs(above).max():g} m is not a tripod's. Give them in "
            'metres, or put their unit in the header, as in "instrument height (cm)".'
        )
    if above.any():
        own = "each station's listed gradient, or " * any(entry.gradient for entry in entries)
        remarks.note(f"Gravity was carried down to the marks with {own}0.3086 mGal/m.")
    gradients: Array = np.array([entry.gradient or FREE_AIR_GRADIENT for entry in entries])
    return above * gradients[station]


def _tare_steps(visits: Visits, tares: tuple[int, ...]) -> list[Array]:
    steps = []
    for number in sorted(set(tares)):
        at = next((i for i, part in enumerate(visits.readings) if number - 1 in part), None)
        if at is None:
            raise InputError(f"The tare at reading {number} is on a reading that is not used.")
        steps.append(step_from(at, visits))
    return steps


def _bases(
    entries: list[StationEntry],
    visits: Visits,
    medians: Array,
    groups: Indices,
    settings: ReductionSettings,
    remarks: Remarks,
) -> Array:
    """Each station's known gravity, or NaN. With none, the first station is zero."""
    read = np.unique(visits.station)
    bases = np.full(len(entries), np.nan)
    bases[read] = np.array([entries[index].known for index in read], dtype=float)
    names = [entries[index].name for index in read]
    listed_bases = _with_listed_gravity([entries[index] for index in read], remarks)
    bases[read] = np.where(np.isnan(bases[read]), listed_bases, bases[read])
    for name, value in settings.bases.items():
        bases[read[find_base(name, names)]] = value
    if np.isnan(bases).all():
        # A lone test reading before the survey is no use as its base.
        tied_to_another = read[np.bincount(groups)[groups[read]] > 1]
        first = (tied_to_another if tied_to_another.size else read)[0]
        name, value = quoted(entries[first].name), medians[np.argmax(visits.station == first)]
        if value > ABSOLUTE:
            bases[first] = value
            remarks.note(f"With no known base, {name} keeps its first value: {value:.3f} mGal.")
        else:
            bases[first] = 0.0
            remarks.note(f"With no known base, gravity is relative to {name}.")
    return bases


def _with_listed_gravity(entries: list[StationEntry], remarks: Remarks) -> Array:
    """Gravity that a table lists beside the readings is that of known bases."""
    gravity = column(entries, "gravity")
    if not (given := [entry for entry in entries if entry.gravity is not None]):
        return gravity
    names = listed([entry.name for entry in given])
    # An earlier reduction's table lists every station, and would leave the readings nothing to do.
    if len(given) > max(3, len(entries) / 2) and all(it.height is not None for it in given):
        remarks.warn(
            "columns",
            f"The station table lists gravity for {len(given):,} of the {len(entries):,} stations. "
            "It was not used, since the readings give theirs; to hold them as known bases, choose "
            "it as the column of known gravity.",
        )
        return np.full(gravity.size, np.nan)
    remarks.note(f"The tables give the gravity of {counted(len(given), 'known base')}: {names}.")
    return gravity


def _noise_floor(readings: Readings, visits: Visits, values: Array) -> Array:
    """For each meter: what the scatter within its visits, and its last digit, leave in a visit."""
    floor = np.full(len(readings.meters), _LEAST_NOISE)
    recorded = readings.column("value")
    for meter in np.unique(visits.meter):
        parts = [visits.readings[index] for index in np.flatnonzero(visits.meter == meter)]
        means = [values[part].std(ddof=1) / np.sqrt(part.size) for part in parts if part.size > 1]
        own = recorded[readings.meter == meter]
        last_digit = next(
            (
                step
                for step in (0.1, 0.01)
                if np.allclose(own / step, np.round(own / step), 0, 1e-6)
            ),
            0.0,
        )
        floor[meter] = max(_LEAST_NOISE, last_digit / 12**0.5, np.median(means) if means else 0)
    return floor
