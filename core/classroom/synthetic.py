"""Profiles computed from known bodies, for teaching and for tests."""

from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from ..base import Array, InputError, Record
from ..bodies.dipping import Side
from ..inversion.bodies.model import Model
from ..inversion.bodies.settings import MAX_BODIES, BodySettings, FitSettings, Positive, Value
from ..inversion.bodies.start import by_hand
from ..limits import MAX_PROFILE_STATIONS
from ..stations.profile import Profile
from ..units import LengthUnit

NoiseModel = Literal["none", "uniform", "normal", "absolute"]


class TrueBody(Record):
    kind: str
    values: dict[str, Value]
    side: Side = "right"

    @model_validator(mode="after")
    def _whole(self) -> Self:
        self.settings()
        return self

    def settings(self) -> BodySettings:
        """The body with every parameter fixed."""
        vertices = {"vertices": len(self.values) // 2} if self.kind == "polygon" else {}
        fields = {"kind": self.kind, "fixed": self.values, "side": self.side, **vertices}
        settings = BodySettings.from_dict(fields)
        for parameter in settings.build("m").parameters:
            if parameter.held_at is None and parameter.name not in self.values:
                raise InputError(f"The {self.kind} needs a value for {parameter.name}.")
        return settings


class Synthetic(Record):
    """A recipe for a profile; the same recipe always gives the same stations."""

    bodies: tuple[TrueBody, ...] = Field(min_length=1, max_length=MAX_BODIES)
    start: float
    length: Positive
    spacing: Positive
    x_unit: LengthUnit = "km"
    noise: NoiseModel = "none"
    level: float = Field(0.0, ge=0, lt=1e6)
    seed: int = Field(0, ge=0, lt=2**53)

    @model_validator(mode="after")
    def _sensible_count(self) -> Self:
        if not 2 <= self.length / self.spacing + 1 <= MAX_PROFILE_STATIONS:
            raise InputError(
                f"That length and spacing give {self.length / self.spacing + 1:,.0f} stations; "
                f"a profile has 2 to {MAX_PROFILE_STATIONS:,}."
            )
        return self

    def profile(self, name: str = "Synthetic profile", source: str = "") -> Profile:
        x = self.start + self.spacing * np.arange(int(self.length / self.spacing + 1e-9) + 1)
        settings = FitSettings(bodies=tuple(body.settings() for body in self.bodies))
        clean = by_hand(Model(Profile(x, np.zeros_like(x), self.x_unit), settings)).calculated
        g = add_noise(clean, self.noise, self.level, np.random.default_rng(self.seed))
        source = source or "Synthetic: computed from known bodies, not measured."
        return Profile(x, g, self.x_unit, name=name, source=source)


def add_noise(g: Array, model: NoiseModel, level: float, rng: np.random.Generator) -> Array:
    """The papers' three noise models.

    uniform:  g·(1 + (U − 0.5)·level)
    normal:   g + N·level·(max − min)/2
    absolute: g + N·level, with the level in mGal
    """
    if model == "none":
        return g
    if model == "uniform":
        return g * (1 + (rng.random(g.size) - 0.5) * level)
    sigma = level * float(np.ptp(g)) / 2 if model == "normal" else level
    return g + sigma * rng.standard_normal(g.size)
