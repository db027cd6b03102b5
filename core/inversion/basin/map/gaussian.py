"""A linear model with Gaussian priors and noise, solved in the space of its few readings."""

from functools import cached_property

import numpy as np

from ....base import Array
from .banded import BandedRoot, Floats, inverse_root


class LinearModel:
    """readings = slopes·floor + terms·background + noise, all three with a mean of zero.

    `root` is the Cholesky factor of the floor's prior precision. The columns of `terms` are scaled
    so that their coefficients are standard normal. The *unknowns* are the floor, whitened by
    `root`, and then those coefficients, so a priori they are all standard normal.

    A background that is `held` is not solved for, but its doubt still passes to the floor.
    """

    def __init__(
        self, slopes: Floats, root: BandedRoot, terms: Array, variances: Array, held: bool
    ) -> None:
        self.root, self.terms, self.variances, self.held = root, terms, variances, held
        self.design = root.solve(slopes.T)  # a row for each node
        self.floor_covariance = self.design.T @ self.design
        covariance = self.floor_covariance + np.diag(variances)
        self.whitening = inverse_root(covariance if held else covariance + terms @ terms.T)

    def weights(self, readings: Array) -> Array:
        """The inverse of their covariance, times the readings."""
        return self.whitening.T @ (self.whitening @ readings)

    @cached_property
    def precisions(self) -> Array:
        """The diagonal of that inverse."""
        return np.asarray(np.einsum("ij,ij->j", self.whitening, self.whitening))

    def unknowns(self, weights: Array) -> Array:
        """Their estimate, from the `weights` of the readings."""
        return np.concatenate([self.design @ weights, (not self.held) * self.terms.T @ weights])

    def readings(self, unknowns: Array) -> Array:
        nodes = len(self.design)
        return self.design.T @ unknowns[:nodes] + self.terms @ unknowns[nodes:]

    def split(self, unknowns: Array) -> tuple[Array, Array]:
        """The floor, and the background's coefficients."""
        nodes = len(self.design)
        return self.root.solve_transposed(unknowns[:nodes]), unknowns[nodes:]

    def picking(self, rows: Array) -> Array:
        """The columns whose products with the unknowns are `rows @ floor`."""
        return np.pad(self.root.solve(rows.T), ((0, self.terms.shape[1]), (0, 0)))

    def unexplained(self, unknowns: Array) -> Array:
        """What the estimate would miss of these unknowns, were there no noise."""
        return unknowns - self.unknowns(self.weights(self.readings(unknowns)))

    def covariance_times(self, picking: Array) -> Array:
        """That of the estimate's error."""
        product = self.unexplained(picking)
        if self.held:
            response = self.terms.T @ self.weights(self.readings(picking))
            product -= self.unexplained(np.pad(response, ((len(self.design), 0), (0, 0))))
        return product

    def background_covariance(self) -> Array:
        """Of the coefficients, once they are solved."""
        whitened = self.whitening @ self.terms
        return np.asarray(np.eye(self.terms.shape[1]) - whitened.T @ whitened)
