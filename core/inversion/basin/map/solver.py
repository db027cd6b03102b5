"""The likeliest floor under a map, with its regional, by Gauss–Newton steps.

Each step solves a linear model, and then moves the sizes of the roughness, the background and the
noise toward those that make the data likeliest (MacKay, 1992).

The first steps are on a coarse mesh, and find the background. If there is a regional their floor
is all but free, so that only bare rock and wells decide it. A smooth floor would hand it the ends
of a valley. The later steps hold that background, and find the floor on the fine mesh.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ....base import Array
from .background import BackgroundTerms, Coefficients
from .banded import BandedRoot
from .gaussian import LinearModel
from .mesh import Mesh
from .prior import BARE_DOUBT, FloorPrior
from .problem import MapProblem

# More steps than these gained nothing on invented basins.
COARSE_STEPS, FINE_STEPS = 8, 6
# The pull to bare rock firms up between these steps, while the regional is still finding its level.
FIRM_FROM, FIRM_BY = 1, 4
# Fill is hard to tell from none under this share of the greatest depth, or a slab of so many times
# the noise. Twice as much cost a tenth of the volume of basins with thin edges.
THIN, THIN_NOISES = 0.012, 1.5
# The first and second differences of the free floor, and the first guess at those of the fine one,
# over the thickness of a slab with the basin's anomaly.
FREE_ROUGHNESS, FIRST_ROUGHNESS = (3.0, 2.0), (1.0, 0.1)
# Within a cell, a floor may differ from the mesh's by this share of its change across the cell.
SUBCELL = 0.2
# Random readings, on which a roughness is averaged; and the most that a step multiplies a variance.
PROBES, MOST_CHANGE = 12, 5.0
# A patch loses weight once it is so many standard deviations off what the others predict.
OUTLIER = 4.0


@dataclass(frozen=True)
class Estimate:
    """What one step hands to the next. Variances are squares of lengths or of mGal."""

    thickness: Array  # at the nodes; it may stray a little outside the depth range
    factor: float  # on the stated contrast
    roughness: Array  # the mean variances of first and second differences
    backgrounds: Array  # the variance of each of the background's parts
    noise: float  # the variance at a station of average weight
    outlying: Array  # the variance that is added to each patch, since its neighbours contradict it
    steps: int = 0  # how many have been taken


class Solver:
    """What stays the same from step to step on one mesh. It may hold a background."""

    def __init__(self, problem: MapProblem, held: Coefficients | None = None) -> None:
        self.problem, self.held, self.terms = problem, held, BackgroundTerms.of(problem)
        self.is_free = held is None and problem.background.terms > 0
        self.random = np.random.default_rng(problem.settings.seed)
        self.readings = problem.pooling @ problem.less_known.g
        # What the patches' true anomalies add to `Forward.pooled`. It changes little.
        self.correction = np.zeros(self.readings.size)
        stated = problem.background.stated_noise
        self.least_noise = max(problem.noise_floor, stated.level if stated else 0) ** 2

    def first(self) -> Estimate:
        problem = self.problem
        return Estimate(
            thickness=np.full(problem.mesh.size, 0.5 * problem.slab),
            factor=1.0,
            roughness=(problem.slab * np.array(FREE_ROUGHNESS if self.is_free else FIRST_ROUGHNESS))
            ** 2,
            backgrounds=self.terms.sizes[0],
            noise=max(self.least_noise, problem.rough_noise**2),
            outlying=np.zeros(self.readings.size),
        )

    def refined(self, estimate: Estimate, coarse: Mesh) -> Estimate:
        """An estimate from a coarser mesh, on this one."""
        problem = self.problem
        return replace(
            estimate,
            thickness=coarse.interpolation(*problem.mesh.nodes) @ estimate.thickness,
            roughness=(problem.slab * np.array(FIRST_ROUGHNESS)) ** 2,
            outlying=np.zeros(self.readings.size),
        )

    def correct(self, estimate: Estimate) -> None:
        problem = self.problem
        if self.readings.size < len(problem.stations):
            at = problem.fill.scaled(estimate.factor), problem.bounded(estimate.thickness)
            exact = problem.pooling @ problem.forward.anomaly(*at)
            self.correction = exact - problem.forward.pooled(*at)


class Step:
    """The linear model about an estimate, and its solution from gravity and outcrops alone."""

    def __init__(self, solver: Solver, estimate: Estimate) -> None:
        self.solver, self.estimate, problem = solver, estimate, solver.problem
        self.problem, fill = problem, problem.fill.scaled(estimate.factor)
        self.about = problem.bounded(estimate.thickness)
        self.greatest = max(float(self.about[problem.shown].max()), 0.3 * problem.slab)
        unseen = THIN_NOISES * fill.slab_thickness(np.sqrt(estimate.noise))
        # Thinner fill than this is hard to tell from none.
        self.thin = float(np.clip(unseen, THIN * self.greatest, 0.1 * self.greatest))
        self.anomaly = problem.forward.pooled(fill, self.about) + solver.correction
        self.slopes = problem.forward.derivatives(fill, self.about)

        firmness = float(np.clip((estimate.steps - FIRM_FROM) / (FIRM_BY - FIRM_FROM), 0, 1))
        firmness *= problem.has_bare_rock
        sizes = self.greatest, self.thin, estimate.roughness
        is_fine = solver.held is not None
        self.prior = FloorPrior(problem, estimate.thickness, *sizes, firmness, is_fine)
        precision, pull = self.prior.precision_and_pull()
        root = BandedRoot(precision, problem.mesh.bandwidth)
        prior_mean = root.solve_transposed(root.solve(pull))
        self.background = solver.held or solver.terms.prior(estimate.backgrounds)
        problem.tick()

        terms = solver.terms.columns
        self.model = LinearModel(
            self.slopes, root, terms @ self.background.root, self._variances(), is_fine
        )
        self.readings = solver.readings - terms @ self.background.mean - self.anomaly
        self.readings += self._change(self.about - prior_mean)
        self.weights = self.model.weights(self.readings)
        floor, coefficients = self.split(self.model.unknowns(self.weights))
        self.thickness, self.coefficients = prior_mean + floor, self.background.mean + coefficients

    def split(self, unknowns: Array) -> tuple[Array, Array]:
        """What these unknowns of the model add to the floor, and to the coefficients."""
        floor, terms = self.model.split(unknowns)
        return floor, self.background.root @ terms

    def less_background(self, coefficients: Array) -> Array:
        """The model's readings, had these coefficients been taken off in place of their mean."""
        change = self.solver.terms.columns @ (coefficients - self.background.mean)
        return np.asarray(self.readings - change)

    def solved_background(self) -> Coefficients:
        variances, modes = np.linalg.eigh(self.model.background_covariance())
        root = self.background.root @ (modes * np.sqrt(np.maximum(variances, 0)))
        return Coefficients(self.coefficients, root)

    def without_film(self, thickness: Array) -> Array:
        """With no fill at all where the prior has drawn it to almost none."""
        least = self.problem.depth_range[0]
        return np.where(thickness < least + BARE_DOUBT * self.greatest, least, thickness)

    @cached_property
    def per_contrast(self) -> tuple[Array, Array]:
        """How the floor and the coefficients change with the logarithm of the contrast.

        The floor thins in proportion, and gravity corrects that. It gives no evidence of the
        contrast itself, since that would rest on the prior alone.
        """
        left = self._change(self.about) - self.anomaly
        floor, coefficients = self.split(self.model.unknowns(self.model.weights(left)))
        return floor - self.about, coefficients

    def revised(self, coefficients: Array) -> Estimate:
        """Each variance times what the data make of its part, over what they would on average.

        `coefficients` are the background's, once the wells have corrected it.
        """
        estimate, precisions = self.estimate, self.model.precisions
        weights = self.weights
        if self.model.held:
            weights = self.model.weights(self.less_background(coefficients))
        share = self.problem.patch_variances
        noise = estimate.noise * float(_limited(share @ weights**2, share @ precisions))
        if self.solver.is_free and estimate.steps < FIRM_BY:
            noise = estimate.noise  # Until bare rock is firm, a free floor could fit any noise.
        # Each patch against what the others predict for it.
        gaps, doubts = weights / precisions, 1 / precisions - estimate.outlying
        return replace(
            estimate,
            roughness=estimate.roughness if self.solver.is_free else self._roughness(weights),
            backgrounds=self._backgrounds() if self.solver.is_free else estimate.backgrounds,
            noise=max(noise, self.solver.least_noise),
            outlying=np.maximum((gaps / OUTLIER) ** 2 - doubts, 0),
            steps=estimate.steps + 1,
        )

    def _change(self, thickness: Array) -> Array:
        """In the patches' anomalies, to first order."""
        return (self.slopes @ thickness.astype(np.float32)).astype(float)

    def _variances(self) -> Array:
        """Of the patches: their noise, and the anomaly of what a steep floor does within a cell."""
        within = (SUBCELL * self.problem.mesh.steepness(self.about)).astype(np.float32) ** 2
        noise = self.estimate.noise * self.problem.patch_variances + self.estimate.outlying
        return np.asarray(noise + np.einsum("ij,ij,j->i", self.slopes, self.slopes, within))

    def _roughness(self, weights: Array) -> Array:
        model = self.model
        typical = model.whitening.T @ self.solver.random.standard_normal(
            (self.weights.size, PROBES)
        )
        floors = model.root.solve_transposed(model.design @ np.column_stack([weights, typical]))
        orders = zip(self.problem.mesh.differences, self.prior.difference_weights, strict=True)
        sums = np.array([own @ (differences @ floors) ** 2 for differences, own in orders])
        return self.estimate.roughness * _limited(sums[:, 0], sums[:, 1:].mean(axis=1))

    def _backgrounds(self) -> Array:
        terms = self.solver.terms
        pulls, whitened = self.weights @ terms.columns, self.model.whitening @ terms.columns
        usual = np.tensordot(terms.parts, whitened.T @ whitened)
        variances = self.estimate.backgrounds * _limited(terms.parts @ pulls @ pulls, usual)
        return np.asarray(np.clip(variances, *terms.sizes[1:]))


def _limited(found: Array, usual: Array) -> Array:
    return np.asarray(np.clip(found / (usual + 1e-300), 1 / MOST_CHANGE, MOST_CHANGE))
