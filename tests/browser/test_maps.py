import csv
import json

import numpy as np
import pytest
from playwright.sync_api import expect
from pyproj import Geod

from core.units import G_MGAL
from tests.gmt import sampled_by_gdal

MASS, DEPTH = 3e10, 150.0
PLACE = ("easting", "northing", "depth")


def sphere(east, north):
    """150 m under (600, 400), with noise of 0.5% of its peak."""
    g = G_MGAL * MASS * DEPTH / ((east - 600) ** 2 + (north - 400) ** 2 + DEPTH**2) ** 1.5
    return g + np.random.default_rng(1).normal(0, 0.005 * g.max(), g.shape)


def write(path, header, *columns):
    np.savetxt(path, np.column_stack(columns), "%.10f", ",", header=header, comments="")
    return path


@pytest.fixture
def survey(tmp_path):
    east, north = np.random.default_rng(0).uniform(0, 1000, (2, 300))
    header = "Easting (m),Northing (m),Anomaly (mGal)"
    return write(tmp_path / "survey.csv", header, east, north, sphere(east, north))


def on_map(app, east, north, graph="fit"):
    plot = app.page.locator(f"#graph-{graph} .js-plotly-plot")
    plot.scroll_into_view_if_needed()
    return plot.evaluate(
        """(plot, [east, north]) => {
          const box = plot.getBoundingClientRect(), {xaxis4: x, yaxis4: y} = plot._fullLayout;
          return [box.left + x._offset + x.d2p(east), box.top + y._offset + y.d2p(north)];
        }""",
        [east, north],
    )


def lasso(app, corners):
    first, *rest = (on_map(app, *corner) for corner in corners)
    app.page.mouse.move(*first)
    app.page.mouse.down()
    for pixel in rest:
        app.page.mouse.move(*pixel, steps=3)
    app.page.mouse.up()
    app.settle()


def load(app, path):
    app.upload(path)
    expect(app.status).to_contain_text("a map of")
    app.page.keyboard.press("Escape")
    app.settle()


def maps_drawn(app):
    return [trace["name"] for trace in app.traces() if trace["meta"] == "layer"]


def warnings(app):
    return set(app.page.locator(".warning").evaluate_all("all => all.map(w => w.dataset.code)"))


def test_the_cavities_are_found_kept_linked_and_reported(app, visit, tmp_path):
    app.example("two-cavities")
    assert maps_drawn(app) == ["Observed (µGal)"] and not app.trace("section")
    app.run()
    assert maps_drawn(app) == ["Observed (µGal)"] and app.trace("section")
    found = sorted([app.value(f"Body {n}: {name}") for name in PLACE] for n in (1, 2))
    np.testing.assert_allclose(found, [[14, 22, 5], [31, 13, 8]], atol=0.4)
    assert app.trace("Position, 95%") and app.trace("Truth")
    headline = app.headline.inner_text()

    report = app.context.new_page()
    report.goto(app.report(tmp_path).as_uri())
    expect(report.locator(".x4y4 .heatmaplayer image")).to_have_count(4)
    report.close()
    project = app.download("Save", tmp_path)
    app.page.locator("#export summary").click()
    app.act("Link for a class")
    link = app.page.locator("#link").input_value()

    app.example("humble-dome")
    app.upload(project, into="open-project")
    expect(app.headline).to_have_text(headline)
    app.page.goto(link)
    expect(app.status).to_contain_text("Link opened")
    app.settle()
    assert maps_drawn(app) == ["Observed (µGal)"]


def test_run_fits_the_map_and_a_lasso_chooses_its_stations(app, survey, tmp_path):
    app.body("Fault")
    load(app, survey)
    expect(app.page.locator("label", has_text="Model by hand")).to_be_hidden()
    app.run()
    assert [app.value(n) for n in PLACE] == pytest.approx([600, 400, 150], abs=3)

    app.tick("Exclude stations")
    lasso(app, [(-20, -20), (500, -20), (-20, 500)])
    expect(app.page.locator("#stale")).to_be_visible()
    app.run()
    with app.download("Residuals (CSV)", tmp_path, "export").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    for row in rows:
        across = float(row["easting (m)"]) + float(row["northing (m)"])
        assert abs(across - 480) < 25 or row["excluded"] == str(int(across < 480))

    app.tick("Area")
    app.drag(on_map(app, 300, 100), on_map(app, 900, 700))
    expect(app.page.locator("#map-card")).to_be_visible()
    kept = app.trace("stations")
    assert 80 < len(kept["x"]) < 140 and min(kept["x"]) > 290 and max(kept["y"]) < 710
    app.act("Whole map")
    excluded = sum(row["excluded"] == "1" for row in rows)
    assert len(app.trace("Excluded")["x"]) == excluded == 300 - len(app.trace("stations")["x"])
    expect(app.page.locator("#map-card")).to_be_hidden()


def test_a_profile_is_cut_with_the_map_in_view(app, survey):
    load(app, survey)
    app.tick("Cut a profile")
    app.drag(on_map(app, 100, 400), on_map(app, 950, 400))
    expect(app.page.locator("#map-card")).to_be_visible()
    assert len(app.trace("Chosen", "map")["x"]) == len(app.trace("Observed")["x"]) > 20
    assert app.trace("Corridor", "map")

    app.drag(on_map(app, 950, 400, "map"), on_map(app, 900, 800, "map"))
    ends = app.trace("ends", "map")
    assert [*ends["x"], *ends["y"]] == pytest.approx([100, 900, 400, 800], abs=10)

    app.page.locator("#graph-map").hover()
    app.page.locator("#graph-map .modebar-btn[data-title=Zoom]").click()
    app.drag(on_map(app, 200, 100, "map"), on_map(app, 950, 700, "map"))
    app.drag(on_map(app, 600, 150, "map"), on_map(app, 600, 650, "map"))
    ends = app.trace("ends", "map")
    assert [*ends["x"], *ends["y"]] == pytest.approx([600, 600, 150, 650], abs=10)
    app.page.mouse.move(*on_map(app, 750, 400, "map"))
    expect(app.page.locator("#graph-map .hovertext")).to_contain_text("mGal")

    app.act("Type…")
    for box, value in zip([0, 1, 2, 3, "width"], [0, 400, 1000, 400, 60], strict=True):
        app.type(app.page.locator(f"#section-{box}"), value)
    app.act("Cut the profile")
    app.run()
    assert app.value("depth") == pytest.approx(DEPTH, rel=0.05)
    app.open()
    assert app.trace("ends", "map")["x"] == [0, 1000]
    app.act("Columns and units")
    app.choose("reader.g_unit", "gu")
    assert max(app.trace("Observed")["y"]) < 1 and app.trace("ends", "map")["x"] == [0, 1000]
    app.example("humble-dome")
    expect(app.page.locator("#map-card")).to_be_hidden()
    app.tick("History")
    app.act("Restore")
    expect(app.page.locator("#map-card")).to_be_visible()


def test_a_dense_grid_in_degrees_is_sent_once_and_exports_its_body(app, tmp_path):
    longitude, latitude = np.linspace(20, 20.013, 150), np.linspace(45, 45.009, 150)
    nodes = np.meshgrid(longitude, latitude)
    azimuth, _, metres = Geod(ellps="WGS84").inv(0 * nodes[0] + 20, 0 * nodes[1] + 45, *nodes)
    g = sphere(metres * np.sin(np.radians(azimuth)), metres * np.cos(np.radians(azimuth)))
    header = "longitude,latitude,anomaly (mGal)"
    load(app, write(tmp_path / "grid.csv", header, *(a.ravel() for a in (*nodes, g))))
    app.run()
    sizes = []
    app.page.on("request", lambda request: sizes.append(len(request.post_data_buffer or b"")))
    app.set_range("depth", 100, 200)
    assert 0 < max(sizes) < 400_000
    features = json.loads(app.download("Bodies (GeoJSON)", tmp_path, "export").read_text())
    azimuth, _, metres = Geod(ellps="WGS84").inv(
        20, 45, *features["features"][0]["geometry"]["coordinates"]
    )
    place = metres * np.array([np.sin(np.radians(azimuth)), np.cos(np.radians(azimuth))])
    assert place == pytest.approx([600, 400], abs=1)
    app.tick("Misfit")
    grid = app.download("Map layer (GeoTIFF)", tmp_path, "export")
    assert abs(sampled_by_gdal(grid, [20.0076], [45.0036], "-wgs84")) < 0.03 * g.max()


def test_laguna_del_maule_gives_the_reference_sphere(app, field):
    load(app, field / "laguna-del-maule" / "LdM_grav_obs.grv")
    app.choose("fit.regional", "Constant")
    app.run()
    found = [app.value(name) for name in PLACE]
    assert found == pytest.approx([362_935, 6_007_188, 3351], abs=5)
    assert app.value("excess mass") == pytest.approx(-3.8e13, rel=0.02)
    assert app.value("RMSE") == pytest.approx(3.0, abs=0.05)
    assert "correlated-residuals" in warnings(app)


@pytest.mark.long
def test_nirano_and_clear_lake_run_and_say_why_not_to_trust_them(app, field):
    load(app, field / "nirano" / "Volcan-1.xlsx")
    app.run()
    assert "unit" in warnings(app)  # It is in µGal, and does not say so.
    app.act("Columns and units")
    app.choose("reader.g_unit", "µGal")
    app.run()
    assert "unit" not in warnings(app) and "unresolved" in warnings(app)

    app.upload(field / "clear-lake" / "groundGrav_Combined_zEllipsoid_Full.csv")
    app.answer("Replace")
    app.choose("reader.g", "ISO")
    app.choose("fit.regional", "Linear")
    app.run()
    assert "correlated-residuals" in warnings(app)
    # The low lies under Mount Hannah, between The Geysers and the lake.
    place = [app.value("longitude"), app.value("latitude")]
    assert app.value("amplitude") < 0 and place == pytest.approx([-122.76, 38.87], abs=0.06)
