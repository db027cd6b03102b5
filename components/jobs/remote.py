"""The back end for several machines: Celery workers, with all state in Redis.

A run holds a lease, which the page's polling renews and which Cancel or a newer run revokes. A
worker ends the run when the lease is gone. While it works it beats a pulse, so a run with no
result, no place in the queue and no pulse has died. Quick and slow runs have a queue each.
"""

import json
import logging
import secrets
from contextlib import suppress
from typing import Any

import redis
from celery import Celery
from dash import CeleryManager
from kombu.exceptions import OperationalError

from core.base import InputError

from ..config import REDIS_TIMEOUTS, Config
from . import messages
from .ledger import (
    LANES,
    PULSE_MISSED,
    QUEUES,
    RUNNING,
    WORKERS,
    Ledger,
    with_place,
)
from .managers import Manager, Ticket
from .remote_worker import RemoteWorker
from .work import Job, Message

log = logging.getLogger("gravfit")


class RemoteManager(Manager, CeleryManager):
    def __init__(self, config: Config) -> None:
        self._config = config
        self._ledger = Ledger(config)
        self._redis = self._ledger.redis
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
        self._worker = RemoteWorker(config, self._ledger, celery)
        CeleryManager.__init__(self, celery)

    def make_job_fn(self, fn: Job, progress: object, key: object = None) -> Any:
        def task(run: str, request: Message) -> None:
            self._worker.perform(run, fn, request)

        return self.handle.task(name=f"gravfit.{fn.__name__}", shared=False, lazy=False)(task)

    def work(self) -> None:
        self._worker.work()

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
            batch.zadd(QUEUES[ticket.slow], {ticket.key: self._ledger.now()}, nx=True)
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
            (number, news), place = with_place(batch.getdel(f"{key}:progress"), key)
            if number and place:
                return {"number": int(number), "stage": messages.waiting(place[1])}
            return dict(json.loads(news)) if news else None
        return None

    def outcome(self, key: str) -> Message | None:
        try:
            batch = self._redis.pipeline().get(f"{key}:outcome").exists(f"{key}:lease")
            (stored, leased, pulse), place = with_place(batch.zscore(RUNNING, key), key)
            if stored:
                return dict(json.loads(stored))
            if not leased:
                return {"error": messages.LOST}
            if place is None:
                beating = pulse and self._ledger.now() - pulse < PULSE_MISSED
                return None if beating else self._ledger.finish(key, {"error": messages.KILLED})
            is_served = self._alive(WORKERS[place[0]])
            return None if is_served else self._ledger.finish(key, {"error": messages.NO_WORKER})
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

    def _alive(self, roster: str) -> int:
        self._redis.zremrangebyscore(roster, 0, self._ledger.now() - PULSE_MISSED)
        return int(self._redis.zcard(roster))

    def _waiting(self, queue: str) -> list[str]:
        for key in self._redis.zrange(queue, 0, -1):
            if not self._redis.exists(f"{key}:lease"):
                self._ledger.finish(key, {"error": messages.ABANDONED})
        return list(self._redis.zrange(queue, 0, -1))

    def _revoke(self, tab: str, number: int) -> None:
        for key in self._redis.zrangebyscore(f"gravfit:tab:{tab}", 0, number):
            self._ledger.finish(key, {"error": messages.STOPPED})
            self._redis.zrem(f"gravfit:tab:{tab}", key)
