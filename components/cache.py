"""The cache that the web process and the workers share, on disk or in Redis.

It holds uploads, their parsed tables, and the requests and replies of heavy actions. Large
contents are stored in pieces, so that the web process never holds one whole.
"""

import logging
import sqlite3
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import suppress
from io import BytesIO
from pathlib import Path
from typing import Any

import diskcache
from flask import Flask
from flask_caching import Cache
from flask_caching.backends.base import BaseCache

from core.base import InputError
from core.folders import cache_folder
from core.version import VERSION

from .config import REDIS_TIMEOUTS, Config

KEEP_SECONDS = 2 * 3600
SWEEP_SECONDS = 30
MOST_BYTES = 2_000_000_000
STORAGE_ERRORS = (OSError, sqlite3.Error, diskcache.Timeout)
PIECE_BYTES = 2**20
CANNOT_STORE = "The server could not store the file: its disk is full, or Redis cannot be reached."
GONE = (
    "The server no longer holds that file (it expired, or the disk is full); drop it again. "
    "Your data and results are unchanged."
)

log = logging.getLogger("gravfit")
cache = Cache()


class DiskStore:
    """A diskcache in the cache folder, which starts afresh when its files have been removed.

    A cleaner of temporary files may do that at any time. Open connections would go on using the
    removed files, and so no longer share anything with other threads and processes.
    """

    def __init__(self, name: str, **settings: int) -> None:
        self._name, self._settings = name, settings
        self._lock = threading.Lock()
        self._files: list[Path] = []
        self._opened: list[int | None] = []

    def open(self) -> diskcache.Cache:
        """The cache as it is now. Ask again for each use."""
        with self._lock:
            if not self._opened or self._inodes() != self._opened:
                self._connect()
            return self._cache

    def _inodes(self) -> list[int | None]:
        def inode(file: Path) -> int | None:
            with suppress(FileNotFoundError):
                return file.stat().st_ino
            return None

        return [inode(file) for file in self._files]

    def _connect(self) -> None:
        folder = cache_folder(self._name)
        self._files = [folder / f"{diskcache.core.DBNAME}{end}" for end in ("", "-wal", "-shm")]
        # SQLite's three files are sound only together. Another database means that another
        # process has already started afresh.
        if self._inodes()[0] in (None, *self._opened[:1]):
            for file in self._files:
                file.unlink(missing_ok=True)
        self._cache = diskcache.Cache(folder, **self._settings)
        # SQLite itself removes two of the files when the last thread's connection closes.
        self._connection = sqlite3.connect(self._files[0], check_same_thread=False)
        self._connection.execute("PRAGMA schema_version").fetchall()
        self._opened = self._inodes()


class BoundedDiskCache(BaseCache):
    """Flask-Caching's own file cache counts entries, and one upload can be 50 MB."""

    def __init__(self, default_timeout: int = KEEP_SECONDS, **_: object) -> None:
        super().__init__(default_timeout)
        self.disk = DiskStore("uploads", size_limit=MOST_BYTES)

    @classmethod
    def factory(cls, *_: object) -> "BoundedDiskCache":
        return cls()

    def get(self, key: str) -> Any:
        return self.disk.open().get(key)

    def set(self, key: str, value: Any, timeout: Any = None) -> bool:
        return bool(self.disk.open().set(key, value, expire=timeout or KEEP_SECONDS))


def start_cache(server: Flask, config: Config) -> None:
    backend: dict[str, Any] = {"CACHE_TYPE": f"{__name__}.{BoundedDiskCache.__name__}"}
    if config.redis_url:
        backend = {"CACHE_TYPE": "RedisCache", "CACHE_REDIS_URL": config.redis_url}
        backend["CACHE_OPTIONS"] = dict(REDIS_TIMEOUTS)
    cache.init_app(server, {"CACHE_DEFAULT_TIMEOUT": KEEP_SECONDS, **backend})


def keep_swept(*stores: DiskStore, seconds: float = SWEEP_SECONDS) -> None:
    """diskcache hides what has expired, but deletes it only while storing something else."""

    def sweep() -> None:
        while True:
            for store in stores:
                with suppress(*STORAGE_ERRORS):
                    store.open().expire()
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


def store_blob(name: str, parts: Iterable[bytes]) -> None:
    count = total = 0
    for part in parts:
        for start in range(0, len(part), PIECE_BYTES):
            if not remember(f"blob:{name}:{count}", part[start : start + PIECE_BYTES]):
                raise InputError(CANNOT_STORE)
            count += 1
        total += len(part)
    # Written last, so that nothing is found until it is whole.
    if not remember(f"blob:{name}", (count, total)):
        raise InputError(CANNOT_STORE)


def blob_size(name: str) -> int | None:
    entry = recall(f"blob:{name}")
    return None if entry is None else int(entry[1])


def blob_pieces(name: str) -> Iterator[bytes]:
    count, _ = _found(f"blob:{name}")
    return (_found(f"blob:{name}:{index}") for index in range(count))


def read_blob(name: str) -> bytes:
    whole = BytesIO()
    whole.writelines(blob_pieces(name))
    return whole.getvalue()


def _found(key: str) -> Any:
    if (value := recall(key)) is None:
        raise InputError(GONE)
    return value
