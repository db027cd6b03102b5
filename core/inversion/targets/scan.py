"""A matched filter: where, and how deep, one more sphere would explain the most.

A sphere with the anomaly s scores sᵀC⁻¹r / √(sᵀC⁻¹s) on the remainder r, which is a standard normal
number where there is nothing. A rough score, from the nearby stations alone, is worked out on a
grid at each depth, and the exact one only for the best of those.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...base import Array
from ..noise import MAD_TO_SIGMA
from .covariance import Covariance
from .coverage import Coverage, nodes_of

# The first depth in station spacings, the ratio of each to the last, and the nodes' step in depths.
# A sphere between the nodes keeps about nine tenths of its score.
FIRST_DEPTH, DEPTH_RATIO, STEP = 0.75, 1.5, 0.65
SUPPORT = 2.5  # the rough score uses the stations within this many depths
SIMULATIONS = 48  # empty surveys, which give the rough scores' scatter to a tenth
SHORTLIST = 32
# A sphere is not tried where the targets already make this many times its peak. It would only
# mend their shapes.
OVERSHADOWED = 5.0
FEWEST_NODES = 200  # at one depth, for their scatter to be measured
# A target must lower χ² by 2·ln(stations) and this much more, since more stations give chance more
# places. It is meant to let about one empty survey in fifty give a target.
BASE_GAIN = 5.5
# A survey holds few undulations as broad as a deep target's anomaly, so their size is poorly known,
# and one hollow passes for a body. The gain doubles at this share of the survey's side, and grows
# at most so many times. Without this, one invented site in four had a deep false target.
BROAD, MOST_FOR_BROAD = 0.17, 3.5
# A body no deeper than the stations' spacing can be shaped to the noise of two or three readings,
# which reached 5 standard deviations on invented empty sites. It must gain this much more, and the
# excess fades out by one and a half spacings.
SHALLOW_GAIN = 11.0


def threshold_at(coverage: Coverage, depths: ArrayLike) -> Array:
    """The score that makes a target. With few stations, it allows for an uncertain noise."""
    count = len(coverage.places)
    gain = 2 * np.log(count) + BASE_GAIN
    broad = np.minimum(1 + np.divide(depths, BROAD * coverage.side) ** 3, MOST_FOR_BROAD)
    return np.asarray(np.sqrt(gain * (broad + gain / (2 * count))))


def threshold_to_keep(coverage: Coverage, depths: ArrayLike) -> Array:
    """As `threshold_at`, for a body whose depth is settled. A trial may yet move deeper."""
    shallow = np.clip(3 - 2 * np.divide(depths, coverage.spacing), 0, 1)
    return np.asarray(np.sqrt(threshold_at(coverage, depths) ** 2 + SHALLOW_GAIN * shallow))


class Candidate(NamedTuple):
    score: float
    threshold: float
    place: Array
    depth: float
    amplitude: float


class Scan:
    def __init__(self, coverage: Coverage) -> None:
        from scipy.sparse import vstack

        self._coverage = coverage
        count = np.log(coverage.deepest / (FIRST_DEPTH * coverage.spacing)) / np.log(DEPTH_RATIO)
        depths = np.geomspace(FIRST_DEPTH * coverage.spacing, coverage.deepest, int(count) + 2)
        levels = [self._level(depth) for depth in depths]
        self._places = np.vstack([places for places, _ in levels])
        self._depths = np.repeat(depths, [len(places) for places, _ in levels])
        self._templates = vstack([templates for _, templates in levels], format="csr")
        self._thresholds = threshold_at(coverage, self._depths)
        self._nearest = coverage.tree.query(self._places)[1]

    def _level(self, depth: float) -> tuple[Array, Any]:
        from scipy.sparse import csr_array
        from scipy.spatial import KDTree

        coverage = self._coverage
        places = nodes_of(coverage.axes(STEP * depth))
        places = places[coverage.tree.query(places)[0] < 1.2 * depth]
        pairs = KDTree(places).sparse_distance_matrix(
            coverage.tree, SUPPORT * depth, output_type="ndarray"
        )
        rows, columns = pairs["i"].astype(np.int32), pairs["j"].astype(np.int32)
        down = np.maximum(
            1 + (coverage.ground(places)[rows] + coverage.heights[columns]) / depth, 0
        )
        shape = down * ((pairs["v"] / depth) ** 2 + down**2 + 1e-4) ** -1.5
        shape -= (SUPPORT**2 + 1) ** -1.5
        size = len(places), len(coverage.places)
        return places, csr_array((shape.astype(np.float32), (rows, columns)), size)

    def prepare(self, covariance: Covariance) -> None:
        """Measure the scatter of the rough scores under this covariance."""
        self._covariance = covariance
        empty = covariance.simulate(SIMULATIONS, np.random.default_rng(0))
        filtered = (covariance.precision(empty) * covariance.noise).astype(np.float32)
        squares = sum((self._templates @ one) ** 2 for one in filtered)
        self._scatter = np.sqrt(squares / SIMULATIONS) + 1e-30

    def excess_scatter(self, remainder: Array) -> float:
        """How many times more the scores scatter than the covariance allows; at least 1.

        This catches what it cannot describe, such as steps between lines or gridded values.
        """
        scores, excess = np.abs(self._rough(self._covariance.precision(remainder))), 1.0
        for depth in np.unique(self._depths):
            if (own := scores[self._depths == depth]).size >= FEWEST_NODES:
                # Chance alone accounts for what is taken off here.
                allowance = 0.08 + 4 / np.sqrt(own.size)
                excess = max(excess, MAD_TO_SIGMA * float(np.median(own)) - allowance)
        return excess

    def best(self, remainder: Array, sign: float, modelled: Array, strict: bool) -> Candidate:
        """Among spheres of this sign, where the targets so far have the anomaly `modelled`.

        If `strict`, they are ranked by score over threshold, and otherwise by score.
        """
        scale = self._thresholds if strict else np.ones(self._depths.size)
        filtered = self._covariance.precision(remainder)
        rough = sign * self._rough(filtered)
        # By least squares, with the rough template's peak of about 1.
        peaks = rough / self._scatter * self._covariance.noise
        rough[OVERSHADOWED * peaks < np.abs(modelled[self._nearest])] = -np.inf
        nodes = np.argsort(-rough / scale, kind="stable")[:SHORTLIST]
        curves = self._coverage.point_masses(self._places[nodes], self._depths[nodes])
        sizes = np.sqrt(self._covariance.squares(curves))
        scores = np.where(np.isfinite(rough[nodes]), sign * curves @ filtered / sizes, 0)
        best = (scores / scale[nodes]).argmax()
        node, score = nodes[best], float(scores[best])
        sphere = self._places[node], self._depths[node], sign * score / sizes[best]
        return Candidate(score, self._thresholds[node], *sphere)

    def _rough(self, filtered: Array) -> Array:
        scaled = (filtered * self._covariance.noise).astype(np.float32)
        return np.asarray(self._templates @ scaled / self._scatter, dtype=np.float64)
