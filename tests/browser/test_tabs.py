"""Each tab keeps its own work."""

from playwright.sync_api import expect

from tests.browser.driver import Dashboard

EXAMPLES = "gravfit.work.runs.map((run) => run.origin.example)"
RECORDS = """() => new Promise((resolve) => {
  indexedDB.open("gravfit:/").onsuccess = ({ target: { result: database } }) => {
    const counting = database.transaction("work").objectStore("work").count();
    counting.onsuccess = () => resolve(counting.result, database.close());
  };
})"""


def test_a_duplicated_tab_starts_from_a_copy_and_leaves_the_first_its_work(visit, server):
    first = visit(server.url)
    first.example("mobrun")
    first.run()
    copy = first.duplicate()
    assert copy.page.evaluate(EXAMPLES) == ["mobrun"]
    copy.example("humble-dome")
    copy.run()
    for _ in range(2):
        assert first.open().page.evaluate(EXAMPLES) == ["mobrun"]
        expect(first.page.locator("#data-summary")).to_contain_text("Mobrun")
        assert copy.open().page.evaluate(EXAMPLES) == ["mobrun", "humble-dome"]
    # A reload goes on with its record, and makes no other.
    assert first.page.evaluate(RECORDS) == 2


def test_many_newer_records_do_not_push_out_that_of_an_open_tab(visit, server):
    first = visit(server.url)
    first.example("mobrun")
    first.run()
    second = Dashboard(first.context, server.url).open()
    second.example("humble-dome")
    second.run()
    second.page.evaluate(
        """() => new Promise((resolve) => {
          indexedDB.open("gravfit:/").onsuccess = ({ target: { result: database } }) => {
            const writing = database.transaction("work", "readwrite");
            const record = { time: Date.now(), project: gravfit.project() };
            for (let n = 0; n < 25; n += 1) writing.objectStore("work").put(record, `closed${n}`);
            writing.oncomplete = () => resolve(database.close());
          };
        })"""
    )
    second.open()
    assert second.page.evaluate(RECORDS) < 27
    assert first.open().page.evaluate(EXAMPLES) == ["mobrun"]
