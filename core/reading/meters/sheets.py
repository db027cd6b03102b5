"""Typed sheets of readings, tables of stations or of observed gravity, and dial tables."""

import re

import numpy as np

from ...base import Array, Caution, InputError
from ..columns.names import plain_words
from ..options import counted, listed, quoted
from ..table import Column, Table
from .fields import Fields, Role
from .log import Log, MeterReading
from .survey import DialStep, Site
from .times import read_times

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


def read_sheet(fields: Fields) -> list[Log]:
    """A log for each meter of a sheet that has stations, times and readings."""
    columns = _reading_columns(fields)
    factor = fields.gravity_factor("reading")
    values = np.column_stack([fields.checked(column) for column in columns]) * (factor or 1.0)
    rows = np.flatnonzero(np.isfinite(values).any(axis=1))
    if blank := np.setdiff1d(np.arange(len(fields)), rows).tolist():
        message = (
            f"{fields.place(blank[0])} has no reading; {counted(len(blank), 'such row')} skipped."
        )
        fields.warnings.append(Caution(code="unread-lines", message=message))
    stations, lines = station_names(fields), _filled_down(fields.texts("line"), len(fields))
    meters = _filled_down(fields.texts("meter"), len(fields))
    dates, clocks = _filled_down(fields.texts("date"), len(fields)), fields.texts("time") or []
    tide, above = fields.milligals("tide"), np.nan_to_num(fields.metres("instrument_height"))
    # Under a Scintrex's own headers, the tide is already in the reading.
    applied = bool(re.fullmatch(r"GRAV\.|CorrGrav", columns[0].name))
    logs = []
    for meter in dict.fromkeys(meters[row] for row in rows):
        own = [int(row) for row in rows if meters[row] == meter]
        times = read_times(
            fields.use("time").name,
            [clocks[row] for row in own],
            [dates[row] for row in own] if any(dates) else None,
            [stations[row] for row in own],
            [fields.place(row) for row in own],
        )
        fields.notes += times.notes
        fields.warnings += times.warnings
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
                    "file": fields.table.name,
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


def _reading_columns(fields: Fields) -> list[Column]:
    """The first, and any that repeat it, as "reading 1" and "reading 2" do."""
    first, *others = fields.candidates("reading")

    def stem(column: Column) -> str:
        return re.sub(r"\d+|\b[abc]\b", "", plain_words(column.name)).strip()

    columns = [first, *(other for other in others if stem(other) == stem(first))]
    fields.use("reading", columns)
    return columns


def station_names(fields: Fields) -> list[str]:
    """A blank name is that of the row above. With no names, a station is known by its position."""
    if "station" in fields:
        names = _filled_down(fields.texts("station"), len(fields))
        if not names[0]:
            raise InputError(f"{fields.place(0)} names no station; give it one.")
        return [re.sub(r"(?<=\d)\.0+$", "", name) for name in names]
    axes = next((roles for roles in _POSITIONS if all(role in fields for role in roles)), ())
    if "reading" not in fields:
        return [str(row + 1) for row in range(len(fields))]
    if not axes:
        raise InputError(
            f"{quoted(fields.table.name)} has no column that names the stations; add one."
        )
    return [
        " ".join(cells) for cells in zip(*(fields.texts(role) or [] for role in axes), strict=True)
    ]


def read_sites(fields: Fields, *, observed: bool = False) -> list[Site]:
    """What each row says of its station. `observed` takes its gravity too."""
    names, lines = station_names(fields), _filled_down(fields.texts("line"), len(fields))
    degrees = zip(fields.numbers("latitude"), fields.numbers("longitude"), strict=True)
    columns = {str(role): fields.metres(role) for role in _LENGTHS}
    columns |= {"terrain": fields.milligals("terrain"), "gradient": _gradients(fields)}
    if observed:
        columns |= {
            "gravity": fields.milligals("gravity"),
            "error": np.abs(fields.milligals("error")),
        }
    else:
        columns["known"] = fields.milligals("known")
    if not observed and "reading" not in fields:
        columns["instrument_height"] = fields.metres("instrument_height")
    sites = []
    for row, (latitude, longitude) in enumerate(degrees):
        if abs(latitude) > 90 or abs(longitude) > 360:
            raise InputError(
                f"{fields.place(row)} has a latitude of {latitude:g} and a longitude of "
                f"{longitude:g}, which are not on the globe; give them in degrees."
            )
        given = {role: _known(values[row]) for role, values in columns.items()}
        sites.append(Site(names[row], lines[row], _known(latitude), _known(longitude), **given))
    if observed and (lacking := [site.name for site in sites if site.gravity is None]):
        fields.notes.append(
            f"Left out {counted(len(lacking), 'row')} with no gravity: {listed(lacking)}."
        )
    return sites


def _gradients(fields: Fields) -> Array:
    sizes = np.abs(fields.numbers("gradient"))
    if not (sizes > 0).any():
        return np.full(sizes.size, np.nan)
    ratios = np.median(sizes[sizes > 0]) * _GRADIENT_UNITS / _USUAL_GRADIENT
    return np.asarray(sizes * _GRADIENT_UNITS[np.argmin(np.abs(np.log(ratios)))])


def dial_steps(table: Table) -> list[DialStep] | None:
    """The rows of a dial table, known by its values: a counter, its mGal, and perhaps a factor."""
    numeric = [column.values for column in table.data if column.is_numeric]
    if len(numeric) not in (2, 3) or len(numeric) < len(table.data) or table.places.size < 2:
        return None
    counter, milligals, *rest = numeric
    whole = np.isfinite(counter + milligals)
    counter, milligals = counter[whole], milligals[whole]
    if counter.size < 2 or np.any(np.diff(counter) <= 0) or np.any(counter % 10):
        return None
    slopes = np.diff(milligals) / np.diff(counter)
    if not (slopes.min() > 0 and slopes.max() < 1.2 * slopes.min()):
        return None
    factors = np.append(slopes, slopes[-1])
    if rest:
        given = np.where(np.isnan(rest[0][whole]), factors, rest[0][whole])
        # A slip in typing the table would move every reading in its interval.
        wrong = np.flatnonzero(np.abs(given - factors)[:-1] * np.diff(counter) > 0.05)
        if wrong.size > counter.size / 2:
            return None
        if wrong.size:
            raise InputError(
                f"In the dial table {quoted(table.name)}, the factor at {counter[wrong[0]]:g} does "
                "not lead to the next row's value; check both rows against the maker's table."
            )
        factors = given
    return [DialStep(*row) for row in zip(counter, milligals, factors, strict=True)]


def _filled_down(texts: list[str] | None, count: int) -> list[str]:
    filled = [""]
    for text in texts or [""] * count:
        filled.append(text or filled[-1])
    return filled[1:]


def _known(value: float) -> float | None:
    return None if np.isnan(value) else float(value)
