"""What both methods settle first: the user's limits, the level ground that they assume, and where
the anomaly is and how wide.

To find the anomaly a bell-shaped curve is fitted. Its depths and amplitude are not passed on.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ...base import Array, Caution, InputError
from ...bodies import Range, unit_anomaly
from ...stations import LARGEST_VALUE, Profile
from .records import OUTPUTS, evenly_chosen

Limits = dict[str, Range]

PARAMETERS = (*OUTPUTS, "x0")
UNLIMITED = (-np.inf, np.inf)
# Relief of this share of the depth to top changes the anomaly by about as much.
TOLERATED_RELIEF = 0.02

FEWEST_STATIONS = 9
FEWEST_ON_ANOMALY = 3


def read_limits(ranges: Mapping[str, Range], fixed: Mapping[str, float]) -> Limits:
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
    """The warnings that both methods share. `values` has its depths below the ground."""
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
    message = "The centre lies at the edge of its range. Widen the range of the position."
    return [Caution(code="at-bound", message=message, parameter="x0")]


@dataclass(frozen=True)
class Bell:
    """The bell-shaped curve that best fits the main anomaly."""

    centre: float
    half_width: float  # from the centre to half the peak
    peak: float
    curve: Array  # at the stations, without the regional
    scatter: Array  # what the curve and the regional leave unexplained

    def stations(self, profile: Profile) -> Array:
        """The distinct distances of the stations that lie on the anomaly."""
        x = np.unique(profile.x)
        return x[np.abs(x - self.centre) <= 4 * self.half_width]


def locate(profile: Profile, centres: Range | None, *, regional: bool) -> Bell:
    """Find the main anomaly, of either sign, on top of a straight line if `regional`."""
    _check_stations(profile)
    # Distances as shares of the profile keep map coordinates from costing precision.
    x = (profile.x - profile.x[0]) / profile.span
    lines = np.linalg.qr(np.vander(x, 2))[0] if regional else np.empty((x.size, 0))
    fit = _BellFit(x, profile.g, lines)
    shape = fit.solve(_allowed_centres(profile, centres))
    amplitude = fit.amplitude(shape)
    bell = Bell(
        centre=float(profile.x[0] + shape[0] * profile.span),
        half_width=_half_width(*_depths(shape)) * profile.span,
        peak=amplitude * float(unit_anomaly(np.zeros(1), *_depths(shape))[0]),
        curve=amplitude * fit.curve(shape),
        scatter=fit.misfit(shape) * fit.size,
    )
    _check_sampling(profile, bell)
    return bell


class _BellFit:
    """A shape is the centre, the log of the mean depth and half the log of bottom / top."""

    def __init__(self, x: Array, g: Array, lines: Array) -> None:
        self.x = x
        self.lines = lines
        anomaly = self.detrended(g)
        self.size = float(np.abs(anomaly).max())
        if np.ptp(anomaly) <= 1e-11 * np.abs(g).max():
            raise InputError("The profile is a straight line; it has no anomaly to interpret.")
        self.anomaly = anomaly / self.size

    def detrended(self, values: Array) -> Array:
        return values - self.lines @ (self.lines.T @ values)

    def curve(self, shape: Array) -> Array:
        return unit_anomaly(self.x - shape[0], *_depths(shape))

    def amplitude(self, shape: Array) -> float:
        curve = self.detrended(self.curve(shape))
        return float(self.size * (curve @ self.anomaly) / (curve @ curve))

    def misfit(self, shape: Array) -> Array:
        curve = self.detrended(self.curve(shape))
        return self.anomaly - curve * float((curve @ self.anomaly) / (curve @ curve))

    def solve(self, centres: Range) -> Array:
        from scipy.optimize import least_squares

        shallowest = 0.1 / self.x.size
        low = np.array([centres[0], np.log(shallowest), 0.01])
        high = np.array([centres[1], np.log(10), 3])
        free = low < high
        shape = self._start(centres, 5 * shallowest)

        def misfit(values: Array) -> Array:
            shape[free] = values
            return self.misfit(shape)

        bounds = (low[free], high[free])
        shape[free] = least_squares(
            misfit, shape[free], "3-point", bounds, x_scale="jac", gtol=1e-14, xtol=1e-12
        ).x
        return shape

    def _start(self, centres: Range, shallowest: float) -> Array:
        stations = [self.anomaly.argmin(), self.anomaly.argmax(), *evenly_chosen(self.x.size, 21)]
        shapes = [
            np.array([centre, depth, 0.5])
            for centre in np.unique(np.clip(self.x[stations], *centres))
            for depth in np.linspace(np.log(shallowest), 0, 12)
        ]
        return min(shapes, key=lambda shape: float(np.sum(self.misfit(shape) ** 2)))


def _depths(shape: Array) -> tuple[float, float]:
    return float(np.exp(shape[1] - shape[2])), float(np.exp(shape[1] + shape[2]))


def _half_width(top: float, bottom: float) -> float:
    offsets = np.linspace(0, 2 * top, 400)
    curve = unit_anomaly(offsets, top, bottom)
    return float(np.interp(-0.5, -curve / curve[0], offsets))


def _allowed_centres(profile: Profile, centres: Range | None) -> Range:
    if centres is None:
        return 0.0, 1.0
    low, high = (np.array(centres) - profile.x[0]) / profile.span
    if high < 0 or low > 1:
        raise InputError(
            f"The position is held outside the profile, which runs from {profile.x[0]:g} to "
            f"{profile.x[-1]:g} {profile.x_unit}; this method needs the peak on the profile."
        )
    return max(low, 0.0), min(high, 1.0)


def _check_stations(profile: Profile) -> None:
    count = np.unique(profile.x).size
    if count < FEWEST_STATIONS:
        raise InputError(
            f"This method needs at least {FEWEST_STATIONS} stations at different distances, "
            f"and the profile has {count}; fit with IGWO instead."
        )


def _check_sampling(profile: Profile, bell: Bell) -> None:
    if bell.stations(profile).size < FEWEST_ON_ANOMALY:
        raise InputError(
            f"Too few stations lie on the anomaly at {bell.centre:g} {profile.x_unit}; "
            "leave it out if it is a spike, or fit with IGWO instead."
        )
