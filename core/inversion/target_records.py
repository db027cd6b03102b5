"""What a result says of its targets as a whole, and of what could have been missed."""

from typing import Self

from pydantic import Field, PositiveFloat, model_validator

from ..base import InputError, Record
from ..units import LengthUnit
from .quantity import Quantity


class LimitMap(Record):
    """The least radius at one depth: a row for each northing, or one row for a line."""

    depth: float
    radius: list[list[float | None]] = Field(min_length=1)  # None outside the survey


class DetectionLimit(Record):
    """The smallest sphere that is found 95 times in 100, for each of `depths` to its centre.

    A `radius` that exceeds its depth means that no sphere of this contrast would be seen there.
    """

    unit: LengthUnit
    density_contrast: float
    noise: float  # in mGal
    undulation: float  # the RMS of the uneven background that was allowed for, in mGal
    depths: list[PositiveFloat] = Field(min_length=1)
    radius: list[PositiveFloat]
    volume: list[float]  # in m³
    mass: list[float]  # the excess mass, in kg
    easting: list[float]  # or the distance along a line
    northing: list[float] | None
    maps: list[LimitMap]
    summary: str
    notes: list[str]

    @model_validator(mode="after")
    def _whole(self) -> Self:
        rows = [len(self.easting)] * len(self.northing or [0])
        if any([len(row) for row in own.radius] != rows for own in self.maps) or any(
            len(column) != len(self.depths) for column in (self.radius, self.volume, self.mass)
        ):
            raise InputError("A detection limit does not have a value for each depth and place.")
        return self


class TargetReport(Record):
    """The masses are in kg; on a line whose bodies are all endless, in kg/m."""

    searched: bool  # False if the user chose the bodies, or refitted them
    threshold: float  # the significance that makes a shallow target
    modelled_mass: Quantity | None
    gauss_mass: Quantity | None
    # The share of the targets' flux that the sum holds. The rest is made up from their models.
    gauss_share: float | None
    tonnage: Quantity | None  # of the rock in all the targets, in t
    limit: DetectionLimit
