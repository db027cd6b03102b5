"""The anomaly of a two-dimensional polygon, by the line integral of Talwani et al. (1959).

g = 2Gρ ∮ z dθ, with z the depth below the station and θ the angle of the outline seen from it.
For an edge from (x₁, z₁) to (x₂, z₂), measured from the station,

    ∫ z dθ = (x₁z₂ − x₂z₁) · [Δz·ln(r₂/r₁) − Δx·Δθ] / (Δx² + Δz²).

Nothing divides by a slope, and the first factor is zero for a station in line with the edge,
so the form holds on edges, on vertices and inside.
"""

import numpy as np

from ..base import Array
from ..units import G_MGAL

# Station-vertex pairs worked on at once: few enough for the temporaries to stay in cache.
BLOCK = 12_000


def polygon_anomaly(x: Array, height: Array | float, vertex_x: Array, vertex_z: Array) -> Array:
    """The anomaly in mGal per kg/m³ of simple polygons in either winding; lengths in metres.

    `x` and `height` (positive up) describe the stations. The vertices, with depth positive
    down, are shaped (..., vertices), and the result (..., stations).
    """
    x = np.asarray(x, dtype=float)
    height = np.broadcast_to(np.asarray(height, dtype=float), x.shape)
    vertex_x, vertex_z = np.broadcast_arrays(vertex_x, vertex_z)
    ring_x, ring_z = _rings(vertex_x), _rings(vertex_z)
    area = np.sum((ring_x[:, 1:] + ring_x[:, :-1] - 2 * ring_x[:, :1]) * np.diff(ring_z), axis=1)
    anomaly = path_integral(x, height, ring_x, ring_z)
    anomaly *= 2 * G_MGAL * np.sign(area)[:, None]
    return anomaly.reshape(*vertex_x.shape[:-1], x.size)


def path_integral(x: Array, height: Array, path_x: Array, path_z: Array) -> Array:
    """∫ z dθ along paths shaped (paths, vertices), as (paths, stations), in their precision."""
    step_x, step_z = np.diff(path_x)[:, None], np.diff(path_z)[:, None]
    length_squared = step_x**2 + step_z**2
    length_squared[length_squared == 0] = np.inf
    log_weight, angle_weight = 0.5 * step_z / length_squared, step_x / length_squared
    paths, vertices = path_z.shape
    total = np.empty((paths, 1, x.size), dtype=path_z.dtype)
    for rows, stations in blocks(paths, vertices, x.size):
        cross, log_ratio, angle = edge_views(
            path_x[rows, :, None] - x[stations], path_z[rows, :, None] + height[stations]
        )
        log_ratio *= cross
        angle *= cross
        total[rows, :, stations] = log_weight[rows] @ log_ratio - angle_weight[rows] @ angle
    return total[:, 0]


def edge_views(across: Array, down: Array) -> tuple[Array, Array, Array]:
    """x₁z₂ − x₂z₁, ln(r₂²/r₁²) and Δθ of each edge. Both arguments are overwritten.

    They hold the vertices measured from the stations, shaped (paths, vertices, stations).
    """
    cross = across[:, :-1] * down[:, 1:]
    scratch = across[:, 1:] * down[:, :-1]
    cross -= scratch
    angle = across[:, :-1] * across[:, 1:]
    angle += np.multiply(down[:, :-1], down[:, 1:], out=scratch)
    np.arctan2(cross, angle, out=angle)
    across *= across
    down *= down
    across += down
    across += np.finfo(across.dtype).tiny
    np.log(across, out=across)
    return cross, np.subtract(across[:, 1:], across[:, :-1], out=scratch), angle


def blocks(paths: int, vertices: int, stations: int) -> list[tuple[slice, slice]]:
    """Slices of paths and of stations that cover the work in pieces of about `BLOCK` pairs."""
    width = max(1, min(stations, BLOCK // vertices))
    rows = max(1, BLOCK // (vertices * width))
    return [
        (slice(row, row + rows), slice(station, station + width))
        for row in range(0, paths, rows)
        for station in range(0, stations, width)
    ]


def _rings(vertices: Array) -> Array:
    rows = vertices.reshape(-1, vertices.shape[-1])
    return np.concatenate([rows, rows[:, :1]], axis=1, dtype=float)
