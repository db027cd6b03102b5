"""Whether a station number that turns up on several lines is one station or several.

Surveys do both, and no file says which. One station reads the same on every line.
"""

from collections import defaultdict

import numpy as np

from ...base import Array
from ...reading.options import counted, listed
from ..results import Remarks
from ..settings import ReductionSettings
from ..sites import Directory, on_line
from .adjustment import adjust
from .readings import Readings, numbered
from .visits import group_stays, visits_of

# How many times a visit's noise two readings of one station may differ by.
_AGREEMENT = 4.0
_MOST_BASES_TRIED = 12


def numbers_by_line(
    readings: Readings,
    values: Array,
    directory: Directory,
    settings: ReductionSettings,
    remarks: Remarks,
) -> set[str]:
    """The station numbers that mean a different place on each line."""
    lines = defaultdict(set)
    for row in readings.rows:
        lines[row.station].add(row.line)
    shared = {number for number, on in lines.items() if len(on - {""}) > 1}
    if not shared or settings.numbering == "shared":
        return set()
    trial = _Trial(readings, values, shared)
    placed_apart = any(_places(directory, number, lines[number]) > 1 for number in shared)
    # If all other numbers are unique, a base that disagrees with itself has had a tare.
    only_bases = shared <= set(trial.likely_bases()) and 3 * len(shared) < len(lines)
    may_be_shared = settings.numbering == "auto" and not placed_apart
    if may_be_shared and (only_bases or trial.agree(shared, shared)):
        remarks.note(
            f"Each of {counted(len(shared), 'station number')} on several lines was taken for one "
            "station. If each line numbers its own, say so."
        )
        return set()
    joined: set[str] = set()
    for base in trial.likely_bases()[:_MOST_BASES_TRIED]:
        if _places(directory, base, lines[base]) <= 1 and trial.agree(joined | {base}, {base}):
            joined.add(base)
    but = f" Only {listed(sorted(joined))} is one station on all of them." if joined else ""
    remarks.note(f"Each line numbers its own stations, so they are named line/station.{but}")
    return set(lines) - joined


def station_names(readings: Readings, by_line: set[str]) -> list[str]:
    return [
        on_line(row.line, row.station) if row.station in by_line else row.station
        for row in readings.rows
    ]


def _places(directory: Directory, number: str, lines: set[str]) -> int:
    """How many different positions the tables give to a number on these lines."""
    sites = (directory.find(line, number, line_matters=True) for line in lines)
    places = {(s.latitude, s.longitude, s.easting, s.northing, s.height) for s in sites}
    return len(places - {(None,) * 5})


class _Trial:
    """Adjustments that take some of the shared numbers for single stations."""

    def __init__(self, readings: Readings, values: Array, shared: set[str]) -> None:
        self.readings, self.shared = readings, shared
        # With every line kept apart, no visit is merged with its namesake on the next line.
        apart = numbered(station_names(readings, shared))[1]
        self.days = group_stays(readings, apart, ())
        self.visits = visits_of(self.days, readings, apart)
        self.values = self.visits.medians(values)
        self.rows = [readings.rows[part[0]] for part in self.visits.readings]
        residuals, freedom = self._residuals(set())
        measured = np.sqrt(residuals @ residuals / freedom) if freedom > 1.5 else 0.0
        self.tolerance = _AGREEMENT * max(float(measured), self.visits.noise.max())

    def agree(self, joined: set[str], judged: set[str]) -> bool:
        """Whether most of the judged numbers read alike on all their lines."""
        found: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
        for row, residual in zip(self.rows, self._residuals(joined)[0], strict=True):
            if row.station in judged:
                found[row.station][row.line].append(residual)
        spreads = [np.ptp([np.median(on) for on in lines.values()]) for lines in found.values()]
        return not spreads or bool(np.median(spreads) <= self.tolerance)

    def likely_bases(self) -> list[str]:
        """Shared numbers that a line comes back to, or that open a day and close one."""
        numbers = [row.station for row in self.rows]
        repeats = np.bincount(self.visits.station)[self.visits.station] - 1
        opening = {numbers[day[0]] for day in self.visits.days}
        closing = {numbers[day[-1]] for day in self.visits.days}
        returns: dict[str, int] = defaultdict(int)
        for number, count in zip(numbers, repeats, strict=True):
            returns[number] += count + (number in opening and number in closing)
        likely = [number for number in returns if returns[number] and number in self.shared]
        return sorted(likely, key=returns.__getitem__, reverse=True)

    def _residuals(self, joined: set[str]) -> tuple[Array, float]:
        names, station = numbered(station_names(self.readings, self.shared - joined))
        visits = visits_of(self.days, self.readings, station)
        fitted = adjust(visits, self.values, np.full(len(names), np.nan), [], solve_scale=True)
        return fitted.solution.residuals, float(fitted.network.redundancy().sum())
