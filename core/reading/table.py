"""A file once parsed: columns of numbers, before any is taken for distance or anomaly."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..base import Array
from .columns.names import Meaning
from .columns.values import Look
from .grids import Grid
from .options import quoted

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
    has_header: bool = True
    # Whether it holds a spreadsheet's formulas that were saved without their values.
    has_no_results: bool = False

    @cached_property
    def look(self) -> Look:
        return Look(self.values)

    @property
    def numbers(self) -> Array:
        return self.values[np.isfinite(self.values)]

    @cached_property
    def is_numeric(self) -> bool:
        return self.numbers.size > self.word_count

    @property
    def no_results_message(self) -> str:
        return (
            f"{quoted(self.name)} holds formulas with no saved values; open the workbook in a "
            "spreadsheet, let it calculate, and save it again."
        )


class Companion(NamedTuple):
    """A file that was opened with others."""

    name: str
    source: "Table | Grid"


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
    # The gravimeter that wrote the file, if one did.
    meter: str | None = None
    # The names of the files, where several were opened together.
    files: list[str] = field(default_factory=list)
    # The name of the other file that gives the "height" or the "regional".
    parts: dict[str, str] = field(default_factory=dict)
    # Those of them that have positions of their own. The rest have become columns.
    companions: dict[str, Companion] = field(default_factory=dict)

    @property
    def is_lone(self) -> bool:
        """Whether there is just one column of numbers."""
        return sum(column.is_numeric for column in self.data) == 1

    @property
    def columns(self) -> list[str]:
        return [column.name for column in self.data]
