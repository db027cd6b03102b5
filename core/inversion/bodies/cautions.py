"""Reasons to doubt a best fit, each with a next step that has not been taken yet."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from ...base import Array, Caution
from ...bodies import Fault
from ...optimisers import SWARMS
from ...stations.wells import Found, Pick, Well, least_miss
from ..cautions import correlated_residuals, no_anomaly, outliers
from ..quantity import listed, number
from .model import Model, Part, Solution
from .objective import Objective, candidate
from .settings import MAX_BODIES
from .start import feature_of

# The least miss of a well that counts, as a share of the depth of the deepest body.
WELL_TOLERANCE = 0.05


def about_the_fit(best: Solution, effect: str = "Its depth may be far off.") -> list[Caution]:
    """`effect` says what a pattern in the misfit does to the answer."""
    model, settings = best.model, best.model.settings
    geometry = [*_sizes(best), *_well_conflicts(best), *_short_profile(best)]
    if best.is_exact:
        return geometry
    step = richer_models(model)
    if not settings.refine and settings.method in SWARMS:
        step = "Turn on least-squares refinement, or try another model"
    remedy = "exclude it, or use the l1 misfit" if settings.misfit == "rmse" else "or exclude it"
    weight = model.background.weight
    return [
        *correlated_residuals(model.stations, best.correlation, f"{effect} {step}."),
        *geometry,
        *outliers(model.stations, best.residuals, weight, f"Check the reading, {remedy}."),
    ]


def nothing_found(best: Solution) -> list[Caution]:
    """A model made by hand claims no find. A level is no body's anomaly, whatever the regional."""
    model, background = best.model, best.model.background
    if background.regional == "none":
        background = replace(background, regional="constant")
    return (
        [] if model.settings.method == "hand" else no_anomaly(model.stations, background, best.rmse)
    )


def richer_models(model: Model) -> str:
    """What has not been tried yet, of the ways to explain more of the anomaly."""
    settings, kinds = model.settings, {part.body.kind for part in model.parts}
    steps = []
    if "free-form" in kinds:
        steps.append(f"check the density contrast{' and the wells' if model.picks else ''}")
    elif not model.on_map:
        steps.append("fit Any shape")
    if model.on_map and not kinds & {"block", "thick-cylinder"}:
        steps.append("fit a block or a thick cylinder")
    if settings.regional != "smooth":
        steps.append(f"{'add a' if settings.regional == 'none' else 'use a smooth'} regional")
    if len(model.parts) < MAX_BODIES:
        steps.append("add another body")
    words = listed(
        [*steps, "fit a smaller area" if model.on_map else "fit a shorter part"][:3], "or"
    )
    return words[0].upper() + words[1:]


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
    model, scales = best.model, best.model.scales
    short = "map is too small" if model.on_map else "profile is too short"
    for index, (part, values) in enumerate(zip(model.parts, best.values, strict=True)):
        cover = model.cover(part, values)
        place = {"x0": part.body.locate(values)[0]} | ({"y0": values["y0"]} if model.on_map else {})
        room = min(np.min((at - np.array(scales.extent(n))) * [1, -1]) for n, at in place.items())
        if 3 * cover > scales.span or cover > 2 * room:
            yield Caution(
                code="short-profile",
                message=f"The {short} for {_subject(best, index)}, {number(cover, 3)} "
                f"{part.body.unit} below the ground: it misses the anomaly's flanks, which fix "
                "the depth. Extend it to at least twice that depth on every side.",
            )


def rival_solutions(best: Solution, objective: Objective, points: Array) -> list[Caution]:
    """Runs that fit nearly as well as the best, with a body somewhere else."""
    model, costs = best.model, objective.cost(points)
    close = points[costs <= 1.25 * objective.misfit_of(best) + 1e-12]
    if len(close) == 0:
        return []

    def places(values: list[dict[str, float]]) -> Array:
        # Sorted, because two bodies that have changed places are the same solution.
        pairs = zip(model.parts, values, strict=True)
        return np.array(sorted((*part.body.locate(own), own.get("y0", 0)) for part, own in pairs))

    reference, values = places(best.values), objective.space.decode(close)
    allowed = np.maximum(0.3 * (reference[:, 1:2] - model.scales.ground), model.scales.span / 30)
    rivals = sum(
        bool(np.any(np.abs(places(candidate(values, row)) - reference) > allowed))
        for row in range(len(close))
    )
    message = (
        f"{rivals} of the runs ended in a different solution that fits nearly as well. "
        "Narrow the ranges to what the geology allows, or change the number of bodies."
    )
    return [Caution(code="multiple-solutions", message=message)] if rivals else []


def _well_conflicts(best: Solution) -> Iterator[Caution]:
    model, unit = best.model, best.model.profile.x_unit
    findings = [(well, found) for well in model.settings.wells for found in well.depths]
    # Without a contrast, a thin or round body has no outline that a well could contradict.
    pairs = zip(model.parts, best.values, strict=True)
    if not findings or not all(part.body.sized or part.contrast(own) for part, own in pairs):
        return
    allowed = WELL_TOLERANCE * (
        max(ring[:, 1].max() for ring in best.outlines) - model.scales.summit
    )
    misses = [_well_miss(best, *finding) for finding in findings]
    if max(misses) > allowed:
        well, found = findings[int(np.argmax(misses))]
        met = "met nothing down to" if found == "clear_to" else f"met the {found} at"
        step = "Check the well's position and depth, the density contrast and the ranges."
        if not model.on_map and (not model.outlined or model.settings.method == "hand"):
            step = "Only Any shape and a fitted polygon are held to wells; try one of those."
        yield Caution(
            code="well-conflict",
            message=f"{well.label(unit)} {met} {number(well.depths[found])} {unit}, and the model "
            f"misses that by {number(max(misses), 2)} {unit}. {step}",
        )


def _well_miss(best: Solution, well: Well, found: Found) -> float:
    rings = [(outline[:, 0], outline[:, 1]) for outline in best.outlines]
    for index, plan in enumerate(best.plans):
        # A body on a map has upright sides or is round, so its section toward the well is the
        # one from west to east, stretched.
        (x, z), values = rings[index], best.values[index]
        centre = np.array([values["x0"], values["y0"]])
        toward = np.array([well.x, well.y], dtype=float) - centre
        stretch = _reach(plan - centre, np.arctan2(toward[1], toward[0])) / (np.ptp(x) / 2 or 1)
        rings[index] = well.x + (x - centre[0]) * stretch - np.hypot(*toward), z
    depth = best.model.ground_at(well.x, well.y) + well.depths[found]
    return float(np.abs(least_miss(Pick(well.x, found, depth), rings)))


def _reach(ring: Array, angle: float) -> float:
    """How far a convex ring around the origin extends in this direction."""
    edges = np.diff(ring, axis=0)
    normals = np.column_stack([edges[:, 1], -edges[:, 0]])
    inverse = normals @ [np.cos(angle), np.sin(angle)] / (np.vecdot(normals, ring[1:]) + 1e-300)
    return float(1 / inverse.max())


def assumptions(model: Model) -> list[str]:
    """What the model takes for granted, because the stations cannot tell."""

    def say(applies: Callable[[Part], bool], sentence: str) -> list[str]:
        titles = dict.fromkeys(f"the {p.body.noun}" for p in model.parts if applies(p))
        return [sentence.format(listed(list(titles)))] if titles else []

    on_line = not model.on_map
    return [
        *say(
            lambda part: not part.body.sized and part.settings.contrast is None and part.ideal,
            "With no density contrast, the depth of {} is the deepest that the top of a wider body "
            "can be. Give a contrast to get a size, and to compare bodies that have one.",
        ),
        *say(
            lambda part: on_line and not part.body.takes_strike,
            "The line is taken to pass over {}; if it does not, the depth is a slant distance.",
        ),
        *say(
            lambda part: on_line and part.body.takes_strike and part.body.ends is None,
            "The strike is taken to be endless for {}; give it if the body is under six times as "
            "long as it is deep.",
        ),
        *say(
            lambda part: part.settings.strike is not None and part.body.ends is None,
            "The strike was not used for {}, whose own parameters give its extent.",
        ),
    ]
