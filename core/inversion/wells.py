"""What a borehole says about a body, and how far an outline is from agreeing with it."""

from dataclasses import dataclass
from typing import Annotated, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from ..base import Array, InputError, Record

Depth = Annotated[float, Field(ge=0, le=1e7)]
Distance = Annotated[float, Field(gt=-1e12, lt=1e12)]
Found = Literal["top", "base", "clear_to"]

MAX_WELLS = 50


class Well(Record):
    """A hole that met the body's `top` or `base`, or nothing down to `clear_to`.

    The depths are below the ground at the hole.
    """

    x: Distance
    top: Depth | None = None
    base: Depth | None = None
    clear_to: Depth | None = None

    @model_validator(mode="after")
    def _says_one_thing(self) -> Self:
        where = f"The well at {self.x:g}"
        if self.clear_to is not None and len(self.depths) > 1:
            raise InputError(f"{where} either met the body or met nothing; give one of the two.")
        if self.top is not None and self.base is not None and self.top >= self.base:
            raise InputError(f"{where} has its base above its top; depth is positive down.")
        return self

    @property
    def depths(self) -> dict[Found, float]:
        given: dict[Found, float | None] = {
            "top": self.top,
            "base": self.base,
            "clear_to": self.clear_to,
        }
        return {found: depth for found, depth in given.items() if depth is not None}


@dataclass(frozen=True)
class Pick:
    """One thing that a well found. Unlike the well's, its depth counts from height zero."""

    x: float
    found: Found
    depth: float

    def crossing(self, x: Array, z: Array) -> tuple[NDArray[np.intp], Array]:
        """For outlines shaped (..., vertices): the edge that the hole meets, and its depth there.

        That is the lowest edge for a base, and else the highest. Beside the body it is NaN.
        """
        next_x, next_z = np.roll(x, -1, axis=-1), np.roll(z, -1, axis=-1)
        crossed = (x <= self.x) != (next_x <= self.x)
        depths = z + (next_z - z) * (self.x - x) / np.where(crossed, next_x - x, 1)
        edge = np.where(crossed, -depths if self.found == "base" else depths, np.inf).argmin(-1)
        met = np.take_along_axis(depths, edge[..., None], -1)[..., 0]
        return edge, np.where(crossed.any(axis=-1), met, np.nan)

    def miss(self, x: Array, z: Array) -> Array:
        """How far each outline would have to move to agree; the sign is of no account."""
        below = self.crossing(x, z)[1] - self.depth
        if self.found == "clear_to":
            to_the_side = np.minimum(self.x - x.min(axis=-1), x.max(axis=-1) - self.x)
            return np.asarray(np.nan_to_num(np.minimum(np.maximum(-below, 0), to_the_side)))
        nearest = np.hypot(x - self.x, z - self.depth).min(axis=-1)
        return np.where(np.isnan(below), nearest, below)


def least_miss(pick: Pick, rings: list[tuple[Array, Array]]) -> Array:
    """One of the bodies must have been met, and all must keep clear of a dry hole."""
    if len(rings) == 1:
        return pick.miss(*rings[0])
    misses = np.abs(np.broadcast_arrays(*(pick.miss(*ring) for ring in rings)))
    return np.asarray(misses.max(axis=0) if pick.found == "clear_to" else misses.min(axis=0))
