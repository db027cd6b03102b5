"""A grid as a table of its nodes, which is then read like any other table."""

from dataclasses import replace

import numpy as np

from ...base import Array
from ...limits import MAX_MAP_STATIONS
from ..columns.names import DEGREES, MILLIGALS, UNCLEAR, Meaning, meaning_of
from ..options import counted, quoted
from ..table import PREVIEW_ROWS, Column, Table
from ..text.cells import shown
from .formats import parse_grid
from .systems import in_degrees, stretch


def grid_table(name: str, content: bytes, layer: str | None) -> Table | None:
    """The grid's nodes, or None if the file is not a grid."""
    grid = parse_grid(content, MAX_MAP_STATIONS, layer)
    if grid is None:
        return None
    which = f"the grid {quoted(grid.layer)}," if grid.layer else "a grid"
    notes = [f"Read {which} of {grid.east.size} × {grid.north.size} nodes."]
    east, north = grid.nodes()
    is_regular = grid.is_regular
    if grid.crs and (excess := stretch(grid)):
        notes.append(
            f"The grid's projection changes lengths here by {excess:+.0%}, so its nodes were "
            "converted to longitude and latitude."
        )
        east, north = in_degrees(grid.crs, east, north)
        grid, is_regular = replace(grid, unit=DEGREES, crs="EPSG:4326"), False
    elif not is_regular:
        notes.append("The grid is rotated or unevenly spaced, so its nodes count as stations.")
    values = grid.values.ravel()
    if not is_regular and (blanks := int(np.isnan(values).sum())):
        east, north, values = (it[~np.isnan(values)] for it in (east, north, values))
        notes.append(f"Skipped {counted(blanks, 'blank node')}.")
    roles = ("longitude", "latitude") if grid.unit == DEGREES else ("x", "y")
    columns = [
        Column(roles[0], Meaning(roles[0], grid.unit), east),
        Column(roles[1], Meaning(roles[1], grid.unit), north),
        _value_column(values, grid.value_unit),
    ]
    shown_rows = range(min(PREVIEW_ROWS, east.size))
    preview = [[shown(column.values[row]) for column in columns] for row in shown_rows]
    table = Table(name, columns, preview, np.arange(east.size) + 1, notes, is_grid=is_regular)
    return replace(table, crs=grid.crs, sheets=grid.layers, sheet=grid.layer)


def _value_column(values: Array, stated_unit: str) -> Column:
    if not stated_unit:
        return Column("value", Meaning("anomaly"), values)
    name = f"value ({stated_unit[:50]})"
    unit = meaning_of(name).unit
    # Metres or nanoteslas are no anomaly: the reader then asks, and does not assume mGal.
    return Column(name, Meaning("anomaly", unit if unit in MILLIGALS else UNCLEAR), values)
