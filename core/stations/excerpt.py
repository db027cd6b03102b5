"""The part of a map that is worked on: a profile cut from it, or an area of it."""

from typing import Annotated, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import Field, PositiveFloat, model_validator

from ..base import InputError, Record
from ..packing import digest
from .map import Map
from .measured import LARGEST_VALUE
from .profile import Profile
from .sections import Section, cut, default_width

MOST_CORNERS = 500
_Coordinate = Annotated[float, Field(gt=-LARGEST_VALUE, lt=LARGEST_VALUE)]
Ring = Annotated[
    tuple[tuple[_Coordinate, _Coordinate], ...], Field(min_length=3, max_length=MOST_CORNERS)
]


class Excerpt(Record):
    """A `section` with its corridor's `width`, or else an `area`, in the map's own coordinates.

    `of` tells the map that it was taken from apart from others.
    """

    section: Section | None = None
    width: PositiveFloat | None = None
    area: Ring | None = None
    of: str = Field("", max_length=32)

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if (self.section is None) == (self.area is None):
            raise InputError("A part of a map is either a section or an area.")
        return self

    def settled(self, whole: Map) -> Self:
        width = self.width or (default_width(whole) if self.section else None)
        return self.replace(width=width, of=digest(whole.x.tobytes() + whole.g.tobytes()))

    def taken_from(self, whole: Map) -> Profile | Map:
        if self.section:
            return cut(whole, self.section, self.width or default_width(whole))
        kept = inside(*whole.as_given, self.area or ())
        if kept.sum() < 3:
            raise InputError("That area holds fewer than three stations; draw a larger one.")
        part = whole.take(kept)
        part.notes = [*whole.notes, f"Kept an area with {len(part):,} of {len(whole):,} stations."]
        return part


def inside(x: ArrayLike, y: ArrayLike, ring: ArrayLike) -> NDArray[np.bool_]:
    """Which points a ring goes around. A lasso that overlaps itself still holds them."""
    east, north, corners = np.asarray(x), np.asarray(y), np.asarray(ring, dtype=np.float64)
    # In order of northing, the points level with an edge are one slice.
    order = np.argsort(north)
    east, north, turns = east[order], north[order], np.zeros(east.size, dtype=np.intp)
    for (x1, y1), (x2, y2) in zip(corners, np.roll(corners, -1, axis=0), strict=True):
        if y1 != y2:
            level = slice(*np.searchsorted(north, sorted((y1, y2))))
            is_west = east[level] < x1 + (north[level] - y1) * (x2 - x1) / (y2 - y1)
            turns[level] += is_west if y2 > y1 else -1 * is_west
    held = np.empty(east.size, dtype=np.bool_)
    held[order] = turns != 0
    return held
