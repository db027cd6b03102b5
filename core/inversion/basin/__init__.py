"""Depth to basement.

`settings`, `density` and `cautions` hold what any floor needs, wherever its stations lie. The rest
solves a floor under a profile: `fit` runs `posterior` for the band, and then `front` for the floor.
`map` solves one under a map.
"""

from .checks import check_basin
from .fit import check_floor, choose_floor, fit_basin, solve_basin
from .forward import basin_anomaly
from .map import BasinMapResult, WellPrediction, in_plain_unit, plain_unit
from .result import BasinResult, floor_csv, talwani2d_model
from .settings import PRESETS, BasinSettings

__all__ = [
    "PRESETS",
    "BasinMapResult",
    "BasinResult",
    "BasinSettings",
    "WellPrediction",
    "basin_anomaly",
    "check_basin",
    "check_floor",
    "choose_floor",
    "fit_basin",
    "floor_csv",
    "in_plain_unit",
    "plain_unit",
    "solve_basin",
    "talwani2d_model",
]
