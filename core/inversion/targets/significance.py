"""How far bodies stand out: the covariance that they leave, and what each lowers χ² by."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...base import Array
from .. import smooth
from ..bodies.model import Model
from .covariance import Covariance, Series
from .coverage import Coverage
from .scan import Scan

# The noise counts as at least this share of the bodies' peak, which no simple body fits closer;
# and of the anomaly's range about a plane, which no regional does.
SHAPE_ERROR, REGIONAL_ERROR = 0.003, 1e-4
# Two anomalies overlap if they correlate this much, as spheres do that lie six depths apart.
OVERLAP = 0.03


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
        stated, anomaly = self.model.background.stated_noise, sum(curves, 0 * self.g)
        floor = max(
            stated.level if stated else 0.0,
            SHAPE_ERROR * float(np.ptp(anomaly)),
            REGIONAL_ERROR * float(np.ptp(self.g)),
            1e-12 * self.model.scales.peak,
        )
        rows, remainder = np.vstack([np.zeros((0, self.g.size)), *slopes]), self.g - anomaly
        covariance = self.series.estimate(remainder, rows, floor, last.spectrum if last else None)
        self.scan.prepare(covariance)
        if (excess := self.scan.excess_scatter(remainder)) > 1:
            covariance = replace(covariance, noise=excess * covariance.noise)
            self.scan.prepare(covariance)
        return covariance


def significances(
    covariance: Covariance, remainder: Array, curves: Sequence[Array], slopes: Sequence[Array]
) -> Array:
    """The root of what each body lowers χ² by, when its neighbours may make up for it."""
    left, gains = covariance.whiten(remainder), []
    whitened = [covariance.whiten(rows) for rows in slopes]
    for index, curve in enumerate(map(covariance.whiten, curves)):
        others = freedom_beside(index, curves, whitened)
        curve -= others @ (others.T @ curve)
        gains.append(curve @ (curve + 2 * left))
    return np.sqrt(np.maximum(gains, 0))


def freedom_beside(index: int, curves: Sequence[Array], slopes: Sequence[Array]) -> Array:
    """Orthonormal columns that span the `slopes` of the bodies whose curves overlap this one's."""
    own = curves[index] / (np.linalg.norm(curves[index]) + 1e-300)
    near = [
        rows
        for other, (curve, rows) in enumerate(zip(curves, slopes, strict=True))
        if other != index and abs(curve @ own) > OVERLAP * np.linalg.norm(curve)
    ]
    return smooth.span_of(np.vstack([slopes[index][:0], *near]).T)
