"""Reasons to doubt a best fit, each with a next step that has not been taken yet."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from ...base import Array, Caution
from ...bodies import Fault, Values
from ...optimisers import SWARMS
from ...stations.wells import Found, Pick, Well, least_miss
from ..cautions import ONE_STATION, correlated_residuals, no_anomaly, outliers
from ..quantity import listed, number, rounded
from .model import Model, Part, Solution
from .objective import Objective, candidate
from .settings import MAX_BODIES
from .start import feature_of, main_anomaly

# The least miss of a well that counts, as a share of the depth of the deepest body.
WELL_TOLERANCE = 0.05
# The least height above the ground that counts, as a share of the stations' span.
GROUND_TOLERANCE = 1e-4
# A rival's misfit is at most this many times the best one.
RIVAL_MISFIT, MOST_RIVALS = 1.25, 3
# A station sees a body where its anomaly is over this share of the largest at any station.
SEEN_SHARE = 0.2


def about_the_fit(best: Solution, effect: str = "Its depth may be far off.") -> list[Caution]:
    """`effect` says what a pattern in the misfit does to the answer."""
    model, settings = best.model, best.model.settings
    sizes, geometry = list(_sizes(best)), [*_well_conflicts(best), *_short_profile(best)]
    if best.is_exact:
        return [*sizes, *geometry]
    step = richer_models(model)
    if not settings.refine and settings.method in SWARMS:
        step = "Turn on least-squares refinement, or try another model"
    remedy = "exclude it, or use the L1 misfit" if settings.misfit == "rmse" else "or exclude it"
    weight = model.background.weight
    return [
        *sizes,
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


def seen_at_one_station(best: Solution) -> Iterator[Caution]:
    """A smooth background can take the real anomaly, and leave the body to one bad reading."""
    model = best.model
    if not model.background.is_smooth or model.settings.targets:
        return
    at = model.background.at
    places = np.column_stack([at.x] if at.y is None else [at.x, at.y])
    for index, curve in enumerate(best.curves):
        size = np.abs(curve[model.fitted])
        seen = np.unique(places[size > SEEN_SHARE * size.max()], axis=0)
        if len(seen) == 1:
            yield Caution(
                code=ONE_STATION,
                message=f"Only the station at {', '.join(number(x, 7) for x in seen[0])} "
                f"{model.profile.x_unit} sees {_subject(best, index)}, so its depth is not known. "
                "That reading may be bad: exclude it and run again, or measure closer to it.",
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
    if has_wrong_sign(best, index):
        return (
            f"the anomaly has the opposite sign to a contrast of {part.settings.contrast:g} kg/m³"
        )
    if part.size_held:
        return (
            f"at {part.settings.contrast:g} kg/m³ the one that fits best would break the surface, "
            "so this one was held below the ground"
        )
    ground = best.model.ground_over(part, values)
    if part.ideal and (fault := part.body.size_fault(values, part.contrast(values), ground)):
        return fault
    above = height_above_ground(best, index, sized=True)
    return f"it stands {part.body.spell(above)} above the ground" if above else None


def height_above_ground(best: Solution, index: int, sized: bool) -> float:
    """Zero unless it is enough to matter."""
    model = best.model
    above = float(model.protrusion(model.parts[index], best.values[index], sized)[0])
    return above if above > GROUND_TOLERANCE * model.scales.span else 0.0


def has_wrong_sign(best: Solution, index: int) -> bool:
    """Whether the contrast's sign leaves a body nothing, or little, to explain."""
    model, part = best.model, best.model.parts[index]
    if not (contrast := part.settings.contrast):
        return False
    if contrast * best.values[index].get("amplitude", contrast) <= 0:
        return True
    # A step has no sign of its own.
    if len(model.parts) > 1 or isinstance(part.body, Fault):
        return False
    if best.rmse <= 0.3 * feature_of(model, model.stations.g).std():
        return False
    feature = main_anomaly(model)
    # The range of its position may single out a lesser anomaly.
    low, high = part.settings.ranges.get("x0", (-np.inf, np.inf))
    within = (low <= model.stations.x) & (model.stations.x <= high)
    opposite = within.any() and contrast * feature[np.abs(feature * within).argmax()] < 0
    return bool(opposite)


def _sizes(best: Solution) -> Iterator[Caution]:
    for index, part in enumerate(best.model.parts):
        if fault := size_fault(best, index):
            given = "the density contrast and " if part.settings.density_contrast else ""
            other = "a block" if part.body.takes_strike else "a thick cylinder"
            step = f"Check {given}the units, or try a body with a size, such as {other}."
            if has_wrong_sign(best, index):
                step = "The contrast is the body's density less its host's; check its sign."
            elif part.body.sized:
                step = "Move it down, or check the heights."
            yield Caution(
                code="impossible-size",
                message=f"The size of {_subject(best, index)} is not credible: {fault}. {step}",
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


def rival_solutions(best: Solution, objective: Objective, points: Array) -> list[Solution]:
    """Those of the points that fit nearly as well as the best, each with a body somewhere else."""
    costs, found = objective.cost(points), [best.values]
    order = np.argsort(costs, kind="stable")
    close = points[order[costs[order] <= RIVAL_MISFIT * objective.misfit_of(best) + 1e-12]]
    rivals: list[Solution] = []
    values = objective.values(close) if len(close) else []
    for row, point in enumerate(close):
        own = candidate(values, row)
        if len(rivals) < MOST_RIVALS and all(_differ(best.model, own, other) for other in found):
            found.append(own)
            rival = objective.solution_at(point)
            # One that the contrast would lift out of the ground is no rival.
            if not any(height_above_ground(rival, index, True) for index in range(len(own))):
                rivals.append(rival)
    return rivals


def _differ(model: Model, values: Sequence[Values], reference: Sequence[Values]) -> bool:
    """Two bodies of one kind and contrast that have changed places are the same solution."""
    from scipy.optimize import linear_sum_assignment

    ours, theirs = (
        np.array(
            [(*p.body.locate(v), v.get("y0", 0)) for p, v in zip(model.parts, own, strict=True)]
        )
        for own in (values, reference)
    )
    allowed = np.maximum(0.3 * (theirs[:, 1:2] - model.scales.ground), model.scales.span / 30)
    apart = np.any(np.abs(ours[:, None] - theirs) > allowed, axis=-1)
    kinds = [(p.body.kind, p.settings.contrast, p.settings.side, p.body.ends) for p in model.parts]
    apart |= [[one != other for other in kinds] for one in kinds]
    return bool(apart[linear_sum_assignment(apart)].any())


def multiple_solutions(best: Solution, rivals: Sequence[Solution]) -> list[Caution]:
    if not rivals:
        return []
    model, rival, unit = best.model, rivals[0], best.model.profile.x_unit

    def placed(index: int) -> str:
        part, values = model.parts[index], rival.values[index]
        place = [part.body.locate(values)[0], *([values["y0"]] if model.on_map else [])]
        digits = 3 + max(int(np.log10(max(np.abs(place).max() / model.scales.span, 1))), 0)
        return (
            f"{_subject(best, index)} at {', '.join(number(at, digits) for at in place)} {unit}, "
            f"{number(model.cover(part, values), 3)} {unit} down"
        )

    step = "Narrow the ranges to what the geology allows, or change the number of bodies."
    if len(model.parts) > 1 and any(part.settings.contrast is None for part in model.parts):
        step = "Give each body its density contrast, or narrow the range of its position."
    more = (
        f" So do {len(rivals) - 1} more." if rivals[2:] else " So does one more." * len(rivals[1:])
    )
    message = (
        f"Another solution fits about as well (RMSE {rounded(rival.rmse)} mGal), and the intervals "
        f"may not cover it: {'; '.join(map(placed, range(len(model.parts))))}.{more} {step}"
    )
    return [Caution(code="multiple-solutions", message=message)]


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
