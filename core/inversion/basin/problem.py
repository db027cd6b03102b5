"""A profile and its settings, turned into nodes, bounds, a background and the two objectives.

A level under the anomaly and a layer of fill look alike, so a regional needs *anchors*: places
where the thickness is known. They are chosen here too.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, Self

import numpy as np

from ...base import Array, InputError
from ...bodies import Sites, strike_ends
from ...stations import Profile, Well
from ..background import Background, Known, sites
from ..noise import FLOOR_ERROR, robust_sigma
from ..thinning import thin
from .cautions import MISFIT_ADVICE
from .density import Fill
from .forward import Forward
from .settings import MAX_STRETCHES, BasinSettings, Ends, Roughness

Anchor = Literal["basement", "wells", "ends", "drawing"]

AUTOMATIC_NODES = 101
GROUND_POINTS = 500
# Anchors give a slope only if they are this share of the profile apart.
LEAST_SPREAD = 0.1
# An offset at an end counts from this share of the anomaly, and from this many times the noise.
OFFSET_SHARE, OFFSET_NOISES = 0.08, 3.0


@dataclass(frozen=True)
class Anchors:
    """Besides the stretches marked as on basement, which always are."""

    wells: tuple[Well, ...] = ()
    ends: tuple[float, ...] = ()  # or other places that are assumed to be on basement
    drawn: tuple[Well, ...] = ()  # where a horizon is assumed to lie as it was drawn

    @property
    def kind(self) -> Anchor:
        if self.drawn:
            return "drawing"
        return "ends" if self.ends else "wells" if self.wells else "basement"

    @property
    def as_wells(self) -> tuple[Well, ...]:
        return (*self.wells, *self.drawn, *(Well(x=x, top=0) for x in self.ends))


@dataclass(frozen=True)
class Wording:
    """How a result speaks of the surface that was sought."""

    title: str = "Basin, floor"
    noun: str = "floor"
    misfit_advice: str = MISFIT_ADVICE


@dataclass(frozen=True)
class Problem:
    """`stations` are those in use, or some of them. Depths are below height 0."""

    stations: Profile
    settings: BasinSettings
    nodes: Array
    ground: Array  # rows of (x, depth)
    fill: Fill
    known: tuple[Known, ...]  # the parts of the background besides the base level
    regional: Array  # coefficients of `background`, whose curve is taken off the anomaly
    solves_regional: bool = False  # whether a change to them is solved with the floor
    ends: Ends = "open"
    depth_range: tuple[float, float] = (0, 0)  # below the ground
    first_thickness: float = 0.0  # a guess, from which fits start
    fine_doubt: float = 0.0  # of a smooth regional, in mGal; no floor is fitted more closely
    wording: Wording = field(default_factory=Wording)
    # Long loops call this with the problem and the floor in hand.
    show: Callable[["Problem", Array], None] = lambda *_: None

    @classmethod
    def of(cls, profile: Profile, settings: BasinSettings) -> Self:
        """With the stated contrast, and a first regional that is at most a line."""
        stations, known = profile.without(settings.excluded), settings.known(profile)
        stretches = (*settings.on_basement, *_background_stretches(profile, settings))
        settings = settings.model_copy(update={"on_basement": stretches})
        # The contrast starts to fade at the median level of the ground.
        fill = Fill.of(settings, stations.x_unit, -float(np.median(heights(stations))))
        nodes = place_nodes(stations, node_count(stations, settings), settings)
        problem = cls(stations, settings, nodes, _ground_line(stations), fill, known, np.zeros(0))
        return problem.with_regional(problem.first_regional())

    def with_regional(self, regional: Array) -> Self:
        """And, unless one is set, with a depth range that is ample for the anomaly that is left."""
        problem = replace(self, regional=regional)
        slab = self.fill.slab_thickness(problem.peak)
        drilled = max((well.depth for well in self.settings.wells), default=0.0)
        depth_range = self.settings.depth_range or (0.0, max(8 * slab, 2 * drilled))
        return replace(problem, depth_range=depth_range, first_thickness=slab)

    def thinned(self, most: int) -> Self:
        return replace(self, stations=self.stations.take(thin(self.stations.g, most)))

    def with_wells(self, wells: Sequence[Well]) -> Self:
        return replace(self, settings=self.settings.model_copy(update={"wells": tuple(wells)}))

    def with_contrast(self, factor: float) -> Self:
        fill, thickness = self.fill.scaled(factor), self.first_thickness / factor
        return replace(self, fill=fill, first_thickness=thickness)

    @cached_property
    def background(self) -> Background:
        settings = self.settings
        known = (*self.known, lambda _: settings.base_level)
        stiffness = settings.stiffness
        return Background.of(self.stations, settings.regional, settings.noise, known, stiffness)

    @cached_property
    def unknown_background(self) -> Background:
        """The part that is solved with the floor."""
        return self.background if self.solves_regional else Background.of(self.stations, "none")

    @cached_property
    def less_known(self) -> Profile:
        """The stations, less the parts of the background that are not solved for."""
        return self.stations.less(self.background.known_at(self.background.at))

    @cached_property
    def observed(self) -> Array:
        """The anomaly less the background."""
        return self.stations.g - self.background.curve(self.regional, self.background.at)

    @cached_property
    def peak(self) -> float:
        """The size of the largest anomaly that has the sign of the contrast, or of noise."""
        peak = float(despiked(np.sign(self.fill.surface) * self.observed).max())
        return peak if peak > 0 else float(self.observed.std())

    @cached_property
    def noise_floor(self) -> float:
        return FLOOR_ERROR * float(np.abs(self.observed).max())

    @cached_property
    def forward(self) -> Forward:
        return self.forward_at(self.stations)

    def forward_at(self, stations: Profile) -> Forward:
        section = self.nodes, self.ground, self.fill, self.ends, strike_ends(self.settings.strike)
        return Forward(stations.x, heights(stations), *section)

    def calculated(self, profile: Profile, depth: Array) -> Array:
        background = self.background.curve(self.regional, sites(profile))
        return self.forward_at(profile).anomaly(depth) + background

    def whiten(self, curves: Array) -> Array:
        """Scaled so that the length of a misfit is its RMSE, once any regional is solved."""
        return np.asarray(self.unknown_background.whiten(curves) / np.sqrt(len(self.stations)))

    def rmse(self, calculated: Array) -> Array:
        return np.asarray(np.linalg.norm(self.whiten(calculated - self.observed), axis=-1))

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

    @cached_property
    def surface(self) -> Array:
        """The depth of the ground at the nodes."""
        return np.interp(self.nodes, self.ground[:, 0], self.ground[:, 1])

    @cached_property
    def start(self) -> Array:
        """The floor from which the first fit sets out."""
        return np.asarray(np.clip(self.surface + self.first_thickness / 2, *self.bounds))

    @property
    def rival_starts(self) -> list[Array]:
        """Other floors to try, if the misfit may have several minima. A basin's has one."""
        return []

    @cached_property
    def bounds(self) -> tuple[Array, Array]:
        """The least and the greatest depth at each node."""
        lower, upper = (np.full(self.nodes.size, float(limit)) for limit in self.depth_range)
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

    @cached_property
    def anchors(self) -> Anchors:
        """The marks, then as few wells as will do, or else the ends.

        The other wells are left to estimate the contrast.
        """
        settings, terms = self.settings, self.background.terms
        marks = _marks(self.stations, settings)

        def enough(places: list[float]) -> bool:
            spread = LEAST_SPREAD * self.stations.span
            return bool(places) and (terms == 1 or np.ptp(places) >= spread)

        if not terms or enough(marks):
            return Anchors()
        met = {well.x: well for well in settings.wells if not well.minimum}
        if terms == 1 or not met:
            chosen = sorted(met.values(), key=lambda well: well.depth)[:1]
        elif marks:
            chosen = [met[max(met, key=lambda x: abs(x - marks[0]))]]
        else:
            chosen = [met[x] for x in sorted({min(met), max(met)})]
        # One well cannot both anchor the regional and correct the contrast.
        none_left = settings.density_error > 0 and len(met) == len(chosen)
        ends_will_do = not marks and settings.ends != "open"
        if enough([*marks, *(well.x for well in chosen)]) and not (none_left and ends_will_do):
            return Anchors(wells=tuple(chosen))
        return self.assumed_anchors()

    @cached_property
    def rough_noise(self) -> float:
        """Third differences leave little of a basin's anomaly, and √20 of the noise."""
        return float(robust_sigma(np.diff(self.less_known.g, 3)) / np.sqrt(20))

    def least_offset(self, size: float) -> float:
        """The least offset at an end that matters beside an anomaly of this size."""
        return max(OFFSET_SHARE * size, OFFSET_NOISES * self.rough_noise)

    def assumed_anchors(self) -> Anchors:
        """For want of marks and wells, the ends."""
        stations = self.less_known
        ends, filled = stations.x[[0, -1]], np.sign(self.fill.surface) * at_ends(stations.g)
        uneven = np.ptp(filled) > self.least_offset(float(np.ptp(stations.g)))
        runs_on = self.background.is_smooth and self.settings.ends == "open"
        if runs_on or (self.background.terms == 1 and uneven):
            # Only the end with less fill is on basement; one level could not put both there.
            ends = ends[[np.argmin(filled)]]
        # A well at an end replaces the assumption.
        met = [well for well in self.settings.wells if not well.minimum]
        near = [next((w for w in met if abs(w.x - x) < 0.02 * stations.span), None) for x in ends]
        assumed = [float(x) for x, well in zip(ends, near, strict=True) if well is None]
        return Anchors(tuple(filter(None, near)), tuple(assumed))

    def first_regional(self) -> Array:
        """Through the anchors, with the fill under each taken for a slab."""
        stations, background, fill = self.stations, self.background, self.fill
        known = [(x, 0.0) for x in _marks(stations, self.settings)]
        known += [(well.x, well.depth) for well in self.anchors.as_wells]
        x, thickness = np.reshape(known, (-1, 2)).T
        remainder = np.interp(x, stations.x, self.less_known.g)
        remainder -= np.sign(fill.surface) * fill.slab(thickness)
        basis = background.basis(Sites(x))[:, : min(background.free_terms, x.size)]
        free = np.linalg.lstsq(basis, remainder)[0]
        return np.pad(free, (0, background.terms - free.size)).astype(float)


def _background_stretches(profile: Profile, settings: BasinSettings) -> list[tuple[float, float]]:
    """Stations that are marked as background have no fill under them."""
    marked = settings.marked(profile, settings.excluded)
    used = np.delete(np.arange(len(profile)), list(settings.excluded))
    runs = np.split(marked, np.flatnonzero(np.diff(np.searchsorted(used, marked)) > 1) + 1)
    if len(runs) > MAX_STRETCHES:
        raise InputError(
            f"The background stations make {len(runs)} separate stretches, and a basin takes "
            f"{MAX_STRETCHES}; mark the stations between them too."
        )
    return [(float(profile.x[run[0]]), float(profile.x[run[-1]])) for run in runs if run.size]


def heights(stations: Profile) -> Array:
    return np.zeros(len(stations)) if stations.height is None else stations.height


def despiked(values: Array) -> Array:
    return np.asarray(np.median([values[:-2], values[1:-1], values[2:]], axis=0))


def at_ends(values: Array) -> Array:
    """The value at each end by Tukey's rule, which passes over a spike and keeps a steep flank."""
    last, second, third = values[[[0, -1], [1, -2], [2, -3]]]
    return np.asarray(np.median([last, second, 3 * second - 2 * third], axis=0))


def node_count(stations: Profile, settings: BasinSettings) -> int:
    return settings.nodes or int(np.clip(np.unique(stations.x).size, 11, AUTOMATIC_NODES))


def place_nodes(stations: Profile, count: int, settings: BasinSettings) -> Array:
    """From end to end, closer where the stations are, with one at each well and each mark."""
    x = np.unique(stations.x)
    known = [*(well.x for well in settings.wells), *_marks(stations, settings)]
    progress = np.linspace(0, 1, x.size) + (x - x[0]) / stations.span
    nodes = np.interp(np.linspace(0, 2, count), progress, x)
    replaced = {int(np.argmin(np.abs(nodes - place))) for place in known} - {0, count - 1}
    nodes = np.union1d(np.delete(nodes, list(replaced)), known)
    # A place that all but coincides with an end or another place shares its node.
    nodes = nodes[np.diff(nodes, prepend=-np.inf) > 1e-3 * stations.span / count]
    nodes[-1] = x[-1]
    return nodes


def _marks(stations: Profile, settings: BasinSettings) -> list[float]:
    """The ends of the stretches on basement, within the profile."""
    return [float(x) for x in np.clip(settings.on_basement, *stations.x[[0, -1]]).ravel()]


def _ground_line(stations: Profile) -> Array:
    """Through the stations, or through `GROUND_POINTS` of them."""
    x, first = np.unique(stations.x, return_index=True)
    depth = 0.0 - heights(stations)[first]
    kept = np.linspace(0, x.size - 1, min(x.size, GROUND_POINTS if np.ptp(depth) else 2))
    return np.take(np.column_stack([x, depth]), kept.round().astype(int), axis=0)
