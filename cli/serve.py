"""The commands that keep running: the dashboard's server, and a worker for it."""

import logging
import os
import signal
import socket
import sys
import threading
import webbrowser
from contextlib import suppress
from ipaddress import ip_address
from typing import Any

import click

from core import InputError

from .options import take

# Enough for a lecture hall. A browser opens six connections to load the page and then needs one,
# so idle ones are closed soon, to let the next browser in.
THREADS, CONNECTIONS, IDLE_SECONDS = 8, 1000, 20
# A connection is a socket, and a temporary file each way. Workers and caches take the rest.
FILES_PER_CONNECTION, OTHER_FILES = 3, 100

redis_option = click.option(
    "--redis-url", metavar="URL", help="Run jobs on Celery workers.  [GRAVFIT_REDIS_URL]"
)
jobs_option = click.option("--jobs", type=int, help="Runs at once.  [one for each core]")


def _configure(options: dict[str, Any]) -> None:
    """Options become environment variables, so that the server and its workers all see them."""
    for name, value in take(options, list(options)).items():
        os.environ[f"GRAVFIT_{name.upper()}"] = str(value)
    logging.basicConfig(level=logging.INFO, format="%(asctime)s %(levelname)s %(message)s")


@click.command()
@click.option("--host", default="127.0.0.1", help="0.0.0.0 opens it to the room.  [127.0.0.1]")
@click.option("--port", default=8050, type=click.IntRange(0, 65535), help="[8050]")
@click.option("--no-browser", is_flag=True, help="Do not open a browser.")
@click.option("--password", help="A shared password.  [GRAVFIT_PASSWORD]")
@click.option("--prefix", metavar="/PATH", help="The path that a proxy serves it under.")
@jobs_option
@redis_option
def serve(host: str, port: int, no_browser: bool, **options: Any) -> None:
    """Serve the dashboard."""
    _configure(options)
    from waitress.server import create_server

    from components.application import create_app, create_manager
    from components.config import Config

    config = Config.from_environment()
    manager = create_manager(config)
    server = create_app(config, manager).server
    # Waitress warns whenever a request waits for a thread, which in a class is normal.
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    try:
        listener = create_server(
            server,
            sockets=bound_sockets(host, port),
            threads=THREADS,
            connection_limit=affordable_connections(),
            channel_timeout=IDLE_SECONDS,
            cleanup_interval=IDLE_SECONDS // 4,
            # select() fails on a file numbered 1024 or more.
            asyncore_use_poll=True,
            max_request_body_size=server.config["MAX_CONTENT_LENGTH"],
        )
    except (OSError, ValueError) as error:
        raise InputError(
            f"Cannot listen on {host} port {port}: {error}. Choose another --port or --host."
        ) from None
    manager.warm_up()
    port = getattr(listener, "effective_port", port)
    addresses = [f"http://{name}:{port}{config.prefix}" for name in reachable_names(host)]
    click.echo(f"gravfit is at {' and '.join(addresses)} (Ctrl+C stops it)")
    if not no_browser:
        threading.Thread(target=webbrowser.open, args=addresses[:1], daemon=True).start()
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    listener.run()


def bound_sockets(host: str, port: int) -> list[socket.socket]:
    """Waitress binds with SO_REUSEADDR, which on Windows lets a second server take a busy port.

    `socket.create_server` sets it only where it is safe.
    """
    found = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM, flags=socket.AI_PASSIVE)
    places = dict.fromkeys((family, address) for family, *_, address in found)
    return [socket.create_server(address, family=family) for family, address in places]


def affordable_connections() -> int:
    """Raise the limit on open files, 256 on macOS, and take no more connections than it allows."""
    if sys.platform == "win32":
        return CONNECTIONS
    import resource

    wanted = CONNECTIONS * FILES_PER_CONNECTION + OTHER_FILES
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if soft == resource.RLIM_INFINITY or soft >= wanted:
        return CONNECTIONS
    with suppress(ValueError, OSError):
        raised = wanted if hard == resource.RLIM_INFINITY else min(wanted, hard)
        resource.setrlimit(resource.RLIMIT_NOFILE, (raised, hard))
        soft = raised
    return max((soft - OTHER_FILES) // FILES_PER_CONNECTION, THREADS)


def reachable_names(host: str) -> list[str]:
    """What to type into a browser: for a wildcard, this machine's own addresses."""
    if host not in ("0.0.0.0", "::"):
        return [f"[{host}]" if ":" in host else host]
    import psutil

    own = [
        entry.address
        for entries in psutil.net_if_addrs().values()
        for entry in entries
        if entry.family == socket.AF_INET and not ip_address(entry.address).is_loopback
    ]
    return ["localhost", *own]


@click.command()
@jobs_option
@redis_option
def worker(**options: Any) -> None:
    """Run the dashboard's jobs from Redis, on this machine or another."""
    _configure(options)
    if not os.environ.get("GRAVFIT_REDIS_URL"):
        raise InputError("A worker needs --redis-url or GRAVFIT_REDIS_URL.")
    from components.application import celery_back_end

    celery_back_end().work()
