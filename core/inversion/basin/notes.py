"""What a basin's result assumes, and what to measure next."""

import numpy as np

from ...base import Array
from ..quantity import number
from .anchors import Anchors
from .band.appraise import Appraisal
from .physics.strike import Beyond
from .problem import Problem, heights
from .result import Cause

NEXT: dict[Cause, str] = {
    "noise": "more stations over the deepest part",
    "smoothing": "{well} or a seismic line",
    "regional": "more stations on basement",
    "contrast": "a density log or {well}",
}
# A strike matters once it takes this share from the anomaly.
LOSS = 0.03


def notes_on(problem: Problem, appraisal: Appraisal, depth: Array) -> list[str]:
    notes = [
        _dominant(appraisal.budget, "another well" if problem.settings.wells else "a well"),
        _anchored(problem, appraisal.anchors),
        _contrast(problem, appraisal),
        _cut_off(problem, appraisal),
        _endless(problem, depth),
    ]
    return [note for note in notes if note]


def _dominant(budget: dict[Cause, float], well: str) -> str:
    (cause, share), *_ = budget.items()
    if not share:
        return ""
    advice = NEXT[cause].format(well=well)
    return f"The depth's doubt is mostly from the {cause} ({share:.0%}); {advice} would narrow it."


def _anchored(problem: Problem, anchors: Anchors) -> str:
    settings, unit = problem.settings, problem.stations.x_unit
    if settings.regional == "none":
        return ""
    if not anchors.ends:
        held = {"the stations on basement": settings.on_basement, "the wells": anchors.wells}
        return f"The regional is anchored by {' and '.join(n for n, used in held.items() if used)}."
    ends = "both ends are"
    if len(anchors.ends) == 1:
        ends = f"the end at {number(anchors.ends[0], 9)} {unit} is"
    note = f"To anchor the regional, {ends} taken to be on basement; any fill there adds depth."
    if len(anchors.pins) == 1:
        note += " If the other end is on basement too, use a linear regional."
    return note


def _contrast(problem: Problem, appraisal: Appraisal) -> str:
    settings = problem.settings
    if not settings.density_error:
        return "The contrast is taken to be exact, as it has no stated error."
    if appraisal.lesson.factor == 1:
        return ""
    return (
        f"The wells moved the contrast from {number(settings.density or 0)} to "
        f"{number(problem.fill.surface, 3)} kg/m³, for the whole floor."
    )


def _cut_off(problem: Problem, appraisal: Appraisal) -> str:
    limit = appraisal.surveyed[0].depth_range[1]
    if np.mean(appraisal.thicknesses.max(axis=1) >= limit) < 0.025:
        return ""
    return (
        f"The band is cut off at {number(limit, 3)} {problem.stations.x_unit} by the depth range; "
        "the data allow a deeper floor."
    )


def _endless(problem: Problem, depth: Array) -> str:
    if problem.settings.strike is not None:
        return ""
    stations, forward = problem.stations, problem.forward
    peak = np.argmax(np.abs(problem.observed), keepdims=True)
    site = stations.x[peak], heights(stations)[peak]
    for length in stations.span * np.geomspace(8, 1 / 8, 13):
        strike = (-length / 2, length / 2)
        beyond = Beyond(*site, problem.nodes, problem.ground, problem.fill, forward.reach, strike)
        if np.abs(beyond.anomaly(depth)) > LOSS * np.abs(problem.observed[peak]):
            break
    least = f"{number(float(f'{length:.2g}'))} {stations.x_unit}"
    return f"The strike is taken to be endless; if it is under {least}, the floor is deeper."
