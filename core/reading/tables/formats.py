"""Text formats that fix or define their columns: ASEG-GDF2, GM-SYS, UBC-GIF and Surfer's .bln.

A bare matrix is here too, as the table whose columns are all one quantity.
"""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise
from pathlib import PurePath
from typing import TypeVar

import numpy as np

from ...base import InputError, Option
from ...limits import check_table_size
from .cells import Rows, cell_text, filled, number_count
from .header import roles_named
from .names import Meaning, meaning_of
from .options import ReadOptions, quoted
from .table import PREVIEW_ROWS, Column, ColumnStats, Table, without_missing_codes
from .text import split, split_lines
from .titles import stated_units

File = tuple[str, bytes]
_Table = TypeVar("_Table", bound=Table)

_COUNT = re.compile(r'[\s"]*(\d{1,9})"?(?:[\s,;]*|[\s,;]*(?:[!#%/=(]|[^\W\d]{2}).*)')
_SURFER_COUNT = re.compile(
    r'\s*([1-9]\d{0,7})(?:[\s,;]+[01](?![\d.]))?(?:[\s,;]*|[\s,;]+(\D.*)|(".*))'
)
_UBC_NAMES = ["Easting (m)", "Northing (m)", "Elevation (m)", "Anomaly (mGal)", "Error (mGal)"]
_GMSYS_NAMES = [
    "Distance (km)",
    "z down (km)",
    "Observed anomaly (mGal)",
    "Calculated (mGal)",
    "Misfit (mGal)",
]
_DEFINITION = re.compile(rb"(?i)\W{0,9}DEFN.{0,20}ST ?=")
# A field of a .dfn file: its name, a Fortran format such as F10.2 or 3I4, and any attributes.
_FIELD = re.compile(
    r"(?i)\s*([^:;]+?)\s*:\s*(\d{0,3})([AIFEDLX])(\d{0,4})(?:\.\d+)?\s*(?:[:,](.*))?"
)
# The files that only describe an ASEG-GDF2 package.
_DESCRIPTIONS = (".des", ".met", ".prj", ".hdr")
# A table with so many columns is a matrix if they are alike and smooth, or with twice as many,
# merely alike.
_MATRIX_COLUMNS = 8


def text_rows(
    name: str, lines: list[str], *, single_column: bool = False, is_sheet: bool = False
) -> Rows:
    """The rows of a text file, with the names of the columns if its format gives them."""
    if _DEFINITION.match(lines[0][:100].encode(errors="replace")):
        return _defined_rows(name, lines)
    rows = split_lines(lines, single_column=single_column, is_sheet=is_sheet)
    if len(rows.cells) > 2 and not is_sheet:
        _remove_counts(rows, name)
    return rows


def is_definition(content: bytes) -> bool:
    return _DEFINITION.match(content) is not None


def with_definitions(files: Sequence[File]) -> list[File]:
    """The files, with each ASEG-GDF2 definition (.dfn) put at the head of the data it defines."""
    definitions = [file for file in files if is_definition(file[1])]
    if not definitions or len(files) == 1:
        return list(files)
    rest = [
        it for it in files if it not in definitions and not it[0].casefold().endswith(_DESCRIPTIONS)
    ]
    for name, definition in definitions:
        stem = PurePath(name).stem.casefold()
        own = [at for at, it in enumerate(rest) if PurePath(it[0]).stem.casefold() == stem]
        own = own or [
            at for at, it in enumerate(rest) if len(rest) == 1 or it[0].casefold().endswith(".dat")
        ]
        if len(own) != 1:
            raise InputError(
                f"{quoted(name)} defines a data file's columns; give that file the same name, "
                "ending in .dat."
            )
        # Whatever follows the last definition is no data.
        head = [line for line in definition.splitlines() if _DEFINITION.match(line)]
        rest[own[0]] = rest[own[0]][0], b"\n".join([*head, rest[own[0]][1]])
    return rest


@dataclass(frozen=True)
class _Field:
    header: str
    width: int
    is_numeric: bool
    # What stands for a missing value.
    null: str

    def cell(self, text: str) -> str:
        text = text.strip()
        if text != self.null and self.is_numeric and self.null:
            with suppress(ValueError):
                return "" if float(text) == float(self.null) else text
        return "" if text == self.null else text


def _defined_rows(name: str, lines: list[str]) -> Rows:
    count = next(
        (at for at, it in enumerate(lines) if not re.match(r"(?i)\W*DEFN", it)), len(lines)
    )
    records, lines = _record_types(lines[:count]), lines[count:]
    kind = max(records, key=lambda it: len(records[it]) * (it not in ("COMM", "PROJ", "TRNS")))
    fields, others = records[kind], tuple({"COMM", *records} - {kind, ""})
    # Many files declare the letters of the record's type, and then leave them out.
    if kind and fields[0].header == "RT" and not any(it.startswith(kind) for it in lines[:1000]):
        fields = fields[1:]
    check_table_size(len(lines) - 1, len(fields))
    edges = list(accumulate((field.width for field in fields), initial=0))
    rows = Rows([], [], delimiter="\t", names=[field.header for field in fields], lines=lines)
    for place, line in enumerate(lines, 1):
        if line.startswith(others):
            rows.comments[place] = line[4:]
        elif line.strip():
            # Some programs ignore the declared widths, and put delimiters between the fields.
            tried = (split(line, delimiter) for delimiter in (" ", "\t", ",") if delimiter in line)
            cells = next((it for it in tried if len(it) == len(fields)), None)
            if (
                edges[-2] < len(line)
                and len(line.rstrip()) <= edges[-1]
                and (not cells or len(line) == edges[-1])
            ):
                cells = tuple(line[start:end] for start, end in pairwise(edges))
            if not cells:
                raise InputError(
                    f"Line {place} of {quoted(name)} does not have the {len(fields)} fields and "
                    f"{edges[-1]} characters that its .dfn file defines; check that they "
                    "belong together."
                )
            rows.cells.append(
                tuple(it.cell(str(cell)) for it, cell in zip(fields, cells, strict=True))
            )
            rows.places.append(place)
    if not rows.cells:
        raise InputError(
            f"{quoted(name)} only defines columns; open it together with its .dat file."
        )
    rows.notes.append("Read as ASEG-GDF2, with the columns that its .dfn file defines.")
    return rows


def _record_types(lines: list[str]) -> dict[str, list[_Field]]:
    """The fields of each type of record, by the letters that start it."""
    records: dict[str, list[_Field]] = {}
    for line in lines:
        head, *entries = line.split(";")
        kind = re.search(r"(?i)RT ?= ?(\w*)", head)
        fields = records.setdefault(kind[1].upper() if kind else "", [])
        for entry in filter(None, map(_FIELD.fullmatch, entries)):
            pairs = re.findall(r"(?i)(NULL|UNIT|NAME)S? ?= ?([^,:]*)", entry[5] or "")
            said = {key.upper(): value.strip() for key, value in pairs}
            # A short name may be a code, and the long one tell what the field is.
            is_code = not meaning_of(entry[1]).role and said.get("NAME")
            header = f"{entry[1]} {said['NAME']}" if is_code else entry[1]
            unit = f" ({said['UNIT']})" if said.get("UNIT") else ""
            null = said.get("NULL", "")
            count, width = int(entry[2] or 1), int(entry[4] or 1)
            if entry[3].upper() == "X":
                count, width = 1, count * width
            numbers = [f" {number}" for number in range(1, count + 1)] if count > 1 else [""]
            fields += [
                _Field(f"{header}{number}{unit}", width, entry[3] not in "Aa", null)
                for number in numbers
            ]
            check_table_size(0, len(fields))
    if not any(len(fields) > 1 for kind, fields in records.items() if kind != "COMM"):
        raise InputError(
            "The .dfn file defines no fields; each needs a name and a format, as in X:F10.2."
        )
    return records


def _remove_counts(rows: Rows, name: str) -> None:
    """Take out the rows that count the stations, and name the columns of formats that have them."""
    suffix, width = PurePath(name).suffix.casefold(), len(filled(rows.cells[2]))
    counts = [_COUNT.fullmatch(rows.text(place)) for place in rows.places[:2]]
    # A count comes first, or after one line of flags or settings.
    at = next(
        (at for at, it in enumerate(counts) if it and int(it[1]) == len(rows.cells) - at - 1), None
    )
    if at is not None and width > 1 and suffix != ".bln":
        first = filled(rows.cells[0])
        is_flags = at == 1 and len(first) == number_count(rows.cells[0]) > 2
        is_header = at == 1 and len(first) == width and len(roles_named(first)) > 1
        rows.notes.append(f"Took {rows.where(at)} for the number of stations.")
        rows.comments |= {place: rows.text(place) for place in rows.places[:at] if not is_flags}
        rows.keep(list(range(at + 1, len(rows.cells))))
        if is_header or number_count(rows.cells[0]) != width:
            return
        if is_flags and (width == len(first) == 5 or (suffix == ".grv" and 3 <= width <= 5)):
            rows.names = _GMSYS_NAMES[:width]
            rows.notes.append(f"Read as a GM-SYS profile: {', '.join(rows.names)}.")
        elif width in (4, 5) and not is_flags:
            _name_as_ubc(rows, width, suffix)
    elif labels := _surfer_counts(rows, suffix == ".bln"):
        rows.markers |= {rows.places[index]: label for index, label in labels.items()}
        rows.notes.append(f"Took {rows.where(0)} for a Surfer .bln point count, not a station.")
        rows.keep(sorted(set(range(len(rows.cells))).difference(labels)))


def _name_as_ubc(rows: Rows, width: int, suffix: str) -> None:
    """Any program may write a count above its rows, so it takes more to be sure of the format."""
    try:
        head = np.array([row[:width] for row in rows.cells[:200]], dtype=np.float64).T
    except ValueError:
        head = np.zeros((width, 1))
    # Station numbers come before the coordinates, where a grid at 1 m has them in both.
    if (
        ColumnStats(head[0]).is_serial
        and np.unique(head[0]).size == head[0].size > 9
        and np.ptp(head[1])
    ):
        return
    has_errors = width == 5 and 0 < head[4].min() <= head[4].max() < np.ptp(head[3]) / 2
    rows.names = _UBC_NAMES[:width]
    if stated_units("\n".join(rows.comments.values())).gravity not in (None, "mGal"):
        rows.names[3:] = ["Value", "Error"][: width - 3]
    rows.names_are_guessed = not (has_errors or suffix in (".obs", ".grv", ".pre", ".den"))
    rows.notes.append(f"Read as UBC-GIF observations: {', '.join(rows.names)}.")


def _surfer_counts(rows: Rows, is_bln: bool) -> dict[int, str]:
    """The rows that count the points below them, with their names, if they add up to the file."""
    counts = {}
    index = 0
    while index < len(rows.cells):
        text = rows.text(rows.places[index])
        count = _SURFER_COUNT.fullmatch(text) or re.fullmatch(r"(\d{1,8}),[01],(.*)()", text)
        if not count or re.match(r"[\s,;]*[-+.]?\d+\.", count[2] or ""):
            break
        label = count[2] or count[3] or ""
        counts[index] = next(iter(re.findall(r'"([^"]*)"', label)), label)
        index += int(count[1]) + 1
    if index == len(rows.cells):
        return counts if is_bln or '"' in rows.text(rows.places[0]) or _stands_apart(rows) else {}
    if is_bln and counts:
        raise InputError(
            f"The point count on {rows.where(max(counts))} does not match the points below it."
        )
    return {}


def _stands_apart(rows: Rows) -> bool:
    """Whether the first row breaks the order of the next two, as a count does."""
    try:
        count, first, second = (float(row[0]) for row in rows.cells[:3])
    except ValueError:
        return False
    in_step = 0 < (first - count) * (second - first) <= 10 * (second - first) * (second - first)
    return count > 2 and len(rows.cells[1]) > 1 and not in_step


def is_matrix(table: Table) -> bool:
    """Whether a table with no header is one quantity throughout, as a grid without its axes is."""
    if len(table.data) < _MATRIX_COLUMNS or table.places.size < 4:
        return False
    if any(column.has_header or column.word_count for column in table.data):
        return False
    values = np.ma.masked_invalid([column.stats.sample for column in table.data])
    steps = np.abs(np.diff(values, axis=0)).mean(axis=1).compressed()
    # A first column of distances stands apart from the curves beside it.
    if steps.size < 3 or (table.data[0].stats.is_ordered and steps[0] > 3 * steps[1:].max()):
        return False
    # Neighbours in pure noise differ by 1.13 standard deviations.
    limit = 1.8 if len(table.data) >= 2 * _MATRIX_COLUMNS else 1.0
    spread = np.median(np.abs(values - values.mean()).mean(axis=0).compressed()) * 1.25
    return bool(
        steps.max() < 2 * limit * spread
        and steps.mean() < 0.7 * limit * spread
        and _is_alike_both_ways(values)
    )


def _is_alike_both_ways(values: np.ma.MaskedArray[tuple[int, ...], np.dtype[np.float64]]) -> bool:
    """Between a table's columns the values jump by far more than between its rows."""
    across, down = (np.abs(np.diff(values, axis=axis)).mean() for axis in (0, 1))
    is_smooth = np.abs(np.diff(values, 2, axis=0)).mean() < across
    return bool(is_smooth or across < 3 * down)


def matrix_nodes(table: _Table, options: ReadOptions) -> _Table:
    """A matrix as a table of its nodes, with the south-western one at (0, 0)."""
    columns, rows = len(table.data), table.places.size
    if options.spacing is None:
        raise InputError(
            f"{quoted(table.name)} is a {columns} × {rows} grid with no coordinates; give the "
            "distance between its nodes with ",
            Option("spacing"),
            ". If it is a table, choose its anomaly with ",
            Option("g"),
            ".",
        )
    if (
        table.is_grid
        or min(columns, rows) < 2
        or any(it.has_header or it.word_count for it in table.data)
    ):
        raise InputError(
            f"{quoted(table.name)} is not a bare matrix of numbers, so ",
            Option("spacing"),
            " does not apply.",
        )
    check_table_size(columns * rows)
    east, north = np.broadcast_to(options.spacing, 2)
    values = np.column_stack([column.values for column in table.data])
    edges, inner = (values[0, 1:], values[1:, 0]), (values[1, 1:], values[1:, 1])
    if all(ColumnStats(it).is_even for it in edges) and not all(
        ColumnStats(it).is_even for it in inner
    ):
        raise InputError(
            f"The first row and column of {quoted(table.name)} look like its coordinates, and "
            "would be read as anomalies; remove them."
        )
    values = values if options.first_row == "south" else values[::-1]
    data = [
        Column("x", Meaning("x"), np.tile(east * np.arange(columns), rows)),
        Column("y", Meaning("y"), np.repeat(north * np.arange(rows), columns)),
        Column("value", Meaning("anomaly"), without_missing_codes(values.ravel())),
    ]
    note = f"Read a matrix of {columns} × {rows} nodes, with the south-western one at (0, 0)."
    return replace(
        table,
        data=data,
        preview=[
            [cell_text(it.values[row]) for it in data]
            for row in range(min(PREVIEW_ROWS, values.size))
        ],
        places=np.arange(values.size) + 1,
        notes=[*table.notes, note],
        guesses=table.guesses | ({} if options.first_row else {"first_row": "north"}),
        is_grid=True,
        is_matrix=True,
    )
