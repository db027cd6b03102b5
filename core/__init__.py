"""The numerics of gravfit. The names here are its public Python interface."""

from importlib import import_module
from typing import TYPE_CHECKING

from .base import InputError
from .geology import Geology
from .inversion.basin import fit_basin
from .inversion.bodies.compare import compare
from .inversion.fit import fit
from .inversion.section import fit_densities, fit_horizon
from .inversion.separation import separate
from .inversion.targets.find import find_targets
from .inversion.targets.planning import detection_limit
from .reading.geology import read_geology
from .reading.outcrops import read_outcrops
from .reading.read import read_map, read_profile
from .reading.wells import read_wells
from .stations.map import Map
from .stations.profile import Profile

# Imported on first use, so that a fit does not wait for them.
_LATE = {"reduce_survey": ".reduction", "stations_to_fit": ".reduction"}
if TYPE_CHECKING:
    from .reduction import reduce_survey, stations_to_fit
else:

    def __getattr__(name):
        if name not in _LATE:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(_LATE[name], __name__), name)


__all__ = [
    "Geology",
    "InputError",
    "Map",
    "Profile",
    "compare",
    "detection_limit",
    "find_targets",
    "fit",
    "fit_basin",
    "fit_densities",
    "fit_horizon",
    "read_geology",
    "read_map",
    "read_outcrops",
    "read_profile",
    "read_wells",
    "reduce_survey",
    "separate",
    "stations_to_fit",
]
