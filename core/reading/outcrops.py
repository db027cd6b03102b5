"""Outcrops, from a table of points, an outline in plain text, or GeoJSON."""

import json
import re
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from ..base import Array, InputError
from ..limits import MEGABYTE
from ..stations.outcrops import Outcrops
from ..stations.projection import epsg_code
from ..units import METRES_PER
from .read import FilePath, file_content
from .sheets import load_sheet
from .tables.options import ReadOptions, quoted
from .tables.roles import Roles
from .tables.units import plain_words

MOST_BYTES = 5 * MEGABYTE
_POSITIONS = (("easting", "northing"), ("longitude", "latitude"))
# A table with any of these holds gravity stations or wells.
_OF_OTHERS = ("anomaly", "gravity", "reading", "depth", "top", "base")
_OUTCROP = re.compile(r"\b(?:outcrops?|exposures?|bare rock|on basement)\b")
_OUTLINE = re.compile(r"\b(?:outlines?|polygons?)\b")
_GEOJSON = re.compile(
    rb'"type"\s*:\s*"(?:Feature|FeatureCollection|GeometryCollection|(?:Multi)?(?:Point|Polygon))"'
)


def read_outcrops(path: FilePath | bytes, *, name: str = "outcrops") -> Outcrops:
    """Read the places where the basement is at the surface, for `on_basement` of `fit_basin`.

    A table has an easting and a northing, or a longitude and a latitude, and each row is a point.
    The rows are outlines instead if they come back to where they started, if lines of ">" part
    them, as in GMT, or if the file's name has the word "outline" or "polygon". GeoJSON may hold
    points and polygons, with holes. Coordinates that state no unit are taken to be the map's.

    Args:
        path: A text file, a workbook or GeoJSON; or the bytes of one.
        name: What to call the file in messages, if `path` holds bytes.

    Returns:
        The outcrops. Each of their `shapes` is one (x, y) pair, or the corners of an outline.

    Raises:
        InputError: The file has no pair of coordinates, or too many.

    >>> from gravfit.core import read_outcrops
    >>> read_outcrops(b"Easting (m),Northing (m)\\n500400,4201000\\n507600,4204400\\n").shapes
    (((500400.0, 4201000.0),), ((507600.0, 4204400.0),))
    """
    name, content = (name, path) if isinstance(path, bytes) else file_content(Path(path))
    try:
        if len(content) > MOST_BYTES:
            raise InputError("The file is too large for outcrops; clip them to the survey.")
        fields = _from_geojson(content) if is_geojson(content) else _from_table(name, content)
        if not fields["shapes"]:
            raise InputError("There is no point or outline.")
        shapes = [shape.tolist() for shape in fields["shapes"]]
        return Outcrops.from_dict(fields | {"name": name[:300], "shapes": shapes})
    except InputError as error:
        error.prefix(f"In {quoted(name)}: ")
        raise


def is_geojson(content: bytes) -> bool:
    start = content[:5000]
    is_object = re.match(rb"\W{0,9}\{", start) is not None
    return is_object and b"gravfit-project" not in start and _GEOJSON.search(start) is not None


def holds_outcrops(name: str, content: bytes) -> bool:
    """Whether a file is GeoJSON, says that it holds outcrops, or has nothing but coordinates."""
    if is_geojson(content):
        return True
    if len(content) > MEGABYTE:
        return False
    try:
        roles = _roles(name, content)
    except InputError:
        return False
    if (axes := _axes(roles)) is None or any(role in roles for role in _OF_OTHERS):
        return False
    columns, words = roles.table.data, plain_words(name)
    if _OUTCROP.search(words) or _OUTLINE.search(words):
        # Any other column of numbers might be the anomaly.
        known = [it for role in ("height", "station") for it in roles.candidates(role)[:1]]
        spare = sum(it.is_numeric and it.has_header for it in known)
        return sum(it.is_numeric for it in columns) <= 2 + spare
    # Columns headed only x and y may be a profile.
    return len(columns) == 2 and {it.meaning.role for it in columns} == set(axes)


def _roles(name: str, content: bytes) -> Roles:
    table = load_sheet(name, content, ReadOptions())
    roles = Roles(table, (*sum(_POSITIONS, ()), *_OF_OTHERS, "height", "station"))
    numbers = [column for column in table.data if column.is_numeric]
    if _axes(roles) is None and len(numbers) == 2 and not any(it.has_header for it in numbers):
        for role, column in zip(_POSITIONS[0], numbers, strict=True):
            roles.assign(role, [column])
    return roles


def _axes(roles: Roles) -> tuple[str, str] | None:
    return next((axes for axes in _POSITIONS if all(axis in roles for axis in axes)), None)


def _from_table(name: str, content: bytes) -> dict[str, Any]:
    roles = _roles(name, content)
    if (axes := _axes(roles)) is None:
        raise InputError(
            'No columns hold a position. Head them "Easting (m), Northing (m)", or "Longitude, '
            'Latitude". Along a line, type the distances that are on basement.'
        )
    rows, degrees = np.column_stack([roles.numbers(axis) for axis in axes]), axes == _POSITIONS[1]
    if (gaps := np.flatnonzero(np.isnan(rows).any(axis=1))).size:
        raise InputError(f"Row {roles.table.places[gaps[0]]} lacks a coordinate; fill it in.")
    metres = None if degrees else roles.use(axes[0]).meaning.metres
    marks = [at for at, line in enumerate(content.splitlines(), 1) if line.startswith(b">")]
    parts = [it for it in np.split(rows, np.searchsorted(roles.table.places, marks)) if it.size]
    are_outlines = bool(marks or _OUTLINE.search(plain_words(name)))
    shapes = [
        shape
        for part in parts
        for shape in _rings(part) or ([part] if are_outlines and len(part) > 2 else part[:, None])
    ]
    scaled = [shape * (metres or 1) for shape in shapes]
    return {"shapes": scaled, "unit": "m" if metres else None, "degrees": degrees}


def _rings(rows: Array) -> list[Array]:
    """The rows as outlines that each end where they start, or none if any row is left over."""
    rings = []
    while rows.size:
        returns = np.flatnonzero((rows[3:] == rows[0]).all(axis=1))
        if not returns.size:
            return []
        rings.append(rows[: returns[0] + 3])
        rows = rows[returns[0] + 4 :]
    return rings


def _from_geojson(content: bytes) -> dict[str, Any]:
    """Its standard has only degrees, but a GIS also writes a projected system, named or not."""
    try:
        whole = json.loads(content)
        shapes = list(_shapes(whole))
        named = str(((whole.get("crs") or {}).get("properties") or {}).get("name", ""))
    except (ValueError, TypeError, KeyError, IndexError, AttributeError, RecursionError):
        raise InputError("The GeoJSON is damaged; export it again.") from None
    if all(np.all(np.abs(shape) <= (360, 90)) for shape in shapes):
        return {"shapes": shapes, "degrees": True}
    if not (code := re.search(r"EPSG\D+(\d+)$", named)):
        return {"shapes": shapes}
    crs = f"EPSG:{code[1]}"
    metres = epsg_code(crs)[1]
    unit = min(METRES_PER, key=lambda unit: abs(METRES_PER[unit] - metres))
    return {"shapes": shapes, "crs": crs, "unit": unit}


def _shapes(node: dict[str, Any]) -> Iterator[Array]:
    for part in (*node.get("features", ()), *node.get("geometries", ()), node.get("geometry")):
        if part:
            yield from _shapes(part)
    kind, coordinates = node["type"], node.get("coordinates")
    for own in (coordinates if kind.startswith("Multi") else [coordinates]) if coordinates else ():
        if kind.endswith("Polygon"):
            yield _with_holes([_pairs(ring) for ring in own])
        else:
            rows = _pairs([own] if kind.endswith("Point") else own)
            yield from _rings(rows) or rows[:, None]


def _pairs(positions: list[list[float]]) -> Array:
    return np.array([(position[0], position[1]) for position in positions], dtype=np.float64)


def _with_holes(rings: list[Array]) -> Array:
    """One outline, which goes in to each hole, round it the other way, and out by the same path."""

    def turn(ring: Array) -> float:
        return float(np.sign(sum(a[0] * b[1] - a[1] * b[0] for a, b in pairwise(ring - ring[0]))))

    outline, *holes = rings
    sense = turn(outline)
    for hole in holes:
        hole = hole[::-1] if turn(hole) == sense else hole
        door = int(np.argmin(np.hypot(*(outline - hole[0]).T)))
        outline = np.vstack([outline[: door + 1], hole, hole[:1], outline[door:]])
    return outline
