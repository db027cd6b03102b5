"""How well two columns suit each other as easting and northing, in the weights of `evidence.py`."""

import numpy as np

from ..options import ReadOptions
from ..table import Column
from .names import DEGREES, METRES
from .values import Look, are_degrees, correlation, fit_the_globe, roughness

_METRES_PER_DEGREE = 111_200
_UTM_EASTINGS = 160_000, 840_000


def as_pair(data: list[Column], east: int, north: int, options: ReadOptions) -> float:
    first, second = data[east], data[north]
    is_near, in_order = abs(east - north) == 1, east < north
    if first.look.span == second.look.span == 0:
        return -20
    if first.meaning.role and second.meaning.role:
        return _named(first, second, is_near) - 8 * _distorts(first, second, data)
    x, y, said = first.look, second.look, options.coordinates
    if x.is_far and y.is_far:
        weight = _in_a_grid(x, y, is_near, in_order)
    elif said != "lengths" and (are_degrees(x, y) or (said and fit_the_globe(x, y))):
        is_marked = first.meaning.unit == second.meaning.unit == DEGREES
        weight = _in_degrees(x, y, is_near) + 6 * is_marked
        weight += _longitude_first(x, y, in_order, options)
    else:
        weight = _local(x, y) - 2.5 * (not in_order)
    is_half_named = bool(first.meaning.role or second.meaning.role)
    return weight + 2.5 * is_near - 5 * is_half_named


def _named(east: Column, north: Column, is_near: bool) -> float:
    x, y = east.look, north.look
    if east.meaning.role == "y" and are_degrees(x, y) and x.largest > 90 and x.decimals >= 4:
        return 16  # Surveyors call the latitude x, and this y can only be a longitude.
    is_mixed = (east.meaning.unit == DEGREES) != (north.meaning.unit == DEGREES)
    return -14 * (is_mixed or (x.is_far != y.is_far and not is_near))


def _distorts(east: Column, north: Column, data: list[Column]) -> bool:
    """Whether a grid, such as a web map's, stretches the longitudes and latitudes beside it."""
    angles = {column.meaning.role: column for column in data if column.is_numeric}
    if east.meaning.unit == DEGREES or not {"longitude", "latitude"} <= angles.keys():
        return False
    longitude, latitude = angles["longitude"].look, angles["latitude"].look
    parallel = longitude.sorted.std() * np.cos(np.radians(latitude.middle))
    true = np.hypot(parallel, latitude.sorted.std()) * _METRES_PER_DEGREE
    if not fit_the_globe(longitude, latitude) or true == 0 or longitude.span > 180:
        return False
    shown = np.hypot(east.look.sorted.std(), north.look.sorted.std())
    sizes = [METRES[east.meaning.unit]] if east.meaning.unit in METRES else [1, 1000]
    return all(abs(shown * size / true - 1) > 0.02 for size in sizes)


def _in_a_grid(x: Look, y: Look, is_near: bool, in_order: bool) -> float:
    west, east = _UTM_EASTINGS
    is_utm = west < x.middle < east and 3e6 < y.middle < 1e7
    could_be_turned = west < y.middle < east < x.middle
    return 9 + 5 * is_utm + in_order * (2.5 if is_near and not could_be_turned else 1)


def _in_degrees(x: Look, y: Look, is_near: bool) -> float:
    if all(it.decimals >= 4 or it.span == 0 for it in (x, y)):
        return 7
    is_alike = is_near and x.steps.size > 3 and abs(x.decimals - y.decimals) < 2
    return 3 if is_alike else -3


def _longitude_first(x: Look, y: Look, in_order: bool, options: ReadOptions) -> float:
    """Latitude comes first about as often as longitude does."""
    if options.section:
        offsets = np.abs(np.subtract([x.middle, y.middle], options.section[:2]))
        return 3 * bool(offsets.max() < 2 * max(x.span, y.span))
    # Programs write a grid row by row, with the longitude first.
    is_gridded = 0 < np.count_nonzero(y.steps) < y.steps.size / 3 < np.count_nonzero(x.steps)
    return in_order * (2.5 if options.x_unit or is_gridded else 1)


def _local(x: Look, y: Look) -> float:
    if x.is_far != y.is_far or x.span == 0 or y.span == 0:
        return -6
    if x.is_ordered and y.is_ordered and x.steps.size > 3:
        # A slanting line, or distances beside ground that only rises.
        return 2 + 1.5 * (abs(correlation(x, y)) > 0.999)
    if x.is_ordered or y.is_ordered or min(roughness(x, (y,)), roughness(y, (x,))) < 0.3:
        return -4
    return 1.5 if 0.2 < x.span / y.span < 5 else -2
