"""Reading and writing GeoTIFF, through tifffile and imagecodecs."""

import io
import logging
import math
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from html import escape
from itertools import islice
from typing import TYPE_CHECKING, Any

import numpy as np

from ..base import Array, InputError
from ..stations import Map, Raster, in_own_coordinates
from ..stations.projection import epsg_code
from ..units import METRES_PER
from .grids import (
    NOT_UNDERSTOOD,
    Grid,
    System,
    checked_shape,
    chosen_layer,
    length_unit,
    stated_system,
    stepped_axis,
    vertical_axis,
)
from .tables.units import DEGREES

if TYPE_CHECKING:
    from pyproj import CRS

# The others are for photographs, and size their output by headers of their own.
_COMPRESSIONS = ("NONE", "LZW", "ADOBE_DEFLATE", "DEFLATE", "PACKBITS", "ZSTD", "LZMA", "LERC")
_PROJECTED_MODEL, _GEOGRAPHIC_MODEL, _PIXEL_IS_POINT, _USER_DEFINED = 1, 2, 2, 32767
_PIXEL_IS_AREA = 1
_UNIT_CODES = {"m": 9001, "ft": 9002, "km": 9036}
_MOST_BANDS = 16
# A mask lies among the overviews, of which there are never more than this.
_MOST_PAGES = 40
_ALPHA_SAMPLES = (1, 2)
_WKT = re.compile(r"(?s)\b(?:COMPD_CS|COMPOUNDCRS|PROJCR?S|GEOGCR?S)\[.*\]")
# PROJ's names for the values of ProjCoordTransGeoKey.
_PROJECTIONS = {
    1: "tmerc", 7: "merc", 8: "lcc", 9: "lcc", 10: "laea", 11: "aea", 12: "aeqd", 13: "eqdc",
    14: "stere", 15: "stere", 16: "sterea", 17: "eqc", 18: "cass", 22: "poly", 24: "sinu",
    28: "cea",
}  # fmt: skip
_POLAR_STEREOGRAPHIC = 15
# PROJ's parameters, and the keys that may hold each, less "Proj" and "GeoKey".
_PARAMETERS = {
    "lat_0": ("NatOriginLat", "FalseOriginLat", "CenterLat"),
    "lon_0": ("NatOriginLong", "FalseOriginLong", "CenterLong", "StraightVertPoleLong"),
    "lat_1": ("StdParallel1", "NatOriginLat"),
    "lat_2": ("StdParallel2",),
    "lat_ts": ("StdParallel1",),
    "k_0": ("ScaleAtNatOrigin", "ScaleAtCenter"),
    "x_0": ("FalseEasting", "FalseOriginEasting", "CenterEasting"),
    "y_0": ("FalseNorthing", "FalseOriginNorthing", "CenterNorthing"),
}


def is_tiff(content: bytes) -> bool:
    return content.startswith((b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"))


def read_geotiff(content: bytes, most_nodes: int, layer: str | None) -> Grid:
    from tifffile import TiffFile

    with _strictly(), TiffFile(io.BytesIO(content)) as file:
        page: Any = file.pages.first
        _check(page, len(content), most_nodes)
        extra = [kind in _ALPHA_SAMPLES for kind in page.extrasamples]
        is_alpha = [False] * (page.samplesperpixel - len(extra)) + extra
        bands = [f"band {band}" for band, alpha in enumerate(is_alpha, 1) if not alpha]
        layer = chosen_layer(bands, layer)
        band = int(layer.split()[1]) - 1
        values = _values(page, band, is_alpha)
        _blank_missing_pieces(page, band, content, values)
        others: Any = islice(file.pages, 1, _MOST_PAGES)
        if mask := next((it for it in others if it.is_mask and it.shape == values.shape), None):
            _check(mask, len(content), most_nodes)
            values[mask.asarray(maxworkers=1) == 0] = np.nan
        notes, keys = _gdal_notes(page, band), page.geotiff_tags or {}
        system, heights = _system(keys), _heights(keys)
        heights = heights if heights.height_unit else system
        scale, offset = _height_scale(page) if heights.height_unit else (1, 0)
        values = values * float(notes.get("scale", scale)) + float(notes.get("offset", offset))
        value_unit = notes.get("unittype") or heights.height_unit
        if value_unit == heights.height_unit:
            values *= heights.upward
        grid = _placed(values, _transform(page, keys))
    grid = replace(
        grid, crs=system.crs, unit=system.unit, doubt=system.doubt, value_unit=value_unit
    )
    return replace(grid, layers=bands, layer=layer) if len(bands) > 1 else grid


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


def _values(page: Any, band: int, is_alpha: list[bool]) -> Array:
    # The bands lie either in planes, on the first axis, or side by side, on the last.
    planes = page.asarray(squeeze=False, maxworkers=1)[:, 0]
    bands = planes[..., 0] if len(planes) > 1 else np.moveaxis(planes[0], -1, 0)
    stored = bands[band]
    values: Array = stored.astype(float)
    values[(bands[is_alpha] == 0).any(axis=0)] = np.nan
    if text := page.tags.valueof("GDAL_NODATA"):
        blank = float(text.replace(",", "."))
        values[stored == blank] = np.nan
    # The least number in single precision is the usual blank, and is often written rounded.
    values[np.abs(values) > 3.4e38] = np.nan
    return values


def _blank_missing_pieces(page: Any, band: int, content: bytes, values: Array) -> None:
    """tifffile gives zeros for a tile or strip that is absent, and for what LERC has masked."""
    from imagecodecs import lerc_decode

    rows = page.tilelength or min(page.rowsperstrip, page.imagelength)
    columns = page.tilewidth or page.imagewidth
    across = math.ceil(page.imagewidth / columns)
    count = across * math.ceil(page.imagelength / rows)
    pieces = list(zip(page.dataoffsets, page.databytecounts, strict=True))
    # Bands in planes have their pieces one after another.
    first = band * count if len(pieces) > count else 0
    for index, (start, size) in enumerate(pieces[first : first + count]):
        top, left = index // across * rows, index % across * columns
        piece = values[top : top + rows, left : left + columns]
        if not (start and size):
            piece[:] = np.nan
        elif page.compression.name == "LERC":
            is_valid = lerc_decode(content[start : start + size], masks=True)[1]
            if is_valid is not None:
                is_valid = is_valid[band] if is_valid.ndim == 3 else is_valid
                piece[~is_valid[: piece.shape[0], : piece.shape[1]]] = np.nan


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


def _system(keys: dict[str, Any]) -> System:
    """By its EPSG code, by the WKT that Esri's programs write, or from its own parameters."""
    from pyproj.exceptions import CRSError

    model = keys.get("GTModelTypeGeoKey")
    is_geographic = model == _GEOGRAPHIC_MODEL
    metres = keys.get("ProjLinearUnitSizeGeoKey") or _unit_size(keys, "ProjLinearUnitsGeoKey")
    unit = DEGREES if is_geographic else length_unit(metres) if metres else None
    citations = (str(keys.get(f"{name}CitationGeoKey")) for name in ("PCS", "GT", "Geog"))
    wkt = next(filter(None, map(_WKT.search, citations)), None)
    if code := _code(keys, "GeographicType" if is_geographic else "ProjectedCSType"):
        return stated_system(f"EPSG:{code}", unit)
    if wkt and wkt[0].startswith("GEOG") == is_geographic:
        return stated_system(wkt[0], unit)
    projects = any(f"{name}GeoKey" in keys for name in ("Projection", "ProjCoordTrans"))
    if not (model or projects or "ProjectedCSTypeGeoKey" in keys):
        return System(unit=unit)
    try:
        datum = _geographic_system(keys)
        return stated_system(datum if is_geographic else _projected(keys, datum, metres or 1), unit)
    except (KeyError, CRSError):
        # Degrees on no stated figure are the Earth's.
        return System(unit=unit, doubt="" if is_geographic else NOT_UNDERSTOOD)


def _code(keys: dict[str, Any], name: str) -> int | None:
    code = int(keys.get(f"{name}GeoKey", 0))
    return code if 0 < code < _USER_DEFINED else None


def _unit_size(keys: dict[str, Any], key: str) -> float | None:
    """The metres in a unit that is given by its EPSG code."""
    from pyproj.database import get_units_map

    units = get_units_map("EPSG", "linear").values() if key in keys else ()
    return next((it.conv_factor for it in units if int(it.code) == keys[key]), None)


def _geographic_system(keys: dict[str, Any]) -> "CRS":
    from pyproj.crs import CRS, Datum, Ellipsoid, GeographicCRS  # type: ignore[attr-defined]

    if code := _code(keys, "GeographicType"):
        return CRS.from_epsg(code)
    if code := _code(keys, "GeogGeodeticDatum"):
        return GeographicCRS(datum=Datum.from_epsg(code))
    if code := _code(keys, "GeogEllipsoid"):
        figure = Ellipsoid.from_epsg(code)
        terms: dict[str, Any] = {"a": figure.semi_major_metre, "b": figure.semi_minor_metre}
    else:
        radius, inverse = keys["GeogSemiMajorAxisGeoKey"], keys.get("GeogInvFlatteningGeoKey")
        polar = radius - radius / inverse if inverse else radius
        terms = {"a": radius, "b": keys.get("GeogSemiMinorAxisGeoKey", polar)}
    if shifts := keys.get("GeogTOWGS84GeoKey"):
        terms["towgs84"] = ",".join(map(str, shifts))
    if meridian := keys.get("GeogPrimeMeridianLongGeoKey"):
        terms["pm"] = meridian
    return CRS.from_dict({"proj": "longlat", **terms})


def _projected(keys: dict[str, Any], datum: "CRS", metres: float) -> "CRS":
    """In metres. The keys give the false origin in the grid's own unit."""
    from pyproj.crs import CRS, BoundCRS, CoordinateOperation, ProjectedCRS  # type: ignore[attr-defined]

    if code := _code(keys, "Projection"):
        conversion: Any = CoordinateOperation.from_epsg(code)
    else:
        method = keys["ProjCoordTransGeoKey"]
        terms = {
            term: keys[f"Proj{name}GeoKey"] * (metres if term in ("x_0", "y_0") else 1)
            for term, names in _PARAMETERS.items()
            for name in names[::-1]
            if f"Proj{name}GeoKey" in keys
        }
        if method == _POLAR_STEREOGRAPHIC:
            # Its "origin" is the latitude of true scale.
            terms |= {"lat_ts": terms["lat_0"], "lat_0": math.copysign(90, terms["lat_0"])}
        conversion = CRS.from_dict({"proj": _PROJECTIONS[method], **terms}).coordinate_operation
    if datum.is_bound:
        projected = ProjectedCRS(conversion, geodetic_crs=datum.source_crs)
        return BoundCRS(projected, datum.target_crs, datum.coordinate_operation)
    return ProjectedCRS(conversion, geodetic_crs=datum)


def _heights(keys: dict[str, Any]) -> System:
    """The vertical system's unit and direction. A unit's own key overrules it."""
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    heights = System()
    if code := _code(keys, "VerticalCSType"):
        with suppress(CRSError):
            heights = vertical_axis(CRS.from_epsg(code))
    if metres := _unit_size(keys, "VerticalUnitsGeoKey"):
        heights = heights._replace(height_unit=length_unit(metres))
    return heights


def _height_scale(page: Any) -> tuple[float, float]:
    """With a vertical system, the pixel scale and the tie point apply to the values too."""
    scale, tie = (page.tags.valueof(tag) for tag in ("ModelPixelScaleTag", "ModelTiepointTag"))
    return (scale[2], tie[5] - tie[2] * scale[2]) if scale and tie and scale[2] else (1, 0)


def geotiff_of(stations: Map, values: Array | Raster, unit: str = "mGal") -> bytes:
    """A value at each station, or a raster, as a grid in the coordinates that the map came in."""
    import tifffile

    grid = in_own_coordinates(stations, values)
    east, north, rows = grid.east, grid.north, grid.rows
    # GeoTIFF's keys by number: the kind of model and of pixel, then the system or just its unit.
    keys, citation = {1024: _GEOGRAPHIC_MODEL, 1025: _PIXEL_IS_AREA, 2048: 4326}, ""
    if stations.crs is None:
        # A unit with no model is how GDAL writes a local grid.
        keys = {1025: _PIXEL_IS_AREA, 3076: _UNIT_CODES[stations.x_unit]}
    elif not stations.geographic:
        code, metres = epsg_code(stations.crs)
        east, north = (axis * METRES_PER[stations.x_unit] / metres for axis in (east, north))
        keys = {1024: _PROJECTED_MODEL, 1025: _PIXEL_IS_AREA, 3072: code or 0}
        if code is None:
            from pyproj import CRS

            # A system with no code is spelled out, as ArcGIS writes it and GDAL reads it.
            keys = {1024: _USER_DEFINED, 1025: _PIXEL_IS_AREA}
            citation = f"ESRI PE String = {CRS(stations.crs).to_wkt('WKT1_ESRI')}|"
    across, up = east[1] - east[0], north[1] - north[0]
    corner = east[0] - across / 2, north[-1] + up / 2
    entries = [(key, 0, 1, value) for key, value in keys.items()]
    entries += [(3073, 34737, len(citation), 0)] * bool(citation)
    directory = [1, 1, 0, len(entries), *(number for entry in entries for number in entry)]
    # TIFF's text is ASCII.
    named = escape(unit.replace("°", "degree")).encode("ascii", "xmlcharrefreplace").decode()
    item = f'<Item name="UNITTYPE" sample="0" role="unittype">{named}</Item>'
    tags = [
        (33550, "d", 3, (across, up, 0), True),  # ModelPixelScale
        (33922, "d", 6, (0, 0, 0, *corner, 0), True),  # ModelTiepoint
        (34735, "H", len(directory), directory, True),  # GeoKeyDirectory
        *[(34737, "s", 0, citation.encode("ascii", "replace"), True)]
        * bool(citation),  # GeoAsciiParams
        (42112, "s", 0, f"<GDALMetadata>{item}</GDALMetadata>", True),  # GDAL_METADATA
        (42113, "s", 0, "nan", True),  # GDAL_NODATA
    ]
    content = io.BytesIO()
    tifffile.imwrite(
        content, rows[::-1].astype(np.float32), compression="zlib", metadata=None, extratags=tags
    )
    return content.getvalue()
