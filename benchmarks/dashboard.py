"""What a user waits for: one in Chromium, then thirty at once."""

import tempfile
from pathlib import Path
from statistics import median

import numpy as np
from playwright.sync_api import expect, sync_playwright

from tests.browser.driver import LAPTOP, Dashboard, launch
from tests.cases import closed_form
from tests.load import own_and_correct, press_run_together
from tests.servers import Server

from .timing import Row, spelled, under_row

CLIENTS, ANY_SHAPE, RUNS = 30, 10, 3
TRANSFERRED = "performance.getEntries().reduce((sum, it) => sum + (it.transferSize ?? 0), 0)"

# From the browser's own event to the frame after Plotly has drawn a new version of a trace.
STOPWATCH = """([event, name]) => {
  const plot = document.querySelector("#graph-fit .js-plotly-plot");
  const curve = () => String(plot.data.find((trace) => trace.name === name)?.y);
  window.lap = new Promise((resolve) => {
    document.addEventListener(event, ({ timeStamp }) => {
      const before = curve();
      const drawings = ["plotly_afterplot", "plotly_transitioned"];
      function drawn() {
        if (curve() === before) return;
        for (const drawing of drawings) plot.removeListener(drawing, drawn);
        requestAnimationFrame(() => resolve((performance.now() - timeStamp) / 1000));
      }
      for (const drawing of drawings) plot.on(drawing, drawn);
    }, { once: true, capture: true });
  });
}"""


def timed(app, event, trace, act):
    app.page.evaluate(STOPWATCH, [event, trace])
    act()
    return app.page.evaluate("window.lap")


def finish(app):
    expect(app.status).to_contain_text("Done")
    app.settle()
    app.page.wait_for_timeout(300)


def one_user(app, folder):
    x = np.arange(200) * 5.0
    g = closed_form("sphere", x, 160_000, 530, 400) + np.random.default_rng(0).normal(0, 0.01, 200)
    np.savetxt(folder / "line.txt", np.column_stack([x, g]), header="x_m g_mGal")
    clicks, slides, drags = [], [], []
    for _ in range(7):
        app.upload(folder / "line.txt")
        app.act("Close")
        clicks.append(timed(app, "click", "Calculated", lambda: app.press("Run")))
        finish(app)
    app.set_range("depth", 10, 380)
    app.tick("Rerun on change")
    for _ in range(7):
        app.slide("depth", -5, release=False)
        slides.append(timed(app, "pointerup", "Calculated", app.page.mouse.up))
        finish(app)
    app.tick("Model by hand")
    handles = app.trace("handles")
    left, top = app.pixel(handles["x"][0], handles["y"][0], axis="yaxis3")
    app.page.mouse.move(left, top)
    app.page.mouse.down()
    for step in range(1, 22):
        drags.append(
            timed(
                app, "pointermove", "By hand", lambda s=step: app.page.mouse.move(left + 3 * s, top)
            )
        )
        app.page.wait_for_timeout(50)
    return [
        under_row("Click on Run to the drawn fit, 200 stations", 1, median(clicks)),
        under_row("Slider release to the new fit", 0.5, median(slides)),
        under_row("Drag to the redrawn curve", 0.1, median(drags)),
    ]


def a_class(server):
    load = press_run_together(server, CLIENTS, RUNS, any_shape=ANY_SHAPE)
    right = sum(own_and_correct(*answer) for answer in load.answers)
    right += sum(
        "result" in outcome and outcome["result"]["profile"] == profile.to_dict()
        for profile, *_, outcome in load.slow_answers
    )
    waits, slow_waits = (
        f"slowest {spelled(max(laps))}, median {spelled(median(laps))}"
        for laps in (load.waits, load.slow_waits)
    )
    memory, page = max(load.megabytes), max(load.page_seconds)
    work = f"{CLIENTS} clients × {RUNS} runs, {ANY_SHAPE} of them on Any shape"
    return [
        Row(
            f"{work}: their own result",
            "",
            "all",
            f"{right} of {CLIENTS * RUNS}",
            right == CLIENTS * RUNS,
        ),
        Row(f"{work}: wait for a simple body", "", "under 10 s", waits, max(load.waits) < 10),
        Row(f"{work}: wait for Any shape", "", "under 60 s", slow_waits, max(load.slow_waits) < 60),
        under_row(f"{work}: slowest answer for the page meanwhile", 1, page),
        Row(
            f"{work}: memory of server and workers",
            "",
            "under 2 GB",
            f"{memory:.0f} MB",
            memory < 2000,
        ),
    ]


def visits(app):
    first = app.open().page.evaluate(TRANSFERRED) / 1e6
    app.page.goto("about:blank")
    second = app.open().page.evaluate(TRANSFERRED) / 1e3
    return [
        Row("A first visit transfers", "", "at most 2 MB", f"{first:.2f} MB", first <= 2),
        Row("A second visit transfers", "", "at most 100 kB", f"{second:.0f} kB", second <= 100),
    ]


def measure():
    with tempfile.TemporaryDirectory() as folder, Server(folder) as server:
        with sync_playwright() as playwright:
            app = Dashboard(launch(playwright).new_context(viewport=LAPTOP), server.url)
            rows = visits(app) + one_user(app, Path(folder))
        return rows + a_class(server)
