"""A result of any kind: on show, overlaid on another, on its way, or known beforehand."""

import numpy as np
from numpy.typing import ArrayLike

from core.inversion import BasinResult, Comparison, Presence, scales_of
from core.progress import Progress
from core.project import Origin, Result
from core.stations import Profile
from core.units import METRES_PER

from ..curves import curve
from ..profile import fitted
from ..style import GREEN, ORANGE, Trace, plain
from .basin import basin_layer
from .bodies import fit_layer
from .comparison import comparison_layer
from .presence import presence_layer
from .shapes import edge


def result_layer(result: Result) -> list[Trace]:
    if isinstance(result, BasinResult):
        return basin_layer(result)
    return comparison_layer(result) if isinstance(result, Comparison) else fit_layer(result)


def overlay_layer(result: Result, name: str, colour: str, on: Profile) -> list[Trace]:
    """Another run, in outline, and in the length unit of the profile that is on show."""
    if not isinstance(result.profile, Profile):
        return []
    if isinstance(result, BasinResult):
        calculated, outlines = result.calculated, [list(zip(result.x, result.depth, strict=True))]
    elif isinstance(result, Comparison):
        calculated, outlines = result.ranking[0].calculated, [result.ranking[0].body.outline]
    else:
        calculated, outlines = result.calculated, [body.outline for body in result.bodies]
    scale = METRES_PER[result.profile.x_unit] / METRES_PER[on.x_unit]
    label = plain(name[:30]) + ("" if result.profile == on else " (other data)")
    drawn = curve(result.profile, calculated, None, colour, 2, "dash", name=label)
    drawn["x"] = (result.profile.x * scale).tolist()
    return [drawn, *(edge(np.multiply(shape, scale), colour, "dash") for shape in outlines)]


def live_layer(profile: Profile, progress: Progress) -> list[Trace]:
    if progress.calculated is None:
        return []
    curves = fitted(profile, progress.calculated, ORANGE, "Best so far")
    shading = [
        trace
        for presence in progress.presence
        if isinstance(presence, Presence)
        for trace in presence_layer(presence, ORANGE)
    ]
    return [*curves, *shading, *(edge(outline, ORANGE) for outline in progress.outlines)]


def truth_layer(profile: Profile, origin: Origin, contrast: float | None) -> list[Trace]:
    outlines: list[ArrayLike] = [origin.floor] if origin.floor else []
    # A map's true bodies are placed by easting, which is no distance along a cut.
    for true in () if origin.excerpt else origin.bodies:
        body = true.settings().build(profile.x_unit)
        usable = contrast if contrast and contrast * true.values.get("amplitude", 0) > 0 else None
        outlines.append(body.outline(true.values, usable, scales_of(profile)))
    return [
        edge(outline, GREEN, "dot", **({"name": "Truth"} if index == 0 else {}))
        for index, outline in enumerate(outlines)
    ]
