"""The prior on a floor: Gaussian at each step, and shaped by the floor of the step before.

- Slopes and curvatures may be large where, and in the direction that, they were large before. So a
  fault stays sharp, and a smooth floor stays smooth.
- Thin fill is drawn to zero, and thick fill is left free. So bare rock stays bare.
- A pit that is narrow and deep is drawn up to the floor around it. Gravity hardly sees one, and a
  smooth floor would otherwise overshoot at the foot of a fault.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.ndimage import maximum_filter, median_filter

from ....base import Array
from .mesh import DIRECTIONS
from .problem import MapProblem

# The numbers here were chosen on invented basins, as a trade between smooth floors and faults.
# A difference's variance follows its mean square within so many cells. Of that, a share is the mean
# over all directions, and the last shares (for slopes and curvatures) are the same everywhere.
BLUR, ISOTROPY, EVEN_SHARE = 1.0, 0.2, (0.03, 0.1)
# The variance follows that measure to this power. The lower one is less ready to make a fault.
POWER = {"slope": 1.0, "curvature": 0.5}
# As shares of the greatest depth: how thick the fill may be on bare rock and on a stated outcrop,
# how much it may change from one node of the margin to the next, and how thick it may be at all.
BARE_DOUBT, OUTCROP_ERROR, RUNS_ON, LOOSEST = 0.004, 0.005, 0.25, 50.0
# A pit is narrower than so many cells. It is drawn up to within this share of the depth around it.
PIT_CELLS, PIT_DOUBT = 5, 0.15
# Further from a station than this share of the map's length, the floor before was only a guess.
GAP = 0.1
# Beyond this share, it is drawn to the mean thickness. Over an area as large as the map, it would
# be that to within the second share of a slab with the basin's anomaly.
WIDE_GAP, IN_GAPS = 0.25, 0.04


@dataclass(frozen=True, eq=False)
class FloorPrior:
    """`thickness` is the floor before, which may stray a little outside the depth range."""

    problem: MapProblem
    thickness: Array
    greatest: float  # that floor's greatest depth
    thin: float  # the thickness under which fill is hard to tell from none
    roughness: Array  # the mean variances of first and second differences
    firmness: float  # of the pull to bare rock, from 0 to 1
    is_shaped: bool  # or else it is equally rough everywhere, and may have pits

    @cached_property
    def difference_weights(self) -> list[Array]:
        """For first and second differences, one over the variance of each."""
        return [1 / (self.roughness[order] * self._shares(order)) for order in (0, 1)]

    def precision_and_pull(self) -> tuple[sparse.csr_array, Array]:
        """The precision, and its product with the mean."""
        problem, mesh = self.problem, self.problem.mesh
        pulls = [self._to_bare_rock(), self._into_range(), self._out_of_pits(), self._to_mean()]
        diagonal = np.sum([own for own, _ in pulls], axis=0) + (LOOSEST * self.greatest) ** -2
        on_outcrops = problem.on_outcrops * float((OUTCROP_ERROR * self.greatest) ** -2)
        precision: sparse.csr_array = sparse.csr_array(sparse.diags_array(diagonal) + on_outcrops)
        slopes, bends = self.difference_weights
        slopes = slopes + mesh.outward / (RUNS_ON * self.greatest) ** 2
        for differences, weights in zip(mesh.differences, (slopes, bends), strict=True):
            precision += differences.T @ (sparse.diags_array(weights) @ differences)
        return precision, np.sum([own * target for own, target in pulls], axis=0)

    @cached_property
    def _bounded(self) -> Array:
        return self.problem.bounded(self.thickness)

    @cached_property
    def _unseen(self) -> Array:
        """From 0 at a station to 1 in a wide gap."""
        return self._beyond(GAP)

    def _beyond(self, gap: float) -> Array:
        problem = self.problem
        far = (problem.mesh.extended(problem.gaps) / (gap * problem.stations.span)) ** 4
        return np.asarray(far / (1 + far))

    def _shares(self, order: int) -> Array:
        """Each difference's variance, over their mean."""
        mesh, shown = self.problem.mesh, self.problem.shown
        squares = np.reshape(mesh.differences[order] @ self._bounded, (len(DIRECTIONS), -1)) ** 2
        if not (self.is_shaped and squares[:, shown].any()):
            return np.ones(squares.size)
        nearby = np.array([mesh.blurred(own, BLUR) for own in squares])
        nearby = (1 - ISOTROPY) * nearby + ISOTROPY * nearby.mean(axis=0)
        shares = nearby / nearby[:, shown].mean() + EVEN_SHARE[order] + self._unseen
        return np.asarray(shares.ravel() ** POWER[self.problem.settings.roughness])

    def _to_bare_rock(self) -> tuple[Array, Array | float]:
        """Like those that follow: the precision of a pull on each node, and where it leads."""
        mesh, least = self.problem.mesh, self.problem.depth_range[0]
        if not (self.problem.has_bare_rock or self.is_shaped):
            return np.zeros(mesh.size), least
        over = np.maximum(mesh.blurred(self.thickness, 0.7) - least, 0)
        # No station says that the margin is bare, so it is as free as the edge beside it.
        over = np.maximum(over, mesh.extended(over))
        over[self.thickness < least - BARE_DOUBT * self.greatest] = 0
        slack = 10 ** (1 - self.firmness)
        doubt = slack * BARE_DOUBT * self.greatest + (slack * over) ** 2 / self.thin
        doubt += self.greatest * self._unseen * (self.thickness > least - self.thin)
        return doubt**-2, least

    def _into_range(self) -> tuple[Array, Array | float]:
        most = self.problem.depth_range[1]
        return (self.thickness > most) / (BARE_DOUBT * self.greatest) ** 2, most

    def _to_mean(self) -> tuple[Array, Array | float]:
        """Unchecked, ever deeper fill where there is no station would stand in for a regional."""
        problem = self.problem
        mean = float(self._bounded[problem.shown].mean())
        cells = problem.mesh.inner.size
        return ~problem.shown * self._beyond(WIDE_GAP) / (
            cells * (IN_GAPS * problem.slab) ** 2
        ), mean

    def _out_of_pits(self) -> tuple[Array, Array | float]:
        mesh = self.problem.mesh
        around = median_filter(self._bounded[mesh.index], PIT_CELLS)
        level = mesh.flat(maximum_filter(around, PIT_CELLS + 2))
        is_pit = self.is_shaped & (self._bounded > level)
        return is_pit * (1 - self._unseen) / (PIT_DOUBT * (level + self.thin)) ** 2, level
