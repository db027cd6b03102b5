"""The Teach menu, on a projector."""

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.servers import wait_for

PROJECTOR = 1280, 720


def pixels(locator, name="fontSize"):
    return locator.evaluate("(box, name) => parseFloat(getComputedStyle(box)[name])", name)


def test_many_bodies_stand_side_by_side_until_knowledge_rules_them_out(app):
    app.resize(*PROJECTOR)
    app.teach("Many bodies, one curve")
    said, bodies = app.sheet.locator(".verdict:visible"), app.sheet.locator("figure")
    ruled_out = bodies.filter(has=app.page.locator(".fault:visible"))
    expect(said).to_contain_text("6 bodies fit equally well")
    expect(bodies.last).to_be_in_viewport(ratio=1)
    expect(ruled_out).to_have_count(0)
    app.sheet.get_by_text("The contrast is −300").click()
    expect(said).to_contain_text("With the contrast, 3 of these 6")
    expect(ruled_out).to_have_count(3)
    app.sheet.get_by_text("Well W1 met the top at 1.2 km").click()
    expect(said).to_contain_text(f"and the well, {6 - ruled_out.count()} of these 6")
    assert 3 < ruled_out.count() < 6
    assert not app.clipped()
    app.page.keyboard.press("Escape")
    expect(app.page.locator("[data-enlarged]")).to_have_count(0)
    app.number("fit.bodies.0.density_contrast", -500)
    expect(app.sheet).to_be_hidden()


def test_the_replay_plays_to_its_sentence_and_is_legible_in_present(app):
    app.resize(*PROJECTOR)
    app.act("Present")
    app.teach("How a swarm searches")
    ending, counter = app.page.locator("#replay-verdict"), app.page.locator("#replay-counter")
    expect(ending).to_contain_text("because that was the last one allowed")
    expect(ending).to_be_in_viewport(ratio=1)
    assert min(pixels(app.status), pixels(app.page.locator("#run"))) >= 20
    for graph in ("replay", "fit"):
        agent = app.page.locator(f"#graph-{graph} .trace-agents .point").first
        assert agent.bounding_box()["width"] >= 12
    ended = app.trace("Agents", "replay")["x"]
    assert np.ptp(ended) < 10
    # Other sizes bring other type, and the last frame has to stay.
    app.resize(1600, 900)
    app.page.locator("#views > .enlarge").click()
    app.settle()
    assert app.trace("Agents", "replay")["x"] == ended
    assert app.trace("Agents")["x"] == pytest.approx(ended)
    app.page.set_viewport_size(dict(zip(("width", "height"), PROJECTOR, strict=True)))
    app.page.locator("#player").get_by_role("slider").press("Home")
    expect(counter).to_have_text("Iteration 0 of 120")
    expect(counter).to_be_in_viewport(ratio=1)
    expect(ending).to_be_empty()


def test_each_demonstration_of_a_run_ends_on_its_figure(app):
    app.resize(*PROJECTOR)
    for title, graph in (
        ("Repeatable is not certain", "posterior"),
        ("Parameters trade off", "scatter"),
        ("The closest fit is not the truest", "pareto"),
    ):
        app.teach(title)
        expect(app.page.locator(f"#graph-{graph} .trace").first).to_be_attached()
        expect(app.page.locator(f"#graph-{graph}")).to_be_in_viewport(ratio=0.7)
        expect(app.page.locator("#caption")).to_be_in_viewport(ratio=1)
    app.teach("Deeper means wider and weaker")
    assert wait_for(lambda: app.trace("By hand"))
    app.drag(app.pixel(0, 4.54, axis="yaxis3"), app.pixel(0, 7, axis="yaxis3"))
    assert wait_for(lambda: np.min(app.trace("By hand")["y"]) > -6)
    app.act("Again")
    assert wait_for(lambda: np.min((app.trace("By hand") or {"y": 0})["y"]) < -10)


def test_a_second_part_takes_over_from_a_race_under_way(app):
    app.teach("What a swarm buys")
    app.act("Now three bodies")
    expect(app.page.locator("#caption")).to_contain_text("With three bodies")
    # The first part's race is 201 iterations of 24 agents, and this one's of 48.
    assert wait_for(lambda: (app.trace("Goal", "race") or {}).get("x") == [48, 201 * 48])


def test_no_demonstration_loses_the_work_that_was_on_show(app):
    app.run()
    headline = app.headline.inner_text()
    app.set_range("depth", 2.5, 7.5)
    # The download fails here, and changes nothing.
    app.teach("Converged is not right")
    expect(app.status).to_contain_text("could not be downloaded")
    expect(app.page.locator("#demonstration")).to_be_hidden()
    for title in ("Parameters trade off", "Deeper means wider and weaker"):
        app.teach(title)
    app.open()
    app.act("Back to my work")
    expect(app.headline).to_have_text(headline)
    expect(app.part("depth", "high")).to_have_value("7.5")
    expect(app.page.locator("#demonstration")).to_be_hidden()

    # An example with no run is kept too, and a run under way is not given up.
    app.example("gwo-sphere-5")
    app.number("fit.iterations", 90_000)
    app.start()
    app.page.locator("#teach summary").click()
    asked = []
    app.page.once("dialog", lambda dialog: asked.append(dialog.message) or dialog.dismiss())
    app.press("Which swarm is better")
    assert "Your run is under way" in wait_for(lambda: app.status.inner_text() and asked)[0]
    expect(app.page.locator("#cancel")).to_be_enabled()
    expect(app.page.locator("#demonstration")).to_be_hidden()
    app.act("Cancel")
    app.teach("Deeper means wider and weaker")
    app.open()
    app.act("Back to my work")
    expect(app.control("fit.iterations", "number")).to_have_value("90000")
