"""A solved basin, in the form that project files store, and its floor as text for others."""

from dataclasses import replace
from itertools import pairwise
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from ...base import Array, InputError, Record
from ...bodies import Sites, strike_ends
from ...bodies.gmt import Segment, model_text
from ...stations import Profile
from ...stations.wells import Depth
from ...version import VERSION
from ..background import FittedRegional
from ..cautions import Warnings
from ..quantity import Quantity
from .density import Conflict, Fill
from .problem import Anchor, Problem
from .settings import BasinSettings, Cause, Ends

# For GMT: the layers of a fading fill, and the length of an open end in lengths of the profile.
LAYERS, OPEN_REACH = 120, 10_000


class FrontPoint(Record):
    """A floor that no other beats on both misfit (mGal) and roughness (a length)."""

    rmse: float = Field(ge=0)
    roughness: float = Field(ge=0)
    depth: list[float]


class BasinResult(Record):
    """Depths are below height 0, in the profile's unit: the fill is `depth − ground` thick."""

    kind: Literal["basin"] = "basin"
    version: str = VERSION
    profile: Profile
    settings: BasinSettings
    ends: Ends  # as used, where the setting was automatic
    depth_range: tuple[Depth, Depth]  # likewise; below the ground
    x: list[float] = Field(min_length=2, max_length=2000)
    ground: list[float]
    depth: list[float]
    rmse: float = Field(ge=0)
    calculated: list[float]  # at every station of `profile`, base level included
    front: list[FrontPoint] = Field(min_length=1)  # by rising misfit
    chosen: int = Field(ge=0)
    rule: str
    noise: float = Field(ge=0)
    # The shallowest and deepest of the floors that fit about as well. They show how much the
    # choice of smoothing matters, and are no confidence interval.
    envelope_low: list[float]
    envelope_high: list[float]
    summary: str
    warnings: Warnings
    # A result of the first release has none of these.
    depth_low: list[float] | None = None  # the 95% band
    depth_high: list[float] | None = None
    greatest_depth: Quantity | None = None  # below the ground
    error_budget: dict[Cause, float] = Field(default_factory=dict)  # largest share first
    fitted_density: Quantity | None = None  # the contrast that the floors have
    regional: FittedRegional | None = None  # on top of the base level
    anchor: Anchor | None = None  # what chiefly holds the regional
    conflicts: list[Conflict] = Field(default_factory=list)
    notes: list[str] = Field(default_factory=list)

    @model_validator(mode="after")
    def _check_agreement(self) -> Self:
        at_nodes = [self.ground, self.depth, self.envelope_low, self.envelope_high]
        at_nodes += [point.depth for point in self.front]
        if self.depth_low or self.depth_high or self.greatest_depth:
            at_nodes += [self.depth_low or [], self.depth_high or []]
        if any(len(values) != len(self.x) for values in at_nodes):
            raise InputError(f"The basin has {len(self.x)} nodes, but not as many depths.")
        if self.x != sorted(set(self.x)):
            raise InputError("The basin's nodes are not in ascending order.")
        curves = [self.calculated, *([self.regional.curve] if self.regional else [])]
        if any(len(curve) != len(self.profile) for curve in curves):
            raise InputError("The basin's calculated anomaly does not match its stations.")
        if self.chosen >= len(self.front):
            raise InputError(f"The chosen floor is not among the front's {len(self.front)}.")
        if not self.contrast:
            raise InputError("The basin has no density contrast.")
        self.profile.without(self.settings.excluded)
        return self

    @property
    def contrast(self) -> float | None:
        """That of the fill at the surface, as it was fitted."""
        stated = self.settings.density
        return stated and self.fitted_density.value if self.fitted_density else stated

    def stated_problem(self) -> Problem:
        return Problem.of(self.profile, self.settings)


def with_fitted(
    problem: Problem, density: Quantity | None, regional: FittedRegional | None
) -> Problem:
    """The problem with its contrast and its regional as they were fitted."""
    if density:
        problem = problem.with_contrast(density.value / problem.fill.surface)
    return replace(
        problem,
        regional=regional.coefficients(problem.background.span) if regional else np.zeros(0),
    )


def problem_of(result: BasinResult) -> Problem:
    stated, nodes = result.stated_problem(), np.array(result.x)
    used = replace(stated, nodes=nodes, ends=result.ends, depth_range=result.depth_range)
    return with_fitted(used, result.fitted_density, result.regional)


def floor_csv(result: BasinResult) -> str:
    """One row a node. Depths are below height 0, and the thickness is below the ground."""
    columns = {
        "x": result.x,
        "depth": result.depth,
        "ground_depth": result.ground,
        "thickness": np.subtract(result.depth, result.ground),
        "envelope_low": result.envelope_low,
        "envelope_high": result.envelope_high,
    }
    if result.depth_low and result.depth_high:
        columns |= {"depth_low": result.depth_low, "depth_high": result.depth_high}
    header = ",".join(f"{name} ({result.profile.x_unit})" for name in columns)
    rows = np.column_stack(list(columns.values()))
    return "\n".join([header, *(",".join(f"{value:.12g}" for value in row) for row in rows), ""])


def talwani2d_model(result: BasinResult, file_name: str = "basin.txt") -> str:
    """A model for GMT's talwani2d, to be saved under this name. A fading fill is cut in layers."""
    problem, settings = problem_of(result), result.settings
    outline, metres = _outline(problem, np.array(result.depth)), problem.fill.metres
    segments = [
        Segment(contrast, _clipped(outline, top, bottom) * metres)
        for top, bottom, contrast in _layers(problem.fill, outline[:, 1].min(), outline[:, 1].max())
    ]
    comments = [f"Basin from gravfit {result.version}.", _background_text(problem, result.profile)]
    ends = strike_ends(settings.strike)
    strike = ends and (ends[0] * metres, ends[1] * metres)
    return model_text(segments, result.profile, file_name, strike, comments)


def _background_text(problem: Problem, profile: Profile) -> str:
    curve = problem.background.curve(problem.regional, Sites(profile.x))
    if problem.background.is_smooth or problem.known:
        values = " ".join(f"{value:.9g}" for value in curve)
        return f"Add the base level and regional to the anomaly, in mGal at each station: {values}"
    x = profile.x * problem.fill.metres
    slope = (curve[-1] - curve[0]) / (x[-1] - x[0])
    line = f"{curve[0] - slope * x[0]:.12g} + {slope:.12g} * x"
    return f"Add the base level and regional to the anomaly: {line} mGal."


def _outline(problem: Problem, depth: Array) -> Array:
    """Along the ground and back along the floor, as rows of (x, depth)."""
    ground, floor = problem.ground, np.column_stack([problem.nodes, depth])
    if problem.ends == "open":
        reach = np.array([OPEN_REACH * problem.stations.span, 0])
        ground, floor = (np.vstack([s[0] - reach, s, s[-1] + reach]) for s in (ground, floor))
    return np.vstack([ground, floor[::-1]])


def _layers(fill: Fill, top: float, bottom: float) -> list[tuple[float, float, float]]:
    """Top, bottom and mean contrast of layers that thicken downward, as the fading slows."""
    if bottom <= top:
        return []
    share = np.linspace(0, 1, LAYERS + 1 if fill.fades else 2) ** 1.5
    return [
        (upper, lower, float((fill.mass(lower) - fill.mass(upper)) / (lower - upper)))
        for upper, lower in pairwise(top + (bottom - top) * share)
    ]


def _clipped(outline: Array, top: float, bottom: float) -> Array:
    """The part between two depths. Separate troughs stay joined by edges that enclose nothing."""
    for level, side in ((top, 1), (bottom, -1)):
        kept = []
        for start, end in zip(outline, np.roll(outline, -1, axis=0), strict=True):
            here, there = side * (start[1] - level), side * (end[1] - level)
            if here >= 0:
                kept.append(start)
            if here * there < 0:
                kept.append([start[0] + (end[0] - start[0]) * here / (here - there), level])
        outline = np.array(kept)
    return outline
