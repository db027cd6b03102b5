"""The section gets the most room, and nothing is cut off or lies over anything else."""

from playwright.sync_api import expect

from tests.servers import wait_for

SIZES = [(1280, 720), (1920, 1080), (820, 1180)]
# Pairs of things that have to be read, and whose boxes meet.
OVERLAPS = """() => {
  const boxes = [...document.querySelectorAll(`#headline, #stale, .tools > *, .enlarge, .tabs label,
      #graph-fit :is(.legend, .legend2) .traces text, #graph-fit :is(.annotation, [class$=title])`)]
    .filter((part) => part.checkVisibility() && part.textContent + part.ariaLabel)
    .map((part) => [part.textContent || part.ariaLabel, part.getBoundingClientRect(), part]);
  const meet = (a, b) => Math.min(a.right, b.right) - Math.max(a.left, b.left) > 1
    && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 1;
  return boxes.flatMap(([name, box, part], i) => boxes.slice(i + 1)
    .filter(([, other, inner]) => meet(box, other) && !part.contains(inner))
    .map(([other]) => [name, other]));
}"""


def check(app, least_height):
    for width, height in SIZES:
        app.resize(width, height)
        assert app.section_height() >= least_height
        lines = "e => e.clientHeight / parseFloat(getComputedStyle(e).lineHeight)"
        assert app.headline.evaluate(lines) < 2.5
        assert app.clipped() == []
        assert app.page.evaluate(OVERLAPS) == []
        expect(app.page.locator("#run")).to_be_in_viewport(ratio=1)
        expect(app.page.locator("#graph-fit")).to_be_in_viewport(ratio=1)


def test_the_section_is_tall_and_nothing_is_clipped(app):
    app.example("pso-sheet-10")
    app.run()
    check(app, 240)
    app.tick("As published")
    app.choose("fit.regional", "Linear")
    for _ in range(2):
        app.act("+ Add a body")
    app.number("fit.iterations", 30)
    app.run()
    check(app, 200)


def test_the_stated_exaggeration_is_the_one_drawn(app):
    def drawn():
        (left, top), (right, bottom) = (app.pixel(n, n, axis="yaxis3") for n in (0, 1))
        return (bottom - top) / (right - left)

    stated = app.page.locator("#exaggeration")
    expect(stated).to_have_text(f"Vertical × {drawn():.2g}")
    app.choose("page.exaggeration", "True scale")
    expect(stated).to_have_text("Vertical × 1")
    assert round(drawn(), 2) == 1


def test_an_enlarged_sheet_gives_the_page_back_when_it_closes(app):
    app.example("tunnel")
    app.act("Enlarge")
    assert app.sheet.bounding_box()["width"] == 1366
    plot = app.sheet.locator(".js-plotly-plot").first
    assert wait_for(lambda: plot.evaluate("plot => plot.layout?.font.size > 12"))
    app.act("Close")
    expect(app.page.locator("[data-enlarged], [inert]")).to_have_count(0)
