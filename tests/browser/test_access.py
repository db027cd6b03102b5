import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.servers import wait_for


def serious_faults(app):
    found = Axe().run(app.page).response["violations"]
    return [
        (fault["id"], [node["html"][:150] for node in fault["nodes"]])
        for fault in found
        if fault["impact"] in ("serious", "critical")
    ]


def test_axe_finds_no_serious_fault(app, sphere_file):
    assert serious_faults(app) == []
    app.upload(sphere_file)
    assert serious_faults(app) == []
    app.set_range("depth", 20, 80)
    app.run()
    app.tick("History")
    app.act("Help")
    assert serious_faults(app) == []
    app.example("basin-clean")
    assert serious_faults(app) == []


def tab_to(app, selector):
    for _ in range(90):
        app.page.keyboard.press("Tab")
        if app.page.evaluate("s => document.activeElement.matches(s)", selector):
            return
    pytest.fail(f"the keyboard never reaches {selector}")


def test_the_main_job_works_by_keyboard(app, sphere_file):
    keyboard = app.page.keyboard
    # Playwright begins to catch file choosers only a moment after it is first asked to.
    app.page.on("filechooser", lambda _: None)
    tab_to(app, "#upload button")
    with app.page.expect_file_chooser() as chooser:
        keyboard.press("Enter")
    chooser.value.set_files(sphere_file)
    expect(app.sheet).to_be_focused()
    keyboard.press("Escape")
    tab_to(app, "[id*=reshape]")
    keyboard.press("Enter")
    expect(app.page.locator(".dash-dropdown-content input:focus")).to_be_attached()
    keyboard.press("ArrowDown")
    expect(app.page.locator("input[value=horizontal-cylinder]")).to_be_focused()
    keyboard.press("Enter")
    expect(app.part("amplitude", "row")).to_contain_text("(mGal·m)")
    app.settle()
    tab_to(app, "[id*=depth][id*=slider] .dash-slider-thumb-2")
    keyboard.press("ArrowLeft")
    expect(app.part("depth", "high")).not_to_have_value("1000")
    tab_to(app, "#run")
    keyboard.press("Enter")
    expect(app.headline).to_contain_text("Horizontal cylinder, centre")
    expect(app.page.locator("#run")).to_be_focused()


def test_enlarging_and_present_work_by_keyboard(app):
    def type_size():
        return app.page.evaluate("document.querySelector('.js-plotly-plot').layout.font.size")

    app.run()
    keyboard, usual = app.page.keyboard, type_size()
    tab_to(app, "#stage .enlarge")
    keyboard.press("Enter")
    window = {"x": 0, "y": 0, "width": 1366, "height": 768}
    assert wait_for(lambda: app.page.locator("#stage").bounding_box() == window)
    assert wait_for(lambda: type_size() > usual)
    for _ in range(12):
        keyboard.press("Tab")
        assert app.page.evaluate("!document.activeElement.closest('aside, header, #beside')")
    keyboard.press("Escape")
    assert wait_for(lambda: type_size() == usual)
    tab_to(app, "#result-table summary")
    keyboard.press("Enter")
    expect(app.page.locator("#parameters")).to_be_visible()
    tab_to(app, "#present")
    keyboard.press("Enter")
    expect(app.part("depth", "row")).to_be_hidden()
    assert wait_for(lambda: type_size() > usual)
    app.run()
    assert app.clipped() == []
    keyboard.press("Escape")
    expect(app.part("depth", "row")).to_be_visible()


def test_the_main_job_works_by_touch(visit, server, sphere_file):
    app = visit(server.url, viewport={"width": 820, "height": 1180}, has_touch=True)
    page, fingers = app.page, app.context.new_cdp_session(app.page)

    def tap(control):
        control.tap()
        app.settle()

    def swipe(start, end):
        middle = [(a + b) / 2 for a, b in zip(start, end, strict=True)]
        for phase, place in (("Start", start), ("Move", middle), ("Move", end), ("End", None)):
            points = [{"x": place[0], "y": place[1]}] if place else []
            fingers.send(
                "Input.dispatchTouchEvent", {"type": f"touch{phase}", "touchPoints": points}
            )
            app.settle()

    with page.expect_file_chooser() as chooser:
        page.locator("#upload button").tap()
    chooser.value.set_files(sphere_file)
    tap(page.locator("#close-sheet"))
    box = app.part("depth", "row").get_by_role("slider").last.bounding_box()
    thumb = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    swipe(thumb, (thumb[0] - 45, thumb[1]))
    assert 300 < float(app.part("depth", "high").input_value()) < 900
    tap(page.get_by_label("Exclude stations"))
    swipe(app.pixel(505, 1.04), app.pixel(555, 0.8))
    assert app.trace("Excluded")["x"] == [510, 520, 530, 540, 550]
    tap(page.locator("#run"))
    expect(app.headline).to_contain_text("Sphere, centre 1")
    expect(app.status).to_contain_text("Done")
    tap(page.locator(".tabs").get_by_label("History"))
    tap(page.locator("#views .enlarge"))
    expect(page.locator("#history .run")).to_be_in_viewport()
    tap(page.locator("#views .enlarge"))
    tap(page.get_by_label("Model by hand"))
    start = app.pixel(530, 120, axis="yaxis3")
    swipe(start, (start[0] + 60, start[1]))
    assert float(app.part("x0", "value").input_value()) > 600
