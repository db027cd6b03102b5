"""The list of actions."""

from collections.abc import Callable
from typing import Any, TypeVar

# What assets/actions.js applies. "sheet" holds components for the panel above the plots.
Changes = dict[str, Any]
Action = TypeVar("Action", bound=Callable[..., Changes])

ACTIONS: dict[str, Callable[..., Changes]] = {}


def action(function: Action) -> Action:
    ACTIONS[function.__name__] = function
    return function
