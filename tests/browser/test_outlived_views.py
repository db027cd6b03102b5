"""No view may outlive the data that it was drawn from."""

from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.servers import wait_for

FORMATS = Path(__file__).parents[1] / "fixtures" / "formats"


def test_a_double_click_returns_to_the_profile_on_show(app, sphere_file):
    app.run()
    app.upload(sphere_file)
    app.run()
    assert wait_for(lambda: app.trace("95% band") and app.ranges()["xaxis"] == [-20, 1020])
    home = app.ranges()
    app.drag(app.pixel(300, 50, axis="yaxis3"), app.pixel(700, 130, axis="yaxis3"))
    assert wait_for(lambda: app.ranges()["xaxis"] != home["xaxis"])
    zoomed = app.ranges()

    def double_click():
        # A busy machine can stretch it into two single clicks.
        app.page.mouse.dblclick(*app.pixel(500, 90, axis="yaxis3"))
        app.settle()
        return app.ranges() != zoomed

    wait_for(double_click)
    assert app.ranges() == home


def test_run_during_reading_waits_for_the_file(app, sphere_file, tmp_path):
    def run_while_reading(path):
        held = []
        app.page.route("**/_action*", lambda route: held.append(route), times=1)
        app.page.locator("#upload input[type=file]").set_input_files(path)
        wait_for(lambda: app.page.wait_for_timeout(20) or held)
        app.press("Run")
        expect(app.page.locator("#run")).to_be_disabled()
        held[0].continue_()

    (tmp_path / "empty.csv").touch()
    run_while_reading(tmp_path / "empty.csv")
    expect(app.status).to_contain_text("empty")
    app.settle()
    assert not app.page.evaluate("gravfit.isRunning()")
    assert app.page.evaluate("gravfit.work.runs.map((run) => run.name)") == ["Example"]

    app.upload(FORMATS / "geosoft.xyz")
    app.act("Run")
    expect(app.status).to_contain_text("not read yet")

    run_while_reading(sphere_file)
    expect(app.status).to_contain_text("Done")
    app.settle()
    assert app.value("depth") == pytest.approx(120, rel=0.01)


def test_an_overlay_of_other_data_says_so_and_new_warnings_come_into_view(app, sphere_file):
    app.run()
    app.upload(sphere_file)
    app.run()
    app.table.get_by_text("Details").click()
    app.page.set_viewport_size({"width": 1366, "height": 600})
    app.tick("History")
    app.page.locator("#history .run").last.get_by_text("Overlay").click()
    expect(app.status).to_contain_text("Run 1 was fitted to other data")
    expect(app.page.locator("#graph-fit .legend")).to_contain_text("Run 1 (other data)")

    assert app.page.locator("#beside").evaluate("e => (e.scrollTop = 1000) && e.scrollTop") > 50
    app.set_range("depth", 20, 80)
    app.run()
    expect(app.page.locator(".warning").first).to_be_in_viewport(ratio=1)
