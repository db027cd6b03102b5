"""What the local and the Celery back end share: how a job is named, accepted and answered.

Dash's own managers start every job at once, and say nothing of one that dies. Here jobs wait in
one of two queues, so that a quick one never waits behind a slow one, and each has an outcome.
"""

import hashlib
import logging
import secrets
from abc import abstractmethod
from dataclasses import dataclass, replace
from typing import Any

import flask
from dash.background_callback.managers import BaseBackgroundCallbackManager

from core.base import InputError

from ..wording import on_page
from .work import Job, Message, Request

# A result waits this long for a page whose connection has dropped.
KEEP_SECONDS = 600
# A job that is told to stop has this long to notice before its process is killed.
GRACE_SECONDS = 2.0
# How long a waiting page leaves between polls: about the time that the quickest jobs ahead of it
# take. 300 pages then ask some 120 times a second in all, which leaves room for new requests.
PAUSE_PER_JOB_AHEAD, LONGEST_PAUSE = 0.05, 4.0

# What the user is told when a run ends without a result.
KEPT = "Your data and last result are unchanged."
STOPPED = "The run was cancelled."
KILLED = f"The run was killed on the server, perhaps for lack of memory. {KEPT}"
LOST = f"The server no longer knows this run: it was restarted, or the run expired. {KEPT}"
ABANDONED = f"The run was ended because this page stopped asking for it. {KEPT}"
NO_SPACE = f"The server could not store the result: its disk is full or unwritable. {KEPT}"
QUEUE_FULL = "The server is busy and its queue is full."
NO_WORKER = "No worker is running, so nothing can be computed. Start one with: gravfit worker"
NO_REDIS = f"The server cannot reach Redis, or Redis is full. {KEPT}"

log = logging.getLogger("gravfit")


def over_time(limit: float) -> str:
    return f"The run was ended at the server's limit of {limit:g} s; use fewer runs or iterations."


def waiting(number: int, ahead: int) -> Message:
    """The news of a job that has `ahead` others before it in its queue."""
    others = {0: "you are next", 1: "1 run is ahead of yours"}
    place = others.get(ahead, f"{ahead} runs are ahead of yours")
    pause = min(ahead * PAUSE_PER_JOB_AHEAD, LONGEST_PAUSE)
    return {"number": number, "stage": f"Waiting for a free core: {place}", "pause": pause}


def refusal(reason: str) -> Message:
    """The outcome of a job that was not accepted. With `busy`, the page sends it again itself."""
    return {"error": reason} | ({"busy": True} if reason == QUEUE_FULL else {})


@dataclass(frozen=True)
class Ticket:
    """A job's name: the page that asked for it, and that page's count of its requests."""

    tab: str
    number: int
    slow: bool = False

    @classmethod
    def of_request(cls, number: int, slow: bool = False) -> "Ticket":
        # Dash gives each page load a random token of its own.
        unnamed = flask.g.setdefault("tab", secrets.token_hex())
        return cls(flask.request.args.get("endId") or unnamed, number, slow)

    @property
    def key(self) -> str:
        """The same for a request that is sent again, which then finds its run already there."""
        return hashlib.sha256(f"{self.tab} {self.number}".encode()).hexdigest()

    def __str__(self) -> str:
        return f"run {self.key[:8]}"


class Manager(BaseBackgroundCallbackManager):
    @abstractmethod
    def submit(self, ticket: Ticket, job: Job, request: Message) -> None:
        """Queue a run, once, in place of its tab's earlier one, or raise `InputError`."""

    @abstractmethod
    def stop_tab(self, tab: str, number: int) -> None:
        """End the tab's runs up to this number, also any that has yet to arrive."""

    @abstractmethod
    def progress(self, key: str) -> Message | None:
        """News of a run since the last call. Asking for it keeps the run from being abandoned."""

    @abstractmethod
    def outcome(self, key: str) -> Message | None:
        """None while the run waits or works."""

    @abstractmethod
    def health(self) -> dict[str, int]:
        """How many workers there are, and how many runs are running and waiting."""

    def warm_up(self) -> None:
        """Get ready for the first run."""

    # Dash's side. The handle that it signs and gives the page holds the request's number and any
    # refusal, so that a refusal needs no storage and reaches the user from a full disk too.

    def make_job_fn(self, fn: Job, progress: object, key: object = None) -> Job:
        return fn

    def build_cache_key(self, fn: Job, args: Any, *_: Any, **__: Any) -> str:
        return Ticket.of_request(_number(args[0])).key

    def call_job_fn(self, key: str, job_fn: Job, args: Any, context: object) -> str:
        fields = args[0] if isinstance(args[0], dict) else {}
        number = _number(fields)
        ticket = Ticket.of_request(number)
        try:
            self.stop_tab(ticket.tab, number - 1)
            request = Request.from_dict(fields)
            request.check()
            self.submit(replace(ticket, slow=request.is_slow()), job_fn, fields)
        except InputError as error:
            log.info("%s refused: %r", ticket, str(error))
            return f"{number}_{on_page(error)[:400].encode(errors='replace').hex()}"
        log.info("%s queued: %s, %d stations", ticket, request.task, len(request.profile))
        return f"{number}_"

    def get_progress(self, key: str) -> list[Message] | None:
        news = self.progress(key)
        return [news] if news else None

    def get_result(self, key: str, job: str | None) -> Any:
        number, _, reason = (job or "0_").partition("_")
        outcome = refusal(bytes.fromhex(reason).decode()) if reason else self.outcome(key)
        return self.UNDEFINED if outcome is None else {"number": int(number), **outcome}

    def job_running(self, job: str) -> bool:
        """Dash may always go on asking, because `get_result` answers for a dead run too."""
        return True

    def terminate_job(self, job: str | None) -> None:
        """Runs are ended by tab, in `stop_tab`."""

    def get_updated_props(self, key: str) -> dict[str, Any]:
        return {}


def _number(fields: object) -> int:
    number = fields.get("number") if isinstance(fields, dict) else None
    return number if type(number) is int else 0
