"""Reasons to doubt the regional under a basin on a profile, and a note on what anchors it."""

from dataclasses import replace

import numpy as np

from ...base import Array, Caution
from ...bodies import Sites
from ...stations import Profile
from ..cautions import depends_on_regional, too_short
from ..quantity import number, rounded
from .checks import sign_fault
from .posterior import TAILS, BasinPosterior
from .problem import Problem, at_ends
from .regional import estimate_regional
from .settings import BasinSettings
from .smoothing import MOST_STATIONS, Refiner, SmoothFloor

# A smooth regional is offered if it moves this share of the floor outside its band, where it
# differs from the regional in use by so many of its own standard deviations. On invented basins
# that flags three in four of the wrong floors, and one in thirty of the right ones.
MOVED_SHARE, SIGNIFICANT = 0.2, 0.5
# Under a smooth regional, fill may run on past an end if the regional falls toward it by so many
# times the basin's anomaly, or if the floor within this share of the profile has this share of its
# greatest depth. Invented closed basins, under regionals as large as they, reached 1.1 and 0.12.
STEEP_FALL, NEAR_END, DEEP_FILL = 1.5, 0.12, 0.15


def base_level_offset(problem: Problem, depth: Array) -> list[Caution]:
    """`depth` is a smooth floor, which tells an offset from the tail of the basin's own anomaly."""
    settings, fill, observed = problem.settings, problem.fill, problem.observed
    if settings.regional != "none" or settings.base_level:
        return []
    ends, sign = at_ends(observed), np.sign(fill.surface)
    offsets = at_ends(observed - problem.forward.anomaly(depth))
    if settings.ends != "open":
        offsets += sign * fill.slab((depth - problem.surface)[[0, -1]])
    limit = problem.least_offset(float(np.abs(observed).max()))
    if not np.any((np.abs(offsets) > limit) & (np.abs(ends) > limit)):
        return []
    sloping = np.ptp(ends) > problem.least_offset(float(np.ptp(observed)))
    regional = "linear" if sloping else "constant"
    text = f"The anomaly is {rounded(ends[0])} and {rounded(ends[1])} mGal at the two ends, "
    if sign * offsets[np.argmax(np.abs(offsets))] > 0:
        text += (
            "and that has been taken for fill. If the ends are on basement the floor is too deep: "
            f"solve for a {regional} regional. If the fill does run on, set the ends to open."
        )
    else:
        text += (
            f"which no fill can make, so the floor is too shallow. Solve for a {regional} regional."
        )
    return [Caution(code="base-level", message=text, suggested_settings={"regional": regional})]


def fill_past_an_end(problem: Problem, depth: Array) -> list[Caution]:
    """A smooth regional takes an end to be basement, unless a mark or a well lies on its side."""
    settings, stations = problem.settings, problem.stations
    if settings.ends != "auto":
        return []
    known = [*stations.x[settings.is_on_basement(stations.x)], *(w.x for w in settings.wells)]
    regional = np.sign(problem.fill.surface) * (problem.less_known.g - problem.observed)[[0, -1]]
    thickness, doubted = depth - problem.surface, []
    for end, fall in zip(stations.x[[0, -1]], regional - regional[::-1], strict=True):
        near = thickness[np.abs(problem.nodes - end) <= NEAR_END * stations.span]
        is_filled = near.max(initial=0) > DEEP_FILL * thickness.max()
        is_known = any(abs(x - end) <= stations.span / 2 for x in known)
        if not is_known and (is_filled or fall > STEEP_FALL * problem.peak):
            doubted.append(end)
    if not doubted:
        return []
    ends = "Both ends were"
    if len(doubted) == 1:
        ends = f"The end at {number(doubted[0], 9)} {stations.x_unit} was"
    message = (
        f"{ends} taken to be on basement, but the anomaly there could as well be fill. If the fill "
        "runs on, the floor and its band are too shallow: set the ends to open, or add a well. "
        "If not, mark the stations that are on basement."
    )
    return [Caution(code="base-level", message=message, suggested_settings={"ends": "open"})]


def moved_by_regional(
    profile: Profile,
    settings: BasinSettings,
    smooth: SmoothFloor,
    band: tuple[Array, Array, Array],
    level_is_doubted: bool,
) -> list[Caution]:
    """Whether a smooth regional would move the floor outside its band.

    `band` holds the chosen floor's thickness and its limits. If `base-level` already asks for a
    straight regional, only what the smooth one adds to that counts here.
    """
    problem, (thickness, low, high) = smooth.problem.thinned(MOST_STATIONS), band
    other = Problem.of(profile, settings.model_copy(update={"regional": "smooth"}))
    other = replace(other.with_wells(other.anchors.wells), fill=problem.fill)
    # Fill from edge to edge is what a straight regional already says. The rivals to it count here.
    regional = estimate_regional(other, np.random.default_rng(settings.seed), edge_to_edge=0)
    at, basis = problem.background.at, other.background.basis(problem.background.at)
    shift = other.background.curve(regional.mean, at) - (problem.stations.g - problem.observed)
    if level_is_doubted:
        shift -= np.interp(at.x, at.x[[0, -1]], shift[[0, -1]])
    # Fill at an end also bends the smooth regional, so it then takes twice the evidence.
    doubt = (1 + level_is_doubted) * np.std(regional.changes @ basis.T, axis=0)
    refiner = Refiner(replace(problem, stations=problem.stations.less(shift)))
    refitted = refiner.minimise(refiner.fit(smooth.depth), smooth.weight, tolerance=0.02)
    moved = np.maximum(thickness + refitted.depth - smooth.depth, 0)
    deep = np.maximum(thickness, moved) > 0.1 * thickness.max()
    outside = (moved < low) | (moved > high)
    # A shift that is within the smooth regional's own doubt is no evidence against the other.
    outside &= np.interp(problem.nodes, at.x, np.abs(shift) - SIGNIFICANT * doubt) > 0
    if np.sum(outside & deep) <= MOVED_SHARE * np.sum(deep):
        return []
    change = (moved - thickness)[np.argmax(np.abs(moved - thickness) * outside)]
    effect = f"the floor is up to {number(abs(change), 2)} {profile.x_unit} "
    effect += f"{'deeper' if change > 0 else 'shallower'}, which is outside its band"
    return [depends_on_regional(settings.regional, effect)]


def about_the_smooth_regional(
    first: Problem, problem: Problem, posterior: BasinPosterior
) -> list[Caution]:
    """`first` has a straight regional through the anchors, and `problem` the fitted one."""
    if fault := sign_fault(first):
        message = (
            f"{fault}, so the smooth regional has taken most of it, and the floor is doubtful. "
            "Check the contrast's sign, mark stations on basement, or set the ends to open."
        )
        return [Caution(code="regional", message=message)]
    peak = np.argmax(np.sign(problem.fill.surface) * problem.observed, keepdims=True)
    drawn = problem.background.solved_curve(posterior.regionals, Sites(problem.stations.x[peak]))
    return too_short(problem.stations, np.ptp(np.quantile(drawn, TAILS)) / problem.peak, "basin")


def about_the_anchors(problem: Problem) -> list[str]:
    settings, anchors = problem.settings, problem.anchors
    if settings.regional == "none":
        return []
    if not anchors.ends:
        held = {"the stations on basement": settings.on_basement, "the wells": anchors.wells}
        return [f"The regional is anchored by {' and '.join(n for n in held if held[n])}."]
    ends = "both ends are"
    if len(anchors.ends) == 1:
        ends = f"the end at {number(anchors.ends[0], 9)} {problem.stations.x_unit} is"
    note = f"To anchor the regional, {ends} taken to be on basement; any fill there adds depth."
    if problem.background.is_smooth:
        note += "" if settings.ends == "open" else " If the fill runs on, set the ends to open."
    elif len(anchors.as_wells) == 1:
        note += " If the other end is on basement too, use a linear regional."
    return [note]
