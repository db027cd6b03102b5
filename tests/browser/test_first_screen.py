"""The first screen as a new user meets it. Each visit covers several faults, as pages are slow."""

import base64
import hashlib
import json
import re
import sys

import numpy as np
import pytest
from playwright.sync_api import expect

from core.bodies.kernels import finite_polygon_anomaly
from data.field import FIELD_EXAMPLES
from tests.browser.driver import Dashboard
from tests.cases import closed_form
from tests.servers import ROOT, Process, Server, free_port, wait_for

SMALL = {"width": 1280, "height": 720}
X = np.arange(0.0, 1001, 20)
RAW_NAME = re.compile(r"\b\d\.[a-z]|\b[xy]0\b|[a-z]_[a-z]")


def saved(folder, g, name="line.csv", noise=0.005, height=None):
    columns = {"x (m)": X, "g (mGal)": g + np.random.default_rng(0).normal(0, noise, X.size)}
    columns |= {} if height is None else {"height (m)": height}
    rows = np.column_stack(list(columns.values()))
    np.savetxt(folder / name, rows, delimiter=",", header=",".join(columns), comments="")
    return folder / name


def sphere(depth, x0=500, peak=1):
    return closed_form("sphere", X, amplitude=peak * np.mean(depth) ** 2, depth=depth, x0=x0)


def bodies(app):
    return app.page.evaluate("gravfit.work.settings.fit.bodies")


def run_names(app):
    return app.page.evaluate("gravfit.work.runs.map(({name}) => name)")


def axis_titles(app, graph):
    script = """plot => Object.entries(plot.layout)
      .filter(([name]) => name.startsWith("xaxis")).map(([, axis]) => axis.title.text)"""
    return app.page.locator(f"#graph-{graph} .js-plotly-plot").evaluate(script)


def test_it_opens_solved_with_the_model_in_view_and_auto_changes_only_ranges(visit, server):
    app = visit(server.url, viewport=SMALL)
    expect(app.headline).to_contain_text("centre 4.54 km down")
    expect(app.table).to_contain_text("Depth to centre")
    assert app.trace("Best run", "convergence")
    in_view = [
        app.control("fit.bodies.0.density_contrast", "number"),
        app.control("fit.regional", "choice"),
        app.control("fit.method", "choice"),
        app.page.locator(".tabs label", has_text="Histograms"),
        *(app.part(name, "slider") for name in ("amplitude", "depth", "x0", "q")),
    ]
    for control in in_view:
        expect(control).to_be_in_viewport(ratio=1)
    for tuning in ("fit.seed", "fit.agents", "fit.bodies.0.strike"):
        expect(app.control(tuning, "number")).to_be_hidden()

    app.tick("Model by hand")
    app.tick("Zoom")
    expect(app.headline).to_have_text(re.compile("^Nearest a sphere"))
    assert run_names(app) == ["Example"]

    app.act("Auto")
    app.run()
    assert (app.value("depth"), app.value("shape factor q")) == (4.54, 1.51)
    assert run_names(app) == ["Run 1"]
    app.type(app.part("q", "low"), "")
    expect(app.part("q", "high")).to_have_value("2.5")

    app.part("depth", "fix").click()
    app.type(app.part("depth", "value"), 4.51628426)
    app.act("Auto")
    app.run()
    expect(app.headline).to_contain_text("4.516 km down (fixed)")
    app.open()
    expect(app.part("depth", "value")).to_have_value("4.51628426")
    assert run_names(app) == ["Run 1", "Run 2"]
    assert app.errors == []


def test_under_a_hill_words_depths_and_warnings_read_as_a_geologist_would(app, tmp_path):
    app.resize(**SMALL)
    height = 285 + (X - 500) / 50
    app.upload(saved(tmp_path, sphere(height - 168), height=height))
    app.choose("fit.regional", "None")
    app.run()
    expect(app.headline).to_contain_text("centre 117")
    assert app.value("depth") == pytest.approx(117, abs=1)
    for tab, graph in {"Histograms": "histograms", "Uncertainty": "posterior"}.items():
        app.tick(tab)
        # However tall the tab is, nothing of the table gives way to it.
        expect(app.page.locator("#short-table")).to_be_in_viewport(ratio=1)
        title = next(it for it in axis_titles(app, graph) if it.startswith("Depth (m)"))
        assert float(re.search(r"mean (\S+),", title)[1]) == pytest.approx(117, rel=0.1)

    app.act("+ Add a body")
    app.set_range("depth", 240, 270)
    app.set_range("depth", 240, 270, body=1)
    app.run()
    warnings = app.page.locator("#warnings")
    expect(warnings).to_contain_text(re.compile(r"The depth of body \d stopped at"))
    assert warnings.locator(".warning").count() >= 3
    words = [app.page.locator(part).text_content() for part in ("#answer", "#model-form")]
    assert RAW_NAME.findall(" ".join([*words, *axis_titles(app, "posterior")])) == []
    app.tick("Convergence")
    for part in ("#graph-fit", "#graph-convergence", "#short-table", "#warnings .count"):
        expect(app.page.locator(part)).to_be_in_viewport(ratio=1)
    assert app.clipped() == []

    app.act("+ Add a well")
    app.number("well.0.top", "deep")
    expect(app.status).to_contain_text(re.compile("^The top .*cannot be 'deep'"))


def test_legends_ticks_handles_and_a_tab_can_be_read_in_a_small_window(app, tmp_path):
    app.resize(1920, 1080)
    app.upload(saved(tmp_path, sphere(120), noise=0.035))
    app.run("Compare")
    expect(app.page.locator("#graph-convergence")).to_contain_text("a model by hand")
    app.resize(**SMALL)
    gaps = """plot => {
      const {yaxis, yaxis2} = plot._fullLayout, from = plot.getBoundingClientRect().top;
      const box = (name) => plot.querySelector(name).getBoundingClientRect();
      return [yaxis._offset + from - box(".legend").bottom,
        box(".legend2").top - from - yaxis2._offset - yaxis2._length].map(Math.round);
    }"""
    plot = app.page.locator("#graph-fit .js-plotly-plot")
    assert plot.evaluate("plot => plot._fullLayout.legend._height") > 40, "It has not wrapped."
    assert wait_for(lambda: plot.evaluate(gaps) == [0, 0])
    assert plot.locator(".y2tick").count() >= 2

    app.set_range("depth", 110, 130)
    low, high = (it.bounding_box() for it in app.part("depth", "row").get_by_role("slider").all())
    assert low["x"] + low["width"] <= high["x"]
    assert bodies(app)[0]["ranges"] == {"depth": [110, 130]}

    for fold in app.page.locator("#result-table summary").all():
        fold.click()
    expect(app.page.locator("#graph-convergence")).not_to_be_in_viewport(ratio=1)
    app.page.locator(".tabs label", has_text="Convergence").dispatch_event("click")
    expect(app.page.locator("#graph-convergence")).to_be_in_viewport(ratio=1)


def test_a_headline_claims_no_more_than_the_run_found(app, tmp_path):
    app.example("network-cylinder-10")
    app.run()
    expect(app.headline).to_contain_text(re.compile(r"about [\d.]+ m down \(often over \d+% off"))

    app.upload(saved(tmp_path, sphere(200), noise=0.02))
    app.body("Sphere")
    expect(app.status).to_contain_text("The method is now IGWO")
    app.choose("fit.regional", "None")
    app.set_range("depth", 290, 900)
    app.run()
    expect(app.headline).to_have_text("Sphere, centre 290 m down (stopped by its range)")
    expect(app.page.locator("#short-table")).to_contain_text("Depth to centre290 m")

    app.upload(saved(tmp_path, sphere(120) + X / 1000 + 3 * (X == 200), "wild.csv", 0.02))
    app.answer("Replace")
    app.run()
    expect(app.headline).to_contain_text("No depth is given")
    app.run("Exclude it and rerun")
    assert app.value("depth") == pytest.approx(120, rel=0.15)
    expect(app.status).to_contain_text("Stations excluded: 1")


def test_what_was_typed_or_drawn_outlives_auto_use_a_new_file_and_the_builder(app, tmp_path):
    app.number("fit.bodies.0.density_contrast", 300)
    app.upload(saved(tmp_path, sphere(60, 300) + sphere(80, 700, 0.6)))
    expect(app.control("fit.bodies.0.density_contrast", "number")).to_have_value("300")
    app.choose("fit.regional", "None")
    app.act("+ Add a body")
    app.set_range("x0", 600, 800, body=1)
    second = bodies(app)[1]
    app.run("Compare")
    app.run("Use")
    assert bodies(app)[1] == second
    app.act("Remove body 2")

    app.body("Any shape")
    app.type(app.part("density", "value"), 450)
    app.act("Auto")
    expect(app.part("density", "value")).to_have_value("450")
    app.part("density", "fix").click()
    app.settle()
    app.set_range("density", 400, 520)
    app.act("Auto")
    app.upload(saved(tmp_path, sphere(90), "next.csv"))
    app.answer("Replace")
    expect(app.status).to_contain_text("the ranges and the regional start afresh")
    assert bodies(app)[0]["ranges"] == {"density": [400, 520]}

    app.body("Polygon")
    app.tick("Model by hand")
    handles = app.trace("handles")
    left, top = app.pixel(handles["x"][0], handles["y"][0], axis="yaxis3")
    app.drag((left, top), (left - 40, top))
    drawn = bodies(app)[0]["start"]
    assert drawn["x1"] < handles["x"][0] - 20
    app.act("Auto")
    assert bodies(app)[0]["start"] == drawn

    app.number("fit.bodies.0.strike", 150)
    app.page.locator("#examples summary").click()
    app.act("Build a synthetic profile…")
    app.choose("builder.noise", "None")
    app.act("Build")
    corners = [np.array([drawn[f"{axis}{n}"] for n in range(1, 5)]) for axis in "xz"]
    expected = drawn["density"] * finite_polygon_anomaly(X, 0.0, *corners, (-75, 75))
    assert np.abs(app.trace("Observed")["y"]) == pytest.approx(np.abs(expected), rel=1e-4)
    expect(app.control("fit.bodies.0.strike", "number")).to_have_value("150")


def test_a_message_goes_with_its_cause_and_a_sheet_with_its_question(app, tmp_path):
    app.resize(**SMALL)
    app.number("fit.bodies.0.density_contrast", 300)
    app.act("Run")
    expect(app.status).to_contain_text("the amplitude may not be positive")
    app.number("fit.bodies.0.density_contrast", -300)
    expect(app.status).to_have_text("Ready. Press Run.")
    app.set_range("depth", 8, 2)
    app.act("Run")
    expect(app.status).to_contain_text("is reversed")
    app.type(app.part("depth", "low"), 1)
    expect(app.status).to_have_text("Ready. Press Run.")

    np.savetxt(bare := tmp_path / "bare.txt", np.column_stack([X, sphere(120, peak=-1)]))
    app.upload(bare)
    app.act("Confirm")
    expect(app.sheet).to_be_hidden()
    expect(app.page.locator("#graph-fit")).to_be_in_viewport(ratio=1)
    app.upload(saved(tmp_path, sphere(90)))
    app.act("Run")
    expect(app.status).to_contain_text("The file is not read yet")
    app.act("Close")
    expect(app.status).to_have_text("The file was not read, and nothing was changed.")

    app.body("Any shape")
    app.start()
    # With the sampler's first outlines, however quickly the search before it ended.
    assert wait_for(lambda: app.trace("Best run", "convergence"))
    expect(app.page.locator("#cancel")).to_be_enabled()
    app.tick("Rerun on change")
    app.upload(saved(tmp_path, sphere(90)))
    app.number("fit.seed", 3)
    expect(app.page.locator("#run")).to_be_enabled()
    expect(app.status).not_to_contain_text("…")
    expect(app.headline).not_to_contain_text("Running")


def test_copy_on_a_slow_connection_gives_the_link_with_the_question(newcomer, server):
    context = newcomer(permissions=["clipboard-read", "clipboard-write"])
    app = Dashboard(context, server.url).open()

    def clipboard():
        return app.page.evaluate("navigator.clipboard.readText()")

    app.page.locator("#export summary").click()
    app.act("Link for a class")
    app.act("Copy")
    expect(app.status).to_have_text("Link copied.")
    old, held = clipboard(), []
    app.page.route("**/_action?*", lambda route: held.append(route))
    app.page.locator("label", has_text=re.compile("^Blind$")).click()
    app.control("link.question", "text").fill("How deep is it?")
    app.press("Copy")
    expect(app.status).to_have_text("Making the link…")
    assert clipboard() == old
    while app.status.text_content() == "Making the link…":
        if held:
            held.pop().continue_()
        app.page.wait_for_timeout(50)
    expect(app.status).to_have_text("Link copied.")
    link = json.loads(base64.urlsafe_b64decode(clipboard().split("#link=")[1] + "=="))
    assert (link["question"], link["example"]) == ("How deep is it?", None)
    expect(app.page.locator("#link")).to_have_value(clipboard())


def test_a_field_example_opens_from_a_stand_in_for_the_download(visit, tmp_path):
    example = FIELD_EXAMPLES["weardale"]
    file = tmp_path / example.repository / example.commit / example.path
    file.parent.mkdir(parents=True)
    np.savetxt(file, np.column_stack([X / 20, sphere(120, peak=-20)]))
    # The real file may not be passed on, so this server expects the stand-in's hash.
    script = f"""
import dataclasses, sys
sys.path.insert(0, {str(ROOT)!r})
from data.field import FIELD_EXAMPLES as examples
digest = {hashlib.sha256(file.read_bytes()).hexdigest()!r}
examples["weardale"] = dataclasses.replace(examples["weardale"], sha256=digest)
from cli import run
run()
"""
    port = str(free_port())
    mirror = Process([sys.executable, "-m", "http.server", "-b", "127.0.0.1", port], tmp_path)
    command = [sys.executable, "-c", script, "--no-browser", "--port", "PORT"]
    with mirror, Server(tmp_path, command, jobs=1, field_url=f"http://127.0.0.1:{port}") as server:
        app = visit(server.url)
        app.example("weardale")
        expect(app.page.locator("#source")).to_contain_text(example.credit)
        app.run()
        assert app.value("depth") == pytest.approx(6, rel=1e-3)
