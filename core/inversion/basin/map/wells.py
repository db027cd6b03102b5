"""Wells under a map: what they say of the contrast and the floor, and how well each is predicted."""

from functools import cached_property

import numpy as np

from ....base import Array
from ..density import FACTORS, WELL_ERROR, ContrastPosterior, ContrastResponse, WellComparison
from .solver import Step

WITHIN_CELL = 0.3


class WellTies:
    """A step's floor, brought to the wells that agree with gravity."""

    def __init__(self, step: Step) -> None:
        self.step, problem, model = step, step.solver.problem, step.model
        self.wells, self.at = problem.settings.wells, problem.at_wells
        self.drilled = np.array([well.depth for well in self.wells])
        self.picking = model.picking(self.at.toarray())
        self.gain = model.unexplained(self.picking)
        between = WITHIN_CELL * self.at @ problem.mesh.steepness(step.about)
        own = np.hypot(WELL_ERROR[0] * self.drilled, WELL_ERROR[1] * step.greatest)
        self.error = np.hypot(2 * own, between)
        self.covariance = self.picking.T @ self.gain + np.diag(self.error**2)
        self.offset = step.thin
        self.contrast = self._contrast()
        self.shift = float(np.log(self.contrast.factor / step.estimate.factor))
        self.untied = self.rescaled(step.thickness, self.shift)
        self.gaps = self.drilled - self.at @ self.untied
        agrees = np.array([well in self.contrast.agreeing for well in self.wells], dtype=bool)
        minimum = np.array([well.minimum for well in self.wells], dtype=bool)
        self.used = agrees & (~minimum | (self.gaps > 0))
        floor, terms = self.correction(self.gaps)
        self.thickness = self.untied + floor
        self.coefficients = step.coefficients + self.shift * step.per_contrast[1] + terms

    @cached_property
    def growth(self) -> Array:
        """The change in ln(thickness + offset) with ln(contrast)."""
        return np.asarray(np.clip(self.step.per_contrast[0] / (self.step.about + self.offset), -3, 1))

    def rescaled(self, thickness: Array, shift: Array | float) -> Array:
        """At a contrast whose logarithm is greater by `shift`; a column for each, if many."""
        ratio = np.exp(np.multiply.outer(self.growth, shift)).T
        return np.asarray((thickness.T + (self.step.about + self.offset) * (ratio - 1)).T)

    def correction(self, gaps: Array) -> tuple[Array, Array]:
        """The changes to the floor and the coefficients that close these gaps at the wells."""
        used, step = self.used, self.step
        weights = np.linalg.solve(self.covariance[np.ix_(used, used)], gaps[used])
        floor, terms = step.model.split(self.gain[:, used] @ weights)
        return floor, (terms.T * step.sizes).T

    def _contrast(self) -> ContrastPosterior:
        step, problem = self.step, self.step.solver.problem
        density = problem.fill.surface
        stated = ContrastPosterior.stated(problem.settings.density_error / abs(density))
        if not self.wells:
            return stated
        factors = FACTORS[[0, -1]]
        growth = np.outer(np.log(factors / step.estimate.factor), self.at @ self.growth)
        response = ContrastResponse(factors, growth, np.zeros((2, 0)), self.offset)
        # Points whose mean and covariance are exactly those of the floor at the wells.
        spread = np.linalg.cholesky(self.covariance).T * np.sqrt(len(self.wells) - 0.5)
        drawn = self.at @ step.thickness + np.vstack([spread, -spread])
        return WellComparison(self.wells, drawn, 0 * self.error, response).posterior(stated, density)
