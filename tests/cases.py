"""Random cases with known answers, for the tests and for the validation tables.

The anomalies are written out here from the papers' equations, apart from the code under test.
"""

import numpy as np

from core import Profile

SIMPLE_BODIES = [
    "sphere",
    "horizontal-cylinder",
    "vertical-cylinder",
    "finite-cylinder",
    "dipping-sheet",
]


def closed_form(kind, x, amplitude, x0, depth=None, top=None, bottom=None, dip=None):
    u = x - x0
    if kind == "sphere":
        return amplitude * depth / (u**2 + depth**2) ** 1.5
    if kind == "horizontal-cylinder":
        return amplitude * depth / (u**2 + depth**2)
    if kind == "vertical-cylinder":
        return amplitude / np.hypot(u, depth)
    if kind == "finite-cylinder":
        return amplitude * (1 / np.hypot(u, top) - 1 / np.hypot(u, bottom))
    beta = np.radians(dip)
    v = u - (bottom - top) / np.tan(beta)
    logarithm = 0.5 * np.log((v**2 + bottom**2) / (u**2 + top**2))
    angle = np.arctan(u / top) - np.arctan(v / bottom)
    return amplitude * (np.sin(beta) * logarithm + np.cos(beta) * angle)


def random_case(kind, rng, noise=0.0, autocorrelation=0.0, stations=None):
    """20 m to 50 km long, either sign, uneven, off centre, half of them from x = 600,000.

    `noise` is a share of the peak. Returns the profile and the true parameters.
    """
    length = np.exp(rng.uniform(np.log(20), np.log(50_000)))
    count = stations or rng.integers(40, 200)
    start = rng.choice([0.0, 600_000.0])
    x = start + length * (np.arange(count) + rng.uniform(-0.45, 0.45, count)) / count
    truth = {"x0": start + length * rng.uniform(0.25, 0.75)}
    depth = length * rng.uniform(0.03, 0.15)
    if kind in SIMPLE_BODIES[:3]:
        truth["depth"] = depth
    else:
        truth |= {"top": depth, "bottom": depth * rng.uniform(2, 5)}
    if kind == "dipping-sheet":
        truth["dip"] = rng.uniform(25, 155)
    peak = length / 2000 * rng.uniform(0.3, 1)
    unit_peak = np.abs(closed_form(kind, x, 1.0, **truth)).max()
    truth["amplitude"] = rng.choice([-1, 1]) * peak / unit_peak
    errors = rng.standard_normal(count)
    for i in range(1, count):
        errors[i] = autocorrelation * errors[i - 1] + np.sqrt(1 - autocorrelation**2) * errors[i]
    return Profile(x, closed_form(kind, x, **truth) + noise * peak * errors, "m"), truth


def worst_error(body, truth):
    """The largest relative error of a fitted body; that of x0 is relative to the depth."""
    scale = {**truth, "x0": truth.get("depth") or truth["top"]}
    return max(abs((body.parameters[n].value - truth[n]) / scale[n]) for n in truth)


def covered(body, truth):
    """For each parameter, whether its 95% interval holds the truth."""
    return [body.parameters[n].low <= truth[n] <= body.parameters[n].high for n in truth]


COMPOSITES = {
    "three bodies": (
        np.arange(101.0),
        [
            ("vertical-cylinder", {"amplitude": 400, "depth": 5, "x0": 40}),
            ("horizontal-cylinder", {"amplitude": 800, "depth": 10, "x0": 65}),
            ("sphere", {"amplitude": 3000, "depth": 9, "x0": 15}),
        ],
        "none",
    ),
    "sheet and sphere": (
        np.arange(-60.0, 61),
        [
            ("dipping-sheet", {"amplitude": 400, "top": 4, "bottom": 10, "dip": 45, "x0": 0}),
            ("sphere", {"amplitude": 4000, "depth": 5, "x0": 30}),
        ],
        "none",
    ),
    "opposite signs on a regional": (
        np.arange(0.0, 201, 2),
        [
            ("dipping-sheet", {"amplitude": 12, "top": 8, "bottom": 30, "dip": 115, "x0": 80}),
            ("sphere", {"amplitude": -1800, "depth": 15, "x0": 125}),
        ],
        "linear",
    ),
}


def composite_case(name):
    x, bodies, regional = COMPOSITES[name]
    g = sum(closed_form(kind, x, **truth) for kind, truth in bodies)
    return Profile(x, g + (7 - 0.04 * x if regional == "linear" else 0), "km"), bodies, regional
