"""Outcrops: the places on a map where the basement is at the surface, and there is no fill."""

from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from ..base import Array, InputError, Record
from ..units import METRES_PER, LengthUnit
from . import projection
from .map import Map
from .sections import Excerpt, along_and_across, default_width, inside
from .wells import Distance

MAX_OUTCROPS, MAX_OUTCROP_CORNERS = 5000, 20_000
# An outcrop this share of a map's span beyond its stations still bounds the fill beside them.
NEAR_THE_MAP = 0.1
# The points of a section at which outlines are looked for.
ALONG_A_SECTION = 500

# One pair is a point, and three or more are the corners of an outline.
Shape = Annotated[tuple[tuple[Distance, Distance], ...], Field(min_length=1)]


class Outcrops(Record):
    """Those of one file, or those that were drawn.

    Their coordinates are the map's own, unless they are in `degrees`, or state a `unit` or a `crs`.
    """

    name: str = Field("", max_length=300)
    shapes: tuple[Shape, ...] = Field(max_length=MAX_OUTCROPS)
    unit: LengthUnit | None = None
    degrees: bool = False
    crs: str | None = Field(None, max_length=100)
    used: bool = True

    @model_validator(mode="after")
    def _check_shapes(self) -> Self:
        if any(len(shape) == 2 for shape in self.shapes):
            raise InputError("An outline of an outcrop needs at least three corners.")
        if (corners := sum(map(len, self.shapes))) > MAX_OUTCROP_CORNERS:
            raise InputError(
                f"The outcrops have {corners:,} corners, over the limit of "
                f"{MAX_OUTCROP_CORNERS:,}; clip them to the survey, or simplify them."
            )
        return self

    @property
    def counted(self) -> str:
        """Such as "44 points and 1 outline"."""
        points = sum(len(shape) == 1 for shape in self.shapes)
        counts = {"point": points, "outline": len(self.shapes) - points}
        return " and ".join(f"{n:,} {word}{'s' * (n > 1)}" for word, n in counts.items() if n)

    def placed(self, stations: Map) -> list[Array]:
        """Each as rows of the map's own (x, y)."""
        if not self.shapes:
            return []
        east, north = np.concatenate(self.shapes).T
        if self.degrees and not stations.crs:
            raise InputError(
                "The outcrops are in degrees, and the map's coordinate system is not known; "
                "give its EPSG code."
            )
        if self.crs and stations.crs and self.crs != stations.crs:
            east, north = projection.unproject(self.crs, self.unit or "m", east, north)
        elif not self.degrees:
            scale = METRES_PER[self.unit or stations.unit] / METRES_PER[stations.unit]
            return [scale * np.array(shape) for shape in self.shapes]
        corners = np.column_stack(
            projection.project(stations.crs or "", stations.unit, east, north)
        )
        return np.split(corners, np.cumsum([*map(len, self.shapes)])[:-1])

    def on(self, stations: Map) -> list[Shape]:
        """Those that lie on the map or just beside it, in its own (x, y)."""
        places, reach = np.array([stations.x, stations.y]), NEAR_THE_MAP * stations.span
        least, most = places.min(axis=1) - reach, places.max(axis=1) + reach
        return [
            tuple(map(tuple, shape.tolist()))
            for shape in self.placed(stations)
            if np.isfinite(shape).all()
            and np.all((shape.max(axis=0) >= least) & (shape.min(axis=0) <= most))
        ]

    def required_on(self, stations: Map) -> list[Shape]:
        """As `on`, but it is a fault if none does."""
        if not (shapes := self.on(stations)):
            x, y = self.shapes[0][0]
            raise InputError(
                f'None of the outcrops in "{self.name}" is on the map. The first is at '
                f"({x:.9g}, {y:.9g}), and the map covers {stations.extent}; check their "
                "coordinates and unit."
            )
        return shapes

    def along(self, whole: Map, line: Excerpt, reach: Array) -> list[tuple[float, float]]:
        """The stretches of a section that cross an outline, and the points in its corridor.

        Only those count that lie within the distances in `reach`.
        """
        assert line.section
        ends = whole.projected(line.section[::2], line.section[1::2])
        x, y = np.linspace(ends[:, 0], ends[:, 1], ALONG_A_SECTION).T
        distance = along_and_across(whole, line.section, *whole.own_coordinates(x, y))[0]
        bare, stretches = np.zeros(x.size, dtype=bool), []
        for shape in map(np.array, self.on(whole)):
            if len(shape) > 1:
                bare |= inside(x, y, shape)
                continue
            (at,), (aside,) = along_and_across(
                whole, line.section, *whole.own_coordinates(*shape.T)
            )
            if abs(aside) <= (line.width or default_width(whole)) / 2:
                stretches.append((at, at))
        runs = np.flatnonzero(np.diff(bare, prepend=False, append=False)).reshape(-1, 2)
        stretches += [(distance[first], distance[last - 1]) for first, last in runs]
        digits = 3 - int(np.floor(np.log10(distance[-1])))
        rounded = sorted((round(float(a), digits), round(float(b), digits)) for a, b in stretches)
        return [(a, b) for a, b in rounded if b >= reach.min() and a <= reach.max()]
