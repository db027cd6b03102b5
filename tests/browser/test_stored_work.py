"""What each release left in a browser. The fixtures are never regenerated."""

import json
from pathlib import Path

from playwright.sync_api import expect

from core.project import project_from
from tests.browser.driver import Dashboard
from tests.core.test_project import holds, in_the_old_form

FIXTURES = Path(__file__).parents[1] / "fixtures"
RECORD = json.loads((FIXTURES / "version-1.browser.json").read_bytes())
# In the database as version 1 laid it out.
STORE = """(record) => new Promise((resolve) => {
  const request = indexedDB.open("gravfit:/", 1);
  request.onupgradeneeded = () =>
    request.result.createObjectStore("work").createIndex("time", "time");
  request.onsuccess = () => {
    const transaction = request.result.transaction("work", "readwrite");
    transaction.objectStore("work").put(record, "old");
    transaction.oncomplete = () => resolve(request.result.close());
  };
})"""


def test_a_version_1_record_opens_whole(newcomer, server):
    app = Dashboard(newcomer(), server.url)
    app.page.goto(f"{server.url}health")
    app.page.evaluate(STORE, RECORD)
    for _ in ("as it was left", "as it was stored again"):
        app.open()
        expect(app.status).to_contain_text("as you left it")
        now = app.page.evaluate(
            "({project: gravfit.project(), reader: gravfit.work.site.datasets[0].source})"
        )
        assert holds(
            in_the_old_form(project_from(now["project"])) | {"version": 1}, RECORD["project"]
        )
        assert holds(now["reader"], RECORD["reader"])
        expect(app.headline).to_contain_text("Sphere, centre 120")
        expect(app.page.locator("#stale")).to_be_hidden()
    expect(app.part("depth", "high")).to_have_value("250")

    # The server has long dropped the file. That is said, and nothing is lost.
    app.act("Columns and units")
    expect(app.status).to_contain_text("drop it again")
    app.tick("History")
    expect(app.page.locator("#history input").first).to_have_value("On the hill")
    app.page.locator("#history .run").last.get_by_text("Restore").click()
    expect(app.table).to_contain_text("Vertical cylinder")
    assert app.errors == []


def test_a_version_2_record_opens_whole(newcomer, server):
    record = json.loads((FIXTURES / "version-2.browser.json").read_bytes())
    app = Dashboard(newcomer(), server.url)
    app.page.goto(f"{server.url}health")
    app.page.evaluate(STORE, record)
    app.open()
    expect(app.status).to_contain_text("as you left it")
    project = project_from(app.page.evaluate("gravfit.project()"))
    assert holds(in_the_old_form(project) | {"version": 2}, record["project"])
    expect(app.headline).to_contain_text("By hand")
    assert app.errors == []


def test_a_version_3_record_opens_whole_and_still_has_its_file(newcomer, server):
    record = json.loads((FIXTURES / "version-3.browser.json").read_bytes())
    app = Dashboard(newcomer(), server.url)
    app.page.goto(f"{server.url}health")
    app.page.evaluate(STORE, record)
    app.open()
    expect(app.status).to_contain_text("as you left it")
    now = app.page.evaluate("gravfit.project(gravfit.spareSites())")
    assert project_from(now) == project_from(record["project"])
    expect(app.page.locator("#graph-fit image")).to_have_count(1)
    app.act("Columns and units")
    app.choose("reader.g", "Doubled")
    assert app.trace("Excluded")["y"] == [60]
    assert app.errors == []
