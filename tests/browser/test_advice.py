"""What the page says must be true of what is on show, and in its own words."""

import pytest
from playwright.sync_api import expect


def test_compare_finds_the_sphere_in_the_opening_example(app):
    app.run("Compare")
    expect(app.headline).to_contain_text("sphere", ignore_case=True)
    expect(app.headline).not_to_contain_text("None")
    expect(app.page.locator("[data-code=none-fits]")).to_have_count(0)
    app.number("fit.bodies.0.density_contrast", -300)
    expect(app.page.locator("#stale")).to_be_visible()

    app.number("fit.runs", 2.5)
    expect(app.status).to_contain_text("whole number")
    expect(app.status).not_to_contain_text("valid integer")


def test_search_from_here_keeps_the_ranges_and_so_the_interval(app, sphere_file):
    def interval():
        depth = app.page.evaluate("gravfit.project().runs.at(-1).result.bodies[0].parameters.depth")
        return depth["high"] - depth["low"]

    app.upload(sphere_file)
    # Data this noisy allow depths far from any that is typed.
    app.number("fit.noise", 1)
    app.run()
    before = interval()
    assert before > 200
    app.tick("Model by hand")
    app.type(app.part("depth", "value"), 20)
    app.run("Search from here")
    assert interval() == pytest.approx(before, rel=0.3)
    expect(app.part("depth", "high")).to_have_value("1000")


def test_a_regional_is_advised_only_without_one(app, sphere_file):
    advice = app.page.locator("[data-code=correlated-residuals]")
    app.upload(sphere_file)
    app.choose("fit.regional", "None")
    app.body("Vertical cylinder")
    app.run()
    expect(advice).to_contain_text("add a regional", ignore_case=True)
    app.choose("fit.regional", "Linear")
    app.run()
    expect(advice).to_contain_text("pattern")
    expect(advice).not_to_contain_text("add a regional", ignore_case=True)
