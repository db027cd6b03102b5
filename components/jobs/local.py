"""The back end for one machine: worker processes, with progress and results in diskcache.

The queues live in the web process, so it must be served as one process with many threads. Workers
stay alive between jobs, so their imports are paid for once.
"""

import logging
import multiprocessing
import secrets
import signal
import threading
import time
from collections import deque
from contextlib import suppress
from dataclasses import dataclass, field
from multiprocessing.connection import Connection, wait
from typing import Any

from dash import DiskcacheManager

from core.base import InputError

from ..cache import STORAGE_ERRORS, BoundedDiskCache, DiskStore, keep_swept
from ..config import Config
from . import manager
from .manager import GRACE_SECONDS, KEEP_SECONDS, Manager, Ticket, log
from .work import Job, Message, Stopped, prepare_process

MOST_BYTES = 300_000_000
TICK_SECONDS = 0.2


def _job_store() -> DiskStore:
    return DiskStore("jobs", size_limit=MOST_BYTES, timeout=5)


@dataclass(eq=False)
class _Entry:
    """A job, from its arrival until its outcome expires. Times are `time.monotonic`."""

    ticket: Ticket
    order: tuple[Job, Message] | None
    polled: float = field(default_factory=time.monotonic)
    started: float | None = None
    ended: float | None = None
    error: str | None = None


class _Worker:
    def __init__(self, config: Config) -> None:
        # Spawn is the one start method that every system has, and it is safe beside threads.
        context = multiprocessing.get_context("spawn")
        self.pipe, far_end = context.Pipe()
        self.process = context.Process(target=_serve, args=(far_end, config), daemon=True)
        self.process.start()
        far_end.close()
        self.idle = False
        self.entry: _Entry | None = None

    def send(self, order: tuple[str, Job, Message] | None) -> None:
        """A job, or None to stop one. If the process has died, the supervisor finds out."""
        with suppress(OSError):
            self.pipe.send(order)


class LocalManager(Manager, DiskcacheManager):
    """First come, first served, which is fair because a tab holds one place at most.

    Each queue runs as many jobs as there are cores. When both are full they share the cores.
    """

    def __init__(self, config: Config) -> None:
        self._config = config
        self._store = _job_store()
        self._lock = threading.RLock()
        self._queue: deque[_Entry] = deque()
        self._entries: dict[str, _Entry] = {}
        # For each tab, the number up to which its jobs are stopped, and since when.
        self._stopped: dict[str, tuple[int, float]] = {}
        self._workers: list[_Worker] = []
        self._supervisor: threading.Thread | None = None
        keep_swept(self._store, BoundedDiskCache().disk)
        DiskcacheManager.__init__(self, self._store.open())

    def get_or_create_signing_secret(self, generate: object) -> Any:
        """A stored secret lets open pages outlive a restart; without a disk, any will do."""
        with suppress(*STORAGE_ERRORS):
            self.handle = self._store.open()
            return DiskcacheManager.get_or_create_signing_secret(self, generate)
        return secrets.token_bytes()

    def warm_up(self) -> None:
        with self._lock:
            if self._supervisor is None:
                self._supervisor = threading.Thread(target=self._supervise, daemon=True)
                self._supervisor.start()

    def submit(self, ticket: Ticket, job: Job, request: Message) -> None:
        self.warm_up()
        with self._lock:
            if ticket.key in self._entries:
                return
            if ticket.number <= self._stopped.get(ticket.tab, (-1, 0))[0]:
                raise InputError(manager.STOPPED)
            self._end_jobs_of(ticket.tab, ticket.number)
            load = len(self._waiting(ticket.slow)) + self._running(ticket.slow)
            if load >= self._config.jobs + self._config.queue:
                raise InputError(manager.QUEUE_FULL)
            self._entries[ticket.key] = entry = _Entry(ticket, (job, request))
            self._queue.append(entry)
            self._dispatch()

    def stop_tab(self, tab: str, number: int) -> None:
        with self._lock:
            highest = max(number, self._stopped.get(tab, (-1, 0))[0])
            self._stopped[tab] = highest, time.monotonic()
            self._end_jobs_of(tab, number)

    def progress(self, key: str) -> Message | None:
        with self._lock:
            if entry := self._entries.get(key):
                entry.polled = time.monotonic()
                if entry in (queue := self._waiting(entry.ticket.slow)):
                    return manager.waiting(entry.ticket.number, queue.index(entry))
        with suppress(*STORAGE_ERRORS):
            # Looking first spares most polls the write lock that `pop` takes.
            if f"{key}-progress" in (store := self._store.open()):
                news: Message | None = store.pop(f"{key}-progress")
                return news
        return None

    def outcome(self, key: str) -> Message | None:
        entry = self._entries.get(key)
        if entry and entry.ended is None:
            return None
        if entry and entry.error:
            return {"error": entry.error}
        with suppress(*STORAGE_ERRORS):
            # It stays until it expires, in case this answer is lost on its way.
            stored: Message = self._store.open().get(key, {"error": manager.LOST})
            return stored
        return {"error": manager.NO_SPACE}

    def health(self) -> dict[str, int]:
        with self._lock:
            running = self._running(False) + self._running(True)
            return {"workers": self._config.jobs, "running": running, "waiting": len(self._queue)}

    def _waiting(self, slow: bool) -> list[_Entry]:
        return [entry for entry in self._queue if entry.ticket.slow == slow]

    def _running(self, slow: bool) -> int:
        return sum(worker.entry.ticket.slow == slow for worker in self._workers if worker.entry)

    def _startable(self) -> list[_Entry]:
        """The jobs that there is room to run, quick ones first."""
        return [
            entry
            for slow in (False, True)
            for entry in self._waiting(slow)[: self._config.jobs - self._running(slow)]
        ]

    def _end_jobs_of(self, tab: str, number: int) -> None:
        for entry in self._entries.values():
            if entry.ticket.tab == tab and entry.ticket.number <= number:
                self._end(entry, manager.STOPPED)

    def _end(self, entry: _Entry, error: str | None) -> None:
        if entry.ended is not None:
            return
        entry.error, entry.order, entry.ended = error, None, time.monotonic()
        seconds = entry.ended - (entry.started or entry.ended)
        log.info("%s ended after %.2f s. %s", entry.ticket, seconds, error or "")
        if entry in self._queue:
            self._queue.remove(entry)
        for worker in self._workers:
            if worker.entry is entry:
                worker.send(None)

    def _supervise(self) -> None:
        while threading.main_thread().is_alive():
            try:
                with self._lock:
                    self._enforce_limits()
                    self._start_workers()
                    self._dispatch()
                    pipes = {worker.pipe: worker for worker in self._workers}
                for pipe in wait(list(pipes), TICK_SECONDS):
                    with self._lock:
                        self._receive(next(w for p, w in pipes.items() if p is pipe))
            except Exception:
                # Such as no memory for a new process. The queue must outlive it.
                log.exception("The supervisor met a fault")
                time.sleep(1)

    def _start_workers(self) -> None:
        """Keep just one spare, so that a large machine does not fill with idle workers."""
        busy = self.health()["running"]
        wanted = min(2 * self._config.jobs, max(busy + len(self._startable()) + 1, 2))
        while len(self._workers) < wanted:
            self._workers.append(_Worker(self._config))

    def _dispatch(self) -> None:
        idle = [worker for worker in self._workers if worker.idle]
        for worker, entry in zip(idle, self._startable(), strict=False):
            self._queue.remove(entry)
            assert entry.order is not None
            worker.idle, worker.entry, entry.started = False, entry, time.monotonic()
            worker.send((entry.ticket.key, *entry.order))

    def _receive(self, worker: _Worker) -> None:
        entry, worker.entry = worker.entry, None
        try:
            error, worker.idle = worker.pipe.recv(), True
        except (EOFError, OSError):
            error = manager.KILLED
            self._workers.remove(worker)
            worker.pipe.close()
            worker.process.join(1)
        if entry:
            self._end(entry, error)

    def _enforce_limits(self) -> None:
        now, config = time.monotonic(), self._config
        for key, entry in list(self._entries.items()):
            if entry.started and now - entry.started > config.time_limit:
                self._end(entry, manager.over_time(config.time_limit))
            if now - entry.polled > config.abandon_after:
                self._end(entry, manager.ABANDONED)
            if entry.ended and now - entry.ended > KEEP_SECONDS:
                del self._entries[key]
        for worker in self._workers:
            if worker.entry and worker.entry.ended and now - worker.entry.ended > GRACE_SECONDS:
                worker.process.kill()
        self._stopped = {tab: mark for tab, mark in self._stopped.items() if now - mark[1] < 60}


def _serve(pipe: Connection, config: Config) -> None:
    """A worker's life: say that it is idle, with the last job's error if any, and take the next."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    logging.basicConfig(format="%(asctime)s %(levelname)s %(message)s")
    prepare_process(config)
    store, error = _job_store(), None
    # The pipe breaks when the server goes, however it goes.
    with suppress(EOFError, ConnectionError):
        while True:
            pipe.send(error)
            while (order := pipe.recv()) is None:
                pass  # A stop that crossed with the end of its job.
            error = _run(pipe, store, *order)


def _run(pipe: Connection, store: DiskStore, key: str, job: Job, request: Message) -> str | None:
    def report(progress: Message | None) -> None:
        if pipe.poll():
            raise Stopped
        if progress:
            with suppress(*STORAGE_ERRORS):
                store.open().set(f"{key}-progress", progress, expire=KEEP_SECONDS)

    try:
        outcome = job(report, request)
        store.open().set(key, outcome, expire=KEEP_SECONDS)
    except Stopped:
        return manager.STOPPED
    except STORAGE_ERRORS as error:
        log.error("A result could not be stored: %s", error)
        return manager.NO_SPACE
    return None
