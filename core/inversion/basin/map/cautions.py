"""Reasons to doubt a floor that only a map has, and notes on how it was solved."""

import numpy as np
from scipy.ndimage import binary_dilation

from ....base import Array, Caution
from ...cautions import depends_on_regional
from ...quantity import number, rounded
from ..checks import sign_fault
from ..density import Mask
from .band import Band
from .problem import MapProblem

# With no regional, the anomaly's level is doubted if fill covers all but this share of the map...
LEAST_BARE = 0.1
# ...or if this share of the stations read so much of the basin's anomaly with the opposite sign.
OPPOSITE_STATIONS, OPPOSITE_SHARE = 0.1, 0.05
# A smooth regional is offered if it moves this share of the floor outside its band, by more than so
# many of its own standard deviations.
MOVED_SHARE, SIGNIFICANT = 0.2, 1.0
# Fill beside a blank counts as deep from this share of the greatest depth.
DEEP_AT_GAP = 0.8
# The last step may move the floor by this share of its greatest depth, as an RMS.
SETTLED = 0.03


def is_anchored(problem: MapProblem) -> bool:
    return problem.has_outcrops or any(not well.minimum for well in problem.settings.wells)


def base_level(problem: MapProblem, thickness: Array, thin: float) -> list[Caution]:
    """`thin` is the least fill that can be told from none."""
    settings = problem.settings
    if settings.regional != "none":
        return []
    signed = np.sign(problem.fill.surface) * problem.observed
    opposite = -float(np.quantile(signed, OPPOSITE_STATIONS))
    # The fitted noise would not do, since such an offset is put down to it.
    if opposite > OPPOSITE_SHARE * problem.peak + 2 * problem.rough_noise:
        text = (
            f"A tenth of the stations read {rounded(opposite, 2)} mGal or more with a sign that no "
            "fill can make, so the floor is too shallow. Solve for a smooth regional."
        )
    elif settings.base_level or settings.ends == "open" or settings.own_regional:
        return []
    elif np.mean(thickness[problem.shown] < 2 * thin) < LEAST_BARE:
        text = (
            "The anomaly hardly dies out anywhere, and all of it has been taken for fill. If there "
            "is bare rock on the map the floor is too deep: mark it, and solve for a smooth "
            "regional. If fill does cover the map, set the ends to open."
        )
    else:
        return []
    return [Caution(code="base-level", message=text, suggested_settings={"regional": "smooth"})]


def moved_by_regional(band: Band, deep: Mask, shift: Array, doubt: Array) -> list[Caution]:
    """At the `deep` nodes a smooth regional is `shift` ± `doubt` mGal off the one in use."""
    problem, thickness = band.problem, band.thickness[deep]
    low, high = (end[deep] for end in band.limits)
    fill = problem.fill.scaled(band.ties.contrast.factor)
    change = -shift / (np.pi * fill.two_g * fill.contrast(thickness))
    outside = (thickness + change < low) | (thickness + change > high)
    outside &= np.abs(shift) > SIGNIFICANT * doubt
    if outside.sum() <= MOVED_SHARE * outside.size:
        return []
    usual = float(np.median(np.abs(change[outside])))
    way = "deeper" if np.median(change[outside]) > 0 else "shallower"
    effect = f"much of the floor is about {number(usual, 2)} {problem.profile.unit} {way}"
    return [depends_on_regional(problem.settings.regional, f"{effect}, which is outside its band")]


def about_the_regional(problem: MapProblem) -> list[Caution]:
    if problem.settings.regional == "none":
        return []
    messages = []
    if not is_anchored(problem):
        level = (
            "The thinnest fill has been taken for bare rock"
            if problem.has_bare_rock
            else "Its level is a guess"
        )
        messages.append(
            "No outcrop or well holds the regional, and gravity cannot tell it from broad fill. "
            f"{level}, so only the floor's shape is known: its depth and the volume may lie far "
            "outside their intervals. Mark outcrops, or add a well."
        )
    elif not problem.has_bare_rock:
        messages.append(
            "Only the wells hold the regional, so away from them the floor and the volume may lie "
            "outside their intervals. Add wells near the map's edges, or bring a regional from a "
            "wider survey."
        )
    elif not problem.has_outcrops:
        messages.append(
            "No outcrop is marked, so away from the wells the thinnest fill has been taken for "
            "bare rock. Mark the outcrops. If fill covers the whole map, the floor and its band "
            "are too shallow: set the ends to open."
        )
    if problem.has_outcrops and (fault := sign_fault(problem)):
        messages.append(
            f"{fault}, measured from the outcrops, so the floor is doubtful. Check the contrast's "
            "sign, and the outcrops."
        )
    return [Caution(code="regional", message=message) for message in messages]


def deep_beside_a_gap(problem: MapProblem, thickness: Array) -> list[Caution]:
    """Toward a gap the floor levels off, and its band does not allow for all that may lie there."""
    grid = problem.grid(thickness)
    beside = grid[binary_dilation(np.isnan(grid))]
    message = (
        "Deep fill lies beside a gap in the stations, so the floor may go deeper there than its "
        "band, and the volume leaves the blank part out. Measure in the gap, or add a well."
    )
    is_deep = np.any(beside > DEEP_AT_GAP * np.nanmax(grid))
    return [Caution(code="station-gap", message=message)] if is_deep else []


def unsettled(change: float) -> list[Caution]:
    """`change` is what the last step made, as a share of the greatest depth."""
    message = (
        f"The floor had not settled: the last step still moved it by {change:.0%} of its depth, so "
        "the band may be too narrow. Mark outcrops, add a well, or crop the map to the basin."
    )
    return [Caution(code="not-converged", message=message)] if change > SETTLED else []


def about_the_method(problem: MapProblem, noise: float) -> list[str]:
    settings, stations, mesh = problem.settings, problem.stations, problem.mesh
    cells = f"The floor has {mesh.easting.size} × {mesh.northing.size} nodes, "
    notes = [f"{cells}{number(mesh.cell, 3)} {stations.unit} apart."]
    if (patches := problem.pooling.shape[0]) < len(stations):
        notes[0] += f" It is fitted to the stations' means in {patches:,} patches."
    if settings.regional != "none" and is_anchored(problem):
        met = any(not well.minimum for well in settings.wells)
        held = ["the outcrops"] * problem.has_outcrops + ["the wells"] * met
        notes.append(f"The regional is anchored by {' and '.join(held)}.")
    if off := problem.outcrops_off_map:
        notes.append(
            f"Outcrops that are off the map are left out: {off} of {len(settings.outcrops)}."
        )
    if (stated := problem.background.stated_noise) and noise > 1.5 * stated.level:
        notes.append(
            f"The stations scatter by {rounded(noise, 2)} mGal, used here in place of the noise "
            f"of {rounded(stated.level, 2)} mGal ({stated.source})."
        )
    if settings.strike is not None or settings.on_basement:
        notes.append("A strike, and stretches on basement, belong to a line and are not used.")
    return notes
