"""What a model takes for granted, because the stations cannot tell."""

from collections.abc import Callable

from ...quantity import listed
from ..model import Model
from ..part import Part


def assumptions(model: Model) -> list[str]:
    def say(applies: Callable[[Part], bool], sentence: str) -> list[str]:
        titles = dict.fromkeys(f"the {p.body.noun}" for p in model.parts if applies(p))
        return [sentence.format(listed(list(titles)))] if titles else []

    on_line = not model.on_map
    return [
        *say(
            lambda part: not part.body.sized and part.settings.contrast is None and part.ideal,
            "With no density contrast, the depth of {} is the deepest that the top of a wider body "
            "can be. Give a contrast to get a size, and to compare bodies that have one.",
        ),
        *say(
            lambda part: on_line and not part.body.takes_strike,
            "The line is taken to pass over {}; if it does not, the depth is a slant distance.",
        ),
        *say(
            lambda part: on_line and part.body.takes_strike and part.body.ends is None,
            "The strike is taken to be endless for {}; give it if the body is under six times as "
            "long as it is deep.",
        ),
        *say(
            lambda part: part.settings.strike is not None and part.body.ends is None,
            "The strike was not used for {}, whose own parameters give its extent.",
        ),
    ]
