"""Readings into visits, and visits into each meter's days."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...base import Array
from ...reading.meters.log import DAY, HOUR
from .readings import Indices, Readings

# A longer pause at one station starts a new visit.
_PAUSE = 20 * 60.0
# A meter that logs for longer at one station is parked, and at rest it drifts differently.
_PARKED, _ARRIVING = 3 * HOUR, 30 * 60.0
# A night is the first of these without readings across midnight, or the second at any time: a
# clock on UTC passes midnight in the middle of many a working day.
_SHORT_NIGHT, _LONG_NIGHT = 4 * HOUR, 9 * HOUR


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
        """Of a value for each reading."""
        sizes = np.array([part.size for part in self.readings])
        flat = values[np.concatenate(self.readings)]
        flat = flat[np.lexsort((flat, np.repeat(np.arange(sizes.size), sizes)))]
        starts = np.cumsum(sizes) - sizes
        return np.asarray((flat[starts + (sizes - 1) // 2] + flat[starts + sizes // 2]) / 2)

    @cached_property
    def days(self) -> list[Indices]:
        """The visits of each day."""
        return np.split(np.arange(len(self)), np.flatnonzero(np.diff(self.day)) + 1)


def group_stays(
    readings: Readings, station: Indices, tares: tuple[int, ...]
) -> list[list[Indices]]:
    """The readings of each visit of each day, whether or not they are excluded."""
    days: list[list[Indices]] = []
    for order in _clocks(readings):
        parted = np.diff(station[order]).astype(bool) | (np.diff(readings.time[order]) > _PAUSE)
        parted |= np.isin(order[1:] + 1, tares)
        stays = np.split(order, np.flatnonzero(parted) + 1)
        days += _days(_unparked(stays, readings.time), readings.time)
    return days


def visits_of(days: list[list[Indices]], readings: Readings, station: Indices) -> Visits:
    kept = [[part for stay in day if (part := stay[readings.kept[stay]]).size] for day in days]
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


def _unparked(stays: list[Indices], time: Array) -> list[Indices]:
    """Of a parked meter's readings, only those just after it arrived and just before it left."""
    kept = []
    for place, stay in enumerate(stays):
        start, end = time[stay[0]], time[stay[-1]]
        if end - start <= _PARKED:
            kept.append(stay)
            continue
        arrived = place > 0 and start - time[stays[place - 1][-1]] < _SHORT_NIGHT
        left = place + 1 < len(stays) and time[stays[place + 1][0]] - end < _SHORT_NIGHT
        if arrived or not left:
            kept.append(stay[time[stay] <= start + _ARRIVING])
        if left:
            kept.append(stay[time[stay] >= end - _ARRIVING])
    return kept


def _days(stays: list[Indices], time: Array) -> list[list[Indices]]:
    days = [[stays[0]]]
    for stay in stays[1:]:
        began, last, now = time[days[-1][0][0]], time[days[-1][-1][-1]], time[stay[0]]
        past_midnight = now // DAY > last // DAY
        rested = now - last > (_SHORT_NIGHT if past_midnight else _LONG_NIGHT)
        if rested or (past_midnight and now - began > DAY):
            days.append([])
        days[-1].append(stay)
    return days
