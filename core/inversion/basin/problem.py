"""A profile and its settings, turned into nodes, bounds and the two objectives."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.polynomial import Polynomial

from ...base import Array
from ...bodies import strike_ends
from ...stations.profile import Profile
from ...stations.wells import Well
from ..background import regional_basis
from ..thinning import thin
from .anchors import marked
from .physics.density import Fill
from .physics.forward import Forward
from .settings import BasinSettings, Ends, Roughness

AUTOMATIC_NODES = 101
# Enough for a search that only gives refinement its starting points.
SEARCH_NODES = 41
SEARCH_STATIONS = 120
GROUND_POINTS = 500
# No section describes a real anomaly better than this share of it.
MODEL_ERROR = 0.002


@dataclass(frozen=True)
class Problem:
    """`stations` are those in use, or some of them; `ground` holds rows of (x, depth).

    `regional` is taken off the anomaly. `loose` of its terms are still to be solved with the floor.
    """

    stations: Profile
    settings: BasinSettings
    nodes: Array
    ground: Array
    fill: Fill
    ends: Ends
    depth_range: tuple[float, float]
    regional: Polynomial = field(default_factory=lambda: Polynomial([0.0]))
    loose: int = 0

    @cached_property
    def forward(self) -> Forward:
        return self.forward_at(self.stations)

    @cached_property
    def observed(self) -> Array:
        return self.stations.g - self.background(self.stations.x)

    @cached_property
    def model_error(self) -> float:
        return MODEL_ERROR * float(np.abs(self.observed).max())

    @cached_property
    def loose_basis(self) -> Array:
        x = self.stations.x
        return regional_basis(x, x[0], self.stations.span, self.loose)

    @cached_property
    def weight(self) -> Array:
        """Scaled so that the length of the weighted residuals is their RMSE."""
        error = self.stations.error
        weight = np.ones(len(self.stations)) if error is None else error.min() / error
        return weight / np.linalg.norm(weight)

    @cached_property
    def surface(self) -> Array:
        """The depth of the ground at the nodes."""
        return np.interp(self.nodes, self.ground[:, 0], self.ground[:, 1])

    @cached_property
    def bounds(self) -> tuple[Array, Array]:
        lower, upper = (np.full(self.nodes.size, limit) for limit in self.depth_range)
        for start, stop in self.settings.on_basement:
            first, last = np.abs(self.nodes - [[start], [stop]]).argmin(axis=1)
            lower[first : last + 1] = upper[first : last + 1] = 0
        for well in self.settings.wells:
            node = np.argmin(np.abs(self.nodes - well.x))
            if well.minimum:
                lower[node] = max(lower[node], well.depth)
                upper[node] = max(upper[node], well.depth)
            else:
                lower[node] = upper[node] = well.depth
        return self.surface + lower, self.surface + upper

    def forward_at(self, stations: Profile) -> Forward:
        section = self.nodes, self.ground, self.fill, self.ends, strike_ends(self.settings.strike)
        return Forward(stations.x, heights(stations), *section)

    def background(self, x: Array) -> Array:
        """The anomaly without the basin."""
        return np.asarray(self.settings.base_level + self.regional(x))

    def calculated(self, profile: Profile, depth: Array) -> Array:
        return self.forward_at(profile).anomaly(depth) + self.background(profile.x)

    def loose_fit(self, calculated: Array) -> tuple[Array, Array]:
        """The loose terms that best go with a basin's anomaly, and the weighted residuals."""
        left, basis = (
            self.weight * (self.observed - calculated),
            self.weight[:, None] * self.loose_basis,
        )
        coefficients = np.linalg.lstsq(basis, left)[0]
        return np.asarray(coefficients, dtype=float), left - basis @ coefficients

    def thinned(self, most: int) -> "Problem":
        return replace(self, stations=self.stations.take(thin(self.stations.g, most)))

    def pinned_by(self, wells: Sequence[Well]) -> "Problem":
        return replace(self, settings=self.settings.model_copy(update={"wells": tuple(wells)}))

    def rmse(self, calculated: Array) -> Array:
        return np.asarray(np.linalg.norm(self.weight * (calculated - self.observed), axis=-1))

    def roughness(self, depth: Array) -> Array:
        """The mean size of the first differences, or the RMS of the second ones."""
        if self.settings.roughness == "slope":
            return np.asarray(np.abs(np.diff(depth)).mean(axis=-1))
        return np.asarray(np.sqrt(np.mean((depth @ self._bends.T) ** 2, axis=-1)))

    def differences(self, roughness: Roughness) -> Array:
        """The matrix that takes first or second differences of the depths."""
        return np.diff(np.eye(self.nodes.size), axis=0) if roughness == "slope" else self._bends

    @cached_property
    def _bends(self) -> Array:
        """Second differences, rescaled between uneven nodes so that a straight floor has none."""
        spacing = np.diff(self.nodes) / np.diff(self.nodes).mean()
        slopes = self.differences("slope") / spacing[:, None]
        width = (spacing[1:] + spacing[:-1]) / 2
        return np.asarray(np.diff(slopes, axis=0) / np.sqrt(width)[:, None])


def heights(stations: Profile) -> Array:
    return np.zeros(len(stations)) if stations.height is None else stations.height


def ground_line(stations: Profile) -> Array:
    """Rows of (x, depth) through the stations, or through `GROUND_POINTS` of them."""
    x, first = np.unique(stations.x, return_index=True)
    depth = 0.0 - heights(stations)[first]
    kept = np.linspace(0, x.size - 1, min(x.size, GROUND_POINTS if np.ptp(depth) else 2))
    return np.take(np.column_stack([x, depth]), kept.round().astype(int), axis=0)


def fill_under(stations: Profile, settings: BasinSettings) -> Fill:
    """The fill, whose contrast starts to fade at the median level of the ground."""
    return Fill.of(settings, stations.x_unit, -float(np.median(heights(stations))))


def node_count(stations: Profile, settings: BasinSettings) -> int:
    return settings.nodes or int(np.clip(np.unique(stations.x).size, 11, AUTOMATIC_NODES))


def known_sites(stations: Profile, settings: BasinSettings) -> list[float]:
    """Where the floor needs a node: at the wells, and where a stretch on basement ends."""
    return [*(well.x for well in settings.wells), *marked(stations, settings)]


def place_nodes(stations: Profile, count: int, sites: Sequence[float]) -> Array:
    """Nodes from end to end, closer where the stations are, with one at each site."""
    x = np.unique(stations.x)
    progress = np.linspace(0, 1, x.size) + (x - x[0]) / stations.span
    nodes = np.interp(np.linspace(0, 2, count), progress, x)
    replaced = {int(np.argmin(np.abs(nodes - site))) for site in sites} - {0, count - 1}
    nodes = np.union1d(np.delete(nodes, list(replaced)), sites)
    # A site that all but coincides with an end or another site shares its node.
    nodes = nodes[np.diff(nodes, prepend=-np.inf) > 1e-3 * stations.span / count]
    nodes[-1] = x[-1]
    return nodes
