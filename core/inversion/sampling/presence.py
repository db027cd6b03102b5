"""How likely each point of the section is to lie inside a body."""

from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from ...base import Array, InputError, Record

COLUMNS, ROWS = 72, 48


class Presence(Record):
    """`probability` has a row for each `depth`, and in it a value for each `x`."""

    x: list[float] = Field(min_length=2)
    depth: list[float] = Field(min_length=2)
    probability: list[list[Annotated[float, Field(ge=0, le=1)]]]

    @model_validator(mode="after")
    def _whole(self) -> Self:
        if [len(row) for row in self.probability] != [len(self.x)] * len(self.depth):
            raise InputError("A body's shading does not have a value for each point.")
        return self

    @classmethod
    def of(cls, x: Array, z: Array) -> Self:
        """The share of the outlines, shaped (samples, vertices), that hold each cell's centre."""
        across, down = _centres(x, COLUMNS), _centres(z, ROWS)
        next_x, next_z = np.roll(x, -1, axis=1), np.roll(z, -1, axis=1)
        sample, edge, column = np.nonzero((x[..., None] <= across) != (next_x[..., None] <= across))
        x1, z1, x2, z2 = (ends[sample, edge] for ends in (x, z, next_x, next_z))
        row = np.searchsorted(down, z1 + (z2 - z1) * (across[column] - x1) / (x2 - x1))
        # On the way down a column, an edge that runs one way enters the body, and the other leaves.
        winding = np.sign(np.sum((x - next_x) * (z + next_z), axis=1))[sample]
        steps = np.bincount(
            row * COLUMNS + column, winding * np.sign(x2 - x1), (ROWS + 1) * COLUMNS
        )
        inside = steps.reshape(-1, COLUMNS)[:ROWS].cumsum(axis=0) / len(x)
        probability = inside.clip(0, 1).round(2).tolist()
        return cls(x=across.tolist(), depth=down.tolist(), probability=probability)


def _centres(vertices: Array, count: int) -> Array:
    """Of cells that span all but the few farthest outlines."""
    first, last = np.quantile(vertices.min(axis=1), 0.005), np.quantile(vertices.max(axis=1), 0.99)
    return np.asarray(first + (last - first) * (np.arange(count) + 0.5) / count)
