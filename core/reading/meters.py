"""The files that gravimeters write (Scintrex CG-5 and CG-6, ZLS Burris), as logs of readings."""

import math
import re
from dataclasses import dataclass, field
from datetime import date
from typing import Literal, NamedTuple

from pydantic import Field

from ..base import Caution, InputError, Record
from .tables.options import counted, quoted
from .tables.units import metres_in

HOUR = 3600.0
DAY = 24 * HOUR
EPOCH = date(1970, 1, 1)

Instrument = Literal["CG-5", "CG-6", "Burris", "sheet"]

_DATE = r"(?:\d{4}[/-]\d\d?[/-]\d\d?|\d\d?[/-]\d\d?[/-]\d{4})"
_SIGNATURES: dict[Instrument, re.Pattern[str]] = {
    "CG-6": re.compile(
        r"(?m)^/\s*CG-6 (?:Gravity )?(?:Survey|Calibration)|Date[\s,;]+Time[\s,;]+CorrGrav"
        r"|^/\s*CorrGravity\("
    ),
    "CG-5": re.compile(
        r"(?m)^/\s*CG-5 (?:SURVEY|SETUP|OPTIONS)|GRAV\.[-\s,;]+SD\.[-\s,;]+TILTX"
        r"|^ *(?:-?\d+\.\d+[ \t]+){9}\d+[ \t]+\d+[ \t]+\d\d:\d\d:\d\d[ \t]+\d{5}\.\d{5}[ \t]"
    ),
    "Burris": re.compile(
        rf"(?m)[ \t,]B-?\d{{1,4}}[ \t,]+{_DATE}[ \t,]+\d\d?:\d\d:\d\d"
        rf"(?:[ \t,]+-?[\d.]+){{11}}[ \t,]*$"
        rf"|[ \t,]{_DATE}[ \t,]+\d\d?:\d\d:\d\d[ \t,]+\d{{3,4}}\.\d+[ \t,]+\d+[05]0"
        r"(?:[ \t,]+-?[\d.]+){9}[ \t,]*$"
    ),
}
_LINES_SEARCHED = 80

_CG5_COLUMNS = "ALT GRAV SD TILTX TILTY TEMP TIDE DUR REJ TIME DEC.TIME+DATE TERRAIN DATE"
# A wide negative number touches the one before it.
_CG5_GAP = re.compile(r"[\s,;]+|(?<=\.\d)(?=-)|(?<=\.\d{3})(?=-)|(?<=\.\d{7})(?=-)")
# Degrees. Notes name stations only if each name stays within this of one place: about 100 m.
_SAME_STATION = 0.001
_CG6_FLAGS = re.compile(r"Corrections\[(.*)\]")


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


# A reading with its meter, whether it is dated, and the hours that its clock is ahead of UTC.
_Logged = tuple[str, bool, float, MeterReading]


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


def _optional_number(text: str | None) -> float | None:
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


def _header_entry(line: str) -> tuple[str, str]:
    """The key, in lower case, and the value of a line such as "/  GMT DIFF.:  -2.0"."""
    key, _, value = line.lstrip("/").partition(":")
    return key.strip(" \t,;").lower(), value.strip(" \t,;")


def recognise_meter(lines: list[str]) -> Instrument | None:
    """The instrument whose export these lines are, judged from the first few."""
    start = "\n".join(line[:400] for line in lines[:_LINES_SEARCHED])
    return next((name for name, signature in _SIGNATURES.items() if signature.search(start)), None)


@dataclass
class Export:
    """An instrument's file once read: a log for each meter and clock."""

    logs: list[Log] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[Caution] = field(default_factory=list)
    unread: list[int] = field(default_factory=list)  # the numbers of damaged lines


def read_export(file: str, lines: list[str], instrument: Instrument) -> Export:
    """The readings in the lines of a file that `recognise_meter` has recognised."""
    export = Export()
    read = {"CG-6": _cg6_readings, "CG-5": _cg5_readings, "Burris": _burris_readings}[instrument]
    groups: dict[tuple[str, bool, float], list[MeterReading]] = {}
    for meter, dated, offset, reading in read(lines, export):
        groups.setdefault((meter, dated, offset), []).append(reading)
    shared = {"file": file, "instrument": instrument}
    export.logs = [
        Log.from_dict(
            {**shared, "meter": meter, "dated": dated, "utc_offset": offset, "readings": rows}
        )
        for (meter, dated, offset), rows in groups.items()
    ]
    unread = export.unread
    first = f"line {unread[0]} reads {quoted(lines[unread[0] - 1], 70)}" if unread else ""
    if not export.logs:
        cause = f" that can be read: {first}" if unread else ""
        raise InputError(f"{quoted(file)} is a {instrument} file with no readings{cause}.")
    if unread:
        message = (
            f"Skipped {counted(len(unread), 'line')} of {quoted(file)} that could not be read; "
            f"{first}. Mend the file if they are readings."
        )
        export.warnings.append(Caution(code="unread-lines", message=message))
    return export


@dataclass
class _Cg5Header:
    """All that the lines above a reading say about it."""

    entries: dict[str, str] = field(default_factory=dict)
    columns: list[str] | None = None
    # Whether rows that have no line of column names start with a latitude and a longitude.
    has_positions: bool = False
    line: str = ""
    note: str = ""
    # The whole days of DEC.TIME+DATE at the survey's first reading.
    first_day: int | None = None

    def read(self, text: str) -> None:
        if re.search(r"GRAV\.?[-\s,;]+SD", text):
            self.columns = [name.rstrip(".") for name in re.findall(r"[A-Z][A-Z.+]*", text)]
        elif text.startswith("Line"):
            self.line = plain_name(text[4:].strip(" \t,;"))
        else:
            key, value = _header_entry(text)
            self.entries[key] = value
            if key == "date":
                self.first_day = None
            # A bare number beside a station's note is the air pressure.
            if key == "note" and not (self.note and _optional_number(value) is not None):
                self.note = value

    def angle(self, key: str) -> float | None:
        text = self.entries.get(key, "")
        value = _optional_number(text.rstrip("NSEW"))
        return -abs(value) if value and text.endswith(("S", "W")) else value


def _cg5_readings(lines: list[str], export: Export) -> list[_Logged]:
    """One file may hold several surveys, each under its own header."""
    header = _Cg5Header(has_positions=_starts_with_positions(lines))
    rows, notes, is_unlabelled = [], [""], False
    for place, line in enumerate(lines, 1):
        text = line.strip()
        if not re.match(r"-?\d", text):
            header.read(text)
            continue
        try:
            rows.append(_cg5_reading(text, header))
        except (ValueError, KeyError, OverflowError):
            export.unread.append(place)
            continue
        notes.append(header.note or notes[-1])
        header.note = ""
        is_unlabelled |= header.columns is None
    if is_unlabelled:
        first = "latitude and longitude" if header.has_positions else "line and station"
        export.notes.append(
            f"The CG-5's columns have no names; the first two were read as {first}."
        )
    return _named_in_notes(rows, notes[1:], export)


def _starts_with_positions(lines: list[str]) -> bool:
    """Lines and stations are round numbers, and a position fills its decimals."""
    starts = (re.match(r"\s*(-?\d+\.\d+)[\s,;]*(-?\d+\.\d+)", line) for line in lines)
    pairs = {(float(start[1]), float(start[2])) for start in starts if start} - {(0, 0)}
    placed = [it for it in pairs if any(position(*it)) and any(x != round(x, 3) for x in it)]
    return 2 * len(placed) > len(pairs)


def _named_in_notes(rows: list[_Logged], notes: list[str], export: Export) -> list[_Logged]:
    """A CG-5 takes only numbers for stations, so some crews type a note at each: "PIER 44.0"."""
    names = [re.sub(r"(?:[\s,;]+-?\d+[.,]\d+)+$", "", note) for note in notes]
    if not all(names) or len(set(names)) < 2 or len({row[3].station for row in rows}) > 1:
        return rows
    places: dict[str, tuple[float, float]] = {}
    for name, (*_, reading) in zip(names, rows, strict=True):
        if reading.gps_latitude and reading.gps_longitude:
            here = reading.gps_latitude, reading.gps_longitude
            if math.dist(places.setdefault(name, here), here) > _SAME_STATION:
                return rows
    rest = " The numbers after the names were not used." * (names != notes)
    export.notes.append(f"The CG-5's stations are named as in its notes.{rest}")
    return [
        (*row[:3], row[3]._replace(station=name)) for row, name in zip(rows, names, strict=True)
    ]


def _cg5_reading(text: str, header: _Cg5Header) -> _Logged:
    cells = _CG5_GAP.split(text.replace("/ ", "/").rstrip(",;"))
    first = ["LAT", "LONG"] if header.has_positions else ["LINE", "STATION"]
    names = header.columns or [*first, *_CG5_COLUMNS.split()][: max(len(cells), 14)]
    row = dict(zip(names, cells, strict=True))
    start, dated = _start_of_day(row, header)
    typed = position(header.angle("lat"), header.angle("long"))
    logged = position(_optional_number(row.get("LAT")), _optional_number(row.get("LONG")))
    reading = MeterReading(
        plain_name(row.get("STATION", "")),
        start + time_of_day(row["TIME"]),
        number(row["GRAV"]),
        plain_name(row.get("LINE", header.line)),
        _optional_number(row.get("TIDE")),
        # The column is filled even when the option is off. It is on as the meter is delivered.
        not header.entries.get("tide correction", "").upper().startswith("N"),
        0.0,
        *typed,
        _optional_number(row.get("ALT")),
        *logged,
    )
    meter = f"CG-5 {header.entries.get('instrument s/n', '')}".strip()
    # UTC is the clock plus GMT DIFF., so that east is negative.
    return meter, dated, 0.0 - (_optional_number(header.entries.get("gmt diff.")) or 0.0), reading


def _start_of_day(row: dict[str, str], header: _Cg5Header) -> tuple[float, bool]:
    """The midnight before a reading, and whether its date is known."""
    if "DATE" in row:
        return midnight(row["DATE"]), True
    # DEC.TIME+DATE follows no calendar, but it does count the days of one survey.
    day = int(number(row.get("DEC.TIME+DATE", "0")))
    if header.first_day is None:
        header.first_day = day
    try:
        return midnight(header.entries["date"]) + (day - header.first_day) * DAY, True
    except (KeyError, ValueError):
        return day * DAY, False


def _cg6_readings(lines: list[str], export: Export) -> list[_Logged]:
    if any(re.match(r"/\s*Column Headers", line) for line in lines[:_LINES_SEARCHED]):
        return _cg6_stream_readings(lines, export)
    meter, columns, delimiter, rows = "CG-6", [], None, []
    for place, line in enumerate(lines, 1):
        text = line.strip()
        if "CorrGrav" in text:
            delimiter = next((mark for mark in "\t;," if mark in text), None)
            columns = [name.strip() for name in text.lstrip("/").split(delimiter)]
        elif text.startswith("/"):
            key, value = _header_entry(text)
            if key == "instrument serial number":
                meter = f"CG-6 {value.lstrip('0')}"
        elif text:
            cells = [cell.strip() for cell in text.split(delimiter)]
            try:
                # Its clock is UTC.
                rows.append(
                    (meter, True, 0.0, _cg6_reading(dict(zip(columns, cells, strict=True))))
                )
            except (ValueError, KeyError, IndexError, OverflowError):
                export.unread.append(place)
    return rows


def _cg6_reading(row: dict[str, str]) -> MeterReading:
    def optional(name: str) -> float | None:
        return _optional_number(row.get(name))

    gps = position(optional("LatGPS"), optional("LonGPS"))
    return MeterReading(
        row["Station"],
        midnight(row["Date"]) + time_of_day(row["Time"]),
        number(row["CorrGrav"]),
        row.get("Line", ""),
        optional("TideCorr"),
        _tide_applied(row),
        optional("InstrHeight") or 0.0,
        *position(optional("LatUser"), optional("LonUser")),
        optional("ElevUser"),
        *(gps if any(gps) else (None, None)),
    )


def _tide_applied(row: dict[str, str]) -> bool:
    """The last column's name lists the corrections, and its digits say which are on."""
    for name, digits in row.items():
        if flags := _CG6_FLAGS.fullmatch(name):
            order = flags[1].split("-")
            # A spreadsheet drops leading zeros.
            return digits.zfill(len(order))[order.index("tide")] == "1"
    return True


def _cg6_stream_readings(lines: list[str], export: Export) -> list[_Logged]:
    """The record of every second: each occupation has a header, with a line for each column."""
    header: dict[str, str] = {}
    columns: list[tuple[str, str]] = []
    rows = []
    for place, line in enumerate(lines, 1):
        if (text := line.strip()).startswith("/"):
            key, value = _header_entry(text)
            if key == "column headers":
                columns = []
            elif ":" in text:
                header[key] = value
            elif key and not key.startswith("cg-6"):
                name, _, unit = key.rstrip(")").partition("(")
                columns.append((name.strip(), unit))
        elif text:
            try:
                reading = _cg6_stream_reading(re.split(r"[\s,;]+", text), columns, header)
                rows.append(
                    (f"CG-6 {header.get('meter', '').lstrip('0')}".strip(), True, 0.0, reading)
                )
            except (ValueError, KeyError, OverflowError):
                export.unread.append(place)
    return rows


def _cg6_stream_reading(
    cells: list[str], columns: list[tuple[str, str]], header: dict[str, str]
) -> MeterReading:
    row = {name: number(cell) for (name, _), cell in zip(columns, cells, strict=True)}
    day = midnight(f"{row['year']:.0f}-{row['month']:.0f}-{row['dayofmonth']:.0f}")
    clock = row["hour"] * HOUR + row["minute"] * 60 + row["second"] + row.get("millisec", 0) / 1000
    return MeterReading(
        header["station"],
        day + clock,
        row["corrgravity"],
        header.get("line", ""),
        row.get("tidalcorr"),
        not header.get("tidal correction", "").lower().startswith("dis"),
        row.get("instheight", 0.0) * (metres_in(dict(columns).get("instheight")) or 0.01),
        *position(row.get("latitude"), row.get("longitude")),
        row.get("elevation"),
    )


def _burris_readings(lines: list[str], export: Export) -> list[_Logged]:
    """Its columns are known by their order: station, operator (not always), meter, date, time,
    gravity, dial, feedback, tide, three corrections, instrument height, elevation and position.
    """
    rows = []
    for place, line in enumerate(lines, 1):
        text = line.strip(" \t,")
        if text and not text.startswith(("Station", "#")):
            try:
                rows.append(_burris_reading(text))
            except (ValueError, OverflowError):
                export.unread.append(place)
    return rows


def _burris_reading(text: str) -> _Logged:
    delimiter = next((mark for mark in ",\t" if mark in text), None)
    cells = [cell.strip() for cell in text.split(delimiter)]
    if len(cells) not in (15, 16):
        raise ValueError(text)
    meter, day, clock = cells[-14:-11]
    gravity, _, _, tide, _, _, _, height, elevation, latitude, longitude = map(number, cells[-11:])
    reading = MeterReading(
        cells[0],
        midnight(day) + time_of_day(clock),
        gravity,
        "",
        tide,
        True,
        height,
        *position(latitude, longitude),
        elevation,
    )
    return f"Burris {meter}", True, 0.0, reading
