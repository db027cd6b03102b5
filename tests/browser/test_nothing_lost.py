"""What the page itself must keep when the site on show gives way."""

from playwright.sync_api import expect


def test_a_reopened_site_has_the_ranges_that_were_typed(app, sphere_file):
    app.upload(sphere_file)
    app.set_range("depth", 12, 345)
    app.example("mobrun")
    app.open()
    app.tick("History")
    app.act("Reopen")
    expect(app.part("depth", "high")).to_have_value("345")


def test_a_dropped_project_asks_before_it_takes_the_history(app, sphere_file, tmp_path):
    saved = app.download("Save", tmp_path)
    app.upload(sphere_file)
    app.example("humble-dome")
    app.upload(saved)
    expect(app.sheet).to_contain_text("Replace this project?")

    # With the question still open, Undo takes back the later edit.
    before = app.part("depth", "high").input_value()
    app.type(app.part("depth", "high"), 345)
    app.act("Undo")
    expect(app.part("depth", "high")).to_have_value(before)
