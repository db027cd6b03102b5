"""A section of rock units as a kind of model: as drawn, or with densities or a horizon fitted."""

from .fit import check_section, fit_densities, fit_horizon, solve_section
from .horizon import HorizonResult
from .settings import SectionResult, SectionSettings
from .wells import units_named

__all__ = [
    "HorizonResult",
    "SectionResult",
    "SectionSettings",
    "check_section",
    "fit_densities",
    "fit_horizon",
    "solve_section",
    "units_named",
]
