"""Each fault ends in a clear message, a working Run button and no lost work."""

import diskcache
import pytest
from playwright.sync_api import expect

from tests.servers import Server, redis_server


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


def test_an_expired_upload(working, own_server):
    with diskcache.Cache(own_server.folder / "cache" / "uploads") as uploads:
        uploads.clear()
    working.act("Columns and units")
    assert_recovers(working, "drop it again")


@pytest.mark.long
def test_a_server_restart(working, own_server):
    start_long_run(working)
    own_server.kill()
    own_server.start()
    assert_recovers(working, "restarted")
    working.open()
    assert working.value("depth") == pytest.approx(working.depth)


def test_with_no_worker_the_page_says_so(visit, tmp_path):
    with redis_server(tmp_path) as redis, Server(tmp_path, redis_url=redis.url) as server:
        app = visit(server.url)
        app.act("Run")
        expect(app.status).to_contain_text("No worker is running")
        expect(app.page.locator("#run")).to_be_enabled()
