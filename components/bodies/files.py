"""The files that only a fit of bodies has: its samples, its polygons, and GeoJSON for a GIS."""

import json
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from core.base import InputError
from core.bodies import BODIES
from core.inversion import FitResult, polygons_text
from core.kinds import Result
from core.project import Run
from core.stations import Map, Stations

from ..figures.style import titled
from ..tables import csv_text
from .layers import body_name, position_doubt
from .tables import depths_below_ground

Feature = dict[str, Any]


def samples_csv(result: Result) -> str:
    if not (isinstance(result, FitResult) and result.uncertainty):
        raise InputError("This run has no posterior samples; fit bodies with intervals on.")
    samples, quantities = result.uncertainty.samples, result.quantities()
    header = [titled(label, quantities[label].unit) for label in samples]
    return csv_text(result.profile, header, zip(*samples.values(), strict=True))


def polygons_file(run: Run, name: str) -> str:
    if not isinstance(run.result, FitResult):
        raise InputError("This run has no polygons; fit one, or draw one under Model by hand.")
    return polygons_text(run.result, name)


def bodies_geojson(result: Result) -> str:
    """For each body: its position with its values, its outline, and the doubt in its position."""
    stations = placed_on_the_globe(result.profile)
    if not isinstance(result, FitResult):
        raise InputError("GeoJSON holds the bodies of a fit; use one of the ranking first.")
    features = [f for index in range(len(result.bodies)) for f in _body(result, stations, index)]
    return json.dumps({"type": "FeatureCollection", "features": features}, ensure_ascii=False)


def placed_on_the_globe(stations: Stations) -> Map:
    if not isinstance(stations, Map):
        raise InputError("GeoJSON holds bodies that were fitted to a whole map, not to a profile.")
    if stations.crs is None:
        raise InputError(
            "GeoJSON needs the map's coordinate system, which the file does not state; "
            "give its EPSG code with --crs, and run again."
        )
    return stations


def _body(result: FitResult, stations: Map, index: int) -> list[Feature]:
    body = result.bodies[index]
    about = {"body": body_name(result.settings, index), "kind": body.kind, "data": stations.name}
    values: dict[str, Any] = {"warnings": " ".join(w.message for w in result.warnings)}
    for name, quantity in (body.parameters | body.sizes).items():
        values |= {name: quantity.value, f"{name}_unit": quantity.unit}
        values |= {f"{name}_low": quantity.low, f"{name}_high": quantity.high}
    values |= _depths(result, index)
    centre = _degrees(stations, [[body.parameters[name].value for name in ("x0", "y0")]])[0]
    features = [_feature("Point", centre, about | {"part": "position"} | values)]
    rings = {"outline": body.plan, "95% region of the position": position_doubt(result, index)}
    for part, ring in rings.items():
        if ring is not None and len(ring) > 3:
            outer = _anticlockwise(_degrees(stations, ring))
            features.append(_feature("Polygon", [outer], about | {"part": part}))
    return features


def _depths(result: FitResult, index: int) -> dict[str, Any]:
    """The parameters' depths count from height zero, which for a reader is seldom the ground."""
    body, has_heights = result.bodies[index], result.profile.height is not None
    kind, below = BODIES[body.kind], depths_below_ground(body)
    named = {f"{word}_below_ground": depth for word, depth in below.items()}
    named["depth_below_ground"] = below[kind.depth_word]
    values: dict[str, Any] = {"number": index + 1, "depth_is_to": kind.depth_word}
    values["depth_counts_from"] = "height zero" if has_heights else "the ground"
    for name, depth in named.items():
        values |= {name: depth.value, f"{name}_unit": depth.unit}
        values |= {f"{name}_low": depth.low, f"{name}_high": depth.high}
    own = body.parameters[kind.depth_name]
    ends = {"elevation": own.value, "elevation_low": own.high, "elevation_high": own.low}
    # Without the stations' heights, the elevation is not known.
    values |= {n: 0.0 - end if has_heights and end is not None else None for n, end in ends.items()}
    return values | {"elevation_unit": own.unit}


def _feature(kind: str, coordinates: Any, properties: dict[str, Any]) -> Feature:
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def _degrees(stations: Map, points: ArrayLike) -> list[list[float]]:
    longitude, latitude = stations.to_degrees(*np.transpose(points))
    # The whole ring moves together, so that one on the date line stays in one piece.
    longitude -= 360 * np.round(longitude.mean() / 360)
    return list(np.column_stack([longitude, latitude]).round(9).tolist())


def _anticlockwise(ring: list[list[float]]) -> list[list[float]]:
    closed = [*ring[:-1], ring[0]]
    x, y = np.subtract(closed, ring[0]).T
    return closed if x[:-1] @ y[1:] >= x[1:] @ y[:-1] else closed[::-1]
