"""A grid of values: its nodes, its coordinate system, and the checks that all formats share."""

import math
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..base import Array, InputError
from ..stations.sections import bilinear
from .tables.options import Ambiguous, listed, quoted
from .tables.units import DEGREES, metres_in, unit_named

if TYPE_CHECKING:
    from pyproj import CRS, Transformer

_FARTHEST = 1e12
_WGS84 = "EPSG:4326"
# National grids are true to 0.1%. A depth is wrong by as much as the lengths are.
_TOLERATED_STRETCH = 0.01
# Metres. NAD83, ETRS89 and GDA2020 lie this near WGS84, and older datums 50 to 800 m off.
_SAME_DATUM = 3.0
# Metres. Every ellipsoid and sphere that stands for the Earth has its equatorial radius in here.
_EARTH_RADII = (6.35e6, 6.40e6)
NOT_UNDERSTOOD = (
    "The grid's coordinate system was not understood, so its coordinates were used as they are. "
    "A projection that stretches lengths would stretch every depth too. Give its EPSG code, or "
    "reproject the grid to UTM."
)
_UNKNOWN_DATUM = (
    "The grid's datum is not tied to WGS84, so longitudes and latitudes may be some hundreds of "
    "metres out. Depths are not affected. Save the grid with its EPSG code."
)


class System(NamedTuple):
    """What a file's coordinate system says, in the terms of `Grid`."""

    crs: str | None = None
    unit: str | None = None
    doubt: str = ""
    # Of a vertical axis: its unit's name, and -1 if it counts depths.
    height_unit: str = ""
    upward: int = 1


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
    # What is not understood of its coordinate system.
    doubt: str = ""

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

    def position_of(self, longitude: Array, latitude: Array) -> Array:
        """WGS84 longitudes and latitudes in the grid's own coordinates, as two rows."""
        if self.crs is None:
            return np.array([longitude, latitude])
        return np.array(_to_wgs84(self.crs).transform(longitude, latitude, direction="INVERSE"))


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


def stated_system(statement: "str | dict[str, Any] | CRS", unit: str | None = None) -> System:
    """From a code, WKT or a CF grid mapping. `unit` is the axes', if the file states it apart."""
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    try:
        # `from_cf` gives a subclass, whose `to_2d` fails.
        whole = CRS(CRS.from_cf(statement) if isinstance(statement, dict) else statement)
        crs = whole.to_2d()
    except (CRSError, KeyError):
        return System(None, unit, NOT_UNDERSTOOD)
    vertical = vertical_axis(whole)
    if not (crs.is_geographic or crs.is_projected):
        # A mine's or a site's own grid has true lengths, and no place on the globe.
        return vertical._replace(unit=unit)
    own = _axis_unit(crs)
    if unit and unit != own:
        if DEGREES in (unit, own):
            return vertical._replace(unit=unit)
        crs = _in_unit(crs, metres_in(unit) or 1)
    code = crs.to_authority(min_confidence=100)
    text = ":".join(code) if code else crs.to_wkt()
    doubt = "" if code or _datum_is_known(crs) else _UNKNOWN_DATUM
    return vertical._replace(crs=text, unit=unit or own, doubt=doubt)


def vertical_axis(crs: "CRS") -> System:
    """What a system says of heights, if it has an axis for them."""
    for axis in crs.axis_info:
        if axis.direction in ("up", "down"):
            return System(height_unit=axis.unit_name, upward=1 if axis.direction == "up" else -1)
    return System()


def length_unit(metres: float) -> str:
    """The symbol of a unit of this size. The several feet differ by parts in a million."""
    return unit_named(f"{metres:.9g} m") or "m"


def _axis_unit(crs: "CRS") -> str:
    axis = crs.axis_info[0]
    if crs.is_projected:
        return length_unit(axis.unit_conversion_factor)
    if not math.isclose(axis.unit_conversion_factor, math.radians(1)):
        raise InputError(f"The grid's unit is the {axis.unit_name}; reproject it to metres.")
    return DEGREES


def _in_unit(crs: "CRS", metres: float) -> "CRS":
    """The same projection, with its coordinates counted in another unit."""
    described = crs.to_json_dict()
    projected = described.get("source_crs", described)
    projected.pop("id", None)
    for axis in projected["coordinate_system"]["axis"]:
        axis["unit"] = {"type": "LinearUnit", "name": f"{metres:g} m", "conversion_factor": metres}
    return crs.from_json_dict(described)


def _datum_is_known(crs: "CRS") -> bool:
    """Whether it can be shifted to WGS84, or has no need to be."""
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    figure = crs.ellipsoid
    assert figure is not None
    is_modern = abs(figure.semi_major_metre - 6_378_137) < 3
    if is_modern or figure.semi_major_metre == figure.semi_minor_metre or _other_radius(crs):
        return True
    try:
        Transformer.from_crs(crs, _WGS84, allow_ballpark=False)
    except ProjError:
        return False
    return True


def _other_radius(crs: "CRS") -> float | None:
    """The radius in metres of the body that a system lies on, unless that is the Earth."""
    radius = crs.ellipsoid.semi_major_metre if crs.ellipsoid else _EARTH_RADII[0]
    return None if _EARTH_RADII[0] <= radius <= _EARTH_RADII[1] else radius


def true_positions(grid: Grid) -> tuple[Grid, Array, Array, str]:
    """The nodes in true lengths or in WGS84 degrees, and a note if they had to be converted.

    The grid that is returned has their system and unit, but keeps its own axes.
    """
    east, north = grid.nodes()
    if grid.crs in (None, _WGS84):
        return grid, east, north, ""
    from pyproj import CRS, Geod, Transformer

    crs = CRS(grid.crs)
    if radius := _other_radius(crs):
        # Nothing later knows of other planets, so the nodes become plain lengths.
        own = Transformer.from_crs(crs, crs.geodetic_crs, always_xy=True)
        longitude, latitude = own.transform(grid.east.mean(), grid.north.mean())
        assert crs.ellipsoid is not None
        figure = {"a": radius, "b": crs.ellipsoid.semi_minor_metre}
        plane = CRS(proj="aeqd", lon_0=longitude, lat_0=latitude, units="km", **figure)
        east, north = Transformer.from_crs(crs, plane, always_xy=True).transform(east, north)
        note = (
            f"The grid lies on a body {radius / 1000:,.1f} km in radius, which is not the Earth. "
            "Its nodes were projected to km about their centre."
        )
        return replace(grid, unit="km", crs=None), east, north, note
    steps = np.array([grid.east[1] - grid.east[0], grid.north[1] - grid.north[0]])
    cell = np.array([[grid.east.mean()], [grid.north.mean()]]) + np.c_[[0, 0], np.diag(steps)]
    to_wgs84 = _to_wgs84(str(grid.crs))
    moved = np.array(to_wgs84.transform(*cell))
    if not np.isfinite(moved).all():
        return replace(grid, crs=None, doubt=NOT_UNDERSTOOD), east, north, ""
    earth = Geod(ellps="WGS84")
    if grid.unit == DEGREES:
        shift = float(earth.inv(*cell, *moved)[2].max())
        if shift < _SAME_DATUM:
            return grid, east, north, ""
        note = f"The grid's nodes were moved {shift:,.0f} m, from {quoted(crs.name)} to WGS84."
    else:
        # Web Mercator's metres, for one, are 0.64 m long at 50° north.
        true = earth.inv(*moved[:, [0, 0]], *moved[:, 1:])[2]
        stretch = max(steps * (metres_in(grid.unit) or 1) / np.maximum(true, 1e-9) - 1, key=abs)
        if abs(stretch) <= _TOLERATED_STRETCH:
            return grid, east, north, ""
        note = (
            f"The grid's projection changes lengths here by {stretch:+.0%}, so its nodes were "
            "converted to longitude and latitude."
        )
    return replace(grid, unit=DEGREES, crs=_WGS84), *to_wgs84.transform(east, north), note


def _to_wgs84(crs: str) -> "Transformer":
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    try:
        return Transformer.from_crs(crs, _WGS84, always_xy=True)
    except ProjError:
        raise InputError("The grid's coordinate system is not one of the Earth's.") from None
