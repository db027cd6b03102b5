"""The examples in the menu, and the exercises that use them."""

from dataclasses import dataclass

from core.base import InputError
from core.inversion import BodySettings, FitSettings
from core.project import Settings

from .example import Example
from .invented import MAP_EXAMPLES, TUNNEL_EXAMPLE
from .papers import BASIN_EXAMPLES, PAPER_EXAMPLES, SITE_EXAMPLES
from .section import SECTION_EXAMPLE
from .valley import VALLEY_EXAMPLE

FIRST_EXAMPLE = "humble-dome"
# The computed ones. Those that are downloaded are in `field`.
EXAMPLES = {
    example.key: example
    for example in (
        *SITE_EXAMPLES,
        TUNNEL_EXAMPLE,
        *MAP_EXAMPLES,
        VALLEY_EXAMPLE,
        SECTION_EXAMPLE,
        *PAPER_EXAMPLES,
        *BASIN_EXAMPLES,
    )
}


def find_example(key: str) -> Example:
    if key not in EXAMPLES:
        raise InputError(f"There is no example called {key!r}; choose one from the menu.")
    return EXAMPLES[key]


@dataclass(frozen=True)
class Exercise:
    """A question about an example, to be answered starting from this body."""

    title: str
    example: str
    question: str
    body: str = "sphere"

    @property
    def settings(self) -> Settings:
        return Settings(fit=FitSettings(bodies=(BodySettings(kind=self.body),)))


# The exercises in Help. No title, question or starting range gives an answer away.
EXERCISES = (
    Exercise(
        "How deep is it?",
        "gwo-horizontal-cylinder-clean",
        "How far from the peak has the anomaly halved? That is a horizontal cylinder's depth; a "
        "sphere's is 1.305 times as much. Run to check.",
        "horizontal-cylinder",
    ),
    Exercise(
        "Which body is it?",
        "network-cylinder-10",
        "Press Compare. Which bodies fit about equally well, and how far apart are their depths? "
        "What one fact from a borehole would decide?",
    ),
    Exercise(
        "Can the fit be trusted?",
        "humble-dome",
        "Set the depth range to 1 to 3 km and run. The search converges. Would you drill on its "
        "answer? Find two things on the screen that decide it.",
    ),
)
