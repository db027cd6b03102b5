"""Flask-Caching, for uploads, their parsed tables and the examples. Workers share it."""

import logging
import sqlite3
import threading
import time
from contextlib import suppress
from typing import Any

import diskcache
from flask import Flask
from flask_caching import Cache
from flask_caching.backends.base import BaseCache

from core.folders import cache_folder
from core.version import VERSION

from .config import REDIS_TIMEOUTS, Config

KEEP_SECONDS = 2 * 3600
SWEEP_SECONDS = 30
MOST_BYTES = 2_000_000_000
STORAGE_ERRORS = (OSError, sqlite3.Error, diskcache.Timeout)

log = logging.getLogger("gravfit")
cache = Cache()


class BoundedDiskCache(BaseCache):
    """Flask-Caching's own file cache counts entries, and one upload can be 50 MB."""

    def __init__(self, default_timeout: int = KEEP_SECONDS, **_: object) -> None:
        super().__init__(default_timeout)
        self.disk = diskcache.Cache(cache_folder("uploads"), size_limit=MOST_BYTES)

    @classmethod
    def factory(cls, *_: object) -> "BoundedDiskCache":
        return cls()

    def get(self, key: str) -> Any:
        return self.disk.get(key)

    def set(self, key: str, value: Any, timeout: Any = None) -> bool:
        return bool(self.disk.set(key, value, expire=timeout or KEEP_SECONDS))


def start_cache(server: Flask, config: Config) -> None:
    backend: dict[str, Any] = {"CACHE_TYPE": f"{__name__}.{BoundedDiskCache.__name__}"}
    if config.redis_url:
        backend = {"CACHE_TYPE": "RedisCache", "CACHE_REDIS_URL": config.redis_url}
        backend["CACHE_OPTIONS"] = dict(REDIS_TIMEOUTS)
    cache.init_app(server, {"CACHE_DEFAULT_TIMEOUT": KEEP_SECONDS, **backend})


def keep_swept(*stores: diskcache.Cache, seconds: float = SWEEP_SECONDS) -> None:
    """diskcache hides what has expired, but deletes it only while storing something else."""

    def sweep() -> None:
        while True:
            for store in stores:
                with suppress(*STORAGE_ERRORS):
                    store.expire()
            time.sleep(seconds)

    threading.Thread(target=sweep, daemon=True).start()


def recall(key: str) -> Any:
    """A cache that cannot be read is as good as an empty one."""
    try:
        return cache.get(f"{VERSION}:{key}")
    except Exception as error:
        log.warning("The cache cannot be read: %s", error)
        return None


def remember(key: str, value: object) -> bool:
    """Whether it was stored. A full disk must not stop a small file from being read."""
    try:
        return bool(cache.set(f"{VERSION}:{key}", value))
    except Exception as error:
        log.warning("The cache cannot be written: %s", error)
        return False
