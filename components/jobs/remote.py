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


def _seconds(clock: tuple[int, int]) -> float:
    """From Redis's clock, the one that all machines share."""
    return clock[0] + clock[1] / 1e6


def _count_alive(heartbeats: list[tuple[str, float]], clock: tuple[int, int]) -> int:
    return sum(_seconds(clock) - last < DEAD_AFTER_SECONDS for _, last in heartbeats)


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
    """The web server's side. A request's commands go in a few batches, whatever the queue's length.

    Each round trip to Redis gives up Python's lock, which a busy server is slow to get back.
    """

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
            self._stop(ticket.tab, ticket.number - 1)
            queue = QUEUES[ticket.slow]
            batch = self._redis.pipeline().exists(f"{ticket.key}:lease", f"{ticket.key}:outcome")
            batch.zscore(f"gravfit:stop:{ticket.tab}", "number").zcard(queue).time()
            batch.zrange(WORKERS[ticket.slow], 0, -1, withscores=True)
            is_known, stopped, waiting, clock, workers = batch.execute()
            if is_known:
                return
            if stopped is not None and ticket.number <= stopped:
                raise InputError(manager.STOPPED)
            if not _count_alive(workers, clock):
                raise InputError(manager.NO_WORKER)
            places = max(self._config.queue, 1)
            if waiting >= places and self._waiting(queue) >= places:
                raise InputError(manager.QUEUE_FULL)
            batch.set(f"{ticket.key}:lease", ticket.number, px=self._lease_milliseconds, nx=True)
            batch.zadd(f"gravfit:tab:{ticket.tab}", {ticket.key: ticket.number})
            batch.expire(f"gravfit:tab:{ticket.tab}", 24 * 3600)
            batch.zadd(queue, {ticket.key: _seconds(clock)}, nx=True)
            is_first, *_ = batch.execute()
            if is_first:
                options = {"queue": SPEEDS[ticket.slow], "argsrepr": str(ticket)}
                self.handle.tasks[TASK].apply_async((ticket.key, job.__name__, request), **options)
        except (redis.RedisError, OperationalError) as error:
            log.error("Redis failed: %s", error)
            raise InputError(manager.NO_REDIS) from None

    def stop_tab(self, tab: str, number: int) -> None:
        with suppress(redis.RedisError):
            self._stop(tab, number)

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
            batch = self._redis.pipeline().get(f"{key}:outcome").exists(f"{key}:lease").time()
            for heartbeats in WORKERS:
                batch.zrange(heartbeats, 0, -1, withscores=True)
            answers, place = _with_place(batch.zscore(RUNNING, key), key)
            stored, leased, clock, *workers, heartbeat = answers
            if stored:
                return dict(json.loads(stored))
            if not leased:
                return {"error": manager.LOST}
            is_alive = _count_alive(workers[place[0]] if place else [(key, heartbeat or 0)], clock)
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
        last = self._redis.zrange(heartbeats, 0, -1, withscores=True)
        return _count_alive(last, self._redis.time())

    def _waiting(self, queue: str) -> int:
        """Without the jobs whose pages have gone, which are ended here."""
        keys = self._redis.zrange(queue, 0, -1)
        leases = self._redis.mget([f"{key}:lease" for key in keys]) if keys else []
        gone = [key for key, lease in zip(keys, leases, strict=True) if lease is None]
        for key in gone:
            self._redis.finish(key, {"error": manager.ABANDONED})
        return len(keys) - len(gone)

    def _stop(self, tab: str, number: int) -> None:
        jobs, stopped = f"gravfit:tab:{tab}", f"gravfit:stop:{tab}"
        batch = self._redis.pipeline().zrangebyscore(jobs, 0, number)
        batch.zremrangebyscore(jobs, 0, number)
        keys, *_ = batch.zadd(stopped, {"number": number}, gt=True).expire(stopped, 60).execute()
        for key in keys:
            self._redis.finish(key, {"error": manager.STOPPED})


# The workers' side.


def work(platform: str = sys.platform) -> None:
    """Keep a Celery worker alive for each queue, since one cannot reserve processes for a queue."""
    _set_up_process()
    # Forked processes share memory and start at once, but macOS's libraries can crash in them.
    method = "fork" if platform == "linux" else "spawn"
    context: Any = multiprocessing.get_context(method)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    workers: dict[bool, Any] = {}
    try:
        while True:
            for slow in (False, True):
                if slow not in workers or not workers[slow].is_alive():
                    workers[slow] = context.Process(target=_work_on_queue, args=(slow, method))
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


def _work_on_queue(slow: bool, method: str) -> None:
    config, _ = _set_up_process()
    name = f"gravfit-{SPEEDS[slow]}-{secrets.token_hex(3)}@{socket.gethostname()}"
    leaving = threading.Event()
    signals.worker_ready.connect(
        lambda **_: _start(_beat, WORKERS[slow], name, leaving), weak=False
    )
    signals.worker_shutting_down.connect(lambda **_: leaving.set(), weak=False)
    options = [f"--concurrency={config.jobs}", f"--hostname={name}", f"--queues={SPEEDS[slow]}"]
    options += ["--loglevel=INFO", "--without-mingle", "--without-gossip"]
    celery = _celery(config)
    # A spawned process imports this module to find the task, which takes seconds on a busy machine.
    celery.conf.update(
        worker_pool_start_method=method, imports=[__name__], worker_proc_alive_timeout=120
    )
    celery.worker_main(["worker", *options])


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
        _dequeue(store.pipeline().zadd(RUNNING, {key: _seconds(store.time())}), key)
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
            now = _seconds(store.time())
            store.zadd(heartbeats, {name: now + extra_seconds})
            store.zremrangebyscore(heartbeats, 0, now - DEAD_AFTER_SECONDS)
        done.wait(HEARTBEAT_SECONDS)
    with suppress(redis.RedisError):
        store.zrem(heartbeats, name)
