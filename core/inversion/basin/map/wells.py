"""Wells under a map: what they say of the contrast and the floor, and how each is predicted."""

from functools import cached_property

import numpy as np

from ....base import Array
from ..density import FACTORS, WELL_ERROR, ContrastPosterior, ContrastResponse, Mask, WellComparison
from .solver import Step

# A well may differ from the mesh's floor by this share of the floor's change across a cell.
WITHIN_CELL = 0.3
# A floor is bent to pass through a well over about so many cells.
BEND = 1.5


class WellTies:
    """A step's floor, brought to the wells that agree with gravity."""

    def __init__(self, step: Step) -> None:
        self.step, problem, model = step, step.problem, step.model
        self.wells, self.at = problem.settings.wells, problem.at_wells
        self.drilled = np.array([well.depth for well in self.wells])
        self.picking = model.picking(self.at.toarray())
        self.gain = model.covariance_times(self.picking)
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
        self.minimum = np.array([well.minimum for well in self.wells], dtype=bool)
        self.used = agrees & (~self.minimum | (self.gaps > 0))
        floor, terms = self.correction(self.gaps)
        self.thickness = self.untied + floor
        self.coefficients = step.coefficients + self.shift * step.per_contrast[1] + terms

    @cached_property
    def growth(self) -> Array:
        """The change in ln(thickness + offset) with ln(contrast)."""
        return np.asarray(
            np.clip(self.step.per_contrast[0] / (self.step.about + self.offset), -3, 1)
        )

    def rescaled(self, thickness: Array, shift: Array | float) -> Array:
        """At a contrast whose logarithm is greater by `shift`; a column for each, if many."""
        ratio = np.exp(np.multiply.outer(self.growth, shift)).T
        return np.asarray((thickness.T + (self.step.about + self.offset) * (ratio - 1)).T)

    def correction(self, gaps: Array) -> tuple[Array, Array]:
        """The changes to the floor and the coefficients that close these gaps at the wells."""
        used, step = self.used, self.step
        weights = np.linalg.solve(self.covariance[np.ix_(used, used)], gaps[used])
        return step.split(self.gain[:, used] @ weights)

    def left_out(self, well: int) -> tuple[float, float]:
        """The mean and variance of the thickness at one well, given the others that are in use."""
        problem = self.step.problem
        # About the fitted contrast, the thickness is all but linear in the contrast's factor.
        factor, error = self.contrast.factor, problem.settings.density_error / problem.fill.surface
        slopes = self.at @ (self.growth * (self.step.about + self.offset)) / factor
        mean = self.at @ self.untied + slopes * (1 - factor)
        covariance = self.covariance + error**2 * np.outer(slopes, slopes)
        others = self.used & (np.arange(len(self.wells)) != well)
        weights = np.linalg.solve(covariance[np.ix_(others, others)], covariance[others, well])
        middle = mean[well] + weights @ (self.drilled - mean)[others]
        return float(middle), float(covariance[well, well] - weights @ covariance[others, well])

    def through_wells(self, thickness: Array) -> Array:
        """Bent to meet every well, even one in conflict, and kept within the depth range."""
        thickness = self.within_bounds(thickness)
        # The bounds may undo part of a bend, so it is repeated.
        for _ in range(3):
            gaps = self.drilled - self.at @ thickness
            thickness = self.within_bounds(thickness + self._bend(gaps, ~self.minimum | (gaps > 0)))
        return thickness

    def below_barren_wells(self, thickness: Array) -> Array:
        gaps = self.drilled - self.at @ thickness
        return thickness + self._bend(gaps, self.minimum & (gaps > 0))

    def within_bounds(self, thickness: Array) -> Array:
        problem = self.step.problem
        return np.where(problem.bare, 0, problem.bounded(thickness))

    @property
    def nearness(self) -> Array:
        """To a well that met basement and agrees with gravity: from 1 at it to 0 far off."""
        return np.asarray(self._bumps[:, self.used & ~self.minimum].max(axis=1, initial=0))

    @cached_property
    def _bumps(self) -> Array:
        mesh = self.step.problem.mesh
        east, north = mesh.nodes[..., None] - (self.at @ mesh.nodes.T).T[:, None]
        return np.asarray(np.exp(-(east**2 + north**2) / (BEND * mesh.cell) ** 2))

    def _bend(self, gaps: Array, wells: Mask) -> Array:
        bumps = self._bumps[:, wells]
        # The damping keeps wells that share a cell, and differ, from throwing up spikes.
        at_wells = (self.at @ bumps)[wells] + 0.05 * np.eye(wells.sum())
        return np.asarray(bumps @ np.linalg.solve(at_wells, gaps[wells]))

    def _contrast(self) -> ContrastPosterior:
        step, problem = self.step, self.step.problem
        density = problem.fill.surface
        stated = ContrastPosterior.stated(problem.settings.density_error / abs(density))
        if not self.wells:
            return stated
        factors = FACTORS[[0, -1]]
        growth = np.outer(np.log(factors / step.estimate.factor), self.at @ self.growth)
        # It is the floor in hand that changes in proportion, wherever gravity alone would put it.
        offset = self.offset + self.at @ (step.about - step.thickness)
        response = ContrastResponse(factors, growth, np.zeros((2, 0)), offset)
        # Points whose mean and covariance are exactly those of the floor at the wells.
        spread = np.linalg.cholesky(self.covariance).T * np.sqrt(len(self.wells) - 0.5)
        drawn = self.at @ step.thickness + np.vstack([spread, -spread])
        return WellComparison(self.wells, drawn, 0 * self.error, response).posterior(
            stated, density
        )
