"""What a body declares. Sliders, validation, tables and flags are all made from this."""

import copy
import math
import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import BeforeValidator

from ..base import Array, InputError
from ..units import METRES_PER, LengthUnit
from .kernels import StrikeEnds, blocks

Range = tuple[float, float]
Point = tuple[float, float]
Values = Mapping[str, float]
# A column of candidates for each parameter, shaped (candidates, 1); plain numbers also work.
Batch = Mapping[str, Any]
Role = Literal[
    "amplitude", "density", "depth", "length", "position", "angle", "azimuth", "exponent"
]

# No rock or cavity differs from its host by much more than this, in kg/m³.
LARGEST_CONTRAST = 3000.0
# Once around a box: the side that each corner is on, and whether it is a lower one.
BOX_SIDES, BOX_LOWER = np.array([-1, 1, 1, -1, -1]), np.array([0, 0, 1, 1, 0])
LONGEST_STRIKE = 1e9


def _parse_strike(given: Any) -> float | StrikeEnds:
    """Also reads what people type: "300", "-60:500" or "-60 to 500"."""
    parts = re.split(r":|\bto\b", given.replace("−", "-")) if isinstance(given, str) else given
    try:
        numbers = np.atleast_1d(np.array(parts, dtype=float))
    except (TypeError, ValueError):
        numbers = np.zeros(0)
    if numbers.shape not in ((1,), (2,)) or not np.all(np.abs(numbers) < LONGEST_STRIKE):
        raise InputError(
            "The strike is the whole length across the line, such as 300, or the two ends "
            "measured from the line, such as -60:500. Leave it out for an endless body."
        )
    if numbers.size == 1:
        if numbers[0] <= 0:
            raise InputError(f"A strike of {numbers[0]:g} is no length; give one above zero.")
        return float(numbers[0])
    first, last = numbers.tolist()
    if first >= last:
        raise InputError(
            f"The strike's ends, {first:g} and {last:g}, leave no length; put the smaller first, "
            "with a minus sign on one side of the line."
        )
    return first, last


# The whole length, centred on the profile, or the two signed ends; in the profile's unit.
Strike = Annotated[float | StrikeEnds, BeforeValidator(_parse_strike)]


def strike_ends(strike: Strike | None) -> StrikeEnds | None:
    """The two signed ends, or None for an endless body."""
    return strike if strike is None or isinstance(strike, tuple) else (-strike / 2, strike / 2)


def strike_text(strike: Strike | None) -> str:
    """A strike as the user would type it."""
    return "" if strike is None else ":".join(f"{end:.12g}" for end in np.atleast_1d(strike))


@dataclass(frozen=True)
class Parameter:
    """One number that describes a body. Its role gives its unit, limits and automatic range."""

    name: str
    label: str
    role: Role
    help: str
    # The value that it is held at unless it is given a range.
    held_at: float | None = None
    # Whether its range states what is known, so that the data are not meant to narrow it.
    known: bool = False

    @property
    def linear(self) -> bool:
        return self.role in ("amplitude", "density")


@dataclass(frozen=True)
class Sites:
    """Where an anomaly is computed. Heights are positive up, and on a profile `y` is None."""

    x: Array
    height: Array | float = 0.0
    y: Array | None = None

    def take(self, kept: NDArray[np.intp] | slice) -> "Sites":
        height = self.height[kept] if isinstance(self.height, np.ndarray) else self.height
        return Sites(self.x[kept], height, None if self.y is None else self.y[kept])

    def squared_distance(self, values: Batch) -> Array:
        """A new array: in plan, from each site to the body's x0 and y0."""
        squared: Array = self.x - values["x0"]
        squared *= squared
        if self.y is None:
            return squared
        north = self.y - values["y0"]
        return in_place(np.add, squared, np.square(north, out=north))


@dataclass(frozen=True)
class Scales:
    """The scales of a profile or a map, from which automatic ranges follow."""

    start: float
    end: float
    peak: float
    ground: float  # depth of the lowest station
    summit: float  # depth of the highest station
    spacing: float
    northings: Range | None = None  # on a map, whose eastings run from `start` to `end`

    @property
    def span(self) -> float:
        south, north = self.northings or (0.0, 0.0)
        return max(self.end - self.start, north - south)

    def extent(self, position: str) -> Range:
        """Of the stations, along the axis of the parameter with this name."""
        return self.northings if position == "y0" and self.northings else (self.start, self.end)


@dataclass(frozen=True)
class Size:
    """A quantity that follows from the parameters, such as a radius or a mass."""

    value: Any  # a number, or one for each candidate
    unit: str


class Body(ABC):
    """A buried body. Depth is positive down, and a dense body gives a positive anomaly.

    The first parameter is the linear one: the anomaly is its value times `shape`.
    """

    kind: ClassVar[str]
    title: ClassVar[str]
    parameters: tuple[Parameter, ...]
    # The parameter that answers "how deep?", and the word for it in a sentence.
    depth_name: ClassVar[str] = "top"
    depth_word: ClassVar[str] = "top"
    # Whether it runs across the profile, for its strike or without end. The others are round.
    takes_strike: ClassVar[bool] = False
    # Whether its section can take any outline, and so can be held to wells.
    any_outline: ClassVar[bool] = False

    def __init__(self, unit: LengthUnit, strike: Strike | None = None) -> None:
        self.unit = unit
        self.metres = METRES_PER[unit]
        self.ends = strike_ends(strike) if self.takes_strike else None

    @property
    def noun(self) -> str:
        """What follows "the" in a sentence."""
        return self.title.lower()

    @property
    def sized(self) -> bool:
        """Whether its parameters give its size. A thin or round body's needs a contrast too."""
        return self.parameters[0].role == "density"

    @abstractmethod
    def shape(self, at: Sites, values: Batch) -> Array:
        """A new array with the anomaly, in mGal, for one unit of the linear parameter."""

    @abstractmethod
    def guess(self, x: float, half_width: float, ground: float) -> dict[str, float]:
        """A geometry whose anomaly is centred on `x` and about this wide."""

    @abstractmethod
    def outline(self, values: Batch, contrast: float | None, scales: Scales) -> Array:
        """Rows of (x, depth) around the body, or along it where its thickness is unknown.

        For a batch of candidates it is shaped (candidates, rows, 2), as is `plan`.
        """

    @abstractmethod
    def sizes(self, values: Batch, contrast: float | None) -> dict[str, Size]:
        """Derived quantities; those that need a density contrast only when it is given."""

    def handles(self, values: Values) -> list[Point]:
        """The points by which the body is dragged: unless it says otherwise, top and bottom."""
        return [(values["x0"], values["top"]), (values["x0"], values["bottom"])]

    def drag(self, values: Values, handle: int, x: float, depth: float) -> dict[str, float]:
        """The parameters that change when a handle moves to (x, depth)."""
        return {"x0": x, ("top", "bottom")[handle]: depth}

    def anomaly(self, at: Sites, values: Batch) -> Array:
        shape = self.shape(at, values)
        return in_place(np.multiply, shape, values[self.parameters[0].name])

    def on_map(self) -> "Body":
        """The body as a map has it. One that is round in plan only gains a second coordinate."""
        placed = {"x0": (EASTING, NORTHING)}
        mapped = copy.copy(self)
        mapped.parameters = tuple(p for old in self.parameters for p in placed.get(old.name, [old]))
        return mapped

    def plan(self, values: Batch, contrast: float | None, scales: Scales) -> Array:
        """Rows of (easting, northing) around a body on a map; a rod of unknown width is a dot."""
        radius = radius_of(self.outline(values, contrast, scales))
        return circle(values["x0"], values["y0"], np.where(radius, radius, scales.span / 200))

    def roof(self, at: Sites, values: Batch, outline: Array) -> Array:
        """On a map, the depth of the body's upper surface at each site; infinite beside it."""
        inside = at.squared_distance(values) <= radius_of(outline) ** 2
        return np.where(inside, outline[..., 1].min(axis=-1, keepdims=True), np.inf)

    def canonical(self, values: Batch, ranges: Mapping[str, Range]) -> dict[str, Any]:
        """Where several sets of values are one body, the set that is reported."""
        return dict(values)

    def depths(self, top: Any, bottom: Any) -> dict[str, Size]:
        """The sizes of a body whose centre of mass is halfway down."""
        depths = {"top": top, "centre": (top + bottom) / 2, "base": bottom}
        return {f"depth_to_{name}": Size(depth, self.unit) for name, depth in depths.items()}

    def upright_sizes(self, values: Batch, area: Any) -> dict[str, Size]:
        """Of a body with vertical sides and this area in plan."""
        volume = area * (values["bottom"] - values["top"]) * self.metres**3
        mass = Size(values["density"] * volume, "kg")
        return {**self.depths(values["top"], values["bottom"]), "excess_mass": mass}

    def mass_along_strike(self, per_metre: Any) -> Size:
        if self.ends is None:
            return Size(per_metre, "kg/m")
        return Size(per_metre * (self.ends[1] - self.ends[0]) * self.metres, "kg")

    def locate(self, values: Values) -> Point:
        """Where the body is: its distance along the profile and its depth."""
        return values["x0"], values[self.depth_name]

    def cover(self, values: Values, ground_at: Callable[[float], float]) -> float:
        """How far below the ground the body lies, given the ground's depth at any distance."""
        x, depth = self.locate(values)
        return depth - ground_at(x)

    def possible(self, values: Batch) -> NDArray[np.bool_] | None:
        """Which candidates are real shapes, for a body that ranges alone cannot keep so."""
        return None

    def arrange(self, values: Batch) -> Batch:
        """Turn random candidates into possible ones; see `possible`."""
        return values

    def size_fault(self, values: Values, contrast: float | None, ground: float) -> str | None:
        """Why the body could not exist, or be what its formula assumes, at this size."""
        return None

    def spell(self, length: float) -> str:
        return f"{float(f'{length:.3g}'):g} {self.unit}"

    def amplitude_limit(self, scales: Scales, ranges: Mapping[str, Range]) -> float:
        """An amplitude larger than any body within `ranges` needs to make the anomaly."""
        return 100 * scales.peak

    def amplitude_unit(self, ideal: bool) -> str:
        """`ideal` is false when a parameter that is normally held has been changed."""
        return "mGal"

    def unit_of(self, parameter: Parameter, ideal: bool = True) -> str:
        if parameter.role == "amplitude":
            return self.amplitude_unit(ideal)
        units = {"density": "kg/m³", "angle": "°", "azimuth": "°", "exponent": ""}
        return units.get(parameter.role, self.unit)

    def limits(self, parameter: Parameter, scales: Scales) -> Range:
        """What no range may exceed."""
        return {
            "depth": (scales.summit, math.inf),
            "length": (0.0, math.inf),
            "angle": (0.0, 180.0),
            "azimuth": (-360.0, 360.0),
            "exponent": (0.0, 5.0),
        }.get(parameter.role, (-math.inf, math.inf))

    def automatic_range(
        self, parameter: Parameter, scales: Scales, ranges: Mapping[str, Range]
    ) -> Range:
        """A range wide enough for any body that the profile could resolve.

        For the linear parameter, `ranges` holds those of all the others.
        """
        if parameter.role == "amplitude":
            limit = round_up(self.amplitude_limit(scales, ranges))
            return -limit, limit
        smallest = round_up(min(scales.spacing / 10, scales.span / 1000))
        if parameter.role == "length":
            return smallest, round_up(scales.span * (3 if parameter.name == "length" else 1))
        if parameter.role == "depth":
            # Unlike the thin bodies, one with a size may reach the surface.
            shallowest = 0 if self.sized and parameter.name == "top" else smallest
            deepest = round_up(scales.span * (3 if parameter.name == "bottom" else 1))
            return tidy(scales.ground + shallowest), tidy(scales.ground + deepest)
        if parameter.role == "position":
            step = 10.0 ** math.floor(math.log10(scales.span / 10))
            start, end = scales.extent(parameter.name)
            return (
                tidy(step * math.floor((start - scales.span / 10) / step)),
                tidy(step * math.ceil((end + scales.span / 10) / step)),
            )
        return {
            "density": (-LARGEST_CONTRAST, LARGEST_CONTRAST),
            "angle": (2.0, 178.0),
            "azimuth": (0.0, 180.0),
            "exponent": (0.2, 2.5),
        }[parameter.role]


def in_place(operation: np.ufunc, rows: Array, term: Any) -> Array:
    """Reuses `rows`, unless it is a single row that `term` may spread over many candidates."""
    result: Array = operation(rows, term, out=rows if rows.ndim > 1 else None)
    return result


def in_blocks(shape: Callable[[Sites, Batch], Array], at: Sites, values: Batch) -> Array:
    """A formula with many temporary arrays runs twice as fast if they all stay in the cache."""
    sizes = [len(column) for column in values.values() if np.ndim(column)]
    result = np.empty((max(sizes, default=1), at.x.size))
    for rows, part in blocks(len(result), 4 * result.itemsize, at.x.size):
        own = {name: v[rows] if np.ndim(v) else v for name, v in values.items()}
        result[rows, part] = shape(at.take(part), own)
    return result if sizes else result[0]


def points(x: Any, y: Any) -> Array:
    """Two coordinates side by side, along a new last axis."""
    return np.stack(np.broadcast_arrays(x, y), axis=-1).astype(np.float64)


def radius_of(outline: Array) -> Array:
    return np.asarray(np.ptp(outline[..., 0], axis=-1, keepdims=True) / 2)


def circle(x: Any, y: Any, radius: Any) -> Array:
    angle = np.append(np.linspace(0, 2 * np.pi, 36, endpoint=False), 0)
    return points(x + radius * np.cos(angle), y + radius * np.sin(angle))


def upright_outline(x: Any, half: Any, top: Any, bottom: Any) -> Array:
    return points(x + half * BOX_SIDES, np.where(BOX_LOWER, bottom, top))


def round_up(value: float) -> float:
    """The next number with two significant digits."""
    step = 10.0 ** (math.floor(math.log10(value)) - 1)
    return tidy(step * math.ceil(value / step - 1e-9))


def tidy(value: float) -> float:
    """Drop the last digits of binary arithmetic, which would show in the number boxes."""
    return float(f"{value:.12g}")


AMPLITUDE = Parameter("amplitude", "Amplitude", "amplitude", "Negative for a light body.")
DENSITY = Parameter("density", "Density contrast", "density", "The body minus its host rock.")
TOP = Parameter("top", "Top", "depth", "Depth to the top.")
BOTTOM = Parameter("bottom", "Bottom", "depth", "Depth to the bottom.")
POSITION = Parameter("x0", "Position", "position", "Where it lies along the profile.")
EASTING = Parameter("x0", "Easting", "position", "Where its middle lies on the map.")
NORTHING = Parameter("y0", "Northing", "position", "Where its middle lies on the map.")
