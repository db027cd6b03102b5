"""The back end for one machine: worker processes, with progress and results in diskcache."""

import secrets
from contextlib import suppress
from functools import partial
from typing import Any

import diskcache
from dash import DiskcacheManager

from core.folders import cache_folder

from ..cache import STORAGE_ERRORS, BoundedDiskCache, keep_swept
from ..config import Config
from . import messages
from .managers import KEEP_SECONDS, Manager, Ticket
from .pool import Pool
from .work import Job, Message
from .worker import serve

MOST_BYTES = 300_000_000


class LocalManager(Manager, DiskcacheManager):
    """The queue lives in this process, so serve with one process and many threads."""

    def __init__(self, config: Config) -> None:
        self._store = diskcache.Cache(cache_folder("jobs"), size_limit=MOST_BYTES, timeout=5)
        work = partial(serve, config=config, store=self._store, keep_seconds=KEEP_SECONDS)
        self._pool = Pool(config, work)
        keep_swept(self._store, BoundedDiskCache().disk)
        DiskcacheManager.__init__(self, self._store)

    def make_job_fn(self, fn: Job, progress: object, key: object = None) -> Job:
        return fn

    def get_or_create_signing_secret(self, generate: object) -> Any:
        """A stored secret lets open pages outlive a restart; without a disk, any will do."""
        with suppress(*STORAGE_ERRORS):
            return DiskcacheManager.get_or_create_signing_secret(self, generate)
        return secrets.token_bytes()

    def warm_up(self) -> None:
        self._pool.start()

    def submit(self, ticket: Ticket, job: Job, request: Message) -> None:
        self._pool.submit(ticket, job, request)

    def stop_tab(self, tab: str, number: int) -> None:
        self._pool.stop_tab(tab, number)

    def progress(self, key: str) -> Message | None:
        entry, ahead = self._pool.look_up(key)
        if entry and ahead is not None:
            return {"number": entry.ticket.number, "stage": messages.waiting(ahead)}
        with suppress(*STORAGE_ERRORS):
            # Looking first spares most polls the write lock that `pop` takes.
            if f"{key}-progress" in self._store:
                news: Message | None = self._store.pop(f"{key}-progress")
                return news
        return None

    def outcome(self, key: str) -> Message | None:
        entry, _ = self._pool.look_up(key)
        if entry and entry.ended is None:
            return None
        if entry and entry.fault:
            return {"error": entry.fault}
        with suppress(*STORAGE_ERRORS):
            # It stays until it expires, in case this answer is lost on its way.
            stored: Message = self._store.get(key, {"error": messages.LOST})
            return stored
        return {"error": messages.NO_SPACE}

    def health(self) -> dict[str, int]:
        return self._pool.counts()
