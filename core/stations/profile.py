"""A gravity profile, and what it shares with a map: values at stations, a unit and a source."""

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
    """What `Profile` and `Map` share. Their docstrings describe its attributes."""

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

    @property
    def unit(self) -> LengthUnit:
        """The unit of positions and heights: "m", "km" or "ft". `x_unit` is the same."""
        return self.x_unit

    @property
    def guesses(self) -> dict[str, float | str]:
        """The roles and units that reading had to guess, as the keywords that confirm them."""
        lists = (doubt.suggested_settings or {} for doubt in self.doubts)
        return {option: value for guessed in lists for option, value in guessed.items()}

    def provenance(self) -> dict[str, Any]:
        """The name, source, notes and doubts, as keywords for stations made from these."""
        return {name: getattr(self, name) for name in Provenance.model_fields}

    def take(self, chosen: Selection) -> Self:
        """A copy with only some stations, given as a mask or as ascending indices.

        >>> from gravfit.core import Profile
        >>> line = Profile([0, 10, 20], [0.1, 0.5, 0.2], unit="m")
        >>> line.take(line.x > 5).g.tolist()
        [0.5, 0.2]
        """
        taken = copy.copy(self)
        vars(taken).update({name: column[chosen] for name, column in self._columns().items()})
        taken._check_positions()
        return taken

    def less(self, regional: Array) -> Self:
        """A copy with this taken off the anomaly."""
        reduced = copy.copy(self)
        reduced.g = self.g - regional
        return reduced

    def without(self, excluded: Sequence[int]) -> Self:
        """The stations that are left when these, counted from 0, are left out.

        >>> from gravfit.core import Profile
        >>> Profile([0, 10, 20], [0.1, 0.5, 0.2], unit="m").without([1]).x.tolist()
        [0.0, 20.0]
        """
        if len(excluded) == 0:
            return self
        if min(excluded) < 0 or max(excluded) >= len(self):
            raise InputError(f"An excluded station is not among the {self.noun}'s {len(self)}.")
        return self.take(np.delete(np.arange(len(self)), excluded))

    def to_dict(self, packed: bool = False) -> dict[str, Any]:
        """Plain data for JSON, as `gravfit read --json` prints and a project stores.

        With `packed`, the long columns of a dense map are text. `from_dict` takes either form.

        >>> from gravfit.core import Profile
        >>> line = Profile([0, 10], [0.1, 0.5], unit="m")
        >>> line.to_dict()["g"], Profile.from_dict(line.to_dict()) == line
        ([0.1, 0.5], True)
        """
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
    """The fields of `to_dict`, for checking them when they come back."""

    x: Column
    g: Column
    x_unit: LengthUnit
    height: Column | None = None
    error: Column | None = None


def one_unit(unit: LengthUnit | None, x_unit: LengthUnit | None) -> LengthUnit | None:
    """The length unit, under whichever of its two names it was given."""
    if unit is not None and x_unit is not None and unit != x_unit:
        raise InputError(f"unit is {unit!r} but x_unit is {x_unit!r}; they are one, so give one.")
    return x_unit if unit is None else unit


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


class Profile(Measured):
    """Gravity stations along a line, kept in ascending order of distance.

    Each argument is also an attribute, and the columns become NumPy arrays.

    Args:
        x: Each station's distance along the line, in `unit`, in any order.
        g: The anomaly at each, in mGal; positive over a dense body.
        unit: "m", "km" or "ft", for distances and heights, and so for every fitted length.
            Without it metres are assumed, and `x_unit_assumed` is true.
        x_unit: Another name for `unit`.
        height: Each station's height in `unit`, positive up. Fitted depths count from height 0.
        error: One standard deviation of each anomaly, in mGal. It weights the fit.
        name: What figures and reports call the profile.
        source: Where the numbers came from.
        notes: What was assumed or changed in reading them.
        doubts: Assumptions that would change a depth. Every result's warnings start with them.
        x_unit_assumed: Whether the unit is a guess.

    Raises:
        InputError: If the columns differ in length, a value is not a finite number, an error is
            not above zero, or there are not two different distances.

    >>> from gravfit.core import Profile
    >>> line = Profile([20, 0, 10], [0.2, 0.1, 0.5], unit="km")
    >>> line
    <Profile 'profile': 3 stations over 20 km>
    >>> line.g.tolist()
    [0.1, 0.5, 0.2]
    """

    noun = "profile"

    def __init__(
        self,
        x: ArrayLike,
        g: ArrayLike,
        x_unit: LengthUnit | None = None,
        *,
        unit: LengthUnit | None = None,
        height: ArrayLike | None = None,
        error: ArrayLike | None = None,
        name: str = "profile",
        source: str = "",
        notes: Iterable[str] = (),
        doubts: Iterable[Caution] = (),
        x_unit_assumed: bool = False,
    ) -> None:
        self.x = checked_column("distance", x)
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
        vars(self).update(vars(self.take(np.argsort(self.x, kind="stable"))))

    def __repr__(self) -> str:
        return f"<Profile {self.name!r}: {len(self)} stations over {self.span:g} {self.x_unit}>"

    @property
    def span(self) -> float:
        """The distance from the first station to the last, in `unit`."""
        return float(self.x[-1] - self.x[0])

    @property
    def size(self) -> str:
        """The span as text, without its unit."""
        return f"{self.span:.5g}"

    @classmethod
    def from_dict(cls, fields: object) -> Self:
        """The profile that `to_dict` described. Raises `InputError` if the data are damaged."""
        return cls(**dict(Stored.from_dict(fields)))

    def _check_positions(self) -> None:
        if self.x.size < 2 or np.ptp(self.x) == 0:
            raise InputError("A profile needs at least two stations at different distances.")
