"""Finite strike: how far a body runs across the profile, and the anomaly of such a polygon.

For an edge with unit direction t, seen from a station, u = P·t runs along it and
w = x·t_z − z·tₓ is the distance to its line. With R = √(u² + w² + y²), a polygon that runs from
the profile to y gives (the problem of Rasmussen & Pedersen, 1979)

    g = Gρ Σ tₓ·[u·asinh(y/√(u² + w²)) + y·asinh(u/√(w² + y²)) − w·atan(u·y/(w·R))]

between the ends of each edge. That is odd in y, so any two ends follow by subtraction.
"""

import re
from collections.abc import Callable
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator

from ..base import Array, InputError
from ..units import G_MGAL
from .angles import arctan2
from .talwani import blocks

Ends = tuple[float, float]
LONGEST = 1e9


def _checked(given: Any) -> float | Ends:
    """Also reads what people type: "300", "-60:500" or "-60 to 500"."""
    parts = re.split(r":|\bto\b", given.replace("−", "-")) if isinstance(given, str) else given
    try:
        numbers = np.atleast_1d(np.array(parts, dtype=float))
    except (TypeError, ValueError):
        numbers = np.zeros(0)
    if numbers.shape not in ((1,), (2,)) or not np.all(np.abs(numbers) < LONGEST):
        raise InputError(
            "The strike is the whole length across the line, such as 300, or the two ends "
            "measured from the line, such as -60:500. Leave it out for an endless body."
        )
    if numbers.size == 1:
        if numbers[0] <= 0:
            raise InputError(f"A strike of {numbers[0]:g} is no length; give one above zero.")
        return float(numbers[0])
    first, last = numbers.tolist()
    if first >= last:
        raise InputError(
            f"The strike's ends, {first:g} and {last:g}, leave no length; put the smaller first, "
            "with a minus sign on one side of the line."
        )
    return first, last


# The whole length, centred on the profile, or the two signed ends; in the profile's unit.
Strike = Annotated[float | Ends, BeforeValidator(_checked)]


def strike_ends(strike: Strike | None) -> Ends | None:
    return strike if strike is None or isinstance(strike, tuple) else (-strike / 2, strike / 2)


def strike_text(strike: Strike | None) -> str:
    """As it is typed."""
    return "" if strike is None else ":".join(f"{end:.12g}" for end in np.atleast_1d(strike))


def between_ends(ends: Ends, half: Callable[[float], Array]) -> Array:
    """The anomaly of a body between `ends`, from that of one from the profile to y > 0."""
    first, last = ends
    if first == -last:
        return 2 * half(last)
    parts = (half(abs(y)) * (sign if y > 0 else -sign) for y, sign in ((last, 1), (first, -1)) if y)
    return np.asarray(sum(parts))


def finite_polygon_anomaly(
    x: Array,
    height: Array | float,
    vertex_x: Array,
    vertex_z: Array,
    ends: Ends,
    precision: type[np.floating[Any]] = np.float64,
) -> Array:
    """As `polygon_anomaly`, for polygons that run between two signed `ends` across the profile.

    Single `precision` is several times faster, and good to about 1e-5 of the peak.
    """
    x = np.asarray(x, dtype=float)
    vertex_x, vertex_z = np.broadcast_arrays(vertex_x, vertex_z)
    origin, count = x[x.size // 2], vertex_x.shape[-1]
    closed = np.arange(count + 1) % count
    # Vertices go first, so that the two ends of every edge are contiguous slices.
    ring_x = vertex_x.reshape(-1, count).T[closed].astype(float) - origin
    ring_z = vertex_z.reshape(-1, count).T[closed].astype(float)
    step_x, step_z = np.diff(ring_x, axis=0), np.diff(ring_z, axis=0)
    area = np.sum((ring_x[1:] + ring_x[:-1] - 2 * ring_x[:1]) * step_z, axis=0)
    length = np.sqrt(step_x**2 + step_z**2)
    edges = np.stack([step_x, step_z, length * length]) / np.where(length > 0, length, 1)
    ring, edges = np.stack([ring_x, ring_z]).astype(precision), edges.astype(precision)
    stations = np.stack(np.broadcast_arrays(origin - x, height)).astype(precision)
    total = np.empty((len(area), x.size), dtype=precision)
    for rows, part in blocks(len(area), 2 * (count + 1) * total.itemsize, x.size):
        across, down = ring[:, :, rows, None] + stations[:, None, None, part]
        total[rows, part] = _sum_edges(across, down, edges[:, :, rows, None], ends)
    total *= G_MGAL * np.sign(area)[:, None]
    return np.asarray(total.reshape(*vertex_x.shape[:-1], x.size))


def _sum_edges(across: Array, down: Array, edges: Array, ends: Ends) -> Array:
    """For vertices relative to the stations, shaped (vertices, polygons, stations)."""
    along_x, along_z, length = edges
    first = across[:-1] * along_x + down[:-1] * along_z
    aside = across[:-1] * along_z - down[:-1] * along_x
    squared = across * across + down * down + np.sqrt(np.finfo(across.dtype).tiny)

    def half(y: float) -> Array:
        terms = _edge_terms(first, length, aside, squared, y)
        return np.asarray(np.einsum("eps,ep->ps", terms, along_x[..., 0]))

    return between_ends(ends, half)


def _edge_terms(first: Array, length: Array, aside: Array, squared: Array, y: float) -> Array:
    """The bracket, with each pair of logarithms and of angles taken as one."""
    last, reach = first + length, np.sqrt(squared + y * y)
    spread = np.log((reach + y) / np.sqrt(squared))
    terms: Array = last * spread[1:] - first * spread[:-1]
    # The least that the detour by the station can add, which rounding must not take away.
    detour = reach[1:] + reach[:-1]
    np.maximum(detour - length, 2 * y * y / detour, out=detour)
    terms += y * _log1p(2 * length / detour)
    near, far = y * first / reach[:-1], y * last / reach[1:]
    terms -= aside * arctan2(aside * (far - near), aside * aside + near * far)
    return terms


def _log1p(small: Array) -> Array:
    """NumPy's own is vectorised only with AVX-512; this puts back what 1 + x rounds off."""
    whole = 1 + small
    logarithm: Array = np.log(whole) + (small - (whole - 1)) / whole
    return logarithm
