"""What the page asks of the server besides a run.

An action takes the page's state and its own arguments, and returns the changes to make. The page
keeps all the state, so a failed action changes nothing and a restart loses nothing.
"""

import json
import logging
import re
from typing import Any

from plotly.io.json import to_json_plotly

from core.base import InputError

from ..kinds import model_views
from ..state import ACTIONS, Changes, Work
from ..uploads import FileWanted, decoded, holding
from ..wording import on_page
from . import (
    demonstrations,
    files,
    hand,
    history,
    homework,
    loading,
    map_view,
    outcrops,
    reading,
    reduction,
    regional,
    report,
    sharing,
    site,
    wells,
)

__all__ = [
    "answer",
    "demonstrations",
    "files",
    "hand",
    "history",
    "homework",
    "loading",
    "map_view",
    "outcrops",
    "perform",
    "reading",
    "reduction",
    "regional",
    "report",
    "sharing",
    "site",
    "wells",
]

log = logging.getLogger("gravfit")
model_views()  # Each kind has actions of its own.


def answer(request: bytes, action: dict[str, Any]) -> bytes:
    """The changes as JSON, with only the name of a packed column that the page has already."""
    known = set(re.findall(rb'"packed:([0-9a-f]{32})', request))

    def once(column: re.Match[bytes]) -> bytes:
        is_known = column[1] in known
        known.add(column[1])
        return b'"packed:%s"' % column[1] if is_known else column[0]

    reply = to_json_plotly(perform(action)).encode()
    return re.sub(rb'"packed:([0-9a-f]{32}):[^"]+"', once, reply)


def perform(action: dict[str, Any]) -> Changes:
    try:
        arguments = action.get("arguments", {})
        # Large ones, such as the work that a browser stored, come as a file.
        if isinstance(arguments, str):
            arguments = json.loads(decoded(arguments))
        state, arguments = action.get("state", {}), dict(arguments)
        with holding(state.get("files", {}) | arguments.pop("files", {})) as new:
            changes = ACTIONS[action["name"]](Work(state), **arguments)
        return changes | ({"files": new} if new else {})
    except FileWanted as wanted:
        return {"wanted": wanted.args[0]}
    except InputError as error:
        return {"error": on_page(error)}
    except Exception as error:
        log.exception("An action failed")
        return {
            "error": f"That failed on the server ({type(error).__name__}); nothing was changed."
        }
