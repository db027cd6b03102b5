"""Regions of a section, as shapely polygons in (distance, depth), and their pull.

Later units replace earlier ones across the line as well as along it. So a unit is cut into
*pieces*, each of which is one region over the same stretches of strike.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from math import inf

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely import Geometry

from ..base import Array
from ..bodies import Sites
from ..bodies.kernels import StrikeEnds, finite_polygon_anomaly, polygon_anomaly

# Stretches across the line, in order and apart.
Stretches = tuple[StrikeEnds, ...]

ENDLESS: StrikeEnds = (-inf, inf)
# A drag changes few pieces, so the curves of so many are kept.
KEPT_CURVES = 128
# A loop that is thinner than this share of its outline is no crossing.
SLIVER = 1e-7


@dataclass(frozen=True)
class Piece:
    """Part of the unit with the index `unit`."""

    unit: int
    region: Geometry
    stretches: Stretches

    @property
    def is_on_the_line(self) -> bool:
        return any(first <= 0 <= last for first, last in self.stretches)


def visible_pieces(regions: Sequence[Geometry], strikes: Sequence[StrikeEnds]) -> list[Piece]:
    """What is left of each region when later ones have replaced it, in the regions' order."""
    pieces: list[Piece] = []
    # The union of the later regions of each strike. The endless one hides most, so it is first.
    covers: dict[StrikeEnds, Geometry] = {ENDLESS: shapely.Polygon()}
    for unit in reversed(range(len(regions))):
        region, strike = regions[unit], strikes[unit]
        own = [Piece(unit, region, (strike,))]
        for ends, cover in covers.items():
            own = [part for piece in own for part in _under(piece, cover, ends)]
        pieces += own
        if unit:
            covers[strike] = shapely.union(covers[strike], region) if strike in covers else region
    return pieces[::-1]


def _under(piece: Piece, cover: Geometry, ends: StrikeEnds) -> list[Piece]:
    beyond = within(piece.stretches, (-inf, ends[0])) + within(piece.stretches, (ends[1], inf))
    if beyond == piece.stretches:
        parts = [(piece.region, beyond)]
    else:
        parts = [(shapely.difference(piece.region, cover), piece.stretches)]
        if beyond:
            parts.append((areas(shapely.intersection(piece.region, cover)), beyond))
    return [Piece(piece.unit, region, own) for region, own in parts if not region.is_empty]


def within(stretches: Stretches, ends: StrikeEnds) -> Stretches:
    """The parts of these stretches that lie between the two ends."""
    cut = ((max(first, ends[0]), min(last, ends[1])) for first, last in stretches)
    return tuple((first, last) for first, last in cut if first < last)


def signed_strikes(stretches: Stretches) -> list[tuple[StrikeEnds, int]]:
    """As a sum of strikes that are finite or endless. One that runs on does so at both ends."""
    if stretches[0][0] > -inf:
        return [(ends, 1) for ends in stretches]
    return [(ENDLESS, 1), *(((one[1], other[0]), -1) for one, other in pairwise(stretches))]


def polygons(region: Geometry) -> Iterator[shapely.Polygon]:
    """Its separate areas. Regions that touch also have lines and points in common."""
    if isinstance(region, shapely.Polygon):
        yield from [] if region.is_empty else [region]
    for part in getattr(region, "geoms", ()):
        yield from polygons(part)


def areas(region: Geometry) -> Geometry:
    """Without its lines and points."""
    if isinstance(region, shapely.Polygon | shapely.MultiPolygon):
        return region
    return shapely.MultiPolygon(list(polygons(region)))


def rings(region: Geometry) -> Iterator[tuple[Array, int]]:
    """Each ring's vertices, with 1 for an outline and −1 for a hole. The first is not repeated."""
    for polygon in polygons(region):
        for index, ring in enumerate(shapely.get_rings(polygon)):
            yield shapely.get_coordinates(ring)[:-1], -1 if index else 1


def enclosed(points: Array, once: bool = False) -> Geometry:
    """The region inside an outline, which may pinch out or touch itself.

    With `once`, the loops that an outline makes by crossing itself are left out.
    """
    polygon = shapely.Polygon(points)
    if polygon.is_valid:
        return polygon
    faces, turns = _faces(points)
    return areas(shapely.union_all(faces[turns == 1 if once else turns != 0]))


def crossing(points: Array) -> Array | None:
    """A place where an outline crosses itself, or None if it at most touches itself."""
    if shapely.Polygon(points).is_valid:
        return None
    faces, turns = _faces(points)
    # Edges that were meant to coincide leave slivers, as wide as the rounding of their vertices.
    is_wide = shapely.area(faces) > SLIVER * np.ptp(points, axis=0).min() * shapely.length(faces)
    loops = faces[is_wide & (turns != 0) & (turns != 1)]
    if not loops.size:
        return None
    corners = shapely.get_coordinates(loops[0])
    is_new = ~np.isin(corners @ [1, 1j], points @ [1, 1j])
    return np.asarray(corners[is_new.argmax()])


def _faces(points: Array) -> tuple[NDArray[np.object_], Array]:
    """The faces between the edges, and how often the outline goes round each, in its main sense."""
    edges = shapely.union_all(shapely.LineString(np.vstack([points, points[0]])))
    faces = shapely.get_parts(shapely.polygonize([edges]))
    turns = np.zeros(faces.size)
    for index, inside in enumerate(shapely.get_coordinates(shapely.point_on_surface(faces))):
        arms = (points - inside) @ [1, 1j]
        turns[index] = np.rint(np.angle(np.roll(arms, -1) * arms.conj()).sum() / (2 * np.pi))
    return faces, turns if turns @ shapely.area(faces) >= 0 else -turns


def outline_of(region: Geometry) -> Array:
    """One outline for all its parts and holes, which are joined by edges that enclose nothing."""
    first, *others = (ring for ring, _ in rings(shapely.orient_polygons(region)))
    if not others:
        return first
    there = [np.vstack([ring, ring[0]]) for ring in (first, *others)]
    return np.vstack([*there, *(ring[0] for ring in others[-2::-1])])


def pull(region: Geometry, stretches: Stretches, at: Sites) -> Array:
    """The anomaly in mGal of 1 kg/m³, if the lengths are metres."""
    total = np.zeros(at.x.size)
    for ring, side in rings(region):
        x, z = ring.T
        for ends, sign in signed_strikes(stretches):
            if ends == ENDLESS:
                total += side * sign * polygon_anomaly(at.x, at.height, x, z)
            else:
                total += side * sign * finite_polygon_anomaly(at.x, at.height, x, z, ends)
    return total


def pulls(pieces: Sequence[Piece], at: Sites) -> list[Array]:
    """The `pull` of each piece. Those that were asked for lately are not computed again."""
    sites = np.array(np.broadcast_arrays(at.x, at.height), dtype=float).tobytes()
    return [_kept_pull(piece.region.wkb, piece.stretches, sites) for piece in pieces]


@lru_cache(KEPT_CURVES)
def _kept_pull(region: bytes, stretches: Stretches, sites: bytes) -> Array:
    curve = pull(shapely.from_wkb(region), stretches, Sites(*np.frombuffer(sites).reshape(2, -1)))
    curve.flags.writeable = False
    return curve
