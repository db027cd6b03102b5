"""What the best fit and its residuals say."""

from collections.abc import Iterator

import numpy as np

from ....base import Array, Caution
from ....bodies import Fault
from ....optimisers import SWARMS
from ...noise import Noise, robust_sigma
from ...quantity import listed, number
from ..guess import feature_of
from ..model import Model, sites
from ..objective import Objective
from ..residuals import is_correlated, is_exact, neighbour_correlation, weighted_residuals
from ..settings import MAX_BODIES
from ..solution import Solution
from ..space import candidate
from .wells import well_conflicts

OUTLIER_SIGMAS = 4.5
# A misfit under this share of the anomaly is detail, which a free outline's intervals allow for.
SMALL_PATTERN = 0.03


def about_the_fit(best: Solution) -> list[Caution]:
    checks = _pattern, _sizes, well_conflicts, _short_profile, _outliers
    return [caution for check in checks for caution in check(best)]


def about_a_typical_sample(sample: Solution, noise: Noise, said: list[Caution]) -> list[Caution]:
    """`said` is about the best fit that the sample replaces."""
    # One body's rival outlines are all among the samples, and any one sample leaves some pattern.
    rivals = [c for c in said if c.code == "multiple-solutions" and len(sample.values) > 1]
    large = noise.estimated and sample.rmse > SMALL_PATTERN * sample.model.relief
    patterned = noise.widening > 1.05 or large
    own = [c for c in about_the_fit(sample) if patterned or c.code != "correlated-residuals"]
    return [*own, *rivals]


def richer_models(model: Model) -> str:
    """What has not been tried yet, of the ways to explain more of the anomaly."""
    settings, kinds = model.settings, {part.body.kind for part in model.parts}
    steps = []
    if model.has_free_form:
        steps.append(f"check the density contrast{' and the wells' if model.picks else ''}")
    if not model.on_map and "free-form" not in kinds:
        steps.append("fit Any shape")
    if model.on_map and not kinds & {"block", "thick-cylinder"}:
        steps.append("fit a block or a thick cylinder")
    regional = {"none": "add a regional", "constant": "make the regional linear"}
    if settings.regional in regional:
        steps.append(regional[settings.regional])
    if len(model.parts) < MAX_BODIES:
        steps.append("add another body")
    words = listed(
        [*steps, "fit a smaller area" if model.on_map else "fit a shorter part"][:3], "or"
    )
    return words[0].upper() + words[1:]


def _pattern(best: Solution) -> Iterator[Caution]:
    if is_correlated(best):
        rho = neighbour_correlation(best)
        step = richer_models(best.model)
        if not best.model.settings.refine and best.model.settings.method in SWARMS:
            step = "Let the polish finish the search, or try another model"
        effect = " and its depth may be far off"
        if best.model.has_free_form and best.rmse < SMALL_PATTERN * best.model.relief:
            effect = ". That part is small, and the intervals are widened for it"
        yield Caution(
            code="correlated-residuals",
            message=f"The residuals follow a pattern (neighbours correlate at {rho:.2f}), so the "
            f"model leaves part of the anomaly unexplained{effect}. {step}.",
        )


def _subject(best: Solution, index: int) -> str:
    title = best.model.parts[index].body.noun
    return f"the {title}" if len(best.values) == 1 else f"body {index + 1} ({title})"


def size_fault(best: Solution, index: int) -> str | None:
    """Why a body could not exist, or be what its formula assumes, at the contrast given."""
    part, values = best.model.parts[index], best.values[index]
    given, contrast = part.settings.density_contrast, part.contrast(values)
    if not part.ideal:
        return None
    if given and not contrast and "amplitude" in values:
        return f"its anomaly has the opposite sign to a contrast of {given:g} kg/m³"
    if _has_wrong_sign(best):
        return (
            f"the anomaly has the opposite sign to a contrast of {part.settings.contrast:g} kg/m³"
        )
    return part.body.size_fault(values, contrast, best.model.ground_over(part, values))


def _has_wrong_sign(best: Solution) -> bool:
    """Of one body with a size, which then explains little. A step has no sign of its own."""
    model, part = best.model, best.model.parts[0]
    if len(model.parts) > 1 or not part.body.sized or isinstance(part.body, Fault):
        return False
    feature = feature_of(model, model.stations.g)
    opposite = (part.settings.contrast or 0) * feature[np.abs(feature).argmax()] < 0
    return bool(opposite and best.rmse > 0.3 * feature.std())


def _sizes(best: Solution) -> Iterator[Caution]:
    for index, part in enumerate(best.model.parts):
        if fault := size_fault(best, index):
            given = "the density contrast and " if part.settings.density_contrast else ""
            other = "a block" if part.body.takes_strike else "a thick cylinder"
            yield Caution(
                code="impossible-size",
                message=f"The size of {_subject(best, index)} is not credible: {fault}. "
                f"Check {given}the units, or try a body with a size, such as {other}.",
            )


def _short_profile(best: Solution) -> Iterator[Caution]:
    model, survey = best.model, best.model.survey
    short = "map is too small" if model.on_map else "profile is too short"
    for index, (part, values) in enumerate(zip(model.parts, best.values, strict=True)):
        cover = model.cover(part, values)
        place = {"x0": part.body.locate(values)[0]} | ({"y0": values["y0"]} if model.on_map else {})
        room = min(np.min((at - np.array(survey.extent(n))) * [1, -1]) for n, at in place.items())
        if 3 * cover > survey.span or cover > 2 * room:
            yield Caution(
                code="short-profile",
                message=f"The {short} for {_subject(best, index)}, {number(cover, 3)} "
                f"{part.body.unit} below the ground: it misses the anomaly's flanks, which fix "
                "the depth. Extend it to at least twice that depth on every side.",
            )


def _outliers(best: Solution) -> Iterator[Caution]:
    residuals, stations = weighted_residuals(best), best.model.stations
    if is_exact(best) or residuals.size < 12:
        return
    # Against its neighbours, so that a smooth misfit neither hides a spike nor passes for one.
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(residuals, 3, "reflect"), 7)
    spike = np.abs(residuals - np.sort(windows, axis=1)[:, 3])
    sigma = max(robust_sigma(residuals), float(np.quantile(np.abs(residuals), 0.9)) / 1.645)
    worst = int(spike.argmax())
    count = int(np.sum(np.minimum(spike, np.abs(residuals)) > OUTLIER_SIGMAS * sigma))
    if count:
        others = f" ({count - 1} more stand out too)" if count > 1 else ""
        at = sites(stations)
        place = ", ".join(number(axis[worst], 7) for axis in (at.x, at.y) if axis is not None)
        steps = ", exclude it, or use the l1 misfit"
        steps = steps if best.model.settings.misfit == "rmse" else ", or exclude it"
        yield Caution(
            code="outlier",
            message=f"The station at {place} {stations.x_unit} lies "
            f"{number(abs(best.residuals[worst]), 3)} mGal off the fit{others}. Check the "
            f"reading{steps}.",
        )


def rival_solutions(best: Solution, objective: Objective, points: Array) -> Iterator[Caution]:
    """Runs that fit nearly as well as the best, with a body somewhere else."""
    model, costs = best.model, objective.cost(points)
    close = points[costs <= 1.25 * best.misfit(objective) + 1e-12]
    if len(close) == 0:
        return

    def places(values: list[dict[str, float]]) -> Array:
        # Sorted, because two bodies that have changed places are the same solution.
        pairs = zip(model.parts, values, strict=True)
        return np.array(sorted((*part.body.locate(own), own.get("y0", 0)) for part, own in pairs))

    reference, values = places(best.values), objective.space.decode(close)
    allowed = np.maximum(0.3 * (reference[:, 1:2] - model.survey.ground), model.survey.span / 30)
    rivals = sum(
        bool(np.any(np.abs(places(candidate(values, row)) - reference) > allowed))
        for row in range(len(close))
    )
    if rivals:
        yield Caution(
            code="multiple-solutions",
            message=f"{rivals} of the runs ended in a different solution that fits nearly as well. "
            "Narrow the ranges to what the geology allows, or change the number of bodies.",
        )
