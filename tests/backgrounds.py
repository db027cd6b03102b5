"""Backgrounds as field data have them, and how often fits under them are right.

None is drawn from gravfit's own prior. Each takes the stations' coordinates, the peak of the
anomaly that lies on it and a generator, and is about as large as that anomaly.
"""

from functools import partial

import numpy as np
from scipy.interpolate import CubicSpline, RectBivariateSpline

from core import Map, Profile, fit
from tests import geology
from tests.cases import SIMPLE_BODIES, random_case
from tests.solids import covered, random_map


def _frame(x, y):
    """Coordinates from about −0.5 to 0.5. A line has one row of them."""
    places = np.array([x] if y is None else [x, y], dtype=float)
    middle = (places.min(axis=1) + places.max(axis=1))[:, None] / 2
    return (places - middle) / np.ptp(places, axis=1).max()


def _direction(places, rng):
    direction = rng.standard_normal(len(places))
    return direction / np.linalg.norm(direction)


def _sized(curve, peak, rng):
    """With a range of 0.6 to 1.4 peaks, either sign, and a level of its own."""
    size = peak * rng.choice([-1, 1]) * rng.uniform(0.6, 1.4)
    return size * (curve - curve.mean()) / np.ptp(curve) + peak * rng.uniform(-1, 1)


def cubic(x, peak, rng, y=None):
    places = _frame(x, y)
    curves = [
        np.polyval(rng.standard_normal(4), 2 * _direction(places, rng) @ places) for _ in places
    ]
    return _sized(sum(curves), peak, rng)


def deep_source(x, peak, rng, y=None):
    """A cylinder under a line or a sphere under a map, 0.3 to 0.8 of its length down."""
    places = _frame(x, y)
    squared = np.sum((places - rng.uniform(-0.6, 0.6, (len(places), 1))) ** 2, axis=0)
    return _sized((squared + rng.uniform(0.3, 0.8) ** 2) ** -((len(places) + 1) / 2), peak, rng)


def distant_contact(x, peak, rng, y=None):
    """The edge of a slab 0.05 to 0.3 lengths down, up to 0.3 lengths past the last station."""
    places = _frame(x, y)
    along = _direction(places, rng) @ places
    edge = along.max() + rng.uniform(0.02, 0.3)
    return _sized(np.arctan((along - edge) / rng.uniform(0.05, 0.3)), peak, rng)


def overburden(x, peak, rng, y=None):
    """A wedge of cover with hummocks: 8 to 20 across the stations, of 3 to 10% of the peak."""
    places = _frame(x, y)
    knots = np.linspace(-0.5, 0.5, rng.integers(8, 21))
    heights = rng.standard_normal([knots.size] * len(places))
    if y is None:
        hummocks = CubicSpline(knots, heights)(places[0])
    else:
        hummocks = RectBivariateSpline(knots, knots, heights).ev(*places)
    wedge = _sized(_direction(places, rng) @ places, peak, rng)
    return wedge + peak * rng.uniform(0.03, 0.1) * hummocks


def level(x, peak, rng, y=None):
    return np.full(len(x), peak * rng.choice([-1, 1]) * rng.uniform(0.3, 1.5))


def nothing(x, peak, rng, y=None):
    return np.zeros(len(x))


BACKGROUNDS = {
    "cubic": cubic,
    "deep source": deep_source,
    "distant contact": distant_contact,
    "uneven overburden": overburden,
    "level": level,
}
WITH_NONE = BACKGROUNDS | {"none": nothing}


def added(stations, name, seed):
    """The stations with a background under them, and that background."""
    rng, peak = np.random.default_rng([seed, 21]), np.abs(stations.g).max()
    if isinstance(stations, Map):
        under = WITH_NONE[name](stations.x, peak, rng, stations.y)
        return Map(stations.x, stations.y, stations.g + under, "m", height=stations.height), under
    under = WITH_NONE[name](stations.x, peak, rng)
    return Profile(stations.x, stations.g + under, "m"), under


def _band_share(result, under):
    if result.regional is None:
        return 0.0
    return np.mean((result.regional.low <= under) & (under <= result.regional.high))


def _irregular(seed, name, regional):
    case = geology.case(seed, geology.USUAL + geology.OTHER, noise=0.01)
    profile, under = added(case.profile, name, seed)
    result = fit(profile, ["free-form"], density_contrast=case.contrast, regional=regional)
    pairs = [(result.bodies[0].sizes[depth], case.truth[depth]) for depth in geology.DEPTHS]
    return {
        "held": [size.low <= true <= size.high for size, true in pairs],
        "error": [size.value / true - 1 for size, true in pairs],
        "width": (pairs[0][0].high - pairs[0][0].low) / pairs[0][1],
        "converged": result.uncertainty.converged,
        "band": _band_share(result, under),
        "codes": " ".join(warning.code for warning in result.warnings),
    }


def _simple(seed, name, regional, on_map):
    rng = np.random.default_rng([seed, 20])
    if on_map:
        kind = ("sphere", "vertical-cylinder", "finite-cylinder")[seed % 3]
        clean, (truth,) = random_map([kind], rng, noise=0.02)
    else:
        kind = SIMPLE_BODIES[seed % len(SIMPLE_BODIES)]
        clean, truth = random_case(kind, rng, noise=0.02)
    stations, under = added(clean, name, seed)
    result = fit(stations, [kind], regional=regional)
    depth = "depth" if "depth" in truth else "top"
    found = result.bodies[0].parameters[depth]
    return {
        "held": np.mean(list(covered(result.bodies[0], truth))),
        "depth held": found.low <= truth[depth] <= found.high,
        "error": found.value / truth[depth] - 1,
        "width": (found.high - found.low) / truth[depth],
        "band": _band_share(result, under),
        "codes": " ".join(warning.code for warning in result.warnings),
    }


def _columns(rows):
    rows = list(rows)
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}


def irregular_bodies(name, seeds, regional="smooth", each=map):
    """Any shape, with the contrast given and 1% noise: a row for each seed."""
    return _columns(each(partial(_irregular, name=name, regional=regional), seeds))


def simple_bodies(name, seeds, regional="smooth", on_map=False, each=map):
    """The right kind of body, with 2% noise: a row for each seed."""
    return _columns(each(partial(_simple, name=name, regional=regional, on_map=on_map), seeds))
