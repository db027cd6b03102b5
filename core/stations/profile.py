"""A gravity profile: stations along a line, with stated units."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from pydantic_core import core_schema

from ..base import Array, InputError, Record
from ..units import METRES_PER, LengthUnit

# Far beyond any survey, yet small enough for their powers to stay finite.
LARGEST_VALUE = 1e12


class Profile:
    """Stations in ascending order of distance.

    `x` and `height` (positive up) are in `x_unit`; `g` and `error` (one standard deviation)
    are in mGal. Without `x_unit`, metres are assumed and `x_unit_assumed` says so. `source`
    says where the numbers came from, and `notes` what was assumed or changed in reading them.
    """

    def __init__(
        self,
        x: ArrayLike,
        g: ArrayLike,
        x_unit: LengthUnit | None = None,
        *,
        height: ArrayLike | None = None,
        error: ArrayLike | None = None,
        name: str = "profile",
        source: str = "",
        notes: Iterable[str] = (),
        x_unit_assumed: bool = False,
    ) -> None:
        if x_unit is not None and x_unit not in METRES_PER:
            raise InputError(f"The distance unit {x_unit!r} is unknown; use m, km or ft.")
        distance = _column("distance", x)
        if distance.size < 2 or np.ptp(distance) == 0:
            raise InputError("A profile needs at least two stations at different distances.")
        order = np.argsort(distance, kind="stable")
        self.x = distance[order]
        self.g = _column("anomaly", g, order.size)[order]
        self.height = None if height is None else _column("height", height, order.size)[order]
        self.error = None if error is None else _column("error", error, order.size)[order]
        if self.error is not None and np.any(self.error <= 0):
            raise InputError("Station errors must be greater than zero.")
        self.x_unit: LengthUnit = x_unit or "m"
        self.x_unit_assumed = x_unit_assumed or x_unit is None
        self.name = name
        self.source = source
        self.notes = list(notes)

    def __len__(self) -> int:
        return self.x.size

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Profile) and self.to_dict() == other.to_dict()

    def __repr__(self) -> str:
        return f"<Profile {self.name!r}: {len(self)} stations over {self.span:g} {self.x_unit}>"

    @property
    def span(self) -> float:
        return float(self.x[-1] - self.x[0])

    def without(self, excluded: Sequence[int]) -> "Profile":
        """A copy that leaves out some stations, counted from 0."""
        if len(excluded) == 0:
            return self
        if min(excluded) < 0 or max(excluded) >= len(self):
            raise InputError(f"An excluded station is not among the profile's {len(self)}.")
        columns = {
            name: np.delete(column, excluded)
            for name in ("x", "g", "height", "error")
            if (column := getattr(self, name)) is not None
        }
        return Profile(**{**vars(self), **columns})

    def to_dict(self) -> dict[str, Any]:
        return {
            name: value.tolist() if isinstance(value, np.ndarray) else value
            for name, value in vars(self).items()
        }

    @classmethod
    def from_dict(cls, fields: object) -> "Profile":
        return cls(**dict(_Stored.from_dict(fields)))

    @classmethod
    def __get_pydantic_core_schema__(cls, *_: object) -> core_schema.CoreSchema:
        return core_schema.no_info_plain_validator_function(
            lambda value: value if isinstance(value, cls) else cls.from_dict(value),
            serialization=core_schema.plain_serializer_function_ser_schema(cls.to_dict),
        )


class _Stored(Record):
    x: list[float]
    g: list[float]
    x_unit: LengthUnit
    height: list[float] | None = None
    error: list[float] | None = None
    name: str = "profile"
    source: str = ""
    notes: tuple[str, ...] = ()
    x_unit_assumed: bool = False


def _column(name: str, values: ArrayLike, size: int | None = None) -> Array:
    try:
        column = np.array(values, dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError(f"The {name} values are not all numbers.") from None
    if column.ndim != 1:
        raise InputError(f"The {name} values must be one flat list.")
    if size is not None and column.size != size:
        raise InputError(f"There are {size} distances but {column.size} {name} values.")
    unusable = np.flatnonzero(~(np.abs(column) < LARGEST_VALUE))
    if unusable.size:
        raise InputError(
            f"The {name} of station {unusable[0] + 1} is {column[unusable[0]]:g}; "
            "correct it or leave the station out."
        )
    return column
