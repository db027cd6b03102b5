"""Two fair, bounded queues, of quick runs and of slow ones, in front of worker processes."""

import logging
import multiprocessing
import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from multiprocessing.connection import Connection, wait

from core.base import InputError

from ..config import Config
from . import messages
from .managers import KEEP_SECONDS, Ticket
from .work import Job, Message

# A run that is told to stop has this long to notice before its process is killed.
GRACE_SECONDS = 2.0
TICK_SECONDS = 0.2

log = logging.getLogger("gravfit")


@dataclass(eq=False)
class Entry:
    ticket: Ticket
    order: tuple[Job, Message] | None
    asked: float = field(default_factory=time.monotonic)
    started: float | None = None
    ended: float | None = None
    fault: str | None = None


class Worker:
    def __init__(self, serve: Callable[[Connection], None]) -> None:
        # Spawn is the one start method that every system has, and it is safe beside threads.
        context = multiprocessing.get_context("spawn")
        self.pipe, far_end = context.Pipe()
        self.process = context.Process(target=serve, args=(far_end,), daemon=True)
        self.process.start()
        far_end.close()
        self.idle = False
        self.entry: Entry | None = None

    def tell(self, order: object) -> None:
        # If the process has died, the supervisor finds its pipe closed.
        with suppress(OSError):
            self.pipe.send(order)


class Pool:
    """First come, first served, which is fair because a tab holds one place at most.

    Each lane runs as many jobs as there are cores. When both are full they share the cores.
    """

    def __init__(self, config: Config, serve: Callable[[Connection], None]) -> None:
        self._config, self._serve = config, serve
        self._lock = threading.RLock()
        self._queue: deque[Entry] = deque()
        self._entries: dict[str, Entry] = {}
        # For each tab, the number up to which its runs are stopped, and since when.
        self._stopped: dict[str, tuple[int, float]] = {}
        self._workers: list[Worker] = []
        self._supervisor: threading.Thread | None = None

    def start(self) -> None:
        with self._lock:
            if self._supervisor is None:
                self._supervisor = threading.Thread(target=self._supervise, daemon=True)
                self._supervisor.start()

    def submit(self, ticket: Ticket, job: Job, request: Message) -> None:
        self.start()
        with self._lock:
            if ticket.key in self._entries:
                return
            if ticket.number <= self._stopped.get(ticket.tab, (-1, 0))[0]:
                raise InputError(messages.STOPPED)
            self._end_runs_of(ticket.tab, ticket.number)
            load = len(self._waiting(ticket.slow)) + self._running(ticket.slow)
            if load >= self._config.jobs + self._config.queue:
                raise InputError(messages.QUEUE_FULL)
            self._entries[ticket.key] = entry = Entry(ticket, (job, request))
            self._queue.append(entry)
            self._dispatch()

    def stop_tab(self, tab: str, number: int) -> None:
        with self._lock:
            highest = max(number, self._stopped.get(tab, (-1, 0))[0])
            self._stopped[tab] = highest, time.monotonic()
            self._end_runs_of(tab, number)

    def look_up(self, key: str) -> tuple[Entry | None, int | None]:
        """A run, and how many are ahead of it if it waits."""
        with self._lock:
            if (entry := self._entries.get(key)) is None:
                return None, None
            entry.asked = time.monotonic()
            lane = self._waiting(entry.ticket.slow)
            return entry, lane.index(entry) if entry in lane else None

    def counts(self) -> dict[str, int]:
        with self._lock:
            running = sum(worker.entry is not None for worker in self._workers)
            return {"workers": self._config.jobs, "running": running, "waiting": len(self._queue)}

    def _waiting(self, slow: bool) -> list[Entry]:
        return [entry for entry in self._queue if entry.ticket.slow == slow]

    def _running(self, slow: bool) -> int:
        return sum(worker.entry.ticket.slow == slow for worker in self._workers if worker.entry)

    def _startable(self) -> list[Entry]:
        """The runs that their lanes have room for, quick ones first."""
        return [
            entry
            for slow in (False, True)
            for entry in self._waiting(slow)[: self._config.jobs - self._running(slow)]
        ]

    def _end_runs_of(self, tab: str, number: int) -> None:
        for entry in self._entries.values():
            if entry.ticket.tab == tab and entry.ticket.number <= number:
                self._end(entry, messages.STOPPED)

    def _end(self, entry: Entry, fault: str | None) -> None:
        if entry.ended is not None:
            return
        entry.fault, entry.order, entry.ended = fault, None, time.monotonic()
        seconds = entry.ended - (entry.started or entry.ended)
        log.info("%s ended after %.2f s. %s", entry.ticket, seconds, fault or "")
        if entry in self._queue:
            self._queue.remove(entry)
        for worker in self._workers:
            if worker.entry is entry:
                worker.tell(None)

    def _supervise(self) -> None:
        while threading.main_thread().is_alive():
            try:
                with self._lock:
                    self._enforce_limits()
                    self._hire()
                    self._dispatch()
                    pipes = {worker.pipe: worker for worker in self._workers}
                for pipe in wait(list(pipes), TICK_SECONDS):
                    with self._lock:
                        self._hear_from(next(w for p, w in pipes.items() if p is pipe))
            except Exception:
                # Such as no memory for a new process. The queue must outlive it.
                log.exception("The supervisor met a fault")
                time.sleep(1)

    def _hire(self) -> None:
        """Keep one spare worker warm, so that a large machine does not fill with idle ones."""
        busy = sum(worker.entry is not None for worker in self._workers)
        wanted = min(2 * self._config.jobs, max(busy + len(self._startable()) + 1, 2))
        self._workers += [Worker(self._serve) for _ in range(wanted - len(self._workers))]

    def _dispatch(self) -> None:
        idle = [worker for worker in self._workers if worker.idle]
        for worker, entry in zip(idle, self._startable(), strict=False):
            self._queue.remove(entry)
            assert entry.order is not None
            worker.idle, worker.entry, entry.started = False, entry, time.monotonic()
            worker.tell((entry.ticket.key, *entry.order))

    def _hear_from(self, worker: Worker) -> None:
        entry, worker.entry = worker.entry, None
        try:
            fault, worker.idle = worker.pipe.recv(), True
        except (EOFError, OSError):
            fault = messages.KILLED
            self._workers.remove(worker)
            worker.pipe.close()
            worker.process.join(1)
        if entry:
            self._end(entry, fault)

    def _enforce_limits(self) -> None:
        now, config = time.monotonic(), self._config
        for key, entry in list(self._entries.items()):
            if entry.started and now - entry.started > config.time_limit:
                self._end(entry, messages.over_time(config.time_limit))
            if now - entry.asked > config.abandon_after:
                self._end(entry, messages.ABANDONED)
            if entry.ended and now - entry.ended > KEEP_SECONDS:
                del self._entries[key]
        for worker in self._workers:
            if worker.entry and worker.entry.ended and now - worker.entry.ended > GRACE_SECONDS:
                worker.process.kill()
        self._stopped = {tab: mark for tab, mark in self._stopped.items() if now - mark[1] < 60}
