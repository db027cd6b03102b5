"""What holds the regional in place. Without it, any level under the anomaly could be fill."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Polynomial

from ...base import Array
from ...stations.profile import Profile
from ...stations.wells import Well
from ..background import REGIONAL_TERMS
from ..noise import robust_sigma
from .physics.density import Fill
from .result import Anchor
from .settings import BasinSettings

# Anchors give a slope only if they are this share of the profile apart.
LEAST_SPREAD = 0.1
# An offset at an end counts from this share of the anomaly, and from this many times the noise.
FAR_SHARE, FAR_NOISES = 0.08, 3.0


@dataclass(frozen=True)
class Anchors:
    """Besides the stretches marked as on basement, which always hold."""

    wells: tuple[Well, ...] = ()
    ends: tuple[float, ...] = ()  # those that are assumed to be on basement

    @property
    def kind(self) -> Anchor:
        return "ends" if self.ends else "wells" if self.wells else "basement"

    @property
    def pins(self) -> tuple[Well, ...]:
        return (*self.wells, *(Well(x=x, top=0) for x in self.ends))


def anchors_of(stations: Profile, settings: BasinSettings, fill: Fill) -> Anchors:
    """The marks, then as few wells as will do, or else the ends. Other wells are free to teach."""
    terms, marks = REGIONAL_TERMS[settings.regional], marked(stations, settings)
    if not terms or _hold(marks, terms, stations):
        return Anchors()
    met = {well.x: well for well in settings.wells if not well.minimum}
    if terms == 1 or not met:
        chosen = sorted(met.values(), key=lambda well: well.depth)[:1]
    elif marks:
        chosen = [met[max(met, key=lambda x: abs(x - marks[0]))]]
    else:
        chosen = [met[x] for x in sorted({min(met), max(met)})]
    # One well cannot both hold the regional and correct the contrast.
    spent = settings.density_error > 0 and len(met) == len(chosen)
    assumable = not marks and settings.ends != "open"
    if _hold([*marks, *(well.x for well in chosen)], terms, stations) and not (spent and assumable):
        return Anchors(wells=tuple(chosen))
    return _at_ends(stations, settings, fill)


def marked(stations: Profile, settings: BasinSettings) -> list[float]:
    """The ends of the stretches on basement, within the profile."""
    return [float(x) for x in np.clip(settings.on_basement, *stations.x[[0, -1]]).ravel()]


def first_regional(stations: Profile, settings: BasinSettings, fill: Fill) -> Polynomial:
    """Through the anchors, with the fill under each taken for a slab."""
    terms, domain = REGIONAL_TERMS[settings.regional], stations.x[[0, -1]]
    if not terms:
        return Polynomial([0.0], domain)
    pins = anchors_of(stations, settings, fill).pins
    known = [(x, 0.0) for x in marked(stations, settings)] + [(w.x, w.depth) for w in pins]
    x, thickness = np.transpose(known)
    bare = np.interp(x, stations.x, stations.g) - np.sign(fill.surface) * fill.slab(thickness)
    return Polynomial.fit(x, bare - settings.base_level, terms - 1, domain)


def at_ends(values: Array) -> Array:
    """The value at each end by Tukey's rule, which passes over a spike and keeps a steep flank."""
    last, second, third = values[[[0, -1], [1, -2], [2, -3]]]
    return np.asarray(np.median([last, second, 3 * second - 2 * third], axis=0))


def far_offset(stations: Profile, size: float) -> float:
    """The least offset at an end that matters beside an anomaly of this size."""
    # Third differences leave little of a basin's anomaly, and √20 of the noise.
    noise = robust_sigma(np.diff(stations.g, 3)) / np.sqrt(20)
    return float(max(FAR_SHARE * size, FAR_NOISES * noise))


def _hold(places: list[float], terms: int, stations: Profile) -> bool:
    return bool(places) and (terms == 1 or np.ptp(places) >= LEAST_SPREAD * stations.span)


def _at_ends(stations: Profile, settings: BasinSettings, fill: Fill) -> Anchors:
    ends, filled = stations.x[[0, -1]], np.sign(fill.surface) * at_ends(stations.g)
    uneven = np.ptp(filled) > far_offset(stations, float(np.ptp(stations.g)))
    if settings.regional == "constant" and uneven:
        # One level cannot put both on basement.
        ends = ends[[np.argmin(filled)]]
    # A well at an end knows better than the assumption does.
    drilled = [w for w in settings.wells if not w.minimum]
    nearest = [
        next((w for w in drilled if abs(w.x - x) < 0.02 * stations.span), None) for x in ends
    ]
    assumed = [float(x) for x, well in zip(ends, nearest, strict=True) if well is None]
    return Anchors(tuple(filter(None, nearest)), tuple(assumed))
