"""Homework, from a list of names to a student's answer."""

import csv

import pytest
from playwright.sync_api import expect

NAMES = "Ana\n\n  \n<b>Bo</b>\nana\n=1+1\n"


def open_sheet(app):
    app.teach("Homework…")
    expect(app.page.locator("#homework-names")).to_be_visible()


def box(app, name):
    return app.page.locator(f"#homework-{name}")


def key(app, folder):
    with app.download("Save the key (CSV)", folder).open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def test_each_student_gets_other_data_whose_answer_is_in_the_key_alone(app, visit, tmp_path):
    open_sheet(app)
    box(app, "names").fill(NAMES)
    for name, value in (("noise", 0.5), ("depth-low", 80), ("density-low", "0,4")):
        box(app, name).fill(str(value))
    # Still in the box when the button is pressed.
    box(app, "question").fill("How <i>deep</i>?")
    app.act("Make the links")
    expect(box(app, "note")).to_contain_text("Made 4 links")
    expect(box(app, "note")).to_contain_text("only on this computer")
    listed = box(app, "sets").locator("td:first-child")
    expect(listed).to_have_text(["Ana", "<b>Bo</b>", "ana (2)", "=1+1"])
    rows = key(app, tmp_path)
    assert [row["name"] for row in rows] == ["Ana", "'<b>Bo</b>", "ana (2)", "'=1+1"]
    assert len({(row["depth (m)"], row["position (m)"]) for row in rows}) == 4
    assert all(80 <= float(row["depth (m)"]) <= 140 for row in rows)
    assert all(400 <= float(row["density contrast (kg/m³)"]) <= 500 for row in rows)
    assert not app.clipped()

    box(app, "sets").get_by_role("button", name="Copy").nth(1).click()
    expect(app.status).to_have_text("Copied the link for <b>Bo</b>.")
    box(app, "question").fill("")
    box(app, "question").press("Control+V")
    expect(box(app, "question")).to_have_value(rows[1]["link"])
    assert rows[1]["link"] not in app.download("Save", tmp_path).read_text()

    student = visit(rows[1]["link"])
    expect(student.page.locator("#exercise")).to_have_text("For <b>Bo</b>. How <i>deep</i>?")
    student.settle()
    student.run()
    assert student.value("depth") == pytest.approx(float(rows[1]["depth (m)"]), rel=0.05)
    assert student.trace("Truth") is None
    assert student.errors == []


def test_keys_and_what_was_typed_outlast_a_reload_a_refusal_and_another_set(app, tmp_path):
    open_sheet(app)
    box(app, "names").fill("Ana\nBo")
    app.act("Make the links")
    first = key(app, tmp_path)
    app.choose("homework.kind", "Block")
    expect(box(app, "names")).to_have_value("Ana\nBo")
    expect(box(app, "sets").locator("tr")).to_have_count(2)
    box(app, "names").fill("Late")
    box(app, "top-low").fill("500")
    app.act("Make the links")
    expect(box(app, "note")).to_contain_text("Top range 500 to 80 is reversed")
    box(app, "top-low").fill("30")
    app.act("Make the links")
    expect(box(app, "note")).to_contain_text("Made 1 link.")

    app.open()
    open_sheet(app)
    expect(box(app, "top-low")).to_have_value("30")
    expect(box(app, "sets").locator("summary")).to_contain_text(["1 student,", "2 students,"])
    assert [(row["name"], row["body"]) for row in key(app, tmp_path)] == [("Late", "block")]
    app.page.once("dialog", lambda dialog: dialog.accept())
    box(app, "sets").get_by_role("button", name="Delete").first.click()
    expect(box(app, "sets").locator("summary")).to_have_count(1)
    assert key(app, tmp_path) == first


def test_ranges_follow_the_line_until_they_are_typed(app, tmp_path):
    open_sheet(app)
    box(app, "names").fill("Ana\nBo")
    box(app, "radius-low").fill("1")
    box(app, "spacing").fill("1")
    # Still in the box when the button is pressed.
    box(app, "length").fill("40")
    app.act("Make the links")
    expect(box(app, "note")).to_contain_text("Made 2 links")
    expect(box(app, "note")).not_to_contain_text("too shallow")
    expect(box(app, "radius-low")).to_have_value("1")
    assert all(14 <= float(row["position (m)"]) <= 26 for row in key(app, tmp_path))
    for name, value in (("length", "400"), ("spacing", "20")):
        box(app, name).fill(value)
    app.act("Make the links")
    expect(box(app, "note")).to_contain_text("too shallow for this spacing")


def test_a_large_class_s_key_is_saved_at_once_if_the_browser_cannot_store_it(app):
    open_sheet(app)
    box(app, "names").fill("\n".join(f"Student {number}" for number in range(501)))
    app.act("Make the links")
    expect(box(app, "note")).to_contain_text("one set takes 500")
    box(app, "names").fill("\n".join(f"Student {number}" for number in range(500)))
    app.page.evaluate("() => { indexedDB.open = () => { throw new Error('No room'); }; }")
    with app.page.expect_download() as saved:
        app.press("Make the links")
    with saved.value.path().open(encoding="utf-8-sig") as file:
        assert len({row["link"] for row in csv.DictReader(file)}) == 500
    expect(box(app, "note")).to_contain_text("cannot store the key")
    expect(box(app, "sets").locator("tr")).to_have_count(500)
