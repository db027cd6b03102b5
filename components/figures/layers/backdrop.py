"""The picture under the section."""

from core.inversion import Place

from ..profile import SECTION
from ..style import GREY, Figure, Trace, line


def backdrop_layer(place: Place) -> list[Trace]:
    """A line of one point draws nothing, but makes the section deep enough for the picture."""
    deep_enough = place.top + 0.85 * (place.bottom - place.top)
    return [line([place.left], [deep_enough], GREY, hoverinfo="skip", **SECTION)]


def with_picture(figure: Figure, place: Place, source: str) -> Figure:
    image = {
        "source": source,
        "xref": "x",
        "yref": SECTION["yaxis"],
        "x": place.left,
        "y": place.top * figure["layout"]["meta"]["down"],
        "sizex": place.right - place.left,
        "sizey": place.bottom - place.top,
        "sizing": "stretch",
        "layer": "below",
        "opacity": place.opacity / 100,
    }
    return figure | {"layout": figure["layout"] | {"images": [image]}}
