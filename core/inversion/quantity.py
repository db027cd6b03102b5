"""A fitted number with its unit and intervals, worded once for terminal, page and report."""

import math
from collections.abc import Sequence
from typing import Self

import numpy as np

from ..base import Array, Record
from ..units import METRES_PER


class Quantity(Record):
    """`low` and `high` bound the 95% interval; they are None when it was not computed."""

    value: float
    unit: str
    low: float | None = None
    high: float | None = None
    low68: float | None = None
    high68: float | None = None
    searched: tuple[float, float] | None = None
    fixed: bool = False
    cut_off: bool = False  # an end of its range, and not the data, ends the interval

    @classmethod
    def sampled(cls, value: float, unit: str, samples: Array | None) -> Self:
        """With the samples' central 95% interval, stretched if need be to hold the value."""
        if samples is None:
            return cls(value=value, unit=unit)
        low, high = np.quantile(samples, [0.025, 0.975])
        return cls(value=value, unit=unit, low=min(low, value), high=max(high, value))


def number(value: float, digits: int = 4) -> str:
    """Plain digits over the range that people read at a glance, and an exponent beyond it."""
    if value != 0 and not 1e-4 <= abs(value) < 10 ** max(digits, 6):
        mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
        return f"{float(mantissa):.{digits}g}e{int(exponent)}"
    if abs(value) >= 10**digits:
        return f"{value:.0f}"
    return f"{value + 0.0:.{digits}g}"


def rounded(value: float, digits: int = 3) -> str:
    """As `number`, but with the trailing zeros that show its precision."""
    if not 1e-4 <= abs(value) < 10 ** (digits - 1):
        return number(value, digits)
    return f"{value:#.{digits}g}".rstrip(".")


def measured(quantity: Quantity, value: float | None = None, digits: int = 5) -> str:
    """The value, or an end of its interval, to at least this many significant digits."""
    value = quantity.value if value is None else value
    if quantity.fixed:
        return number(value, 9)
    extent = quantity.searched[1] - quantity.searched[0] if quantity.searched else math.inf
    if quantity.unit in METRES_PER and abs(value) < 1e-7 * extent < math.inf:
        return "0"
    # A position such as 600,123.4 needs more digits than a depth does.
    if abs(value) > extent > 0:
        digits += math.ceil(math.log10(abs(value) / extent))
    if quantity.unit == "°" and quantity.searched is None:
        digits += 4  # The fifth decimal of a longitude or a latitude is a metre.
    # Nobody reads a northing with an exponent.
    northing = quantity.unit in METRES_PER and 1e6 <= abs(value) < 1e7
    return number(value, max(digits, 7) if northing else digits)


def justified_digits(quantity: Quantity) -> int:
    """As many as tell the ends of the interval apart."""
    if quantity.low is None or quantity.high is None or quantity.low == quantity.high:
        return 4
    size = max(abs(quantity.low), abs(quantity.high))
    return min(max(math.ceil(math.log10(size / (quantity.high - quantity.low))) + 1, 3), 5)


def interval(quantity: Quantity, level: int = 95) -> str:
    low, high = (quantity.low, quantity.high) if level == 95 else (quantity.low68, quantity.high68)
    if quantity.fixed:
        return "fixed"
    if low is None or high is None:
        return ""
    ends = [measured(quantity, end, justified_digits(quantity)) for end in (low, high)]
    if ends[0] != ends[1]:
        return " to ".join(ends)
    # The interval is finer than the digits on show.
    if ends[0] != measured(quantity, None, justified_digits(quantity)):
        return ends[0]
    exact = ends[0] == "0" or high - low <= 1e-6 * abs(high)
    return "exact" if exact else f"±{number((high - low) / 2, 2)}"


def capital(text: str) -> str:
    """Unlike `str.capitalize`, it leaves the other letters as they are."""
    return text[:1].upper() + text[1:]


def listed(items: Sequence[str], joint: str = "and") -> str:
    return f" {joint} ".join(filter(None, [", ".join(items[:-1]), items[-1]]))
