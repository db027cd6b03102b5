"""Slips and second thoughts while editing."""

from playwright.sync_api import expect


def test_an_emptied_box_goes_back_to_its_default(app):
    app.type(app.part("depth", "low"), "")
    expect(app.part("depth", "high")).to_have_value("30")
    expect(app.part("depth", "low")).to_have_value("0.03")
    app.example("pso-sheet-clean")
    app.number("fit.iterations", "")
    app.run()
    expect(app.page.locator("#remarks")).to_contain_text("300 iterations")


def test_a_malformed_setting_is_named_and_taken_back(app):
    app.number("fit.runs", 7)
    app.number("fit.runs", 0)
    expect(app.status).to_contain_text("runs cannot be 0")
    expect(app.control("fit.runs", "number")).to_have_value("7")
    expect(app.control("fit.runs", "number")).to_be_focused()
    app.body("Fault")
    expect(app.part("dip", "low")).to_be_visible()


def test_a_decimal_comma_is_a_decimal_point(app):
    app.part("depth", "high").fill("")
    app.page.keyboard.type("25,5\n")
    app.settle()
    assert max(app.trace("Search range")["y"]) == 25.5
    for slip in ("1,234", "deep"):
        app.type(app.part("depth", "high"), slip)
        expect(app.status).to_contain_text(f"depth cannot be '{slip}'")
        expect(app.part("depth", "high")).to_have_value("25.5")


def test_fast_typing_on_a_slow_machine_keeps_its_order(app):
    app.context.new_cdp_session(app.page).send("Emulation.setCPUThrottlingRate", {"rate": 8})
    app.part("depth", "high").fill("")
    app.page.keyboard.type("12.3456789012")
    expect(app.part("depth", "high")).to_have_value("12.3456789012")


def test_confirming_an_assumed_unit_keeps_the_ranges(app, sphere_file):
    sphere_file.write_text(sphere_file.read_text().split("\n", 1)[1])
    app.upload(sphere_file)
    app.set_range("depth", 50, 333)
    app.choose("reader.x_unit", "m")
    expect(app.page.locator("#data-summary")).not_to_contain_text("unit assumed")
    expect(app.part("depth", "high")).to_have_value("333")


def test_a_fixed_parameter_can_be_freed_and_a_contrast_outlives_its_body(app):
    app.number("fit.bodies.0.density_contrast", -300)
    app.body("Fault")
    expect(app.part("density", "value")).to_have_value("-300")
    app.part("density", "fix").click()
    expect(app.part("density", "low")).to_have_value("-3000")
    app.run("Compare")
    app.run("Use")
    expect(app.table).to_contain_text("Radius")


def test_the_exercise_on_a_narrow_range_goes_as_written(app):
    app.act("Help")
    app.sheet.get_by_role("button", name="Load its profile").last.click()
    expect(app.page.locator("#exercise")).to_contain_text("1 to 3 km")
    app.set_range("depth", 1, 3)
    app.run()
    app.run("Widen and rerun")
    assert round(app.value("depth"), 1) == 4.5
