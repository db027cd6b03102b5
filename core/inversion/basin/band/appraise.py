"""All that is known of a basin before a floor is chosen: its contrast, regional and band."""

from dataclasses import dataclass, replace

import numpy as np

from ....base import Array
from ....stations.wells import Well
from ...background import REGIONAL_TERMS, regional_basis
from ..anchors import Anchors, anchors_of
from ..front.refine import Report
from ..front.survey import STATIONS, Survey, survey_ends
from ..problem import Problem
from ..result import Cause, Conflict
from .budget import error_budget
from .contrast import FACTORS, STATED, Drilling, nearest_factor, quantiles, respond, stated_misfit
from .floors import Floors, draw_floors

# A contrast this much stronger than the stated one is likely to fit the anomaly, if any does.
STRONG = 1.5
# No fill differs from its basement by more than air does, in kg/m³.
AIR = 2700
# The share of the profile, at an end, whose fill tells how likely the basin is to stop there.
MARGIN = 0.06


@dataclass(frozen=True)
class Lesson:
    """What the wells leave of the doubt in the contrast."""

    misfit: Array  # −2 ln probability of each of `FACTORS`
    factor: float = 1.0
    agreeing: tuple[Well, ...] = ()
    conflicts: tuple[Conflict, ...] = ()


@dataclass(frozen=True)
class Appraisal:
    """The arrays of draws have one row a draw."""

    surveyed: tuple[Problem, Survey]
    anchors: Anchors
    lesson: Lesson
    regional: Array  # its coefficients
    x: Array
    thicknesses: Array
    factors: Array
    regionals: Array
    budget: dict[Cause, float]
    converged: bool


def appraise(problem: Problem, slab: float, report: Report) -> Appraisal:
    """`slab` is the thickness of one that gives the anomaly's peak."""
    settings, random = problem.settings, np.random.default_rng(problem.settings.seed)
    anchors = anchors_of(problem.stations, settings, problem.fill)
    loose = replace(
        problem.pinned_by(anchors.pins).thinned(STATIONS), loose=REGIONAL_TERMS[settings.regional]
    )
    lesson = Lesson(stated_misfit(settings.density_error / abs(problem.fill.surface)))
    if wells := [well for well in settings.wells if well not in anchors.wells]:
        lesson = _learn(loose, wells, lesson.misfit, slab, random, report)
    held = loose.pinned_by([*anchors.pins, *lesson.agreeing])
    return _drawn(_surveyed(held, lesson.factor, slab, report), anchors, lesson, random, report)


def _drawn(
    surveyed: tuple[Problem, Survey],
    anchors: Anchors,
    lesson: Lesson,
    random: np.random.Generator,
    report: Report,
) -> Appraisal:
    """Floors at the likeliest contrast, each then moved to a contrast of its own."""
    problem, floors = surveyed[0], draw_floors(*surveyed, random, report)
    shares = random.permutation(np.linspace(0, 1, 2 * len(floors.thickness) + 1)[1::2])
    weakest, strongest = quantiles(lesson.misfit, np.array([shares.min(), shares.max()]))
    response = respond(*surveyed, lesson.factor, (weakest, strongest), report)
    factors = quantiles(np.where(response.reaches(FACTORS), lesson.misfit, np.inf), shares)
    beneath = _beneath_ends(problem, anchors, floors, random)
    hidden = _spared(beneath @ _basis(problem, floors.x).T, floors, lesson.agreeing)
    at_contrast = floors.thickness + hidden
    thicknesses = np.clip(response.moved(at_contrast, factors, floors.x), *problem.depth_range)
    regionals = problem.regional.coef[: problem.loose].astype(float) + floors.regional
    hidden_slab = np.pi * problem.fill.two_g * problem.fill.surface * beneath
    return Appraisal(
        surveyed=surveyed,
        anchors=anchors,
        lesson=lesson,
        regional=regionals.mean(axis=0),
        x=floors.x,
        thicknesses=thicknesses,
        factors=factors,
        regionals=regionals + response.regionals(factors) - hidden_slab,
        budget=error_budget(floors, at_contrast, thicknesses),
        converged=floors.converged,
    )


def _surveyed(
    problem: Problem, factor: float, slab: float, report: Report
) -> tuple[Problem, Survey]:
    return survey_ends(replace(problem, fill=problem.fill.scaled(factor)), slab / factor, report)


def _learn(
    problem: Problem,
    wells: list[Well],
    stated: Array,
    slab: float,
    random: np.random.Generator,
    report: Report,
) -> Lesson:
    """Compare the wells with the floors that gravity gives without them.

    Those are drawn near the contrast that suits the wells, and not at the stated one: if that is
    too weak for the anomaly, its floors are so wild that they allow any well.
    """
    density, weakest = problem.fill.surface, float(quantiles(stated, np.array(0.025)))
    strong, smooth = _surveyed(problem, STRONG, slab, report)
    if _content(wells, strong, smooth, float(quantiles(stated, np.array(0.999)))):
        return Lesson(stated, agreeing=tuple(wells))
    response = respond(strong, smooth, STRONG, (weakest, STRONG), report)
    near = max(nearest_factor(wells, strong, smooth, response), weakest)
    problem, smooth = _surveyed(problem, near, slab, report)
    floors = draw_floors(problem, smooth, random, report)
    strongest = np.clip(AIR / abs(density), STRONG, FACTORS[-1])
    response = respond(problem, smooth, near, (FACTORS[0], strongest), report)
    drilling = Drilling(wells, floors.x, floors.thickness, response)
    used = drilling.agreeing(stated)
    misfit = stated + drilling.evidence(used)
    # Wells that only give a minimum, and are content, leave the stated contrast as it is.
    best = int(np.argmin(misfit)) if np.any(drilling.misfit(used)[STATED]) else STATED
    conflicts = [
        Conflict(
            well=wells[index],
            expected=float(drilling.expected[best, index]),
            density=(factor := drilling.fitting(int(index))) and factor * density,
        )
        for index in np.flatnonzero(~used)
    ]
    agreeing = [well for well, kept in zip(wells, used, strict=True) if kept]
    factor = 1.0 if best == STATED else float(FACTORS[best])
    return Lesson(misfit, factor, tuple(agreeing), tuple(conflicts))


def _content(wells: list[Well], strong: Problem, smooth: Survey, strongest: float) -> bool:
    """Whether all stopped in fill, above the floor of even the strongest likely contrast."""
    thinnest = (smooth.depth - strong.surface) * min(STRONG / strongest, 1) ** 2
    return all(w.minimum and w.depth <= np.interp(w.x, strong.nodes, thinnest) for w in wells)


def _beneath_ends(
    problem: Problem, anchors: Anchors, floors: Floors, random: np.random.Generator
) -> Array:
    """Draws of the fill that a wrong guess at the ends would hide, in the regional's terms.

    A floor that reaches the ground only at the very end was probably put there by that guess.
    """
    if not anchors.ends:
        return np.zeros_like(floors.regional)
    ends, mean = np.array(anchors.ends), floors.thickness.mean(axis=0)
    near = np.abs(floors.x - ends[:, None]) <= MARGIN * problem.stations.span
    hidden = np.maximum(random.standard_normal((len(floors.thickness), ends.size)), 0)
    hidden *= near @ mean / near.sum(axis=1)
    return np.asarray(hidden @ np.linalg.pinv(_basis(problem, ends)).T)


def _spared(added: Array, floors: Floors, wells: tuple[Well, ...]) -> Array:
    """Added fill, less what would take the floor away from the wells."""
    sites = sorted(well.x for well in wells if not well.minimum)
    if not sites:
        return added
    at_wells = np.abs(floors.x[:, None] - sites).argmin(axis=0)
    between = np.array([np.interp(floors.x, sites, row) for row in np.eye(len(sites))])
    mean = floors.thickness.mean(axis=0)
    share = np.minimum(mean / (mean[at_wells] @ between + 1e-300), 1)
    return np.asarray(added - share * (added[:, at_wells] @ between))


def _basis(problem: Problem, x: Array) -> Array:
    return regional_basis(x, problem.stations.x[0], problem.stations.span, problem.loose)
