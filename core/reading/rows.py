"""Rows of cells, as text files and workbooks both give them."""

from dataclasses import dataclass, field

from .text.cells import Row, is_blank, is_number, shown


@dataclass
class Rows:
    cells: list[Row]
    # The line of the file, or row of the sheet, that each row came from.
    places: list[int]
    place: str = "line"
    # None for a workbook, " " for any run of white space and "\n" for a single column.
    delimiter: str | None = None
    comments: dict[int, str] = field(default_factory=dict)
    # Where each survey line starts, and its name.
    markers: dict[int, str] = field(default_factory=dict)
    # Column names that the format itself fixes.
    names: list[str] | None = None
    notes: list[str] = field(default_factory=list)
    # The lines of a text file, as they were written.
    lines: list[str] = field(default_factory=list)
    # The columns of a sheet whose formulas have no saved results.
    uncalculated: set[int] = field(default_factory=set)

    def text(self, place: int) -> str:
        return self.lines[place - 1] if self.lines else ""

    def keep(self, indices: list[int]) -> None:
        self.cells = [self.cells[index] for index in indices]
        self.places = [self.places[index] for index in indices]

    def where(self, index: int) -> str:
        return f"{self.place} {self.places[index]}"


def filled(row: Row) -> list[str]:
    return [shown(cell) for cell in row if not is_blank(cell)]


def number_count(row: Row) -> int:
    return sum(map(is_number, row))


def spread(count: int, size: int = 150) -> list[int]:
    """Indices of a sample from end to end, so that a long preamble cannot fill it."""
    return list(range(0, count, 1 + count // size))
