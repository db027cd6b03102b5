"""Building a section of rock units, fitting it, and taking it away."""

import numpy as np
import pytest
from playwright.sync_api import expect

from core import project
from tests.gmt import run_gmt
from tests.servers import wait_for

SHAPES = "() => gravfit.section.plot()._fullLayout.meta.bodies"


def at(app, x, elevation):
    return app.pixel(x, elevation, axis="yaxis3")


def vertices(app, unit):
    """As distances and depths below height zero."""
    return np.array(app.page.evaluate(SHAPES)[unit]["handles"], dtype=float)


def add(app, kind, place, name, density):
    app.act(f"+ {kind}")
    app.type(app.control(f"unit.{place}.name", "text"), name)
    app.number(f"unit.{place}.density", density)


def draw(app, points):
    app.act("Draw")
    for point in points:
        app.page.mouse.click(*at(app, *point))
    app.act("Finish")


def open_unit(app, name):
    app.page.locator("#units .unit", has_text=name).first.click()
    app.settle()


def saved_and_exported(app, fresh, folder):
    """The horizon's run, after a new visitor has reopened it and GMT has computed its export."""
    headline, saved = app.headline.inner_text(), app.download("Save", folder)
    result = project.open_project(saved.read_bytes()).latest().result
    fresh.upload(saved, into="open-project")
    expect(fresh.headline).to_have_text(headline)
    expect(fresh.page.locator("#stale")).to_be_hidden()
    model = fresh.download("Section (GMT talwani2d)", folder, "export")
    by_gmt = run_gmt(model.read_text(), model.name, folder)
    assert by_gmt + result.regional.curve == pytest.approx(result.calculated, abs=0.01)
    assert fresh.errors == []
    return result


def test_weardale_is_built_over_its_topography_fitted_saved_and_exported(
    app, visit, server, field, tmp_path
):
    folder = field / "weardale"
    app.upload(folder / "bott_residual_bouguer.xg")
    app.choose("reader.x_unit", "km")
    app.act("Close")
    app.upload(folder / "Weardale_topography.xz")
    app.act("Close")
    app.upload(folder / "Rookhope_well_horizon_tops.txt", *folder.glob("*picks_top*"))
    app.tick("Rock units")
    app.type(app.control("wells.1.surface", "text"), "Lower crust")
    app.number("wells.1.datum", 0)
    add(app, "Layer", 0, "Sediments", 2600)
    add(app, "Layer", 1, "Basement", 2750)
    app.reveal(app.page.locator("#vertices")).fill("0 -0.067\n52 -0.067")
    app.act("Use these vertices")
    add(app, "Layer", 2, "Granite", 2600)
    draw(app, [(0, -7), (14, -1), (21.8, -0.07), (29, -1), (42, -7)])
    # The third click was beside the borehole's top, and has snapped to it.
    assert vertices(app, 2)[2] == pytest.approx((21.789, 0.067), abs=0.06)
    assert vertices(app, 2)[2, 0] == 21.789
    add(app, "Layer", 3, "Lower crust", 2750)
    app.act("Through its picks")
    picks = np.loadtxt(folder / "Weardale_seis_picks_top_depth.xy")
    assert vertices(app, 3) == pytest.approx(picks, abs=1e-6)
    drawn = app.value("RMSE")
    open_unit(app, "Granite")
    app.run("Fit this horizon")
    result = saved_and_exported(app, visit(server.url), tmp_path)
    assert result.rmse < drawn / 2
    below_ground = np.subtract(result.depth, result.ground)
    assert np.interp(21.789, result.x, below_ground) == pytest.approx(0.39, abs=0.03)
    assert np.median(below_ground[np.abs(np.subtract(result.x, 21)) > 16]) > 4


def test_a_horizon_is_fitted_picked_from_the_front_taken_and_undone(app, visit, server, tmp_path):
    app.example("basin-and-granite")
    open_unit(app, "Basement")
    app.number("section.iterations", 40)
    app.run("Fit this horizon")
    assert app.trace("95% band") and app.trace("Sediments 2350")
    fitted, front = app.trace("Fitted horizon")["y"], app.trace("Floors", "pareto")
    assert min(fitted) == pytest.approx(-900, abs=100)
    plot = app.page.locator("#graph-pareto .scatterlayer .trace").first
    plot.locator(".point").nth(len(front["x"]) - 4).click(force=True)
    assert wait_for(lambda: app.trace("Fitted horizon")["y"] != fitted)
    app.settle()
    result = saved_and_exported(app, visit(server.url), tmp_path)
    app.act("Take this horizon")
    assert vertices(app, 1)[:, 1] == pytest.approx(result.depth)
    assert app.value("RMSE") <= result.rmse + 0.01
    app.act("Undo")
    assert len(vertices(app, 1)) == 6


def test_units_are_drawn_dragged_snapped_and_kept_from_crossing(app):
    app.example("basin-and-granite")
    app.tick("Model by hand")
    before = app.trace("Calculated")["y"]
    app.drag(at(app, 5000, -500), at(app, 4800, -950), release=False)
    assert wait_for(lambda: vertices(app, 1)[2] == pytest.approx((4800, 950), abs=40))
    assert app.trace("Calculated")["y"] != before
    assert any((it["name"] or "").startswith("Basement alone") for it in app.traces())
    app.page.mouse.up()
    app.settle()
    expect(app.control("unit.1.name", "text")).to_have_value("Basement")

    app.drag(at(app, 7000, -400), at(app, 8550, -680))
    assert vertices(app, 1)[3].tolist() == [8600, 700]
    app.drag(at(app, 8600, -700), at(app, 7800, -800))
    assert vertices(app, 1)[3].tolist() == vertices(app, 2)[0].tolist() != [8600, 700]
    app.page.keyboard.press("Shift+ArrowLeft")
    app.settle()
    assert vertices(app, 2)[0, 0] == vertices(app, 1)[3, 0] < 7500
    app.tick("Snap")
    app.drag(at(app, *vertices(app, 1)[3] * (1, -1)), at(app, 7000, -400))
    assert vertices(app, 2)[0, 1] > 700 > vertices(app, 1)[3, 1]

    add(app, "Body", 3, "<b>Sill</b>", 2.95)
    draw(app, [(1000, -1200), (3000, -1800), (3000, -1200), (1000, -1800)])
    expect(app.status).to_contain_text("<b>Sill</b> crosses itself")
    expect(app.page.locator("#hand-marks .corner")).to_have_count(4)
    app.act("Take back a vertex")
    app.act("Finish")
    assert len(vertices(app, 3)) == 3
    expect(app.page.locator("#graph-fit .legend3")).to_contain_text("<b>Sill</b> 2950")

    app.tick("Fit its density")
    app.run("Fit densities")
    expect(app.headline).to_contain_text("<b>Sill</b> ")
    app.tick("Bodies")
    app.tick("The rock units are known")
    app.run()
    assert app.trace("Regional and rock units") and app.trace("Granite 2620")
    assert app.clipped() == []
