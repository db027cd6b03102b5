"""What a model takes for granted, because the stations cannot tell."""

from collections.abc import Callable

from ...wording import listed
from ..model import Model, Part


def assumptions(model: Model) -> list[str]:
    def say(applies: Callable[[Part], bool], sentence: str) -> list[str]:
        titles = dict.fromkeys(f"the {p.body.title.lower()}" for p in model.parts if applies(p))
        return [sentence.format(listed(list(titles)))] if titles else []

    on_line = not model.on_map
    return [
        *say(
            lambda part: not part.body.sized and part.settings.density_contrast is None,
            "With no density contrast there is no width to {}, so the depth given is the deepest "
            "that the top can be: a wider body with this anomaly lies shallower. Give a density "
            "contrast to get the size, and to compare bodies that have one.",
        ),
        *say(
            lambda part: on_line and not part.body.takes_strike,
            "A profile cannot tell how far to one side a body lies, so the line is taken to pass "
            "over {}. If it does not, the depth is a slant distance, and the true one is less.",
        ),
        *say(
            lambda part: on_line and part.body.takes_strike and part.body.ends is None,
            "The strike is taken to be endless for {}. Give it if the body is less than about six "
            "times as long, across the line, as it is deep.",
        ),
        *say(
            lambda part: part.settings.strike is not None and part.body.ends is None,
            "The strike was not used for {}, whose own parameters give its extent.",
        ),
    ]
