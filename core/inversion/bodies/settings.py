"""The settings of a body fit: one form for the API, the command line, jobs and project files."""

from collections.abc import Collection, Mapping
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from ...base import InputError, Record
from ...bodies import BODIES, MAP_BODIES, MAX_VERTICES, Body, Fault, Polygon, Side, Strike
from ...bodies.polygon import DEFAULT_VERTICES
from ...stations import Well
from ...stations.wells import MAX_WELLS
from ...units import SMALLEST_CONTRAST, LengthUnit
from ..background import BackgroundSettings

Method = Literal["igwo", "gwo", "pso", "lssd", "mnn", "hand"]
Misfit = Literal["rmse", "l1", "santos"]
Value = Annotated[float, Field(gt=-1e60, lt=1e60)]
Positive = Annotated[float, Field(gt=0, lt=1e12)]

MAX_BODIES = 6
# Targets each keep to their own small ranges, so a search can take many more of them.
MAX_TARGETS = 40
SMALLEST_HOST = 25.0  # no rock is this light in kg/m³, or this heavy in g/cm³
# The first releases had these among a body's settings, though they concern only the page. Scripts
# may still pass them, and may read them from a result.
RETIRED: dict[str, object] = {"colour": None, "spare_ranges": {}}


class BodySettings(Record):
    """One body. A parameter that is neither in `ranges` nor in `fixed` gets a range from the data.

    `start` holds a model made by hand. The method "hand" takes it as it is, and the refinement
    of a search also starts from it.
    """

    kind: str = "sphere"
    ranges: dict[str, tuple[Value, Value]] = Field(default_factory=dict)
    fixed: dict[str, Value] = Field(default_factory=dict)
    start: dict[str, Value] = Field(default_factory=dict)
    density_contrast: float | None = Field(None, ge=-25_000, le=25_000)
    side: Side = "right"
    vertices: int = Field(DEFAULT_VERTICES, ge=3, le=MAX_VERTICES)
    strike: Strike | None = None
    name: str = Field("", max_length=24)

    @model_validator(mode="before")
    @classmethod
    def _without_retired(cls, fields: object) -> object:
        if not isinstance(fields, Mapping):
            return fields
        return {name: value for name, value in fields.items() if name not in RETIRED}

    @field_validator("kind")
    @classmethod
    def _known_kind(cls, kind: str) -> str:
        if kind not in BODIES:
            raise InputError(f"There is no body called {kind!r}; use {', '.join(BODIES)}.")
        return kind

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        forms = [self.build("m"), *([self.build("m", True)] if self.kind in MAP_BODIES else [])]
        self.check_names(dict.fromkeys(p.name for body in forms for p in body.parameters))
        for name in self.ranges.keys() & self.fixed.keys():
            raise InputError(f"{name} is both fixed and given a range; choose one.")
        for density in (self.density_contrast, self.fixed.get("density")):
            if density == 0:
                raise InputError("A density contrast of zero makes no anomaly; give another.")
            if density is not None and abs(density) < SMALLEST_CONTRAST:
                raise InputError(
                    f"A density contrast of {density:g} looks like g/cm³; "
                    f"in kg/m³ that is {density * 1000:g}."
                )
        return self

    @property
    def colour(self) -> None:
        """Retired."""

    @property
    def spare_ranges(self) -> dict[str, tuple[float, float]]:
        """Retired."""
        return {}

    def check_names(self, names: Collection[str], where: str = "") -> None:
        for name in [*self.ranges, *self.fixed, *self.start]:
            if name not in names:
                raise InputError(
                    f"A {self.kind}{where} has no parameter {name!r}; it has {', '.join(names)}."
                )

    @property
    def contrast(self) -> float | None:
        """The density contrast, however it was given: the middle of a range of one sign will do."""
        low, high = self.ranges.get("density", (0, 0))
        middle = (low + high) / 2 if low * high > 0 else None
        return self.fixed.get("density") or middle or self.density_contrast

    def build(self, unit: LengthUnit, on_map: bool = False) -> Body:
        if on_map and self.kind not in MAP_BODIES:
            raise InputError(
                f"{BODIES[self.kind].title} needs a line of stations. Cut a profile from the map, "
                f"or use one of these: {', '.join(it.title.lower() for it in MAP_BODIES.values())}."
            )
        if on_map:
            return MAP_BODIES[self.kind](unit).on_map()
        if self.kind == Fault.kind:
            return Fault(unit, self.side, self.strike)
        if self.kind == Polygon.kind:
            return Polygon(unit, self.vertices, self.strike)
        return BODIES[self.kind](unit, self.strike)


class FitSettings(BackgroundSettings):
    """The arguments of `fit`. `runs`, `agents` and `iterations` suit the model unless given."""

    bodies: tuple[BodySettings, ...] = Field((BodySettings(),), min_length=1)
    method: Method = "igwo"
    misfit: Misfit = "rmse"
    runs: int | None = Field(None, ge=1, le=1000)
    agents: int | None = Field(None, ge=4, le=1000)
    iterations: int | None = Field(None, ge=1, le=100_000)
    target_misfit: float | None = Field(None, ge=0)
    stagnation: int | None = Field(None, ge=1)
    refine: bool = True
    uncertainty: bool = True
    noise: Positive | None = None
    seed: int = Field(0, ge=0, lt=2**53)
    excluded: tuple[int, ...] = ()
    wells: tuple[Well, ...] = Field((), max_length=MAX_WELLS)
    windows: tuple[Positive, ...] | None = None
    bottoms: tuple[Value, ...] | None = None
    targets: bool = False
    host_density: float | None = Field(None, gt=0, le=25_000)

    @model_validator(mode="after")
    def _within_limits(self) -> Self:
        if len(self.bodies) > self.most_bodies:
            raise InputError(
                f"There are {len(self.bodies)} bodies, and a model takes no more than "
                f"{self.most_bodies}."
            )
        if self.host_density and self.host_density < SMALLEST_HOST:
            raise InputError(
                f"A host density of {self.host_density:g} looks like g/cm³; "
                f"in kg/m³ that is {self.host_density * 1000:g}."
            )
        return self

    @property
    def lists_targets(self) -> bool:
        """A model made by hand is drawn at every move, and must not wait for the list."""
        return self.targets and self.method != "hand"

    @property
    def most_bodies(self) -> int:
        return MAX_TARGETS if self.targets else MAX_BODIES

    def label(self, body: int, name: str) -> str:
        """A parameter's public name: "depth", or "2.depth" when there are several bodies."""
        return name if len(self.bodies) == 1 else f"{body + 1}.{name}"


def split_label(label: str, bodies: int) -> tuple[int, str]:
    """The body, counted from 0, and the parameter that a public name refers to."""
    number, _, name = label.rpartition(".")
    if not number and bodies > 1:
        raise InputError(f"With several bodies, say whose {name} is meant: 1.{name}, 2.{name}, ...")
    if number and not (number.isdecimal() and 1 <= int(number) <= bodies):
        raise InputError(f"{label} names no body; they are numbered 1 to {bodies}.")
    return int(number or 1) - 1, name
