"""What a gravimeter or a field sheet recorded, in one form for every instrument."""

import math
import re
from collections.abc import Iterable
from datetime import date
from typing import Literal, NamedTuple

from pydantic import Field

from ...base import Record

HOUR = 3600.0
DAY = 24 * HOUR
EPOCH = date(1970, 1, 1)

Instrument = Literal["CG-5", "CG-6", "Burris", "sheet"]


class MeterReading(NamedTuple):
    """One reading. It is stored as a list, so a new field goes last and has a default."""

    station: str  # empty where the meter logs only a position
    time: float  # seconds on the meter's clock: since 1970 if the log is dated
    value: float  # mGal, or dial units on a sheet
    line: str = ""
    tide: float | None = None  # the meter's own correction, to be added
    tide_applied: bool = False  # whether `value` already includes a tide correction
    instrument_height: float = 0.0  # metres above the station's mark
    # As typed into the meter, which computes its tide from them and never from its GPS.
    latitude: float | None = None
    longitude: float | None = None
    elevation: float | None = None
    gps_latitude: float | None = None
    gps_longitude: float | None = None


class Log(Record):
    """One meter's readings under one header."""

    file: str
    instrument: Instrument
    meter: str
    readings: tuple[MeterReading, ...] = Field(min_length=1)
    dated: bool = True
    in_milligals: bool = True  # a sheet may hold dial units
    # Hours by which the clock is said to be ahead of UTC; None where nothing says.
    utc_offset: float | None = Field(None, ge=-24, le=24)


def number(text: str) -> float:
    """A finite number of a size that a meter could write, or else `ValueError`."""
    value = float(text)
    if not (math.isfinite(value) and abs(value) < 1e10):
        raise ValueError(text)
    return value


def optional_number(text: str | None) -> float | None:
    """None for a column that is absent, or holds a mark such as "--"."""
    try:
        return number(text or "")
    except ValueError:
        return None


def position(latitude: float | None, longitude: float | None) -> tuple[float | None, float | None]:
    """Both coordinates, or neither if one is missing or cannot be on the globe."""
    if latitude is None or longitude is None or abs(latitude) > 90 or abs(longitude) > 360:
        return None, None
    return latitude, longitude


def midnight(text: str) -> float:
    """The start of a date, written year first or else month first, in seconds since 1970."""
    first, second, third = map(int, re.split(r"[/.-]", text.replace(" ", "")))
    day = date(first, second, third) if first > 31 else date(third, first, second)
    if not 1900 < day.year < 2200:
        raise ValueError(text)
    return (day - EPOCH).days * DAY


def time_of_day(text: str) -> float:
    """Seconds since midnight, from "9:05", "09:05:30" or "9:05 pm"."""
    match = re.fullmatch(
        r"(?i)(\d{1,2})[:h]([0-5]\d)(?::([0-5]\d(?:\.\d*)?))? ?(?:([ap])\.?m\.?)?", text
    )
    if not match or int(match[1]) > 24:
        raise ValueError(text)
    hours = int(match[1])
    if match[4]:
        hours = hours % 12 + 12 * (match[4].lower() == "p")
    return hours * HOUR + int(match[2]) * 60 + float(match[3] or 0)


def plain_name(text: str) -> str:
    """A station or line as people write it: the CG-5's "14.0000000" is "14"."""
    match = re.fullmatch(r"(-?\d+)\.(\d*?)0*([NSEW]?)", text)
    return text if not match else match[1] + f".{match[2]}" * bool(match[2]) + match[3]


def header_entry(line: str) -> tuple[str, str]:
    """The key, in lower case, and the value of a line such as "/  GMT DIFF.:  -2.0"."""
    key, _, value = line.lstrip("/").partition(":")
    return key.strip(" \t,;").lower(), value.strip(" \t,;")


def grouped(
    file: str, instrument: Instrument, readings: Iterable[tuple[str, bool, float, MeterReading]]
) -> list[Log]:
    """One log for each meter and clock, from rows of (meter, dated, UTC offset, reading)."""
    groups: dict[tuple[str, bool, float], list[MeterReading]] = {}
    for meter, dated, offset, reading in readings:
        groups.setdefault((meter, dated, offset), []).append(reading)
    shared = {"file": file, "instrument": instrument}
    return [
        Log.from_dict(
            {**shared, "meter": meter, "dated": dated, "utc_offset": offset, "readings": rows}
        )
        for (meter, dated, offset), rows in groups.items()
    ]
