"""A typed sheet's dates and times, in the many ways that people write them."""

import re
from dataclasses import dataclass, field
from datetime import datetime

import numpy as np

from ..base import Array, Caution, InputError
from ..reading.meters import DAY, EPOCH, HOUR, midnight, time_of_day
from ..reading.tables.options import quoted
from ..reading.tables.units import plain_words

_CLOCK = re.compile(
    r"(?i)(?:(?P<date>.*?\d)[ T,]+)?(?P<clock>\d\d?[:h]\d\d(?::\d\d(?:\.\d*)?)? ?(?:[ap]\.?m\.?)?)"
    r" ?(?P<zone>Z|UTC|GMT|[+-]\d\d:?\d\d)?"
)
_NUMERIC_DATE = re.compile(r"(\d\d?)([/.-])(\d\d?)\2(\d{4}|\d\d)")
_WORDED_DATES = ("%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y", "%d %b %y", "%Y%m%d")
_SECONDS_IN = {
    r"s|secs?|seconds?": 1.0,
    r"mins?|minutes?": 60.0,
    r"h|hrs?|hours?": HOUR,
    r"days?": DAY,
}
# A spreadsheet's number for 1 January 1970.
_SPREADSHEET_EPOCH = 25569


@dataclass
class Times:
    seconds: Array
    dated: bool = False
    utc_offset: float | None = None
    notes: list[str] = field(default_factory=list)
    warnings: list[Caution] = field(default_factory=list)


def read_times(
    header: str, clocks: list[str], dates: list[str] | None, stations: list[str], places: list[str]
) -> Times:
    """`places` names each row for messages. A blank date is that of the row above."""
    matches = [_CLOCK.fullmatch(text) for text in clocks]
    if any(matches):
        times = _from_clocks(matches, clocks, places)
        if dates is None and any(match and match["date"] for match in matches):
            dates = [match["date"] or "" for match in matches if match]
    else:
        times = _from_numbers(header, clocks, places)
    if re.search(r"\b(?:utc|gmt|ut)\b", plain_words(header)):
        stated = re.search(r"(?i)(?:utc|gmt) ?([+-]\d\d?(?:\.\d+)?)", header)
        times.utc_offset = float(stated[1]) if stated else 0.0
    if times.dated:
        return times
    starts = _day_starts(dates, places, times) if dates and any(dates) else None
    times.seconds = _in_order(times.seconds, starts, stations)
    return times


def _from_clocks(matches: list[re.Match[str] | None], texts: list[str], places: list[str]) -> Times:
    times = Times(np.empty(len(texts)))
    for row, match in enumerate(matches):
        try:
            times.seconds[row] = time_of_day(match["clock"].strip() if match else "")
        except ValueError:
            raise _not_a("time such as 09:05", texts[row], places[row]) from None
        if match and (zone := match["zone"]):
            hours = 0.0 if zone.isalpha() else int(zone[1:3]) + int(zone[-2:]) / 60
            times.utc_offset = -hours if zone[0] == "-" else hours
    return times


def _from_numbers(header: str, texts: list[str], places: list[str]) -> Times:
    numbers = np.empty(len(texts))
    for row, text in enumerate(texts):
        if not re.fullmatch(r"-?\d{1,10}(?:[.,]\d*)?(?:e-\d+)?", text):
            raise _not_a("time such as 09:05, or a number of minutes", text, places[row])
        numbers[row] = float(text.replace(",", "."))
    words = plain_words(header)
    is_hhmm = all(re.fullmatch(r"[012]?\d[0-5]\d", text) for text in texts) and numbers.min() >= 400
    for pattern, seconds in _SECONDS_IN.items():
        if re.search(rf"\b(?:{pattern})\b", words) and not (is_hhmm and seconds == HOUR):
            return Times(numbers * seconds)
    if is_hhmm:
        form, times = "hours and minutes (0930)", Times(numbers // 100 * HOUR + numbers % 100 * 60)
    elif numbers.min() > 30_000 and numbers.max() < 70_000 and (numbers % 1).any():
        form, times = "a spreadsheet's dates", Times((numbers - _SPREADSHEET_EPOCH) * DAY, True)
    elif numbers.max() < 1:
        form, times = "fractions of a day", Times(numbers * DAY)
    elif numbers.max() <= 24 and all(re.fullmatch(r"\d+[.,][0-5]\d", text) for text in texts):
        form, times = "hours and minutes (9.30)", Times(numbers // 1 * HOUR + numbers % 1 * 6000)
    elif numbers.max() <= 24 and (numbers % 1).any():
        form, times = "decimal hours", Times(numbers * HOUR)
    else:
        form, times = "minutes", Times(numbers * 60)
    times.notes.append(f"The times in {quoted(header)} were read as {form}.")
    return times


def _day_starts(dates: list[str], places: list[str], times: Times) -> Array:
    """Each row's midnight. Labels such as 1 and 2 part the days without dating them."""
    filled = [next(text for text in dates if text)]
    for text in dates:
        filled.append(re.sub(r"[ T]00:00:00$", "", text) or filled[-1])
    different = list(dict.fromkeys(filled[1:]))
    day_first, month_first = ([_midnight(text, order) for text in different] for order in (0, 1))
    readable = [starts for starts in (day_first, month_first) if None not in starts]
    if not readable and any(day_first + month_first):
        text = different[day_first.index(None)]
        raise _not_a("date such as 2024-05-31", text, places[filled.index(text, 1) - 1])
    times.dated = bool(readable)
    starts = np.array(readable or [[day * DAY for day in range(len(different))]], dtype=float)
    # A survey's days lie close together.
    spans = np.ptp(starts, axis=1)
    if len(readable) == 2 and day_first != month_first and spans[0] == spans[1]:
        message = (
            f"The date {quoted(different[0])} was read with the day first, for the tide. If the "
            "month is first, write the dates as 2024-05-31."
        )
        times.warnings.append(Caution(code="date-order", message=message))
    chosen = dict(zip(different, starts[np.argmin(spans)], strict=True))
    return np.array([chosen[text] for text in filled[1:]])


def _midnight(text: str, month_first: int) -> float | None:
    if match := _NUMERIC_DATE.fullmatch(text):
        day, month = (match[3], match[1]) if month_first and match[2] != "." else match.group(1, 3)
        century = "" if len(match[4]) == 4 else "20" if match[4] < "60" else "19"
        text = f"{century}{match[4]}-{month}-{day}"
    for form in _WORDED_DATES if len(text) >= 8 else ():
        try:
            day_read = datetime.strptime(re.sub(r"[-,. ]+", " ", text), form)
            return (day_read.date() - EPOCH).days * DAY
        except ValueError:
            continue
    try:
        return midnight(text)
    except (ValueError, OverflowError):
        return None


def _in_order(clock: Array, starts: Array | None, stations: list[str]) -> Array:
    """Times that count on through an afternoon on a 12-hour clock, and through unmarked days."""
    clock = clock.copy()
    days = np.zeros(clock.size) if starts is None else starts
    seen = set()
    for row in range(1, clock.size):
        seen.add(stations[row - 1])
        back = clock[row - 1] - clock[row]
        if starts is None:
            days[row] = days[row - 1]
        if days[row] != days[row - 1] or back <= HOUR:
            continue
        if HOUR <= clock[row] < 7 * HOUR and 10 * HOUR < back <= 12 * HOUR:
            clock[row] += 12 * HOUR
        # A day starts at a known station; a sheet in order of station goes back to new ones.
        elif starts is None and (stations[row] in seen or back > 20 * HOUR):
            days[row] += DAY * (1 + clock[row - 1] // DAY)
    return clock + days


def _not_a(kind: str, text: str, place: str) -> InputError:
    return InputError(f"{place} has {quoted(text)} where a {kind} belongs; correct it.")
