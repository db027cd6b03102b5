"""What both back ends share: admission, and the promise that every run ends with an outcome.

Dash's own managers start every job at once, and say nothing of one that dies.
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
from .lanes import is_slow
from .work import Job, Message, Request

# A result waits this long for a page whose connection has dropped.
KEEP_SECONDS = 600

log = logging.getLogger("gravfit")


@dataclass(frozen=True)
class Ticket:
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
    def make_job_fn(self, fn: Job, progress: object, key: object = None) -> Job:
        """A function in the form that `submit` takes. Workers must know it before they start."""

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

    def work(self) -> None:
        raise InputError("A worker needs --redis-url or GRAVFIT_REDIS_URL.")

    # Dash's side. The handle that it signs and gives the page holds the request's number and any
    # refusal, so that a refusal needs no storage and reaches the user from a full disk too.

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
            self.submit(replace(ticket, slow=is_slow(request)), job_fn, fields)
        except InputError as error:
            log.info("%s refused: %r", ticket, str(error))
            return f"{number}_{on_page(error)[:400].encode(errors='replace').hex()}"
        log.info("%s queued: %s, %d stations", ticket, request.task, len(request.profile))
        return f"{number}_"

    def get_progress(self, key: str) -> list[Message] | None:
        news = self.progress(key)
        return [news] if news else None

    def get_result(self, key: str, job: str | None) -> Any:
        number, _, refusal = (job or "0_").partition("_")
        outcome = {"error": bytes.fromhex(refusal).decode()} if refusal else self.outcome(key)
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
