"""Invented sections of rock units, and their anomalies by quadrature.

The anomaly owes nothing to gravfit. The section is cut into thin columns, each column is painted
unit by unit, and its cells are summed as rectangular prisms. Lengths are metres.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from core import Geology, Profile, fit_densities, fit_horizon

G = 6.6743e-11 * 1e5
SPAN, REFERENCE, BASE, FAR = 20_000.0, 2670.0, 1e5, 1e9
X = np.linspace(0, SPAN, 201)


def quadrature(units, x, height, columns=1200):
    """In mGal. No unit may change further than a fifth of the line beyond it."""
    margin = np.ptp(x) / 5
    edges = np.concatenate([[-FAR], np.linspace(x[0] - margin, x[-1] + margin, columns), [FAR]])
    middle = (edges[1:] + edges[:-1]) / 2
    ground = np.interp(middle, x, -height)[:, None]
    crossings = [_crossings(unit, middle, ground) for unit in units]
    depths = np.hstack([ground, *crossings, np.full_like(ground, BASE)])
    depths = np.sort(np.maximum(depths, ground), axis=1)
    centres = (depths[:, 1:] + depths[:, :-1]) / 2
    inside = [np.sum(own[:, None] < centres[..., None], axis=2) % 2 == 1 for own in crossings]
    strikes = [unit.get("strike") or (-np.inf, np.inf) for unit in units]
    strikes = [(-it / 2, it / 2) if np.isscalar(it) else it for it in strikes]
    total = np.zeros(x.size)
    for near, far in pairwise(np.unique([-np.inf, np.inf, *np.ravel(strikes)])):
        contrast = np.zeros(centres.shape)
        for unit, cells, (first, last) in zip(units, inside, strikes, strict=True):
            if first <= near and far <= last:
                contrast[cells] = unit["density"] - REFERENCE
        jumps = np.diff(contrast, axis=1, prepend=0, append=0)
        column, row = np.nonzero(jumps)
        down = depths[column, row, None] + height + 1e-7
        for side, y, sign in ((1, far, 1), (0, far, -1), (1, near, -1), (0, near, 1)):
            across = edges[column + side, None] - x + 1e-7
            total += sign * G * jumps[column, row] @ _corner(across, y, down)
    layers = [unit for unit in units if "top" in unit and not unit.get("strike")]
    level = layers[-1]["density"] - REFERENCE if layers else 0
    return total - 2 * G * level * BASE * (np.pi - BASE / FAR)


def _crossings(unit, x, ground):
    """The depths at which each column passes into or out of the unit, padded with the base."""
    if "top" in unit:
        is_ground = isinstance(unit["top"], str)
        return ground - 1 if is_ground else np.interp(x, *np.transpose(unit["top"]))[:, None]
    (x1, z1), (x2, z2) = np.transpose(unit["outline"]), np.roll(unit["outline"], -1, axis=0).T
    crossed = (x1 <= x[:, None]) != (x2 <= x[:, None])
    depth = z1 + (z2 - z1) * (x[:, None] - x1) / np.where(x1 == x2, 1, x2 - x1)
    return np.sort(np.where(crossed, depth, BASE), axis=1)[:, : crossed.sum(axis=1).max()]


def _corner(x, y, z):
    """∬ dx dy / distance from the station's foot to (x, y), less what does not change with z."""
    if np.isinf(y):
        return -np.sign(y) * (x * np.log(np.hypot(1, z / x)) + z * np.arctan(x / z))
    if y == 0:
        return 0 * x * z
    reach = np.sqrt(x**2 + y**2 + z**2)
    sides = x * np.arcsinh(y / np.hypot(x, z)) + y * np.arcsinh(x / np.hypot(y, z))
    return sides - z * np.arctan(x * y / (z * reach))


def relief(rng, faulted=False):
    """From −1 to 1 at `X`: folds, troughs and perhaps faults. It is level past the line's ends."""
    curve = sum(
        rng.normal()
        * np.exp(-(((X - rng.uniform(0.1, 0.9) * SPAN) / rng.uniform(1500, 5000)) ** 2))
        for _ in range(4)
    )
    for _ in range(faulted * rng.integers(1, 3)):
        curve += rng.normal() * np.clip((X - rng.uniform(0.2, 0.8) * SPAN) / 300, 0, 1)
    return 2 * (curve - curve.min()) / np.ptp(curve) - 1


def layer(name, density, depths):
    return {"name": name, "density": density, "top": np.column_stack([X, depths]).tolist()}


def body(rng, name, density, depth, size):
    """A lumpy outline around a centre at this depth."""
    angles = (np.arange(9) + rng.uniform(-0.4, 0.4, 9)) * 2 * np.pi / 9
    radius = size * rng.uniform(0.6, 1.2, 9)
    x = rng.uniform(0.2, 0.8) * SPAN + rng.uniform(1, 2.2) * radius * np.cos(angles)
    outline = np.column_stack([x, depth + radius * np.sin(angles)])
    return {"name": name, "density": density, "outline": outline.tolist()}


def stations(rng, hills, count=61):
    x = np.sort([0, SPAN, *np.linspace(0, SPAN, count)[1:-1] + rng.uniform(-80, 80, count - 2)])
    return x, hills * np.interp(x, X, 60 + 140 * relief(rng))


def tangled(rng, strikes):
    """Layers that cross each other and the ground, and bodies that overlap them and each other.

    `strikes` is "none", "one" for all the units, or "mixed".
    """
    units = [{"name": "Cover", "density": rng.uniform(1900, 2400), "top": "ground"}]
    for number in range(rng.integers(2, 5)):
        depths = 450 * number + 700 * relief(rng, faulted=True)
        units.append(layer(f"Layer {number}", rng.uniform(2200, 2900), depths))
        units[-1]["top"] = units[-1]["top"][:: rng.integers(3, 12)]
    for number in range(rng.integers(1, 4)):
        blob = body(rng, f"Body {number}", rng.uniform(2000, 3100), rng.uniform(0, 1500), 1200)
        units.insert(rng.integers(len(units) - 1, len(units) + 1), blob)
    shared = rng.uniform(2000, 30_000)
    for unit in units:
        one_sided = tuple(np.sort(rng.uniform(-6000, 9000, 2)).tolist())
        mixed = [None, rng.uniform(100, 20_000), one_sided][rng.integers(3)]
        unit["strike"] = {"none": None, "one": shared, "mixed": mixed}[strikes]
    return units, *stations(rng, hills=True)


def _pinching_out(rng, depths):
    """The basement rises through the base of the cover."""
    return [
        {"name": "Cover", "density": rng.uniform(2000, 2200), "top": "ground"},
        layer("Shale", rng.uniform(2300, 2450), depths.mean() * (0.5 + 0.2 * relief(rng))),
        layer("Sought", rng.uniform(2650, 2800), depths),
    ]


def _between_layers(rng, depths):
    """A known layer lies beneath, and may cut the sought one out."""
    return [
        {"name": "Cover", "density": rng.uniform(2000, 2250), "top": "ground"},
        layer("Sought", rng.uniform(2450, 2600), depths),
        layer("Basement", 2750, depths.max() * (1.25 + 0.4 * relief(rng, faulted=True))),
    ]


def _intruded(rng, depths):
    """A granite with a strike of its own lies under the horizon, or breaks through it."""
    granite = body(rng, "Granite", rng.uniform(2550, 2650), depths.mean() + 1400, 1300)
    return [
        {"name": "Cover", "density": rng.uniform(2150, 2400), "top": "ground"},
        layer("Sought", rng.uniform(2700, 2800), depths),
        granite | {"strike": rng.choice([None, rng.uniform(4000, 12_000)])},
    ]


def _with_a_sill(rng, depths):
    """A dense body lies in the cover, and the layer ends across the line."""
    sill = body(rng, "Sill", rng.uniform(2800, 2950), 0.4 * depths.mean(), 0.25 * depths.mean())
    return [
        {"name": "Host", "density": 2700, "top": "ground"},
        {"name": "Cover", "density": rng.uniform(2150, 2400), "top": "ground", "strike": 16_000},
        sill | {"strike": 16_000},
        layer("Sought", 2700, depths),
    ]


def _of_both_signs(rng, depths):
    """The layer is lighter than the rock that it mostly lies under, and denser than the cover."""
    return [
        {"name": "Cover", "density": rng.uniform(2400, 2550), "top": "ground"},
        layer("Slate", rng.uniform(2760, 2850), depths.mean() * (0.15 + 0.05 * relief(rng))),
        layer("Sought", 2600, depths),
    ]


SETTINGS = {
    "Contrasts of both signs": _of_both_signs,
    "Rising through a layer": _pinching_out,
    "Between two layers": _between_layers,
    "Cut by a granite": _intruded,
    "Under a sill, with a strike": _with_a_sill,
}
# The regional that is solved, and how many wells there are.
LEVELS = [("none", 0), ("constant", 1), ("linear", 2)]


@dataclass
class HorizonCase:
    units: list
    profile: Profile
    drawn: Geology
    regional: str
    wells: list

    @classmethod
    def of(cls, seed, setting, regional, wells, noise=0.01):
        """Half have hills and half faults. The horizon is drawn level, and about 30% out."""
        rng = np.random.default_rng(seed)
        x, height = stations(rng, hills=rng.random() < 0.5)
        mean = rng.uniform(500, 1500)
        depths = mean * (1 + rng.uniform(0.4, 1.1) * relief(rng, faulted=rng.random() < 0.5))
        units = SETTINGS[setting](rng, depths)
        g = quadrature(units, x, height)
        g += noise * np.ptp(g) * rng.standard_normal(x.size)
        g += rng.normal(0, 20) * (regional != "none")
        g += rng.normal(0, 4) * x / SPAN * (regional == "linear")
        guess = [(0, depths.mean() * np.exp(0.3 * rng.normal()))]
        drawn = Geology(
            units=[it | {"top": guess} if it["name"] == "Sought" else it for it in units]
        )
        case = cls(units, Profile(x, g, "m", height=height), drawn, regional, [])
        places = (rng.uniform([0.05, 0.6], [0.4, 0.95]) * SPAN)[rng.permutation(2)][:wells]
        drilled = case.truth(places) + np.interp(places, x, height)
        case.wells = [{"x": at, "depth": depth} for at, depth in zip(places, drilled, strict=True)]
        return case

    def truth(self, x):
        """Where the ground or a later layer cuts the horizon out, it is taken to follow them."""
        names = [unit["name"] for unit in self.units]
        tops = [it["top"] for it in self.units[names.index("Sought") :] if "top" in it]
        depth = np.min([np.interp(x, *np.transpose(top)) for top in tops], axis=0)
        return np.maximum(depth, np.interp(x, self.profile.x, -self.profile.height))

    def solve(self, **more):
        given = {"regional": self.regional, "wells": self.wells} | more
        return fit_horizon(self.profile, self.drawn, "Sought", **given)

    def scores(self, result):
        """The share of nodes held; and the median error and width, over the greatest depth."""
        truth = self.truth(np.array(result.x))
        deepest = np.max(truth - result.ground)
        # A node at the ground may differ from it by rounding.
        held = (result.depth_low <= truth + 1e-6) & (truth - 1e-6 <= result.depth_high)
        widths = np.subtract(result.depth_high, result.depth_low)
        return held.mean(), *np.median([np.abs(result.depth - truth), widths], axis=1) / deepest


def horizon_cases(count, seed, levels=LEVELS):
    """Each setting with each level in turn."""
    for number in range(count):
        setting = list(SETTINGS)[number % len(SETTINGS)]
        yield setting, HorizonCase.of([seed, number], setting, *levels[number % len(levels)])


def density_scores(seed, regional="linear", stated=False, correlated=False):
    """For each fitted density of one section: whether it is held, and its share of the range."""
    rng = np.random.default_rng(seed)
    units, x, height = tangled(rng, rng.choice(["none", "mixed"], p=[0.8, 0.2]))
    g = quadrature(units, x, height, columns=700)
    noise, errors = rng.uniform(0.005, 0.03) * np.ptp(g), rng.standard_normal(x.size + 20)
    if correlated:
        errors = np.convolve(errors, 0.6 ** np.arange(10) * 0.8, "same")
    along = 2 * x / SPAN - 1
    g += noise * errors[10:-10] + rng.normal(0, 20) + rng.normal(0, 3) * along
    g += 0.1 * np.ptp(g) * np.sin(2 * along + rng.uniform(0, 6)) * (regional == "smooth")
    ranges, truths = {}, {}
    for index in rng.permutation(len(units))[: rng.integers(2, 5)]:
        unit, width = units[index], rng.uniform(150, 600)
        low = unit["density"] - width * rng.random()
        ranges[unit["name"]], truths[unit["name"]] = (low, low + width), unit["density"]
        unit["density"] = low + width / 2
    profile, given = Profile(x, g, "m", height=height), noise if stated else None
    result = fit_densities(profile, Geology(units=units), ranges, regional=regional, noise=given)
    found = {name: result.density(name) for name in ranges}
    return [
        (own.low <= truths[name] <= own.high, (own.high - own.low) / np.ptp(ranges[name]))
        for name, own in found.items()
    ]
