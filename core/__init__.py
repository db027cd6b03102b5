"""The numerics of gravfit. The names here are its public Python interface."""

from .base import InputError
from .inversion.basin import fit_basin
from .inversion.fitting.compare import compare
from .inversion.fitting.fit import fit
from .reading.read import read_map, read_profile
from .reduction.layout import stations_to_fit
from .reduction.reduce import reduce_survey
from .stations.map import Map
from .stations.profile import Profile

__all__ = [
    "InputError",
    "Map",
    "Profile",
    "compare",
    "fit",
    "fit_basin",
    "read_map",
    "read_profile",
    "reduce_survey",
    "stations_to_fit",
]
