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
    app.upload(saved)
    expect(app.status).to_contain_text("Project opened")
    assert stations(app)["height"] == pytest.approx(HEIGHT)
