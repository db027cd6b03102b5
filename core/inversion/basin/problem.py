"""A profile and its settings, turned into nodes, bounds and the two objectives."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...base import Array
from ...stations.profile import Profile
from .physics.density import Fill
from .physics.forward import Forward
from .settings import BasinSettings, Ends, Roughness, Well

AUTOMATIC_NODES = 101
# Enough for a search that only gives refinement its starting points.
SEARCH_NODES = 41
SEARCH_STATIONS = 120
GROUND_POINTS = 500


@dataclass(frozen=True)
class Problem:
    """`stations` are those in use, or some of them; `ground` holds rows of (x, depth)."""

    stations: Profile
    settings: BasinSettings
    nodes: Array
    ground: Array
    fill: Fill
    ends: Ends
    depth_range: tuple[float, float]

    @cached_property
    def forward(self) -> Forward:
        return self.forward_at(self.stations)

    @cached_property
    def observed(self) -> Array:
        return self.stations.g - self.settings.base_level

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
        for well in self.settings.wells:
            node = np.argmin(np.abs(self.nodes - well.x))
            lower[node] = max(lower[node], well.depth)
            if not well.minimum:
                upper[node] = well.depth
        return self.surface + lower, self.surface + upper

    def forward_at(self, stations: Profile) -> Forward:
        return Forward(stations.x, heights(stations), self.nodes, self.ground, self.fill, self.ends)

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
    return np.column_stack([x, depth])[_spread(x.size, GROUND_POINTS if np.ptp(depth) else 2)]


def fill_under(stations: Profile, settings: BasinSettings) -> Fill:
    """The fill, whose contrast starts to fade at the median level of the ground."""
    return Fill.of(settings, stations.x_unit, -float(np.median(heights(stations))))


def node_count(stations: Profile, settings: BasinSettings) -> int:
    return settings.nodes or int(np.clip(np.unique(stations.x).size, 11, AUTOMATIC_NODES))


def place_nodes(stations: Profile, count: int, wells: tuple[Well, ...]) -> Array:
    """Nodes from end to end, closer where the stations are, with one at each well."""
    x = np.unique(stations.x)
    progress = np.linspace(0, 1, x.size) + (x - x[0]) / stations.span
    nodes = np.interp(np.linspace(0, 2, count), progress, x)
    sites = np.array([well.x for well in wells])
    replaced = {int(np.argmin(np.abs(nodes - site))) for site in sites} - {0, count - 1}
    nodes = np.union1d(np.delete(nodes, list(replaced)), sites)
    # A well that all but coincides with an end or another well shares its node.
    nodes = nodes[np.diff(nodes, prepend=-np.inf) > 1e-3 * stations.span / count]
    nodes[-1] = x[-1]
    return nodes


def thinned(stations: Profile, most: int) -> Profile:
    kept = _spread(len(stations), most)
    return stations.without(np.delete(np.arange(len(stations)), kept).tolist())


def _spread(size: int, most: int) -> list[int]:
    return [round(index) for index in np.linspace(0, size - 1, min(size, most))]
