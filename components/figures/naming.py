"""A body's name and colour, the same in the forms, the figures and the tables."""

from itertools import count

from core.bodies import BODIES
from core.inversion import FitSettings

from .style import GREY, colour_of

# More of Compare's bodies than this would make a tangle of the section.
COLOURED_RANKS = 3


def body_title(settings: FitSettings, index: int) -> str:
    body = settings.bodies[index]
    return body.name or BODIES[body.kind].title


def body_name(settings: FitSettings, index: int) -> str:
    """Among several it has its number, by which warnings and parameters refer to it."""
    title = body_title(settings, index)
    return f"{index + 1} {title}" if len(settings.bodies) > 1 else title


def body_colour(settings: FitSettings, index: int) -> str:
    return colour_of(palette_places(settings)[index])


def palette_places(settings: FitSettings) -> list[int]:
    """A body that has no colour of its own takes the first that is free."""
    kept = [body.colour for body in settings.bodies]
    free = (place for place in count() if place not in kept)
    return [next(free) if place is None else place for place in kept]


def rank_colour(rank: int) -> str:
    return colour_of(rank) if rank < COLOURED_RANKS else GREY
