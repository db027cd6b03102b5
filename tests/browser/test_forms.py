"""Names, colours, units and digits in the Model panel."""

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.cases import closed_form


def test_a_body_keeps_its_name_and_colour(app):
    app.example("pso-composite-clean")
    app.tick("As published")
    app.act("+ Add a body")
    app.run()
    app.type(app.control("fit.bodies.1.name", "title"), "<i>Ore")
    expect(app.table).to_contain_text("2 <i>Ore")
    expect(app.page.locator("#graph-fit .textpoint").last).to_have_text("2 <i>Ore")
    expect(app.page.locator("#stale")).to_be_hidden()
    colour = app.trace("2 &lt;i&gt;Ore")["colour"]
    assert colour != app.trace("1 Dipping sheet")["colour"]
    app.act("Remove body 1")
    app.run()
    expect(app.headline).to_contain_text("<i>Ore, centre")
    assert app.trace("Calculated")["colour"] == colour


def test_contrasts_in_grams_and_long_numbers_and_a_range_that_outlives_fix(app):
    contrast = app.control("fit.bodies.0.density_contrast", "number")
    for typed, meant in {"−0,15": "-150", "0.3 g/cm3": "300"}.items():
        app.type(contrast, typed)
        expect(contrast).to_have_value(meant)
    app.set_range("amplitude", -8300000000, "-0.00012345678901234")
    assert app.clipped() == []
    app.set_range("depth", 2.5, 7.25)
    for _ in range(2):
        app.part("depth", "fix").click()
        app.settle()
    expect(app.part("depth", "low")).to_have_value("2.5")
    expect(app.part("depth", "high")).to_have_value("7.25")
    expect(app.part("amplitude", "low")).to_have_value("-8.3e9")
    app.body("Block")
    app.type(app.part("density", "value"), -0.2)
    expect(app.part("density", "value")).to_have_value("-200")


def test_with_heights_depths_are_below_the_ground_and_the_rest_is_elevation(app, tmp_path):
    x = np.arange(0.0, 1001, 20)
    height = 800 + x / 10
    g = closed_form("sphere", x, amplitude=14_400, depth=height - 730, x0=500)
    path, header = tmp_path / "hill.csv", "x (m),height (m),g (mGal)"
    np.savetxt(path, np.column_stack([x, height, g]), delimiter=",", header=header, comments="")
    app.upload(path)
    expect(app.part("depth", "row")).to_contain_text("Elevation (m)")
    app.set_range("depth", 600, 780)
    assert sorted(set(app.trace("Search range")["y"])) == [600, 780]
    app.run()
    expect(app.headline).to_have_text("Sphere, centre 120 m down")
    expect(app.page.locator("#graph-fit .y3title")).to_have_text("Elevation (m)")
    lowest, highest = app.ranges()["yaxis3"]
    assert lowest < 730 < 900 < highest
    app.part("depth", "fix").click()
    app.settle()
    assert float(app.part("depth", "value").input_value()) == pytest.approx(730)
