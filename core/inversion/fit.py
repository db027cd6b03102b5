"""A fit of bodies from end to end: check, search, refine, sample and warn, by any method."""

from collections.abc import Mapping, Sequence
from typing import Any

from numpy.typing import ArrayLike

from ..base import Caution, InputError
from ..bodies import Side
from ..geology import Geology
from ..optimisers import SWARMS
from ..progress import UNWATCHED, Progress, Watcher
from ..stations import Profile, Stations
from ..stations.wells import WellLike, wells_near
from .background import Regional, own_regional_of
from .bodies.bounds import about_the_posterior, pressed_ranges, stopped_short, with_wider_ranges
from .bodies.cautions import about_the_fit, nothing_found
from .bodies.checks import check_bodies
from .bodies.describe import alternative, fit_result, uncertainty_of
from .bodies.model import Solution
from .bodies.objective import Objective, Space
from .bodies.posterior import below_ground, sample_around
from .bodies.regional import (
    about_the_background,
    by_least_squares,
    depths_of,
    fits_better,
    joined,
    moved_by_regional,
    only_regional,
    under_smooth_regional,
)
from .bodies.results import FitResult
from .bodies.search import BestFit, find_best, refine_ends, with_background, with_sizes_below_ground
from .bodies.settings import FitSettings, Method, Misfit, split_label
from .bodies.start import by_hand, starting_values
from .cautions import has_no_anomaly, with_doubt
from .cylinder import NetworkDetails, estimate_lssd, estimate_network
from .free_form.describe import about_a_typical_sample, fitted_bodies, has_free_form
from .free_form.posterior import sample_outlines
from .free_form.prior import check_contrasts
from .targets.checks import check_targets
from .targets.refit import Refit, refitted_targets


def fit(
    profile: Stations,
    bodies: Sequence[str | Mapping[str, Any]] = ("sphere",),
    *,
    ranges: Mapping[str, Sequence[float]] | None = None,
    fixed: Mapping[str, float] | None = None,
    regional: Regional = "none",
    stiffness: float = 1.0,
    background_stations: Sequence[int] = (),
    own_regional: Stations | ArrayLike | None = None,
    geology: Geology | None = None,
    method: Method = "igwo",
    misfit: Misfit = "rmse",
    runs: int | None = None,
    agents: int | None = None,
    iterations: int | None = None,
    target_misfit: float | None = None,
    stagnation: int | None = None,
    refine: bool = True,
    uncertainty: bool = True,
    noise: float | None = None,
    seed: int = 0,
    excluded: Sequence[int] = (),
    density_contrast: float | None = None,
    side: Side | None = None,
    vertices: int | None = None,
    strike: float | Sequence[float] | None = None,
    wells: Sequence[WellLike] = (),
    windows: Sequence[float] | None = None,
    bottoms: Sequence[float] | None = None,
    targets: bool = False,
    host_density: float | None = None,
) -> FitResult:
    """Fit buried bodies and a regional to gravity stations, with intervals on every value.

    Lengths are in the stations' unit, and depth is positive down from height zero. Anomalies are
    in mGal and densities in kg/m³. Swarms search the ranges, least squares refines their best
    points, and the posterior is sampled. docs/methods.md has the equations and their sources.

    Args:
        profile: The stations, as a `Profile` or a `Map`.
        bodies: Up to six kinds, such as "sphere", "block" or "free-form". A body may also be a
            dictionary of `kind`, `name` and its own `ranges`, `fixed`, `start`,
            `density_contrast`, `strike`, `side` and `vertices`.
        ranges: (low, high) by parameter: "depth", or "2.depth" if there are several bodies. The
            other parameters get ranges from the data.
        fixed: Values by parameter, named in the same way.
        regional: "none", "constant", "linear", "quadratic" or "smooth". It is solved with the
            bodies. Choose "smooth" unless the anomaly has been isolated: the data then decide how
            curved the background is, and its doubt enters every interval.
        stiffness: Of a smooth regional, from 0.25 (loose) to 4 (stiff).
        background_stations: Stations that read background, counted from 0. No body may make more
            than a fifth of its peak there.
        own_regional: A regional to take off first: a value for each station, or a `Profile` or
            `Map` that covers them.
        geology: Known rock units under a line. Their anomaly is taken off first too.
        method: "igwo" (Ahmadi et al., 2025), "gwo" or "pso"; "lssd" or "mnn" for one finite
            cylinder; or "hand", which takes every value from `fixed` or `start`.
        misfit: "rmse", or "l1" or "santos", which give outliers less weight.
        runs: How many swarms search. This and the next two suit the model by default.
        agents: The size of each swarm.
        iterations: The most steps that a swarm takes.
        target_misfit: A run stops on reaching this.
        stagnation: A run stops after this many iterations without a gain.
        refine: False leaves the swarm's answer as it is, as the papers do.
        uncertainty: Whether to sample the intervals. "free-form" always does.
        noise: One standard deviation. By default the station errors, or an estimate.
        seed: The same seed gives the same numbers.
        excluded: Stations to leave out, counted from 0.
        density_contrast: Body minus host, so negative for a light body. It gives a thin or round
            body a size, and fixes the density of the others. "free-form" needs it.
        side: Where a fault's slab lies: "right" (the default) or "left".
        vertices: How many a polygon has; 4 by default.
        strike: The whole length across the line, or the two signed ends. Endless by default.
        wells: Dictionaries of `x` (and `y` on a map) and the depths below the ground of the `top`
            or `base` that was met, or `clear_to` for a hole that met nothing. Of those from
            `read_wells`, the ones among the stations are used.
        windows: LSSD's window lengths.
        bottoms: The depths to the bottom that LSSD tries.
        targets: List the bodies as `find_targets` does, and allow up to 40 of them.
        host_density: Of the rock around them. It gives each target a tonnage.

    Returns:
        A result. Each of its `bodies` has `parameters` and derived `sizes`, each with a `value`,
        a `unit` and a 95% interval from `low` to `high`. It also has the `regional`, the
        `calculated` anomaly, its `rmse`, a `summary`, and `warnings`, which should be read.

    Raises:
        InputError: The stations or an argument cannot be used; the message says why.

    Example:
        >>> import numpy as np
        >>> from gravfit.core import Profile, fit
        >>> x = np.linspace(-50, 50, 41)
        >>> g = 3 + 200 * 10 / (x**2 + 10**2) ** 1.5
        >>> result = fit(Profile(x, g, "m"), ["sphere"], regional="constant")
        >>> depth = result.bodies[0].parameters["depth"]
        >>> round(depth.value, 3), depth.unit
        (10.0, 'm')
    """
    given = locals() | {"own_regional": own_regional_of(own_regional, profile)}
    settings = {name: given[name] for name in FitSettings.model_fields}
    shared = {name: given[name] for name in ("density_contrast", "side", "vertices", "strike")}
    settings["bodies"] = _body_settings(bodies, ranges or {}, fixed or {}, shared)
    near = wells_near(wells, profile).required()
    settings["wells"] = near.used
    result = solve_fit(near.warning_on(profile), FitSettings.from_dict(settings))
    return result.model_copy(update={"notes": [*result.notes, *near.notes]})


def _body_settings(
    bodies: str | Sequence[str | Mapping[str, Any]],
    ranges: Mapping[str, Sequence[float]],
    fixed: Mapping[str, float],
    shared: Mapping[str, object],
) -> list[dict[str, Any]]:
    """Fields for `BodySettings`, from kinds and from parameters given by their public names."""
    given = {name: value for name, value in shared.items() if value is not None}
    described = [
        {**given, **({"kind": body} if isinstance(body, str) else body)}
        for body in ([bodies] if isinstance(bodies, str) else bodies)
    ]
    for field, entries in (("ranges", ranges), ("fixed", fixed)):
        for label, entry in entries.items():
            index, name = split_label(label, len(described))
            described[index][field] = {**described[index].get(field, {}), name: entry}
    return described


def check_fit(profile: Stations, settings: FitSettings) -> Space:
    """Raise `InputError` for what can be refused at once; otherwise give the space to search."""
    check_contrasts(settings)
    if settings.lists_targets:
        check_targets(profile, settings)
    return check_bodies(profile, settings)


def check_search(profile: Stations, settings: FitSettings) -> Space:
    """As `check_fit`, for those who need a search to show."""
    space = check_fit(profile, settings)
    if space.size == 0:
        raise InputError("Every parameter of the shape is fixed, so there is no search; free one.")
    return space


def solve_fit(profile: Stations, settings: FitSettings, watcher: Watcher = UNWATCHED) -> FitResult:
    """`fit`, from settings. The watcher sees the progress, and may stop the work."""
    objective = Objective.of(check_fit(profile, settings), settings.misfit)
    result = _solve(objective, watcher)
    if settings.lists_targets:
        return refitted_targets(result, objective.space.model)
    if settings.method == "hand":
        return result
    said = with_doubt(result.summary, result.warnings, settings.regional, len(result.bodies))
    return result.model_copy(update={"summary": said})


def _solve(objective: Objective, watcher: Watcher) -> FitResult:
    settings = objective.space.model.settings
    if settings.method == "hand":
        placed = by_hand(objective.space.model)
        result = fit_result(placed, objective, about_the_fit(placed))
        return result.replace(summary=f"By hand: {result.summary[0].lower()}{result.summary[1:]}")
    if settings.method not in SWARMS:
        return _cylinder_method(objective, watcher)
    found = with_sizes_below_ground(find_best(objective, watcher), watcher)
    # For Any shape, that fit is only where the sampling starts.
    if not has_free_form(found.solution.model):
        result = fit_result(found.solution, objective, found.warnings, **_of_search(found))
        if not settings.uncertainty:
            more = about_the_background(found.solution, result.regional)
            return result.replace(warnings=joined(result.warnings, more)) if more else result
        watcher.show(Progress("Sampling the intervals", 0.0, result=result))
    return _with_intervals(objective, found, watcher)


def _of_search(found: BestFit) -> dict[str, Any]:
    """A result's fields that tell of its search."""
    warned = any(warning.code == "multiple-solutions" for warning in found.warnings)
    rivals = found.rivals if warned else []
    return {"search": found.record, "alternatives": [alternative(rival) for rival in rivals]}


def _with_intervals(objective: Objective, found: BestFit, watcher: Watcher) -> FitResult:
    best, warnings = found.solution, found.warnings
    centre, settings, bodies = best, best.model.settings, None
    if not settings.refine:
        # The intervals describe the data, not the place where an unrefined swarm stopped.
        tuned = Objective.of(Space(best.model, tuned=True), settings.misfit)
        centre = refine_ends(tuned, tuned.space.encode(best.values), watcher)[0]
        centre = with_background(centre, watcher)
    first = centre
    if settings.lists_targets and not centre.model.outlined:
        posterior = Refit(centre).sample(watcher)
    else:
        posterior = sample_outlines(centre, watcher) or sample_around(centre, watcher)
        posterior = below_ground(centre, posterior)
    if posterior.typical and (settings.refine or has_free_form(best.model)):
        best = centre = posterior.typical
        warnings = about_a_typical_sample(best, posterior.noise, warnings)
        bodies = fitted_bodies(best, posterior)
    fields = _of_search(found._replace(warnings=warnings))
    fields["uncertainty"] = uncertainty_of(centre, posterior)
    result = fit_result(best, objective, warnings, posterior, bodies, **fields)
    if pressed := list(pressed_ranges(centre, result.bodies, warnings)):
        # They follow the ranges at which the best fit stopped, which are the likelier cause.
        lead = [w for w in result.warnings if w.suggested_range or w.code == "no-anomaly"]
        rest = [warning for warning in result.warnings if warning not in lead]
        result = result.replace(warnings=[*lead, *pressed, *rest])
    more = about_the_posterior(centre, posterior, result.bodies, result.warnings)
    warnings = joined(result.warnings, _about_the_regional(first, centre, result, watcher))
    return result.replace(warnings=[*warnings, *stopped_short(result), *more])


def _about_the_regional(
    first: Solution, centre: Solution, result: FitResult, watcher: Watcher
) -> list[Caution]:
    """`first` is the best fit, and `centre` the solution that the result shows."""
    model, warnings = centre.model, about_the_background(centre, result.regional)
    if has_no_anomaly(result.warnings):
        return warnings
    if model.background.is_smooth:
        return warnings or only_regional(model, result.bodies)
    other = under_smooth_regional(first, watcher)
    if not fits_better(other, by_least_squares(first, watcher)):
        return warnings
    values = other.values
    # A first fit's outline is crude, and what it leaves may have passed for a background.
    if centre is not first and (outlines := sample_outlines(other, watcher, rough=True)):
        if not fits_better(outlines.typical or other, centre):
            return warnings
        values = outlines.values
    depths = depths_of(model, values)
    return [*moved_by_regional(model, result.bodies, depths), *warnings]


def _cylinder_method(objective: Objective, watcher: Watcher) -> FitResult:
    model = objective.space.model
    settings, body = model.settings, model.settings.bodies[0]
    assert isinstance(model.stations, Profile)
    given: dict[str, Any] = {"ranges": body.ranges, "fixed": body.fixed}
    try:
        if settings.method == "lssd":
            estimate = estimate_lssd(
                model.stations, windows=settings.windows, bottoms=settings.bottoms, **given
            )
        else:
            estimate = estimate_network(
                model.stations, noise=settings.noise, seed=settings.seed, watcher=watcher, **given
            )
    except InputError:
        # Neither method can read noise, and no change of its settings would help.
        guess = Solution(model, starting_values(model))
        if not nothing_found(guess):
            raise
        return fit_result(guess, objective, [])
    best = Solution(model, [estimate.values])
    if (body.contrast or 0) * estimate.values["amplitude"] < 0 and not nothing_found(best):
        raise InputError(
            f"The anomaly at {estimate.values['x0']:.6g} {model.stations.unit} has the opposite "
            f"sign to a contrast of {body.contrast:g} kg/m³. Check the contrast's sign, or give "
            "the position a range around another anomaly."
        )
    warnings = [*with_wider_ranges(best, estimate.warnings), *about_the_fit(best)]
    result = fit_result(best, objective, warnings, details=estimate.details)
    if not isinstance(result.details, NetworkDetails) or has_no_anomaly(result.warnings):
        return result
    error = f"The network typically misses a top by {result.details.held_out_error['top']:.1%}."
    return result.replace(summary=f"{result.summary} {error}")
