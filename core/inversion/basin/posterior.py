"""What is known of a basin before a floor is chosen: its contrast, its regional and its band.

Wells first correct the contrast. Floors are then sampled at the likeliest contrast, and each is
moved to a contrast of its own.
"""

from dataclasses import dataclass, replace

import numpy as np

from ...base import Array
from ...bodies import Sites
from ...stations import Well
from .checks import check_reach
from .density import (
    FACTORS,
    WELL_ERROR,
    ContrastPosterior,
    ContrastResponse,
    WellComparison,
    interpolation,
    rough_factor,
)
from .problem import Anchors, Problem
from .regional import SmoothRegional, estimate_regional
from .sampler import FloorSamples, sample_floors
from .settings import Cause
from .smoothing import MOST_STATIONS, Refiner, SmoothFloor, smooth_floor

TAILS = [0.025, 0.975]
# A contrast this much stronger than the stated one is likely to fit the anomaly, if any does.
STRONG = 1.5
# No fill differs from its basement by more than air does, in kg/m³.
AIR = 2700
# The floor is fitted again at contrasts in this ratio, until the misfit has grown by `TOO_WEAK`.
CONTRAST_STEP, TOO_WEAK = 1.16, 1.5
# The offset of a `ContrastResponse`, as a share of the greatest thickness.
THIN_FILL = 0.02
# The share of the profile, at an end, whose fill tells how likely the basin is to stop there.
MARGIN = 0.06
# One standard deviation of a depth that was only drawn, as a share of it. This is a guess.
DRAWING_ERROR = 0.3


@dataclass(frozen=True)
class BasinPosterior:
    """The arrays of samples have one row a sample."""

    smooth: SmoothFloor  # about which the floors were sampled
    contrast: ContrastPosterior
    regional: Array  # its mean coefficients
    x: Array
    thicknesses: Array
    factors: Array
    regionals: Array
    error_budget: dict[Cause, float]
    converged: bool

    @property
    def limit(self) -> float:
        """The greatest thickness that the samples may have."""
        return self.smooth.problem.depth_range[1]

    def band(self, x: Array, chosen: Array) -> tuple[Array, Array, float]:
        """The 95% limits of the thickness, and the upper one of the greatest thickness.

        They are widened where need be to hold the `chosen` floor, which fits the data too.
        """
        low, high = (np.interp(x, self.x, end) for end in np.quantile(self.thicknesses, TAILS, 0))
        low, high = np.minimum(low, chosen), np.maximum(high, chosen)
        # The deepest point of a rough sample errs downward, so it sets only the deep limit.
        return low, high, max(np.quantile(self.thicknesses.max(axis=1), TAILS[1]), high.max())


def sample_posterior(stated: Problem) -> BasinPosterior:
    settings, anchors = stated.settings, stated.anchors
    random = np.random.default_rng(settings.seed)
    problem, regional = _anchored(stated, (), 1.0, random)
    contrast = ContrastPosterior.stated(settings.density_error / abs(stated.fill.surface))
    if wells := [well for well in settings.wells if well not in anchors.wells]:
        contrast = _contrast_from_wells(problem, regional, wells, contrast, random)
        problem, regional = _anchored(stated, contrast.agreeing, contrast.factor, random)
    smooth = smooth_floor(problem.with_contrast(contrast.factor))
    problem, floors = smooth.problem, sample_floors(smooth, random)

    shares = random.permutation(np.linspace(0, 1, 2 * len(floors.thickness) + 1)[1::2])
    weakest, strongest = contrast.quantiles(np.array([shares.min(), shares.max()]))
    # A smooth regional is held here, so wells would allow no other contrast.
    free = smooth_floor(problem.with_wells(())) if regional and settings.wells else smooth
    response = _response(free, contrast.factor, weakest, strongest)
    response = response.at(interpolation(problem.nodes, floors.x))
    factors = contrast.quantiles(shares, response.possible)

    if regional:
        changes, added = regional.draw(floors.x, shares.size)
        mean, floors = problem.regional, replace(floors, regional=changes)
        at_contrast = floors.thickness + _tapered_to_wells(added, floors, problem.settings.wells)
        added = response.thicknesses(at_contrast, factors) - at_contrast
        thicknesses = at_contrast + _tapered_to_wells(added, floors, problem.settings.wells)
    else:
        hidden = _fill_under_ends(problem, np.array(anchors.ends), floors, random)
        hidden += _error_of_drawing(problem, anchors, floors, random)
        added = hidden @ problem.background.basis(Sites(floors.x)).T
        at_contrast = floors.thickness + _tapered_to_wells(added, floors, contrast.agreeing)
        thicknesses = response.thicknesses(at_contrast, factors)
        hidden_slab = np.pi * problem.fill.two_g * problem.fill.surface * hidden
        changes = floors.regional + response.regionals(factors) - hidden_slab
        mean = problem.regional + floors.regional.mean(axis=0)
    thicknesses = np.clip(thicknesses, *problem.depth_range)
    return BasinPosterior(
        smooth=smooth,
        contrast=contrast,
        regional=mean,
        x=floors.x,
        thicknesses=thicknesses,
        factors=factors,
        regionals=problem.regional + changes,
        error_budget=_error_budget(floors, at_contrast, thicknesses),
        converged=floors.converged,
    )


def _anchored(
    stated: Problem, wells: tuple[Well, ...], factor: float, random: np.random.Generator
) -> tuple[Problem, SmoothRegional | None]:
    """The problem to sample, held by its anchors and these wells, and any smooth regional.

    That is estimated at this factor on the contrast. Any other is solved with the floor.
    """
    if not stated.background.is_smooth:
        problem = stated.with_wells([*stated.anchors.as_wells, *wells]).thinned(MOST_STATIONS)
        return replace(problem, solves_regional=True), None
    problem = stated.with_wells([*stated.anchors.wells, *wells])
    regional = estimate_regional(problem.with_contrast(factor), random)
    problem = replace(problem.with_regional(regional.mean), fine_doubt=regional.fine_doubt)
    check_reach(problem.with_contrast(factor))
    return problem.thinned(MOST_STATIONS), regional


def _contrast_from_wells(
    problem: Problem,
    regional: SmoothRegional | None,
    wells: list[Well],
    stated: ContrastPosterior,
    random: np.random.Generator,
) -> ContrastPosterior:
    """Compare the wells with the floors that gravity gives without them.

    Those are sampled near the contrast that suits the wells, and not at the stated one: if that is
    too weak for the anomaly, its floors are so wild that they allow any well.
    """
    x, density = np.array([well.x for well in wells]), problem.fill.surface
    weakest, strongest = stated.quantiles(np.array([0.025, 0.999]))
    smooth = smooth_floor(problem.with_contrast(STRONG))
    at_wells = interpolation(problem.nodes, x)
    thickness = smooth.thickness @ at_wells
    thinnest = thickness * min(STRONG / strongest, 1) ** 2
    if all(w.minimum and w.depth <= floor for w, floor in zip(wells, thinnest, strict=True)):
        # All stopped in fill, above the floor of even the strongest likely contrast.
        return replace(stated, agreeing=tuple(wells))
    response = _response(smooth, STRONG, weakest, STRONG).at(at_wells)
    near = max(rough_factor(wells, thickness, smooth.thickness.max(), response), weakest)
    smooth = smooth_floor(problem.with_contrast(near))
    floors = sample_floors(smooth, random)
    strongest = np.clip(AIR / abs(density), STRONG, FACTORS[-1])
    response = _response(smooth, near, FACTORS[0], strongest).at(at_wells)
    drawn = floors.thickness @ interpolation(floors.x, x)
    if regional:
        drawn += regional.draw(x, len(drawn))[1] / near
    error = np.interp(x, floors.x, _well_error(floors.thickness.mean(axis=0)))
    return WellComparison(wells, drawn, error, response).posterior(stated, density)


def _well_error(thickness: Array) -> Array:
    """Beside a fault the nodes cannot tell on which side a well is, so the throw counts too."""
    bends = np.abs(np.pad(np.diff(thickness, 2), 2))
    throw = np.max([bends[:-2], bends[1:-1], bends[2:]], axis=0)
    error = np.hypot(WELL_ERROR[0] * thickness, WELL_ERROR[1] * thickness.max())
    return np.asarray(np.hypot(error, throw / 2))


def _response(
    smooth: SmoothFloor, factor: float, weakest: float, strongest: float
) -> ContrastResponse:
    """From the floor's own `factor` out to both limits, or until no floor fits."""
    problem = smooth.problem
    worst = TOO_WEAK * max(smooth.most_noise, problem.noise_floor)
    fits = {factor: (smooth.depth, problem.forward.anomaly(smooth.depth))}
    for ratio, limit in ((1 / CONTRAST_STEP, weakest), (CONTRAST_STEP, strongest)):
        depth, change = smooth.depth, 1.0
        while (limit / (factor * change) - 1) * (ratio - 1) > 1e-9:
            change *= ratio
            refiner = Refiner(problem.with_contrast(change))
            start = np.clip(problem.surface + (depth - problem.surface) / ratio, *problem.bounds)
            # This weight smooths a floor as much as before, for its size.
            fit = refiner.minimise(refiner.fit(start), smooth.weight * change**2, tolerance=0.02)
            depth = fit.depth
            fits[factor * change] = depth, refiner.problem.forward.anomaly(depth)
            past_stated = (factor * change - 1) * (ratio - 1) >= 0
            if past_stated and fit.rmse > worst:
                break
    factors = sorted(fits)
    depths, anomalies = (np.array([fits[each][part] for each in factors]) for part in (0, 1))
    regional = problem.unknown_background.solve(fits[factor][1] - anomalies)
    offset = THIN_FILL * smooth.thickness.max() + 1e-9 * problem.stations.span
    growth = np.log((depths - problem.surface + offset) / (smooth.thickness + offset))
    return ContrastResponse(np.array(factors), growth, regional, offset)


def _fill_under_ends(
    problem: Problem, ends: Array, floors: FloorSamples, random: np.random.Generator
) -> Array:
    """Samples of the fill that is missed if `ends` are not on basement, in the regional's terms.

    A floor that reaches the ground only at the very end was probably put there by that assumption.
    """
    if not ends.size:
        return np.zeros_like(floors.regional)
    near = np.abs(floors.x - ends[:, None]) <= MARGIN * problem.stations.span
    hidden = np.maximum(random.standard_normal((len(floors.thickness), ends.size)), 0)
    hidden *= near @ floors.thickness.mean(axis=0) / near.sum(axis=1)
    return np.asarray(hidden @ np.linalg.pinv(problem.background.basis(Sites(ends))).T)


def _error_of_drawing(
    problem: Problem, anchors: Anchors, floors: FloorSamples, random: np.random.Generator
) -> Array:
    """Likewise, of how much deeper a horizon lies than the drawing that anchors the regional."""
    if not anchors.drawn:
        return np.zeros_like(floors.regional)
    x = np.array([well.x for well in anchors.as_wells])
    error = [DRAWING_ERROR * well.depth * (well in anchors.drawn) for well in anchors.as_wells]
    deeper = error * random.standard_normal((len(floors.thickness), x.size))
    return np.asarray(deeper @ np.linalg.pinv(problem.background.basis(Sites(x))).T)


def _tapered_to_wells(added: Array, floors: FloorSamples, wells: tuple[Well, ...]) -> Array:
    """Added fill, less what would take the floor away from the wells."""
    x = np.sort([well.x for well in wells if not well.minimum])
    if not x.size:
        return added
    at_wells, between = np.abs(floors.x[:, None] - x).argmin(axis=0), interpolation(x, floors.x)
    mean = floors.thickness.mean(axis=0)
    share = np.minimum(mean / (mean[at_wells] @ between + 1e-300), 1)
    return np.asarray(added - share * (added[:, at_wells] @ between))


def _error_budget(floors: FloorSamples, at_contrast: Array, whole: Array) -> dict[Cause, float]:
    """Shares of the variance where the band reaches deepest, largest first.

    `at_contrast` holds the thicknesses before the contrast is varied, and `whole` those after.
    Each share is what would go if its cause, and those before it here, were known.
    "smoothing" is the rest: shapes that gravity cannot resolve, and only wells or seismic can.
    """
    node = int(np.argmax(np.quantile(whole, TAILS[1], axis=0)))
    known = np.column_stack([np.ones(len(whole)), floors.regional - floors.regional.mean(axis=0)])
    drawn = np.column_stack([floors.thickness[:, node], floors.noise[:, node]])
    rest, noise = np.var(drawn - known @ np.linalg.lstsq(known, drawn)[0], axis=0)
    variances: dict[Cause, float] = {
        # From the 95% interval, because a weak contrast gives depth a tail without end.
        "contrast": (np.ptp(np.quantile((whole - at_contrast)[:, node], TAILS)) / 3.92) ** 2,
        "regional": np.var(at_contrast[:, node]) - rest,
        "noise": min(noise, rest),
        "smoothing": rest - noise,
    }
    total = sum(max(each, 0) for each in variances.values()) or 1.0
    shares = {name: round(float(max(each, 0) / total), 3) for name, each in variances.items()}
    return dict(sorted(shares.items(), key=lambda share: -share[1]))
