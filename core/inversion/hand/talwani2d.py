"""A result's polygons as a model file for GMT's talwani2d."""

import numpy as np

from ...base import InputError
from ...bodies import BODIES, SectionBody, strike_ends
from ...bodies.gmt import Segment, model_text
from ...stations import Map
from ...units import METRES_PER
from ..bodies.results import FitResult


def polygons_text(result: FitResult, file_name: str) -> str:
    """A result's bodies. GMT would give a wrong curve for a part of them, so it is all or none."""
    metres, bodies = METRES_PER[result.profile.x_unit], result.settings.bodies
    for body in bodies:
        if not issubclass(BODIES[body.kind], SectionBody):
            raise InputError(
                f"talwani2d takes only polygons and blocks, and this model has a "
                f"{BODIES[body.kind].title.lower()}. Draw a polygon in its place, by hand."
            )
    if isinstance(result.profile, Map):
        raise InputError("talwani2d models are sections; cut a profile from the map and fit that.")
    ends, *others = {strike_ends(body.strike) for body in bodies}
    if others:
        raise InputError("talwani2d gives all polygons one strike; give these bodies the same.")
    segments = [
        Segment(body.drawn_values()["density"], metres * np.array(body.outline[:-1]))
        for body in result.bodies
    ]
    comments = [f"Polygons from gravfit {result.version}. {result.profile.source}"]
    if result.regional:
        comments.append("The regional is not included; the curves file holds it.")
    strike = (metres * ends[0], metres * ends[1]) if ends else None
    return model_text(segments, result.profile, file_name, strike, comments)
