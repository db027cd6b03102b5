"""Surfer and Esri ASCII grids."""

import re
from array import array

import numpy as np

from ...base import Array, InputError
from ..options import quoted
from ..text.decoding import decode_lines
from .grid import Grid, checked_shape, even_axis, stepped_axis
from .surfer import BLANK

_SURFER_HEADER_NUMBERS = 8
_FIRST_LINE = re.compile(rb"[ \t]*(?:dsaa|n(?:cols|rows)[ \t]+\d+)[ \t]*[\r\n]", re.IGNORECASE)


def is_text_grid(content: bytes) -> bool:
    # Without the bytes that Unicode's marks and wide forms add.
    return bool(_FIRST_LINE.match(re.sub(rb"[\0\x80-\xff]", b"", content[:400])))


def read_text_grid(content: bytes, most_nodes: int, _layer: str | None) -> Grid:
    lines, _ = decode_lines(content, None)
    return (_surfer if "dsaa" in lines[0].casefold() else _esri)(lines, most_nodes)


def _surfer(lines: list[str], most_nodes: int) -> Grid:
    header = _numbers(lines[:5], 1)
    if header.size < _SURFER_HEADER_NUMBERS:
        raise InputError("The Surfer grid's header, on lines 2 to 5, is incomplete.")
    columns, rows = checked_shape(header[0], header[1], most_nodes)
    west, east, south, north = header[2:6].tolist()
    axes = even_axis(west, east, columns), even_axis(south, north, rows)
    values = _shaped(_numbers(lines, 1)[_SURFER_HEADER_NUMBERS:], columns, rows)
    values[values >= BLANK] = np.nan
    return Grid(*axes, values)


def _esri(lines: list[str], most_nodes: int) -> Grid:
    entries = (re.fullmatch(r"\s*([A-Za-z_]{2,})\s+(\S+)\s*", line) for line in lines[:8])
    header = {
        entry[1].casefold(): float(_numbers([""] * index + [entry[2]], index)[0])
        for index, entry in enumerate(entries)
        if entry and entry[1].casefold() != "nan"
    }
    try:
        columns, rows = checked_shape(header["ncols"], header["nrows"], most_nodes)
        east, north = _esri_axis(header, "x", columns), _esri_axis(header, "y", rows)
    except KeyError as missing:
        raise InputError(f"The Esri grid's header has no {missing.args[0]}.") from None
    values = _shaped(_numbers(lines, len(header)), columns, rows)
    values[values == header.get("nodata_value")] = np.nan
    return Grid(east, north, values[::-1])


def _esri_axis(header: dict[str, float], axis: str, count: int) -> Array:
    step = header.get(f"d{axis}") or header["cellsize"]
    start = header.get(f"{axis}llcenter")
    if start is None:
        start = header[f"{axis}llcorner"] + step / 2
    return stepped_axis(start, step, count)


def _numbers(lines: list[str], start: int) -> Array:
    values = array("d")
    for place, line in enumerate(lines[start:], start + 1):
        try:
            values.extend(map(float, line.replace(",", ".").split()))
        except ValueError:
            raise InputError(f"Line {place} of the grid is not numbers: {quoted(line)}.") from None
    return np.array(values)


def _shaped(values: Array, columns: int, rows: int) -> Array:
    if values.size != columns * rows:
        raise InputError(
            f"The grid's header promises {columns} × {rows} values, "
            f"but the file holds {values.size:,}."
        )
    return values.reshape(rows, columns)
