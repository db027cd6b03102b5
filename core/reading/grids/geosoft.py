"""Geosoft (Oasis montaj) grids, version 2. Their coordinate system is kept in another file."""

import struct
import zlib

import numpy as np

from ...base import InputError
from .grid import Grid, checked_shape, stepped_axis, stored_values

# Bytes in a value, kind of number, values in a vector, vectors, and their direction.
_STORAGE = struct.Struct("<5i")
# The steps along and between vectors, the origin, the rotation, and the values' base and factor.
_GEOMETRY = struct.Struct("<7d")
_HEADER_BYTES = 512
_BLOCK_HEADER_BYTES = 16
_COMPRESSED = 1024
_COLOURS = 3


def is_geosoft(content: bytes) -> bool:
    """There is no signature, but no other file starts with five such numbers."""
    if len(content) < _STORAGE.size:
        return False
    size, kind, _, _, direction = _STORAGE.unpack_from(content)
    return size & ~_COMPRESSED in (1, 2, 4, 8) and 0 <= kind <= _COLOURS and abs(direction) == 1


def read_geosoft(content: bytes, most_nodes: int, _layer: str | None) -> Grid:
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
