"""A solved basin, in the form that project files store."""

from typing import Literal, Self

from pydantic import Field, model_validator

from ...base import InputError, Record
from ...stations.profile import Profile
from ...stations.wells import Depth, FloorWell
from ...version import VERSION
from ..background import FittedRegional
from ..cautions import Warnings
from ..quantity import Quantity
from .settings import BasinSettings, Ends

Anchor = Literal["basement", "wells", "ends"]
Cause = Literal["noise", "smoothing", "regional", "contrast"]


class FrontPoint(Record):
    """A floor that no other beats on both misfit (mGal) and roughness (a length)."""

    rmse: float = Field(ge=0)
    roughness: float = Field(ge=0)
    depth: list[float]


class Conflict(Record):
    """A well that gravity contradicts, and the depth that gravity gives there."""

    well: FloorWell
    expected: float
    density: float | None  # the contrast that would fit the well, if any would


class BasinResult(Record):
    """Depths are below height 0, in the profile's unit: the fill is `depth − ground` thick."""

    kind: Literal["basin"] = "basin"
    version: str = VERSION
    profile: Profile
    settings: BasinSettings
    ends: Ends  # as used, where the setting was automatic
    depth_range: tuple[Depth, Depth]  # likewise; below the ground
    x: list[float] = Field(min_length=2, max_length=2000)
    ground: list[float]
    depth: list[float]
    rmse: float = Field(ge=0)
    calculated: list[float]  # at every station of `profile`, base level included
    front: list[FrontPoint] = Field(min_length=1)  # by rising misfit
    chosen: int = Field(ge=0)
    rule: str
    noise: float = Field(ge=0)
    envelope_low: list[float]  # the shallowest of the floors that fit about as well
    envelope_high: list[float]
    summary: str
    warnings: Warnings
    # A result of the first release has none of these.
    depth_low: list[float] | None = None  # the 95% band
    depth_high: list[float] | None = None
    greatest_depth: Quantity | None = None  # below the ground
    error_budget: dict[Cause, float] = Field(default_factory=dict)  # largest share first
    fitted_density: Quantity | None = None  # the contrast that the floors have
    regional: FittedRegional | None = None  # on top of the base level
    anchor: Anchor | None = None  # what chiefly holds the regional
    conflicts: list[Conflict] = Field(default_factory=list)
    notes: list[str] = Field(default_factory=list)

    @model_validator(mode="after")
    def _check_agreement(self) -> Self:
        at_nodes = [self.ground, self.depth, self.envelope_low, self.envelope_high]
        at_nodes += [point.depth for point in self.front]
        if self.depth_low or self.depth_high or self.greatest_depth:
            at_nodes += [self.depth_low or [], self.depth_high or []]
        if any(len(values) != len(self.x) for values in at_nodes):
            raise InputError(f"The basin has {len(self.x)} nodes, but not as many depths.")
        if self.x != sorted(set(self.x)):
            raise InputError("The basin's nodes are not in ascending order.")
        curves = [self.calculated, *([self.regional.curve] if self.regional else [])]
        if any(len(curve) != len(self.profile) for curve in curves):
            raise InputError("The basin's calculated anomaly does not match its stations.")
        if self.chosen >= len(self.front):
            raise InputError(f"The chosen floor is not among the front's {len(self.front)}.")
        if not self.settings.density or (self.fitted_density and not self.fitted_density.value):
            raise InputError("The basin has no density contrast.")
        self.profile.without(self.settings.excluded)
        return self
