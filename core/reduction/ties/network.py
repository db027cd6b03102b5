"""The least-squares system of a survey: visit = station's gravity + the meter's terms.

The meter's terms are a zero and a drift for each day, and any tares and scale factors. Each
station's gravity is the mean of its corrected visits, so it is eliminated beforehand, and the
matrix to invert grows with the days and not with the stations.
"""

from dataclasses import dataclass

import numpy as np

from ...base import Array
from .readings import Indices


@dataclass(frozen=True)
class Solution:
    terms: Array
    gravity: Array
    residuals: Array


class Network:
    def __init__(
        self, station: Indices, held: Array, design: Array, prior: Array, noise: Array
    ) -> None:
        """`held` has each station's known gravity, or NaN. `prior` is the terms' precision."""
        self.station, self.held, self.design, self.prior = station, held, design, prior
        self.weight = noise**-2.0
        self.is_free = np.isnan(held)
        # A station whose readings are all excluded has next to none.
        self.station_weight = np.maximum(np.bincount(station, self.weight, held.size), 1e-30)
        self._station_design = self.means(design) * self.is_free[:, None]
        self._reduced = design - self._station_design[station]
        self._weighted = self._reduced * self.weight[:, None]
        self.covariance = np.linalg.inv(self._reduced.T @ self._weighted + prior)

    def solve(self, values: Array) -> Solution:
        gravity = np.where(self.is_free, self.means(values[:, None])[:, 0], self.held)
        departures = values - gravity[self.station]
        terms = self.covariance @ (departures @ self._weighted)
        residuals = departures - self._reduced @ terms
        return Solution(terms, gravity - self._station_design @ terms, residuals)

    def misfit(self, values: Array) -> float:
        """The weighted sum of squares."""
        return float(self.weight @ self.solve(values).residuals ** 2)

    def station_variance(self) -> Array:
        """A held station has that of its own visits, which is what a fit needs to know of it."""
        carried = np.sum(self._station_design @ self.covariance * self._station_design, axis=1)
        return np.asarray(1 / self.station_weight + carried)

    def redundancy(self) -> Array:
        """How much of each visit's error shows in its residual: the degrees of freedom, shared."""
        own = self.is_free[self.station] / self.station_weight[self.station]
        shared = np.sum(self._reduced @ self.covariance * self._reduced, axis=1)
        return np.asarray(np.maximum(1 - self.weight * (own + shared), 0))

    def step_weights(self, visits: Indices) -> Array:
        """The weight with which a step would be measured, from each of these visits to the last."""
        backwards = visits[::-1]
        weight, station = self.weight[backwards], self.station[backwards]
        taken = np.zeros(self.held.size)
        absorbed = np.empty(visits.size)
        # A free station takes up the square of the weight that it has within the step.
        for place, (index, added) in enumerate(zip(station, weight, strict=True)):
            growth = added * (2 * taken[index] + added) / self.station_weight[index]
            absorbed[place] = growth * self.is_free[index]
            taken[index] += added
        overlap = np.cumsum(self._weighted[backwards], axis=0)
        shared = np.sum(overlap @ self.covariance * overlap, axis=1)
        return np.asarray(np.cumsum(weight - absorbed) - shared)[::-1]

    def means(self, columns: Array) -> Array:
        """Weighted, over each station's visits."""
        sums = np.zeros((self.held.size, columns.shape[1]))
        np.add.at(sums, self.station, columns * self.weight[:, None])
        return np.asarray(sums / self.station_weight[:, None])
