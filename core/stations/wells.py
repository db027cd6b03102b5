"""Wells and seismic picks: what they found, and how far an outline is from agreeing with it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import (
    AfterValidator,
    Field,
    PlainSerializer,
    SerializerFunctionWrapHandler,
    model_serializer,
    model_validator,
)

from ..base import Array, InputError, Record

Depth = Annotated[float, Field(ge=0, le=1e7)]
Distance = Annotated[float, Field(gt=-1e12, lt=1e12)]
Found = Literal["top", "base", "clear_to"]

MAX_WELLS = 50


class _OneDepth(Record):
    depth: Depth
    minimum: bool = False


class Well(Record):
    """A borehole or a seismic pick, and what it says about one rock.

    It met that rock's `top`, its `base` or both, or it was barren down to `clear_to`. The rock is
    the one called `surface`, or else whatever is modelled: a body, or the basement under a basin.
    `x` is a distance along a line or, with `y`, an easting. Depths are below the ground.

    `(x, depth)`, `(x, y, depth)` and `{"x": x, "depth": depth}` also give the top, and with
    `"minimum": True` the depth is that of a barren hole.
    """

    x: Distance
    y: Distance | None = None
    name: str = Field("", max_length=60)
    surface: str = Field("", max_length=60)
    top: Depth | None = None
    base: Depth | None = None
    clear_to: Depth | None = None

    @model_validator(mode="before")
    @classmethod
    def _accept_one_depth(cls, given: Any) -> Any:
        if isinstance(given, list | tuple | np.ndarray) and len(given) in (2, 3):
            given = dict(zip("xy", given[:-1], strict=False), depth=given[-1])
        if not isinstance(given, Mapping) or not given.keys() & {"depth", "minimum"}:
            return given
        fields = dict(given)
        one = _OneDepth.from_dict({n: fields.pop(n) for n in ("depth", "minimum") if n in fields})
        if fields.get("top") is not None or fields.get("clear_to") is not None:
            raise InputError("A well takes either depth, or top and clear_to; give one of them.")
        return fields | {"clear_to" if one.minimum else "top": one.depth}

    @model_validator(mode="after")
    def _check_depths(self) -> Self:
        if self.clear_to is not None and len(self.depths) > 1:
            raise InputError(
                f"{self.label()} either met the body or met nothing; give one of the two."
            )
        if self.top is not None and self.base is not None and self.top >= self.base:
            raise InputError(f"{self.label()} has its base above its top; depth is positive down.")
        return self

    @model_serializer(mode="wrap")
    def _stored(self, serialise: SerializerFunctionWrapHandler) -> dict[str, Any]:
        """Without the labels and the northing where it has none, as releases have written it."""
        kept = "x", "top", "base", "clear_to"
        return {n: v for n, v in serialise(self).items() if n in kept or v not in (None, "")}

    @property
    def depths(self) -> dict[Found, float]:
        """Those of `top`, `base` and `clear_to` that it has."""
        names: tuple[Found, ...] = "top", "base", "clear_to"
        return {name: depth for name in names if (depth := getattr(self, name)) is not None}

    @property
    def depth(self) -> float:
        """The shallowest of its depths."""
        return min(self.depths.values(), default=0.0)

    @property
    def minimum(self) -> bool:
        """Whether it was barren, so that the rock can only lie beneath `depth`."""
        return self.clear_to is not None

    def label(self, unit: str = "") -> str:
        """For the start of a message: "Well W1", or "The well at 12.5 km"."""
        place = f"{self.x:.10g}" if self.y is None else f"({self.x:.10g}, {self.y:.10g})"
        return f"Well {self.name}" if self.name else f"The well at {place} {unit}".rstrip()


def _to_floor(well: Well) -> Well:
    """The base of the fill is the top of the basement, so a lone base is taken too."""
    if len(well.depths) != 1:
        raise InputError(
            f"{well.label()} needs one depth: where it met the basement, or how far down it was "
            "still in fill."
        )
    return well if well.base is None else well.replace(top=well.base, base=None)


def _stored_for_floor(well: Well) -> dict[str, Any]:
    place = well.model_dump(exclude={"top", "base", "clear_to"})
    return place | {"depth": well.depth, "minimum": well.minimum}


# Any spelling of a well, as an argument.
WellLike = Well | Mapping[str, Any] | Sequence[float]
# A well that bears on a single surface, such as a basin's floor. It is stored with `depth` and
# `minimum`.
FloorWell = Annotated[Well, AfterValidator(_to_floor), PlainSerializer(_stored_for_floor)]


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
