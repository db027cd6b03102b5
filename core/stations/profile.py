"""A gravity profile: stations along a line, with stated units."""

from collections.abc import Iterable
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ..base import Caution, InputError
from ..units import LengthUnit
from .measured import LARGEST_VALUE, Measured, Stored, checked_column

__all__ = ["LARGEST_VALUE", "Profile"]


class Profile(Measured):
    """Stations in ascending order of their distance `x`.

    `x` and `height` (positive up) are in `x_unit`; `g` and `error` are in mGal.
    """

    noun = "profile"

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
        doubts: Iterable[Caution] = (),
        x_unit_assumed: bool = False,
    ) -> None:
        self.x = checked_column("distance", x)
        self._check_positions()
        super().__init__(
            g,
            x_unit,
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
        return float(self.x[-1] - self.x[0])

    @property
    def size(self) -> str:
        return f"{self.span:.5g}"

    @classmethod
    def from_dict(cls, fields: object) -> Self:
        return cls(**dict(Stored.from_dict(fields)))

    def _check_positions(self) -> None:
        if self.x.size < 2 or np.ptp(self.x) == 0:
            raise InputError("A profile needs at least two stations at different distances.")
