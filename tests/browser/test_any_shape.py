"""From a file to the depths of a body of unknown outline."""

import numpy as np
from playwright.sync_api import expect

from tests import geology


def shading(app):
    plot = app.page.locator("#graph-fit .js-plotly-plot")
    return plot.evaluate("plot => plot.data.filter(({type}) => type === 'heatmap').length")


def depth(app, name):
    """The value and the interval of a depth, as the page holds them."""
    script = "gravfit.runOf(gravfit.work.current).result.bodies[0].sizes"
    return app.page.evaluate(script)[f"depth_to_{name}"]


def test_weardale_as_any_shape_with_its_borehole(app, field):
    app.upload(field / "weardale" / "bott_residual_bouguer.xg")
    app.act("Confirm")
    app.body("Any shape")
    app.set_range("density", -180, -120)
    app.choose("fit.regional", "Linear")
    app.run()
    expect(app.headline).to_contain_text("Top ")
    top, base = depth(app, "top"), depth(app, "base")
    assert top["low"] <= 0.39 < top["high"] < 3 and base["low"] < 6.6 < 7.8 < base["high"]
    assert shading(app) == 1


def test_a_contrast_is_offered_a_well_holds_the_top_and_all_of_it_is_kept(app, tmp_path):
    x = np.linspace(0, 1000, 61)
    g = geology.anomaly([[400, 40], [600, 40], [640, 140], [380, 140]], -400, x)
    g += np.random.default_rng(0).normal(0, 0.016, x.size)
    path = tmp_path / "pluton.csv"
    np.savetxt(path, np.column_stack([x, g]), delimiter=",", header="x (m),g (mGal)", comments="")
    app.upload(path)
    app.body("Any shape")
    expect(app.part("density", "high")).to_have_value("-100")
    app.act("+ Add a well")
    app.number("well.0.top", 40)
    app.run()
    assert 20 < depth(app, "top")["value"] <= 40.5
    assert app.trace("Well")["y"] == [0, 40]
    app.open()
    expect(app.headline).to_contain_text("Top ")
    assert shading(app) == 1 and app.trace("Well")
