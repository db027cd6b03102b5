"""A model is a sum of bodies plus a regional. Here its settings meet a profile."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...base import Array, InputError
from ...bodies.body import Batch, Body, Parameter, Range, Sites, Survey, Values, tidy
from ...stations.profile import Profile
from ..regional import REGIONAL_TERMS, regional_basis
from .settings import BodySettings, FitSettings


@dataclass(frozen=True)
class Part:
    """One body of a model, with a range for every parameter. A fixed one has equal ends."""

    body: Body
    settings: BodySettings
    ranges: dict[str, Range]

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

    def unit(self, parameter: Parameter) -> str:
        return self.body.unit_of(parameter, self.ideal)


class Model:
    """`profile` has every station, and `stations` those that are fitted."""

    def __init__(self, profile: Profile, settings: FitSettings, checked: bool = True) -> None:
        self.profile = profile
        self.settings = settings
        self.stations = profile.without(settings.excluded)
        self.survey = survey_of(self.stations)
        self.parts = [_part(body, self.survey, profile) for body in settings.bodies]
        self.regional_terms = REGIONAL_TERMS[settings.regional]
        for part in self.parts if checked else ():
            _check(part, self.survey)

    @property
    def relief(self) -> float:
        """The anomaly's range, which unlike its peak does not depend on a constant level."""
        return float(np.ptp(self.stations.g))

    @property
    def unknowns(self) -> int:
        free = sum(not part.is_fixed(name) for part in self.parts for name in part.ranges)
        return free + self.regional_terms

    def regional_basis(self, at: Sites) -> Array:
        return regional_basis(at.x, self.survey.start, self.survey.span, self.regional_terms)

    def curves(self, values: Sequence[Batch], at: Profile) -> list[Array]:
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

    def ground_at(self, x: float) -> float:
        """The depth of the surface: zero, or minus the height of the stations there."""
        if self.profile.height is None:
            return 0.0
        return -float(np.interp(x, self.profile.x, self.profile.height))


def sites(profile: Profile) -> Sites:
    return Sites(profile.x, 0.0 if profile.height is None else profile.height)


def weights(profile: Profile) -> Array:
    """1/error, scaled to a mean square of 1 so that weighted misfits stay in mGal."""
    if profile.error is None:
        return np.ones(len(profile))
    inverse = profile.error.min() / profile.error
    scaled: Array = inverse / np.sqrt(np.mean(inverse**2))
    return scaled


def survey_of(profile: Profile) -> Survey:
    height = sites(profile).height
    return Survey(
        start=float(profile.x[0]),
        end=float(profile.x[-1]),
        peak=float(max(np.abs(profile.g).max(), np.ptp(profile.g))) or 1.0,
        ground=tidy(0.0 - float(np.min(height))),
        summit=tidy(0.0 - float(np.max(height))),
        spacing=profile.span / (len(profile) - 1),
    )


def _part(settings: BodySettings, survey: Survey, profile: Profile) -> Part:
    body = settings.build(profile.x_unit)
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
            ranges[parameter.name] = body.automatic_range(parameter, survey, ranges)
    return Part(body, settings, dict(reversed(ranges.items())))


def _check(part: Part, survey: Survey) -> None:
    ranges, unit = part.ranges, part.body.unit
    for parameter in part.body.parameters:
        _check_range(part.body, parameter, ranges[parameter.name], survey)
    if "top" in ranges and ranges["top"][0] >= ranges["bottom"][1]:
        raise InputError(
            f"The top ({_spell(ranges['top'], unit)}) lies wholly below the bottom "
            f"({_spell(ranges['bottom'], unit)}); make the top shallower or the bottom deeper."
        )


def _check_range(body: Body, parameter: Parameter, given: Range, survey: Survey) -> None:
    low, high = given
    spelled = _spell(given, body.unit_of(parameter))
    subject = f"{parameter.label} {spelled if low == high else 'range ' + spelled}"
    if low > high:
        raise InputError(f"{subject} is reversed; put the smaller value first.")
    lowest, highest = body.limits(parameter, survey)
    if parameter.role == "depth" and low < lowest:
        raise InputError(
            f"{subject} reaches above the ground; depth is positive down, from {lowest:g}."
        )
    if low < lowest or high > highest:
        raise InputError(f"{subject} must lie within {lowest:g} to {highest:g}.")
    if parameter.role in ("depth", "position") and max(-low, high) > 1e14:
        raise InputError(f"{subject} is far beyond any survey; check the value.")


def _spell(given: Range, unit: str) -> str:
    low, high = given
    numbers = f"{low:g}" if low == high else f"{low:g}{' to ' if min(given) < 0 else '–'}{high:g}"
    return f"{numbers} {unit}".strip()
