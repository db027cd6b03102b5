"""Terrain corrections from an elevation grid, with cells that grow with distance.

The correction is the pull of the hills above a station and of the rock that the valleys below
it lack. Both lessen gravity, so both are added. Near cells are exact flat-topped prisms. Further
out, blocks of 2 × 2, 4 × 4, ... cells are vertical lines of mass, with the spread of their heights.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..base import Array, InputError
from ..inversion.noise import robust_sigma
from ..progress import UNWATCHED, Progress, Watcher
from ..reading.grids import Grid
from ..reading.tables.names import meaning_of
from ..reading.tables.options import counted, listed, quoted
from ..reading.tables.units import DEGREES, metres_in
from ..units import G_MGAL, METRES_PER, LengthUnit
from .anomalies import column, terrain_key
from .results import Remarks, Station
from .standard import CAP_RADIUS, EARTH_RADIUS
from .survey import Terrain

# Metres. A grid that lies further than this above or below all the stations has another datum.
_DATUM_SHIFT = 5.0
# Metres within which even a coarse elevation grid agrees with most stations.
_SAME_GROUND = 10.0
# Metres that a grid should reach beyond a station.
_SHORT_REACH = 500.0

# Cells to each side of a station that are prisms, and blocks to each side at every later size.
# So no block is wider than a sixteenth of its distance.
_PRISMS, _BLOCKS = 10, 16
# Hammer's chart ends here, in metres, and takes the Earth for flat. Beyond, it curves away.
_FLAT = 21_900.0

Window = tuple[int, int, int, int]  # first row, row past the last, and the same of columns


def terrain_corrections(
    grid: Grid,
    name: str,
    stations: Sequence[Station],
    unit: LengthUnit,
    watcher: Watcher = UNWATCHED,
) -> Terrain:
    """`unit` is that of the survey's positions, which a grid that states none is taken to share."""
    stations = [station for station in stations if station.height is not None]
    if not stations:
        raise InputError("Terrain corrections need the stations' heights; give a station table.")
    remarks = Remarks()
    east, north, cells = _on_grid(grid, name, stations, unit)
    ground = grid.at(east, north)
    inside = np.flatnonzero(np.isfinite(ground))
    outside = [terrain_key(it) for it, on in zip(stations, ground, strict=True) if np.isnan(on)]
    metres = _height_unit(grid, name, ground[inside], column(stations, "height")[inside], remarks)
    ground *= metres
    if grid.doubt:
        remarks.warn("coordinates", f"In {quoted(name)}: {grid.doubt}")
    stations, cells = [stations[index] for index in inside], cells[inside]
    height = column(stations, "height")
    height = height - _datum_shift(height - ground[inside], cells, stations, remarks)
    rows = np.interp(north[inside], grid.north, np.arange(grid.north.size))
    columns = np.interp(east[inside], grid.east, np.arange(grid.east.size))
    relief = Relief(grid.values if metres == 1 else grid.values * metres)
    corrections = {}
    for index, station in enumerate(stations):
        if watcher.due():
            watcher.show(Progress("Terrain corrections", index / len(stations)))
        corrections[terrain_key(station)] = relief.correction(
            rows[index], columns[index], height[index], tuple(cells[index])
        )
    _describe(grid, name, np.column_stack([rows, columns]), cells, stations, remarks)
    return Terrain(
        grid=name,
        corrections=corrections,
        outside=tuple(outside),
        notes=tuple(remarks.notes),
        warnings=tuple(remarks.warnings),
    )


def follows_the_ground(
    grid: Grid, name: str, stations: Sequence[Station], unit: LengthUnit
) -> bool:
    """Whether a grid's values are the stations' heights, in metres or in feet."""
    stations = [station for station in stations if station.height is not None]
    if not stations:
        return False
    ground = grid.at(*_on_grid(grid, name, stations, unit)[:2])
    apart = np.abs(np.outer([1, METRES_PER["ft"]], ground) - column(stations, "height"))
    on_grid = apart[:, np.isfinite(ground)]
    return bool(on_grid.size and np.median(on_grid, axis=1).min() < _SAME_GROUND)


def _height_unit(grid: Grid, name: str, ground: Array, heights: Array, remarks: Remarks) -> float:
    """The metres in one of the grid's values: as it states, or else as the stations show."""
    if grid.value_unit:
        if (metres := metres_in(grid.value_unit) or meaning_of(grid.value_unit).metres) is None:
            raise InputError(
                f"The values of {quoted(name)} are in {quoted(grid.value_unit)}, which is not a "
                "unit of height; give an elevation grid in metres or feet."
            )
        return metres
    foot = METRES_PER["ft"]
    in_metres, in_feet = (np.median(np.abs(ground * size - heights)) for size in (1, foot))
    if in_metres < max(2 * _DATUM_SHIFT, 4 * in_feet):
        return 1.0
    remarks.warn(
        "unit",
        f"{quoted(name)} states no unit for its heights. They were read as feet, which puts the "
        f"stations {in_feet:.1f} m from the ground, and not {in_metres:.0f} m. Check that the "
        "stations' own heights were read in their right unit.",
    )
    return foot


def _on_grid(
    grid: Grid, name: str, stations: list[Station], unit: LengthUnit
) -> tuple[Array, Array, Array]:
    """The stations in the grid's coordinates, and its cell's (north, east) sides at each, in m."""
    longitude, latitude = column(stations, "longitude"), column(stations, "latitude")
    steps = np.array([np.diff(grid.north).mean(), np.diff(grid.east).mean()])
    metres = metres_in(grid.unit or unit) or 1.0
    in_lengths = np.tile(steps * metres, (len(stations), 1))
    tries = []
    if grid.crs and grid.unit != DEGREES and np.isfinite(latitude).any():
        east, north = grid.position_of(longitude, latitude)
        # A projection such as Mercator's stretches the ground.
        moved = grid.position_of(longitude, latitude + 1e-4)
        stretch = np.hypot(*(moved - [east, north])) * metres / (1e-4 * _degree(latitude)[:, 0])
        tries.append((east, north, in_lengths / stretch[:, None]))
    if grid.unit != DEGREES:
        east, north = (column(stations, axis) / metres for axis in ("easting", "northing"))
        tries.append((east, north, in_lengths))
    if grid.unit in (DEGREES, None):
        longitude, latitude = grid.position_of(longitude, latitude)
        # A grid may count longitude from 0 to 360.
        turned = (longitude - grid.east[0] + 1e-9) % 360 + grid.east[0] - 1e-9
        tries.append((turned, latitude, steps * _degree(latitude)))
    for east, north, cells in tries:
        if np.isfinite(grid.at(east, north)).any():
            return east, north, cells
    raise InputError(
        f"No station lies on {quoted(name)}, which covers {grid.east[0]:.8g} to "
        f"{grid.east[-1]:.8g} east and {grid.north[0]:.8g} to {grid.north[-1]:.8g} north. Give the "
        "stations two coordinates in the grid's system, or name the system that theirs are in."
    )


def _degree(latitude: Array) -> Array:
    """Metres in a degree northward and in a degree eastward."""
    angle = np.radians(latitude)
    return np.column_stack(
        [111_133 - 560 * np.cos(2 * angle), 111_413 * np.cos(angle) - 94 * np.cos(3 * angle)]
    )


def _datum_shift(above: Array, cells: Array, stations: list[Station], remarks: Remarks) -> float:
    """How far all the stations stand above the grid. It would otherwise count as a deep valley."""
    shift = float(np.median(above))
    if above.size < 3 or abs(shift) < max(_DATUM_SHIFT, 2 * robust_sigma(above)):
        shift = 0.0
    else:
        remarks.warn(
            "terrain-datum",
            f"The stations stand {abs(shift):.0f} m {'above' if shift > 0 else 'below'} the "
            "elevation grid, as if it had another datum, so it was moved to meet them. Check that "
            "both are in metres.",
        )
    is_off = np.abs(above - shift) > np.maximum(2 * _DATUM_SHIFT, cells.max(axis=1) / 2)
    if names := [station.name for station, off in zip(stations, is_off, strict=True) if off]:
        remarks.warn(
            "terrain-height",
            f"The heights of {counted(len(names), 'station')} are up to "
            f"{np.abs(above - shift).max():.0f} m from the grid's: {listed(names)}. Their "
            "terrain corrections may be too large; check their positions and heights.",
        )
    return shift


def _describe(
    grid: Grid, name: str, places: Array, cells: Array, stations: list[Station], remarks: Remarks
) -> None:
    reach = (np.minimum(places, np.array(grid.values.shape) - 1 - places) * cells).min(axis=1)
    remarks.note(
        f"Terrain corrections are from {quoted(name)}, with cells of {cells.max():.3g} m, out to "
        f"its edge: {min(reach.min(), CAP_RADIUS):,.0f} m or more from every station. Relief "
        "within a station's own cell is not seen."
    )
    if blanks := int(np.isnan(grid.values).sum()):
        remarks.note(f"The elevation grid's {counted(blanks, 'blank node')} added nothing.")
    short = min(_SHORT_REACH, reach.max() / 3)
    if names := [one.name for one, far in zip(stations, reach, strict=True) if far < short]:
        remarks.warn(
            "terrain-edge",
            f"The elevation grid ends within {short:.0f} m of {listed(names)}, so their terrain "
            "corrections are too small; give a wider grid.",
        )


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
