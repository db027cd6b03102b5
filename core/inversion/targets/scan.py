"""A matched filter: where, and how deep, one more sphere would explain the most.

A sphere with the anomaly s scores sᵀC⁻¹r / √(sᵀC⁻¹s) on the remainder r, which is a standard normal
number where there is nothing. A rough score, from the nearby stations alone, is worked out on a
grid at each depth, and the exact one only for the best of those.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ...base import Array
from ..bodies.model import Model
from ..noise import MAD_TO_SIGMA, Noise
from .covariance import Covariance, Series
from .coverage import Coverage, nodes_of
from .significance import threshold_at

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
# The noise counts as at least this share of the bodies' peak, which no simple body fits closer;
# and of the anomaly's range about a plane, which no regional does.
SHAPE_ERROR, REGIONAL_ERROR = 0.003, 1e-4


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


class Readings:
    """The anomaly `g` at a model's fitted stations, less the `plane` through it.

    The sums keep their digits if a large level or slope is taken off first.
    """

    def __init__(self, model: Model) -> None:
        model = model.under(model.background.smoothed())
        self.model, self.coverage = model, Coverage(model.stations)
        self.series = Series(model.background, self.coverage)
        self.scan = Scan(self.coverage)
        terms = self.series.rows[: model.background.free_terms] / model.background.weight
        self.plane = np.linalg.lstsq(terms.T, model.stations.g)[0]
        self.g = model.stations.g - self.plane @ terms

    @property
    def has_anomaly(self) -> bool:
        """False if the readings are a plane and no more, as they are for a planned survey."""
        return bool(np.ptp(self.g) > 1e-11 * self.model.scales.peak)

    def covariance(
        self, curves: Sequence[Array], slopes: Sequence[Array], last: Covariance | None = None
    ) -> Covariance:
        """Of what some bodies leave. Each has a curve, and rows of slopes for its parameters."""
        remainder, covariance = self.g - sum(curves), self._estimate(curves, slopes, last)
        self.scan.prepare(covariance)
        if (excess := self.scan.excess_scatter(remainder)) > 1:
            covariance = replace(covariance, noise=excess * covariance.noise)
            self.scan.prepare(covariance)
        return covariance

    def noise(self, covariance: Covariance) -> Noise:
        stated = self.model.background.stated_noise
        return stated if stated and stated.level == covariance.noise else Noise(covariance.noise)

    def cost(self, curves: Sequence[Array]) -> float:
        """Minus the log-probability of what some bodies leave, under its likeliest background."""
        return self._estimate(curves, [], None).cost

    def _estimate(
        self, curves: Sequence[Array], slopes: Sequence[Array], last: Covariance | None
    ) -> Covariance:
        stated, anomaly = self.model.background.stated_noise, sum(curves, 0 * self.g)
        floor = max(
            stated.level if stated else 0.0,
            SHAPE_ERROR * float(np.ptp(anomaly)),
            REGIONAL_ERROR * float(np.ptp(self.g)),
            1e-12 * self.model.scales.peak,
        )
        rows = np.vstack([np.zeros((0, self.g.size)), *slopes])
        return self.series.estimate(self.g - anomaly, rows, floor, last.spectrum if last else None)
