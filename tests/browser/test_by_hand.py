"""Modelling by hand, with the mouse, the keyboard and a finger."""

import csv
import io
import json

import numpy as np
import pytest
from playwright.sync_api import expect

from core import project
from tests.gmt import run_gmt
from tests.servers import wait_for

BOX = [(400, 60), (660, 60), (660, 180), (400, 180)]


def at(app, x, y):
    return app.pixel(x, y, axis="yaxis3")


def handles(app):
    trace = app.trace("handles")
    return np.column_stack([trace["x"], trace["y"]]).astype(float)


def draw(app, points, tool="Draw"):
    app.act(tool)
    for point in [*points, points[0]]:
        app.page.mouse.click(*at(app, *point))
    expect(app.page.locator("#hand-tools")).to_have_class("editing")
    app.settle()


def give(app, button, path):
    with app.page.expect_file_chooser() as chooser:
        app.press(button)
    chooser.value.set_files(path)
    app.settle()


def picture(app, folder):
    """Any picture will do for a seismic section."""
    app.page.locator("header").screenshot(path=folder / "section.png")
    return folder / "section.png"


def lay_backdrop(app, folder, **edges):
    give(app, "Backdrop", picture(app, folder))
    expect(app.page.locator("#hand-tools")).to_have_class("placing")
    for name, value in edges.items():
        app.type(app.control(f"backdrop.{name}", "number"), value)
    app.act("Done")


def backdrop_corners(app):
    box = app.page.locator("#graph-fit image").bounding_box()
    return [box["x"], box["y"], box["x"] + box["width"], box["y"] + box["height"]]


def run_names(app):
    app.tick("History")
    return [box.input_value() for box in app.page.locator("#history").get_by_role("textbox").all()]


def test_a_drag_redraws_before_release_and_can_be_undone(app):
    app.run()
    app.tick("Model by hand")
    exact = app.trace("By hand")["y"]
    app.drag(at(app, *handles(app)[0]), at(app, 3, 6), release=False)
    assert wait_for(lambda: handles(app)[0] == pytest.approx((3, 6), abs=0.15))
    assert app.trace("By hand")["y"] != exact
    expect(app.headline).to_contain_text("By hand: RMSE 2.")
    app.page.mouse.up()
    app.settle()
    assert float(app.part("depth", "value").input_value()) == pytest.approx(6, abs=0.15)
    app.act("Undo")
    assert app.trace("By hand")["y"] == exact
    assert app.value("depth") == 4.54
    app.act("Redo")
    app.type(app.part("x0", "value"), 2)
    assert handles(app)[0] == pytest.approx((2, 6), abs=0.15)
    app.run("Search from here")
    assert app.value("depth") == 4.54


def test_the_table_the_exports_and_the_history_follow_a_drag(app, tmp_path):
    app.run()
    app.tick("Model by hand")
    app.tick("Zoom")
    assert run_names(app) == ["Run 1"]
    expect(app.headline).not_to_contain_text("By hand")

    app.tick("Model by hand")
    app.drag(at(app, *handles(app)[0]), at(app, 3, 6))
    depth, curve = handles(app)[0, 1], app.trace("By hand")
    assert depth == pytest.approx(6, abs=0.15)
    assert app.value("depth") == pytest.approx(depth, rel=1e-4)
    assert run_names(app) == ["By hand 1", "Run 1"]

    def rows(title):
        text = app.download(title, tmp_path, "export").read_text("utf-8-sig")
        return list(csv.DictReader(io.StringIO(text)))

    values = {row["parameter"]: float(row["value"]) for row in rows("Parameters (CSV)")}
    assert values["depth"] == depth
    x, g = np.array([[r["distance (km)"], r["calculated (mGal)"]] for r in rows("Curves (CSV)")]).T
    assert g.astype(float) == pytest.approx(np.interp(x.astype(float), curve["x"], curve["y"]))
    report = app.report(tmp_path).read_text()
    assert app.headline.inner_text() in report
    stored = project.open_project(app.download("Save", tmp_path).read_bytes())
    assert project.rerun(stored).bodies[0].parameters["depth"].value == depth

    app.tick("Zoom")
    expect(app.headline).to_contain_text("By hand")
    expect(app.page.locator("#stale")).to_be_hidden()
    app.page.locator("#history .run").last.get_by_text("Restore").click()
    app.settle()
    app.page.locator("#history .run").first.get_by_text("Restore").click()
    app.settle()
    assert app.value("depth") == pytest.approx(depth, rel=1e-4)
    app.run()
    assert app.value("depth") == 4.54


def test_a_polygon_is_drawn_and_edited_with_the_mouse(app, sphere_file):
    app.upload(sphere_file)
    app.act("Close")
    app.tick("Model by hand")
    app.act("Draw")
    for point in BOX[:2]:
        app.page.mouse.click(*at(app, *point))
    app.page.mouse.move(*at(app, *BOX[2]))
    expect(app.headline).to_contain_text("; top")
    app.page.keyboard.press("Escape")
    expect(app.headline).to_contain_text("; centre")

    draw(app, BOX)
    near = {"abs": 4}
    assert handles(app) == pytest.approx(np.array(BOX), **near)
    app.drag(at(app, 530, 180), at(app, 530, 220))
    assert handles(app)[3] == pytest.approx((530, 220), **near)
    before = handles(app)
    app.drag(at(app, 500, 120), at(app, 450, 140))
    assert handles(app) - before == pytest.approx(np.tile((-50, 20), (5, 1)), **near)
    app.page.mouse.click(*at(app, *handles(app)[3]))
    app.page.keyboard.press("Delete")
    app.settle()
    assert len(handles(app)) == 4

    curve = app.trace("By hand")["y"]
    app.choose("fit.bodies.0.vertices", "9", "reshape")
    assert len(handles(app)) == 9
    assert app.trace("By hand")["y"] == pytest.approx(curve)
    app.drag(at(app, *handles(app)[0]), at(app, 900, 150))
    expect(app.page.locator("#stale")).to_be_hidden()
    assert app.value("vertex 1 position") == pytest.approx(handles(app)[0, 0], rel=1e-4)


def test_the_keyboard_alone_draws_and_edits(app):
    app.tick("Model by hand")
    app.page.get_by_role("button", name="Draw", exact=True).press("Enter")
    expect(app.page.locator("#hand-marks")).to_be_focused()

    def keys(*names):
        for name in names:
            app.page.keyboard.press(name)
        app.settle()

    keys("Space", *["Shift+ArrowRight"] * 3, "Space", *["Shift+ArrowDown"] * 2, "Space", "Enter")
    drawn = handles(app)
    assert np.sign(np.diff(drawn, axis=0).round(6)).tolist() == [[1, 0], [0, 1]]
    keys("Shift+ArrowLeft", "Shift+ArrowLeft")
    shifts = handles(app) - drawn
    assert shifts == pytest.approx(np.tile((-2 / 3 * np.ptp(drawn[:, 0]), 0), (3, 1)), abs=0.03)
    keys("Space", "+")
    keys("Shift+ArrowUp")
    assert len(handles(app)) == 4
    assert handles(app)[1, 1] < drawn[0, 1]
    keys("Delete")
    assert handles(app) == pytest.approx(drawn + shifts)


def test_a_finger_draws_and_drags(visit, server):
    app = visit(server.url, viewport={"width": 820, "height": 1180}, has_touch=True)
    app.tick("Model by hand")
    app.act("Draw")
    for point in [(-6, 2), (6, 2), (0, 5)]:
        app.page.touchscreen.tap(*at(app, *point))
    app.act("Finish")
    screen = app.context.new_cdp_session(app.page)
    for kind, places in [("Start", [(0, 5)]), ("Move", [(3, 6)]), ("End", [])]:
        touches = [dict(zip("xy", at(app, *place), strict=True)) for place in places]
        screen.send("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": touches})
    assert wait_for(lambda: handles(app)[2] == pytest.approx((3, 6), abs=0.2))
    app.act("− Vertex")
    expect(app.status).to_contain_text("needs three vertices")
    assert app.errors == []


def keep_export_and_read_back(app, fresh, folder):
    drawn, rmse = handles(app), app.value("RMSE")
    corners = backdrop_corners(app)
    app.act("Keep")
    app.drag(at(app, *drawn.mean(axis=0)), at(app, *drawn.mean(axis=0) * 1.1))
    assert run_names(app) == ["By hand 2", "By hand 1"]
    app.page.locator("#history .run").last.get_by_text("Restore").click()
    app.settle()
    model = app.download("Polygons (GMT talwani2d)", folder, "export")
    saved = app.download("Save", folder)
    body = project.open_project(saved.read_bytes()).latest().result.bodies[0]
    assert run_gmt(model.read_text(), model.name, folder) == pytest.approx(body.curve, abs=0.01)

    fresh.upload(saved, into="open-project")
    fresh.open()
    fresh.tick("Model by hand")
    assert backdrop_corners(fresh)[0] == pytest.approx(corners[0], abs=2)
    fresh.body("Sphere")
    give(fresh, "Import", model)
    expect(fresh.status).to_contain_text("Imported")
    fresh.settle()
    assert handles(fresh) == pytest.approx(drawn, abs=1e-3)
    assert fresh.value("RMSE") == pytest.approx(rmse, rel=1e-3)


def test_a_polygon_over_a_backdrop_on_a_hill_is_kept_and_read_back(app, visit, server, tmp_path):
    x = np.arange(0.0, 1001, 20)
    table = np.column_stack([x, 1 / (1 + ((x - 530) / 150) ** 2), 100 + x / 25])
    header = "x (m),g (mGal),height (m)"
    np.savetxt(tmp_path / "hill.csv", table, delimiter=",", header=header, comments="")
    app.upload(tmp_path / "hill.csv")
    app.act("Close")
    app.tick("Model by hand")
    lay_backdrop(app, tmp_path, left=100, right=900, bottom=-150, top=120)
    wanted = [*at(app, 100, 120), *at(app, 900, -150)]
    assert backdrop_corners(app) == pytest.approx(wanted, abs=2)
    app.act("Backdrop")
    app.drag(at(app, 900, -150), at(app, 800, -100))
    assert backdrop_corners(app)[2:] == pytest.approx(at(app, 800, -100), abs=3)
    app.act("Done")
    outline = [(400, 60), (660, 60), (600, -80)]
    draw(app, outline)
    assert handles(app) == pytest.approx(np.array(outline), abs=4)
    report = app.report(tmp_path).read_text().split("<body>")[-1]
    assert "data:image/png" in report
    keep_export_and_read_back(app, visit(server.url), tmp_path)
    app.example("humble-dome")
    expect(app.page.locator("#graph-fit image")).to_have_count(0)


@pytest.mark.long
def test_weardale_by_hand_over_a_backdrop_with_its_well(app, visit, server, field, tmp_path):
    app.upload(field / "weardale" / "bott_residual_bouguer.xg")
    app.choose("reader.x_unit", "km")
    app.act("Close")
    app.body("Polygon")
    app.choose("fit.regional", "Linear")
    app.act("+ Add a well")
    app.number("well.0.x", 21.789)
    app.number("well.0.top", 0.39)
    app.tick("Model by hand")
    lay_backdrop(app, tmp_path, bottom=9)
    draw(app, [(13, 0.6), (21.8, 0.39), (28, 0.6), (36, 6.6), (7, 6.6)])
    assert -200 < app.value("density contrast") < -110
    assert app.value("RMSE") < 3
    assert app.trace("Well")["x"][0] == 21.789
    expect(app.page.locator("[data-code=well-conflict]")).to_have_count(0)
    app.drag(at(app, 21.8, 0.39), at(app, 21.8, 3))
    expect(app.page.locator("[data-code=well-conflict]")).to_have_count(1)
    app.act("Undo")
    keep_export_and_read_back(app, visit(server.url), tmp_path)


def test_files_that_cannot_be_used_change_nothing_and_units_are_asked(app, tmp_path):
    app.tick("Model by hand")
    before = json.dumps(app.page.evaluate("gravfit.project()"))
    for button, name, content, cause in [
        ("Backdrop", "large.png", bytes(5_100_000), "over the limit of 5 MB"),
        ("Backdrop", "damaged.png", b"not a picture", "or is damaged"),
        ("Import", "survey.csv", b"x,g\n1,2\n", "Line 1 is not a vertex"),
    ]:
        (tmp_path / name).write_bytes(content)
        give(app, button, tmp_path / name)
        expect(app.status).to_contain_text(cause)
    assert json.dumps(app.page.evaluate("gravfit.project()")) == before

    angles = np.linspace(0, 2 * np.pi, 60)
    rows = "".join(f"{3 * np.cos(a):.4f} {2 * np.sin(a) - 5:.4f}\n" for a in angles[:-1])
    (tmp_path / "dome.txt").write_text(f"> -0.2\n{rows}")
    give(app, "Import", tmp_path / "dome.txt")
    expect(app.sheet).to_contain_text("Kilometres")
    app.act("Import polygons")
    assert (len(handles(app)), app.value("density contrast")) == (59, -200)
    assert app.value("depth to top") == pytest.approx(3, abs=0.01)
    app.act("Run")
    expect(app.status).to_contain_text("at most 16 vertices")
    app.choose("fit.bodies.0.vertices", "6", "reshape")
    app.tick("Model by hand")
    assert app.value("area") == pytest.approx(6 * np.pi, rel=0.02)


def test_any_shape_is_taken_up_as_a_polygon_and_comes_back_untouched(app, sphere_file):
    app.upload(sphere_file)
    app.body("Any shape")
    app.set_range("density", 300, 500)
    app.run()
    fitted, rmse = app.headline.inner_text(), app.value("RMSE")
    app.tick("Model by hand")
    assert len(handles(app)) > 10
    assert app.value("RMSE") < 1.5 * rmse
    app.tick("Zoom")
    expect(app.headline).to_have_text(fitted)
    expect(app.page.locator("#stale")).to_be_hidden()
