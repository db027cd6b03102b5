"""What crosses the network: the page itself, large files, and large projects."""

import json

import pytest
from playwright.sync_api import expect

from tests.servers import wait_for

TRANSFERRED = """() => performance.getEntries().reduce(
  (sum, entry) => sum + (entry.transferSize ?? 0), 0)"""


@pytest.fixture
def large_file(tmp_path):
    """3,000 stations in 400 kB, which is too much to travel inside an action."""
    rows = (f"{x},{1e4 / (1e4 + (x - 1500) ** 2):.8f},{'n' * 120}\n" for x in range(3000))
    path = tmp_path / "large.csv"
    path.write_text("x (m),g (mGal),remark\n" + "".join(rows))
    return path


def stations(app):
    return app.page.evaluate("gravfit.work.profile.x.length")


def test_a_first_visit_is_small_and_a_second_tiny(visit, server):
    app = visit(server.url)
    assert 1_000_000 < app.page.evaluate(TRANSFERRED) <= 2_000_000
    assert not [url for url in app.requests if "dash_table" in url]
    app.page.goto("about:blank")
    app.open()
    assert 0 < app.page.evaluate(TRANSFERRED) <= 100_000


def test_a_large_file_is_sent_once_though_every_first_answer_is_lost(visit, server, large_file):
    app, seen = visit(server.url), []

    def time_out_once(route):
        request = route.request
        is_first = (request.method, request.url) not in seen
        seen.append((request.method, request.url))
        if not is_first or request.method != "POST":
            return route.continue_()
        # The browser keeps a file's content from the driver, so the proxy's part is played here.
        body = large_file.read_bytes() if "_upload" in request.url else request.post_data_buffer
        route.fetch(post_data=body)
        return route.fulfill(status=504)

    app.page.route("**/_{upload,action}?*", time_out_once)
    app.upload(large_file)
    expect(app.status).to_contain_text("3,000 stations")
    assert [method for method, url in seen if "_upload" in url] == ["POST", "HEAD"]
    assert stations(app) == 3000


def test_sending_a_file_can_be_cancelled(visit, server, large_file):
    app = visit(server.url)
    before = stations(app)
    app.page.route("**/_upload?*", lambda route: None)
    app.page.locator("#upload input[type=file]").set_input_files(large_file)
    expect(app.status).to_contain_text("Sending large.csv")
    app.page.locator("#cancel").click()
    expect(app.status).to_contain_text("Cancelled; nothing was changed")
    expect(app.page.locator("#cancel")).to_be_disabled()
    assert stations(app) == before


def test_large_work_is_saved_opened_and_outlives_a_reload(app, tmp_path):
    app.run()
    app.page.evaluate("gravfit.work.origin.lesson += ' '.repeat(1_100_000)")
    saved = app.download("Save", tmp_path)
    app.example("mobrun")
    app.upload(saved, into="open-project")
    expect(app.status).to_contain_text("Project opened")
    app.open()
    expect(app.status).to_contain_text("as you left it")
    assert app.page.evaluate("gravfit.project()") == json.loads(saved.read_text())
    assert len([url for url in app.requests if "_upload" in url]) == 2


def test_a_history_too_large_for_one_project_is_saved_as_several_that_open(app):
    app.run()
    app.run()
    app.page.evaluate(
        "gravfit.constants.mostProjectBytes = JSON.stringify(gravfit.project()).length - 1"
    )
    downloads = []
    app.page.on("download", lambda download: downloads.append(download))
    app.press("Save")
    expect(app.status).to_contain_text("Saved as 2 projects")
    wait_for(lambda: app.page.wait_for_timeout(50) or len(downloads) == 2)
    names = []
    for download in downloads:
        app.upload(download.path(), into="open-project")
        expect(app.status).to_contain_text("Project opened")
        names += app.page.evaluate("gravfit.work.runs.map((run) => run.name)")
    assert sorted(names) == ["Run 1", "Run 2"]


def test_the_queue_of_callbacks_wakes_no_component(app):
    woken = """() => {
      let count = 0;
      window.store.subscribe(() => (count += 1));
      window.store.dispatch({ type: "Callbacks.AddRequested", payload: [] });
      const byQueue = count;
      gravfit.say("Hello.");
      return [byQueue, count > 0];
    }"""
    assert app.page.evaluate(woken) == [0, True]
    expect(app.status).to_have_text("Hello.")


def test_stored_work_that_meets_a_busy_server_opens_at_the_next_reload(app):
    app.example("mobrun")
    app.run()
    busy = {"error": "The queue is full.", "unanswered": True}
    app.page.route("**/_action?*", lambda route: route.fulfill(json=busy), times=1)
    app.open()
    expect(app.status).to_contain_text("reload to try again")
    app.example("humble-dome")
    app.open()
    assert app.page.evaluate("gravfit.work.runs.map((run) => run.origin.example)") == ["mobrun"]
