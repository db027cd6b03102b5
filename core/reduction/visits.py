"""A survey's readings as one table in mGal, grouped into visits and into each meter's days.

A visit is one occupation of a station: the readings taken there one after another.
"""

import re
from collections import defaultdict
from dataclasses import dataclass
from datetime import timedelta
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..base import Array, InputError
from ..limits import MAX_METER_DAYS, MAX_VISITS_BY_DAYS
from ..reading.meters import DAY, EPOCH, HOUR, Log, MeterReading
from ..reading.tables.options import quoted
from .results import Remarks
from .standard import EARTH_RADIUS
from .survey import DialStep, ReductionSettings, Survey, name_key

Indices = NDArray[np.intp]

# One standard deviation of a visit, in mGal, where too few repeats measure it.
TYPICAL_NOISE = {"CG-5": 0.005, "CG-6": 0.005, "Burris": 0.005, "sheet": 0.015}
# The most by which a meter's GPS puts one station in two places, in metres.
_GPS_SCATTER = 15.0
# Readings at one station come quicker than this, in seconds.
_TIME_TO_MOVE = 150.0

# A longer pause at one station starts a new visit.
_PAUSE = 20 * 60.0
# A meter that logs for longer at one station is parked, and at rest it drifts differently.
_LONG_LOGGING, _ARRIVING = 3 * HOUR, 30 * 60.0
# A night is the first of these without readings across midnight, or the second at any time: a
# clock on UTC passes midnight in the middle of many a working day.
_SHORT_NIGHT, _LONG_NIGHT = 4 * HOUR, 9 * HOUR


@dataclass(frozen=True)
class Readings:
    """Index i is the survey's reading i + 1."""

    rows: list[MeterReading]
    logs: list[Log]  # of each reading
    meters: list[str]
    meter: Indices
    time: Array
    value: Array  # mGal, with any tide that the meter applied
    noise: Array  # typical of a visit
    kept: NDArray[np.bool_]

    def column(self, name: str) -> Array:
        """A field of every row, with NaN where it is missing."""
        return np.array([getattr(row, name) for row in self.rows], dtype=float)

    def date(self, index: int) -> str:
        if not self.logs[index].dated:
            return ""
        return str(EPOCH + timedelta(days=self.time[index] // DAY))

    def when(self, index: int) -> str:
        hours, minutes = divmod(int(self.time[index] % DAY // 60), 60)
        return f"{self.date(index)} {hours:02}:{minutes:02}".strip()


def gather_readings(survey: Survey, settings: ReductionSettings, remarks: Remarks) -> Readings:
    """With one spelling for each station's name."""
    logs = [log for log in survey.logs for _ in log.readings]
    rows = _named([row for log in survey.logs for row in log.readings], remarks)
    rows = _spelt_alike(rows, survey, remarks)
    if (last := max((*settings.exclude, *settings.tares), default=0)) > len(rows):
        raise InputError(f"There is no reading {last}; the survey has {len(rows):,}.")
    kept = ~np.isin(np.arange(1, len(rows) + 1), settings.exclude)
    if not kept.any():
        raise InputError("Every reading is excluded; take some back.")
    meters, meter = numbered([log.meter for log in logs])
    value = np.concatenate([_milligals(log, survey, settings, remarks) for log in survey.logs])
    time = np.array([row.time for row in rows])
    noise = np.array([TYPICAL_NOISE[log.instrument] for log in logs])
    return Readings(rows, logs, meters, meter, time, value, noise, kept)


def numbered(names: list[str]) -> tuple[list[str], Indices]:
    """The different names in the order met, and where each name is among them."""
    places = {name: place for place, name in enumerate(dict.fromkeys(names))}
    return list(places), np.array([places[name] for name in names], dtype=np.intp)


def _milligals(log: Log, survey: Survey, settings: ReductionSettings, remarks: Remarks) -> Array:
    values = np.array([row.value for row in log.readings])
    if log.in_milligals:
        if settings.scale or survey.dial_table:
            remarks.note(f"{quoted(log.file)} is in mGal already, and was not converted.")
        return values
    if survey.dial_table:
        remarks.note("Dial readings were converted to mGal with the meter's table.")
        values = _from_dial(values, survey.dial_table, log.file)
    elif settings.scale is None:
        remarks.warn(
            "dial-units",
            "The typed readings state no unit, and were taken for mGal. If they are dial units, "
            "give the meter's dial table or its scale factor; a factor of 1 confirms mGal.",
        )
    if settings.scale:
        remarks.note(f"Typed readings were multiplied by {settings.scale:.10g}.")
    return np.asarray(values * (settings.scale or 1.0))


def _from_dial(dial: Array, table: tuple[DialStep, ...], file: str) -> Array:
    counter, milligals, factor = np.array(sorted(table)).T
    # The last row serves for one more interval.
    end = counter[-1] + (np.diff(counter).max() if counter.size > 1 else 100.0)
    if (outside := dial[(dial < counter[0]) | (dial > end)]).size:
        raise InputError(
            f"The reading {outside[0]:.10g} in {quoted(file)} is outside the dial table, which "
            f"covers {counter[0]:g} to {end:g}; correct it, or give this meter's table."
        )
    step = np.searchsorted(counter, dial, side="right") - 1
    return np.asarray(milligals[step] + (dial - counter[step]) * factor[step])


def _named(rows: list[MeterReading], remarks: Remarks) -> list[MeterReading]:
    """Give names to the stations of a meter that logs only their latitude and longitude."""
    nameless = [index for index, row in enumerate(rows) if not row.station]
    if not nameless:
        return rows
    degrees = np.array([(rows[i].gps_latitude, rows[i].gps_longitude) for i in nameless], float)
    if np.isnan(degrees).any():
        lost = nameless[int(np.argmax(np.isnan(degrees[:, 0])))]
        raise InputError(f"Reading {lost + 1} has neither a station nor a position; give it one.")
    points = np.radians(degrees) * [1, np.cos(np.radians(degrees[0, 0]))] * EARTH_RADIUS
    reach = _same_place(points, np.array([rows[index].time for index in nameless]))
    places, count = np.empty_like(points), 0
    for index, point in zip(nameless, points, strict=True):
        apart = np.hypot(*(places[:count] - point).T)
        nearest = int(np.argmin(apart)) if count and apart.min() <= reach else count
        if nearest == count:
            places[count], count = point, count + 1
        rows[index] = rows[index]._replace(station=f"P{nearest + 1}")
    remarks.note(
        f"The meter logged positions and no station names. Readings within {reach:.2g} m of each "
        f"other are one station; they are named P1 to P{count}, in the order first read."
    )
    return rows


def _spelt_alike(rows: list[MeterReading], survey: Survey, remarks: Remarks) -> list[MeterReading]:
    """Give "Base" and "base", or "B01" and "B1", the spelling that was met first."""
    places: dict[str, set[tuple[float | None, ...]]] = defaultdict(set)
    for entry in (*survey.station_table, *survey.entries):
        if any(value is not None for value in entry.place):
            places[entry.name].add(entry.place)
    first: dict[tuple[str, ...], str] = {}
    changed = {}
    for name in dict.fromkeys(row.station for row in rows):
        # "A+1" and "A-1" lie to either side of A, P' is not P, and 1.10 comes after 1.9.
        marks = re.findall(r"[+'′*#%]|\.0*[1-9]\d*", name)
        known = first.setdefault((name_key(name), *marks), name)
        is_apart = places[name] and places[known] and not places[name] & places[known]
        if known != name and not is_apart:
            changed[name] = known
    if not changed:
        return rows
    pairs = [f"{quoted(name)} for {quoted(known)}" for name, known in changed.items()]
    remarks.note(f"Took {', '.join(pairs[:12])}{', and so on' * (len(pairs) > 12)}.")
    return [row._replace(station=changed.get(row.station, row.station)) for row in rows]


def _same_place(points: Array, time: Array) -> float:
    """Within how many metres two readings are of one station: well under the stations' spacing."""
    steps = np.hypot(*np.diff(points, axis=0).T)
    moves = steps[(steps > 0) & (np.diff(time) > _TIME_TO_MOVE)]
    moves = moves if moves.size else steps[steps > 0]
    return min(_GPS_SCATTER, 0.4 * float(np.median(moves))) if moves.size else _GPS_SCATTER


@dataclass(frozen=True)
class Visits:
    """In order of meter and time. Each has at least one reading that is kept."""

    readings: list[Indices]  # those kept
    station: Indices
    day: Indices
    meter: Indices
    time: Array
    noise: Array  # typical of its instrument

    def __len__(self) -> int:
        return len(self.readings)

    def medians(self, values: Array) -> Array:
        """Each visit's median of a value that every reading has."""
        from scipy.ndimage import median

        visit = np.repeat(np.arange(len(self)), [part.size for part in self.readings])
        return np.asarray(median(values[np.concatenate(self.readings)], visit, range(len(self))))

    @cached_property
    def days(self) -> list[Indices]:
        """The visits of each day."""
        return np.split(np.arange(len(self)), np.flatnonzero(np.diff(self.day)) + 1)


def group_visits(
    readings: Readings, station: Indices, tares: tuple[int, ...]
) -> list[list[Indices]]:
    """The readings of each visit of each day, whether or not they are excluded."""
    days: list[list[Indices]] = []
    for order in _clocks(readings):
        parted = np.diff(station[order]).astype(bool) | (np.diff(readings.time[order]) > _PAUSE)
        parted |= np.isin(order[1:] + 1, tares)
        occupations = np.split(order, np.flatnonzero(parted) + 1)
        days += _days(_without_long_logging(occupations, readings.time), readings.time)
    return days


def check_size(days: list[list[Indices]]) -> None:
    """Refuse what would be too slow to adjust, before any of that work is done."""
    visits = sum(map(len, days))
    if len(days) > MAX_METER_DAYS:
        excess = f"{len(days):,} meter-days, over the limit of {MAX_METER_DAYS:,}"
    elif visits * len(days) > MAX_VISITS_BY_DAYS:
        most = MAX_VISITS_BY_DAYS // visits
        excess = f"{len(days):,} meter-days, over the limit of {most:,} for its {visits:,} visits"
    else:
        return
    raise InputError(f"The survey has {excess}; reduce it in parts that share a base.")


def visits_of(days: list[list[Indices]], readings: Readings, station: Indices) -> Visits:
    kept = [
        [part for occupation in day if (part := occupation[readings.kept[occupation]]).size]
        for day in days
    ]
    kept = [day for day in kept if day]
    parts = [part for day in kept for part in day]
    first = np.array([part[0] for part in parts], dtype=np.intp)
    day = np.repeat(np.arange(len(kept)), [len(day) for day in kept])
    time = np.array([readings.time[part].mean() for part in parts])
    return Visits(parts, station[first], day, readings.meter[first], time, readings.noise[first])


def _clocks(readings: Readings) -> list[Indices]:
    """Readings that one clock puts in order: a meter's, or a single sheet's or undated log's."""
    groups: dict[tuple[str, int], list[int]] = {}
    for index, log in enumerate(readings.logs):
        stands_alone = log.instrument == "sheet" or not log.dated
        groups.setdefault((log.meter, id(log) * stands_alone), []).append(index)
    return [
        np.array(group, dtype=np.intp)[np.argsort(readings.time[group], kind="stable")]
        for group in groups.values()
    ]


def _without_long_logging(occupations: list[Indices], time: Array) -> list[Indices]:
    """Of a parked meter's readings, only those just after it arrived and just before it left."""
    kept = []
    for place, occupation in enumerate(occupations):
        start, end = time[occupation[0]], time[occupation[-1]]
        if end - start <= _LONG_LOGGING:
            kept.append(occupation)
            continue
        arrived = place > 0 and start - time[occupations[place - 1][-1]] < _SHORT_NIGHT
        left = place + 1 < len(occupations) and time[occupations[place + 1][0]] - end < _SHORT_NIGHT
        if arrived or not left:
            kept.append(occupation[time[occupation] <= start + _ARRIVING])
        if left:
            kept.append(occupation[time[occupation] >= end - _ARRIVING])
    return kept


def _days(occupations: list[Indices], time: Array) -> list[list[Indices]]:
    days = [[occupations[0]]]
    for occupation in occupations[1:]:
        began, last, now = time[days[-1][0][0]], time[days[-1][-1][-1]], time[occupation[0]]
        past_midnight = now // DAY > last // DAY
        rested = now - last > (_SHORT_NIGHT if past_midnight else _LONG_NIGHT)
        if rested or (past_midnight and now - began > DAY):
            days.append([])
        days[-1].append(occupation)
    return days
