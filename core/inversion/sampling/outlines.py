"""From standard normal numbers to one body's outline, within its ranges and through its wells."""

from typing import Any

import numpy as np

from ...base import Array
from ...bodies import FreeForm, Polygon
from ...bodies.body import Range, Values
from ...stations.wells import Pick
from ...units import SMALLEST_CONTRAST
from ..fitting.model import Model
from .shapes import Polygons, Ring, Rocks, with_moments

# An outline that breaks a range or misses a well is bent to agree, and is the less likely the
# further it had to bend. This share of the body's size is one standard deviation of that.
GIVE = 0.03
PLACING = 6  # how many of the numbers place and size the body; the rest shape it


class Outlines:
    """The prior is centred on a first fit, and is wide beside what any survey leaves open."""

    def __init__(self, model: Model, index: int, first: Values) -> None:
        part, body = model.parts[index], model.outlined[index]
        self._model, self._part = model, part
        self._family = Polygons(len(body.numbers)) if isinstance(body, Polygon) else Rocks()
        self.size = PLACING + self._family.size
        sizes, x = body.sizes(first, None), body.corners(first)[0]
        self._x = float(x.min() + x.max()) / 2
        self._ground = model.ground_at(self._x)
        least = model.survey.spacing / 4
        self._cover = max(float(sizes["depth_to_centre"].value) - self._ground, least)
        self._reach = max(float(np.ptp(x)) / 2, self._cover)
        self._contrasts = _of_one_sign(part.ranges["density"], first["density"])
        self._mass = abs(first["density"]) * float(sizes["area"].value) or least**2
        self.give = GIVE * self._cover

    def draw(self, normal: Array) -> tuple[Array | float, Ring, Array]:
        """Contrasts, outlines, and the squares of how far each was bent, in units of `give`."""
        from scipy.special import ndtr

        share, mass, x, cover, flatness, lean = normal[:, :PLACING].T[:, :, None]
        weak, strong = self._contrasts
        contrast = weak if weak == strong else weak * (strong / weak) ** ndtr(share)
        ring = self._family.ring(normal[:, PLACING:])
        across, down = with_moments(ring, 0.5 + 1.3 * flatness, 0.35 * np.sinh(lean))
        size = np.sqrt(self._mass * np.exp(0.5 * np.sinh(mass)) / np.abs(contrast))
        across = across * size + (self._x + 0.3 * self._reach * np.sinh(x))
        down = down * size + (self._ground + self._cover * np.exp(0.5 * np.sinh(cover)))
        bent = np.zeros((len(normal), 1))
        across, down = self._within_ranges(across, down, bent)
        for pick in self._model.picks:
            self._through(pick, across, down, bent)
        shallowest, deepest = self._room(across)
        bent += np.maximum(shallowest - down, 0).max(axis=1, keepdims=True) ** 2
        return contrast, (across, np.clip(down, shallowest, deepest)), bent[:, 0] / self.give**2

    def values(self, contrast: Array | float, ring: Ring) -> dict[str, Any]:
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

    def _within_ranges(self, x: Array, z: Array, bent: Array) -> Ring:
        was = _extents(x, z)
        now = {name: np.clip(column, *self._range(name)) for name, column in was.items()}
        deepest = self._range("bottom")[1]
        gap = min(self.give, (deepest - self._range("top")[0]) / 2)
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
        shift[(np.abs(shift) > 4 * self.give) | ((shift < 0) & (pick.found == "clear_to"))] = 0
        for end in (edge, (edge + 1) % z.shape[1]):
            z[np.arange(len(z)), end] += shift
        bent += shift[:, None] ** 2

    def _room(self, x: Array) -> tuple[Array | float, float]:
        """The depths between which vertices at these distances may lie."""
        top, profile = self._range("top")[0], self._model.profile
        if profile.height is None:
            return top, self._range("bottom")[1]
        ground = -np.interp(x, profile.x, profile.height)
        return np.maximum(ground, top), self._range("bottom")[1]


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
