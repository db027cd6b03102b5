"""Wells that the fitted bodies contradict."""

from collections.abc import Iterator

import numpy as np

from ....base import Caution
from ....stations.wells import Pick, least_miss
from ...quantity import number
from ..solution import Solution

# A miss that counts, as a share of the depth of the deepest body.
TOLERANCE = 0.05


def well_conflicts(best: Solution) -> Iterator[Caution]:
    model = best.model
    # Without a contrast, a thin or round body has no outline that a well could contradict.
    rings = [
        (outline[:, 0], outline[:, 1])
        for part, values, outline in zip(model.parts, best.values, best.outlines, strict=True)
        if part.body.sized or part.contrast(values)
    ]
    if not model.picks or len(rings) < len(model.parts):
        return
    allowed = TOLERANCE * (max(z.max() for _, z in rings) - model.survey.summit)
    worst = max(model.picks, key=lambda pick: float(np.abs(least_miss(pick, rings))))
    if (miss := float(np.abs(least_miss(worst, rings)))) > allowed:
        step = (
            "Check the well's distance and depth, the density contrast and the ranges."
            if model.outlined and model.settings.method != "hand"
            else "Only Any shape and a fitted polygon are held to wells; try one of those."
        )
        yield Caution(
            code="well-conflict",
            message=f"{_finding(best, worst)}, and the model misses that by {number(miss, 2)} "
            f"{model.profile.x_unit}. {step}",
        )


def _finding(best: Solution, pick: Pick) -> str:
    unit = best.model.profile.x_unit
    met = "met nothing down to" if pick.found == "clear_to" else f"met the {pick.found} at"
    depth = pick.depth - best.model.ground_at(pick.x)
    return f"The well at {number(pick.x, 7)} {unit} {met} {number(depth)} {unit}"
