"""Every example in the menu."""

from core.base import InputError

from .basins import BASIN_EXAMPLES
from .cavities import MAP_EXAMPLES
from .example import Example
from .papers import PAPER_EXAMPLES
from .sites import SITE_EXAMPLES
from .tunnel import TUNNEL_EXAMPLE

FIRST_EXAMPLE = "humble-dome"
# The computed ones. Those that are downloaded are in `field`.
EXAMPLES = {
    example.key: example
    for example in (*SITE_EXAMPLES, TUNNEL_EXAMPLE, *MAP_EXAMPLES, *PAPER_EXAMPLES, *BASIN_EXAMPLES)
}


def find_example(key: str) -> Example:
    if key not in EXAMPLES:
        raise InputError(f"There is no example called {key!r}; choose one from the menu.")
    return EXAMPLES[key]
