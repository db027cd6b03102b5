"""A file once parsed: columns of numbers, before any is taken for distance or anomaly."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ..base import Array
from .columns.names import Meaning

PREVIEW_ROWS = 6


@dataclass(frozen=True)
class Column:
    name: str
    meaning: Meaning
    # NaN where a cell is missing or holds words.
    values: Array
    word_count: int = 0
    # Where the first cell that is not a number lies ("line 7"), and what it holds.
    first_word: tuple[str, str] | None = None

    @property
    def numbers(self) -> Array:
        return self.values[np.isfinite(self.values)]

    @property
    def is_numeric(self) -> bool:
        return self.numbers.size > self.word_count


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
    # The coordinate system that the file states, as text that pyproj.CRS takes.
    crs: str | None = None
    lines: list[str] = field(default_factory=list)
    line: str | None = None
    sheets: list[str] = field(default_factory=list)
    sheet: str | None = None

    @property
    def columns(self) -> list[str]:
        return [column.name for column in self.data]
