"""Random basins, with anomalies from the polygon kernels and not from the basin's own."""

from dataclasses import dataclass

import numpy as np

from core.bodies import strike_ends
from core.bodies.kernels import finite_polygon_anomaly, polygon_anomaly
from core.inversion.basin import fit_basin
from core.stations.profile import Profile
from tests.backgrounds import WITH_NONE

# The search matters little once the front is refined.
SHORT = {"population": 20, "archive": 10, "iterations": 5}
POSITION = np.linspace(0, 1, 801)


def _within(random):
    start, stop = random.uniform(0.05, 0.22), random.uniform(0.78, 0.95)
    return np.clip((POSITION - start) / (stop - start), 0, 1)


def _fault(random, at):
    return np.clip((POSITION - at) / random.choice([0.002, 0.01, 0.025]) + 0.5, 0, 1)


def bowl(random):
    across = _within(random) ** random.uniform(0.6, 1.6)
    return np.maximum(np.sin(np.pi * across), 0) ** random.uniform(0.8, 2.5)


def troughs(random):
    centres, widths = random.uniform(0.3, 0.7, (3, 1)), random.uniform(0.05, 0.11, (3, 1))
    return random.uniform(0.3, 1, 3) @ np.exp(-(((POSITION - centres) / widths) ** 2) / 2)


def rugged(random):
    """With relief at every scale."""
    orders = np.arange(1, 60)[:, None]
    waves = np.sin(np.pi * orders * POSITION + random.uniform(0, 7, orders.shape)) / orders**1.2
    return bowl(random) * np.exp(0.3 * random.normal(size=orders.size) @ waves)


def graben(random):
    return _fault(random, random.uniform(0.15, 0.4)) - _fault(random, random.uniform(0.6, 0.85))


def half_graben(random):
    hinge, fault = random.uniform(0.08, 0.35), random.uniform(0.6, 0.88)
    ramp = np.maximum(POSITION - hinge, 0) ** random.uniform(0.7, 1.6)
    return (ramp * (1 - _fault(random, fault)))[:: random.choice([1, -1])]


def steps(random):
    """Three to seven blocks, each tilted."""
    count = random.integers(3, 8)
    edges = np.linspace(0.12, 0.88, count + 1) + random.uniform(-0.3, 0.3, count + 1) / (count + 1)
    levels = np.sin(np.pi * (np.arange(count) + 0.5) / count) * random.uniform(0.4, 1, count)
    blocks = -np.diff([_fault(random, edge) for edge in edges], axis=0)
    tilts = 1 + random.normal(0, 1) * (POSITION - edges[:-1, None])
    return np.maximum(levels @ (blocks * tilts), 0)


def running_on(random):
    """A margin, whose floor leaves the profile at depth."""
    slope = 1 + np.tanh((POSITION - random.uniform(0.4, 0.7)) / random.uniform(0.06, 0.15))
    return slope + random.uniform(0, 1.5) * _fault(random, random.uniform(0.25, 0.8))


SMOOTH, FAULTED = [bowl, troughs, rugged], [graben, half_graben, steps]


@dataclass
class Case:
    profile: Profile
    settings: dict  # as the user would state them
    x: np.ndarray
    depth: np.ndarray
    thickness: np.ndarray

    def solve(self, **changes):
        return fit_basin(self.profile, **SHORT | self.settings | changes)

    def well(self, share=0.5):
        """Where this share of the fill lies to the left."""
        at = np.searchsorted(np.cumsum(self.thickness), share * self.thickness.sum())
        return float(self.x[at]), float(self.thickness[at])

    def error(self, result):
        """The RMS error of the floor, as a share of the greatest depth."""
        missed = result.depth - np.interp(result.x, self.x, self.depth)
        return np.sqrt(np.mean(missed**2)) / self.thickness.max()

    def scores(self, result):
        """The share of the nodes deeper than a tenth of the greatest depth that the band holds,
        its median width there, and whether the greatest depth is in its interval."""
        greatest, interval = self.thickness.max(), result.greatest_depth
        deep = np.interp(result.x, self.x, self.thickness) > 0.1 * greatest
        true = np.interp(result.x, self.x, self.depth)[deep]
        low, high = np.array([result.depth_low, result.depth_high])[:, deep]
        held = np.mean((low - 1e-9 <= true) & (true <= high + 1e-9))
        return held, np.median(high - low) / greatest, interval.low <= greatest <= interval.high


def anomaly(x, height, floor_x, ground, depth, contrast, strike=None):
    """In km and mGal. `contrast` is a number, or a function of depth that is summed in layers."""
    levels = np.linspace(ground.min(), depth.max(), 41 if callable(contrast) else 2)[:, None]
    outline = (
        np.r_[floor_x, floor_x[::-1]],
        np.clip(np.r_[ground, depth[::-1]], levels[:-1], levels[1:]),
    )
    section = [1000 * np.asarray(each) for each in (x, height, *outline)]
    if strike is None:
        layers = polygon_anomaly(*section)
    else:
        layers = finite_polygon_anomaly(*section, tuple(1000 * y for y in strike_ends(strike)))
    middles = (levels[1:, 0] + levels[:-1, 0]) / 2
    return contrast(middles) @ layers if callable(contrast) else contrast * layers[0]


def random_basin(
    shape,
    random,
    *,
    stations=None,
    uneven=False,
    hills=False,
    fading=False,
    doubtful=False,
    noise=0.01,
    density=None,
    size=None,
    strike=None,
):
    """`doubtful` adds a linear regional, and states a contrast that is wrong by its error."""
    length = 10 ** random.uniform(0.5, 2)
    length, greatest = size or (length, min(length * random.uniform(0.03, 0.13), 8))
    density = density or -random.uniform(250, 600)
    floor_x, relief = length * POSITION, shape(random)
    thickness = greatest * relief / relief.max()
    ground = hills * greatest * 0.08 * (np.sin(random.uniform(8, 25) * POSITION) - 3)
    # The floor follows the hills only where it is shallow.
    depth = (
        thickness + np.mean(ground) + (ground - np.mean(ground)) * np.exp(-4 * thickness / greatest)
    )
    depth = np.maximum(depth, ground)
    gaps = random.gamma(1.5 if uneven else 1e9, size=(stations or random.integers(41, 82)) - 1)
    x = length * np.r_[0, np.cumsum(gaps)] / gaps.sum()
    height, settings, contrast = -np.interp(x, floor_x, ground), {"density": density}, density
    if fading:
        decay, level = random.uniform(0.3, 1) / greatest, -np.median(height)
        settings |= {"density_law": "exponential", "decay": decay, "deep_density": 0.25 * density}

        def contrast(z):
            return density * (0.25 + 0.75 * np.exp(-decay * np.maximum(z - level, 0)))

    # Beyond the profile the floor goes on sloping for a while.
    far_x = np.r_[floor_x, length * np.array([1.3, 1e4])]
    far_depth = np.r_[depth, [depth[-1] + thickness[-1] * random.uniform(-0.3, 0.3)] * 2]
    g = anomaly(x, height, far_x, np.pad(ground, (0, 2), "edge"), far_depth, contrast, strike)
    peak = np.abs(g).max()
    g += random.normal(0, noise * peak, x.size)
    if doubtful:
        g += peak * (random.uniform(-2, 2) + random.uniform(-0.4, 0.4) * x / length)
        error = abs(density) * random.uniform(0.05, 0.15)
        stated = density + error * random.choice([1, -1])
        settings |= {"density": stated, "density_error": error, "regional": "linear"}
        settings |= {"deep_density": 0.25 * stated} if fading else {}
    profile = Profile(x, g, "km", height=height if hills else None)
    return Case(profile, settings, floor_x, depth, depth - ground)


def cases(count, shapes, seed, **survey):
    random = np.random.default_rng(seed)
    return [random_basin(shapes[i % len(shapes)], random, **survey) for i in range(count)]


def scores(drawn, **settings):
    return np.array([case.scores(case.solve(**settings)) for case in drawn])


def under_backgrounds(name, count, seed=21, **survey):
    """Smooth and faulted basins, each on a background of this kind that is as large as it."""
    drawn = []
    for index in range(count):
        random = np.random.default_rng([seed, list(WITH_NONE).index(name), index])
        case = random_basin((SMOOTH + FAULTED)[index % 6], random, **survey)
        profile = case.profile
        case.profile = profile.less(-WITH_NONE[name](profile.x, np.abs(profile.g).max(), random))
        drawn.append(case)
    return drawn


def edge_to_edge(name, count, seed=25, size=0.3, **survey):
    """Basins that fill their line, on a background that is this share of their anomaly."""
    drawn = []
    for index in range(count):
        random = np.random.default_rng([seed, list(WITH_NONE).index(name), index])

        def filling(random, shape=(bowl, rugged, steps, half_graben)[index % 4]):
            relief = shape(random)
            first, last = POSITION[relief > 1e-6][[0, -1]]
            return np.interp(first - 0.004 + (last - first + 0.008) * POSITION, POSITION, relief)

        case = random_basin(filling, random, **survey)
        x, peak = case.profile.x, np.abs(case.profile.g).max()
        case.profile = case.profile.less(-WITH_NONE[name](x, size * peak, random))
        drawn.append(case)
    return drawn
