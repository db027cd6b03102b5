"""A basin solved under a map, in the form that project files store."""

import base64
import zlib
from typing import Annotated, Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import AfterValidator, Field, model_validator

from ....base import Array, InputError, Record
from ....packing import PACKED, Column
from ....stations import Map, Stations, stations_from
from ....stations.sections import bilinear
from ....stations.wells import Depth, FloorWell
from ....units import METRES_PER, LengthUnit
from ....version import VERSION
from ...background import FittedRegional, sites
from ...cautions import Warnings
from ...quantity import Quantity, interval, justified_digits, measured
from ..density import Conflict
from ..settings import BasinSettings, Cause

# A row for each northing, with None where no station is near.
Rows = list[list[float | None]]
GridName = Literal[
    "ground",
    "thickness",
    "thickness_low",
    "thickness_high",
    "bedrock",
    "bedrock_low",
    "bedrock_high",
]
# The thickness that each elevation of the bedrock lies under.
_UNDER = {"bedrock": "thickness", "bedrock_low": "thickness_high", "bedrock_high": "thickness_low"}


class MapFloor(Record):
    """A floor that no other beats on both misfit (mGal) and roughness (a length).

    `packed` holds its thickness at every node, those beyond the map too, in multiples of `step`.
    """

    rmse: float = Field(ge=0)
    roughness: float = Field(ge=0)
    step: float = Field(gt=0)
    packed: str

    @staticmethod
    def pack(thickness: Array, step: float) -> str:
        changes = np.diff(np.rint(thickness / step).astype(np.int32), prepend=0).astype("<i4")
        # The changes' low bytes come first. Most of the others are alike, and compress away.
        return base64.b64encode(
            zlib.compress(changes.view("u1").reshape(-1, 4).T.tobytes())
        ).decode()

    def thickness(self, nodes: int) -> Array:
        try:
            content = zlib.decompressobj().decompress(base64.b64decode(self.packed), 4 * nodes + 1)
            changes = np.frombuffer(content, "u1").reshape(4, nodes).T.copy().view("<i4")
        except (ValueError, zlib.error):
            raise InputError("A floor of the front is cut short or changed; run again.") from None
        return np.asarray(self.step * np.cumsum(changes))


class WellPrediction(Record):
    """The thickness at a well, and its 95% band, from gravity and the other wells."""

    well: FloorWell
    predicted: float
    low: float
    high: float
    held: bool  # whether the band has the drilled depth, or reaches below a barren hole


def _a_map(stations: Stations) -> Stations:
    if not isinstance(stations, Map):
        raise InputError("A basin under a map cannot have a profile's stations.")
    return stations


class BasinMapResult(Record):
    """Lengths are in the map's unit. Thicknesses are below the ground, which is an elevation."""

    kind: Literal["basin-map"] = "basin-map"
    version: str = VERSION
    profile: Annotated[Map, AfterValidator(_a_map)]
    settings: BasinSettings
    depth_range: tuple[Depth, Depth]  # as used, where the setting was automatic
    easting: list[float] = Field(min_length=2, max_length=1000)
    northing: list[float] = Field(min_length=2, max_length=1000)
    ground: Rows
    thickness: Rows
    thickness_low: Rows  # the 95% band
    thickness_high: Rows
    greatest_depth: Quantity
    deepest_at: tuple[float, float]
    volume: Quantity  # of the fill under `area`
    area: float = Field(ge=0)  # of the stations' rectangle, less any blank
    fitted_density: Quantity
    regional: FittedRegional | None  # on top of the base level
    anchor: Literal["basement", "wells", "none"] | None  # what chiefly holds the regional
    calculated: Column  # at every station of `profile`, base level and regional included
    rmse: float = Field(ge=0)
    noise: float = Field(ge=0)
    front: list[MapFloor] = Field(min_length=1)  # by rising misfit
    chosen: int = Field(ge=0)
    rule: str
    wells: list[WellPrediction]
    conflicts: list[Conflict]
    error_budget: dict[Cause, float]  # largest share first
    summary: str
    warnings: Warnings
    notes: list[str]

    @model_validator(mode="after")
    def _check_agreement(self) -> Self:
        for rows in (self.ground, self.thickness, self.thickness_low, self.thickness_high):
            if [len(row) for row in rows] != [len(self.easting)] * len(self.northing):
                raise InputError("The basin's grids do not match its eastings and northings.")
        if any(axis != sorted(set(axis)) for axis in (self.easting, self.northing)):
            raise InputError("The basin's nodes are not in ascending order.")
        curves = [self.calculated, *([self.regional.curve] if self.regional else [])]
        if any(len(curve) != len(self.profile) for curve in curves):
            raise InputError("The basin's calculated anomaly does not match its stations.")
        if self.chosen >= len(self.front):
            raise InputError(f"The chosen floor is not among the front's {len(self.front)}.")
        if not (self.settings.density and self.fitted_density.value):
            raise InputError("The basin has no density contrast.")
        self.profile.without(self.settings.excluded)
        return self

    def grid(self, name: GridName) -> Array:
        """A row for each northing, with NaN where it is blank. The bedrock's are elevations."""
        if name in _UNDER:
            thickness = np.array(getattr(self, _UNDER[name]), dtype=float)
            return np.asarray(self.grid("ground") - thickness)
        return np.array(getattr(self, name), dtype=float)

    def at(self, name: GridName, easting: ArrayLike, northing: ArrayLike) -> Array:
        """One of those at any places, such as along a section; NaN off the map or where blank."""
        east, north = np.broadcast_arrays(np.asarray(easting, float), np.asarray(northing, float))
        axes = np.array(self.easting), np.array(self.northing)
        return bilinear(axes, self.grid(name), east, north)


def without_curves(result: BasinMapResult) -> dict[str, Any]:
    """The result's fields, less its stations and its regional's columns."""
    left_out: Any = {"profile": True, "regional": {"curve", "low", "high"}}
    return result.model_dump(mode="json", context=PACKED, exclude=left_out)


def with_curves(fields: dict[str, Any]) -> dict[str, Any]:
    """The inverse, for fields that have their `profile` again. Others come back as they are."""
    if not isinstance(regional := fields.get("regional"), dict) or "curve" in regional:
        return fields
    stations = stations_from(fields.get("profile"))
    known = BasinSettings.from_dict(fields.get("settings")).known(stations)
    terms = FittedRegional.from_dict(regional | {"curve": []})
    columns = terms.columns_at(sites(stations), known)
    return fields | {"profile": stations, "regional": terms.replace(**columns)}


def plain_unit(size: float, own: LengthUnit, power: int) -> tuple[float, LengthUnit]:
    """For an area or a volume: the factor to km, or to m or ft if km would hide it in zeros."""
    unit: LengthUnit = "km"
    if size * (METRES_PER[own] / METRES_PER[unit]) ** power < 0.01:
        unit = "ft" if own == "ft" else "m"
    return (METRES_PER[own] / METRES_PER[unit]) ** power, unit


def in_plain_unit(volume: Quantity, own: LengthUnit) -> Quantity:
    factor, unit = plain_unit(volume.high or 0, own, 3)
    ends = {name: factor * (getattr(volume, name) or 0) for name in ("value", "low", "high")}
    return volume.replace(unit=f"{unit}³", **ends)


def with_interval(quantity: Quantity, where: str = "") -> str:
    low, high = quantity.low or 0, quantity.high or 0
    outside = "" if low <= quantity.value <= high else ", which this floor is outside"
    value = measured(quantity, digits=justified_digits(quantity))
    return f"{value} {quantity.unit}{where} (95%: {interval(quantity)}{outside})"
