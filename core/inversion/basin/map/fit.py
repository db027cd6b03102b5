"""A basin under a map from end to end: find the floor, trace its front, and draw its band."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from ....base import Array, Caution
from ....bodies import Sites
from ....progress import UNWATCHED, Progress, Watcher
from ....stations import Map
from ...background import sites
from ...cautions import (
    NO_ANOMALY,
    OUTLIER_SIGMAS,
    correlated_residuals,
    has_no_anomaly,
    no_anomaly,
    outliers,
    too_short,
)
from ...noise import autocorrelation
from ...quantity import Quantity, number, rounded
from .. import cautions as shared
from ..density import Fill
from ..settings import BasinSettings
from . import cautions
from .band import TAILS, Band
from .checks import check_basin_map
from .mesh import Mesh
from .problem import MapProblem
from .result import BasinMapResult, MapFloor, Rows, in_plain_unit, with_interval
from .solver import COARSE_STEPS, FINE_STEPS, SUBCELL, Estimate, Solver, Step
from .wells import WellTies

# The front's floors have these multiples of the prior variance that the data chose.
SMOOTHER, ROUGHER = 4.0 ** -np.arange(1, 7), 4.0 ** np.arange(1, 4)
# Steps enough to tell roughly what a smooth regional would be.
TRIAL_STEPS = 6
RULE = "The smoothing that makes the data likeliest."
MISFIT_ADVICE = "Check the regional and the contrast, crop the map, or choose a rougher floor."


def solve_basin_map(
    profile: Map, settings: BasinSettings, watcher: Watcher = UNWATCHED
) -> BasinMapResult:
    """As `fit_basin` on a map, from settings, and showing a watcher the floor in hand."""
    check_basin_map(profile, settings)
    reporter = _Reporter(watcher)
    problem = MapProblem(profile, settings, reporter.tick)
    ties, estimate, change = _likeliest(problem, reporter)
    step, background, unit = ties.step, problem.background, profile.unit
    fill, noise = problem.fill.scaled(estimate.factor), float(np.sqrt(estimate.noise))
    regional = ties.coefficients[: background.terms]
    front, chosen = _front(ties, fill, regional, reporter)
    thickness = front[chosen].thickness(problem.mesh.size)
    reporter.stage, reporter.fraction = "Estimating the band", 0.9
    band = Band(ties, thickness)
    regionals = regional + band.coefficients[: background.terms].T
    density, conflicts = problem.fill.surface, ties.contrast.conflicts
    fitted = Quantity.sampled(fill.surface, "kg/m³", density * band.factors)
    drilled = background.is_smooth and any(well.depth > 0 for well in settings.wells)
    # Where drilling has found fill, a broad low may not be put down to the regional.
    plain = replace(background, regional="linear") if drilled else background
    warnings = no_anomaly(problem.less_known, plain, front[chosen].rmse)
    warnings = warnings or cautions.no_fill(problem, step.anomaly, front[chosen].rmse)
    if not has_no_anomaly(warnings):
        level = cautions.base_level(problem, thickness, step.thin)
        warnings += level or _moved_by_regional(band, regional)
        warnings += cautions.about_the_regional(problem)
        warnings += too_short(profile, _regional_doubt(problem, step, regionals), "basin")
        warnings += cautions.outcrops_in_deep_fill(problem, thickness)
        warnings += cautions.deep_beside_a_gap(problem, thickness)
        warnings += cautions.unsettled(change)
    predictions = band.predictions()
    warnings += cautions.well_conflicts(ties, predictions)
    anchor = (
        "basement" if problem.has_outcrops else "wells" if cautions.is_anchored(problem) else "none"
    )
    (shallowest, deepest), (least, most), low, high = band.greatest_depth, band.volume, *band.limits
    precision = front[chosen].step
    fields = {
        "profile": profile,
        "settings": settings,
        "depth_range": problem.depth_range,
        "easting": problem.mesh.easting.tolist(),
        "northing": problem.mesh.northing.tolist(),
        "ground": _rows(problem, problem.ground, precision),
        "thickness_low": _rows(problem, low, precision),
        "thickness_high": _rows(problem, np.maximum(high, thickness), precision),
        "greatest_depth": Quantity(value=0, unit=unit, low=shallowest, high=deepest),
        "volume": Quantity(value=0, unit=f"{unit}³", low=least, high=most),
        "area": float(problem.areas.sum()),
        "fitted_density": fitted.replace(fixed=not settings.density_error),
        "regional": background.report(regional, regionals, profile, known=settings.known(profile)),
        "anchor": anchor if background.terms else None,
        "noise": noise,
        "front": front,
        "rule": RULE,
        "wells": predictions,
        "conflicts": list(conflicts),
        "error_budget": band.error_budget,
        "warnings": warnings,
        "notes": [
            *shared.greatest_doubt(band.error_budget, settings),
            *shared.about_the_contrast(ties.contrast, settings),
            *shared.band_cut_off(band.drawn, problem.depth_range[1], unit),
            *cautions.about_the_method(problem, noise),
        ],
    }
    return BasinMapResult(**fields | _describe(problem, fields, chosen))


def describe_floor(result: BasinMapResult, index: int) -> dict[str, Any]:
    """The fields that change when this floor of the front is chosen."""
    mesh = Mesh(np.array(result.easting), np.array(result.northing))
    problem = MapProblem(result.profile, result.settings, given_mesh=mesh)
    return _describe(problem, dict(result), index)


@dataclass
class _Reporter:
    """Remembers how far the work is, so that an inner loop can report without knowing."""

    watcher: Watcher
    stage: str = "Fitting the floor"
    fraction: float = 0.0
    floor: tuple[Array, Array, Array] | None = None
    front: list[MapFloor] = field(default_factory=list)

    def advance(self, fraction: float, problem: MapProblem, thickness: Array) -> None:
        self.fraction = fraction
        self.floor = problem.mesh.easting, problem.mesh.northing, problem.grid(thickness)
        self.tick()

    def tick(self) -> None:
        if self.watcher.due():
            front = np.array([(it.rmse, it.roughness) for it in self.front]) if self.front else None
            self.watcher.show(Progress(self.stage, self.fraction, floor=self.floor, front=front))


def _likeliest(problem: MapProblem, reporter: _Reporter) -> tuple[WellTies, Estimate, float]:
    """The last step, its outcome, and how far it moved the floor as a share of its depth."""
    coarse = Solver(problem.coarser())
    ties, estimate = _stepped(coarse, coarse.first(), COARSE_STEPS, reporter)
    fine = Solver(problem, ties.step.solved_background())
    ties, estimate = _stepped(
        fine, fine.refined(estimate, coarse.problem.mesh), FINE_STEPS, reporter
    )
    moved = (problem.bounded(ties.thickness) - ties.step.about)[problem.shown]
    return ties, estimate, float(np.sqrt(np.mean(moved**2))) / ties.step.greatest


def _stepped(
    solver: Solver, estimate: Estimate, steps: int, reporter: _Reporter
) -> tuple[WellTies, Estimate]:
    for count in range(steps):
        # Every third step, but not about the level floor that the first one starts from.
        if count % 3 == (solver.held is None):
            solver.correct(estimate)
        ties = WellTies(Step(solver, estimate))
        estimate = replace(
            ties.step.revised(ties.coefficients),
            thickness=ties.thickness,
            factor=ties.contrast.factor,
        )
        fraction = 0.75 * (estimate.steps / (COARSE_STEPS + FINE_STEPS)) ** 2
        reporter.advance(fraction, solver.problem, solver.problem.bounded(ties.thickness))
    return ties, estimate


def _front(
    ties: WellTies, fill: Fill, regional: Array, reporter: _Reporter
) -> tuple[list[MapFloor], int]:
    """Its floors by rising misfit, and which is the likeliest. They share the regional."""
    step, problem, front = ties.step, ties.step.problem, reporter.front
    background, reporter.stage = problem.background, "Tracing the front"
    observed = problem.less_known.g - background.solved_curve(regional, background.at)
    precision = float(10 ** np.floor(np.log10(step.greatest) - 3))
    chosen = 0
    for count, (multiple, rough) in enumerate(_floors(ties), start=1):
        thickness = precision * np.rint(ties.through_wells(step.without_film(rough)) / precision)
        misfit = background.weight * (observed - problem.forward.anomaly(fill, thickness))
        floor = MapFloor(
            rmse=float(np.sqrt(np.mean(misfit**2))),
            roughness=_roughness(problem, thickness),
            step=precision,
            packed=MapFloor.pack(thickness, precision),
        )
        if not front or (multiple < 1 and _is_smoother(floor, front[-1])):
            front.append(floor)
        elif multiple > 1 and _is_smoother(front[0], floor):
            front.insert(0, floor)
            chosen += 1
        share = count / (1 + SMOOTHER.size + ROUGHER.size)
        reporter.advance(0.75 + 0.15 * share, problem, front[chosen].thickness(thickness.size))
    return front, chosen


def _is_smoother(floor: MapFloor, other: MapFloor) -> bool:
    return floor.roughness < other.roughness and floor.rmse > other.rmse


def _floors(ties: WellTies) -> Iterator[tuple[float, Array]]:
    """The likeliest floor, and then others with these multiples of its prior variance."""
    step, model = ties.step, ties.step.model
    readings = step.less_background(ties.coefficients)
    likeliest = model.weights(readings)
    yield 1, ties.thickness
    for multiple in (*SMOOTHER, *ROUGHER):
        covariance = model.floor_covariance + np.diag(model.variances / multiple)
        weights = cho_solve(cho_factor(covariance, overwrite_a=True), readings)
        change = model.root.solve_transposed(model.design @ (weights - likeliest))
        yield multiple, ties.thickness + change


def _roughness(problem: MapProblem, thickness: Array) -> float:
    """As on a line: the mean size of the first differences, or the RMS of the second ones."""
    rows, order = thickness[problem.mesh.inner], 1 + (problem.settings.roughness == "curvature")
    differences = np.concatenate([np.diff(rows, order, axis).ravel() for axis in (0, 1)])
    return float(np.mean(np.abs(differences) ** order) ** (1 / order))


def _moved_by_regional(band: Band, regional: Array) -> list[Caution]:
    """Whether a smooth regional, from the coarse mesh, would move the floor outside its band."""
    problem, settings = band.problem, band.problem.settings
    # With no bare rock and no well, nothing says where a smooth regional would lie.
    if problem.background.is_smooth or (
        settings.ends == "open" and not cautions.is_anchored(problem)
    ):
        return []
    other = replace(problem, settings=settings.replace(regional="smooth")).coarser()
    solver = Solver(other)
    ties, _ = _stepped(solver, solver.first(), TRIAL_STEPS, _Reporter(UNWATCHED))
    deep = problem.shown & (band.thickness > 0.1 * band.thickness[problem.shown].max())
    east, north = problem.mesh.nodes[:, deep]
    at, terms = Sites(east, 0.0, north), other.background.terms
    basis = other.background.basis(at)
    shift = basis @ ties.coefficients[:terms] - problem.background.solved_curve(regional, at)
    doubt = np.linalg.norm(basis @ ties.step.solved_background().root[:terms], axis=1)
    return cautions.moved_by_regional(band, deep, shift, doubt)


def _regional_doubt(problem: MapProblem, step: Step, regionals: Array) -> float:
    """The width of the regional's band where the basin's anomaly is largest, over that anomaly."""
    peak = int(np.abs(step.anomaly).argmax())
    drawn = regionals @ step.solver.terms.columns[peak, : problem.background.terms]
    return float(
        np.ptp(np.quantile(drawn, TAILS)) / (np.abs(step.anomaly[peak]) + problem.noise_floor)
    )


def _rows(problem: MapProblem, values: Array, precision: float) -> Rows:
    rows = problem.grid(values).round(-round(np.log10(precision))) + 0.0
    listed: Rows = np.where(np.isnan(rows), np.array(None), rows).tolist()
    return listed


def _describe(problem: MapProblem, fields: dict[str, Any], index: int) -> dict[str, Any]:
    """The fields of a result that depend on which floor is chosen, given the others."""
    profile, mesh, shown = problem.profile, problem.mesh, problem.shown
    floor: MapFloor = fields["front"][index]
    thickness, background = floor.thickness(mesh.size), problem.background
    fill = problem.fill.scaled(fields["fitted_density"].value / problem.fill.surface)
    regional = (
        fields["regional"].coefficients(background.span) if fields["regional"] else np.zeros(0)
    )
    calculated = problem.anomaly_everywhere(fill, thickness) + background.curve(
        regional, sites(profile)
    )
    warnings = [each for each in fields["warnings"] if each.code not in shared.OF_ONE_FLOOR]
    warnings += shared.at_bound(thickness[shown], fields["depth_range"], profile.unit)
    if floor.rmse >= 2 * problem.noise_floor:
        misfit, stations = (profile.g - calculated)[problem.order], problem.stations
        # Beside a fault, the mesh may be as far out as any bad reading.
        steepness = mesh.interpolation(stations.x, stations.y) @ mesh.steepness(thickness)
        doubts = np.hypot(fields["noise"] / background.weight, fill.slab(SUBCELL * steepness))
        warnings += correlated_residuals(stations, autocorrelation(misfit / doubts), MISFIT_ADVICE)
        if np.abs(misfit / doubts).max() > OUTLIER_SIGMAS:
            warnings += outliers(stations, misfit, 1 / doubts)
    # The noise of patches counts what their stations share, which one station's scatter does not.
    if (scatter := min(fields["noise"], problem.rough_noise)) > 2 * problem.noise_floor:
        warnings += shared.fits_noise(floor.rmse, scatter)
    deepest = int(np.argmax(np.where(shown, thickness, -1)))
    greatest = fields["greatest_depth"].replace(value=thickness[deepest])
    volume = fields["volume"].replace(value=problem.areas @ thickness)
    digits = -int(np.floor(np.log10(mesh.cell)))
    east, north = (number(round(own, digits), 12) for own in mesh.nodes[:, deepest])
    summary = (
        f"Basin, floor up to {with_interval(greatest, ' below the ground')} at {east}, {north} "
        f"{profile.unit}; {with_interval(in_plain_unit(volume, profile.unit))} of fill. "
        f"RMSE {rounded(floor.rmse, 2)} mGal."
    )
    return {
        "chosen": index,
        "thickness": _rows(problem, thickness, floor.step),
        "greatest_depth": greatest,
        "deepest_at": tuple(mesh.nodes[:, deepest].tolist()),
        "volume": volume,
        "rmse": floor.rmse,
        # A ten-thousandth of the anomaly is far finer than any survey, and stores in few digits.
        "calculated": calculated.round(4 - int(np.floor(np.log10(problem.size)))).tolist(),
        "summary": NO_ANOMALY if has_no_anomaly(warnings) else summary,
        "warnings": warnings,
    }
