"""What a column's values look like, for when its header does not say what they are."""

import numpy as np

from ...base import Array
from ...stations.profile import LARGEST_VALUE

_MISSING_CODES = np.array([999, 999.9, 999.25, 999.99, 999.999, 9999, 9999.9, 9999.99, 9999.999])
_MISSING_CODES = np.append(_MISSING_CODES, [99999, 99999.9, 99999.99, 999999, 9999999, 99999999])
# Geosoft, Surfer and Fortran programs blank a value with 1e30 or more.
_SMALLEST_BLANK = 1e29


def without_missing_codes(values: Array) -> Array:
    """A copy with NaN for codes such as -9999, where these lie well away from the real values."""
    values = np.where(np.abs(values) < _SMALLEST_BLANK, values, np.nan)
    coded = np.isin(np.abs(values), _MISSING_CODES) | (values == -32767) | (values == -32768)
    others = values[~coded & ~np.isnan(values)]
    if coded.any() and others.size > 1:
        margin = max(np.ptp(others) / 4, 2 * np.ptp(others) / others.size)
        apart = (values < others.min() - margin) | (values > others.max() + margin)
        values[coded & apart] = np.nan
    return values


def is_ordered(values: Array) -> bool:
    """Whether the values only rise or only fall, allowing some repeated stations."""
    steps = _steps(values)
    one_way = np.all(steps >= 0) or np.all(steps <= 0)
    return bool(one_way and np.count_nonzero(steps) > steps.size / 2)


def is_even(values: Array) -> bool:
    steps = _steps(values)
    return is_ordered(values) and bool(np.allclose(steps, steps[0], rtol=0.02, atol=0))


def is_counter(values: Array) -> bool:
    """Whether the values are whole numbers that mostly go up by one, as station numbers do."""
    steps = _steps(values)
    whole = np.all(values == np.round(values))
    return bool(steps.size > 1 and whole and np.mean(steps == 1) >= 0.8)


def are_projected(east: Array, north: Array) -> bool:
    """Whether both coordinates are as far from zero as those of a national grid in metres."""
    return _typical(east) > 1e4 and _typical(north) > 1e4


def are_degrees(east: Array, north: Array) -> bool:
    """Whether unlabelled coordinates fit on the globe, and lie too far from 0 to be local."""
    east, north = _real(east), _real(north)
    if not (east.size and north.size) or np.abs(east).max() > 360 or np.abs(north).max() > 90:
        return False
    extent = max(np.ptp(east), np.ptp(north))
    offset = min(np.abs(east).min(), np.abs(north).min()), max(_typical(east), _typical(north))
    return bool(extent <= 20 and offset[0] > 0 and offset[1] > 4 * extent)


def _real(values: Array) -> Array:
    values = without_missing_codes(values)
    return values[np.abs(values) < LARGEST_VALUE]


def _steps(values: Array) -> Array:
    return np.diff(_real(values))


def _typical(values: Array) -> float:
    values = _real(values)
    return float(np.median(np.abs(values))) if values.size else 0.0
