"""The server's bounds, and what it needs of the system."""

import gc
import gzip
import os
import re
import socket
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest

from components.cache import DiskStore, keep_swept
from components.config import Config
from tests.servers import GRAVFIT, PATIENCE, ROOT, Server, loopback, wait_for


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    """It starts with macOS's limit on open files."""
    serve = [*GRAVFIT, "--no-browser", "--jobs", "1", "--port", "PORT"]
    command = ["sh", "-c", 'ulimit -Sn 256 && exec "$@"', "sh", *serve]
    with Server(tmp_path_factory.mktemp("limits"), command) as started:
        yield started


def port_of(server):
    return int(server.url.strip("/").rpartition(":")[2])


def test_more_connections_than_the_usual_limit_on_files_stall_nobody(server):
    with ExitStack() as stack:
        for _ in range(400):
            stack.enter_context(socket.create_connection(("127.0.0.1", port_of(server))))
        assert server.health()["status"] == "ok"
    assert "Too many open files" not in server.log.read_text()


def test_a_second_server_is_refused_a_busy_port(server):
    command = [*GRAVFIT, "--no-browser", "--port", str(port_of(server))]
    second = subprocess.run(command, env=server.environment, capture_output=True, timeout=PATIENCE)
    assert (second.returncode, b"Choose another --port" in second.stderr) == (2, True)


@pytest.mark.parametrize(
    ("route", "make"),
    [
        ("_action", lambda: b" " * 65_000_000),
        ("_dash-update-component", lambda: b"[" + b"0," * 3_000_000 + b"0]"),
        (f"_upload?token={'a' * 16}", lambda: b"0 1\n" * 12_500_001),
    ],
)
def test_a_request_past_a_limit_is_refused_before_it_is_parsed(server, route, make):
    headers = {"Content-Type": "application/json"}
    assert loopback().post(server.url + route, data=make(), headers=headers).status_code == 413
    assert server.family()[0].memory_info().rss < 300e6


def test_a_compressed_request_cannot_slip_past_the_limits(server):
    headers = {"Content-Type": "application/json", "Content-Encoding": "gzip"}
    address = f"{server.url}_dash-update-component"
    assert loopback().post(address, data=gzip.compress(b"{}"), headers=headers).status_code == 415


def test_what_has_expired_leaves_the_disk_though_nothing_else_is_stored(tmp_path, monkeypatch):
    monkeypatch.setenv("GRAVFIT_CACHE_DIR", str(tmp_path))
    disk = DiskStore("swept")
    store = disk.open()
    store.set("kept", bytes(100_000))
    store.set("expired", bytes(100_000), expire=0.5)
    wait_for(lambda: "expired" not in store)
    keep_swept(disk)

    def stored():
        # Unlike rglob, walk passes over a folder that the sweep removes meanwhile.
        return [name for *_, names in os.walk(tmp_path) for name in names if name.endswith(".val")]

    wait_for(lambda: len(stored()) == 1)
    assert store.get("kept")


@pytest.mark.parametrize("name", ["cache.db", "cache.db-wal", "cache.db-shm", "*"])
def test_stores_share_again_after_a_cleaner_has_removed_files(tmp_path, monkeypatch, name):
    monkeypatch.setenv("GRAVFIT_CACHE_DIR", str(tmp_path))
    first, second = DiskStore("shared"), DiskStore("shared")
    first.open().set("before", 1)
    assert second.open().get("before") == 1
    for file in (tmp_path / "shared").glob(name):
        file.unlink()
    first.open().set("one", 1)
    second.open().set("two", 2)
    for store in (first, second, DiskStore("shared")):
        assert [store.open().get(key) for key in ("one", "two")] == [1, 2]


def test_a_store_keeps_its_contents_when_the_thread_that_opened_it_ends(tmp_path, monkeypatch):
    monkeypatch.setenv("GRAVFIT_CACHE_DIR", str(tmp_path))
    store = DiskStore("kept")
    with ThreadPoolExecutor(1) as pool:
        pool.submit(lambda: store.open().set("key", 1)).result()
    gc.collect()
    assert store.open().get("key") == 1


def test_compose_forwards_every_setting():
    forwarded = re.findall(r"^ +GRAVFIT_(\w+):", (ROOT / "compose.yaml").read_text(), re.MULTILINE)
    assert set(forwarded) >= {name.upper() for name in Config.model_fields}
