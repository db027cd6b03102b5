"""The back end for several machines: Celery workers, with all state in Redis.

A job holds a lease, which the page's polling renews and which Cancel or a newer job revokes. A
worker ends the job when the lease is gone. Workers and running jobs send heartbeats, so a job with
no outcome, no place in a queue and no heartbeat has died.
"""

import json
import multiprocessing
import os
import secrets
import signal
import socket
import sys
import threading
import time
from contextlib import suppress
from functools import cache
from typing import Any

import redis
from celery import Celery, shared_task, signals
from dash import CeleryManager
from kombu.exceptions import OperationalError
from plotly.io.json import to_json_plotly

from core.base import InputError

from ..config import REDIS_TIMEOUTS, Config
from . import manager
from .manager import GRACE_SECONDS, KEEP_SECONDS, Manager, Ticket, log
from .work import Job, Message, Stopped, prepare_process, run_action, run_job

HEARTBEAT_SECONDS, DEAD_AFTER_SECONDS = 1.0, 6.0
# One call that parses a large project keeps every other thread of its process waiting.
SILENCE_WHILE_PARSING = 60.0
TASK = "gravfit.job"
JOBS = {job.__name__: job for job in (run_job, run_action)}

# Sorted sets in Redis: of waiting jobs by their arrival, and of workers and running jobs by their
# last heartbeat. The pairs are indexed by `Ticket.slow`.
SPEEDS = ("quick", "slow")
QUEUES = tuple(f"gravfit:queue:{speed}" for speed in SPEEDS)
WORKERS = tuple(f"gravfit:workers:{speed}" for speed in SPEEDS)
RUNNING = "gravfit:running"


class _Redis(redis.Redis):
    """With what both the web server and the workers do there."""

    @classmethod
    def at(cls, config: Config) -> Any:
        return cls.from_url(str(config.redis_url), decode_responses=True, **REDIS_TIMEOUTS)

    def now(self: Any) -> float:
        """Redis's clock, the one that all machines share."""
        seconds, microseconds = self.time()
        return float(seconds + microseconds / 1e6)

    def finish(self: Any, key: str, outcome: Message) -> Message:
        """The first outcome stands."""
        batch = self.pipeline()
        batch.set(f"{key}:outcome", to_json_plotly(outcome), ex=KEEP_SECONDS, nx=True)
        _dequeue(batch.delete(f"{key}:lease").zrem(RUNNING, key), key)
        return outcome


def _dequeue(batch: Any, key: str) -> None:
    for queue in QUEUES:
        batch.zrem(queue, key)
    batch.execute()


def _with_place(batch: Any, key: str) -> tuple[list[Any], tuple[int, int] | None]:
    """A batch's answers and, at the same instant, a waiting job's queue and how many are ahead."""
    for queue in QUEUES:
        batch.zrank(queue, key)
    answers = batch.execute()
    ranks = enumerate(answers[-len(QUEUES) :])
    return answers[: -len(QUEUES)], next((it for it in ranks if it[1] is not None), None)


def _celery(config: Config) -> Celery:
    celery = Celery("gravfit", broker=config.redis_url, backend=config.redis_url)
    celery.conf.update(
        task_ignore_result=True,
        task_publish_retry=False,
        # A worker that held jobs back for itself would let later ones overtake them.
        task_acks_late=True,
        worker_prefetch_multiplier=1,
        task_time_limit=config.time_limit + 10,
        broker_connection_retry_on_startup=True,
        broker_transport_options={**REDIS_TIMEOUTS, "max_retries": 0},
        **{f"redis_{name}": seconds for name, seconds in REDIS_TIMEOUTS.items()},
    )
    return celery


class RemoteManager(Manager, CeleryManager):
    """The web server's side."""

    def __init__(self, config: Config) -> None:
        self._config, self._redis = config, _Redis.at(config)
        self._lease_milliseconds = int(1000 * config.abandon_after)
        CeleryManager.__init__(self, _celery(config))

    def get_or_create_signing_secret(self, generate: Any) -> Any:
        """Without Redis any secret will do, since the page can only be told so."""
        with suppress(redis.RedisError):
            self._redis.set(self.SIGNING_SECRET_KEY, secrets.token_hex(), nx=True)
            return self._redis.get(self.SIGNING_SECRET_KEY).encode()
        return generate()

    def submit(self, ticket: Ticket, job: Job, request: Message) -> None:
        try:
            if self._redis.exists(f"{ticket.key}:lease", f"{ticket.key}:outcome"):
                return
            if ticket.number <= int(self._redis.get(f"gravfit:stopped:{ticket.tab}") or -1):
                raise InputError(manager.STOPPED)
            self._revoke(ticket.tab, ticket.number - 1)
            if not self._alive(WORKERS[ticket.slow]):
                raise InputError(manager.NO_WORKER)
            if self._waiting(QUEUES[ticket.slow]) >= max(self._config.queue, 1):
                raise InputError(manager.QUEUE_FULL)
            batch = self._redis.pipeline()
            batch.set(f"{ticket.key}:lease", ticket.number, px=self._lease_milliseconds, nx=True)
            batch.zadd(f"gravfit:tab:{ticket.tab}", {ticket.key: ticket.number})
            batch.expire(f"gravfit:tab:{ticket.tab}", 24 * 3600)
            batch.zadd(QUEUES[ticket.slow], {ticket.key: self._redis.now()}, nx=True)
            is_first, *_ = batch.execute()
            if is_first:
                options = {"queue": SPEEDS[ticket.slow], "argsrepr": str(ticket)}
                self.handle.tasks[TASK].apply_async((ticket.key, job.__name__, request), **options)
        except (redis.RedisError, OperationalError) as error:
            log.error("Redis failed: %s", error)
            raise InputError(manager.NO_REDIS) from None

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
                return manager.waiting(int(number), place[1])
            return dict(json.loads(news)) if news else None
        return None

    def outcome(self, key: str) -> Message | None:
        try:
            batch = self._redis.pipeline().get(f"{key}:outcome").exists(f"{key}:lease")
            (stored, leased, heartbeat), place = _with_place(batch.zscore(RUNNING, key), key)
            if stored:
                return dict(json.loads(stored))
            if not leased:
                return {"error": manager.LOST}
            if place is None:
                is_alive = heartbeat and self._redis.now() - heartbeat < DEAD_AFTER_SECONDS
            else:
                is_alive = self._alive(WORKERS[place[0]])
            error = manager.NO_WORKER if place else manager.KILLED
            return None if is_alive else self._redis.finish(key, {"error": error})
        except redis.RedisError:
            return {"error": manager.NO_REDIS}

    def health(self) -> dict[str, int]:
        with suppress(redis.RedisError):
            alive = {"workers": min(map(self._alive, WORKERS)), "running": self._alive(RUNNING)}
            return alive | {"waiting": sum(map(self._waiting, QUEUES))}
        return {"workers": 0, "running": 0, "waiting": 0}

    def _alive(self, heartbeats: str) -> int:
        self._redis.zremrangebyscore(heartbeats, 0, self._redis.now() - DEAD_AFTER_SECONDS)
        return int(self._redis.zcard(heartbeats))

    def _waiting(self, queue: str) -> int:
        for key in self._redis.zrange(queue, 0, -1):
            if not self._redis.exists(f"{key}:lease"):
                self._redis.finish(key, {"error": manager.ABANDONED})
        return int(self._redis.zcard(queue))

    def _revoke(self, tab: str, number: int) -> None:
        for key in self._redis.zrangebyscore(f"gravfit:tab:{tab}", 0, number):
            self._redis.finish(key, {"error": manager.STOPPED})
            self._redis.zrem(f"gravfit:tab:{tab}", key)


# The workers' side.


def work() -> None:
    """Keep a Celery worker alive for each queue, since one cannot reserve processes for a queue."""
    _set_up_process()
    context = multiprocessing.get_context("fork")
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    workers: dict[bool, Any] = {}
    try:
        while True:
            for slow in (False, True):
                if slow not in workers or not workers[slow].is_alive():
                    workers[slow] = context.Process(target=_work_on_queue, args=(slow,))
                    workers[slow].start()
            time.sleep(HEARTBEAT_SECONDS)
    finally:
        for process in workers.values():
            process.terminate()


@cache
def _set_up_process() -> tuple[Config, Any]:
    config = Config.from_environment()
    prepare_process(config)
    return config, _Redis.at(config)


def _work_on_queue(slow: bool) -> None:
    config, _ = _set_up_process()
    name = f"gravfit-{SPEEDS[slow]}-{secrets.token_hex(3)}@{socket.gethostname()}"
    leaving = threading.Event()
    signals.worker_ready.connect(
        lambda **_: _start(_beat, WORKERS[slow], name, leaving), weak=False
    )
    signals.worker_shutting_down.connect(lambda **_: leaving.set(), weak=False)
    options = [f"--concurrency={config.jobs}", f"--hostname={name}", f"--queues={SPEEDS[slow]}"]
    options += ["--loglevel=INFO", "--without-mingle", "--without-gossip"]
    _celery(config).worker_main(["worker", *options])


@shared_task(name=TASK)  # type: ignore[untyped-decorator]
def _run(key: str, name: str, request: Message) -> None:
    (config, store), job, started = _set_up_process(), JOBS[name], time.monotonic()

    def report(progress: Message | None) -> None:
        if time.monotonic() - started > config.time_limit:
            raise Stopped(manager.over_time(config.time_limit))
        if not store.exists(f"{key}:lease"):
            raise Stopped(manager.ABANDONED)
        if progress:
            store.set(f"{key}:progress", to_json_plotly(progress), ex=60)

    done = threading.Event()
    try:
        report(None)
        _dequeue(store.pipeline().zadd(RUNNING, {key: store.now()}), key)
        _start(_exit_if_unwanted, key, done)
        _start(_beat, RUNNING, key, done, SILENCE_WHILE_PARSING if job is run_action else 0)
        store.finish(key, job(report, request))
    except Stopped as stop:
        store.finish(key, {"error": str(stop)})
    finally:
        done.set()


def _start(function: Any, *arguments: object) -> None:
    threading.Thread(target=function, args=arguments, daemon=True).start()


def _exit_if_unwanted(key: str, done: threading.Event) -> None:
    """Work that never reports, such as parsing, ends with its process, which is replaced."""
    _, store = _set_up_process()
    while not done.wait(HEARTBEAT_SECONDS):
        with suppress(redis.RedisError):
            if not store.exists(f"{key}:lease") and not done.wait(GRACE_SECONDS):
                store.finish(key, {"error": manager.ABANDONED})
                os._exit(1)


def _beat(heartbeats: str, name: str, done: threading.Event, extra_seconds: float = 0) -> None:
    _, store = _set_up_process()
    while not done.is_set():
        with suppress(redis.RedisError):
            store.zadd(heartbeats, {name: store.now() + extra_seconds})
        done.wait(HEARTBEAT_SECONDS)
    with suppress(redis.RedisError):
        store.zrem(heartbeats, name)
