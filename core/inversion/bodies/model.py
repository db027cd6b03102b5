"""A model is a sum of bodies plus a background. Here its settings meet the stations."""

import copy
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from ...base import Array, InputError
from ...bodies import Batch, Body, Parameter, Range, Scales, SectionBody, Values, tidy
from ...stations import Map, Stations
from ...stations.wells import Pick
from ..background import Background, sites
from ..noise import EXACT_FIT, autocorrelation
from ..thinning import evenly, in_fitting_order
from .ground import Ground, tree_of
from .settings import BodySettings, FitSettings

# A map's residuals are compared with so many neighbours, at no more than so many stations.
NEIGHBOURS, NEIGHBOURHOODS = 3, 5000
MOST_MARKED = 64  # background stations that stand for them all


@dataclass(frozen=True)
class Part:
    """One body of a model, with a range for every parameter. A fixed one has equal ends."""

    body: Body
    settings: BodySettings
    ranges: dict[str, Range]
    has_heights: bool
    # Whether the radius or thickness that the contrast gives it must also fit below the ground.
    size_held: bool = False

    def parameter(self, name: str) -> Parameter:
        return next(parameter for parameter in self.body.parameters if parameter.name == name)

    def is_fixed(self, name: str) -> bool:
        return self.ranges[name][0] == self.ranges[name][1]

    @property
    def ideal(self) -> bool:
        """False when q is free or changed: the amplitude is then no longer a mass."""
        return all(
            self.ranges[parameter.name] == (parameter.held_at, parameter.held_at)
            for parameter in self.body.parameters
            if parameter.held_at is not None
        )

    def contrast(self, values: Values) -> float | None:
        """The density contrast, where sizes can be derived from it."""
        contrast = self.settings.density_contrast
        usable = contrast and self.ideal and contrast * values.get("amplitude", 0) > 0
        return contrast if usable else None

    @property
    def sign_limits(self) -> Range:
        """The limits that a given contrast's sign sets on the amplitude or the density."""
        contrast = self.settings.contrast or 0
        return 0.0 if contrast > 0 else -np.inf, 0.0 if contrast < 0 else np.inf

    def wraps(self, name: str) -> bool:
        """Whether the range is a whole half-turn, and so has no ends."""
        low, high = self.ranges.get(name, (0, 0))
        return high - low >= 180 and self.parameter(name).role == "azimuth"

    def reads_as_elevation(self, name: str) -> bool:
        """With heights a depth counts from height zero, so people read it as an elevation."""
        return self.has_heights and self.parameter(name).role == "depth"

    def unit(self, parameter: Parameter) -> str:
        return self.body.unit_of(parameter, self.ideal)


class Model:
    """The settings of a fit, applied to its stations: bodies with their ranges, and a background.

    `profile` has every station, and `stations` those that are fitted, each next to a neighbour.
    `fitted` holds their indices in `profile`. Their anomaly is that left by the `known` parts of
    the background. `marked` are some of the background stations.
    """

    def __init__(self, profile: Stations, settings: FitSettings, checked: bool = True) -> None:
        self.profile = profile
        self.settings = settings
        self.on_map = isinstance(profile, Map)
        known = settings.known(profile)
        self.known = np.zeros(len(profile)) + sum(part(sites(profile)) for part in known)
        self.stations, self.fitted = in_fitting_order(
            profile.less(self.known) if known else profile, settings.excluded
        )
        marked = settings.marked(profile, settings.excluded)
        if marked.size == len(self.stations):
            raise InputError("Every station is marked as background; clear those over the anomaly.")
        self.marked = sites(profile).take(marked[evenly(marked.size, MOST_MARKED)])
        self.scales = scales_of(self.stations)
        self.parts = [_part_of(body, self.scales, profile) for body in settings.bodies]
        self.background = Background.of(
            self.stations, settings.regional, settings.noise, known, settings.stiffness
        )
        for index, part in enumerate(self.parts) if checked else ():
            try:
                _check_part(part, self.scales)
            except InputError as error:
                error.prefix(f"Body {index + 1}: " * (len(self.parts) > 1))
                raise

    @property
    def relief(self) -> float:
        """The anomaly's range, which unlike its peak does not depend on a constant level."""
        return float(np.ptp(self.stations.g))

    @property
    def unknowns(self) -> int:
        free = sum(not part.is_fixed(name) for part in self.parts for name in part.ranges)
        return free + len(self.background.powers)

    def in_words(self, index: int, name: str) -> str:
        """A parameter as a sentence names it: "the top", or "the top of body 2"."""
        whose = f" of body {index + 1}" if len(self.parts) > 1 else ""
        return f"the {self.parts[index].parameter(name).label.lower()}{whose}"

    def under(self, background: Background) -> Self:
        """A copy with another background at the same stations."""
        other = copy.copy(self)
        other.background = background
        return other

    def curves(self, values: Sequence[Batch], at: Stations) -> list[Array]:
        """Each body's anomaly at some stations."""
        with np.errstate(all="ignore"):
            return [
                part.body.anomaly(sites(at), own)
                for part, own in zip(self.parts, values, strict=True)
            ]

    def ground_at(self, x: float, y: float | None = None) -> float:
        """The depth of the surface: zero, or minus the height of the stations there."""
        return float(self._surface.depth_at(x, y))

    def ground_over(self, part: Part, values: Values) -> float:
        return self.ground_at(part.body.locate(values)[0], values.get("y0"))

    def cover(self, part: Part, values: Values) -> float:
        """How far below the ground the body lies."""
        return part.body.cover(values, lambda x: self.ground_at(x, values.get("y0")))

    def protrusion(self, part: Part, values: Batch, sized: bool, lift: float = 0.0) -> Array:
        """How far each candidate stands above the ground, or 0, if it is raised by `lift`.

        A thin or round body is a line or a point, unless it is `sized` by its contrast.
        """
        contrast = part.settings.density_contrast if sized and part.ideal else None
        # With the ground at its own depth, a round body of unknown size has no radius.
        scales = replace(self.scales, ground=values.get("depth", self.scales.ground))
        lifted = {**values, **{name: values[name] - lift for name in _depth_names(part)}}
        section = np.nan_to_num(part.body.outline(lifted, contrast, scales))
        count = max((len(column) for column in values.values() if np.ndim(column)), default=1)
        if self.ground.level or section[..., 1].min() >= self.ground.lowest:
            return np.full(count, np.maximum(self.ground.lowest - section[..., 1].min(-1), 0))
        section = np.broadcast_to(section, (count, *section.shape[-2:]))
        if not self.on_map:
            return self.ground.under_a_line(section[..., 0], section[..., 1])
        plan = np.nan_to_num(part.body.plan(lifted, contrast, scales))
        plan = np.broadcast_to(plan, (count, *plan.shape[-2:]))
        return self.ground.under_a_map(part.body, lifted, section, plan)

    @cached_property
    def ground(self) -> Ground:
        """What bodies must stay under. A station may have been excluded for its height."""
        return Ground(self.stations) if self.settings.excluded else self._surface

    def may_protrude(self, part: Part) -> bool:
        """Whether its ranges alone do not keep a body below the ground."""
        tops = (part.ranges[name][0] for name in _depth_names(part))
        return part.size_held or min(tops) < self.scales.ground

    def lowered(self, part: Part, values: Batch) -> Batch:
        """With the top moved down to the ground where it is above, as far as its range allows."""
        name = part.body.depth_name
        if name not in part.ranges or part.is_fixed(name) or not self.may_protrude(part):
            return values
        above = self.protrusion(part, values, part.size_held)[:, None]
        deepest = np.minimum(
            part.ranges[name][1], (values[name] + values.get("bottom", np.inf)) / 2
        )
        return {**values, name: np.minimum(values[name] + above * (1 + 1e-6), deepest)}

    def holding_sizes(self, values: Sequence[Values]) -> "Model | None":
        """A copy that holds each body that its contrast makes too large; None if there is none."""
        held = copy.copy(self)
        held.parts = [
            replace(part, size_held=not part.body.sized and self.protrusion(part, own, True)[0] > 0)
            for part, own in zip(self.parts, values, strict=True)
        ]
        return held if any(part.size_held for part in held.parts) else None

    def released(self) -> "Model":
        """A copy in which every range is at least as wide as the automatic one."""
        released = copy.copy(self)
        released.parts = [_released(part, self.scales) for part in self.parts]
        return released

    @cached_property
    def picks(self) -> list[Pick]:
        """What the wells found along a line. No body on a map is held to them."""
        return [
            Pick(well.x, found, self.ground_at(well.x) + depth)
            for well in self.settings.wells
            if well.y is None
            for found, depth in well.depths.items()
        ]

    @cached_property
    def outlined(self) -> dict[int, SectionBody]:
        """The bodies that can take any outline, and so obey the wells, by their index."""
        bodies = enumerate(part.body for part in self.parts)
        return {i: body for i, body in bodies if isinstance(body, SectionBody) and body.any_outline}

    def raised_to_ground(self, values: Sequence[Values]) -> "Model | None":
        """A copy that lets these bodies rise to the ground over them; None if none needs to.

        Automatic depths start under the lowest station, so that no candidate is in the air. That
        shuts out a shallow body under high ground, until it is known where the body lies.
        """
        raised = copy.copy(self)
        raised.parts = [self._raised(*pair) for pair in zip(self.parts, values, strict=True)]
        return None if raised.parts == self.parts else raised

    def _raised(self, part: Part, values: Values) -> Part:
        name, rise = part.body.depth_name, self.scales.ground - self.ground_over(part, values)
        free = {n for n in part.ranges.keys() - part.settings.ranges.keys() if not part.is_fixed(n)}
        if name not in free or part.ranges[name][0] <= self.scales.summit:
            return part
        if rise <= 0 or values[name] - self.scales.ground > rise:
            return part
        ranges = {
            n: (max(tidy(low - rise), self.scales.summit), high)
            for n in free & {name, "bottom"}
            for low, high in [part.ranges[n]]
        }
        return replace(part, ranges=part.ranges | ranges)

    @cached_property
    def neighbours(self) -> tuple[slice, NDArray[np.intp]]:
        """Some of a map's fitted stations, and the nearest others to each."""
        tree, count = tree_of(sites(self.stations)), len(self.stations)
        chosen = slice(None, None, -(-count // NEIGHBOURHOODS))
        nearest = tree.query(tree.data[chosen], min(NEIGHBOURS + 1, count))[1]
        # Of two stations at one place, either may come first.
        own = np.arange(count)[chosen, None]
        return chosen, np.where(nearest[:, 1:] == own, nearest[:, :1], nearest[:, 1:])

    @cached_property
    def _surface(self) -> Ground:
        return Ground(self.profile)


@dataclass(frozen=True)
class Solution:
    """One set of values for a model, and the curves and outlines that follow from it."""

    model: Model
    values: list[dict[str, float]]
    # What the regional is solved with, if that is not the model's own background.
    solved_with: Background | None = None

    @property
    def background(self) -> Background:
        return self.solved_with or self.model.background

    @cached_property
    def curves(self) -> list[Array]:
        """Each body's anomaly at every station, the excluded ones too."""
        curves = self.model.curves(self.values, self.model.profile)
        # A thin body at zero depth is infinite under a station, which JSON cannot hold.
        return [np.nan_to_num(curve, posinf=0, neginf=0) for curve in curves]

    @cached_property
    def anomaly(self) -> Array:
        """That of all the bodies."""
        return sum(self.curves[1:], self.curves[0])

    @cached_property
    def coefficients(self) -> Array:
        remainder = self.model.stations.g - self._fitted(self.anomaly)
        return self.background.solve(remainder)

    @cached_property
    def regional(self) -> Array:
        return self.model.known + self.background.solved_curve(
            self.coefficients, sites(self.model.profile)
        )

    @cached_property
    def calculated(self) -> Array:
        return sum(self.curves, self.regional)

    @cached_property
    def residuals(self) -> Array:
        """Observed minus calculated at the fitted stations."""
        return self._fitted(self.model.profile.g - self.calculated)

    @property
    def weighted_residuals(self) -> Array:
        return self.residuals * self.model.background.weight

    @property
    def is_exact(self) -> bool:
        """Whether the misfit is too small to matter, whatever its pattern."""
        return self.rmse < EXACT_FIT * self.model.relief

    @cached_property
    def correlation(self) -> float:
        """Of each residual with the next on a profile; on a map, Moran's I with the nearest few."""
        residuals = self.weighted_residuals
        if not self.model.on_map:
            return autocorrelation(residuals)
        chosen, nearest = self.model.neighbours
        own = residuals[chosen]
        return float(own @ residuals[nearest].mean(axis=1) / (own @ own + 1e-300))

    @property
    def rmse(self) -> float:
        return float(np.sqrt(np.mean(self.residuals**2)))

    @property
    def outlines(self) -> list[Array]:
        pairs = zip(self.model.parts, self.values, strict=True)
        return [part.body.outline(*self._drawn(part, own)) for part, own in pairs]

    @property
    def plans(self) -> list[Array]:
        """On a map, each body's outline seen from above."""
        pairs = zip(self.model.parts, self.values, strict=True) if self.model.on_map else ()
        return [part.body.plan(*self._drawn(part, own)) for part, own in pairs]

    def _drawn(self, part: Part, values: Values) -> tuple[Values, float | None, Scales]:
        """A body of unknown size is drawn in proportion to its depth below the ground there."""
        scales = replace(self.model.scales, ground=self.model.ground_over(part, values))
        return values, part.contrast(values), scales

    def _fitted(self, column: Array) -> Array:
        return column[self.model.fitted]


def scales_of(profile: Stations) -> Scales:
    """The extent, spacing and peak of some stations, from which automatic ranges follow."""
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


def _part_of(settings: BodySettings, scales: Scales, profile: Stations) -> Part:
    body = settings.build(profile.x_unit, isinstance(profile, Map))
    ranges: dict[str, Range] = {}
    # The linear parameter goes last, because its automatic range depends on the others.
    for parameter in reversed(body.parameters):
        usual = settings.density_contrast if parameter.role == "density" else parameter.held_at
        value = settings.fixed.get(parameter.name, usual)
        if parameter.name in settings.ranges:
            ranges[parameter.name] = settings.ranges[parameter.name]
        elif value is not None:
            ranges[parameter.name] = (value, value)
        else:
            ranges[parameter.name] = body.automatic_range(parameter, scales, ranges)
    part = Part(body, settings, dict(reversed(ranges.items())), profile.height is not None)
    return _of_the_contrasts_sign(part)


def _of_the_contrasts_sign(part: Part) -> Part:
    """A range with nothing of that sign is left as it is, for the checks to name."""
    name, (lowest, highest) = part.body.parameters[0].name, part.sign_limits
    low, high = max(part.ranges[name][0], lowest), min(part.ranges[name][1], highest)
    return replace(part, ranges=part.ranges | {name: (low, high)}) if low < high else part


def _released(part: Part, scales: Scales) -> Part:
    ranges = dict(part.ranges)
    for parameter in reversed(part.body.parameters):
        if not part.is_fixed(parameter.name) and not parameter.known:
            ends = (*ranges[parameter.name], *part.body.automatic_range(parameter, scales, ranges))
            ranges[parameter.name] = min(ends), max(ends)
    return _of_the_contrasts_sign(replace(part, ranges=ranges))


def _depth_names(part: Part) -> list[str]:
    return [parameter.name for parameter in part.body.parameters if parameter.role == "depth"]


def _check_part(part: Part, scales: Scales) -> None:
    ranges = part.ranges
    part.settings.check_names(ranges, f" on a {'map' if scales.northings else 'profile'}")
    for parameter in part.body.parameters:
        _check_range(part, parameter, scales)
    if "top" in ranges and ranges["top"][0] >= ranges["bottom"][1]:
        raise InputError(
            f"The top, at {_spell(part, 'top')}, lies wholly below the bottom, at "
            f"{_spell(part, 'bottom')}; make the top shallower or the bottom deeper."
        )


def _check_range(part: Part, parameter: Parameter, scales: Scales) -> None:
    low, high = part.ranges[parameter.name]
    spelled = _spell(part, parameter.name)
    subject = f"{parameter.label} {spelled if low == high else 'range ' + spelled}"
    if low > high:
        raise InputError(f"{subject} is reversed; put the smaller value first.")
    lowest, highest = part.body.limits(parameter, scales)
    if parameter.role == "depth" and low < lowest:
        rule = f"depth is positive down, from {lowest:g}"
        if part.has_heights:
            rule = f"keep it below an elevation of {0.0 - lowest:g} {part.body.unit}"
        raise InputError(f"{subject} reaches above the ground; {rule}.")
    if low < lowest or high > highest:
        raise InputError(f"{subject} must lie within {lowest:g} to {highest:g}.")
    if parameter.role == "length" and high == 0:
        raise InputError(f"{subject} leaves no body; give a value above zero.")
    if parameter.role in ("depth", "length", "position") and max(-low, high) > 1e14:
        raise InputError(f"{subject} is far beyond any survey; check the value.")


def _spell(part: Part, name: str) -> str:
    """As it was typed: the page takes elevations where the command line takes depths."""
    (low, high), unit = part.ranges[name], part.body.unit_of(part.parameter(name))
    spelled = _span(low, high, unit)
    if part.reads_as_elevation(name):
        return f"{spelled} (elevation {_span(0.0 - high, 0.0 - low, unit)})"
    return spelled


def _span(low: float, high: float, unit: str) -> str:
    joint = " to " if min(low, high) < 0 else "–"
    numbers = f"{low:g}" if low == high else f"{low:g}{joint}{high:g}"
    return f"{numbers} {unit}".strip()
