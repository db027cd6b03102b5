"""A survey's stations on an elevation grid, and their terrain corrections."""

from collections.abc import Sequence

import numpy as np

from ..base import Array, InputError
from ..inversion.noise import robust_sigma
from ..progress import UNWATCHED, Progress, Watcher
from ..reading.columns.names import DEGREES, METRES, unit_named
from ..reading.grids.grid import Grid
from ..reading.meters.survey import Terrain
from ..reading.options import counted, listed, quoted
from ..stations import projection
from ..units import LengthUnit
from .anomalies import column, terrain_key
from .results import Remarks, Station
from .standard import CAP_RADIUS
from .terrain import Relief

# Metres. A grid that lies further than this above or below all the stations has another datum.
_DATUM_SHIFT = 5.0
# Metres that a grid should reach beyond a station.
_SHORT_REACH = 500.0


def terrain_from(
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
    metres = METRES.get(unit_named(grid.value_unit) or "m", 1.0)
    ground = grid.at(east, north) * metres
    inside = np.flatnonzero(np.isfinite(ground))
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
        notes=tuple(remarks.notes),
        warnings=tuple(remarks.warnings),
    )


def _on_grid(
    grid: Grid, name: str, stations: list[Station], unit: LengthUnit
) -> tuple[Array, Array, Array]:
    """The stations in the grid's coordinates, and its cell's (north, east) sides at each, in m."""
    longitude, latitude = column(stations, "longitude"), column(stations, "latitude")
    steps = np.array([np.diff(grid.north).mean(), np.diff(grid.east).mean()])
    metres = METRES.get(grid.unit or unit, 1.0)
    in_lengths = np.tile(steps * metres, (len(stations), 1))
    tries = []
    if grid.crs and grid.unit != DEGREES and np.isfinite(latitude).any():
        east, north = np.array(projection.project(grid.crs, "m", longitude, latitude)) / metres
        # A projection such as Mercator's stretches the ground.
        moved = np.array(projection.project(grid.crs, "m", longitude, latitude + 1e-4)) / metres
        stretch = np.hypot(*(moved - [east, north])) * metres / (1e-4 * _degree(latitude)[:, 0])
        tries.append((east, north, in_lengths / stretch[:, None]))
    if grid.unit != DEGREES:
        east, north = (column(stations, axis) / metres for axis in ("easting", "northing"))
        tries.append((east, north, in_lengths))
    if grid.unit in (DEGREES, None):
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
