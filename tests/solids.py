"""Random bodies with a size, under profiles and maps, for the tests and the validation tables.

The anomalies come from quadrature and SciPy's elliptic integrals, apart from the code under test.
"""

import numpy as np
from scipy.special import elliprf, elliprg, elliprj

from core import Map, Profile
from tests.cases import closed_form

G = 6.6743e-11 * 1e5
SIZED = ["block", "thick-cylinder"]
ON_MAPS = ["sphere", "vertical-cylinder", "finite-cylinder", *SIZED]
NODES, WEIGHTS = np.polynomial.legendre.leggauss(48)


def _over_depth(sheet, top, bottom):
    depths = top + (bottom - top) * (NODES + 1) / 2
    return (
        sum(weight * sheet(z) for z, weight in zip(depths, WEIGHTS, strict=True))
        * (bottom - top)
        / 2
    )


def dipping_block(x, density, top, bottom, width, dip, x0):
    def sheet(z):
        middle = x0 + (z - top) / np.tan(np.radians(dip)) - x
        return np.arctan((middle + width / 2) / z) - np.arctan((middle - width / 2) / z)

    return 2 * G * density * _over_depth(sheet, top, bottom)


def prism(east, north, density, top, bottom, width, length, azimuth):
    turned = (east + 1j * north) * np.exp(1j * np.radians(azimuth))

    def solid_angle(z):
        corners = [(turned.real + i * width / 2, turned.imag + j * length / 2, i * j)
                   for i in (-1, 1) for j in (-1, 1)]  # fmt: skip
        return sum(s * np.arctan(u * v / z / np.sqrt(u * u + v * v + z * z)) for u, v, s in corners)

    return G * density * _over_depth(solid_angle, top, bottom)


def cylinder(r, density, top, bottom, radius):
    def disc(h):
        s, c = (radius + r) ** 2 + h * h, (radius - r) / (radius + r)
        q = ((radius - r) ** 2 + h * h) / s
        k = elliprf(0, q, 1)
        third = k + (1 - c * c) / 3 * elliprj(0, q, 1, c * c)
        terms = 4 * s * elliprg(0, q, 1) + 2 * (radius**2 - r * r) * k + 2 * h * h * c * third
        return terms / np.sqrt(s) - 2 * np.pi * h * (r < radius)

    return G * density * (disc(top) - disc(bottom))


def anomaly(kind, x, y, x0, y0=0.0, **values):
    """Lengths in metres. `y` is None on a profile."""
    if kind == "block":
        return dipping_block(x, x0=x0, **values) if y is None else prism(x - x0, y - y0, **values)
    r = np.hypot(x - x0, 0 if y is None else y - y0)
    return cylinder(r, **values) if kind in SIZED else closed_form(kind, r, x0=0, **values)


def random_body(kind, rng, span, on_map):
    """All but its position. Tops lie at 3 to 10% of the span."""
    top, sign = span * rng.uniform(0.03, 0.1), rng.choice([-1, 1])
    truth = {"top": top, "bottom": top * rng.uniform(2, 4)}
    if kind not in SIZED:
        truth = truth if kind == "finite-cylinder" else {"depth": top}
        peak = sign * span / 2000 * rng.uniform(0.5, 1)
        return truth | {"amplitude": peak / closed_form(kind, 0.0, 1.0, 0.0, **truth)}
    truth["density"] = sign * rng.uniform(150, 900)
    if kind == "thick-cylinder":
        return truth | {"radius": span * rng.uniform(0.04, 0.15)}
    if not on_map:
        return truth | {"width": span * rng.uniform(0.05, 0.25), "dip": rng.uniform(40, 140)}
    width = span * rng.uniform(0.06, 0.16)
    return truth | {
        "width": width,
        "length": width * rng.uniform(1.2, 3),
        "azimuth": rng.uniform(0, 180),
    }


def _span(rng):
    return np.exp(rng.uniform(np.log(20), np.log(50_000)))


def random_profile(kind, rng, noise=0.0):
    """20 m to 50 km long and uneven; `noise` is a share of the peak. Returns the truth too."""
    span, count, start = _span(rng), rng.integers(40, 120), rng.choice([0.0, 600_000.0])
    x = start + span * (np.arange(count) + rng.uniform(-0.45, 0.45, count)) / count
    truth = random_body(kind, rng, span, False) | {"x0": start + span * rng.uniform(0.3, 0.7)}
    g = anomaly(kind, x, None, **truth)
    return Profile(x, g + noise * np.abs(g).max() * rng.standard_normal(count), "m"), truth


def random_map(kinds, rng, noise=0.0, field=None, plane=False, stations=None):
    """Scattered stations at any scale and place, over one body or two of opposite sign.

    `field` names the covariance of correlated noise, whose reach is 4 to 15% of the map.
    """
    span, count = _span(rng), stations or rng.integers(150, 500)
    origin = rng.choice([0.0, 1.0]) * np.array([600_000.0, 5_000_000.0])
    sides = span * rng.permutation([1, rng.uniform(0.7, 1)])
    x, y = (origin + sides * rng.random((count, 2))).T
    places = rng.uniform(0.3, 0.7, (1, 2))
    if len(kinds) == 2:
        way = np.exp(2j * np.pi * rng.random()) * rng.uniform(0.17, 0.27, 2) * [1, -1]
        places = 0.5 + np.column_stack([way.real, way.imag])
    truths, g = [], 0.0
    for kind, (x0, y0) in zip(kinds, origin + sides * places, strict=True):
        truth = random_body(kind, rng, span, True) | {"x0": x0, "y0": y0}
        linear = "density" if kind in SIZED else "amplitude"
        if truths and truth[linear] * g.sum() > 0:
            truth[linear] *= -1
        truths.append(truth)
        g = g + anomaly(kind, x, y, **truth)
    peak = np.abs(g).max()
    if plane:
        g = g + peak * rng.uniform(-1, 1, 3) @ [
            np.ones(count),
            *((np.array([x, y]).T - origin).T / span),
        ]
    errors = rng.standard_normal(count)
    if field:
        apart = np.hypot(x - x[:, None], y - y[:, None]) / (span * rng.uniform(0.04, 0.15))
        covariance = np.exp(-apart if field == "exponential" else -0.5 * apart**2)
        errors = np.linalg.cholesky(0.95 * covariance + 0.05 * np.eye(count)) @ errors
    return Map(x, y, g + noise * peak * errors, "m"), truths


def _nearest(name, true, found):
    """An azimuth and the one half a turn on are the same."""
    return (true - found + 90) % 180 + found - 90 if name == "azimuth" else true


def worst_error(body, truth):
    """The largest relative error; a position's is over the depth, and an azimuth's in radians."""
    depth, found = truth.get("depth") or truth["top"], body.values()
    scale = truth | {"x0": depth, "y0": depth, "azimuth": np.degrees(1)}
    return max(
        abs((found[n] - _nearest(n, true, found[n])) / scale[n]) for n, true in truth.items()
    )


def covered(body, truth):
    """For each free parameter, whether its 95% interval holds the truth."""
    free = {name: q for name, q in body.parameters.items() if not q.fixed}
    return [q.low <= _nearest(name, truth[name], q.value) <= q.high for name, q in free.items()]
