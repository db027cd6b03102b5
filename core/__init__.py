"""The numerics of gravfit. The names here are its public Python interface."""

from .base import InputError
from .inversion.basin import fit_basin
from .inversion.compare import compare
from .inversion.fit import fit
from .profiles.profile import Profile
from .profiles.reading import read_profile

__all__ = ["InputError", "Profile", "compare", "fit", "fit_basin", "read_profile"]
