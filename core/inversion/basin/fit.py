"""A basin under a profile from end to end: sample the band, find the front and describe a floor."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, TypeVar, cast, overload

import numpy as np
from numpy.typing import ArrayLike

from ...base import Array, Caution, InputError
from ...geology import Geology
from ...optimisers import front_indices
from ...progress import UNWATCHED, Progress, Watcher
from ...stations import Map, Outcrops, Profile, Stations
from ...stations.wells import WellLike, wells_near
from ..background import FittedRegional, own_regional_of
from ..cautions import (
    NO_ANOMALY,
    correlated_residuals,
    has_no_anomaly,
    no_anomaly,
    not_converged,
    outliers,
)
from ..noise import autocorrelation
from ..quantity import Quantity, interval, justified_digits, measured, number, rounded
from . import cautions
from .checks import check_basin
from .forward import BeyondStrike
from .front import default_floor, find_front
from .map import BasinMapResult
from .posterior import BasinPosterior, sample_posterior
from .problem import Anchor, Problem, heights
from .regional_cautions import (
    about_the_anchors,
    about_the_smooth_regional,
    base_level_offset,
    fill_past_an_end,
    moved_by_regional,
)
from .result import BasinResult, FrontPoint, problem_of, with_fitted
from .settings import BasinRegional, BasinSettings, DensityLaw, Roughness
from .smoothing import MOST_STATIONS, SmoothFloor, finest_noise, smooth_floor

# A strike matters once it takes this share from the anomaly.
STRIKE_LOSS = 0.03


_Result = TypeVar("_Result", bound=BasinResult | BasinMapResult)


def fit_basin(
    profile: Stations,
    *,
    density_contrast: float | None = None,
    density: float | None = None,
    density_error: float = 0.0,
    density_law: DensityLaw = "constant",
    decay: float = 0.5,
    deep_density: float = 0.0,
    strike: float | tuple[float, float] | None = None,
    roughness: Roughness = "slope",
    nodes: int | None = None,
    depth_range: tuple[float, float] | None = None,
    ends: Literal["auto", "closed", "open"] = "auto",
    wells: Sequence[WellLike] = (),
    base_level: float = 0.0,
    regional: BasinRegional = "none",
    stiffness: float = 1.0,
    background_stations: Sequence[int] = (),
    own_regional: Stations | ArrayLike | None = None,
    geology: Geology | None = None,
    on_basement: Sequence[float | Sequence[Any] | Mapping[str, Any]] | Outcrops = (),
    outcrops: Sequence[Sequence[Any] | Mapping[str, Any]] = (),
    noise: float | None = None,
    population: int = 200,
    archive: int = 100,
    iterations: int = 200,
    delta: float = 0.05,
    beta: float = 0.05,
    refine: bool = True,
    seed: int = 0,
    excluded: Sequence[int] = (),
) -> BasinResult | BasinMapResult:
    """Find the depth to basement under a profile or a map, with a 95% band.

    On a profile the anomaly is Talwani's (1959) line integral around the fill. Floors that trade
    misfit against roughness are found by SPEA2, after Reshadati et al. (2022), and refined by least
    squares. The smoothest that fits to the noise is chosen. On a map the fill is columns under the
    ground, fitted by least squares with the smoothing that makes the data likeliest; `strike` and
    SPEA2's settings are not used. docs/basin.md has both methods.

    Lengths are in the stations' unit, which must be stated, and depths are positive down.

    Args:
        profile: A `Profile` or a `Map`, with the anomaly in mGal.
        density_contrast: Fill minus basement at the surface, in kg/m³; negative for light fill.
        density: Another name for `density_contrast`.
        density_error: One standard deviation of the contrast, in kg/m³. Wells then correct it.
        density_law: How the contrast fades with depth.
        decay: The rate of that fading, per km whatever the profile's unit.
        deep_density: The contrast that it fades to, in kg/m³.
        strike: The basin's whole length across the line, or its two signed ends; None is endless.
        roughness: "slope" keeps faults, and "curvature" suits a smooth floor.
        nodes: How many points the floor has; by default one a station, from 11 to 101.
            On a map, how many lie along its longer side.
        depth_range: The least and the greatest depth below the ground.
        ends: Whether the fill stops at the end stations ("closed") or runs on ("open").
        wells: Each as `{"x": distance, "depth": depth below the ground}`, with `"minimum": True`
            if it ended in fill. Of those from `read_wells`, the ones on the line are used.
            On a map each has `"x"` and `"y"`, its easting and northing.
        base_level: The anomaly over bare basement, in mGal, which is subtracted.
        regional: A background to solve with the floor. Use "smooth" for field data.
        stiffness: Of a smooth regional, from 0.25 to 4; a larger one bends less sharply.
        background_stations: Stations with no fill under them, counted from 0.
        own_regional: A regional to take off first: a `Profile`, or mGal at each station.
        geology: Known rock units under a line. Their anomaly is taken off first too.
        on_basement: Distances, or (from, to) stretches, with no fill. They anchor the regional.
            On a map, points as `{"x": easting, "y": northing}`, polygons as lists of (x, y),
            or what `read_outcrops` gives.
        outcrops: Another name for `on_basement` on a map.
        noise: One standard deviation in mGal; by default the station errors, or else estimated.
        population: Floors in each generation of the search.
        archive: The best floors, which the search keeps.
        iterations: Generations of the search.
        delta: How far a crossover reaches beyond its parents, as a share of their difference.
        beta: The first mutation step, as a share of the depth range.
        refine: False leaves the front as SPEA2 found it, which is the method as published.
        seed: The same seed gives the same numbers.
        excluded: Stations to leave out, counted from 0.

    Returns:
        A result with the floor (`x`, `depth`) and its band (`depth_low`, `depth_high`), all below
        height 0; `greatest_depth` below the ground, with `value`, `low` and `high`; the `front`
        of other floors; and a `summary`, `warnings` and `notes`. On a map the floor and its band
        are `thickness`, `thickness_low` and `thickness_high`, below the ground, with a row for each
        of `northing`, a value for each of `easting`, and None where no station is near. It also
        has the fill's `volume`, and the depth predicted at each of the `wells` without that well.

    Raises:
        InputError: If the stations or the settings cannot be used.

    Example:
        >>> import numpy as np
        >>> from gravfit.core import Profile, fit_basin
        >>> x = np.linspace(0, 20, 21)
        >>> profile = Profile(x, -12 * np.exp(-((x - 10) / 4) ** 2), "km")
        >>> result = fit_basin(profile, density_contrast=-400, noise=0.1, iterations=20)
        >>> round(result.greatest_depth.value, 1)
        0.8
    """
    given = locals()
    if density_contrast is not None:
        if density not in (None, density_contrast):
            raise InputError("density and density_contrast are one setting; give only one.")
        given["density"] = density_contrast
    given["own_regional"] = own_regional_of(own_regional, profile)
    if isinstance(on_basement, Outcrops):
        if not isinstance(profile, Map):
            raise InputError("Outcrops need a map; on a profile, give the distances on basement.")
        on_basement = on_basement.required_on(profile)
    if isinstance(profile, Map):
        given |= {"outcrops": [*outcrops, *on_basement], "on_basement": ()}
    near = wells_near(wells, profile, floor=True).required()
    settings = {name: given[name] for name in BasinSettings.model_fields} | {"wells": near.used}
    result = solve_basin(near.warning_on(profile), BasinSettings.from_dict(settings))
    return result.model_copy(update={"notes": [*result.notes, *near.notes]})


def check_floor(stations: Stations, settings: BasinSettings) -> None:
    """Raise `InputError` for whatever `solve_basin` would refuse before it starts."""
    if isinstance(stations, Map):
        from .map.checks import check_basin_map

        check_basin_map(stations, settings)
    else:
        check_basin(stations, settings)


@overload
def solve_basin(
    profile: Profile, settings: BasinSettings, watcher: Watcher = ...
) -> BasinResult: ...
@overload
def solve_basin(
    profile: Map, settings: BasinSettings, watcher: Watcher = ...
) -> BasinMapResult: ...
def solve_basin(
    profile: Stations, settings: BasinSettings, watcher: Watcher = UNWATCHED
) -> BasinResult | BasinMapResult:
    """As `fit_basin`, from settings, and showing a watcher the floor in hand."""
    if isinstance(profile, Map):
        from .map.fit import solve_basin_map

        return solve_basin_map(profile, settings, watcher)
    stated, unit = check_basin(profile, settings), profile.x_unit
    found = find_floor(stated, profile, settings, watcher)
    problem, smooth, posterior = found.problem, found.smooth, found.posterior
    background = stated.background
    is_drilled = any(well.depth > 0 for well in settings.wells)
    if background.is_smooth and (is_drilled or stated.fill.surface * stated.observed.mean() > 0):
        # A broad curve that fill could make is an anomaly. The band says how much may be regional.
        background = replace(background, regional="linear")
    warnings = no_anomaly(stated.less_known, background, found.objectives[found.index, 0])
    warnings += base_level_offset(problem, smooth.depth)
    if not has_no_anomaly(warnings) and stated.background.is_smooth:
        warnings += fill_past_an_end(problem, smooth.depth)
        warnings += about_the_smooth_regional(stated, problem, posterior)
    elif not has_no_anomaly(warnings):
        band = found.depth - problem.surface, found.low, found.high
        warnings += moved_by_regional(profile, settings, smooth, band, bool(warnings))
    for conflict in posterior.contrast.conflicts:
        warnings.append(cautions.well_conflict(conflict, settings, problem.fill, unit))
    fields = found.fields(warnings, about_the_anchors(stated))
    fields["notes"] += _about_the_strike(problem, found.depth)
    return BasinResult(**fields)


@dataclass(frozen=True)
class FoundFloor:
    """The front and the band of any problem. `low`, `high` and `deepest` are thicknesses."""

    profile: Profile
    settings: BasinSettings
    problem: Problem  # with its contrast, regional, ends and range settled
    smooth: SmoothFloor
    posterior: BasinPosterior
    density: Quantity
    regional: FittedRegional | None
    anchor: Anchor | None
    floors: Array
    objectives: Array
    index: int
    rule: str
    low: Array
    high: Array
    deepest: float

    @property
    def depth(self) -> Array:
        return np.asarray(self.floors[self.index])

    def fields(self, warnings: list[Caution], notes: list[str]) -> dict[str, Any]:
        """Of a result, with these beside the warnings and notes that every floor has."""
        problem, posterior, unit = self.problem, self.posterior, self.profile.x_unit
        surface, settings = problem.surface, problem.settings
        fields = {
            "profile": self.profile,
            "settings": self.settings,
            "ends": problem.ends,
            "depth_range": problem.depth_range,
            "x": problem.nodes.tolist(),
            "ground": surface.tolist(),
            "front": [
                FrontPoint(rmse=rmse, roughness=roughness, depth=floor.tolist())
                for (rmse, roughness), floor in zip(self.objectives, self.floors, strict=True)
            ],
            "rule": self.rule,
            "noise": self.smooth.noise.level,
            "depth_low": np.minimum(surface + self.low, self.depth).tolist(),
            "depth_high": np.maximum(surface + self.high, self.depth).tolist(),
            "greatest_depth": Quantity(value=0, unit=unit, low=self.low.max(), high=self.deepest),
            "error_budget": posterior.error_budget,
            "fitted_density": self.density,
            "regional": self.regional,
            "anchor": self.anchor,
            "conflicts": posterior.contrast.conflicts,
            "warnings": [*warnings, *not_converged(posterior.converged, cautions.SAMPLER_ADVICE)],
            "notes": [
                *cautions.greatest_doubt(posterior.error_budget, settings),
                *notes,
                *cautions.about_the_contrast(posterior.contrast, settings),
                *cautions.band_cut_off(posterior.thicknesses, posterior.limit, unit),
            ],
        }
        return fields | _describe(problem, fields, self.index)


def find_floor(
    stated: Problem, profile: Profile, settings: BasinSettings, watcher: Watcher
) -> FoundFloor:
    """Sample the band and then search for the front, of a basin or of a horizon."""
    reporter = _Reporter(watcher, profile)
    stated = replace(stated, show=reporter.show)
    posterior = sample_posterior(stated)
    density = _fitted_density(stated, posterior)
    coefficients = posterior.regional, posterior.regionals
    regional = stated.background.report(*coefficients, profile, known=settings.known(profile))
    problem, smooth = _with_ends_and_range(with_fitted(stated, density, regional), posterior)
    floors, objectives = find_front(problem, smooth, reporter.advance)
    index, rule = default_floor(objectives, smooth)
    anchor = None if settings.regional == "none" else stated.anchors.kind
    band = posterior.band(problem.nodes, floors[index] - problem.surface)
    fitted = problem, smooth, posterior, density, regional, anchor
    return FoundFloor(profile, settings, *fitted, floors, objectives, index, rule, *band)


def choose_floor(result: _Result, index: int) -> _Result:
    """A copy of the result with another floor of its front chosen, counted from 0."""
    if not 0 <= index < len(result.front):
        raise InputError(f"The front has floors 0 to {len(result.front) - 1}, not {index}.")
    if index == result.chosen:
        return result
    rule = f"Chosen by hand: floor {index + 1} of {len(result.front)} on the front."
    if isinstance(result, BasinMapResult):
        from .map.fit import describe_floor

        changes = describe_floor(result, index)
    else:
        changes = _describe(problem_of(result), dict(result), index)
    return cast(_Result, result.model_copy(update=changes | {"rule": rule}))


@dataclass
class _Reporter:
    """Remembers how far the work is, so that an inner loop can report with its floor alone."""

    watcher: Watcher
    profile: Profile
    stage: str = "Estimating the noise and the band"
    fraction: float = 0.0
    objectives: Array | None = None

    def advance(self, stage: str, fraction: float, objectives: Array) -> None:
        self.stage, self.fraction, self.objectives = stage, fraction, objectives

    def show(self, problem: Problem, floor: Array) -> None:
        if self.watcher.due():
            found = self.objectives
            progress = Progress(
                self.stage,
                self.fraction,
                calculated=problem.calculated(self.profile, floor),
                outlines=[np.column_stack([problem.nodes, floor])],
                front=None if found is None else found[front_indices(found)],
            )
            self.watcher.show(progress)


def _fitted_density(stated: Problem, posterior: BasinPosterior) -> Quantity:
    density = stated.fill.surface
    if not stated.settings.density_error:
        return Quantity(value=density, unit="kg/m³", low=density, high=density, fixed=True)
    likeliest = density * posterior.contrast.factor
    return Quantity.sampled(likeliest, "kg/m³", density * posterior.factors)


def _with_ends_and_range(
    problem: Problem, posterior: BasinPosterior
) -> tuple[Problem, SmoothFloor]:
    """Settle both from a smooth floor, where they are automatic."""
    settings, slab = problem.settings, problem.fill.slab_thickness(problem.peak)
    smooth = posterior.smooth  # It will do if it was fitted to this very problem.
    problem = replace(problem, fine_doubt=smooth.problem.fine_doubt)
    if settings.wells or settings.regional != "none" or len(problem.stations) > MOST_STATIONS:
        smooth = smooth_floor(replace(problem, first_thickness=slab))
    deepest = 1.5 * max(float(smooth.thickness.max()), slab)
    depth_range = settings.depth_range or (0.0, min(deepest, posterior.limit))
    return replace(problem, ends=smooth.problem.ends, depth_range=depth_range), smooth


def _describe(problem: Problem, fields: dict[str, Any], index: int) -> dict[str, Any]:
    """The fields of a result that depend on which floor is chosen, given the others."""
    front, profile, noise = fields["front"], fields["profile"], fields["noise"]
    point, depth = front[index], np.array(front[index].depth)
    thickness, calculated = depth - problem.surface, problem.calculated(profile, depth)
    misfit = np.delete(profile.g - calculated, list(problem.settings.excluded))
    # An RMSE over n stations is itself uncertain by 1/√(2n).
    tolerance = max(point.rmse, noise) * max(0.05, 1 / np.sqrt(2 * misfit.size))
    alike = np.array([each.depth for each in front if abs(each.rmse - point.rmse) <= tolerance])
    warnings = [each for each in fields["warnings"] if each.code not in cautions.OF_ONE_FLOOR]
    free, words = np.less(*problem.bounds), problem.wording
    warnings += cautions.at_bound(thickness[free], problem.depth_range, profile.x_unit, words.noun)
    if np.sqrt(np.mean(misfit**2)) >= problem.noise_floor:
        stations, weight = problem.stations, problem.background.weight
        correlation = autocorrelation(weight * misfit)
        pattern = correlated_residuals(stations, correlation, words.misfit_advice)
        # A floor that is too smooth for a fault at the surface leaves spikes at good stations.
        warnings += pattern or outliers(stations, misfit, weight)
    if noise > finest_noise(problem):
        warnings += cautions.fits_noise(point.rmse, noise, words.noun)
    before = fields["greatest_depth"]
    greatest = (before or Quantity(value=0, unit=profile.x_unit)).replace(value=thickness.max())
    summary = _summary(problem, thickness, greatest, point.rmse)
    return {
        "chosen": index,
        "depth": point.depth,
        "rmse": point.rmse,
        "calculated": calculated.tolist(),
        "envelope_low": alike.min(axis=0).tolist(),
        "envelope_high": alike.max(axis=0).tolist(),
        "greatest_depth": before and greatest,
        "summary": NO_ANOMALY if has_no_anomaly(warnings) else summary,
        "warnings": warnings,
    }


def _summary(problem: Problem, thickness: Array, greatest: Quantity, rmse: float) -> str:
    unit, deepest = greatest.unit, problem.nodes[np.argmax(thickness)]
    place = round(deepest, 2 - int(np.floor(np.log10(problem.stations.span))))
    spread = ""
    if greatest.low is not None and greatest.high is not None:
        inside = greatest.low <= greatest.value <= greatest.high
        outside = "" if inside else f", which this {problem.wording.noun} is outside"
        spread = f" (95%: {interval(greatest)}{outside})"
    depth = measured(greatest, digits=justified_digits(greatest))
    return (
        f"{problem.wording.title} up to {depth} {unit} below "
        f"the ground{spread} at x = {number(place, 12)} {unit}. RMSE {rounded(rmse, 2)} mGal."
    )


def _about_the_strike(problem: Problem, depth: Array) -> list[str]:
    if problem.settings.strike is not None:
        return []
    stations, peak = problem.stations, np.argmax(np.abs(problem.observed), keepdims=True)
    x, height = stations.x[peak], heights(stations)[peak]
    section = problem.nodes, problem.ground, problem.fill, problem.forward.reach
    for length in stations.span * np.geomspace(8, 1 / 8, 13):
        lost = BeyondStrike(x, height, *section, (-length / 2, length / 2)).anomaly(depth)
        if np.abs(lost) > STRIKE_LOSS * np.abs(problem.observed[peak]):
            break
    least = f"{number(float(f'{length:.2g}'))} {stations.x_unit}"
    return [f"The strike is taken to be endless; if it is under {least}, the floor is deeper."]
