"""Reasons to doubt a floor that only a map has, and notes on how it was solved."""

import numpy as np
from scipy.ndimage import binary_dilation

from ....base import Array, Caution, InputError
from ...cautions import depends_on_regional
from ...quantity import number, rounded
from ..cautions import well_conflict
from ..checks import sign_fault
from ..density import Mask
from .band import Band
from .problem import MapProblem
from .result import WellPrediction
from .wells import WellTies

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
# Fill counts as none if its whole anomaly, as a root sum of squares, is under so many times the
# RMSE. Something is then left unexplained if the RMSE is over so many times the stations' scatter.
LEAST_FILL, UNEXPLAINED = 4.0, 2.0
# An outcrop is doubted if, so many cells away, the fill on three quarters of its sides is over this
# share of the greatest depth. One at the foot of a cliff has bare rock on half of them.
AROUND_CELLS, DEEP_AROUND = 3, 0.3


def is_anchored(problem: MapProblem) -> bool:
    return problem.has_outcrops or any(not well.minimum for well in problem.settings.wells)


def no_fill(problem: MapProblem, anomaly: Array, rmse: float) -> list[Caution]:
    """`anomaly` is the fill's, at the patches.

    If no floor can make the low, the regional takes it, and the fill vanishes with a narrow band.
    """
    settings = problem.settings
    squares = anomaly**2 @ (1 / problem.patch_variances)
    if squares > (LEAST_FILL * rmse) ** 2 or any(well.depth for well in settings.wells):
        return []
    if rmse > UNEXPLAINED * max(problem.rough_noise, problem.noise_floor):
        fading = ", its fading" * problem.fill.fades
        raise InputError(
            f"No floor with a contrast of {problem.fill.surface:g} kg/m³ explains any of this "
            f"anomaly. Check the contrast's sign and size{fading}, and the units of the distances "
            "and the anomaly."
        )
    message = (
        "The regional explains all that stands out from the noise, so the floor means nothing. If "
        "the broad curve is your basin, extend the map onto bare rock, or add a well."
    )
    return [Caution(code="no-anomaly", message=message)]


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
        text = "The anomaly hardly dies out anywhere, and all of it has been taken for fill. "
        text += (
            "The floor is too deep if the outcrops are right: solve for a smooth regional."
            if problem.has_outcrops
            else "If there is bare rock on the map the floor is too deep: mark it, and solve for a "
            "smooth regional. If fill does cover the map, set the ends to open."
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
    if problem.fill.surface > 0 and not problem.has_outcrops:
        messages.append(
            "The contrast is positive, so the fill is denser than the basement, and the anomaly's "
            "highs have been taken for it. With no outcrop, gravity cannot check that sign. Light "
            "fill needs a negative contrast."
        )
    if problem.peak > (reach := float(problem.fill.slab(problem.fill.deepest))):
        messages.append(
            f"The anomaly reaches about {rounded(problem.peak, 2)} mGal, but this fill can produce "
            f"at most {rounded(reach, 2)} mGal, so the regional has taken the rest and the floor "
            "may be far too shallow. Check the contrast and its fading."
        )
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


def well_conflicts(ties: WellTies, predictions: list[WellPrediction]) -> list[Caution]:
    """A contrast that would fit one well is not offered if the wells that agree rule it out."""
    problem, contrast = ties.step.problem, ties.contrast
    fill = problem.fill.scaled(contrast.factor)
    agreeing = [it for it in predictions if it.well in contrast.agreeing and not it.well.minimum]

    def is_outvoted(density: float | None) -> bool:
        if density is None or len(agreeing) <= len(contrast.conflicts):
            return False
        # The thickness changes about inversely with the contrast.
        scale = density / fill.surface
        return any(not it.low <= scale * it.well.depth <= it.high for it in agreeing)

    return [
        well_conflict(it, problem.settings, fill, problem.profile.unit, is_outvoted(it.density))
        for it in contrast.conflicts
    ]


def outcrops_in_deep_fill(problem: MapProblem, thickness: Array) -> list[Caution]:
    """The floor meets a misplaced outcrop with a spike, which gravity hardly sees."""
    mesh, points = problem.mesh, problem.outcrop_points
    if not points.size:
        return []
    turns = np.arange(8) * np.pi / 4
    ring = AROUND_CELLS * mesh.cell * np.array([np.cos(turns), np.sin(turns)])
    east, north = np.reshape(points[..., None] + ring[:, None], (2, -1))
    around = np.sort(np.reshape(mesh.interpolation(east, north) @ thickness, (-1, 8)))[:, 2]
    count = int(np.sum(around > DEEP_AROUND * thickness[problem.shown].max()))
    if not count:
        return []
    worst, unit = int(around.argmax()), problem.profile.unit
    x, y = (number(own, 7) for own in points[:, worst])
    others = f" ({count - 1} more do too)" if count > 1 else ""
    message = (
        f"The outcrop at {x}, {y} {unit} stands in fill that is over {rounded(around[worst], 2)} "
        f"{unit} thick around it{others}. The floor has been forced up to it, and is too deep "
        "beside it unless it is a real peak. Check its place, or remove it."
    )
    return [Caution(code="outcrop-conflict", message=message)]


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
