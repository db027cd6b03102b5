"""Made-up data, for teaching and tests: profiles over known bodies, and a gravimeter's file."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from ..base import Array, InputError, Record
from ..bodies import Side, Strike
from ..inversion.bodies.model import Model
from ..inversion.bodies.settings import MAX_BODIES, BodySettings, FitSettings, Positive, Value
from ..inversion.bodies.start import by_hand
from ..limits import MAX_PROFILE_STATIONS
from ..reduction.tide import tide_correction
from ..stations import Profile
from ..units import LengthUnit

NoiseModel = Literal["none", "uniform", "normal", "absolute"]

_COLUMNS = (
    "/------LINE-----STATION-----ALT.------GRAV.---SD.--TILTX--TILTY-TEMP---TIDE---DUR-REJ"
    "-----TIME----DEC.TIME+DATE--TERRAIN---DATE"
)


class TrueBody(Record):
    """A body whose every value is known, to compute data from and to compare a fit with."""

    kind: str
    values: dict[str, Value]
    side: Side = "right"
    strike: Strike | None = None

    @model_validator(mode="after")
    def _whole(self) -> Self:
        self.settings()
        return self

    def settings(self) -> BodySettings:
        """The body with every parameter fixed."""
        vertices = {"vertices": len(self.values) // 2} if self.kind == "polygon" else {}
        fields = {"kind": self.kind, "fixed": self.values, "side": self.side, **vertices}
        settings = BodySettings.from_dict(fields | {"strike": self.strike})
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


@dataclass(frozen=True)
class FieldDay:
    """A day of readings with a CG-5. Each noise is one standard deviation, in mGal."""

    start: datetime  # on the meter's clock
    latitude: float
    longitude: float
    utc_offset: float = 0.0
    drift: float = 0.01  # mGal/h
    visit_noise: float = 0.003  # from setting the meter down, so shared by a visit's readings
    reading_noise: float = 0.002
    readings: int = 3
    minutes_to_move: float = 5.0
    zero: float = 4200.0
    serial: str = "00000"

    def cg5_file(
        self, visits: Sequence[tuple[str, str]], gravity: Array, rng: np.random.Generator
    ) -> str:
        """For visits to (line, station), in order, with the tide option on."""
        count = len(visits)
        minutes = np.arange(count)[:, None] * (self.readings + self.minutes_to_move)
        minutes = minutes + np.arange(self.readings)
        clock = self.start.replace(tzinfo=UTC).timestamp() + 60 * minutes
        tide = tide_correction(clock - 3600 * self.utc_offset, self.latitude, self.longitude)
        values = self.zero + self.drift * minutes / 60 + gravity[:, None]
        values += rng.normal(0, self.visit_noise, (count, 1))
        values += rng.normal(0, self.reading_noise, minutes.shape)
        rows = [
            self._row(*visits[at[0]], minutes.item(at), values.item(at), tide.item(at))
            for at in np.ndindex(minutes.shape)
        ]
        return "\n".join([*self._header(), _COLUMNS, *rows, ""])

    def _header(self) -> list[str]:
        return [
            "/\tCG-5 SURVEY",
            "/\tSurvey name:   \tsynthetic",
            f"/\tInstrument S/N:\t{self.serial}",
            f"/\tDate:          \t{self.start.year}/{self.start.month:2}/{self.start.day:2}",
            f"/\tLONG:        \t{abs(self.longitude):.7f} {'EW'[self.longitude < 0]}",
            f"/\tLAT:         \t{abs(self.latitude):.7f} {'NS'[self.latitude < 0]}",
            f"/\tGMT DIFF.:   \t{0 - self.utc_offset:.1f}",
            "",
            "/\tCG-5 OPTIONS",
            "/\tTide Correction:    YES",
        ]

    def _row(self, line: str, station: str, minutes: float, value: float, tide: float) -> str:
        time = self.start + timedelta(minutes=float(minutes))
        days = (time - datetime(1900, 1, 1)) / timedelta(days=1)
        return (
            f"{float(line):11.7f} {float(station):12.7f}    0.0000 {value:10.3f} 0.020 "
            f"   0.0    0.0 0.00 {tide:6.3f}  60   0 {time:%H:%M:%S} {days:15.5f}    0.0000  "
            f"{time:%Y/%m/%d}"
        )


def looped(stations: int, between_bases: int) -> list[int]:
    """The order of visits, with station 0 as the base to which each loop returns."""
    order = [0]
    for first in range(1, stations, between_bases):
        order += [*range(first, min(first + between_bases, stations)), 0]
    return order
