"""How sure a floor under a map is: draws from the last step's linear model, and what they miss."""

from functools import cached_property

import numpy as np

from ....base import Array
from ..settings import Cause
from .result import WellPrediction
from .wells import WellTies

DRAWS = 120
Z95, TAILS = 1.96, (0.025, 0.975)
# What the linear model misses, as standard deviations that were chosen on invented basins. A slope
# may lie to one side by this share of a cell, and by this share of the way to the nearest station.
SIDEWAYS, SIDEWAYS_IN_GAPS = 0.25, 0.25
# A blanket may lie anywhere, as thick as this share of the fill that is hard to tell from none.
BLANKET = 0.7
# The shares of those two that count as alike over the whole map, and so change the volume.
SHARED_SIDEWAYS, SHARED_BLANKET = 0.15, 0.4


class Band:
    """Draws have a column each, and are differences from the likeliest floor or coefficients."""

    def __init__(self, ties: WellTies, thickness: Array) -> None:
        self.ties, self.thickness, step = ties, thickness, ties.step
        self.problem, model, random = step.problem, step.model, step.solver.random
        nodes, terms = len(model.design), model.terms.shape[1]
        prior = random.standard_normal((nodes + terms, DRAWS))
        of_floor = (np.arange(nodes + terms) < nodes)[:, None]
        noise = np.sqrt(model.variances)[:, None] * random.standard_normal(
            (len(model.terms), DRAWS)
        )
        at_wells = ties.error[:, None] * random.standard_normal((len(ties.wells), DRAWS))
        parts: dict[Cause, tuple[Array, Array]] = {
            "noise": self._tied(model.unknowns(model.weights(noise)), at_wells),
            "smoothing": self._tied(model.unexplained(prior * of_floor)),
            "regional": self._tied(model.unexplained(prior * ~of_floor)),
        }
        # Each draw comes with its opposite, so that only the contrast makes the band lopsided.
        parts = {
            cause: (_and_opposite(own[0]), _and_opposite(own[1])) for cause, own in parts.items()
        }
        self.factors = random.permutation(
            ties.contrast.quantiles((np.arange(2 * DRAWS) + 0.5) / (2 * DRAWS))
        )
        parts["contrast"] = self._of_contrast()
        self.variances = {cause: np.mean(own[0] ** 2, axis=1) for cause, own in parts.items()}
        self.floors: Array = np.sum([floors for floors, _ in parts.values()], axis=0)
        self.coefficients: Array = np.sum([terms for _, terms in parts.values()], axis=0)

    def _tied(self, unknowns: Array, at_wells: Array | float = 0) -> tuple[Array, Array]:
        ties, step = self.ties, self.ties.step
        self.problem.tick()
        floors, terms = step.split(unknowns)
        to_floors, to_terms = ties.correction(at_wells - ties.at @ floors)
        return floors + to_floors, terms + to_terms

    def _of_contrast(self) -> tuple[Array, Array]:
        ties, step = self.ties, self.ties.step
        shifts = np.log(self.factors / step.estimate.factor)
        floors = ties.rescaled(step.thickness, shifts) - ties.untied[:, None]
        to_floors, to_terms = ties.correction(-(ties.at @ floors))
        return floors + to_floors, np.outer(step.per_contrast[1], shifts - ties.shift) + to_terms

    @cached_property
    def sideways(self) -> Array:
        """The doubt at each node that comes of not knowing just where a steep slope lies."""
        mesh, gaps = self.problem.mesh, self.problem.gaps
        squared = mesh.steepness(self.thickness) ** 2
        near, around = mesh.blurred(squared, 1), mesh.blurred(squared, 3)
        in_gaps = SIDEWAYS_IN_GAPS * gaps / mesh.cell
        return np.asarray(np.sqrt(SIDEWAYS**2 * near + in_gaps**2 * around))

    @cached_property
    def blanket(self) -> float:
        return BLANKET * self.ties.step.thin

    @cached_property
    def limits(self) -> tuple[Array, Array]:
        """The ends of the 95% band at each node."""
        missed = (self.sideways**2 + self.blanket**2) * (1 - self.ties.nearness) ** 2
        below, above = (
            Z95 * np.sqrt(2 * np.mean(side(self.floors, 0) ** 2, axis=1) + missed)
            for side in (np.minimum, np.maximum)
        )
        # The bend that takes it below a barren well may overshoot the floor's own.
        low = np.minimum(self.ties.below_barren_wells(self.thickness - below), self.thickness)
        return self.ties.within_bounds(low), self.ties.within_bounds(self.thickness + above)

    @cached_property
    def drawn(self) -> Array:
        """A row of thicknesses at the shown nodes for each draw."""
        problem = self.problem
        return np.asarray(
            np.clip(self.thickness + self.floors.T, *problem.depth_range)[:, problem.shown]
        )

    @property
    def greatest_depth(self) -> tuple[float, float]:
        low, high = (float(end[self.problem.shown].max()) for end in self.limits)
        return low, max(high, float(np.quantile(self.drawn.max(axis=1), TAILS[1])))

    @property
    def volume(self) -> tuple[float, float]:
        areas = self.problem.areas
        changes = np.quantile(areas @ self.floors, TAILS)
        missed = Z95 * np.hypot(
            SHARED_BLANKET * self.blanket * areas.sum(), SHARED_SIDEWAYS * areas @ self.sideways
        )
        low, high = areas @ self.thickness + np.hypot(changes, missed) * [-1, 1]
        return max(float(low), 0.0), float(high)

    @property
    def error_budget(self) -> dict[Cause, float]:
        """Each cause's share of the variance, where the fill is over half of its greatest depth."""
        shown = self.problem.shown
        deep = shown & (self.thickness >= self.thickness[shown].max() / 2)
        variances = {cause: float(own[deep].mean()) for cause, own in self.variances.items()}
        variances["smoothing"] += float(np.mean(self.sideways[deep] ** 2))
        total = sum(variances.values())
        return {
            cause: variances[cause] / total
            for cause in sorted(variances, key=lambda it: -variances[it])
        }

    def predictions(self) -> list[WellPrediction]:
        ties = self.ties
        missed = (ties.at @ self.sideways) ** 2 + self.blanket**2
        predictions = []
        for index, well in enumerate(ties.wells):
            self.problem.tick()
            middle, variance = ties.left_out(index)
            reach = Z95 * np.sqrt(variance + missed[index])
            predicted, low, high = np.maximum([middle, middle - reach, middle + reach], 0).tolist()
            held = well.depth <= high and (well.minimum or low <= well.depth)
            predictions.append(
                WellPrediction(well=well, predicted=predicted, low=low, high=high, held=held)
            )
        return predictions


def _and_opposite(draws: Array) -> Array:
    return np.hstack([draws, -draws])
