"""The map between a model's parameters and the cube [−1, 1] that the optimisers search.

A grey wolf's step grows with its distance from zero, so raw coordinates such as x = 600,000
would ruin the search. Each axis is value = origin + scale·sinh(t), with t linear across the
cube: uniform when the scale is large, and logarithmic away from the origin when it is small.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...base import Array
from ...bodies.body import Batch, Parameter
from ...optimisers.swarms import clip_to_cube
from .guess import starting_values
from .model import Model
from .part import Part

# The least thickness of a body, as a share of the room between its ranges.
LEAST_THICKNESS = 1e-6


class Space:
    """With `tuned`, the linear parameters are left out, to be solved for inside the misfit."""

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
                elif tuned and parameter.linear:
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
        part, survey = self.model.parts[index], self.model.survey
        low, high = part.ranges[parameter.name]
        if parameter.name == "top":
            high = min(high, part.ranges["bottom"][1] - 2 * _gap(part))
        automatic = parameter.name not in part.settings.ranges
        if parameter.role == "depth" and (tuned or automatic):
            return low, high, min(survey.ground, low), survey.span / 50
        if parameter.role == "length" and (tuned or automatic):
            return low, high, 0.0, survey.span / 50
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
