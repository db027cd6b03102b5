"""Moving-average residuals, and the depth to top that each window gives."""

from collections.abc import Sequence

import numpy as np

from ...base import Array, InputError
from ...bodies import unit_anomaly
from ...stations.profile import Profile
from .locate import Bell
from .records import Residual, evenly_chosen

MOST_WINDOWS = 12
MOST_POINTS = 400
FEWEST_RESIDUALS = 3
# Where the top is sought, in half-widths. A cylinder's own lies between 0.58 and 1.3.
TOP_SPAN = (0.1, 5.0)


class Window:
    """H(x) = g(x) − [g(x + s) + g(x − s)]/2 for one length s, which removes a linear regional.

    Data and model pass through the same interpolation, so uneven stations cause no bias.
    """

    def __init__(self, profile: Profile, bell: Bell, length: float) -> None:
        self.length = length
        self.half_width = bell.half_width
        self.offsets = profile.x - bell.centre
        self.inside = np.flatnonzero(_room(profile.x, profile) >= length * (1 - 1e-9))
        self.x = profile.x[self.inside]
        distance = np.abs(self.offsets[self.inside])
        # H(x0) is a mean over the crest, or one noisy station would scale the whole curve.
        self.crest = distance <= max(distance.min(), bell.half_width / 4) * (1 + 1e-6)
        self.observed = self.residual(profile.g)

    def residual(self, values: Array) -> Array:
        offsets = self.offsets[self.inside]
        ahead = np.interp(offsets + self.length, self.offsets, values)
        behind = np.interp(offsets - self.length, self.offsets, values)
        return np.asarray(values[self.inside] - (ahead + behind) / 2)

    def scaled_model(self, top: float, bottom: float) -> tuple[float, Array]:
        """The amplitude that reproduces H(x0), and the residual of that cylinder."""
        model = self.residual(unit_anomaly(self.offsets, top, bottom))
        amplitude = float(self.observed[self.crest].sum() / model[self.crest].sum())
        return amplitude, amplitude * model

    def top_limits(self, bottom: float) -> tuple[float, float]:
        shallowest = TOP_SPAN[0] * min(self.half_width, bottom)
        return shallowest, min(TOP_SPAN[1] * self.half_width, 0.999 * bottom)

    def best_top(self, bottom: float) -> float:
        from scipy.optimize import minimize_scalar

        def misfit(top: float) -> float:
            return float(np.sum((self.observed - self.scaled_model(top, bottom)[1]) ** 2))

        # A coarse scan comes first, because gaps between stations can make false minima.
        tops = np.geomspace(*self.top_limits(bottom), 10)
        index = int(np.argmin([misfit(top) for top in tops]))
        bounds = tops[max(index - 1, 0)], tops[min(index + 1, tops.size - 1)]
        found = minimize_scalar(
            misfit, bounds=bounds, method="bounded", options={"xatol": 1e-8 * tops[index]}
        )
        return float(found.x)

    def record(self) -> Residual:
        chosen = evenly_chosen(self.x.size, MOST_POINTS)
        return Residual(x=self.x[chosen].tolist(), value=self.observed[chosen].tolist())


def make_windows(profile: Profile, bell: Bell, lengths: Sequence[float] | None) -> list[Window]:
    longest = _longest_window(profile, bell)
    spacing = float(np.median(np.diff(bell.stations(profile))))
    if longest <= 1.01 * spacing:
        raise InputError(
            f"The anomaly at {bell.centre:g} {profile.x_unit} has too few stations on one side "
            "for a moving average; extend the profile, or fit with IGWO instead."
        )
    if lengths is None:
        chosen = _default_lengths(bell, longest, spacing)
    else:
        chosen = distinct_lengths(lengths, "window", MOST_WINDOWS)
        _check_lengths(chosen, longest, spacing, profile.x_unit)
    return [Window(profile, bell, float(length)) for length in chosen]


def distinct_lengths(lengths: Sequence[float], name: str, most: int) -> Array:
    """The user's windows or trial bottoms, in ascending order."""
    values = np.unique(np.asarray(lengths, dtype=np.float64))
    if not np.all(np.abs(values) < 1e12):
        raise InputError(f"Every {name} must be a finite number of a realistic size.")
    if values.size < 2:
        raise InputError(f"LSSD compares {name}s, so give at least two different ones.")
    if values.size > most:
        raise InputError(f"{values.size} {name}s are too many; give at most {most}.")
    return values


def _default_lengths(bell: Bell, longest: float, spacing: float) -> Array:
    # Only long windows feel the bottom, but each one costs its own length at both ends.
    largest = min(max(4 * bell.half_width, 4 * spacing), max(0.7 * longest, 2 * spacing), longest)
    step = largest / 4
    if step >= spacing:
        step = spacing * np.floor(step / spacing + 1e-9)
    return step * np.arange(1.0, 5.0)


def _check_lengths(lengths: Array, longest: float, spacing: float, unit: str) -> None:
    if lengths[0] <= 0:
        raise InputError(f"The window {lengths[0]:g} {unit} is not positive; give a length.")
    if lengths[-1] > longest * (1 + 1e-9):
        raise InputError(
            f"The window {lengths[-1]:g} {unit} is too long: it must fit on the profile on both "
            f"sides of the anomaly. Use windows up to {longest:.4g} {unit}."
        )
    if lengths[-1] <= 1.01 * spacing:
        raise InputError(
            f"No window is longer than the station spacing of {spacing:.4g} {unit}, so all give "
            "the same top; use longer windows."
        )


def _room(x: Array, profile: Profile) -> Array:
    """The distance to the nearer end of the profile."""
    return np.asarray(np.minimum(x - profile.x[0], profile.x[-1] - x))


def _longest_window(profile: Profile, bell: Bell) -> float:
    """The longest that leaves a residual at the crest, and enough of them to fit a top."""
    x = np.unique(profile.x)
    room = _room(x, profile)
    return float(min(room[np.abs(x - bell.centre).argmin()], np.sort(room)[-FEWEST_RESIDUALS]))
