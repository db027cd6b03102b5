"""Actions that are too heavy for the web process.

Every action starts there. One that finds itself heavy calls `require_worker`, and is started again
as a job, with progress and Cancel. Nothing is lost by that, since an action only returns changes.
"""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from core.base import InputError

from .. import blobs
from .work import Message, Report

_is_in_web_process = ContextVar("is_in_web_process", default=False)
_report: ContextVar[Report | None] = ContextVar("report", default=None)


class NeedsWorker(BaseException):
    """Not an `Exception`, so that nothing on the way swallows it."""

    def __init__(self, slow: bool) -> None:
        self.slow = slow


def require_worker(slow: bool = True) -> None:
    """Go on only on a worker. What is not `slow` takes a second at most, and queues apart."""
    if _is_in_web_process.get():
        raise NeedsWorker(slow)


def announce(stage: str, fraction: float | None = None) -> None:
    """Tell the page how an action is getting on. A cancelled one stops here."""
    if report := _report.get():
        report({"stage": stage, "fraction": fraction})


@contextmanager
def in_web_process() -> Iterator[None]:
    before = _is_in_web_process.set(True)
    try:
        yield
    finally:
        _is_in_web_process.reset(before)


def run_action(report: Report, order: Message) -> Message:
    """The job. Both the action and its reply lie in the cache, under the job's key."""
    from plotly.io.json import to_json_plotly

    from ..actions import perform

    before = _report.set(report)
    try:
        changes = perform(json.loads(blobs.content(f"action:{order['key']}")))
        announce("Sending the result", 1)
        blobs.store(f"reply:{order['key']}", [to_json_plotly(changes).encode()])
    except InputError as error:
        return {"error": str(error)}
    finally:
        _report.reset(before)
    return {"number": order["number"]}
