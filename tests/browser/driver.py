"""Drives the dashboard in a browser as a user would. The benchmarks use it too."""

import json
import os
import re
import shutil
from pathlib import Path

from playwright.sync_api import expect

from tests.servers import PATIENCE

expect.set_options(timeout=PATIENCE * 1000)
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
LAPTOP = {"width": 1366, "height": 768}


def system_chromium():
    names = [
        os.environ.get("GRAVFIT_CHROMIUM", ""),
        # It opens no window around each page, which saves a fifth of a short test.
        "chromium-headless-shell",
        "chromium",
        "chromium-browser",
        "google-chrome",
    ]
    return next(filter(None, map(shutil.which, names)), None)


def engine(playwright, flags=()):
    """A kind of browser, and how to launch it. With no Chromium at all, that fails loudly."""
    patience = {"timeout": PATIENCE * 1000}
    if firefox := os.environ.get("GRAVFIT_FIREFOX"):
        # This channel speaks WebDriver BiDi, and so needs no patched build.
        return playwright.firefox, patience | {"channel": "moz-firefox", "executable_path": firefox}
    chromium = {"executable_path": system_chromium(), "args": [*QUIET, *flags]}
    return playwright.chromium, patience | chromium


def launch(playwright, flags=()):
    kind, options = engine(playwright, flags)
    return kind.launch(**options)


class Dashboard:
    def __init__(self, context, url, page=None):
        self.url, self.context = url, context
        self.context.set_default_timeout(PATIENCE * 1000)
        self.page = page = page or self.context.new_page()
        self.errors, self.requests = [], []
        page.on("console", lambda m: m.type == "error" and self.errors.append(m.text))
        page.on("pageerror", lambda error: self.errors.append(str(error)))
        page.on("request", lambda request: self.requests.append(request.url))
        self.status = page.locator("#status")
        self.headline = page.locator("#headline")
        self.table = page.locator("#result-table")
        self.sheet = page.locator("#sheet")

    def open(self, url=None):
        self.page.goto(url or self.url)
        return self.loaded()

    def duplicate(self):
        """A window that the page opens inherits its session storage, as a duplicated tab does."""
        with self.context.expect_page() as opened:
            self.page.evaluate("void window.open(location.href)")
        return Dashboard(self.context, self.url, opened.value).loaded()

    def loaded(self):
        expect(self.page.locator("#run")).to_be_enabled()
        expect(self.page.locator("#graph-fit .scatterlayer .trace").first).to_be_attached()
        self.settle()
        return self

    def settle(self):
        """Wait until Dash has had no callback under way for a moment."""
        self.page.evaluate(
            """async () => {
              for (let calm = 0; calm < 6; ) {
                await new Promise((resolve) => setTimeout(resolve, 20));
                calm = window.store.getState().isLoading || gravfit.asking ? 0 : calm + 1;
              }
            }"""
        )

    def press(self, name):
        named = {"name": name, "exact": True}
        shown = self.page.get_by_role("button", **named)
        folded = self.page.locator("details:not(.menu)").get_by_role(
            "button", **named, include_hidden=True
        )
        if folded.count() and not shown.count():
            self.reveal(folded.first)
        shown.first.click()

    def act(self, name):
        self.press(name)
        self.settle()

    def run(self, button="Run"):
        self.act(button)
        expect(self.status).to_contain_text("Done")
        self.settle()

    def start(self):
        self.press("Run")
        expect(self.page.locator("#cancel")).to_be_enabled()

    def example(self, key):
        self.page.locator("#examples summary").click()
        self.page.locator(f"""#examples [data-arguments='{{"key": "{key}"}}']""").click()
        self.settle()

    def teach(self, title):
        self.page.locator("#teach summary").click()
        self.page.locator("#teach").get_by_role("button", name=title).click()
        self.settle()

    def upload(self, *paths, into="upload"):
        self.page.locator(f"#{into} input[type=file]").set_input_files(paths)
        self.settle()

    def answer(self, label):
        """To "Add or replace?"."""
        self.sheet.get_by_role("button", name=label, exact=True).click()
        self.settle()

    def cut(self, *ends, width=None):
        """A line on the map, typed."""
        if not self.page.locator("#map-card").is_visible():
            self.tick("Cut a profile")
        self.page.locator(".type-on-map:visible").click()
        for box, value in [*enumerate(ends), *([("width", width)] if width else [])]:
            self.type(self.page.locator(f"#section-{box}"), value)
        self.act("Cut the profile")

    def control(self, path, kind):
        id_ = json.dumps({"field": path, "kind": kind}, separators=(",", ":"))
        return self.page.locator(f"[id='{id_}']")

    def part(self, name, role, body=0):
        id_ = json.dumps({"body": body, "name": name, "role": role}, separators=(",", ":"))
        return self.page.locator(f"[id='{id_}']")

    def choose(self, path, label, kind="choice"):
        self.reveal(self.control(path, kind)).click()
        self.page.locator(".dash-dropdown-content").get_by_text(
            re.compile(f"^{label}")
        ).first.click()
        self.settle()

    def body(self, title, index=0):
        self.choose(f"fit.bodies.{index}.kind", title, "reshape")

    def reveal(self, control):
        """Open the folds that hide it."""
        for summary in control.locator("xpath=ancestor::details/summary").all():
            if not summary.evaluate("summary => summary.parentElement.open"):
                summary.click()
        return control

    def type(self, box, value):
        box.wait_for(state="attached")
        self.reveal(box).fill(str(value))
        box.press("Enter")
        self.settle()

    def number(self, path, value):
        self.type(self.control(path, "number"), value)

    def set_range(self, name, low, high, body=0):
        self.type(self.part(name, "low", body), low)
        self.type(self.part(name, "high", body), high)

    def tick(self, label):
        self.reveal(self.page.locator("label", has_text=re.compile(f"^{label}$")).first).click()
        self.settle()

    def drag(self, start, end, release=True):
        self.page.mouse.move(*start)
        self.page.mouse.down()
        self.page.mouse.move(*end, steps=4)
        if release:
            self.page.mouse.up()
            self.settle()

    def slide(self, name, pixels, handle=1, release=True):
        thumb = self.part(name, "row").get_by_role("slider").nth(handle)
        thumb.scroll_into_view_if_needed()
        box = thumb.bounding_box()
        x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
        self.drag((x, y), (x + pixels, y), release)

    def traces(self, graph="fit"):
        script = """plot => plot.data.map(
          ({name, meta, x, y, line}) => ({name, meta, x, y, colour: line?.color, width: line?.width}
        ))"""
        return self.page.locator(f"#graph-{graph} .js-plotly-plot").evaluate(script)

    def trace(self, name, graph="fit"):
        return next((t for t in self.traces(graph) if name in (t["name"], t["meta"])), None)

    def ranges(self):
        """The distances and depths in view."""
        script = "({_fullLayout: full}) => ({xaxis: full.xaxis.range, yaxis3: full.yaxis3.range})"
        return self.page.locator("#graph-fit .js-plotly-plot").evaluate(script)

    def resize(self, width, height):
        self.page.set_viewport_size({"width": width, "height": height})
        self.page.wait_for_function(
            """() => {
              const graph = document.getElementById("graph-fit");
              const drawn = graph.querySelector(".js-plotly-plot")._fullLayout;
              const {clientWidth: width, clientHeight: height} = graph;
              return Math.hypot(drawn.width - width, drawn.height - height) < 3;
            }"""
        )
        self.settle()

    def section_height(self):
        plot = self.page.locator("#graph-fit .js-plotly-plot")
        return plot.evaluate("plot => plot._fullLayout.yaxis3._length")

    def clipped(self):
        """Whatever is wider than its box, and would be cut off or scroll sideways."""
        return self.page.evaluate(
            """() => [...document.querySelectorAll(`html, header, main, #beside, .panels, .card,
                #short-table, .tabs, .pane, .dash-input-element:not([readonly], [maxlength])`)]
              .filter((box) => box.checkVisibility() && box.scrollWidth > box.clientWidth + 1)
              .map((box) => box.id || box.className || box.tagName)"""
        )

    def pixel(self, x, y, graph="fit", axis="yaxis"):
        plot = self.page.locator(f"#graph-{graph} .js-plotly-plot")
        plot.scroll_into_view_if_needed()
        return plot.evaluate(
            """(plot, [x, y, name]) => {
              const box = plot.getBoundingClientRect(), {xaxis, [name]: yaxis} = plot._fullLayout;
              const along = (axis, value) => axis._offset + axis.d2p(value);
              return [box.left + along(xaxis, x), box.top + along(yaxis, y)];
            }""",
            [x, y, axis],
        )

    def value(self, parameter):
        """From the table of details, whether or not it is unfolded."""
        name = self.page.locator(
            "td:first-child", has_text=re.compile(f"^{re.escape(parameter)}$", re.I)
        )
        row = self.page.locator("#parameters tr", has=name)
        return float(row.locator("td").nth(1).text_content())

    def report(self, folder):
        self.page.locator("#export summary").click()
        self.act("Report…")
        path = self.download("Save the report", folder)
        self.page.locator("#close-sheet").click()
        return path

    def download(self, name, folder, menu=None):
        if menu:
            self.page.locator(f"#{menu} summary").click()
        with self.page.expect_download() as started:
            self.press(name)
        path = Path(folder) / started.value.suggested_filename
        started.value.save_as(path)
        return path
