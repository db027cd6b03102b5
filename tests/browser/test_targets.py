"""A survey for voids, from the file to the client's table."""

import csv
import re
from pathlib import Path

from playwright.sync_api import expect

from tests.browser.test_maps import load

SITES = Path(__file__).parents[1] / "fixtures" / "sites"
WATCH_STATUS = """() => {
  window.said = [];
  const status = document.getElementById("status");
  new MutationObserver(() => said.push(status.textContent)).observe(
    status, {childList: true, characterData: true, subtree: true});
}"""


def find(app, site, **typed):
    load(app, SITES / site)
    app.act("Targets")
    for name, value in typed.items():
        app.number(f"targets.{name}", value)
    app.page.evaluate(WATCH_STATUS)
    app.run("Find targets")


def test_three_voids_are_found_and_become_bodies(app, tmp_path):
    app.resize(1280, 720)
    find(app, "voids.csv", contrast=-2000)
    expect(app.page.locator("#headline")).to_contain_text("3 targets")
    assert any("Looking for targets" in said for said in app.page.evaluate("said"))
    expect(app.page.locator("#stale")).to_be_hidden()
    expect(app.page.locator("#model-form .body-card")).to_have_count(3)
    assert app.clipped() == []
    button, column = (app.page.locator(own).bounding_box() for own in ("#targets", "aside"))
    assert button["x"] + button["width"] < column["width"]
    app.page.screenshot(path=tmp_path / "found.png")
    app.act("Table of targets")
    expect(app.page.locator("#target-table")).to_contain_text(re.compile(r"Block toward (59|60)"))
    app.page.screenshot(path=tmp_path / "table.png")
    with app.download("CSV", tmp_path).open(encoding="utf-8-sig") as file:
        places = [round(float(row["easting (m)"]) / 10) for row in csv.DictReader(file)]
    assert sorted(places) == [2, 5, 6]

    app.act("What could be missed")
    expect(app.page.locator("#graph-limit-map .hm")).to_be_attached()
    app.page.screenshot(path=tmp_path / "limit.png")
    app.press("Remove body 3")
    expect(app.page.locator("#stale")).to_be_visible()
    app.choose("fit.method", "PSO, particle swarm")
    app.run()
    expect(app.page.locator("#headline")).to_contain_text("2 targets")
    app.page.screenshot(path=tmp_path / "refit.png")


def test_the_ore_has_its_mass_after_a_reload(app):
    find(app, "ore.csv", contrast=1400, host_density=2750)
    app.page.evaluate("gravfit.store()")
    app.open()
    expect(app.page.locator("#findings")).to_contain_text("Tonnage")
    said = app.page.locator("#findings").text_content()
    intervals = re.findall(r"Mt \(([\d.]+)–([\d.]+)\) (?:in the models|by Gauss)", said)
    assert [float(low) < 7.15 < float(high) for low, high in intervals] == [True, True]


def test_finding_nothing_leaves_the_model_alone(app):
    find(app, "voids.csv", contrast=2000)
    expect(app.page.locator("#headline")).to_contain_text("No target")
    expect(app.page.locator("#stale")).to_be_hidden()
    assert not app.page.evaluate("gravfit.work.settings.fit.targets")


def test_a_survey_is_planned(app, tmp_path):
    app.page.locator("#examples summary").click()
    app.act("Plan a survey for voids…")
    summary = app.page.locator("#limit-summary")
    expect(summary).to_contain_text("at 2.5 m down")
    app.number("targets.spacing", 5)
    app.act("Work out")
    expect(summary).to_contain_text("at 5 m down")
    expect(app.status).to_contain_text("The limit is worked out")
    app.page.screenshot(path=tmp_path / "plan.png")
