"""The anomaly of a two-dimensional polygon, by the line integral of Talwani et al. (1959).

g = 2Gρ ∮ z dθ, with z the depth below the station and θ the angle of the outline seen from it.
For an edge from (x₁, z₁) to (x₂, z₂), measured from the station,

    ∫ z dθ = (x₁z₂ − x₂z₁) · [Δz·ln(r₂/r₁) − Δx·Δθ] / (Δx² + Δz²).

Nothing divides by a slope, and the first factor is zero for a station in line with the edge,
so the form holds on edges, on vertices and inside. That factor is also linear in the station's
position, so the sum over edges is a matrix product with one logarithm and one angle a vertex.
"""

from math import prod
from typing import Any

import numpy as np

from ..base import Array
from ..units import G_MGAL
from .angles import angle_from_down

# Bytes of each temporary array: few enough for all of them to stay in cache.
BLOCK = 200_000


def polygon_anomaly(
    x: Array,
    height: Array | float,
    vertex_x: Array,
    vertex_z: Array,
    precision: type[np.floating[Any]] = np.float64,
) -> Array:
    """The anomaly in mGal per kg/m³ of simple polygons in either winding; lengths in metres.

    `x` and `height` (positive up) describe the stations. The vertices, with depth positive
    down, are shaped (..., vertices), and the result (..., stations).
    """
    x = np.asarray(x, dtype=float)
    vertex_x, vertex_z = np.broadcast_arrays(vertex_x, vertex_z)
    origin = x[x.size // 2]
    ring_x, ring_z = _rings(vertex_x) - origin, _rings(vertex_z)
    stations = np.ones((3, x.size))
    stations[1], stations[2] = x - origin, height
    area = np.sum((ring_x[:, 1:] + ring_x[:, :-1] - 2 * ring_x[:, :1]) * np.diff(ring_z), axis=1)
    # Lengths near 1 keep the logarithms, and so their rounding errors, small.
    length = np.ptp(x) or 1.0
    stations[1:] /= length
    ring_x, ring_z = (np.asarray(ring / length, dtype=precision) for ring in (ring_x, ring_z))
    total = sum_edges(stations.astype(precision), ring_x, ring_z, *edge_weights(ring_x, ring_z))
    anomaly: Array = total * (2 * G_MGAL * length * np.sign(area)[:, None])
    return anomaly.reshape(*vertex_x.shape[:-1], x.size)


def edge_weights(path_x: Array, path_z: Array) -> tuple[Array, Array]:
    """What multiplies Δln r² and −Δθ in ∫ z dθ, for paths shaped (paths, vertices).

    Each is shaped (3, paths, edges): the terms in 1, in a station's x and in its height.
    """
    step_x, step_z = np.diff(path_x), np.diff(path_z)
    length_squared = step_x**2 + step_z**2
    length_squared[length_squared == 0] = np.inf
    cross = np.stack([path_x[:, :-1] * step_z - path_z[:, :-1] * step_x, -step_z, -step_x])
    log_weight = cross * (0.5 * step_z / length_squared)
    cross *= step_x / length_squared
    return log_weight, cross


def sum_edges(
    stations: Array, path_x: Array, path_z: Array, log_weight: Array, angle_weight: Array
) -> Array:
    """Σ over edges of log_weight·Δln r² − angle_weight·Δθ, shaped (paths, stations).

    The rows of `stations` multiply the terms of the weights. The first three are 1, x and height.
    Single-precision arguments are worked on in single precision.
    """
    paths, vertices = path_z.shape
    ones = np.ones_like(path_z)
    # As matrix products, the differences are several times faster than by broadcasting.
    from_x, from_z = np.stack([path_x, -ones], axis=-1), np.stack([path_z, ones], axis=-1)
    by_log, by_angle = _at_vertices(log_weight), _at_vertices(angle_weight)
    overhangs = bool(path_z.min(initial=np.inf) + stations[2].min() < 0)
    total = np.empty((paths, stations.shape[1]), dtype=path_z.dtype)
    tiny = np.finfo(path_z.dtype).tiny
    space = np.empty((4, max(vertices, BLOCK // path_z.itemsize)), dtype=path_z.dtype)
    for rows, part in blocks(paths, vertices * path_z.itemsize, stations.shape[1]):
        across = _product(from_x[rows], stations[:2, part], space[0])
        down = _product(from_z[rows], stations[0:3:2, part], space[1])
        squared, spare = space[2:, : across.size].reshape(2, *across.shape)
        np.square(across, out=squared)
        squared += np.square(down, out=spare)
        squared += tiny
        terms = by_log[rows] @ np.log(squared, out=spare)
        # Measured from straight down, the angle jumps only on an edge that passes overhead.
        angle = angle_from_down(across, down, np.sqrt(squared, out=squared), overhangs)
        terms += by_angle[rows] @ angle
        if overhangs:
            turns = np.rint((angle[:, 1:] - angle[:, :-1]) * (0.5 / np.pi))
            terms -= 2 * np.pi * (angle_weight[:, rows].swapaxes(0, 1) @ turns)
        np.einsum("pks,ks->ps", terms, stations[:, part], out=total[rows, part])
    return total


def blocks(paths: int, bytes_each: int, stations: int) -> list[tuple[slice, slice]]:
    """Slices of paths and stations that fit in `BLOCK`, at `bytes_each` a path and station."""
    width = max(1, min(stations, BLOCK // bytes_each))
    rows = max(1, BLOCK // (bytes_each * width))
    return [
        (slice(row, row + rows), slice(station, station + width))
        for row in range(0, paths, rows)
        for station in range(0, stations, width)
    ]


def _product(vertices: Array, stations: Array, space: Array) -> Array:
    shape = (*vertices.shape[:2], stations.shape[1])
    product = space[: prod(shape)].reshape(-1, shape[2])
    return np.matmul(vertices.reshape(-1, 2), stations, out=product).reshape(shape)


def _at_vertices(weight: Array) -> Array:
    """Weights on differences along edges, as weights on values: (paths, terms, vertices)."""
    terms, paths, edges = weight.shape
    at_vertices = np.zeros((terms, paths, edges + 1), dtype=weight.dtype)
    at_vertices[..., 1:] = weight
    at_vertices[..., :-1] -= weight
    return at_vertices.swapaxes(0, 1)


def _rings(vertices: Array) -> Array:
    rows = vertices.reshape(-1, vertices.shape[-1])
    return np.concatenate([rows, rows[:, :1]], axis=1, dtype=float)
