"""The smooth regional under a basin.

A free floor can imitate any smooth curve, so the regional is known only from where there is no
fill, and from wells. The model here is a coarse, very free floor between two margins, with bare
basement outside them. Given the margins and the regional's size, all else is Gaussian. Each of
those takes every value on a grid, and regionals that would need negative fill are then dropped.
The floor itself is solved under the mean of those that are left, and its band takes their spread.
It does not inform the regional in turn, since its prior would hand over all that is smooth.

The tuned numbers were chosen on invented basins and backgrounds, other than those that
docs/validation.md measures.
"""

from dataclasses import dataclass, replace

import numpy as np

from ...base import Array
from ...bodies import Sites
from .. import smooth
from ..noise import FLOOR_ERROR
from .density import WELL_ERROR, interpolation
from .problem import Problem, place_nodes
from .smoothing import MOST_STATIONS

# Enough for a regional: nodes, averages of runs of stations, draws, and linearisations.
NODES, READINGS, DRAWS, ROUNDS = 41, 50, 1000, 3
# How many nodes at an end may be bare. The prior peaks at the second number, an eighth of the line.
BARE, LIKELIEST_BARE = np.array([0, 1, 2, 3, 4, 6, 8, 11, 15, 20]), 5
# The chance that the line was laid from one edge of the fill to the other, with one bare node at
# each end. Margins that are drawn apart all but rule that out. At 0.1, a regional that sags
# under a narrower basin is taken for fill.
EDGE_TO_EDGE = 0.02
# The chance that the fill runs on past an end that is no anchor, by the setting `ends`.
RUNS_ON = {"auto": 0.01, "closed": 0.01, "open": 0.5}
# In units of the slab that gives the anomaly: the floor's mean, and the standard deviations of a
# smooth and a rough field on it, each with its reach as a share of the profile.
MEAN, SWELL, ROUGH = 1.0, (1.5, 0.25), (0.6, 0.2)
# How far from negative the fill must be, in the same unit.
NEGATIVE_FILL = 0.05
# As shares of the anomaly: the sizes that are tried for the regional's curvature and for the
# overburden, and what the coarse floor may miss at a station over fill.
CURVED, UNEVEN, COARSENESS = np.array([0.04, 0.1, 0.25, 0.6]), np.array([0.025, 0.07]), 0.03
# The prior probability that there is no curvature, and no overburden.
ABSENT = (0.3, 0.7)
# The power on the floor's Occam factor. At 1 a narrow basin is so much likelier that the regional
# takes the gentle part of a real one; at 0 no stretch is ever recognised as bare.
OCCAM = 0.3
# The spread of the draws is widened by this, for what so coarse a model leaves out.
WIDENING = 1.4
# The regional's doubt from this degree of its series on counts as noise for the floor. A deep
# floor can follow an error so narrow only by swinging wildly.
FINE_DEGREE = 8


@dataclass(frozen=True)
class SmoothRegional:
    """Its mean coefficients, and draws of how they and the fill's thickness may differ."""

    mean: Array
    changes: Array  # (draws, terms)
    nodes: Array
    thickening: Array  # (draws, nodes)
    fine_doubt: float  # the RMS in mGal of the changes from `FINE_DEGREE` on

    def draw(self, x: Array, count: int) -> tuple[Array, Array]:
        """So many rows of `changes`, and of the `thickening` at `x`."""
        rows = np.arange(count) % DRAWS
        return self.changes[rows], self.thickening[rows] @ interpolation(self.nodes, x)


def estimate_regional(
    first: Problem, random: np.random.Generator, edge_to_edge: float = EDGE_TO_EDGE
) -> SmoothRegional:
    """From a problem with a straight regional. All its wells are taken to be right."""
    model = _CoarseBasin(first.thinned(MOST_STATIONS), edge_to_edge)
    problem = model.problem
    share = np.sign(problem.fill.surface) * problem.observed / model.size
    thickness = model.depth * np.interp(problem.nodes, problem.stations.x, share)
    for _ in range(ROUNDS):
        thickness = np.clip(thickness, 0, 8 * model.depth)
        problem.show(problem, problem.surface + thickness)
        weights, regionals, floors = model.draw(thickness, random)
        thickness = weights @ floors
    mean, rows = weights @ regionals, random.choice(DRAWS, DRAWS, p=weights)
    changes, thickening = WIDENING * (regionals[rows] - mean), WIDENING * (floors[rows] - thickness)
    fine = problem.background.basis(problem.background.at)[:, FINE_DEGREE:]
    fine_doubt = float(np.std(changes[:, FINE_DEGREE:] @ fine.T))
    return SmoothRegional(first.regional + mean, changes, problem.nodes, thickening, fine_doubt)


class _CoarseBasin:
    """Its data are the readings and then the wells, each scaled to have noise of unit variance."""

    def __init__(self, problem: Problem, edge_to_edge: float) -> None:
        settings, stations = problem.settings, problem.stations
        nodes = place_nodes(stations, NODES, settings)
        problem = replace(
            problem, nodes=nodes, ends="closed" if settings.ends == "closed" else "open"
        )
        self.problem, background, count = problem, problem.background, len(stations)
        self.size = max(float(np.ptp(problem.observed)), problem.rough_noise, 1e-9)
        self.depth = problem.fill.slab_thickness(self.size)
        self.noise = float(np.hypot(problem.rough_noise, 2 * FLOOR_ERROR * self.size))

        runs = np.arange(count) * min(READINGS, count) // count
        pooling = (runs == np.unique(runs)[:, None]) * background.weight**2
        self.pooling = pooling / np.sqrt(pooling.sum(axis=1, keepdims=True)) / self.noise
        met = [(well.x, well.depth) for well in settings.wells if not well.minimum]
        x, depths = np.reshape(met, (-1, 2)).T
        # A wrong contrast scales the depths of all the wells alike.
        shared = depths * settings.density_error / problem.fill.surface
        own = 2 * np.hypot(WELL_ERROR[0] * depths, WELL_ERROR[1] * self.depth)
        whitening = np.linalg.inv(np.linalg.cholesky(np.diag(own**2) + np.outer(shared, shared)))
        self.at_wells, self.drilled = whitening @ interpolation(nodes, x).T, whitening @ depths
        self.basis = np.pad(self.pooling @ background.basis(background.at), ((0, x.size), (0, 0)))

        self.filled, self.margin_odds = self._margins(edge_to_edge)
        over_fill = self.filled @ interpolation(nodes, stations.x) @ self.pooling.T
        self.variances = 1 + np.pad(COARSENESS * self.size * over_fill, ((0, 0), (0, x.size))) ** 2
        apart = np.abs(nodes[:, None] - nodes) / stations.span
        swell = SWELL[0] ** 2 * np.exp(-0.5 * (apart / SWELL[1]) ** 2)
        self.floor = self.depth**2 * (swell + ROUGH[0] ** 2 * np.exp(-apart / ROUGH[1]))
        self.factors, self.size_odds = self._regionals()

    def _margins(self, edge_to_edge: float) -> tuple[Array, Array]:
        """For each pair of margins: 1 at the nodes that may have fill, and its log-probability."""
        problem, index = self.problem, np.arange(self.problem.nodes.size)
        free, runs_on = problem.bounds[1] > problem.surface, RUNS_ON[problem.settings.ends]
        chances = np.diff(BARE) * BARE[1:] ** 2 * np.exp(-2 * BARE[1:] / LIKELIEST_BARE)
        chances = np.append(runs_on, (1 - runs_on) * chances / chances.sum())
        left, right = np.meshgrid(BARE, BARE, indexing="ij")
        chances = (1 - edge_to_edge) * np.outer(chances, chances)
        chances[1, 1] += edge_to_edge
        possible = left + right <= index.size - 5
        if problem.settings.ends == "open":
            possible &= left * right == 0
        for end in problem.anchors.ends:
            possible &= (left if end == problem.nodes[0] else right) > 0
        # Fill at both ends leaves the level unknown, unless a mark or a well gives it.
        possible[0, 0] = not free.all() or self.drilled.size > 0
        filled = free & (index >= left[possible, None]) & (index[::-1] >= right[possible, None])
        return filled.astype(float), np.log(chances[possible])

    def _regionals(self) -> tuple[Array, Array]:
        """For each pair of sizes: the root of the terms' covariance, and its log-probability.

        The overburden counts as part of the regional, or the floor would follow its hummocks.
        """
        problem, background = self.problem, self.problem.background
        spectra = np.pad(smooth.regional_spectra(1, background.stiffness), ((0, 0), (2, 0)))
        curved = [0 * spectra[0], *(size**2 * own for size in CURVED for own in spectra)]
        x = np.linspace(problem.nodes[0], problem.nodes[-1], 101)
        to_series = np.linalg.pinv(background.basis(Sites(x)))
        reach = smooth.RUGGED_REACH * background.stiffness * background.span
        overburden = to_series @ np.exp(-np.abs(x[:, None] - x) / reach) @ to_series.T
        uneven = [size**2 * overburden for size in (0, *UNEVEN)]
        # The plane is all but free, and the other terms are never quite absent.
        plane = np.where(np.arange(background.terms) < background.free_terms, 100, 1e-12)
        covariances = [np.diag(plane + one) + other for one in curved for other in uneven]
        chances = [
            np.append(absent, np.full(len(each) - 1, (1 - absent) / (len(each) - 1)))
            for each, absent in zip((curved, uneven), ABSENT, strict=True)
        ]
        return self.size * np.linalg.cholesky(covariances), np.log(np.outer(*chances)).ravel()

    def draw(self, thickness: Array, random: np.random.Generator) -> tuple[Array, Array, Array]:
        """Weights, regionals and their mean floors, with the anomaly linear about `thickness`."""
        problem, mean = self.problem, MEAN * self.depth
        anomaly, slopes = problem.forward.linearised(problem.surface + thickness)
        readings = self.pooling @ (problem.observed - anomaly + slopes @ thickness)
        # The first axis runs over the pairs of margins. The floor is integrated out.
        design = np.vstack([self.pooling @ slopes, self.at_wells]) * self.filled[:, None]
        data = np.append(readings, self.drilled) - mean * design.sum(axis=2)
        gain = design @ self.floor
        root = np.linalg.cholesky(
            gain @ design.mT + self.variances[:, None] * np.eye(data.shape[1])
        )
        whitening = np.linalg.inv(root)
        basis, data, gain = whitening @ self.basis, _times(whitening, data), whitening @ gain
        odds = self.margin_odds - np.vecdot(data, data) / 2 - OCCAM * _log_determinant(root)
        # The second axis runs over the sizes. With the data as a last row, the root holds them too.
        terms = basis.shape[2]
        joined = np.zeros((*odds.shape, len(self.factors), terms + 1, terms + 1))
        joined[..., :-1, :-1] = self.factors.mT @ (basis.mT @ basis)[:, None] @ self.factors
        joined[..., -1, :-1] = _times(self.factors.mT, _times(basis.mT, data)[:, None])
        root = np.linalg.cholesky(joined + np.diag([*[1] * terms, 1e300]))
        pull, root = root[..., -1, :-1], root[..., :-1, :-1]
        odds = odds[:, None] + self.size_odds + np.vecdot(pull, pull) / 2 - _log_determinant(root)
        # Half of the odds choose the draws and half weigh them, so that there are draws to fall
        # back on where the likeliest need negative fill.
        half = np.exp((odds - odds.max()) / 2)
        chosen = random.choice(half.size, DRAWS, p=half.ravel() / half.sum())
        margins, sizes = np.unravel_index(chosen, half.shape)
        normal = pull[margins, sizes] + random.standard_normal((DRAWS, terms))
        regionals = (
            self.factors[sizes] @ np.linalg.solve(root[margins, sizes].mT, normal[..., None])
        )[..., 0]
        left = data[margins] - _times(basis[margins], regionals)
        floors = (mean + _times(gain[margins].mT, left)) * self.filled[margins]
        # Over three nodes, since a fitted floor rings beside a fault.
        least = (floors[:, :-2] + floors[:, 1:-1] + floors[:, 2:]).min(axis=1) / 3
        for well in (well for well in problem.settings.wells if well.minimum):
            node = np.abs(problem.nodes - well.x).argmin()
            least = np.minimum(least, floors[:, node] - well.depth)
        negative = np.minimum(least, 0) / (NEGATIVE_FILL * self.depth)
        logs = np.log(half[margins, sizes]) - negative**2 / 2
        weights = np.exp(logs - logs.max())
        return weights / weights.sum(), regionals, floors


def _times(matrices: Array, vectors: Array) -> Array:
    return (matrices @ vectors[..., None])[..., 0]


def _log_determinant(root: Array) -> Array:
    return np.asarray(np.log(np.diagonal(root, axis1=-2, axis2=-1)).sum(axis=-1))
