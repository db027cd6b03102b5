"""The Scintrex CG-6's survey file."""

import re

from .log import (
    Log,
    MeterReading,
    grouped,
    header_entry,
    midnight,
    number,
    optional_number,
    position,
    time_of_day,
)

SIGNATURE = re.compile(r"(?m)^/\s*CG-6 (?:Survey|Calibration)|Date[\s,;]+Time[\s,;]+CorrGrav")
_FLAGS = re.compile(r"Corrections\[(.*)\]")


def read_cg6(file: str, lines: list[str], unread: list[int]) -> list[Log]:
    """The file's logs. The numbers of lines that could not be read are added to `unread`."""
    meter, columns, delimiter, rows = "CG-6", [], None, []
    for place, line in enumerate(lines, 1):
        text = line.strip()
        if "CorrGrav" in text:
            delimiter = next((mark for mark in "\t;," if mark in text), None)
            columns = [name.strip() for name in text.lstrip("/").split(delimiter)]
        elif text.startswith("/"):
            key, value = header_entry(text)
            if key == "instrument serial number":
                meter = f"CG-6 {value.lstrip('0')}"
        elif text:
            cells = [cell.strip() for cell in text.split(delimiter)]
            try:
                # Its clock is UTC.
                rows.append((meter, True, 0.0, _reading(dict(zip(columns, cells, strict=True)))))
            except (ValueError, KeyError, IndexError, OverflowError):
                unread.append(place)
    return grouped(file, "CG-6", rows)


def _reading(row: dict[str, str]) -> MeterReading:
    def optional(name: str) -> float | None:
        return optional_number(row.get(name))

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
        if flags := _FLAGS.fullmatch(name):
            order = flags[1].split("-")
            # A spreadsheet drops leading zeros.
            return digits.zfill(len(order))[order.index("tide")] == "1"
    return True
