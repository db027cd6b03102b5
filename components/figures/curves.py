"""Calculated curves that stay smooth across the gaps between stations."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from core.base import Array
from core.bodies import Body, Sites, Values
from core.stations import Profile

from .style import Trace, line

Anomaly = Callable[[Sites], Array]

# A curve has about this many points along the profile, however few the stations.
CURVE_POINTS = 150


def anomaly_of(bodies: Sequence[tuple[Body, Values]]) -> Anomaly:
    def anomaly(at: Sites) -> Array:
        with np.errstate(all="ignore"):
            total = sum((body.anomaly(at, values) for body, values in bodies), np.zeros(at.x.size))
        # A thin body that reaches the ground is infinite there.
        return np.nan_to_num(total, posinf=0, neginf=0)

    return anomaly


def curve(
    profile: Profile, values: ArrayLike, anomaly: Anomaly | None, *look: Any, **more: Any
) -> Trace:
    """A line through values at the stations. With no anomaly to follow, it is a spline."""
    drawn = line(*filled_in(profile, values, anomaly), *look, **more)
    if anomaly is None and len(profile) < CURVE_POINTS:
        drawn["line"]["shape"] = "spline"
    return drawn


def filled_in(profile: Profile, values: ArrayLike, anomaly: Anomaly | None) -> tuple[Array, Array]:
    """Distances and values, with points added in the gaps.

    What the values hold besides `anomaly`, such as a regional, varies slowly and is interpolated.
    """
    x, between = profile.x, _gaps(profile)
    if anomaly is None or not between.size:
        return x, np.asarray(values)
    rest = np.asarray(values) - anomaly(_on_the_ground(profile, x))
    inside = anomaly(_on_the_ground(profile, between)) + np.interp(between, x, rest)
    places = np.searchsorted(x, between)
    return np.insert(x, places, between), np.insert(np.asarray(values, float), places, inside)


def _gaps(profile: Profile) -> Array:
    even = np.linspace(profile.x[0], profile.x[-1], CURVE_POINTS)[1:-1]
    after = np.searchsorted(profile.x, even).clip(1, len(profile) - 1)
    room = np.minimum(even - profile.x[after - 1], profile.x[after] - even)
    return np.asarray(even[room > profile.span / CURVE_POINTS / 2], dtype=np.float64)


def _on_the_ground(profile: Profile, x: Array) -> Sites:
    return Sites(x, 0.0 if profile.height is None else np.interp(x, profile.x, profile.height))
