"""Rows of text."""

from dataclasses import dataclass, field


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
