"""The prior on a floor, and the sampling of a linear model under it.

A floor is a smooth surface, some small relief, and a few faults and hinges. The size of the first
two is unknown, and takes each pair of values on a grid. A fault is a step between two nodes and a
hinge a change of slope at one; both are called *breaks*.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from ...base import Array

# Each chain has room for so many breaks.
CHAINS, SLOTS = 16, 9
# With the profile's length and the basin's depth as units: how fast the slope wanders, and how
# fast the depth itself does.
BENDING = np.geomspace(1.5, 400, 6)
RELIEF = np.array([0.04, 0.15, 0.5])
# In the same units, the standard deviations of a fault's throw and of a hinge's change of slope.
THROW, HINGE = 0.35, 5.0
# How rough a floor at the ground is, beside one at the greatest depth.
SHALLOW = 0.4
FAULT_SHARE = 0.7


@dataclass(frozen=True)
class Prior:
    """Each matrix has a row for each node, and its columns have standard normal amplitudes."""

    mean: Array
    parts: tuple[Array, Array, Array]  # the broad shape, the bending and the relief
    scales: Array  # rows of factors on those parts
    breaks: Array
    chances: Array  # of each break, where there is one

    def unbroken(self, nodes: Array, stretches: Array) -> Self:
        """With no break between two nodes that reach into one of these rows of (from, to)."""
        reached = (nodes[1:] > stretches[:, :1]) & (nodes[:-1] < stretches[:, 1:])
        barred = np.tile(reached.any(axis=0), 2)
        return replace(self, breaks=self.breaks[:, ~barred], chances=self.chances[~barred])

    def with_regional(self, factor: Array) -> Self:
        """With further unknowns, which are `factor` times standard normal numbers."""
        broad, bending, relief, breaks = (
            np.pad(part, ((0, len(factor)), (0, 0))) for part in (*self.parts, self.breaks)
        )
        parts = np.hstack([broad, np.pad(factor, ((self.mean.size, 0), (0, 0)))]), bending, relief
        return replace(self, mean=np.pad(self.mean, (0, len(factor))), parts=parts, breaks=breaks)


def prior_of(nodes: Array, surface: Array, thickness: Array, span: float) -> Prior:
    """`thickness` is a first estimate, which only sets the scale."""
    deepest, position = thickness.max(), (nodes - nodes.mean()) / span
    widths, middles = np.diff(position), (position[1:] + position[:-1]) / 2
    size = deepest * (SHALLOW + (1 - SHALLOW) * (thickness[1:] + thickness[:-1]) / (2 * deepest))
    steps = size * np.sign(position[:, None] - middles) / 2
    hinges = size * np.abs(position[:, None] - position[:-1]) / 2
    # The floor may share the hills' shape, and does where the fill thins out.
    hills = surface - surface.mean()
    shared = np.column_stack([hills, hills * np.exp(-5 * thickness / deepest)]) / 2
    broad = np.column_stack([3 * deepest * np.ones_like(nodes), 10 * deepest * position, shared])
    return Prior(
        mean=surface.mean() + shared.sum(axis=1) + deepest / 2,
        parts=(broad, hinges * np.sqrt(widths), steps * np.sqrt(widths)),
        scales=np.array([(1, bending, relief) for bending in BENDING for relief in RELIEF]),
        breaks=np.hstack([THROW * steps, HINGE * hinges]),
        chances=np.concatenate([FAULT_SHARE * widths, (1 - FAULT_SHARE) * widths]) / widths.sum(),
    )


class LinearModel:
    """data = design @ unknowns + noise of unit variance, at each of the prior's scales."""

    def __init__(self, prior: Prior, design: Array, data: Array) -> None:
        if len(design) > design.shape[1]:
            rotation, design = np.linalg.qr(design)
            data = data @ rotation
        self.prior, self.design = prior, design
        seen = [design @ part for part in prior.parts]
        covariance = np.tensordot(prior.scales**2, [part @ part.T for part in seen], 1)
        factor = np.linalg.cholesky(covariance + np.eye(len(design)))
        self.log_size = np.log(np.diagonal(factor, axis1=1, axis2=2)).sum(axis=1)
        self.whitening = np.linalg.inv(factor)
        # The column after the breaks is an empty slot, and the last holds the data.
        self.columns = np.column_stack(
            [design @ prior.breaks, np.zeros_like(data), data - design @ prior.mean]
        )
        whitened = self.whitening @ self.columns
        self.products = whitened.swapaxes(1, 2) @ whitened


class Chains:
    """Collapsed Gibbs steps on many chains at once.

    A chain's state is the prior's scale and the breaks in its slots. Given those, all else is
    Gaussian and is integrated out, so a break can move anywhere in one step.
    """

    def __init__(self, prior: Prior, random: np.random.Generator) -> None:
        self.prior, self.random, self.empty = prior, random, prior.chances.size
        self.scale = random.integers(len(prior.scales), size=CHAINS)
        self.slots = np.full((CHAINS, SLOTS), self.empty)

    def sweep(self, model: LinearModel) -> None:
        for slot in range(SLOTS):
            self._refill(model, slot)
        self._rescale(model)

    def draw(self, model: LinearModel, each: int) -> tuple[Array, Array]:
        """Rows of unknowns, `each` for every chain, and the part of them that the noise makes.

        A draw from the prior, corrected by the fit to data with fresh noise, is one from the
        posterior.
        """
        prior, normal = model.prior, self.random.standard_normal
        scales = prior.scales[self.scale].T[..., None, None]
        breaks = np.pad(prior.breaks, ((0, 0), (0, 1))).T[self.slots]
        parts = [scale * part.T for scale, part in zip(scales, prior.parts, strict=True)]
        shapes = np.concatenate([*parts, breaks], axis=1)
        seen, whitening = shapes @ model.design.T, model.whitening[self.scale]
        # Woodbury's identity adds each chain's breaks to the covariance of its scale.
        whitened = seen[:, -SLOTS:] @ whitening.swapaxes(1, 2)
        inner = whitened @ whitened.swapaxes(1, 2) + np.eye(SLOTS)

        def fitted(data: Array) -> Array:
            left = data @ whitening.swapaxes(1, 2)
            amplitudes = np.linalg.solve(inner, whitened @ left.swapaxes(1, 2)).swapaxes(1, 2)
            smooth = (left - amplitudes @ whitened) @ whitening @ seen[:, :-SLOTS].swapaxes(1, 2)
            return np.asarray(np.concatenate([smooth, amplitudes], axis=2) @ shapes)

        free = normal((CHAINS, each, shapes.shape[1]))
        noise = fitted(normal((CHAINS, each, len(model.design))))
        drawn = prior.mean + free @ shapes + fitted(model.columns[:, -1] - free @ seen) + noise
        return drawn.reshape(-1, prior.mean.size), noise.reshape(-1, prior.mean.size)

    def _refill(self, model: LinearModel, slot: int) -> None:
        others = np.delete(self.slots, slot, axis=1)
        rows = model.products[self.scale[:, None], others]
        among = np.take_along_axis(rows, others[:, None], axis=2) + np.eye(SLOTS - 1)
        explained = np.linalg.inv(np.linalg.cholesky(among)) @ rows
        own = np.diagonal(model.products, axis1=1, axis2=2)[self.scale]
        precision = 1 + np.maximum(own - np.einsum("cki,cki->ci", explained, explained), 0)
        pull = model.products[self.scale, -1] - (explained[:, None, :, -1] @ explained)[:, 0]
        odds = (pull**2 / precision - np.log(precision))[:, :-1] / 2
        # These odds make every number of breaks equally likely.
        filled = np.sum(others != self.empty, axis=1)
        odds[:, :-1] += np.log(model.prior.chances)
        odds[:, -1] += np.log((SLOTS - filled) / (filled + 1))
        self.slots[:, slot] = self._pick(odds)

    def _rescale(self, model: LinearModel) -> None:
        used = np.pad(self.slots, ((0, 0), (0, 1)), constant_values=-1)
        products = model.products[:, used[:, :, None], used[:, None]] + np.eye(SLOTS + 1)
        # With the data as the last column, the last pivot is the misfit.
        pivots = np.diagonal(np.linalg.cholesky(products), axis1=2, axis2=3)
        odds = -np.log(pivots[..., :-1]).sum(axis=2) - pivots[..., -1] ** 2 / 2
        self.scale = self._pick(odds.T - model.log_size)

    def _pick(self, log_odds: Array) -> NDArray[np.intp]:
        total = np.cumsum(np.exp(log_odds - log_odds.max(axis=1, keepdims=True)), axis=1)
        return np.asarray(np.sum(total < self.random.random((CHAINS, 1)) * total[:, -1:], axis=1))
