"""The least-squares standard deviation method (Eshaghzadeh et al., 2019, section 2).

Each window gives a top for each trial bottom. Only at the true bottom do the windows agree.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ...base import Array, Caution, InputError
from ...stations.profile import Profile
from .limits import (
    UNLIMITED,
    Interval,
    Limits,
    below_ground,
    ground_height,
    read_limits,
    reported,
    site_warnings,
)
from .locate import Bell, locate
from .records import Estimate, LssdDetails
from .windows import Window, distinct_lengths, make_windows

DEFAULT_BOTTOMS = 24
MOST_BOTTOMS = 60
# In half-widths. No cylinder ends above the first, the depth of a sphere of that width.
BOTTOM_SPAN = (1.3, 40.0)


@dataclass(frozen=True)
class Row:
    """What the windows make of one trial bottom. Depths are below the ground."""

    bottom: float
    tops: Array
    amplitude: float
    stuck: bool  # a top ended at a limit of its search, where windows agree for no good reason

    @property
    def top(self) -> float:
        return float(self.tops.mean())

    @property
    def deviation(self) -> float:
        return float(self.tops.std(ddof=1))


def estimate_lssd(
    profile: Profile,
    *,
    ranges: Mapping[str, Interval],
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
    filters = make_windows(profile, bell, windows)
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


def _row(windows: list[Window], bottom: float) -> Row:
    tops = np.array([window.best_top(bottom) for window in windows])
    amplitudes = [window.scaled_model(float(tops.mean()), bottom)[0] for window in windows]
    shallowest, deepest = windows[0].top_limits(bottom)
    stuck = tops.min() < 1.0001 * shallowest or tops.max() > 0.9999 * deepest
    return Row(float(bottom), tops, float(np.mean(amplitudes)), bool(stuck))


def _given_bottoms(bottoms: Sequence[float], ground: float, limits: Limits) -> Array:
    depths = distinct_lengths(bottoms, "trial bottom", MOST_BOTTOMS) + ground
    if depths[0] <= 0:
        raise InputError(f"The trial bottom {min(bottoms):g} is not below the ground; remove it.")
    low, high = limits.get("bottom", UNLIMITED)
    depths = depths[(depths >= low) & (depths <= high)]
    if depths.size == 0:
        raise InputError("No trial bottom lies within the limits of the bottom; change either.")
    return depths


def _default_rows(windows: list[Window], bell: Bell, limits: Limits) -> list[Row]:
    """Scan the possible bottoms, and add the one between them where the deviation is least."""
    shallowest, deepest = (share * bell.half_width for share in BOTTOM_SPAN)
    low, high = limits.get("bottom", (shallowest, deepest))
    rows = _scan(windows, max(low, shallowest) if high > shallowest else max(low, high / 2), high)
    rows = [row for row in rows if not row.stuck] or rows
    if not all(_allowed(row, limits) for row in rows):
        rows = _narrowed(windows, rows, limits)
    return _with_minimum(windows, rows)


def _scan(windows: list[Window], low: float, high: float) -> list[Row]:
    count = DEFAULT_BOTTOMS if low < high else 1
    return [_row(windows, bottom) for bottom in np.geomspace(low, high, count)]


def _narrowed(windows: list[Window], rows: list[Row], limits: Limits) -> list[Row]:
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


def _with_minimum(windows: list[Window], rows: list[Row]) -> list[Row]:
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
    if at_end or row.stuck or row.deviation >= rows[index].deviation:
        return rows
    return sorted([*rows, row], key=lambda row: row.bottom)


def _allowed(row: Row, limits: Limits) -> bool:
    return all(
        limits[name][0] <= getattr(row, name) <= limits[name][1]
        for name in ("top", "amplitude")
        if name in limits
    )


def _usable(rows: list[Row], limits: Limits, ground: float) -> list[Row]:
    free = [row for row in rows if not row.stuck]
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


def _minimum_warnings(rows: list[Row], best: Row, limits: Limits) -> list[Caution]:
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
    rivals = [row.bottom for row in rows if row.deviation <= 2 * best.deviation]
    if max(rivals) <= 1.2 * min(rivals):
        return []
    message = (
        "The minimum of the standard deviation is shallow: quite different bottoms do almost as "
        "well. Lengthen the windows, or fit with IGWO for an interval."
    )
    return [Caution(code="shallow-minimum", message=message, parameter="bottom")]


def _details(windows: list[Window], rows: list[Row], best: Row, ground: float) -> LssdDetails:
    return LssdDetails(
        windows=[window.length for window in windows],
        bottoms=[row.bottom - ground for row in rows],
        residuals=[window.record() for window in windows],
        tops=[(row.tops - ground).tolist() for row in rows],
        deviations=[row.deviation for row in rows],
        best=[row.bottom for row in rows].index(best.bottom),
    )
