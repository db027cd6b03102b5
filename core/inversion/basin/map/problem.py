"""A map and its settings, turned into a mesh, patches of stations, a ground and outcrops."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.interpolate import LinearNDInterpolator
from scipy.spatial import ConvexHull, KDTree

from ....base import Array
from ....stations import Map, inside
from ...background import Background
from ...noise import FLOOR_ERROR, robust_sigma
from ...thinning import evenly, in_fitting_order
from ..density import Fill, Mask
from ..problem import despiked
from ..settings import BasinSettings
from .forward import Forward
from .mesh import Mesh

# Unless `nodes` is set: so many cells, and so many more for each station, up to the last number.
CELLS = (1600, 0.5, 9000)
# Likewise, how many patches the stations are averaged into. The solves are of this size.
PATCHES = (450, 0.1, 1600)
# The coarse mesh has this share of the patches. With fewer cells than so many along the map, it
# put the basin's edges down to the regional.
COARSE_PATCHES, FEWEST_COARSE_CELLS = 0.6, 20
# The map is blank further from a station than so many times their typical spacing.
REACH = 2.0


def cell_size(stations: Map, nodes: int | None) -> float:
    if nodes:
        return stations.span / (nodes - 1)
    cells = min(CELLS[0] + CELLS[1] * len(stations), CELLS[2])
    width = min(np.ptp(stations.x), np.ptp(stations.y))
    # A narrow strip is mostly margin, so it counts as wider than it is.
    return float(np.sqrt(stations.span * max(width, stations.span / 10) / cells))


@dataclass(frozen=True, eq=False)
class MapProblem:
    """`profile` has every station, and `stations` those in use, each next to a neighbour."""

    profile: Map
    settings: BasinSettings
    tick: Callable[[], None] = lambda: None  # long loops call it, and it may stop them
    given_mesh: Mesh | None = None
    patch_share: float = 1.0  # of the usual number of patches

    def coarser(self) -> Self:
        """With cells twice as wide, on which a step takes about a fifth of the time."""
        cell = min(2 * self.mesh.cell, self.stations.span / FEWEST_COARSE_CELLS)
        mesh = Mesh.over(self.stations.x, self.stations.y, cell)
        return replace(self, given_mesh=mesh, patch_share=COARSE_PATCHES)

    @cached_property
    def stations(self) -> Map:
        return self.profile.take(self.order)

    @cached_property
    def order(self) -> NDArray[np.intp]:
        """Where each of `stations` is in `profile`."""
        return in_fitting_order(self.profile, self.settings.excluded)[1]

    @cached_property
    def fill(self) -> Fill:
        """With the stated contrast. Its depths are below the ground, wherever that is."""
        return Fill.of(self.settings, self.profile.unit)

    @cached_property
    def mesh(self) -> Mesh:
        stations, nodes = self.stations, self.settings.nodes
        return self.given_mesh or Mesh.over(stations.x, stations.y, cell_size(stations, nodes))

    @cached_property
    def background(self) -> Background:
        settings = self.settings
        known = (*settings.known(self.profile), lambda _: settings.base_level)
        stiffness = settings.stiffness
        return Background.of(self.stations, settings.regional, settings.noise, known, stiffness)

    @cached_property
    def less_known(self) -> Map:
        """The stations, less the parts of the background that are not solved for."""
        return self.stations.less(self.background.known_at(self.background.at))

    @cached_property
    def size(self) -> float:
        """Of the basin's anomaly, roughly, in mGal."""
        return float(np.ptp([0, *despiked(self.observed)])) or float(np.abs(self.observed).max())

    @cached_property
    def observed(self) -> Array:
        """The anomaly less the background, with a first guess for any regional."""
        g, background = self.less_known.g, self.background
        if not background.terms:
            return g
        plane = background.basis(background.at)[:, :3]
        left = g - plane @ np.linalg.lstsq(plane, g)[0]
        on_rock = np.asarray(self._tree.query(self.outcrop_points.T - self._corner)[1])
        return np.asarray(left - np.median(left[on_rock] if len(on_rock) else left))

    @cached_property
    def peak(self) -> float:
        """The size of the largest anomaly that has the sign of the contrast."""
        return float(despiked(np.sign(self.fill.surface) * self.observed).max())

    @property
    def noise_floor(self) -> float:
        return FLOOR_ERROR * self.size

    @cached_property
    def rough_noise(self) -> float:
        """From how far stations lie off a quadratic through their neighbours. It errs high."""
        some, places = evenly(len(self.stations), 400), self._tree.data
        near = self._tree.query(places[some], 13)[1]
        east, north = np.moveaxis(places[near] - places[some, None], 2, 0) / self.spacing
        terms = np.stack([east**0, east, north, east**2, east * north, north**2], axis=-1)
        # The first row of the matrix that takes readings to what a quadratic leaves of them.
        left = np.eye(13)[0] - np.vecdot(terms[:, :1], np.linalg.pinv(terms).mT)
        spread = np.linalg.norm(left / self.background.weight[near], axis=1) + 1e-6
        return robust_sigma(np.vecdot(left, self.less_known.g[near]) / spread)

    @cached_property
    def depth_range(self) -> tuple[float, float]:
        """As set, or else ample for the anomaly and the wells."""
        drilled = max((well.depth for well in self.settings.wells), default=0.0)
        ample = min(max(8 * self.slab, 2 * drilled), self.fill.deepest)
        return self.settings.depth_range or (0.0, ample)

    def bounded(self, thickness: Array) -> Array:
        return np.asarray(np.clip(thickness, *self.depth_range))

    @cached_property
    def slab(self) -> float:
        """The thickness of a slab with the basin's anomaly, or with most of what one can have."""
        return self.fill.slab_thickness(
            min(self.size, 0.8 * float(self.fill.slab(self.fill.deepest)))
        )

    @cached_property
    def ground(self) -> Array:
        """Its elevation at the nodes: linear between the stations, and level beyond them."""
        height = self.stations.height
        if height is None:
            return np.zeros(self.mesh.size)
        between = LinearNDInterpolator(self._tree.data, height)(self._nodes)
        return np.asarray(np.where(np.isnan(between), height[self._nearest[1]], between))

    @cached_property
    def spacing(self) -> float:
        """The typical distance between stations, were they spread evenly."""
        places = np.unique(self._tree.data, axis=0)
        return float(np.sqrt(ConvexHull(places).volume / len(places)))

    @property
    def gaps(self) -> Array:
        """From each node to the nearest station."""
        return self._nearest[0]

    @cached_property
    def shown(self) -> Mask:
        """The nodes, but for the margin's, that have a station near."""
        near = self.gaps <= max(REACH * self.spacing, 1.5 * self.mesh.cell)
        return near & ~self.in_margin

    @cached_property
    def in_margin(self) -> Mask:
        return ~np.isin(np.arange(self.mesh.size), self.mesh.inner)

    def grid(self, values: Array) -> Array:
        """A row for each northing, with NaN where the map is blank."""
        return np.where(self.shown, values, np.nan)[self.mesh.inner]

    @cached_property
    def areas(self) -> Array:
        """The part of each shown node's cell that is within the stations' rectangle."""
        mesh, sides = self.mesh, []
        for axis, own in zip(mesh.axes, (self.stations.x, self.stations.y), strict=True):
            ends = np.clip([axis - mesh.cell / 2, axis + mesh.cell / 2], own.min(), own.max())
            sides.append(ends[1] - ends[0])
        return mesh.flat(np.outer(sides[1], sides[0])) * self.shown

    @cached_property
    def pooling(self) -> sparse.csr_array:
        """Takes stations to the weighted means of square patches, as small as their number allows.

        Stations that are far apart each stay a patch of their own.
        """
        places, count = self._tree.data, len(self.stations)
        most = self.patch_share * min(PATCHES[0] + PATCHES[1] * count, PATCHES[2])
        side = self.mesh.cell / 2
        patch = np.arange(count)
        while patch.max() >= most:
            column, row = (places // side).astype(np.int64).T
            patch = np.unique(row * (column.max() + 1) + column, return_inverse=True)[1]
            side *= 1.04
        weight = self.background.weight**2
        shares = weight / np.bincount(patch, weight)[patch]
        return sparse.csr_array((shares, (patch, np.arange(count))))

    @cached_property
    def patch_variances(self) -> Array:
        """Of each patch's mean, over that of a station of average weight."""
        return np.asarray(self.pooling.power(2) @ self.background.weight**-2.0)

    @cached_property
    def forward(self) -> Forward:
        return Forward(self.mesh, self.ground, _places(self.stations), self.pooling, self.tick)

    def anomaly_everywhere(self, fill: Fill, thickness: Array) -> Array:
        """At every station of `profile`, in its order."""
        forward = Forward(self.mesh, self.ground, _places(self.profile), tick=self.tick)
        return forward.anomaly(fill, thickness)

    @cached_property
    def at_wells(self) -> sparse.csr_array:
        places = np.reshape([(well.x, well.y or 0) for well in self.settings.wells], (-1, 2))
        return self.mesh.interpolation(*places.T)

    @cached_property
    def outcrop_points(self) -> Array:
        """Rows of x and y: the outcrops' points and corners, and the stations on basement."""
        marked = self.settings.marked(self.profile, self.settings.excluded)
        points = np.reshape([point for own in self.settings.outcrops for point in own], (-1, 2))
        points = np.vstack([points, np.column_stack([self.profile.x, self.profile.y])[marked]])
        return points[self._on_mesh(points)].T

    @property
    def outcrops_off_map(self) -> int:
        """How many of the points; an outline may surround the map."""
        points = [own[0] for own in self.settings.outcrops if len(own) == 1]
        return int(np.sum(~self._on_mesh(np.reshape(points, (-1, 2)))))

    def _on_mesh(self, points: Array) -> Mask:
        # The margin's first cells are as fine as the map's.
        reach, axes = 2 * self.mesh.cell, (self.mesh.easting, self.mesh.northing)
        first, last = np.transpose([(axis[0] - reach, axis[-1] + reach) for axis in axes])
        return np.asarray(np.all((first <= points) & (points <= last), axis=1))

    @cached_property
    def in_outcrop(self) -> Mask:
        """The nodes within an outcrop's outline."""
        within = np.zeros(self.mesh.size, dtype=bool)
        for outline in self.settings.outcrops:
            if len(outline) > 2:
                within |= inside(self.mesh.nodes[0], self.mesh.nodes[1], outline)
        return within

    @property
    def has_outcrops(self) -> bool:
        return bool(self.outcrop_points.size or self.in_outcrop.any())

    @property
    def has_bare_rock(self) -> bool:
        """Whether thin fill may be taken for none. With open ends, a regional may not do so."""
        return self.has_outcrops or self.settings.ends != "open" or not self.background.terms

    @cached_property
    def bare(self) -> Mask:
        """The nodes that are stated to have no fill."""
        return self.in_outcrop | (self.in_margin & (self.settings.ends == "closed"))

    @cached_property
    def on_outcrops(self) -> sparse.csr_array:
        """The quadratic form that sums the squared thicknesses wherever there is to be no fill."""
        at_points = self.mesh.interpolation(*self.outcrop_points)
        return sparse.csr_array(at_points.T @ at_points + sparse.diags_array(1.0 * self.bare))

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(np.column_stack([self.stations.x, self.stations.y]) - self._corner)

    @property
    def _corner(self) -> Array:
        return np.array([self.stations.x.min(), self.stations.y.min()])

    @cached_property
    def _nodes(self) -> Array:
        return self.mesh.nodes.T - self._corner

    @cached_property
    def _nearest(self) -> tuple[Array, NDArray[np.intp]]:
        gaps, nearest = self._tree.query(self._nodes)
        return np.asarray(gaps), np.asarray(nearest)


def _places(stations: Map) -> Array:
    height = np.zeros(len(stations)) if stations.height is None else stations.height
    return np.array([stations.x, stations.y, height])
