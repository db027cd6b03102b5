"""Runs on both back ends, against real servers."""

from contextlib import ExitStack

import numpy as np
import pytest

from tests.cases import random_case
from tests.load import own_and_correct, press_run_together
from tests.servers import Server, Tab, redis_server, wait_for, worker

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


@pytest.fixture(scope="module", params=["local", "redis"])
def strict(request, tmp_path_factory):
    """One core, one place in the queue, and little patience."""
    limits = {"jobs": 1, "queue": 1, "time_limit": 7, "abandon_after": 3}
    with ExitStack() as stack:
        yield serve(stack, request.param, tmp_path_factory.mktemp("strict"), **limits)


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
    jobs = third.start(PROFILE, fit=ENDLESS), fourth.start(PROFILE, fit=QUICK)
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
    assert works(server)


def test_an_upload_is_cached_for_reading_again(server):
    tab = Tab(server.url)
    first = tab.act("upload", names=["a.txt"], contents=["data:,MCAxCjEgMwoyIDIKMyAxCg=="])
    again = tab.act("reread", first, reader=first["reader"] | {"options": {"g_unit": "uGal"}})
    assert again["profile"]["g"] == [0.001, 0.003, 0.002, 0.001]


def test_a_full_queue_refuses_and_the_time_limit_ends_a_run(strict):
    tab, job = busy(strict)
    waiter = Tab(strict.url)
    waiter.start(PROFILE, fit=QUICK)
    tab.poll(job)
    assert "queue is full" in Tab(strict.url).run(PROFILE, fit=QUICK)["error"]
    waiter.stop()
    assert "limit of 7 s" in tab.outcome(job)["error"]
    idle(strict)


def test_an_abandoned_run_is_ended(strict):
    tab, job = busy(strict)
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
            waiting = waiter.start(PROFILE, fit=QUICK)
        assert "killed" in tab.outcome(running)["error"]
        assert "No worker" in waiter.outcome(waiting)["error"]
        redis.kill()
        assert "cannot reach Redis" in tab.run(PROFILE, fit=QUICK)["error"]
