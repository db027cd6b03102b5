"""Separating the regional from the residual, before any model is chosen.

A curve drawn through the stations sags into every anomaly, and leaves false ones of the other sign
beside it. So the anomalies are given simple equivalent sources, one at a time while each explains
more than chance would, and the regional is estimated together with those. The sources are only a
means to that end, and are not reported.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from operator import itemgetter
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import Field

from ..base import Array, Caution, InputError, Record
from ..geology import Geology
from ..optimisers import levenberg_marquardt
from ..packing import Column
from ..stations import Stations
from ..version import VERSION
from .background import Background, BackgroundSettings, Regional, own_regional_of, sites
from .cautions import Warnings, too_short
from .noise import EXACT_FIT
from .quantity import number, rounded
from .smooth import Evidence
from .thinning import evenly, in_fitting_order, run_starts, thin

# By the number of coordinates: the most stations that are used, each the mean of its neighbours;
# the most sources; and the most places at which a new one is tried.
STATIONS, SOURCES, PLACES = {1: 128, 2: 400}, {1: 6, 2: 10}, {1: 48, 2: 300}
# At a stiffness of 1, as shares of the stations' span: the deepest source of a residual anomaly,
# and on a line the greatest half-width. Anything deeper or wider is regional.
DEEPEST, WIDEST = 0.18, 0.25
# What a source must gain in twice the log-likelihood. The best of many tries on noise gains 10-15.
LEAST_GAIN = 18.0
# Beside the stations that are marked as background, the others weigh this much.
UNMARKED_WEIGHT = 0.03
# The band allows each source a companion so many times as deep, with about this share of its peak.
DEEPER, DEEPER_SHARE = 3.0, 0.2
SUNK = 0.99
STATIONS_A_SOURCE = 6  # each has four unknowns
DRAWS = 400

# A set of sources, with its log-probability and the background that it leaves.
Trial = tuple[float, Array, Background]


class SeparationSettings(BackgroundSettings):
    regional: Regional = "smooth"
    noise: float | None = Field(default=None, gt=0, lt=1e12)
    excluded: tuple[int, ...] = ()


class Separation(Record):
    """Each column has a value in mGal for every station, the excluded ones too.

    `regional_low` and `regional_high` bound the regional's 95% band. The `residual` is the
    observed anomaly less the `regional`.
    """

    kind: Literal["separation"] = "separation"
    version: str
    profile: Stations
    settings: SeparationSettings
    regional: Column
    regional_low: Column
    regional_high: Column
    residual: Column
    summary: str
    warnings: Warnings


def separate(
    stations: Stations,
    regional: Regional = "smooth",
    *,
    stiffness: float = 1.0,
    background_stations: Sequence[int] = (),
    own_regional: Stations | ArrayLike | None = None,
    geology: Geology | None = None,
    noise: float | None = None,
    excluded: Sequence[int] = (),
) -> Separation:
    """Split an anomaly into a regional and a residual, without choosing a model.

    Local anomalies get equivalent sources (Dampney, 1969) while the regional is estimated, so it
    passes under them and not through them. Use this to look. To get depths, give the same
    arguments to `fit`, which estimates the regional again with the bodies and keeps its doubt.

    Args:
        stations: A `Profile` or a `Map`.
        regional: "smooth"; or "constant", "linear" or "quadratic"; or "none", to take off only
            `own_regional`.
        stiffness: From 0.25 to 4. A stiffer regional leaves broader anomalies in the residual.
        background_stations: Stations that the regional should pass through, counted from 0.
        own_regional: A regional to take off first, in mGal: a value for each station, or a
            `Profile` or `Map` that covers them.
        geology: Known rock units under a line. Their anomaly is taken off first too.
        noise: One standard deviation in mGal. By default the station errors, or an estimate.
        excluded: Stations that are not used, counted from 0.

    Returns:
        A separation, with `regional`, its 95% band from `regional_low` to `regional_high`, and
        `residual`, each in mGal at every station. It also has a `summary` and `warnings`.

    Raises:
        InputError: The stations or an argument cannot be used; the message says why.

    Example:
        >>> import numpy as np
        >>> from gravfit.core import Profile, separate
        >>> x = np.linspace(0, 1000, 101)
        >>> body = -2 / (1 + ((x - 400) / 40) ** 2)
        >>> parts = separate(Profile(x, body + 10 + 3 * (x / 1000) ** 3, "m"))
        >>> round(min(parts.residual), 1)
        -2.0
    """
    given = locals() | {"own_regional": own_regional_of(own_regional, stations)}
    settings = {name: given[name] for name in SeparationSettings.model_fields}
    return solve_separation(stations, SeparationSettings.from_dict(settings))


def solve_separation(profile: Stations, settings: SeparationSettings) -> Separation:
    """`separate`, from settings."""
    known, marked = settings.known(profile), settings.marked(profile, settings.excluded)
    own = np.zeros(len(profile)) + sum(part(sites(profile)) for part in known)
    stations, used = in_fitting_order(profile.less(own), settings.excluded)
    background = Background.of(stations, settings.regional, settings.noise, (), settings.stiffness)
    if len(stations) <= len(background.powers):
        raise InputError(
            f"A {settings.regional} regional needs more than {len(background.powers)} stations, "
            f"and there are {len(stations)}; choose a simpler one."
        )
    curve = low = high = own
    sources = None
    if background.terms:
        sources = _Sources(background, stations.g, np.isin(used, marked))
        fitted = background.report(*sources.regional(), profile)
        assert fitted
        curve, low, high = (own + np.array(one) for one in (fitted.curve, fitted.low, fitted.high))
    residual = profile.g - curve
    summary, warnings = _described(profile, residual[used], (high - low)[used], sources)
    return Separation(
        version=VERSION,
        profile=profile,
        settings=settings,
        regional=curve.tolist(),
        regional_low=low.tolist(),
        regional_high=high.tolist(),
        residual=residual.tolist(),
        summary=summary,
        warnings=warnings,
    )


class _Sources:
    """Level ribbons under a line, or point masses under a map.

    Each is a row of three numbers from −1 to 1: its place, the log of its depth, and then on a
    line the log of its half-width, or on a map its northing.
    """

    def __init__(self, whole: Background, g: Array, marked: NDArray[np.bool_]) -> None:
        self._dimensions = len(whole.start)
        self._pool(whole, g, marked)
        self.deepest = DEEPEST * np.sqrt(whole.stiffness)
        self._shallowest = min(0.5 * self._g.size ** (-1 / self._dimensions), self.deepest / 2)
        stated = whole.stated_noise.level if whole.stated_noise else 0.0
        self._floor = max(stated * np.sqrt(self._g.size / g.size), EXACT_FIT * np.ptp(g), 1e-12)
        # It keeps two sources from cancelling each other with huge amplitudes.
        self._damping = (3 * self._floor / max(np.ptp(g), self._floor)) ** 2
        self._smooth = self._pooled.smoothed()
        # Whichever regional is asked for, the sources are sought under the smooth one. Otherwise
        # they would be spent on the curvature that a polynomial leaves.
        evidence = self._smooth.evidence(self._floor)
        # The first is sought over a plane too, since the smooth regional hides the broadest.
        plane = replace(self._smooth, regional="linear", variances=np.zeros(0))
        tried = [*self._added(self._smooth, evidence), *self._added(plane, evidence)]
        _, found, self._smooth = max(tried, key=itemgetter(0))
        # One that has sunk as deep as it may, or lies within its depth of an edge, is regional.
        outermost = np.abs(found[:, [0, 2][: self._dimensions]]).max(axis=1)
        self.found = found[(found[:, 1] < SUNK) & (outermost + self._depth(found[:, 1]) < 1)]
        self.any_dropped = len(self.found) < len(found)

    def _pool(self, whole: Background, g: Array, marked: NDArray[np.bool_]) -> None:
        """Means of neighbouring stations, about a first regional so that its slope adds nothing."""
        first = whole.smoothed()
        trend = first.solved_curve(first.solve(g), whole.at)
        kept = thin(g - trend, STATIONS[self._dimensions])
        # A few marked stations must each count, wherever they are.
        marks = np.flatnonzero(marked)
        kept = np.union1d(kept, marks[evenly(marks.size, 32)])
        starts, share = run_starts(kept), whole.weight**2
        means = np.add.reduceat(share * (g - trend), starts) / np.add.reduceat(share, starts)
        self._pooled, self._g, self._marked = whole.pooled(kept), trend[kept] + means, marked[kept]
        self._at = self._pooled.coordinates(self._pooled.at)

    def _depth(self, level: Array) -> Array:
        # The coordinates run over 2, and the limits are shares of 1.
        ratio = self.deepest / self._shallowest
        return np.asarray(2 * self._shallowest * ratio ** ((level + 1) / 2))

    def _shapes(self, sources: Array) -> Array:
        """Their anomalies, of about unit peak: (..., sources, stations)."""
        place, level, other = np.moveaxis(sources, -1, 0)[..., None]
        depth = self._depth(level)
        along = (self._at[0] - place) / depth
        if self._dimensions == 2:
            squared = 1 + along**2 + ((self._at[1] - other) / depth) ** 2
            return np.asarray(1 / (squared * np.sqrt(squared)))
        widest = WIDEST * self.deepest / DEEPEST
        half = 2 * self._shallowest * (widest / self._shallowest) ** ((other + 1) / 2) / depth
        return np.asarray(np.arctan2(2 * half, 1 + along**2 - half**2) / (2 * np.arctan(half)))

    def _trials(self) -> Array:
        places = np.column_stack(self._at)[~self._marked]
        places, steps = (
            places[evenly(len(places), PLACES[self._dimensions])],
            np.linspace(-0.9, 0.9, 4),
        )
        if self._dimensions == 2:
            return np.array([(x, level, y) for x, y in places for level in steps]).reshape(-1, 3)
        return np.array(list(product(places[:, 0], steps, steps))).reshape(-1, 3)

    def _fitted(self, background: Background, sources: Array) -> tuple[Array, Array]:
        """For sets shaped (sets, sources, 3): the whitened residuals, and the amplitudes."""
        shapes, target = background.whiten(self._shapes(sources), True), background.whiten(self._g)
        normal = shapes @ shapes.mT
        normal += self._damping * np.eye(sources.shape[1])
        amplitudes = np.linalg.solve(normal, (shapes @ target)[..., None])
        return target - (amplitudes.mT @ shapes)[:, 0], amplitudes[..., 0].astype(float)

    def _remainder(self, background: Background, sources: Array) -> Array:
        amplitudes = self._fitted(background, sources[None])[1][0]
        return np.asarray(self._g - amplitudes @ self._shapes(sources))

    def _refined(self, background: Background, sources: Array) -> Array:
        def residuals(points: Array) -> Array:
            return self._fitted(background, points.reshape(len(points), -1, 3))[0]

        *_, (points, _) = levenberg_marquardt(residuals, sources.reshape(1, -1), 12, 3e-3)
        return points.reshape(-1, 3)

    def _left(self, background: Background, sources: Array) -> tuple[Array, Array]:
        """For the evidence: the weighted remainder, and the sources' peak."""
        remainder = self._remainder(background, sources)[None]
        return remainder * background.weight, self._smooth.peaks(self._g, remainder)

    def _added(self, background: Background, evidence: Evidence) -> list[Trial]:
        """Add sources while they pay. One may not until the next is there, so try two."""
        trials, sources = self._trials(), np.zeros((0, 3))
        shapes, score = (
            self._shapes(trials),
            evidence.log_likelihood(*self._left(background, sources))[0],
        )
        tried = [(score, sources, self._smooth)]
        most = min(SOURCES[self._dimensions], evidence.freedom // STATIONS_A_SOURCE, len(trials))
        while len(sources) < min(len(max(tried, key=itemgetter(0))[1]) + 2, most):
            left = self._fitted(background, sources[None])[0][0]
            whitened = background.whiten(shapes)
            gains = (whitened @ left) ** 2 / (np.vecdot(whitened, whitened) + 1e-300)
            sources = self._refined(background, np.vstack([sources, trials[gains.argmax()]]))
            variances = evidence.variances(*self._left(background, sources))
            background = replace(self._smooth, variances=variances)
            sources = self._refined(background, sources)
            score = evidence.log_likelihood(*self._left(background, sources))[0]
            tried.append((score - len(sources) * LEAST_GAIN / 2, sources, background))
        return tried

    def regional(self) -> tuple[Array, Array]:
        """The coefficients of the regional that was asked for, and draws from their posterior."""
        background, rng = self._smooth, np.random.default_rng(0)
        remainder, slopes = self._remainder(background, self.found), self._slopes()
        evidence = background.evidence(self._floor, slopes[: 4 * len(self.found)])
        variances = evidence.variances(*self._left(background, self.found))
        background = replace(background, variances=variances)
        whitened = background.whiten(slopes) / self._noise(background, remainder, evidence.freedom)
        root = np.linalg.cholesky(np.linalg.inv(whitened @ whitened.T + np.eye(len(slopes))))
        remainders = remainder + rng.standard_normal((DRAWS, len(slopes))) @ root.T @ slopes
        if not self._pooled.is_smooth:
            background = self._pooled
        sigma = self._noise(background, remainder, evidence.freedom)
        if self._marked.any():
            remainder[self._marked] = remainders[:, self._marked] = self._g[self._marked]
            background = self._through_marks(background)
        return background.solve(remainder), background.draw(remainders, sigma, rng)

    def _slopes(self) -> Array:
        """How the sources' anomaly changes over one prior standard deviation of each number."""
        shapes = self._shapes(self.found)
        amplitudes = self._fitted(self._smooth, self.found[None])[1][0, :, None]
        moves = amplitudes * (self._shapes(self.found + 1e-6 * np.eye(3)[:, None]) - shapes) / 2e-6
        # Real bodies reach deeper than these sources, and so have wider flanks.
        step = 2 * np.log(DEEPER) / np.log(self.deepest / self._shallowest)
        deeper = DEEPER_SHARE * amplitudes * self._shapes(self.found + np.array([0, step, 0]))
        return np.vstack([np.ptp(self._g) * shapes, *moves, deeper])

    def _noise(self, background: Background, remainder: Array, freedom: int) -> float:
        return max(float(np.linalg.norm(background.whiten(remainder))) / freedom**0.5, self._floor)

    def _through_marks(self, background: Background) -> Background:
        """Free to bend to the marked stations, and hardly held by the others."""
        variances = np.maximum(background.variances, self._pooled.variances)
        weight = background.weight * np.where(self._marked, 1, UNMARKED_WEIGHT)
        return replace(background, weight=weight, variances=variances)


def _described(
    profile: Stations, residual: Array, band: Array, sources: _Sources | None
) -> tuple[str, list[Caution]]:
    peak = int(np.abs(residual).argmax())
    reach = f"The residual runs from {rounded(residual.min())} to {rounded(residual.max())} mGal"
    if sources is None:
        return f"{reach}.", []
    if not len(sources.found):
        depth = f"{number(sources.deepest * profile.span, 2)} {profile.x_unit}"
        return (
            f"No local anomaly stands out from the regional. This {profile.noun} cannot tell a "
            f"body deeper than about {depth} from the background.",
            too_short(profile, np.inf if sources.any_dropped else 0.0),
        )
    summary = f"{reach}. At its peak the regional is known to ±{number(band[peak] / 2, 2)} mGal."
    return summary, too_short(profile, band[peak] / abs(residual[peak]))
