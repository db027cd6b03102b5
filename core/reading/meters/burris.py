"""The ZLS Burris's export, whose columns are known by their order.

They are station, operator (not always), meter, date, time, gravity, dial, feedback, tide, three
corrections, instrument height, elevation, latitude and longitude.
"""

import re

from .log import Log, MeterReading, grouped, midnight, number, position, time_of_day

_DATE = r"(?:\d{4}[/-]\d\d?[/-]\d\d?|\d\d?[/-]\d\d?[/-]\d{4})"
SIGNATURE = re.compile(
    rf"(?m)[ \t,]B-?\d{{1,4}}[ \t,]+{_DATE}[ \t,]+\d\d?:\d\d:\d\d(?:[ \t,]+-?[\d.]+){{11}}[ \t,]*$"
    rf"|[ \t,]{_DATE}[ \t,]+\d\d?:\d\d:\d\d[ \t,]+\d{{3,4}}\.\d+[ \t,]+\d+[05]0"
    r"(?:[ \t,]+-?[\d.]+){9}[ \t,]*$"
)


def read_burris(file: str, lines: list[str], unread: list[int]) -> list[Log]:
    """The file's logs. The numbers of lines that could not be read are added to `unread`."""
    rows = []
    for place, line in enumerate(lines, 1):
        text = line.strip(" \t,")
        if text and not text.startswith(("Station", "#")):
            try:
                rows.append(_row(text))
            except (ValueError, OverflowError):
                unread.append(place)
    return grouped(file, "Burris", rows)


def _row(text: str) -> tuple[str, bool, float, MeterReading]:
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
