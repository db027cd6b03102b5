"""Readings to gravity at each station: tide, visits, one adjustment, and what is doubtful."""

from dataclasses import dataclass

import numpy as np

from ...base import Array, InputError
from ...reading.meters.survey import Site, Survey
from ...reading.options import quoted
from ..results import Day, Meter, Remarks, Station
from ..settings import ReductionSettings
from ..sites import Directory, find_base
from ..standard import FREE_AIR_GRADIENT
from .adjustment import adjust, untied_groups, with_measured_noise
from .checks import check_adjustment
from .describe import Outcome
from .lines import numbers_by_line, station_names
from .places import locate
from .readings import Indices, Readings, gather, numbered
from .screening import Screen, step_from
from .tides import choose_tides
from .visits import Visits, group_stays, visits_of

# No meter is steadier than this, in mGal, whatever its repeats say.
_LEAST_NOISE = 0.0005


@dataclass(frozen=True)
class Ties:
    stations: list[Station]
    sites: list[Site]
    meters: list[Meter]
    days: list[Day]
    remarks: Remarks
    scatter: float  # RMS of the residuals
    tide_disputed: bool


def tie(survey: Survey, settings: ReductionSettings) -> Ties:
    ties = _tie(survey, settings)
    if ties.tide_disputed and settings.tide == "auto":
        # The meter's column and its header disagree, and the repeats may tell which is right.
        rival = _tie(survey, settings.replace(tide="longman"))
        if rival.scatter < 0.7 * ties.scatter - _LEAST_NOISE:
            return rival
    return ties


def _tie(survey: Survey, settings: ReductionSettings) -> Ties:
    remarks, directory = Remarks(), Directory(survey)
    readings = gather(survey, settings, remarks)
    tides = choose_tides(readings, survey.logs, directory, settings, remarks)
    values = readings.value - tides.removed + tides.added
    above_mark = readings.column("instrument_height")
    by_line = numbers_by_line(
        readings, values + FREE_AIR_GRADIENT * above_mark, directory, settings, remarks
    )
    names, station = numbered(station_names(readings, by_line))
    sites = locate(survey, readings, names, station, by_line, directory, settings, remarks)
    lift = _to_the_mark(above_mark, sites, station, remarks)
    values += lift

    stays = group_stays(readings, station, settings.tares)
    visits = visits_of(stays, readings, station)
    medians, steps = visits.medians(values), _tare_steps(visits, settings.tares)
    groups = untied_groups(visits, len(names))
    bases = _bases(sites, visits, groups, settings, remarks)
    is_tied = np.isin(groups, groups[np.isfinite(bases)])

    # Faults are sought without the bases, so that a wrong base is not blamed on a reading.
    free = adjust(visits, medians, np.full_like(bases, np.nan), steps, settings.solve_scale)
    screen = Screen(readings, visits, names, remarks)
    screen.stray_readings(values)
    screen.repeats(free, steps, tides)

    fitted = adjust(visits, medians, bases, steps, settings.solve_scale)
    floor = _noise_floor(readings, visits, values)
    fitted, noise, freedom = with_measured_noise(fitted, visits, floor)

    outcome = Outcome(readings, visits, names, values, fitted, is_tied, bases)
    check_adjustment(outcome, free, noise, freedom, settings.tares, remarks)
    read = np.unique(visits.station)
    stations = outcome.stations(tides.added, lift)
    return Ties(
        [stations[index] for index in read],
        [sites[index] for index in read],
        outcome.meters(noise),
        outcome.days(stays, station),
        remarks,
        float(np.sqrt(np.mean(free.solution.residuals**2))),
        tides.disputed,
    )


def _to_the_mark(above: Array, sites: list[Site], station: Indices, remarks: Remarks) -> Array:
    """What to add for the meter's height above its station's mark."""
    listed = np.array([site.instrument_height or 0.0 for site in sites])
    above = np.where(above, above, listed[station])
    if np.abs(above).max() > 3:
        raise InputError(
            f"An instrument height of {np.abs(above).max():g} m is not a tripod's. Give them in "
            'metres, or put their unit in the header, as in "instrument height (cm)".'
        )
    if above.any():
        own = "each station's listed gradient, or " * any(site.gradient for site in sites)
        remarks.note(f"Gravity was carried down to the marks with {own}0.3086 mGal/m.")
    gradients: Array = np.array([site.gradient or FREE_AIR_GRADIENT for site in sites])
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
    sites: list[Site],
    visits: Visits,
    groups: Indices,
    settings: ReductionSettings,
    remarks: Remarks,
) -> Array:
    """Each station's known gravity, or NaN. With none, the first station is zero."""
    read = np.unique(visits.station)
    bases = np.full(len(sites), np.nan)
    bases[read] = np.array([sites[index].known for index in read], dtype=float)
    names = [sites[index].name for index in read]
    for name, value in settings.bases.items():
        bases[read[find_base(name, names)]] = value
    if np.isnan(bases).all():
        # A lone test reading before the survey is no use as its base.
        tied_to_another = read[np.bincount(groups)[groups[read]] > 1]
        first = (tied_to_another if tied_to_another.size else read)[0]
        bases[first] = 0.0
        remarks.note(f"With no known base, gravity is relative to {quoted(sites[first].name)}.")
    return bases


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
