"""Cases that tempt a fit to a confident wrong answer, for the tests and the validation tables.

Two bodies that may change places, and shallow bodies under hills. The ground is checked here
apart from the code under test.
"""

import numpy as np

from core import Map, Profile, fit
from tests import geology
from tests.cases import closed_form

PAIR = ("sphere", "horizontal-cylinder")
G = 6.6743e-6


def pair(seed, noise=0.02):
    """A sphere and a cylinder of opposite signs: the profile, their contrasts and their places."""
    rng = np.random.default_rng([seed, 21])
    x, places = np.linspace(0, 2000, 81), rng.permutation(rng.uniform([450, 1250], [750, 1550]))
    contrasts = rng.choice([-1, 1]) * rng.uniform(300, 800, 2) * [1, -1]
    depths = rng.uniform(90, 220, 2)
    radii = depths * rng.uniform([0.5, 0.3], [0.8, 0.5])
    amplitudes = G * contrasts * np.pi * radii**2 * [4 / 3 * radii[0], 2]
    curves = [
        closed_form(*body) for body in zip(PAIR, [x, x], amplitudes, places, depths, strict=True)
    ]
    g = sum(curves) + noise * np.abs(curves).max() * rng.standard_normal(x.size)
    return Profile(x, g + 1 + x / 4000, "m"), contrasts.round().tolist(), places


def arrangement(seed, with_contrasts, noise=0.02):
    """Whether the best fit has each body in its place, any alternative has, and there is one."""
    profile, contrasts, places = pair(seed, noise)
    given = contrasts if with_contrasts else [None, None]
    bodies = [{"kind": kind, "density_contrast": c} for kind, c in zip(PAIR, given, strict=True)]
    result = fit(profile, bodies, regional="linear", uncertainty=False)
    right = [
        np.allclose([body.parameters["x0"].value for body in found.bodies], places, atol=100)
        for found in (result, *result.alternatives)
    ]
    return right[0], any(right), "multiple-solutions" in {w.code for w in result.warnings}


def under_hills(seed):
    """A wide, dense body just under a hill, on a line with 100 m of relief."""
    rng = np.random.default_rng([seed, 22])
    x, crest = np.linspace(0, 1000, 51), rng.uniform(400, 600)
    height = 200 + 50 * np.cos((x - crest) / rng.uniform(70, 130)) + rng.normal(0, 2, x.size)
    left, right = crest - rng.uniform(20, 90), crest + rng.uniform(20, 90)
    top = 3 - height[(x > left - 20) & (x < right + 20)].min()
    outline = [[left, top], [right, top], [right + 60, top + 90], [left, top + 90]]
    g = geology.anomaly(outline, 500, x, height)
    return Profile(x, g + 0.02 * g.max() * rng.standard_normal(x.size), "m", height=height)


def hill(x, y):
    return 100 + 40 * np.exp(-((x - 150) ** 2 + (y - 140) ** 2) / 70**2)


def under_a_hill_on_a_map(seed):
    """A dense sphere that all but crops out, under a grid of 21 by 21 stations."""
    x, y = (axis.ravel() for axis in np.meshgrid(*[np.linspace(0, 300, 21)] * 2))
    down = hill(x, y) - 110
    g = G * 900 * 4 / 3 * np.pi * 24**3 * down / ((x - 155) ** 2 + (y - 140) ** 2 + down**2) ** 1.5
    g += 0.02 * g.max() * np.random.default_rng(seed).standard_normal(x.size)
    return Map(x, y, g, "m", height=hill(x, y))


def height_in_the_air(result):
    """The most that the best fit or a drawn sample stands above the ground of a line."""
    outlines = [body.outline for body in result.bodies] + result.uncertainty.outlines
    profile, steps, most = result.profile, np.linspace(0, 1, 400)[:, None, None], -np.inf
    for outline in map(np.array, outlines):
        x, depth = (outline[:-1] + steps * np.diff(outline, axis=0)).reshape(-1, 2).T
        most = max(most, np.max(-depth - np.interp(x, profile.x, profile.height)))
    return most
