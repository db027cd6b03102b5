"""Wells and seismic picks: what they found, which a model uses, and whether an outline agrees."""

import copy
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Any, Literal, Self, TypeVar

import numpy as np
from numpy.typing import NDArray
from pydantic import (
    AfterValidator,
    Field,
    PlainSerializer,
    SerializerFunctionWrapHandler,
    model_serializer,
    model_validator,
)

from ..base import Array, Caution, InputError, Record
from ..units import METRES_PER, LengthUnit
from . import projection
from .map import Map, Stations
from .sections import Excerpt, along_and_across, default_width

Depth = Annotated[float, Field(ge=0, le=1e7)]
Distance = Annotated[float, Field(gt=-1e12, lt=1e12)]
Found = Literal["top", "base", "clear_to"]
_Stations = TypeVar("_Stations", bound=Stations)

MAX_WELLS = 50
# A body may reach past the stations, but a well more than this share of their span beyond them
# is a slip of the unit or the digits.
FAR_OFF = 0.5
# A section takes wells from its corridor, or from within this share of its length to the side.
NEAR_THE_LINE = 0.05
BASEMENT = re.compile(r"(?i)basement|bed.?rock|rock.?head")


class _OneDepth(Record):
    depth: Depth
    minimum: bool = False


class Well(Record):
    """A borehole or a seismic pick, and what it says about one rock.

    It met that rock's `top`, its `base` or both, or it was barren down to `clear_to`. The rock is
    the one called `surface`, or else whatever is modelled: a body, or the basement under a basin.
    In a section, `surface` names a unit, and a hole has a well for each unit that it met.
    `x` is a distance along a line or, with `y`, an easting. Depths are below the ground.

    A well from a table names that `source`, and may have units of its own, a position in `degrees`
    or a `datum`, the height that its depths count from. `wells_near` converts those.

    `(x, depth)`, `(x, y, depth)` and `{"x": x, "depth": depth}` also give the top, and with
    `"minimum": True` the depth is that of a barren hole.
    """

    x: Distance
    y: Distance | None = None
    name: str = Field("", max_length=60)
    surface: str = Field("", max_length=60)
    top: Depth | None = None
    base: Depth | None = None
    clear_to: Depth | None = None
    source: str = Field("", max_length=300)
    x_unit: LengthUnit | None = None
    depth_unit: LengthUnit | None = None
    degrees: bool = False
    datum: Distance | None = None

    @model_validator(mode="before")
    @classmethod
    def _accept_one_depth(cls, given: Any) -> Any:
        if isinstance(given, list | tuple | np.ndarray) and len(given) in (2, 3):
            given = dict(zip("xy", given[:-1], strict=False), depth=given[-1])
        if not isinstance(given, Mapping) or not given.keys() & {"depth", "minimum"}:
            return given
        fields = dict(given)
        one = _OneDepth.from_dict({n: fields.pop(n) for n in ("depth", "minimum") if n in fields})
        if fields.get("top") is not None or fields.get("clear_to") is not None:
            raise InputError("A well takes either depth, or top and clear_to; give one of them.")
        return fields | {"clear_to" if one.minimum else "top": one.depth}

    @model_validator(mode="after")
    def _check_depths(self) -> Self:
        if self.clear_to is not None and len(self.depths) > 1:
            raise InputError(
                f"{self.label()} either met the body or met nothing; give one of the two."
            )
        if self.top is not None and self.base is not None and self.top >= self.base:
            raise InputError(f"{self.label()} has its base above its top; depth is positive down.")
        return self

    @model_serializer(mode="wrap")
    def _stored(self, serialise: SerializerFunctionWrapHandler) -> dict[str, Any]:
        """With the fields that releases have written, and the others only where they are set."""
        kept, fields = ("x", "top", "base", "clear_to"), serialise(self).items()
        return {n: v for n, v in fields if n in kept or v != Well.model_fields[n].default}

    @property
    def depths(self) -> dict[Found, float]:
        """Those of `top`, `base` and `clear_to` that it has."""
        names: tuple[Found, ...] = "top", "base", "clear_to"
        return {name: depth for name in names if (depth := getattr(self, name)) is not None}

    @property
    def depth(self) -> float:
        """The shallowest of its depths."""
        return min(self.depths.values(), default=0.0)

    @property
    def minimum(self) -> bool:
        """Whether it was barren, so that the rock can only lie beneath `depth`."""
        return self.clear_to is not None

    def replace(self, **changes: object) -> Self:
        """A validated copy with some fields changed, which may be `depth` and `minimum` too."""
        if changes.keys() & {"depth", "minimum"}:
            one = {"depth": self.depth, "minimum": self.minimum, "top": None, "clear_to": None}
            changes = one | changes
        return super().replace(**changes)

    def label(self, unit: str = "") -> str:
        """For the start of a message: "Well W1", or "The well at 12.5 km"."""
        place = f"{self.x:.10g}" if self.y is None else f"({self.x:.10g}, {self.y:.10g})"
        return f"Well {self.name}" if self.name else f"The well at {place} {unit}".rstrip()


def _to_floor(well: Well) -> Well:
    """The base of the fill is the top of the basement, so a lone base is taken too."""
    if len(well.depths) != 1:
        raise InputError(
            f"{well.label()} needs one depth: where it met the basement, or how far down it was "
            "still in fill."
        )
    return well if well.base is None else well.replace(top=well.base, base=None)


def _stored_for_floor(well: Well) -> dict[str, Any]:
    place = well.model_dump(exclude={"top", "base", "clear_to"})
    return place | {"depth": well.depth, "minimum": well.minimum}


# Any spelling of a well, as an argument.
WellLike = Well | Mapping[str, Any] | Sequence[float]
# A well that bears on a single surface, such as a basin's floor. It is stored with `depth` and
# `minimum`.
FloorWell = Annotated[Well, AfterValidator(_to_floor), PlainSerializer(_stored_for_floor)]


def check_well_places(wells: Iterable[Well], stations: Stations, margin: float = FAR_OFF) -> None:
    """Refuse a well that lies beyond the stations by more than this share of their span."""
    for well in wells:
        if fault := _misplaced(well, stations, margin):
            raise InputError(f"{well.label(stations.x_unit)} {fault}; check its position and unit.")


def _misplaced(well: Well, stations: Stations, margin: float) -> str | None:
    if isinstance(stations, Map):
        if well.y is None:
            return "has no northing, which a map needs"
        axes, extent = [(stations.x, well.x), (stations.y, well.y)], f"covers {stations.extent}"
    elif well.y is not None:
        return "has map coordinates, and the profile has only distances"
    else:
        axes = [(stations.x, well.x)]
        extent = f"runs from {stations.x[0]:.10g} to {stations.x[-1]:.10g} {stations.x_unit}"
    reach = margin * stations.span
    near = all(axis.min() - reach <= place <= axis.max() + reach for axis, place in axes)
    return None if near else f"is off the {stations.noun}, which {extent}"


@dataclass(frozen=True)
class NearWells:
    """The wells that a model uses, in its own coordinates and unit, and why it leaves others."""

    used: tuple[Well, ...]
    left_out: tuple[tuple[Well, str], ...]
    notes: list[str]
    from_tables: bool
    # Of each table that states no unit.
    warnings: list[Caution]

    def required(self) -> Self:
        """Refuse to leave out a typed well, or all of them. Only tables' wells then need notes."""
        for well, reason in self.left_out:
            if not (well.source and self.used):
                none = "None of the wells can be used. " if well.source else ""
                raise InputError(f"{none}{well.label()} {reason}.")
        return self if self.from_tables else replace(self, notes=[])

    def warning_on(self, stations: _Stations) -> _Stations:
        """The stations with these warnings among their doubts, which every result repeats."""
        warned = copy.copy(stations)
        warned.doubts = [*stations.doubts, *(w for w in self.warnings if w not in stations.doubts)]
        return warned if self.warnings else stations


def wells_near(
    wells: Iterable[WellLike],
    stations: Stations,
    excerpt: Excerpt | None = None,
    whole: Map | None = None,
    floor: bool = False,
    any_rock: bool = False,
) -> NearWells:
    """Which of a site's wells bear on a model of these stations.

    `excerpt` and `whole` say how a profile was cut from a map, so that wells on that map can be
    moved onto it. `floor` is for a model of the basement's top, and not of bodies, and `any_rock`
    for one of named units. A well that was typed as a distance is always kept, so that a slip in it
    is refused and not passed over.
    """
    given = [Well.from_dict(well) for well in wells]
    line = (whole, excerpt) if whole and excerpt and excerpt.section else None
    used: list[tuple[Well, Well, float]] = []  # as given, as used, and how far to the side
    left_out: list[tuple[Well, str]] = []
    for well in given:
        try:
            if not any_rock:
                _check_surface(well, given, floor)
            used.append((well, *_placed(well, stations, line)))
        except InputError as error:
            left_out.append((well, str(error)))
    if len(used) > MAX_WELLS and all(well.source for well, *_ in used[MAX_WELLS:]):
        # Picks come by the hundred, and a named borehole says more than any one of them.
        named = [entry for entry in used if entry[0].name or not entry[0].source][:MAX_WELLS]
        picks = [entry for entry in used if entry not in named]
        spread = np.linspace(0, len(picks) - 1, MAX_WELLS - len(named)).round()
        excess = f"is past the limit of {MAX_WELLS} wells in one model"
        left_out += [(entry[0], excess) for at, entry in enumerate(picks) if at not in spread]
        used = named + [picks[int(at)] for at in spread]
    unnamed = "the horizon" if any_rock else "the basement" if floor else "the body"
    notes = _about_the_used(used, stations, floor, unnamed)
    for reason in dict.fromkeys(reason for _, reason in left_out):
        first, *more = (well for well, why in left_out if why == reason)
        others = f", like {len(more)} more" if more else ""
        notes.append(f"{first.label()} is left out{others}: it {reason}.")
    from_tables = any(well.source for well in given)
    placed, guesses = tuple(well for _, well, _ in used), _guessed_units(used, stations.x_unit)
    return NearWells(placed, tuple(left_out), notes, from_tables, guesses)


def _guessed_units(used: list[tuple[Well, Well, float]], unit: LengthUnit) -> list[Caution]:
    """One well of each table is given as it was read, which also shows a mistaken column."""
    messages: dict[str, str] = {}
    for well, *_ in used:
        lacks = {"positions": not (well.x_unit or well.degrees), "depths": not well.depth_unit}
        if well.source and (which := " and ".join(name for name in lacks if lacks[name])):
            messages.setdefault(
                well.source,
                f'In "{well.source}": Not stated, and so guessed – unit of the {which}: {unit}. '
                f"{well.label(well.x_unit or unit)} then has a depth of {well.depth:.6g} "
                f"{well.depth_unit or unit}. State the unit in the table's headers.",
            )
    return [Caution(code="unit", message=it, parameter="well_unit") for it in messages.values()]


def _check_surface(well: Well, wells: list[Well], floor: bool) -> None:
    """A table may hold the tops of several rocks, and only one of them is being modelled."""
    if not well.source:
        return
    if floor and len(well.depths) > 1:
        raise InputError("has a top and a base, and a basin's floor takes one depth")
    if BASEMENT.search(well.surface):
        if not floor:
            raise InputError(f"gives the depth to {well.surface}, and not to a body")
        return
    names = dict.fromkeys(w.surface for w in wells if w.source == well.source and w.surface)
    rocks = [name for name in names if floor or not BASEMENT.search(name)]
    if well.surface and len(rocks) > 1:
        if any(map(BASEMENT.search, rocks)):
            raise InputError("gives the depth to a rock other than the basement")
        raise InputError(f"is in a table of several surfaces ({', '.join(rocks)}); choose one")


def _placed(well: Well, stations: Stations, line: tuple[Map, Excerpt] | None) -> tuple[Well, float]:
    """The well in the stations' own terms, and how far it lies to the side of their line."""
    unit = stations.x_unit

    def scale(own: LengthUnit | None) -> float:
        return METRES_PER[own or unit] / METRES_PER[unit]

    x, y, aside = well.x * scale(well.x_unit), well.y and well.y * scale(well.x_unit), 0.0
    on = stations if isinstance(stations, Map) else line and line[0]
    if y is not None and on:
        if well.degrees and not on.crs:
            raise InputError("is placed in degrees, and the map's coordinate system is not known")
        if well.degrees and on.crs:
            x, y = np.ravel(projection.project(on.crs, unit, [well.x], [well.y or 0])).tolist()
        if line and (section := line[1].section):
            along, across = along_and_across(on, section, *on.own_coordinates([x], [y]))
            x, y, aside = float(along[0]), None, abs(float(across[0]))
            reach = max((line[1].width or default_width(on)) / 2, NEAR_THE_LINE * stations.span)
            if not aside <= reach:
                raise InputError(f"is more than {reach:.3g} {unit} to the side of the line")
    placed = Well.from_dict({"x": x, "y": y, "name": well.name, "surface": well.surface})
    # A typed well is left to `check_well_places`, which allows it further out.
    if (well.source or (line and well.y is not None)) and (
        fault := _misplaced(placed, stations, 0)
    ):
        raise InputError(fault)
    above = 0.0
    if well.datum is not None and stations.height is not None:
        above = _ground_height(stations, stations.height, x, y) - well.datum * scale(
            well.depth_unit
        )
    depths = {n: max(depth * scale(well.depth_unit) + above, 0) for n, depth in well.depths.items()}
    return placed.replace(**depths), aside


def _ground_height(stations: Stations, height: Array, x: float, y: float | None) -> float:
    if isinstance(stations, Map):
        return float(height[np.argmin(np.hypot(stations.x - x, stations.y - (y or 0)))])
    return float(np.interp(x, stations.x, height))


def _about_the_used(
    used: list[tuple[Well, Well, float]], stations: Stations, floor: bool, unnamed_rock: str
) -> list[str]:
    """What each was taken to mean. Wells with no names are counted."""
    groups: dict[str, list[str]] = {}
    for given, well, aside in used:
        rock = well.surface or unnamed_rock
        found = "barren" if well.minimum else f"the {' and '.join(well.depths)} of {rock}"
        floor_too = floor and well.surface and not (well.minimum or BASEMENT.search(rock))
        side = f" ({aside:.3g} {stations.x_unit} off the line)" if aside else ""
        label = well.name and well.name + side
        meaning = found + (", taken as the basin's floor" if floor_too else "")
        if stations.height is not None and given.source and not well.name and given.datum is None:
            meaning += ", with depths taken as below the ground"
        groups.setdefault(meaning, []).append(label)
    parts = []
    for meaning, labels in groups.items():
        unnamed = [f"{count} with no name"] if (count := labels.count("")) else []
        parts.append(f"{', '.join([*filter(None, labels), *unnamed])}: {meaning}")
    return [f"Wells used. {'; '.join(parts)}."] if parts else []


@dataclass(frozen=True)
class Pick:
    """One thing that a well found. Unlike the well's, its depth counts from height zero."""

    x: float
    found: Found
    depth: float

    def crossing(self, x: Array, z: Array) -> tuple[NDArray[np.intp], Array]:
        """For outlines shaped (..., vertices): the edge that the hole meets, and its depth there.

        That is the lowest edge for a base, and else the highest. Beside the body it is NaN.
        """
        next_x, next_z = np.roll(x, -1, axis=-1), np.roll(z, -1, axis=-1)
        crossed = (x <= self.x) != (next_x <= self.x)
        depths = z + (next_z - z) * (self.x - x) / np.where(crossed, next_x - x, 1)
        edge = np.where(crossed, -depths if self.found == "base" else depths, np.inf).argmin(-1)
        met = np.take_along_axis(depths, edge[..., None], -1)[..., 0]
        return edge, np.where(crossed.any(axis=-1), met, np.nan)

    def miss(self, x: Array, z: Array) -> Array:
        """How far each outline would have to move to agree; the sign is of no account."""
        below = self.crossing(x, z)[1] - self.depth
        if self.found == "clear_to":
            to_the_side = np.minimum(self.x - x.min(axis=-1), x.max(axis=-1) - self.x)
            return np.asarray(np.nan_to_num(np.minimum(np.maximum(-below, 0), to_the_side)))
        nearest = np.hypot(x - self.x, z - self.depth).min(axis=-1)
        return np.where(np.isnan(below), nearest, below)


def least_miss(pick: Pick, rings: list[tuple[Array, Array]]) -> Array:
    """One of the bodies must have been met, and all must keep clear of a dry hole."""
    if len(rings) == 1:
        return pick.miss(*rings[0])
    misses = np.abs(np.broadcast_arrays(*(pick.miss(*ring) for ring in rings)))
    return np.asarray(misses.max(axis=0) if pick.found == "clear_to" else misses.min(axis=0))
