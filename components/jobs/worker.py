"""A worker process on this machine. It stays alive between runs, so its imports are paid once."""

import importlib
import logging
import signal
from contextlib import suppress
from multiprocessing.connection import Connection

import diskcache
from flask import Flask
from threadpoolctl import threadpool_limits

from ..cache import STORAGE_ERRORS, start_cache
from ..config import Config
from . import messages
from .work import Job, Message, Stopped

LATE_IMPORTS = ("scipy.linalg", "scipy.optimize", "scipy.special", "scipy.interpolate")


def prepare_process() -> None:
    for module in LATE_IMPORTS:
        importlib.import_module(module)
    # One core for each job: the workers already fill the machine.
    threadpool_limits(1)


def serve(
    connection: Connection, config: Config, store: diskcache.Cache, keep_seconds: float
) -> None:
    """Say when idle, with the last run's fault if it had one; then wait for the next run."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    logging.basicConfig(format="%(asctime)s %(levelname)s %(message)s")
    prepare_process()
    start_cache(Flask(__name__), config)
    fault = None
    # The pipe breaks when the server goes, however it goes.
    with suppress(EOFError, ConnectionError):
        while True:
            connection.send(fault)
            while (order := connection.recv()) is None:
                pass  # A stop that crossed with the end of its run.
            fault = _run(connection, store, keep_seconds, *order)


def _run(
    connection: Connection,
    store: diskcache.Cache,
    keep: float,
    key: str,
    job: Job,
    request: Message,
) -> str | None:
    def report(progress: Message | None) -> None:
        if connection.poll():
            raise Stopped
        if progress:
            with suppress(*STORAGE_ERRORS):
                store.set(f"{key}-progress", progress, expire=keep)

    try:
        store.set(key, job(report, request), expire=keep)
    except Stopped:
        return messages.STOPPED
    except STORAGE_ERRORS as error:
        logging.getLogger("gravfit").error("A result could not be stored: %s", error)
        return messages.NO_SPACE
    return None
