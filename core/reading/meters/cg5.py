"""The Scintrex CG-5's text dump. One file may hold several surveys, each under its own header."""

import re
from dataclasses import dataclass, field

from .log import (
    DAY,
    Log,
    MeterReading,
    grouped,
    header_entry,
    midnight,
    number,
    optional_number,
    plain_name,
    position,
    time_of_day,
)

SIGNATURE = re.compile(
    r"(?m)^/\s*CG-5 (?:SURVEY|SETUP|OPTIONS)|GRAV\.[-\s,;]+SD\.[-\s,;]+TILTX"
    r"|^ *(?:-?\d+\.\d+[ \t]+){9}\d+[ \t]+\d+[ \t]+\d\d:\d\d:\d\d[ \t]+\d{5}\.\d{5}[ \t]"
)
_USUAL = "LINE STATION ALT GRAV SD TILTX TILTY TEMP TIDE DUR REJ TIME DEC.TIME+DATE TERRAIN DATE"
# A wide negative number touches the one before it.
_GAP = re.compile(r"[\s,;]+|(?<=\.\d)(?=-)|(?<=\.\d{3})(?=-)|(?<=\.\d{7})(?=-)")


@dataclass
class _Header:
    """All that the lines above a reading say about it."""

    entries: dict[str, str] = field(default_factory=dict)
    columns: list[str] | None = None
    line: str = ""
    # The whole days of DEC.TIME+DATE at the survey's first reading.
    first_day: int | None = None

    def read(self, text: str) -> None:
        if re.search(r"GRAV\.?[-\s,;]+SD", text):
            self.columns = [name.rstrip(".") for name in re.findall(r"[A-Z][A-Z.+]*", text)]
        elif text.startswith("Line"):
            self.line = plain_name(text[4:].strip(" \t,;"))
        else:
            key, value = header_entry(text)
            self.entries[key] = value
            if key == "date":
                self.first_day = None

    def angle(self, key: str) -> float | None:
        text = self.entries.get(key, "")
        value = optional_number(text.rstrip("NSEW"))
        return -abs(value) if value and text.endswith(("S", "W")) else value


def read_cg5(file: str, lines: list[str], unread: list[int]) -> list[Log]:
    """The file's logs. The numbers of lines that could not be read are added to `unread`."""
    header = _Header()
    rows = []
    for place, line in enumerate(lines, 1):
        text = line.strip()
        if not re.match(r"-?\d", text):
            header.read(text)
            continue
        try:
            rows.append(_row(text, header))
        except (ValueError, KeyError, OverflowError):
            unread.append(place)
    return grouped(file, "CG-5", rows)


def _row(text: str, header: _Header) -> tuple[str, bool, float, MeterReading]:
    cells = _GAP.split(text.replace("/ ", "/").rstrip(",;"))
    names = header.columns or _USUAL.split()[: max(len(cells), 14)]
    row = dict(zip(names, cells, strict=True))
    start, dated = _start_of_day(row, header)
    typed = position(header.angle("lat"), header.angle("long"))
    logged = position(optional_number(row.get("LAT")), optional_number(row.get("LONG")))
    reading = MeterReading(
        plain_name(row.get("STATION", "")),
        start + time_of_day(row["TIME"]),
        number(row["GRAV"]),
        plain_name(row.get("LINE", header.line)),
        optional_number(row.get("TIDE")),
        # The column is filled even when the option is off. It is on as the meter is delivered.
        not header.entries.get("tide correction", "").upper().startswith("N"),
        0.0,
        *typed,
        optional_number(row.get("ALT")),
        *logged,
    )
    meter = f"CG-5 {header.entries.get('instrument s/n', '')}".strip()
    # UTC is the clock plus GMT DIFF., so that east is negative.
    return meter, dated, 0.0 - (optional_number(header.entries.get("gmt diff.")) or 0.0), reading


def _start_of_day(row: dict[str, str], header: _Header) -> tuple[float, bool]:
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
