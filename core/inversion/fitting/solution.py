"""One set of values for a model, and the curves that follow from it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...base import Array
from .model import Model, sites
from .objective import Objective
from .space import candidate


@dataclass(frozen=True)
class Solution:
    model: Model
    values: list[dict[str, float]]
    # Those that the regional is fitted with; the stations' own by default.
    weight: Array | None = None

    @cached_property
    def curves(self) -> list[Array]:
        """Each body's anomaly at every station, the excluded ones too."""
        curves = self.model.curves(self.values, self.model.profile)
        # A thin body at zero depth is infinite under a station, which JSON cannot hold.
        return [np.nan_to_num(curve, posinf=0, neginf=0) for curve in curves]

    @cached_property
    def coefficients(self) -> Array:
        remainder = self._fitted(self.model.profile.g - sum(self.curves))
        return self.model.fit_regional(remainder, self.weight)

    @cached_property
    def regional(self) -> Array:
        return self.model.regional_basis(sites(self.model.profile)) @ self.coefficients

    @cached_property
    def calculated(self) -> Array:
        return sum(self.curves, self.regional)

    @cached_property
    def residuals(self) -> Array:
        """Observed minus calculated at the fitted stations."""
        return self._fitted(self.model.profile.g - self.calculated)

    @property
    def rmse(self) -> float:
        return float(np.sqrt(np.mean(self.residuals**2)))

    @property
    def outlines(self) -> list[Array]:
        return [
            part.body.outline(own, part.contrast(own), self.model.survey)
            for part, own in zip(self.model.parts, self.values, strict=True)
        ]

    @property
    def plans(self) -> list[Array]:
        """On a map, each body's outline seen from above."""
        pairs = zip(self.model.parts, self.values, strict=True) if self.model.on_map else ()
        return [part.body.plan(own, part.contrast(own), self.model.survey) for part, own in pairs]

    def misfit(self, objective: Objective) -> float:
        return float(objective.measure(self.residuals * objective.weight))

    def _fitted(self, column: Array) -> Array:
        return column[self.model.fitted]


def solution_at(objective: Objective, point: Array) -> Solution:
    values = candidate(objective.values(point[None]), 0)
    return Solution(objective.space.model, values, objective.weight)
