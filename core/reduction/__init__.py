"""From a gravimeter's readings to anomalies: tide, drift and ties, heights, terrain, density."""

from ..reading.tables.formats import File
from . import standard
from .anomalies import column, plane_positions
from .density import rock_effect
from .files import file_role, guess_warning, is_later_copy, read_survey
from .results import Day, Reduction, Station, Suspect
from .survey import (
    DateOrder,
    Fieldwork,
    Guess,
    HeightDatum,
    Numbering,
    ReductionSettings,
    Standard,
    Survey,
    SurveyFile,
    SurveyOptions,
    Terrain,
    TideSource,
    TimeFormat,
    Upload,
)
from .times import TIME_FORMATS
from .workflow import (
    holds_elevations,
    prepare,
    reduce,
    reduce_survey,
    station_names,
    stations_to_fit,
    terrain_is_outdated,
    with_terrain,
)

__all__ = [
    "TIME_FORMATS",
    "DateOrder",
    "Day",
    "Fieldwork",
    "File",
    "Guess",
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
    "Terrain",
    "TideSource",
    "TimeFormat",
    "Upload",
    "column",
    "file_role",
    "guess_warning",
    "holds_elevations",
    "is_later_copy",
    "plane_positions",
    "prepare",
    "read_survey",
    "reduce",
    "reduce_survey",
    "rock_effect",
    "standard",
    "station_names",
    "stations_to_fit",
    "terrain_is_outdated",
    "with_terrain",
]
