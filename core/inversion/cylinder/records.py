"""What the two methods return. Lengths are in the profile's unit, depths below height 0."""

from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import model_validator

from ...base import Caution, InputError, Record

OUTPUTS = ("amplitude", "top", "bottom")


class Residual(Record):
    """The moving-average residual of one window, in mGal."""

    x: list[float]
    value: list[float]

    @model_validator(mode="after")
    def _lengths_agree(self) -> Self:
        if len(self.x) != len(self.value):
            raise InputError("A moving-average residual needs one value for each distance.")
        return self


class LssdDetails(Record):
    method: Literal["lssd"] = "lssd"
    windows: list[float]
    bottoms: list[float]
    residuals: list[Residual]  # one for each window
    tops: list[list[float]]  # a row for each bottom, a column for each window
    deviations: list[float]  # the sample standard deviation of each row
    best: int  # the chosen row

    @model_validator(mode="after")
    def _lengths_agree(self) -> Self:
        if {len(self.residuals), *map(len, self.tops)} != {len(self.windows)}:
            raise InputError("LSSD needs one residual and one column of tops for each window.")
        if not len(self.bottoms) == len(self.tops) == len(self.deviations):
            raise InputError("LSSD needs one row of tops and one deviation for each bottom.")
        if not 0 <= self.best < len(self.bottoms):
            raise InputError("The best row of LSSD is not among its trial bottoms.")
        return self


class Peak(Record):
    x: float
    value: float


class Level(Record):
    """Where the smoothed anomaly has fallen to a fraction of its peak."""

    fraction: float
    left: float
    right: float
    value: float


class NetworkDetails(Record):
    method: Literal["mnn"] = "mnn"
    loss: list[float]  # at evenly spaced iterations, from the first to the last
    iterations: int
    held_out_error: dict[str, float]  # median relative error: 0.01 is 1%
    peak: Peak
    levels: list[Level]
    training_ranges: dict[str, tuple[float, float]]
    noise: float  # root mean square over the anomaly, in mGal

    @model_validator(mode="after")
    def _lengths_agree(self) -> Self:
        if not 1 <= len(self.loss) <= self.iterations:
            raise InputError("The network's loss history does not match its iterations.")
        if len(self.levels) != 3:
            raise InputError("The network needs three levels: 80, 60 and 40% of the peak.")
        if not set(self.held_out_error) == set(self.training_ranges) == set(OUTPUTS):
            raise InputError("The network needs an error and a range for amplitude, top, bottom.")
        return self


@dataclass(frozen=True)
class Estimate:
    values: dict[str, float]  # amplitude, top, bottom, x0
    warnings: list[Caution]
    details: LssdDetails | NetworkDetails


def evenly_chosen(count: int, most: int) -> NDArray[np.intp]:
    """At most `most` indices out of `count`, with both ends, to keep a record small."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(np.intp)
