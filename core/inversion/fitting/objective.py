"""How well points of the search space fit the stations."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ...base import Array
from ...bodies.body import Sites
from ...optimisers.least_squares import solve_in_box
from ..thinning import run_starts, thin
from .model import sites, weights
from .settings import Misfit
from .space import Space

# Candidates are taken in blocks of about this many values, which stay in the processor's cache.
BLOCK_VALUES = 48_000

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
            costs = [self.measure(self._evaluate(*block)[0]) for block in self._blocks(flat)]
        cost: Array = np.fmin(costs[0] if len(costs) == 1 else np.concatenate(costs), np.inf)
        return cost.reshape(points.shape[:-1])

    def residuals(self, points: Array) -> Array:
        """Weighted observed minus calculated, shaped (candidates, stations)."""
        with np.errstate(all="ignore"):
            blocks = [self._evaluate(*block)[0] for block in self._blocks(points)]
        return blocks[0] if len(blocks) == 1 else np.concatenate(blocks)

    def values(self, points: Array) -> Columns:
        """Every parameter of every body, the solved ones included."""
        values = self.space.decode(points)
        if self.space.solved:
            with np.errstate(all="ignore"):
                solved = np.concatenate([self._evaluate(*b)[1] for b in self._blocks(points)])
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

    def _blocks(self, points: Array) -> Iterator[tuple[Columns, int]]:
        values = self.space.decode(points)
        size = max(BLOCK_VALUES // self.g.size, 1)
        if len(points) <= size:
            yield values, len(points)
            return
        for first in range(0, len(points), size):
            rows = slice(first, first + size)
            block = [
                {name: v if isinstance(v, float) else v[rows] for name, v in own.items()}
                for own in values
            ]
            yield block, min(size, len(points) - first)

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
