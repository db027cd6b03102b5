"""Homework: for each student, a body drawn from the lecturer's ranges, and its noisy profile.

The draws come from the system's own randomness, and no seed is kept, so nothing that a student
holds can make them again.
"""

import unicodedata
from collections import Counter
from dataclasses import dataclass
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from ..base import InputError, Record
from ..bodies import BODIES, Body, Parameter, Range, Size, tidy
from ..bodies.body import DENSITY, LARGEST_CONTRAST
from ..bodies.solids import RADIUS
from ..inversion.bodies.settings import Positive, Value
from ..stations import Profile
from ..units import SMALLEST_CONTRAST, LengthUnit
from .synthetic import Synthetic, TrueBody, add_noise

# Those that a few ranges describe.
HOMEWORK_BODIES = tuple(kind for kind in BODIES if kind not in ("polygon", "free-form"))
# With the most of both, the links come to about 5 MB.
MAX_STUDENTS, MAX_HOMEWORK_STATIONS = 500, 301
MAX_NAME_CHARACTERS = 100
# Ranges in which so many draws running give no possible body are refused.
MOST_DRAWS = 200
# A truth is rounded to about this share of its range, so that the key holds it exactly.
FINEST_STEP = 1e-4
THICKNESS = Parameter("thickness", "Thickness", "length", "Across the sheet.")


def homework_parameters(body: Body) -> list[Parameter]:
    """What a lecturer gives ranges for: a contrast and a size, in place of an amplitude."""
    linear, *shape = (parameter for parameter in body.parameters if parameter.held_at is None)
    if body.sized:
        return [linear, *shape]
    return [DENSITY, THICKNESS if body.kind == "dipping-sheet" else RADIUS, *shape]


def usual_ranges(body: Body, start: float, length: float) -> dict[str, Range]:
    """Ranges to begin with, whose anomalies lie well within a line."""
    shares = {"depth": (0.07, 0.14), "top": (0.04, 0.08), "bottom": (0.14, 0.24)}
    shares |= {"radius": (0.015, 0.025), "thickness": (0.005, 0.015), "width": (0.06, 0.16)}
    # A rod has to stay thin, and these need not.
    if body.kind in ("sphere", "horizontal-cylinder", "thick-cylinder"):
        shares["radius"] = 0.035, 0.06
    ranges = {
        name: (tidy(low * length), tidy(high * length)) for name, (low, high) in shares.items()
    }
    ranges["x0"] = tidy(start + 0.35 * length), tidy(start + 0.65 * length)
    ranges |= {"density": (500.0, 500.0), "dip": (50.0, 130.0)}
    return {parameter.name: ranges[parameter.name] for parameter in homework_parameters(body)}


@dataclass(frozen=True)
class Assignment:
    """One student's truth, by `homework_parameters`, and the stations that it gives."""

    values: dict[str, float]
    sizes: dict[str, Size]
    noise: float  # one standard deviation, in mGal
    recipe: Synthetic  # without the noise
    profile: Profile


class Homework(Record):
    """The line is the same for everyone, so it says nothing of where a body lies."""

    kind: str = "sphere"
    ranges: dict[str, tuple[Value, Value]]
    start: Value = 0.0
    length: Positive = 1000.0
    spacing: Positive = 20.0
    x_unit: LengthUnit = "m"
    noise: float = Field(2.0, ge=0, le=100)  # per cent of each anomaly's peak

    @property
    def body(self) -> Body:
        return BODIES[self.kind](self.x_unit)

    @model_validator(mode="after")
    def _sensible(self) -> Self:
        if self.kind not in HOMEWORK_BODIES:
            raise InputError(f"Homework takes one of {', '.join(HOMEWORK_BODIES)}.")
        parameters, count = homework_parameters(self.body), self.length / self.spacing + 1
        if not 2 * len(parameters) <= count <= MAX_HOMEWORK_STATIONS:
            raise InputError(
                f"That length and spacing give {count:,.0f} stations; this homework needs "
                f"{2 * len(parameters)} to {MAX_HOMEWORK_STATIONS}."
            )
        for parameter in parameters:
            if fault := self._fault(parameter):
                raise InputError(f"{parameter.label} {fault}.")
        if all(np.ptp(self.ranges[parameter.name]) == 0 for parameter in parameters):
            raise InputError("Every student would have the same body; widen at least one range.")
        return self

    def _fault(self, parameter: Parameter) -> str | None:
        if parameter.name not in self.ranges:
            return "needs a range"
        low, high = self.ranges[parameter.name]
        if low > high:
            return f"range {low:g} to {high:g} is reversed; put the smaller value first"
        if parameter.role == "density":
            sizes = sorted(map(abs, (low, high)))
            if low * high <= 0 or sizes[0] < SMALLEST_CONTRAST or sizes[1] > 2 * LARGEST_CONTRAST:
                limits = f"{SMALLEST_CONTRAST:g} and {2 * LARGEST_CONTRAST:g} kg/m³"
                return f"must keep to one sign, and lie between {limits} in size"
        elif parameter.role == "position":
            if low < self.start or high > self.start + self.length:
                ends = f"{self.start:g} to {self.start + self.length:g} {self.x_unit}"
                return f"must lie on the line, which runs from {ends}"
        elif parameter.role == "angle":
            if low <= 0 or high >= 180:
                return "must lie between 0° and 180°"
        elif low <= 0:
            return "must be above zero"
        elif high > 3 * self.length:
            return f"of {high:g} {self.x_unit} is far more than the line's length; check its unit"
        return None

    def assignment(self, rng: np.random.Generator) -> Assignment:
        values, true = self._possible_body(rng)
        line = self.model_dump(include={"start", "length", "spacing", "x_unit"})
        recipe = Synthetic(bodies=(true,), **line)
        clean = recipe.profile()
        noise = self.noise / 100 * float(np.abs(clean.g).max())
        noisy = Profile(clean.x, add_noise(clean.g, "absolute", noise, rng), self.x_unit)
        sizes = self.body.sizes(true.values, values["density"])
        return Assignment(values, sizes, noise, recipe, noisy)

    def _possible_body(self, rng: np.random.Generator) -> tuple[dict[str, float], TrueBody]:
        body = self.body
        for _ in range(MOST_DRAWS):
            drawn = {p.name: _drawn(*self.ranges[p.name], rng) for p in homework_parameters(body)}
            if drawn.get("top", 0) >= drawn.get("bottom", np.inf):
                fault: str | None = "its top is not above its bottom"
                continue
            values = _as_parameters(body, drawn)
            if not (fault := body.size_fault(values, drawn["density"], 0.0)):
                return drawn, TrueBody(kind=self.kind, values=values)
        raise InputError(f"These ranges seldom give a possible {body.noun}. In one, {fault}.")


def _drawn(low: float, high: float, rng: np.random.Generator) -> float:
    if low == high:
        return low
    decimals = -int(np.floor(np.log10(FINEST_STEP * (high - low))))
    return float(np.clip(round(rng.uniform(low, high), decimals), low, high))


def _as_parameters(body: Body, drawn: dict[str, float]) -> dict[str, float]:
    """With the amplitude that gives the size drawn. Each size is a power of the amplitude."""
    values = {p.name: drawn.get(p.name, p.held_at or 0.0) for p in body.parameters}
    if body.sized:
        return values
    size, contrast = homework_parameters(body)[1].name, drawn["density"]
    one, two = (body.sizes(values | {"amplitude": a}, contrast)[size].value for a in (1.0, 2.0))
    amplitude = (drawn[size] / one) ** (1 / np.log2(two / one))
    return values | {"amplitude": float(np.copysign(amplitude, contrast))}


def class_list(text: str) -> tuple[list[str], list[str]]:
    """The name on each line that is not blank, and those that were numbered for being repeated."""
    lines = (unicodedata.normalize("NFC", " ".join(line.split())) for line in text.splitlines())
    visible = (
        "".join(c for c in line if unicodedata.category(c) not in ("Cc", "Cs")) for line in lines
    )
    # A line may hold nothing but marks that have no width.
    given = [line.strip() for line in visible if any(c.isprintable() and c != " " for c in line)]
    if not given:
        raise InputError("There are no names; type or paste one on each line.")
    if len(given) > MAX_STUDENTS:
        raise InputError(
            f"There are {len(given):,} names, and one set takes {MAX_STUDENTS}; make several sets."
        )
    if len(longest := max(given, key=len)) > MAX_NAME_CHARACTERS:
        raise InputError(f"“{longest[:30]}…” is too long for a name; put one on each line.")
    taken, seen = {name.casefold() for name in given}, Counter[str]()
    names, repeated = [], []
    for name in given:
        key, own = name.casefold(), name
        seen[key] += 1
        if seen[key] > 1:
            while (own := f"{name} ({seen[key]})").casefold() in taken:
                seen[key] += 1
            repeated.append(own)
        names.append(own)
    return names, repeated
