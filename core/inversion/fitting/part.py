"""One body of a model, with its ranges settled and checked."""

from dataclasses import dataclass

from ...base import InputError
from ...bodies import FreeForm
from ...bodies.body import Body, Parameter, Range, Scales, Values
from ...stations.map import Map, Stations
from .settings import BodySettings


@dataclass(frozen=True)
class Part:
    """Every parameter has a range. A fixed one has equal ends."""

    body: Body
    settings: BodySettings
    ranges: dict[str, Range]
    has_heights: bool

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

    def is_given(self, name: str) -> bool:
        """Whether the range states what is known, so that the data are not meant to narrow it."""
        return name == "density" and isinstance(self.body, FreeForm)

    def wraps(self, name: str) -> bool:
        """Whether the range is a whole half-turn, and so has no ends."""
        low, high = self.ranges.get(name, (0, 0))
        return high - low >= 180 and self.parameter(name).role == "azimuth"

    def reads_as_elevation(self, name: str) -> bool:
        """With heights a depth counts from height zero, so people read it as an elevation."""
        return self.has_heights and self.parameter(name).role == "depth"

    def unit(self, parameter: Parameter) -> str:
        return self.body.unit_of(parameter, self.ideal)


def part_of(settings: BodySettings, survey: Scales, profile: Stations) -> Part:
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
            ranges[parameter.name] = body.automatic_range(parameter, survey, ranges)
    return Part(body, settings, dict(reversed(ranges.items())), profile.height is not None)


def check_part(part: Part, survey: Scales) -> None:
    ranges = part.ranges
    part.settings.check_names(ranges, f" on a {'map' if survey.northings else 'profile'}")
    for parameter in part.body.parameters:
        _check_range(part, parameter, survey)
    if "top" in ranges and ranges["top"][0] >= ranges["bottom"][1]:
        raise InputError(
            f"The top, at {_spell(part, 'top')}, lies wholly below the bottom, at "
            f"{_spell(part, 'bottom')}; make the top shallower or the bottom deeper."
        )


def _check_range(part: Part, parameter: Parameter, survey: Scales) -> None:
    low, high = part.ranges[parameter.name]
    spelled = _spell(part, parameter.name)
    subject = f"{parameter.label} {spelled if low == high else 'range ' + spelled}"
    if low > high:
        raise InputError(f"{subject} is reversed; put the smaller value first.")
    lowest, highest = part.body.limits(parameter, survey)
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
