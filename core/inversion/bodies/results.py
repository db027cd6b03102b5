"""What a body fit returns, and its headline. Projects store these, so fields are only added."""

import copy
from collections.abc import Sequence
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from ...base import InputError, Record
from ...bodies import BODIES, Point, Side
from ...packing import Column
from ...stations import Map, Stations
from ..background import FittedRegional
from ..cautions import Warnings
from ..cylinder import LssdDetails, NetworkDetails
from ..quantity import Quantity, capital, interval, justified_digits, measured, number, rounded
from ..target_records import TargetReport
from .settings import RETIRED, BodySettings, FitSettings

Outline = Annotated[list[Point], Field(min_length=2)]


class Presence(Record):
    """How likely each point of the section is to lie inside a body.

    `probability` has a row for each `depth`, and in it a value for each `x`.
    """

    x: list[float] = Field(min_length=2)
    depth: list[float] = Field(min_length=2)
    probability: list[list[Annotated[float, Field(ge=0, le=1)]]]

    @model_validator(mode="after")
    def _whole(self) -> Self:
        if [len(row) for row in self.probability] != [len(self.x)] * len(self.depth):
            raise InputError("A body's shading does not have a value for each point.")
        return self


class FittedBody(Record):
    """One body of a result: its parameters, the sizes derived from them, and how to draw it."""

    kind: str
    parameters: dict[str, Quantity]
    sizes: dict[str, Quantity]
    # Given when q was free, and the body is no longer the shape that it is named for.
    nearest_shape: str | None = None
    # Points of (distance, depth). On a map the section runs from west to east through the body.
    outline: Outline
    plan: Outline | None = None  # on a map: points of (easting, northing)
    curve: Column
    # A free-form body's values are medians. Its outline and curve are those of one typical sample,
    # which has this contrast.
    outline_contrast: float | None = None
    presence: Presence | None = None

    @model_validator(mode="after")
    def _whole(self) -> Self:
        vertices = {"vertices": len(self.outline) - 1} if self.kind == "polygon" else {}
        body = BodySettings.from_dict({"kind": self.kind, **vertices}).build("m", bool(self.plan))
        if {parameter.name for parameter in body.parameters} != set(self.parameters):
            raise InputError(f"A result does not have the parameters of its {self.kind}.")
        return self

    def drawn_values(self) -> dict[str, float]:
        """The values that make its outline and its curve."""
        if self.outline_contrast is None:
            return self.values()
        points = enumerate(self.outline[:-1], 1)
        vertices = {f"{a}{n}": v for n, point in points for a, v in zip("xz", point, strict=True)}
        return {"density": self.outline_contrast, **vertices}

    def values(self) -> dict[str, float]:
        return {name: quantity.value for name, quantity in self.parameters.items()}


class Convergence(Record):
    """The best, median and worst of the runs' misfits, at up to a few hundred iterations."""

    iteration: list[int]
    best: list[float]
    median: list[float]
    worst: list[float]


class SearchRecord(Record):
    """What the swarms reached, before refinement. Their spread is not an uncertainty."""

    runs: int
    agents: int
    iterations: int
    misfit: float
    rmse: float
    convergence: Convergence
    endpoints: dict[str, Annotated[list[float], Field(min_length=1)]]
    endpoint_misfits: list[float] = Field(min_length=1)


class Uncertainty(Record):
    """`noise` is in mGal; `widening` multiplies the intervals for correlated residuals.

    A map has `plans`, and no band.
    """

    noise: float
    noise_estimated: bool
    autocorrelation: float
    widening: float
    converged: bool
    samples: dict[str, Annotated[list[float], Field(min_length=2)]]
    band_low: list[float]
    band_high: list[float]
    outlines: list[Outline]
    plans: list[Outline] = Field(default_factory=list)


class Alternative(Record):
    """Other bodies that fit about as well as the best ones. They have no intervals."""

    bodies: list[FittedBody]
    calculated: Column
    rmse: float
    summary: str


class _Published(Record):
    def to_dict(self) -> dict[str, Any]:
        fields = super().to_dict()
        for body in fields["settings"]["bodies"]:
            body |= copy.deepcopy(RETIRED)
        return fields


class FitResult(_Published):
    """Curves have a value for each of the profile's stations; `rmse` counts the fitted ones."""

    kind: Literal["fit"] = "fit"
    version: str
    profile: Stations
    settings: FitSettings
    bodies: list[FittedBody]
    regional: FittedRegional | None
    rmse: float
    misfit: float
    calculated: Column
    summary: str
    warnings: Warnings
    notes: list[str] = Field(default_factory=list)  # what was assumed
    search: SearchRecord | None = None
    uncertainty: Uncertainty | None = None
    details: Annotated[LssdDetails | NetworkDetails, Field(discriminator="method")] | None = None
    # What the warning "multiple-solutions" is about, best first.
    alternatives: list[Alternative] = Field(default_factory=list)
    # Where the bodies are listed as targets. If none was found, there are no bodies.
    targets: TargetReport | None = None

    @model_validator(mode="after")
    def _whole(self) -> Self:
        fits: list[FitResult | Alternative] = [self, *self.alternatives]
        found_none = self.settings.targets and not self.bodies
        kinds = [] if found_none else [body.kind for body in self.settings.bodies]
        if any([body.kind for body in fit.bodies] != kinds for fit in fits):
            raise InputError("A result's bodies are not those of its settings.")
        curves = [fit.calculated for fit in fits] + [b.curve for fit in fits for b in fit.bodies]
        if self.regional:
            curves.append(self.regional.curve)
        if self.uncertainty and not isinstance(self.profile, Map):
            curves += [self.uncertainty.band_low, self.uncertainty.band_high]
        _check_lengths(curves, self.profile)
        self.profile.without(self.settings.excluded)
        return self

    def quantities(self) -> dict[str, Quantity]:
        """Every parameter and derived size, by its public name."""
        named = {
            self.settings.label(index, name): quantity
            for index, body in enumerate(self.bodies)
            for name, quantity in (body.parameters | body.sizes).items()
        }
        regional = self.regional.parameters if self.regional else {}
        return named | {f"regional.{name}": quantity for name, quantity in regional.items()}


class Ranked(Record):
    """`adequate` is false when the residuals still hold a pattern."""

    kind: str
    side: Side | None = None
    rmse: float
    bic: float
    weight: float
    adequate: bool
    summary: str
    body: FittedBody
    calculated: Column


class SetAside(Record):
    """A body that could not exist at the contrast or the strike that was given."""

    kind: str
    rmse: float
    reason: str


class Comparison(_Published):
    """`kinds` is None unless they were chosen. The settings' body holds the contrast and strike."""

    kind: Literal["compare"] = "compare"
    version: str
    profile: Stations
    settings: FitSettings
    kinds: tuple[str, ...] | None = None
    ranking: list[Ranked] = Field(min_length=1)
    set_aside: list[SetAside] = Field(default_factory=list)
    summary: str
    warnings: Warnings
    notes: list[str] = Field(default_factory=list)  # what was assumed of the winner

    @model_validator(mode="after")
    def _whole(self) -> Self:
        _check_lengths([entry.calculated for entry in self.ranking], self.profile)
        return self


def _check_lengths(curves: list[list[float]], profile: Stations) -> None:
    if any(len(curve) != len(profile) for curve in curves):
        raise InputError("A result's curves do not have one value for each station.")


def titles_of(result: FitResult, in_a_sentence: bool = False) -> dict[str, str]:
    """What people call each of its `quantities`: "Cavity: top", or "the top of body 2".

    They read every depth below the ground, so "below_ground" needs no title of its own.
    """
    settings, titles = result.settings, {}
    names = [body.name for body in settings.bodies]
    for index, (fitted, own) in enumerate(zip(result.bodies, settings.bodies, strict=False)):
        body = own.build(result.profile.x_unit, isinstance(result.profile, Map))
        words = {parameter.name: parameter.label.lower() for parameter in body.parameters}
        words |= {name: name.replace("_", " ") for name in fitted.sizes if name != "below_ground"}
        owner = own.name if own.name and names.count(own.name) == 1 else f"Body {index + 1}"
        for name, word in words.items():
            if in_a_sentence:
                title = f"the {word}" + f" of body {index + 1}" * (len(names) > 1)
            else:
                title = f"{owner}: {word}" if len(names) > 1 else capital(word)
            titles[settings.label(index, name)] = title
    for name in result.regional.parameters if result.regional else ():
        word = name.replace("_", " ")
        titles[f"regional.{name}"] = (
            f"the regional's {word}" if in_a_sentence else f"Regional: {word}"
        )
    return titles


def summary(bodies: Sequence[FittedBody], rmse: float) -> str:
    """A fit in one sentence."""
    described = "; ".join(_depth_of(body) for body in bodies)
    described += _depth_caveat(bodies[0]) if len(bodies) == 1 else ""
    misfit = "under 0.000001" if rmse < 1e-6 else rounded(rmse)
    return f"{described[0].upper()}{described[1:]}. RMSE {misfit} mGal."


def _depth_of(fitted: FittedBody) -> str:
    body = BODIES[fitted.kind]
    has_heights = "below_ground" in fitted.sizes
    depth = (fitted.parameters | fitted.sizes)["below_ground" if has_heights else body.depth_name]
    name = body.title.lower()
    if fitted.nearest_shape:
        nearest = BODIES[fitted.nearest_shape]
        name = f"nearest a {nearest.title.lower()} (q {number(fitted.values()['q'], 3)})"
        body = nearest
    value = measured(depth, digits=justified_digits(depth))
    if depth.low is None or depth.fixed:
        value = number(depth.value, 4 if depth.fixed else 3)
    words = f"{name}, {body.depth_word} {value} {depth_words(fitted)}"
    spread = interval(depth)
    if spread == "fixed":
        return f"{words} (fixed)"
    cut = ", cut off by its range" if depth.cut_off else ""
    return words if spread in ("", "exact") else f"{words} (95%: {spread}{cut})"


def depth_words(fitted: FittedBody) -> str:
    """What follows the number."""
    unit = (fitted.parameters | fitted.sizes)[BODIES[fitted.kind].depth_name].unit
    return f"{unit} below the ground" if "below_ground" in fitted.sizes else f"{unit} deep"


def is_thin(fitted: FittedBody) -> bool:
    """Whether it is a rod or a sheet with no known width."""
    body = BODIES[fitted.nearest_shape or fitted.kind]
    return body.depth_word == "top" and "depth_to_top" not in fitted.sizes


def _depth_caveat(fitted: FittedBody) -> str:
    """The assumption that bears most on the depth, for those who read only the headline."""
    body = BODIES[fitted.nearest_shape or fitted.kind]
    if is_thin(fitted):
        return ", the deepest that it can be"
    compact = "amplitude" in fitted.parameters and not body.takes_strike
    return ", or a slant distance if off the line" if compact and not fitted.plan else ""


def comparable_depth(fitted: FittedBody) -> tuple[str, float]:
    """The word for it and the depth below the ground: of the top, wherever the body has one."""
    body, known = BODIES[fitted.kind], fitted.parameters | fitted.sizes
    own = known[body.depth_name].value
    ground = own - known["below_ground"].value if "below_ground" in known else 0.0
    if "depth_to_top" in known:
        return "top", known["depth_to_top"].value - ground
    return body.depth_word, own - ground
