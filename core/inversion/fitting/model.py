"""A model is a sum of bodies plus a regional. Here its settings meet the stations."""

import copy
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...base import Array
from ...bodies import FreeForm, Polygon
from ...bodies.body import Batch, Scales, Sites, Values, tidy
from ...stations.map import Map, Stations
from ...stations.wells import Pick
from ..background import REGIONAL_TERMS, regional_basis, regional_powers
from ..thinning import winding_order
from .part import Part, check_part, part_of
from .settings import FitSettings

# On a map, the ground at a place follows from this many stations around it.
GROUND_STATIONS = 4
# Its residuals are compared with so many neighbours, at no more than so many stations.
NEIGHBOURS, NEIGHBOURHOODS = 3, 5000


class Model:
    """`profile` has every station, and `stations` those that are fitted, each next to a neighbour.

    `fitted` holds their places in `profile`.
    """

    def __init__(self, profile: Stations, settings: FitSettings, checked: bool = True) -> None:
        self.profile = profile
        self.settings = settings
        self.on_map = isinstance(profile, Map)
        self.stations, self.fitted = _fitted_stations(profile, settings.excluded)
        self.survey = survey_of(self.stations)
        self.parts = [part_of(body, self.survey, profile) for body in settings.bodies]
        self.regional_powers = regional_powers(settings.regional, self.on_map)
        self.regional_terms = len(self.regional_powers)
        for part in self.parts if checked else ():
            check_part(part, self.survey)

    @property
    def relief(self) -> float:
        """The anomaly's range, which unlike its peak does not depend on a constant level."""
        return float(np.ptp(self.stations.g))

    @property
    def unknowns(self) -> int:
        free = sum(not part.is_fixed(name) for part in self.parts for name in part.ranges)
        return free + self.regional_terms

    def regional_basis(self, at: Sites) -> Array:
        """A column for each term, in distances from the middle that count half the span as 1."""
        span, degrees = self.survey.span, REGIONAL_TERMS[self.settings.regional]
        if at.y is None:
            return regional_basis(at.x, self.survey.start, span, degrees)
        east, north = (
            regional_basis(axis, (sum(self.survey.extent(name)) - span) / 2, span, degrees)
            for name, axis in (("x0", at.x), ("y0", at.y))
        )
        powers = np.array(list(self.regional_powers.values()), dtype=int).reshape(-1, 2)
        return east[:, powers[:, 0]] * north[:, powers[:, 1]]

    def curves(self, values: Sequence[Batch], at: Stations) -> list[Array]:
        """Each body's anomaly at some stations."""
        with np.errstate(all="ignore"):
            return [
                part.body.anomaly(sites(at), own)
                for part, own in zip(self.parts, values, strict=True)
            ]

    def fit_regional(self, remainder: Array, weight: Array | None = None) -> Array:
        """The regional's coefficients for what the bodies leave at the fitted stations."""
        if not self.regional_terms:
            return np.zeros((*remainder.shape[:-1], 0))
        weight = weights(self.stations) if weight is None else weight
        basis = self.regional_basis(sites(self.stations)) * weight[:, None]
        return np.asarray(np.linalg.lstsq(basis, (remainder * weight).T)[0].T, dtype=np.float64)

    def ground_at(self, x: float, y: float | None = None) -> float:
        """The depth of the surface: zero, or minus the height of the stations there."""
        height = self.profile.height
        if height is None:
            return 0.0
        if y is None:
            return -float(np.interp(x, self.profile.x, height))
        distance, nearest = self._tree.query((x, y), min(GROUND_STATIONS, height.size))
        closeness = (distance + 1e-9 * self.survey.span) ** -2
        return -float(np.average(height[nearest], weights=closeness))

    def ground_over(self, part: Part, values: Values) -> float:
        return self.ground_at(part.body.locate(values)[0], values.get("y0"))

    def cover(self, part: Part, values: Values) -> float:
        """How far below the ground the body lies."""
        if isinstance(part.body, FreeForm) and self.profile.height is not None:
            x, z = part.body.corners(values)
            return float(np.min(z + np.interp(x, self.profile.x, self.profile.height)))
        return part.body.locate(values)[1] - self.ground_over(part, values)

    @cached_property
    def picks(self) -> list[Pick]:
        return [
            Pick(well.x, found, self.ground_at(well.x) + depth)
            for well in self.settings.wells
            for found, depth in well.depths.items()
        ]

    @cached_property
    def outlined(self) -> dict[int, FreeForm | Polygon]:
        """The bodies that can take any outline, and so obey the wells, by their index."""
        bodies = enumerate(part.body for part in self.parts)
        return {index: body for index, body in bodies if isinstance(body, FreeForm | Polygon)}

    @property
    def has_free_form(self) -> bool:
        return any(isinstance(body, FreeForm) for body in self.outlined.values())

    def lifted(self, values: Sequence[Values]) -> "Model | None":
        """A copy that lets these bodies rise to the ground over them; None if none needs to.

        Automatic depths start under the lowest station, so that no candidate is in the air. That
        shuts out a shallow body under high ground, until it is known where the body lies.
        """
        lifted = copy.copy(self)
        lifted.parts = [self._lifted(*pair) for pair in zip(self.parts, values, strict=True)]
        return None if lifted.parts == self.parts else lifted

    def _lifted(self, part: Part, values: Values) -> Part:
        name, rise = part.body.depth_name, self.survey.ground - self.ground_over(part, values)
        free = {n for n in part.ranges.keys() - part.settings.ranges.keys() if not part.is_fixed(n)}
        if name not in free or isinstance(part.body, FreeForm):
            return part
        if rise <= 0 or values[name] - self.survey.ground > rise:
            return part
        ranges = {
            n: (max(tidy(low - rise), self.survey.summit), high)
            for n in free & {name, "bottom"}
            for low, high in [part.ranges[n]]
        }
        return replace(part, ranges=part.ranges | ranges)

    @cached_property
    def neighbours(self) -> tuple[slice, NDArray[np.intp]]:
        """Some of a map's fitted stations, and the nearest others to each."""
        tree, count = _tree_of(self.stations), len(self.stations)
        chosen = slice(None, None, -(-count // NEIGHBOURHOODS))
        nearest = tree.query(tree.data[chosen], min(NEIGHBOURS + 1, count))[1]
        # Of two stations at one place, either may come first.
        own = np.arange(count)[chosen, None]
        return chosen, np.where(nearest[:, 1:] == own, nearest[:, :1], nearest[:, 1:])

    @cached_property
    def _tree(self) -> Any:
        return _tree_of(self.profile)


def _tree_of(stations: Stations) -> Any:
    from scipy.spatial import KDTree

    at = sites(stations)
    return KDTree(np.column_stack([at.x, np.asarray(at.y)]), balanced_tree=False)


def _fitted_stations(
    profile: Stations, excluded: Sequence[int]
) -> tuple[Stations, NDArray[np.intp]]:
    stations, places = profile.without(excluded), np.delete(np.arange(len(profile)), list(excluded))
    if not isinstance(stations, Map):
        return stations, places
    order = winding_order(stations.x, stations.y)
    return stations.take(order), places[order]


def sites(profile: Stations) -> Sites:
    height = 0.0 if profile.height is None else profile.height
    return Sites(profile.x, height, profile.y if isinstance(profile, Map) else None)


def weights(profile: Stations) -> Array:
    """1/error, scaled to a mean square of 1 so that weighted misfits stay in mGal."""
    if profile.error is None:
        return np.ones(len(profile))
    inverse = profile.error.min() / profile.error
    scaled: Array = inverse / np.sqrt(np.mean(inverse**2))
    return scaled


def survey_of(profile: Stations) -> Scales:
    at, spacing, northings = sites(profile), profile.span / (len(profile) - 1), None
    if at.y is not None:
        northings = float(at.y.min()), float(at.y.max())
        spacing = max(spacing, float(np.sqrt(np.ptp(at.x) * np.ptp(at.y) / len(profile))))
    return Scales(
        start=float(at.x.min()),
        end=float(at.x.max()),
        peak=float(max(np.abs(profile.g).max(), np.ptp(profile.g))) or 1.0,
        ground=tidy(0.0 - float(np.min(at.height))),
        summit=tidy(0.0 - float(np.max(at.height))),
        spacing=spacing,
        northings=northings,
    )
