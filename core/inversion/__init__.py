"""From a profile and settings to a result."""

from .background import REGIONAL_TERMS, Regional
from .basin import (
    PRESETS,
    BasinResult,
    BasinSettings,
    basin_anomaly,
    check_basin,
    choose_floor,
    floor_csv,
    talwani2d_model,
)
from .basin.settings import BasinRegional, DensityLaw, Roughness, stretches_text
from .basin.shapes import FLOORS
from .cylinder import LssdDetails, NetworkDetails
from .fitting.cautions import rank_correlation
from .fitting.checks import check_fit, check_station_count
from .fitting.compare import COMPARABLE, check_comparison, solve_comparison
from .fitting.describe import convergence
from .fitting.fit import solve_fit
from .fitting.guess import feature_of, starting_values
from .fitting.model import Model, survey_of
from .fitting.part import Part
from .fitting.results import (
    Comparison,
    Convergence,
    FitResult,
    FittedBody,
    SearchRecord,
    Uncertainty,
)
from .fitting.settings import MAX_BODIES, BodySettings, FitSettings, Method, Misfit, split_label
from .fitting.solution import Solution
from .fitting.summary import comparable_depth, is_thin
from .hand import placing, polygons, talwani2d
from .hand.backdrop import BACKDROP_TYPES, MAX_BACKDROP_BYTES, Backdrop, Place
from .hand.placing import by_hand, hand_settings
from .hand.polygons import with_vertices
from .hand.talwani2d import MAX_MODEL_BYTES, ModelFile, likely_axes, polygons_text
from .quantity import Quantity, interval, measured, number, rounded
from .sampling.presence import Presence
from .thinning import thin

__all__ = [
    "BACKDROP_TYPES",
    "COMPARABLE",
    "FLOORS",
    "MAX_BACKDROP_BYTES",
    "MAX_BODIES",
    "MAX_MODEL_BYTES",
    "PRESETS",
    "REGIONAL_TERMS",
    "Backdrop",
    "BasinRegional",
    "BasinResult",
    "BasinSettings",
    "BodySettings",
    "Comparison",
    "Convergence",
    "DensityLaw",
    "FitResult",
    "FitSettings",
    "FittedBody",
    "LssdDetails",
    "Method",
    "Misfit",
    "Model",
    "ModelFile",
    "NetworkDetails",
    "Part",
    "Place",
    "Presence",
    "Quantity",
    "Regional",
    "Roughness",
    "SearchRecord",
    "Solution",
    "Uncertainty",
    "basin_anomaly",
    "by_hand",
    "check_basin",
    "check_comparison",
    "check_fit",
    "check_station_count",
    "choose_floor",
    "comparable_depth",
    "convergence",
    "feature_of",
    "floor_csv",
    "hand_settings",
    "interval",
    "is_thin",
    "likely_axes",
    "measured",
    "number",
    "placing",
    "polygons",
    "polygons_text",
    "rank_correlation",
    "rounded",
    "solve_comparison",
    "solve_fit",
    "split_label",
    "starting_values",
    "stretches_text",
    "survey_of",
    "talwani2d",
    "talwani2d_model",
    "thin",
    "with_vertices",
]
