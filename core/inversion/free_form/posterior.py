"""The posterior of a model in which some bodies have a free outline.

The noise's level is unknown too, and is integrated out: the log-likelihood is −(ν/2)·ln(mean
square), for ν independent stations. Below a known level it is the usual Gaussian instead.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...base import Array, InputError
from ...bodies import FreeForm
from ...progress import Progress, Watcher
from ...samplers import Particles
from ...stations.wells import least_miss
from ..bodies.model import Model, Part, Solution
from ..bodies.objective import Columns, Objective, Space, candidate
from ..bodies.posterior import Posterior, draw_linear
from ..noise import OUTLINE_ERROR, Noise, autocorrelation, redundancy
from ..smooth import log_likelihood
from .describe import has_free_form, measures, numbered_like, presence_of, typical_sample
from .prior import OutlinePrior

PARTICLES, ROUGH_PARTICLES = 1200, 400
STATIONS = 48
# About as many numbers as an anomaly can tell about one outline.
RESOLVED = 8
FEWEST_MOVES, MOST_MOVES = 40, 260
# A body's mass trades off against a smooth regional along a ridge, which takes longer to cross.
MOST_MOVES_IF_SMOOTH = 520
# The cloud has converged when its depths correlate less than this with what they were.
CONVERGED_CORRELATION = 0.35
# A lead in log-likelihood that the best of many fits does not gain by chance.
CLEAR_LEAD = 8.0
# One standard deviation of the limit at background stations, as a share of the peak.
MARK_TOLERANCE = 0.01


def sample_outlines(first: Solution, watcher: Watcher, rough: bool = False) -> Posterior | None:
    """From a first fit; None where no outline is free, or where these samples would not serve.

    A `rough` posterior takes a fifth of the time, and is good for its medians only.
    """
    model, sampled = first.model, _sampled(first)
    if not sampled:
        return None
    rng = np.random.default_rng([model.settings.seed, 2])
    likelihood = _Likelihood(first, sampled)
    count = ROUGH_PARTICLES if rough else PARTICLES
    cloud = Particles(likelihood.terms, rng.standard_normal((count, likelihood.size)), rng)
    if not cloud.possible:
        raise InputError("No possible body lies within these ranges; widen them.")
    run = _Sampler(likelihood, cloud, watcher, "Trying a smooth regional" if rough else None)
    # How many stations count depends on the residuals, so the fewest come first.
    for _ in range(3):
        counted = likelihood.independent_stations(cloud)
        if counted > 1.05 * cloud.weights[1]:
            run.anneal(counted)
    if not has_free_form(model) and likelihood.fits_worse_than(first, cloud):
        return None
    converged = not rough and run.mix() and cloud.tempered
    noise, sigma = likelihood.noise(cloud)
    order = rng.permutation(count)
    values = likelihood.objective.completed(likelihood.decode(cloud.points[order])[0], count)
    values = numbered_like(first, values)
    objective = likelihood.estimated(cloud)
    if model.background.is_smooth:
        first = Solution(model.under(objective.whole), first.values)
    typical = typical_sample(first, values, cloud.terms[order, 1])
    coefficients = draw_linear(objective, values, count, sigma, rng)
    return Posterior(noise, values, coefficients, converged, typical)


def _sampled(first: Solution) -> list[int]:
    """Free-form bodies, and polygons whose vertices neither the user nor exact data have placed."""
    model = first.model

    def unplaced(part: Part) -> bool:
        placed = {*part.settings.ranges, *part.settings.fixed} - {"density"}
        return not placed and not first.is_exact

    return [
        index
        for index, body in model.outlined.items()
        if isinstance(body, FreeForm) or unplaced(model.parts[index])
    ]


class _Likelihood:
    """Of points whose first axes place the other bodies, and whose others draw the outlines."""

    def __init__(self, first: Solution, sampled: Sequence[int]) -> None:
        model = self.model = first.model
        self.outlines = {i: OutlinePrior(model, i, first.values[i]) for i in sampled}
        space = Space(_with_fixed(first, sampled), tuned=True)
        self.objective = Objective.around(first, space, STATIONS)
        self._centre = space.encode(first.values)[0]
        self._edges = np.cumsum([space.size, *(own.size for own in self.outlines.values())])
        self.size = int(self._edges[-1])
        self._others = space.size + len(space.solved) + model.background.free_terms
        # From a station's noise to that of the mean of those which it stands for.
        self._averaging = float(np.sqrt(self.objective.g.size / len(model.stations)))
        stated = model.background.stated_noise
        self._stated = stated.level * self._averaging if stated else 0.0
        size = max(float(np.ptp(first.curves[index])) for index in sampled) or model.relief
        self._least = max(self._stated, OUTLINE_ERROR * size) ** 2
        background = self.objective.background
        self._evidence = background.evidence(np.sqrt(self._least)) if background.is_smooth else None

    def estimated(self, cloud: Particles) -> Objective:
        """The objective, with a smooth background as large as these particles make it."""
        objective, background = self.objective, self.objective.background
        if self._evidence is None:
            return objective
        points = cloud.points[cloud.terms[:, 1] >= np.median(cloud.terms[:, 1])]
        variances = self._evidence.variances(*self._remainders(self.decode(points)[0], len(points)))
        whole = objective.whole.estimated(variances, background)
        return replace(objective, background=replace(background, variances=variances), whole=whole)

    def decode(self, points: Array) -> tuple[Columns, Array]:
        """Every body's values, and the log of what the normal prior leaves out."""
        own, *drawn = np.split(points, self._edges[:-1], axis=1)
        # The other bodies set out near their first fit, and end with the flat prior of any fit.
        places = self._centre + 0.02 * np.sinh(2 * own)
        prior = np.sum(np.log(np.cosh(2 * own)) + own**2 / 2, axis=1)
        prior[(np.abs(places) > 1).any(axis=1)] = -np.inf
        values, rings = self.objective.space.decode(places), []
        for index, part in enumerate(self.model.parts):
            if index not in self.outlines and self.model.may_protrude(part):
                above = self.model.protrusion(part, values[index], part.size_held)
                prior = np.where(above > 1e-9 * self.model.scales.span, -np.inf, prior)
        for (index, outlines), normal in zip(self.outlines.items(), drawn, strict=True):
            contrast, ring, bent = outlines.draw(normal)
            values[index] = outlines.values(contrast, ring)
            prior -= bent / 2
            rings.append(ring)
        tolerance = min(outlines.tolerance for outlines in self.outlines.values())
        for pick in self.model.picks:
            prior -= (least_miss(pick, rings) / (tolerance / 4)) ** 2 / 2
        if self.model.marked.x.size:
            prior -= (self.objective.excess_at_marks(values) / MARK_TOLERANCE) ** 2 / 2
        return values, prior

    def terms(self, points: Array) -> Array:
        with np.errstate(all="ignore"):
            values, prior = self.decode(points)
            return np.column_stack([prior, self._fit(values, len(points))])

    def fits_worse_than(self, first: Solution, cloud: Particles) -> bool:
        """Whether a polygon was found that fits far better than any that the prior can draw."""
        lead = self._fit([dict(own) for own in first.values], 1)[0] - cloud.terms[:, 1].max()
        return bool(lead * cloud.weights[1] > CLEAR_LEAD)

    def independent_stations(self, cloud: Particles) -> float:
        count, unknowns = self.objective.g.size, self._others + RESOLVED * len(self.outlines)
        if not cloud.weights.any():
            return max(min(unknowns + 3, count) - self.model.background.free_terms, 1)
        residuals = self._mean_residuals(cloud)
        repeats = redundancy(autocorrelation(residuals), count, unknowns)
        # A pattern that lies far below the stated noise is of no account.
        repeats = min(repeats, max(repeats * float(np.mean(residuals**2)) / self._least, 1))
        return count / repeats - self.model.background.free_terms

    def noise(self, cloud: Particles) -> tuple[Noise, float]:
        """The noise of one station, and the σ that the likelihood has at the averaged ones."""
        residuals = self._mean_residuals(cloud)
        freedom = max(self._freedom - RESOLVED / 2, 1)
        level = float(np.sqrt(max(float(residuals @ residuals) / freedom, self._least)))
        widening = float(np.sqrt(max(self._freedom / float(cloud.weights[1]), 1)))
        stated, estimated = self.model.background.stated_noise, level > 1.25 * self._stated
        reported = (level if estimated else self._stated) / self._averaging
        source = stated.source if stated and not estimated else "estimated from the data"
        return Noise(reported, source, autocorrelation(residuals), widening), level * widening

    def _fit(self, values: Columns, count: int) -> Array:
        """The log-likelihood for each independent station."""
        if self._evidence is not None:
            return self._evidence.log_likelihood(*self._remainders(values, count)) / self._freedom
        residuals = self.objective.residuals_of(values, count)
        return log_likelihood(np.vecdot(residuals, residuals) / (self._freedom * self._least))

    def _remainders(self, values: Columns, count: int) -> tuple[Array, Array]:
        """Weighted, with the background's curved part still in them; and the models' peaks."""
        objective, background = self.objective, self.objective.background
        remainders = background.unwhiten(objective.residuals_of(values, count))
        return remainders, background.peaks(objective.g, remainders / background.weight)

    @property
    def _freedom(self) -> int:
        return max(self.objective.g.size - self.model.background.free_terms, 1)

    def _mean_residuals(self, cloud: Particles) -> Array:
        """The residuals of the cloud's mean curve, in which each particle's own errors cancel."""
        points = cloud.points[cloud.terms[:, 1] >= np.median(cloud.terms[:, 1])]
        residuals = self.estimated(cloud).residuals_of(self.decode(points)[0], len(points))
        return np.asarray(residuals.mean(axis=0))


class _Sampler:
    """Moves the cloud, and lets the watcher see it."""

    def __init__(
        self, likelihood: _Likelihood, cloud: Particles, watcher: Watcher, aside: str | None
    ) -> None:
        """`aside` names a run whose outlines are not the answer, and so are not shown."""
        self._likelihood, self._cloud, self._watcher = likelihood, cloud, watcher
        self._moves, self._aside = 0, aside

    def anneal(self, stations: float) -> None:
        for _ in self._cloud.anneal(np.array([1.0, stations])):
            self._show("Narrowing the shapes")

    def mix(self) -> bool:
        before = self._depths()
        is_smooth = self._likelihood.model.background.is_smooth
        for move in range(1, (MOST_MOVES_IF_SMOOTH if is_smooth else MOST_MOVES) + 1):
            self._cloud.move()
            self._show("Sampling the shapes")
            if move >= FEWEST_MOVES and move % 10 == 0:
                correlation = np.nan_to_num(np.mean(before * self._depths(), axis=0))
                if correlation.max(initial=0) < CONVERGED_CORRELATION:
                    return True
        return False

    def _depths(self) -> Array:
        """Each particle's rank in top, centre, base and mass, scaled to unit variance."""
        columns = measures(self._likelihood.model, self._likelihood.decode(self._cloud.points)[0])
        ranks = np.column_stack([np.searchsorted(np.sort(own), own) for own in columns.T])
        return np.asarray((ranks - ranks.mean(axis=0)) / (ranks.std(axis=0) + 1e-300))

    def _show(self, stage: str) -> None:
        self._moves += 1
        if not self._watcher.due():
            return
        if self._aside:
            self._watcher.show(Progress(self._aside, 1.0))
            return
        likelihood, cloud = self._likelihood, self._cloud
        values = likelihood.objective.completed(
            likelihood.decode(cloud.points)[0], len(cloud.points)
        )
        best = Solution(likelihood.model, candidate(values, int(cloud.terms[:, 1].argmax())))
        fraction = 1 - 0.5 ** (self._moves / 100)
        presence = [
            presence_of(*body.corners(values[index]))
            for index, body in likelihood.model.outlined.items()
            if isinstance(body, FreeForm)
        ]
        self._watcher.show(
            Progress(stage, fraction, None, best.calculated, best.outlines, presence=presence)
        )


def _with_fixed(first: Solution, sampled: Sequence[int]) -> Model:
    """The model with the sampled bodies held still, so that a `Space` covers only the others."""
    settings = first.model.settings
    bodies = [
        body.replace(ranges={}, fixed=first.values[index]) if index in sampled else body
        for index, body in enumerate(settings.bodies)
    ]
    model = Model(first.model.profile, settings.replace(bodies=bodies), checked=False)
    model.parts = [
        part if index in sampled else first.model.parts[index]
        for index, part in enumerate(model.parts)
    ]
    for index in sampled:
        model.outlined[index].precision = np.float32
    return model.under(first.model.background)
