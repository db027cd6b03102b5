"""What the stations read besides the model: anomaly = model + background + noise.

The background is whatever is known beforehand, plus a regional that is solved with the model.
Every kind of fit weighs its stations, solves its regional and reports it through `Background`.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import Field, model_validator

from ..base import Array, InputError, Record
from ..bodies import Sites
from ..geology.units import PlainGeology
from ..limits import MAX_MAP_STATIONS
from ..packing import Column
from ..stations import Map, Profile, Stations, stations_from
from ..stations.profile import checked_column
from ..units import METRES_PER
from . import smooth
from .noise import Noise, stated_noise
from .quantity import Quantity, number
from .thinning import evenly, run_starts

Regional = Literal["none", "constant", "linear", "quadratic", "smooth"]
# A part of the background that is not solved for: its anomaly in mGal at any sites.
Known = Callable[[Sites], Array | float]

# How many of the named terms each has on a profile. A map has those of the same degrees.
REGIONAL_TERMS: dict[Regional, int] = {
    "none": 0,
    "constant": 1,
    "linear": 2,
    "quadratic": 3,
    "smooth": 3,
}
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
# A smooth regional is solved at no more than so many stations, and a band is measured at as many.
# Either is then settled to a tenth of the noise.
SOLVED_STATIONS = 1500
BLOCK_STATIONS = 5000  # a regional is evaluated at so many at a time, to save memory
# How far a station may lie outside the user's own regional, as a share of the stations' span.
OVERHANG = 0.02


class BackgroundSettings(Record):
    """The settings of the background, which every kind of model has."""

    regional: Regional = "none"
    # Multiplies the depths of a smooth regional's sources.
    stiffness: float = Field(default=1.0, ge=0.25, le=4)
    # Stations that read background alone, counted from 0.
    background_stations: tuple[int, ...] = Field(default=(), max_length=MAX_MAP_STATIONS)
    # Interpolated to the stations, and taken off before anything is solved.
    own_regional: Stations | None = None
    # Rock units that are known. Their anomaly is taken off too.
    geology: PlainGeology | None = None

    def known(self, stations: Stations) -> tuple[Known, ...]:
        """The parts of the background that are not solved for."""
        own = () if self.own_regional is None else (_interpolated(self.own_regional, stations),)
        return own if self.geology is None else (*own, self.geology.under(stations).anomaly)

    def marked(self, stations: Stations, excluded: Sequence[int]) -> NDArray[np.intp]:
        """The indices of the background stations, less the excluded ones."""
        marked = np.array(self.background_stations, dtype=object)
        if marked.size and not 0 <= marked.min() <= marked.max() < len(stations):
            raise InputError(
                f"A background station is not among the {stations.noun}'s {len(stations)}; they "
                "are counted from 0."
            )
        return np.setdiff1d(marked.astype(np.intp), np.array(excluded, dtype=np.intp))


class FittedRegional(Record):
    """level + slope·u + curvature·u², where u is the distance from `centre`.

    On a map the terms are those of `MAP_POWERS`, about (`centre`, `centre_north`). A smooth
    regional adds the Legendre `series` over `span`. `curve` includes the user's own regional, and
    `low` and `high` bound its 95% band; they are None if no intervals were sampled.
    """

    centre: float
    centre_north: float | None = None
    parameters: dict[str, Quantity]
    curve: Column
    low: Column | None = None
    high: Column | None = None
    span: float | None = Field(default=None, gt=0)
    series: list[float] = Field(default_factory=list)
    # The logarithms of the band's widths below and above the curve, each as a smooth regional.
    band_series: tuple[list[float], list[float]] | None = None

    @model_validator(mode="after")
    def _whole(self) -> Self:
        powers = PROFILE_POWERS if self.centre_north is None else MAP_POWERS
        most = len(smooth.series_degrees(len(powers["level"])))
        if (
            list(self.parameters) != list(powers)[: len(self.parameters)]
            or len(self.series) not in (0, most * (len(self.parameters) == len(powers)))
            or any(len(own) != len(powers) + most for own in self.band_series or ())
            or any(len(end) != len(self.curve) for end in (self.low, self.high) if end is not None)
        ):
            raise InputError("A result's regional does not have the terms of any regional.")
        return self

    def coefficients(self, span: float) -> Array:
        """As `Background` has them."""
        powers = PROFILE_POWERS if self.centre_north is None else MAP_POWERS
        named = [own.value * (span / 2) ** sum(powers[n]) for n, own in self.parameters.items()]
        return np.array([*named, *self.series])

    def columns_at(self, at: Sites, known: Sequence[Known] = ()) -> dict[str, list[float] | None]:
        """`curve`, `low` and `high` at any sites, from the few numbers that define them."""
        span = self.span or 2.0
        centres = [self.centre] if self.centre_north is None else [self.centre, self.centre_north]
        coordinates = _coordinates(at, [centre - span / 2 for centre in centres], span)
        curve = _evaluate(self.coefficients(span), coordinates) + sum(part(at) for part in known)
        if self.band_series is None:
            return {"curve": curve.tolist(), "low": None, "high": None}
        below, above = np.exp(np.minimum(_evaluate(np.array(self.band_series), coordinates), 99))
        columns = {"curve": curve, "low": curve - below, "high": curve + above}
        return {name: column.tolist() for name, column in columns.items()}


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
    stiffness: float = 1.0
    # Of a smooth regional's curved terms and then the overburden's, over that of the noise.
    variances: Array = field(default_factory=lambda: np.zeros(0))

    @classmethod
    def of(
        cls,
        stations: Stations,
        regional: Regional,
        noise: float | None = None,
        known: tuple[Known, ...] = (),
        stiffness: float = 1.0,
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
        span, unit = stations.span, stations.x_unit
        background = cls("none", at, weight, stated, start, span, unit, known, stiffness)
        return (
            background.smoothed()
            if regional == "smooth"
            else replace(background, regional=regional)
        )

    def weighted_by(self, weight: Array) -> Self:
        return replace(self, weight=weight)

    def pooled(self, kept: NDArray[np.intp]) -> Self:
        """At the `kept` stations, each weighing as much as the run that it stands for.

        The weights keep their mean square, so the noise shrinks by √(kept/stations).
        """
        total = np.add.reduceat(self.weight**2, run_starts(kept))
        weight = np.sqrt(total * kept.size / self.weight.size)
        variances = self.variances * self.weight.size / kept.size
        return replace(self, at=self.at.take(kept), weight=weight, variances=variances)

    def smoothed(self) -> Self:
        """With the smooth regional, not yet estimated, in place of this one."""
        variances = smooth.first_variances(len(self.start), self.stiffness)
        return self if self.is_smooth else replace(self, regional="smooth", variances=variances)

    @property
    def is_smooth(self) -> bool:
        return self.regional == "smooth"

    @cached_property
    def powers(self) -> dict[str, tuple[int, ...]]:
        """The regional's named terms, which count as unknowns of a fit."""
        terms, degrees = PROFILE_POWERS if self.at.y is None else MAP_POWERS, REGIONAL_TERMS
        return {name: own for name, own in terms.items() if sum(own) < degrees[self.regional]}

    @cached_property
    def terms(self) -> int:
        """How many coefficients the regional has."""
        return len(self.powers) + self.is_smooth * len(smooth.series_degrees(len(self.start)))

    @property
    def free_terms(self) -> int:
        """How many of them, counted from the first, have no prior."""
        return 1 + len(self.start) if self.is_smooth else self.terms

    @property
    def effective_terms(self) -> float:
        """How many degrees of freedom the regional and the overburden take from the residuals."""
        modes, removed = self._modes
        return float(np.sum(1 - (1 - np.vecdot(modes.T, removed)) ** 2))

    def coordinates(self, at: Sites) -> list[Array]:
        return _coordinates(at, self.start, self.span)

    def known_at(self, at: Sites) -> Array:
        return np.zeros(at.x.size) + sum(part(at) for part in self.known)

    def basis(self, at: Sites) -> Array:
        """A column for each coefficient, so that the regional is `basis @ coefficients`."""
        return _basis(self.coordinates(at), self.terms)

    def curve(self, coefficients: Array, at: Sites) -> Array:
        """The whole background, known parts included."""
        return self.solved_curve(coefficients, at) + self.known_at(at)

    def solved_curve(self, coefficients: Array, at: Sites) -> Array:
        return _evaluate(coefficients, self.coordinates(at))

    def whiten(self, curves: Array, overwrite: bool = False) -> Array:
        """Weighted, and less what the background can explain: white noise, if the model is right.

        A smooth background takes about a hundred numbers for each station, so pool many first.
        """
        curves = curves if overwrite else curves.copy()
        if self._is_weighted:
            curves *= self.weight
        if self.terms:
            modes, removed = self._modes
            curves -= (curves.reshape(-1, self.weight.size) @ modes @ removed).reshape(curves.shape)
        return curves

    def unwhiten(self, whitened: Array) -> Array:
        """Weighted curves again, but for what the terms with no prior took from them."""
        modes, removed = self._modes
        kept = 1 - np.vecdot(modes.T, removed)
        restored = np.divide(1 - kept, kept, out=np.zeros_like(kept), where=kept > 1e-12)
        return np.asarray(whitened + (whitened @ modes * restored) @ modes.T)

    def evidence(self, floor: float, slopes: Array | None = None) -> smooth.Evidence:
        """For a smooth background. `slopes` are those of the model: (parameters, stations).

        They allow for the part of the background that the model has absorbed.
        """
        free = self._design[:, : self.free_terms]
        if slopes is not None:
            free = np.hstack([free, (slopes * self.weight).T])
        return smooth.Evidence(self._random, free, len(self.start), self.stiffness, floor)

    def peaks(self, g: Array, remainders: Array) -> Array:
        """The range of each model that leaves these of the anomaly `g`, apart from a plane."""
        plane, curves = self._plane, np.vstack([g, g - remainders])
        ranges = np.ptp(curves - curves @ plane @ plane.T, axis=1)
        return np.asarray(np.maximum(ranges[1:], smooth.LEAST_PEAK * ranges[0] + 1e-30))

    def estimated(self, variances: Array, pooled: "Background") -> Self:
        """With the variances that the evidence gave at a pooled copy of these stations."""
        return replace(self, variances=variances * pooled.weight.size / self.weight.size)

    def solve(self, remainder: Array) -> Array:
        """The regional's coefficients, by weighted least squares."""
        if not self.terms:
            return np.zeros((*remainder.shape[:-1], 0))
        if not self.is_smooth:
            solved = np.linalg.lstsq(self._design, (remainder * self.weight).T)[0]
            return np.asarray(solved.T, dtype=np.float64)
        if self.weight.size > SOLVED_STATIONS:
            kept = evenly(self.weight.size, SOLVED_STATIONS)
            return self.pooled(kept).solve(remainder[..., kept])
        return remainder * self.weight @ self._gain[: self.weight.size]

    def draw(self, remainders: Array, sigma: float, rng: np.random.Generator) -> Array:
        """Coefficients from their posterior, one row for each remainder, with noise of `sigma`."""
        drawn = self.solve(remainders + sigma / self.weight * rng.standard_normal(remainders.shape))
        if self.is_smooth:
            # The prior counts as further readings, of zero, and these have their noise too.
            gain = self._gain[self.weight.size :]
            drawn += sigma * rng.standard_normal((len(drawn), len(gain))) @ gain
        return drawn

    def report(
        self,
        coefficients: Array,
        draws: Array | None,
        profile: Stations,
        quantity: Callable[[float, str, Array | None], Quantity] = Quantity.sampled,
        known: Sequence[Known] = (),
    ) -> FittedRegional | None:
        """The regional at every station of `profile`, with these `known` parts in its curve."""
        if not (self.terms or known):
            return None
        units, parameters = ("mGal", f"mGal/{self.unit}", f"mGal/{self.unit}²"), {}
        for term, (name, powers) in enumerate(self.powers.items()):
            scale = (self.span / 2) ** sum(powers)
            samples = None if draws is None else draws[:, term] / scale
            parameters[name] = quantity(coefficients[term] / scale, units[sum(powers)], samples)
        at = sites(profile)
        band = self._band(coefficients - draws, at) if draws is not None and self.terms else None
        fitted = FittedRegional(
            centre=self.start[0] + self.span / 2,
            centre_north=None if self.at.y is None else self.start[1] + self.span / 2,
            parameters=parameters,
            curve=[],
            span=self.span,
            series=coefficients[len(parameters) :].tolist(),
            band_series=band,
        )
        return fitted.replace(**fitted.columns_at(at, known))

    def _band(self, offsets: Array, at: Sites) -> tuple[list[float], list[float]]:
        """`offsets` are the coefficients less each draw's. The band always holds the curve."""
        kept = evenly(at.x.size, SOLVED_STATIONS // 3)
        coordinates = self.coordinates(at.take(kept))
        curves = _evaluate(offsets[:: -(-len(offsets) // 1000)], coordinates)
        widths = np.quantile(curves, [0.975, 0.025], axis=0) * [[1], [-1]]
        logs = np.log(np.maximum(widths, 0.02 * widths.sum(axis=0)) + 1e-30)
        whole = self.smoothed().terms
        basis, mean = _basis(coordinates, whole), logs.mean(axis=1, keepdims=True)
        # The slight damping keeps the series tame between stations that are few or far apart.
        series = np.linalg.solve(basis.T @ basis + 1e-3 * np.eye(whole), basis.T @ (logs - mean).T)
        series[0] += mean[:, 0]
        return series[:, 0].tolist(), series[:, 1].tolist()

    @cached_property
    def _is_weighted(self) -> bool:
        return bool(np.any(self.weight != 1))

    @cached_property
    def _design(self) -> Array:
        return self.basis(self.at) * self.weight[:, None]

    @cached_property
    def _plane(self) -> Array:
        return smooth.span_of(_basis(self.coordinates(self.at), self.free_terms))

    @cached_property
    def _random(self) -> Array:
        """The weighted columns that `variances` are of."""
        rough = smooth.overburden_basis(self.coordinates(self.at))
        return np.hstack([self._design[:, self.free_terms :], rough * self.weight[:, None]])

    @cached_property
    def _scaled(self) -> Array:
        """Those that count, scaled to have standard normal coefficients."""
        curved = self.terms - self.free_terms
        if not self.variances[curved:].any():
            return self._design[:, self.free_terms :] * np.sqrt(self.variances[:curved])
        return self._random * np.sqrt(self.variances)

    @cached_property
    def _modes(self) -> tuple[Array, Array]:
        """Orthonormal columns, and rows that hold the share of each that whitening removes."""
        if not self.is_smooth:
            modes = np.asarray(np.linalg.qr(self._design)[0], dtype=np.float64)
            return modes, modes.T
        free = smooth.span_of(self._design[:, : self.free_terms])
        random, variances = smooth.principal_modes(self._scaled - free @ (free.T @ self._scaled))
        removed = random * (1 - (1 + variances) ** -0.5)
        return np.hstack([free, random]), np.vstack([free.T, removed.T])

    @cached_property
    def _gain(self) -> Array:
        """From weighted readings, and then the prior's, to a smooth regional's coefficients."""
        free, scaled = self._design[:, : self.free_terms], self._scaled
        to_free = np.linalg.pinv(free)
        left = scaled - free @ (to_free @ scaled)
        covariance = np.linalg.inv(left.T @ left + np.eye(left.shape[1]))
        gain = np.vstack([left @ covariance, covariance])
        plane = np.pad(to_free.T, ((0, len(covariance)), (0, 0))) - gain @ (to_free @ scaled).T
        curved = self.terms - self.free_terms
        return np.hstack([plane, gain[:, :curved] * np.sqrt(self.variances[:curved])])


def _axes(at: Sites) -> list[Array]:
    return [at.x] if at.y is None else [at.x, at.y]


def _coordinates(at: Sites, start: Sequence[float], span: float) -> list[Array]:
    return [2 * (axis - first) / span - 1 for axis, first in zip(_axes(at), start, strict=True)]


def _basis(coordinates: list[Array], terms: int) -> Array:
    """The first `terms` of the named powers and the series."""
    named = PROFILE_POWERS if len(coordinates) == 1 else MAP_POWERS
    powers = np.array(list(named.values()))[:terms]
    basis = np.ones((coordinates[0].size, len(powers)))
    for axis, own in zip(coordinates, powers.T, strict=True):
        basis *= np.vander(axis, 3, increasing=True)[:, own]
    return np.hstack([basis, smooth.series_basis(coordinates)]) if terms > len(named) else basis


def _evaluate(coefficients: Array, coordinates: list[Array]) -> Array:
    named, series = np.split(coefficients, [3 * len(coordinates)], axis=-1)
    curves = []
    for first in range(0, coordinates[0].size, BLOCK_STATIONS):
        block = [axis[first : first + BLOCK_STATIONS] for axis in coordinates]
        curves.append(named @ _basis(block, named.shape[-1]).T)
        if series.size:
            curves[-1] += smooth.series_curves(series, block)
    return np.concatenate(curves, axis=-1)


def own_regional_of(given: Stations | ArrayLike | None, stations: Stations) -> Stations | None:
    """For `BackgroundSettings`, from other stations or from a value at each of these."""
    if given is None or isinstance(given, Profile | Map | Mapping):
        return given if given is None else stations_from(given)
    values = checked_column("regional", given)
    if values.size != len(stations):
        raise InputError(
            f"The regional has {values.size} values for {len(stations)} stations; give one each."
        )
    if isinstance(stations, Map):
        return Map(stations.x, stations.y, values, stations.x_unit, name="regional")
    return Profile(stations.x, values, stations.x_unit, name="regional")


def _interpolated(own: Stations, stations: Stations) -> Known:
    """Linear between the regional's points, and level for a little way beyond them."""
    if type(own) is not type(stations):
        raise InputError(
            f"The regional is a {own.noun} and the stations are a {stations.noun}; give it as "
            f"a {stations.noun} too."
        )
    scale = 1.0 if own.x_unit_assumed else METRES_PER[own.x_unit] / METRES_PER[stations.x_unit]
    points = np.column_stack(_axes(sites(own))) * scale
    triangles = cache(lambda: _triangulated(points, own.g))

    def regional_at(at: Sites) -> Array:
        wanted = np.column_stack(_axes(at))
        if np.array_equal(wanted, points):
            return own.g
        if at.y is None:
            values, gaps = (
                np.interp(at.x, points[:, 0], own.g),
                at.x - at.x.clip(*points[[0, -1], 0]),
            )
        else:
            from scipy.spatial import KDTree

            gaps, nearest = KDTree(points, balanced_tree=False).query(wanted)
            between = triangles()(wanted) if np.any(gaps) else own.g[nearest]
            inside = np.isfinite(between)
            values, gaps = np.where(inside, between, own.g[nearest]), np.where(inside, 0, gaps)
        if (gap := np.abs(gaps).max()) > OVERHANG * stations.span:
            raise InputError(
                f"The regional stops {number(gap, 3)} {stations.x_unit} short of a station; give "
                "one that covers them all, in the same coordinates."
            )
        return np.asarray(values, dtype=np.float64)

    return regional_at


def _triangulated(points: Array, values: Array) -> Callable[[Array], Array]:
    from scipy.interpolate import LinearNDInterpolator
    from scipy.spatial import QhullError

    try:
        return LinearNDInterpolator(points, values, rescale=True)
    except QhullError:
        raise InputError("The regional's points lie on one line; a map needs an area.") from None
