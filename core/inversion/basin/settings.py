"""What a user can set for a basin. Lengths are in the profile's unit, densities in kg/m³."""

import re
from collections.abc import Mapping
from numbers import Real
from typing import Annotated, Any, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import BeforeValidator, Field, field_validator, model_validator

from ...base import Array, InputError
from ...bodies import Strike
from ...stations.outcrops import MAX_OUTCROP_CORNERS, MAX_OUTCROPS
from ...stations.wells import MAX_WELLS, Depth, Distance, FloorWell
from ..background import BackgroundSettings

DensityLaw = Literal["constant", "exponential", "hyperbolic", "parabolic"]
Roughness = Literal["slope", "curvature"]
Ends = Literal["closed", "open"]
BasinRegional = Literal["none", "constant", "linear", "smooth"]
# Of the doubt in a depth.
Cause = Literal["noise", "smoothing", "regional", "contrast"]

Contrast = Annotated[float, Field(ge=-10_000, le=10_000)]

MAX_STRETCHES = 50


def _outcrop_points(given: object) -> object:
    if isinstance(given, Mapping):
        given = given["outline"] if "outline" in given else [given.get("x"), given.get("y")]
    given = given.tolist() if isinstance(given, np.ndarray) else given
    points = given if isinstance(given, list | tuple) else [given]
    points = points if points and np.iterable(points[0]) else [points]
    if len(points) == 2 or any(
        np.shape(it) != (2,) or None in it for it in np.array(points, object)
    ):
        raise InputError(
            'An outcrop on a map is a point, such as {"x": 500, "y": 900}, or an outline of three '
            "or more points."
        )
    return points


# Bare basement on a map: one point of (easting, northing), or the corners of a polygon.
Outcrop = Annotated[
    tuple[tuple[Distance, Distance], ...],
    Field(max_length=MAX_OUTCROP_CORNERS),
    BeforeValidator(_outcrop_points),
]


class BasinSettings(BackgroundSettings):
    """The arguments of `fit_basin`, which explains them.

    None means automatic, except for `density`, which has to be given before solving.
    """

    density: Contrast | None = None  # fill minus basement, at the surface
    density_error: float = Field(default=0.0, ge=0, le=10_000)  # one standard deviation
    density_law: DensityLaw = "constant"
    decay: float = Field(default=0.5, ge=0, le=1000)  # per km, whatever the profile's unit
    deep_density: Contrast = 0.0
    strike: Strike | None = None  # None is endless
    roughness: Roughness = "slope"
    nodes: int | None = Field(default=None, ge=4, le=1000)
    depth_range: tuple[Depth, Depth] | None = None  # below the ground
    ends: Literal["auto", "closed", "open"] = "auto"
    wells: tuple[FloorWell, ...] = Field(default=(), max_length=MAX_WELLS)
    base_level: float = Field(default=0.0, gt=-1e7, lt=1e7)  # mGal
    regional: BasinRegional = "none"
    # Stretches of the profile, from and to, where the basement is at the surface.
    on_basement: tuple[tuple[Distance, Distance], ...] = Field(default=(), max_length=MAX_STRETCHES)
    outcrops: tuple[Outcrop, ...] = Field(default=(), max_length=MAX_OUTCROPS)  # on a map
    noise: float | None = Field(default=None, ge=0, le=1e4)  # mGal, one standard deviation
    population: int = Field(default=200, ge=10, le=1000)
    archive: int = Field(default=100, ge=4, le=500)
    iterations: int = Field(default=200, ge=1, le=10_000)
    delta: float = Field(default=0.05, ge=0, le=1)
    beta: float = Field(default=0.05, gt=0, le=1)
    refine: bool = True
    seed: int = Field(default=0, ge=0, lt=2**63)
    excluded: tuple[Annotated[int, Field(ge=0)], ...] = Field(default=(), max_length=1_000_000)

    @field_validator("on_basement", mode="before")
    @classmethod
    def _accept_places(cls, places: object) -> object:
        if isinstance(places, str):
            return [_stretch(text) for text in re.split(r";|,\s", places) if text.strip()]
        places = [places] if isinstance(places, Real) else places
        places = places.tolist() if isinstance(places, np.ndarray) else places
        if not isinstance(places, list | tuple):
            return places
        return [(place, place) if isinstance(place, Real) else place for place in places]

    def is_on_basement(self, x: Array) -> NDArray[np.bool_]:
        start, stop = np.reshape(self.on_basement, (-1, 2)).T
        return np.asarray(np.any((start <= x[:, None]) & (x[:, None] <= stop), axis=1))

    @model_validator(mode="after")
    def _check_range(self) -> Self:
        if self.depth_range is not None and self.depth_range[0] >= self.depth_range[1]:
            low, high = self.depth_range
            raise InputError(
                f"Depth range {low:g}–{high:g} is reversed or empty; put the smaller value first."
            )
        return self


def _stretch(text: str) -> tuple[float, float]:
    try:
        ends = [float(end) for end in re.split(r":|\bto\b", text.replace("−", "-"), maxsplit=1)]
    except ValueError:
        raise InputError(
            f"{text.strip()[:40]!r} is not a stretch on basement; give distances such as 0:5; 42."
        ) from None
    return ends[0], ends[-1]


def thinned_stretches(stretches: list[tuple[float, float]]) -> list[tuple[float, float]]:
    """In order, and no more than the settings take. The longest stay, and the rest evenly."""
    distinct = sorted(set(stretches), key=lambda ends: (ends[0] - ends[1], ends[0]))
    wide = [ends for ends in distinct if ends[1] > ends[0]][:MAX_STRETCHES]
    points = [ends for ends in distinct if ends[1] == ends[0]]
    kept = np.linspace(0, len(points) - 1, min(len(points), MAX_STRETCHES - len(wide)))
    return sorted([*wide, *(points[round(at)] for at in kept)])


def stretches_text(stretches: tuple[tuple[float, float], ...]) -> str:
    """As they are typed."""
    return "; ".join(":".join(f"{x:.12g}" for x in dict.fromkeys(ends)) for ends in stretches)


# The search settings of Reshadati et al. (2022), with the contrasts that they used.
_STEPS = {"delta": 0.05, "beta": 0.05}
PRESETS: dict[str, dict[str, Any]] = {
    "synthetic": {"density": -600.0, "population": 200, "archive": 100, "iterations": 200} | _STEPS,
    "reconcavo": {"density": -260.0, "population": 300, "archive": 150, "iterations": 400} | _STEPS,
}
