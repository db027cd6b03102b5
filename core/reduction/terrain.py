"""Terrain corrections from an elevation grid, with cells that grow with distance.

The correction is the pull of the hills above a station and of the rock that the valleys below
it lack. Both lessen gravity, so both are added. Near cells are exact flat-topped prisms. Further
out, blocks of 2 × 2, 4 × 4, ... cells are vertical lines of mass, with the spread of their heights.
"""

from dataclasses import dataclass

import numpy as np

from ..base import Array
from ..units import G_MGAL
from .standard import CAP_RADIUS, EARTH_RADIUS

# Cells to each side of a station that are prisms, and blocks to each side at every later size.
_PRISMS, _BLOCKS = 10, 16
# Hammer's chart ends here, in metres, and takes the Earth for flat. Beyond, it curves away.
_FLAT = 21_900.0

Window = tuple[int, int, int, int]  # first row, row past the last, and the same of columns


@dataclass(frozen=True)
class _Level:
    """Blocks of `size` × `size` cells."""

    size: int
    cells: Array  # how many of each block's are not blank
    mean: Array
    spread: Array | None


class Relief:
    """A grid of heights in metres, [row, column], with NaN for blanks."""

    def __init__(self, heights: Array) -> None:
        self.heights = heights
        self._levels = _pyramid(heights)

    def correction(
        self, row: float, column: float, height: float, cell: tuple[float, float]
    ) -> float:
        """In mGal for each kg/m³. `cell` is the metres from row to row and column to column."""
        nearest = round(row), round(column)
        inner = _clipped(
            (
                nearest[0] - _PRISMS,
                nearest[0] + _PRISMS + 1,
                nearest[1] - _PRISMS,
                nearest[1] + _PRISMS + 1,
            ),
            self.heights.shape,
        )
        total = self._prisms(inner, row, column, height, cell)
        for level in self._levels:
            # The window ends on the edges of the next size of block, so that the two meet.
            top, left = (index // level.size // 2 * 2 for index in nearest)
            reach = 2 * _BLOCKS if level is not self._levels[-1] else max(level.mean.shape) * 2
            window = (top - reach, top + reach + 2, left - reach, left + reach + 2)
            total += _lines(level, window, inner, (row, column), height, cell)
            inner = (window[0] // 2, window[1] // 2, window[2] // 2, window[3] // 2)
        return G_MGAL * total

    def _prisms(
        self, window: Window, row: float, column: float, height: float, cell: tuple[float, float]
    ) -> float:
        """The window is cut anew into cells centred on the station, with heights interpolated.

        On a slope, a station away from its cell's middle would otherwise stand in a pit or on a
        step that is not there. Its own cell is level with it.
        """
        from scipy.ndimage import map_coordinates

        steps = np.arange(-_PRISMS - 1, _PRISMS + 3) - 0.5
        rows = np.clip(row + steps, window[0] - 0.5, window[1] - 0.5)
        columns = np.clip(column + steps, window[2] - 0.5, window[3] - 0.5)
        middles = np.meshgrid(
            *((edges[1:] + edges[:-1]) / 2 for edges in (rows, columns)), indexing="ij"
        )
        ground = map_coordinates(self.heights, middles, order=1, mode="nearest")
        relief = np.nan_to_num(np.abs(ground - height))
        relief[_PRISMS + 1, _PRISMS + 1] = 0
        north, east = (rows - row)[:, None] * cell[0], (columns - column)[None, :] * cell[1]
        total = 0.0
        for y, y_sign in ((north[1:], 1), (north[:-1], -1)):
            for x, x_sign in ((east[:, 1:], 1), (east[:, :-1], -1)):
                total += x_sign * y_sign * np.sum(_corner(x, y, 0 * relief) - _corner(x, y, relief))
        return float(total)


def _corner(x: Array, y: Array, z: Array) -> Array:
    """The integral of 1/r over x and y, at height z."""
    tiny = 1e-9  # x or y can be zero at a grid's edge
    sideways = x * np.arcsinh(y / (np.hypot(x, z) + tiny)) + y * np.arcsinh(
        x / (np.hypot(y, z) + tiny)
    )
    return np.asarray(sideways - z * np.arctan2(x * y, z * np.sqrt(x * x + y * y + z * z)))


def _lines(
    level: _Level,
    window: Window,
    done: Window,
    station: tuple[float, float],
    height: float,
    cell: tuple[float, float],
) -> float:
    """The blocks of a window, but for those of the window within it that is `done`."""
    top, bottom, left, right = _clipped(window, level.mean.shape)
    rows, columns = np.arange(top, bottom)[:, None], np.arange(left, right)[None, :]
    north = ((rows + 0.5) * level.size - 0.5 - station[0]) * cell[0]
    east = ((columns + 0.5) * level.size - 0.5 - station[1]) * cell[1]
    squared = north**2 + east**2
    is_done = (rows >= done[0]) & (rows < done[1]) & (columns >= done[2]) & (columns < done[3])
    counted = ~is_done & (squared <= CAP_RADIUS**2)
    squared = squared[counted]
    area, mean = (part[top:bottom, left:right][counted] for part in (level.cells, level.mean))
    drop = np.where(squared > _FLAT**2, squared / (2 * EARTH_RADIUS), 0)
    # Two heights, a standard deviation to either side, stand for all those in a block.
    spread = 0 if level.spread is None else level.spread[top:bottom, left:right][counted]
    tops = np.stack([mean + spread, mean - spread]) - height - drop
    pull = 1 / np.sqrt(squared + drop**2) - np.mean(1 / np.sqrt(squared + tops**2), axis=0)
    return float(area @ pull) * cell[0] * cell[1]


def _clipped(window: Window, shape: tuple[int, ...]) -> Window:
    top, bottom, left, right = window
    return max(top, 0), min(bottom, shape[0]), max(left, 0), min(right, shape[1])


def _pyramid(heights: Array) -> list[_Level]:
    filled = np.isfinite(heights)
    levels = [_Level(1, filled.astype(np.float32), np.where(filled, heights, 0), None)]
    cells, sums = levels[0].cells, levels[0].mean
    squares = sums**2
    while max(cells.shape) > 4 * _BLOCKS:
        cells, sums, squares = map(_by_fours, (cells, sums, squares))
        mean, mean_square = (part / np.maximum(cells, 1) for part in (sums, squares))
        spread = np.sqrt(np.maximum(mean_square - mean**2, 0))
        levels.append(_Level(2 * levels[-1].size, cells, mean, spread))
    return levels


def _by_fours(values: Array) -> Array:
    """The sum of each 2 × 2 block."""
    rows, columns = (np.arange(0, size, 2) for size in values.shape)
    return np.add.reduceat(np.add.reduceat(values, rows, axis=0), columns, axis=1)
