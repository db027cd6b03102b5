"""What the page asks of the server besides a run.

An action takes the page's state and its own arguments, and returns the changes to make. The page
keeps all the state, so a failed action changes nothing and a restart loses nothing.
"""

import json
import logging
from typing import Any

from core.base import InputError

from ..kinds import model_views
from ..state import ACTIONS, Changes, Work
from ..uploads import decoded
from ..wording import on_page
from . import loading, reading, reduction, regional, sharing, stations

__all__ = ["loading", "perform", "reading", "reduction", "regional", "sharing", "stations"]

log = logging.getLogger("gravfit")
model_views()  # Each kind has actions of its own.


def perform(action: dict[str, Any]) -> Changes:
    try:
        arguments = action.get("arguments", {})
        # Large ones, such as the work that a browser stored, come as a file.
        if isinstance(arguments, str):
            arguments = json.loads(decoded(arguments))
        return ACTIONS[action["name"]](Work(action.get("state", {})), **arguments)
    except InputError as error:
        return {"error": on_page(error)}
    except Exception as error:
        log.exception("An action failed")
        return {
            "error": f"That failed on the server ({type(error).__name__}); nothing was changed."
        }
