import json

import pytest
from playwright.sync_api import expect

from core import project
from tests.servers import wait_for


def test_releasing_a_slider_refits_and_leaves_a_ghost(app):
    app.run()
    app.tick("Rerun on change")
    app.slide("depth", -45)
    deepest = float(app.part("depth", "high").input_value())
    assert deepest < 4.5
    assert wait_for(lambda: app.value("depth") == deepest)
    assert app.trace("Previous fit")


def test_rapid_changes_end_on_the_last_one(app, server):
    app.tick("Rerun on change")
    box = app.part("depth", "high")
    for deepest in (4.0, 3.8, 3.6, 3.4, 3.2, 3.0):
        box.fill(str(deepest))
        box.press("Enter")
    expect(app.status).to_contain_text("Done")
    app.settle()
    assert app.value("depth") == 3
    expect(app.page.locator("#stale")).to_be_hidden()
    assert server.health()["waiting"] == 0


def test_history_renames_overlays_restores_and_deletes(app):
    app.run()
    app.set_range("depth", 1, 3)
    app.run()
    app.tick("History")
    runs = app.page.locator("#history .run")
    app.type(runs.last.get_by_role("textbox"), "<b>free</b>")
    for index in (0, 1):
        runs.nth(index).get_by_text("Overlay").click()
        app.settle()
    expect(app.page.locator("#differences th")).to_have_text(
        ["What differs", "Run 2", "<b>free</b>"]
    )
    expect(app.page.locator("#differences")).to_contain_text("1 to 3 km")
    expect(app.page.locator("#graph-fit .legend")).to_contain_text("<b>free</b>")
    runs.last.get_by_text("Restore").click()
    expect(app.part("depth", "high")).to_have_value("10")
    app.settle()
    assert app.value("depth") == 4.54
    app.act("Delete")
    expect(runs).to_have_count(1)
    app.act("Undo")
    expect(runs).to_have_count(2)
    app.act("Redo")
    expect(runs).to_have_count(1)


def link_of(app):
    app.page.locator("#export summary").click()
    app.act("Link for a class")
    return app.page.locator("#link").input_value()


def test_links_reopen_an_example_and_a_built_profile(app, visit):
    app.example("gwo-sphere-5")
    app.set_range("depth", 5, 12)
    student = visit(link_of(app))
    expect(student.part("depth", "high")).to_have_value("12")
    assert student.trace("Observed") == app.trace("Observed")

    app.page.locator("#examples summary").click()
    app.act("Build a synthetic profile…")
    app.type(app.part("depth", "value"), 11)
    app.number("builder.spacing", 2)
    app.act("Build")
    assert len(app.trace("Observed")["x"]) == 51
    student.page.goto(link_of(app))
    assert wait_for(lambda: student.trace("Observed") == app.trace("Observed"))
    student.run()
    assert student.value("depth") == pytest.approx(11, rel=0.05)
    student.page.goto(link_of(app)[:-40])
    expect(student.status).to_contain_text("link is damaged")


def test_a_reload_loses_nothing(app, sphere_file):
    app.run()
    app.upload(sphere_file)
    app.set_range("depth", 50, 333)
    app.run()
    app.number("fit.runs", 0)
    depth = app.value("depth")
    app.open()
    assert app.value("depth") == depth
    expect(app.part("depth", "high")).to_have_value("333")
    app.tick("History")
    expect(app.page.locator("#history .run")).to_have_count(2)


def test_save_then_open_in_a_fresh_browser(app, visit, server, sphere_file, tmp_path):
    app.upload(sphere_file)
    app.run()
    saved = app.download("Save", tmp_path)
    sphere_file.unlink()
    stored = project.open_project(saved.read_bytes())
    assert project.rerun(stored) == stored.latest().result

    fresh = visit(server.url)
    fresh.upload(saved, into="open-project")
    assert fresh.table.inner_text() == app.table.inner_text()
    newer = tmp_path / "newer.json"
    newer.write_text(json.dumps(json.loads(saved.read_text()) | {"version": 99}))
    fresh.upload(newer, into="open-project")
    expect(fresh.status).to_contain_text("newer gravfit")
    assert fresh.table.inner_text() == app.table.inner_text()


def test_stored_work_from_a_newer_release_is_left_untouched(app):
    app.page.evaluate("gravfit.constants.version = 99; gravfit.store()")
    app.open()
    expect(app.status).to_contain_text("left untouched")
    versions = app.page.evaluate(
        """() => new Promise((resolve) => {
          indexedDB.open("gravfit:/").onsuccess = ({ target }) => {
            const all = target.result.transaction("work").objectStore("work").getAll();
            all.onsuccess = () => resolve(all.result.map((record) => record.project.version));
          };
        })"""
    )
    assert 99 in versions


def test_exports_keep_names_as_text_and_the_report_draws_offline(
    app, newcomer, sphere_file, tmp_path
):
    name = "=1+1 <img src=x onerror=alert(1)> <b>b.csv"
    app.upload(sphere_file.rename(tmp_path / name))
    app.run()
    expect(app.page.locator("#source")).to_contain_text(name)
    expect(app.page.locator("#graph-fit .annotation").last).to_contain_text(name)
    assert b"<svg" in app.download("Profile figure (SVG)", tmp_path, "export").read_bytes()
    assert app.download("Profile figure (PNG)", tmp_path, "export").read_bytes()[1:4] == b"PNG"
    assert ",'=1+1" in app.download("Curves (CSV)", tmp_path, "export").read_text()

    report = app.report(tmp_path)
    page = newcomer(offline=True).new_page()
    page.goto(report.as_uri())
    expect(page.locator("h1")).to_contain_text(name)
    expect(page.locator("#figure-1 .scatterlayer .trace").first).to_be_attached()
    assert page.locator("img, [data-title*=loud]").count() == 0
    assert page.pdf().startswith(b"%PDF")
