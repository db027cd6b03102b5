"""Tables of text for the page, the report and the terminal, and the numbers in them."""

import csv
import io
import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import Any, NamedTuple

from core.base import Array
from core.inversion import Quantity, interval, number
from core.stations import Map, Stations

# A quantity's label, the quantity, and its true value where that is known.
Row = tuple[str, Quantity, float | None]
MOST_DIGITS = 4
DEGREE_PLACE = -6  # of a longitude or a latitude: a tenth of a metre
TONNES = {"Gt": 1e12, "Mt": 1e9, "kt": 1e6, "t": 1e3}


@dataclass(frozen=True)
class Table:
    """A row of one cell is a heading. `colours` marks rows, by index, with their body's colour."""

    header: list[str]
    rows: list[list[str]]
    colours: dict[int, str] = field(default_factory=dict)

    def without_empty_columns(self) -> "Table":
        full = [row for row in self.rows if len(row) > 1]
        used = [i for i in range(len(self.header)) if any(row[i] for row in full)]
        rows = [[row[i] for i in used] if len(row) > 1 else row for row in self.rows]
        return Table([self.header[i] for i in used], rows, self.colours)


class Heading(NamedTuple):
    text: str
    colour: str


class Rounded(NamedTuple):
    """`spread` is the 95% interval, a word such as "fixed", or empty."""

    value: str
    unit: str
    spread: str


def to_interval(quantity: Quantity) -> Rounded:
    quantity = scaled(quantity, *_plain_unit(quantity))
    value, low, high = quantity.value, quantity.low, quantity.high
    finest = _finest_place(quantity)
    if quantity.fixed:
        return Rounded(_trimmed(value, min(finest, 0)), quantity.unit, "fixed")
    if low is None or high is None:
        # With no interval to vouch for it, the last digit goes.
        return Rounded(
            _trimmed(value, _within_range(quantity, value, finest + 1)), quantity.unit, ""
        )
    if high - low < 2 * 10.0**finest:
        return Rounded(_trimmed(value, finest), quantity.unit, _signed(interval(quantity)))
    width = high - low
    place = max(_place(width / 5), finest)

    def own(end: float) -> int:
        """An end that is small beside the interval keeps one digit, unless it is negligible."""
        usual = min(place, _place(end)) if abs(end) > width / 100 else place
        return _within_range(quantity, end, usual)

    middle = (
        min(place, _place(value) - (abs(value) > width)) if abs(value) > width / 1000 else place
    )
    middle = _within_range(quantity, value, middle)
    ends = [round(low, -own(low)), round(high, -own(high))]
    places = [own(low), own(high)]
    # Rounding must not put the value outside its interval.
    if low <= value <= high and not ends[0] <= round(value, -middle) <= ends[1]:
        places = [min(middle, *places)] * 2
        middle = places[0]
    first, last = _digits(low, places[0]), _digits(high, places[1])
    spread = f"{first} to {last}" if first.startswith("−") else f"{first}–{last}"
    return Rounded(_digits(value, middle), quantity.unit, spread)


def _finest_place(quantity: Quantity) -> int:
    """The power of ten of the last digit that is ever shown."""
    if quantity.unit == "°" and quantity.searched is None:
        return DEGREE_PLACE
    # A position such as 600,123.4 needs more digits than a depth does.
    extent = quantity.searched[1] - quantity.searched[0] if quantity.searched else 0
    size = abs(quantity.value)
    return _place(extent / 10 if size > extent > 0 else max(size, extent * 1e-3)) - MOST_DIGITS + 1


def _within_range(quantity: Quantity, value: float, place: int) -> int:
    """This place, or a finer one: an end of the range reads as it was given, and is not passed."""
    finest = min(_finest_place(quantity), place)
    if not quantity.searched:
        return place
    (low, high), step = quantity.searched, 10.0**finest
    if ends := [end for end in (low, high) if abs(end - value) <= 5 * step]:
        low = high = ends[0]
    elif not low <= value <= high:
        return place
    fitting = range(place, finest, -1)
    return next(
        (it for it in fitting if low - step / 2 <= round(value, -it) <= high + step / 2), finest
    )


def in_words(quantity: Quantity, after: str = "", with_unit: bool = True) -> str:
    """Such as "0.1 km down (0–0.8)"."""
    value, unit, spread = to_interval(quantity)
    spread = "" if spread in ("", "exact") else f"({spread})"
    return " ".join(filter(None, [_with(value, unit if with_unit else ""), after, spread]))


def answer_table(entries: Sequence[Row | Heading]) -> Table:
    rows = [[entry.text] if isinstance(entry, Heading) else _cells(*entry) for entry in entries]
    colours = {i: entry.colour for i, entry in enumerate(entries) if isinstance(entry, Heading)}
    header = ["Quantity", "Value", "95% interval", "Truth"]
    return Table(header, rows, colours).without_empty_columns()


def scaled(quantity: Quantity, factor: float, unit: str, shift: float = 0) -> Quantity:
    """`factor` is positive."""
    numbers = quantity.model_dump(include={"value", "low", "high", "low68", "high68"})
    moved = {name: v * factor + shift for name, v in numbers.items() if v is not None}
    searched = quantity.searched and [end * factor + shift for end in quantity.searched]
    return quantity.replace(**moved, unit=unit, searched=searched)


def _cells(label: str, quantity: Quantity, truth: float | None) -> list[str]:
    value, unit, spread = to_interval(quantity)
    true = "" if truth is None else _signed(number(truth * _plain_unit(quantity)[0]))
    return [label, _with(value, unit), spread, true]


def _plain_unit(quantity: Quantity) -> tuple[float, str]:
    """Masses read better in tonnes and their multiples than with an exponent."""
    mass, slash, per = quantity.unit.partition("/")
    if (own := {"kg": 1.0, **TONNES}.get(mass)) and per != "m³":
        size = own * max(abs(quantity.value), ((quantity.high or 0) - (quantity.low or 0)) / 10)
        for name, kilograms in TONNES.items():
            if size >= kilograms:
                return own / kilograms, name + slash + per
    return 1, quantity.unit


def _with(value: str, unit: str) -> str:
    return value + unit if unit in ("", "°") else f"{value} {unit}"


def _place(value: float) -> int:
    """The power of ten of the first digit."""
    return math.floor(math.log10(abs(value))) if value else 0


def _digits(value: float, place: int) -> str:
    kept = round(value, -place)
    if kept == 0:
        return "0"
    if not 1e-5 <= abs(kept) < 1e9:
        return _signed(number(kept, _place(kept) - place + 1))
    return _signed(f"{kept:{',' if abs(kept) >= 1e4 else ''}.{max(-place, 0)}f}")


def _trimmed(value: float, place: int) -> str:
    text = _digits(value, place)
    return text.rstrip("0").rstrip(".") if "." in text and "e" not in text else text


def _signed(text: str) -> str:
    return text.replace("-", "−").replace("e−", "e-")


def spelled(value: Any) -> str:
    """A setting, from its JSON form."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, dict):
        given = [
            f"{n.replace('_', ' ')} {spelled(v)}" for n, v in value.items() if v not in (None, "")
        ]
        return "(" + ", ".join(given) + ")"
    if isinstance(value, list) and value and isinstance(value[0], list):
        return "; ".join(" to ".join(map(spelled, ends)) for ends in value)
    if isinstance(value, list):
        return ", ".join(map(spelled, value[:30])) + (", ..." if len(value) > 30 else "")
    return number(value, 7) if isinstance(value, float) else str(value)


def positions(stations: Stations) -> dict[str, Array]:
    """The columns that say where each station is, by their headers."""
    unit = stations.x_unit
    if not isinstance(stations, Map):
        return {f"distance ({unit})": stations.x}
    columns = {f"easting ({unit})": stations.x, f"northing ({unit})": stations.y}
    if stations.crs:
        own = stations.geographic
        degrees = stations.as_given if own else stations.to_degrees(stations.x, stations.y)
        columns["longitude (°)"], columns["latitude (°)"] = degrees
    return columns


def csv_text(data: Stations, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    """The last column names the data, so that a computed curve stays marked as one."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(inert, [*header, "source"]))
    name, source = data.name, data.source
    source = source if source.startswith(name) else f"{name}. {source}".strip()
    for row, note in zip_longest(rows, [source], fillvalue=""):
        writer.writerow(map(inert, [*row, note]))
    return text.getvalue()


def inert(cell: Any) -> Any:
    """Text that no spreadsheet will take for a formula, whichever separator it splits at."""
    if not isinstance(cell, str):
        return cell
    text = " ".join(cell.replace(";", ",").split())
    return "'" + text if text.startswith(("=", "+", "-", "@")) else text


def file_name(title: str, ending: str) -> str:
    stem = re.sub(r"\W+", "-", title).strip("-").lower()[:40] or "gravfit"
    return f"{stem}-{ending}"
