import pytest
from playwright.sync_api import expect

from tests.hill import AWKWARD, HEIGHT, G, written


def stations(app):
    return app.page.evaluate("gravfit.work.profile")


def test_unlabelled_units_are_asked_about_and_warned_of_until_answered(app):
    app.upload(AWKWARD / "unlabelled-microgal.csv")
    expect(app.page.locator("#question")).to_contain_text("µGal over m")
    app.act("Close")
    app.run()
    warning = app.page.locator("#warnings [data-code=unit]")
    warning.get_by_role("button").click()
    app.act("µGal over m")
    expect(app.page.locator("#question")).to_have_count(0)
    app.run()
    assert (stations(app)["x_unit"], app.value("depth")) == ("m", pytest.approx(6, rel=0.05))
    expect(warning).to_have_count(0)

    app.upload(AWKWARD / "degrees-grid.asc")
    app.answer("Replace")
    app.choose("reader.coordinates", "Degrees")
    assert stations(app)["longitude"][0] == 36


def test_files_join_and_either_box_opens_data_or_a_project(app, tmp_path):
    (tmp_path / "a.csv").write_text(written("x (m),g,Remark", "{x},{g},wet"))
    (tmp_path / "b.txt").write_text(written("", "{x} {h}"))
    (tmp_path / "c.txt").write_text(written("", "{x} 2"))
    app.upload(tmp_path / "a.csv", into="open-project")
    for label, name in ("of heights", "b.txt"), ("of the regional", "c.txt"):
        folded = app.sheet.locator("details:not([open]) summary")
        if folded.count():
            folded.click()
        with app.page.expect_file_chooser() as chooser:
            app.press(f"Add a file {label}")
        chooser.value.set_files(tmp_path / name)
        expect(app.sheet).to_contain_text(f'"{name}".')
    assert stations(app)["height"] == pytest.approx(HEIGHT)
    assert stations(app)["g"] == pytest.approx(G - 2)

    saved = app.download("Save", tmp_path)
    app.choose("reader.g", "Remark")
    expect(app.status).to_contain_text("choose another column with “Anomaly”.")
    app.upload(AWKWARD / "dos-cyrillic.csv")
    app.answer("Replace")
    app.upload(saved)
    app.answer("Replace")
    expect(app.status).to_contain_text("Project opened")
    assert stations(app)["height"] == pytest.approx(HEIGHT)


def test_guesses_are_confirmed_in_one_step(app, tmp_path):
    (tmp_path / "bare.txt").write_text(written("", "{e} {north} {h} {g}"))
    app.upload(tmp_path / "bare.txt")
    expect(app.page.locator("#question")).to_contain_text('anomaly: "Column 4"; height')
    expect(app.page.locator("#question")).not_to_contain_text("--")
    expect(app.page.locator("#graph-preview .point")).to_have_count(25)
    row = app.sheet.get_by_role("row").filter(has_text="Column 4")
    expect(row).to_contain_text(f"Anomaly{G[0]:g}; {G[1]:g}; {G[2]:g}{G.min():g} to {G.max():g}")
    app.choose("reader.g_unit", "gu")
    expect(app.page.locator("#question")).to_contain_text("distance unit: m")
    expect(app.page.locator("#question")).not_to_contain_text("anomaly unit")
    app.act("Confirm")
    expect(app.page.locator("#question")).to_have_count(0)
    assert (stations(app)["doubts"], stations(app)["g"]) == ([], pytest.approx(G / 10))


def test_a_labelled_file_has_no_step(app, sphere_file):
    app.upload(sphere_file)
    expect(app.status).to_contain_text("Read 101 stations. Press Run.")
    expect(app.page.locator("#question, #confirm, #graph-preview")).to_have_count(0)


def test_all_questions_come_together_and_an_unknown_unit_must_be_chosen(app, tmp_path):
    body = written("", "{x},{g},{tc}")
    header = "x (chains),Bouguer 2.3,Bouguer 2.67"
    (tmp_path / "lines.csv").write_text(f"{header}\nLine 1\n{body}Line 2\n{body}")
    app.upload(tmp_path / "lines.csv")
    expect(app.page.locator(".questions .field")).to_have_count(3)
    expect(app.page.locator("#confirm")).to_be_disabled()
    app.choose("reader.x_unit", "ft")
    app.act("Confirm")
    assert (stations(app)["x_unit"], stations(app)["g"]) == ("ft", pytest.approx(G))
    expect(app.page.locator("#question")).to_have_count(0)


def test_a_bare_matrix_takes_its_spacing_from_a_box(app):
    app.upload(AWKWARD / "bare-matrix.txt")
    expect(app.status).to_contain_text("24 × 16 grid with no coordinates")
    app.type(app.control("reader.spacing", "list"), "50")
    app.act("Confirm")
    assert (stations(app)["spacing"], stations(app)["doubts"]) == (50, [])
