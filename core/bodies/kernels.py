"""The integrals behind the bodies that have a size: polygons, rectangles and discs.

They take many candidates at once, since a search and a sampler spend most of their time here.
"""

from collections.abc import Callable
from math import prod
from typing import Any

import numpy as np

from ..base import Array
from ..units import G_MGAL

# Bytes of each temporary array: few enough for all of them to stay in cache.
BLOCK = 200_000

# Keeps the logarithm finite at a station on a corner.
TINY = 1e-100
# A station on the rim is moved this share of the radius, to where the integrals are finite.
RIM_OFFSET = 1e-13
# 2·atan(t) = t·(c + Σ residue/(t² + pole)) to 4e-7 for |t| ≤ 1: a minimax fit.
ARCTANGENT_CONSTANT = 0.47477812985793927
ARCTANGENT_TERMS = (4.145818472572746, 4.4855542732522915), (0.7843034640643952, 1.3050910337227999)
# Where a body starts and ends across the profile, measured from it.
StrikeEnds = tuple[float, float]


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

    This is the line integral of Talwani et al. (1959): g = 2Gρ ∮ z dθ, with z the depth below
    the station and θ the angle of the outline seen from it. For an edge from (x₁, z₁) to
    (x₂, z₂), measured from the station,

        ∫ z dθ = (x₁z₂ − x₂z₁) · [Δz·ln(r₂/r₁) − Δx·Δθ] / (Δx² + Δz²).

    Nothing divides by a slope, and the first factor is zero for a station in line with the edge,
    so the form holds on edges, on vertices and inside. That factor is also linear in the
    station's position, so the sum over edges is a matrix product with one logarithm and one
    angle a vertex.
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


def between_ends(ends: StrikeEnds, half: Callable[[float], Array]) -> Array:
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
    ends: StrikeEnds,
    precision: type[np.floating[Any]] = np.float64,
) -> Array:
    """As `polygon_anomaly`, for polygons that run between two signed `ends` across the profile.

    For an edge with unit direction t, seen from a station, u = P·t runs along it and
    w = x·t_z − z·tₓ is the distance to its line. With R = √(u² + w² + y²), a polygon that runs
    from the profile to y gives (the problem of Rasmussen & Pedersen, 1979)

        g = Gρ Σ tₓ·[u·asinh(y/√(u² + w²)) + y·asinh(u/√(w² + y²)) − w·atan(u·y/(w·R))]

    between the ends of each edge. That is odd in y, so any two ends follow by subtraction.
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
        total[rows, part] = _sum_finite_edges(across, down, edges[:, :, rows, None], ends)
    total *= G_MGAL * np.sign(area)[:, None]
    return np.asarray(total.reshape(*vertex_x.shape[:-1], x.size))


def _sum_finite_edges(across: Array, down: Array, edges: Array, ends: StrikeEnds) -> Array:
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
    """The bracket in `finite_polygon_anomaly`, with each pair of logarithms or angles as one."""
    last, reach = first + length, np.sqrt(squared + y * y)
    spread = np.log((reach + y) / np.sqrt(squared))
    terms: Array = last * spread[1:] - first * spread[:-1]
    # r₁ + r₂ − length has this lower bound, which rounding must not take it under.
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


def rectangle_potential(xs: tuple[Array, Array], ys: tuple[Array, Array], h: Any) -> Array:
    """∫ dA/distance over a level rectangle with these sides, from h off its plane.

    V = x·ln(y + R) + y·ln(x + R) − h·atan(xy/(hR)), between the sides (Nagy et al., 2000).
    """
    reach = [[np.sqrt(x * x + y * y + (h * h + TINY)) for y in ys] for x in xs]
    potential: Any = 0.0
    for side, sign in enumerate((-1, 1)):
        x, y, (near, far) = xs[side], ys[side], reach[side]
        terms = x * np.log((ys[1] + far) / (ys[0] + near + TINY))
        terms = terms + y * np.log((xs[1] + reach[1][side]) / (xs[0] + reach[0][side] + TINY))
        # Two arctangents as one: their difference is the angle of a quotient of complex numbers.
        first, last = x * ys[0] / near, x * ys[1] / far
        terms -= h * arctan2(h * (last - first), h * h + first * last)
        potential = potential + sign * terms
    return np.asarray(potential)


def disc_potential(a: Any, r: Array, h: Any) -> Array:
    """∫ dA/distance over a disc of radius a, from r off its axis and h off its plane.

    V = 2√S·E + 2(a² − r²)/√S·K + 2h²c/√S·Π − 2πh·[r < a], with S = (a + r)² + h² and
    c = (a − r)/(a + r). The elliptic integrals have the complementary modulus
    √(((a − r)² + h²)/S), and Π the characteristic 1 − c².
    """
    inner, outer, squared = a - r, a + r, h * h
    inner = np.where(inner == 0, RIM_OFFSET * a, inner)
    root = np.sqrt(outer * outer + squared)
    modulus, c = np.sqrt(inner * inner + squared) / root, inner / outer
    plain = 2 * a * outer + squared, 2 * a * inner + squared
    first_two, third = _elliptic(modulus, plain, c)
    potential: Array = 2 * (first_two + squared * third) / root - 2 * np.pi * h * (inner > 0)
    return potential


def _elliptic(modulus: Array, plain: tuple[Any, Any], c: Array) -> tuple[Array, Array]:
    """Two cases of ∫ (a·cos² + b·sin²) / [(cos² + p²·sin²)·√(cos² + modulus²·sin²)] to 90°.

    The first has the `plain` a and b, with p = 1; the second has a = b = p = c. Bulirsch's
    arithmetic-geometric means take all stations in each step, and so are many times faster than
    SciPy's Carlson integrals.
    """
    (plain_a, plain_b), a, b, p = plain, c, np.sign(c), np.abs(c)
    mean: Any = 1.0
    for _ in range(_mean_steps(float(np.fmin.reduce(modulus, axis=None)))):
        product = modulus * mean
        ratio = product / p
        plain_a, plain_b = plain_a + plain_b / mean, 2 * (plain_b + plain_a * modulus)
        a, b, p = a + b / p, 2 * (b + a * ratio), p + ratio
        mean, modulus = mean + modulus, 2 * np.sqrt(product)
    scale = np.pi / 2 / mean
    return scale * (plain_b + plain_a * mean) / (2 * mean), scale * (b + a * mean) / (mean + p)


def _mean_steps(least_modulus: float) -> int:
    """How many steps the slowest station takes to reach full precision."""
    steps, ratio = 1, max(least_modulus, RIM_OFFSET / 2)
    while ratio < 1 - 1e-7:
        steps, ratio = steps + 1, 2 * ratio**0.5 / (1 + ratio)
    return steps


def arctan2(across: Array, down: Array) -> Array:
    """As NumPy's, for two arrays of one shape and precision.

    Without AVX-512, as on most laptops, NumPy computes each arctan2 on its own. Here an angle is
    twice the arctangent of a/(r + d), which lies within ±1. In single precision that arctangent
    is a rational function, so that NumPy vectorises every step.
    """
    distance = np.sqrt(across * across + down * down + np.finfo(across.dtype).tiny)
    return angle_from_down(across.copy(), down.copy(), distance, upward=bool(down.min() < 0))


def angle_from_down(across: Array, down: Array, distance: Array, upward: bool) -> Array:
    """arctan2(across, down), given the hypotenuse, which must not be zero.

    All three arrays are overwritten. `upward` says that `down` may be negative.
    """
    if not upward:
        return _double_arctangent(across, down, distance)
    above, half_turn = down < 0, np.copysign(across.dtype.type(np.pi), across)
    angle = _double_arctangent(across, np.abs(down, out=down), distance)
    return np.subtract(half_turn, angle, out=angle, where=above)


def _double_arctangent(across: Array, down: Array, distance: Array) -> Array:
    distance += down
    across /= distance
    if across.dtype != np.float32:
        return np.multiply(np.arctan(across, out=across), 2, out=across)
    (first_residue, first_pole), (second_residue, second_pole) = ARCTANGENT_TERMS
    squared = np.square(across, out=down)
    factor = np.divide(first_residue, np.add(squared, first_pole, out=distance), out=distance)
    squared += second_pole
    factor += np.divide(second_residue, squared, out=squared)
    factor += ARCTANGENT_CONSTANT
    across *= factor
    return across
