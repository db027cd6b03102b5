"""A parsed file: columns of numbers and their statistics, before any is given a role."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ...base import Array, Caution
from ...stations.profile import LARGEST_VALUE
from .names import Meaning, meaning_of
from .options import quoted
from .titles import StatedUnits, stated_units
from .units import UNCLEAR, metres_in, mgal_in, plain_words, unit_named

_MISSING_CODES = [999, 999.9, 999.25, 999.99, 999.999, 9999, 9999.9, 9999.99, 9999.999]
_MISSING_CODES += [99999, 99999.9, 99999.99, 999999, 9999999, 99999999]
# Geosoft, Surfer and Fortran programs blank a value with 1e30 or more.
_SMALLEST_BLANK = 1e29
# The rows that statistics are taken from, and the stations among which neighbours are sought.
_SAMPLE, _NEIGHBOURS = 2000, 200
PREVIEW_ROWS = 6
_UNIT_WORD = re.compile(r"\bunits?\b(?: of)?")


def without_missing_codes(values: Array) -> Array:
    """A copy with NaN for codes such as -9999, where these lie well away from the real values."""
    values = np.where(np.abs(values) < _SMALLEST_BLANK, values, np.nan)
    coded = np.isin(np.abs(values), _MISSING_CODES) | (values == -32767) | (values == -32768)
    others = values[~coded & ~np.isnan(values)]
    if coded.any() and others.size > 1:
        margin = max(np.ptp(others) / 4, 2 * np.ptp(others) / others.size)
        apart = (values < others.min() - margin) | (values > others.max() + margin)
        values[coded & apart] = np.nan
    return values


class ColumnStats:
    """Statistics of a column, from a sample of its rows that is the same for every column."""

    def __init__(self, values: Array) -> None:
        self._head = values[:_SAMPLE]
        self._spread = values[:: 1 + values.size // _SAMPLE]

    @cached_property
    def sample(self) -> Array:
        """With NaN in the gaps, so that the samples of two columns line up."""
        values = without_missing_codes(self._spread)
        return np.where(np.abs(values) < LARGEST_VALUE, values, np.nan)

    @cached_property
    def sorted(self) -> Array:
        real = self.sample[~np.isnan(self.sample)]
        return np.sort(real) if real.size else np.zeros(1)

    @property
    def is_blank(self) -> bool:
        return bool(
            np.isnan(self.sample).all() and np.isnan(without_missing_codes(self._head)).all()
        )

    @property
    def low(self) -> float:
        return float(self.sorted[0])

    @property
    def high(self) -> float:
        return float(self.sorted[-1])

    @property
    def span(self) -> float:
        return self.high - self.low

    @property
    def median(self) -> float:
        return float(self.sorted[self.sorted.size // 2])

    @property
    def largest(self) -> float:
        return max(self.high, -self.low)

    @cached_property
    def steps(self) -> Array:
        return np.diff(self.sample[~np.isnan(self.sample)])

    @cached_property
    def decimals(self) -> int:
        """How many were written, up to six."""
        scaled = self.sorted[:: 1 + self.sorted.size // 50] * 10.0 ** np.arange(6)[:, None]
        return int(np.sum(np.abs(scaled - np.round(scaled)).max(axis=1) > 1e-3))

    @cached_property
    def is_ordered(self) -> bool:
        """Whether the values only rise or only fall, allowing some repeated stations."""
        one_way = np.all(self.steps >= 0) or np.all(self.steps <= 0)
        return bool(one_way and np.count_nonzero(self.steps) > self.steps.size / 2)

    @cached_property
    def is_even(self) -> bool:
        steps = self.steps
        return self.is_ordered and steps.size > 2 and np.ptp(steps) <= 0.02 * abs(steps[0])

    @cached_property
    def is_serial(self) -> bool:
        """Whether the values are whole numbers that mostly go up by one, as station numbers do."""
        whole = self._head[np.isfinite(self._head)]
        if whole.size < 3 or np.any(whole != np.round(whole)):
            return False
        is_shuffled = whole.size > 9 and np.mean(np.diff(np.sort(whole)) == 1) >= 0.9
        return bool(is_shuffled or np.mean(np.diff(whole) == 1) >= 0.6)

    @cached_property
    def is_discrete(self) -> bool:
        """Whether a few values are repeated throughout, as codes, years and nominal errors are."""
        return int(np.count_nonzero(np.diff(self.sorted))) < max(1, min(self.sorted.size / 5, 6))

    @property
    def is_absolute(self) -> bool:
        """Whether the values are about the Earth's whole gravity, in mGal, gu, µGal or nm/s²."""
        return (self.whole_gravity_factor or 1e3) <= 1

    @cached_property
    def whole_gravity_factor(self) -> float | None:
        """The mGal in one of the values' units, if they are about the Earth's whole gravity."""
        # Small numbers are gravity in Gal or m/s² only if they hardly vary.
        sizes = (1.0, 0.1, 1e-3, 1e-4) + (1e3, 1e5) * (
            self.span < 0.005 * self.median and self.decimals > 2
        )
        return next((size for size in sizes if 975_000 < self.median * size < 984_000), None)

    @property
    def is_large(self) -> bool:
        """Whether the values are as far from zero as those of a national grid."""
        return abs(self.median) > 1e4


def are_degrees(east: ColumnStats, north: ColumnStats) -> bool:
    """Whether unlabelled coordinates fit on the globe, and lie too far from 0 to be local."""
    extent = max(east.span, north.span)
    is_offset = max(abs(east.median), abs(north.median)) > 4 * extent
    # A line along a meridian or the equator may hold a zero, but is not in round numbers.
    has_origin = any(np.any(it.sorted == 0) for it in (east, north))
    is_local = has_origin and max(east.decimals, north.decimals) < 4
    return fit_the_globe(east, north) and extent <= 20 and is_offset and not is_local


def fit_the_globe(east: ColumnStats, north: ColumnStats) -> bool:
    return east.largest <= 360 and north.largest <= 90


def correlation(first: ColumnStats, second: ColumnStats) -> float:
    """0 where it cannot be told."""
    a, b = _centred(first, second)
    scale = np.sqrt((a @ a) * (b @ b))
    return float(a @ b / scale) if scale > 0 else 0.0


def roughness(values: ColumnStats, position: tuple[ColumnStats, ...]) -> float:
    """How much neighbours differ: about 1 for noise, near 0 for a smooth field, 0.5 if unknown."""
    table = np.array([look.sample for look in (values, *position)])
    table = table[:, ~np.isnan(table).any(axis=0)]
    if table.shape[1] < 8 or np.ptp(table[0]) == 0:
        return 0.5
    # Shuffled, so that the order of the rows cannot choose among stations that are equally near.
    table = table[:, np.random.default_rng(0).permutation(table.shape[1])[:_NEIGHBOURS]]
    distances = sum((axis[:, None] - axis) ** 2 for axis in table[1:])
    nearest = np.argmin(distances + np.diag(np.full(table.shape[1], np.inf)), axis=1)
    anywhere = np.abs(table[0, :, None] - table[0]).mean()
    return float(np.abs(table[0] - table[0, nearest]).mean() / anywhere) if anywhere else 0.5


def _centred(first: ColumnStats, second: ColumnStats) -> tuple[Array, Array]:
    both = ~np.isnan(first.sample + second.sample)
    a, b = first.sample[both], second.sample[both]
    return (a - a.mean(), b - b.mean()) if a.size else (a, b)


@dataclass(frozen=True)
class Column:
    name: str
    meaning: Meaning
    # NaN where a cell is missing or holds words.
    values: Array
    word_count: int = 0
    # Where the first cell that is not a number lies ("line 7"), and what it holds.
    first_word: tuple[str, str] | None = None
    has_header: bool = True
    # Whether it holds a spreadsheet's formulas that were saved without their values.
    has_no_results: bool = False
    # As they were written, for a sheet's columns and for those that name stations or units.
    cells: Sequence[str | float] = ()
    # Whether its name came from a format that the file only resembles.
    is_guessed: bool = False

    @cached_property
    def stats(self) -> ColumnStats:
        return ColumnStats(self.values)

    @property
    def numbers(self) -> Array:
        return self.values[np.isfinite(self.values)]

    @property
    def range(self) -> tuple[float, float] | None:
        """The least and the greatest of its numbers, without the codes for missing values."""
        values = without_missing_codes(self.values)
        if not self.is_numeric or np.isnan(values).all():
            return None
        return float(np.nanmin(values)), float(np.nanmax(values))

    @cached_property
    def is_numeric(self) -> bool:
        return self.numbers.size > self.word_count

    @property
    def is_whole_gravity(self) -> bool:
        """Whether it holds the Earth's whole gravity, and not an anomaly."""
        meaning, stats = self.meaning, self.stats
        if meaning.mgal:
            return stats.is_absolute or 975_000 < stats.median * meaning.mgal < 984_000
        is_named = meaning.role == "anomaly" and meaning.stage in ("gravity", "observed")
        return stats.is_absolute or (is_named and stats.whole_gravity_factor is not None)

    @cached_property
    def unit_in_cells(self) -> str | None:
        """The unit that a column of units holds; UNCLEAR if its rows hold different ones."""
        if self.numbers.size or not self.cells:
            return None
        words = {str(cell).strip() for cell in set(self.cells)} - {""}
        # Australian surveys write "um" for µm/s².
        units = {unit_named("um/s2" if word == "um" else word) for word in words}
        if None in units or not units:
            return None
        return units.pop() if len(units) == 1 else UNCLEAR

    @property
    def no_results_message(self) -> str:
        return (
            f"{quoted(self.name)} holds formulas with no saved values; open the workbook in a "
            "spreadsheet, let it calculate, and save it again."
        )


@dataclass(frozen=True)
class Table:
    name: str
    data: list[Column]
    preview: list[list[str]]
    # The line of the file, or row of the sheet, that each row came from.
    places: NDArray[np.int64]
    notes: list[str] = field(default_factory=list)
    # Titles and comments above the data, which may state units.
    preamble: str = ""
    is_grid: bool = False
    # Whether the grid came with no coordinates, and took them from the options.
    is_matrix: bool = False
    # The coordinate system that the file states, as text that pyproj.CRS takes.
    crs: str | None = None
    lines: list[str] = field(default_factory=list)
    line: str | None = None
    sheets: list[str] = field(default_factory=list)
    sheet: str | None = None
    # The gravimeter that wrote the file, if one did.
    meter: str | None = None
    # The name of the other file that gives the "height" or the "regional".
    parts: dict[str, str] = field(default_factory=dict)

    # What parsing left in doubt, and the options whose values it guessed.
    doubts: list[Caution] = field(default_factory=list)
    guesses: dict[str, str] = field(default_factory=dict)
    # What `places` count: "line" or "row". A grid's nodes have none.
    place: str = ""

    @cached_property
    def stated(self) -> StatedUnits:
        """The units that the file gives outside its header: in titles, or in columns of units."""
        stated = stated_units(self.preamble)
        for column in self.data:
            subject_words, is_of_units = _UNIT_WORD.subn(" ", plain_words(column.name))
            if is_of_units and (unit := column.unit_in_cells):
                subject = meaning_of(subject_words).role
                if mgal_in(unit) or subject == "anomaly":
                    stated = stated.stating("gravity", unit)
                elif subject in ("height", "z"):
                    stated = stated.stating("height", unit)
                elif metres_in(unit) and subject in ("distance", "x", "easting"):
                    stated = stated.stating("position", unit)
        return stated

    def index(self, column: Column) -> int:
        return next(at for at, it in enumerate(self.data) if it is column)

    @property
    def is_single_column(self) -> bool:
        """Whether there is just one column of numbers."""
        return sum(column.is_numeric for column in self.data) == 1

    @property
    def columns(self) -> list[str]:
        return [column.name for column in self.data]
