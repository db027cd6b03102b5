"""Invented microgravity sites, and how well targets are found on them.

Nothing here comes from gravfit's own models. A void is a cloud of point masses that fills its
outline, and the backgrounds are hummocks, waves, buried rock and random fields.
"""

from collections import defaultdict
from dataclasses import dataclass, field
from functools import cache

import numpy as np
from scipy.stats import qmc

from core import Map, Profile, detection_limit, find_targets

G = 6.6743e-11 * 1e5
CONTRAST, NOISE, SPACING = -2000.0, 0.004, 2.5
SIDES = np.array([80.0, 60.0])
LINE = np.linspace(0, 200, 201)
SHAPES = ["sphere", "cave", "room", "adit", "shaft"]
BACKGROUNDS = ["hummocks", "waves", "rockhead", "rolling", "rugged"]
# As under fixtures/sites/voids.csv, which is 0.022·sin(x/20)·cos(y/28): swells that are as high as
# the others, but two or three times as wide.
GENTLE = "gentle"


@dataclass
class Void:
    shape: str
    points: np.ndarray  # east, north and depth
    volume: float
    top: float
    azimuth: float | None = None

    @property
    def centre(self):
        return self.points.mean(axis=0)

    def anomaly(self, x, y, height=0.0):
        east, north, depth = self.points.T[:, :, None]
        down = depth + height
        kernel = down / ((x - east) ** 2 + (y - north) ** 2 + down**2) ** 1.5
        return G * CONTRAST * self.volume * kernel.mean(axis=0)

    def gap(self, x, y):
        """In plan, from a place to the nearest part of it."""
        return np.hypot(self.points[:, 0] - x, self.points[:, 1] - y).min()


@cache
def _cube():
    return 2 * qmc.Sobol(3, seed=0).random(1024) - 1


def sphere(x, y, depth, radius):
    return Void("sphere", np.array([[x, y, depth]]), 4 / 3 * np.pi * radius**3, depth - radius)


def random_void(shape, rng, x, y, depth, peak):
    """Scaled to make about `peak` mGal, as far as it can while it stays under half a metre."""
    u, turn = _cube(), rng.uniform(0, np.pi)
    inside, axes = {
        "sphere": (np.sum(u**2, axis=1) < 1, [1, 1, 1]),
        # A lopsided ellipsoid, a cellar, a round tunnel and a capped well.
        "cave": (np.sum(u**2, axis=1) < 0.7 + 0.3 * u[:, 0], [*rng.uniform(1, 2, 2), 1]),
        "room": (np.abs(u[:, 0]) <= 1, [*rng.uniform(1.3, 2.8, 2), 1]),
        "adit": (u[:, 0] ** 2 + u[:, 2] ** 2 < 1, [1, 0, 1]),
        "shaft": (u[:, 0] ** 2 + u[:, 1] ** 2 < 1, [1, 1, rng.uniform(1.5, 2.5)]),
    }[shape]
    half_length, size = rng.uniform(9, 16), 1.0
    for _ in range(8):
        size = min(size, (depth - 0.5) / axes[2])
        half = size * np.array(axes, dtype=float)
        half[1] = half[1] or half_length
        points = (u[inside] - u[inside].mean(axis=0)) * half
        plan = (points[:, 0] + 1j * points[:, 1]) * np.exp(-1j * turn)
        points = np.column_stack([x + plan.real, y + plan.imag, depth + points[:, 2]])
        volume = 8 * half.prod() * inside.mean()
        azimuth = np.degrees(turn) if shape == "adit" else None
        void = Void(shape, points, volume, points[:, 2].min(), azimuth)
        void = sphere(x, y, depth, size) if shape == "sphere" else void
        size *= (peak / -void.anomaly(np.array([x]), np.array([y]))[0]) ** 0.4
    return void


def stations(rng, scattered=False, sides=SIDES, spacing=SPACING):
    x, y = (axis.ravel() for axis in np.meshgrid(*(np.arange(0, s + 0.01, spacing) for s in sides)))
    return (sides * rng.random((x.size, 2))).T if scattered else (x, y)


def background(name, x, y, rng):
    """A slope, and undulations of about 25 µGal from crest to mean."""
    sides = np.array([np.ptp(x), max(np.ptp(y), 30)])
    count = round(sides.prod() / SIDES.prod() * 12) + 3
    east, north = (rng.uniform(-0.1, 1.1, (count, 2)) * sides).T[:, :, None]
    squared, signs = (x - east) ** 2 + (y - north) ** 2, rng.standard_normal(count)
    if name == GENTLE:
        reach, phase = rng.uniform(15, 30, (2, 1)), rng.uniform(0, 2 * np.pi, (2, 1))
        uneven = np.prod(np.sin([x, y] / reach + phase), axis=0)
    elif name == "hummocks":
        uneven = signs @ np.exp(-squared / (2 * rng.uniform(8, 18, (count, 1)) ** 2))
    elif name == "rockhead":
        depth = rng.uniform(15, 30, (count, 1))
        uneven = signs @ (depth**3 / (squared + depth**2) ** 1.5)
    else:
        numbers = {
            "waves": 2 * np.pi / rng.uniform(30, 90, 5),
            "rolling": np.sqrt(rng.chisquare(2, 200)) / rng.uniform(9, 18),
            # A Matérn field with ν = 1.5, which has detail at every scale.
            "rugged": np.sqrt(3 * rng.chisquare(2, 400) / rng.chisquare(3, 400)) / 25,
        }[name][:, None]
        way, phase = rng.uniform(0, 2 * np.pi, (2, len(numbers), 1))
        uneven = np.cos(numbers * (x * np.cos(way) + y * np.sin(way)) + phase).sum(axis=0)
    slope = rng.normal(0, 0.001, 2) @ [x, y]
    return rng.normal(0, 5) + slope + rng.uniform(0.008, 0.015) * uneven / uneven.std()


def random_voids(count, rng, sides=SIDES, shapes=SHAPES):
    """Of 20 to 60 µGal at 3.5 to 8 m, 8 m inside the site and 12 m apart."""
    voids = []
    while len(voids) < count:
        place = 8 + (sides - 16) * rng.random(2)
        shape = shapes[rng.integers(len(shapes))]
        void = random_void(shape, rng, *place, rng.uniform(3.5, 8), rng.uniform(0.02, 0.06))
        within = ((void.points[:, :2] > 0) & (void.points[:, :2] < sides)).all()
        if within and all(other.gap(*p[:2]) > 12 for other in voids for p in void.points[::40]):
            voids.append(void)
    return voids


def surveyed(voids, x, y, g, rng):
    g = g + sum(void.anomaly(x, y) for void in voids) + rng.normal(0, NOISE, x.size)
    return Map(x, y, g, "m")


def random_site(seed, count=None, sides=SIDES, ground=None):
    """Every third site has scattered stations. Without a `count` it has one to three voids."""
    rng = np.random.default_rng([24, seed])
    x, y = stations(rng, seed % 3 == 2, sides)
    voids = random_voids(rng.integers(1, 4) if count is None else count, rng, sides)
    g = background(ground or BACKGROUNDS[seed % len(BACKGROUNDS)], x, y, rng)
    return surveyed(voids, x, y, g, rng), voids


def random_line(seed, count=None):
    """201 stations over 200 m, which pass over each void, and square across an adit."""
    rng = np.random.default_rng([25, seed])
    x, voids = LINE, []
    count = rng.integers(1, 4) if count is None else count
    for place in rng.permutation([35, 80, 125, 170])[:count] + rng.uniform(-8, 8, count):
        shape, depth, peak = SHAPES[rng.integers(5)], rng.uniform(3.5, 8), rng.uniform(0.03, 0.07)
        void = random_void(shape, rng, place, 0.0, depth, peak)
        if void.azimuth is not None:
            plan = void.points[:, 0] - place + 1j * void.points[:, 1]
            plan *= np.exp(1j * np.radians(void.azimuth))
            void.points[:, 0], void.points[:, 1] = place + plan.real, plan.imag
        voids.append(void)
    g = background(BACKGROUNDS[seed % len(BACKGROUNDS)], x, 0 * x, rng)
    return Profile(x, surveyed(voids, x, 0 * x, g, rng).g, "m"), voids


def matched(bodies, voids):
    """Each void's target or None, and the false targets. A second one on a void is false."""
    left, found = list(bodies), []
    for void in voids:
        places = [(body.values()["x0"], body.values().get("y0", 0)) for body in left]
        gaps = [void.gap(*place) for place in places]
        near = gaps and min(gaps) < max(0.6 * void.centre[2], SPACING)
        found.append(left.pop(int(np.argmin(gaps))) if near else None)
    return found, left


@dataclass
class Score:
    sites: int = 0
    voids: int = 0
    false: int = 0
    depth_errors: list = field(default_factory=list)  # of the centre, for each void that was found
    shapes: list = field(default_factory=list)  # of those voids
    held: dict = field(default_factory=lambda: defaultdict(list))

    @property
    def found(self):
        return len(self.depth_errors) / self.voids

    def add(self, result, voids):
        bodies, false = matched(result.bodies, voids)
        self.sites, self.voids = self.sites + 1, self.voids + len(voids)
        self.false += len(false)
        for body, void in zip(bodies, voids, strict=True):
            if body:
                self._add_target(body, void)
        if (gauss := result.targets.gauss_mass) and gauss.unit == "kg" and voids and all(bodies):
            self._hold("mass by Gauss", gauss, CONTRAST * sum(void.volume for void in voids))
        return self

    def _add_target(self, body, void):
        known, (x, y, depth) = body.parameters | body.sizes, void.centre
        centre = known["depth_to_centre"]
        self.depth_errors.append(abs(centre.value / depth - 1))
        self.shapes.append(void.shape)
        if centre.low is None:
            return
        self._hold("centre", centre, depth)
        self._hold("top", known["depth_to_top"], void.top)
        self._hold("position", known["x0"], x)
        if "y0" in known:
            self._hold("position", known["y0"], y)
            self._hold("volume", known["volume"], void.volume)

    def _hold(self, name, quantity, truth):
        self.held[name].append(quantity.low <= truth <= quantity.high)


def scored(sites, **more):
    score = Score()
    for stations, voids in sites:
        score.add(find_targets(stations, CONTRAST, **more), voids)
    return score


def found_at_the_limit(seed, shares=(1, 1 / 3), depths=(3, 10), uneven=True, on_line=False):
    """Whether a void is found that has each share of the mass at the limit, at a random place.

    On uneven ground the limit comes from the empty site's readings, and otherwise from its places.
    """
    rng = np.random.default_rng([26, seed])
    x, y = stations(rng, seed % 3 == 2)
    depth = rng.uniform(*depths)
    place = depth / 2 + (SIDES - depth) * rng.random(2)
    if on_line:
        x, y, place = LINE, 0 * LINE, (rng.uniform(depth / 2, LINE[-1] - depth / 2), 0)
    g = background(BACKGROUNDS[seed % len(BACKGROUNDS)], x, y, rng) if uneven else 0.001 * x

    def as_read(site):
        return Profile(x, site.g, "m") if on_line else site

    known = as_read(surveyed([], x, y, g, rng) if uneven else Map(x, y, 0 * x))
    radius = detection_limit(known, CONTRAST, depths=[depth], noise=NOISE).radius[0]
    if radius > depth:
        return None  # It says that no sphere would be seen.
    outcomes = []
    for share in shares:
        void = sphere(*place, depth, radius * share ** (1 / 3))
        result = find_targets(as_read(surveyed([void], x, y, g, rng)), CONTRAST, uncertainty=False)
        places = [(body.values()["x0"], body.values().get("y0", 0)) for body in result.bodies]
        outcomes.append(any(void.gap(*own) < max(depth, SPACING) for own in places))
    return outcomes
