"""The report, from its sheet to paper."""

import re

import pypdfium2
from playwright.sync_api import expect

POINTS_PER_PIXEL = 0.75
INTRODUCTION = "We measured <b>61</b> stations.\n\nIt rained."


def check_on_paper(page, paper):
    """A caption lies under its figure, so a whole figure has room above its caption."""
    heights = page.locator("figure > div").evaluate_all("all => all.map((it) => it.offsetHeight)")
    found = {}
    for sheet in pypdfium2.PdfDocument(page.pdf(format=paper)):
        text, (width, height) = sheet.get_textpage(), sheet.get_size()
        boxes = [text.get_rect(index) for index in range(text.count_rects())]
        assert max(right for _, _, right, _ in boxes) < width - 30
        for caption in re.finditer(r"Figure (\d+)\. ", text.get_text_range()):
            found[int(caption[1])] = height - text.get_charbox(caption.start())[3]
    assert sorted(found) == list(range(1, len(heights) + 1))
    for number, room in found.items():
        assert room > heights[number - 1] * POINTS_PER_PIXEL + 40, f"Figure {number} is split"


def opened(newcomer, path):
    page, faults = newcomer(offline=True).new_page(), []
    page.on("pageerror", faults.append)
    page.goto(path.as_uri())
    expect(page.locator("figure .js-plotly-plot")).to_have_count(page.locator("figure").count())
    assert page.evaluate("document.body.scrollWidth <= document.body.clientWidth")
    assert faults == []
    for paper in ("A4", "Letter"):
        check_on_paper(page, paper)
    return page


def open_sheet(app):
    app.page.locator("#export summary").click()
    app.act("Report…")


def test_the_text_outlives_a_reload_and_the_chosen_runs_print(app, newcomer, sphere_file, tmp_path):
    app.upload(sphere_file)
    app.run()
    app.run("Compare")
    open_sheet(app)
    app.control("report.title", "text").fill("Mill Lane")
    app.control("report.client", "text").fill("A & B <Homes>")
    app.control("report.introduction", "text").fill(INTRODUCTION)
    ticks = app.sheet.get_by_role("checkbox")
    ticks.first.check()
    app.page.wait_for_function("gravfit.work.site.report.runs.length === 2")
    app.settle()

    app.open()
    open_sheet(app)
    expect(app.control("report.introduction", "text")).to_have_value(INTRODUCTION)
    # The last words count, though Save follows them at once.
    app.control("report.conclusions", "text").fill("Drill at 530 m.")
    path = app.download("Save the report", tmp_path)
    assert path.name == "mill-lane-report.html"
    page = opened(newcomer, path)
    expect(page.locator("h1")).to_have_text("Mill Lane")
    expect(page.locator("dd").first).to_have_text("A & B <Homes>")
    expect(page.locator(".own")).to_have_text([*INTRODUCTION.split("\n\n"), "Drill at 530 m."])
    expect(page.locator(".answer")).to_have_count(2)

    app.tick("History")
    app.page.locator("#history .run").first.locator("[data-action=forget]").click()
    expect(ticks).to_have_count(1)
    ticks.uncheck()
    app.act("Save the report")
    expect(app.status).to_contain_text("Tick between 1 and 20 runs")
