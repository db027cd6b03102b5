"""Surfer and Esri ASCII grids, as tables of nodes."""

import re

import numpy as np

from ...base import Array, InputError
from ...limits import check_table_size
from ..columns.names import Meaning
from ..options import quoted
from ..table import PREVIEW_ROWS, Column, Table
from ..text.cells import shown

_SURFER_BLANK = 1.7e38
_SURFER_HEADER_NUMBERS = 8


def read_grid(name: str, lines: list[str]) -> Table | None:
    """The grid's nodes, or None if the lines are not a grid."""
    first = lines[0].strip().casefold()
    if first == "dsaa":
        return _surfer(name, lines)
    if re.fullmatch(r"n(?:cols|rows)\s+\d+", first):
        return _esri(name, lines)
    return None


def _surfer(name: str, lines: list[str]) -> Table:
    header = _numbers(lines[:5], 1)
    if header.size < _SURFER_HEADER_NUMBERS:
        raise InputError("The Surfer grid's header, on lines 2 to 5, is incomplete.")
    columns, rows = _shape(header[0], header[1])
    west, east, south, north = header[2:6].tolist()
    values = _numbers(lines, 1)[_SURFER_HEADER_NUMBERS:]
    values[values >= _SURFER_BLANK] = np.nan
    return _nodes(name, _axis(west, east, columns), _axis(south, north, rows), values)


def _esri(name: str, lines: list[str]) -> Table:
    entries = (re.fullmatch(r"\s*([A-Za-z_]{2,})\s+(\S+)\s*", line) for line in lines[:8])
    header = {
        entry[1].casefold(): float(_numbers([""] * index + [entry[2]], index)[0])
        for index, entry in enumerate(entries)
        if entry and entry[1].casefold() != "nan"
    }
    try:
        columns, rows = _shape(header["ncols"], header["nrows"])
        east, north = _esri_axis(header, "x", columns), _esri_axis(header, "y", rows)
    except KeyError as missing:
        raise InputError(f"The Esri grid's header has no {missing.args[0]}.") from None
    values = _numbers(lines, len(header))
    values[values == header.get("nodata_value")] = np.nan
    return _nodes(name, east, north[::-1], values)


def _esri_axis(header: dict[str, float], axis: str, count: int) -> Array:
    step = header.get(f"d{axis}") or header["cellsize"]
    start = header.get(f"{axis}llcenter")
    if start is None:
        start = header[f"{axis}llcorner"] + step / 2
    return _axis(start, start + step * (count - 1), count)


def _shape(columns: float, rows: float) -> tuple[int, int]:
    if not all(2 <= count < 1e12 and count == int(count) for count in (columns, rows)):
        raise InputError("The grid's header must give at least 2 whole columns and rows.")
    check_table_size(int(columns) * int(rows))
    return int(columns), int(rows)


def _axis(start: float, end: float, count: int) -> Array:
    if not -1e12 < start < end < 1e12:
        raise InputError(f"The grid's header gives the impossible range {start:g} to {end:g}.")
    return np.linspace(start, end, count)


def _numbers(lines: list[str], start: int) -> Array:
    values: list[float] = []
    for place, line in enumerate(lines[start:], start + 1):
        try:
            values.extend(map(float, line.replace(",", ".").split()))
        except ValueError:
            raise InputError(f"Line {place} of the grid is not numbers: {quoted(line)}.") from None
    return np.array(values)


def _nodes(name: str, east: Array, north: Array, values: Array) -> Table:
    if values.size != east.size * north.size:
        raise InputError(
            f"The grid's header promises {east.size} × {north.size} values, "
            f"but the file holds {values.size:,}."
        )
    columns = [
        Column("x", Meaning("x"), np.tile(east, north.size)),
        Column("y", Meaning("y"), np.repeat(north, east.size)),
        Column("value", Meaning("anomaly"), values),
    ]
    shown_rows = range(min(PREVIEW_ROWS, values.size))
    preview = [[shown(column.values[row]) for column in columns] for row in shown_rows]
    note = f"Read a grid of {east.size} × {north.size} nodes."
    return Table(name, columns, preview, np.arange(values.size) + 1, [note], is_grid=True)
