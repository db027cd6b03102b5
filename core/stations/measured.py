"""What a profile and a map share: a value at each station, a length unit and a provenance."""

import copy
from collections.abc import Iterable, Sequence
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic_core import core_schema

from ..base import Array, Caution, InputError, Record
from ..packing import PACKED, Column, pack
from ..units import METRES_PER, LengthUnit

# Far beyond any survey, yet small enough for their powers to stay finite.
LARGEST_VALUE = 1e12

Selection = NDArray[np.bool_] | NDArray[np.intp]


class Measured:
    """`x` and `height` (positive up) are in `x_unit`; `g` and `error` (one standard deviation)
    are in mGal. Without a unit, metres are assumed and `x_unit_assumed` says so. `source` says
    where the numbers came from, and `notes` what was assumed or changed in reading them.
    `doubts` are the assumptions that would change a depth; every result repeats them.
    """

    noun: ClassVar[str]
    x: Array

    def __init__(
        self,
        g: ArrayLike,
        unit: LengthUnit | None,
        *,
        height: ArrayLike | None,
        error: ArrayLike | None,
        name: str,
        source: str,
        notes: Iterable[str],
        doubts: Iterable[Caution],
        x_unit_assumed: bool,
    ) -> None:
        if unit is not None and unit not in METRES_PER:
            raise InputError(f"The distance unit {unit!r} is unknown; use m, km or ft.")
        self.g = self._column("anomaly", g)
        self.height = None if height is None else self._column("height", height)
        self.error = None if error is None else self._column("error", error)
        if self.error is not None and np.any(self.error <= 0):
            raise InputError("Station errors must be greater than zero.")
        self.x_unit: LengthUnit = unit or "m"
        self.x_unit_assumed = x_unit_assumed or unit is None
        self.name = name
        self.source = source
        self.notes = list(notes)
        self.doubts = [Caution.from_dict(doubt) for doubt in doubts]

    def __len__(self) -> int:
        return self.x.size

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and all(
            np.array_equal(value, vars(other)[name])
            if isinstance(value, np.ndarray)
            else not isinstance(vars(other)[name], np.ndarray) and value == vars(other)[name]
            for name, value in vars(self).items()
        )

    def provenance(self) -> dict[str, Any]:
        """The arguments that stations made from these inherit."""
        return {name: getattr(self, name) for name in Provenance.model_fields}

    def take(self, chosen: Selection) -> Self:
        """A copy with only some stations, given as a mask or as ascending indices."""
        taken = copy.copy(self)
        vars(taken).update({name: column[chosen] for name, column in self._columns().items()})
        taken._check_positions()
        return taken

    def without(self, excluded: Sequence[int]) -> Self:
        """A copy that leaves out some stations, counted from 0."""
        if len(excluded) == 0:
            return self
        if min(excluded) < 0 or max(excluded) >= len(self):
            raise InputError(f"An excluded station is not among the {self.noun}'s {len(self)}.")
        return self.take(np.delete(np.arange(len(self)), excluded))

    def to_dict(self, packed: bool = False) -> dict[str, Any]:
        """With `packed`, the long columns of a dense map are text; `from_dict` takes either."""
        columns = {
            name: pack(column) if packed else column.tolist()
            for name, column in self._columns().items()
        }
        return vars(self) | columns | {"doubts": [doubt.to_dict() for doubt in self.doubts]}

    @classmethod
    def from_dict(cls, fields: object) -> Self:
        raise NotImplementedError

    @classmethod
    def __get_pydantic_core_schema__(cls, *_: object) -> core_schema.CoreSchema:
        return core_schema.no_info_plain_validator_function(
            lambda value: value if isinstance(value, cls) else cls.from_dict(value),
            serialization=core_schema.plain_serializer_function_ser_schema(
                serialise, info_arg=True
            ),
        )

    def _check_positions(self) -> None:
        raise NotImplementedError

    def _columns(self) -> dict[str, Array]:
        return {name: it for name, it in vars(self).items() if isinstance(it, np.ndarray)}

    def _column(self, name: str, values: ArrayLike) -> Array:
        column = checked_column(name, values)
        if column.size != self.x.size:
            places = "distances" if self.noun == "profile" else "eastings"
            raise InputError(f"There are {self.x.size} {places} but {column.size} {name} values.")
        return column


class Provenance(Record):
    name: str = "profile"
    source: str = ""
    notes: tuple[str, ...] = ()
    doubts: tuple[Caution, ...] = ()
    x_unit_assumed: bool = False


class Stored(Provenance):
    x: Column
    g: Column
    x_unit: LengthUnit
    height: Column | None = None
    error: Column | None = None


def serialise(stations: Measured, info: core_schema.SerializationInfo) -> dict[str, Any]:
    return stations.to_dict(packed=info.context == PACKED)


def checked_column(name: str, values: ArrayLike) -> Array:
    try:
        column = np.array(values, dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError(f"The {name} values are not all numbers.") from None
    if column.ndim != 1:
        raise InputError(f"The {name} values must be one flat list.")
    unusable = np.flatnonzero(~(np.abs(column) < LARGEST_VALUE))
    if unusable.size:
        raise InputError(
            f"The {name} of station {unusable[0] + 1} is {column[unusable[0]]:g}; "
            "correct it or leave the station out."
        )
    return column
