"""What the stations read besides the model: anomaly = model + background + noise.

The background is whatever is known beforehand, plus a regional that is solved with the model.
Every kind of fit weighs its stations, solves its regional and reports it through `Background`.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, Self

import numpy as np
from numpy.typing import NDArray

from ..base import Array, Record
from ..bodies.body import Sites
from ..packing import Column
from ..stations import Map, Stations
from .noise import Noise, stated_noise
from .quantity import Quantity
from .thinning import run_starts

Regional = Literal["none", "constant", "linear", "quadratic"]
# A part of the background that is not solved for: its anomaly in mGal at any sites.
Known = Callable[[Sites], Array | float]

# On a profile. A map has the terms of the same degrees.
REGIONAL_TERMS: dict[Regional, int] = {"none": 0, "constant": 1, "linear": 2, "quadratic": 3}
# Each term's name, and its powers of the distances east and north; in order of degree.
PROFILE_POWERS = {"level": (0,), "slope": (1,), "curvature": (2,)}
MAP_POWERS = {
    "level": (0, 0),
    "slope_east": (1, 0),
    "slope_north": (0, 1),
    "curvature_east": (2, 0),
    "twist": (1, 1),
    "curvature_north": (0, 2),
}


class FittedRegional(Record):
    """level + slope·u + curvature·u², where u is the distance from `centre`.

    On a map the terms are those of `MAP_POWERS`, about (`centre`, `centre_north`).
    """

    centre: float
    centre_north: float | None = None
    parameters: dict[str, Quantity]
    curve: Column


def sites(stations: Stations) -> Sites:
    height = 0.0 if stations.height is None else stations.height
    return Sites(stations.x, height, stations.y if isinstance(stations, Map) else None)


@dataclass(frozen=True, eq=False)
class Background:
    """The background and the noise at the stations of a fit.

    A *remainder* is what the regional and the noise are left to explain: the anomaly less the
    known parts and the model. The last axis of a remainder, or of a curve, runs over the stations.
    The regional's *coefficients* are for coordinates that run from −1 at `start` to 1 a `span` on.
    """

    regional: Regional
    at: Sites
    # 1/error, scaled to a mean square of 1 so that weighted misfits stay in mGal.
    weight: Array
    stated_noise: Noise | None  # from the settings or the station errors
    start: tuple[float, ...]
    span: float
    unit: str
    known: tuple[Known, ...] = ()

    @classmethod
    def of(
        cls,
        stations: Stations,
        regional: Regional,
        noise: float | None = None,
        known: tuple[Known, ...] = (),
    ) -> Self:
        """`noise` is one standard deviation in mGal, if the user gave one."""
        at, weight = sites(stations), np.ones(len(stations))
        if stations.error is not None:
            weight = stations.error.min() / stations.error
            weight /= np.sqrt(np.mean(weight**2))
        # A map's frame is the square about its middle.
        square = [(axis.min() + axis.max() - stations.span) / 2 for axis in _axes(at)]
        start = tuple(map(float, [at.x.min()] if at.y is None else square))
        stated = stated_noise(noise, stations.error)
        return cls(regional, at, weight, stated, start, stations.span, stations.x_unit, known)

    def weighted_by(self, weight: Array) -> Self:
        return replace(self, weight=weight)

    def pooled(self, kept: NDArray[np.intp]) -> Self:
        """At the `kept` stations, each weighing as much as the run that it stands for."""
        total = np.add.reduceat(self.weight**2, run_starts(kept))
        weight = np.sqrt(total * kept.size / self.weight.size)
        return replace(self, at=self.at.take(kept), weight=weight)

    @cached_property
    def powers(self) -> dict[str, tuple[int, ...]]:
        terms = PROFILE_POWERS if self.at.y is None else MAP_POWERS
        return {
            name: own for name, own in terms.items() if sum(own) < REGIONAL_TERMS[self.regional]
        }

    @property
    def terms(self) -> int:
        """How many unknowns the regional adds to a fit."""
        return len(self.powers)

    def known_at(self, at: Sites) -> Array:
        return np.zeros(at.x.size) + sum(part(at) for part in self.known)

    def basis(self, at: Sites) -> Array:
        """A column for each coefficient, so that the regional is `basis @ coefficients`."""
        powers = np.array(list(self.powers.values()), dtype=int).reshape(-1, len(self.start))
        basis = np.ones((at.x.size, self.terms))
        for axis, start, own in zip(_axes(at), self.start, powers.T, strict=True):
            basis *= np.vander(2 * (axis - start) / self.span - 1, 3, increasing=True)[:, own]
        return basis

    def curve(self, coefficients: Array, at: Sites) -> Array:
        """The whole background, known parts included."""
        return coefficients @ self.basis(at).T + self.known_at(at)

    def whiten(self, curves: Array, overwrite: bool = False) -> Array:
        """Weighted, and less what the regional can explain: white noise, if the model is right."""
        curves = curves if overwrite else curves.copy()
        if self._is_weighted:
            curves *= self.weight
        if self.terms:
            flat = curves.reshape(-1, self.weight.size)
            curves -= (flat @ self._modes @ self._modes.T).reshape(curves.shape)
        return curves

    def solve(self, remainder: Array) -> Array:
        """The regional's coefficients, by weighted least squares."""
        if not self.terms:
            return np.zeros((*remainder.shape[:-1], 0))
        solved = np.linalg.lstsq(self._design, (remainder * self.weight).T)[0]
        return np.asarray(solved.T, dtype=np.float64)

    def draw(self, remainders: Array, sigma: float, rng: np.random.Generator) -> Array:
        """Coefficients from their posterior, one row for each remainder, with noise of `sigma`."""
        return self.solve(remainders + sigma / self.weight * rng.standard_normal(remainders.shape))

    def report(
        self,
        coefficients: Array,
        draws: Array | None,
        profile: Stations,
        quantity: Callable[[float, str, Array | None], Quantity] = Quantity.sampled,
    ) -> FittedRegional | None:
        """The regional for a result, at every station of `profile`; None if there is none."""
        if not self.terms:
            return None
        units, parameters = ("mGal", f"mGal/{self.unit}", f"mGal/{self.unit}²"), {}
        for term, (name, powers) in enumerate(self.powers.items()):
            scale = (self.span / 2) ** sum(powers)
            samples = None if draws is None else draws[:, term] / scale
            parameters[name] = quantity(coefficients[term] / scale, units[sum(powers)], samples)
        return FittedRegional(
            centre=self.start[0] + self.span / 2,
            centre_north=None if self.at.y is None else self.start[1] + self.span / 2,
            parameters=parameters,
            curve=(self.basis(sites(profile)) @ coefficients).tolist(),
        )

    def coefficients_of(self, fitted: FittedRegional | None) -> Array:
        """The inverse of `report`."""
        values = fitted.parameters if fitted else {}
        terms = self.powers.items()
        return np.array([values[name].value * (self.span / 2) ** sum(own) for name, own in terms])

    @cached_property
    def _is_weighted(self) -> bool:
        return bool(np.any(self.weight != 1))

    @cached_property
    def _design(self) -> Array:
        return self.basis(self.at) * self.weight[:, None]

    @cached_property
    def _modes(self) -> Array:
        return np.asarray(np.linalg.qr(self._design)[0], dtype=np.float64)


def _axes(at: Sites) -> list[Array]:
    return [at.x] if at.y is None else [at.x, at.y]
