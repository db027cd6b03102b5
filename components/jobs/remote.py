"""The back end for several machines: Celery workers, with all state in Redis.

A run holds a lease, which the page's polling renews and which Cancel or a newer run revokes. A
worker ends the run when the lease is gone. While it works it beats a pulse, so a run with no
result, no place in the queue and no pulse has died. Quick and slow runs have a queue each.
"""

import json
import logging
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
from dash import CeleryManager
from kombu.exceptions import OperationalError
from plotly.io.json import to_json_plotly

from core.base import InputError

from ..config import REDIS_TIMEOUTS, Config
from . import messages
from .heavy import run_action
from .managers import KEEP_SECONDS, Manager, Ticket
from .pool import GRACE_SECONDS
from .work import Job, Message, Stopped
from .worker import prepare_process

PULSE_SECONDS, PULSE_MISSED = 1.0, 6.0
# One call that parses a large project keeps every other thread of its process waiting.
SILENCE_WHILE_PARSING = 60.0
RUNNING = "gravfit:running"
# Each is indexed by whether its lane is the slow one.
LANES = ("quick", "slow")
QUEUES = tuple(f"gravfit:queue:{lane}" for lane in LANES)
WORKERS = tuple(f"gravfit:workers:{lane}" for lane in LANES)

log = logging.getLogger("gravfit")


class RemoteManager(Manager, CeleryManager):
    def __init__(self, config: Config) -> None:
        assert config.redis_url
        self._config = config
        self._redis: Any = redis.Redis.from_url(
            config.redis_url, decode_responses=True, **REDIS_TIMEOUTS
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
            broker_transport_options={**REDIS_TIMEOUTS, "max_retries": 0},
            **{f"redis_{name}": seconds for name, seconds in REDIS_TIMEOUTS.items()},
        )
        CeleryManager.__init__(self, celery)

    def make_job_fn(self, fn: Job, progress: object, key: object = None) -> Any:
        def task(run: str, request: Message) -> None:
            self._perform(run, fn, request)

        return self.handle.task(name=f"gravfit.{fn.__name__}", shared=False, lazy=False)(task)

    # The web server's side.

    def get_or_create_signing_secret(self, generate: Any) -> Any:
        """Without Redis any secret will do, since the page can only be told so."""
        with suppress(redis.RedisError):
            self._redis.set(self.SIGNING_SECRET_KEY, secrets.token_hex(), nx=True)
            return self._redis.get(self.SIGNING_SECRET_KEY).encode()
        return generate()

    def submit(self, ticket: Ticket, job: Any, request: Message) -> None:
        try:
            if self._redis.exists(f"{ticket.key}:lease", f"{ticket.key}:outcome"):
                return
            if ticket.number <= int(self._redis.get(f"gravfit:stopped:{ticket.tab}") or -1):
                raise InputError(messages.STOPPED)
            self._revoke(ticket.tab, ticket.number - 1)
            if not self._alive(WORKERS[ticket.slow]):
                raise InputError(messages.NO_WORKER)
            if len(self._waiting(QUEUES[ticket.slow])) >= max(self._config.queue, 1):
                raise InputError(messages.QUEUE_FULL)
            batch = self._redis.pipeline()
            batch.set(f"{ticket.key}:lease", ticket.number, px=self._lease_milliseconds, nx=True)
            batch.zadd(f"gravfit:tab:{ticket.tab}", {ticket.key: ticket.number})
            batch.expire(f"gravfit:tab:{ticket.tab}", 24 * 3600)
            batch.zadd(QUEUES[ticket.slow], {ticket.key: self._now()}, nx=True)
            is_first, *_ = batch.execute()
            if is_first:
                lane = LANES[ticket.slow]
                job.apply_async((ticket.key, request), argsrepr=str(ticket), queue=lane)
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
            (number, news), place = _with_place(batch.getdel(f"{key}:progress"), key)
            if number and place:
                return {"number": int(number), "stage": messages.waiting(place[1])}
            return dict(json.loads(news)) if news else None
        return None

    def outcome(self, key: str) -> Message | None:
        try:
            batch = self._redis.pipeline().get(f"{key}:outcome").exists(f"{key}:lease")
            (stored, leased, pulse), place = _with_place(batch.zscore(RUNNING, key), key)
            if stored:
                return dict(json.loads(stored))
            if not leased:
                return {"error": messages.LOST}
            if place is None:
                beating = pulse and self._now() - pulse < PULSE_MISSED
                return None if beating else self._finish(key, {"error": messages.KILLED})
            is_served = self._alive(WORKERS[place[0]])
            return None if is_served else self._finish(key, {"error": messages.NO_WORKER})
        except redis.RedisError:
            return {"error": messages.NO_REDIS}

    def health(self) -> dict[str, int]:
        with suppress(redis.RedisError):
            alive = {"workers": min(map(self._alive, WORKERS)), "running": self._alive(RUNNING)}
            return alive | {"waiting": sum(len(self._waiting(queue)) for queue in QUEUES)}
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

    def _waiting(self, queue: str) -> list[str]:
        for key in self._redis.zrange(queue, 0, -1):
            if not self._redis.exists(f"{key}:lease"):
                self._finish(key, {"error": messages.ABANDONED})
        return list(self._redis.zrange(queue, 0, -1))

    def _revoke(self, tab: str, number: int) -> None:
        for key in self._redis.zrangebyscore(f"gravfit:tab:{tab}", 0, number):
            self._finish(key, {"error": messages.STOPPED})
            self._redis.zrem(f"gravfit:tab:{tab}", key)

    def _finish(self, key: str, outcome: Message) -> Message:
        """The first outcome stands."""
        batch = self._redis.pipeline()
        batch.set(f"{key}:outcome", to_json_plotly(outcome), ex=KEEP_SECONDS, nx=True)
        _out_of_queue(batch.delete(f"{key}:lease").zrem(RUNNING, key), key)
        return outcome

    # The worker's side.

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
        self.handle.worker_main(["worker", *options, "--without-mingle", "--without-gossip"])

    def _perform(self, key: str, job: Job, request: Message) -> None:
        if not self._redis.exists(f"{key}:lease"):
            self._finish(key, {"error": messages.ABANDONED})
            return
        with self._pulse(key, SILENCE_WHILE_PARSING if job is run_action else 0):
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
    def _pulse(self, key: str, ahead: float) -> Iterator[None]:
        _out_of_queue(self._redis.pipeline().zadd(RUNNING, {key: self._now()}), key)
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
                    self._finish(key, {"error": messages.ABANDONED})
                    os._exit(1)

    def _beat(self, roster: str, name: str, done: threading.Event, ahead: float = 0) -> None:
        while not done.is_set():
            with suppress(redis.RedisError):
                self._redis.zadd(roster, {name: self._now() + ahead})
            done.wait(PULSE_SECONDS)
        with suppress(redis.RedisError):
            self._redis.zrem(roster, name)


def _with_place(batch: Any, key: str) -> tuple[list[Any], tuple[int, int] | None]:
    """A batch's answers and, at the same instant, a waiting run's lane and how many are ahead."""
    for queue in QUEUES:
        batch.zrank(queue, key)
    answers = batch.execute()
    ranks = enumerate(answers[-len(QUEUES) :])
    return answers[: -len(QUEUES)], next((it for it in ranks if it[1] is not None), None)


def _out_of_queue(batch: Any, key: str) -> None:
    for queue in QUEUES:
        batch.zrem(queue, key)
    batch.execute()
