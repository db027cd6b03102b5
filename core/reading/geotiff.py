"""Reading and writing GeoTIFF, through tifffile and imagecodecs."""

import io
import logging
import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np

from ..base import Array, InputError
from ..stations import Map, gridded
from ..stations.projection import epsg_code
from ..units import METRES_PER
from .grids import Grid, checked_shape, chosen_layer, stepped_axis, system_and_unit
from .tables.units import DEGREES

# The others are for photographs, and size their output by headers of their own.
_COMPRESSIONS = ("NONE", "LZW", "ADOBE_DEFLATE", "DEFLATE", "PACKBITS", "ZSTD", "LZMA", "LERC")
_LINEAR_UNITS = {9001: "m", 9002: "ft", 9003: "ft", 9036: "km"}
_GEOGRAPHIC_MODEL, _PIXEL_IS_POINT, _USER_DEFINED = 2, 2, 32767
_PROJECTED_MODEL, _PIXEL_IS_AREA = 1, 1
_MOST_BANDS = 16


def is_tiff(content: bytes) -> bool:
    return content.startswith((b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"))


def read_geotiff(content: bytes, most_nodes: int, layer: str | None) -> Grid:
    from tifffile import TiffFile

    with _strictly(), TiffFile(io.BytesIO(content)) as file:
        page: Any = file.pages.first
        _check(page, len(content), most_nodes)
        bands = [f"band {band + 1}" for band in range(page.samplesperpixel)]
        band = bands.index(chosen_layer(bands, layer))
        notes = _gdal_notes(page, band)
        values = _values(page, band) * float(notes.get("scale", 1)) + float(notes.get("offset", 0))
        # GDAL keeps a mask next to the image, and the overviews after both.
        mask: Any = next(islice(file.pages, 1, 2), None)
        if mask is not None and mask.is_mask and mask.shape == values.shape:
            _check(mask, len(content), most_nodes)
            values[mask.asarray(maxworkers=1) == 0] = np.nan
        keys = page.geotiff_tags or {}
        grid = _placed(values, _transform(page, keys))
    crs, unit = _system(keys)
    grid = replace(grid, crs=crs, unit=unit, value_unit=notes.get("unittype", ""))
    return replace(grid, layers=bands, layer=bands[band]) if len(bands) > 1 else grid


@contextmanager
def _strictly() -> Iterator[None]:
    """tifffile logs a damaged tag and carries on, which could lose the blanks or the system."""

    def refuse(record: logging.LogRecord) -> bool:
        if record.levelno >= logging.ERROR:
            raise ValueError(record.getMessage())
        return False

    logger = logging.getLogger("tifffile")
    logger.addFilter(refuse)
    try:
        yield
    finally:
        logger.removeFilter(refuse)


def _check(page: Any, file_size: int, most_nodes: int) -> None:
    checked_shape(page.imagewidth, page.imagelength, most_nodes)
    if page.photometric.name in ("RGB", "PALETTE", "YCBCR") and page.bitspersample <= 16:
        raise InputError("The TIFF is a picture in colours; export the grid of values behind it.")
    if page.compression.name not in _COMPRESSIONS:
        raise InputError(
            f"The TIFF is compressed as {page.compression.name}; save it with DEFLATE or LZW."
        )
    unpacked = max(page.size, math.prod(page.chunks))
    if page.samplesperpixel > _MOST_BANDS or unpacked > max(4 * most_nodes, 2**24):
        raise InputError("The TIFF's bands or tiles are too large; save the one band you need.")
    pieces = list(zip(page.dataoffsets, page.databytecounts, strict=True))
    if len(pieces) != math.prod(page.chunked) or max(map(sum, pieces)) > file_size:
        raise ValueError("pieces are missing")
    if page.dtype.kind not in "biuf" or page.imagedepth != 1:
        raise ValueError("not a plane of real numbers")


def _values(page: Any, band: int) -> Array:
    # The bands lie either in planes, on the first axis, or side by side, on the last.
    planes = page.asarray(squeeze=False, maxworkers=1)[:, 0]
    stored = planes[band, ..., 0] if len(planes) > 1 else planes[0, ..., band]
    values: Array = stored.astype(float)
    if text := page.tags.valueof("GDAL_NODATA"):
        blank = float(text.replace(",", "."))
        values[stored == blank] = np.nan
    # The least number in single precision is the usual blank, and is often written rounded.
    values[np.abs(values) > 3.4e38] = np.nan
    return values


def _gdal_notes(page: Any, band: int) -> dict[str, str]:
    """The band's scale, offset and unit."""
    items = re.findall(r"<Item ([^<>]*)>([^<]*)<", page.tags.valueof("GDAL_METADATA") or "")
    return {
        role[1]: text
        for attributes, text in items
        if f'sample="{band}"' in attributes and (role := re.search(r'role="(\w+)"', attributes))
    }


def _transform(page: Any, keys: dict[str, Any]) -> tuple[complex, complex, complex]:
    """The first pixel's centre, and the steps to the next column and row, as east + i north."""
    scale, tie = (page.tags.valueof(tag) for tag in ("ModelPixelScaleTag", "ModelTiepointTag"))
    if matrix := page.tags.valueof("ModelTransformationTag"):
        across, down, _, origin = (complex(matrix[i], matrix[i + 4]) for i in range(4))
    elif scale and tie:
        across, down = complex(scale[0], 0), complex(0, -scale[1])
        origin = complex(tie[3], tie[4]) - tie[0] * across - tie[1] * down
    else:
        raise InputError("The TIFF does not say where it lies; export it as a GeoTIFF.")
    if keys.get("GTRasterTypeGeoKey") != _PIXEL_IS_POINT:
        origin += (across + down) / 2
    return origin, across, down


def _placed(values: Array, transform: tuple[complex, complex, complex]) -> Grid:
    origin, across, down = transform
    rows, columns = values.shape
    if across.real < 0:
        values, origin, across = values[:, ::-1], origin + across * (columns - 1), -across
    if (down / across).imag < 0:
        values, origin, down = values[::-1], origin + down * (rows - 1), -down
    if abs((down / across).real) > 1e-6 * abs(down / across):
        raise InputError("The GeoTIFF's cells are skewed; resample it to rows that run east.")
    east = stepped_axis(origin.real, abs(across), columns)
    north = stepped_axis(origin.imag, abs(down), rows)
    return Grid(east, north, values, rotation=round(float(np.angle(across, deg=True)), 9))


def _system(keys: dict[str, Any]) -> tuple[str | None, str | None]:
    is_geographic = keys.get("GTModelTypeGeoKey") == _GEOGRAPHIC_MODEL
    code = int(keys.get("GeographicTypeGeoKey" if is_geographic else "ProjectedCSTypeGeoKey", 0))
    crs, unit = system_and_unit(f"EPSG:{code}") if 0 < code < _USER_DEFINED else (None, None)
    stated = DEGREES if is_geographic else _LINEAR_UNITS.get(keys.get("ProjLinearUnitsGeoKey", 0))
    # A unit that overrides the system's own makes it another system.
    return (crs, unit) if stated in (None, unit) else (None, stated)


def geotiff_of(stations: Map, values: Array) -> bytes:
    """A value in mGal at each station, as a grid in the coordinates that the map came in."""
    import tifffile

    east, north, rows = gridded(stations, values)
    # GeoTIFF's keys by number: the kind of model and of pixel, then the system or just its unit.
    keys = {1024: _GEOGRAPHIC_MODEL, 1025: _PIXEL_IS_AREA, 2048: 4326}
    if not stations.geographic:
        code, metres = epsg_code(stations.crs) if stations.crs else (None, 0.0)
        unit = next(key for key, name in _LINEAR_UNITS.items() if name == stations.x_unit)
        system = {3072: code} if code else {3072: _USER_DEFINED, 3076: unit}
        keys = {1024: _PROJECTED_MODEL, 1025: _PIXEL_IS_AREA} | system
        if code:
            east, north = (axis * METRES_PER[stations.x_unit] / metres for axis in (east, north))
    across, up = east[1] - east[0], north[1] - north[0]
    corner = east[0] - across / 2, north[-1] + up / 2
    directory = [
        1,
        1,
        0,
        len(keys),
        *(n for key, value in keys.items() for n in (key, 0, 1, value)),
    ]
    item = '<Item name="UNITTYPE" sample="0" role="unittype">mGal</Item>'
    tags = [
        (33550, "d", 3, (across, up, 0), True),  # ModelPixelScale
        (33922, "d", 6, (0, 0, 0, *corner, 0), True),  # ModelTiepoint
        (34735, "H", len(directory), directory, True),  # GeoKeyDirectory
        (42112, "s", 0, f"<GDALMetadata>{item}</GDALMetadata>", True),  # GDAL_METADATA
        (42113, "s", 0, "nan", True),  # GDAL_NODATA
    ]
    content = io.BytesIO()
    tifffile.imwrite(
        content, rows[::-1].astype(np.float32), compression="zlib", metadata=None, extratags=tags
    )
    return content.getvalue()
