"""The Celery workers' side of remote.py."""

import multiprocessing
import os
import secrets
import signal
import socket
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

import redis
from celery import Celery, signals
from plotly.io.json import to_json_plotly

from ..config import Config
from . import messages
from .heavy import run_action
from .ledger import LANES, PULSE_SECONDS, RUNNING, WORKERS, Ledger, out_of_queue
from .pool import GRACE_SECONDS
from .work import Job, Message, Stopped
from .worker import prepare_process

# One call that parses a large project keeps every other thread of its process waiting.
SILENCE_WHILE_PARSING = 60.0


class RemoteWorker:
    def __init__(self, config: Config, ledger: Ledger, celery: Celery) -> None:
        self._config, self._ledger, self._redis = config, ledger, ledger.redis
        self._celery = celery

    def work(self) -> None:
        """One Celery worker for each lane, since one worker cannot keep places for a queue."""
        prepare_process()
        context = multiprocessing.get_context("fork")
        signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
        lanes: dict[bool, Any] = {}
        try:
            while True:
                for slow in (False, True):
                    if slow not in lanes or not lanes[slow].is_alive():
                        lanes[slow] = context.Process(target=self._work_in_lane, args=(slow,))
                        lanes[slow].start()
                time.sleep(PULSE_SECONDS)
        finally:
            for process in lanes.values():
                process.terminate()

    def _work_in_lane(self, slow: bool) -> None:
        name = f"gravfit-{LANES[slow]}-{secrets.token_hex(3)}@{socket.gethostname()}"
        leaving = threading.Event()

        def announce(**_: object) -> None:
            beat = partial(self._beat, WORKERS[slow], name, leaving)
            threading.Thread(target=beat, daemon=True).start()

        signals.worker_ready.connect(announce, weak=False)
        signals.worker_shutting_down.connect(lambda **_: leaving.set(), weak=False)
        options = [f"--concurrency={self._config.jobs}", f"--hostname={name}", "--loglevel=INFO"]
        options.append(f"--queues={LANES[slow]}")
        self._celery.worker_main(["worker", *options, "--without-mingle", "--without-gossip"])

    def perform(self, key: str, job: Job, request: Message) -> None:
        if not self._redis.exists(f"{key}:lease"):
            self._ledger.finish(key, {"error": messages.ABANDONED})
            return
        with self._pulse(key, SILENCE_WHILE_PARSING if job is run_action else 0):
            try:
                outcome = job(self._reporter(key), request)
            except Stopped as stop:
                outcome = {"error": str(stop)}
            self._ledger.finish(key, outcome)

    def _reporter(self, key: str) -> Callable[[Message | None], None]:
        limit, started = self._config.time_limit, time.monotonic()

        def report(progress: Message | None) -> None:
            if time.monotonic() - started > limit:
                raise Stopped(messages.over_time(limit))
            if not self._redis.exists(f"{key}:lease"):
                raise Stopped(messages.ABANDONED)
            if progress:
                self._redis.set(f"{key}:progress", to_json_plotly(progress), ex=60)

        return report

    @contextmanager
    def _pulse(self, key: str, ahead: float) -> Iterator[None]:
        out_of_queue(self._redis.pipeline().zadd(RUNNING, {key: self._ledger.now()}), key)
        done = threading.Event()
        threading.Thread(target=self._end_if_unwanted, args=(key, done), daemon=True).start()
        threading.Thread(target=self._beat, args=(RUNNING, key, done, ahead), daemon=True).start()
        try:
            yield
        finally:
            done.set()

    def _end_if_unwanted(self, key: str, done: threading.Event) -> None:
        """Work that never reports, such as parsing, ends with its process, which is replaced."""
        while not done.wait(PULSE_SECONDS):
            with suppress(redis.RedisError):
                if not self._redis.exists(f"{key}:lease") and not done.wait(GRACE_SECONDS):
                    self._ledger.finish(key, {"error": messages.ABANDONED})
                    os._exit(1)

    def _beat(self, roster: str, name: str, done: threading.Event, ahead: float = 0) -> None:
        while not done.is_set():
            with suppress(redis.RedisError):
                self._redis.zadd(roster, {name: self._ledger.now() + ahead})
            done.wait(PULSE_SECONDS)
        with suppress(redis.RedisError):
            self._redis.zrem(roster, name)
