"""What the optimisers and samplers see of a model: a cube of parameters, and a misfit over it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from ...base import Array
from ...bodies import Batch, Parameter
from ...optimisers import clip_to_cube, solve_in_box
from ...stations.wells import least_miss
from ..background import Background
from ..smooth import Evidence
from ..thinning import run_starts, thin
from .model import Model, Part, Solution
from .settings import Misfit
from .start import starting_values

# The least thickness of a body, as a share of the room between its ranges.
LEAST_THICKNESS = 1e-6
# Candidates are taken in blocks of about this many values, which stay in the processor's cache.
BLOCK_VALUES = 48_000
# Missing a well by a share of the profile's length weighs as a misfit of this many times that
# share of the anomaly. That outweighs any noise, and keeps the misfit smooth for the refinement.
WELL_WEIGHT = 10.0
# Likewise for standing above the ground. A best fit that presses against the ground then passes it
# by under 0.01% of the profile's length, and is lowered by that.
GROUND_WEIGHT = 1000.0
CLIPPED_SIGMAS = 3.0  # where the residuals of a robust fit are clipped before they are averaged
# The sampler, and any fit under a smooth background, see no more than so many stations.
POOLED_STATIONS = 400
# At a background station a body may still make this share of its peak, since no anomaly ever ends.
# A horizontal cylinder makes it two depths away.
MARKED_SHARE = 0.2

Columns = list[dict[str, Any]]


class Space:
    """The map between a model's parameters and the cube [−1, 1] that the optimisers search.

    A grey wolf's step grows with its distance from zero, so raw coordinates such as x = 600,000
    would ruin the search. Each axis is value = origin + scale·sinh(t), with t linear across the
    cube: uniform when the scale is large, and logarithmic away from the origin when it is small.
    With `tuned`, the linear parameters are left out, to be solved for inside the misfit.
    """

    def __init__(self, model: Model, tuned: bool) -> None:
        self.model = model
        self.axes: list[tuple[int, str]] = []
        self.solved: list[tuple[int, str]] = []
        self._fixed: list[dict[str, Any]] = [{} for _ in model.parts]
        rows = []
        for index, part in enumerate(model.parts):
            for parameter in part.body.parameters:
                if part.is_fixed(parameter.name):
                    self._fixed[index][parameter.name] = part.ranges[parameter.name][0]
                elif tuned and parameter.linear and not part.size_held:
                    self.solved.append((index, parameter.name))
                else:
                    self.axes.append((index, parameter.name))
                    rows.append(self._axis(index, parameter, tuned))
        self._low, self._high, self._origin, self._scale = np.reshape(rows, (-1, 4)).T[:, :, None]
        self._first, self._last = self._warp(self._low), self._warp(self._high)
        self._middle, self._half = (self._last + self._first) / 2, (self._last - self._first) / 2
        self._constants: list[Array] = []
        self._bottoms = [row for row, (_, name) in enumerate(self.axes) if name == "bottom"]

    @property
    def size(self) -> int:
        return len(self.axes)

    def decode(self, points: Array) -> list[dict[str, Any]]:
        """Each body's parameters, as columns, for points shaped (candidates, axes)."""
        middle, half, scale, origin, low, high = self._spread(len(points))
        rows = half * points.T
        rows += middle
        np.sinh(rows, out=rows)
        rows *= scale
        rows += origin
        np.minimum(np.maximum(rows, low, out=rows), high, out=rows)
        values = [fixed.copy() for fixed in self._fixed]
        for (index, name), column in zip(self.axes, rows[:, :, None], strict=True):
            values[index][name] = column
        # A bottom's axis begins just below the candidate's own top, so that top < bottom.
        for row in self._bottoms:
            own = values[self.axes[row][0]]
            first = self._first_bottom(row, own["top"])
            share = (points[:, row, None] + 1) / 2
            own["bottom"] = self._unwarp(first + (self._last[row] - first) * share, row)
        return values

    def encode(self, values: Sequence[Batch]) -> Array:
        """The points nearest to these parameters, shaped (candidates, axes)."""
        columns = []
        for row, (index, name) in enumerate(self.axes):
            first = self._first[row]
            if name == "bottom":
                first = self._first_bottom(row, values[index]["top"])
            position = self._warp(np.reshape(values[index][name], (-1, 1)), row)
            columns.append(2 * (position - first) / np.fmax(self._last[row] - first, 1e-300) - 1)
        if not columns:
            return np.zeros((1, 0))
        return clip_to_cube(np.hstack(np.broadcast_arrays(*columns)))

    def ticks(self, axis: tuple[int, str], count: int) -> Array:
        """Values across one parameter's range, as dense as the search is."""
        row = self.axes.index(axis)
        return self._unwarp(np.linspace(self._first[row, 0], self._last[row, 0], count), row)

    def scatter(self, count: int, rng: np.random.Generator) -> Array:
        """Random points at which every body is, as far as its ranges allow, a possible shape."""
        points = rng.uniform(-1, 1, (count, self.size))
        values = self.decode(points)
        arranged = [p.body.arrange(own) for p, own in zip(self.model.parts, values, strict=True)]
        changed = any(new is not old for new, old in zip(arranged, values, strict=True))
        return self.encode(arranged) if changed and self.size else points

    def _spread(self, count: int) -> list[Array]:
        """The axes' constants, repeated for each candidate and kept for the next iteration.

        On arrays this small, broadcasting costs more than the arithmetic.
        """
        if not self._constants or self._constants[0].shape[1] != count:
            constants = self._middle, self._half, self._scale, self._origin, self._low, self._high
            self._constants = list(np.repeat(constants, count, axis=2))
        return self._constants

    def _axis(self, index: int, parameter: Parameter, tuned: bool) -> tuple[float, ...]:
        part, scales = self.model.parts[index], self.model.scales
        low, high = part.ranges[parameter.name]
        if parameter.name == "top":
            high = min(high, part.ranges["bottom"][1] - 2 * _gap(part))
        automatic = parameter.name not in part.settings.ranges
        if parameter.role == "depth" and (tuned or automatic):
            return low, high, min(scales.ground, low), scales.span / 50
        if parameter.role == "length" and (tuned or automatic):
            return low, high, 0.0, scales.span / 50
        if part.wraps(parameter.name):
            # With room to spare on both sides, no azimuth lies against a wall.
            low, high = low - 90, low + 270
        if parameter.role == "amplitude" and automatic:
            likely = abs(starting_values(self.model)[index][parameter.name])
            return low, high, 0.0, likely or high
        return low, high, (low + high) / 2, 1e4 * (high - low)

    def _first_bottom(self, row: int, top: Any) -> Array:
        shallowest = np.maximum(self._low[row], top + _gap(self.model.parts[self.axes[row][0]]))
        return self._warp(shallowest, row)

    def _warp(self, values: Array, row: int | slice = slice(None)) -> Array:
        warped: Array = np.arcsinh((values - self._origin[row]) / self._scale[row])
        return warped

    def _unwarp(self, warped: Array, row: int) -> Array:
        values = self._origin[row] + self._scale[row] * np.sinh(warped)
        return np.asarray(np.minimum(np.maximum(values, self._low[row]), self._high[row]))


def _gap(part: Part) -> float:
    return LEAST_THICKNESS * (part.ranges["bottom"][1] - part.ranges["top"][0])


def candidate(values: Sequence[Batch], row: int) -> list[dict[str, float]]:
    """One candidate of a batch, as plain numbers."""
    return [
        {name: float(value[row, 0] if np.ndim(value) else value) for name, value in own.items()}
        for own in values
    ]


@dataclass(frozen=True)
class Objective:
    """How well points of a `Space` fit the anomaly `g`.

    The regional, and the linear parameters that the space leaves out, are solved for each point.
    """

    space: Space
    misfit: Misfit
    background: Background
    g: Array
    whole: Background  # at all the fitted stations, of which `g` may hold only some

    @classmethod
    def of(cls, space: Space, misfit: Misfit = "rmse") -> Self:
        background, g = space.model.background, space.model.stations.g
        if misfit == "santos":
            background = background.weighted_by(np.ones(g.size))
        objective = cls(space, misfit, background, g, background)
        return objective.thinned(POOLED_STATIONS) if background.is_smooth else objective

    def thinned(self, most: int) -> Self:
        """A copy with at most this many stations, each weighted by how many it stands for."""
        if self.g.size <= most:
            return self
        background, feature = self.background, self.g
        if background.is_smooth:
            feature = self.g - background.solved_curve(background.solve(self.g), background.at)
        kept = thin(feature, most)
        return replace(self, background=background.pooled(kept), g=self.g[kept])

    @classmethod
    def around(
        cls, solution: Solution, space: Space | None = None, most: int = POOLED_STATIONS
    ) -> Self:
        """At a few stations, each with the solution's mean residual over those it stands for."""
        space = space or Space(solution.model, tuned=True)
        whole = space.model.background
        model, residuals, weight = solution.model, solution.residuals, whole.weight
        calculated, share = model.stations.g - residuals, weight**2
        if model.settings.misfit != "rmse":
            # The robust misfits were chosen to ignore outliers, so the means do too.
            limit = CLIPPED_SIGMAS * np.quantile(np.abs(residuals * weight), 0.68) / weight
            residuals = np.clip(residuals, -limit, limit)
        kept = thin(solution.anomaly[model.fitted] if whole.is_smooth else calculated, most)
        starts = run_starts(kept)
        means = np.add.reduceat(share * residuals, starts) / np.add.reduceat(share, starts)
        return cls(space, "rmse", whole.pooled(kept), calculated[kept] + means, whole)

    def solution_at(self, point: Array) -> Solution:
        return Solution(self.space.model, candidate(self.values(point[None]), 0), self.whole)

    def remainders(self, values: Sequence[Batch], count: int) -> Array:
        """The anomaly less that of the bodies, shaped (candidates, stations)."""
        remainders = np.tile(self.g, (count, 1))
        with np.errstate(all="ignore"):
            for part, own in zip(self.space.model.parts, values, strict=True):
                remainders -= part.body.anomaly(self.background.at, own)
        return np.nan_to_num(remainders, copy=False, posinf=0, neginf=0)

    def log_probability(self, evidence: Evidence, values: Sequence[Batch]) -> float:
        """Of one set of values under a smooth background, and given the wells and the marks."""
        remainder = self.remainders(values, 1)
        peaks = self.background.peaks(self.g, remainder)
        fit = evidence.log_likelihood(remainder * self.background.weight, peaks)[0]
        misfit = self.measure(self.background.whiten(remainder))[0] + 1e-300
        return float(fit - self.g.size * np.log(self.with_wells(misfit, values) / misfit).sum())

    def slopes(self, point: Array) -> Array:
        """Rows that span the changes which the free parameters can make to the bodies' anomaly."""
        nudged = np.vstack([point, point + np.diag(np.where(point > 0, -1e-6, 1e-6))])
        values, rows = self.space.decode(nudged), []
        for index, part in enumerate(self.space.model.parts):
            with np.errstate(all="ignore"):
                shapes = np.atleast_2d(part.body.shape(self.background.at, values[index]))
            rows += [shapes[1:] - shapes[0], shapes[: index not in self._unsolved]]
        return np.nan_to_num(np.vstack(rows), posinf=0, neginf=0)

    def share_at_marks(self, values: Sequence[Batch]) -> Array:
        """The most that any body's anomaly is at a background station, over its peak."""
        share, model = np.zeros(1), self.space.model
        for part, own in zip(model.parts, values, strict=True):
            with np.errstate(all="ignore"):
                there, peak = (
                    np.abs(part.body.shape(at, own)).max(axis=-1)
                    for at in (model.marked, self.background.at)
                )
                share = np.fmax(share, there / np.maximum(peak, there))
        return share

    def excess_at_marks(self, values: Sequence[Batch]) -> Array:
        return np.maximum(self.share_at_marks(values) - MARKED_SHARE, 0)

    def misfit_of(self, solution: Solution) -> float:
        return float(self.measure(solution.residuals * self.whole.weight))

    def jacobian(self, point: Array, sigma: float = 1.0) -> Array:
        """How the residuals, in units of `sigma`, change along each axis: (axes, residuals)."""
        step = np.where(point > 0, -1e-6, 1e-6)
        residuals = self.residuals(np.vstack([point, point + np.diag(step)]))
        return np.asarray(np.nan_to_num(residuals[1:] - residuals[0]) / (step[:, None] * sigma))

    def cost(self, points: Array) -> Array:
        """The misfit at points shaped (..., axes); infinite where a body is impossible."""
        flat = points.reshape(math.prod(points.shape[:-1]), points.shape[-1])
        with np.errstate(all="ignore"):
            # By default NumPy copies rows into a buffer to broadcast them, which is slower here.
            np.setbufsize(64)
            values = self.space.decode(flat)
            costs = [self.measure(self._evaluate(*b)[0]) for b in self._blocks(values, len(flat))]
            cost = self.with_wells(costs[0] if len(costs) == 1 else np.concatenate(costs), values)
        return np.asarray(np.fmin(cost, np.inf)).reshape(points.shape[:-1])

    def with_wells(self, misfit: Any, values: Sequence[Batch]) -> Any:
        """A misfit, raised by how far the bodies are from agreeing with wells and marks."""
        if not (misses := self._misses(values)):
            return misfit
        unit = 1.0 if self.misfit == "santos" else self.space.model.relief
        return np.sqrt(misfit**2 + unit**2 * sum(miss**2 for miss in misses))

    def residuals(self, points: Array) -> Array:
        """A row for each candidate: its residuals at the stations, then at wells and marks."""
        values = self.space.decode(points)
        residuals = self.residuals_of(values, len(points))
        scale = np.full(len(points), self.space.model.relief * np.sqrt(self.g.size))
        misses = [scale * miss for miss in self._misses(values)]
        return np.column_stack([residuals, *misses]) if misses else residuals

    def residuals_of(self, values: Columns, count: int) -> Array:
        """Weighted observed minus calculated, shaped (candidates, stations)."""
        with np.errstate(all="ignore"):
            blocks = [self._evaluate(*block)[0] for block in self._blocks(values, count)]
        return blocks[0] if len(blocks) == 1 else np.concatenate(blocks)

    def values(self, points: Array) -> Columns:
        """Every parameter of every body, the solved ones included."""
        return self.completed(self.space.decode(points), len(points))

    def completed(self, values: Columns, count: int) -> Columns:
        if self.space.solved:
            with np.errstate(all="ignore"):
                solved = np.concatenate(
                    [self._evaluate(*b)[1] for b in self._blocks(values, count)]
                )
            for column, (index, name) in enumerate(self.space.solved):
                values[index][name] = solved[:, column, None]
        model = self.space.model
        parts = zip(model.parts, values, strict=True)
        return [part.body.canonical(model.lowered(part, own), part.ranges) for part, own in parts]

    def measure(self, residuals: Array) -> Array:
        """The misfit of each row of weighted residuals."""
        if self.misfit == "rmse":
            misfit = np.sqrt(np.vecdot(residuals, residuals) / self.g.size)
        elif self.misfit == "l1":
            misfit = np.abs(residuals).sum(axis=-1) / self.background.weight.sum()
        else:
            difference = np.abs(residuals).sum(axis=-1)
            total = np.abs(2 * self.g * self.background.weight - residuals).sum(axis=-1)
            misfit = 2 * difference / (difference + total)
        return np.asarray(misfit)

    def shapes(self, values: Columns, count: int) -> Array:
        """The solved bodies' weighted unit anomalies: (candidates, bodies, stations)."""
        parts = self.space.model.parts
        shapes = [parts[i].body.shape(self.background.at, values[i]) for i, _ in self.space.solved]
        if len(shapes) == 1 and shapes[0].ndim == 2:
            return self.background.whiten(shapes[0][:, None], overwrite=True)
        stacked = np.stack([np.broadcast_to(own, (count, self.g.size)) for own in shapes], axis=1)
        return self.background.whiten(stacked, overwrite=True)

    def _misses(self, values: Sequence[Batch]) -> list[Array]:
        model = self.space.model
        protrusions = [
            GROUND_WEIGHT * model.protrusion(part, own, part.size_held) / model.scales.span
            for part, own in zip(model.parts, values, strict=True)
            if model.may_protrude(part)
        ]
        return [*self._data_misses(values), *protrusions]

    def _data_misses(self, values: Sequence[Batch]) -> list[Array]:
        model = self.space.model
        marks = [WELL_WEIGHT * self.excess_at_marks(values)] if model.marked.x.size else []
        if not (model.picks and model.outlined):
            return marks
        rings = [body.corners(values[index]) for index, body in model.outlined.items()]
        wells = [WELL_WEIGHT * least_miss(pick, rings) / model.scales.span for pick in model.picks]
        return [*wells, *marks]

    def _blocks(self, values: Columns, count: int) -> Iterator[tuple[Columns, int]]:
        size = max(BLOCK_VALUES // self.g.size, 1)
        if count <= size:
            yield values, count
            return
        for first in range(0, count, size):
            rows = slice(first, first + size)
            block = [
                {name: v if isinstance(v, float) else v[rows] for name, v in own.items()}
                for own in values
            ]
            yield block, min(size, count - first)

    def _evaluate(self, values: Columns, count: int) -> tuple[Array, Array]:
        parts = self.space.model.parts
        residuals, amplitudes = self._target, np.empty((count, 0))
        for index in self._unsolved:
            curve = parts[index].body.anomaly(self.background.at, values[index])
            curve = self.background.whiten(curve, overwrite=True)
            residuals = np.subtract(residuals, curve, out=curve if curve.ndim == 2 else None)
        if self.space.solved:
            shapes = self.shapes(values, count)
            normal = np.vecdot(shapes[:, :, None], shapes[:, None])
            right = np.vecdot(shapes, residuals[..., None, :])
            amplitudes = solve_in_box(normal, right, *self.amplitude_bounds)
            shapes *= amplitudes[:, :, None]
            fitted = shapes[:, 0] if shapes.shape[1] == 1 else shapes.sum(axis=1)
            residuals = np.subtract(residuals, fitted, out=fitted)
        if residuals.ndim == 1:
            residuals = np.tile(residuals, (count, 1))
        for part, own in zip(parts, values, strict=True):
            if (possible := part.body.possible(own)) is not None:
                residuals[np.broadcast_to(~possible, count)] = np.nan
        return residuals, amplitudes

    @cached_property
    def amplitude_bounds(self) -> tuple[Array, Array]:
        parts = self.space.model.parts
        low, high = np.array([parts[i].ranges[name] for i, name in self.space.solved]).T
        return low, high

    @cached_property
    def _unsolved(self) -> list[int]:
        solved = {index for index, _ in self.space.solved}
        return [index for index in range(len(self.space.model.parts)) if index not in solved]

    @cached_property
    def _target(self) -> Array:
        return self.background.whiten(self.g)
