"""A section as the user describes it: an ordered list of rock units."""

import re
from collections.abc import Sequence
from itertools import cycle
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from ..base import Array, InputError, Record, input_errors
from ..bodies import Sites, Strike, strike_ends
from ..bodies.gmt import parts_text
from ..stations import Profile, Stations, Well, along_a_line
from ..stations.wells import Distance
from ..units import METRES_PER, LengthUnit
from ..version import VERSION
from .regions import ENDLESS, crossing
from .section import Section, Shape, ground_line, run_on

MAX_UNITS, MAX_SECTION_VERTICES = 500, 20_000
# No rock is denser than this in kg/m³, and a density under the second is in g/cm³.
DENSEST, LIGHTEST = 25_000, 10
# Pale, as on a geological map, so that lines and labels show on them.
PALETTE = ["#f0d58c", "#a9c7a0", "#e8a09a", "#9fbfdf", "#c9a27e"]
PALETTE += ["#c3aed6", "#8fcfc8", "#f2b880", "#b8b8b8", "#d6dd8f"]
COLOUR = re.compile("#[0-9a-fA-F]{6}")

Density = Annotated[float, Field(ge=-DENSEST, le=DENSEST)]
Points = Annotated[
    tuple[tuple[Distance, Distance], ...],
    BeforeValidator(lambda given: given.tolist() if isinstance(given, np.ndarray) else given),
]


class RockUnit(Record):
    """A layer under its `top`, or a body inside its `outline`. `Geology` explains the fields."""

    name: str = Field(min_length=1, max_length=60)
    density: Density
    colour: str | None = None
    strike: Strike | None = None
    top: Points | Literal["ground"] | None = None
    outline: Points | None = None
    # The least and the greatest density, if it is to be fitted.
    density_range: tuple[Density, Density] | None = None

    @model_validator(mode="after")
    def _whole(self) -> Self:
        if (self.top is None) == (self.outline is None):
            raise InputError(
                f"{self.name} needs either a top, as a layer, or an outline, as a closed body."
            )
        if self.top == ():
            raise InputError(f'The top of {self.name} has no points; give some, or "ground".')
        if self.outline is not None and len(self.outline) < 3:
            raise InputError(f"The outline of {self.name} needs at least three vertices.")
        if self.colour is not None and not COLOUR.fullmatch(self.colour):
            raise InputError(f"The colour of {self.name} must be written like #e8a09a.")
        if self.density_range and self.density_range[0] >= self.density_range[1]:
            low, high = self.density_range
            raise InputError(
                f"The density range {low:g}–{high:g} kg/m³ of {self.name} is reversed or empty; "
                "put the smaller value first."
            )
        return self

    @property
    def is_layer(self) -> bool:
        return self.outline is None

    @property
    def points(self) -> Points:
        """Its vertices. A layer under the ground has none."""
        return self.top if isinstance(self.top, tuple) else self.outline or ()

    def with_points(self, points: Array | Sequence[Sequence[float]]) -> Self:
        return self.replace(**{"top" if self.is_layer else "outline": points})

    def fault(self) -> str | None:
        """Why its anomaly cannot be computed, if it cannot."""
        points = np.reshape(self.points, (-1, 2))
        if self.is_layer:
            if np.all(np.diff(points[:, 0]) >= 0):
                return None
            low, high = points.min(axis=0), points.max(axis=0)
            margin = np.max(high - low)
            points = run_on(points, low[0] - margin, high[0] + margin, high[1] + margin)
        if (place := crossing(points)) is None:
            return None
        part, order = ("top", "along") if self.is_layer else ("outline", "around")
        level = f"{abs(place[1]):.5g} {'above' if place[1] < 0 else 'below'} height 0"
        return (
            f"The {part} of {self.name} crosses itself at distance {place[0]:.6g}, {level}; put "
            f"its vertices in order {order} it."
        )


class Geology(Record):
    """A section of rock units under a line of stations.

    A later unit replaces an earlier one where they overlap, and the ground cuts them all. Beyond
    the ends of a unit's strike lies whatever it replaced. docs/geology.md has the method.

    Args:
        units: Up to 500, with 20,000 vertices in all. Each is a dictionary with a `name`, a
            `density` in kg/m³, and one of:
            `top`, for a layer: "ground", or (distance, depth) points. The layer fills all that
            is under its top, which runs on, level, past its first and last points.
            `outline`, for a closed body: (distance, depth) vertices, in either direction.
            It may also have a `colour` such as "#e8a09a", and a `strike`: its whole length across
            the line, or its two signed ends. Depths are positive down from height 0.
        unit: Of the lengths: "m", "km" or "ft". By default, that of the stations.
        reference_density: That of the Bouguer reduction, and of any rock that no unit claims.
            With 0, the units' densities are contrasts.
        ground: (distance, depth) points, if the ground does not pass through the stations.

    Raises:
        InputError: If a unit is incomplete. One that crosses itself is kept, and refused when its
            anomaly is asked for.

    >>> from gravfit.core import Geology, Profile
    >>> rocks = Geology(unit="m", reference_density=2670, units=[
    ...     {"name": "Sediments", "density": 2350, "top": "ground"},
    ...     {"name": "Basement", "density": 2700, "top": [(0, 300), (9000, 800)]},
    ...     {"name": "Granite", "density": 2600,
    ...      "outline": [(3000, 900), (6000, 900), (4500, 2500)]}])
    >>> rocks.anomaly(Profile([0, 4500, 9000], [0, 0, 0], "m")).round(1).tolist()
    [-5.1, -10.1, -11.4]
    """

    units: tuple[RockUnit, ...] = ()
    unit: LengthUnit | None = None
    reference_density: float = Field(default=2670.0, ge=0, le=DENSEST)
    ground: Points | None = None

    def __init__(self, **fields: Any) -> None:
        with input_errors():
            super().__init__(**fields)

    @model_validator(mode="after")
    def _whole(self) -> Self:
        vertices = sum(len(rock.points) for rock in self.units) + len(self.ground or ())
        if len(self.units) > MAX_UNITS or vertices > MAX_SECTION_VERTICES:
            raise InputError(
                f"The section has {len(self.units):,} units and {vertices:,} vertices, and may "
                f"have {MAX_UNITS} and {MAX_SECTION_VERTICES:,}; simplify it."
            )
        along = [x for x, _ in self.ground or ()]
        if self.ground == () or along != sorted(along):
            raise InputError("The ground needs points in order of distance.")
        densities = [("the reference", self.reference_density)]
        if self.reference_density:
            densities += [
                (rock.name, density)
                for rock in self.units
                for density in (rock.density, *(rock.density_range or ()))
            ]
        for name, density in densities:
            if 0 < density < LIGHTEST:
                raise InputError(
                    f"Is the density of {name}, {density:g}, in g/cm³? Give it in kg/m³: "
                    f"{1000 * density:g}. For air, give 0."
                )
            if density < 0:
                raise InputError(
                    f"The density of {name}, {density:g} kg/m³, is a contrast. Give the rock's "
                    "own density, or set the reference density to 0."
                )
        return self

    def anomaly(self, profile: Profile) -> Array:
        """The anomaly in mGal at each station.

        An endless slab adds only a level, so the last endless layer counts as the reference below
        height 0. The anomaly is thus zero where that layer alone lies under flat ground.
        """
        return self.under(profile).anomaly(_sites(profile))

    def unit_anomalies(self, profile: Profile) -> Array:
        """A row in mGal for each unit. They add up to the `anomaly`."""
        return self.under(profile).curves(_sites(profile))

    def to_talwani2d(self, profile: Profile, file_name: str = "section.txt") -> str:
        """A model for GMT, to be saved under this name. Its header says how to run it."""
        parts = self.under(profile).segments([rock.name for rock in self.units])
        if not parts:
            raise InputError("The section has no rock under the ground; add a unit.")
        comments = [
            f"Section from gravfit {VERSION}. {profile.source}",
            f"Contrasts are against {self.reference_density:g} kg/m3. No regional is included.",
        ]
        by_strike = {None if ends == ENDLESS else ends: own for ends, own in parts.items()}
        return parts_text(by_strike, profile, file_name, comments)

    def under(self, stations: Stations, checked: bool = True) -> Section:
        """In the stations' unit, and under their ground unless it has its own.

        If it is not `checked`, a unit that crosses itself fills its loops, so that it can be drawn.
        """
        line = along_a_line(stations, "A section of rock units")
        if checked and (faults := self.faults()):
            raise InputError(next(iter(faults.values())))
        own = self.in_unit(line.x_unit)
        shapes = [
            Shape(np.reshape(it.points, (-1, 2)), it.is_layer, strike_ends(it.strike) or ENDLESS)
            for it in own.units
        ]
        contrasts = np.array([rock.density for rock in own.units]) - own.reference_density
        ground = np.array(own.ground) if own.ground else ground_line(line)
        return Section(shapes, contrasts, ground, METRES_PER[line.x_unit])

    def faults(self) -> dict[int, str]:
        """What is wrong with each unit that crosses itself, by its index."""
        return {index: fault for index, rock in enumerate(self.units) if (fault := rock.fault())}

    @property
    def colours(self) -> list[str]:
        """Each unit's own, or else one from the palette."""
        return [it.colour or spare for it, spare in zip(self.units, cycle(PALETTE), strict=False)]

    def index(self, name: str) -> int:
        """Of the one unit with this name."""
        found = [i for i, rock in enumerate(self.units) if rock.name.casefold() == name.casefold()]
        if len(found) > 1:
            raise InputError(f"{len(found)} units are called {name}; give each its own name.")
        if not found:
            names = ", ".join(rock.name for rock in self.units[:20]) or "none"
            raise InputError(f"No unit is called {name[:60]!r}; the section has {names}.")
        return found[0]

    def with_unit(self, index: int, rock: RockUnit) -> Self:
        """A copy with this in place of the unit at `index`."""
        return self.replace(units=(*self.units[:index], rock, *self.units[index + 1 :]))

    def in_unit(self, unit: LengthUnit) -> Self:
        """A copy with its lengths converted. One that states no unit is left as it is."""
        if self.unit is None or self.unit == unit:
            return self
        scale = METRES_PER[self.unit] / METRES_PER[unit]

        def scaled(lengths: Any) -> Any:
            is_length = isinstance(lengths, tuple | float)
            return np.multiply(lengths, scale).tolist() if is_length else lengths

        units = [
            rock.replace(**{n: scaled(getattr(rock, n)) for n in ("top", "outline", "strike")})
            for rock in self.units
        ]
        return self.replace(units=units, unit=unit, ground=scaled(self.ground))


class ImportedGeology(Geology):
    """With what else its files held, and `notes` on what was assumed in reading them."""

    profile: Profile | None = None
    wells: tuple[Well, ...] = ()
    notes: tuple[str, ...] = ()
    # Whether the unit and the direction of depth are known, and not GMT's defaults.
    axes_stated: bool = True

    @property
    def geology(self) -> Geology:
        """The section alone."""
        return _alone(self)


def _alone(given: Geology) -> Geology:
    if type(given) is Geology:
        return given
    return Geology(**{name: getattr(given, name) for name in Geology.model_fields})


# For a field of settings, which keeps no stations or wells of its own.
PlainGeology = Annotated[Geology, AfterValidator(_alone)]


def _sites(profile: Profile) -> Sites:
    return Sites(profile.x, 0.0 if profile.height is None else profile.height)
