"""A grid of values: its nodes, its coordinate system, and the checks that all formats share."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..base import Array, InputError
from ..stations.sections import bilinear
from .tables.options import Ambiguous, listed, quoted
from .tables.units import DEGREES, metres_in

_FARTHEST = 1e12

# National grids are true to 0.1%. A depth is wrong by as much as the lengths are.
_TOLERATED_STRETCH = 0.01


@dataclass(frozen=True)
class Grid:
    """`values[row, column]` lies at `east[column]`, `north[row]`, and is NaN where blank.

    Both axes ascend, and give the centres of the cells.
    """

    east: Array
    north: Array
    values: Array
    # Of the axes: "degrees", a unit of length, or None where the file does not say.
    unit: str | None = None
    # In the file's own words.
    value_unit: str = ""
    # Text that pyproj.CRS takes.
    crs: str | None = None
    # Degrees anticlockwise, about the first node.
    rotation: float = 0.0
    # The variables or bands of a file that has several, and the one that this is.
    layers: list[str] = field(default_factory=list)
    layer: str | None = None

    @property
    def is_regular(self) -> bool:
        """Whether the nodes are evenly spaced, in rows that run east."""
        steps = np.diff(self.east), np.diff(self.north)
        return not self.rotation and all(np.ptp(step) <= 1e-4 * step[0] for step in steps)

    def nodes(self) -> tuple[Array, Array]:
        """The coordinates of every node, in the order of `values.ravel()`."""
        east, north = np.tile(self.east, self.north.size), np.repeat(self.north, self.east.size)
        if not self.rotation:
            return east, north
        first = complex(east[0], north[0])
        turned = first + (east + 1j * north - first) * np.exp(1j * np.radians(self.rotation))
        return turned.real, turned.imag

    def at(self, east: Array, north: Array) -> Array:
        """Bilinear values of a grid that is not rotated: NaN outside it, or beside a blank."""
        if self.unit == "degrees":
            # A grid may count longitude from 0 to 360.
            west = self.east[0] - 1e-6
            east = (east - west) % 360 + west
        return bilinear((self.east, self.north), self.values, east, north)


def checked_shape(columns: float, rows: float, most_nodes: int) -> tuple[int, int]:
    """The declared columns and rows. Every format calls this before it unpacks anything."""
    if not all(2 <= count < _FARTHEST and count == int(count) for count in (columns, rows)):
        raise InputError("The grid's header must give at least 2 whole columns and rows.")
    columns, rows = int(columns), int(rows)
    if columns * rows > most_nodes:
        raise InputError(
            f"The grid has {columns:,} × {rows:,} nodes, over the limit of {most_nodes:,}; cut "
            "out the part that you need, for example with gmt grdcut."
        )
    return columns, rows


def even_axis(start: float, end: float, count: int) -> Array:
    if not -_FARTHEST < start < end < _FARTHEST:
        raise InputError(f"The grid's header gives the impossible range {start:g} to {end:g}.")
    return checked_axis(np.linspace(start, end, count))


def stepped_axis(start: float, step: float, count: int) -> Array:
    return even_axis(start, start + step * (count - 1), count)


def checked_axis(axis: Array) -> Array:
    if not (np.all(np.abs(axis) < _FARTHEST) and np.all(np.diff(axis) > 0)):
        raise InputError("The grid's coordinates do not run in order.")
    return axis


def stored_values(content: bytes, start: int, kind: str, count: int) -> NDArray[Any]:
    held = max(len(content) - start, 0) // np.dtype(kind).itemsize
    if held < count:
        raise InputError(
            f"The grid is cut short: its header promises {count:,} values, but the file holds "
            f"{held:,}. Copy or export it again."
        )
    return np.frombuffer(content, kind, count, start)


def chosen_layer(layers: list[str], wanted: str | None) -> str:
    if len(layers) == 1:
        return layers[0]
    if wanted is None:
        raise Ambiguous("The file holds several grids.", "sheet", layers)
    for number, layer in enumerate(layers, 1):
        if wanted.casefold() in (layer.casefold(), str(number)):
            return layer
    raise InputError(f"The file has no grid {quoted(wanted)}; it holds {listed(layers)}.")


def system_and_unit(statement: str | dict[str, Any]) -> tuple[str | None, str | None]:
    """A system as text, and its unit, from a code, WKT or the attributes of a CF grid mapping."""
    import pyproj

    try:
        crs = pyproj.CRS(statement) if isinstance(statement, str) else pyproj.CRS.from_cf(statement)
        crs = crs.to_2d()
    except (pyproj.exceptions.CRSError, KeyError):
        return None, None
    if not (crs.is_geographic or crs.is_projected):
        return None, None
    code = crs.to_authority(min_confidence=100)
    text, axis = ":".join(code) if code else crs.to_wkt(), crs.axis_info[0]
    if crs.is_projected:
        sizes = (
            (it, metres_in(it) or 0) for it in ("m", "km", "ft", "yd", "mi", "nmi", "cm", "mm")
        )
        # The several feet differ by parts in a million.
        known = (u for u, m in sizes if math.isclose(m, axis.unit_conversion_factor, rel_tol=1e-4))
        unit = next(known, None)
    else:
        unit = DEGREES if math.isclose(axis.unit_conversion_factor, math.radians(1)) else None
    if unit is None:
        raise InputError(f"The grid's unit is the {axis.unit_name}; reproject it to metres.")
    return text, unit


def stretch(grid: Grid) -> float | None:
    """How much longer the projection makes the middle cell, where that would change a depth.

    Web Mercator's metres, for one, are 0.64 m long at 50° north.
    """
    if grid.crs is None or not metres_in(grid.unit):
        return None
    from pyproj import Geod

    east, north = grid.east.mean(), grid.north.mean()
    steps = np.array([grid.east[1] - grid.east[0], grid.north[1] - grid.north[0]])
    longitude, latitude = in_degrees(
        grid.crs, east + np.array([0, steps[0], 0]), north + np.array([0, 0, steps[1]])
    )
    start = np.full(2, longitude[0]), np.full(2, latitude[0])
    true = Geod(ellps="WGS84").inv(*start, longitude[1:], latitude[1:])[2]
    if not np.all(true > 0):
        return None
    errors = steps * (metres_in(grid.unit) or 1.0) / true - 1
    worst = float(max(errors, key=abs))
    return worst if abs(worst) > _TOLERATED_STRETCH else None


def in_degrees(crs: str, east: Array, north: Array) -> tuple[Array, Array]:
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    try:
        return Transformer.from_crs(crs, "EPSG:4326", always_xy=True).transform(east, north)
    except ProjError:
        raise InputError("The grid's coordinate system is not one of the Earth's.") from None
