"""Where the anomaly is and how wide, which both methods must know before they start.

A bell-shaped curve is fitted to find out. Its depths and amplitude are not passed on.
"""

from dataclasses import dataclass

import numpy as np

from ...base import Array, InputError
from ...bodies import unit_anomaly
from ...stations.profile import Profile
from .limits import Interval
from .records import evenly_chosen

FEWEST_STATIONS = 9
FEWEST_ON_ANOMALY = 3


@dataclass(frozen=True)
class Bell:
    centre: float
    half_width: float  # from the centre to half the peak
    peak: float
    curve: Array  # at the stations, without the regional
    scatter: Array  # what the curve and the regional leave unexplained

    def stations(self, profile: Profile) -> Array:
        """The distinct distances of the stations that lie on the anomaly."""
        x = np.unique(profile.x)
        return x[np.abs(x - self.centre) <= 4 * self.half_width]


def locate(profile: Profile, centres: Interval | None, *, regional: bool) -> Bell:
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

    def solve(self, centres: Interval) -> Array:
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

    def _start(self, centres: Interval, shallowest: float) -> Array:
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


def _allowed_centres(profile: Profile, centres: Interval | None) -> Interval:
    if centres is None:
        return 0.0, 1.0
    low, high = (np.array(centres) - profile.x[0]) / profile.span
    if high < 0 or low > 1:
        raise InputError(
            f"x0 is held outside the profile, which runs from {profile.x[0]:g} to "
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
