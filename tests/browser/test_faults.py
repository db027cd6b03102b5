"""Each fault ends in a clear message, a working Run button and no lost work."""

import shutil

import diskcache
import numpy as np
import pytest
from playwright.sync_api import expect

from tests.cases import random_case
from tests.servers import Server, Tab, redis_server, wait_for


@pytest.fixture(scope="module")
def own_server(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("faults"), prefix="/class/gravfit") as server:
        yield server


@pytest.fixture
def working(visit, own_server, sphere_file):
    """A page, under a path prefix, with uploaded data and a result."""
    app = visit(own_server.url + "class/gravfit/")
    app.upload(sphere_file)
    app.run()
    assert all("/class/gravfit/" in url for url in app.requests if url.startswith("http"))
    app.depth = app.value("depth")
    return app


def start_long_run(app):
    app.number("fit.iterations", 100_000)
    app.start()
    expect(app.status).to_contain_text("Searching")


def assert_recovers(app, message):
    expect(app.status).to_contain_text(message)
    expect(app.page.locator("#run")).to_be_enabled()
    assert app.value("depth") == app.depth
    app.context.set_offline(False)
    app.number("fit.iterations", 30)
    app.run()
    assert app.value("depth") == pytest.approx(app.depth)


def test_a_killed_job(working, own_server):
    start_long_run(working)
    for process in own_server.workers():
        process.kill()
    assert_recovers(working, "killed")


def test_a_connection_that_drops_for_a_moment_and_then_for_good(working):
    start_long_run(working)
    working.context.set_offline(True)
    expect(working.status).to_contain_text("trying again")
    working.context.set_offline(False)
    expect(working.status).to_contain_text("Searching")
    working.context.set_offline(True)
    assert_recovers(working, "cannot be reached")


def test_an_expired_upload_is_sent_again_by_the_page(working, own_server):
    with diskcache.Cache(own_server.folder / "cache" / "uploads") as uploads:
        uploads.clear()
    working.act("Columns and units")
    expect(working.sheet).to_contain_text("x (m)")
    working.choose("reader.x_unit", "ft")
    assert working.page.evaluate("gravfit.work.profile.x_unit") == "ft"


@pytest.mark.long
def test_a_server_restart(working, own_server):
    start_long_run(working)
    own_server.kill()
    own_server.start()
    assert_recovers(working, "restarted")
    working.open()
    assert working.value("depth") == pytest.approx(working.depth)


def test_a_restart_with_an_empty_cache(working, own_server):
    start_long_run(working)
    own_server.kill()
    shutil.rmtree(own_server.folder / "cache")
    own_server.start()
    assert_recovers(working, "restarted")


def test_a_cache_folder_that_is_removed(working, own_server):
    shutil.rmtree(own_server.folder / "cache", ignore_errors=True)
    working.number("fit.seed", 5)
    working.run()
    assert working.page.evaluate("gravfit.work.runs.at(-1).result.settings.seed") == 5


def test_a_full_queue_needs_no_second_click(visit, tmp_path):
    profile, _ = random_case("sphere", np.random.default_rng(0))
    large = tmp_path / "large.csv"
    large.write_text(
        "x (m),g (mGal),note\n" + "".join(f"{x},1,{'n' * 300}\n" for x in range(18_000))
    )
    with Server(tmp_path, jobs=1, queue=2) as server:
        app, others = visit(server.url), [Tab(server.url) for _ in range(3)]
        for count, other in enumerate(others):
            other.start(profile, fit={"refine": False, "runs": 20, "iterations": 100_000})
            wait_for(lambda n=count: server.health()["waiting"] == n)

        app.page.locator("#upload input[type=file]").set_input_files(large)
        expect(app.status).to_contain_text("queue is full. Trying again")
        app.press("Cancel")
        expect(app.status).to_contain_text("Cancelled; nothing was changed")

        app.press("Compare")
        expect(app.status).to_contain_text("queue is full. Trying again")
        others[2].stop()
        expect(app.status).to_contain_text("1 run is ahead of yours")
        others[1].stop()
        expect(app.status).to_contain_text("you are next")
        others[0].stop()
        expect(app.status).to_contain_text("Done")
        assert app.page.evaluate("gravfit.work.runs.map((run) => run.result.kind)") == ["compare"]


def test_a_file_that_meets_a_full_queue_is_read_when_there_is_room(app, sphere_file):
    busy = {"error": "The queue is full.", "unanswered": True, "busy": True}
    app.page.route("**/_action?*", lambda route: route.fulfill(json=busy), times=2)
    app.upload(sphere_file)
    expect(app.status).to_contain_text("101 stations")


def test_with_no_worker_the_page_says_so(visit, tmp_path):
    with redis_server(tmp_path) as redis, Server(tmp_path, redis_url=redis.url) as server:
        app = visit(server.url)
        app.act("Run")
        expect(app.status).to_contain_text("No worker is running")
        expect(app.page.locator("#run")).to_be_enabled()
