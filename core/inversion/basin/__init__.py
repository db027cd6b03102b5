"""Depth to basement under a profile."""

from .checks import check_basin
from .describe import choose_floor
from .export import floor_csv, talwani2d_model
from .physics.forward import basin_anomaly
from .result import BasinResult, FrontPoint
from .settings import PRESETS, BasinSettings
from .solve import fit_basin, solve_basin

__all__ = [
    "PRESETS",
    "BasinResult",
    "BasinSettings",
    "FrontPoint",
    "basin_anomaly",
    "check_basin",
    "choose_floor",
    "fit_basin",
    "floor_csv",
    "solve_basin",
    "talwani2d_model",
]
