"""From a profile and settings to a result."""

from .background import (
    REGIONAL_TERMS,
    BackgroundSettings,
    FittedRegional,
    Regional,
    own_regional_of,
    sites,
)
from .basin import (
    PRESETS,
    BasinMapResult,
    BasinResult,
    BasinSettings,
    WellPrediction,
    basin_anomaly,
    check_basin,
    check_floor,
    choose_floor,
    floor_csv,
    in_plain_unit,
    plain_unit,
    talwani2d_model,
)
from .basin.settings import BasinRegional, DensityLaw, Roughness, stretches_text, thinned_stretches
from .bodies.bounds import rank_correlation
from .bodies.checks import check_station_count
from .bodies.compare import COMPARABLE, check_comparison, solve_comparison
from .bodies.ground import Ground
from .bodies.model import Model, Part, Solution, scales_of
from .bodies.results import (
    Alternative,
    Comparison,
    Convergence,
    FitResult,
    FittedBody,
    Presence,
    SearchRecord,
    Uncertainty,
    comparable_depth,
    is_thin,
    titles_of,
)
from .bodies.search import convergence
from .bodies.settings import (
    MAX_BODIES,
    MAX_TARGETS,
    BodySettings,
    FitSettings,
    Method,
    Misfit,
    split_label,
)
from .bodies.start import by_hand, main_anomaly, starting_values
from .cautions import has_no_anomaly, with_doubt
from .cylinder import LssdDetails, NetworkDetails
from .fit import check_fit, solve_fit
from .hand import placing, polygons
from .hand.backdrop import BACKDROP_TYPES, MAX_BACKDROP_BYTES, Backdrop, Picture, Place
from .hand.placing import hand_settings
from .hand.polygons import with_vertices
from .hand.talwani2d import polygons_text
from .quantity import Quantity, interval, listed, measured, number, rounded
from .section import (
    HorizonResult,
    SectionResult,
    SectionSettings,
    check_section,
    solve_section,
    units_named,
)
from .separation import Separation, SeparationSettings, solve_separation
from .target_records import DetectionLimit, LimitMap, TargetReport
from .targets.checks import check_targets
from .targets.find import solve_targets
from .targets.planning import LimitSettings, solve_limit
from .thinning import thin

__all__ = [
    "BACKDROP_TYPES",
    "COMPARABLE",
    "MAX_BACKDROP_BYTES",
    "MAX_BODIES",
    "MAX_TARGETS",
    "PRESETS",
    "REGIONAL_TERMS",
    "Alternative",
    "Backdrop",
    "BackgroundSettings",
    "BasinMapResult",
    "BasinRegional",
    "BasinResult",
    "BasinSettings",
    "BodySettings",
    "Comparison",
    "Convergence",
    "DensityLaw",
    "DetectionLimit",
    "FitResult",
    "FitSettings",
    "FittedBody",
    "FittedRegional",
    "Ground",
    "HorizonResult",
    "LimitMap",
    "LimitSettings",
    "LssdDetails",
    "Method",
    "Misfit",
    "Model",
    "NetworkDetails",
    "Part",
    "Picture",
    "Place",
    "Presence",
    "Quantity",
    "Regional",
    "Roughness",
    "SearchRecord",
    "SectionResult",
    "SectionSettings",
    "Separation",
    "SeparationSettings",
    "Solution",
    "TargetReport",
    "Uncertainty",
    "WellPrediction",
    "basin_anomaly",
    "by_hand",
    "check_basin",
    "check_comparison",
    "check_fit",
    "check_floor",
    "check_section",
    "check_station_count",
    "check_targets",
    "choose_floor",
    "comparable_depth",
    "convergence",
    "floor_csv",
    "hand_settings",
    "has_no_anomaly",
    "in_plain_unit",
    "interval",
    "is_thin",
    "listed",
    "main_anomaly",
    "measured",
    "number",
    "own_regional_of",
    "placing",
    "plain_unit",
    "polygons",
    "polygons_text",
    "rank_correlation",
    "rounded",
    "scales_of",
    "sites",
    "solve_comparison",
    "solve_fit",
    "solve_limit",
    "solve_section",
    "solve_separation",
    "solve_targets",
    "split_label",
    "starting_values",
    "stretches_text",
    "talwani2d_model",
    "thin",
    "thinned_stretches",
    "titles_of",
    "units_named",
    "with_doubt",
    "with_vertices",
]
