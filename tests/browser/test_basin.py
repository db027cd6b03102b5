import re

import numpy as np
import pytest
from playwright.sync_api import expect


def warning(app, code):
    return app.page.locator(f"#warnings [data-code={code}]")


def take_advice(app, code):
    warning(app, code).get_by_role("button").click()
    expect(warning(app, code)).to_have_count(0)
    expect(app.status).to_contain_text("Done")
    app.settle()


def band(app):
    """Rows of the shallow and the deep side."""
    low, high = np.split(np.array(app.trace("95% band")["y"]), 2)
    return np.array([low, high[::-1]])


def test_the_band_the_regional_and_a_conflicting_well(app, field, tmp_path):
    app.upload(field / "hartousov" / "hartousov.txt")
    if not app.control("reader.x_unit", "choice").is_visible():
        app.act("Columns and units")
    app.choose("reader.x_unit", "m")
    app.tick("Basin floor")
    app.choose("basin.regional", "None")
    app.number("basin.density", -600)
    app.number("basin.iterations", 10)
    app.number("basin.nodes", 51)
    app.run()
    shallow = app.value("greatest depth")

    take_advice(app, "base-level")
    assert app.value("greatest depth") > 1.05 * shallow
    assert 0.5 < app.trace("Regional")["y"][0] < 2.5
    expect(app.table).to_contain_text("taken to be on basement")
    expect(app.table).to_contain_text("doubt is mostly from")
    low, high = map(float, re.search(r"\((\d+)–(\d+)\)", app.headline.inner_text()).groups())
    assert low - 10 <= app.value("greatest depth") < high
    floor, (top, bottom) = app.trace("Floor")["y"], band(app)
    assert np.all((top <= floor) & (floor <= bottom)) and np.median(bottom - top) > 5

    app.choose("basin.regional", "Constant")
    app.tick("Mark basement")
    app.drag(app.pixel(-60, 1.9), app.pixel(120, 0.3))
    expect(app.status).to_contain_text("Stations on basement")
    expect(app.control("basin.on_basement", "number")).to_have_value(re.compile("^0:"))
    assert app.trace("On basement")["x"][0] == 0

    app.act("+ Add a well")
    app.number("well.0.x", 5400)
    app.number("well.0.top", 330)
    app.run()
    expect(app.table).to_contain_text("anchored by the stations on basement")
    message = warning(app, "well-conflict").inner_text()
    named = float(re.search(r"A contrast of (\S+) kg/m³", message)[1])
    assert -1000 < named < -700
    expect(warning(app, "well-conflict").get_by_role("button")).to_have_text(f"Use {named:g} kg/m³")

    app.number("basin.density_error", 150)
    app.run()
    expect(warning(app, "well-conflict")).to_have_count(0)
    expect(app.table).to_contain_text("Fitted contrast")
    assert app.value("contrast") == pytest.approx(named, rel=0.08)
    model = app.download("Floor (GMT talwani2d)", tmp_path, "export")
    assert f"# run: gmt talwani2d {model.name} " in model.read_text()


def small_basin(app, tmp_path):
    """A bowl about 300 m deep, with a short search."""
    x = np.linspace(0, 6000, 25)
    rows = np.column_stack([x, -4.5 * np.exp(-(((x - 3000) / 1000) ** 2))])
    np.savetxt(
        path := tmp_path / "bowl.csv", rows, "%.3f", ",", header="x (m),g (mGal)", comments=""
    )
    app.upload(path)
    app.tick("Basin floor")
    app.number("basin.density", -430)


def test_the_first_screen_a_preset_and_a_typed_well(app, tmp_path):
    app.resize(1280, 720)
    small_basin(app, tmp_path)
    in_view = {"basin.regional": "choice", "basin.density": "number"}
    in_view |= {"basin.density_error": "number", "basin.depth_range.1": "end"}
    assert app.page.locator(".panels").evaluate("panels => panels.scrollTop") == 0
    for path, kind in in_view.items():
        expect(app.control(path, kind)).to_be_in_viewport(ratio=1)
    for path in ("basin.base_level", "basin.strike", "basin.population"):
        expect(app.control(path, "number")).to_be_hidden()

    app.act("Recôncavo")
    expect(app.control("basin.iterations", "number")).to_have_value("400")
    expect(app.control("basin.density", "number")).to_have_value("-430")
    expect(app.status).to_contain_text("yours stays at -430")

    app.number("basin.iterations", 3)
    app.act("+ Add a well")
    app.number("well.0.x", 2500)
    # Straight from the box to Run, with no Enter and nothing ticked.
    app.control("well.0.top", "number").fill("217")
    app.run()
    floor = app.trace("Floor")
    assert np.interp(2500, floor["x"], floor["y"]) == pytest.approx(217)
