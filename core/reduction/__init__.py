"""From a gravimeter's readings to anomalies: tide, drift and ties, heights, terrain, density."""

from . import standard
from .anomalies import column, plane_positions
from .density import rock_effect
from .files import File, read_survey
from .results import Day, Reduction, Station, Suspect
from .survey import (
    Fieldwork,
    HeightDatum,
    Numbering,
    ReductionSettings,
    Standard,
    Survey,
    SurveyFile,
    SurveyOptions,
    TideSource,
    Upload,
)
from .workflow import prepare, reduce, reduce_survey, stations_to_fit, with_terrain

__all__ = [
    "Day",
    "Fieldwork",
    "File",
    "HeightDatum",
    "Numbering",
    "Reduction",
    "ReductionSettings",
    "Standard",
    "Station",
    "Survey",
    "SurveyFile",
    "SurveyOptions",
    "Suspect",
    "TideSource",
    "Upload",
    "column",
    "plane_positions",
    "prepare",
    "read_survey",
    "reduce",
    "reduce_survey",
    "rock_effect",
    "standard",
    "stations_to_fit",
    "with_terrain",
]
