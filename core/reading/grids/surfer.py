"""Surfer's binary grids, versions 6 and 7. Neither states a unit or a coordinate system."""

import struct

import numpy as np

from .grid import Grid, checked_shape, even_axis, stepped_axis, stored_values

# Surfer writes 1.70141e38, which single precision rounds.
BLANK = 1.7e38
_HEADER_6 = struct.Struct("<4x2H6d")
_SECTION = struct.Struct("<4sI")
_HEADER_7 = struct.Struct("<2i8d")


def is_surfer(content: bytes) -> bool:
    return content.startswith((b"DSBB", b"DSRB"))


def read_surfer(content: bytes, most_nodes: int, _layer: str | None) -> Grid:
    read = _version_6 if content.startswith(b"DSBB") else _version_7
    grid = read(content, most_nodes)
    grid.values[grid.values >= BLANK] = np.nan
    return grid


def _version_6(content: bytes, most_nodes: int) -> Grid:
    columns, rows, west, east, south, north, _, _ = _HEADER_6.unpack_from(content)
    columns, rows = checked_shape(columns, rows, most_nodes)
    values = stored_values(content, _HEADER_6.size, "<f4", columns * rows).astype(float)
    axes = even_axis(west, east, columns), even_axis(south, north, rows)
    return Grid(*axes, values.reshape(rows, columns))


def _version_7(content: bytes, most_nodes: int) -> Grid:
    header = _HEADER_7.unpack_from(content, _section(content, b"GRID"))
    # The header has a place for a rotation, which Surfer does not use.
    rows, columns, west, south, east_step, north_step, *_, blank = header
    columns, rows = checked_shape(columns, rows, most_nodes)
    values = stored_values(content, _section(content, b"DATA"), "<f8", columns * rows).copy()
    values[values == blank] = np.nan
    axes = stepped_axis(west, east_step, columns), stepped_axis(south, north_step, rows)
    return Grid(*axes, values.reshape(rows, columns))


def _section(content: bytes, wanted: bytes) -> int:
    """Where the first section of that name begins. Faults follow in sections of their own."""
    start = 0
    while True:
        name, size = _SECTION.unpack_from(content, start)
        if name == wanted:
            return start + _SECTION.size
        if not name.isalpha():
            raise ValueError("not a section")
        start += _SECTION.size + size
