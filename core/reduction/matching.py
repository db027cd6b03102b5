"""Matching readings to stations: their names, their numbering on lines, and their positions."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from ..base import Array, InputError
from ..reading.tables.options import counted, listed, quoted
from .adjustment import adjust
from .anomalies import ABSOLUTE
from .results import Remarks
from .survey import ReductionSettings, StationEntry, Survey, name_key
from .visits import Indices, Readings, group_visits, numbered, visits_of

_ANGLES = ("latitude", "longitude")

# How many times a visit's noise two readings of one station may differ by.
_AGREEMENT = 4.0
_MOST_BASES_TRIED = 12


def on_line(line: str, name: str) -> str:
    """The name of a station whose number is used on other lines too."""
    return f"{line}/{name}" if line else name


class StationLookup:
    """The rows of a survey's tables. The station table overrules the field sheets."""

    def __init__(self, survey: Survey) -> None:
        self._tables = [_Index(file.entries) for file in survey.station_tables]
        self._sheets = _Index(survey.entries)

    def find(self, line: str, name: str, line_matters: bool = False) -> StationEntry:
        found = (table.find(line, name, line_matters) for table in (*self._tables, self._sheets))
        return merged(entry for entry in (*found, StationEntry(name)) if entry)

    def listed(self, line: str, name: str, line_matters: bool = False) -> StationEntry | None:
        """The station's row in the station tables."""
        found = [it for table in self._tables if (it := table.find(line, name, line_matters))]
        return merged(found) if found else None


def report_unmatched(
    survey: Survey, names: list[str], rows: list[StationEntry | None], remarks: Remarks
) -> None:
    """`rows` has each station's row in the station table, if it has one."""
    read = {name_key(it) for name in names for it in (name, name.rpartition("/")[2])}
    for file in (it for it in survey.station_tables if it.holds_only_gravity):
        if others := [entry.name for entry in file.entries if name_key(entry.name) not in read]:
            what = "" if len(others) == len(file.entries) else "Part of "
            remarks.warn(
                "unmatched",
                f"{what}{quoted(file.name)} was not used, because the survey does not have "
                f"{listed(others)}. Check the names if they were read.",
            )
    tables = [file for file in survey.station_tables if not file.holds_only_gravity]
    if not (table := [entry for file in tables for entry in file.entries]):
        return
    missing = [name for name, row in zip(names, rows, strict=True) if row is None]
    used = {name_key(on_line(row.line, row.name)) for row in rows if row}
    listing = dict.fromkeys(on_line(entry.line, entry.name) for entry in table)
    unused = [name for name in listing if name_key(name) not in used]
    unread = f"The station table lists {listed(unused, 30)}, which the survey does not have."
    if missing:
        remarks.warn(
            "unmatched",
            f"The station table lacks {counted(len(missing), 'station')}: {listed(missing, 30)}. "
            f"{unread + ' ' if unused else ''}Add them, or make the names agree.",
        )
    elif unused:
        remarks.warn("unmatched", f"{unread} Check the names if they were read.")


def find_base(name: str, names: list[str]) -> int:
    if name in names:
        return names.index(name)
    keys = [name_key(other) for other in names]
    found = [index for index, key in enumerate(keys) if key == name_key(name)]
    # "900" will do for "0/900" if only one line has it.
    numbers = [name_key(other.rpartition("/")[2]) for other in names]
    found = found or [index for index, key in enumerate(numbers) if key == name_key(name)]
    if len(found) != 1:
        choices = listed([names[index] for index in found] or names)
        raise InputError(f"The base {quoted(name)} is not one station of the survey: {choices}.")
    return found[0]


def merged(entries: Iterable[StationEntry]) -> StationEntry:
    """The first entry, with its gaps filled from the others."""
    first, *others = entries
    fields = first._asdict()
    for other in others:
        given = {name: value for name, value in other._asdict().items() if fields[name] is None}
        fields |= given
    return StationEntry(**fields)


class _Index:
    def __init__(self, entries: Iterable[StationEntry]) -> None:
        self._by_line: dict[str, StationEntry] = {}
        self._by_spelling: dict[str, StationEntry] = {}
        self._by_name: dict[str, StationEntry] = {}
        for entry in entries:
            for rows, key in (
                (self._by_line, name_key(on_line(entry.line, entry.name))),
                (self._by_spelling, entry.name),
                (self._by_name, name_key(entry.name)),
            ):
                # A sheet may give a station's position on only one of its visits.
                rows[key] = merged([rows[key], entry]) if key in rows else entry

    def find(self, line: str, name: str, line_matters: bool) -> StationEntry | None:
        on_its_line = self._by_line.get(name_key(on_line(line, name))) if line else None
        if line_matters:
            return on_its_line
        if on_its_line and on_its_line.line:
            return on_its_line
        return self._by_spelling.get(name) or self._by_name.get(name_key(name)) or on_its_line


def locate(
    survey: Survey,
    readings: Readings,
    names: list[str],
    station: Indices,
    by_line: set[str],
    lookup: StationLookup,
    settings: ReductionSettings,
    remarks: Remarks,
) -> list[StationEntry]:
    """Where each station is: from the tables, or else from what the meter logged."""
    order = np.argsort(station, kind="stable")
    parts = np.split(order, np.flatnonzero(np.diff(station[order])) + 1)
    rows = [readings.rows[part[0]] for part in parts]
    # A number that only one line has needs no line in the table.
    numbers, counts = np.unique([row.station for row in rows], return_counts=True)
    reused = by_line & set(numbers[counts > 1])
    keys = [(row.line, row.station, row.station in reused) for row in rows]
    report_unmatched(survey, names, [lookup.listed(*key) for key in keys], remarks)
    entries = [lookup.find(*key)._replace(name=name) for key, name in zip(keys, names, strict=True)]
    # A table's positions are the better, but an absolute anomaly cannot do without latitudes.
    known = [*settings.bases.values(), *(it.known or it.gravity or 0 for it in entries)]
    needs_latitudes = max(known) > ABSOLUTE and all(entry.latitude is None for entry in entries)
    if needs_latitudes or not any(_is_placed(entry) for entry in entries):
        logged = _logged_positions(readings, parts, remarks)
        entries = [merged([entry, other]) for entry, other in zip(entries, logged, strict=True)]
    heights = _medians(readings.column("elevation"), parts)
    if settings.meter_heights:
        remarks.note("Heights that no table gives are the meter's own, taken to be metres.")
        logged = [StationEntry("", height=height) for height in heights]
        return [merged(pair) for pair in zip(entries, logged, strict=True)]
    if len(set(heights) - {None}) > 1 and all(entry.height is None for entry in entries):
        remarks.note(
            "The meter's own heights were not used: they may be from a plain GPS, or no heights "
            "at all, and each metre of error is 0.2 mGal. Choose them if they were surveyed."
        )
    return entries


def _is_placed(entry: StationEntry) -> bool:
    return any(value is not None for value in (entry.latitude, entry.easting, entry.distance))


def _logged_positions(
    readings: Readings, parts: list[Indices], remarks: Remarks
) -> list[StationEntry]:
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
    return [StationEntry("", "", *place) for place in places]


def _medians(values: Array, parts: list[Indices]) -> list[float | None]:
    known = (values[part][np.isfinite(values[part])] for part in parts)
    return [float(np.median(part)) if part.size else None for part in known]


def numbers_by_line(
    readings: Readings,
    values: Array,
    lookup: StationLookup,
    settings: ReductionSettings,
    remarks: Remarks,
) -> set[str]:
    """The station numbers that mean a different place on each line.

    Some surveys number each line afresh and others do not, and no file says which. The test is
    that one station reads the same on every line.
    """
    lines = defaultdict(set)
    for row in readings.rows:
        lines[row.station].add(row.line)
    shared = {number for number, on in lines.items() if len(on - {""}) > 1}
    if not shared or settings.numbering == "shared":
        return set()
    trial = _TrialAdjustment(readings, values, shared)
    placed_apart = any(_places(lookup, number, lines[number]) > 1 for number in shared)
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
        if _places(lookup, base, lines[base]) <= 1 and trial.agree(joined | {base}, {base}):
            joined.add(base)
    but = f" Only {listed(sorted(joined))} is one station on all of them." if joined else ""
    remarks.note(f"Each line numbers its own stations, so they are named line/station.{but}")
    return set(lines) - joined


def station_names(readings: Readings, by_line: set[str]) -> list[str]:
    return [
        on_line(row.line, row.station) if row.station in by_line else row.station
        for row in readings.rows
    ]


def _places(lookup: StationLookup, number: str, lines: set[str]) -> int:
    """How many different positions the tables give to a number on these lines."""
    entries = (lookup.find(line, number, line_matters=True) for line in lines)
    places = {(s.latitude, s.longitude, s.easting, s.northing, s.height) for s in entries}
    return len(places - {(None,) * 5})


class _TrialAdjustment:
    """Adjustments that take some of the shared numbers for single stations."""

    def __init__(self, readings: Readings, values: Array, shared: set[str]) -> None:
        self.readings, self.shared = readings, shared
        # With every line kept apart, no visit is merged with its namesake on the next line.
        apart = numbered(station_names(readings, shared))[1]
        self.days = group_visits(readings, apart, ())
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
        return fitted.solution.residuals, float(fitted.equations.redundancy().sum())
