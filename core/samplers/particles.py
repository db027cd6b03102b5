"""Sequential Monte Carlo: a cloud of particles is led from the prior to the posterior.

The prior is a standard normal. The likelihood is a sum of terms, whose weights rise in steps
small enough for half of the particles to survive each (Del Moral et al., 2006). Between steps
the particles make Crank–Nicolson moves about a Student's t fitted to the cloud (Karamanis et
al., 2022), which do not slow down with the many directions that the data leave free.
"""

from collections.abc import Callable, Iterator

import numpy as np

from ..base import Array

# From points shaped (particles, axes) to the terms of their log-likelihood: (particles, terms).
Terms = Callable[[Array], Array]

SURVIVING = 0.5  # the effective share of the particles that each step leaves
ACCEPTANCE = 0.27  # the share of moves that the stride is tuned to have accepted
FREEDOM = 12.0  # of the Student's t
MOVES_A_STEP = 6
MOST_STEPS = 80


class Particles:
    def __init__(self, terms: Terms, points: Array, rng: np.random.Generator) -> None:
        self._terms_at, self._rng = terms, rng
        self.points, self.terms = points, terms(points)
        self.weights = np.zeros(self.terms.shape[1])
        self.tempered = True  # false if the weights could not be raised all the way
        self._stride = 0.7

    @property
    def possible(self) -> bool:
        return bool(np.isfinite(self.terms).all(axis=1).any())

    def anneal(self, weights: Array) -> Iterator[None]:
        """Raise the terms' weights to these, pausing after every move."""
        for _ in range(MOST_STEPS):
            gain = _sum(self.terms, weights - self.weights)
            share = _tempering_step(gain)
            self.weights = self.weights + share * (weights - self.weights)
            self._resample(share * gain)
            for _ in range(MOVES_A_STEP):
                self.move()
                yield
            if share == 1:
                return
        self.tempered = False

    def move(self) -> None:
        """Each half of the cloud takes its shape from the other, so that the move is exact."""
        first, second = np.array_split(self.points, 2)
        trials, odds = zip(self._propose(first, second), self._propose(second, first), strict=True)
        points = np.concatenate(trials)
        terms = self._terms_at(points)
        gain = self._density(points, terms) - self._density(self.points, self.terms)
        accepted = gain + np.concatenate(odds) > -self._rng.exponential(size=len(points))
        self.points[accepted], self.terms[accepted] = points[accepted], terms[accepted]
        self._stride = min(self._stride * float(np.exp(accepted.mean() - ACCEPTANCE)), 1.0)

    def _density(self, points: Array, terms: Array) -> Array:
        return np.asarray(_sum(terms, self.weights) - 0.5 * np.vecdot(points, points))

    def _propose(self, points: Array, others: Array) -> tuple[Array, Array]:
        """Trial points, and the log-odds that undo the proposal's own preference."""
        rng, (count, size) = self._rng, points.shape
        centre = others.mean(axis=0)
        variances, axes = np.linalg.eigh(np.cov(others.T))
        spread = np.sqrt(np.maximum(variances, 1e-14 * variances[-1] + 1e-30))
        before = (points - centre) @ axes / spread
        distance = FREEDOM + np.vecdot(before, before)
        scale = np.sqrt(distance / rng.chisquare(FREEDOM + size, count))
        # Strides of many lengths serve both the narrow and the wide parts of the posterior.
        stride = np.minimum(self._stride * np.exp(0.5 * rng.standard_normal(count)), 1)
        after = np.sqrt(1 - stride**2)[:, None] * before
        after += (stride * scale)[:, None] * rng.standard_normal(points.shape)
        odds = (FREEDOM + size) / 2 * np.log((FREEDOM + np.vecdot(after, after)) / distance)
        return centre + (after * spread) @ axes.T, odds

    def _resample(self, log_weights: Array) -> None:
        """Systematic, which keeps a particle's copies together, and so in one half."""
        count, total = len(log_weights), np.cumsum(np.exp(log_weights - log_weights.max()))
        chosen = np.searchsorted(total, total[-1] * (np.arange(count) + self._rng.random()) / count)
        self.points, self.terms = self.points[chosen], self.terms[chosen]


def _sum(terms: Array, weights: Array) -> Array:
    with np.errstate(invalid="ignore"):
        total = terms @ weights
    return np.where(np.isfinite(total), total, -np.inf)


def _tempering_step(gain: Array) -> float:
    """The largest share of `gain` that leaves enough effective particles."""
    gain = gain[np.isfinite(gain)]
    gain = gain - gain.max()

    def survives(share: float) -> bool:
        weights = np.exp(share * gain)
        return bool(weights.sum() ** 2 >= SURVIVING * gain.size * (weights @ weights))

    if survives(1.0):
        return 1.0
    low, high = -60.0, 0.0
    for _ in range(14):
        middle = (low + high) / 2
        low, high = (middle, high) if survives(np.exp(middle)) else (low, middle)
    return float(np.exp(low))
