"""The likeliest floor under a map, with its regional and contrast, by Gauss–Newton steps.

Each step solves a linear model whose prior is Gaussian, and then revises that prior:

- The floor's slopes and curvatures may be large where, and in the direction that, they were large
  before. So a fault stays sharp, and the floor beside it does not ring.
- Thin fill is drawn to zero, and thick fill is left free. So bare rock stays bare, and holds the
  regional.
- The sizes of the roughness, the regional and the noise move toward those that make the data
  likeliest (MacKay, 1992).
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from ....base import Array
from ... import smooth
from ..density import (
    Fill,
)
from .banded import BandedRoot
from .gaussian import LinearModel
from .mesh import DIRECTIONS
from .problem import MapProblem

STEPS = 14
BLUR, EVEN_SHARE, ISOTROPY = 1.0, (0.03, 0.1), 0.2
BARE_FROM, BARE_BY = 2, 9
THIN, BARE_DOUBT, THIN_NOISES = 0.025, 0.005, 2.0
FIRST_ROUGHNESS = (100.0, 200.0)
FIRST_CURVED, LEAST_CURVED, FIRST_UNEVEN = 0.05, 0.01, 0.005
PROBES = 12
MOST_CHANGE = 5.0
OUTLIER = 4.0
OUTCROP_ERROR = 0.005
MOMENTUM = 0.0


@dataclass(frozen=True)
class Estimate:
    """What one step hands to the next. Variances are squares of lengths or of mGal."""

    thickness: Array  # at the nodes; it may stray a little outside the depth range
    factor: float  # on the stated contrast
    roughness: Array  # the mean variances of first and second differences
    backgrounds: Array  # the variance of each of the background's parts
    noise: float  # the variance at a station of average weight
    outlying: Array  # the variance that is added to each patch, since its neighbours contradict it
    step: int = 0


class Solver:
    """What stays the same from step to step."""

    def __init__(self, problem: MapProblem) -> None:
        self.problem, mesh = problem, problem.mesh
        self.random = np.random.default_rng(problem.settings.seed)
        self.differences = [mesh.differences(order) for order in (1, 2)]
        self.terms, self.spectra = _background_terms(problem)
        g = problem.pooling @ problem.less_known.g
        free = self.terms[:, : problem.background.free_terms]
        # The terms with no prior are solved as changes to these.
        first = np.linalg.lstsq(free, g)[0]
        self.first_coefficients = np.pad(first, (0, self.terms.shape[1] - first.size))
        self.readings = g - free @ first
        # What the patches' true anomalies add to `Forward.pooled`. It changes little.
        self.correction = np.zeros(g.size)
        at_outcrops = mesh.interpolation(*problem.outcrop_points)
        self.outcrops = sparse.csr_array(
            at_outcrops.T @ at_outcrops + sparse.diags_array(1.0 * problem.bare)
        )
        stated = problem.background.stated_noise
        self.least_noise = max(problem.noise_floor, stated.level if stated else 0) ** 2

    def first(self) -> Estimate:
        problem = self.problem
        cells = np.sqrt(problem.mesh.inner.size)
        curved = [FIRST_CURVED] * len(smooth.SOURCE_DEPTHS) + [FIRST_UNEVEN] * 2
        return Estimate(
            thickness=np.full(problem.mesh.size, 0.2 * problem.slab),
            factor=1.0,
            roughness=(problem.slab * np.array(FIRST_ROUGHNESS) / [cells, cells**2]) ** 2,
            backgrounds=(problem.size * np.array(curved[: len(self.spectra)])) ** 2,
            noise=max(self.least_noise, (0.03 * problem.size) ** 2),
            outlying=np.zeros(self.readings.size),
        )

    def correct(self, estimate: Estimate) -> None:
        problem = self.problem
        if self.readings.size < len(problem.stations):
            at = problem.fill.scaled(estimate.factor), self.bounded(estimate.thickness)
            exact = problem.pooling @ problem.forward.anomaly(*at)
            self.correction = exact - problem.forward.pooled(*at)

    def bounded(self, thickness: Array) -> Array:
        return np.asarray(np.clip(thickness, *self.problem.depth_range))


def _background_terms(problem: MapProblem) -> tuple[Array, Array]:
    """A column for each term at the patches, and a row of their variances for each part.

    A smooth background's parts are regionals from sources at several depths, and overburden.
    """
    background = problem.background
    terms = problem.pooling @ background.basis(background.at)
    if not background.is_smooth:
        return terms, np.zeros((0, terms.shape[1]))
    uneven = problem.pooling @ smooth.overburden_basis(background.coordinates(background.at))
    curved = smooth.regional_spectra(2, background.stiffness)
    spectra = [
        np.pad(curved, ((0, 0), (background.free_terms, uneven.shape[1]))),
        np.pad(smooth.overburden_spectra(2), ((0, 0), (background.terms, 0))),
    ]
    return np.hstack([terms, uneven]), np.vstack(spectra)


class Step:
    """The linear model about an estimate, and its solution."""

    def __init__(self, solver: Solver, estimate: Estimate) -> None:
        self.solver, self.estimate, problem = solver, estimate, solver.problem
        self.fill: Fill = problem.fill.scaled(estimate.factor)
        self.about = solver.bounded(estimate.thickness)
        self.greatest = max(float(self.about[problem.shown].max()), 0.3 * problem.slab)
        self.anomaly = problem.forward.pooled(self.fill, self.about) + solver.correction
        self.slopes = problem.forward.derivatives(self.fill, self.about)
        self.difference_weights = [self._difference_weights(order) for order in (0, 1)]
        pull, target = self._pull()
        precision = solver.outcrops / (OUTCROP_ERROR * self.greatest) ** 2 + sparse.diags_array(
            pull
        )
        for differences, weights in zip(solver.differences, self.difference_weights, strict=True):
            precision += differences.T @ (sparse.diags_array(weights) @ differences)
        root = BandedRoot(precision, problem.mesh.bandwidth)
        self.prior_mean = root.solve_transposed(root.solve(pull * target))
        free = np.arange(solver.terms.shape[1]) < problem.background.free_terms
        self.sizes = np.sqrt(
            estimate.backgrounds @ solver.spectra + free * (10 * problem.size) ** 2
        )
        variances = estimate.noise * problem.patch_variances + estimate.outlying
        problem.tick()
        self.model = LinearModel(self.slopes, root, solver.terms * self.sizes, variances)
        self.readings = solver.readings - self.anomaly + self.change(self.about - self.prior_mean)
        self.weights = self.model.weights(self.readings)
        self.unknowns = self.model.unknowns(self.weights)
        floor, terms = self.model.split(self.unknowns)
        # From gravity and the outcrops alone, at the contrast that the step began with.
        self.thickness = self.prior_mean + floor
        self.coefficients = solver.first_coefficients + self.sizes * terms

    def change(self, thickness: Array) -> Array:
        """In the patches' anomalies, to first order."""
        return (self.slopes @ thickness.astype(np.float32)).astype(float)

    def _difference_weights(self, order: int) -> Array:
        """One over the variance of each difference, which follows its size nearby."""
        problem, differences = self.solver.problem, self.solver.differences[order]
        variance = self.estimate.roughness[order]
        squares = np.reshape(differences @ self.about, (len(DIRECTIONS), -1)) ** 2
        if not squares[:, problem.shown].any():
            return np.full(squares.size, 1 / variance)
        nearby = np.array([problem.mesh.blurred(own, BLUR) for own in squares])
        nearby = (1 - ISOTROPY) * nearby + ISOTROPY * nearby.mean(axis=0)
        shares = nearby.ravel() / nearby[:, problem.shown].mean() + EVEN_SHARE[order]
        return np.asarray(1 / (variance * shares))

    @cached_property
    def thin(self) -> float:
        """The thickness under which fill is hard to tell from none."""
        unseen = THIN_NOISES * self.fill.slab_thickness(np.sqrt(self.estimate.noise))
        return float(np.clip(unseen, THIN * self.greatest, 0.1 * self.greatest))

    def _pull(self) -> tuple[Array, Array]:
        """The precision with which each node is drawn to an end of the depth range, and which."""
        problem, estimate = self.solver.problem, self.estimate
        least, most = problem.depth_range
        settled = np.clip((estimate.step - BARE_FROM) / (BARE_BY - BARE_FROM), 0, 1)
        thin = self.thin * 0.1 ** (1 - settled)
        over = np.maximum(problem.mesh.blurred(estimate.thickness, 0.7) - least, 0)
        doubt = BARE_DOUBT * self.greatest * 10 ** (1 - settled) + self.thin * (over / thin) ** 2
        doubt = np.where(
            estimate.thickness < least - BARE_DOUBT * self.greatest,
            np.minimum(doubt, BARE_DOUBT * self.greatest * 10 ** (1 - settled)),
            doubt,
        )
        too_deep = estimate.thickness > most
        doubt = np.where(too_deep, BARE_DOUBT * self.greatest, doubt)
        pull = (doubt**-2 if estimate.step else 0) + (50 * self.greatest) ** -2 + 0 * over
        return pull, np.where(too_deep, most, least)

    def without_film(self, thickness: Array) -> Array:
        """With no fill at all where the prior has drawn it to almost none."""
        least = self.solver.problem.depth_range[0]
        return np.where(thickness < least + BARE_DOUBT * self.greatest, least, thickness)

    @cached_property
    def per_contrast(self) -> tuple[Array, Array]:
        """How the floor and the coefficients change with the logarithm of the contrast.

        The floor thins in proportion, and gravity corrects that. It gives no evidence of the
        contrast itself, since that would rest on the prior alone.
        """
        left = self.change(self.about) - self.anomaly
        floor, terms = self.model.split(self.model.unknowns(self.model.weights(left)))
        return floor - self.about, self.sizes * terms

    def revised_sizes(self) -> Estimate:
        """Each variance times what the data make of its part, over what they would on average."""
        solver, model, estimate = self.solver, self.model, self.estimate
        problem = solver.problem
        typical = model.whitening.T @ solver.random.standard_normal((self.weights.size, PROBES))
        floors = model.root.solve_transposed(
            model.design @ np.column_stack([self.weights, typical])
        )
        energies = np.array(
            [
                weights @ (differences @ floors) ** 2
                for differences, weights in zip(
                    solver.differences, self.difference_weights, strict=True
                )
            ]
        )
        roughness = _limited(energies[:, 0], energies[:, 1:].mean(axis=1))
        found = solver.spectra @ (self.weights @ solver.terms) ** 2
        usual = solver.spectra @ np.sum((model.whitening @ solver.terms) ** 2, axis=0)
        least = np.where(np.arange(len(found)) < len(smooth.SOURCE_DEPTHS), LEAST_CURVED, 1e-4)
        share = problem.patch_variances
        noise = _limited(share @ self.weights**2, share @ model.precisions)
        # Each patch against what the others predict for it.
        gaps, doubts = self.weights / model.precisions, 1 / model.precisions - estimate.outlying
        return replace(
            estimate,
            roughness=estimate.roughness * roughness,
            backgrounds=np.maximum(
                estimate.backgrounds * _limited(found, usual), (least * problem.size) ** 2
            ),
            noise=max(estimate.noise * float(noise), solver.least_noise),
            outlying=np.maximum((gaps / OUTLIER) ** 2 - doubts, 0),
            step=estimate.step + 1,
        )


def _limited(found: Array, usual: Array) -> Array:
    return np.asarray(np.clip(found / (usual + 1e-300), 1 / MOST_CHANGE, MOST_CHANGE))
