"""The contrast of the fill against depth."""

from dataclasses import dataclass, replace

import numpy as np

from ....base import Array, InputError
from ....units import G_MGAL, METRES_PER, LengthUnit
from ..settings import BasinSettings


@dataclass(frozen=True)
class Fill:
    """deep + (surface − deep)·f(decay·z), with z measured down from `level`.

    f(s) is exp(−s), or 1/(1 + s)² for the hyperbolic and parabolic laws, which are one curve
    written in two ways. Above `level` the contrast keeps its surface value.
    """

    surface: float
    deep: float
    decay: float  # per unit of length
    exponential: bool
    level: float
    metres: float  # in a unit of length

    @classmethod
    def of(cls, settings: BasinSettings, unit: LengthUnit, level: float = 0.0) -> "Fill":
        if settings.density is None:
            raise InputError(
                "A basin needs the density contrast of its fill in kg/m³, such as -400."
            )
        metres = METRES_PER[unit]
        decay = settings.decay * metres / METRES_PER["km"]
        if settings.density_law == "constant" or decay == 0:
            return cls(settings.density, settings.density, 0.0, False, level, metres)
        exponential = settings.density_law == "exponential"
        return cls(settings.density, settings.deep_density, decay, exponential, level, metres)

    def scaled(self, factor: float) -> "Fill":
        """An error in the contrast is taken to be the same share of it at every depth."""
        return replace(self, surface=factor * self.surface, deep=factor * self.deep)

    @property
    def fades(self) -> bool:
        return self.surface != self.deep

    @property
    def two_g(self) -> float:
        """2G, for lengths in the profile's unit and anomalies in mGal."""
        return 2 * G_MGAL * self.metres

    def contrast(self, depth: Array) -> Array:
        faded = self.decay * np.maximum(depth - self.level, 0)
        share = np.exp(-faded) if self.exponential else 1 / (1 + faded) ** 2
        return self.deep + (self.surface - self.deep) * share

    def mass(self, depth: Array) -> Array:
        """The integral of the contrast from `level` down to `depth`."""
        below = np.maximum(depth - self.level, 0)
        faded = self.decay * below
        fading = -np.expm1(-faded) / self.decay if self.exponential else below / (1 + faded)
        above = np.minimum(depth - self.level, 0)
        return np.asarray(
            self.surface * above + self.deep * below + (self.surface - self.deep) * fading
        )

    def slab(self, thickness: Array | float) -> Array:
        """The size in mGal of an infinite slab's anomaly, which no basin that thick exceeds."""
        return np.abs(np.pi * self.two_g * self.mass(self.level + np.asarray(thickness)))

    def slab_thickness(self, anomaly: float, deepest: float) -> float:
        """The slab that gives an anomaly of this size, or `deepest` if that is too thin."""
        thickness = np.geomspace(1e-9 * deepest, deepest, 400)
        return float(np.interp(anomaly, self.slab(thickness), thickness))
