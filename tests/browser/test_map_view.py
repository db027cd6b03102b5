import numpy as np
import pytest
from playwright.sync_api import expect

from tests.browser.test_access import serious_faults
from tests.browser.test_maps import on_map
from tests.gmt import sampled_by_gmt
from tests.pages import table


def of_plot(app, script):
    return app.page.locator("#graph-fit .js-plotly-plot").evaluate(f"(plot) => {script}")


def window(app):
    return of_plot(app, "[...plot._fullLayout.xaxis4.range, ...plot._fullLayout.yaxis4.range]")


def section(app):
    """A place on it, and its azimuth."""
    return of_plot(app, "plot.layout.meta.section")


def colours(app):
    return of_plot(
        app, "(({name, zmin, zmax}) => [name, zmin, zmax])(plot.data.find((it) => it.z))"
    )


def open_menu(app):
    app.page.locator("#display summary").click()


@pytest.fixture
def solved(app):
    app.resize(1280, 720)
    app.example("two-cavities")
    app.run()
    return app


def test_the_view_is_chosen_exported_and_kept_with_the_project(solved, tmp_path):
    app = solved
    (west, _), (east, _) = on_map(app, 0, 0), on_map(app, 44, 0)
    assert east - west >= 400 and app.section_height() >= 90 and app.clipped() == []
    assert app.page.locator("#graph-fit .annotation").count() > 8
    observed = colours(app)
    app.tick("Calculated")
    assert colours(app) == ["Calculated (µGal)", *observed[1:]]

    home = window(app)
    app.drag(on_map(app, 4, 34), on_map(app, 26, 16))
    zoomed = window(app)
    assert zoomed == pytest.approx([4, 26, 16, 34], abs=1.5)
    for choice in ("Exclude stations", "Cut a profile", "Residual", "Zoom"):
        app.tick(choice)
        assert window(app) == pytest.approx(zoomed, abs=0.3)

    grid = app.download("Map layer (GeoTIFF)", tmp_path, "export")
    assert grid.name.endswith("residual.tif")
    assert sampled_by_gmt(grid, [14, 44], [22, 36]) == pytest.approx([-0.077, 0], abs=0.01)

    open_menu(app)
    app.tick("Upward continuation")
    app.number("map.height", 3)
    app.number("map.high", 5)
    app.number("map.low", 20)
    expect(app.status).to_contain_text("put the smaller first")
    app.number("map.low", -20)
    expect(app.status).not_to_contain_text("smaller")
    app.number("map.azimuth", 30)
    chosen = ["Residual, 3 m up (µGal)", -20, 5]
    assert colours(app) == chosen
    expect(app.page.locator("#stale")).to_be_hidden()
    project = app.download("Save", tmp_path)

    app.open()
    assert colours(app) == chosen
    open_menu(app)
    app.tick("No filter")
    app.upload(project, into="open-project")
    assert colours(app) == chosen and section(app)[2] == pytest.approx(30)
    assert window(app) == pytest.approx(zoomed, abs=0.3)
    expect(app.control("map.height", "number")).to_have_value("3")

    app.page.locator("#graph-fit").hover()
    app.page.locator("#graph-fit .modebar-btn[data-title^=Reset]").click()
    app.settle()
    assert window(app) == pytest.approx(home, abs=0.3)
    for size in ((1280, 1100), (1280, 720)):
        app.resize(*size)
    assert window(app) == pytest.approx(home, abs=0.3)


def test_a_square_survey_is_400_pixels_across_and_larger_without_its_section(app, tmp_path):
    x, y = (axis.ravel() for axis in np.meshgrid(*[np.arange(0.0, 101, 10)] * 2))
    g = 500 * 20 / ((x - 50) ** 2 + (y - 50) ** 2 + 20**2) ** 1.5
    g += np.random.default_rng(0).normal(0, 0.01, g.size)
    (tmp_path / "square.csv").write_text(table("easting (m),northing (m),g (mGal)", x, y, g))
    app.resize(1280, 720)
    app.upload(tmp_path / "square.csv")
    app.run()

    def across():
        return on_map(app, 100, 0)[0] - on_map(app, 0, 0)[0]

    assert across() >= 400 and app.section_height() >= 70
    open_menu(app)
    app.tick("Show it under the map")
    assert across() >= 440 and app.trace("section") is None
    app.tick("Show it under the map")
    assert across() >= 400 and app.trace("section")


def test_the_section_is_moved_and_turned_by_mouse_and_by_touch(solved):
    app, home = solved, window(solved)
    east, north, _ = section(app)
    app.drag(on_map(app, 22, north), on_map(app, 22 + 14 - east, 22))
    app.drag(on_map(app, 44, 22), on_map(app, 31, 13))
    azimuth = np.degrees(np.arctan2(31 - 14, 13 - 22))
    assert section(app) == pytest.approx([14, 22, azimuth], abs=0.6)
    # It now cuts both cavities, as far apart as they are.
    cuts = of_plot(app, "plot.data.filter((it) => it.fill === 'toself').map((it) => it.x)")
    first, second = ((min(x) + max(x)) / 2 for x in cuts)
    assert abs(second - first) == pytest.approx(np.hypot(17, 9), abs=0.5)

    touch = app.context.new_cdp_session(app.page)
    steps = {"touchStart": [on_map(app, 22.5, 17.5)], "touchMove": [on_map(app, 22.5, 22.5)]}
    for kind, places in (steps | {"touchEnd": []}).items():
        points = [{"x": x, "y": y} for x, y in places]
        touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
    app.settle()
    assert section(app) == pytest.approx([14, 27, azimuth], abs=0.7)
    assert window(app) == pytest.approx(home)

    open_menu(app)
    assert serious_faults(app) == []
    app.page.locator("#map-section button").click()
    app.settle()
    assert section(app) == pytest.approx([east, north, 90])
