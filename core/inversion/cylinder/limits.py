"""The user's ranges and fixed values, and the level ground that both methods assume."""

from collections.abc import Mapping

import numpy as np

from ...base import Caution, InputError
from ...stations.profile import LARGEST_VALUE, Profile
from .records import OUTPUTS

Interval = tuple[float, float]
Limits = dict[str, Interval]

PARAMETERS = (*OUTPUTS, "x0")
UNLIMITED = (-np.inf, np.inf)
# Relief of this share of the depth to top changes the anomaly by about as much.
TOLERATED_RELIEF = 0.02


def read_limits(ranges: Mapping[str, Interval], fixed: Mapping[str, float]) -> Limits:
    """One interval for each parameter that the user set. A fixed value is both of its ends."""
    limits = {**ranges, **{name: (value, value) for name, value in fixed.items()}}
    for name, (low, high) in limits.items():
        if name not in PARAMETERS:
            raise InputError(
                f"The finite cylinder has no parameter {name!r}; use {', '.join(PARAMETERS)}."
            )
        if not (abs(low) < LARGEST_VALUE and abs(high) < LARGEST_VALUE):
            raise InputError(f"The limits of {name} must be finite numbers of a realistic size.")
        if low > high:
            raise InputError(
                f"The {name} range {low:g} to {high:g} is reversed; put the smaller value first."
            )
    if limits.get("top", UNLIMITED)[0] >= limits.get("bottom", UNLIMITED)[1]:
        raise InputError("The limits put the top at or below the bottom; make the bottom deeper.")
    return {name: (float(low), float(high)) for name, (low, high) in limits.items()}


def ground_height(profile: Profile, centre: float) -> float:
    """The height of the level ground on which the methods imagine every station."""
    return 0.0 if profile.height is None else float(np.interp(centre, profile.x, profile.height))


def below_ground(limits: Limits, ground: float) -> Limits:
    """The limits with their depths measured from the ground, not from height 0."""
    depths: Limits = {
        name: (limits[name][0] + ground, limits[name][1] + ground)
        for name in ("top", "bottom")
        if name in limits
    }
    for name, (_, deepest) in depths.items():
        if deepest <= 0:
            raise InputError(f"The limits put the {name} at or above the ground; make it deeper.")
    return {**limits, **depths}


def reported(values: Mapping[str, float], ground: float, limits: Limits) -> dict[str, float]:
    """Depths below height 0, with any rounding past the user's limits undone."""
    shifts = {"top": ground, "bottom": ground}
    return {
        name: float(np.clip(values[name] - shifts.get(name, 0), *limits.get(name, UNLIMITED)))
        for name in PARAMETERS
    }


def site_warnings(profile: Profile, values: Mapping[str, float], limits: Limits) -> list[Caution]:
    """The doubts that both methods share. `values` has its depths below the ground."""
    return _relief(profile, values) + _centre_at_bound(values["x0"], limits)


def _relief(profile: Profile, values: Mapping[str, float]) -> list[Caution]:
    if profile.height is None:
        return []
    near = np.abs(profile.x - values["x0"]) <= 2 * values["bottom"]
    relief = np.abs(profile.height[near] - ground_height(profile, values["x0"])).max(initial=0)
    if relief <= TOLERATED_RELIEF * values["top"]:
        return []
    message = (
        f"This method assumes level ground, but stations near the anomaly lie up to {relief:.3g} "
        f"{profile.x_unit} above or below its centre. Fit with IGWO, which uses every height."
    )
    return [Caution(code="relief", message=message)]


def _centre_at_bound(centre: float, limits: Limits) -> list[Caution]:
    low, high = limits.get("x0", (centre, centre))
    if low == high or min(centre - low, high - centre) > 1e-4 * (high - low):
        return []
    message = "The centre lies at the edge of its range. Widen the range of x0."
    return [Caution(code="at-bound", message=message, parameter="x0")]
