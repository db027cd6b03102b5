"""The server on one machine: its guards, and its disk."""

import shutil
import sys

import numpy as np
import psutil
import pytest

from cli.serve import reachable_names
from tests.cases import random_case
from tests.servers import Server, Tab, loopback, wait_for

PROFILE, _ = random_case("sphere", np.random.default_rng(0), noise=0.01, stations=100)
UPLOAD = {"names": ["a.txt"], "contents": ["data:,MCAxCjEgMwoyIDIKMyAxCg=="]}


@pytest.fixture(scope="module")
def guarded(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("guarded"), password="größe 7") as server:
        yield server


def test_the_password_guards_all_but_the_health_route(guarded):
    session = loopback()
    for path in ("", "_dash-layout", "assets/style.css"):
        assert session.get(guarded.url + path).status_code == 401
        assert session.get(guarded.url + path, auth=("x", "wrong")).status_code == 401
    for path in ("_dash-update-component", "_action", "_upload", "_stop"):
        assert session.post(guarded.url + path, json={}).status_code == 401
    assert guarded.health()["status"] == "ok"
    assert "result" in Tab(guarded.url, "größe 7".encode()).run(PROFILE, fit={})
    assert "queued: run, 100 stations" in guarded.log.read_text()


def test_it_listens_on_loopback_and_spawns_its_workers(guarded):
    listening = [c for c in guarded.family()[0].net_connections() if c.status == psutil.CONN_LISTEN]
    assert [connection.laddr.ip for connection in listening] == ["127.0.0.1"]
    assert guarded.url in guarded.log.read_text()
    assert wait_for(lambda: len(guarded.workers()) == 2)


def test_its_caches_are_private(guarded):
    folders = list((guarded.folder / "cache").iterdir())
    assert {"jobs", "uploads"} <= {folder.name for folder in folders}
    assert all(folder.stat().st_mode & 0o077 == 0 for folder in folders)


def test_a_wildcard_host_is_printed_as_addresses_that_a_browser_can_use():
    assert reachable_names("0.0.0.0")[0] == "localhost"
    assert "0.0.0.0" not in reachable_names("0.0.0.0")
    assert reachable_names("::1") == ["[::1]"]


def test_workers_go_when_the_server_is_killed(tmp_path):
    with Server(tmp_path) as server:
        tab = Tab(server.url)
        job = tab.start(PROFILE, fit={"refine": False, "runs": 20, "iterations": 100_000})
        tab.stage(job, "Searching")
        workers = server.workers()
        server.process.kill()

        def gone(process):
            try:
                return process.status() == psutil.STATUS_ZOMBIE
            except psutil.NoSuchProcess:
                return True

        assert wait_for(lambda: all(map(gone, workers)))


def test_it_outlives_the_removal_of_its_cache_folder(tmp_path):
    with Server(tmp_path) as server:
        tab, cache = Tab(server.url), tmp_path / "cache"
        rows = "".join(f"{row} {row % 7} {'0' * 300}\n" for row in range(1000))
        for _ in range(3):
            assert "result" in tab.run(PROFILE, fit={})
            # A large file passes through the cache to a worker, and the reply back.
            sent = tab.send(f"x_m g_mGal note\n{rows}".encode())
            assert len(tab.act("upload", names=["a.txt"], contents=[sent])["profile"]["g"]) == 1000
            assert all(folder.stat().st_mode & 0o077 == 0 for folder in cache.iterdir())
            shutil.rmtree(cache, ignore_errors=True)
        job = tab.start(PROFILE, fit={"refine": False, "runs": 20, "iterations": 3000})
        tab.stage(job, "Searching")
        shutil.rmtree(cache, ignore_errors=True)
        assert "result" in tab.outcome(job)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux limits a running process's files")
def test_a_full_disk_is_named_and_outlived(tmp_path):
    with Server(tmp_path) as server:
        tab = Tab(server.url)
        assert "result" in tab.run(PROFILE, fit={})
        wait_for(lambda: len(server.workers()) == 2)
        # No file can grow past one byte, which is how a full disk looks to a process.
        for process in server.family():
            process.rlimit(psutil.RLIMIT_FSIZE, (1, psutil.RLIM_INFINITY))
        assert "disk is full" in tab.run(PROFILE, fit={})["error"]
        read = tab.act("upload", **UPLOAD)
        assert read["profile"]["g"] == [1, 3, 2, 1]
        assert "drop it again" in tab.act("reread", reader=read["reader"])["error"]
        for process in server.family():
            process.rlimit(psutil.RLIMIT_FSIZE, (psutil.RLIM_INFINITY,) * 2)
        assert "result" in tab.run(PROFILE, fit={})
