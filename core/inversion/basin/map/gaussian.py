"""A linear model with Gaussian priors and noise, solved in the space of its few readings."""

from functools import cached_property

import numpy as np

from ....base import Array
from .banded import BandedRoot, inverse_root


class LinearModel:
    """readings = slopes·floor + terms·background + noise, all three with a mean of zero.

    `root` is the Cholesky factor of the floor's prior precision. The columns of `terms` are scaled
    so that their coefficients are standard normal. The *unknowns* are the floor, whitened by
    `root`, and then those coefficients, so a priori they are all standard normal.
    """

    def __init__(self, slopes: Array, root: BandedRoot, terms: Array, variances: Array) -> None:
        self.root, self.terms, self.variances = root, terms, variances
        self.design = root.solve(slopes.T)  # a row for each node
        self.floor_covariance = self.design.T @ self.design
        self.other_covariance = terms @ terms.T + np.diag(variances)
        self.whitening = inverse_root(self.floor_covariance + self.other_covariance)

    def weights(self, readings: Array) -> Array:
        """The inverse of their covariance, times the readings."""
        return self.whitening.T @ (self.whitening @ readings)

    @cached_property
    def precisions(self) -> Array:
        """The diagonal of that inverse."""
        return np.asarray(np.einsum("ij,ij->j", self.whitening, self.whitening))

    def unknowns(self, weights: Array) -> Array:
        """Their posterior mean."""
        return np.concatenate([self.design @ weights, self.terms.T @ weights])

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
        """The posterior covariance times these columns."""
        return unknowns - self.unknowns(self.weights(self.readings(unknowns)))
