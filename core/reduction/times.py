"""A typed sheet's dates and times, in the many ways that people write them."""

import re
from dataclasses import dataclass, field
from datetime import datetime

import numpy as np

from ..base import Array, Caution, InputError
from ..reading.meters import DAY, EPOCH, HOUR, midnight, time_of_day
from ..reading.tables.options import quoted
from ..reading.tables.units import plain_words
from .survey import DateOrder, SurveyOptions, TimeFormat

_CLOCK = re.compile(
    r"(?i)(?:(?P<date>.*?\d)[ T,]+)?(?P<clock>\d\d?[:h]\d\d(?::\d\d(?:\.\d*)?)? ?(?:[ap]\.?m\.?)?)"
    r" ?(?P<zone>Z|UTC|GMT|[+-]\d\d:?\d\d)?"
)
_NUMERIC_DATE = re.compile(r"(\d\d?)([/.-])(\d\d?)\2(\d{4}|\d\d)")
_WORDED_DATES = ("%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y", "%d %b %y", "%Y%m%d")
# What times that are plain numbers may be.
TIME_FORMATS: dict[str, str] = {
    "hhmm": "hours and minutes (0930)",
    "hh.mm": "hours and minutes (9.30)",
    "hours": "decimal hours",
    "minutes": "minutes",
    "seconds": "seconds",
    "days": "fractions of a day",
}
_TIME_UNITS: dict[TimeFormat, tuple[str, float]] = {
    "seconds": (r"s|secs?|seconds?", 1.0),
    "minutes": (r"mins?|minutes?", 60.0),
    "hours": (r"h|hrs?|hours?", HOUR),
    "days": (r"days?", DAY),
}
# A spreadsheet's number for 1 January 1970.
_SPREADSHEET_EPOCH = 25569
# From 1954 to 2091.
_SPREADSHEET_DAYS = range(20_000, 70_000)


@dataclass
class Times:
    seconds: Array
    dated: bool = False
    utc_offset: float | None = None
    notes: list[str] = field(default_factory=list)
    warnings: list[Caution] = field(default_factory=list)
    guesses: dict[str, str] = field(default_factory=dict)  # by option


def read_times(
    header: str,
    clocks: list[str],
    dates: list[str] | None,
    stations: list[str],
    places: list[str],
    options: SurveyOptions,
) -> Times:
    """`places` names each row for messages. A blank date is that of the row above."""
    matches = [_CLOCK.fullmatch(text) for text in clocks]
    if any(matches):
        times = _from_clocks(matches, clocks, places)
        if dates is None and any(match and match["date"] for match in matches):
            dates = [match["date"] or "" for match in matches if match]
    else:
        times = _from_numbers(header, clocks, places, options.time_format)
    if re.search(r"\b(?:utc|gmt|ut)\b", plain_words(header)):
        stated = re.search(r"(?i)(?:utc|gmt) ?([+-]\d\d?(?:\.\d+)?)", header)
        times.utc_offset = float(stated[1]) if stated else 0.0
    if times.dated:
        return times
    starts = _day_starts(dates, places, times, options.date_order) if dates and any(dates) else None
    times.seconds = _in_order(times.seconds, starts, stations)
    return times


def is_clock(text: str) -> bool:
    return bool(_CLOCK.fullmatch(text))


def is_date(text: str) -> bool:
    return any(_midnight(text, order) is not None for order in (0, 1))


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


def _from_numbers(
    header: str, texts: list[str], places: list[str], form: TimeFormat | None
) -> Times:
    numbers = np.empty(len(texts))
    for row, text in enumerate(texts):
        if not re.fullmatch(r"-?\d{1,10}(?:[.,]\d*)?(?:[eE](?:-\d+|\+?0*\d))?", text):
            raise _not_a("time such as 09:05, or a number of minutes", text, places[row])
        numbers[row] = float(text.replace(",", "."))
    is_hhmm = all(re.fullmatch(r"[012]?\d[0-5]\d", text) for text in texts) and numbers.min() >= 400
    stated = form or _stated_format(plain_words(header), is_hhmm)
    is_serial = all(int(it) in _SPREADSHEET_DAYS for it in numbers) and (numbers % 1).any()
    if is_serial and stated in (None, "days"):
        note = f"The times in {quoted(header)} were read as a spreadsheet's dates."
        return Times((numbers - _SPREADSHEET_EPOCH) * DAY, dated=True, notes=[note])
    form = stated or ("hhmm" if is_hhmm else _likely_format(numbers, texts))
    if form in _TIME_UNITS:
        times = Times(numbers * _TIME_UNITS[form][1])
    else:
        hours, minutes = np.divmod(numbers * (100 if form == "hh.mm" else 1) + 1e-9, 100)
        times = Times((hours * HOUR + minutes * 60).round(3))
    if not stated:
        times.notes.append(f"The times in {quoted(header)} were read as {TIME_FORMATS[form]}.")
        times.guesses["time_format"] = form
    return times


def _stated_format(words: str, is_hhmm: bool) -> TimeFormat | None:
    if re.search(r"\bhh ?mm\b", words):
        return "hhmm" if "hhmm" in words or is_hhmm else "hh.mm"
    for form, (pattern, _) in _TIME_UNITS.items():
        # "0930 hours" is a time of day.
        if re.search(rf"\b(?:{pattern})\b", words) and not (is_hhmm and form == "hours"):
            return form
    return None


def _likely_format(numbers: Array, texts: list[str]) -> TimeFormat:
    if numbers.max() < 1:
        return "days"
    if numbers.max() <= 24 and all(re.fullmatch(r"\d+[.,][0-5]\d", text) for text in texts):
        return "hh.mm"
    return "hours" if numbers.max() <= 24 and (numbers % 1).any() else "minutes"


def _day_starts(
    dates: list[str], places: list[str], times: Times, order: DateOrder | None
) -> Array:
    """Each row's midnight. Labels such as 1 and 2 part the days without dating them."""
    filled = [next(text for text in dates if text)]
    for text in dates:
        filled.append(re.sub(r"[ T]00:00:00$", "", text) or filled[-1])
    different = list(dict.fromkeys(filled[1:]))
    day_first, month_first = ([_midnight(text, it) for text in different] for it in (0, 1))
    orders = {"day-first": day_first, "month-first": month_first}
    readable = {name: it for name, it in orders.items() if None not in it and order in (None, name)}
    if not readable and any(day_first + month_first):
        text = different[orders[order or "day-first"].index(None)]
        raise _not_a("date such as 2024-05-31", text, places[filled.index(text, 1) - 1])
    times.dated = bool(readable)
    starts = np.array(
        [*readable.values()] or [[day * DAY for day in range(len(different))]], dtype=float
    )
    # A survey's days lie close together.
    spans = np.ptp(starts, axis=1)
    if is_ambiguous := len(readable) == 2 and day_first != month_first:
        times.guesses["date_order"] = list(readable)[np.argmin(spans)]
    if is_ambiguous and spans[0] == spans[1]:
        message = (
            f"The date {quoted(different[0])} was read with the day first, for the tide. If the "
            "month is first, say so, or write the dates as 2024-05-31."
        )
        times.warnings.append(Caution(code="date-order", message=message))
    chosen = dict(zip(different, starts[np.argmin(spans)], strict=True))
    return np.array([chosen[text] for text in filled[1:]])


def _midnight(text: str, month_first: int) -> float | None:
    if (match := re.fullmatch(r"(\d{5})(?:[.,]\d*)?", text)) and int(match[1]) in _SPREADSHEET_DAYS:
        return (int(match[1]) - _SPREADSHEET_EPOCH) * DAY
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
