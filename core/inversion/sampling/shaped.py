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
from ...stations.wells import least_miss
from ..fitting.model import Model, weights
from ..fitting.objective import Columns, Objective
from ..fitting.part import Part
from ..fitting.residuals import is_exact, stated_noise
from ..fitting.solution import Solution
from ..fitting.space import Space, candidate
from ..noise import Noise, autocorrelation, redundancy
from ..thinning import run_starts, thin
from .outlines import Outlines
from .particles import Particles
from .presence import Presence
from .samples import Posterior, draw_linear
from .typical import measures, numbered_like, typical_sample

PARTICLES = 1200
STATIONS = 48
# About as many numbers as an anomaly can tell about one outline.
RESOLVED = 8
# No outline of a few vertices matches real rock more closely than this share of its anomaly.
LEAST_MISFIT = 0.003
FEWEST_MOVES, MOST_MOVES = 40, 260
# The cloud has converged when its depths correlate less than this with what they were.
MEMORY = 0.35
OUTLIER_SIGMAS = 3.0
# A lead in log-likelihood that the best of many fits does not gain by chance.
OUTDONE = 8.0


def sample_shapes(first: Solution, watcher: Watcher) -> Posterior | None:
    """From a first fit; None where no outline is free, or where these samples would not serve."""
    model, shaped = first.model, _shaped(first)
    if not shaped:
        return None
    rng = np.random.default_rng([model.settings.seed, 2])
    target = _Target(first, shaped)
    cloud = Particles(target.terms, rng.standard_normal((PARTICLES, target.size)), rng)
    if not cloud.possible:
        raise InputError("No possible body lies within these ranges; widen them.")
    run = _Run(target, cloud, watcher)
    # How many stations count depends on the residuals, so the fewest come first.
    for _ in range(3):
        counted = target.independent_stations(cloud)
        if counted > 1.05 * cloud.weights[1]:
            run.anneal(counted)
    if not model.has_free_form and target.outdone_by(first, cloud):
        return None
    converged = run.mix() and cloud.arrived
    noise, sigma = target.noise(cloud)
    order = rng.permutation(PARTICLES)
    values = target.objective.completed(target.decode(cloud.points[order])[0], PARTICLES)
    values = numbered_like(first, values)
    typical = typical_sample(first, values, cloud.terms[order, 1])
    coefficients = draw_linear(target.objective, values, PARTICLES, sigma, rng)
    return Posterior(noise, values, coefficients, converged, typical)


def _shaped(first: Solution) -> list[int]:
    """Free-form bodies, and polygons whose vertices neither the user nor exact data have placed."""
    model = first.model

    def unplaced(part: Part) -> bool:
        placed = {*part.settings.ranges, *part.settings.fixed} - {"density"}
        return not placed and not is_exact(first)

    return [
        index
        for index, body in model.outlined.items()
        if isinstance(body, FreeForm) or unplaced(model.parts[index])
    ]


class _Target:
    """A point's first axes place the other bodies, and the rest draw the outlines."""

    def __init__(self, first: Solution, shaped: Sequence[int]) -> None:
        model = self.model = first.model
        self.outlines = {i: Outlines(model, i, first.values[i]) for i in shaped}
        self.objective = _averaged(first, Space(_holding(first, shaped), tuned=True))
        space, count = self.objective.space, self.objective.g.size
        self._centre = space.encode(first.values)[0]
        self._edges = np.cumsum([space.size, *(own.size for own in self.outlines.values())])
        self.size = int(self._edges[-1])
        self._others = space.size + len(space.solved) + model.regional_terms
        # From a station's noise to that of the mean of those which it stands for.
        self._averaging = float(np.sqrt(count / len(model.stations)))
        self._stated = (stated_noise(model) or 0.0) * self._averaging
        size = max(float(np.ptp(first.curves[index])) for index in shaped) or model.relief
        self._least = max(self._stated, LEAST_MISFIT * size) ** 2

    def decode(self, points: Array) -> tuple[Columns, Array]:
        """Every body's values, and the log of what the normal prior leaves out."""
        own, *drawn = np.split(points, self._edges[:-1], axis=1)
        # The other bodies set out near their first fit, and end with the flat prior of any fit.
        places = self._centre + 0.02 * np.sinh(2 * own)
        prior = np.sum(np.log(np.cosh(2 * own)) + own**2 / 2, axis=1)
        prior[(np.abs(places) > 1).any(axis=1)] = -np.inf
        values, rings = self.objective.space.decode(places), []
        for (index, outlines), normal in zip(self.outlines.items(), drawn, strict=True):
            contrast, ring, bent = outlines.draw(normal)
            values[index] = outlines.values(contrast, ring)
            prior -= bent / 2
            rings.append(ring)
        give = min(outlines.give for outlines in self.outlines.values())
        for pick in self.model.picks:
            prior -= (least_miss(pick, rings) / (give / 4)) ** 2 / 2
        return values, prior

    def terms(self, points: Array) -> Array:
        with np.errstate(all="ignore"):
            values, prior = self.decode(points)
            return np.column_stack([prior, self._fit(values, len(points))])

    def outdone_by(self, first: Solution, cloud: Particles) -> bool:
        """Whether a polygon was found that fits far better than any that the prior can draw."""
        lead = self._fit([dict(own) for own in first.values], 1)[0] - cloud.terms[:, 1].max()
        return bool(lead * cloud.weights[1] > OUTDONE)

    def independent_stations(self, cloud: Particles) -> float:
        count, unknowns = self.objective.g.size, self._others + RESOLVED * len(self.outlines)
        if not cloud.weights.any():
            return max(min(unknowns + 3, count) - self.model.regional_terms, 1)
        residuals = self._closest(cloud)
        repeats = redundancy(autocorrelation(residuals), count, unknowns)
        # A pattern that lies far below the stated noise is of no account.
        repeats = min(repeats, max(repeats * float(np.mean(residuals**2)) / self._least, 1))
        return count / repeats - self.model.regional_terms

    def noise(self, cloud: Particles) -> tuple[Noise, float]:
        """The noise of one station, and the σ that the likelihood has at the averaged ones."""
        residuals = self._closest(cloud)
        freedom = max(self._freedom - RESOLVED / 2, 1)
        level = float(np.sqrt(max(float(residuals @ residuals) / freedom, self._least)))
        widening = float(np.sqrt(max(self._freedom / float(cloud.weights[1]), 1)))
        estimated = level > 1.25 * self._stated
        reported = (level if estimated else self._stated) / self._averaging
        return Noise(
            reported,
            "estimated from the data" if estimated else "as given",
            autocorrelation(residuals),
            widening,
        ), level * widening

    def _fit(self, values: Columns, count: int) -> Array:
        """The log-likelihood for each independent station."""
        residuals = self.objective.residuals_of(values, count)
        ratio = np.vecdot(residuals, residuals) / (self._freedom * self._least)
        return np.asarray(-0.5 * np.where(ratio < 1, ratio, 1 + np.log(np.maximum(ratio, 1))))

    @property
    def _freedom(self) -> int:
        return max(self.objective.g.size - self.model.regional_terms, 1)

    def _closest(self, cloud: Particles) -> Array:
        """The residuals of the cloud's mean curve, in which each particle's own errors cancel."""
        points = cloud.points[cloud.terms[:, 1] >= np.median(cloud.terms[:, 1])]
        residuals = self.objective.residuals_of(self.decode(points)[0], len(points))
        return np.asarray(residuals.mean(axis=0))


class _Run:
    """Moves the cloud, and lets the watcher see it."""

    def __init__(self, target: _Target, cloud: Particles, watcher: Watcher) -> None:
        self._target, self._cloud, self._watcher = target, cloud, watcher
        self._moves = 0

    def anneal(self, stations: float) -> None:
        for _ in self._cloud.anneal(np.array([1.0, stations])):
            self._show("Narrowing the shapes")

    def mix(self) -> bool:
        before = self._depths()
        for move in range(1, MOST_MOVES + 1):
            self._cloud.move()
            self._show("Sampling the shapes")
            if move >= FEWEST_MOVES and move % 10 == 0:
                memory = np.nan_to_num(np.mean(before * self._depths(), axis=0))
                if memory.max(initial=0) < MEMORY:
                    return True
        return False

    def _depths(self) -> Array:
        """Each particle's rank in top, centre, base and mass, scaled to unit variance."""
        columns = measures(self._target.model, self._target.decode(self._cloud.points)[0])
        ranks = np.column_stack([np.searchsorted(np.sort(own), own) for own in columns.T])
        return np.asarray((ranks - ranks.mean(axis=0)) / (ranks.std(axis=0) + 1e-300))

    def _show(self, stage: str) -> None:
        self._moves += 1
        if not self._watcher.due():
            return
        target, cloud = self._target, self._cloud
        values = target.objective.completed(target.decode(cloud.points)[0], PARTICLES)
        best = Solution(target.model, candidate(values, int(cloud.terms[:, 1].argmax())))
        fraction = 1 - 0.5 ** (self._moves / 100)
        presence = [
            Presence.of(*body.corners(values[index]))
            for index, body in target.model.outlined.items()
            if isinstance(body, FreeForm)
        ]
        self._watcher.show(
            Progress(stage, fraction, None, best.calculated, best.outlines, presence=presence)
        )


def _holding(first: Solution, shaped: Sequence[int]) -> Model:
    """The model with the shaped bodies held still, so that a `Space` covers only the others."""
    settings = first.model.settings
    bodies = [
        body.replace(ranges={}, fixed=first.values[index]) if index in shaped else body
        for index, body in enumerate(settings.bodies)
    ]
    model = Model(first.model.profile, settings.replace(bodies=bodies), checked=False)
    for index in shaped:
        model.outlined[index].precision = np.float32
    return model


def _averaged(first: Solution, space: Space) -> Objective:
    """A few stations, each with the mean residual of those that it stands for."""
    model, residuals = first.model, first.residuals
    objective = replace(Objective.of(space, "rmse"), weight=weights(model.stations))
    calculated, share = objective.g - residuals, objective.weight**2
    if model.settings.misfit != "rmse":
        # The robust misfits were chosen to ignore outliers, so the posterior does too.
        limit = OUTLIER_SIGMAS * np.quantile(np.abs(residuals * objective.weight), 0.68)
        residuals = np.clip(residuals, -limit / objective.weight, limit / objective.weight)
    kept = thin(calculated, STATIONS)
    starts = run_starts(kept)
    total = np.add.reduceat(share, starts)
    g = calculated[kept] + np.add.reduceat(share * residuals, starts) / total
    weight = np.sqrt(total * kept.size / share.size)
    return replace(objective, at=objective.at.take(kept), g=g, weight=weight)
