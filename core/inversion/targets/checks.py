"""What can be refused before a search for targets, or a list of them, is begun."""

from collections.abc import Sequence

import numpy as np

from ...base import InputError, Option
from ...limits import MAX_TARGET_STATIONS
from ...stations import Map, Stations
from ..bodies.checks import NARROWEST_MAP
from ..bodies.settings import BodySettings, FitSettings

# With fewer, a body cannot be told from the background and the noise.
FEWEST_STATIONS = 20


def contrast_of(bodies: Sequence[BodySettings]) -> float:
    """The first that any of them has."""
    if contrast := next((body.contrast for body in bodies if body.contrast), None):
        return contrast
    advice = " in kg/m³, such as -2000 for a void in rock."
    raise InputError("Targets need a contrast: give ", Option("density_contrast"), advice)


def check_targets(stations: Stations, settings: FitSettings) -> None:
    """Raise `InputError` for what can be refused at once."""
    contrast, host = contrast_of(settings.bodies), settings.host_density
    if host and host + contrast < 0:
        raise InputError(
            f"A contrast of {contrast:g} kg/m³ in a host of {host:g} is lighter than nothing; "
            "check both. A void's contrast is minus the host's density."
        )
    if (count := len(stations) - len(set(settings.excluded))) > MAX_TARGET_STATIONS:
        raise InputError(
            f"The {stations.noun} has {count:,} stations, past the limit of "
            f"{MAX_TARGET_STATIONS:,} for targets. Crop it, and search one part at a time: choose "
            "an area on the page, give --crop on the command line, or in Python keep some "
            "stations with stations.take(mask)."
        )
    used = stations.without(settings.excluded)
    axes = np.array([used.x, used.y] if isinstance(used, Map) else [used.x])
    if (distinct := np.unique(axes, axis=1).shape[1]) < FEWEST_STATIONS:
        raise InputError(
            f"Targets need stations at {FEWEST_STATIONS} places or more, and there are "
            f"{distinct}; measure more, or fit one body."
        )
    if len(axes) == 2:
        narrow, wide = np.linalg.eigvalsh(np.cov(axes))
        if narrow < NARROWEST_MAP**2 * wide:
            raise InputError("The stations lie on one line; read them as a profile.")
