"""The variables of a netCDF file, in one form for version 3 (SciPy) and version 4 (HDF5)."""

import io
import math
import re
import struct
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...base import InputError
from ...limits import MAX_UNPACKED_BYTES

# HDF5's own bookkeeping, and long prose, are of no use here.
_ATTRIBUTES_LEFT = ("DIMENSION_LIST", "REFERENCE_LIST", "history")
_LENGTH = struct.Struct("<Q")


@dataclass(frozen=True)
class Variable:
    dimensions: tuple[str, ...]
    shape: tuple[int, ...]
    attributes: dict[str, Any]
    # Nothing is unpacked until this is called.
    read: Callable[[], NDArray[Any]]

    def text(self, attribute: str) -> str:
        return str(self.attributes.get(attribute, ""))


@contextmanager
def open_variables(content: bytes) -> Iterator[dict[str, Variable]]:
    """The variables that hold numbers, or that describe a coordinate system, by name."""
    if content.startswith(b"CDF\x05"):
        raise InputError("The file is netCDF's rare CDF-5 form; convert it with nccopy -k nc4.")
    if content.startswith(b"CDF"):
        yield _classic(content)
        return
    import h5py

    _check_heaps(content)
    with h5py.File(io.BytesIO(content)) as file:
        # Links to other files are not followed: an upload must not read the server's disk.
        own = (n for n in file if isinstance(file.get(n, getlink=True), h5py.HardLink))
        datasets = {name: file[name] for name in own if isinstance(file[name], h5py.Dataset)}
        yield {name: _from_dataset(dataset) for name, dataset in datasets.items()}


def _classic(content: bytes) -> dict[str, Variable]:
    from scipy.io import netcdf_file

    # Version 3 is never compressed, so the file's size bounds what this reads.
    with netcdf_file(io.BytesIO(content), mmap=False) as file:
        found: dict[str, Any] = file.variables
        return {
            name: Variable(
                it.dimensions, it.data.shape, _plain(it._attributes), partial(np.asarray, it.data)
            )
            for name, it in found.items()
        }


def _check_heaps(content: bytes) -> None:
    """HDF5's global heaps have no checksum, and its library loops for ever on a damaged one."""
    header, end = 16, 0
    for heap in re.finditer(rb"GCOL\x01\0\0\0", content):
        if heap.start() < end:
            raise ValueError("heaps overlap")
        place, end = (
            heap.start() + header,
            heap.start() + _LENGTH.unpack_from(content, heap.end())[0],
        )
        while place + header <= end:
            (size,) = _LENGTH.unpack_from(content, place + 8)
            # Entry 0 is the free space, whose size counts its header. The rest are padded to 8.
            is_free = content[place : place + 2] == b"\0\0"
            place += size if is_free else header + -(-size // 8) * 8
            if place > end or (is_free and place != end):
                raise ValueError("a heap's entries do not fill it")


def _from_dataset(dataset: Any) -> Variable:
    scales = [dataset] if dataset.is_scale else [it[0] for it in dataset.dims if len(it)]
    names = tuple(scale.name.lstrip("/") for scale in scales)
    attributes = _plain({k: dataset.attrs[k] for k in dataset.attrs if k not in _ATTRIBUTES_LEFT})
    # A dimension with no coordinates is stored as a variable of zeros that says so.
    if "not a netCDF variable" in str(attributes.get("NAME")):
        names = ()
    return Variable(names, dataset.shape or (), attributes, partial(_unpack, dataset))


def _unpack(dataset: Any) -> NDArray[Any]:
    if dataset.external or dataset.is_virtual:
        raise InputError("The netCDF file keeps its values in other files; export it whole.")
    if dataset.dtype.kind not in "iuf":
        raise ValueError("not numbers")
    if dataset.chunks:
        _check_chunks(dataset)
    return np.asarray(dataset[()])


def _check_chunks(dataset: Any) -> None:
    """HDF5 inflates a chunk to whatever size it comes to, so each is first tried with a limit."""
    checksum = 4
    size = math.prod(dataset.chunks) * dataset.dtype.itemsize + checksum
    if size > MAX_UNPACKED_BYTES:
        raise ValueError("a chunk is larger than any grid")

    def check(chunk: Any) -> None:
        skipped_filters, stored = dataset.id.read_direct_chunk(chunk.chunk_offset)
        if not skipped_filters and len(zlib.decompressobj().decompress(stored, size + 1)) > size:
            raise ValueError("a chunk is larger than it says")

    if dataset.compression == "gzip":
        dataset.id.chunk_iter(check)
    elif dataset.compression not in (None, "szip"):
        raise InputError("The netCDF file's compression is unusual; save it with deflation.")


def _plain(attributes: dict[str, Any]) -> dict[str, Any]:
    """Text as str, and single numbers out of their arrays."""

    def plain(value: Any) -> Any:
        if isinstance(value, np.ndarray) and value.size == 1:
            value = value.ravel()[0]
        return value.decode(errors="replace").strip("\0 ") if isinstance(value, bytes) else value

    return {name: plain(value) for name, value in attributes.items()}
