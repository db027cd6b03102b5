"""The fill's density contrast: its law with depth, and what wells say of its size.

Nothing here depends on where the stations lie. A trial contrast is given as its *factor* on the
stated one, and its *deviance* is −2 ln of its probability, but for a constant.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from ...base import Array, InputError, Record
from ...stations.wells import FloorWell, Well
from ...units import G_MGAL, METRES_PER, SMALLEST_CONTRAST, LengthUnit
from .settings import BasinSettings

Mask = NDArray[np.bool_]

# No basin is deeper than this.
DEEPEST_METRES = 100_000.0
# From a fifth to five times the stated contrast, which is at the index `STATED`.
FACTORS = 5 ** np.linspace(-1, 1, 1601)
STATED = FACTORS.size // 2
# How well the floor at a well stands for the model's: shares of its depth and of the greatest.
WELL_ERROR = (0.01, 0.005)
# The rise in χ² that puts a well in conflict with gravity: chance gives it once in 100 times.
CONFLICT = 6.6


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
    def of(cls, settings: BasinSettings, unit: LengthUnit, level: float = 0.0) -> Self:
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

    def scaled(self, factor: float) -> Self:
        """An error in the contrast is taken to be the same share of it at every depth."""
        return replace(self, surface=factor * self.surface, deep=factor * self.deep)

    @property
    def fades(self) -> bool:
        return self.surface != self.deep

    @property
    def two_g(self) -> float:
        """2G, for lengths in the stations' unit and anomalies in mGal."""
        return 2 * G_MGAL * self.metres

    @property
    def deepest(self) -> float:
        return DEEPEST_METRES / self.metres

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

    def slab_thickness(self, anomaly: float) -> float:
        """Of the slab that gives an anomaly of this size, or `deepest` if that is too thin."""
        thickness = np.geomspace(1e-9 * self.deepest, self.deepest, 400)
        return float(np.interp(anomaly, self.slab(thickness), thickness))


def check_contrast(fill: Fill, error: float) -> None:
    if fill.surface == 0:
        raise InputError(
            "A density contrast of zero makes no anomaly; give one such as -400 kg/m³."
        )
    for name, value, least in (
        ("density contrast", fill.surface, SMALLEST_CONTRAST),
        ("deep density contrast", fill.deep, 1),
        ("contrast's uncertainty", error, 0.5),
    ):
        if 0 < abs(value) < least:
            raise InputError(
                f"Is the {name} {value:g} in g/cm³? Give it in kg/m³: {1000 * value:g}."
            )
    if error > abs(fill.surface):
        raise InputError(
            f"An uncertainty of {error:g} kg/m³ is larger than the contrast itself, and leaves "
            "even its sign unknown; give one standard deviation, such as a tenth of the contrast."
        )
    if not 0 <= fill.deep / fill.surface <= 1:
        raise InputError(
            f"The contrast cannot fade from {fill.surface:g} to {fill.deep:g} kg/m³; "
            f"give a deep density contrast between {fill.surface:g} and 0."
        )


class Conflict(Record):
    """A well that gravity contradicts, and the depth that gravity gives there."""

    well: FloorWell
    expected: float
    density: float | None  # the contrast that would fit the well, if any would


@dataclass(frozen=True)
class ContrastPosterior:
    """The density contrast after the wells are taken into account."""

    deviance: Array  # of each of `FACTORS`
    factor: float = 1.0  # the likeliest
    agreeing: tuple[Well, ...] = ()
    conflicts: tuple[Conflict, ...] = ()

    @classmethod
    def stated(cls, relative_error: float) -> Self:
        """Before any well: Gaussian, or exact."""
        if relative_error:
            return cls(((FACTORS - 1) / max(relative_error, 1e-6)) ** 2)
        return cls(np.where(np.arange(FACTORS.size) == STATED, 0.0, np.inf))

    def quantiles(self, shares: Array | float, possible: Mask | bool = True) -> Array:
        """Of the factor, among those of `FACTORS` that are `possible`."""
        deviance = np.where(possible, self.deviance, np.inf)
        # The factors are spaced in proportion, so each stands for a width that grows with it.
        weight = FACTORS * np.exp((deviance.min() - deviance) / 2)
        total = np.cumsum(weight) / weight.sum()
        return np.asarray(FACTORS[np.minimum(np.searchsorted(total, shares), FACTORS.size - 1)])


def interpolation(known: Array, wanted: Array) -> Array:
    """The matrix by which values at `known`, which rise, give those at `wanted`."""
    return np.array([np.interp(wanted, known, row) for row in np.eye(known.size)])


@dataclass(frozen=True)
class ContrastResponse:
    """How a reference floor and its regional change when fitted again at other `factors`.

    Thicknesses change in proportion once `offset` is added, which lets thin fill change too.
    """

    factors: Array
    growth: Array  # ln of the thickness over the reference one: (factors, places)
    regional: Array  # the change in its coefficients: (factors, terms)
    offset: float | Array

    @property
    def possible(self) -> Mask:
        """Those of `FACTORS` at which a floor fits."""
        return np.asarray((self.factors[0] <= FACTORS) & (self.factors[-1] >= FACTORS))

    def at(self, interpolation: Array) -> Self:
        """At other places."""
        return replace(self, growth=self.growth @ interpolation)

    def ratios(self, factors: Array) -> Array:
        return np.asarray(np.exp(self._between(factors) @ self.growth))

    def thicknesses(self, reference: Array, factors: Array) -> Array:
        return (reference + self.offset) * self.ratios(factors) - self.offset

    def regionals(self, factors: Array) -> Array:
        return self._between(factors) @ self.regional

    def _between(self, factors: Array) -> Array:
        return interpolation(np.log(self.factors), np.log(factors)).T


def rough_factor(
    wells: Sequence[Well], thickness: Array, greatest: float, response: ContrastResponse
) -> float:
    """The factor that suits most of the wells, or 1 if any does. All else is at the wells."""
    factors = FACTORS[response.possible]
    gaps = [well.depth for well in wells] - response.thicknesses(thickness, factors)
    missed = np.abs(np.where([well.minimum for well in wells], np.maximum(gaps, 0), gaps))
    return float(factors[np.argmin(missed.sum(axis=1) + 0.05 * greatest * np.abs(np.log(factors)))])


class WellComparison:
    """Wells, beside the thicknesses that gravity gives at them when they are left out.

    `drawn` has a row for each sample. `error` is how far a well may differ from a true floor.
    """

    def __init__(
        self, wells: Sequence[Well], drawn: Array, error: Array, response: ContrastResponse
    ) -> None:
        self.wells, self.possible = wells, response.possible
        self.minimum = np.array([well.minimum for well in wells])
        self.covariance = np.cov(drawn.T).reshape(len(wells), -1) + np.diag(error**2 + 1e-300)
        self.expected = response.thicknesses(drawn.mean(axis=0), FACTORS)
        self.ratios = response.ratios(FACTORS)
        # How much deeper each well is than the floor, in the scale of the reference floor.
        self.gaps = ([well.depth for well in wells] - self.expected) / self.ratios

    def posterior(self, stated: ContrastPosterior, density: float) -> ContrastPosterior:
        """Wells in conflict are not used to estimate the contrast. `density` is the stated one."""
        used = self._agreeing(stated.deviance)
        misfit = self._chi_squared(used)
        # A deeper floor is also a less certain one, which lowers its likelihood.
        spread = 2 * np.log(self.ratios[:, used & ~self.minimum]).sum(axis=1)
        deviance = stated.deviance + misfit + spread
        # Barren wells that end above the floor leave the stated contrast as it is.
        best = int(np.argmin(deviance)) if misfit[STATED] else STATED
        conflicts = tuple(
            Conflict(
                well=self.wells[index],
                expected=float(self.expected[best, index]),
                density=(factor := self._fitting_factor(index)) and factor * density,
            )
            for index in np.flatnonzero(~used).tolist()
        )
        agreeing = tuple(self.wells[index] for index in np.flatnonzero(used).tolist())
        factor = 1.0 if best == STATED else float(FACTORS[best])
        return ContrastPosterior(deviance, factor, agreeing, conflicts)

    def _chi_squared(self, used: Mask) -> Array:
        """Of some of the wells, at each of `FACTORS`."""
        met, short = used & ~self.minimum, used & self.minimum
        gaps = self.gaps[:, met]
        total = np.sum(gaps @ np.linalg.inv(self.covariance[np.ix_(met, met)]) * gaps, axis=1)
        total += np.maximum(self.gaps[:, short], 0) ** 2 @ (1 / self.covariance.diagonal()[short])
        return np.where(self.possible, total, np.inf)

    def _agreeing(self, stated: Array) -> Mask:
        """Which wells are left when those in conflict go, the worst first."""
        used = np.ones(self.minimum.size, dtype=bool)
        while used.any():
            fewer = (used & ~np.eye(used.size, dtype=bool))[used]
            least = [np.min(stated + self._chi_squared(rest)) for rest in fewer]
            if np.min(stated + self._chi_squared(used)) - min(least) <= CONFLICT:
                break
            used = fewer[np.argmin(least)]
        return used

    def _fitting_factor(self, well: int) -> float | None:
        """The factor nearest to 1 that puts the floor at this well's depth."""
        gap = np.where(self.possible, self.gaps[:, well], np.nan)
        crossings = FACTORS[:-1][gap[:-1] * gap[1:] <= 0]
        return float(crossings[np.argmin(np.abs(np.log(crossings)))]) if crossings.size else None
