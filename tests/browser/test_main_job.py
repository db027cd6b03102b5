import re

import pytest
from playwright.sync_api import expect

from tests.servers import wait_for


def test_run_fits_a_curve_that_is_labelled_as_computed(app):
    expect(app.page.locator("#source")).to_contain_text("Computed from published parameters")
    app.run()
    expect(app.headline).to_contain_text("centre 4.54 km down")


def test_upload_slide_and_run_each_optimiser(app, sphere_file):
    app.upload(sphere_file)
    expect(app.part("depth", "high")).to_have_value("1000")
    app.slide("depth", -40)
    deepest = float(app.part("depth", "high").input_value())
    assert 300 < deepest < 900
    assert max(app.trace("Search range")["y"]) == deepest
    for method in ("GWO", "PSO", "IGWO"):
        app.choose("fit.method", method)
        app.run()
        expect(app.page.locator("#remarks")).to_contain_text(
            re.compile(f"^{method} .* least squares took")
        )
        assert app.value("depth") == pytest.approx(120, rel=0.01)
    assert sum(app.traces("histograms")[0]["y"]) == 10


def test_a_long_run_draws_as_it_goes_and_can_be_cancelled(app, server):
    app.run()
    app.tick("As published")
    app.number("fit.runs", 20)
    app.number("fit.iterations", 100_000)
    app.start()

    def reached():
        return (app.trace("Best run", "convergence") or {"x": [0]})["x"][-1]

    first = wait_for(lambda: reached() > 25 and reached())
    assert wait_for(lambda: reached() > first)
    assert app.trace("Best so far")
    app.act("Cancel")
    expect(app.status).to_contain_text("Cancelled")
    expect(app.page.locator("#run")).to_be_enabled()
    assert wait_for(lambda: server.health()["running"] == 0)
    assert app.value("depth") == 4.54
    assert app.trace("Best so far") is None


def test_number_boxes_are_exact_and_widen_the_slider(app):
    app.set_range("depth", 3.14159, 99)
    thumbs = app.part("depth", "row").get_by_role("slider")
    expect(thumbs.last).to_have_attribute("aria-valuemax", "99")
    app.slide("depth", -30)
    expect(app.part("depth", "low")).to_have_value("3.14159")
    assert min(app.trace("Search range")["y"]) == 3.14159
    app.part("x0", "fix").click()
    app.type(app.part("x0", "value"), 0.25)
    app.run()
    assert app.value("position") == 0.25


@pytest.mark.long
def test_weardale_gives_the_reference_cylinder(app, field):
    app.upload(field / "weardale" / "bott_residual_bouguer.xg")
    app.body("Horizontal cylinder")
    app.choose("fit.regional", "None")
    app.run()
    assert (app.value("depth"), app.value("RMSE")) == (13.862, 2.9665)
    expect(app.page.locator("[data-code=correlated-residuals]")).to_be_visible()


def test_bad_input_is_named_and_changes_nothing(app, tmp_path):
    app.run()
    files = {
        "empty": b"",
        "binary": bytes(range(256)) * 9,
        "line 3": b"x,g\n0,1\n1,two\n2,3\n3,1\n",
    }
    for cause, content in files.items():
        (tmp_path / "bad.csv").write_bytes(content)
        app.upload(tmp_path / "bad.csv")
        expect(app.status).to_contain_text(cause, ignore_case=True)
        assert app.value("depth") == 4.54
    app.set_range("depth", 30, 10)
    expect(app.page.locator("#stale")).to_be_visible()
    app.act("Run")
    expect(app.status).to_contain_text("Depth range 30–10 km is reversed")
    expect(app.page.locator("#run")).to_be_enabled()
    assert app.value("depth") == 4.54
    assert len(app.trace("Observed")["x"]) == 61


def test_add_a_body(app):
    app.example("pso-composite-clean")
    app.tick("As published")
    app.run()
    app.act("+ Add a body")
    start = app.trace("New body")["x"]
    assert (min(start) + max(start)) / 2 == pytest.approx(30, abs=2)
    app.run()
    assert (app.value("Body 1: top"), app.value("Body 2: depth")) == (4, 5)
    assert app.trace("2 Sphere")
    app.act("Remove body 1")
    expect(app.control("fit.bodies.0.kind", "reshape")).to_have_text("Sphere")


def test_compare_and_use_the_winner(app):
    app.example("pso-sheet-10")
    app.run("Compare")
    expect(app.table.locator("#short-table tbody tr")).to_have_count(6)
    expect(app.table.locator("tbody tr").first).to_contain_text("Dipping sheet")
    assert app.trace("Sphere")
    app.run("Use")
    expect(app.headline).to_contain_text("Dipping sheet, top")


def test_the_widen_button_reruns_to_the_truth(app, sphere_file):
    app.upload(sphere_file)
    app.set_range("depth", 20, 80)
    app.run()
    assert app.value("depth") == 80
    app.run("Widen and rerun")
    assert app.value("depth") == pytest.approx(120, rel=0.01)
    expect(app.part("depth", "high")).to_have_value("160")
    expect(app.page.locator("[data-code=at-bound]")).to_have_count(0)


def test_stations_are_excluded_by_selecting_them(app):
    app.resize(1280, 720)
    app.tick("Exclude stations")
    row = app.page.locator("#stage .tools")
    one_line = row.bounding_box()["height"]
    app.drag(app.pixel(-1.2, -10), app.pixel(1.2, -13))
    assert row.bounding_box()["height"] == pytest.approx(one_line, abs=3)
    assert app.trace("Excluded")["x"] == [-1, -0.5, 0, 0.5, 1]
    assert len(app.trace("Observed")["x"]) == 56
    app.act("Include all")
    assert app.trace("Excluded") is None


def test_both_finite_cylinder_methods(app):
    app.example("lssd-cylinder-clean")
    app.number("fit.bodies.0.density_contrast", -2000)
    app.run()
    assert (app.value("top"), app.value("bottom")) == pytest.approx((10, 30), rel=1e-3)
    assert app.value("radius") == pytest.approx(21.84, rel=1e-3)
    expect(app.page.locator("#method-table tbody tr")).to_have_count(11)
    assert len(app.traces("lssd")) == 6
    app.example("network-cylinder-clean")
    app.run()
    assert (app.value("top"), app.value("bottom")) == pytest.approx((20, 50), rel=0.03)
    expect(app.table).to_contain_text("Typical error")
    assert app.trace("Features")
    assert app.trace("Training loss", "convergence")


def test_a_basin_front_moves_and_clicking_it_changes_the_section(app):
    app.example("basin-noisy")
    app.number("basin.iterations", 800)
    app.start()
    assert wait_for(lambda: app.trace("Floors", "pareto"))
    assert app.trace("Floor") is None
    expect(app.status).to_contain_text("Done")
    app.settle()
    before, front = app.trace("Floor")["y"], app.trace("Floors", "pareto")
    middle = len(front["x"]) * 3 // 4
    app.page.mouse.click(*app.pixel(front["x"][middle], front["y"][middle], "pareto"))
    clicked = wait_for(lambda: (floor := app.trace("Floor")["y"]) != before and floor)
    app.settle()
    assert app.value("RMSE") == pytest.approx(front["y"][middle], rel=0.3)
    app.control("page.floor", "choice").get_by_role("slider").press("ArrowRight")
    assert wait_for(lambda: app.trace("Floor")["y"] != clicked)
    assert app.trace("Truth")


@pytest.mark.long
def test_hartousov_gives_a_plausible_floor(app, field):
    app.upload(field / "hartousov" / "hartousov.txt")
    app.tick("Basin floor")
    app.number("basin.density", -400)
    app.act("Run")
    expect(app.status).to_contain_text("unit")
    app.act("Columns and units")
    app.choose("reader.x_unit", "m")
    app.run()
    # The anomaly of about 10 mGal needs 600 m of this fill as an infinite slab.
    assert 500 < app.value("greatest depth") < 1500
    assert app.value("RMSE") < 0.3
    expect(app.page.locator("#warnings [data-code=short-profile]")).to_be_attached()
