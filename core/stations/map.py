"""A gravity map: stations with two coordinates, scattered or on a grid."""

from collections.abc import Iterable
from typing import Annotated, Any, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, PlainSerializer, PlainValidator, PositiveFloat

from ..base import Array, Caution, InputError
from ..packing import Column
from ..units import LengthUnit
from . import projection
from .profile import Measured, Profile, Stored, checked_column, one_unit, serialise


class Map(Measured):
    """Gravity stations over an area, scattered or on a grid, kept in the order given.

    Each argument is also an attribute, and the columns become NumPy arrays. `x` and `y` are
    other names for `easting` and `northing`. For longitudes and latitudes, use `from_degrees`.

    Args:
        easting, northing: Each station's position, in `unit`.
        g: The anomaly at each, in mGal; positive over a dense body.
        unit: "m", "km" or "ft", for positions and heights, and so for every fitted length.
            Without it metres are assumed, and `x_unit_assumed` is true.
        x_unit: Another name for `unit`.
        height: Each station's height in `unit`, positive up. Fitted depths count from height 0.
        error: One standard deviation of each anomaly, in mGal. It weights the fit.
        crs: The projected coordinate system, such as "EPSG:32719". With it, results also give
            longitudes and latitudes.
        spacing: The shorter side of a cell, if the stations are the nodes of a grid.
        name, source, notes, doubts, x_unit_assumed: As for a `Profile`.

    Raises:
        InputError: If the columns differ in length, a value is not a finite number, an error is
            not above zero, the stations are all at one place, or `crs` is not a known projection.

    >>> from gravfit.core import Map
    >>> Map([0, 30, 0, 30], [0, 0, 20, 20], [0.1, 0.4, 0.2, 0.3], unit="m")
    <Map 'map': 4 stations, easting 0 to 30, northing 0 to 20>
    """

    noun = "map"

    def __init__(
        self,
        easting: ArrayLike,
        northing: ArrayLike,
        g: ArrayLike,
        unit: LengthUnit | None = None,
        *,
        x_unit: LengthUnit | None = None,
        height: ArrayLike | None = None,
        error: ArrayLike | None = None,
        crs: str | None = None,
        spacing: float | None = None,
        name: str = "map",
        source: str = "",
        notes: Iterable[str] = (),
        doubts: Iterable[Caution] = (),
        x_unit_assumed: bool = False,
    ) -> None:
        self.x = checked_column("easting", easting)
        self.y = self._column("northing", northing)
        self._check_positions()
        super().__init__(
            g,
            one_unit(unit, x_unit),
            height=height,
            error=error,
            name=name,
            source=source,
            notes=notes,
            doubts=doubts,
            x_unit_assumed=x_unit_assumed,
        )
        if crs is not None:
            projection.check_projected(crs)
        self.crs = crs
        self.spacing = spacing
        self.longitude: Array | None = None
        self.latitude: Array | None = None

    @classmethod
    def from_degrees(
        cls,
        longitude: ArrayLike,
        latitude: ArrayLike,
        g: ArrayLike,
        unit: LengthUnit | None = None,
        **more: Any,
    ) -> Self:
        """A map from WGS84 longitudes and latitudes, in degrees east and north.

        They are projected about their centre into `unit`, metres unless given, which is also the
        unit of any heights. The map keeps them as `longitude` and `latitude`. The other keywords
        are those of `Map`, except `crs`.

        >>> from gravfit.core import Map
        >>> round(Map.from_degrees([10, 10], [45, 45.1], [0.1, 0.2], unit="km").span, 1)
        11.1
        """
        unit = one_unit(unit, more.pop("x_unit", None)) or "m"
        east, north = checked_column("longitude", longitude), checked_column("latitude", latitude)
        if east.size != north.size or not east.size:
            raise InputError(f"There are {east.size} longitudes and {north.size} latitudes.")
        if np.abs(east).max() > 360 or np.abs(north).max() > 90:
            raise InputError("Longitudes must lie within ±360° and latitudes within ±90°.")
        crs = projection.local_system(east, north)
        stations = cls(*projection.project(crs, unit, east, north), g, unit, crs=crs, **more)
        stations.longitude, stations.latitude = east, north
        return stations

    def __repr__(self) -> str:
        return f"<Map {self.name!r}: {len(self)} stations, {self.extent}>"

    @property
    def easting(self) -> Array:
        """Each station's position to the east, in `unit`."""
        return self.x

    @property
    def northing(self) -> Array:
        """Each station's position to the north, in `unit`."""
        return self.y

    @property
    def span(self) -> float:
        """The longer side of the rectangle that holds the stations."""
        return float(max(np.ptp(self.x), np.ptp(self.y)))

    @property
    def size(self) -> str:
        """That rectangle's two sides as text, without their unit."""
        return " × ".join(f"{float(f'{np.ptp(axis):.5g}'):.12g}" for axis in (self.x, self.y))

    @property
    def geographic(self) -> bool:
        """Whether the map was made `from_degrees`."""
        return self.longitude is not None

    @property
    def as_given(self) -> tuple[Array, Array]:
        """The stations' own coordinates: degrees if `geographic`, or else `x` and `y`."""
        if self.longitude is None or self.latitude is None:
            return self.x, self.y
        return self.longitude, self.latitude

    @property
    def extent(self) -> str:
        """The least and greatest of the stations' own coordinates, as text."""
        names = ("longitude", "latitude") if self.geographic else ("easting", "northing")
        return ", ".join(
            f"{name} {values.min():.8g} to {values.max():.8g}"
            for name, values in zip(names, self.as_given, strict=True)
        )

    def to_degrees(self, easting: ArrayLike, northing: ArrayLike) -> tuple[Array, Array]:
        """The WGS84 longitude and latitude of positions on the map, which must have a `crs`.

        >>> from gravfit.core import Map
        >>> utm = Map([5e5, 6e5], [0, 0], [0.1, 0.2], unit="m", crs="EPSG:32631")
        >>> [round(float(angle), 3) for angle in utm.to_degrees(5e5, 0)]
        [3.0, 0.0]
        """
        if self.crs is None:
            raise InputError("The map's coordinate system is not known; give its EPSG code.")
        longitude, latitude = projection.unproject(self.crs, self.unit, easting, northing)
        if self.longitude is not None:
            # As the stations count it, which may be from 0 to 360.
            middle = (self.longitude.min() + self.longitude.max()) / 2
            longitude = (longitude - middle + 180) % 360 - 180 + middle
        return longitude, latitude

    def own_coordinates(self, x: ArrayLike, y: ArrayLike) -> Array:
        """Positions on the map in the coordinates that it came in, as two rows."""
        return np.array(self.to_degrees(x, y) if self.geographic else (x, y), dtype=np.float64)

    def projected(self, east: ArrayLike, north: ArrayLike) -> Array:
        """The inverse of `own_coordinates`."""
        if self.crs and self.geographic:
            east, north = projection.project(self.crs, self.unit, east, north)
        return np.array([east, north], dtype=np.float64)

    @classmethod
    def from_dict(cls, fields: object) -> Self:
        """The map that `to_dict` described. Raises `InputError` if the data are damaged."""
        stored = dict(_Stored.from_dict(fields))
        longitude, latitude = stored.pop("longitude"), stored.pop("latitude")
        stations = cls(stored.pop("x"), stored.pop("y"), unit=stored.pop("x_unit"), **stored)
        if longitude and latitude and stations.crs:
            stations.longitude = stations._column("longitude", longitude)
            stations.latitude = stations._column("latitude", latitude)
        return stations

    def _check_positions(self) -> None:
        if self.x.size < 2:
            raise InputError("A map needs at least two stations.")
        if self.span == 0:
            raise InputError("All the stations are at one position.")


class _Stored(Stored):
    y: Column
    crs: str | None = Field(None, max_length=20_000)
    spacing: PositiveFloat | None = None
    longitude: Column | None = None
    latitude: Column | None = None


def stations_from(fields: object) -> Profile | Map:
    """A profile or a map from its stored form, in which only a map has `y`."""
    if isinstance(fields, Profile | Map):
        return fields
    return (Map if isinstance(fields, dict) and "y" in fields else Profile).from_dict(fields)


def along_a_line(stations: Profile | Map, what: str) -> Profile:
    """The stations, if they are a profile. `what` names the thing that needs one."""
    if isinstance(stations, Map):
        raise InputError(f"{what} needs stations along a line; cut a profile from the map first.")
    return stations


# Either kind, as an argument or as the field of a record.
Stations = Annotated[Profile | Map, PlainValidator(stations_from), PlainSerializer(serialise)]
