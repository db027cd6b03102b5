"""From a gravimeter's readings to anomalies: tide, drift and ties, heights, terrain, density."""

from . import standard
from .anomalies import column
from .density import rock_effect
from .fieldwork import Fieldwork, Upload
from .layout import plane_positions, stations_to_fit
from .reduce import prepare, reduce, with_terrain
from .results import Day, Reduction, Station, Suspect
from .settings import HeightDatum, Numbering, ReductionSettings, Standard, TideSource

__all__ = [
    "Day",
    "Fieldwork",
    "HeightDatum",
    "Numbering",
    "Reduction",
    "ReductionSettings",
    "Standard",
    "Station",
    "Suspect",
    "TideSource",
    "Upload",
    "column",
    "plane_positions",
    "prepare",
    "reduce",
    "rock_effect",
    "standard",
    "stations_to_fit",
    "with_terrain",
]
