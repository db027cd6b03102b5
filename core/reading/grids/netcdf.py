"""netCDF grids: the CF layout that GMT, GDAL and xarray write, and GMT's old one."""

import math
import re
from dataclasses import replace

import numpy as np

from ...base import Array, InputError
from ..columns.names import DEGREES, METRES, meaning_of
from .grid import Grid, checked_axis, checked_shape, chosen_layer, even_axis
from .systems import system_and_unit
from .variables import Variable, open_variables

Variables = dict[str, Variable]
# What netCDF leaves in nodes that were never written, by kind of number.
_DEFAULT_BLANKS = {"i2": -32767, "i4": -2147483647, "f4": 9.969209968386869e36}
_DEFAULT_BLANKS["f8"] = _DEFAULT_BLANKS["f4"]
_EASTWARD = re.compile(r"(?i)^x\b|^x_|_x_|^lon|east")
_NORTHWARD = re.compile(r"(?i)^y\b|^y_|_y_|^lat|north")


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
    values = _values(variable).reshape(rows, columns)
    if _runs(_EASTWARD, y, variables[y]) or _runs(_NORTHWARD, x, variables[x]):
        x, y, values = y, x, values.T
    (east, eastward), (north, northward) = _axis(variables[x]), _axis(variables[y])
    crs, unit = _system(variable, variables)
    units = {_unit(name, variables[name]) for name in (x, y)} - {None}
    if len(units) > 1:
        raise InputError("The grid's two axes have different units, so it is not a map.")
    if units - {unit}:
        crs, unit = None, units.pop()
    return Grid(east, north, values[::northward, ::eastward], unit, _value_unit(variable), crs)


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


def _values(variable: Variable) -> Array:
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
    values[is_blank] = np.nan
    return values


def _axis(variable: Variable) -> tuple[Array, int]:
    """The coordinates in ascending order, and the step of 1 or -1 that puts them so."""
    stored = _values(variable)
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
    units = (meaning_of(it).unit for it in (axis.text("units"), axis.text("long_name"), name))
    return next((unit for unit in units if unit == DEGREES or unit in METRES), None)


def _value_unit(variable: Variable) -> str:
    """GMT's old form has "name [unit]" for a unit, and its default there is "z"."""
    text = variable.text("units") or variable.text("long_name")
    is_stated = variable.text("units") not in ("", "z", "user_z_unit") or meaning_of(text).unit
    return re.sub(r".*\[(.*)\]$", r"\1", text[:200]) if is_stated else ""


def _system(variable: Variable, variables: Variables) -> tuple[str | None, str | None]:
    # rioxarray's name for it is sometimes listed among the coordinates only.
    mapping = variables.get(variable.text("grid_mapping") or "spatial_ref")
    if mapping is None:
        return None, None
    wkt = mapping.text("crs_wkt") or mapping.text("spatial_ref")
    return system_and_unit(wkt or mapping.attributes)
