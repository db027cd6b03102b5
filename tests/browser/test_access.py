import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect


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


@pytest.mark.parametrize("size", [(1366, 768), (768, 1024)])
def test_nothing_is_clipped_and_run_is_in_view(visit, server, size):
    app = visit(server.url, width=size[0], height=size[1])
    app.example("pso-sheet-10")
    app.run()
    expect(app.page.locator("#run")).to_be_in_viewport(ratio=1)
    overflowing = app.page.evaluate(
        """() => [...document.querySelectorAll(
            "html, header, main, .panels, .card, #result-table, .tabs")]
          .filter((box) => box.scrollWidth > box.clientWidth + 1)
          .map((box) => box.id || box.className || box.tagName)"""
    )
    assert overflowing == []
