"""From a move of the pointer to the redrawn curve: in ten rock units, and in one polygon."""

import tempfile
from pathlib import Path
from statistics import mean

import numpy as np
import psutil
from playwright.sync_api import sync_playwright

from core import Geology, Profile, fit, fit_densities
from core.project import Project
from tests.browser.driver import LAPTOP, Dashboard, launch
from tests.servers import Server

from .dashboard import timed
from .timing import Row, spelled

ROUNDS, MOVES = 3, 15


def ten_units():
    """Seven layers with 12 vertices on each horizon, and three bodies of 8."""
    x, angle = np.linspace(0, 9950, 12), np.radians(np.arange(0, 360, 45))
    tops = [
        "ground",
        *(np.column_stack([x, 300 * n + 80 * np.sin(x / 900 + n)]) for n in range(1, 7)),
    ]
    layers = [
        {"name": f"Layer {n + 1}", "density": 2200 + 80 * n, "top": top}
        for n, top in enumerate(tops)
    ]
    ring = np.column_stack([700 * np.cos(angle), 600 * np.sin(angle)])
    bodies = [
        {
            "name": f"Body {n + 1}",
            "density": 2700,
            "outline": ring + np.array([2000 + 3000 * n, 1200]),
        }
        for n in range(3)
    ]
    return Geology(units=[*layers, *bodies])


def results():
    """Each under the same 200 stations. The vertex that is dragged is the same in both."""
    geology, x = ten_units(), np.arange(200) * 50.0
    noise = np.random.default_rng(0).normal(0, 0.05, x.size)
    profile = Profile(x, geology.anomaly(Profile(x, 0 * x, "m")) + noise, "m")
    outline = geology.units[8].points
    start = {f"{a}{n}": v for n, at in enumerate(outline, 1) for a, v in zip("xz", at, strict=True)}
    polygon = {"kind": "polygon", "vertices": len(outline), "start": start | {"density": 300}}
    by_hand = fit(profile, [polygon], method="hand", regional="constant")
    return {"By hand": by_hand, "Calculated": fit_densities(profile, geology)}, outline[2]


def opened(browser, url, result, path):
    path.write_text(Project.of(result).to_json())
    app = Dashboard(browser.new_context(viewport=LAPTOP), url).open()
    app.upload(path, into="open-project")
    app.tick("Model by hand")
    return app


def processor_seconds():
    """Of the browser and the server, which this process started."""
    return sum(sum(child.cpu_times()[:2]) for child in psutil.Process().children(recursive=True))


def drag(app, trace, vertex):
    """The mean wait and processor time of a move, those that widen an axis included."""
    left, top = app.pixel(*vertex, axis="yaxis3")
    app.page.mouse.move(left, top)
    app.page.mouse.down()
    laps, began = [], processor_seconds()
    for step in range(1, MOVES + 1):
        place = left + 3 * step + 1, top + step
        laps.append(timed(app, "pointermove", trace, lambda at=place: app.page.mouse.move(*at)))
        app.page.wait_for_timeout(50)
    spent = processor_seconds() - began
    app.page.mouse.up()
    app.settle()
    app.act("Undo")
    return mean(laps), spent / MOVES


def measure():
    models, vertex = results()
    with (
        tempfile.TemporaryDirectory() as folder,
        Server(folder) as server,
        sync_playwright() as tool,
    ):
        browser, path = launch(tool), Path(folder) / "model.gravfit.json"
        apps = {trace: opened(browser, server.url, it, path) for trace, it in models.items()}
        laps = {trace: [] for trace in apps}
        for _ in range(ROUNDS):
            for trace, app in apps.items():
                laps[trace].append(drag(app, trace, vertex))
    polygon, section = np.median(list(laps.values()), axis=1)
    works = ["Drag to the redrawn curve in ten rock units, 200 stations", "Its processor time"]
    return [
        Row(
            work,
            "one polygon",
            "at most 100%",
            f"{ours / theirs:.0%} of its time ({spelled(ours)} against {spelled(theirs)})",
            bool(ours <= theirs),
        )
        for work, ours, theirs in zip(works, section, polygon, strict=True)
    ]
