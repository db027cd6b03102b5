"""The anomaly of a section as one horizon moves, in the form that the basin's solver takes.

With the horizon at the ground, its layer has replaced all the earlier units. Lowering it uncovers
them again, except where later units lie. Those uncovered are a basin's fill, whose contrast against
the layer differs from piece to piece.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import shapely

from ...base import Array
from ...bodies import Sites
from ...bodies.kernels import blocks
from ...geology import Section
from ...geology.regions import ENDLESS, Piece, pull, pulls, signed_strikes, within
from ...geology.section import Shape
from ..basin.density import Fill
from ..basin.forward import Forward, add_derivatives, edge_moments, swept_beyond

UNDER_THE_GROUND = Shape(np.zeros((0, 2)), is_layer=True)


@dataclass(frozen=True, eq=False)
class Overburden:
    """What may lie over a horizon: as unit 0 the rock that no unit claims, then earlier units."""

    section: Section
    pieces: list[Piece]
    # The same where no later layer hides them. A horizon that rests on one can still be raised.
    unhidden: list[Piece]
    contrasts: Array  # against the horizon's own layer, by unit

    @classmethod
    def of(cls, section: Section, freed: int) -> Self:
        shapes, strike = list(section.shapes), section.shapes[freed].strike
        earlier, later = [UNDER_THE_GROUND, *shapes[:freed]], shapes[freed + 1 :]

        def left_by(covers: list[Shape]) -> list[Piece]:
            pieces = replace(section, shapes=earlier + covers).pieces
            cut = [replace(piece, stretches=within(piece.stretches, strike)) for piece in pieces]
            return [piece for piece in cut if piece.unit <= freed and piece.stretches]

        unhidden = left_by([shape for shape in later if not shape.is_layer_across(strike)])
        contrasts = np.append(0, section.contrasts[:freed]) - section.contrasts[freed]
        return cls(section, left_by(later), unhidden, contrasts)

    def contacts(self, path: Array) -> Array:
        """For each unit, over what distance on the line a path of (x, depth) lies in it."""
        total, line = np.zeros(self.contrasts.size), shapely.LineString(path)
        for piece in self.unhidden:
            if piece.is_on_the_line:
                total[piece.unit] += shapely.intersection(line, piece.region).length
        return total

    def with_contrast(self, unit: int, contrast: float) -> Self:
        contrasts = self.contrasts.copy()
        contrasts[unit] = contrast
        return replace(self, contrasts=contrasts)


class HorizonForward(Forward):
    """Exact for one horizon. Many at once are taken as a basin of the main unit's `fill`."""

    def __init__(self, at: Sites, nodes: Array, over: Overburden, fill: Fill) -> None:
        height = np.zeros(at.x.size) + at.height
        section = at.x, height, nodes, over.section.ground, fill
        super().__init__(*section, "open")
        self.at, self.nodes, self.over = at, nodes, over
        self.beyond = _Excess(Forward(*section, "open"), self)
        self.pieces, self.unhidden = (
            [piece for piece in own if over.contrasts[piece.unit]]
            for own in (over.pieces, over.unhidden)
        )
        self.weights = over.contrasts[[piece.unit for piece in self.pieces]] * fill.metres

    def anomaly(self, depth: Array) -> Array:
        below = self.over.section.below(np.column_stack([self.nodes, depth]))
        total = np.zeros(self.x.size)
        wholes = pulls(self.pieces, self.at)
        for piece, weight, whole in zip(self.pieces, self.weights, wholes, strict=True):
            hidden = shapely.intersection(piece.region, below)
            total += weight * (whole - pull(hidden, piece.stretches, self.at))
        return total

    def linearised(self, depth: Array) -> tuple[Array, Array]:
        return self.anomaly(depth), self.derivatives(depth)

    def derivatives(self, depth: Array) -> Array:
        """By the depths of the nodes, shaped (stations, nodes).

        The horizon is cut where it passes from one piece to another, so each edge has one contrast.
        """
        reach = self.over.section.reach
        corners = np.pad(self.nodes, 1, constant_values=(-reach, reach))
        lowered = np.pad(depth + self.clearance, 1, mode="edge")
        line = shapely.LineString(np.column_stack([corners, lowered]))
        inside = shapely.intersection(line, [piece.region for piece in self.unhidden])
        x = np.union1d(corners, shapely.get_coordinates(inside)[:, 0])
        z = np.interp(x, corners, lowered)
        by_corner = self._by_vertex(x, z)
        # Each vertex moves with the two nodes beside it, or with the last if it is beyond them.
        place = np.interp(x, self.nodes, np.arange(self.nodes.size))
        return np.asarray(
            by_corner.T @ np.maximum(1 - np.abs(place[:, None] - np.arange(depth.size)), 0)
        )

    def _by_vertex(self, x: Array, z: Array) -> Array:
        """A thread from the line to y pulls as half an endless one, less what lies beyond y."""
        middle_x, middle_z = (x[1:] + x[:-1]) / 2, (z[1:] + z[:-1]) / 2
        endless, beyond = np.zeros(middle_x.size), dict[float, Array]()
        for piece in self.unhidden:
            contrast = self.over.contrasts[piece.unit] * shapely.contains_xy(
                piece.region, middle_x, middle_z
            )
            for ends, sign in signed_strikes(piece.stretches):
                for y, side in zip(ends, (-sign, sign), strict=True):
                    half = side * np.sign(y) * contrast / 2
                    endless += half
                    if ends != ENDLESS and half.any():
                        beyond[abs(y)] = beyond.get(abs(y), 0) + half
        step = np.asarray(np.diff(x) + 1j * np.diff(z), dtype=np.complex128)
        lowering, total = -(endless * step.real / step)[:, None], np.zeros((x.size, self.x.size))
        for _, part in blocks(1, step.nbytes, self.x.size):
            across, height = x[:, None] - self.at.x[part], self.height[part]
            moments = edge_moments(across, z[:, None] + height, 1 / step, 1)
            add_derivatives(total[:, part], lowering, moments)
            # That part is smooth on the scale of y, so each edge may be taken as level.
            down = middle_z[:, None] + height
            for y, half in beyond.items():
                swept = swept_beyond(across[1:], down, y) - swept_beyond(across[:-1], down, y)
                total[1:, part] -= half[:, None] * swept / 2
                total[:-1, part] -= half[:, None] * swept / 2
        return self.fill.two_g * total


@dataclass(frozen=True)
class _Excess:
    """By how much an endless basin of one fill would pull more. The search takes it as linear."""

    basin: Forward
    exact: HorizonForward

    def anomaly(self, depth: Array) -> Array:
        return self.basin.anomaly(depth) - self.exact.anomaly(depth)

    def derivatives(self, depth: Array) -> Array:
        return self.basin.linearised(depth)[1] - self.exact.derivatives(depth)
