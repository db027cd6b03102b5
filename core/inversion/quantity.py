"""A fitted number, with its unit and intervals."""

from ..base import Record
from ..bodies.body import Range


class Quantity(Record):
    """`low` and `high` bound the 95% interval; they are None when it was not computed."""

    value: float
    unit: str
    low: float | None = None
    high: float | None = None
    low68: float | None = None
    high68: float | None = None
    searched: Range | None = None
    fixed: bool = False
    cut_off: bool = False  # an end of its range, and not the data, ends the interval
