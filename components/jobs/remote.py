"""The back end for several machines: Celery workers, with all state in Redis.

A run holds a lease, which the page's polling renews and which Cancel or a newer run revokes. A
worker ends the run when the lease is gone. While it works it beats a pulse, so a run with no
result, no place in the queue and no pulse has died.
"""

import json
import logging
import secrets
import socket
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import redis
from celery import Celery, signals
from dash import CeleryManager
from kombu.exceptions import OperationalError
from plotly.io.json import to_json_plotly

from core.base import InputError

from ..config import Config
from . import messages
from .managers import KEEP_SECONDS, Manager, Ticket
from .work import Job, Message, Stopped
from .worker import prepare_process

PULSE_SECONDS, PULSE_MISSED = 1.0, 6.0
QUEUE, RUNNING, WORKERS = "gravfit:queue", "gravfit:running", "gravfit:workers"

log = logging.getLogger("gravfit")


class RemoteManager(Manager, CeleryManager):
    def __init__(self, config: Config) -> None:
        assert config.redis_url
        self._config = config
        self._redis: Any = redis.Redis.from_url(
            config.redis_url, socket_timeout=5, socket_connect_timeout=2, decode_responses=True
        )
        celery = Celery("gravfit", broker=config.redis_url, backend=config.redis_url)
        celery.conf.update(
            task_ignore_result=True,
            task_publish_retry=False,
            # A worker that held runs back for itself would let later ones overtake them.
            task_acks_late=True,
            worker_prefetch_multiplier=1,
            task_time_limit=config.time_limit + 10,
            broker_connection_retry_on_startup=True,
        )
        CeleryManager.__init__(self, celery)

    def make_job_fn(self, fn: Job, progress: object, key: object = None) -> Any:
        def task(run: str, request: Message) -> None:
            self._perform(run, fn, request)

        return self.handle.task(name=f"gravfit.{fn.__name__}", shared=False, lazy=False)(task)

    # The web server's side.

    def submit(self, ticket: Ticket, job: Any, request: Message) -> None:
        try:
            if ticket.number <= int(self._redis.get(f"gravfit:stopped:{ticket.tab}") or -1):
                raise InputError(messages.STOPPED)
            self._revoke(ticket.tab, ticket.number)
            if not self._alive(WORKERS):
                raise InputError(messages.NO_WORKER)
            if len(self._waiting()) >= max(self._config.queue, 1):
                raise InputError(messages.QUEUE_FULL)
            batch = self._redis.pipeline()
            batch.set(f"{ticket.key}:lease", ticket.number, px=self._lease_milliseconds)
            batch.zadd(f"gravfit:tab:{ticket.tab}", {ticket.key: ticket.number})
            batch.expire(f"gravfit:tab:{ticket.tab}", 24 * 3600)
            batch.zadd(QUEUE, {ticket.key: self._now()})
            batch.execute()
            job.apply_async((ticket.key, request), argsrepr=str(ticket))
        except (redis.RedisError, OperationalError) as error:
            log.error("Redis failed: %s", error)
            raise InputError(messages.NO_REDIS) from None

    def stop_tab(self, tab: str, number: int) -> None:
        with suppress(redis.RedisError):
            earlier = int(self._redis.get(f"gravfit:stopped:{tab}") or -1)
            self._redis.set(f"gravfit:stopped:{tab}", max(earlier, number), ex=60)
            self._revoke(tab, number)

    def progress(self, key: str) -> Message | None:
        with suppress(redis.RedisError):
            batch = self._redis.pipeline()
            batch.getex(f"{key}:lease", px=self._lease_milliseconds)
            number, ahead, news = batch.zrank(QUEUE, key).getdel(f"{key}:progress").execute()
            if number and ahead is not None:
                return {"number": int(number), "stage": messages.waiting(ahead)}
            return dict(json.loads(news)) if news else None
        return None

    def outcome(self, key: str) -> Message | None:
        try:
            batch = self._redis.pipeline().get(f"{key}:outcome").exists(f"{key}:lease")
            stored, leased, place, pulse = batch.zrank(QUEUE, key).zscore(RUNNING, key).execute()
            if stored:
                return dict(json.loads(stored))
            if not leased:
                return {"error": messages.LOST}
            if place is None:
                beating = pulse and self._now() - pulse < PULSE_MISSED
                return None if beating else self._finish(key, {"error": messages.KILLED})
            return (
                None if self._alive(WORKERS) else self._finish(key, {"error": messages.NO_WORKER})
            )
        except redis.RedisError:
            return {"error": messages.NO_REDIS}

    def health(self) -> dict[str, int]:
        with suppress(redis.RedisError):
            alive = {"workers": self._alive(WORKERS), "running": self._alive(RUNNING)}
            return alive | {"waiting": len(self._waiting())}
        return {"workers": 0, "running": 0, "waiting": 0}

    @property
    def _lease_milliseconds(self) -> int:
        return int(1000 * self._config.abandon_after)

    def _now(self) -> float:
        """Redis's clock, the one that all machines share."""
        seconds, microseconds = self._redis.time()
        return float(seconds + microseconds / 1e6)

    def _alive(self, roster: str) -> int:
        self._redis.zremrangebyscore(roster, 0, self._now() - PULSE_MISSED)
        return int(self._redis.zcard(roster))

    def _waiting(self) -> list[str]:
        for key in self._redis.zrange(QUEUE, 0, -1):
            if not self._redis.exists(f"{key}:lease"):
                self._finish(key, {"error": messages.ABANDONED})
        return list(self._redis.zrange(QUEUE, 0, -1))

    def _revoke(self, tab: str, number: int) -> None:
        for key in self._redis.zrangebyscore(f"gravfit:tab:{tab}", 0, number):
            self._finish(key, {"error": messages.STOPPED})
            self._redis.zrem(f"gravfit:tab:{tab}", key)

    def _finish(self, key: str, outcome: Message) -> Message:
        """The first outcome stands."""
        batch = self._redis.pipeline()
        batch.set(f"{key}:outcome", to_json_plotly(outcome), ex=KEEP_SECONDS, nx=True)
        batch.delete(f"{key}:lease").zrem(QUEUE, key).zrem(RUNNING, key).execute()
        return outcome

    # The worker's side.

    def work(self) -> None:
        prepare_process()
        name = f"gravfit-{secrets.token_hex(3)}@{socket.gethostname()}"
        leaving = threading.Event()

        def announce(**_: object) -> None:
            threading.Thread(target=self._beat, args=(WORKERS, name, leaving), daemon=True).start()

        signals.worker_ready.connect(announce, weak=False)
        signals.worker_shutting_down.connect(lambda **_: leaving.set(), weak=False)
        options = [f"--concurrency={self._config.jobs}", f"--hostname={name}", "--loglevel=INFO"]
        self.handle.worker_main(["worker", *options, "--without-mingle", "--without-gossip"])

    def _perform(self, key: str, job: Job, request: Message) -> None:
        if not self._redis.exists(f"{key}:lease"):
            self._finish(key, {"error": messages.ABANDONED})
            return
        with self._pulse(key):
            try:
                outcome = job(self._reporter(key), request)
            except Stopped as stop:
                outcome = {"error": str(stop)}
            self._finish(key, outcome)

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
    def _pulse(self, key: str) -> Iterator[None]:
        self._redis.pipeline().zadd(RUNNING, {key: self._now()}).zrem(QUEUE, key).execute()
        done = threading.Event()
        threading.Thread(target=self._beat, args=(RUNNING, key, done), daemon=True).start()
        try:
            yield
        finally:
            done.set()

    def _beat(self, roster: str, name: str, done: threading.Event) -> None:
        while not done.is_set():
            with suppress(redis.RedisError):
                self._redis.zadd(roster, {name: self._now()})
            done.wait(PULSE_SECONDS)
        with suppress(redis.RedisError):
            self._redis.zrem(roster, name)
