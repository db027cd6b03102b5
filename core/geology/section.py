"""Rock units under the ground of one line: their anomalies, their outlines and their export."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely
from shapely import Geometry

from ..base import Array
from ..bodies import Sites
from ..bodies.gmt import Segment
from ..bodies.kernels import StrikeEnds
from ..stations import Profile
from ..units import G_MGAL
from .regions import (
    ENDLESS,
    Piece,
    areas,
    enclosed,
    pulls,
    rings,
    signed_strikes,
    visible_pieces,
)

# How far layers run on and down, in metres. At this reach, 10 km of rock lacks 3 parts in a
# million of the endless slab's pull, and rounding errors stay near 1e-6 mGal.
REACH, BASE = 1e9, 1e5
# The ground under a denser line is simplified until it has no more vertices than this.
GROUND_VERTICES = 1000
LEVEL = "(level)"


@dataclass(frozen=True)
class Shape:
    """A layer's top, which is the ground if it has no points, or else a body's outline."""

    points: Array
    is_layer: bool
    strike: StrikeEnds = ENDLESS

    @property
    def is_on_the_line(self) -> bool:
        return self.strike[0] <= 0 <= self.strike[1]

    @property
    def overhangs(self) -> bool:
        steps = np.diff(self.points[:, 0])
        return bool(np.any(steps < 0) and np.any(steps > 0))

    def is_layer_across(self, strike: StrikeEnds) -> bool:
        """Whether it is a layer over the whole of this strike."""
        return self.is_layer and self.strike[0] <= strike[0] and strike[1] <= self.strike[1]


@dataclass(frozen=True, eq=False)
class Section:
    """A shape and a contrast for each unit. Depths are below height 0, in the stations' unit."""

    shapes: Sequence[Shape]
    contrasts: Array
    ground: Array  # rows of (x, depth)
    metres: float  # in a unit of length

    @cached_property
    def reach(self) -> float:
        return max(REACH / self.metres, 2 * float(np.abs(self._vertices[:, 0]).max()))

    @cached_property
    def base(self) -> float:
        """The depth at which layers end."""
        return max(BASE / self.metres, 2 * float(self._vertices[:, 1].max()))

    @cached_property
    def pieces(self) -> list[Piece]:
        regions = [
            self.below(shape.points) if shape.is_layer else enclosed(shape.points)
            for shape in self.shapes
        ]
        air, lowest = enclosed(self._closed(self.ground, self._sky)), self.ground[:, 1].max()
        # The ground may have many vertices, so it cuts last, and only what can reach it.
        cut = (
            replace(piece, region=shapely.difference(piece.region, air))
            if piece.region.bounds[1] < lowest
            else piece
            for piece in visible_pieces(regions, [shape.strike for shape in self.shapes])
        )
        return [piece for piece in cut if not piece.region.is_empty]

    def below(self, top: Array) -> Geometry:
        """The region under a horizon, before anything cuts it."""
        return enclosed(self._closed(top if len(top) else np.array([[0, self._sky]]), self.base))

    def ground_at(self, x: Array | float) -> Array:
        return np.asarray(np.interp(x, *self.ground.T))

    def responses(self, at: Sites) -> Array:
        """Each unit's anomaly in mGal for a contrast of 1 kg/m³, shaped (units, sites)."""
        total = np.zeros((len(self.shapes), at.x.size))
        for piece, curve in zip(self.pieces, pulls(self.pieces, at), strict=True):
            total[piece.unit] += curve
        total[self._lowest_layer] -= self._slab(self.base)
        return total * self.metres

    def curves(self, at: Sites) -> Array:
        """Each unit's own anomaly in mGal, shaped (units, sites)."""
        return np.asarray(self.contrasts[:, None] * self.responses(at))

    def anomaly(self, at: Sites) -> Array:
        return np.asarray(self.contrasts @ self.responses(at))

    def outlines(self, left: float, right: float, bottom: float) -> list[list[Array]]:
        """For each unit, the closed rings of what shows of it here. Holes run the other way."""
        frame = shapely.box(left, self._sky, right, bottom)
        shown = (shapely.intersection(self._shown(own), frame) for own in self._by_unit)
        return [
            [np.vstack([ring, ring[0]]) for ring, _ in rings(shapely.orient_polygons(region))]
            for region in shown
        ]

    def met_at(self, x: float) -> list[tuple[int, float, float]]:
        """Each unit that a hole would go through, with its top and base below the ground."""
        hole, met = shapely.LineString([(x, self._sky), (x, self.base)]), []
        for unit, own in enumerate(self._by_unit):
            if self.shapes[unit].is_on_the_line:
                for part in shapely.get_parts(shapely.intersection(self._shown(own), hole)):
                    if part.length:
                        top, base = np.subtract(part.bounds[1::2], self.ground_at(x)).tolist()
                        met.append((unit, max(top, 0.0), base))
        return sorted(met, key=lambda found: found[1])

    def segments(self, names: Sequence[str]) -> dict[StrikeEnds, list[Segment]]:
        """Polygons in metres whose anomalies add up to the section's, by their strike."""
        regions: dict[tuple[StrikeEnds, int, int], list[Geometry]] = defaultdict(list)
        for piece in self.pieces:
            for ends, sign in signed_strikes(piece.stretches):
                regions[ends, piece.unit, sign].append(piece.region)
        parts: dict[StrikeEnds, list[Segment]] = defaultdict(list)
        for ((first, last), unit, sign), own in regions.items():
            # GMT loses a narrow strike beside a long edge. Past this, 5 cm of slab is left out.
            reach = self.base * np.sqrt(10 * self.metres * max(-first, last))
            reach = min(reach + np.abs(self.ground[:, 0]).max(), self.reach)
            frame = shapely.box(-reach, self._sky, reach, self.base)
            parts[first * self.metres, last * self.metres] += [
                Segment(sign * side * self.contrasts[unit], ring * self.metres, names[unit])
                for ring, side in rings(shapely.intersection(shapely.union_all(own), frame))
            ]
        if contrast := self.contrasts[self._lowest_layer].sum():
            # A slab under the base takes off the level that `responses` leaves out.
            share = self._slab(self.base) / (self._slab(2 * self.base) - self._slab(self.base))
            slab = self._closed(np.array([[0, self.base]]), 2 * self.base)
            parts[ENDLESS].append(Segment(-share * contrast, slab * self.metres, LEVEL))
        return dict(sorted(parts.items(), key=lambda part: part[0] != ENDLESS))

    @cached_property
    def _vertices(self) -> Array:
        return np.vstack([self.ground, *(shape.points for shape in self.shapes)])

    @cached_property
    def _sky(self) -> float:
        """A depth above everything."""
        return min(-BASE / self.metres, 2 * float(self._vertices[:, 1].min()))

    @cached_property
    def _by_unit(self) -> list[list[Piece]]:
        by_unit: list[list[Piece]] = [[] for _ in self.shapes]
        for piece in self.pieces:
            by_unit[piece.unit].append(piece)
        return by_unit

    @property
    def _lowest_layer(self) -> list[int]:
        """The index of the endless layer that reaches the base, if there is one."""
        return [i for i, it in enumerate(self.shapes) if it.is_layer and it.strike == ENDLESS][-1:]

    def _closed(self, line: Array, depth: float) -> Array:
        return run_on(line, -self.reach, self.reach, depth)

    def _slab(self, thickness: float) -> float:
        """The pull of a level layer from height 0, on its top and in its middle."""
        ratio = thickness / self.reach
        spread = thickness * np.arctan(1 / ratio) + self.reach / 2 * np.log1p(ratio**2)
        return float(4 * G_MGAL * spread)

    def _shown(self, pieces: list[Piece]) -> Geometry:
        """A unit that lies wholly to one side is shown as if it were on the line."""
        shown = [
            piece.region
            for piece in pieces
            if piece.is_on_the_line or not self.shapes[piece.unit].is_on_the_line
        ]
        return shown[0] if len(shown) == 1 else areas(shapely.union_all(shown))


def run_on(line: Array, left: float, right: float, depth: float) -> Array:
    """The outline of what lies between a depth and a line that runs on, level, at both ends."""
    line = line[::-1] if line[0, 0] > line[-1, 0] else line
    ends = [[right, line[-1, 1]], [right, depth], [left, depth], [left, line[0, 1]]]
    return np.vstack([line, ends])


def ground_line(profile: Profile) -> Array:
    """Straight from station to station, as rows of (x, depth)."""
    if profile.height is None:
        return np.column_stack([profile.x[[0, -1]], [0.0, 0.0]])
    x, first = np.unique(profile.x, return_index=True)
    line = whole = np.column_stack([x, 0.0 - profile.height[first]])
    tolerance = 1e-6 * np.ptp(whole[:, 1])
    while len(line) > (GROUND_VERTICES if np.ptp(line[:, 1]) else 2):
        simpler = shapely.simplify(shapely.LineString(whole), tolerance, preserve_topology=False)
        line, tolerance = shapely.get_coordinates(simpler), 2 * tolerance
    return line
