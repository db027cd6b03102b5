"""The handles of a model made by hand."""

from typing import Any

from core.bodies import Polygon
from core.inversion import FitResult

from ..naming import body_colour
from ..profile import SECTION
from ..style import Trace, points

# With more handles than this, they are drawn small.
CROWDED = 24


def grips(result: FitResult) -> list[dict[str, Any]]:
    """What assets/hand-tools.js can take hold of, for each body."""
    return [
        {
            "handles": settings.build(result.profile.x_unit).handles(body.values()),
            "outline": body.outline,
            "polygon": body.kind == Polygon.kind,
        }
        for settings, body in zip(result.settings.bodies, result.bodies, strict=True)
    ]


def handles_layer(result: FitResult) -> list[Trace]:
    x, depth, colours = zip(
        *(
            (*handle, body_colour(result.settings, index))
            for index, body in enumerate(grips(result))
            for handle in body["handles"]
        ),
        strict=True,
    )
    size, width = (7, 1.5) if len(x) > CROWDED else (12, 2.5)
    look = {"size": size, "color": "white", "line": {"color": list(colours), "width": width}}
    return [points(x, depth, look, meta="handles", **SECTION)]
