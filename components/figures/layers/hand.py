"""A model made by hand."""

from core.inversion.fitting.solution import Solution

from ..profile import SECTION, fitted
from ..style import VERMILION, Trace, points
from .shapes import filled


def hand_layer(solution: Solution) -> list[Trace]:
    model = solution.model
    handles = [
        (x, depth, [body, handle])
        for body, part in enumerate(model.parts)
        for handle, (x, depth) in enumerate(part.body.handles(solution.values[body]))
    ]
    x, depth, owners = zip(*handles, strict=True)
    grip = {"size": 13, "color": "white", "line": {"color": VERMILION, "width": 3}}
    return [
        *fitted(model.profile, solution.calculated, VERMILION, "By hand"),
        *(filled(outline, VERMILION) for outline in solution.outlines),
        points(x, depth, grip, customdata=list(owners), meta="handles", **SECTION),
    ]
