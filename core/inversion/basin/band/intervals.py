"""From draws to the intervals that a result holds."""

from typing import Any

import numpy as np

from ....base import Array
from ....stations.profile import Profile
from ...background import FittedRegional, regional_basis
from ...quantity import Quantity
from ..problem import Problem
from .appraise import Appraisal

ENDS = [0.025, 0.975]


def band(problem: Problem, appraisal: Appraisal, depth: Array) -> dict[str, Any]:
    """Widened where need be to hold the default floor, which is one that fits the data too."""
    chosen, drawn = depth - problem.surface, appraisal.thicknesses
    low, high = (
        np.interp(problem.nodes, appraisal.x, end) for end in np.quantile(drawn, ENDS, axis=0)
    )
    low, high = np.minimum(low, chosen), np.maximum(high, chosen)
    # The deepest point of a rough draw errs downward, so it sets only the deep end.
    deepest = max(np.quantile(drawn.max(axis=1), ENDS[1]), high.max())
    return {
        "depth_low": np.minimum(problem.surface + low, depth).tolist(),
        "depth_high": np.maximum(problem.surface + high, depth).tolist(),
        "greatest_depth": Quantity(
            value=chosen.max(), unit=problem.stations.x_unit, low=low.max(), high=deepest
        ),
        "error_budget": appraisal.budget,
    }


def fitted_density(problem: Problem, appraisal: Appraisal) -> Quantity:
    stated = problem.fill.surface
    value = stated * appraisal.lesson.factor
    if not problem.settings.density_error:
        return Quantity(value=stated, unit="kg/m³", low=stated, high=stated, fixed=True)
    return _quantity(value, "kg/m³", stated * appraisal.factors)


def fitted_regional(
    problem: Problem, appraisal: Appraisal, profile: Profile
) -> FittedRegional | None:
    stations, terms = problem.stations, appraisal.regional.size
    if not terms:
        return None
    names = [("level", "mGal", 1.0), ("slope", f"mGal/{stations.x_unit}", stations.span / 2)]
    parameters = {
        name: _quantity(
            appraisal.regional[term] / scale, unit, appraisal.regionals[:, term] / scale
        )
        for term, (name, unit, scale) in enumerate(names[:terms])
    }
    curve = regional_basis(profile.x, stations.x[0], stations.span, terms) @ appraisal.regional
    centre = stations.x[0] + stations.span / 2
    return FittedRegional(centre=centre, parameters=parameters, curve=curve.tolist())


def _quantity(value: float, unit: str, draws: Array) -> Quantity:
    low, high = np.quantile(draws, ENDS)
    return Quantity(value=value, unit=unit, low=min(low, value), high=max(high, value))
