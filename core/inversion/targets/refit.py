"""Targets that an ordinary fit has moved, or that the user has chosen.

They may be forty, which is too many to sample together. So each is sampled alone, as in the search:
under the targets' own background, with its neighbours free to make up for it.
"""

import copy
from functools import cached_property
from typing import Any

import numpy as np

from ...base import Array
from ...bodies import Block, Sites
from ...progress import Progress, Watcher
from ...samplers import SAMPLES, walk
from ..bodies.model import Model, Solution
from ..bodies.objective import Objective
from ..bodies.posterior import Posterior, below_ground
from ..bodies.results import FitResult
from .cautions import too_faint
from .posterior import DEPTH_PRIOR, TRIAL_SHAPES, quick_chi_square, whitening_for
from .report import REGIONAL_DRAWS, listed_as_targets
from .scan import Readings
from .shapes import FLATNESS_SPREAD, SHALLOWEST, breadth_of
from .significance import least_significance, scores_of, significance_of

NUDGE = 1e-6  # of a point in the cube, for its slopes
SIZES = ("amplitude", "length")  # the roles of the parameters that are sampled as logarithms
WIDEST = 1e4  # and the most times that they may exceed the best fit, or fall short of it


class Refit:
    def __init__(self, best: Solution) -> None:
        self.best, self.readings = best, Readings(best.model)
        self.bodies = [_Alone(best, index) for index in range(len(best.values))]
        self.curves = [body.curve for body in self.bodies]
        self.slopes = [body.slopes for body in self.bodies]
        self.remainder = self.readings.g - sum(self.curves)
        self.covariance = self.readings.covariance(self.curves, self.slopes)

    def sample(self, watcher: Watcher) -> Posterior:
        model, noise = self.best.model, self.readings.noise(self.covariance)
        rng, values, converged = np.random.default_rng([model.settings.seed, 1]), [], True
        for index, body in enumerate(self.bodies):
            points, settled = self._sample(index, rng, watcher)
            drawn = body.part.body.canonical(body.values(points), body.part.ranges)
            alone = Posterior(noise, [drawn], points, settled)
            values += below_ground(body.solution, alone).values
            converged &= settled
        pooled = Objective.around(self.best)
        few = [
            {n: v[:REGIONAL_DRAWS] if np.ndim(v) else v for n, v in own.items()} for own in values
        ]
        sigma = noise.level * np.sqrt(pooled.g.size / len(model.stations))
        draws = pooled.background.draw(pooled.remainders(few, REGIONAL_DRAWS), sigma, rng)
        return Posterior(noise, values, draws, converged)

    def _sample(self, index: int, rng: np.random.Generator, watcher: Watcher) -> tuple[Array, bool]:
        body, count = self.bodies[index], len(self.bodies)

        def show(fraction: float) -> None:
            if watcher.due():
                stage = f"Sampling the intervals of target {index + 1} of {count}"
                watcher.show(Progress(stage, (index + fraction) / count))

        if not body.slopes.any():
            return np.tile(body.centre, (SAMPLES, 1)), not body.centre.size
        whiten = whitening_for(index, self.covariance, self.curves, self.slopes)
        slopes = whiten(body.slopes)
        precision, axes = np.linalg.eigh(slopes @ slopes.T)
        normal = rng.standard_normal((TRIAL_SHAPES, body.centre.size))
        trials = (body.centre + 2 * normal / np.sqrt(np.abs(precision) + 4) @ axes.T).clip(-1, 1)
        g, at = self.remainder + body.curve, self.readings.coverage.at
        data = quick_chi_square(body.curves, trials, body.curve, g, at, whiten)

        def chi_square(points: Array) -> Array:
            points = np.atleast_2d(points)
            return data(points) + body.penalties(points)

        return walk(chi_square, body.centre, slopes, rng, show)


class _Alone:
    """One body of a solution, as a point in the cube [−1, 1] that the walkers explore.

    The data fix products of its sizes, such as width times thickness, so the axes hold their
    logarithms, where such a ridge is straight. A top and a bottom become a middle and a thickness.
    """

    def __init__(self, best: Solution, index: int) -> None:
        model, part = copy.copy(best.model), best.model.parts[index]
        model.parts, values = [part], best.values[index]
        self.part, self.solution = part, Solution(model, [values])
        self.curve = self.solution.curves[0][model.fitted]
        self._ground = model.ground_over(part, values)
        self._least_depth = SHALLOWEST * model.scales.spacing
        ranges = {name: own for name, own in part.ranges.items() if not part.is_fixed(name)}
        self._logarithmic = {n for n in ranges if part.parameter(n).role in SIZES and values[n]}
        self._is_layer = {"top", "bottom"} <= ranges.keys()
        if self._is_layer:
            low, high = ranges["top"][0], ranges["bottom"][1]
            ranges |= {"top": (low, high), "bottom": (0, high - low)}
            middle, thickness = (
                (values["top"] + values["bottom"]) / 2,
                values["bottom"] - values["top"],
            )
            values = values | {"top": middle, "bottom": thickness}
            self._logarithmic.add("bottom")
        rows = []
        for name, (low, high) in ranges.items():
            value = values[name]
            if part.wraps(name):
                low, high = value - 90, value + 90
            if name in self._logarithmic:
                low, high = np.log(np.sort(np.divide([low, high], value).clip(1 / WIDEST, WIDEST)))
                value = 0.0
            rows.append([low, value, high])
        self._names, self._best = list(ranges), values
        low, value, high = np.reshape(rows, (-1, 3)).T
        self._middle, self._half = (high + low) / 2, (high - low) / 2
        self.centre = ((value - self._middle) / self._half).clip(-1, 1)

    def values(self, points: Array) -> dict[str, Any]:
        values: dict[str, Any] = dict(self._best)
        columns = (self._middle + self._half * points).T[:, :, None]
        for name, column in zip(self._names, columns, strict=True):
            values[name] = values[name] * np.exp(column) if name in self._logarithmic else column
        if self._is_layer:
            middle, half = values["top"], values["bottom"] / 2
            values |= {"top": middle - half, "bottom": middle + half}
        return values

    def penalties(self, points: Array) -> Array:
        """−2 ln(prior), which within the ranges is that of the search."""
        values, total = self.values(points), np.zeros((len(points), 1))
        if self._is_layer:
            for name in ("top", "bottom"):
                low, high = self.part.ranges[name]
                total[np.abs(2 * values[name] - low - high) > (high - low) * (1 + NUDGE)] = np.inf
            if self.part.body.kind == Block.kind:
                flatness = np.log(values["width"] / (values["bottom"] - values["top"]))
                total += (flatness / FLATNESS_SPREAD) ** 2
        depths = [values[name] for name in ("depth", "top", "bottom") if name in values]
        depth = np.maximum(sum(depths) / len(depths) - self._ground, self._least_depth)
        return np.asarray((total + 2 * (1 + DEPTH_PRIOR) * np.log(depth))[:, 0])

    def curves(self, points: Array, at: Sites) -> Array:
        with np.errstate(all="ignore"):
            curves = self.part.body.anomaly(at, self.values(points))
        return np.nan_to_num(np.broadcast_to(curves, (len(points), at.x.size)), posinf=0, neginf=0)

    @cached_property
    def slopes(self) -> Array:
        steps = np.where(self.centre > 0, -NUDGE, NUDGE)
        points = np.vstack([self.centre, self.centre + np.diag(steps)])
        curves = self.curves(points, self.solution.model.background.at)
        return np.asarray((curves[1:] - curves[0]) / steps[:, None])

    @property
    def breadth(self) -> float:
        centre = float(self.solution.outlines[0][:, 1].mean())
        return breadth_of(centre - self._ground, self.solution.values[0])


def refitted_targets(result: FitResult, model: Model) -> FitResult:
    """With their significances, their mass as a whole, and the detection limit."""
    refit = Refit(Solution(model, [body.drawn_values() for body in result.bodies]))
    scores = scores_of(refit.covariance, refit.remainder, refit.curves, refit.slopes)
    breadths = [body.breadth for body in refit.bodies]
    scores = significance_of(refit.readings.coverage, scores, breadths)
    faint = too_faint(scores, least_significance(refit.readings.coverage, breadths))
    result, g = result.replace(warnings=[*faint, *result.warnings]), refit.readings.g
    return listed_as_targets(result, model, refit.covariance, g, scores, searched=False)
