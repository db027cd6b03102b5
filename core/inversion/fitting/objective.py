"""How well points of the search space fit the stations."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ...base import Array
from ...bodies.body import Batch, Sites
from ...optimisers.least_squares import solve_in_box
from ...stations.wells import least_miss
from ..thinning import run_starts, thin
from .model import sites, weights
from .settings import Misfit
from .space import Space

# Candidates are taken in blocks of about this many values, which stay in the processor's cache.
BLOCK_VALUES = 48_000
# Missing a well by a share of the profile's length weighs as a misfit of this many times that
# share of the anomaly. It is firm beside any noise, and still leaves the polish a smooth valley.
WELL_WEIGHT = 10.0

Columns = list[dict[str, Any]]


@dataclass(frozen=True)
class Objective:
    """The regional, and the linear parameters that `space` leaves out, are solved for here."""

    space: Space
    misfit: Misfit
    at: Sites
    g: Array
    weight: Array

    @classmethod
    def of(cls, space: Space, misfit: Misfit) -> "Objective":
        stations = space.model.stations
        weight = np.ones(len(stations)) if misfit == "santos" else weights(stations)
        return cls(space, misfit, sites(stations), stations.g, weight)

    def thinned(self, most: int) -> "Objective":
        """A copy with at most this many stations, each weighted by how many it stands for."""
        if self.g.size <= most:
            return self
        kept = thin(self.g, most)
        weight = np.sqrt(
            np.add.reduceat(self.weight**2, run_starts(kept)) * kept.size / self.g.size
        )
        return replace(self, at=self.at.take(kept), g=self.g[kept], weight=weight)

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
        """A misfit, raised by how far the bodies are from agreeing with the wells."""
        if not (misses := self._misses(values)):
            return misfit
        unit = 1.0 if self.misfit == "santos" else self.space.model.relief
        return np.sqrt(misfit**2 + unit**2 * sum(miss**2 for miss in misses))

    def residuals(self, points: Array) -> Array:
        """A row for each candidate: its residuals at the stations, and then at the wells."""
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
        parts = zip(self.space.model.parts, values, strict=True)
        return [part.body.canonical(own, part.ranges) for part, own in parts]

    def measure(self, residuals: Array) -> Array:
        """The misfit of each row of weighted residuals."""
        if self.misfit == "rmse":
            misfit = np.sqrt(np.vecdot(residuals, residuals) / self.g.size)
        elif self.misfit == "l1":
            misfit = np.abs(residuals).sum(axis=-1) / self.weight.sum()
        else:
            difference = np.abs(residuals).sum(axis=-1)
            total = np.abs(2 * self.g * self.weight - residuals).sum(axis=-1)
            misfit = 2 * difference / (difference + total)
        return np.asarray(misfit)

    def shapes(self, values: Columns, count: int) -> Array:
        """The solved bodies' weighted unit anomalies: (candidates, bodies, stations)."""
        parts = self.space.model.parts
        shapes = [parts[i].body.shape(self.at, values[i]) for i, _ in self.space.solved]
        if len(shapes) == 1 and shapes[0].ndim == 2:
            return self._prepare(shapes[0][:, None])
        rows = (count, self.g.size)
        return self._prepare(np.stack([np.broadcast_to(shape, rows) for shape in shapes], axis=1))

    def _misses(self, values: Sequence[Batch]) -> list[Array]:
        model = self.space.model
        if not (model.picks and model.outlined):
            return []
        rings = [body.corners(values[index]) for index, body in model.outlined.items()]
        return [WELL_WEIGHT * least_miss(pick, rings) / model.survey.span for pick in model.picks]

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
        residuals, strengths = self._target, np.empty((count, 0))
        for index in self._unsolved:
            curve = self._prepare(parts[index].body.anomaly(self.at, values[index]))
            residuals = np.subtract(residuals, curve, out=curve if curve.ndim == 2 else None)
        if self.space.solved:
            shapes = self.shapes(values, count)
            normal = np.vecdot(shapes[:, :, None], shapes[:, None])
            right = np.vecdot(shapes, residuals[..., None, :])
            strengths = solve_in_box(normal, right, *self.strength_bounds)
            shapes *= strengths[:, :, None]
            fitted = shapes[:, 0] if shapes.shape[1] == 1 else shapes.sum(axis=1)
            residuals = np.subtract(residuals, fitted, out=fitted)
        if residuals.ndim == 1:
            residuals = np.tile(residuals, (count, 1))
        for part, own in zip(parts, values, strict=True):
            if (possible := part.body.possible(own)) is not None:
                residuals[np.broadcast_to(~possible, count)] = np.nan
        return residuals, strengths

    def _prepare(self, curves: Array) -> Array:
        """Weight the curves, in place, and take out what the regional can explain."""
        if self._weighted:
            curves *= self.weight
        if self.space.model.regional_terms:
            flat = curves.reshape(-1, self.g.size)
            curves -= (flat @ self._regional @ self._regional.T).reshape(curves.shape)
        return curves

    @cached_property
    def strength_bounds(self) -> tuple[Array, Array]:
        parts = self.space.model.parts
        low, high = np.array([parts[i].ranges[name] for i, name in self.space.solved]).T
        return low, high

    @cached_property
    def _unsolved(self) -> list[int]:
        solved = {index for index, _ in self.space.solved}
        return [index for index in range(len(self.space.model.parts)) if index not in solved]

    @cached_property
    def _weighted(self) -> bool:
        return bool(np.any(self.weight != 1))

    @cached_property
    def _regional(self) -> Array:
        basis = self.space.model.regional_basis(self.at) * self.weight[:, None]
        return np.asarray(np.linalg.qr(basis)[0], dtype=np.float64)

    @cached_property
    def _target(self) -> Array:
        return self._prepare(self.g.copy())
