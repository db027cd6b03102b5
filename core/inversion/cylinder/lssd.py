"""The least-squares standard deviation method (Eshaghzadeh et al., 2019, section 2).

The moving-average residual of each window gives a top for each trial bottom. Only at the true
bottom do the windows agree.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ...base import Array, Caution, InputError
from ...bodies import Range, unit_anomaly
from ...stations import Profile
from .locate import (
    UNLIMITED,
    Bell,
    Limits,
    below_ground,
    ground_height,
    locate,
    read_limits,
    reported,
    site_warnings,
)
from .records import Estimate, LssdDetails, Residual, evenly_chosen

MOST_WINDOWS = 12
MOST_POINTS = 400
FEWEST_RESIDUALS = 3
# Where the top is sought, in half-widths. A cylinder's own lies between 0.58 and 1.3.
TOP_SPAN = (0.1, 5.0)

DEFAULT_BOTTOMS = 24
MOST_BOTTOMS = 60
# In half-widths. No cylinder ends above the first, the depth of a sphere of that width.
BOTTOM_SPAN = (1.3, 40.0)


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


def _make_windows(profile: Profile, bell: Bell, lengths: Sequence[float] | None) -> list[Window]:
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
        chosen = _distinct_lengths(lengths, "window", MOST_WINDOWS)
        _check_lengths(chosen, longest, spacing, profile.x_unit)
    return [Window(profile, bell, float(length)) for length in chosen]


def _distinct_lengths(lengths: Sequence[float], name: str, most: int) -> Array:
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


@dataclass(frozen=True)
class TrialBottom:
    """What the windows make of one trial bottom. Depths are below the ground."""

    bottom: float
    tops: Array
    amplitude: float
    at_limit: bool  # a top ended at a limit of its search, so the windows agree only by force

    @property
    def top(self) -> float:
        return float(self.tops.mean())

    @property
    def deviation(self) -> float:
        return float(self.tops.std(ddof=1))


def estimate_lssd(
    profile: Profile,
    *,
    ranges: Mapping[str, Range],
    fixed: Mapping[str, float],
    windows: Sequence[float] | None = None,
    bottoms: Sequence[float] | None = None,
) -> Estimate:
    """Estimate a finite cylinder. Windows and trial bottoms come from the data unless given."""
    given = read_limits(ranges, fixed)
    _check_nothing_solved_is_fixed(given)
    bell = locate(profile, given.get("x0"), regional=True)
    ground = ground_height(profile, bell.centre)
    limits = below_ground(given, ground)
    filters = _make_windows(profile, bell, windows)
    if bottoms is None:
        rows = _default_rows(filters, bell, limits)
    else:
        rows = [_row(filters, bottom) for bottom in _given_bottoms(bottoms, ground, limits)]
    usable = _usable(rows, limits, ground)
    best = min(usable, key=lambda row: row.deviation)
    values = {"amplitude": best.amplitude, "top": best.top, "bottom": best.bottom}
    values["x0"] = bell.centre
    warnings = _minimum_warnings(usable, best, limits) + site_warnings(profile, values, limits)
    return Estimate(
        reported(values, ground, given), warnings, _details(filters, rows, best, ground)
    )


def _check_nothing_solved_is_fixed(limits: Limits) -> None:
    for name in ("top", "amplitude"):
        low, high = limits.get(name, UNLIMITED)
        if low == high:
            raise InputError(
                f"LSSD cannot hold the {name} fixed, because it works one out for each window; "
                "give it a range, or use another method."
            )


def _row(windows: list[Window], bottom: float) -> TrialBottom:
    tops = np.array([window.best_top(bottom) for window in windows])
    amplitudes = [window.scaled_model(float(tops.mean()), bottom)[0] for window in windows]
    shallowest, deepest = windows[0].top_limits(bottom)
    at_limit = tops.min() < 1.0001 * shallowest or tops.max() > 0.9999 * deepest
    return TrialBottom(float(bottom), tops, float(np.mean(amplitudes)), bool(at_limit))


def _given_bottoms(bottoms: Sequence[float], ground: float, limits: Limits) -> Array:
    depths = _distinct_lengths(bottoms, "trial bottom", MOST_BOTTOMS) + ground
    if depths[0] <= 0:
        raise InputError(f"The trial bottom {min(bottoms):g} is not below the ground; remove it.")
    low, high = limits.get("bottom", UNLIMITED)
    depths = depths[(depths >= low) & (depths <= high)]
    if depths.size == 0:
        raise InputError("No trial bottom lies within the limits of the bottom; change either.")
    return depths


def _default_rows(windows: list[Window], bell: Bell, limits: Limits) -> list[TrialBottom]:
    """Scan the possible bottoms, and add the one between them where the deviation is least."""
    shallowest, deepest = (share * bell.half_width for share in BOTTOM_SPAN)
    low, high = limits.get("bottom", (shallowest, deepest))
    rows = _scan(windows, max(low, shallowest) if high > shallowest else max(low, high / 2), high)
    rows = [row for row in rows if not row.at_limit] or rows
    if not all(_allowed(row, limits) for row in rows):
        rows = _narrowed(windows, rows, limits)
    return _with_minimum(windows, rows)


def _scan(windows: list[Window], low: float, high: float) -> list[TrialBottom]:
    count = DEFAULT_BOTTOMS if low < high else 1
    return [_row(windows, bottom) for bottom in np.geomspace(low, high, count)]


def _narrowed(windows: list[Window], rows: list[TrialBottom], limits: Limits) -> list[TrialBottom]:
    """A new scan of the bottoms that keep the top and the amplitude within their ranges."""
    from scipy.interpolate import PchipInterpolator

    if len(rows) < 2:
        return rows
    known = [row.bottom for row in rows]
    bottoms = np.geomspace(known[0], known[-1], 4000)
    inside = np.ones(bottoms.size, dtype=bool)
    for name in ("top", "amplitude"):
        low, high = limits.get(name, UNLIMITED)
        values = PchipInterpolator(known, [getattr(row, name) for row in rows])(bottoms)
        inside &= (values >= low) & (values <= high)
    return _scan(windows, *bottoms[inside][[0, -1]]) if inside.any() else rows


def _with_minimum(windows: list[Window], rows: list[TrialBottom]) -> list[TrialBottom]:
    from scipy.optimize import minimize_scalar

    if len(rows) < 2:
        return rows
    index = int(np.argmin([row.deviation for row in rows]))
    low, high = rows[max(index - 1, 0)].bottom, rows[min(index + 1, len(rows) - 1)].bottom
    found = minimize_scalar(
        lambda bottom: _row(windows, bottom).deviation ** 2,
        bounds=(low, high),
        method="bounded",
        options={"xatol": 1e-6 * low},
    )
    row = _row(windows, float(found.x))
    # A search that runs to an end of the scan has found no minimum.
    at_end = min(row.bottom - rows[0].bottom, rows[-1].bottom - row.bottom) < 1e-4 * low
    if at_end or row.at_limit or row.deviation >= rows[index].deviation:
        return rows
    return sorted([*rows, row], key=lambda row: row.bottom)


def _allowed(row: TrialBottom, limits: Limits) -> bool:
    return all(
        limits[name][0] <= getattr(row, name) <= limits[name][1]
        for name in ("top", "amplitude")
        if name in limits
    )


def _usable(rows: list[TrialBottom], limits: Limits, ground: float) -> list[TrialBottom]:
    free = [row for row in rows if not row.at_limit]
    if not free:
        raise InputError(
            "No trial bottom gives every window a top between it and the ground; "
            "try deeper bottoms or longer windows, or fit with IGWO."
        )
    allowed = [row for row in free if _allowed(row, limits)]
    if not allowed:
        tops, amplitudes = [row.top - ground for row in free], [row.amplitude for row in free]
        raise InputError(
            f"LSSD finds tops of {min(tops):.4g} to {max(tops):.4g} and amplitudes of "
            f"{min(amplitudes):.4g} to {max(amplitudes):.4g}, and no pair within the ranges; "
            "widen the range of the top or the amplitude."
        )
    return allowed


def _minimum_warnings(rows: list[TrialBottom], best: TrialBottom, limits: Limits) -> list[Caution]:
    low, high = limits.get("bottom", UNLIMITED)
    if low == high:
        return []
    if best is rows[0] or best is rows[-1]:
        edge = "shallowest" if best is rows[0] else "deepest"
        message = (
            f"The windows agree best at the {edge} usable trial bottom, so the bottom is not "
            "determined. Widen the trial bottoms and ranges, lengthen the windows, or use IGWO."
        )
        return [Caution(code="at-bound", message=message, parameter="bottom")]
    near_best = [row.bottom for row in rows if row.deviation <= 2 * best.deviation]
    if max(near_best) <= 1.2 * min(near_best):
        return []
    message = (
        "The minimum of the standard deviation is shallow: quite different bottoms do almost as "
        "well. Lengthen the windows, or fit with IGWO for an interval."
    )
    return [Caution(code="shallow-minimum", message=message, parameter="bottom")]


def _details(
    windows: list[Window], rows: list[TrialBottom], best: TrialBottom, ground: float
) -> LssdDetails:
    return LssdDetails(
        windows=[window.length for window in windows],
        bottoms=[row.bottom - ground for row in rows],
        residuals=[window.record() for window in windows],
        tops=[(row.tops - ground).tolist() for row in rows],
        deviations=[row.deviation for row in rows],
        best=[row.bottom for row in rows].index(best.bottom),
    )
