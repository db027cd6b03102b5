"""Which format a grid is in. Names do not tell: Surfer, GMT and Geosoft all write ".grd"."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...base import InputError
from ...limits import MAX_MAP_STATIONS, check_file_size
from ..options import quoted
from . import geosoft, geotiff, netcdf, surfer, text
from .grid import Grid


class Format(NamedTuple):
    title: str
    recognises: Callable[[bytes], bool]
    # From the content, the most nodes allowed, and the layer wanted.
    read: Callable[[bytes, int, str | None], Grid]


FORMATS = (
    Format("netCDF", netcdf.is_netcdf, netcdf.read_netcdf),
    Format("GeoTIFF", geotiff.is_tiff, geotiff.read_geotiff),
    Format("Surfer", surfer.is_surfer, surfer.read_surfer),
    Format("Geosoft", geosoft.is_geosoft, geosoft.read_geosoft),
    Format("text", text.is_text_grid, text.read_text_grid),
)


def read_grid(name: str, content: bytes, most_nodes: int = MAX_MAP_STATIONS) -> Grid | None:
    """A regular grid to look values up in, or None if the file is not a grid."""
    check_file_size(quoted(name), len(content))
    grid = parse_grid(content, most_nodes)
    if grid and not grid.is_regular:
        raise InputError(
            f"{quoted(name)} is rotated or unevenly spaced; resample it to even rows that run east."
        )
    return grid


def parse_grid(content: bytes, most_nodes: int, layer: str | None = None) -> Grid | None:
    found = next((format_ for format_ in FORMATS if format_.recognises(content)), None)
    if found is None:
        return None
    try:
        with np.errstate(all="ignore"):
            grid = found.read(content, most_nodes, layer)
    except (InputError, ImportError):
        raise
    except Exception as error:
        # The libraries answer damage with errors of every class.
        raise InputError(
            f"The {found.title} grid is damaged or cut short; copy or export it again."
        ) from error
    grid.values[np.isinf(grid.values)] = np.nan
    if np.isnan(grid.values).all():
        raise InputError("Every node of the grid is blank.")
    return grid
