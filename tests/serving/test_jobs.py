"""Runs on both back ends, against real servers."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import numpy as np
import pytest
from redis import Redis

from tests.cases import random_case
from tests.load import own_and_correct, press_run_together
from tests.servers import ROOT, Process, Server, Tab, loopback, redis_server, wait_for, worker

PROFILE, TRUTH = random_case("sphere", np.random.default_rng(0), stations=100)
QUICK = {"uncertainty": False}
ENDLESS = {"refine": False, "runs": 20, "iterations": 100_000, "uncertainty": False}


def serve(stack, back_end, folder, **settings):
    if back_end == "local":
        server = stack.enter_context(Server(folder, **settings))
        server.others = []
        return server
    url = stack.enter_context(redis_server(folder)).url
    others = [stack.enter_context(worker(folder, url, **settings))]
    server = stack.enter_context(Server(folder, redis_url=url, **settings))
    server.others = others
    wait_for(lambda: server.health()["workers"])
    return server


@pytest.fixture(scope="module", params=["local", "redis"])
def server(request, tmp_path_factory):
    with ExitStack() as stack:
        yield serve(stack, request.param, tmp_path_factory.mktemp("server"), queue=8)


@pytest.fixture(params=["local", pytest.param("redis", marks=pytest.mark.long)])
def limited(request, tmp_path):
    """Starts a server with one core. Given one short limit, no other can be met first."""
    with ExitStack() as stack:
        yield lambda **limit: serve(stack, request.param, tmp_path, jobs=1, queue=1, **limit)


def idle(server):
    return wait_for(lambda: not (now := server.health())["running"] and not now["waiting"])


def busy(server):
    tab = Tab(server.url)
    job = tab.start(PROFILE, fit=ENDLESS)
    tab.stage(job, "Searching")
    return tab, job


def works(server):
    result = Tab(server.url).run(PROFILE, fit=QUICK)["result"]
    return result["bodies"][0]["parameters"]["depth"]["value"] == pytest.approx(TRUTH["depth"])


def test_a_class_gets_each_their_own_result(server):
    load = press_run_together(server, clients=8, runs=2, others=server.others)
    assert len(load.answers) == 16
    assert all(own_and_correct(*answer) for answer in load.answers)
    assert max(load.megabytes) < 2000


def test_runs_wait_their_turn_for_a_core(server):
    first, second = busy(server)[0], busy(server)[0]
    third, fourth = Tab(server.url), Tab(server.url)
    jobs = third.start(PROFILE, fit=ENDLESS), fourth.start(PROFILE, task="compare")
    assert third.stage(jobs[0], "Waiting").endswith("you are next")
    assert fourth.stage(jobs[1], "Waiting").endswith("1 run is ahead of yours")
    assert server.health()["running"] == 2
    first.stop()
    third.stage(jobs[0], "Searching")
    assert fourth.stage(jobs[1], "Waiting").endswith("you are next")
    second.stop()
    assert "result" in fourth.outcome(jobs[1])
    third.stop()
    idle(server)


def test_a_quick_run_passes_slow_ones_even_when_their_queue_is_full(server):
    tabs = [busy(server)[0], busy(server)[0], *(Tab(server.url) for _ in range(8))]
    for tab in tabs[2:]:
        tab.start(PROFILE, fit=ENDLESS)
    late = Tab(server.url)
    refusal = late.outcome(late.start(PROFILE, fit=ENDLESS))
    assert "queue is full" in refusal["error"]
    assert refusal["busy"]
    # What would be refused anyway is not told to try again.
    wrong = late.poll(late.start(PROFILE, fit={"runs": 1000, "agents": 1000}))[1]
    assert "memory limit" in wrong["error"]
    assert "busy" not in wrong
    assert works(server)
    assert server.health()["waiting"] == 8
    for tab in reversed(tabs):
        tab.stop()
    idle(server)


def test_a_run_that_is_sent_again_is_the_same_run(server):
    tab, job = busy(server)
    tab.number -= 1
    # Had it started again with these settings, it would end at once.
    assert tab.start(PROFILE, fit=QUICK) == job
    tab.stage(job, "Searching")
    tab.stop()
    assert "cancelled" in tab.outcome(job)["error"]
    idle(server)


def test_a_tab_has_one_run(server):
    tab, earlier = busy(server)
    assert "result" in tab.run(PROFILE, fit=QUICK)
    assert "cancelled" in tab.outcome(earlier)["error"]
    idle(server)


def test_a_request_that_arrives_late_does_not_replace_a_newer_one(server):
    tab = Tab(server.url)
    tab.number = 5
    newer = tab.start(PROFILE, fit={})
    tab.number = 2
    assert "cancelled" in tab.run(PROFILE, fit=QUICK)["error"]
    assert tab.outcome(newer)["number"] == 6
    assert "result" in tab.outcome(newer)


def test_another_tab_cannot_read_or_stop_a_run(server):
    owner, other = Tab(server.url), Tab(server.url)
    job = owner.start(PROFILE, fit={})
    other.number = owner.number
    other.stop()
    assert "result" in owner.outcome(job)
    assert other.poll(job) == ({}, None)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"fit": {"runs": 1000, "agents": 1000}}, "memory limit"),
        ({"fit": {"runs": 40, "agents": 1000, "iterations": 100_000}}, "work limit"),
        ({"fit": {"runs": -1}}, "runs cannot be -1"),
        ({"fit": {"bodies": [{"ranges": {"depth": [9, 1]}}]}}, "reversed"),
        ({"mode": "basin", "basin": {"density": -0.6}}, "g/cm³"),
    ],
)
def test_settings_are_refused_at_the_first_poll(server, settings, cause):
    tab = Tab(server.url)
    assert cause in tab.poll(tab.start(PROFILE, **settings))[1]["error"]


def test_a_killed_job_says_so_and_the_server_recovers(server):
    tab, job = busy(server)
    for process in server.others[0].family()[1:] if server.others else server.workers():
        process.kill()
    assert "killed" in tab.outcome(job)["error"]
    # Until the new workers have started, a run is told that there are none.
    wait_for(lambda: "result" in Tab(server.url).run(PROFILE, fit=QUICK))
    wait_for(lambda: server.health()["workers"])
    assert works(server)


def test_an_upload_is_cached_for_reading_again(server):
    tab = Tab(server.url)
    first = tab.act("upload", names=["a.txt"], contents=["data:,MCAxCjEgMwoyIDIKMyAxCg=="])
    again = tab.act("reread", first, reader=first["reader"] | {"options": {"g_unit": "uGal"}})
    assert again["profile"]["g"] == [0.001, 0.003, 0.002, 0.001]


def long_table(rows):
    lines = (f"{row} {row % 7} {'0' * 300}\n" for row in range(rows))
    return f"x_m g_mGal note\n{''.join(lines)}".encode()


def upload_of(tab, content):
    return {"name": "upload", "arguments": {"names": ["a.txt"], "contents": [tab.send(content)]}}


def test_a_large_file_is_read_by_a_worker_once_however_often_it_is_asked_for(server):
    tab = Tab(server.url)
    action = upload_of(tab, long_table(1000))
    accepted = tab.ask(action)
    assert accepted.status_code == 202
    first = tab.answer(accepted)
    assert first["profile"]["g"] == [row % 7 for row in range(1000)]
    # A second reading would start a site with another id.
    assert tab.answer(tab.ask(action, again=True))["site"]["id"] == first["site"]["id"]
    reader = first["reader"] | {"options": {"g_unit": "uGal"}}
    again = tab.ask({"name": "reread", "arguments": {"reader": reader}, "state": first})
    assert again.status_code == 202
    assert tab.answer(again)["profile"]["g"][1] == 0.001


def test_a_heavy_file_waits_with_the_slow_runs_and_can_be_cancelled(server):
    others, tab = [busy(server)[0], busy(server)[0]], Tab(server.url)
    accepted = tab.ask(upload_of(tab, long_table(18_000)))
    assert server.health()["waiting"] == 1
    ticket = {"endId": f"{tab.end_id}actions", "number": tab.actions}
    assert "you are next" in loopback().get(f"{server.url}_action", params=ticket).json()["stage"]
    loopback().post(f"{server.url}_stop", params=ticket)
    assert "cancelled" in tab.answer(accepted)["error"]
    for other in others:
        other.stop()
    idle(server)


def test_a_class_larger_than_the_queue_gets_each_their_own_result(limited):
    load = press_run_together(limited(), clients=8, runs=1, wrong=1)
    assert load.refusals
    assert [own_and_correct(*answer) for answer in load.answers] == [True] * 8


def test_on_macos_a_worker_forks_nothing(tmp_path):
    script = f"import sys; sys.path.insert(0, {str(ROOT)!r}); from components.jobs import remote; "
    command = [sys.executable, "-c", script + "remote.work('darwin')"]
    with (
        redis_server(tmp_path) as redis,
        Process(command, tmp_path, redis_url=redis.url, jobs=1) as mac,
        Server(tmp_path, redis_url=redis.url) as server,
    ):
        wait_for(lambda: server.health()["workers"])
        assert works(server)
        tab = Tab(server.url)
        assert "profile" in tab.answer(tab.ask(upload_of(tab, long_table(1000))))
        # A forked process would have its parent's command line.
        children = mac.family()[1:]
        assert all(child.cmdline() != child.parent().cmdline() for child in children)
        assert sum("spawn_main" in " ".join(child.cmdline()) for child in children) == 4


def test_runs_go_on_after_redis_has_been_emptied(tmp_path):
    with ExitStack() as stack:
        server = serve(stack, "redis", tmp_path, jobs=1)
        tab, job = busy(server)
        Redis.from_url(server.environment["GRAVFIT_REDIS_URL"]).flushall()
        assert "error" in tab.outcome(job)
        wait_for(lambda: server.health()["workers"])
        assert "result" in tab.run(PROFILE, fit=QUICK)


def test_the_time_limit_ends_a_run(limited):
    strict = limited(time_limit=1)
    assert "limit of 1 s" in Tab(strict.url).run(PROFILE, fit=ENDLESS)["error"]
    idle(strict)


def test_an_abandoned_run_is_ended(limited):
    strict = limited(abandon_after=3)
    tab = Tab(strict.url)
    job = tab.start(PROFILE, fit=ENDLESS)
    idle(strict)
    assert "stopped asking" in tab.outcome(job)["error"]
    assert works(strict)


def test_with_no_worker_or_no_redis_the_answer_says_so(tmp_path):
    with redis_server(tmp_path) as redis, Server(tmp_path, redis_url=redis.url) as server:
        assert server.health()["status"] == "no worker"
        assert "No worker" in Tab(server.url).run(PROFILE, fit=QUICK)["error"]
        with worker(tmp_path, redis.url, jobs=1):
            wait_for(lambda: server.health()["workers"])
            (tab, running), waiter = busy(server), Tab(server.url)
            waiting = waiter.start(PROFILE, fit=ENDLESS)
        assert "killed" in tab.outcome(running)["error"]
        assert "No worker" in waiter.outcome(waiting)["error"]
        redis.kill()
        assert "cannot reach Redis" in tab.run(PROFILE, fit=QUICK)["error"]


def test_a_frozen_redis_holds_no_request_for_ever(tmp_path):
    with redis_server(tmp_path) as redis, Server(tmp_path, redis_url=redis.url) as server:
        redis.family()[0].suspend()
        with ThreadPoolExecutor() as pool:
            run = pool.submit(lambda: Tab(server.url).run(PROFILE, fit=QUICK))
            example = pool.submit(lambda: Tab(server.url).act("first_example"))
            assert server.health()["status"] == "no worker"
        assert "cannot reach Redis" in run.result()["error"]
        assert example.result()["profile"]


def test_a_plain_rediss_address_works_and_its_certificate_is_checked(tmp_path, monkeypatch):
    pem = str(tmp_path / "redis.pem")
    request = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=test"
    names = ["-addext", "subjectAltName=IP:127.0.0.1"]
    subprocess.run([*request.split(), *names, "-keyout", pem, "-out", pem], check=True)
    with redis_server(tmp_path, pem) as redis:
        distrustful = Server(tmp_path, redis_url=redis.url)
        monkeypatch.setenv("SSL_CERT_FILE", pem)
        trusting = Server(tmp_path, redis_url=redis.url)
        with worker(tmp_path, redis.url, jobs=1), trusting, distrustful:
            wait_for(lambda: trusting.health()["workers"])
            assert works(trusting)
            assert "cannot reach Redis" in Tab(distrustful.url).run(PROFILE, fit=QUICK)["error"]
