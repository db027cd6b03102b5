"""Reading a grid: which format it is in, and the Surfer, Esri and Geosoft formats themselves.

The content decides, since Surfer, GMT and Geosoft all name their files ".grd".
"""

import re
import struct
import zlib
from array import array
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..base import Array, Caution, InputError
from ..limits import MAX_MAP_STATIONS, check_file_size
from . import geotiff, netcdf
from .grids import Grid, checked_shape, even_axis, stepped_axis, stored_values, true_positions
from .tables.cells import cell_text
from .tables.names import Meaning, meaning_of
from .tables.options import counted, quoted
from .tables.table import PREVIEW_ROWS, Column, Table
from .tables.text import decode_lines
from .tables.units import DEGREES, UNCLEAR, mgal_in, unit_named

# Surfer writes 1.70141e38, which single precision rounds.
_SURFER_BLANK = 1.7e38
_SURFER_6 = struct.Struct("<4x2H6d")
_SURFER_SECTION = struct.Struct("<4sI")
_SURFER_7 = struct.Struct("<2i8d")

_SURFER_HEADER_NUMBERS = 8
_FIRST_LINE = re.compile(rb"[ \t]*(?:dsaa|n(?:cols|rows)[ \t]+\d+)[ \t]*[\r\n]", re.IGNORECASE)

# Geosoft's header: bytes in a value, kind of number, values in a vector, vectors, direction.
_STORAGE = struct.Struct("<5i")
# The steps along and between vectors, the origin, the rotation, and the values' base and factor.
_GEOMETRY = struct.Struct("<7d")
_HEADER_BYTES = 512
_BLOCK_HEADER_BYTES = 16
_COMPRESSED = 1024
_COLOURS = 3


class Format(NamedTuple):
    title: str
    recognises: Callable[[bytes], bool]
    # From the content, the most nodes allowed, and the layer wanted.
    read: Callable[[bytes, int, str | None], Grid]


def read_grid(name: str, content: bytes, most_nodes: int = MAX_MAP_STATIONS) -> Grid | None:
    """A regular grid to look values up in, or None if the file is not a grid."""
    check_file_size(quoted(name), len(content))
    grid = parse_grid(content, most_nodes)
    if grid and not grid.is_regular:
        raise InputError(
            f"{quoted(name)} is rotated or unevenly spaced; resample it to even rows that run east."
        )
    return grid


def is_grid(content: bytes) -> bool:
    """Whether a file starts as one of the grid formats does."""
    return any(format_.recognises(content) for format_ in FORMATS)


def parse_grid(content: bytes, most_nodes: int, layer: str | None = None) -> Grid | None:
    """The grid in a file of any format, or None if the file is not a grid."""
    found = next((format_ for format_ in FORMATS if format_.recognises(content)), None)
    if found is None:
        return None
    try:
        with np.errstate(all="ignore"):
            grid = found.read(content, most_nodes, layer)
    except (InputError, ImportError):
        raise
    except Exception as error:
        # The libraries answer damage with errors of every class.
        raise InputError(
            f"The {found.title} grid is damaged or cut short; copy or export it again."
        ) from error
    grid.values[np.isinf(grid.values)] = np.nan
    if np.isnan(grid.values).all():
        raise InputError("Every node of the grid is blank.")
    return grid


def grid_table(name: str, content: bytes, layer: str | None) -> Table | None:
    """The grid's nodes, or None if the file is not a grid."""
    grid = parse_grid(content, MAX_MAP_STATIONS, layer)
    if grid is None:
        return None
    which = f"the grid {quoted(grid.layer)}," if grid.layer else "a grid"
    notes = [f"Read {which} of {grid.east.size} × {grid.north.size} nodes."]
    grid, east, north, conversion = true_positions(grid)
    is_regular = grid.is_regular
    if conversion:
        notes.append(conversion)
        is_regular = False
    elif not is_regular:
        notes.append("The grid is rotated or unevenly spaced, so its nodes count as stations.")
    values = grid.values.ravel()
    if not is_regular and (blanks := int(np.isnan(values).sum())):
        east, north, values = (it[~np.isnan(values)] for it in (east, north, values))
        notes.append(f"Skipped {counted(blanks, 'blank node')}.")
    roles = ("longitude", "latitude") if grid.unit == DEGREES else ("x", "y")
    columns = [
        Column(roles[0], Meaning(roles[0], grid.unit), east),
        Column(roles[1], Meaning(roles[1], grid.unit), north),
        _value_column(values, grid.value_unit),
    ]
    shown_rows = range(min(PREVIEW_ROWS, east.size))
    preview = [[cell_text(column.values[row]) for column in columns] for row in shown_rows]
    table = Table(name, columns, preview, np.arange(east.size) + 1, notes, is_grid=is_regular)
    doubts = [Caution(code="coordinates", message=grid.doubt, parameter="crs")] * bool(grid.doubt)
    return replace(table, doubts=doubts, crs=grid.crs, sheets=grid.layers, sheet=grid.layer)


def _value_column(values: Array, stated_unit: str) -> Column:
    if not stated_unit:
        return Column("value", Meaning("anomaly"), values)
    name = f"value ({stated_unit[:50]})"
    unit = unit_named(stated_unit) or meaning_of(name).unit
    # Metres or nanoteslas are no anomaly: the reader then asks, and does not assume mGal.
    return Column(name, Meaning("anomaly", unit if mgal_in(unit) else UNCLEAR), values)


def is_surfer(content: bytes) -> bool:
    return content.startswith((b"DSBB", b"DSRB"))


def read_surfer(content: bytes, most_nodes: int, _layer: str | None) -> Grid:
    read = _surfer_6 if content.startswith(b"DSBB") else _surfer_7
    grid = read(content, most_nodes)
    grid.values[grid.values >= _SURFER_BLANK] = np.nan
    return grid


def _surfer_6(content: bytes, most_nodes: int) -> Grid:
    columns, rows, west, east, south, north, _, _ = _SURFER_6.unpack_from(content)
    columns, rows = checked_shape(columns, rows, most_nodes)
    values = stored_values(content, _SURFER_6.size, "<f4", columns * rows).astype(float)
    axes = even_axis(west, east, columns), even_axis(south, north, rows)
    return Grid(*axes, values.reshape(rows, columns))


def _surfer_7(content: bytes, most_nodes: int) -> Grid:
    header = _SURFER_7.unpack_from(content, _surfer_section(content, b"GRID"))
    # The header has a place for a rotation, which Surfer does not use.
    rows, columns, west, south, east_step, north_step, *_, blank = header
    columns, rows = checked_shape(columns, rows, most_nodes)
    values = stored_values(content, _surfer_section(content, b"DATA"), "<f8", columns * rows).copy()
    values[values == blank] = np.nan
    axes = stepped_axis(west, east_step, columns), stepped_axis(south, north_step, rows)
    return Grid(*axes, values.reshape(rows, columns))


def _surfer_section(content: bytes, wanted: bytes) -> int:
    """Where the first section of that name begins. Faults follow in sections of their own."""
    start = 0
    while True:
        name, size = _SURFER_SECTION.unpack_from(content, start)
        if name == wanted:
            return start + _SURFER_SECTION.size
        if not name.isalpha():
            raise ValueError("not a section")
        start += _SURFER_SECTION.size + size


def is_text_grid(content: bytes) -> bool:
    # Without the bytes that Unicode's marks and wide forms add.
    return bool(_FIRST_LINE.match(re.sub(rb"[\0\x80-\xff]", b"", content[:400])))


def read_text_grid(content: bytes, most_nodes: int, _layer: str | None) -> Grid:
    lines, _ = decode_lines(content, None)
    return (_surfer_text if "dsaa" in lines[0].casefold() else _esri)(lines, most_nodes)


def _surfer_text(lines: list[str], most_nodes: int) -> Grid:
    header = _numbers(lines[:5], 1)
    if header.size < _SURFER_HEADER_NUMBERS:
        raise InputError("The Surfer grid's header, on lines 2 to 5, is incomplete.")
    columns, rows = checked_shape(header[0], header[1], most_nodes)
    west, east, south, north = header[2:6].tolist()
    axes = even_axis(west, east, columns), even_axis(south, north, rows)
    values = _shaped(_numbers(lines, 1)[_SURFER_HEADER_NUMBERS:], columns, rows)
    values[values >= _SURFER_BLANK] = np.nan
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


def is_geosoft(content: bytes) -> bool:
    """There is no signature, but no other file starts with five such numbers."""
    if len(content) < _STORAGE.size:
        return False
    size, kind, _, _, direction = _STORAGE.unpack_from(content)
    return size & ~_COMPRESSED in (1, 2, 4, 8) and 0 <= kind <= _COLOURS and abs(direction) == 1


def read_geosoft(content: bytes, most_nodes: int, _layer: str | None) -> Grid:
    """Version 2. Its coordinate system is kept in another file."""
    size, kind, length, vectors, direction = _STORAGE.unpack_from(content)
    along, between, west, south, rotation, base, factor = _GEOMETRY.unpack_from(
        content, _STORAGE.size
    )
    if kind == _COLOURS:
        raise InputError("The Geosoft grid holds colours; export the grid of values behind it.")
    if not (abs(rotation) <= 360 and np.isfinite([base, factor]).all() and factor):
        raise ValueError("impossible header")
    checked_shape(length, vectors, most_nodes)
    is_compressed, size = divmod(size, _COMPRESSED)
    number = f"<{'f' if size == 8 else 'uif'[kind]}{size}"
    start = _HEADER_BYTES
    if is_compressed:
        content, start = _unpacked(content, length * vectors * size), 0
    stored = stored_values(content, start, number, length * vectors).reshape(vectors, length)
    if stored.dtype.kind == "f":
        is_blank = stored <= -0.99e32
    else:
        limits = np.iinfo(stored.dtype)
        is_blank = stored == (-limits.max if limits.min else limits.max)
    values = np.where(is_blank, np.nan, stored.astype(float) / factor + base)
    if direction < 0:
        values, along, between = values.T, between, along
    rows, columns = values.shape
    axes = stepped_axis(west, along, columns), stepped_axis(south, between, rows)
    return Grid(*axes, values, rotation=rotation)


def _unpacked(content: bytes, size: int) -> bytes:
    """No more than `size` bytes, whatever the blocks would swell to."""
    (count,) = struct.unpack_from("<I", content, _HEADER_BYTES + 8)
    table = _HEADER_BYTES + 16
    starts = np.frombuffer(content, "<i8", count, table)
    lengths = np.frombuffer(content, "<u4", count, table + 8 * count)
    if lengths.sum() > len(content):
        raise ValueError("blocks overlap or are missing")
    unpacked = bytearray()
    for start, length in zip(map(int, starts), map(int, lengths), strict=True):
        block = content[start + _BLOCK_HEADER_BYTES : start + length]
        if not unpacked and block and block[0] & 0x0F != zlib.DEFLATED:
            raise InputError(
                "The Geosoft grid is damaged, or compressed in a way that gravfit cannot read; "
                "save it again without compression."
            )
        stream = zlib.decompressobj()
        unpacked += stream.decompress(block, size - len(unpacked) + 1)
        if not stream.eof or len(unpacked) > size:
            raise ValueError("a block is not the size that the header says")
    return bytes(unpacked)


FORMATS = (
    Format("netCDF", netcdf.is_netcdf, netcdf.read_netcdf),
    Format("GeoTIFF", geotiff.is_tiff, geotiff.read_geotiff),
    Format("Surfer", is_surfer, read_surfer),
    Format("Geosoft", is_geosoft, read_geosoft),
    Format("text", is_text_grid, read_text_grid),
)
