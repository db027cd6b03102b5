"""netCDF grids: the CF layout that GMT, GDAL and xarray write, and GMT's old one.

SciPy opens version 3 and h5py version 4, and both give their variables in one form.
"""

import io
import math
import re
import struct
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..base import Array, InputError
from ..limits import MAX_UNPACKED_BYTES
from .grids import (
    NOT_UNDERSTOOD,
    Grid,
    System,
    checked_axis,
    checked_shape,
    chosen_layer,
    even_axis,
    stated_system,
)
from .tables.names import meaning_of
from .tables.units import DEGREES, UNCLEAR, degrees_in, metres_in, unit_named

# HDF5's own bookkeeping, and long prose, are of no use here.
_ATTRIBUTES_LEFT = ("DIMENSION_LIST", "REFERENCE_LIST", "history")
_LENGTH = struct.Struct("<Q")

# What netCDF leaves in nodes that were never written, by kind of number.
_DEFAULT_BLANKS = {"i2": -32767, "i4": -2147483647, "f4": 9.969209968386869e36}
_DEFAULT_BLANKS["f8"] = _DEFAULT_BLANKS["f4"]
_EASTWARD = re.compile(r"(?i)^x\b|^x_|_x_|^lon|east")
_NORTHWARD = re.compile(r"(?i)^y\b|^y_|_y_|^lat|north")


@dataclass(frozen=True)
class Variable:
    dimensions: tuple[str, ...]
    shape: tuple[int, ...]
    attributes: dict[str, Any]
    # Nothing is unpacked until this is called.
    read: Callable[[], NDArray[Any]]

    def text(self, attribute: str) -> str:
        return str(self.attributes.get(attribute, ""))


Variables = dict[str, Variable]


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


def is_netcdf(content: bytes) -> bool:
    return content.startswith((b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF"))


def read_netcdf(content: bytes, most_nodes: int, layer: str | None) -> Grid:
    with open_variables(content) as variables:
        if {"x_range", "y_range", "dimension", "z"} <= variables.keys():
            return _old_gmt(variables, most_nodes)
        layers = [name for name, it in variables.items() if _axes_of(it, variables)]
        if not layers:
            raise InputError(
                "The netCDF file holds no single grid with two coordinate axes; export the one "
                "that you need as a grid, or as x, y, value text."
            )
        name = chosen_layer(layers, layer)
        grid = _cf_grid(variables[name], variables, most_nodes)
        return replace(grid, layers=layers, layer=name) if len(layers) > 1 else grid


def _axes_of(variable: Variable, variables: Variables) -> list[str]:
    """The names of a grid's two axes, or none. A time or a level with one value is no axis."""
    if len(variable.dimensions) != len(variable.shape):
        return []
    long = [it for it in zip(variable.dimensions, variable.shape, strict=True) if it[1] != 1]
    have_coordinates = all(
        name in variables and (variables[name].dimensions, variables[name].shape) == ((name,), (n,))
        for name, n in long
    )
    return [name for name, _ in long] if len(long) == 2 and have_coordinates else []


def _cf_grid(variable: Variable, variables: Variables, most_nodes: int) -> Grid:
    y, x = _axes_of(variable, variables)
    columns, rows = checked_shape(variables[x].shape[0], variables[y].shape[0], most_nodes)
    values = _values(variable, in_range=True).reshape(rows, columns)
    if _runs(_EASTWARD, y, variables[y]) or _runs(_NORTHWARD, x, variables[x]):
        x, y, values = y, x, values.T
    (east, eastward), (north, northward) = _axis(variables[x]), _axis(variables[y])
    units = {_unit(name, variables[name]) for name in (x, y)} - {None}
    if len(units) > 1:
        raise InputError("The grid's two axes have different units, so it is not a map.")
    system = _system(variable, variables, next(iter(units), None))
    if system.unit is None and meaning_of(f"x ({variables[x].text('units')})").unit == UNCLEAR:
        system = system._replace(unit=UNCLEAR)
    values, unit = values[::northward, ::eastward], _value_unit(variable)
    if variable.text("positive").casefold() == "down" and meaning_of(unit).metres:
        values = -values
    return Grid(east, north, values, system.unit, unit, system.crs, doubt=system.doubt)


def _old_gmt(variables: Variables, most_nodes: int) -> Grid:
    """One long row of values from the north-west corner, with the shape and edges beside it."""
    x, y, shape, z = (variables[name] for name in ("x_range", "y_range", "dimension", "z"))
    if {x.shape, y.shape, shape.shape} != {(2,)}:
        raise ValueError("not pairs")
    columns, rows = checked_shape(shape.read()[0], shape.read()[1], most_nodes)
    if math.prod(z.shape) != columns * rows:
        raise ValueError("the shape and the values disagree")

    def axis(edges: Variable, count: int) -> Array:
        start, end = map(float, edges.read())
        inset = (end - start) / count / 2 if z.attributes.get("node_offset") else 0
        return even_axis(start + inset, end - inset, count)

    values = _values(z).reshape(rows, columns)[::-1]
    return Grid(axis(x, columns), axis(y, rows), values, _unit("x", x), _value_unit(z))


def _values(variable: Variable, in_range: bool = False) -> Array:
    """`in_range` blanks what is not valid. An axis that runs from 0 to 360 often claims ±180."""
    stored, stated = variable.read(), variable.attributes
    if stored.dtype.kind not in "iuf":
        raise ValueError("not numbers")
    default = _DEFAULT_BLANKS.get(stored.dtype.str[1:], np.nan)
    blanks = np.append(stated.get("_FillValue", default), stated.get("missing_value", [])).tolist()
    is_blank = np.zeros(stored.shape, bool)
    for blank in blanks:
        is_blank |= stored == float(blank)
    if variable.text("_Unsigned").casefold() == "true":
        stored = stored.view(stored.dtype.str.replace("i", "u"))
    values = stored.astype(float)
    values *= float(stated.get("scale_factor", 1))
    values += float(stated.get("add_offset", 0))
    if in_range:
        is_blank |= _out_of_range(stated, stored, values)
    values[is_blank] = np.nan
    return values


def _out_of_range(stated: dict[str, Any], stored: NDArray[Any], values: Array) -> NDArray[np.bool_]:
    """CF gives the limits packed, as the values are. Some writers give them unpacked."""
    ends = stated.get("valid_range", (stated.get("valid_min"), stated.get("valid_max")))
    is_out = np.zeros(stored.shape, bool)
    for end, beyond in zip(ends if np.size(ends) == 2 else (), (np.less, np.greater), strict=False):
        limit = np.asarray(end)
        if limit.dtype.kind == "f" and stored.dtype.kind != "f":
            slack = abs(float(stated.get("scale_factor", 0))) / 2
            is_out |= beyond(values, limit + (slack if beyond is np.greater else -slack))
        elif limit.dtype.kind in "iuf":
            # In the values' own type: rounded as they are, or without a sign if they have none.
            is_alike = stored.dtype.kind == "f" or limit.itemsize == stored.itemsize
            is_out |= beyond(stored, limit.astype(stored.dtype) if is_alike else limit)
    return is_out


def _axis(variable: Variable) -> tuple[Array, int]:
    """The coordinates in ascending order, and the step of 1 or -1 that puts them so."""
    stored = _values(variable) * (degrees_in(variable.text("units")) or 1)
    direction = 1 if stored[-1] > stored[0] else -1
    stored = stored[::direction]
    even = even_axis(stored[0], stored[-1], stored.size)
    # Coordinates are often kept in single precision, or to a few decimals.
    rounding = max(float(np.spacing(np.float32(np.abs(even).max()))), 0.01 * (even[1] - even[0]))
    is_even = np.abs(stored - even).max() <= rounding
    return (even if is_even else checked_axis(stored)), direction


def _runs(direction: re.Pattern[str], name: str, axis: Variable) -> bool:
    """What an axis states of itself counts before its name."""
    labels = (axis.text("axis"), axis.text("standard_name"), axis.text("units"), name)
    telling = (it for it in labels if _EASTWARD.search(it) or _NORTHWARD.search(it))
    return bool(direction.search(next(telling, "")))


def _unit(name: str, axis: Variable) -> str | None:
    if degrees_in(axis.text("units")):
        return DEGREES
    texts = axis.text("units"), axis.text("long_name"), name
    units = (unit_named(it) or meaning_of(it).unit for it in texts)
    return next((unit for unit in units if unit == DEGREES or metres_in(unit)), None)


def _value_unit(variable: Variable) -> str:
    """GMT's old form has "name [unit]" for a unit, and its default there is "z"."""
    text = variable.text("units") or variable.text("long_name")
    is_stated = variable.text("units") not in ("", "z", "user_z_unit") or meaning_of(text).unit
    return re.sub(r".*\[(.*)\]$", r"\1", text[:200]) if is_stated else ""


def _system(variable: Variable, variables: Variables, unit: str | None) -> System:
    # CF's longer form is "mapping: x y".
    named = variable.text("grid_mapping").partition(":")[0].strip()
    # rioxarray's name for it is sometimes listed among the coordinates only.
    mapping = variables.get(named or "spatial_ref")
    if mapping is None:
        return System(unit=unit, doubt=NOT_UNDERSTOOD if named and unit != DEGREES else "")
    texts = map(mapping.text, ("crs_wkt", "spatial_ref", "epsg_code", "proj4", "proj4text"))
    terms = {name: np.asarray(it).tolist() for name, it in mapping.attributes.items()}
    # CF gives the false origin in the axes' unit, and pyproj takes it in metres.
    for name in {"false_easting", "false_northing"} & terms.keys():
        terms[name] = float(terms[name]) * (metres_in(unit) or 1)
    return stated_system(next(filter(None, texts), terms), unit)
