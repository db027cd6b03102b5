"""A survey's typed tables: sheets of readings, stations, known bases and observed gravity.

`Roles` says which column is which. Here it is decided what kind of table that makes, and its rows
become readings and station entries in mGal and metres.
"""

import re
from collections.abc import Callable, Iterable
from itertools import combinations, pairwise
from typing import get_args

import numpy as np

from ..base import Array, Caution, InputError
from ..reading.meters import Log, MeterReading
from ..reading.tables.cells import cell_text
from ..reading.tables.columns import matches
from ..reading.tables.names import specific_role
from ..reading.tables.options import counted, listed, quoted
from ..reading.tables.roles import Roles
from ..reading.tables.table import Column, Table
from ..reading.tables.units import plain_words
from ..stations import system_of
from .survey import (
    Guess,
    Role,
    StationEntry,
    SurveyFile,
    SurveyOptions,
    check_readings,
    name_key,
)
from .times import is_clock, is_date, read_times

_LENGTHS: tuple[Role, ...] = ("easting", "northing", "distance", "height")
_POSITIONS: tuple[tuple[Role, ...], ...] = (
    ("distance",),
    ("easting", "northing"),
    ("longitude", "latitude"),
)
# In mGal/m. A listed gradient is taken in whichever unit puts it nearest to this.
_USUAL_GRADIENT = 0.3086
# mGal/m, µGal/cm, µGal/m and Eötvös.
_GRADIENT_UNITS = np.array([1.0, 0.1, 1e-3, 1e-4])
# mGal. Repeats that differ by more than rounding still hold the meter's drift.
_SAME_GRAVITY = 0.002
# The share of its rows that a compilation of several surveys may hold twice.
_CHANCE_REPEATS = 0.05
# mGal. The tide never reaches this, so a column that does is in µGal.
_GREATEST_TIDE = 0.5
# The roles whose column shows what a guessed option did, the likeliest first.
_SHOWN_FOR = {
    "x_unit": ("distance", "easting", "northing"),
    "g_unit": ("gravity", "known"),
    "time_format": ("time",),
    "date_order": ("date", "time"),
}


def read_table(table: Table, options: SurveyOptions) -> SurveyFile:
    """A sheet of readings, a table of observed gravity or a station table, by its columns."""
    roles = _roles(table, options)
    _find_sheet(roles)
    if "reading" in roles and "time" in roles:
        check_readings(quoted(table.name), len(roles))
        logs = _logs(roles, options)
        return _survey_file(roles, "readings", dict.fromkeys(_entries(roles)), logs)
    if "gravity" in roles:
        roles.assign("reading", [])
        return _survey_file(roles, "observed gravity", _entries(roles, observed=True))
    if "reading" in roles:
        raise InputError(f"{quoted(table.name)} has readings but no times; add a column of them.")
    if "station" in roles:
        return read_station_table(table, options)
    raise InputError(
        f"{quoted(table.name)} is not a meter's file, and its header names no station, time and "
        f"reading, nor observed gravity: {listed(table.columns)}."
    )


def read_station_table(table: Table, options: SurveyOptions) -> SurveyFile:
    roles = _roles(table, options)
    roles.assign("reading", [])
    entries = _entries(roles, observed="gravity" in roles) if "station" in roles else []
    if not any(value is not None for entry in entries for value in entry[2:]):
        raise InputError(
            f"The station table {quoted(table.name)} needs a header that names its columns, "
            "such as: station, easting, northing, height."
        )
    first: dict[tuple[str, str], StationEntry] = {}
    if twice := [it.name for it in entries if first.setdefault((it.line, it.name), it) != it]:
        message = (
            f"{quoted(table.name)} lists {listed(twice)} more than once, with different "
            "values, and the first was used. Remove the wrong rows, or add a column of lines."
        )
        roles.warnings.append(Caution(code="unmatched", message=message))
    return _survey_file(roles, "stations", entries)


def _roles(table: Table, options: SurveyOptions) -> Roles:
    units = {name: unit for name, unit in options if name.endswith("_unit")}
    given = {str(role): key for role, key in options.columns.items()}
    # "TC1+TC2" chooses zones to be added.
    terrain = str(given.get("terrain", ""))
    zones = [] if matches(table, terrain) else [matches(table, it) for it in terrain.split("+")]
    roles = Roles(table, get_args(Role), given, **units)
    if len(zones) > 1 and all(zones):
        roles.assign("terrain", [table.data[found[0]] for found in zones])
    elif len(columns := roles.candidates("terrain")) > 1:
        roles.assign("terrain", _terrain_zones(columns), is_guess=True)
    return roles


def _terrain_zones(columns: list[Column]) -> list[Column]:
    """The total if there is one. Otherwise the zones, each once: not again in another unit."""
    values = [np.nan_to_num(it.values) for it in columns]
    for column, own in zip(columns, values, strict=True):
        others = [it for it in values if it is not own][:8]
        sums = (
            sum(part) for size in range(2, len(others) + 1) for part in combinations(others, size)
        )
        is_total = re.search(r"\b(?:total|tot|ttc|sum|gesamt\w*)\b", plain_words(column.name))
        if is_total or any(own.any() and np.allclose(own, it, atol=0.021) for it in sums):
            return [column]
    zones: list[int] = []
    for index, own in enumerate(values):
        if not any(_is_multiple(own, values[zone]) for zone in zones):
            zones.append(index)
    return [columns[zone] for zone in zones]


def _is_multiple(one: Array, other: Array) -> bool:
    """To the rounding of a correction, as in another unit or for another density."""
    factor = float(one @ other) / max(float(other @ other), 1e-12)
    return bool(
        np.ptp(other) > 0 and np.allclose(one, factor * other, atol=0.01 * np.abs(one).max())
    )


def _find_sheet(roles: Roles) -> None:
    """Give the roles of time and reading to the columns that have them, if the table is a sheet."""
    _find_by_values(roles)
    if "reading" in roles and "time" not in roles:
        # The dates may have their times beside them.
        roles.assign("time", roles.candidates("date"))
        if "time" not in roles.given:
            roles.assign("date", [])
    if "time" not in roles or "reading" in roles.given:
        return
    if roles.given.get("gravity"):
        roles.assign("reading", [])
        return
    gravity = roles.candidates("gravity")
    whole = next((it for it in gravity if it.stats.whole_gravity_factor), None)
    if whole is None:
        # Beside times, any gravity that is not the Earth's whole is a reading.
        roles.assign("reading", roles.candidates("reading") or gravity[:1])
    elif "reading" not in roles:
        if _still_drifts(roles, whole):
            roles.assign("reading", [whole], is_guess=True)
    elif 2 * whole.numbers.size <= len(roles):
        roles.assign("known", roles.candidates("known") or [whole], is_guess="known" not in roles)
    elif _closes_a_loop(roles):
        roles.assign("reading", roles.candidates("reading"), is_guess=True)
    else:
        # Principal facts list each station once, and may keep the reading that it came from.
        roles.assign("reading", [])
        roles.assign("gravity", [whole], is_guess=True)


def _find_by_values(roles: Roles) -> None:
    """Where a sheet's header does not say: clock times, dates, readings and names."""
    given = {id(column) for columns in roles.given.values() for column in columns}
    unnamed = [
        it
        for it in roles.table.data
        if not (it.meaning.role or specific_role(it.name, get_args(Role)) or id(it) in given)
        and any(map(cell_text, it.cells))
    ]
    # A reading may pass for a spreadsheet's date, but a date is the same for many rows.
    found = {
        "time": [it for it in unnamed if _all_are(it, is_clock)],
        "date": [it for it in unnamed if _all_are(it, is_date) and 2 * _distinct(it) <= len(roles)],
    }
    if not ("time" in roles or found["time"]):
        return
    for role, columns in found.items():
        if columns and role not in roles:
            roles.assign(role, columns[:1], is_guess=True)
            unnamed = [it for it in unnamed if it is not columns[0]]
    # Stations may be numbers too, but then the base's comes again.
    numbers = sorted((it for it in unnamed if it.is_numeric), key=_distinct)
    # A station table may have the times of its GPS fixes.
    has_header = [
        it.has_header for role in ("reading", "gravity", "height") for it in roles.candidates(role)
    ]
    if len(unnamed) <= 2 and numbers and not any(has_header):
        roles.assign("reading", numbers[-1:], is_guess=True)
        unnamed = [it for it in unnamed if it is not numbers[-1]]
        for role in (*_LENGTHS, "latitude", "longitude"):
            roles.assign(role, [it for it in roles.candidates(role) if it.has_header])
    times = {id(it) for role in ("time", "date") for it in roles.candidates(role)}
    is_named = any(id(it) not in times for it in roles.candidates("station"))
    if "reading" in roles and not is_named and not _axes(roles):
        roles.assign("station", unnamed[:1], is_guess=True)


def _distinct(column: Column) -> int:
    return len(set(map(cell_text, column.cells)))


def _all_are(column: Column, test: Callable[[str], bool]) -> bool:
    texts = list(filter(None, map(cell_text, column.cells[:20])))
    return bool(texts) and all(map(test, texts))


def _keys(roles: Roles) -> list[tuple[str, ...]]:
    """What tells one station from another, row by row, without marking any column as used."""
    named = [roles.candidates(role)[0] for role in ("station", "line") if role in roles]
    return list(
        zip(*([name_key(cell_text(it)) for it in column.cells] for column in named), strict=True)
    )


def _still_drifts(roles: Roles, whole: Column) -> bool:
    """Whether stations are read again, as a base is, and their values of whole gravity differ."""
    found: dict[tuple[str, ...], list[float]] = {}
    for key, value in zip(_keys(roles) if "station" in roles else (), whole.values, strict=False):
        if key[0] and np.isfinite(value):
            found.setdefault(key, []).append(value * (whole.stats.whole_gravity_factor or 1))
    repeats = sum(len(values) - 1 for values in found.values() if np.ptp(values) > _SAME_GRAVITY)
    return repeats > 0 and (_closes_a_loop(roles) or repeats > _CHANCE_REPEATS * len(roles))


def _closes_a_loop(roles: Roles) -> bool:
    """Whether the first station is read again after others."""
    keys = _keys(roles) if "station" in roles else []
    return any(key == keys[0] != before for before, key in pairwise(keys))


def _survey_file(
    roles: Roles, kind: str, entries: Iterable[StationEntry], logs: Iterable[Log] = ()
) -> SurveyFile:
    entries = tuple(entries)
    latitude, longitude, east, north, *_ = np.array([it.place for it in entries], float).T
    if crs := system_of(east, north, longitude, latitude):
        roles.notes.append(f"The positions are in {crs}, going by their degrees.")
        # The degrees confirm the unit of the eastings, but not that of any distances.
        if "distance" not in roles:
            roles.guesses.pop("x_unit", None)
    columns = roles.explain()
    if len(zones := roles.candidates("terrain")) > 1:
        columns["terrain"] = "+".join(zone.name for zone in zones)
        roles.guesses |= {"terrain": columns["terrain"]} if "terrain" in roles.guesses else {}
    return SurveyFile.from_dict(
        {
            "name": roles.table.name,
            "kind": kind,
            "logs": tuple(logs),
            "entries": entries,
            "crs": crs,
            "unit": roles.position_unit,
            "north_is_known": any(
                it.meaning.role == "northing" for it in roles.candidates("northing")
            ),
            "has_names": kind == "readings" or "station" in roles,
            "headers": roles.table.columns,
            "columns": columns,
            "guesses": [_guess(roles, *it) for it in roles.guesses.items()],
            "notes": tuple(dict.fromkeys(roles.notes)),
            "warnings": roles.warnings,
        }
    )


def _guess(roles: Roles, option: str, value: str) -> Guess:
    shown_for = _SHOWN_FOR.get(option, (option.removesuffix("_unit"),))
    column = next(roles.candidates(role)[0] for role in shown_for if role in roles)
    first = [text[:20] for text in map(cell_text, column.cells[:3])]
    values = ", ".join(first) + ", …" * (len(roles) > len(first))
    if column.is_numeric:
        values += f" ({column.numbers.min():.10g} to {column.numbers.max():.10g})"
    return Guess(option=option, value=value, column=column.name, values=values)


def _logs(roles: Roles, options: SurveyOptions) -> list[Log]:
    """A log for each meter of a sheet that has stations, times and readings."""
    columns = _reading_columns(roles)
    factor = roles.gravity_factor("reading")
    values = np.column_stack(
        [roles.checked(it) * (roles.gravity_factor("reading", it) or factor or 1) for it in columns]
    )
    rows = np.flatnonzero(np.isfinite(values).any(axis=1))
    if blank := np.setdiff1d(np.arange(len(roles)), rows).tolist():
        message = (
            f"{roles.place(blank[0])} has no reading; {counted(len(blank), 'such row')} skipped."
        )
        roles.warnings.append(Caution(code="unread-lines", message=message))
    stations, lines = _station_names(roles), _filled_down(roles.texts("line"), len(roles))
    meters = _filled_down(roles.texts("meter"), len(roles))
    dates, clocks = _filled_down(roles.texts("date"), len(roles)), roles.texts("time") or []
    tide, above = _tides(roles), np.nan_to_num(roles.metres("instrument_height"))
    # Under a Scintrex's own headers, the tide is already in the reading.
    applied = bool(re.fullmatch(r"GRAV\.|CorrGrav", columns[0].name))
    logs = []
    for meter in dict.fromkeys(meters[row] for row in rows):
        own = [int(row) for row in rows if meters[row] == meter]
        times = read_times(
            roles.use("time").name,
            [clocks[row] for row in own],
            [dates[row] for row in own] if any(dates) else None,
            [stations[row] for row in own],
            [roles.place(row) for row in own],
            options,
        )
        roles.notes += times.notes
        roles.guesses |= times.guesses
        roles.warnings += times.warnings
        readings = [
            MeterReading(
                stations[row], time, value, lines[row], _known(tide[row]), applied, above[row]
            )
            for row, time in zip(own, times.seconds, strict=True)
            for value in values[row][np.isfinite(values[row])]
        ]
        logs.append(
            Log.from_dict(
                {
                    "file": roles.table.name,
                    "instrument": "sheet",
                    "meter": f"Meter {meter}" if meter else "The meter",
                    "readings": readings,
                    "dated": times.dated,
                    "in_milligals": applied or factor is not None,
                    "utc_offset": times.utc_offset,
                }
            )
        )
    return logs


def _tides(roles: Roles) -> Array:
    tides = roles.milligals("tide")
    if roles.gravity_factor("tide") is None and np.any(np.abs(tides) > _GREATEST_TIDE):
        roles.notes.append("The tide's column is too large for mGal, and was read as µGal.")
        return tides / 1000
    return tides


def _reading_columns(roles: Roles) -> list[Column]:
    """The first, and any that repeat it, as "reading 1" and "reading 2" do."""
    first, *others = roles.candidates("reading")

    def stem(column: Column) -> str:
        return re.sub(r"\d+|\b[abc]\b", "", plain_words(column.name)).strip()

    columns = [first, *(other for other in others if stem(other) == stem(first))]
    roles.use("reading", columns)
    return columns


def _station_names(roles: Roles) -> list[str]:
    """A blank name is that of the row above. With no names, a station is known by its position."""
    if "station" in roles:
        names = _filled_down(roles.texts("station"), len(roles))
        if not names[0]:
            raise InputError(f"{roles.place(0)} names no station; give it one.")
        known = {name_key(name) for name in names if "\n" not in name}
        return [_one_line(name, known) for name in names]
    axes = _axes(roles)
    if "reading" not in roles:
        return [str(row + 1) for row in range(len(roles))]
    if not axes:
        raise InputError(
            f"{quoted(roles.table.name)} has no column that names the stations; add one."
        )
    return [
        " ".join(cells) for cells in zip(*(roles.texts(role) or [] for role in axes), strict=True)
    ]


def _axes(roles: Roles) -> tuple[Role, ...]:
    return next((axes for axes in _POSITIONS if all(role in roles for role in axes)), ())


def _one_line(name: str, known: set[str]) -> str:
    """A cell's second line is the rest of a long name, or a remark under one that others have."""
    whole, first = " ".join(name.split()) if "\n" in name else name, name.partition("\n")[0].strip()
    is_remarked = name_key(first) in known and name_key(whole) not in known
    return re.sub(r"(?<=\d)\.0+$", "", first if is_remarked else whole)


def _entries(roles: Roles, *, observed: bool = False) -> list[StationEntry]:
    """What each row says of its station. `observed` takes its gravity too."""
    names, lines = _station_names(roles), _filled_down(roles.texts("line"), len(roles))
    degrees = zip(roles.numbers("latitude"), roles.numbers("longitude"), strict=True)
    columns = {str(role): roles.metres(role) for role in _LENGTHS}
    columns |= {"terrain": _terrain(roles), "gradient": _gradients(roles)}
    columns["known"] = roles.milligals("known")
    if observed:
        columns |= {
            "gravity": roles.milligals("gravity"),
            "error": np.abs(roles.milligals("error")),
        }
    if "reading" not in roles:
        columns["instrument_height"] = roles.metres("instrument_height")
    entries = []
    for row, (latitude, longitude) in enumerate(degrees):
        if abs(latitude) > 90 or abs(longitude) > 360:
            raise InputError(
                f"{roles.place(row)} has a latitude of {latitude:g} and a longitude of "
                f"{longitude:g}, which are not on the globe; give them in degrees."
            )
        given = {role: _known(values[row]) for role, values in columns.items()}
        entries.append(
            StationEntry(names[row], lines[row], _known(latitude), _known(longitude), **given)
        )
    return entries


def _terrain(roles: Roles) -> Array:
    """The sum of the zones. A zone that is blank beside others adds nothing."""
    first = roles.milligals("terrain")
    if len(zones := roles.candidates("terrain")) < 2:
        return first
    roles.use("terrain", zones)
    parts = np.array(
        [roles.checked(it) * (roles.gravity_factor("terrain", it) or 1) for it in zones]
    )
    return np.where(np.isnan(parts).all(axis=0), np.nan, np.nansum(parts, axis=0))


def _gradients(roles: Roles) -> Array:
    sizes = np.abs(roles.numbers("gradient"))
    if not (sizes > 0).any():
        return np.full(sizes.size, np.nan)
    ratios = np.median(sizes[sizes > 0]) * _GRADIENT_UNITS / _USUAL_GRADIENT
    return np.asarray(sizes * _GRADIENT_UNITS[np.argmin(np.abs(np.log(ratios)))])


def _filled_down(texts: list[str] | None, count: int) -> list[str]:
    filled = [""]
    for text in texts or [""] * count:
        filled.append(text or filled[-1])
    return filled[1:]


def _known(value: float) -> float | None:
    return None if np.isnan(value) else float(value)
