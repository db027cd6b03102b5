"""Bodies as geologists draw them, and their anomalies by quadrature.

The truths owe nothing to gravfit: neither the outlines, which are not the free-form prior, nor the
anomaly, which is a sum of thin horizontal sheets.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

from core import Profile, fit

TWO_G = 2 * 6.6743e-11 * 1e5
SHEETS = 600
DEPTHS = ["depth_to_top", "depth_to_centre", "depth_to_base"]


def block(rng):
    lean = rng.choice([0, rng.uniform(-0.5, 0.5)])
    return [0, 1, 1 + lean, lean], [0, 0, 1, 1]


def wedge(rng):
    if rng.random() < 0.5:
        return [0, 1, rng.uniform(0, 1)], [0, 0, 1]  # a keel
    return [0, 1, 1], [rng.uniform(0, 0.7), 0, 1]  # pinching out sideways


def lens(rng):
    x, upper = np.linspace(0, 1, 21), rng.uniform(0.25, 0.75)
    bulge = 4 * x * (1 - x)
    return [*x, *x[-2:0:-1]], [*(-upper * bulge), *((1 - upper) * bulge[-2:0:-1])]


def pluton(rng):
    left, right = rng.uniform(0.05, 0.35, 2)
    return [left, 1 - right, 1, 0], [0, 0, 1, 1]


def stepped(rng):
    at, throw = rng.uniform(0.35, 0.7), rng.uniform(0.15, 0.5)
    return [0, at, at, 1, 1, 0], [0, 0, throw, throw, 1, 1]


def lobed(rng):
    """Round swellings of the outline, each with a place and a width of its own."""
    angle, radius = np.linspace(0, 2 * np.pi, 60, endpoint=False), 1.0
    for place in rng.uniform(0, 2 * np.pi, rng.integers(2, 5)):
        swelling = np.exp(rng.uniform(3, 8) * (np.cos(angle - place) - 1))
        radius = radius + rng.uniform(0.2, 0.5) * swelling
    return radius * np.cos(angle), radius * np.sin(angle)


def laccolith(rng):
    x = np.linspace(0, 1, 25)
    return x, -(np.sin(np.pi * x) ** rng.uniform(0.7, 2))


def mushroom(rng):
    cap, stem = rng.uniform(0.3, 0.6), rng.uniform(0.15, 0.3)
    left, right = 0.5 - stem, 0.5 + stem
    return [0, 1, 1, right, right, left, left, 0], [0, 0, cap, cap, 1, 1, cap, cap]


def tilted(rng):
    throw = rng.uniform(0.1, 0.5)
    return [0, 1, 1, 0], [0, throw, 1 + throw, 1]


def boulder(rng):
    angle = (np.arange(7) + rng.uniform(0, 0.8, 7)) * 2 * np.pi / 7
    radius = rng.uniform(0.7, 1, 7)
    return radius * np.cos(angle), radius * np.sin(angle)


def _layer(middle, rng):
    """A bed of one vertical thickness, along a curve at even steps."""
    x = np.linspace(0, 1, middle.size)
    return [*x, *x[::-1]], [*middle, *(middle[::-1] + rng.uniform(0.15, 0.6) * np.ptp(middle))]


def syncline(rng):
    """Round at the hinge, with straight limbs or ones that flatten out; often lopsided."""
    along = np.linspace(0, 1, 41) ** rng.choice([1, rng.uniform(0.7, 1.4)])
    return _layer(np.sin(np.pi * along) ** rng.choice([1, 2]), rng)


def thin_syncline(rng):
    """The hardest: its top is at the tips of two thin limbs, which hold little of its mass."""
    x = np.linspace(0, 1, 31)
    roof = 4 * x * (1 - x)
    return [*x, *x[::-1]], [*roof, *(roof[::-1] + rng.uniform(0.15, 0.35))]


def anticline(rng):
    x, z = syncline(rng)
    return x, -np.array(z)


def trough(rng):
    """A concentric fold: part of a ring, whose limbs may stand upright and end unevenly."""
    angle = np.linspace(*rng.uniform([-1.57, 0.9], [-0.9, 1.57]), 30)
    radius = np.repeat([1, rng.uniform(0.6, 0.88)], angle.size)
    angle = np.append(angle, angle[::-1])
    return radius * np.sin(angle), radius * np.cos(angle)


def chevron(rng):
    hinge = rng.uniform(0.35, 0.65)
    limbs = np.interp(np.linspace(0, 1, 41), [0, hinge, 1], [0, 1, rng.uniform(0, 0.3)])
    return _layer(rng.choice([-1, 1]) * limbs, rng)


def dyke(rng):
    """At its true size: 4–25 thick and 80–300 high, upright or dipping at 45° or more."""
    width, height = rng.uniform([4, 80], [25, 300])
    run = height * rng.choice([0, np.tan(np.radians(rng.uniform(0, 45)))], p=[0.3, 0.7])
    return [0, width, width + run, run], [0, 0, height, height]


USUAL = (block, wedge, lens, pluton, stepped, lobed)
OTHER = (laccolith, mushroom, tilted, boulder)
FOLDS = (syncline, thin_syncline, anticline, trough, chevron)
DYKES = (dyke,)


@dataclass(frozen=True)
class Case:
    family: str
    profile: Profile
    contrast: float
    outline: np.ndarray  # rows of (x, depth), in metres
    truth: dict  # by the names of a result's sizes


def sheets(outline):
    """The depth, thickness, left end and right end of every thin sheet in an outline."""
    (x1, z1), (x2, z2) = outline.T, np.roll(outline, -1, axis=0).T
    thickness = np.ptp(z1) / SHEETS
    rows = []
    for z in z1.min() + thickness * (np.arange(SHEETS) + 0.5):
        cut = (z1 < z) != (z2 < z)
        ends = np.sort(x1[cut] + (z - z1[cut]) * (x2 - x1)[cut] / (z2 - z1)[cut])
        rows += [(z, thickness, left, right) for left, right in ends.reshape(-1, 2)]
    return np.array(rows).T


def anomaly(outline, contrast, x, height=0.0):
    depth, thickness, left, right = sheets(np.asarray(outline, dtype=float))[:, :, None]
    angle = np.arctan((right - x) / (depth + height)) - np.arctan((left - x) / (depth + height))
    return TWO_G * contrast * np.sum(angle * thickness, axis=0)


def case(seed, families=USUAL, noise=0.02):
    """60–260 wide, 40–170 thick and 15–70 down, under 61 stations over 1,000; at any scale."""
    rng = np.random.default_rng([seed, 11])
    family = families[seed % len(families)]
    unit = np.column_stack(family(rng)).astype(float)
    own_size = np.ptp(unit, axis=0)
    unit = (unit - unit.min(axis=0)) / own_size
    unit[:, 0] = (unit[:, 0] - 0.5) * rng.choice([-1, 1])
    size, place = rng.uniform([60, 40], [260, 170]), rng.uniform([400, 15], [600, 70])
    size = own_size if family in DYKES else size
    scale, origin = 10 ** rng.uniform(-1.5, 2), rng.choice([0, rng.uniform(-1e3, 1e5)])
    outline = scale * (unit * size + place + [origin, 0])
    contrast = round(rng.choice([-1, 1]) * rng.uniform(150, 900))
    x = scale * (origin + np.linspace(0, 1000, 61))
    g = anomaly(outline, contrast, x)
    g += noise * np.abs(g).max() * rng.standard_normal(x.size)
    depth, thickness, left, right = sheets(outline)
    areas = thickness * (right - left)
    truth = {
        "depth_to_top": outline[:, 1].min(),
        "depth_to_centre": np.average(depth, weights=areas),
        "depth_to_base": outline[:, 1].max(),
        "excess_mass": contrast * areas.sum(),
    }
    return Case(family.__name__, Profile(x, g, "m"), contrast, outline, truth)


def _fitted(seed, families, kind, doubt):
    drawn = case(seed, families)
    stated = drawn.contrast / np.random.default_rng(seed).uniform(1 - doubt, 1 + doubt)
    ranges = {"density": sorted([stated * (1 - doubt), stated * (1 + doubt)])}
    with threadpool_limits(1):
        result = fit(drawn.profile, [kind], ranges=ranges)
    pairs = [(result.bodies[0].sizes[name], drawn.truth[name]) for name in DEPTHS]
    return {
        "held": [size.low <= true <= size.high for size, true in pairs],
        "error": [size.value / true - 1 for size, true in pairs],
        "width": (pairs[0][0].high - pairs[0][0].low) / pairs[0][1],
        "converged": result.uncertainty.converged,
    }


def measured(seeds, families=USUAL, kind="free-form", doubt=0.0, each=map):
    """A row for each seed. The contrast lies anywhere within `doubt` of the one that is stated."""
    rows = list(each(partial(_fitted, families=families, kind=kind, doubt=doubt), seeds))
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}
