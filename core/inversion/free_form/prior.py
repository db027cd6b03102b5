"""The prior on outlines: what a body may look like before any station is read.

A shape is made from standard normal numbers, and is then stretched to have a given area, centre
and second moments. Gravity fixes those five well and the rest hardly at all, so with them as
coordinates the posterior is a round cloud and not a thin, curved ridge.

Most features are exactly absent in a fair share of shapes. Were every outline rough, its highest
point would always lie above the roof, and tops would come out too shallow.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...base import Array, InputError
from ...bodies import FreeForm, Polygon, Range, Values
from ...bodies.free_form import VERTICES
from ...stations.wells import Pick
from ...units import SMALLEST_CONTRAST
from ..bodies.model import Model
from ..bodies.settings import FitSettings

# An outline that breaks a range or misses a well is bent to agree, and is the less likely the
# further it had to bend. This share of the body's size is one standard deviation of that.
TOLERANCE = 0.03
PLACING = 6  # how many of the numbers place and size the body; the rest shape it
Vertices = tuple[Array, Array]  # x and depth, each shaped (shapes, vertices)

ORDERS = np.arange(3, 7)
# A normal number past one of these limits makes an outline a syncline (27%) or an anticline (24%).
# The data rule most of them out under an ordinary body. These and the next three were tuned to hold
# the tops of folded layers, and to widen those of other bodies least.
SYNCLINE_FROM, ANTICLINE_FROM = 0.6, 0.7
# In half-thicknesses of the layer: how fast a fold's height grows past its limit, and the most.
FOLD_GROWTH, HIGHEST_FOLD = 18.0, 18.0
LAYER_FROM = 1.5  # the height at which a body is halfway to being a layer


class OutlinePrior:
    """From standard normal numbers to one body's outline, within its ranges and through its wells.

    It is centred on a first fit, and is wide beside what any survey leaves open.
    """

    def __init__(self, model: Model, index: int, first: Values) -> None:
        part, body = model.parts[index], model.outlined[index]
        self._model, self._part = model, part
        self._family = Polygons(len(body.numbers)) if isinstance(body, Polygon) else Rocks()
        self.size = PLACING + self._family.size
        sizes, x = body.sizes(first, None), body.corners(first)[0]
        self._x = float(x.min() + x.max()) / 2
        self._ground = model.ground_at(self._x)
        least = model.scales.spacing / 4
        self._cover = max(float(sizes["depth_to_centre"].value) - self._ground, least)
        self._reach = max(float(np.ptp(x)) / 2, self._cover)
        self._contrasts = _of_one_sign(part.ranges["density"], first["density"])
        self._mass = abs(first["density"]) * float(sizes["area"].value) or least**2
        self.tolerance = TOLERANCE * self._cover

    def draw(self, normal: Array) -> tuple[Array | float, Vertices, Array]:
        """Contrasts, outlines, and the square of how far each was bent, over the tolerance."""
        from scipy.special import ndtr

        share, mass, x, cover, flatness, lean = normal[:, :PLACING].T[:, :, None]
        weak, strong = self._contrasts
        contrast = weak if weak == strong else weak * (strong / weak) ** ndtr(share)
        ring = self._family.ring(normal[:, PLACING:])
        across, down = with_moments(ring, *self._family.elongation(flatness, lean))
        size = np.sqrt(self._mass * np.exp(0.5 * np.sinh(mass)) / np.abs(contrast))
        across = across * size + (self._x + 0.3 * self._reach * np.sinh(x))
        down = down * size + (self._ground + self._cover * np.exp(0.5 * np.sinh(cover)))
        bent = np.zeros((len(normal), 1))
        across, down = self._within_ranges(across, down, bent)
        for pick in self._model.picks:
            self._through(pick, across, down, bent)
        down = self._below_ground(across, down, bent)
        return contrast, (across, down), bent[:, 0] / self.tolerance**2

    def values(self, contrast: Array | float, ring: Vertices) -> dict[str, Any]:
        """The body's parameters, as columns, and its vertices."""
        values: dict[str, Any] = {"density": contrast}
        for axis, rows in zip("xz", ring, strict=True):
            values |= {f"{axis}{n + 1}": column[:, None] for n, column in enumerate(rows.T)}
        if isinstance(self._part.body, FreeForm):
            for name, column in _extents(*ring).items():
                values[name] = self._part.ranges[name][0] if self._part.is_fixed(name) else column
        return values

    def _range(self, name: str) -> Range:
        ranges = self._part.ranges
        return ranges.get(name) or (ranges["z1"] if name in ("top", "bottom") else (-1e300, 1e300))

    def _within_ranges(self, x: Array, z: Array, bent: Array) -> Vertices:
        was = _extents(x, z)
        now = {name: np.clip(column, *self._range(name)) for name, column in was.items()}
        deepest = self._range("bottom")[1]
        gap = min(self.tolerance, (deepest - self._range("top")[0]) / 2)
        now["top"] = np.minimum(now["top"], deepest - gap)
        now["bottom"] = np.maximum(now["bottom"], now["top"] + gap)
        bent += sum((now[name] - was[name]) ** 2 for name in was)
        stretch = (now["bottom"] - now["top"]) / (was["bottom"] - was["top"])
        x = now["x0"] + (x - was["x0"]) * (now["width"] / was["width"])
        return x, now["top"] + (z - was["top"]) * stretch

    def _through(self, pick: Pick, x: Array, z: Array, bent: Array) -> None:
        """Move the edge that a well meets onto the well's depth, where it is near already."""
        edge, depth = pick.crossing(x, z)
        shift = np.nan_to_num(pick.depth - depth)
        shift[(np.abs(shift) > 4 * self.tolerance) | ((shift < 0) & (pick.found == "clear_to"))] = 0
        for end in (edge, (edge + 1) % z.shape[1]):
            z[np.arange(len(z)), end] += shift
        bent += shift[:, None] ** 2

    def _below_ground(self, x: Array, z: Array, bent: Array) -> Array:
        """Lower each vertex that is above the ground, and both ends of an edge that is."""
        ground, deepest = self._model.ground, self._range("bottom")[1]
        lowered = np.maximum(z, np.maximum(ground.depth_at(x), self._range("top")[0]))
        if not ground.level:
            edges = ground.over_valleys(*(np.hstack([v, v[:, :1]]) for v in (x, lowered)))
            lowered += np.maximum(edges, np.roll(edges, 1, axis=1))
        bent += (lowered - z).max(axis=1, keepdims=True) ** 2
        # Its ranges may leave an outline no room below the ground.
        bent[(lowered > np.maximum(z, deepest)).any(axis=1)] = np.inf
        return np.minimum(lowered, deepest)


def check_contrasts(settings: FitSettings) -> None:
    unknown = any(body.kind == FreeForm.kind and body.contrast is None for body in settings.bodies)
    if unknown and settings.method != "hand":
        raise InputError(
            "Any shape needs a density contrast, or a range of one sign for it: gravity gives "
            "the body's mass, and only the contrast turns that into a size."
        )


def _extents(x: Array, z: Array) -> dict[str, Array]:
    # Along the first axis, the few vertices of many outlines are compared much sooner.
    (left, top), (right, bottom) = (end(np.stack([x.T, z.T]), axis=1) for end in (np.min, np.max))
    extents = {"top": top, "bottom": bottom, "x0": (left + right) / 2, "width": right - left}
    return {name: row[:, None] for name, row in extents.items()}


def _of_one_sign(contrasts: Range, fitted: float) -> Range:
    """The weakest and the strongest contrast that have the first fit's sign."""
    low, high = contrasts
    if low * high > 0:
        return (low, high) if low > 0 else (high, low)
    strong = high if (fitted > 0 and high > 0) or low == 0 else low
    weak = min(max(abs(fitted) / 10, SMALLEST_CONTRAST), abs(strong) / 10)
    return float(np.copysign(weak, strong)), strong


class Rocks:
    """Boxes, lenses, wedges and keels, tilted or level, smooth or lobed; folds; dykes."""

    size = 12 + 2 * ORDERS.size

    def __init__(self) -> None:
        angle = 2 * np.pi * np.arange(VERTICES) / VERTICES
        self._across, self._down = np.cos(angle), np.sin(angle)
        along = np.abs([self._across, self._down])
        # How far a square's outline and a diamond's lie from the circle's.
        self._square, self._diamond = 1 / along.max(axis=0) - 1, 1 - 1 / along.sum(axis=0)
        # A level layer, with its vertices evenly along its roof and its floor.
        steps = np.arcsin(self._across) / (angle[1] * (VERTICES / 4 - 1))
        self._layer = np.clip(steps, -1, 1), np.sign(self._down.round(9))
        waves = np.outer(ORDERS, angle)
        self._waves = np.vstack([np.cos(waves), np.sin(waves)]) * np.tile(3 / ORDERS, 2)[:, None]

    def ring(self, normal: Array) -> Vertices:
        x, z = self._compact(normal[:, 4:])
        fold, lopsided, limbs, tips = normal[:, :4].T[:, :, None]
        fold = fold - np.clip(fold, -ANTICLINE_FROM, SYNCLINE_FROM)
        height = HIGHEST_FOLD * np.tanh(FOLD_GROWTH * fold / HIGHEST_FOLD)
        # As the fold grows, the body becomes a layer. Some thin or thicken toward their tips.
        layered = height**2 / (height**2 + LAYER_FROM**2)
        along, side = self._layer
        x += layered * (along - x)
        z += layered * (side * (1 - np.clip(_often_zero(tips, 0.5), -1.5, 0.9) * along**2) - z)
        # The limbs are straight, steepen as a parabola's do, or level out as a cosine's do.
        away, bend = np.abs(x), np.clip(limbs + 0.3 * np.sign(fold), -1, 1)
        curved = np.where(bend > 0, away**2, (1 - np.cos(np.pi * away)) / 2)
        rise = away + np.abs(bend) * (curved - away) + 0.15 * _often_zero(lopsided, 0.6) * x
        return x, z - height * rise

    def _compact(self, normal: Array) -> Vertices:
        boxy, roof, floor, taper, wedge, hinge, tilt, rough = normal[:, :8].T[:, :, None]
        corners = 0.5 + 0.7 * boxy + 0.5 * np.where(self._down < 0, roof, floor)
        corners = np.clip(corners, -1, 1)
        radius = 1 + corners * np.where(corners > 0, self._square, self._diamond)
        radius *= np.exp(0.07 * np.maximum(rough + 0.2, 0) * (normal[:, 8:] @ self._waves))
        x, z = radius * self._across, radius * self._down
        x *= np.maximum(1 + np.clip(0.7 * _often_zero(taper, 0.4), -1, 1) * z, 0.02)
        # A wedge thins toward its roof, its floor or somewhere between.
        level = np.clip(1.5 * hinge - 0.3, -1, 1)
        thinning = np.maximum(1 + np.clip(0.8 * _often_zero(wedge, 0.6), -1, 1) * x, 0.02)
        return x, level + (z - level) * thinning + 0.5 * _often_zero(tilt, 0.9) * x

    def elongation(self, flatness: Array, lean: Array) -> tuple[Array, Array]:
        """As a polygon's, with long tails toward thin sheets that are upright or dip steeply."""
        flatness = 0.5 + 1.3 * flatness + 0.8 * np.minimum(flatness + 0.6, 0)
        return flatness, 0.35 * np.sinh(1.5 * lean) / 1.5 * np.cosh(np.minimum(flatness, 0))


@dataclass(frozen=True)
class Polygons:
    """A regular polygon with a level roof, turned and distorted."""

    vertices: int

    @property
    def size(self) -> int:
        return 2 + 2 * self.vertices

    def ring(self, normal: Array) -> Vertices:
        turn, rough = normal[:, :2].T[:, :, None]
        aside, outward = np.split(normal[:, 2:], 2, axis=1)
        distortion = np.maximum(0.8 + 0.6 * rough, 0)
        # No vertex passes its neighbour, so the outline never crosses itself.
        steps = 0.7 * _often_zero(turn, 0.5) + 0.5 * np.tanh(0.6 * distortion * aside)
        angle = self._regular + 2 * np.pi / self.vertices * steps
        radius = np.exp(0.25 * distortion * outward)
        return radius * np.cos(angle), radius * np.sin(angle)

    def elongation(self, flatness: Array, lean: Array) -> tuple[Array, Array]:
        """From normal numbers to the arguments of `with_moments`. Most bodies lie rather flat."""
        return 0.5 + 1.3 * flatness, 0.35 * np.sinh(lean)

    @cached_property
    def _regular(self) -> Array:
        return 2 * np.pi * (np.arange(self.vertices) + 0.5) / self.vertices - np.pi / 2


def with_moments(ring: Vertices, flatness: Array, lean: Array) -> Vertices:
    """The shapes with unit area and their centre at the origin; level edges stay level.

    Their variances along x and depth differ by sinh(flatness)/6, and their covariance is lean/12.
    """
    x, z = ring
    next_x, next_z = np.roll(x, -1, axis=1), np.roll(z, -1, axis=1)
    sum_x, sum_z, fan = x + next_x, z + next_z, x * next_z - next_x * z
    area = fan.sum(axis=1, keepdims=True) / 2

    def mean(values: Array) -> Array:
        return np.asarray(np.vecdot(fan, values)[:, None] / area)

    centre_x, centre_z = mean(sum_x) / 6, mean(sum_z) / 6
    xx = mean(sum_x * sum_x - x * next_x) / 12 - centre_x**2
    zz = mean(sum_z * sum_z - z * next_z) / 12 - centre_z**2
    xz = mean(sum_x * sum_z + x * z + next_x * next_z) / 24 - centre_x * centre_z
    difference, covariance = np.sinh(flatness) / 6, lean / 12
    product = (xx * zz - xz**2) / area**2 + covariance**2
    wanted_zz = np.sqrt(difference**2 / 4 + product) - difference / 2
    stretch = np.sqrt(wanted_zz / zz)
    x, z = x - centre_x, z - centre_z
    return (x - xz / zz * z) / (stretch * area) + covariance / wanted_zz * stretch * z, stretch * z


def _often_zero(normal: Array, threshold: float) -> Array:
    return np.asarray(normal - np.clip(normal, -threshold, threshold))
