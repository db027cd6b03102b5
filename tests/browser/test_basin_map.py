"""Depth to bedrock under a map, from the dropped files to the exported grids."""

import re
import zipfile
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.browser.test_maps import lasso, on_map

SITES = Path(__file__).parents[1] / "fixtures" / "sites"


def interval(app, quantity):
    text = app.page.locator("#short-table tr", has_text=quantity).locator("td").nth(2).inner_text()
    return [float(end.replace("−", "-").replace(",", "")) for end in re.split("–| to ", text)]


def test_the_valley_s_intervals_hold_its_depth_volume_and_contrast(app, tmp_path):
    app.resize(1280, 720)
    app.upload(*sorted(SITES.glob("valley*.csv")))
    expect(app.page.locator("#site")).to_contain_text("Outcrops, 44 points")
    for path, kind in (("basin.regional", "choice"), ("basin.density_error", "number")):
        expect(app.control(path, kind)).to_be_in_viewport(ratio=1)
    app.number("basin.density", -400)
    app.number("basin.density_error", 80)
    app.run()
    truths = {"Greatest depth": 380, "Volume of fill": 7.46, "Fitted contrast": -450}
    for quantity, true in truths.items():
        low, high = interval(app, quantity)
        assert low < true < high and high - low < 0.5 * abs(true)
    assert app.trace("layer")["name"] == "Thickness of fill (m)" and app.trace("95% band")
    assert len(app.trace("Outcrops")["x"]) == 44 and app.clipped() == []

    misfit, floor = app.value("RMSE"), app.trace("Floor")["y"]
    front = app.trace("Floors", "pareto")
    app.page.mouse.click(*app.pixel(front["x"][-1], front["y"][-1], "pareto"))
    expect(app.page.locator("#remarks")).to_contain_text("Chosen by hand")
    app.settle()
    assert app.value("RMSE") > misfit and app.trace("Floor")["y"] != floor

    app.tick("Wells")
    expect(app.page.locator("#table-wells tbody tr")).to_have_count(4)
    expect(app.page.locator("#table-wells tbody tr").first).to_contain_text("267")
    grids = app.download("Thickness, band and elevation (GeoTIFF)", tmp_path, "export")
    assert len(zipfile.ZipFile(grids).namelist()) == 4

    headline = app.headline.inner_text()
    app.page.reload()
    expect(app.loaded().headline).to_have_text(headline)
    expect(app.page.locator("#stale")).to_be_hidden()


def test_outcrops_are_drawn_on_the_example_and_clicked_away(app):
    app.resize(1280, 720)
    app.example("buried-valley")
    app.tick("Outcrops")
    lasso(app, [(200, 4000), (900, 4000), (900, 5500), (200, 5500), (200, 4100)])
    expect(app.page.locator("#site")).to_contain_text("Outcrops, 1 outline: drawn")
    (ring,) = (it for it in app.traces() if it["name"] == "Outcrops" and None in it["x"])
    assert np.ptp(ring["x"][:-1]) == pytest.approx(700, abs=60)
    app.page.mouse.click(*on_map(app, 500, 4700))
    expect(app.page.locator("#site")).not_to_contain_text("1 outline")


@pytest.mark.parametrize("name", ["NoUTEP", "AllGrav"])
def test_lost_river_valley_is_as_deep_as_its_authors_allow(app, field, name):
    app.upload(field / "lost-river-valley" / f"LRV_{name}_tcg_parsedElev.csv")
    app.tick("Area")
    app.page.locator(".type-on-map:visible").click()
    for box, value in enumerate((234_000, 4_894_000, 272_000, 4_946_500)):
        app.type(app.page.locator(f"#section-{box}"), value)
    app.act("Keep this rectangle")
    app.tick("Basin floor")
    app.choose("basin.regional", "None")
    app.number("basin.density", -450)
    app.run()
    low, high = interval(app, "Greatest depth")
    assert 2000 < low < 3500 < high < 8000
    # With no outcrop or well the level is open to doubt, and the page says so.
    doubts = app.page.locator("#warnings :is([data-code=base-level], [data-code=regional])")
    expect(doubts.first).to_be_visible()
